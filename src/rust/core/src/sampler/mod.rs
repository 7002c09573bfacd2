//! Runs chains. A chain can be saved as plain numbers and taken up again, in any process.

pub mod crossings;
mod gibbs;
mod nuts;
mod starts;
mod step;

use crate::control::Control;
use crate::engine::plan::{Plan, Purpose};
use crate::error::{Result, require};
use crate::labels::{Relabeller, Relabelling};
use crate::model::Model;
use crate::numeric::random::{Random, stream};
use crate::optimise::rivals::Rivals;
use crate::panel::Panel;
use crate::posterior::Problem;
use crate::unit::Unit;
use gibbs::{Gibbs, conjugate_rows};
use nuts::Nuts;
use rayon::prelude::*;
use starts::Starts;

/// Where a request has the state of a saved chain.
const SAVED: &str = "jobs$beginning$state";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sampler {
    Nuts,
    Collapsed,
    Partial,
    Vanilla,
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
    /// For NUTS: the acceptance rate to aim at, and the most doublings of a trajectory.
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
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Run {
    /// The parameters that were kept, by their position in the whole model.
    pub positions: Vec<usize>,
    /// All draws of the first of those, then all of the second, and so on.
    pub draws: Vec<f64>,
    pub state: Vec<f64>,
    pub step: f64,
    /// Whether any states are exchangeable, so that the draws need relabelling.
    pub exchangeable: bool,
    /// The unit's modes, if a search found more than one that matters, and the one at which this
    /// chain started.
    pub rivals: Option<Rivals>,
    pub mode: usize,
    /// Sums over the iterations after warm-up.
    pub acceptance: f64,
    pub leapfrogs: u64,
    pub divergent: u64,
    pub saturated: u64,
}

/// What a sampler reports of one iteration.
#[derive(Clone, Copy, Default)]
struct IterationStatistics {
    acceptance: f64,
    leapfrogs: u32,
    diverged: bool,
    saturated: bool,
}

trait Chain {
    fn warm_up(
        &mut self,
        settings: &Settings,
        random: &mut Random,
        control: &Control,
    ) -> Result<()>;
    fn advance(&mut self, random: &mut Random, control: &Control) -> Result<IterationStatistics>;
    fn parameters(&mut self) -> &[f64];
    fn step(&self) -> f64;
    fn save(&self) -> Vec<f64>;
}

/// Runs `jobs`, which are sorted by unit, on the current thread pool, keeping the parameters at
/// the positions `keep`. A job's result depends neither on the threads nor on the other jobs.
pub fn sample(
    model: &Model,
    panel: &Panel,
    keep: &[usize],
    jobs: &[Job],
    settings: &Settings,
    control: &Control,
) -> Result<Vec<Run>> {
    let keep = model.mark(keep, "keep")?;
    if settings.sampler != Sampler::Nuts {
        conjugate_rows(model)?;
        require(panel.weights.is_empty(), "settings$sampler", "cannot take weights")?;
    }
    let split = rayon::current_num_threads() > jobs.len();
    let of_unit = |jobs: &[Job]| {
        let unit = Unit::new(model, panel, jobs[0].unit).map_err(|error| error.within("jobs"))?;
        sample_unit(&unit, &keep, jobs, split, settings, control)
    };
    let runs: Result<Vec<_>> = jobs.par_chunk_by(|a, b| a.unit == b.unit).map(of_unit).collect();
    Ok(runs?.into_iter().flatten().collect())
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
        Sampler::Nuts => Plan::new(model, panel, Purpose::Likelihood, control),
        Sampler::Collapsed => Plan::new(model, panel, Purpose::SeenStates, control),
        Sampler::Partial => Plan::new(model, &panel.at_every_step(), Purpose::AllStates, control),
        Sampler::Vanilla => {
            let is_alone = model.observed().count() == 1;
            require(is_alone, "settings$sampler", "needs one outcome and no attendance")?;
            Plan::new(model, &panel.at_every_step(), Purpose::Imputation, control)
        }
    }?;
    let problem = Problem { model, plan: &plan, split };
    let starts = Starts::new(unit, problem, &relabeller, jobs, settings, control)?;
    let kept: Vec<usize> = (0..model.size()).filter(|&index| keep[unit.positions[index]]).collect();
    let run = |job: &Job| {
        let done = if let Beginning::Saved { draws, .. } = job.beginning { draws } else { 0 };
        let mut random = stream(&[settings.seed, unit.number, job.chain as u64, done]);
        let mut chain: Box<dyn Chain> = match (&job.beginning, settings.sampler) {
            (Beginning::Saved { state, .. }, Sampler::Nuts) => {
                Box::new(Nuts::resume(problem, state, settings)?)
            }
            (Beginning::Saved { state, .. }, _) => Box::new(Gibbs::resume(problem, state)?),
            (_, Sampler::Nuts) => Box::new(starts.nuts(job, &mut random)?),
            _ => Box::new(Gibbs::start(problem, starts.parameters(job, &mut random)?)?),
        };
        if done == 0 {
            chain.warm_up(settings, &mut random, control)?;
        }
        Ok(Run {
            positions: kept.iter().map(|&index| unit.positions[index]).collect(),
            exchangeable: relabeller.is_needed(),
            rivals: starts.rivals.clone(),
            mode: starts.mode_of(job),
            ..collect(&mut *chain, &kept, settings, &mut random, control)?
        })
    };
    jobs.par_iter().with_max_len(1).map(run).collect()
}

fn collect(
    chain: &mut dyn Chain,
    kept: &[usize],
    settings: &Settings,
    random: &mut Random,
    control: &Control,
) -> Result<Run> {
    let mut run = Run { draws: vec![0.0; settings.draws * kept.len()], ..Run::default() };
    for draw in 0..settings.draws {
        for _ in 0..settings.thin {
            let statistics = chain.advance(random, control)?;
            run.acceptance += statistics.acceptance;
            run.leapfrogs += u64::from(statistics.leapfrogs);
            run.divergent += u64::from(statistics.diverged);
            run.saturated += u64::from(statistics.saturated);
        }
        control.advance(settings.thin as u64);
        let parameters = chain.parameters();
        for (column, &index) in kept.iter().enumerate() {
            run.draws[column * settings.draws + draw] = parameters[index];
        }
    }
    Ok(Run { state: chain.save(), step: chain.step(), ..run })
}
