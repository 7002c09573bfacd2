//! Climbs to a local maximum by limited-memory BFGS (L-BFGS) with backtracking.

use crate::control::Control;
use crate::error::Result;
use crate::numeric::dense::dot;
use crate::posterior::Density;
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

pub fn lbfgs(
    density: &mut impl Density,
    position: &mut [f64],
    effort: Effort,
    control: &Control,
) -> Result<Ascent> {
    let (mut gradient, mut next_gradient) = (vec![0.0; position.len()], vec![0.0; position.len()]);
    let mut height = density.evaluate(position, &mut gradient);
    let mut ascent = Ascent { heights: vec![height], converged: false };
    let (mut pairs, mut next, mut quiet) = (VecDeque::new(), position.to_vec(), 0);
    while height.is_finite() && ascent.heights.len() <= effort.iterations {
        let mut step = direction(&gradient, &pairs);
        let promise = dot(&step, &gradient);
        // Gains below the rounding of the height cannot be seen.
        let small = promise <= effort.tolerance.max(1e-13 * height.abs());
        quiet = if small { quiet + 1 } else { 0 };
        let mut length =
            (LONGEST_MOVE / step.iter().fold(0.0, |most, x| x.abs().max(most))).min(1.0);
        let mut reached = None;
        for _ in 0..if quiet < 3 { 30 } else { 0 } {
            control.check()?;
            next.copy_from_slice(position);
            add_multiple(&mut next, length, &step);
            let found = density.evaluate(&next, &mut next_gradient);
            if found >= height + 1e-4 * length * promise
                && dot(&next_gradient, &next_gradient).is_finite()
            {
                reached = Some(found);
                break;
            }
            length *= 0.4;
        }
        let Some(found) = reached else {
            ascent.converged = small;
            break;
        };
        step.iter_mut().for_each(|value| *value *= length);
        let fall: Vec<f64> =
            gradient.iter().zip(&next_gradient).map(|(old, new)| old - new).collect();
        let product = dot(&step, &fall);
        if product > 1e-10 * (dot(&step, &step) * dot(&fall, &fall)).sqrt() {
            pairs.push_back((step, fall, product));
            pairs.drain(..pairs.len().saturating_sub(MEMORY));
        } else {
            pairs.clear();
        }
        position.copy_from_slice(&next);
        std::mem::swap(&mut gradient, &mut next_gradient);
        height = found;
        ascent.heights.push(height);
    }
    Ok(ascent)
}
