//! How subjects move between the states: a transition matrix for a context and an interval.

pub mod generator;
pub mod grid;
pub mod ordinal;
pub mod rates;

use super::lanes::SingleMoves;
use super::part::Part;
use crate::axis::{Interval, TimeAxis};
use crate::numeric::exponential::Shared;
use crate::states::StateSet;

/// A free rate that covariates multiply.
pub struct ScaledRate {
    pub position: usize,
    /// The number and the position of each of its effects.
    pub effects: Vec<(usize, usize)>,
    /// The covariates of some who could make the move, one after another. There may be none.
    pub sample: Vec<f64>,
}

/// The engine asks for all its intervals at once, sorted by their keys, so that those of a context
/// can share work. They are the same at every evaluation.
///
/// The matrices lie one after another, by row, each row padded to whole vectors as
/// [`Size`](crate::numeric::size::Size) describes.
pub trait Dynamics: Part {
    fn axis(&self) -> TimeAxis;

    /// Sets the matrix of each interval from the `tables` of all contexts, and leaves the padding
    /// at zero.
    fn matrices(
        &self,
        tables: &[f64],
        intervals: &[Interval],
        matrices: &mut [f64],
        workspace: &mut Shared,
    );

    /// Sets the scores of the tables from the matrices just computed and their *adjoints*, the
    /// derivatives of the log-likelihood by them. It may spoil those, and their padding means
    /// nothing.
    fn adjoint(
        &self,
        tables: &[f64],
        intervals: &[Interval],
        matrices_and_adjoints: (&[f64], &mut [f64]),
        workspace: &mut Shared,
        table_scores: &mut [f64],
    );

    /// Sets the table under which nobody moves between so many reported `states`.
    fn hold(&self, states: usize, table: &mut [f64]) {
        table.fill(0.0);
        let staying = f64::from(self.axis().is_stepwise());
        table.iter_mut().step_by(states + 1).for_each(|cell| *cell = staying);
    }

    /// Finishes a table, once that of the memory is in it.
    fn complete(&self, _table: &mut [f64]) {}

    /// The dynamics of the reported states, if these are not those.
    fn reported(&self) -> Option<&dyn Dynamics> {
        None
    }

    fn single_moves(&self) -> Option<&dyn SingleMoves> {
        None
    }

    fn scaled_rates(&self) -> Vec<ScaledRate> {
        Vec::new()
    }

    /// Changes the `tables` so that nobody passes through these `states` inside an interval that
    /// the dynamics give. A single step has no inside.
    fn absorb(&self, _states: StateSet, _tables: &mut [f64]) {}

    /// Whether a subject can go straight from one reported state to another, in a step or a move.
    fn can_move(&self, from: usize, to: usize) -> bool;

    /// All that the part and its prior say of one move. A permutation of the states is a symmetry
    /// only if it takes every move to one of the same signature.
    fn move_signature(&self, from: usize, to: usize) -> Vec<f64>;
}
