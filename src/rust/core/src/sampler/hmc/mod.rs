//! Hamiltonian Monte Carlo for up to four chains in step, so that they share each evaluation.
//!
//! The chains have trajectories of the same random length, and nothing else in common once they
//! are tuned. In warm-up those that started at one mode learn one metric from all their draws.

mod adaptation;
mod particle;

use super::metric::Metric;
use super::tuning::{Saved, save};
use super::{Chains, IterationStatistics, SAVED, Settings};
use crate::control::Control;
use crate::error::{Error, Result, require};
use crate::numeric::random::Random;
use crate::numeric::vector::{Aligned, vectorised};
use crate::optimise::laplace::Laplace;
use crate::posterior::ensemble::{Ensemble, Point};
use crate::posterior::space::Space;
use crate::posterior::{Posterior, Problem};
use particle::{Particle, Rotation};
use rand::Rng;

/// The time of a trajectory varies by up to this share, so that no coordinate keeps coming back to
/// where it was.
const JITTER: f64 = 0.25;

/// Where one chain begins.
pub struct Start {
    space: Space,
    particle: Particle,
    /// Chains with the same number pool their warm-up.
    pool: usize,
    step_size: f64,
    length: f64,
}

impl Start {
    /// At `init`, or else somewhere near the mode.
    pub fn near(
        problem: Problem,
        (laplace, pool): (&Laplace, usize),
        init: Option<&[f64]>,
        mut random: Random,
    ) -> Self {
        let laplace = laplace.compressed();
        let mut posterior = Posterior::new(problem, laplace.space.clone());
        let position = match init {
            Some(init) => posterior.space.locate(init),
            None => laplace.start(&mut posterior, &mut random),
        };
        let step_size = (laplace.space.dimension.max(1) as f64).powf(-0.25);
        let particle =
            Particle::new(Metric::new(laplace.factor), laplace.centre, &position, random);
        Self {
            space: laplace.space,
            particle,
            pool,
            step_size,
            length: adaptation::length_for(1.0, problem.is_nearly_normal()),
        }
    }

    pub fn resume(problem: Problem, saved: &[f64], random: Random) -> Result<Self> {
        let Saved { space, position, step_size, factor, rest } =
            Saved::read(problem.model, saved, |dimension| 1 + dimension)?;
        let (length, centre) = (rest[0], Aligned::padded_with(&rest[1..], 0.0));
        require(
            step_size > 0.0 && length > 0.0,
            SAVED,
            "has a step size or a length that is not positive",
        )?;
        let particle = Particle::new(Metric::new(factor), centre, &position, random);
        Ok(Self { space, particle, pool: 0, step_size, length })
    }
}

pub struct Hmc<'a> {
    ensemble: Ensemble<'a>,
    particles: Vec<Particle>,
    pools: Vec<usize>,
    /// Where the trajectories have got to.
    reached: Vec<Point>,
    /// The largest step, and the mean time for which a trajectory is followed.
    step_size: f64,
    length: f64,
    most_steps: u32,
    is_nearly_normal: bool,
    /// For the lengths.
    random: Random,
}

impl<'a> Hmc<'a> {
    /// There must be one to four `starts`.
    pub fn new(
        problem: Problem<'a>,
        starts: Vec<Start>,
        settings: &Settings,
        random: Random,
    ) -> Result<Self> {
        let mut chains = Self {
            ensemble: Ensemble::new(problem, starts.iter().map(|start| start.space.clone())),
            pools: starts.iter().map(|start| start.pool).collect(),
            reached: starts.iter().map(|start| start.particle.point.clone()).collect(),
            step_size: starts[0].step_size,
            length: starts[0].length,
            is_nearly_normal: problem.is_nearly_normal(),
            most_steps: (1 << settings.depth) - 1,
            particles: starts.into_iter().map(|start| start.particle).collect(),
            random,
        };
        chains.settle();
        let is_possible = chains.reached.iter().all(|point| point.log_density.is_finite());
        is_possible.then_some(chains).ok_or(Error::Underflow)
    }

    /// Puts the chains at the positions in `reached`.
    fn settle(&mut self) {
        self.ensemble.differentiate(&mut self.reached, true);
        for (number, particle) in self.particles.iter_mut().enumerate() {
            particle.settle(&self.reached[number], self.ensemble.members[number].parameters());
        }
    }
}

impl Chains for Hmc<'_> {
    fn count(&self) -> usize {
        self.particles.len()
    }

    fn retain(&mut self, kept: &[bool]) {
        for chain in (0..kept.len()).rev().filter(|&chain| !kept[chain]) {
            self.ensemble.members.remove(chain);
            self.particles.remove(chain);
            self.reached.remove(chain);
            self.pools.remove(chain);
        }
    }

    fn warm_up(&mut self, settings: &Settings, control: &Control) -> Result<()> {
        self.adapt(settings, control)
    }

    fn advance(&mut self, statistics: &mut [IterationStatistics], control: &Control) -> Result<()> {
        let time = self.length * (1.0 + JITTER * self.random.random_range(-1.0..1.0));
        let wanted = (time / self.step_size).ceil().max(1.0);
        let count = (wanted as u32).min(self.most_steps);
        let step_size = (time / wanted).min(self.step_size);
        let rotation = Rotation::over(step_size);
        self.particles.iter_mut().for_each(Particle::begin);
        for number in 1..=count {
            control.check()?;
            let kick = if number == 1 { 0.5 * step_size } else { step_size };
            let Self { particles, reached, ensemble, .. } = self;
            vectorised!(V => for (particle, next) in particles.iter_mut().zip(&mut *reached) {
                particle.leapfrog::<V>(kick, rotation, next);
            });
            ensemble.differentiate(reached, number == count);
            vectorised!(V => for (particle, reached) in particles.iter_mut().zip(&*reached) {
                particle.take_gradient::<V>(reached);
            });
        }
        for (number, (particle, own)) in self.particles.iter_mut().zip(statistics).enumerate() {
            let parameters = self.ensemble.members[number].parameters();
            *own = particle.finish(0.5 * step_size, &self.reached[number], parameters);
            (own.leapfrogs, own.saturated) = (count, wanted > f64::from(count));
        }
        Ok(())
    }

    fn parameters(&mut self, chain: usize) -> &[f64] {
        &self.particles[chain].parameters
    }

    fn step_size(&self) -> f64 {
        self.step_size
    }

    fn save(&self, chain: usize) -> Vec<f64> {
        let (space, particle) = (&self.ensemble.members[chain].space, &self.particles[chain]);
        let mut saved = save(space, &particle.point.position, self.step_size, &particle.metric);
        saved.extend([self.length].iter().chain(&particle.centre[..space.dimension]));
        saved
    }
}
