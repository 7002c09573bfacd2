//! The forward filter over one segment, and the reverse pass that gives its derivatives.

use super::matrices::Matrices;
use super::trie::Segment;
use crate::numeric::blocks::{BLOCK, add_outer_block, apply_block};
use crate::numeric::scaled::Scaled;
use crate::numeric::size::Size;
use crate::numeric::vector::{Aligned, Lanes, padded, vectors};
use std::f64::consts::LN_2;

/// A history less likely than this is filtered again, with rescaling.
pub const SMALLEST_UNSCALED: f64 = 1e-200;
pub const SMALLEST_SCALED: f64 = 1e-290;

/// What a pass reads.
#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    /// The initial probabilities of one context after another, not padded.
    pub initial: &'a [f64],
    pub matrices: &'a Matrices,
    pub likelihoods: &'a [f64],
}

/// What passes add up, laid out like the [`Inputs`]: derivatives, or counts of drawn states.
#[derive(Clone)]
pub struct Sums {
    pub initial: Vec<f64>,
    pub matrices: Aligned,
    pub row_sums: Aligned,
    pub likelihoods: Aligned,
}

impl Sums {
    pub fn each(&mut self) -> [&mut [f64]; 4] {
        [&mut self.initial, &mut self.matrices, &mut self.row_sums, &mut self.likelihoods]
    }
}

/// The workspace of the passes over any segment of a plan.
pub struct Filter {
    /// For each slot, the joint probability of the history so far and each state.
    pub forward: Aligned,
    /// For each slot, the derivative of the log-likelihood by `forward`.
    adjoints: Aligned,
    /// For each leaf, its likelihood; after `reverse`, the derivative by that.
    totals: Aligned,
    /// Whether `forward` was rescaled; if so, by `factors` at each slot and `2^-exponents` in all.
    scaled: bool,
    factors: Vec<f64>,
    exponents: Vec<f64>,
}

impl Filter {
    pub fn new(segments: &[Segment], states: usize) -> Self {
        let slots = segments.iter().map(Segment::slots).max().unwrap_or(0);
        let rows = || Aligned::zeros(slots * padded(states));
        let (factors, exponents) = (vec![1.0; slots], vec![0.0; slots]);
        Self {
            forward: rows(),
            adjoints: rows(),
            totals: Aligned::zeros(
                segments.iter().map(|segment| segment.leaves.count).max().unwrap_or(0),
            ),
            scaled: false,
            factors,
            exponents,
        }
    }

    /// Filters a segment, and says whether every history has a positive probability. It finds out
    /// whether to rescale, unless it is told.
    #[inline(always)]
    pub fn run<V: Lanes>(
        &mut self,
        size: impl Size,
        segment: &Segment,
        inputs: Inputs,
        scaled: Option<bool>,
    ) -> bool {
        let states = size.states();
        for (slot, &context) in segment.roots.iter().enumerate() {
            let initial = &inputs.initial[context as usize * states..][..states];
            size.row_mut(&mut self.forward, slot)[..states].copy_from_slice(initial);
        }
        self.scaled = segment.deep || scaled == Some(true);
        loop {
            if self.is_plain(segment) {
                self.advance::<V, true>(size, segment, inputs);
            } else {
                self.advance::<V, false>(size, segment, inputs);
            }
            let floor = if self.scaled { SMALLEST_SCALED } else { SMALLEST_UNSCALED };
            let positive = segment.leaves.read::<V>(
                size,
                &self.forward,
                &inputs.matrices.row_sums,
                floor,
                &mut self.totals,
            );
            if positive || self.scaled || scaled.is_some() {
                return positive;
            }
            self.scaled = true;
        }
    }

    /// Whether a node is one product and nothing more.
    #[inline(always)]
    fn is_plain(&self, segment: &Segment) -> bool {
        !self.scaled && segment.observations.is_empty()
    }

    #[inline(always)]
    fn advance<V: Lanes, const PLAIN: bool>(
        &mut self,
        size: impl Size,
        segment: &Segment,
        inputs: Inputs,
    ) {
        let (forward, matrices) = (&mut *self.forward, &*inputs.matrices.values);
        let (roots, width) = (segment.roots.len(), size.width());
        if !PLAIN {
            self.exponents[..roots].fill(0.0);
        }
        let mut multiplied = 0;
        for (index, node) in segment.nodes.iter().enumerate() {
            let (earlier, rest) = forward.split_at_mut((roots + index) * width);
            let matrix = size.matrix(matrices, node.matrix as usize);
            if index >= multiplied {
                if let Some(parents) = segment.block_at(size.states(), index) {
                    let parents = rows_at(size, earlier, parents);
                    apply_block::<V, false>(size, parents, matrix, (rest, [0, 1, 2, 3]));
                    multiplied = index + BLOCK;
                } else {
                    let parent = size.row(earlier, node.parent as usize);
                    size.apply::<V, false>(parent, matrix, size.row_mut(rest, 0));
                }
            }
            let row = size.row_mut(rest, 0);
            if PLAIN {
                continue;
            }
            if let Some(&observation) = segment.observations.get(index) {
                multiply::<V>(row, size.row(inputs.likelihoods, observation as usize));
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

    /// The log-likelihood of the segment just filtered.
    #[inline(always)]
    pub fn log_lik<V: Lanes>(&self, segment: &Segment) -> f64 {
        let total = segment.leaves.log_lik::<V>(&self.totals);
        if !self.scaled {
            return total;
        }
        let leaves = segment.leaves.list.iter().zip(segment.leaves.multiplicities.iter());
        total
            + LN_2
                * leaves
                    .map(|(leaf, multiplicity)| multiplicity * self.exponents[leaf.parent as usize])
                    .sum::<f64>()
    }

    /// The likelihood of the history at each leaf of the segment just filtered.
    pub fn leaves(&self, segment: &Segment) -> impl Iterator<Item = Scaled> {
        let exponent = |slot: u32| if self.scaled { self.exponents[slot as usize] } else { 0.0 };
        let leaves = segment.leaves.list[..segment.leaves.count].iter().zip(self.totals.iter());
        leaves.map(move |(leaf, &value)| Scaled { value, exponent: exponent(leaf.parent) })
    }

    /// Makes `reverse` differentiate the logarithms of `sums`, of which the leaves are one term.
    pub fn take_as_terms(&mut self, segment: &Segment, sums: &[Scaled]) {
        let leaves = segment.leaves.list[..segment.leaves.count].iter().zip(self.totals.iter_mut());
        for ((leaf, total), sum) in leaves.zip(sums) {
            let exponent = if self.scaled { self.exponents[leaf.parent as usize] } else { 0.0 };
            *total = if *total > 0.0 { sum.at(exponent) } else { f64::INFINITY };
        }
    }

    /// Adds the derivatives of the log-likelihood of the segment just filtered.
    #[inline(always)]
    pub fn reverse<V: Lanes>(
        &mut self,
        size: impl Size,
        segment: &Segment,
        inputs: Inputs,
        sums: &mut Sums,
    ) {
        let (states, adjoints) = (size.states(), &mut *self.adjoints);
        adjoints[..segment.slots() * size.width()].fill(0.0);
        let read = (&*self.forward, &*inputs.matrices.row_sums);
        segment.leaves.reverse::<V>(size, read, &mut self.totals, adjoints, &mut sums.row_sums);
        if self.is_plain(segment) {
            self.propagate_adjoints::<V, true>(size, segment, inputs, sums);
        } else {
            self.propagate_adjoints::<V, false>(size, segment, inputs, sums);
        }
        for (slot, &context) in segment.roots.iter().enumerate() {
            let totals = &mut sums.initial[context as usize * states..][..states];
            totals
                .iter_mut()
                .zip(size.row(&self.adjoints, slot))
                .for_each(|(total, adjoint)| *total += adjoint);
        }
    }

    /// At a node with an observation of its own, `forward` becomes the expected number of subjects
    /// in each state, and that, rather than a derivative, is added to the sums of `likelihoods`.
    #[inline(always)]
    fn propagate_adjoints<V: Lanes, const PLAIN: bool>(
        &mut self,
        size: impl Size,
        segment: &Segment,
        inputs: Inputs,
        sums: &mut Sums,
    ) {
        let (forward, adjoints) = (&mut *self.forward, &mut *self.adjoints);
        let transposed = &*inputs.matrices.transposed;
        let all_adjoints = &mut sums.matrices[..transposed.len()];
        let (roots, width) = (segment.roots.len(), size.width());
        // The first node and the parents of a block whose later nodes have been prepared.
        let mut block = None;
        for (index, node) in segment.nodes.iter().enumerate().rev() {
            if block.is_none() && index + 1 >= BLOCK {
                let first = index + 1 - BLOCK;
                block = segment.block_at(size.states(), first).map(|parents| (first, parents));
            }
            let (earlier, rest) = adjoints.split_at_mut((roots + index) * width);
            let adjoint = size.row_mut(rest, 0);
            if !PLAIN {
                if let Some(&observation) = segment.observations.get(index) {
                    let (own, counts) = (
                        size.row_mut(forward, roots + index),
                        size.row_mut(&mut sums.likelihoods, observation as usize),
                    );
                    multiply::<V>(own, adjoint);
                    for at in vectors(width) {
                        V::load(own, at).add_to(counts, at);
                    }
                    multiply::<V>(adjoint, size.row(inputs.likelihoods, observation as usize));
                }
                if self.scaled {
                    scale::<V>(adjoint, self.factors[roots + index]);
                }
            }
            let (parent, matrix) = (node.parent as usize, node.matrix as usize);
            let (transposed, matrix_adjoints) =
                (size.matrix(transposed, matrix), size.matrix_mut(all_adjoints, matrix));
            match block {
                None => {
                    size.add_outer::<V>(size.row(forward, parent), adjoint, matrix_adjoints);
                    size.apply::<V, true>(adjoint, transposed, size.row_mut(earlier, parent));
                }
                Some((first, parents)) if first == index => {
                    let (before, own) =
                        (rows_at(size, forward, parents), rows_at(size, rest, [0, 1, 2, 3]));
                    add_outer_block::<V>(size, before, own, matrix_adjoints);
                    apply_block::<V, true>(size, own, transposed, (earlier, parents));
                    block = None;
                }
                Some(_) => {}
            }
        }
    }
}

#[inline(always)]
fn rows_at(size: impl Size, rows: &[f64], [a, b, c, d]: [usize; BLOCK]) -> [&[f64]; BLOCK] {
    [size.row(rows, a), size.row(rows, b), size.row(rows, c), size.row(rows, d)]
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
