//! A chain of the no-U-turn sampler on the parameters, with all hidden states summed out.

mod jumps;
mod margin;
mod metric;
mod trajectory;

use super::step::StepTuner;

use super::{Chain, IterationStatistics, SAVED, Settings};
use crate::control::Control;
use crate::error::{Error, Result, require, require_length};
use crate::numeric::dense::Matrix;
use crate::numeric::random::Random;
use crate::numeric::vector::Aligned;
use crate::optimise::laplace::Laplace;
use crate::posterior::space::Space;
use crate::posterior::sticks::{NARROW_CORNERS, WIDE_CORNERS};
use crate::posterior::{Posterior, Problem};
use jumps::{Jumps, Point};
use metric::Metric;
use ndarray::{Array1, aview1};
use trajectory::Trajectory;

/// The shares of the warm-up at which the metric starts to be learnt, and at which it is renewed.
const WINDOWS: [f64; 3] = [0.05, 0.3, 0.75];

/// A shorter window says too little of the metric.
const SHORTEST_WINDOW: usize = 15;

/// Trajectories through a normal posterior are about 4 standard deviations long. Much longer ones
/// show long excursions, which narrow corners of the ramps would slow down.
const LONG_TRAVEL: f64 = 6.5;

/// With compressed tails the step aims at this share of the usual rate of rejection. A rare move's
/// effects are free while its chance is tiny and confined when it is not, so the curvature varies.
const FEWER_REJECTIONS: f64 = 2.0 / 3.0;

/// A saved state has this one number more, at its end, if its coordinates have compressed tails.
/// A state without it goes on in the plain ones, whatever the concentrations.
const COMPRESSED: f64 = 1.0;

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
    step: f64,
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
        let step = (laplace.space.dimension.max(1) as f64).powf(-0.25);
        let chain = Self::at(posterior, laplace.factor.clone(), &position, step, settings)?;
        Ok(Self { centre: laplace.centre, ..chain })
    }

    pub fn resume(problem: Problem<'a>, saved: &[f64], settings: &Settings) -> Result<Self> {
        let size = problem.model.size();
        require(saved.len() > size, SAVED, "is too short")?;
        let mut space = Space::new(problem.model, &saved[..size], true);
        let (sticks, dimension) = (space.sticks.count, space.dimension);
        let length = size + sticks + dimension * (dimension + 1) + 1;
        let (saved, jumps) = match saved.split_last() {
            Some((&JUMPING, rest)) if rest.len() >= length + Jumps::saved_length(dimension) => {
                let (rest, jumps) = rest.split_at(rest.len() - Jumps::saved_length(dimension));
                (rest, Some(Jumps::resume(jumps)))
            }
            _ => (saved, None),
        };
        let is_compressed =
            saved[length.min(saved.len())..] == [COMPRESSED] && space.sticks.compress_tails();
        require_length(saved, length + usize::from(is_compressed), SAVED)?;
        let (spans, rest) = saved[size..].split_at(sticks);
        let (position, rest) = rest.split_at(dimension);
        space.sticks.spans[..sticks].copy_from_slice(spans);
        let factor =
            Matrix::from_shape_fn((dimension, dimension), |(i, j)| rest[1 + i * dimension + j]);
        let position = Aligned::padded_with(position, 0.0);
        let chain = Self::at(Posterior::new(problem, space), factor, &position, rest[0], settings)?;
        Ok(Self { jumps, ..chain })
    }

    fn at(
        mut posterior: Posterior<'a>,
        factor: Matrix,
        position: &[f64],
        step: f64,
        settings: &Settings,
    ) -> Result<Self> {
        let metric = Metric::new(factor);
        let trajectory = Trajectory::new(&mut posterior, &metric, position);
        if !trajectory.is_possible() {
            return Err(Error::Underflow);
        }
        let (depth, centre) = (settings.depth, Aligned::padded_with(position, 0.0));
        Ok(Self { posterior, metric, trajectory, step, depth, centre, jumps: None, iterations: 0 })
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
            _ => trajectory.advance(posterior, metric, (self.step, self.depth), random, control),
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
        let mut factor = self.metric.factor.clone();
        let stretches = self.posterior.space.sticks.refit(window, corners);
        factor.rows_mut().into_iter().zip(stretches).for_each(|(mut row, stretch)| row *= stretch);
        let metric = Metric::new(factor);
        let dimension = self.posterior.space.dimension;
        let (mut positions, mut forces) = (Vec::new(), Vec::new());
        let [mut mean, mut gradient] = [(); 2].map(|()| Array1::<f64>::zeros(dimension));
        let share = 1.0 / window.len() as f64;
        let mut points: Vec<Point> = Vec::new();
        for position in window.iter() {
            control.check()?;
            if points.last().is_none_or(|last| *last.position != **position) {
                self.trajectory = Trajectory::new(&mut self.posterior, &metric, position);
            }
            let point = self.trajectory.point();
            positions.extend(&position[..dimension]);
            forces.extend(&self.trajectory.force()[..dimension]);
            mean.scaled_add(share, &aview1(&position[..dimension]));
            gradient.scaled_add(share, &aview1(&point.gradient[..dimension]));
            points.push(point);
        }
        self.metric = metric.learn(&positions, &forces, control)?;
        // For a normal posterior, the mean gradient tells exactly how far the mean draw is off.
        mean += &self.metric.factor.dot(&self.metric.factor.t().dot(&gradient));
        self.centre = Aligned::padded_with(&mean.to_vec(), 0.0);
        self.trajectory =
            Trajectory::new(&mut self.posterior, &self.metric, self.trajectory.position());
        Ok(points)
    }
}

impl Chain for Nuts<'_> {
    fn warm_up(
        &mut self,
        settings: &Settings,
        random: &mut Random,
        control: &Control,
    ) -> Result<()> {
        let [first, renewals @ ..] = WINDOWS.map(|share| (share * settings.warmup as f64) as usize);
        let acceptance = match self.posterior.space.sticks.is_compressed() {
            true => 1.0 - FEWER_REJECTIONS * (1.0 - settings.acceptance),
            false => settings.acceptance,
        };
        let mut tuner = StepTuner::new(self.step, acceptance);
        let (mut window, mut leapfrogs, mut trajectories) = (Vec::new(), 0, 0);
        for iteration in 0..settings.warmup {
            if settings.jumps && iteration == first {
                self.choose_jumps(&[], random, control)?;
            }
            let period = if iteration > renewals[1] { TUNING_PERIOD } else { PERIOD };
            let statistics = self.iterate(period, random, control)?;
            if statistics.leapfrogs > 0 {
                self.step = tuner.learn(statistics.acceptance);
            }
            control.advance(1);
            if (first..=renewals[1]).contains(&iteration) {
                window.push(Aligned::padded_with(self.trajectory.position(), 0.0));
                leapfrogs += statistics.leapfrogs;
                trajectories += u32::from(statistics.leapfrogs > 0);
            }
            if renewals.contains(&iteration) && window.len() >= SHORTEST_WINDOW {
                let travel =
                    tuner.settled() * f64::from(leapfrogs) / f64::from(trajectories.max(1));
                let points = self.renew(
                    &mut window,
                    if travel > LONG_TRAVEL { WIDE_CORNERS } else { NARROW_CORNERS },
                    control,
                )?;
                if settings.jumps {
                    self.choose_jumps(&points, random, control)?;
                }
                (leapfrogs, trajectories) = (0, 0);
                tuner = StepTuner::new(tuner.settled(), acceptance);
                window.clear();
            }
        }
        self.step = tuner.settled();
        Ok(())
    }

    fn advance(&mut self, random: &mut Random, control: &Control) -> Result<IterationStatistics> {
        self.iterate(PERIOD, random, control)
    }

    fn parameters(&mut self) -> &[f64] {
        self.posterior.parameters_at(self.trajectory.position())
    }

    fn step(&self) -> f64 {
        self.step
    }

    fn save(&self) -> Vec<f64> {
        let space = &self.posterior.space;
        let (spans, position) = (
            &space.sticks.spans[..space.sticks.count],
            &self.trajectory.position()[..space.dimension],
        );
        space
            .anchor
            .iter()
            .chain(spans)
            .chain(position)
            .chain([&self.step])
            .chain(&self.metric.factor)
            .chain(space.sticks.is_compressed().then_some(&COMPRESSED))
            .chain(self.jumps.iter().flat_map(|jumps| jumps.save().chain([&JUMPING])))
            .copied()
            .collect()
    }
}
