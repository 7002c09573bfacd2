//! How subjects move between the states: a transition matrix for a context and an interval.

pub mod grid;
pub mod ordinal;
pub mod rates;

use super::lanes::SingleMoves;
use super::part::Part;
use super::state_set::StateSet;
use crate::numeric::exponential::Shared;

/// What is known of the moves in an interval. On a grid, nothing is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Passage {
    Free,
    /// There was none.
    Stay,
    /// There was one, at this instant. The matrix has the rates, times the dynamics' time scale.
    Move,
}

/// A stretch of time, all in one context. On a grid its steps are whole, and in continuous time a
/// step is the unit of time. Only a move has none.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub context: u32,
    pub passage: Passage,
    pub steps: f64,
}

impl Interval {
    pub fn free(context: u32, steps: f64) -> Self {
        Self { context, passage: Passage::Free, steps }
    }

    pub fn moving(context: u32) -> Self {
        Self { context, passage: Passage::Move, steps: 0.0 }
    }

    /// Whether its matrix is the identity.
    pub fn is_empty(self) -> bool {
        self.steps == 0.0 && self.passage != Passage::Move
    }

    /// What intervals are sorted and looked up by.
    pub fn key(self) -> (u32, Passage, u64) {
        (self.context, self.passage, self.steps.to_bits())
    }
}

/// The engine asks for all its intervals at once, sorted by their keys, so that those of a context
/// can share work. They are the same at every evaluation.
///
/// The matrices lie one after another, by row, each row padded to whole vectors as
/// [`Size`](crate::numeric::size::Size) describes.
pub trait Dynamics: Part {
    /// In continuous time, a length over which the rates are of the order of one or less. The
    /// engine then asks for every distinct interval of the data. On a grid it asks only for single
    /// steps, and builds longer intervals from shared products of those.
    fn time_scale(&self) -> Option<f64>;

    fn is_stepwise(&self) -> bool {
        self.time_scale().is_none()
    }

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

    fn single_moves(&self) -> Option<&dyn SingleMoves> {
        None
    }

    /// The position of each rate that covariates multiply, with the number and the position of
    /// each of its effects.
    fn scaled_rates(&self) -> Vec<(usize, Vec<(usize, usize)>)> {
        Vec::new()
    }

    /// Changes the `tables` so that nobody passes through these `states` inside an interval that
    /// the dynamics give. A single step has no inside.
    fn absorb(&self, _states: StateSet, _tables: &mut [f64]) {}

    /// Whether a subject can go straight from one state to another: in one step, or in one move.
    fn can_move(&self, from: usize, to: usize) -> bool;

    /// All that the part and its prior say of one move. A permutation of the states is a symmetry
    /// only if it takes every move to one of the same signature.
    fn move_signature(&self, from: usize, to: usize) -> Vec<f64>;
}
