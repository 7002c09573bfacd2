//! Builds the core's inputs from the lists that R prepares. R counts from one, the core from zero.

pub mod companions;
pub mod data;
mod field;
pub mod labels;
pub mod methods;
mod mixing;
pub mod model;
mod ordinal;
mod parts;

pub use field::{Field, Record};
