# What a caution is. The table of them is in caution-table.R.

# A caution has the `class` of its warning, and the `stage` after which it is looked for; `when`
# says on the help page what it looks for. `test(..., limit)` takes by name what that stage has
# made, and the list `threshold`. It gives NULL or FALSE, or else TRUE, a named list of what it
# found, or an unnamed list of several such.
#
# The `message` and the `remedy` are templates, which see all of those. A line of the remedy that
# has a name is given only if that is found TRUE. A caution for one `axis` is not looked for on the
# other.
new_caution <- function(class, stage, when, test, message, remedy, threshold = list(),
                        axis = NULL) {
  stopifnot(
    is.character(c(class, when, message, remedy)), stage %in% names(caution_stages),
    is.function(test), is.list(threshold), axis %in% c("grid", "continuous")
  )
  as.list(environment())
}

caution_stages <- c(
  adam = "Joining ADaM tables", data = "Reading a table",
  argument = "Naming states and arms", trial = "Setting up a trial",
  model = "Setting up a model", chains = "Running the chains", posterior = "Once they converge",
  maximum = "Maximum likelihood", covariance = "Its standard errors",
  question = "Estimates and contrasts", contrast = "The guard on a contrast",
  subgroups = "Subgroups", severity = "Worse states",
  assumption = "Assumptions after dropout", simulate = "Simulating data",
  loo = "Leaving subjects out", cv = "Cross-validation", validation = "Scoring forecasts",
  select = "Choosing a model",
  sensitivity = "Sensitivity analyses", plan = "Planning a trial", power = "Simulated trials"
)

# The findings of a test for each of some items.
for_each <- function(items, test, ...) unname(Filter(length, lapply(items, test, ...)))
