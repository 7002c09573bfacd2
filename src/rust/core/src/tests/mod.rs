//! Tests that span modules, against answers found another way.

pub mod cases;
mod coding;
mod cohort;
mod continuous;
mod correlation;
mod dropout;
mod entry;
mod enumeration;
mod exponential;
mod families;
mod gradient;
mod jumps;
mod labels;
mod lanes;
mod layout;
mod likelihood;
mod memory;
mod mixing;
mod ordinal;
pub mod parts;
mod rare;
mod sampling;
mod sets;
mod symmetry;
mod trials;
mod vanilla;
mod weights;

pub use families::assert_log_densities;
