//! What can go wrong in the core.

use std::fmt::Display;

/// Why a computation gave no result.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Error {
    /// The caller asked for a stop.
    Interrupted,
    /// The data have probability zero, to machine precision, at the parameters in use.
    Underflow,
    /// From every start of a search for the maximum, a state closed in on a single value.
    Collapsed,
    /// The curvature at a mode has no Cholesky factor, even with a ridge, so no chain can start.
    Curvature,
    /// The gaps and covariates call for more matrices than fit in a reasonable memory.
    TooLarge,
    /// There is no memory for the result.
    Memory,
    /// A worker panicked, with this message. That is a bug.
    Panic(String),
    /// A field of the request is wrong: its path, and then what is wrong with it.
    Malformed(String),
}

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// `problem` says of the field, for instance, that it "is absent".
    pub fn malformed(field: impl Display, problem: impl Display) -> Self {
        Self::Malformed(format!("{field}, which {problem}"))
    }

    /// The same error, for a field that lies inside `parent`.
    pub fn within(self, parent: impl Display) -> Self {
        match self {
            Self::Malformed(detail) => Self::Malformed(format!("{parent}${detail}")),
            other => other,
        }
    }
}

pub(crate) fn require(holds: bool, field: impl Display, problem: impl Display) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::malformed(field, problem)) }
}

pub(crate) fn require_length<T>(values: &[T], length: usize, field: impl Display) -> Result<()> {
    let found = values.len();
    require(found == length, field, format_args!("has length {found} and not {length}"))
}

/// Refuses `indices` unless there are `length` of them and all are below `count`.
pub(crate) fn require_indices(
    indices: &[u32],
    length: usize,
    count: usize,
    field: &str,
) -> Result<()> {
    require_length(indices, length, field)?;
    require(indices.iter().all(|&index| (index as usize) < count), field, "is out of range")
}

pub(crate) fn require_positive(values: &[f64], field: &str) -> Result<()> {
    let holds = values.iter().all(|&value| value > 0.0 && value.is_finite());
    require(holds, field, "must be positive and finite")
}

/// An empty vector with space for a result, which may be too large to be had.
pub(crate) fn reserve(length: usize) -> Result<Vec<f64>> {
    let mut values = Vec::new();
    values.try_reserve_exact(length).map_err(|_| Error::Memory)?;
    Ok(values)
}

pub(crate) fn zeros(length: usize) -> Result<Vec<f64>> {
    let mut zeros = reserve(length)?;
    zeros.resize(length, 0.0);
    Ok(zeros)
}
