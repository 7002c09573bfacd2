//! What can go wrong in the core.

/// Why a computation gave no result.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Error {
    /// The caller asked for a stop.
    Interrupted,
    /// The data have probability zero, to machine precision, at the parameters in use.
    Underflow,
    /// The curvature at a mode has no Cholesky factor, even with a ridge, so no chain can start.
    Curvature,
    /// The gaps and covariates call for more matrices than fit in a reasonable memory.
    TooLarge,
    /// The model, the visits or a saved chain do not fit together.
    Malformed(String),
}

pub type Result<T> = std::result::Result<T, Error>;

/// Refuses input that would otherwise lead to an index out of range.
pub(crate) fn require(holds: bool, what: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::Malformed(what.to_owned())) }
}
