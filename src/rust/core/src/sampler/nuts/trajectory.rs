//! One transition of the multinomial no-U-turn sampler (Hoffman and Gelman 2014; Betancourt 2017).
//!
//! Every point of the trajectory is kept, with a running sum of the momenta. The test for a U-turn
//! over any span is then two dot products, and choosing a point copies nothing.

use crate::control::Control;
use crate::error::Result;
use crate::numeric::random::{Random, normal};
use crate::numeric::vector::{Aligned, Lanes, padded, vectorised, vectors};
use crate::posterior::Density;
use crate::posterior::ensemble::Point;
use crate::sampler::metric::Metric;
use crate::sampler::{DIVERGENCE, IterationStatistics};
use rand::Rng;

/// The vectors of a point, and their number.
const POSITION: usize = 0;
const FORCE: usize = 1;
const MOMENTUM: usize = 2;
/// The sum of the momenta before the point, less half of its own. Only differences matter.
const RUNNING_SUM: usize = 3;
const FIELDS: usize = 4;

pub struct Trajectory {
    dimension: usize,
    /// The points at times 0, -1, 1, -2, 2 and so on. Between transitions, time 0 is the chain's.
    points: Aligned,
    log_density: f64,
    gradient: Aligned,
    /// Whether the force at time 0 is still that of the position before a jump.
    is_stale: bool,
}

fn slot(time: i32) -> usize {
    ((time << 1) ^ (time >> 31)) as usize
}

impl Trajectory {
    pub fn new(density: &mut impl Density, metric: &Metric, position: &[f64]) -> Self {
        let dimension = metric.factor.nrows();
        let mut points = Aligned::zeros(FIELDS * padded(dimension));
        let mut gradient = Aligned::zeros(dimension);
        let log_density = density.evaluate(position, &mut gradient);
        points[..position.len()].copy_from_slice(position);
        vectorised!(V => metric.pull::<V>(&gradient, &mut points[FORCE * position.len()..]));
        Self { dimension, points, log_density, gradient, is_stale: false }
    }

    #[inline(always)]
    fn field(&self, time: i32, field: usize) -> &[f64] {
        let width = self.gradient.len();
        &self.points[(slot(time) * FIELDS + field) * width..][..width]
    }

    pub fn position(&self) -> &[f64] {
        self.field(0, POSITION)
    }

    /// The chain's point, for a trajectory that has not moved yet.
    pub fn point(&self) -> Point {
        let position = Aligned::padded_with(self.position(), 0.0);
        Point { position, log_density: self.log_density, gradient: self.gradient.clone() }
    }

    pub fn log_density(&self) -> f64 {
        self.log_density
    }

    pub fn move_to(&mut self, position: &[f64], log_density: f64) {
        self.points[..position.len()].copy_from_slice(position);
        (self.log_density, self.is_stale) = (log_density, true);
    }

    pub fn is_possible(&self) -> bool {
        self.log_density.is_finite()
    }

    /// Computes the point at `time` from its neighbour towards time 0. Gives its log density and
    /// its kinetic energy.
    #[inline(always)]
    fn leapfrog<V: Lanes>(
        &mut self,
        density: &mut impl Density,
        metric: &Metric,
        time: i32,
        step_size: f64,
    ) -> (f64, f64) {
        let (width, sign) = (self.gradient.len(), f64::from(time.signum()));
        let (earlier, rest) = self.points.split_at_mut(slot(time) * FIELDS * width);
        let old = &earlier[slot(time - time.signum()) * FIELDS * width..][..FIELDS * width];
        let (position, rest) = rest.split_at_mut(width);
        let (force, rest) = rest.split_at_mut(width);
        let (momentum, running_sum) = rest.split_at_mut(width);
        let half_step = V::splat(0.5 * sign * step_size);
        for at in vectors(width) {
            (V::load(old, MOMENTUM * width + at) + half_step * V::load(old, FORCE * width + at))
                .store(momentum, at);
        }
        metric.advance::<V>(old, sign * step_size, momentum, position);
        let log_density = density.evaluate(position, &mut self.gradient);
        metric.pull::<V>(&self.gradient, force);
        let mut squares = V::splat(0.0);
        for at in vectors(width) {
            let new = V::load(momentum, at) + half_step * V::load(force, at);
            let travelled = V::splat(0.5 * sign) * (V::load(old, MOMENTUM * width + at) + new);
            (V::load(old, RUNNING_SUM * width + at) + travelled).store(running_sum, at);
            new.store(momentum, at);
            squares += new * new;
        }
        (log_density, 0.5 * squares.sum())
    }

    /// Whether either edge of the span between two times heads back towards the other.
    #[inline(always)]
    fn turns<V: Lanes>(&self, one: i32, other: i32) -> bool {
        let (first, last) = (one.min(other), one.max(other));
        let (sum_first, sum_last) = (self.field(first, RUNNING_SUM), self.field(last, RUNNING_SUM));
        let (at_first, at_last) = (self.field(first, MOMENTUM), self.field(last, MOMENTUM));
        let (mut along_first, mut along_last) = (V::splat(0.0), V::splat(0.0));
        for at in vectors(at_first.len()) {
            let (a, b) = (V::load(at_first, at), V::load(at_last, at));
            let total = V::load(sum_last, at) - V::load(sum_first, at) + V::splat(0.5) * (a + b);
            (along_first, along_last) = (along_first + total * a, along_last + total * b);
        }
        along_first.sum() <= 0.0 || along_last.sum() <= 0.0
    }

    /// The test for two adjacent runs of `length` points that stop at `edge`: over both, and over
    /// each with the nearest point of the other, which catches a turn between them.
    #[inline(always)]
    fn joined_runs_turn<V: Lanes>(&self, edge: i32, length: i32) -> bool {
        let sign = edge.signum();
        let (start, join) = (edge - sign * (2 * length - 1), edge - sign * length);
        self.turns::<V>(start, edge)
            || (length > 1 && (self.turns::<V>(start, join + sign) || self.turns::<V>(join, edge)))
    }

    pub(super) fn advance(
        &mut self,
        density: &mut impl Density,
        metric: &Metric,
        (step_size, depth): (f64, u32),
        random: &mut Random,
        control: &Control,
    ) -> Result<IterationStatistics> {
        if std::mem::take(&mut self.is_stale) {
            let (position, force) = self.points.split_at_mut(FORCE * self.gradient.len());
            self.log_density = density.evaluate(position, &mut self.gradient);
            vectorised!(V => metric.pull::<V>(&self.gradient, force));
        }
        vectorised!(V => self.transition::<V>(density, metric, (step_size, depth), random, control))
    }

    #[inline(always)]
    fn transition<V: Lanes>(
        &mut self,
        density: &mut impl Density,
        metric: &Metric,
        (step_size, depth): (f64, u32),
        random: &mut Random,
        control: &Control,
    ) -> Result<IterationStatistics> {
        let width = self.gradient.len();
        let mut energy = -self.log_density;
        for momentum in &mut self.points[MOMENTUM * width..][..self.dimension] {
            *momentum = normal(random);
            energy += 0.5 * *momentum * *momentum;
        }
        let mut result = IterationStatistics { saturated: true, ..IterationStatistics::default() };
        let (mut edges, mut chosen, mut total_chance) = ([0, 0], (0, self.log_density), 1.0);
        'doubling: for level in 0..depth {
            let side = usize::from(random.random::<bool>());
            let (sign, length) = (2 * side as i32 - 1, 1 << level);
            self.points.grow_to((slot(edges[side] + sign * length) + 1) * FIELDS * width);
            let (mut candidate, mut new_chance) = (chosen, 0.0);
            for count in 1..=length {
                control.check()?;
                edges[side] += sign;
                let (log_density, kinetic) =
                    self.leapfrog::<V>(density, metric, edges[side], step_size);
                let rise = kinetic - log_density - energy;
                result.leapfrogs += 1;
                if rise.is_nan() || rise > DIVERGENCE {
                    (result.diverged, result.saturated) = (true, false);
                    break 'doubling;
                }
                let own_chance = (-rise).min(500.0).exp();
                result.acceptance += own_chance.min(1.0);
                new_chance += own_chance;
                if random.random::<f64>() * new_chance < own_chance {
                    candidate = (edges[side], log_density);
                }
                for finished in 0..count.trailing_zeros() {
                    if self.joined_runs_turn::<V>(edges[side], 1 << finished) {
                        result.saturated = false;
                        break 'doubling;
                    }
                }
            }
            // Favouring the new half moves the chain further.
            if random.random::<f64>() * total_chance < new_chance {
                chosen = candidate;
            }
            total_chance += new_chance;
            if self.joined_runs_turn::<V>(edges[side], length) {
                result.saturated = false;
                break;
            }
        }
        let source = slot(chosen.0) * FIELDS * width;
        self.points.copy_within(source..source + MOMENTUM * width, 0);
        self.log_density = chosen.1;
        result.acceptance /= f64::from(result.leapfrogs.max(1));
        Ok(result)
    }
}
