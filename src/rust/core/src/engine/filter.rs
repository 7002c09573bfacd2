//! The forward filter over one block, and the reverse pass that gives its derivatives.

use super::matrices::Matrices;
use super::tree::Block;
use crate::numeric::size::Size;
use crate::numeric::vector::{Aligned, Lanes, padded, vectors};
use std::f64::consts::LN_2;

/// A history less likely than this is filtered again, with rescaling.
const SMALLEST_UNSCALED: f64 = 1e-200;
const SMALLEST_SCALED: f64 = 1e-290;

/// What a pass reads.
#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    /// The initial probabilities of one context after another, not padded.
    pub initial: &'a [f64],
    pub matrices: &'a Matrices,
    pub weights: &'a [f64],
}

/// What passes add up, laid out like the [`Inputs`]: derivatives, or counts of drawn states.
#[derive(Clone)]
pub struct Sums {
    pub initial: Vec<f64>,
    pub matrices: Aligned,
    pub tails: Aligned,
    pub weights: Aligned,
}

impl Sums {
    pub fn each(&mut self) -> [&mut [f64]; 4] {
        [&mut self.initial, &mut self.matrices, &mut self.tails, &mut self.weights]
    }
}

/// Room for the passes over any block of a plan.
pub struct Filter {
    /// For each slot, the joint probability of the history so far and each state.
    pub forward: Aligned,
    /// For each slot, the derivative of the log-likelihood by `forward`.
    backward: Aligned,
    /// For each end, its likelihood; after `reverse`, the derivative by that.
    totals: Aligned,
    /// Whether `forward` was rescaled; if so, by `factors` at each slot and `2^-exponents` in all.
    scaled: bool,
    factors: Vec<f64>,
    exponents: Vec<f64>,
}

impl Filter {
    pub fn new(blocks: &[Block], states: usize) -> Self {
        let slots = blocks.iter().map(Block::slots).max().unwrap_or(0);
        let rows = || Aligned::zeros(slots * padded(states));
        let (factors, exponents) = (vec![1.0; slots], vec![0.0; slots]);
        Self {
            forward: rows(),
            backward: rows(),
            totals: Aligned::zeros(blocks.iter().map(|block| block.ends.count).max().unwrap_or(0)),
            scaled: false,
            factors,
            exponents,
        }
    }

    /// Filters a block, and says whether every history has a positive probability.
    #[inline(always)]
    pub fn run<V: Lanes>(&mut self, size: impl Size, block: &Block, inputs: Inputs) -> bool {
        let states = size.states();
        for (slot, &context) in block.roots.iter().enumerate() {
            let initial = &inputs.initial[context as usize * states..][..states];
            size.row_mut(&mut self.forward, slot)[..states].copy_from_slice(initial);
        }
        self.scaled = block.deep;
        loop {
            if self.is_plain(block) {
                self.advance::<V, true>(size, block, inputs);
            } else {
                self.advance::<V, false>(size, block, inputs);
            }
            let floor = if self.scaled { SMALLEST_SCALED } else { SMALLEST_UNSCALED };
            let positive = block.ends.read::<V>(
                size,
                &self.forward,
                &inputs.matrices.tails,
                floor,
                &mut self.totals,
            );
            if positive || self.scaled {
                return positive;
            }
            self.scaled = true;
        }
    }

    /// Whether a node is one product and nothing more.
    #[inline(always)]
    fn is_plain(&self, block: &Block) -> bool {
        !self.scaled && block.observations.is_empty()
    }

    #[inline(always)]
    fn advance<V: Lanes, const PLAIN: bool>(
        &mut self,
        size: impl Size,
        block: &Block,
        inputs: Inputs,
    ) {
        let (forward, matrices) = (&mut *self.forward, &*inputs.matrices.values);
        let (roots, width) = (block.roots.len(), size.width());
        if !PLAIN {
            self.exponents[..roots].fill(0.0);
        }
        for (index, node) in block.nodes.iter().enumerate() {
            let (earlier, rest) = forward.split_at_mut((roots + index) * width);
            let (parent, row) = (size.row(earlier, node.parent as usize), size.row_mut(rest, 0));
            let matrix = size.matrix(matrices, node.matrix as usize);
            size.apply::<V, false>(parent, matrix, row);
            if PLAIN {
                continue;
            }
            if let Some(&observation) = block.observations.get(index) {
                multiply::<V>(row, size.row(inputs.weights, observation as usize));
            }
            if self.scaled {
                // A power of two loses no digits, and needs no logarithm. Zeros stay zeros.
                let exponent = (size.total(row).to_bits() >> 52).min(1100);
                let factor = f64::from_bits((2046 - exponent) << 52);
                scale::<V>(row, factor);
                self.factors[roots + index] = factor;
                self.exponents[roots + index] =
                    self.exponents[node.parent as usize] + (exponent as f64 - 1023.0);
            }
        }
    }

    /// The log-likelihood of the block just filtered.
    #[inline(always)]
    pub fn log_lik<V: Lanes>(&self, block: &Block) -> f64 {
        let total = block.ends.log_lik::<V>(&self.totals);
        if !self.scaled {
            return total;
        }
        let ends = block.ends.list.iter().zip(block.ends.weights.iter());
        total
            + LN_2
                * ends
                    .map(|(end, weight)| weight * self.exponents[end.parent as usize])
                    .sum::<f64>()
    }

    /// The log-likelihood of the history at each end of the block just filtered.
    pub fn end_log_liks(&self, block: &Block) -> impl Iterator<Item = f64> {
        let exponent = |slot: u32| if self.scaled { self.exponents[slot as usize] } else { 0.0 };
        let ends = block.ends.list[..block.ends.count].iter().zip(self.totals.iter());
        ends.map(move |(end, total)| total.ln() + LN_2 * exponent(end.parent))
    }

    /// Adds the derivatives of the log-likelihood of the block just filtered.
    #[inline(always)]
    pub fn reverse<V: Lanes>(
        &mut self,
        size: impl Size,
        block: &Block,
        inputs: Inputs,
        sums: &mut Sums,
    ) {
        let (states, backward) = (size.states(), &mut *self.backward);
        backward[..block.slots() * size.width()].fill(0.0);
        let read = (&*self.forward, &*inputs.matrices.tails);
        block.ends.reverse::<V>(size, read, &mut self.totals, backward, &mut sums.tails);
        if self.is_plain(block) {
            self.retreat::<V, true>(size, block, inputs, sums);
        } else {
            self.retreat::<V, false>(size, block, inputs, sums);
        }
        for (slot, &context) in block.roots.iter().enumerate() {
            let totals = &mut sums.initial[context as usize * states..][..states];
            totals
                .iter_mut()
                .zip(size.row(&self.backward, slot))
                .for_each(|(total, slope)| *total += slope);
        }
    }

    /// At a node with an observation of its own, `forward` becomes the expected number of subjects
    /// in each state, and that, rather than a derivative, is added to the sums of `weights`.
    #[inline(always)]
    fn retreat<V: Lanes, const PLAIN: bool>(
        &mut self,
        size: impl Size,
        block: &Block,
        inputs: Inputs,
        sums: &mut Sums,
    ) {
        let (forward, backward) = (&mut *self.forward, &mut *self.backward);
        let transposed = &*inputs.matrices.transposed;
        let by_matrices = &mut sums.matrices[..transposed.len()];
        let (roots, width) = (block.roots.len(), size.width());
        for (index, node) in block.nodes.iter().enumerate().rev() {
            let (earlier, rest) = backward.split_at_mut((roots + index) * width);
            let slope = size.row_mut(rest, 0);
            if !PLAIN {
                if let Some(&observation) = block.observations.get(index) {
                    let (own, counts) = (
                        size.row_mut(forward, roots + index),
                        size.row_mut(&mut sums.weights, observation as usize),
                    );
                    multiply::<V>(own, slope);
                    for at in vectors(width) {
                        V::load(own, at).add_to(counts, at);
                    }
                    multiply::<V>(slope, size.row(inputs.weights, observation as usize));
                }
                if self.scaled {
                    scale::<V>(slope, self.factors[roots + index]);
                }
            }
            let (parent, matrix) = (node.parent as usize, node.matrix as usize);
            let (before, by_before) = (size.row(forward, parent), size.row_mut(earlier, parent));
            let (transposed, by_matrix) =
                (size.matrix(transposed, matrix), size.matrix_mut(by_matrices, matrix));
            size.add_outer::<V>(before, slope, by_matrix);
            size.apply::<V, true>(slope, transposed, by_before);
        }
    }
}

#[inline(always)]
fn multiply<V: Lanes>(row: &mut [f64], factors: &[f64]) {
    for at in vectors(row.len()) {
        (V::load(row, at) * V::load(factors, at)).store(row, at);
    }
}

#[inline(always)]
fn scale<V: Lanes>(row: &mut [f64], factor: f64) {
    for at in vectors(row.len()) {
        (V::load(row, at) * V::splat(factor)).store(row, at);
    }
}
