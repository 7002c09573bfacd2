//! Priors of free parameters, which are named by their positions.

use super::gamma_law::GammaLaw;
use super::linear::Linear;
use crate::error::{Error, Result, require};

#[derive(Clone, Debug)]
pub enum Prior {
    /// Probabilities that sum to one.
    Dirichlet {
        cells: Vec<usize>,
        concentrations: Vec<f64>,
    },
    /// Effects of one covariate, each against a common reference. Every difference between two of
    /// them or with the reference is normal with this `sd`, so no category is special.
    Effects {
        cells: Vec<usize>,
        sd: f64,
    },
    /// The same for a spline's penalised covariate, with `sd` times the parameter `spread`.
    Smooth {
        spread: usize,
        cells: Vec<usize>,
        sd: f64,
    },
    Scalar {
        cell: usize,
        law: Law,
    },
    Linear(Linear),
    /// Independent normal effects whose standard deviation is the parameter `spread`, less their
    /// mean by the `shares`.
    Penalised {
        spread: usize,
        cells: Vec<usize>,
        shares: Vec<f64>,
    },
}

impl Prior {
    /// The log density, up to a constant, of the parameters on their unbounded scales: log odds for
    /// probabilities, logarithms for bounded parameters, and others as they are.
    pub fn log_density(&self, parameters: &[f64]) -> f64 {
        match self {
            Self::Dirichlet { cells, concentrations } => {
                let logs = cells.iter().map(|&cell| parameters[cell].max(f64::MIN_POSITIVE).ln());
                logs.zip(concentrations).map(|(log, concentration)| concentration * log).sum()
            }
            Self::Effects { cells, sd } => {
                let standardised = cells.iter().map(|&cell| parameters[cell] / sd);
                effect_log_densities(standardised).map(|(term, _)| term).sum()
            }
            Self::Scalar { cell, law } => law.log_density_at(parameters[*cell]),
            Self::Linear(linear) => {
                let scalars = linear.laws.iter().zip(linear.scalars(parameters));
                scalars.map(|(law, value)| law.log_density_at(value)).sum()
            }
            // The effects' distribution is part of the model. Only its spread has a prior.
            Self::Penalised { .. } | Self::Smooth { .. } => 0.0,
        }
    }
}

/// For each of the effects of a [`Prior::Effects`], divided by its `sd`: a term of their log
/// density, and the derivative of the whole by that effect.
#[inline(always)]
pub fn effect_log_densities(
    effects: impl ExactSizeIterator<Item = f64> + Clone,
) -> impl Iterator<Item = (f64, f64)> {
    // Independent normals of variance one half, of which only the differences are kept.
    let mean = effects.clone().sum::<f64>() / (effects.len() + 1) as f64;
    effects.map(move |effect| (-effect * (effect - mean), -2.0 * (effect - mean)))
}

/// The values that a parameter can take.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Domain {
    Real,
    Above(f64),
}

impl Domain {
    pub const POSITIVE: Self = Self::Above(0.0);
}

/// A [`Law`] without its two constants.
#[derive(Clone, Copy, Debug)]
pub enum LawKind {
    Normal,
    LogNormal,
    InverseChiSquared,
    /// Its constants are the mean and the shape.
    Gamma,
}

#[derive(Clone, Copy, Debug)]
pub enum Law {
    Normal {
        mean: f64,
        sd: f64,
    },
    /// The parameter's distance above `bound` is log-normal, with this `median`.
    LogNormal {
        bound: f64,
        median: f64,
        sd: f64,
    },
    /// A standard deviation whose square is scaled inverse chi-squared. It vanishes near zero,
    /// which keeps a state from collapsing on a single value.
    InverseChiSquared {
        scale: f64,
        degrees: f64,
    },
    Gamma(GammaLaw),
    /// Its logarithm is normal about zero, but lies between two `logs`.
    Bounded {
        logs: [f64; 2],
        sd: f64,
    },
}

/// A logarithm between two others, and its derivative by the coordinate.
fn between([low, high]: [f64; 2], coordinate: f64) -> (f64, f64) {
    let (half, share) = (0.5 * (high - low), coordinate.tanh());
    (low + half * (1.0 + share), half / coordinate.cosh().powi(2))
}

impl Law {
    /// The first constant is a value of the parameter, and the second says how far it may stray.
    pub fn new(kind: LawKind, [centre, width]: [f64; 2], domain: Domain) -> Result<Self> {
        let (law, bound) = match (kind, domain) {
            (LawKind::Normal, Domain::Real) => {
                (Self::Normal { mean: centre, sd: width }, f64::NEG_INFINITY)
            }
            (LawKind::LogNormal, Domain::Above(bound)) => {
                (Self::LogNormal { bound, median: centre - bound, sd: width }, bound)
            }
            (LawKind::InverseChiSquared, Domain::Above(0.0)) => {
                (Self::InverseChiSquared { scale: centre, degrees: width }, 0.0)
            }
            (LawKind::Gamma, Domain::Above(0.0)) => {
                (Self::Gamma(GammaLaw::with_mean(centre, width)), 0.0)
            }
            _ => return Err(Error::malformed("law", "does not suit the parameter's range")),
        };
        let holds = centre > bound && width > 0.0 && centre.is_finite() && width.is_finite();
        require(holds, "constants", "is NA or out of range").map(|()| law)
    }

    /// What tells two laws of one parameter apart.
    pub fn constants(self) -> [f64; 2] {
        match self {
            Self::Normal { mean, sd } => [mean, sd],
            Self::LogNormal { median, sd, .. } => [median, sd],
            Self::InverseChiSquared { scale, degrees } => [scale, degrees],
            Self::Gamma(law) => [law.shape, law.rate],
            Self::Bounded { logs, .. } => logs,
        }
    }

    /// The parameter at an unbounded coordinate.
    pub fn value(self, coordinate: f64) -> f64 {
        self.place(coordinate).0
    }

    /// The same, with what takes the parameter's score to the derivative by its coordinate.
    #[inline(always)]
    pub fn place(self, coordinate: f64) -> (f64, f64) {
        match self {
            Self::Normal { mean, sd } => (mean + sd * coordinate, sd),
            Self::LogNormal { bound, median, .. } => (bound + median * coordinate.exp(), 1.0),
            Self::InverseChiSquared { scale, .. } => (scale * coordinate.exp(), 1.0),
            Self::Gamma(law) => law.value(coordinate),
            Self::Bounded { logs, .. } => {
                let (log, slope) = between(logs, coordinate);
                (log.exp(), slope)
            }
        }
    }

    pub fn coordinate(self, value: f64) -> f64 {
        match self {
            Self::Normal { mean, sd } => (value - mean) / sd,
            Self::LogNormal { bound, median, .. } => ((value - bound) / median).ln(),
            Self::InverseChiSquared { scale, .. } => (value / scale).ln(),
            Self::Gamma(law) => law.coordinate(value),
            Self::Bounded { logs: [low, high], .. } => (2.0 * (value.ln() - low) / (high - low)
                - 1.0)
                .clamp(1e-12 - 1.0, 1.0 - 1e-12)
                .atanh(),
        }
    }

    /// As in [`Prior::log_density`].
    fn log_density_at(self, value: f64) -> f64 {
        match self {
            Self::Gamma(law) => {
                law.shape * (law.rate * value).max(f64::MIN_POSITIVE).ln() - law.rate * value
            }
            Self::Bounded { sd, .. } => -0.5 * (value.ln() / sd).powi(2),
            _ => self.log_density(self.coordinate(value)).0,
        }
    }

    /// The log density of the coordinate, up to a constant, and its derivative.
    pub fn log_density(self, coordinate: f64) -> (f64, f64) {
        match self {
            Self::Normal { .. } => (-0.5 * coordinate * coordinate, -coordinate),
            Self::LogNormal { sd, .. } => {
                (-0.5 * (coordinate / sd).powi(2), -coordinate / (sd * sd))
            }
            Self::InverseChiSquared { degrees, .. } => {
                let precision = (-2.0 * coordinate).exp();
                (-degrees * (coordinate + 0.5 * precision), degrees * (precision - 1.0))
            }
            Self::Gamma(law) => law.log_density(coordinate),
            Self::Bounded { logs, sd } => {
                let (log, slope) = between(logs, coordinate);
                (
                    slope.ln() - 0.5 * (log / sd).powi(2),
                    -2.0 * coordinate.tanh() - log * slope / (sd * sd),
                )
            }
        }
    }
}
