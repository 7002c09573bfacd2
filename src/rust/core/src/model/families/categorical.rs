//! Ratings and attendance: a row of probabilities for each state, with a column for each level.

use super::Family;
use crate::error::Result;
use crate::model::layout::Blocks;
use crate::model::probabilities::{Probabilities, ProbabilityPart, RowPriors};
use crate::numeric::random::{Random, pick};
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
}

impl Family for Categorical {
    fn levels(&self) -> Option<usize> {
        Some(self.0.columns())
    }

    fn supports(&self, value: f64) -> bool {
        (1.0..=self.0.columns() as f64).contains(&value) && value == f64::from(value as u32)
    }

    fn can_emit(&self, state: usize, value: f64) -> bool {
        self.0.concentration(state, value as usize - 1) > 0.0
    }

    fn multiply_likelihoods(
        &self,
        table: &[f64],
        value: f64,
        likelihoods: &mut [f64],
        _: &mut [f64],
    ) {
        let column = &table[(value as usize - 1) * likelihoods.len()..];
        likelihoods.iter_mut().zip(column).for_each(|(likelihood, chance)| *likelihood *= chance);
    }

    fn score(&self, _: &[f64], value: f64, counts: &[f64], table_scores: &mut [f64]) {
        let column = &mut table_scores[(value as usize - 1) * counts.len()..];
        column.iter_mut().zip(counts).for_each(|(score, count)| *score += count);
    }

    fn location(&self, parameters: &[f64], state: usize) -> f64 {
        let levels = 0..self.0.columns();
        levels.map(|level| level as f64 * parameters[self.0.position(state, level)]).sum()
    }

    fn shifted(&self, table: &[f64], state: usize, level: usize) -> f64 {
        self.0.chance(table, state, level)
    }

    fn describe(&self, table: &[f64], state: usize, chance: f64, description: &mut [f64]) {
        for (level, total) in description.iter_mut().enumerate() {
            *total += chance * self.0.chance(table, state, level);
        }
    }

    fn draw(&self, table: &[f64], state: usize, random: &mut Random) -> f64 {
        let chance = |level| self.0.chance(table, state, level);
        let level = pick(self.0.columns(), chance, random);
        if chance(level) > 0.0 { (level + 1) as f64 } else { f64::NAN }
    }
}
