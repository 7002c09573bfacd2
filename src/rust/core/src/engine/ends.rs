//! The ends of a block's histories, where the likelihood is read off, four at a time.
//!
//! A history's likelihood is a slot's forward probabilities times the row sums of a matrix, its
//! *tail*. With the identity for a tail that is their plain sum. A last visit that leads nowhere
//! else can be the tail instead, and then needs no node.

use super::tree::Node;
use crate::numeric::size::Size;
use crate::numeric::vector::{Aligned, LANES, Lanes, vectors};
use std::f64::consts::{LN_2, SQRT_2};

#[derive(Clone, Default)]
pub struct Ends {
    pub count: usize,
    /// The slot and the tail of each end. The last is repeated, without weight, to fill a vector.
    pub list: Vec<Node>,
    /// The number of histories at each end.
    pub weights: Aligned,
    /// The ends of several histories, and their weights less one.
    repeated: Vec<u32>,
    repeats: Aligned,
}

impl Ends {
    pub fn new(ends: impl Iterator<Item = (Node, u32)>) -> Self {
        let (mut list, weights): (Vec<Node>, Vec<f64>) =
            ends.map(|(end, weight)| (end, f64::from(weight))).unzip();
        let several = (0u32..).zip(&weights).filter(|(_, weight)| **weight > 1.0);
        let (mut repeated, repeats): (Vec<u32>, Vec<f64>) =
            several.map(|(index, weight)| (index, weight - 1.0)).unzip();
        let (count, weights, repeats) =
            (list.len(), Aligned::padded_with(&weights, 0.0), Aligned::padded_with(&repeats, 0.0));
        list.resize(weights.len(), list[count - 1]);
        repeated.resize(repeats.len(), 0);
        Self { count, list, weights, repeated, repeats }
    }

    /// Sets the likelihood at each end, and says whether all are above `floor`.
    #[inline(always)]
    pub fn read<V: Lanes>(
        &self,
        size: impl Size,
        forward: &[f64],
        tails: &[f64],
        floor: f64,
        totals: &mut [f64],
    ) -> bool {
        let (zero, mut low) = (V::splat(0.0), V::splat(0.0));
        for (ends, totals) in self.list.chunks_exact(LANES).zip(totals.chunks_exact_mut(LANES)) {
            let mut products = [zero; LANES];
            for (product, end) in products.iter_mut().zip(ends) {
                let (row, tail) =
                    (size.row(forward, end.parent as usize), size.row(tails, end.matrix as usize));
                *product = V::load(row, 0) * V::load(tail, 0);
                for at in vectors(size.width()).skip(1) {
                    *product = *product + V::load(row, at) * V::load(tail, at);
                }
            }
            let [a, b, c, d] = V::transpose(products);
            let total = (a + b) + (c + d);
            low = V::splat(floor).if_less(total, low, V::splat(1.0));
            total.store(totals, 0);
        }
        low.sum() == 0.0
    }

    /// The sum of the weighted logarithms of `totals`. One logarithm serves the first history at
    /// all the ends, of which a block has too few for their mantissas' product to overflow.
    #[inline(always)]
    pub fn log_lik<V: Lanes>(&self, totals: &[f64]) -> f64 {
        let (zero, one) = (V::splat(0.0), V::splat(1.0));
        let (mut mantissas, mut exponents) = (one, zero);
        for (weights, totals) in self.weights.chunks_exact(LANES).zip(totals.chunks_exact(LANES)) {
            let total = zero.if_less(V::load(weights, 0), V::load(totals, 0), one);
            let exponent = (total * V::splat(SQRT_2)).exponent();
            mantissas = mantissas * (total * (zero - exponent).two_to());
            exponents = exponents + exponent;
        }
        let mut sum = mantissas.ln() + exponents * V::splat(LN_2);
        for (ends, repeats) in
            self.repeated.chunks_exact(LANES).zip(self.repeats.chunks_exact(LANES))
        {
            let [a, b, c, d] =
                [ends[0] as usize, ends[1] as usize, ends[2] as usize, ends[3] as usize];
            sum = sum
                + V::load(repeats, 0)
                    * V::from_array([totals[a], totals[b], totals[c], totals[d]]).ln();
        }
        sum.sum()
    }

    /// Adds the derivatives of `log_lik` by the forward probabilities and by the tails.
    #[inline(always)]
    pub fn reverse<V: Lanes>(
        &self,
        size: impl Size,
        (forward, tails): (&[f64], &[f64]),
        totals: &mut [f64],
        by_forward: &mut [f64],
        by_tail: &mut [f64],
    ) {
        for (weights, totals) in
            self.weights.chunks_exact(LANES).zip(totals.chunks_exact_mut(LANES))
        {
            (V::load(weights, 0) / V::load(totals, 0)).store(totals, 0);
        }
        let (by_forward, by_tail) = (&mut by_forward[..forward.len()], &mut by_tail[..tails.len()]);
        for (end, &slope) in self.list[..self.count].iter().zip(&*totals) {
            let (slot, tail) = (end.parent as usize, end.matrix as usize);
            for at in vectors(size.width()) {
                (V::splat(slope) * V::load(size.row(tails, tail), at))
                    .add_to(size.row_mut(by_forward, slot), at);
                (V::splat(slope) * V::load(size.row(forward, slot), at))
                    .add_to(size.row_mut(by_tail, tail), at);
            }
        }
    }
}
