//! Arithmetic that knows nothing of hidden Markov models.

pub mod assignment;
#[cfg(target_arch = "x86_64")]
pub mod avx;
pub mod dense;
pub mod fourier;
pub mod hash;
pub mod lanes;
pub mod random;
pub mod size;
pub mod special;
