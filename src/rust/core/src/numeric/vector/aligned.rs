//! Storage for whole vectors.

use super::{LANES, Quad};
use std::ops::{Deref, DerefMut};

/// Numbers in whole vectors, none of which straddles a cache line.
#[derive(Clone, Debug, Default)]
pub struct Aligned(Vec<Quad>);

impl Aligned {
    pub fn zeros(count: usize) -> Self {
        Self(vec![Quad([0.0; LANES]); count.div_ceil(LANES)])
    }

    /// `values`, followed by as many of `fill` as complete the last vector.
    pub fn padded_with(values: &[f64], fill: f64) -> Self {
        let mut result = Self::zeros(values.len());
        result.fill(fill);
        result[..values.len()].copy_from_slice(values);
        result
    }

    pub fn grow_to(&mut self, count: usize) {
        if count > self.len() {
            self.0.resize(count.div_ceil(LANES), Quad([0.0; LANES]));
        }
    }
}

impl Deref for Aligned {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        // SAFETY: a `Quad` is exactly `LANES` doubles, without padding.
        unsafe { std::slice::from_raw_parts(self.0.as_ptr().cast(), self.0.len() * LANES) }
    }
}

impl DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        // SAFETY: as in `deref`.
        unsafe { std::slice::from_raw_parts_mut(self.0.as_mut_ptr().cast(), self.0.len() * LANES) }
    }
}
