//! The matrices of many gaps under the same rates, and the derivatives by those rates.
//!
//! All gaps share the powers of `A`. Long ones also share a *ladder*: the matrices of one piece of
//! the longest reach, of two, of four and so on.

use super::series::Series;
use super::{LONGEST_REACH, terms, uniformise};
use crate::numeric::size::{Any, Size, specialised};
use crate::numeric::square::{
    add_cross_product, add_product, rescale_rows, set_identity, set_product, transpose,
};
use crate::numeric::vector::{Aligned, vectorised};

/// The number of whole pieces in a reach, and what is left.
#[inline(always)]
fn cut(reach: f64) -> (u64, f64) {
    if reach < LONGEST_REACH {
        return (0, reach);
    }
    let pieces = (reach / LONGEST_REACH) as u64;
    (pieces, (reach - pieces as f64 * LONGEST_REACH).clamp(0.0, LONGEST_REACH))
}

/// The rungs whose product is the matrix of so many pieces.
fn rungs_of(pieces: u64) -> impl DoubleEndedIterator<Item = usize> {
    (0..(u64::BITS - pieces.leading_zeros()) as usize).filter(move |rung| pieces >> rung & 1 == 1)
}

/// Sets each of `matrices` but the first to the one before it times `right`, or times itself.
#[inline(never)]
fn extend(states: usize, matrices: &mut [f64], right: Option<&[f64]>) {
    specialised!(V, size = states => {
        let mut all = matrices.chunks_exact_mut(size.area());
        let Some(mut left) = all.next() else { return };
        for next in all {
            set_product::<V>(size, left, right.unwrap_or(left), next);
            left = next;
        }
    });
}

/// For the product of `left` and `right`, passes its `adjoint` back: adds that of `right` to
/// `total`, and sets that of `left`.
#[inline(never)]
fn reverse_product(
    size: Any,
    [left, right, adjoint]: [&[f64]; 3],
    [total, left_adjoint, spare]: [&mut [f64]; 3],
) {
    vectorised!(V => {
        add_cross_product::<V>(size, left, adjoint, total);
        transpose::<V>(size, right, spare);
        set_product::<V>(size, adjoint, spare, left_adjoint);
    });
}

#[derive(Default)]
pub struct Shared {
    series: Series,
    pace: f64,
    /// The numbers of powers and rungs in use.
    terms: usize,
    rungs: usize,
    /// For each long gap its number of whole pieces, and for every gap the reach of the rest.
    pieces: Vec<u64>,
    rests: Vec<f64>,
    /// The rates, and then `A`.
    base: Aligned,
    powers: Aligned,
    power_adjoints: Aligned,
    ladder: Aligned,
    ladder_adjoints: Aligned,
    /// The partial products of one long gap.
    stack: Aligned,
    spare: Aligned,
    transposed: Aligned,
}

impl Shared {
    /// Zeros, for the caller to put the rates in. The `rows` and `depth` are as in [`Series`].
    pub fn rates_mut(&mut self, states: usize, rows: usize, depth: usize) -> &mut [f64] {
        (self.series.states, self.series.rows, self.series.depth) = (states, rows, depth);
        self.base.grow_to(Any(states).area());
        self.base.fill(0.0);
        &mut self.base
    }

    /// Works out what gaps of these increasing `lengths` share. Says whether the rates are finite.
    pub fn prepare(&mut self, lengths: impl Iterator<Item = f64>) -> bool {
        let size = Any(self.series.states);
        let keeps_rows = (0..size.0).all(|state| size.row(&self.base, state)[state] == 0.0);
        let (pace, area, mut reach) =
            (uniformise(size, &mut self.base[..size.area()]), size.area(), 0.0);
        self.rests.clear();
        self.pieces.clear();
        for length in lengths {
            reach = pace * length;
            let (pieces, rest) = cut(reach);
            self.rests.push(rest);
            self.pieces.extend((pieces > 0).then_some(pieces));
        }
        (self.pace, self.terms) = (pace, terms(reach.min(LONGEST_REACH), self.series.depth));
        self.rungs = (u64::BITS - cut(reach).0.leading_zeros()) as usize;
        self.powers.grow_to(self.terms * area);
        set_identity(size, &mut self.powers[..area]);
        extend(size.0, &mut self.powers[..self.terms * area], Some(&self.base[..area]));
        if self.rungs > 0 {
            self.ladder.grow_to(self.rungs * area);
            self.stack.grow_to((self.rungs + 1) * area);
            self.series.sum(&[LONGEST_REACH], &self.powers, &mut self.ladder[..area]);
        }
        for rung in 1..self.rungs {
            extend(size.0, &mut self.ladder[(rung - 1) * area..][..2 * area], None);
            if keeps_rows {
                rescale_rows(size, size.matrix_mut(&mut self.ladder, rung));
            }
        }
        reach.is_finite()
    }

    /// Multiplies the first matrix of the stack by each rung of a gap. Gives the last one's number.
    fn climb(&mut self, size: Any, pieces: u64) -> usize {
        rungs_of(pieces).fold(0, |top, rung| {
            let pair = &mut self.stack[top * size.area()..][..2 * size.area()];
            extend(size.0, pair, Some(size.matrix(&self.ladder, rung)));
            top + 1
        })
    }

    /// Sets the matrix of each gap.
    pub fn matrices(&mut self, matrices: &mut [f64]) {
        let (size, short) = (Any(self.series.states), self.rests.len() - self.pieces.len());
        self.series.sum(&self.rests, &self.powers, matrices);
        for (long, matrix) in matrices.chunks_exact_mut(size.area()).skip(short).enumerate() {
            self.stack[..size.area()].copy_from_slice(matrix);
            let top = self.climb(size, self.pieces[long]);
            matrix.copy_from_slice(size.matrix(&self.stack, top));
        }
    }

    /// Gives the derivatives by the cells of `Q`, from those by the gaps' matrices, which it
    /// spoils.
    pub fn reverse(&mut self, adjoints: &mut [f64]) -> &[f64] {
        let (states, area) = (self.series.states, Any(self.series.states).area());
        self.transposed.grow_to(area);
        self.power_adjoints.grow_to(self.terms * area);
        self.power_adjoints[..self.terms * area].fill(0.0);
        if self.rungs > 0 {
            self.reverse_ladder(Any(states), adjoints);
        }
        self.series.reverse(&self.rests, adjoints, &mut self.power_adjoints);
        specialised!(V, size = states => {
            transpose::<V>(size, &self.base, &mut self.transposed);
            self.base.fill(0.0);
            for power in (1..self.terms).rev() {
                let (earlier, rest) = self.power_adjoints.split_at_mut(power * size.area());
                let (own, before) = (size.matrix(rest, 0), size.matrix(&self.powers, power - 1));
                add_cross_product::<V>(size, before, own, &mut self.base);
                add_product::<V>(size, own, &self.transposed, size.matrix_mut(earlier, power - 1));
            }
        });
        self.base.iter_mut().for_each(|cell| *cell /= self.pace);
        &self.base
    }

    /// Leaves each long gap the derivatives by the matrix of its rest, and passes those by its
    /// pieces back to the powers.
    fn reverse_ladder(&mut self, size: Any, adjoints: &mut [f64]) {
        let (area, short) = (size.area(), self.rests.len() - self.pieces.len());
        self.spare.grow_to(area);
        self.ladder_adjoints.grow_to(self.rungs * area);
        self.ladder_adjoints.fill(0.0);
        for (gap, adjoint) in adjoints.chunks_exact_mut(area).enumerate().skip(short) {
            let pieces = self.pieces[gap - short];
            self.series.sum(&self.rests[gap..=gap], &self.powers, &mut self.stack[..area]);
            for (before, rung) in (0..self.climb(size, pieces)).rev().zip(rungs_of(pieces).rev()) {
                let read =
                    [size.matrix(&self.stack, before), size.matrix(&self.ladder, rung), adjoint];
                let total = size.matrix_mut(&mut self.ladder_adjoints, rung);
                reverse_product(size, read, [total, &mut self.spare, &mut self.transposed]);
                adjoint.copy_from_slice(&self.spare);
            }
        }
        for rung in (1..self.rungs).rev() {
            let (earlier, rest) = self.ladder_adjoints.split_at_mut(rung * area);
            let (half, total) =
                (size.matrix(&self.ladder, rung - 1), size.matrix_mut(earlier, rung - 1));
            reverse_product(
                size,
                [half, half, &rest[..area]],
                [total, &mut self.spare, &mut self.transposed],
            );
            total.iter_mut().zip(self.spare.iter()).for_each(|(total, more)| *total += more);
        }
        self.series.reverse(
            &[LONGEST_REACH],
            &self.ladder_adjoints[..area],
            &mut self.power_adjoints,
        );
    }
}
