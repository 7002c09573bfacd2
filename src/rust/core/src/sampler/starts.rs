//! Where chains start: scattered around the mode with the most mass, and at any other that matters,
//! so that no chain is stranded in a poor mode and a real second one is seen.

use super::hmc::Start;
use super::nuts::Nuts;
use super::{Beginning, Job, Settings};
use crate::control::Control;
use crate::engine::plan::{Plan, Purpose};
use crate::error::{Error, Result};
use crate::labels::Relabeller;
use crate::labels::matching::Matcher;
use crate::numeric::random::{Random, stream};
use crate::optimise::laplace::Laplace;
use crate::optimise::modes::{nearest_mode, scatter};
use crate::optimise::peaks::{Peak, Peaks, weigh};
use crate::optimise::survey::good_modes;
use crate::posterior::{Posterior, Problem};
use crate::unit::Unit;
use std::borrow::Cow;

/// With more parameters than this, a Gibbs sampler does without the curvature.
const MOST_CURVED: usize = 400;

/// Where a request has the values at which a chain is to start.
const GIVEN: &str = "jobs$beginning$parameters";

pub struct Starts<'a> {
    unit: &'a Unit<'a>,
    sampled: Problem<'a>,
    /// The plan for gradients, where the sampler has another.
    plan: Option<Plan>,
    /// The modes that matter, the heaviest first.
    peaks: Vec<Peak>,
    pub summary: Option<Peaks>,
    settings: &'a Settings,
    control: &'a Control,
}

impl<'a> Starts<'a> {
    pub fn new(
        unit: &'a Unit,
        sampled: Problem<'a>,
        relabeller: &Relabeller,
        jobs: &[Job],
        settings: &'a Settings,
        control: &'a Control,
    ) -> Result<Self> {
        let mut starts =
            Self { unit, sampled, plan: None, peaks: Vec::new(), summary: None, settings, control };
        if !jobs.iter().any(|job| matches!(job.beginning, Beginning::Search)) {
            return Ok(starts);
        }
        if !settings.sampler.follows_gradients() {
            starts.plan = Some(Plan::new(&unit.model, &unit.panel, Purpose::Likelihood, control)?);
        }
        let matcher = Matcher::new(&unit.model, &unit.panel);
        let mut random = stream(&[settings.seed, unit.number]);
        let modes = good_modes(starts.problem(), relabeller, &matcher, &mut random, control)?;
        let curved = settings.sampler.follows_gradients() || unit.model.size() <= MOST_CURVED;
        let (peaks, summary) = weigh(starts.problem(), modes, curved, &matcher, control)?;
        Ok(Self { peaks, summary, ..starts })
    }

    fn problem(&self) -> Problem<'_> {
        Problem { plan: self.plan.as_ref().unwrap_or(self.sampled.plan), ..self.sampled }
    }

    /// The last chains go to the other modes, one to each, and the first always to the heaviest.
    pub fn mode_of(&self, job: &Job) -> usize {
        Some(self.settings.chains.saturating_sub(job.chain))
            .filter(|&mode| job.chain > 0 && mode < self.peaks.len())
            .unwrap_or(0)
    }

    /// A chain that is sent to a other starts at its very top, so that it cannot miss it.
    fn top_of_lesser_peak(&self, job: &Job) -> Option<&[f64]> {
        let mode = self.mode_of(job);
        (mode > 0).then(|| &self.peaks[mode].parameters[..])
    }

    /// The normal approximation that a chain begins with, and its first parameters if they are set.
    fn approximation(&self, job: &Job) -> Result<(Cow<'_, Laplace>, Option<Vec<f64>>)> {
        let Beginning::Given(whole) = &job.beginning else {
            let laplace = self.peaks[self.mode_of(job)].laplace.as_ref().ok_or(Error::Curvature)?;
            return Ok((Cow::Borrowed(laplace), self.top_of_lesser_peak(job).map(<[f64]>::to_vec)));
        };
        let init = self.unit.own(whole, GIVEN)?;
        let mode = nearest_mode(self.sampled, &init, self.control)?;
        Ok((Cow::Owned(Laplace::new(self.sampled, &mode.parameters, self.control)?), Some(init)))
    }

    pub fn nuts(&self, job: &Job, random: &mut Random) -> Result<Nuts<'a>> {
        let (laplace, init) = self.approximation(job)?;
        Nuts::start(self.sampled, &laplace, init.as_deref(), self.settings, random)
    }

    /// A chain that starts where it is told may be at any mode, and so learns alone.
    pub fn hmc(&self, job: &Job, random: Random) -> Result<Start> {
        let (laplace, init) = self.approximation(job)?;
        let is_given = matches!(job.beginning, Beginning::Given(_));
        let pool = if is_given { usize::MAX - job.chain } else { self.mode_of(job) };
        Ok(Start::near(self.sampled, (&laplace, pool), init.as_deref(), random))
    }

    pub fn parameters(&self, job: &Job, random: &mut Random) -> Result<Vec<f64>> {
        if let Beginning::Given(whole) = &job.beginning {
            return self.unit.own(whole, GIVEN);
        }
        if let Some(top) = self.top_of_lesser_peak(job) {
            return Ok(top.to_vec());
        }
        if let Some(laplace) = &self.peaks[0].laplace {
            let mut posterior = Posterior::new(self.problem(), laplace.space.clone());
            let position = laplace.start(&mut posterior, random);
            return Ok(posterior.parameters_at(&position).to_vec());
        }
        let mut parameters = self.peaks[0].parameters.clone();
        scatter(&self.unit.model.priors(), &mut parameters, 0.1, random);
        Ok(parameters)
    }
}
