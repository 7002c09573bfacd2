//! Moves on a grid of equal steps, with a row of probabilities for each state that is left.

use super::Dynamics;
use crate::axis::{Interval, TimeAxis};
use crate::error::Result;
use crate::model::lanes::SingleMoves;
use crate::model::layout::Blocks;
use crate::model::probabilities::{Probabilities, ProbabilityPart, RowPriors};
use crate::numeric::exponential::Shared;
use crate::numeric::size::{Size, specialised};

/// The table is the matrix of one step.
pub struct Grid(Probabilities);

impl Grid {
    pub fn new(states: usize, blocks: Blocks, priors: RowPriors) -> Result<Self> {
        Probabilities::new([states, states], blocks, priors).map(Self)
    }

    /// Keeps only the effects that are marked in `acts`, which is laid out as they are.
    pub fn acting_on(self, acts: Vec<bool>) -> Result<Self> {
        self.0.acting_on(acts).map(Self)
    }
}

impl ProbabilityPart for Grid {
    fn rows(&self) -> &Probabilities {
        &self.0
    }

    fn state_signature(&self, state: usize) -> Vec<f64> {
        self.move_signature(state, state)
    }

    fn permute_states(&self, order: &[usize], old: &[f64], new: &mut [f64]) {
        self.0.rearrange(old, new, |from, to| (order[from], order[to]));
    }

    /// A shift multiplies the odds of every move against staying.
    fn tilt(&self, from: usize, to: usize) -> f64 {
        f64::from(from != to)
    }
}

impl Dynamics for Grid {
    fn axis(&self) -> TimeAxis {
        TimeAxis::Grid
    }

    fn matrices(
        &self,
        tables: &[f64],
        intervals: &[Interval],
        matrices: &mut [f64],
        _: &mut Shared,
    ) {
        step_matrices(self.0.columns(), tables, intervals, matrices);
    }

    fn adjoint(
        &self,
        tables: &[f64],
        intervals: &[Interval],
        (_, adjoints): (&[f64], &mut [f64]),
        _: &mut Shared,
        table_scores: &mut [f64],
    ) {
        step_adjoint(self.0.columns(), tables, intervals, adjoints, table_scores);
    }

    fn single_moves(&self) -> Option<&dyn SingleMoves> {
        Some(&self.0)
    }

    fn can_move(&self, from: usize, to: usize) -> bool {
        self.0.concentration(from, to) > 0.0
    }

    fn move_signature(&self, from: usize, to: usize) -> Vec<f64> {
        let acts = (0..self.0.blocks.terms()).map(|term| f64::from(self.0.acts(from, to, term)));
        acts.chain([self.0.concentration(from, to)]).collect()
    }
}

/// [`Dynamics::matrices`], where a table is the matrix of one step, by column.
pub(super) fn step_matrices(
    states: usize,
    tables: &[f64],
    intervals: &[Interval],
    matrices: &mut [f64],
) {
    specialised!(_V, size = states => {
        let (states, cells) = (size.states(), size.states().pow(2));
        for (interval, matrix) in intervals.iter().zip(matrices.chunks_exact_mut(size.area())) {
            let table = &tables[interval.context as usize * cells..][..cells];
            for from in 0..states {
                for to in 0..states {
                    matrix[from * size.width() + to] = table[from + to * states];
                }
            }
        }
    });
}

/// [`Dynamics::adjoint`], likewise.
pub(super) fn step_adjoint(
    states: usize,
    tables: &[f64],
    intervals: &[Interval],
    adjoints: &[f64],
    table_scores: &mut [f64],
) {
    specialised!(_V, size = states => {
        let (states, cells) = (size.states(), size.states().pow(2));
        for (interval, adjoint) in intervals.iter().zip(adjoints.chunks_exact(size.area())) {
            let first = interval.context as usize * cells;
            let table = &tables[first..][..cells];
            let scores = &mut table_scores[first..][..cells];
            for from in 0..states {
                for to in 0..states {
                    let cell = from + to * states;
                    scores[cell] = table[cell] * adjoint[from * size.width() + to];
                }
            }
        }
    });
}
