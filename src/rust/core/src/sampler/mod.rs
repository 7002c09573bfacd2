//! Runs chains. A chain can be saved as plain numbers and taken up again, in any process.

mod chains;
pub mod crossings;
mod gibbs;
mod hmc;
mod metric;
mod nuts;
mod starts;
mod step_size;
mod tuning;
mod warm_up;

use crate::control::Control;
use crate::engine::lanes::LanePlan;
use crate::engine::plan::{Plan, Purpose};
use crate::error::{Result, require};
use crate::labels::{Relabeller, Relabelling};
use crate::model::Model;
use crate::numeric::random::stream;
use crate::numeric::vector::LANES;
use crate::optimise::peaks::Peaks;
use crate::panel::Panel;
use crate::posterior::Problem;
use crate::unit::Unit;
use chains::{Alone, Chain, Chains, IterationStatistics, collect};
use gibbs::{Gibbs, conjugate_rows};
use hmc::{Hmc, Start};
use nuts::Nuts;
use rayon::prelude::*;
use starts::Starts;

/// Where a request has the state of a saved chain.
const SAVED: &str = "jobs$beginning$state";

/// A trajectory whose energy rises by more than this has diverged.
const DIVERGENCE: f64 = 1000.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sampler {
    Hmc,
    Nuts,
    Collapsed,
    Partial,
    Vanilla,
}

impl Sampler {
    fn follows_gradients(self) -> bool {
        matches!(self, Self::Hmc | Self::Nuts)
    }

    /// How many chains run in step.
    fn ensemble_size(self) -> usize {
        if self == Self::Hmc { LANES } else { 1 }
    }
}

#[derive(Clone, Debug)]
pub struct Settings {
    pub sampler: Sampler,
    /// By which groups are aligned before the chains start. The draws are not relabelled here.
    pub relabelling: Relabelling,
    pub seed: u64,
    /// The number of chains in the whole fit.
    pub chains: usize,
    /// Iterations to adapt for; chains that are taken up again have none.
    pub warmup: usize,
    pub draws: usize,
    pub thin: usize,
    /// For HMC and NUTS: the acceptance rate to aim at, and the most doublings of a trajectory.
    pub acceptance: f64,
    pub depth: u32,
    /// Whether NUTS may make most of its iterations jumps, where the posterior is close to normal.
    pub jumps: bool,
}

#[derive(Clone, Debug)]
pub enum Beginning {
    Search,
    /// At these values of the whole model's parameters.
    Given(Vec<f64>),
    /// Where an earlier run stopped, after `draws` draws.
    Saved {
        state: Vec<f64>,
        draws: u64,
    },
}

/// One chain of one [`Unit`].
#[derive(Clone, Debug)]
pub struct Job {
    pub unit: usize,
    pub chain: usize,
    pub beginning: Beginning,
    /// If not, the chain only takes part in the warm-up of those in step with it, and has no run.
    pub kept: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Run {
    /// The parameters that were kept, by their position in the whole model.
    pub positions: Vec<usize>,
    /// All draws of the first of those, then all of the second, and so on.
    pub draws: Vec<f64>,
    pub state: Vec<f64>,
    pub step_size: f64,
    /// Whether any states are exchangeable, so that the draws need relabelling.
    pub exchangeable: bool,
    /// The unit's modes, if a search found more than one that matters, and the one at which this
    /// chain started.
    pub peaks: Option<Peaks>,
    pub mode: usize,
    /// Sums over the iterations after warm-up.
    pub acceptance: f64,
    pub leapfrogs: u64,
    pub divergent: u64,
    pub saturated: u64,
}

/// Runs `jobs`, which are sorted by unit, on the current thread pool, keeping the parameters at
/// the positions `keep`. A job's result depends neither on the threads nor on other jobs,
/// except that HMC runs chains 1 to 4 together, and 5 to 8, and so on.
pub fn sample(
    model: &Model,
    panel: &Panel,
    keep: &[usize],
    jobs: &[Job],
    settings: &Settings,
    control: &Control,
) -> Result<Vec<Run>> {
    let keep = model.mark(keep, "keep")?;
    if !settings.sampler.follows_gradients() {
        conjugate_rows(model)?;
        require(panel.weights.is_empty(), "settings$sampler", "cannot take weights")?;
    }
    let split =
        rayon::current_num_threads() > jobs.chunk_by(|a, b| is_ensemble(a, b, settings)).count();
    let of_unit = |jobs: &[Job]| {
        let unit = Unit::new(model, panel, jobs[0].unit).map_err(|error| error.within("jobs"))?;
        sample_unit(&unit, &keep, jobs, split, settings, control)
    };
    let runs: Result<Vec<_>> = jobs.par_chunk_by(|a, b| a.unit == b.unit).map(of_unit).collect();
    Ok(runs?.into_iter().flatten().collect())
}

fn is_ensemble(one: &Job, other: &Job, settings: &Settings) -> bool {
    let size = settings.sampler.ensemble_size();
    size > 1 && (one.unit, one.chain / size) == (other.unit, other.chain / size)
}

fn sample_unit(
    unit: &Unit,
    keep: &[bool],
    jobs: &[Job],
    split: bool,
    settings: &Settings,
    control: &Control,
) -> Result<Vec<Run>> {
    let (model, panel) = (&*unit.model, &*unit.panel);
    let relabeller = Relabeller::new(model, panel, &settings.relabelling)?;
    let plan = match settings.sampler {
        Sampler::Hmc | Sampler::Nuts => Plan::new(model, panel, Purpose::Likelihood, control),
        Sampler::Collapsed => Plan::new(model, panel, Purpose::SeenStates, control),
        Sampler::Partial => Plan::new(model, &panel.at_every_step(), Purpose::AllStates, control),
        Sampler::Vanilla => {
            let is_alone = model.observed().count() == 1;
            require(is_alone, "settings$sampler", "needs one outcome and no attendance")?;
            Plan::new(model, &panel.at_every_step(), Purpose::Imputation, control)
        }
    }?;
    let lanes = match settings.sampler == Sampler::Hmc && settings.chains > 1 {
        true => LanePlan::new(model, panel, &plan, control)?,
        false => None,
    };
    let problem = Problem { model, plan: &plan, split, lanes: lanes.as_ref() };
    let starts = Starts::new(unit, problem, &relabeller, jobs, settings, control)?;
    let kept: Vec<usize> = (0..model.size()).filter(|&index| keep[unit.positions[index]]).collect();
    let run = |jobs: &[Job]| {
        let mut chains = begin(problem, &starts, unit.number, jobs, settings)?;
        if done(&jobs[0]) == 0 {
            chains.warm_up(settings, control)?;
        }
        chains.retain(&Vec::from_iter(jobs.iter().map(|job| job.kept)));
        let runs = collect(&mut *chains, &kept, settings, control)?;
        let complete = |(run, job): (Run, &Job)| Run {
            positions: kept.iter().map(|&index| unit.positions[index]).collect(),
            exchangeable: relabeller.is_needed(),
            peaks: starts.summary.clone(),
            mode: starts.mode_of(job),
            ..run
        };
        Ok(Vec::from_iter(runs.into_iter().zip(jobs.iter().filter(|job| job.kept)).map(complete)))
    };
    let ensembles = Vec::from_iter(jobs.chunk_by(|a, b| is_ensemble(a, b, settings)));
    let runs: Result<Vec<_>> = ensembles.into_par_iter().with_max_len(1).map(run).collect();
    Ok(runs?.into_iter().flatten().collect())
}

fn done(job: &Job) -> u64 {
    if let Beginning::Saved { draws, .. } = job.beginning { draws } else { 0 }
}

/// The chains of the `jobs` of one ensemble, where they start or where they had stopped.
fn begin<'a>(
    problem: Problem<'a>,
    starts: &Starts<'a>,
    unit: u64,
    jobs: &[Job],
    settings: &Settings,
) -> Result<Box<dyn Chains + 'a>> {
    require(jobs.iter().any(|job| job.kept), "jobs", "has chains in step of which none is kept")?;
    let keys = |job: &Job| [settings.seed, unit, job.chain as u64, done(job)];
    let (job, mut random) = (&jobs[0], stream(&keys(&jobs[0])));
    let chain: Box<dyn Chain> = match (&job.beginning, settings.sampler) {
        (_, Sampler::Hmc) => {
            require(jobs.len() <= LANES, "jobs", "has a chain twice")?;
            let start = |job: &Job| match &job.beginning {
                Beginning::Saved { state, .. } => Start::resume(problem, state, stream(&keys(job))),
                _ => starts.hmc(job, stream(&keys(job))),
            };
            let (starts, lengths) =
                (jobs.iter().map(start), stream(&[&keys(job)[..], &[1]].concat()));
            return Ok(Box::new(Hmc::new(
                problem,
                starts.collect::<Result<_>>()?,
                settings,
                lengths,
            )?));
        }
        (Beginning::Saved { state, .. }, Sampler::Nuts) => {
            Box::new(Nuts::resume(problem, state, settings)?)
        }
        (Beginning::Saved { state, .. }, _) => Box::new(Gibbs::resume(problem, state)?),
        (_, Sampler::Nuts) => Box::new(starts.nuts(job, &mut random)?),
        _ => Box::new(Gibbs::start(problem, starts.parameters(job, &mut random)?)?),
    };
    Ok(Box::new(Alone { chain, random }))
}
