//! A chain of the no-U-turn sampler on the parameters, with all hidden states summed out.

mod jumps;
mod margin;
mod trajectory;

use super::metric::Metric;
use super::tuning::{Saved, refit_ramps, save, target_acceptance};
use super::warm_up::{Adaptive, Phase, warm_up};
use super::{Chain, IterationStatistics, Settings};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::numeric::dense::Matrix;
use crate::numeric::random::Random;
use crate::numeric::vector::Aligned;
use crate::optimise::laplace::Laplace;
use crate::posterior::ensemble::Point;
use crate::posterior::sticks::{NARROW_CORNERS, WIDE_CORNERS};
use crate::posterior::{Posterior, Problem};
use jumps::Jumps;
use trajectory::Trajectory;

/// Trajectories through a normal posterior are about 4 standard deviations long. Much longer ones
/// show long excursions, which narrow corners of the ramps would slow down.
const LONG_TRAVEL: f64 = 6.5;

/// The saved state of a chain that jumps ends with those jumps' numbers, and then this.
const JUMPING: f64 = 2.0;

/// A chain that jumps follows a trajectory once in so many iterations. At the end of the warm-up it
/// does so more often, to tune its step.
const PERIOD: u32 = 16;
const TUNING_PERIOD: u32 = 6;

pub struct Nuts<'a> {
    posterior: Posterior<'a>,
    metric: Metric,
    trajectory: Trajectory,
    step_size: f64,
    depth: u32,
    /// The mean of the normal approximation whose covariance is the metric.
    centre: Aligned,
    jumps: Option<Jumps>,
    /// The iterations so far in this run.
    iterations: u32,
}

impl<'a> Nuts<'a> {
    /// Starts at `init`, or else somewhere near the mode.
    pub fn start(
        problem: Problem<'a>,
        laplace: &Laplace,
        init: Option<&[f64]>,
        settings: &Settings,
        random: &mut Random,
    ) -> Result<Self> {
        let laplace = laplace.compressed();
        let mut posterior = Posterior::new(problem, laplace.space.clone());
        let position = match init {
            Some(init) => posterior.space.locate(init),
            None => laplace.start(&mut posterior, random),
        };
        let step_size = (laplace.space.dimension.max(1) as f64).powf(-0.25);
        let chain = Self::at(posterior, laplace.factor.clone(), &position, step_size, settings)?;
        Ok(Self { centre: laplace.centre, ..chain })
    }

    pub fn resume(problem: Problem<'a>, saved: &[f64], settings: &Settings) -> Result<Self> {
        let rest_length = |dimension: usize| {
            let length = Jumps::saved_length(dimension) + 1;
            let is_long = saved.len() > problem.model.size() + dimension * (dimension + 1) + length;
            if is_long && saved.last() == Some(&JUMPING) { length } else { 0 }
        };
        let Saved { space, position, step_size, factor, rest } =
            Saved::read(problem.model, saved, rest_length)?;
        let jumps = rest.split_last().map(|(_, jumps)| Jumps::resume(jumps));
        let chain =
            Self::at(Posterior::new(problem, space), factor, &position, step_size, settings)?;
        Ok(Self { jumps, ..chain })
    }

    fn at(
        mut posterior: Posterior<'a>,
        factor: Matrix,
        position: &[f64],
        step_size: f64,
        settings: &Settings,
    ) -> Result<Self> {
        let metric = Metric::new(factor);
        let trajectory = Trajectory::new(&mut posterior, &metric, position);
        if !trajectory.is_possible() {
            return Err(Error::Underflow);
        }
        let (depth, centre) = (settings.depth, Aligned::padded_with(position, 0.0));
        Ok(Self {
            posterior,
            metric,
            trajectory,
            step_size,
            depth,
            centre,
            jumps: None,
            iterations: 0,
        })
    }

    /// Lets the chain jump from now on if an approximation that is fitted to `points` is good, and
    /// stops it if not.
    fn choose_jumps(
        &mut self,
        points: &[Point],
        random: &mut Random,
        control: &Control,
    ) -> Result<()> {
        let mut jumps = Jumps::fit(self.centre.clone(), &self.metric, points);
        let target = (&mut self.posterior, &self.metric);
        self.jumps = jumps.are_useful(target, points, random, control)?.then_some(jumps);
        Ok(())
    }

    /// A trajectory once in a `period`, and jumps between them if the chain makes any.
    fn iterate(
        &mut self,
        period: u32,
        random: &mut Random,
        control: &Control,
    ) -> Result<IterationStatistics> {
        let Self { posterior, metric, trajectory, .. } = self;
        let is_due = self.iterations % period == 0;
        self.iterations = self.iterations.wrapping_add(1);
        match &mut self.jumps {
            Some(jumps) if !is_due => {
                control.check()?;
                Ok(jumps.advance((posterior, metric), trajectory, random))
            }
            _ => {
                trajectory.advance(posterior, metric, (self.step_size, self.depth), random, control)
            }
        }
    }

    /// Fits the ramps and then the metric to the positions in `window`, which are moved to the new
    /// coordinates. The last of them is the chain's. Gives their points.
    fn renew(
        &mut self,
        window: &mut [Aligned],
        corners: f64,
        control: &Control,
    ) -> Result<Vec<Point>> {
        let metric = refit_ramps(&mut self.posterior.space, &self.metric, window, corners);
        let mut points: Vec<Point> = Vec::new();
        for position in window.iter() {
            control.check()?;
            if points.last().is_none_or(|last| *last.position != **position) {
                self.trajectory = Trajectory::new(&mut self.posterior, &metric, position);
            }
            points.push(self.trajectory.point());
        }
        (self.metric, self.centre) = metric.learn(&points, control)?;
        self.trajectory =
            Trajectory::new(&mut self.posterior, &self.metric, self.trajectory.position());
        Ok(points)
    }
}

struct Adapting<'a, 'b> {
    chain: &'b mut Nuts<'a>,
    may_jump: bool,
    window: Vec<Aligned>,
    /// The totals in that window.
    leapfrogs: u32,
    trajectories: u32,
    random: &'b mut Random,
    control: &'b Control,
}

impl Adaptive for Adapting<'_, '_> {
    fn iterate(&mut self, phase: Phase) -> Result<Option<f64>> {
        if self.may_jump && phase.opens_windows {
            self.chain.choose_jumps(&[], self.random, self.control)?;
        }
        let period = if phase.is_after_windows { TUNING_PERIOD } else { PERIOD };
        let statistics = self.chain.iterate(period, self.random, self.control)?;
        self.control.advance(1);
        if phase.is_in_window {
            self.window.push(Aligned::padded_with(self.chain.trajectory.position(), 0.0));
            self.leapfrogs += statistics.leapfrogs;
            self.trajectories += u32::from(statistics.leapfrogs > 0);
        }
        Ok((statistics.leapfrogs > 0).then_some(statistics.acceptance))
    }

    fn set_step_size(&mut self, step_size: f64) {
        self.chain.step_size = step_size;
    }

    fn renew(&mut self, settled: f64) -> Result<()> {
        let travel = settled * f64::from(self.leapfrogs) / f64::from(self.trajectories.max(1));
        let corners = if travel > LONG_TRAVEL { WIDE_CORNERS } else { NARROW_CORNERS };
        let points = self.chain.renew(&mut self.window, corners, self.control)?;
        if self.may_jump {
            self.chain.choose_jumps(&points, self.random, self.control)?;
        }
        (self.leapfrogs, self.trajectories) = (0, 0);
        self.window.clear();
        Ok(())
    }
}

impl Chain for Nuts<'_> {
    fn warm_up(
        &mut self,
        settings: &Settings,
        random: &mut Random,
        control: &Control,
    ) -> Result<()> {
        let (first, target) = (self.step_size, target_acceptance(&self.posterior.space, settings));
        let (may_jump, window) = (settings.jumps, Vec::new());
        let mut adapting = Adapting {
            chain: self,
            may_jump,
            window,
            leapfrogs: 0,
            trajectories: 0,
            random,
            control,
        };
        self.step_size = warm_up(&mut adapting, settings.warmup, first, target)?;
        Ok(())
    }

    fn advance(&mut self, random: &mut Random, control: &Control) -> Result<IterationStatistics> {
        self.iterate(PERIOD, random, control)
    }

    fn parameters(&mut self) -> &[f64] {
        self.posterior.parameters_at(self.trajectory.position())
    }

    fn step_size(&self) -> f64 {
        self.step_size
    }

    fn save(&self) -> Vec<f64> {
        let mut saved =
            save(&self.posterior.space, self.trajectory.position(), self.step_size, &self.metric);
        saved.extend(self.jumps.iter().flat_map(|jumps| jumps.save().chain([&JUMPING])));
        saved
    }
}
