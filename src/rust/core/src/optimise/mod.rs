//! Finding modes: as starts for the samplers, and for maximum likelihood.

pub mod laplace;
mod lbfgs;
pub mod maximum;
pub mod modes;
pub mod peaks;
pub mod phases;
pub mod survey;
