//! Independence Metropolis-Hastings: a jump to a fresh draw from an approximate posterior, in which
//! the metric's whitened coordinates are independent and each has its own [`Margin`].
//!
//! A jump needs one likelihood and no gradient, so where the approximation is good it gives an
//! independent draw at a small part of the cost of a trajectory. It is slow to leave a region that
//! the approximation misses, which is why trajectories are mixed in.

use super::margin::{Margin, PIECES};
use super::trajectory::Trajectory;
use crate::control::Control;
use crate::error::Result;
use crate::numeric::random::Random;
use crate::numeric::vector::{Aligned, vectorised};
use crate::posterior::Posterior;
use crate::posterior::ensemble::Point;
use crate::sampler::IterationStatistics;
use crate::sampler::metric::Metric;
use rand::Rng;

/// So many proposals are made to see whether jumps are of use.
const PROBES: usize = 32;

/// They are of use if at least this share would be accepted.
const LEAST_ACCEPTANCE: f64 = 0.4;

pub struct Jumps {
    /// Where the whitened coordinates are zero.
    centre: Aligned,
    margins: Vec<Margin>,
    whitened: Aligned,
    proposal: Aligned,
}

impl Jumps {
    fn new(centre: Aligned, margins: Vec<Margin>) -> Self {
        Self { whitened: Aligned::zeros(centre.len()), proposal: centre.clone(), centre, margins }
    }

    /// Without `points` the margins are normal, but for their tails.
    pub fn fit(centre: Aligned, metric: &Metric, points: &[Point]) -> Self {
        let mut jumps = Self::new(centre, Vec::new());
        let whiten = |point: &Point| {
            let mut force = Aligned::zeros(point.gradient.len());
            vectorised!(V => metric.pull::<V>(&point.gradient, &mut force));
            metric.whiten(&point.position, &jumps.centre, &mut jumps.whitened);
            (jumps.whitened.clone(), force)
        };
        let pairs = Vec::from_iter(points.iter().map(whiten));
        let margin = |index: usize| {
            Margin::fit(pairs.iter().map(move |(value, force)| (value[index], force[index])))
        };
        Self { margins: (0..metric.factor.nrows()).map(margin).collect(), ..jumps }
    }

    /// How many numbers `save` gives.
    pub fn saved_length(dimension: usize) -> usize {
        dimension * (1 + PIECES)
    }

    pub fn save(&self) -> impl Iterator<Item = &f64> {
        let slopes = self.margins.iter().flat_map(|margin| &margin.slopes);
        self.centre[..self.margins.len()].iter().chain(slopes)
    }

    pub fn resume(saved: &[f64]) -> Self {
        let (centre, slopes) = saved.split_at(saved.len() / (1 + PIECES));
        let margin = |own: &[f64]| Margin::new(std::array::from_fn(|piece| own[piece]));
        Self::new(Aligned::padded_with(centre, 0.0), slopes.chunks(PIECES).map(margin).collect())
    }

    /// The approximation's log density at the whitened coordinates.
    fn log_density(&self) -> f64 {
        self.margins.iter().zip(self.whitened.iter()).map(|(own, &at)| own.log_density(at)).sum()
    }

    /// The logarithm of the posterior's density over the approximation's.
    fn log_weight(&mut self, metric: &Metric, position: &[f64], log_density: f64) -> f64 {
        metric.whiten(position, &self.centre, &mut self.whitened);
        log_density - self.log_density()
    }

    /// Draws a proposal. Gives its log density and its log weight.
    fn propose(
        &mut self,
        posterior: &mut Posterior,
        metric: &Metric,
        random: &mut Random,
    ) -> (f64, f64) {
        self.whitened.iter_mut().zip(&self.margins).for_each(|(at, own)| *at = own.draw(random));
        let Self { centre, whitened, proposal, .. } = self;
        vectorised!(V => metric.advance::<V>(centre, 1.0, whitened, proposal));
        let log_density = posterior.log_density(proposal);
        (log_density, log_density - self.log_density())
    }

    /// Whether enough jumps would be accepted, both from the `points` and from proposals. Either
    /// may reach regions that the other misses.
    pub fn are_useful(
        &mut self,
        (posterior, metric): (&mut Posterior, &Metric),
        points: &[Point],
        random: &mut Random,
        control: &Control,
    ) -> Result<bool> {
        let mut probes = [0.0; PROBES];
        for probe in &mut probes {
            control.check()?;
            *probe = self.propose(posterior, metric, random).1;
        }
        let accepted = |from: f64| probes.iter().map(|&to| acceptance(from, to)).sum::<f64>();
        let from_points = points.iter().map(|point| {
            accepted(self.log_weight(metric, &point.position, point.log_density)) / PROBES as f64
        });
        // A chain is at each probe in proportion to its weight, and never proposes that one.
        let heaviest = probes.into_iter().fold(f64::NEG_INFINITY, f64::max);
        let weights = probes.map(|probe| (probe - heaviest).exp());
        let from_probes = probes
            .iter()
            .zip(weights)
            .map(|(&from, weight)| weight * (accepted(from) - 1.0) / (PROBES - 1) as f64);
        Ok(from_points.sum::<f64>() >= LEAST_ACCEPTANCE * points.len() as f64
            && from_probes.sum::<f64>() >= LEAST_ACCEPTANCE * weights.iter().sum::<f64>())
    }

    pub fn advance(
        &mut self,
        (posterior, metric): (&mut Posterior, &Metric),
        trajectory: &mut Trajectory,
        random: &mut Random,
    ) -> IterationStatistics {
        let old = self.log_weight(metric, trajectory.position(), trajectory.log_density());
        let (log_density, new) = self.propose(posterior, metric, random);
        let acceptance = acceptance(old, new);
        if random.random::<f64>() < acceptance {
            trajectory.move_to(&self.proposal, log_density);
        }
        IterationStatistics { acceptance, ..IterationStatistics::default() }
    }
}

/// From two log weights.
fn acceptance(old: f64, new: f64) -> f64 {
    if new >= old { 1.0 } else { (new - old).exp() }
}
