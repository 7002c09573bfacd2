//! From a model's parameters to its tables in one layer, and from the tables' scores back.

use super::companions::{companion_ranges, companions_size};
use super::mixing::{DYNAMICS, FIRST_OUTCOME, Layer};
use super::part::Part;
use super::placed::{Placed, Placement};
use super::{Model, Tables};
use std::ops::Range;

/// Parameters, as they stand for the subjects of one layer.
#[derive(Clone, Copy)]
pub struct Values<'a> {
    pub parameters: &'a [f64],
    pub layer: &'a Layer,
}

impl<'a> Values<'a> {
    pub fn sole(parameters: &'a [f64]) -> Self {
        Self { parameters, layer: Layer::SOLE }
    }
}

impl Model {
    pub(crate) fn empty_tables(&self) -> Tables {
        Tables {
            initial: vec![0.0; self.initial.contexts() * self.states],
            dynamics: self.dynamics.empty_tables(),
            outcomes: self.outcomes.iter().map(Placed::empty_tables).collect(),
            attendance: self.attendance.as_ref().map(Placed::empty_tables),
            dropout: self.dropout.as_ref().map(Placed::empty_tables),
            correlation: vec![0.0; self.correlation_range().len()],
        }
    }

    fn correlation_range(&self) -> Range<usize> {
        self.mixing.correlation.as_ref().map_or(0..0, |own| own.placed.placement.layout.range())
    }

    /// `placed` is part `number`, or stands in for it.
    #[inline(always)]
    fn tabulate_shifted<P: Part + ?Sized>(
        &self,
        (number, placed): (usize, &Placed<P>),
        at: Values,
        context: u32,
        table: &mut [f64],
    ) {
        placed.tabulate_context(at.parameters, context, table);
        if self.is_shifted(number) {
            placed.part.shift(self.shift_of(number, at.parameters, at.layer, context), table);
        }
    }

    /// The companions of the dynamics, each with the place of its table in theirs.
    #[inline(always)]
    fn companions(&self) -> impl Iterator<Item = (Range<usize>, (&dyn Part, &Placement))> {
        let all = self.mixing.companions().into_iter().zip(companion_ranges(self.reported));
        all.filter_map(move |(own, range)| {
            let own = own?;
            let first = self.dynamics.table_range(0).end - companions_size(self.reported);
            Some((first + range.start..first + range.end, own))
        })
    }

    pub(crate) fn tabulate_moves(&self, at: Values, context: u32, table: &mut [f64]) {
        match self.dynamics_in(at.layer.class) {
            Some(placed) => self.tabulate_shifted((DYNAMICS, placed), at, context, table),
            None => self.dynamics.part.hold(self.reported, table),
        }
        for (range, (part, own)) in self.companions() {
            let copy = own.layout.copy(own.design.copy_of[context as usize]);
            part.tabulate(
                &at.parameters[copy],
                own.covariates(context as usize),
                &mut table[range],
            );
        }
        if self.mixing.memory.is_some() && self.dynamics_in(at.layer.class).is_some() {
            self.dynamics.part.complete(table);
        }
    }

    pub(crate) fn tabulate_outcome(
        &self,
        outcome: usize,
        at: Values,
        context: u32,
        table: &mut [f64],
    ) {
        self.tabulate_shifted(
            (FIRST_OUTCOME + outcome, &self.outcomes[outcome]),
            at,
            context,
            table,
        );
    }

    pub(crate) fn tabulate_dynamics(&self, at: Values, tables: &mut [f64]) {
        for context in 0..self.dynamics.contexts() as u32 {
            self.tabulate_moves(at, context, &mut tables[self.dynamics.table_range(context)]);
        }
    }

    /// Sets all tables but those of the dynamics.
    pub(crate) fn tabulate_others(&self, at: Values, tables: &mut Tables) {
        self.tabulate_initials(at, &mut tables.initial);
        self.tabulate_observed(at, tables);
    }

    pub(crate) fn tabulate_observed(&self, at: Values, tables: &mut Tables) {
        let own = &at.parameters[self.correlation_range()];
        tables.correlation.iter_mut().zip(own).for_each(|(cell, value)| *cell = *value);
        for (part, tables) in (FIRST_OUTCOME..).zip(self.observed()).zip(tables.observed_mut()) {
            for context in 0..part.1.contexts() as u32 {
                self.tabulate_shifted(part, at, context, &mut tables[part.1.table_range(context)]);
            }
        }
    }

    pub(crate) fn tabulate_in(&self, at: Values, tables: &mut Tables) {
        self.tabulate_dynamics(at, &mut tables.dynamics);
        self.tabulate_others(at, tables);
    }

    #[cfg(test)]
    pub(crate) fn tabulate(&self, parameters: &[f64], tables: &mut Tables) {
        self.tabulate_in(Values::sole(parameters), tables);
    }

    #[inline(always)]
    fn pull_shifted_back<P: Part + ?Sized>(
        &self,
        (number, placed): (usize, &Placed<P>),
        at: Values,
        (tables, table_scores): (&[f64], &mut [f64]),
        scores: &mut [f64],
    ) {
        for context in (0..placed.contexts() as u32).take_while(|_| self.is_shifted(number)) {
            let range = placed.table_range(context);
            let slope = placed.part.unshift(&tables[range.clone()], &mut table_scores[range]);
            self.pull_shift_back((number, context), at.parameters, at.layer, slope, scores);
        }
        placed.pull_back(tables, table_scores, scores);
    }

    /// Both add to the scores of the parameters, and may spoil those of the tables.
    pub(crate) fn pull_dynamics_back(
        &self,
        at: Values,
        tables: &Tables,
        table_scores: &mut Tables,
        scores: &mut [f64],
    ) {
        if let Some(placed) = self.dynamics_in(at.layer.class) {
            let own = (&tables.dynamics[..], &mut table_scores.dynamics[..]);
            self.pull_shifted_back((DYNAMICS, placed), at, own, scores);
        }
        // Nothing is remembered in a class that never moves.
        let is_idle = self.mixing.memory.is_some() && self.dynamics_in(at.layer.class).is_none();
        for (range, (part, own)) in self.companions().skip(usize::from(is_idle)) {
            for (context, &copy) in own.design.copy_of.iter().enumerate() {
                let all = self.dynamics.table_range(context as u32);
                let [table, table_scores] = [&tables.dynamics, &table_scores.dynamics]
                    .map(|x| &x[all.clone()][range.clone()]);
                let scores = &mut scores[own.layout.copy(copy)];
                part.pull_back(own.covariates(context), table, table_scores, scores);
            }
        }
    }

    pub(crate) fn pull_observed_back(
        &self,
        at: Values,
        tables: &Tables,
        table_scores: &mut Tables,
        scores: &mut [f64],
    ) {
        let own = scores[self.correlation_range()].iter_mut().zip(&mut table_scores.correlation);
        own.for_each(|(total, score)| *total += std::mem::take(score));
        let observed = tables.observed().zip(table_scores.observed_mut());
        for (part, (tables, table_scores)) in (FIRST_OUTCOME..).zip(self.observed()).zip(observed) {
            self.pull_shifted_back(part, at, (tables, table_scores), scores);
        }
    }

    /// Sets the scores of the parameters from those of the tables, in a model of one layer.
    pub(crate) fn pull_back(
        &self,
        parameters: &[f64],
        tables: &Tables,
        table_scores: &mut Tables,
        scores: &mut [f64],
    ) {
        scores.fill(0.0);
        self.pull_dynamics_back(Values::sole(parameters), tables, table_scores, scores);
        self.pull_initials_back(
            Values::sole(parameters),
            [&tables.initial, &table_scores.initial],
            scores,
        );
        self.pull_observed_back(Values::sole(parameters), tables, table_scores, scores);
    }
}
