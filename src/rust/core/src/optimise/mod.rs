//! Finding modes: as starts for the samplers, and for maximum likelihood.

pub mod laplace;
mod lbfgs;
pub mod maximum;
pub mod modes;
pub mod rivals;
pub mod survey;
