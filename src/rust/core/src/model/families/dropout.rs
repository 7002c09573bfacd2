//! Dropout: the chance of leaving for good at a visit that is due, in each state.
//!
//! The levels are staying and leaving. No data can say how often a subject who has just died is
//! lost instead of recorded, so such a state is *pooled*: it has no parameters, and takes the mean
//! of the other states' chances. That is a mixture, which keeps the model conjugate.

use super::Family;
use super::categorical::attendance;
use crate::error::Result;
use crate::model::coding::Coding;
use crate::model::layout::Blocks;
use crate::model::part::Part;
use crate::model::prior::Prior;
use crate::model::probabilities::{Probabilities, RowPriors};
use crate::numeric::random::{Random, scatter_many};
use crate::panel::{LEAVES, STAYS};
use crate::states::MOST_STATES;
use std::sync::Arc;

struct Pooling {
    rows: Arc<dyn Family>,
    pooled: Vec<usize>,
    others: Vec<usize>,
}

/// As [`attendance`]. The states with no positive concentration are pooled.
pub fn dropout(
    states: usize,
    blocks: Blocks,
    priors: RowPriors,
    multiples: Option<Vec<f64>>,
) -> Result<Arc<dyn Family>> {
    let rows = attendance(states, blocks, priors, multiples)?;
    let (others, pooled): (Vec<usize>, Vec<usize>) =
        (0..states).partition(|&state| rows.can_emit(state, STAYS) || rows.can_emit(state, LEAVES));
    if pooled.is_empty() || others.is_empty() {
        return Ok(rows);
    }
    Ok(Arc::new(Pooling { rows, pooled, others }))
}

impl Pooling {
    fn states(&self) -> usize {
        self.pooled.len() + self.others.len()
    }

    /// Empties the pooled states' cells of one level's `counts`, and gives their sum.
    fn take_pooled(&self, counts: &mut [f64]) -> f64 {
        self.pooled.iter().map(|&state| std::mem::take(&mut counts[state])).sum()
    }
}

impl Part for Pooling {
    fn table_size(&self) -> usize {
        self.rows.table_size()
    }

    fn priors(&self, first: usize, priors: &mut Vec<Prior>) {
        self.rows.priors(first, priors);
    }

    fn tabulate(&self, parameters: &[f64], covariates: &[f64], table: &mut [f64]) {
        self.rows.tabulate(parameters, covariates, table);
        for level in table.chunks_exact_mut(self.states()) {
            let total: f64 = self.others.iter().map(|&state| level[state]).sum();
            self.pooled.iter().for_each(|&state| level[state] = total / self.others.len() as f64);
        }
    }

    fn pull_back(&self, covariates: &[f64], table: &[f64], counts: &[f64], scores: &mut [f64]) {
        let shared = &mut [0.0; 2 * MOST_STATES][..counts.len()];
        shared.copy_from_slice(counts);
        let states = self.states();
        for (counts, level) in shared.chunks_exact_mut(states).zip(table.chunks_exact(states)) {
            let total = (level[self.pooled[0]] * self.others.len() as f64).max(f64::MIN_POSITIVE);
            let pooled = self.take_pooled(counts);
            self.others.iter().for_each(|&state| counts[state] += pooled * (level[state] / total));
        }
        self.rows.pull_back(covariates, table, shared, scores);
    }

    fn signature(&self, state: usize) -> Vec<f64> {
        self.rows.signature(state)
    }

    fn permute(&self, order: &[usize], old: &[f64], new: &mut [f64]) {
        self.rows.permute(order, old, new);
    }

    fn recode(&self, coding: &Coding, old: &[f64], new: &mut [f64]) {
        self.rows.recode(coding, old, new);
    }

    fn probabilities(&self) -> Option<&Probabilities> {
        self.rows.probabilities()
    }
}

impl Family for Pooling {
    fn levels(&self) -> Option<usize> {
        self.rows.levels()
    }

    fn supports(&self, value: f64) -> bool {
        self.rows.supports(value)
    }

    fn can_emit(&self, _: usize, _: f64) -> bool {
        true
    }

    fn multiply_likelihoods(&self, table: &[f64], value: f64, found: &mut [f64], logs: &mut [f64]) {
        self.rows.multiply_likelihoods(table, value, found, logs);
    }

    fn score(&self, table: &[f64], value: f64, counts: &[f64], table_scores: &mut [f64]) {
        self.rows.score(table, value, counts, table_scores);
    }

    fn complete_counts(&self, table: &[f64], counts: &mut [f64], random: &mut Random) {
        let states = self.states();
        for (counts, level) in counts.chunks_exact_mut(states).zip(table.chunks_exact(states)) {
            let pooled = self.take_pooled(counts);
            let chance = |other: usize| level[self.others[other]];
            scatter_many(pooled, self.others.len(), chance, random, |other, count| {
                counts[self.others[other]] += count;
            });
        }
    }

    fn location(&self, parameters: &[f64], state: usize) -> f64 {
        self.rows.location(parameters, state)
    }

    fn shifted(&self, table: &[f64], state: usize, column: usize) -> f64 {
        self.rows.shifted(table, state, column)
    }

    fn describe(&self, table: &[f64], state: usize, chance: f64, description: &mut [f64]) {
        self.rows.describe(table, state, chance, description);
    }

    fn draw(&self, table: &[f64], state: usize, random: &mut Random) -> f64 {
        self.rows.draw(table, state, random)
    }
}
