//! Arithmetic that knows nothing of hidden Markov models.

pub mod assignment;
pub mod blocks;
pub mod dense;
pub mod exponential;
pub mod fourier;
pub mod hash;
pub mod random;
pub mod scaled;
pub mod size;
pub mod special;
pub mod square;
pub mod vector;
