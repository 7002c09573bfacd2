//! Tunes the coordinates, the metric, the step and the length of the trajectories.

use super::Hmc;
use crate::control::Control;
use crate::error::Result;
use crate::numeric::vector::{Aligned, LANES};
use crate::posterior::ensemble::Point;
use crate::posterior::sticks::WIDE_CORNERS;
use crate::sampler::metric::Metric;
use crate::sampler::step::StepTuner;
use crate::sampler::tuning::{SHORTEST_WINDOW, WINDOWS, refit_ramps, target_acceptance};
use crate::sampler::{Chains, IterationStatistics, Settings};
use ndarray::Array1;

/// The step aims at this share of the rate of rejection that NUTS has, which can fall back on the
/// points along its way. On a nearly normal posterior it need not.
const FEWER_REJECTIONS: f64 = 0.45;

/// On any other, steps cost less than what is done with each draw, and more of them save draws.
const FEWEST_STEPS: f64 = 3.5;

/// Chains make long excursions if the [`inflation`] and the steps of a trajectory both pass these.
/// Narrow corners of the ramps would slow them down.
const LONG_INFLATION: f64 = 1.85;
const LONG_STEPS: f64 = 4.0;
const NARROW_CORNERS: f64 = 0.5;

/// The mean time of a trajectory. On a normal posterior, a quarter turn gives an independent draw.
/// A little more helps the means, and slows the tails.
pub(super) fn length_for(inflation: f64, is_nearly_normal: bool) -> f64 {
    (0.9 * inflation + if is_nearly_normal { 0.55 } else { 0.95 }).min(3.0 * inflation.sqrt())
}

impl Hmc<'_> {
    pub(super) fn adapt(&mut self, settings: &Settings, control: &Control) -> Result<()> {
        let [first, renewals @ ..] = WINDOWS.map(|share| (share * settings.warmup as f64) as usize);
        let share = if self.is_nearly_normal { 1.0 } else { FEWER_REJECTIONS };
        let target =
            1.0 - share * (1.0 - target_acceptance(&self.ensemble.members[0].space, settings));
        let mut tuner = StepTuner::new(self.step, target);
        let (count, mut statistics) = (self.count(), [IterationStatistics::default(); LANES]);
        let (mut windows, mut inflation) = (vec![Vec::new(); count], 1.0);
        for iteration in 0..settings.warmup {
            self.advance(&mut statistics, control)?;
            control.advance(count as u64);
            let accepted: f64 = statistics[..count].iter().map(|own| own.acceptance).sum();
            self.step = tuner.learn(accepted / count as f64);
            if (first..=renewals[1]).contains(&iteration) {
                for (window, particle) in windows.iter_mut().zip(&self.particles) {
                    window.push(particle.point.position.clone());
                }
            }
            if renewals.contains(&iteration) && windows[0].len() >= SHORTEST_WINDOW {
                inflation = self.renew(&mut windows, inflation, control)?;
                self.length = length_for(inflation, self.is_nearly_normal);
                tuner = StepTuner::new(tuner.settled(), target);
                windows.iter_mut().for_each(Vec::clear);
            }
        }
        let longest =
            if self.is_nearly_normal { f64::INFINITY } else { self.length / FEWEST_STEPS };
        self.step = tuner.settled().min(longest);
        Ok(())
    }

    /// The chains of each pool.
    fn pooled(&self) -> Vec<Vec<usize>> {
        let chains = 0..self.count();
        let like = |one: usize| {
            Vec::from_iter(chains.clone().filter(|&at| self.pools[at] == self.pools[one]))
        };
        chains.clone().filter(|&chain| like(chain)[0] == chain).map(like).collect()
    }

    /// Fits new coordinates and metrics to each chain's window, whose last position is its own.
    /// Takes the last [`inflation`], and gives the new one.
    fn renew(&mut self, windows: &mut [Vec<Aligned>], old: f64, control: &Control) -> Result<f64> {
        let (pools, length) = (self.pooled(), windows[0].len());
        let is_long = old > LONG_INFLATION && self.length > LONG_STEPS * self.step;
        let corners = if is_long { WIDE_CORNERS } else { NARROW_CORNERS };
        for pool in &pools {
            let mut positions = gather(pool, windows);
            let mut space = self.ensemble.members[pool[0]].space.clone();
            let metric =
                refit_ramps(&mut space, &self.particles[pool[0]].metric, &mut positions, corners);
            for (&chain, own) in pool.iter().zip(positions.chunks(length)) {
                (self.ensemble.members[chain].space, windows[chain]) =
                    (space.clone(), own.to_vec());
                self.particles[chain].metric = metric.clone();
            }
        }
        let mut points = vec![Vec::new(); self.count()];
        for index in 0..length {
            control.check()?;
            for (point, window) in self.reached.iter_mut().zip(&*windows) {
                point.position.copy_from_slice(&window[index]);
            }
            self.ensemble.differentiate(&mut self.reached, false);
            points.iter_mut().zip(&self.reached).for_each(|(own, point)| own.push(point.clone()));
        }
        let mut largest: f64 = 1.0;
        for pool in &pools {
            let points = gather(pool, &mut points);
            let (metric, centre) = self.particles[pool[0]].metric.learn(&points, control)?;
            largest = largest.max(inflation(&metric, &points));
            for &chain in pool {
                (self.particles[chain].metric, self.particles[chain].centre) =
                    (metric.clone(), centre.clone());
            }
        }
        self.settle();
        Ok(largest)
    }
}

fn gather<T>(pool: &[usize], lists: &mut [Vec<T>]) -> Vec<T> {
    pool.iter().flat_map(|&chain| std::mem::take(&mut lists[chain])).collect()
}

/// The largest ratio of a coordinate's variance to the metric's. It is one for a normal posterior,
/// and its square root says how much longer than there the slowest coordinate takes to cross.
fn inflation(metric: &Metric, points: &[Point]) -> f64 {
    let ratios = metric.factor.rows().into_iter().enumerate().map(|(index, row)| {
        Array1::from_iter(points.iter().map(|point| point.position[index])).var(0.0) / row.dot(&row)
    });
    ratios.fold(1.0, f64::max)
}
