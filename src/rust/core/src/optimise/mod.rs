//! Finding modes: as starts for the samplers, and for maximum likelihood.

mod climb;
pub mod laplace;
pub mod maximum;
pub mod modes;
