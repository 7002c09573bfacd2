//! A weighted sum of logarithms, in which the terms of weight one share a single logarithm.

use super::Lanes;
use std::f64::consts::{LN_2, SQRT_2};

/// The product of the mantissas stays in range for up to 2,000 terms.
pub struct LogSum<V> {
    weighted: V,
    mantissas: V,
    exponents: V,
}

impl<V: Lanes> LogSum<V> {
    #[inline(always)]
    pub fn new() -> Self {
        Self { weighted: V::splat(0.0), mantissas: V::splat(1.0), exponents: V::splat(0.0) }
    }

    #[inline(always)]
    pub fn add(&mut self, weight: f64, value: V) {
        if weight == 1.0 {
            let exponent = (value * V::splat(SQRT_2)).exponent();
            self.mantissas = self.mantissas * (value * (V::splat(0.0) - exponent).two_to());
            self.exponents += exponent;
        } else {
            self.weighted += V::splat(weight) * value.ln();
        }
    }

    #[inline(always)]
    pub fn total(&self) -> V {
        self.weighted + self.mantissas.ln() + self.exponents * V::splat(LN_2)
    }
}
