//! How subjects move between the states: a transition matrix for a context and an interval.

pub mod grid;

use super::part::Part;
use crate::numeric::vector::Aligned;

/// A positive number of steps, all in one context.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Interval {
    pub context: u32,
    pub steps: u32,
}

/// The engine asks for all its intervals at once, sorted by context and then by length, so that
/// those of a context can share work. They are the same at every evaluation.
///
/// The matrices lie one after another, by row, each row padded to whole vectors as
/// [`Size`](crate::numeric::size::Size) describes.
pub trait Dynamics: Part {
    /// Whether the engine should ask only for single steps, and build longer intervals from shared
    /// products of those. Otherwise it asks for every distinct interval of the data.
    fn is_stepwise(&self) -> bool;

    /// Sets the matrix of each interval from the `tables` of all contexts, and leaves the padding
    /// at zero. `workspace` may be grown, and is kept for `adjoint`.
    fn matrices(
        &self,
        tables: &[f64],
        intervals: &[Interval],
        matrices: &mut [f64],
        workspace: &mut Aligned,
    );

    /// Sets the scores of the tables from the derivatives of the log-likelihood by the matrices
    /// just computed. The padding of `adjoints` means nothing.
    fn adjoint(
        &self,
        tables: &[f64],
        intervals: &[Interval],
        adjoints: &[f64],
        workspace: &mut Aligned,
        table_scores: &mut [f64],
    );

    /// Whether a subject can be in state `to` one step after being in state `from`.
    fn can_move(&self, from: usize, to: usize) -> bool;

    /// All that the part and its prior say of one move. A permutation of the states is a symmetry
    /// only if it takes every move to one of the same signature.
    fn move_signature(&self, from: usize, to: usize) -> Vec<f64>;
}
