//! Four numbers at a time, with the instructions chosen at run time.
//!
//! Kernels are generic over [`Lanes`] and entered through [`vectorised!`]. No implementation fuses
//! a multiplication with an addition, so all of them give the same bits.

#![allow(unsafe_code, reason = "vector instructions and aligned storage need it")]

mod aligned;
#[cfg(target_arch = "x86_64")]
pub mod avx;
mod log_sum;

pub use aligned::Aligned;
pub use log_sum::LogSum;
use std::array::from_fn;
use std::f64::consts::{LN_2, LOG2_E, SQRT_2};
use std::ops::{Add, AddAssign, Div, Mul, Sub};

pub const LANES: usize = 4;

/// Adding this leaves a small whole number, plus the exponent bias, in the last bits of a double.
pub const ROUNDER: f64 = 6_755_399_441_055_744.0 + 1023.0;

/// `count` rounded up to whole vectors.
#[inline(always)]
pub const fn padded(count: usize) -> usize {
    count.div_ceil(LANES) * LANES
}

pub trait Lanes:
    Copy + AddAssign + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    fn from_array(values: [f64; LANES]) -> Self;
    fn to_array(self) -> [f64; LANES];
    fn splat(value: f64) -> Self;
    /// `yes` where `self < other`, and `no` elsewhere.
    fn if_less(self, other: Self, yes: Self, no: Self) -> Self;
    /// The binary exponent of a number that is not negative.
    fn exponent(self) -> Self;
    /// Two to the power of a whole number from -1022 to 1023.
    fn two_to(self) -> Self;
    fn transpose(rows: [Self; LANES]) -> [Self; LANES];
    fn view(quads: &[Quad]) -> &[Self];
    fn view_mut(quads: &mut [Quad]) -> &mut [Self];

    #[inline(always)]
    fn load(values: &[f64], at: usize) -> Self {
        let values = &values[at..at + LANES];
        Self::from_array([values[0], values[1], values[2], values[3]])
    }

    #[inline(always)]
    fn store(self, values: &mut [f64], at: usize) {
        values[at..at + LANES].copy_from_slice(&self.to_array());
    }

    #[inline(always)]
    fn add_to(self, values: &mut [f64], at: usize) {
        (Self::load(values, at) + self).store(values, at);
    }

    #[inline(always)]
    fn sum(self) -> f64 {
        let [a, b, c, d] = self.to_array();
        (a + c) + (b + d)
    }

    /// The larger of the two; a NaN in `self` stays.
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.if_less(other, other, self)
    }

    /// The smaller of the two; a NaN in `self` stays.
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        other.if_less(self, other, self)
    }

    /// The exponential: zero below -708, and held constant above 708.
    #[inline(always)]
    fn exp(self) -> Self {
        const LN_2_HIGH: f64 = 0.693_145_751_953_125;
        const LN_2_LOW: f64 = 1.428_606_820_309_417_3e-6;
        let c = Self::splat;
        let x = self.max(c(-708.0)).min(c(708.0));
        let whole = (x * c(LOG2_E) + c(ROUNDER)) - c(ROUNDER);
        let rest = (x - whole * c(LN_2_HIGH)) - whole * c(LN_2_LOW);
        let value = series(rest, &INVERSE_FACTORIALS) * whole.two_to();
        self.if_less(c(-708.0), c(0.0), value)
    }

    /// The logarithm of a positive number. Zero gives about -713, so that `0 * ln(0)` is zero.
    #[inline(always)]
    fn ln(self) -> Self {
        let c = Self::splat;
        let exponent = (self * c(SQRT_2)).exponent();
        let mantissa = self * (c(0.0) - exponent).two_to();
        let ratio = (mantissa - c(1.0)) / (mantissa + c(1.0));
        exponent * c(LN_2) + ratio.log_ratio()
    }

    /// `ln((1 + self) / (1 - self))`, for a value up to a third.
    #[inline(always)]
    fn log_ratio(self) -> Self {
        (self + self) * series(self * self, &INVERSE_ODDS)
    }

    /// `ln(1 + self)`, exact for small values too.
    #[inline(always)]
    fn ln_1p(self) -> Self {
        let one = Self::splat(1.0);
        let sum = one + self;
        sum.ln() + (self - (sum - one)) / sum
    }
}

const TERMS: usize = 12;

const INVERSE_FACTORIALS: [f64; TERMS] = {
    let mut terms = [1.0; TERMS];
    let mut n = 1;
    while n < TERMS {
        terms[n] = terms[n - 1] / n as f64;
        n += 1;
    }
    terms
};

const INVERSE_ODDS: [f64; TERMS] = {
    let mut terms = [1.0; TERMS];
    let mut n = 1;
    while n < TERMS {
        terms[n] = 1.0 / (2 * n + 1) as f64;
        n += 1;
    }
    terms
};

/// A power series by Estrin's scheme, whose chains of dependent steps are short.
#[inline(always)]
fn series<V: Lanes>(x: V, terms: &[f64; TERMS]) -> V {
    let square = x * x;
    let fourth = square * square;
    let mut total = V::splat(0.0);
    for (index, t) in terms.chunks_exact(4).rev().enumerate() {
        let low = V::splat(t[0]) + V::splat(t[1]) * x;
        let cubic = low + (V::splat(t[2]) + V::splat(t[3]) * x) * square;
        total = if index == 0 { cubic } else { cubic + total * fourth };
    }
    total
}

/// A vector as it lies in memory, and the implementation for every processor.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(32))]
pub struct Quad(pub [f64; LANES]);

impl AddAssign for Quad {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

macro_rules! portable_operator {
    ($($name:ident $method:ident),*) => {$(
        impl $name for Quad {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                let ([a, b, c, d], [e, f, g, h]) = (self.0, other.0);
                Self([a.$method(e), b.$method(f), c.$method(g), d.$method(h)])
            }
        }
    )*};
}
portable_operator!(Add add, Sub sub, Mul mul, Div div);

impl Lanes for Quad {
    #[inline(always)]
    fn view(quads: &[Quad]) -> &[Self] {
        quads
    }

    #[inline(always)]
    fn view_mut(quads: &mut [Quad]) -> &mut [Self] {
        quads
    }

    #[inline(always)]
    fn from_array(values: [f64; LANES]) -> Self {
        Self(values)
    }

    #[inline(always)]
    fn to_array(self) -> [f64; LANES] {
        self.0
    }

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    fn if_less(self, other: Self, yes: Self, no: Self) -> Self {
        Self(from_fn(|i| if self.0[i] < other.0[i] { yes.0[i] } else { no.0[i] }))
    }

    #[inline(always)]
    fn exponent(self) -> Self {
        Self(self.0.map(|x| (x.to_bits() >> 52) as f64 - 1023.0))
    }

    #[inline(always)]
    fn two_to(self) -> Self {
        Self(self.0.map(|x| f64::from_bits((x + ROUNDER).to_bits() << 52)))
    }

    #[inline(always)]
    fn transpose(rows: [Self; LANES]) -> [Self; LANES] {
        from_fn(|column| Self(from_fn(|row| rows[row].0[column])))
    }
}

pub enum Instructions {
    #[cfg(target_arch = "x86_64")]
    Avx(avx::Processor),
    Portable,
}

/// The lanes of nearly every processor of this architecture, and proof that this is one.
#[cfg(target_arch = "x86_64")]
pub use avx::{Avx as UsualLanes, Processor as Usual};
#[cfg(not(target_arch = "x86_64"))]
pub use {Quad as UsualLanes, plain::Usual};

#[cfg(not(target_arch = "x86_64"))]
mod plain {
    #[derive(Clone, Copy)]
    pub struct Usual;

    impl Usual {
        #[inline(always)]
        pub fn detect() -> Option<Self> {
            Some(Self)
        }

        #[inline(always)]
        pub fn run<T>(self, work: impl FnOnce() -> T) -> T {
            work()
        }
    }
}

impl Instructions {
    #[inline(always)]
    pub fn best() -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(processor) = avx::Processor::detect() {
            return Self::Avx(processor);
        }
        Self::Portable
    }
}

/// Evaluates `$body` with `$lanes` standing for the best [`Lanes`] of this processor. Whatever
/// uses `$lanes` must be `#[inline(always)]`, and closures must not, or it is compiled without the
/// instructions and runs slowly.
macro_rules! vectorised {
    ($lanes:ident => $body:expr) => {
        match $crate::numeric::vector::Instructions::best() {
            #[cfg(target_arch = "x86_64")]
            $crate::numeric::vector::Instructions::Avx(processor) => {
                type $lanes = $crate::numeric::vector::avx::Avx;
                processor.run(
                    #[inline(always)]
                    || $body,
                )
            }
            $crate::numeric::vector::Instructions::Portable => {
                type $lanes = $crate::numeric::vector::Quad;
                $body
            }
        }
    };
}
pub(crate) use vectorised;

/// The whole groups of `N` values.
#[inline(always)]
pub fn grouped<T, const N: usize>(values: &mut [T]) -> &mut [[T; N]] {
    // SAFETY: an array has the layout of its elements, and those left over are not reached.
    unsafe { std::slice::from_raw_parts_mut(values.as_mut_ptr().cast(), values.len() / N) }
}

/// The offsets of the vectors in `count` numbers.
#[inline(always)]
pub fn vectors(count: usize) -> impl Iterator<Item = usize> {
    (0..count.div_ceil(LANES)).map(|index| index * LANES)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::stream;
    use rand::Rng;

    #[inline(always)]
    fn functions<V: Lanes>(x: f64) -> [f64; 3] {
        let positive = V::splat(x.exp());
        [
            V::splat(x).exp().to_array()[0],
            positive.ln().to_array()[1],
            positive.ln_1p().to_array()[2],
        ]
    }

    #[test]
    fn functions_match_the_standard_library_and_each_other() {
        let mut random = stream(&[1]);
        for _ in 0..20_000 {
            let x = random.random_range(-1.0..1.0) * 700f64.powf(random.random());
            let found = vectorised!(V => functions::<V>(x));
            assert_eq!(found, functions::<Quad>(x));
            for (found, expected) in found.into_iter().zip([x.exp(), x.exp().ln(), x.exp().ln_1p()])
            {
                assert!((found / expected - 1.0).abs() < 2e-14, "{x}: {found} against {expected}");
            }
        }
    }

    #[test]
    fn extremes_stay_finite() {
        assert_eq!(Quad::splat(f64::NEG_INFINITY).exp().sum(), 0.0);
        assert!(Quad::splat(0.0).ln().sum().is_finite());
        assert!(Quad::splat(f64::NAN).exp().sum().is_nan());
    }
}
