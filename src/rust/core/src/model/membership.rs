//! The chance of belonging to each class: one row, with the contexts of the initial part.

use super::layout::Blocks;
use super::probabilities::{Probabilities, ProbabilityPart, RowPriors};
use crate::error::{Result, require};

pub const MOST_CLASSES: usize = 16;

pub struct Membership(Probabilities);

impl Membership {
    /// The blocks say how many classes there are.
    pub fn new(blocks: Blocks, priors: RowPriors) -> Result<Self> {
        let classes = blocks.baseline.shape[1];
        require(
            (2..=MOST_CLASSES).contains(&classes),
            "layout",
            "has too few or too many classes",
        )?;
        Probabilities::new([1, classes], blocks, priors).map(Self)
    }
}

impl ProbabilityPart for Membership {
    fn rows(&self) -> &Probabilities {
        &self.0
    }

    fn state_signature(&self, _: usize) -> Vec<f64> {
        Vec::new()
    }

    fn permute_states(&self, _: &[usize], _: &[f64], _: &mut [f64]) {}
}
