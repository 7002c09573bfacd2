//! Tunes the coordinates, the metric, the step and the length of the trajectories.

use super::Hmc;
use crate::control::Control;
use crate::error::Result;
use crate::numeric::vector::{Aligned, LANES};
use crate::posterior::ensemble::Point;
use crate::posterior::sticks::WIDE_CORNERS;
use crate::sampler::metric::Metric;
use crate::sampler::tuning::{refit_ramps, target_acceptance};
use crate::sampler::warm_up::{Adaptive, Phase, warm_up};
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

struct Adapting<'a, 'b> {
    chains: &'b mut Hmc<'a>,
    windows: Vec<Vec<Aligned>>,
    inflation: f64,
    control: &'b Control,
}

impl Adaptive for Adapting<'_, '_> {
    fn iterate(&mut self, phase: Phase) -> Result<Option<f64>> {
        let (count, mut statistics) =
            (self.chains.count(), [IterationStatistics::default(); LANES]);
        self.chains.advance(&mut statistics, self.control)?;
        self.control.advance(count as u64);
        if phase.is_in_window {
            for (window, particle) in self.windows.iter_mut().zip(&self.chains.particles) {
                window.push(particle.point.position.clone());
            }
        }
        Ok(Some(statistics[..count].iter().map(|own| own.acceptance).sum::<f64>() / count as f64))
    }

    fn set_step_size(&mut self, step_size: f64) {
        self.chains.step_size = step_size;
    }

    fn renew(&mut self, _: f64) -> Result<()> {
        self.inflation = self.chains.renew(&mut self.windows, self.inflation, self.control)?;
        self.chains.length = length_for(self.inflation, self.chains.is_nearly_normal);
        self.windows.iter_mut().for_each(Vec::clear);
        Ok(())
    }
}

impl Hmc<'_> {
    pub(super) fn adapt(&mut self, settings: &Settings, control: &Control) -> Result<()> {
        let share = if self.is_nearly_normal { 1.0 } else { FEWER_REJECTIONS };
        let target =
            1.0 - share * (1.0 - target_acceptance(&self.ensemble.members[0].space, settings));
        let (first, windows) = (self.step_size, vec![Vec::new(); self.count()]);
        let mut adapting = Adapting { chains: self, windows, inflation: 1.0, control };
        let settled = warm_up(&mut adapting, settings.warmup, first, target)?;
        let longest =
            if self.is_nearly_normal { f64::INFINITY } else { self.length / FEWEST_STEPS };
        self.step_size = settled.min(longest);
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
        let is_long = old > LONG_INFLATION && self.length > LONG_STEPS * self.step_size;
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
