//! The phases that are closest to a Weibull or a gamma stay of each shape.
//!
//! Closeness is the expected log density, so a fit's shape estimates the true one. A small penalty
//! on the logarithms of the rates keeps them moderate. All the shapes are fitted at once, since each
//! alone has several optima, between which the rates would jump.

use super::lbfgs::{Effort, lbfgs};
use crate::axis::Interval;
use crate::control::Control;
use crate::error::{Result, require};
use crate::model::dynamics::generator::Generator;
use crate::model::phases::{Stay, TERMS};
use crate::numeric::exponential::Shared;
use crate::numeric::size::{Any, Size};
use crate::numeric::vector::Aligned;
use crate::posterior::Density;

const MOST_PHASES: usize = 20;
const SHAPES: usize = 12;
const LENGTHS: usize = 40;
const PENALTY: f64 = 3e-4;

#[derive(Clone, Copy, Debug)]
pub enum StayLaw {
    Weibull,
    Gamma,
}

struct Closeness {
    count: usize,
    generator: Generator,
    /// Lengths of a stay whose mean is one, with their chances.
    lengths: Vec<Interval>,
    chances: Vec<f64>,
    /// The loss is about the square of the log shape, and is divided by that. High shapes have more
    /// weight, since a small loss there is a large error in the shape.
    multiple: f64,
    shared: Shared,
}

impl Closeness {
    fn new(law: StayLaw, log_shape: f64, count: usize) -> Self {
        // A stay is a power of a gamma variate, whose logarithm has evenly spaced nodes.
        let (order, power) = match law {
            StayLaw::Weibull => (1.0, (-log_shape).exp()),
            StayLaw::Gamma => (log_shape.exp(), 1.0),
        };
        let (low, high) =
            (order.ln().max(0.0) - 9.0 / order.min(order.sqrt()), (order + 16.0).ln());
        let logs = (0..LENGTHS).map(|at| low + (high - low) * at as f64 / (LENGTHS - 1) as f64);
        let mut chances = Vec::from_iter(logs.clone().map(|log| (order * log - log.exp()).exp()));
        let total: f64 = chances.iter().sum();
        chances.iter_mut().for_each(|chance| *chance /= total);
        let stays = logs.map(|log| (power * log).exp());
        let mean: f64 = stays.clone().zip(&chances).map(|(stay, chance)| stay * chance).sum();
        Self {
            count,
            generator: Generator::of_stay(count),
            lengths: stays.map(|stay| Interval::free(0, stay / mean)).collect(),
            chances,
            multiple: (log_shape.powi(2) + 0.01).recip() + 10.0 * log_shape.max(0.0),
            shared: Shared::default(),
        }
    }

    /// At the logarithms of the rates.
    fn evaluate(&mut self, logs: &[f64], gradient: &mut [f64]) -> f64 {
        let Self { count, generator, lengths, chances, multiple, shared } = self;
        let (onward, area) = (*count - 1, Any(*count + 1).area());
        let rates = Vec::from_iter(logs[..onward + *count].iter().map(|log| log.exp()));
        let [mut matrices, mut adjoints] = [(); 2].map(|()| Aligned::zeros(LENGTHS * area));
        generator.matrices(&rates, lengths, &mut matrices, shared);
        gradient.fill(0.0);
        let (exits, mut total) = (&rates[onward..], 0.0);
        let pairs = matrices.chunks_exact(area).zip(adjoints.chunks_exact_mut(area));
        for ((matrix, adjoint), chance) in pairs.zip(&*chances) {
            let density = 1e-200 + exits.iter().zip(matrix).map(|(a, b)| a * b).sum::<f64>();
            total += chance * density.ln();
            for (phase, exit) in exits.iter().enumerate() {
                adjoint[phase] = chance * exit / density;
                gradient[onward + phase] += chance * matrix[phase] / density;
            }
        }
        generator.adjoint((&rates, lengths), (&matrices, &mut adjoints), shared, gradient);
        total *= *multiple;
        for (at, rate) in rates.iter().enumerate() {
            let distance = logs[at] - if at < onward { (*count as f64 / 2.0).ln() } else { 0.0 };
            let weight = if at < onward { PENALTY } else { 0.1 * PENALTY };
            total -= weight * distance * distance;
            gradient[at] = *multiple * rate * gradient[at] - 2.0 * weight * distance;
        }
        total
    }
}

/// The sum over some shapes, each with its logarithm.
struct Overall {
    stay: Stay,
    shapes: Vec<(f64, Closeness)>,
}

impl Density for Overall {
    fn evaluate(&mut self, coefficients: &[f64], gradient: &mut [f64]) -> f64 {
        let Self { stay, shapes } = self;
        let size = stay.coefficients.len();
        stay.coefficients.copy_from_slice(&coefficients[..size]);
        gradient.fill(0.0);
        let (mut slopes, mut total) = (vec![0.0; size / TERMS], 0.0);
        for (log_shape, closeness) in shapes {
            total += closeness.evaluate(&Vec::from_iter(stay.log_rates(*log_shape)), &mut slopes);
            for (rate, (own, slope)) in gradient.chunks_exact_mut(TERMS).zip(&slopes).enumerate() {
                own.iter_mut().zip(stay.basis(rate, *log_shape)).for_each(|(a, b)| *a += slope * b);
            }
        }
        if total.is_finite() { total } else { f64::NEG_INFINITY }
    }
}

/// The coefficients of a [`Stay`] of so many phases, for a `range` of shapes.
pub fn fit_phases(
    law: StayLaw,
    count: usize,
    range: [f64; 2],
    control: &Control,
) -> Result<Vec<f64>> {
    require((2..=MOST_PHASES).contains(&count), "count", "is out of range")?;
    let mut stay = Stay::new(count, range, vec![0.0; TERMS * (2 * count - 1)])?;
    // The start has equal phases at the highest shape, and ever longer ones at the lowest.
    for (rate, own) in stay.coefficients.chunks_exact_mut(TERMS).enumerate() {
        if rate + 1 < count {
            let (even, early) = ((count as f64).ln(), 1.0 - rate as f64 / (count as f64 - 1.5));
            let lowest = 6.0 * early;
            own[..2].copy_from_slice(&[0.5 * (even + lowest), 0.5 * (even - lowest)]);
        } else {
            own[0] = 5.0 * (rate + 1 - count) as f64 / (count - 1) as f64 - 3.5;
        }
    }
    let shapes = (0..SHAPES).map(|at| {
        let share = (std::f64::consts::FRAC_PI_2 * at as f64 / (SHAPES - 1) as f64).sin().powi(2);
        let log_shape = stay.logs[0] + share * (stay.logs[1] - stay.logs[0]);
        (log_shape, Closeness::new(law, log_shape, count))
    });
    let (shapes, size) = (shapes.collect(), stay.coefficients.len());
    let mut found = Aligned::padded_with(&stay.coefficients, 0.0);
    let effort = Effort { iterations: 400, tolerance: 1e-7 };
    lbfgs(&mut Overall { stay, shapes }, &mut found, effort, control)?;
    Ok(found[..size].to_vec())
}
