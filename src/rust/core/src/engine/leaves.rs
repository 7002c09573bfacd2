//! The leaves of a segment, where histories stop and the likelihood is read off, four at a time.
//!
//! A history's likelihood is a slot's forward probabilities times the row sums of a matrix. With
//! the identity that is their plain sum. A last visit that leads nowhere else can be the matrix
//! instead, and then needs no node.

use super::trie::Node;
use crate::numeric::size::Size;
use crate::numeric::vector::{Aligned, LANES, Lanes, vectors};
use std::f64::consts::{LN_2, SQRT_2};

#[derive(Clone, Default)]
pub struct Leaves {
    pub count: usize,
    /// The slot and the matrix of each leaf. The last is repeated, with no history, to fill a
    /// vector.
    pub list: Vec<Node>,
    /// The number of histories at each leaf, or the sum of their weights.
    pub multiplicities: Aligned,
    /// The leaves whose multiplicities are neither zero nor one, and those less one.
    repeated: Vec<u32>,
    repeats: Aligned,
}

impl Leaves {
    pub fn new(leaves: impl Iterator<Item = (Node, f64)>) -> Self {
        let (mut list, multiplicities): (Vec<Node>, Vec<f64>) = leaves.unzip();
        let several = (0u32..)
            .zip(&multiplicities)
            .filter(|(_, multiplicity)| ![0.0, 1.0].contains(*multiplicity));
        let (mut repeated, repeats): (Vec<u32>, Vec<f64>) =
            several.map(|(index, multiplicity)| (index, multiplicity - 1.0)).unzip();
        let (count, multiplicities, repeats) = (
            list.len(),
            Aligned::padded_with(&multiplicities, 0.0),
            Aligned::padded_with(&repeats, 0.0),
        );
        list.resize(multiplicities.len(), list[count - 1]);
        repeated.resize(repeats.len(), 0);
        Self { count, list, multiplicities, repeated, repeats }
    }

    /// Sets the likelihood at each leaf, and says whether all are above `floor`.
    #[inline(always)]
    pub fn read<V: Lanes>(
        &self,
        size: impl Size,
        forward: &[f64],
        row_sums: &[f64],
        floor: f64,
        totals: &mut [f64],
    ) -> bool {
        let (zero, mut low) = (V::splat(0.0), V::splat(0.0));
        for (leaves, totals) in self.list.chunks_exact(LANES).zip(totals.chunks_exact_mut(LANES)) {
            let mut products = [zero; LANES];
            for (product, leaf) in products.iter_mut().zip(leaves) {
                let (row, sums) = (
                    size.row(forward, leaf.parent as usize),
                    size.row(row_sums, leaf.matrix as usize),
                );
                *product = V::load(row, 0) * V::load(sums, 0);
                for at in vectors(size.width()).skip(1) {
                    *product += V::load(row, at) * V::load(sums, at);
                }
            }
            let [a, b, c, d] = V::transpose(products);
            let total = (a + b) + (c + d);
            low = V::splat(floor).if_less(total, low, V::splat(1.0));
            total.store(totals, 0);
        }
        low.sum() == 0.0
    }

    /// The sum of the logarithms of `totals` over all histories. One logarithm serves the first
    /// history at all the leaves, of which a segment has too few for their mantissas' product to
    /// overflow.
    #[inline(always)]
    pub fn log_lik<V: Lanes>(&self, totals: &[f64]) -> f64 {
        let (zero, one) = (V::splat(0.0), V::splat(1.0));
        let (mut mantissas, mut exponents) = (one, zero);
        for (multiplicities, totals) in
            self.multiplicities.chunks_exact(LANES).zip(totals.chunks_exact(LANES))
        {
            let total = zero.if_less(V::load(multiplicities, 0), V::load(totals, 0), one);
            let exponent = (total * V::splat(SQRT_2)).exponent();
            mantissas = mantissas * (total * (zero - exponent).two_to());
            exponents += exponent;
        }
        let mut sum = mantissas.ln() + exponents * V::splat(LN_2);
        for (leaves, repeats) in
            self.repeated.chunks_exact(LANES).zip(self.repeats.chunks_exact(LANES))
        {
            let [a, b, c, d] =
                [leaves[0] as usize, leaves[1] as usize, leaves[2] as usize, leaves[3] as usize];
            sum += V::load(repeats, 0)
                * V::from_array([totals[a], totals[b], totals[c], totals[d]]).ln();
        }
        sum.sum()
    }

    /// Adds the derivatives of `log_lik` by the forward probabilities and by the row sums.
    #[inline(always)]
    pub fn reverse<V: Lanes>(
        &self,
        size: impl Size,
        (forward, row_sums): (&[f64], &[f64]),
        totals: &mut [f64],
        forward_adjoints: &mut [f64],
        row_sum_adjoints: &mut [f64],
    ) {
        for (multiplicities, totals) in
            self.multiplicities.chunks_exact(LANES).zip(totals.chunks_exact_mut(LANES))
        {
            (V::load(multiplicities, 0) / V::load(totals, 0)).store(totals, 0);
        }
        let (forward_adjoints, row_sum_adjoints) =
            (&mut forward_adjoints[..forward.len()], &mut row_sum_adjoints[..row_sums.len()]);
        for (leaf, &adjoint) in self.list[..self.count].iter().zip(&*totals) {
            let (slot, matrix) = (leaf.parent as usize, leaf.matrix as usize);
            for at in vectors(size.width()) {
                (V::splat(adjoint) * V::load(size.row(row_sums, matrix), at))
                    .add_to(size.row_mut(forward_adjoints, slot), at);
                (V::splat(adjoint) * V::load(size.row(forward, slot), at))
                    .add_to(size.row_mut(row_sum_adjoints, matrix), at);
            }
        }
    }
}
