//! Moves on a grid along an ordered scale, by proportional odds. The table is the matrix of a step.

use super::Dynamics;
use super::grid::{step_adjoint, step_matrices};
use crate::axis::{Interval, TimeAxis};
use crate::error::{Result, require};
use crate::model::cumulative::{Cumulative, Scale};
use crate::model::lanes::SingleMoves;
use crate::model::layout::Blocks;
use crate::numeric::exponential::Shared;
use std::sync::Arc;

pub fn ordinal_moves(states: usize, blocks: Blocks, scale: Scale) -> Result<Arc<dyn Dynamics>> {
    require(scale.columns == states, "columns", "must be the number of states")?;
    Ok(Arc::new(Cumulative::new(states, blocks, scale)?))
}

impl Dynamics for Cumulative {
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
        step_matrices(self.states(), tables, intervals, matrices);
    }

    fn adjoint(
        &self,
        tables: &[f64],
        intervals: &[Interval],
        (_, adjoints): (&[f64], &mut [f64]),
        _: &mut Shared,
        table_scores: &mut [f64],
    ) {
        step_adjoint(self.states(), tables, intervals, adjoints, table_scores);
    }

    fn single_moves(&self) -> Option<&dyn SingleMoves> {
        Some(self)
    }

    fn can_move(&self, from: usize, to: usize) -> bool {
        self.can_give(from, to)
    }

    /// Only a reversal keeps every distance.
    fn move_signature(&self, from: usize, to: usize) -> Vec<f64> {
        vec![from.abs_diff(to) as f64]
    }
}
