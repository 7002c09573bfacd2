//! Dynamics over the latent states, from those over the reported ones.
//!
//! The table has one or more tables of those inner dynamics, and then those of the companions.

use crate::axis::{Interval, TimeAxis};
use crate::model::coding::Coding;
use crate::model::companions::companions_size;
use crate::model::dynamics::{Dynamics, ScaledRate};
use crate::model::part::Part;
use crate::model::prior::Prior;
use crate::numeric::exponential::Shared;
use crate::states::StateSet;
use std::sync::Arc;

/// Gives the matrices. `width` is the size of one context's table.
pub(super) trait Expansion: Send + Sync {
    /// The reported state of each latent one.
    fn owners(&self) -> &[usize];

    /// The number of inner tables.
    fn copies(&self) -> usize {
        1
    }

    /// As [`Dynamics::complete`].
    fn complete(&self, _table: &mut [f64]) {}

    /// As [`Dynamics::matrices`].
    fn matrices(
        &self,
        tables_and_width: (&[f64], usize),
        intervals: &[Interval],
        matrices: &mut [f64],
        shared: &mut Shared,
    );

    /// As [`Dynamics::adjoint`], with scores that start at zero.
    fn adjoint(
        &self,
        tables_and_width: (&[f64], usize),
        intervals: &[Interval],
        matrices_and_adjoints: (&[f64], &mut [f64]),
        shared: &mut Shared,
        table_scores: &mut [f64],
    );
}

pub(super) struct Expanded {
    reported: usize,
    inner: Arc<dyn Dynamics>,
    expansion: Arc<dyn Expansion>,
    /// The size of an inner table, and that of them all.
    each: usize,
    all: usize,
}

impl Expanded {
    pub fn new(reported: usize, inner: Arc<dyn Dynamics>, expansion: Arc<dyn Expansion>) -> Self {
        let each = inner.table_size();
        Self { reported, each, all: each * expansion.copies(), inner, expansion }
    }

    fn inner_ranges(&self) -> impl Iterator<Item = std::ops::Range<usize>> {
        (0..self.expansion.copies()).map(|copy| copy * self.each..(copy + 1) * self.each)
    }
}

impl Part for Expanded {
    fn table_size(&self) -> usize {
        self.all + companions_size(self.reported)
    }

    fn extent(&self) -> usize {
        self.inner.extent()
    }

    fn priors(&self, first: usize, priors: &mut Vec<Prior>) {
        self.inner.priors(first, priors);
    }

    fn tabulate(&self, parameters: &[f64], covariates: &[f64], table: &mut [f64]) {
        self.inner.tabulate(parameters, covariates, &mut table[..self.each]);
        self.inner_ranges().skip(1).for_each(|own| table.copy_within(..self.each, own.start));
    }

    fn pull_back(&self, covariates: &[f64], table: &[f64], own: &[f64], scores: &mut [f64]) {
        for range in self.inner_ranges().filter(|at| own[at.clone()].iter().any(|&x| x != 0.0)) {
            self.inner.pull_back(covariates, &table[range.clone()], &own[range], scores);
        }
    }

    fn shift(&self, amount: f64, table: &mut [f64]) {
        self.inner_ranges().for_each(|own| self.inner.shift(amount, &mut table[own]));
    }

    fn unshift(&self, table: &[f64], scores: &mut [f64]) -> f64 {
        self.inner_ranges().map(|at| self.inner.unshift(&table[at.clone()], &mut scores[at])).sum()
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

impl Dynamics for Expanded {
    fn axis(&self) -> TimeAxis {
        self.inner.axis()
    }

    fn matrices(&self, tables: &[f64], asked: &[Interval], found: &mut [f64], shared: &mut Shared) {
        self.expansion.matrices((tables, self.table_size()), asked, found, shared);
    }

    fn adjoint(
        &self,
        tables: &[f64],
        intervals: &[Interval],
        matrices: (&[f64], &mut [f64]),
        shared: &mut Shared,
        scores: &mut [f64],
    ) {
        scores.fill(0.0);
        self.expansion.adjoint((tables, self.table_size()), intervals, matrices, shared, scores);
    }

    fn hold(&self, states: usize, table: &mut [f64]) {
        self.inner_ranges().for_each(|own| self.inner.hold(states, &mut table[own]));
    }

    fn complete(&self, table: &mut [f64]) {
        self.expansion.complete(table);
    }

    fn scaled_rates(&self) -> Vec<ScaledRate> {
        self.inner.scaled_rates()
    }

    fn absorb(&self, states: StateSet, tables: &mut [f64]) {
        let each = tables.chunks_exact_mut(self.table_size());
        each.for_each(|table| self.inner.absorb(states, &mut table[..self.each]));
    }

    fn reported(&self) -> Option<&dyn Dynamics> {
        Some(&*self.inner)
    }

    fn can_move(&self, from: usize, to: usize) -> bool {
        self.inner.can_move(from, to)
    }

    fn move_signature(&self, from: usize, to: usize) -> Vec<f64> {
        self.inner.move_signature(from, to)
    }
}
