//! The probabilities of the states at step zero: one row, with a column for each state.

use super::layout::Blocks;
use super::probabilities::{Probabilities, ProbabilityPart, RowPriors};
use crate::error::Result;

pub struct Initial(Probabilities);

impl Initial {
    pub fn new(states: usize, blocks: Blocks, priors: RowPriors) -> Result<Self> {
        Probabilities::new([1, states], blocks, priors).map(Self)
    }

    pub(crate) fn can_start(&self, state: usize) -> bool {
        self.0.concentration(0, state) > 0.0
    }
}

impl ProbabilityPart for Initial {
    fn rows(&self) -> &Probabilities {
        &self.0
    }

    fn state_signature(&self, state: usize) -> Vec<f64> {
        vec![self.0.concentration(0, state)]
    }

    fn permute_states(&self, order: &[usize], old: &[f64], new: &mut [f64]) {
        self.0.rearrange(old, new, |row, state| (row, order[state]));
    }
}
