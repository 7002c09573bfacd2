//! Poisson sums of the powers of one matrix, for four gaps at a time.

use super::terms;
use crate::model::MOST_STATES;
use crate::numeric::size::Size;
use crate::numeric::vector::{LANES, Lanes};

const MOST_TERMS: usize = MOST_STATES + 32;

const RECIPROCALS: [f64; MOST_TERMS] = {
    let (mut all, mut index) = ([0.0; MOST_TERMS], 0);
    while index < MOST_TERMS {
        all[index] = 1.0 / (index + 1) as f64;
        index += 1;
    }
    all
};

/// Covers `$length` numbers with strips of `$count` vectors from offset `$at`.
macro_rules! by_strips {
    ($length:expr, $count:ident, $at:ident => $body:expr) => {
        let mut $at = 0;
        by_strips!($length, $count, $at, $body, 3 2 1);
    };
    ($length:expr, $count:ident, $at:ident, $body:expr, $($vectors:literal)*) => {$(
        while $at + $vectors * LANES <= $length {
            const $count: usize = $vectors;
            $body;
            $at += $count * LANES;
        }
    )*};
}

/// The Poisson weights of up to four gaps, one to a lane.
pub struct Weights<'a> {
    /// For each term, before they are divided by their sum.
    values: &'a [f64],
    factors: [f64; LANES],
}

impl<'a> Weights<'a> {
    #[inline(always)]
    pub fn new<V: Lanes>(reaches: [f64; LANES], depth: usize, room: &'a mut [f64]) -> Self {
        let longest = reaches.iter().fold(0.0, |most, &x| if x > most { x } else { most });
        let values = &mut room[..LANES * terms(longest, depth)];
        let (reaches, mut weight, mut total) =
            (V::from_array(reaches), V::splat(1.0), V::splat(0.0));
        for (values, &reciprocal) in values.chunks_exact_mut(LANES).zip(&RECIPROCALS) {
            weight.store(values, 0);
            total = total + weight;
            weight = weight * (reaches * V::splat(reciprocal));
        }
        Self { values, factors: (V::splat(1.0) / total).to_array() }
    }

    /// Sets one of `matrices` for each gap. Only the first `rows` states can be left.
    #[inline(always)]
    pub fn sum<V: Lanes>(
        &self,
        size: impl Size,
        rows: usize,
        powers: &[f64],
        matrices: &mut [f64],
    ) {
        let length = rows * size.width();
        by_strips!(length, N, at => self.sum_strip::<V, N>(size, at, powers, matrices));
        for matrix in matrices.chunks_exact_mut(size.area()) {
            for row in rows..size.states() {
                size.row_mut(matrix, row).copy_from_slice(size.row(powers, row));
            }
        }
    }

    #[inline(always)]
    fn sum_strip<V: Lanes, const N: usize>(
        &self,
        size: impl Size,
        at: usize,
        powers: &[f64],
        matrices: &mut [f64],
    ) {
        let mut totals = [[V::splat(0.0); N]; LANES];
        for (weights, power) in
            self.values.chunks_exact(LANES).zip(powers.chunks_exact(size.area()))
        {
            let strip = &power[at..at + N * LANES];
            for (totals, &weight) in totals.iter_mut().zip(weights) {
                for (index, total) in totals.iter_mut().enumerate() {
                    *total = *total + V::splat(weight) * V::load(strip, index * LANES);
                }
            }
        }
        for (gap, (totals, factor)) in totals.into_iter().zip(self.factors).enumerate() {
            let Some(strip) = matrices.get_mut(gap * size.area() + at..) else { return };
            if strip.is_empty() {
                return;
            }
            for (index, total) in totals.into_iter().enumerate() {
                (total * V::splat(factor)).store(strip, index * LANES);
            }
        }
    }

    /// Passes the derivatives by the gaps' matrices back to the powers.
    #[inline(always)]
    pub fn reverse<V: Lanes>(
        &self,
        size: impl Size,
        rows: usize,
        adjoints: &[f64],
        power_adjoints: &mut [f64],
    ) {
        let length = rows * size.width();
        by_strips!(length, N, at => self.reverse_strip::<V, N>(size, at, adjoints, power_adjoints));
    }

    #[inline(always)]
    fn reverse_strip<V: Lanes, const N: usize>(
        &self,
        size: impl Size,
        at: usize,
        adjoints: &[f64],
        power_adjoints: &mut [f64],
    ) {
        let mut strips = [[V::splat(0.0); N]; LANES];
        for (gap, (strip, factor)) in strips.iter_mut().zip(self.factors).enumerate() {
            if gap * size.area() < adjoints.len() {
                for (index, values) in strip.iter_mut().enumerate() {
                    let first = gap * size.area() + at + index * LANES;
                    *values = V::load(adjoints, first) * V::splat(factor);
                }
            }
        }
        let totals = power_adjoints.chunks_exact_mut(size.area());
        for (weights, totals) in self.values.chunks_exact(LANES).zip(totals) {
            let totals = &mut totals[at..at + N * LANES];
            for index in 0..N {
                let mut total = V::load(totals, index * LANES);
                for (strip, &weight) in strips.iter().zip(weights) {
                    total = total + V::splat(weight) * strip[index];
                }
                total.store(totals, index * LANES);
            }
        }
    }
}
