//! The matrices of many gaps under the same rates, and the derivatives by those rates.
//!
//! All gaps share the powers of `A`. Long ones also share a *ladder*: the matrices of one piece of
//! the longest reach, of two, of four and so on.

use super::series::Weights;
use super::{LONGEST_REACH, terms, uniformise};
use crate::numeric::size::Size;
use crate::numeric::square::{
    add_cross_product, add_product, rescale_rows, set_identity, set_product, transpose,
};
use crate::numeric::vector::{Aligned, LANES, Lanes};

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

/// Sets matrix `target` of `matrices` to the one before it times `right`, or times itself.
#[inline(always)]
fn extend<V: Lanes>(size: impl Size, matrices: &mut [f64], target: usize, right: Option<&[f64]>) {
    let (earlier, rest) = matrices.split_at_mut(target * size.area());
    let left = size.matrix(earlier, target - 1);
    set_product::<V>(size, left, right.unwrap_or(left), size.matrix_mut(rest, 0));
}

#[derive(Default)]
pub struct Shared {
    /// The states from here on are never left.
    rows: usize,
    /// The most moves that are needed to get from one state to another.
    depth: usize,
    pace: f64,
    /// The numbers of powers and rungs in use.
    terms: usize,
    rungs: usize,
    /// The rates, and then `A`.
    base: Aligned,
    powers: Aligned,
    power_adjoints: Aligned,
    ladder: Aligned,
    ladder_adjoints: Aligned,
    /// The partial products of one long gap.
    stack: Aligned,
    transposed: Aligned,
    weights: Aligned,
}

impl Shared {
    /// Zeros, for the caller to put the rates in. The `rows` and `depth` are as in [`Shared`].
    #[inline(always)]
    pub fn rates_mut(&mut self, size: impl Size, rows: usize, depth: usize) -> &mut [f64] {
        (self.rows, self.depth) = (rows, depth);
        self.base.grow_to(size.area());
        self.base.fill(0.0);
        &mut self.base
    }

    /// Works out what the gaps up to the `longest` share. Says whether the rates are finite.
    #[inline(always)]
    pub fn prepare<V: Lanes>(&mut self, size: impl Size, longest: f64) -> bool {
        self.pace = uniformise(size, &mut self.base);
        let (reach, area) = (self.pace * longest, size.area());
        self.terms = terms(reach.min(LONGEST_REACH), self.depth);
        self.rungs = (u64::BITS - cut(reach).0.leading_zeros()) as usize;
        self.weights.grow_to(self.terms * LANES);
        self.powers.grow_to(self.terms * area);
        set_identity(size, size.matrix_mut(&mut self.powers, 0));
        for power in 1..self.terms {
            extend::<V>(size, &mut self.powers, power, Some(&self.base));
        }
        if self.rungs > 0 {
            self.ladder.grow_to(self.rungs * area);
            self.stack.grow_to((self.rungs + 1) * area);
            let weights = Weights::new::<V>([LONGEST_REACH; LANES], self.depth, &mut self.weights);
            weights.sum::<V>(size, self.rows, &self.powers, &mut self.ladder[..area]);
        }
        for rung in 1..self.rungs {
            extend::<V>(size, &mut self.ladder, rung, None);
            rescale_rows(size, size.matrix_mut(&mut self.ladder, rung));
        }
        reach.is_finite()
    }

    /// What is left of the reaches of `count` gaps from number `first`, without their whole pieces.
    #[inline(always)]
    fn rests(&self, length: &impl Fn(usize) -> f64, first: usize, count: usize) -> [f64; LANES] {
        let mut rests = [0.0; LANES];
        for (lane, rest) in rests.iter_mut().enumerate().take(count) {
            *rest = cut(self.pace * length(first + lane)).1;
        }
        rests
    }

    /// Multiplies the first matrix of the stack by each rung of a gap. Gives the last one's number.
    #[inline(always)]
    fn climb<V: Lanes>(&mut self, size: impl Size, pieces: u64) -> usize {
        let mut top = 0;
        for rung in rungs_of(pieces) {
            top += 1;
            extend::<V>(size, &mut self.stack, top, Some(size.matrix(&self.ladder, rung)));
        }
        top
    }

    /// Sets the matrix of each gap, whose `length` is found from its number.
    #[inline(always)]
    pub fn matrices<V: Lanes>(
        &mut self,
        size: impl Size,
        length: impl Fn(usize) -> f64,
        matrices: &mut [f64],
    ) {
        let area = size.area();
        for (block, own) in matrices.chunks_mut(LANES * area).enumerate() {
            let rests = self.rests(&length, block * LANES, own.len() / area);
            let weights = Weights::new::<V>(rests, self.depth, &mut self.weights);
            weights.sum::<V>(size, self.rows, &self.powers, own);
        }
        for (gap, matrix) in matrices.chunks_exact_mut(area).enumerate().rev() {
            let (pieces @ 1.., _) = cut(self.pace * length(gap)) else { break };
            self.stack[..area].copy_from_slice(matrix);
            let top = self.climb::<V>(size, pieces);
            matrix.copy_from_slice(size.matrix(&self.stack, top));
        }
    }

    /// Gives the derivatives by the cells of `Q`, from those by the gaps' matrices, which it spoils.
    #[inline(always)]
    pub fn reverse<V: Lanes>(
        &mut self,
        size: impl Size,
        length: impl Fn(usize) -> f64,
        adjoints: &mut [f64],
    ) -> &[f64] {
        let area = size.area();
        self.transposed.grow_to(area);
        self.power_adjoints.grow_to(self.terms * area);
        self.power_adjoints[..self.terms * area].fill(0.0);
        if self.rungs > 0 {
            self.reverse_ladder::<V>(size, &length, adjoints);
        }
        for (block, own) in adjoints.chunks(LANES * area).enumerate() {
            let rests = self.rests(&length, block * LANES, own.len() / area);
            let weights = Weights::new::<V>(rests, self.depth, &mut self.weights);
            weights.reverse::<V>(size, self.rows, own, &mut self.power_adjoints);
        }
        transpose::<V>(size, &self.base, &mut self.transposed);
        self.base.fill(0.0);
        for power in (1..self.terms).rev() {
            let (earlier, rest) = self.power_adjoints.split_at_mut(power * area);
            let (own, before) = (size.matrix(rest, 0), size.matrix(&self.powers, power - 1));
            add_cross_product::<V>(size, before, own, &mut self.base);
            add_product::<V>(size, own, &self.transposed, size.matrix_mut(earlier, power - 1));
        }
        self.base.iter_mut().for_each(|cell| *cell /= self.pace);
        &self.base
    }

    /// Leaves each long gap the derivatives by the matrix of its rest, and passes those by its
    /// pieces back to the powers.
    #[inline(always)]
    fn reverse_ladder<V: Lanes>(
        &mut self,
        size: impl Size,
        length: &impl Fn(usize) -> f64,
        adjoints: &mut [f64],
    ) {
        let area = size.area();
        self.ladder_adjoints.grow_to(self.rungs * area);
        self.ladder_adjoints.fill(0.0);
        for (gap, adjoint) in adjoints.chunks_exact_mut(area).enumerate().rev() {
            let (pieces @ 1.., rest) = cut(self.pace * length(gap)) else { break };
            let weights = Weights::new::<V>([rest; LANES], self.depth, &mut self.weights);
            weights.sum::<V>(size, self.rows, &self.powers, &mut self.stack[..area]);
            let mut top = self.climb::<V>(size, pieces);
            for rung in rungs_of(pieces).rev() {
                top -= 1;
                let before = size.matrix_mut(&mut self.stack, top);
                let total = size.matrix_mut(&mut self.ladder_adjoints, rung);
                add_cross_product::<V>(size, before, adjoint, total);
                transpose::<V>(size, size.matrix(&self.ladder, rung), &mut self.transposed);
                set_product::<V>(size, adjoint, &self.transposed, before);
                adjoint.copy_from_slice(before);
            }
        }
        for rung in (1..self.rungs).rev() {
            let (earlier, rest) = self.ladder_adjoints.split_at_mut(rung * area);
            let (own, total) = (size.matrix(rest, 0), size.matrix_mut(earlier, rung - 1));
            let half = size.matrix(&self.ladder, rung - 1);
            transpose::<V>(size, half, &mut self.transposed);
            add_cross_product::<V>(size, half, own, total);
            add_product::<V>(size, own, &self.transposed, total);
        }
        let weights = Weights::new::<V>([LONGEST_REACH; LANES], self.depth, &mut self.weights);
        let first = &self.ladder_adjoints[..area];
        weights.reverse::<V>(size, self.rows, first, &mut self.power_adjoints);
    }
}
