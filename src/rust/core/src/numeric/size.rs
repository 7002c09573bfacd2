//! The number of states as a type, so that kernels for 2 to 8 states are unrolled.

use super::vector::{LANES, Lanes, padded};

/// Covers `$width` with strips of `$count` vectors from offset `$at`. The sums of a strip stay in
/// registers and run side by side.
macro_rules! by_strips {
    ($width:expr, $count:ident, $at:ident => $body:expr) => {
        let mut $at = 0;
        by_strips!($width, $count, $at, $body, 5 3 2 1);
    };
    ($width:expr, $count:ident, $at:ident, $body:expr, $($vectors:literal)*) => {$(
        while $at + $vectors * LANES <= $width {
            const $count: usize = $vectors;
            $body;
            $at += $count * LANES;
        }
    )*};
}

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

    /// Sets `result` to the product of `row` and `matrix`, or adds the product if `ADD`.
    #[inline(always)]
    fn apply<V: Lanes, const ADD: bool>(self, row: &[f64], matrix: &[f64], result: &mut [f64]) {
        by_strips!(self.width(), N, at => product_strip::<V, N, ADD>(self, row, matrix, at, result));
    }

    /// Adds the product of `column` and `row` to `matrix`.
    #[inline(always)]
    fn add_outer<V: Lanes>(self, column: &[f64], row: &[f64], matrix: &mut [f64]) {
        by_strips!(self.width(), N, at => outer_strip::<V, N>(self, column, row, at, matrix));
    }

    #[inline(always)]
    fn total(self, row: &[f64]) -> f64 {
        row[1..self.states()].iter().fold(row[0], |total, value| total + value)
    }
}

#[inline(always)]
fn product_strip<V: Lanes, const N: usize, const ADD: bool>(
    size: impl Size,
    row: &[f64],
    matrix: &[f64],
    at: usize,
    result: &mut [f64],
) {
    let mut totals = [V::splat(row[0]); N];
    for (index, total) in totals.iter_mut().enumerate() {
        *total = *total * V::load(matrix, at + index * LANES);
    }
    for (state, &value) in row[..size.states()].iter().enumerate().skip(1) {
        let own = &matrix[state * size.width() + at..][..N * LANES];
        for (index, total) in totals.iter_mut().enumerate() {
            *total += V::splat(value) * V::load(own, index * LANES);
        }
    }
    for (index, total) in totals.into_iter().enumerate() {
        if ADD {
            total.add_to(result, at + index * LANES)
        } else {
            total.store(result, at + index * LANES)
        }
    }
}

#[inline(always)]
fn outer_strip<V: Lanes, const N: usize>(
    size: impl Size,
    column: &[f64],
    row: &[f64],
    at: usize,
    matrix: &mut [f64],
) {
    let mut factors = [V::splat(0.0); N];
    for (index, factor) in factors.iter_mut().enumerate() {
        *factor = V::load(row, at + index * LANES);
    }
    for (state, &value) in column[..size.states()].iter().enumerate() {
        let own = &mut matrix[state * size.width() + at..][..N * LANES];
        for (index, &factor) in factors.iter().enumerate() {
            (V::splat(value) * factor).add_to(own, index * LANES);
        }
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

/// Like `vectorised!`, with `$size` bound to the best [`Size`] for `$states`. The hottest
/// kernels name `$more` numbers of states to be unrolled for. Only the usual instructions get
/// unrolled kernels, which take most of the time of a build.
macro_rules! specialised {
    ($lanes:ident, $size:ident = $states:expr $(, [$($more:literal)*])? => $body:expr) => {
        $crate::numeric::size::specialised!(
            $lanes, $size, $states, $body, 2 3 4 5 6 7 8 $($($more)*)?
        )
    };
    ($lanes:ident, $size:ident, $states:expr, $body:expr, $($count:literal)*) => {
        match ($crate::numeric::vector::Usual::detect(), $states) {
            $((Some(usual), $count) => {
                type $lanes = $crate::numeric::vector::UsualLanes;
                let $size = $crate::numeric::size::Fixed::<$count>;
                usual.run(#[inline(always)] || $body)
            })*
            (_, states) => {
                let $size = $crate::numeric::size::Any(states);
                $crate::numeric::vector::vectorised!($lanes => $body)
            }
        }
    };
}
pub(crate) use specialised;
