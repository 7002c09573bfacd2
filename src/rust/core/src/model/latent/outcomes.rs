//! What is observed in a latent state is what is observed in its reported one.

use crate::model::coding::Coding;
use crate::model::correlation::Normal;
use crate::model::families::Family;
use crate::model::part::Part;
use crate::model::prior::Prior;
use crate::numeric::random::Random;
use crate::states::MOST_STATES;
use std::sync::Arc;

pub(super) struct Repeated {
    pub inner: Arc<dyn Family>,
    pub owners: Vec<usize>,
    pub reported: usize,
}

impl Part for Repeated {
    fn table_size(&self) -> usize {
        self.inner.table_size()
    }

    fn extent(&self) -> usize {
        self.inner.extent()
    }

    fn priors(&self, first: usize, priors: &mut Vec<Prior>) {
        self.inner.priors(first, priors);
    }

    fn tabulate(&self, parameters: &[f64], covariates: &[f64], table: &mut [f64]) {
        self.inner.tabulate(parameters, covariates, table);
    }

    fn pull_back(&self, covariates: &[f64], table: &[f64], own: &[f64], scores: &mut [f64]) {
        self.inner.pull_back(covariates, table, own, scores);
    }

    fn give(&self, value: f64, table: &mut [f64]) {
        self.inner.give(value, table);
    }

    fn shift(&self, amount: f64, table: &mut [f64]) {
        self.inner.shift(amount, table);
    }

    fn unshift(&self, table: &[f64], scores: &mut [f64]) -> f64 {
        self.inner.unshift(table, scores)
    }

    fn signature(&self, state: usize) -> Vec<f64> {
        self.inner.signature(state)
    }

    fn permute(&self, order: &[usize], old: &[f64], new: &mut [f64]) {
        self.inner.permute(order, old, new);
    }

    fn recode(&self, coding: &Coding, old: &[f64], new: &mut [f64]) {
        self.inner.recode(coding, old, new);
    }
}

impl Family for Repeated {
    fn levels(&self) -> Option<usize> {
        self.inner.levels()
    }

    fn supports(&self, value: f64) -> bool {
        self.inner.supports(value)
    }

    fn can_emit(&self, state: usize, value: f64) -> bool {
        self.inner.can_emit(self.owners[state], value)
    }

    fn multiply_likelihoods(&self, table: &[f64], value: f64, found: &mut [f64], logs: &mut [f64]) {
        let own = &mut [1.0; MOST_STATES][..self.reported];
        let own_logs = &mut [0.0; MOST_STATES][..self.reported];
        self.inner.multiply_likelihoods(table, value, own, own_logs);
        found.iter_mut().zip(&self.owners).for_each(|(chance, &owner)| *chance *= own[owner]);
        logs.iter_mut().zip(&self.owners).for_each(|(log, &owner)| *log += own_logs[owner]);
    }

    fn score(&self, table: &[f64], value: f64, counts: &[f64], table_scores: &mut [f64]) {
        let sums = &mut [0.0; MOST_STATES][..self.reported];
        counts.iter().zip(&self.owners).for_each(|(count, &owner)| sums[owner] += count);
        self.inner.score(table, value, sums, table_scores);
    }

    fn add_scores(&self, state: usize, scores: &[f64], table_scores: &mut [f64]) {
        self.inner.add_scores(self.owners[state], scores, table_scores);
    }

    fn normal(&self, table: &[f64], state: usize) -> Option<Normal> {
        self.inner.normal(table, self.owners[state])
    }

    fn set_normal(&self, state: usize, normal: Normal, table: &mut [f64]) {
        self.inner.set_normal(self.owners[state], normal, table);
    }

    fn location(&self, parameters: &[f64], state: usize) -> f64 {
        self.inner.location(parameters, self.owners[state])
    }

    fn shifted(&self, table: &[f64], state: usize, column: usize) -> f64 {
        self.inner.shifted(table, self.owners[state], column)
    }

    fn describe(&self, table: &[f64], state: usize, chance: f64, description: &mut [f64]) {
        self.inner.describe(table, self.owners[state], chance, description);
    }

    fn draw(&self, table: &[f64], state: usize, random: &mut Random) -> f64 {
        self.inner.draw(table, self.owners[state], random)
    }

    fn has_collapsed(&self, parameters: &[f64]) -> bool {
        self.inner.has_collapsed(parameters)
    }
}
