//! Hidden Markov models for visits with gaps. This crate knows nothing of R.
//!
//! A [`Model`] turns parameters into tables, one engine turns those and a [`Panel`] into a
//! likelihood, and the samplers, the optimisers and prediction all run on that engine. Parallel work
//! runs on the caller's rayon pool, and a [`Control`] stops it.

mod control;
mod diagnostics;
mod engine;
mod error;
mod model;
mod numeric;
mod optimise;
mod panel;
mod posterior;
mod predict;
mod sampler;
#[cfg(test)]
mod tests;
mod unit;

pub use control::Control;
pub use diagnostics::diagnose;
pub use error::{Error, Result};
pub use model::counts::{NegativeBinomial, Poisson};
pub use model::gaussian::Gaussian;
pub use model::measured::{Distribution, Measured, StatePrior};
pub use model::possible::impossible_rows;
pub use model::probabilities::Probabilities;
pub use model::{Design, Model, Outcomes};
pub use optimise::maximum::{Maximum, Search, maximise};
pub use panel::{Panel, Series};
pub use predict::{Draws, Question, decode, log_liks, paths, smooth, tabulate};
pub use sampler::{Beginning, Job, Run, Sampler, Settings, sample};
pub use unit::Unit;
