//! A correlated outcome, one subject at a time.
//!
//! Under a decaying correlation a subject's future depends on their state, and on their *memory*:
//! the state at the last row with a residual. Any other model has one memory.

use super::loaded::Loaded;
use super::residuals::Residuals;
use crate::model::Tables;
use crate::model::correlation::{Correlated, Normal};

/// What a subject's data say of the correlated outcome at a row, beyond its table.
#[derive(Clone, Copy)]
pub enum Informed {
    Not,
    /// Its residual has this distribution.
    Residual(Normal),
    /// It has this value, or none if NaN.
    Value(f64),
}

impl<'a> Loaded<'a> {
    pub fn correlated(&self) -> Option<&'a Correlated> {
        self.model.mixing.correlation.as_ref()
    }

    #[inline(always)]
    pub fn memories(&self) -> usize {
        if self.earlier.is_empty() { 1 } else { self.model.states }
    }

    /// The number of cells in a distribution of a [`Chain`](super::chain::Chain).
    #[inline(always)]
    pub fn places(&self) -> usize {
        2 * self.model.states * self.memories()
    }

    pub fn has_residual(&self, row: usize) -> bool {
        self.correlated().is_some_and(|own| own.has_residual(self.model, self.panel, row))
    }

    /// Whether the state at a row becomes the memory.
    #[inline(always)]
    pub fn remembers(&self, row: usize) -> bool {
        self.memories() > 1 && self.has_residual(row)
    }

    /// Whether the correlated outcome is given at a row, and so has no residual there.
    pub fn is_given(&self, row: usize) -> bool {
        self.correlated().is_some_and(|own| {
            let context = self.panel.outcomes[own.outcome].contexts[row];
            self.model.outcomes[own.outcome].placement.given(context).is_some()
        })
    }

    pub fn normal(&self, row: usize, state: usize) -> Option<Normal> {
        let own = self.correlated()?;
        let context = self.panel.outcomes[own.outcome].contexts[row];
        own.normal((self.model, &self.tables), context, state)
    }

    /// That of a row's value in a state, or NaN.
    pub fn residual(&self, row: usize, state: usize) -> f64 {
        let own = self.correlated().filter(|_| self.has_residual(row));
        let value = own.map_or(f64::NAN, |own| self.panel.outcomes[own.outcome].values[row]);
        self.normal(row, state).map_or(f64::NAN, |normal| normal.residual(value))
    }

    /// The correlation of a subject.
    pub fn residuals(&self, subject: usize) -> Option<Residuals<'_>> {
        let (own, rows) = (self.correlated()?, self.panel.rows_of(subject));
        let copy = own.copy(self.panel.outcomes[own.outcome].contexts[rows.start]);
        Some(Residuals {
            part: &own.placed.part,
            covariance: &self.covariances[copy.start / copy.len()],
            parameters: &self.tables.correlation[copy],
            steps: &self.panel.steps[rows],
        })
    }

    /// Under a decaying correlation, the distribution of the residual at a row given the one before
    /// it, in the state of the `memory`. Its mean is NaN if that state has no residuals.
    pub fn after_memory(&self, row: usize, memory: usize) -> Option<Normal> {
        let (own, earlier) = (self.correlated()?, (*self.earlier.get(row)?)?);
        let copy = own.copy(self.panel.outcomes[own.outcome].contexts[earlier]);
        let steps = self.panel.steps[row] - self.panel.steps[earlier];
        let decay = own.placed.part.decay(&self.tables.correlation[copy], steps);
        Some(decay.after(self.residual(earlier, memory)))
    }

    /// Under an unstructured correlation, [`Residuals::at_visits`]; otherwise empty.
    pub fn at_visits(&self, subject: usize) -> Vec<Option<Normal>> {
        let own = self.correlated().filter(|own| !own.is_decaying());
        let Some((own, residuals)) = own.zip(self.residuals(subject)) else { return Vec::new() };
        let state = own.measured_states(self.model)[0];
        let rows = self.panel.rows_of(subject);
        residuals.at_visits(&Vec::from_iter(rows.map(|row| self.residual(row, state))))
    }

    /// Calls `visit` with the tables as they are once the outcome at a row is `informed`.
    pub fn with_informed<T>(
        &mut self,
        row: usize,
        informed: Informed,
        visit: impl FnOnce(&Self, &Tables) -> T,
    ) -> T {
        let is_open = !matches!(informed, Informed::Not) && !self.is_given(row);
        let Some(own) = self.correlated().filter(|_| is_open) else {
            return visit(self, &self.tables);
        };
        let placed = &self.model.outcomes[own.outcome];
        let range = placed.table_range(self.panel.outcomes[own.outcome].contexts[row]);
        let table = &mut self.tables.outcomes[own.outcome][range.clone()];
        let saved = table.to_vec();
        match informed {
            Informed::Residual(residual) => (0..self.model.states).for_each(|state| {
                if let Some(normal) = placed.part.normal(&saved, state) {
                    placed.part.set_normal(state, normal.with_residual(residual), table);
                }
            }),
            Informed::Value(value) => placed.part.give(value, table),
            Informed::Not => {}
        }
        let result = visit(self, &self.tables);
        self.tables.outcomes[own.outcome][range].copy_from_slice(&saved);
        result
    }
}
