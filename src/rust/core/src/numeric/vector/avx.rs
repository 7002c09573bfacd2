//! [`Lanes`] on the AVX2 instructions of x86-64.
//!
//! Safety, for the whole file: `Avx` is named only by `vectorised!` and `specialised!`, after
//! `Processor::detect` has found the instructions.

use super::{LANES, Lanes, Quad, ROUNDER};
use std::arch::x86_64::*;
use std::mem::transmute;
use std::ops::{Add, AddAssign, Div, Mul, Sub};
use std::sync::LazyLock;

/// Proof that the processor has AVX2.
#[derive(Clone, Copy)]
pub struct Processor(());

impl Processor {
    /// Setting the environment variable `PHMMR_PORTABLE` hides the instructions.
    #[inline(always)]
    pub fn detect() -> Option<Self> {
        static FOUND: LazyLock<bool> = LazyLock::new(|| {
            is_x86_feature_detected!("avx2") && std::env::var_os("PHMMR_PORTABLE").is_none()
        });
        FOUND.then_some(Self(()))
    }

    #[inline(always)]
    pub fn run<T>(self, work: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avx2")]
        unsafe fn enabled<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        unsafe { enabled(work) }
    }
}

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Avx(__m256d);

macro_rules! operator {
    ($($name:ident $method:ident $instruction:ident),*) => {$(
        impl $name for Avx {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(unsafe { $instruction(self.0, other.0) })
            }
        }
    )*};
}
operator!(Add add _mm256_add_pd, Sub sub _mm256_sub_pd, Mul mul _mm256_mul_pd, Div div _mm256_div_pd);

impl AddAssign for Avx {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Lanes for Avx {
    #[inline(always)]
    fn view(quads: &[Quad]) -> &[Self] {
        // SAFETY: both are four doubles, aligned to their size.
        unsafe { std::slice::from_raw_parts(quads.as_ptr().cast(), quads.len()) }
    }

    #[inline(always)]
    fn view_mut(quads: &mut [Quad]) -> &mut [Self] {
        // SAFETY: as in `view`.
        unsafe { std::slice::from_raw_parts_mut(quads.as_mut_ptr().cast(), quads.len()) }
    }

    #[inline(always)]
    fn from_array(values: [f64; LANES]) -> Self {
        Self(unsafe { transmute::<[f64; LANES], __m256d>(values) })
    }

    #[inline(always)]
    fn to_array(self) -> [f64; LANES] {
        unsafe { transmute::<__m256d, [f64; LANES]>(self.0) }
    }

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self(unsafe { _mm256_set1_pd(value) })
    }

    #[inline(always)]
    fn if_less(self, other: Self, yes: Self, no: Self) -> Self {
        Self(unsafe { _mm256_blendv_pd(no.0, yes.0, _mm256_cmp_pd::<_CMP_LT_OQ>(self.0, other.0)) })
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(unsafe { _mm256_max_pd(other.0, self.0) })
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(unsafe { _mm256_min_pd(other.0, self.0) })
    }

    #[inline(always)]
    fn exponent(self) -> Self {
        // The last bits of 2^52 count whole numbers.
        let base = Self::splat(4_503_599_627_370_496.0);
        let biased = unsafe {
            let bits = _mm256_srli_epi64::<52>(_mm256_castpd_si256(self.0));
            Self(_mm256_or_pd(_mm256_castsi256_pd(bits), base.0))
        };
        biased - (base + Self::splat(1023.0))
    }

    #[inline(always)]
    fn two_to(self) -> Self {
        let biased = self + Self::splat(ROUNDER);
        Self(unsafe { _mm256_castsi256_pd(_mm256_slli_epi64::<52>(_mm256_castpd_si256(biased.0))) })
    }

    #[inline(always)]
    fn transpose([a, b, c, d]: [Self; LANES]) -> [Self; LANES] {
        unsafe {
            let (even, odd) = (_mm256_unpacklo_pd(a.0, b.0), _mm256_unpackhi_pd(a.0, b.0));
            let (even2, odd2) = (_mm256_unpacklo_pd(c.0, d.0), _mm256_unpackhi_pd(c.0, d.0));
            [
                Self(_mm256_permute2f128_pd::<0x20>(even, even2)),
                Self(_mm256_permute2f128_pd::<0x20>(odd, odd2)),
                Self(_mm256_permute2f128_pd::<0x31>(even, even2)),
                Self(_mm256_permute2f128_pd::<0x31>(odd, odd2)),
            ]
        }
    }
}
