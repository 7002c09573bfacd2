//! Climbs to a local maximum by limited-memory BFGS (L-BFGS) with backtracking.

use crate::control::Control;
use crate::error::Result;
use crate::numeric::dense::dot;
use crate::posterior::Density;
use crate::posterior::ensemble::Point;
use std::collections::VecDeque;

const MEMORY: usize = 20;

/// No coordinate moves further in one step, which keeps the climb out of the flat tails.
const LONGEST_MOVE: f64 = 2.0;

#[derive(Clone, Copy)]
pub struct Effort {
    pub iterations: usize,
    /// The climb ends when three steps running promise less than this gain.
    pub tolerance: f64,
}

pub struct Ascent {
    /// The height at the start and after each step.
    pub heights: Vec<f64>,
    pub converged: bool,
}

impl Ascent {
    pub fn height(&self) -> f64 {
        self.heights[self.heights.len() - 1]
    }
}

/// A past step, the fall of the gradient over it, and their product.
type CurvaturePair = (Vec<f64>, Vec<f64>, f64);

fn add_multiple(total: &mut [f64], factor: f64, values: &[f64]) {
    total.iter_mut().zip(values).for_each(|(total, value)| *total += factor * value);
}

fn direction(gradient: &[f64], pairs: &VecDeque<CurvaturePair>) -> Vec<f64> {
    let mut result = gradient.to_vec();
    let mut shares = [0.0; MEMORY];
    for (index, (step, fall, product)) in pairs.iter().enumerate().rev() {
        shares[index] = dot(step, &result) / product;
        add_multiple(&mut result, -shares[index], fall);
    }
    let scale =
        pairs.back().map_or(1.0 / dot(gradient, gradient).sqrt().max(1.0), |(_, fall, product)| {
            product / dot(fall, fall)
        });
    result.iter_mut().for_each(|value| *value *= scale);
    for ((step, fall, product), share) in pairs.iter().zip(shares) {
        let correction = share - dot(fall, &result) / product;
        add_multiple(&mut result, correction, step);
    }
    result
}

/// One climb, a trial at a time, so that several can share each evaluation.
struct Climb {
    at: Point,
    ascent: Ascent,
    pairs: VecDeque<CurvaturePair>,
    /// The direction, the gain that all of it promises, and the share of it to be tried.
    step: Vec<f64>,
    promise: f64,
    length: f64,
    /// Zero once the climb has ended.
    tries_left: u32,
    /// How many steps running have promised little.
    quiet: u32,
}

impl Climb {
    fn new(at: &Point, effort: Effort) -> Self {
        let ascent = Ascent { heights: vec![at.log_density], converged: false };
        let (pairs, step, promise, length, tries_left, quiet) = Default::default();
        let mut climb =
            Self { at: at.clone(), ascent, pairs, step, promise, length, tries_left, quiet };
        climb.aim(effort);
        climb
    }

    fn aim(&mut self, effort: Effort) {
        let height = self.at.log_density;
        self.tries_left = 0;
        if !height.is_finite() || self.ascent.heights.len() > effort.iterations {
            return;
        }
        self.step = direction(&self.at.gradient, &self.pairs);
        self.promise = dot(&self.step, &self.at.gradient);
        // Gains below the rounding of the height cannot be seen.
        let small = self.promise <= effort.tolerance.max(1e-13 * height.abs());
        self.quiet = if small { self.quiet + 1 } else { 0 };
        self.length =
            (LONGEST_MOVE / self.step.iter().fold(0.0, |most, x| x.abs().max(most))).min(1.0);
        self.ascent.converged = self.quiet >= 3;
        self.tries_left = if self.ascent.converged { 0 } else { 30 };
    }

    fn propose(&self, next: &mut [f64]) {
        next.copy_from_slice(&self.at.position);
        if self.tries_left > 0 {
            add_multiple(next, self.length, &self.step);
        }
    }

    fn observe(&mut self, next: &mut Point, effort: Effort) {
        let is_higher = next.log_density >= self.at.log_density + 1e-4 * self.length * self.promise;
        if !is_higher || !dot(&next.gradient, &next.gradient).is_finite() {
            (self.length, self.tries_left) = (0.4 * self.length, self.tries_left - 1);
            self.ascent.converged = self.tries_left == 0 && self.quiet > 0;
            return;
        }
        let mut step = std::mem::take(&mut self.step);
        step.iter_mut().for_each(|value| *value *= self.length);
        let fall = Vec::from_iter(
            self.at.gradient.iter().zip(&*next.gradient).map(|(old, new)| old - new),
        );
        let product = dot(&step, &fall);
        if product > 1e-10 * (dot(&step, &step) * dot(&fall, &fall)).sqrt() {
            self.pairs.push_back((step, fall, product));
            self.pairs.drain(..self.pairs.len().saturating_sub(MEMORY));
        } else {
            self.pairs.clear();
        }
        std::mem::swap(&mut self.at, next);
        self.ascent.heights.push(self.at.log_density);
        self.aim(effort);
    }
}

/// Climbs from each of the `points` at once, and leaves them at the tops.
pub fn lbfgs_each(
    density: &mut impl Density,
    points: &mut [Point],
    effort: Effort,
    control: &Control,
) -> Result<Vec<Ascent>> {
    density.evaluate_each(points);
    let mut climbs = Vec::from_iter(points.iter().map(|point| Climb::new(point, effort)));
    while climbs.iter().any(|climb| climb.tries_left > 0) {
        control.check()?;
        climbs.iter().zip(&mut *points).for_each(|(climb, next)| climb.propose(&mut next.position));
        density.evaluate_each(points);
        let going = climbs.iter_mut().zip(&mut *points).filter(|(climb, _)| climb.tries_left > 0);
        going.for_each(|(climb, next)| climb.observe(next, effort));
    }
    let finish = |(climb, point): (Climb, &mut Point)| {
        *point = climb.at;
        climb.ascent
    };
    Ok(climbs.into_iter().zip(points).map(finish).collect())
}

pub fn lbfgs(
    density: &mut impl Density,
    position: &mut [f64],
    effort: Effort,
    control: &Control,
) -> Result<Ascent> {
    let mut points = [Point::at(position)];
    let ascent = lbfgs_each(density, &mut points, effort, control)?.remove(0);
    position.copy_from_slice(&points[0].position);
    Ok(ascent)
}
