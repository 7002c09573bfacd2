//! A stay whose hazard depends on the time already spent, as a row of hidden phases.
//!
//! A stay begins in the first phase. Each phase is left for the next at an *onward* rate, or for
//! another state at an *exit* rate. The rates are for a mean stay of one, and follow from its shape.

use crate::error::{Result, require, require_length};

/// The number of Chebyshev polynomials in the logarithm of the shape that make up a log rate.
pub const TERMS: usize = 8;

const NUDGE: f64 = 1e-5;

/// The rates of a stay's phases, at any shape within a range.
#[derive(Clone, Debug)]
pub struct Stay {
    pub count: usize,
    /// The logarithms of the lowest and the highest shape.
    pub logs: [f64; 2],
    /// For one rate after another: the onward rates, which the last phase lacks, and the exits.
    pub coefficients: Vec<f64>,
}

#[derive(Clone, Debug, Default)]
pub struct Phases {
    /// The onward rates, and then the exit rates.
    pub rates: Vec<f64>,
    /// The share of a stay that is spent in each phase.
    pub shares: Vec<f64>,
}

impl Stay {
    pub fn new(count: usize, range: [f64; 2], coefficients: Vec<f64>) -> Result<Self> {
        require(count > 1, "count", "must be two or more")?;
        require_length(&coefficients, TERMS * (2 * count - 1), "coefficients")?;
        require(0.0 < range[0] && range[0] < 1.0 && 1.0 < range[1], "lowest", "is out of range")?;
        Ok(Self { count, logs: range.map(f64::ln), coefficients })
    }

    /// What multiplies the coefficients of one rate. The exits are equal at a shape of one, which
    /// makes the stay exponential whatever its onward rates.
    pub fn basis(&self, rate: usize, log_shape: f64) -> [f64; TERMS] {
        let place = 2.0 * (log_shape - self.logs[0]) / (self.logs[1] - self.logs[0]) - 1.0;
        let place = place.clamp(-1.01, 1.01);
        let mut values = [if rate + 1 < self.count { 1.0 } else { log_shape }; TERMS];
        values[1] *= place;
        (2..TERMS).for_each(|at| values[at] = 2.0 * place * values[at - 1] - values[at - 2]);
        values
    }

    /// The logarithms of the rates, before they are scaled.
    pub fn log_rates(&self, log_shape: f64) -> impl Iterator<Item = f64> {
        self.coefficients.chunks_exact(TERMS).enumerate().map(move |(rate, own)| {
            own.iter().zip(self.basis(rate, log_shape)).map(|(a, b)| a * b).sum()
        })
    }

    pub fn at(&self, shape: f64) -> Phases {
        let count = self.count;
        let mut rates = Vec::from_iter(self.log_rates(shape.ln()).map(f64::exp));
        let mut reaching = 1.0;
        let mut shares = Vec::from_iter((0..count).map(|phase| {
            let onward = if phase + 1 < count { rates[phase] } else { 0.0 };
            let time = reaching / (onward + rates[count - 1 + phase]);
            reaching = time * onward;
            time
        }));
        let mean: f64 = shares.iter().sum();
        rates.iter_mut().for_each(|rate| *rate *= mean);
        shares.iter_mut().for_each(|share| *share /= mean);
        Phases { rates, shares }
    }

    /// The derivatives of the logarithms of [`Stay::at`], by that of the shape.
    pub fn slopes(&self, shape: f64) -> Phases {
        let [above, below] = [NUDGE, -NUDGE].map(|nudge| self.at(shape * nudge.exp()));
        let slopes = |above: &[f64], below: &[f64]| {
            above.iter().zip(below).map(|(a, b)| (a / b).ln() / (2.0 * NUDGE)).collect()
        };
        Phases {
            rates: slopes(&above.rates, &below.rates),
            shares: slopes(&above.shares, &below.shares),
        }
    }
}

/// The phases of each state, and perhaps their slopes, at the shapes last asked for.
pub struct KnownPhases {
    shapes: Vec<f64>,
    has_slopes: bool,
    pub phases: Vec<Phases>,
    pub slopes: Vec<Phases>,
}

impl KnownPhases {
    pub fn new(has_slopes: bool) -> Self {
        Self { shapes: Vec::new(), has_slopes, phases: Vec::new(), slopes: Vec::new() }
    }

    pub fn update(&mut self, stays: &[Option<Stay>], shapes: &[f64]) {
        if self.shapes != shapes[..stays.len()] {
            self.shapes = shapes[..stays.len()].to_vec();
            let each = |work: fn(&Stay, f64) -> Phases| {
                let found = stays
                    .iter()
                    .zip(shapes)
                    .map(|(own, &at)| own.as_ref().map(|own| work(own, at)));
                found.map(Option::unwrap_or_default).collect()
            };
            self.phases = each(Stay::at);
            self.slopes = if self.has_slopes { each(Stay::slopes) } else { Vec::new() };
        }
    }
}
