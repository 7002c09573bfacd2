//! The filter and its reverse in vector lanes. Matrices are stored by column, with no padding, and
//! nothing is rescaled.

use super::MOST_STATES;
use crate::engine::filter::SMALLEST_UNSCALED;
use crate::engine::recipes::Recipe;
use crate::engine::trie::Segment;
use crate::numeric::size::Size;
use crate::numeric::vector::Lanes;
use std::f64::consts::{LN_2, SQRT_2};

/// What a pass reads, or the derivatives by that. For the likelihoods those are counts.
pub struct Arrays<'a, V> {
    pub initial: &'a mut [V],
    pub matrices: &'a mut [V],
    pub row_sums: &'a mut [V],
    pub likelihoods: &'a mut [V],
}

#[inline(always)]
fn row<V>(size: impl Size, rows: &[V], index: u32) -> &[V] {
    &rows[index as usize * size.states()..(index as usize + 1) * size.states()]
}

#[inline(always)]
fn row_mut<V>(size: impl Size, rows: &mut [V], index: u32) -> &mut [V] {
    &mut rows[index as usize * size.states()..(index as usize + 1) * size.states()]
}

#[inline(always)]
fn matrix<V>(size: impl Size, matrices: &[V], index: u32) -> &[V] {
    let cells = size.states() * size.states();
    &matrices[index as usize * cells..(index as usize + 1) * cells]
}

#[inline(always)]
fn matrix_mut<V>(size: impl Size, matrices: &mut [V], index: u32) -> &mut [V] {
    let cells = size.states() * size.states();
    &mut matrices[index as usize * cells..(index as usize + 1) * cells]
}

/// A copy that stays in registers.
#[inline(always)]
fn held<V: Lanes>(size: impl Size, values: &[V]) -> [V; MOST_STATES] {
    let mut copy = [V::splat(0.0); MOST_STATES];
    for state in 0..size.states() {
        copy[state] = values[state];
    }
    copy
}

/// The sum of `left[i] * right[first + i * stride]` over the states.
#[inline(always)]
fn dot<V: Lanes>(size: impl Size, left: &[V], right: &[V], first: usize, stride: usize) -> V {
    let mut total = left[0] * right[first];
    for state in 1..size.states() {
        total += left[state] * right[first + state * stride];
    }
    total
}

/// Computes the matrices of the `recipes`, which start at number `given`, and the row sums of those
/// that are `summed`.
#[inline(always)]
pub fn follow<V: Lanes>(
    size: impl Size,
    (recipes, given): (&[Recipe], usize),
    summed: &[u32],
    values: &mut Arrays<V>,
) {
    let states = size.states();
    for (index, &recipe) in recipes.iter().enumerate() {
        let (earlier, rest) = values.matrices.split_at_mut((given + index) * states * states);
        let new = matrix_mut(size, rest, 0);
        match recipe {
            Recipe::Product(left, right) => {
                let (left, right) = (matrix(size, earlier, left), matrix(size, earlier, right));
                for to in 0..states {
                    let column = held(size, &right[to * states..]);
                    for from in 0..states {
                        new[from + to * states] = dot(size, &column, left, from, states);
                    }
                }
            }
            Recipe::Sum(one, other) => {
                let (one, other) = (matrix(size, earlier, one), matrix(size, earlier, other));
                for cell in 0..states * states {
                    new[cell] = one[cell] + other[cell];
                }
            }
            Recipe::Observed(gap, observation) => {
                let gap = matrix(size, earlier, gap);
                for (to, &likelihood) in row(size, values.likelihoods, observation).iter().enumerate()
                {
                    for from in 0..states {
                        new[from + to * states] = gap[from + to * states] * likelihood;
                    }
                }
            }
        }
    }
    for &number in summed {
        let own = matrix(size, values.matrices, number);
        for (from, sum) in row_mut(size, values.row_sums, number).iter_mut().enumerate() {
            let mut total = own[from];
            for to in 1..states {
                total += own[from + to * states];
            }
            *sum = total;
        }
    }
}

/// Passes the derivatives by all matrices back to the given ones, and to counts of observations.
#[inline(always)]
pub fn reverse_recipes<V: Lanes>(
    size: impl Size,
    (recipes, given): (&[Recipe], usize),
    summed: &[u32],
    values: &Arrays<V>,
    sums: &mut Arrays<V>,
) {
    let states = size.states();
    for &number in summed {
        let adjoints = held(size, row(size, sums.row_sums, number));
        let own = matrix_mut(size, sums.matrices, number);
        for to in 0..states {
            for from in 0..states {
                own[from + to * states] += adjoints[from];
            }
        }
    }
    for (index, &recipe) in recipes.iter().enumerate().rev() {
        let (earlier, rest) = sums.matrices.split_at_mut((given + index) * states * states);
        let new = matrix(size, rest, 0);
        match recipe {
            Recipe::Product(left, right) => {
                let (own, total) =
                    (matrix(size, values.matrices, left), matrix_mut(size, earlier, right));
                for to in 0..states {
                    let column = held(size, &new[to * states..]);
                    for middle in 0..states {
                        total[middle + to * states] += dot(size, &column, own, middle * states, 1);
                    }
                }
                let (own, total) =
                    (matrix(size, values.matrices, right), matrix_mut(size, earlier, left));
                for from in 0..states {
                    for middle in 0..states {
                        let mut sum = new[from] * own[middle];
                        for to in 1..states {
                            sum += new[from + to * states] * own[middle + to * states];
                        }
                        total[from + middle * states] += sum;
                    }
                }
            }
            Recipe::Sum(one, other) => {
                for term in [one, other] {
                    for (total, &adjoint) in matrix_mut(size, earlier, term).iter_mut().zip(new) {
                        *total += adjoint;
                    }
                }
            }
            Recipe::Observed(gap, observation) => {
                let (own, total) =
                    (matrix(size, values.matrices, gap), matrix_mut(size, earlier, gap));
                let counts = row_mut(size, sums.likelihoods, observation);
                for (to, &likelihood) in row(size, values.likelihoods, observation).iter().enumerate()
                {
                    let column = held(size, &new[to * states..]);
                    counts[to] += likelihood * dot(size, &column, own, to * states, 1);
                    for from in 0..states {
                        total[from + to * states] += column[from] * likelihood;
                    }
                }
            }
        }
    }
}

/// Adds the derivatives of a segment's log-likelihood. Gives that if it is `valued`, and NaN in any
/// case in a lane where a history is too unlikely. `PLAIN` says that no node has an observation.
#[inline(always)]
pub fn differentiate<V: Lanes, const PLAIN: bool>(
    size: impl Size,
    segment: &Segment,
    [forward, adjoints]: [&mut [V]; 2],
    valued: bool,
    values: &Arrays<V>,
    sums: &mut Arrays<V>,
) -> V {
    let (states, roots) = (size.states(), segment.roots.len());
    let length = segment.slots() * states;
    let (forward, adjoints) = (&mut forward[..length], &mut adjoints[..length]);
    let matrices = &*values.matrices;
    for (slot, &context) in (0..).zip(&segment.roots) {
        row_mut(size, forward, slot).copy_from_slice(row(size, values.initial, context));
    }
    for (index, node) in segment.nodes.iter().enumerate() {
        let parent = held(size, row(size, forward, node.parent));
        let (own, new) =
            (matrix(size, matrices, node.matrix), row_mut(size, forward, (roots + index) as u32));
        let seen = if PLAIN { own } else { row(size, values.likelihoods, segment.observations[index]) };
        for to in 0..states {
            let reached = dot(size, &parent, own, to * states, 1);
            new[to] = if PLAIN { reached } else { reached * seen[to] };
        }
    }
    adjoints.fill(V::splat(0.0));
    let log_lik = read_leaves(size, segment, (forward, adjoints), valued, values, sums);
    let totals = &mut sums.matrices[..matrices.len()];
    for (index, node) in segment.nodes.iter().enumerate().rev() {
        let slot = (roots + index) as u32;
        let mut adjoint = held(size, row(size, adjoints, slot));
        if !PLAIN {
            let (own, observation) = (row(size, forward, slot), segment.observations[index]);
            let seen = row(size, values.likelihoods, observation);
            for (to, count) in row_mut(size, sums.likelihoods, observation).iter_mut().enumerate() {
                *count += own[to] * adjoint[to];
                adjoint[to] = adjoint[to] * seen[to];
            }
        }
        let (own, total) =
            (matrix(size, matrices, node.matrix), matrix_mut(size, totals, node.matrix));
        let (parent, back) = (row(size, forward, node.parent), row_mut(size, adjoints, node.parent));
        for from in 0..states {
            let chance = parent[from];
            back[from] += dot(size, &adjoint, own, from, states);
            for to in 0..states {
                total[from + to * states] += chance * adjoint[to];
            }
        }
    }
    for (slot, &context) in (0..).zip(&segment.roots) {
        let counts = row_mut(size, sums.initial, context);
        for state in 0..states {
            counts[state] += row(size, adjoints, slot)[state] * row(size, forward, slot)[state];
        }
    }
    log_lik
}

/// Finds the likelihood at each leaf, and starts the reverse pass from it.
#[inline(always)]
fn read_leaves<V: Lanes>(
    size: impl Size,
    segment: &Segment,
    (forward, adjoints): (&[V], &mut [V]),
    valued: bool,
    values: &Arrays<V>,
    sums: &mut Arrays<V>,
) -> V {
    let (zero, leaves) = (V::splat(0.0), &segment.leaves);
    let (mut log_lik, mut mantissas, mut exponents) = (zero, V::splat(1.0), zero);
    let (row_sums, mut faults) = (&*values.row_sums, zero);
    let sum_adjoints = &mut sums.row_sums[..row_sums.len()];
    for (leaf, &weight) in leaves.list[..leaves.count].iter().zip(leaves.multiplicities.iter()) {
        let before = held(size, row(size, forward, leaf.parent));
        let after = held(size, row(size, row_sums, leaf.matrix));
        let total = dot(size, &before, &after, 0, 1);
        faults = V::splat(SMALLEST_UNSCALED).if_less(total, faults, V::splat(f64::NAN));
        let adjoint = V::splat(weight) / total;
        let (back, on) =
            (row_mut(size, adjoints, leaf.parent), row_mut(size, sum_adjoints, leaf.matrix));
        for state in 0..size.states() {
            back[state] += adjoint * after[state];
            on[state] += adjoint * before[state];
        }
        // One logarithm serves all single histories, as in `Leaves::log_lik`.
        if valued && weight == 1.0 {
            let exponent = (total * V::splat(SQRT_2)).exponent();
            mantissas = mantissas * (total * (zero - exponent).two_to());
            exponents += exponent;
        } else if valued {
            log_lik += V::splat(weight) * total.ln();
        }
    }
    if valued { faults + log_lik + mantissas.ln() + exponents * V::splat(LN_2) } else { faults }
}
