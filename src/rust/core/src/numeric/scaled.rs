//! Positive numbers beyond the range of a float.

use std::f64::consts::LN_2;

/// A `value` times two to the power of a whole `exponent`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Scaled {
    pub value: f64,
    pub exponent: f64,
}

impl Scaled {
    pub fn ln(self) -> f64 {
        self.value.ln() + LN_2 * self.exponent
    }

    /// The value that goes with another exponent.
    #[inline(always)]
    pub fn at(self, exponent: f64) -> f64 {
        if exponent == self.exponent {
            self.value
        } else {
            self.value * (self.exponent - exponent).exp2()
        }
    }

    /// The exponent of a zero means nothing.
    #[inline(always)]
    pub fn add(&mut self, other: Self) {
        if self.value == 0.0 {
            *self = other;
        } else if other.value != 0.0 {
            let exponent = self.exponent.max(other.exponent);
            *self = Self { value: self.at(exponent) + other.at(exponent), exponent };
        }
    }
}
