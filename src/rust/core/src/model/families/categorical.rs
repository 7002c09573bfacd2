//! Ratings and attendance: a row of probabilities for each state, with a column for each level.

use super::Family;
use super::levels::Levels;
use crate::error::Result;
use crate::model::layout::Blocks;
use crate::model::probabilities::{Probabilities, ProbabilityPart, RowPriors};
use std::sync::Arc;

struct Categorical(Probabilities);

/// The blocks say how many levels there are.
pub fn outcome(states: usize, blocks: Blocks, priors: RowPriors) -> Result<Arc<dyn Family>> {
    let levels = blocks.baseline.shape[1];
    Ok(Arc::new(Categorical(Probabilities::new([states, levels], blocks, priors)?)))
}

/// The levels are attended and missed. With `multiples`, the states have one row of parameters, and
/// each has fixed multiples of its odds.
pub fn attendance(
    states: usize,
    blocks: Blocks,
    priors: RowPriors,
    multiples: Option<Vec<f64>>,
) -> Result<Arc<dyn Family>> {
    let rows = match multiples {
        Some(multiples) => Probabilities::tied([states, 2], blocks, priors, multiples),
        None => Probabilities::new([states, 2], blocks, priors),
    };
    Ok(Arc::new(Categorical(rows?)))
}

impl ProbabilityPart for Categorical {
    fn rows(&self) -> &Probabilities {
        &self.0
    }

    fn state_signature(&self, state: usize) -> Vec<f64> {
        self.0.row_signature(state)
    }

    fn permute_states(&self, order: &[usize], old: &[f64], new: &mut [f64]) {
        if !self.0.is_tied() {
            self.0.rearrange(old, new, |state, level| (order[state], level));
        }
    }

    /// A shift multiplies the odds of each level against the one before it.
    fn tilt(&self, state: usize, level: usize) -> f64 {
        (0..level).filter(|&lower| self.is_possible(state, lower)).count() as f64
    }
}

impl Levels for Categorical {
    fn shape(&self) -> [usize; 2] {
        self.0.shape()
    }

    fn is_possible(&self, state: usize, level: usize) -> bool {
        self.0.concentration(state, level) > 0.0
    }

    fn place(&self, parameters: &[f64], state: usize) -> f64 {
        let levels = 0..self.0.columns();
        levels.map(|level| level as f64 * parameters[self.0.position(state, level)]).sum()
    }
}
