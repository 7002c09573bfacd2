//! Where chains start: scattered around the best mode, and around any other that rivals it, so that
//! no chain is stranded in a poor mode and R-hat still sees a real second one.

use super::nuts::Nuts;
use super::{Beginning, Job, Sampler, Settings};
use crate::control::Control;
use crate::engine::plan::{Plan, Purpose};
use crate::error::Result;
use crate::numeric::random::{Random, stream};
use crate::optimise::laplace::Laplace;
use crate::optimise::modes::{Mode, good_modes, nearest_mode, scatter};
use crate::posterior::{Posterior, Problem};
use crate::unit::Unit;
use rayon::prelude::*;

/// With more parameters than this, a Gibbs sampler does without the curvature.
const MOST_CURVED: usize = 400;

/// Where a request has the values at which a chain is to start.
const GIVEN: &str = "jobs$beginning$parameters";

pub struct Starts<'a> {
    unit: &'a Unit<'a>,
    sampled: Problem<'a>,
    /// The plan for gradients, where the sampler has another.
    plan: Option<Plan>,
    modes: Vec<Mode>,
    approximations: Vec<Laplace>,
    settings: &'a Settings,
    control: &'a Control,
}

impl<'a> Starts<'a> {
    pub fn new(
        unit: &'a Unit,
        sampled: Problem<'a>,
        jobs: &[Job],
        settings: &'a Settings,
        control: &'a Control,
    ) -> Result<Self> {
        let mut starts = Self {
            unit,
            sampled,
            plan: None,
            modes: Vec::new(),
            approximations: Vec::new(),
            settings,
            control,
        };
        if !jobs.iter().any(|job| matches!(job.beginning, Beginning::Search)) {
            return Ok(starts);
        }
        if settings.sampler != Sampler::Nuts {
            starts.plan = Some(Plan::new(&unit.model, &unit.panel, Purpose::Likelihood, control)?);
        }
        let mut modes =
            good_modes(starts.problem(), &mut stream(&[settings.seed, unit.number]), control)?;
        // At least half of the chains start at the best mode.
        modes.truncate(1 + settings.chains / 2);
        if settings.sampler == Sampler::Nuts || unit.model.size() <= MOST_CURVED {
            let approximate =
                |mode: &Mode| Laplace::new(starts.problem(), &mode.parameters, control);
            starts.approximations = modes.par_iter().map(approximate).collect::<Result<_>>()?;
        }
        Ok(Self { modes, ..starts })
    }

    fn problem(&self) -> Problem<'_> {
        Problem { plan: self.plan.as_ref().unwrap_or(self.sampled.plan), ..self.sampled }
    }

    /// The last chains go to the rival modes.
    fn mode_of(&self, job: &Job) -> usize {
        Some(self.settings.chains.saturating_sub(job.chain))
            .filter(|&mode| mode < self.modes.len())
            .unwrap_or(0)
    }

    pub fn nuts(&self, job: &Job, random: &mut Random) -> Result<Nuts<'a>> {
        let Beginning::Given(whole) = &job.beginning else {
            return Nuts::start(
                self.sampled,
                &self.approximations[self.mode_of(job)],
                None,
                self.settings,
                random,
            );
        };
        let init = self.unit.own(whole, GIVEN)?;
        let mode = nearest_mode(self.sampled, &init, self.control)?;
        let laplace = Laplace::new(self.sampled, &mode.parameters, self.control)?;
        Nuts::start(self.sampled, &laplace, Some(&init), self.settings, random)
    }

    pub fn parameters(&self, job: &Job, random: &mut Random) -> Result<Vec<f64>> {
        if let Beginning::Given(whole) = &job.beginning {
            return self.unit.own(whole, GIVEN);
        }
        if let Some(laplace) = self.approximations.get(self.mode_of(job)) {
            let mut posterior = Posterior::new(self.problem(), laplace.space.clone());
            let position = laplace.start(&mut posterior, random);
            return Ok(posterior.parameters_at(&position).to_vec());
        }
        let mut parameters = self.modes[self.mode_of(job)].parameters.clone();
        scatter(&self.unit.model.priors(), &mut parameters, 0.1, random);
        Ok(parameters)
    }
}
