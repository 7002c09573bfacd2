//! Poisson sums of the powers of one matrix, for four gaps at a time.

use super::terms;
use crate::numeric::size::{Any, Size};
use crate::numeric::vector::{Aligned, LANES, Lanes, vectorised};
use crate::states::MOST_STATES;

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

#[derive(Default)]
pub struct Series {
    pub states: usize,
    /// The states from here on are never left.
    pub rows: usize,
    /// The most moves that are needed to get from one state to another.
    pub depth: usize,
    weights: Aligned,
}

impl Series {
    /// Sets one of `matrices` for each of the `reaches`.
    #[inline(never)]
    pub fn sum(&mut self, reaches: &[f64], powers: &[f64], matrices: &mut [f64]) {
        let (size, room) = (Any(self.states), &mut self.weights);
        let length = self.rows * size.width();
        room.grow_to(LANES * MOST_TERMS);
        let blocks = reaches.chunks(LANES).zip(matrices.chunks_mut(LANES * size.area()));
        vectorised!(V => for (reaches, own) in blocks {
            let weights = Weights::new::<V>(reaches, self.depth, room);
            by_strips!(length, N, at => weights.sum_strip::<V, N>(size, at, powers, own));
            for at in (length..size.area()).step_by(LANES) {
                for gap in 0..reaches.len() {
                    V::load(powers, at).store(own, gap * size.area() + at);
                }
            }
        });
    }

    /// Passes the derivatives by those matrices back to the powers.
    #[inline(never)]
    pub fn reverse(&mut self, reaches: &[f64], adjoints: &[f64], totals: &mut [f64]) {
        let (size, room) = (Any(self.states), &mut self.weights);
        let length = self.rows * size.width();
        room.grow_to(LANES * MOST_TERMS);
        let blocks = reaches.chunks(LANES).zip(adjoints.chunks(LANES * size.area()));
        vectorised!(V => for (reaches, own) in blocks {
            let weights = Weights::new::<V>(reaches, self.depth, room);
            by_strips!(length, N, at => weights.reverse_strip::<V, N>(size, at, own, totals));
        });
    }
}

/// The Poisson weights of up to four gaps, one to a lane.
struct Weights<'a> {
    /// For each term, before they are divided by their sum.
    values: &'a [f64],
    factors: [f64; LANES],
}

impl<'a> Weights<'a> {
    #[inline(always)]
    fn new<V: Lanes>(reaches: &[f64], depth: usize, room: &'a mut [f64]) -> Self {
        let lane = |lane: usize| reaches.get(lane).copied().unwrap_or(0.0);
        let reaches = [lane(0), lane(1), lane(2), lane(3)];
        let longest = reaches.iter().fold(0.0, |most, &x| if x > most { x } else { most });
        let values = &mut room[..LANES * terms(longest, depth)];
        let (reaches, mut weight, mut total) =
            (V::from_array(reaches), V::splat(1.0), V::splat(0.0));
        for (values, &reciprocal) in values.chunks_exact_mut(LANES).zip(&RECIPROCALS) {
            weight.store(values, 0);
            total += weight;
            weight = weight * (reaches * V::splat(reciprocal));
        }
        Self { values, factors: (V::splat(1.0) / total).to_array() }
    }

    #[inline(always)]
    fn sum_strip<V: Lanes, const N: usize>(
        &self,
        size: Any,
        at: usize,
        powers: &[f64],
        matrices: &mut [f64],
    ) {
        let mut totals = [[V::splat(0.0); N]; LANES];
        for (term, weights) in self.values.chunks_exact(LANES).enumerate() {
            let strip = &powers[term * size.area() + at..][..N * LANES];
            for (totals, &weight) in totals.iter_mut().zip(weights) {
                for (index, total) in totals.iter_mut().enumerate() {
                    *total += V::splat(weight) * V::load(strip, index * LANES);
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

    #[inline(always)]
    fn reverse_strip<V: Lanes, const N: usize>(
        &self,
        size: Any,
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
        for (term, weights) in self.values.chunks_exact(LANES).enumerate() {
            let totals = &mut power_adjoints[term * size.area() + at..][..N * LANES];
            for index in 0..N {
                let mut total = V::load(totals, index * LANES);
                for (strip, &weight) in strips.iter().zip(weights) {
                    total += V::splat(weight) * strip[index];
                }
                total.store(totals, index * LANES);
            }
        }
    }
}
