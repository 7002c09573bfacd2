# The default, docs/, holds pages that are written by hand.
destination: site

template:
  bootstrap: 5

reference:
  - title: Prepare the data
    contents:
      - phmm_data
      - plot.phmm_data
      - phmm_adam
      - phmm_episodes
      - phmm_example
  - title: Describe and fit a model
    contents:
      - phmm_trial
      - phmm_fit
      - phmm_model
      - phmm_rates
      - phmm_ordinal
      - phmm_classes
      - phmm_effects
      - phmm_smooth
      - phmm_stays
      - phmm_families
      - phmm_prior
      - phmm_control
      - phmm_extend
      - phmm_mle
      - vcov.phmm_mle
      - update.phmm_mle
  - title: Look at a fit
    contents:
      - summary.phmm_fit
      - coef.phmm_fit
      - tidy.phmm_fit
      - plot.phmm_fit
      - as.mcmc.list.phmm_fit
  - title: Answer clinical questions
    contents:
      - phmm_estimate
      - phmm_contrast
      - plot.phmm_estimate
      - phmm_assume
      - phmm_tipping
      - phmm_sensitivity
  - title: Check and compare models
    contents:
      - phmm_diagnostics
      - phmm_cautions
      - phmm_influence
      - phmm_check
      - phmm_select
      - loo.phmm_fit
      - phmm_log_lik
      - phmm_cv
  - title: Predict, impute and simulate
    contents:
      - predict.phmm_fit
      - phmm_paths
      - phmm_impute
      - phmm_simulate
      - simulate.phmm_fit
  - title: Plan a trial
    contents:
      - phmm_power
      - phmm_borrow
  - title: Report
    contents:
      - phmm_report
      - phmm_findings
      - phmm_knit
  - title: The package
    contents:
      - phmmr-package
