//! Backward sampling over one filtered segment.
//!
//! Subjects who share a node need not be told apart: it is enough to know how many of them are in
//! each state, and a multinomial draw passes those numbers on to the parent.

use super::filter::{Inputs, Sums};
use super::trie::Segment;
use crate::numeric::random::{Random, pick, scatter};
use crate::numeric::size::Size;

pub struct Workspace {
    /// For each shared slot and state, the number of subjects; the slot after those is a bin.
    counts: Vec<u32>,
    /// For each node of a single subject, the pair and the count that its draw adds to.
    cells: Vec<(u32, u32)>,
}

impl Workspace {
    pub fn new(segments: &[Segment], states: usize) -> Self {
        let most = |count: fn(&Segment) -> usize| segments.iter().map(count).max().unwrap_or(0);
        Self {
            counts: vec![0; (most(|segment| segment.shared) + 1) * states],
            cells: vec![(0, 0); most(Segment::slots)],
        }
    }
}

/// Draws every subject's states given the `forward` probabilities. Adds the counts of first states,
/// and of pairs of states by matrix, to `sums`. Leaves the state of each single subject's slot in
/// `drawn`.
#[inline(always)]
pub fn draw_states(
    size: impl Size,
    segment: &Segment,
    inputs: Inputs,
    forward: &[f64],
    (drawn, Workspace { counts, cells }): (&mut [u8], &mut Workspace),
    sums: &mut Sums,
    random: &mut Random,
) {
    let (states, width, roots) = (size.states(), size.width(), segment.roots.len());
    let (transposed, pairs) = (&*inputs.matrices.transposed, &mut *sums.matrices);
    let (counts, cells) = (&mut counts[..(segment.shared + 1) * states], &mut cells[..]);
    counts.fill(0);
    for (leaf, &multiplicity) in
        segment.leaves.list[..segment.leaves.count].iter().zip(segment.leaves.multiplicities.iter())
    {
        let (slot, last) = (leaf.parent as usize, size.row(forward, leaf.parent as usize));
        if slot < segment.shared {
            let place = |state, count| counts[slot * states + state] += count as u32;
            scatter(multiplicity as u64, states, |state| last[state], random, place);
        } else {
            drawn[slot] = pick(states, |state| last[state], random) as u8;
        }
    }
    let (shared, single) = segment.nodes.split_at(segment.shared - roots);
    for (index, node) in single.iter().enumerate().rev() {
        let (parent, matrix) = (node.parent as usize, node.matrix as usize);
        let to = usize::from(drawn[segment.shared + index]);
        let (before, column) =
            (size.row(forward, parent), size.row(transposed, matrix * states + to));
        let from = pick(states, |state| before[state] * column[state], random);
        drawn[parent] = from as u8;
        // Counting now would write to a place that depends on the draw, and stall the next ones.
        cells[index] = (
            ((matrix * states + from) * width + to) as u32,
            (parent.min(segment.shared) * states + from) as u32,
        );
    }
    for &(pair, count) in &cells[..single.len()] {
        pairs[pair as usize] += 1.0;
        counts[count as usize] += 1;
    }
    for (index, node) in shared.iter().enumerate().rev() {
        let (parent, matrix) = (node.parent as usize, node.matrix as usize);
        let before = size.row(forward, parent);
        for to in 0..states {
            let (members, column) =
                (counts[(roots + index) * states + to], size.row(transposed, matrix * states + to));
            let place = |from: usize, count: u64| {
                counts[parent * states + from] += count as u32;
                pairs[(matrix * states + from) * width + to] += f64::from(count as u32);
            };
            scatter(members.into(), states, |state| before[state] * column[state], random, place);
        }
    }
    for (counts, &context) in counts.chunks_exact(states).zip(&segment.roots) {
        let totals = &mut sums.initial[context as usize * states..][..states];
        totals.iter_mut().zip(counts).for_each(|(total, &count)| *total += f64::from(count));
    }
}
