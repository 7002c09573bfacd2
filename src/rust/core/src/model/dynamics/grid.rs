//! Moves on a grid of equal steps, with a row of probabilities for each state that is left.

use super::{Dynamics, Interval};
use crate::error::Result;
use crate::model::layout::Blocks;
use crate::model::probabilities::{Probabilities, ProbabilityPart, RowPriors};
use crate::numeric::size::{Size, specialised};
use crate::numeric::vector::Aligned;

/// The table is the matrix of one step.
pub struct Grid(Probabilities);

impl Grid {
    pub fn new(states: usize, blocks: Blocks, priors: RowPriors) -> Result<Self> {
        Probabilities::new([states, states], blocks, priors).map(Self)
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
}

impl Dynamics for Grid {
    fn is_stepwise(&self) -> bool {
        true
    }

    fn matrices(
        &self,
        tables: &[f64],
        intervals: &[Interval],
        matrices: &mut [f64],
        _: &mut Aligned,
    ) {
        specialised!(_V, size = self.0.columns() => {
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

    fn adjoint(
        &self,
        tables: &[f64],
        intervals: &[Interval],
        adjoints: &[f64],
        _: &mut Aligned,
        table_scores: &mut [f64],
    ) {
        specialised!(_V, size = self.0.columns() => {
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

    fn can_move(&self, from: usize, to: usize) -> bool {
        self.0.concentration(from, to) > 0.0
    }

    fn move_signature(&self, from: usize, to: usize) -> Vec<f64> {
        vec![self.0.concentration(from, to)]
    }
}
