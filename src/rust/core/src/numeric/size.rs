//! The number of states as a type, so that kernels for 2 to 8 states are unrolled.

use super::lanes::{Lanes, padded};

pub trait Size: Copy {
    fn states(self) -> usize;

    /// The length of a row of one number a state, padded with zeros to whole vectors.
    #[inline(always)]
    fn width(self) -> usize {
        padded(self.states())
    }

    /// The length of a square matrix of such rows.
    #[inline(always)]
    fn area(self) -> usize {
        self.states() * self.width()
    }

    #[inline(always)]
    fn row(self, rows: &[f64], index: usize) -> &[f64] {
        &rows[index * self.width()..(index + 1) * self.width()]
    }

    #[inline(always)]
    fn row_mut(self, rows: &mut [f64], index: usize) -> &mut [f64] {
        &mut rows[index * self.width()..(index + 1) * self.width()]
    }

    #[inline(always)]
    fn matrix(self, matrices: &[f64], index: usize) -> &[f64] {
        &matrices[index * self.area()..(index + 1) * self.area()]
    }

    #[inline(always)]
    fn matrix_mut(self, matrices: &mut [f64], index: usize) -> &mut [f64] {
        &mut matrices[index * self.area()..(index + 1) * self.area()]
    }

    /// The vector at offset `at` of the product of `row` and `matrix`.
    #[inline(always)]
    fn product<V: Lanes>(self, row: &[f64], matrix: &[f64], at: usize) -> V {
        let mut total = V::splat(row[0]) * V::load(matrix, at);
        for (state, &value) in row[..self.states()].iter().enumerate().skip(1) {
            total = total + V::splat(value) * V::load(matrix, state * self.width() + at);
        }
        total
    }

    #[inline(always)]
    fn total(self, row: &[f64]) -> f64 {
        row[1..self.states()].iter().fold(row[0], |total, value| total + value)
    }
}

#[derive(Clone, Copy)]
pub struct Fixed<const STATES: usize>;

impl<const STATES: usize> Size for Fixed<STATES> {
    #[inline(always)]
    fn states(self) -> usize {
        STATES
    }
}

#[derive(Clone, Copy)]
pub struct Any(pub usize);

impl Size for Any {
    #[inline(always)]
    fn states(self) -> usize {
        self.0
    }
}

/// Like `vectorised!`, with `$size` bound to the best [`Size`] for `$states`.
macro_rules! specialised {
    ($lanes:ident, $size:ident = $states:expr => $body:expr) => {
        $crate::numeric::size::specialised!($lanes, $size, $states, $body, 2 3 4 5 6 7 8)
    };
    ($lanes:ident, $size:ident, $states:expr, $body:expr, $($count:literal)*) => {
        match $states {
            $($count => {
                let $size = $crate::numeric::size::Fixed::<$count>;
                $crate::numeric::lanes::vectorised!($lanes => $body)
            })*
            states => {
                let $size = $crate::numeric::size::Any(states);
                $crate::numeric::lanes::vectorised!($lanes => $body)
            }
        }
    };
}
pub(crate) use specialised;
