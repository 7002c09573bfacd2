//! One subject at a time, step by step, for what the engine's shared histories cannot give: the
//! states after a subject may have dropped out, and the states under an assumption about them.
//!
//! On a grid, the panels here have a row at every step from the origin. In continuous time they
//! have one at the origin, and wherever a state is wanted. A *step* is here a row's number in its
//! subject.

mod assumption;
mod chain;
mod course;
mod filter;
mod layers;
mod loaded;
mod memory;
mod places;
mod recording;
mod residuals;
mod switching;
mod tally;
mod walker;

pub use assumption::{Assumption, Scaling, Strategy};
pub use course::{Trial, assumed_paths};
pub(crate) use filter::filter;
pub(crate) use loaded::Loaded;
pub use tally::{Tally, assumed_tallies};
pub(crate) use walker::Walker;
