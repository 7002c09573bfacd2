//! One chain's trajectory, a step at a time, so that several can be followed together.
//!
//! In whitened coordinates the posterior is close to a standard normal, and the dynamics of a
//! normal are a rotation. A step makes such a rotation exactly, between two half kicks by the rest
//! of the force (Shahbaba, Lan, Johnson and Neal 2014). Only that rest limits its size.

use crate::numeric::random::{Random, normal};
use crate::numeric::vector::{Aligned, Lanes, vectorised, vectors};
use crate::posterior::ensemble::Point;
use crate::sampler::metric::Metric;
use crate::sampler::{DIVERGENCE, IterationStatistics};
use rand::Rng;

/// The rotation is that of a normal whose standard deviation is the inverse of this. One as narrow
/// as the posterior would pull too hard in heavy tails, where chains would then stick.
const FREQUENCY: f64 = 0.7;

/// What a step of some time does between its kicks.
#[derive(Clone, Copy)]
pub struct Rotation {
    sine: f64,
    cosine: f64,
}

impl Rotation {
    pub fn over(time: f64) -> Self {
        let (sine, cosine) = (FREQUENCY * time).sin_cos();
        Self { sine, cosine }
    }
}

/// A point in whitened coordinates, and the force there less that of the rotation.
#[derive(Clone)]
struct Whitened {
    position: Aligned,
    excess: Aligned,
}

pub struct Particle {
    pub metric: Metric,
    /// Where the whitened coordinates are zero.
    pub centre: Aligned,
    /// The chain's point, and the parameters there.
    pub point: Point,
    pub parameters: Vec<f64>,
    pub random: Random,
    current: Whitened,
    trial: Whitened,
    momentum: Aligned,
    /// At the start of the trajectory.
    energy: f64,
    has_diverged: bool,
}

impl Particle {
    /// It must `settle` before it moves.
    pub fn new(metric: Metric, centre: Aligned, position: &[f64], random: Random) -> Self {
        let zeros = Aligned::zeros(centre.len());
        let current = Whitened { position: zeros.clone(), excess: zeros.clone() };
        let (point, trial) = (Point::at(position), current.clone());
        let (parameters, energy, has_diverged) = (Vec::new(), 0.0, false);
        let momentum = zeros;
        Self {
            metric,
            centre,
            point,
            parameters,
            random,
            current,
            trial,
            momentum,
            energy,
            has_diverged,
        }
    }

    /// Takes a point that has been evaluated as the chain's.
    pub fn settle(&mut self, point: &Point, parameters: &[f64]) {
        self.metric.whiten(&point.position, &self.centre, &mut self.trial.position);
        vectorised!(V => self.set_excess::<V>(point));
        self.accept(point, parameters);
    }

    fn accept(&mut self, point: &Point, parameters: &[f64]) {
        std::mem::swap(&mut self.current, &mut self.trial);
        self.point.position.copy_from_slice(&point.position);
        self.point.log_density = point.log_density;
        parameters.clone_into(&mut self.parameters);
    }

    #[inline(always)]
    fn set_excess<V: Lanes>(&mut self, point: &Point) {
        let Whitened { position, excess } = &mut self.trial;
        self.metric.pull::<V>(&point.gradient, excess);
        for at in vectors(position.len()) {
            (V::splat(FREQUENCY * FREQUENCY) * V::load(position, at)).add_to(excess, at);
        }
    }

    pub fn begin(&mut self) {
        (self.energy, self.has_diverged) = (-self.point.log_density, false);
        for momentum in &mut self.momentum[..self.metric.factor.nrows()] {
            *momentum = normal(&mut self.random);
            self.energy += 0.5 * *momentum * *momentum;
        }
        self.trial.position.copy_from_slice(&self.current.position);
        self.trial.excess.copy_from_slice(&self.current.excess);
    }

    /// Kicks for a time, and rotates. Sets the position to be
    /// evaluated next, which after a divergence is the chain's own.
    #[inline(always)]
    pub fn leapfrog<V: Lanes>(&mut self, kick: f64, rotation: Rotation, next: &mut Point) {
        let (kick, cosine) = (V::splat(kick), V::splat(rotation.cosine));
        let (drift, pull) =
            (V::splat(rotation.sine / FREQUENCY), V::splat(rotation.sine * FREQUENCY));
        let (positions, excesses) = (&mut *self.trial.position, &*self.trial.excess);
        let (momenta, mut squares) = (&mut *self.momentum, V::splat(0.0));
        for at in vectors(positions.len()) {
            let position = V::load(positions, at);
            let momentum = V::load(momenta, at) + kick * V::load(excesses, at);
            (cosine * position + drift * momentum).store(positions, at);
            let turned = cosine * momentum - pull * position;
            turned.store(momenta, at);
            squares += momentum * momentum + turned * turned;
        }
        // The reversed trajectory has the same pairs of momenta, so the rule is symmetric.
        let limit = 4.0 * DIVERGENCE + 4.0 * positions.len() as f64;
        self.has_diverged |= squares.sum().is_nan() || squares.sum() > limit;
        match self.has_diverged {
            true => next.position.copy_from_slice(&self.point.position),
            false => self.metric.advance::<V>(&self.centre, 1.0, positions, &mut next.position),
        }
    }

    /// Takes in the gradient at the position last set.
    #[inline(always)]
    pub fn take_gradient<V: Lanes>(&mut self, reached: &Point) {
        self.has_diverged |= !reached.log_density.is_finite();
        self.set_excess::<V>(reached);
    }

    /// Gives the last kick, and accepts or rejects the point that was `reached`.
    pub fn finish(
        &mut self,
        kick: f64,
        reached: &Point,
        parameters: &[f64],
    ) -> IterationStatistics {
        let momenta = self.momentum.iter().zip(self.trial.excess.iter());
        let squares: f64 =
            momenta.map(|(momentum, excess)| (momentum + kick * excess).powi(2)).sum();
        let rise = 0.5 * squares - reached.log_density - self.energy;
        let diverged = self.has_diverged || rise.is_nan() || rise > DIVERGENCE;
        let acceptance = if diverged { 0.0 } else { (-rise).min(0.0).exp() };
        if self.random.random::<f64>() < acceptance {
            self.accept(reached, parameters);
        }
        IterationStatistics { acceptance, diverged, ..IterationStatistics::default() }
    }
}
