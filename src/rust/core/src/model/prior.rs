//! Priors of free parameters, which are named by their positions.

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
    Scalar {
        cell: usize,
        law: Law,
    },
}

#[derive(Clone, Copy, Debug)]
pub enum Law {
    Normal {
        mean: f64,
        sd: f64,
    },
    LogNormal {
        median: f64,
        sd: f64,
    },
    /// A standard deviation whose square is scaled inverse chi-squared. It vanishes near zero, which
    /// keeps a state from collapsing on a single value.
    Spread {
        scale: f64,
        degrees: f64,
    },
}

impl Law {
    /// The parameter at an unbounded coordinate.
    pub fn value(self, coordinate: f64) -> f64 {
        match self {
            Self::Normal { mean, sd } => mean + sd * coordinate,
            Self::LogNormal { median: scale, .. } | Self::Spread { scale, .. } => {
                scale * coordinate.exp()
            }
        }
    }

    /// What takes the parameter's score to the derivative by its coordinate.
    pub fn score_factor(self) -> f64 {
        if let Self::Normal { sd, .. } = self { sd } else { 1.0 }
    }

    pub fn coordinate(self, value: f64) -> f64 {
        match self {
            Self::Normal { mean, sd } => (value - mean) / sd,
            Self::LogNormal { median: scale, .. } | Self::Spread { scale, .. } => {
                (value / scale).ln()
            }
        }
    }

    /// The log density of the coordinate, up to a constant, and its derivative.
    pub fn log_density(self, coordinate: f64) -> (f64, f64) {
        match self {
            Self::Normal { .. } => (-0.5 * coordinate * coordinate, -coordinate),
            Self::LogNormal { sd, .. } => {
                (-0.5 * (coordinate / sd).powi(2), -coordinate / (sd * sd))
            }
            Self::Spread { degrees, .. } => {
                let precision = (-2.0 * coordinate).exp();
                (-degrees * (coordinate + 0.5 * precision), degrees * (precision - 1.0))
            }
        }
    }
}
