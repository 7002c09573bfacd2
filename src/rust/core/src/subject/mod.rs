//! One subject at a time, step by step, for what the engine's shared histories cannot give: the
//! states after a subject may have dropped out, and the states under an assumption about them.
//!
//! The panels here have a row at every step from the origin.

mod assumption;
mod chain;
mod course;
mod tally;
mod walker;

pub use assumption::{Assumption, Strategy};
pub use course::{Trial, assumed_paths};
pub use tally::{Tally, assumed_tallies};
pub(crate) use walker::Walker;
