//! The filter and its reverse in vector lanes, for `K` states. Nothing is rescaled.

use super::arrays::{Arrays, dot};
use crate::engine::filter::SMALLEST_UNSCALED;
use crate::engine::trie::Segment;
use crate::numeric::vector::{Lanes, LogSum};

/// Adds the derivatives of a segment's log-likelihood. Gives that if it is `valued`, and NaN in any
/// case in a lane where a history is too unlikely. `PLAIN` says that no node has an observation.
#[inline(always)]
pub fn differentiate<V: Lanes, const K: usize, const PLAIN: bool>(
    segment: &Segment,
    [forward, adjoints]: [&mut [[V; K]]; 2],
    valued: bool,
    values: &Arrays<V, K>,
    sums: &mut Arrays<V, K>,
) -> V {
    let (roots, nodes) = (segment.roots.len(), &segment.nodes[..]);
    let (forward, adjoints) = (&mut forward[..segment.slots()], &mut adjoints[..segment.slots()]);
    let (matrices, likelihoods) = (&*values.matrices, &*values.likelihoods);
    let observations = if PLAIN { &[] } else { &segment.observations[..nodes.len()] };
    for (row, &context) in forward.iter_mut().zip(&segment.roots) {
        *row = values.initial[context as usize];
    }
    for (index, node) in nodes.iter().enumerate() {
        let (mut row, matrix) = (forward[node.parent as usize], &matrices[node.matrix as usize]);
        let parent = row;
        for to in 0..K {
            row[to] = dot(&parent, &matrix[to]);
            if !PLAIN {
                row[to] = row[to] * likelihoods[observations[index] as usize][to];
            }
        }
        forward[roots + index] = row;
    }
    adjoints.fill([V::splat(0.0); K]);
    let log_lik = read_leaves(segment, (forward, adjoints), valued, values, sums);
    let (totals, counts) =
        (&mut sums.matrices[..matrices.len()], &mut sums.likelihoods[..likelihoods.len()]);
    for (index, node) in nodes.iter().enumerate().rev() {
        let mut adjoint = adjoints[roots + index];
        if !PLAIN {
            let (own, seen) = (&forward[roots + index], observations[index] as usize);
            for to in 0..K {
                counts[seen][to] += own[to] * adjoint[to];
                adjoint[to] = adjoint[to] * likelihoods[seen][to];
            }
        }
        let (matrix, total) = (&matrices[node.matrix as usize], &mut totals[node.matrix as usize]);
        let (parent, mut back) = (forward[node.parent as usize], adjoints[node.parent as usize]);
        for to in 0..K {
            for from in 0..K {
                back[from] += matrix[to][from] * adjoint[to];
                total[to][from] += parent[from] * adjoint[to];
            }
        }
        adjoints[node.parent as usize] = back;
    }
    for (slot, &context) in segment.roots.iter().enumerate() {
        for state in 0..K {
            sums.initial[context as usize][state] += adjoints[slot][state] * forward[slot][state];
        }
    }
    log_lik
}

/// Finds the likelihood at each leaf, and starts the reverse pass from it.
#[inline(always)]
fn read_leaves<V: Lanes, const K: usize>(
    segment: &Segment,
    (forward, adjoints): (&[[V; K]], &mut [[V; K]]),
    valued: bool,
    values: &Arrays<V, K>,
    sums: &mut Arrays<V, K>,
) -> V {
    let (leaves, row_sums) = (&segment.leaves, &*values.row_sums);
    let (mut log_lik, mut sound) = (LogSum::new(), V::splat(1.0));
    let sum_adjoints = &mut sums.row_sums[..row_sums.len()];
    for (leaf, &weight) in leaves.list[..leaves.count].iter().zip(leaves.multiplicities.iter()) {
        let (slot, matrix) = (leaf.parent as usize, leaf.matrix as usize);
        let (before, after) = (forward[slot], row_sums[matrix]);
        let total = dot(&before, &after);
        sound = V::splat(SMALLEST_UNSCALED).if_less(total, sound, V::splat(f64::NAN));
        let adjoint = V::splat(weight) / total;
        for state in 0..K {
            adjoints[slot][state] += adjoint * after[state];
            sum_adjoints[matrix][state] += adjoint * before[state];
        }
        if valued {
            log_lik.add(weight, total);
        }
    }
    sound * if valued { log_lik.total() } else { V::splat(0.0) }
}
