//! The most probable path of each subject in a segment, by Viterbi's recursion.

use super::filter::Inputs;
use super::trie::Segment;
use crate::error::{Error, Result};
use crate::numeric::size::Size;

/// The first of the largest values, with its index.
fn best(values: impl Iterator<Item = f64>) -> (usize, f64) {
    values
        .enumerate()
        .fold((0, f64::NEG_INFINITY), |best, next| if next.1 > best.1 { next } else { best })
}

/// The state at each row of a segment whose subjects share nothing.
pub fn best_paths(size: impl Size, segment: &Segment, inputs: Inputs) -> Result<Vec<u8>> {
    let (states, roots) = (size.states(), segment.roots.len());
    let initial = segment
        .roots
        .iter()
        .flat_map(|&context| &inputs.initial[context as usize * states..][..states]);
    let mut log_chances: Vec<f64> = initial.map(|chance| chance.ln()).collect();
    let mut came_from = Vec::with_capacity(segment.nodes.len() * states);
    for (node, &observation) in segment.nodes.iter().zip(&segment.observations) {
        let transposed = size.matrix(&inputs.matrices.transposed, node.matrix as usize);
        for (to, likelihood) in
            size.row(inputs.likelihoods, observation as usize)[..states].iter().enumerate()
        {
            let before = &log_chances[node.parent as usize * states..][..states];
            let (from, log_chance) =
                best(before.iter().zip(size.row(transposed, to)).map(|(a, b)| a + b.ln()));
            log_chances.push(log_chance + likelihood.ln());
            came_from.push(from as u8);
        }
    }
    let mut at_slot = vec![0; segment.slots()];
    for slot in segment.leaves.list.iter().map(|leaf| leaf.parent) {
        let (state, log_chance) =
            best(log_chances[slot as usize * states..][..states].iter().copied());
        if !log_chance.is_finite() {
            return Err(Error::Underflow);
        }
        at_slot[slot as usize] = state as u8;
    }
    let mut at_row = vec![0; segment.nodes.len()];
    for (index, node) in segment.nodes.iter().enumerate().rev() {
        let state = at_slot[roots + index];
        at_row[segment.ranks[index] as usize] = state;
        at_slot[node.parent as usize] = came_from[index * states + usize::from(state)];
    }
    Ok(at_row)
}
