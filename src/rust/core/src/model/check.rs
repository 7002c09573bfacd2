//! Refuses parts that do not make a model, and panels and positions that do not belong to one.

use super::Model;
use super::families::Family;
use super::layout::overlap;
use super::placed::Placed;
use crate::error::{Result, require, require_indices, require_length};
use crate::panel::{Panel, Series, check_rows};
use crate::states::MOST_STATES;

impl Model {
    /// The names of [`Model::observed`], in errors.
    fn observed_names(&self) -> impl Iterator<Item = String> {
        let outcomes = (1..=self.outcomes.len()).map(|number| format!("outcomes[[{number}]]"));
        let others = [("attendance", &self.attendance), ("dropout", &self.dropout)];
        outcomes.chain(others.into_iter().filter(|part| part.1.is_some()).map(|part| part.0.into()))
    }

    /// The names of [`Model::parts`], in errors.
    pub(crate) fn part_names(&self) -> impl Iterator<Item = String> {
        let mixing = self.mixing.parts().map(|_| String::from("mixing"));
        ["initial", "dynamics"]
            .map(String::from)
            .into_iter()
            .chain(self.observed_names())
            .chain(mixing)
    }

    pub(super) fn check_parts(&self) -> Result<()> {
        require((1..=MOST_STATES).contains(&self.states), "states", "is out of range")?;
        require(!self.outcomes.is_empty(), "outcomes", "is empty")?;
        let attends = self.attendance.as_ref().is_some_and(|placed| placed.part.levels().is_some());
        require(self.dropout.is_none() || attends, "dropout", "needs attendance")?;
        let layouts = self.parts().map(|(_, placement)| placement.layout);
        let layouts = Vec::from_iter(self.part_names().zip(layouts));
        let groups = layouts.iter().map(|(_, layout)| layout.copies).max().unwrap_or(1);
        for (index, (name, layout)) in layouts.iter().enumerate() {
            let field = format!("{name}$layout");
            require(layout.range().end <= self.size(), &field, "is longer than `start`")?;
            require(
                [1, groups].contains(&layout.copies),
                format_args!("{field}$copies"),
                format_args!("must be 1 or {groups}"),
            )?;
            for (other, earlier) in &layouts[..index] {
                let apart = !overlap(&layout.range(), &earlier.range());
                require(apart, &field, format_args!("overlaps that of {other}"))?;
            }
        }
        Ok(())
    }

    fn check_moves_and_weights(&self, panel: &Panel) -> Result<()> {
        for (marks, field) in [
            (&panel.stays, "stays"),
            (&panel.moves, "moves"),
            (&panel.quiet, "quiet"),
            (&panel.prompts, "prompts"),
        ] {
            if !marks.is_empty() {
                require_length(marks, panel.steps.len(), field)?;
                self.axis().check_evidence(field)?;
            }
        }
        if !panel.weights.is_empty() {
            require_length(&panel.weights, panel.subjects(), "weights")?;
        }
        let is_weight = |weight: &f64| *weight >= 0.0 && weight.is_finite();
        require(panel.weights.iter().all(is_weight), "weights", "must be finite and not negative")
    }

    /// Refuses a panel that does not belong to this model.
    pub fn check(&self, panel: &Panel) -> Result<()> {
        let (subjects, rows) = (panel.subjects(), panel.steps.len());
        check_rows(&panel.first_rows, subjects, &panel.steps)?;
        self.axis().check_steps(&panel.steps, "steps")?;
        self.check_moves_and_weights(panel)?;
        if self.units() > 1 {
            require_indices(&panel.groups, subjects, self.units(), "groups")?;
        }
        for (set, number) in panel.sets.iter().zip(1..) {
            let field = format!("sets[[{number}]]");
            require(set.iter().all(|&state| state < self.reported), field, "is out of range")?;
        }
        let codes = 1 + self.reported + panel.sets.len();
        require_indices(&panel.known, rows, codes, "known")?;
        if let Some(entry) = &panel.entry {
            require_length(&entry.steps, subjects, "entry$steps")?;
            self.axis().check_steps(&entry.steps, "entry$steps")?;
            require_indices(&entry.known, subjects, codes, "entry$known")?;
        }
        let (initial, dynamics) = (self.initial.contexts(), self.dynamics.contexts());
        require_indices(&panel.initial_contexts, subjects, initial, "initial_contexts")?;
        require_indices(&panel.dynamics_contexts, rows, dynamics, "dynamics_contexts")?;
        require_length(&panel.outcomes, self.outcomes.len(), "outcomes")?;
        let matched = panel.attendance.is_some() == self.attendance.is_some();
        require(matched, "attendance", "must be given if, and only if, the model has that part")?;
        let matched = panel.dropout.is_some() == self.dropout.is_some();
        require(matched, "dropout", "must be given if, and only if, the model has that part")?;
        let observed = self.observed().zip(panel.observed()).zip(self.observed_names());
        for ((placed, Series { values, contexts }), name) in observed {
            require_indices(contexts, rows, placed.contexts(), "contexts")
                .and_then(|()| placed.check_values(values, rows))
                .map_err(|error| error.within(name))?;
        }
        if let Some(correlated) = &self.mixing.correlation {
            correlated.check_panel(self, panel)?;
        }
        let is_silent =
            |subject| !panel.tail_of(subject).rev().skip(1).any(|row| panel.has_outcome(row));
        require(
            (0..subjects).all(is_silent),
            "dropout",
            "lets a subject leave before a visit that was seen",
        )
    }

    /// For each parameter, whether it is among `positions`, which must all differ.
    pub(crate) fn mark(&self, positions: &[usize], field: &str) -> Result<Vec<bool>> {
        let mut marks = vec![false; self.size()];
        for &position in positions {
            require(position < marks.len(), field, "is out of range")?;
            require(!marks[position], field, "has a position twice")?;
            marks[position] = true;
        }
        Ok(marks)
    }
}

impl Placed<dyn Family> {
    /// Refuses `values` unless there is one for each row, which is NaN or one that the family has.
    pub(crate) fn check_values(&self, values: &[f64], rows: usize) -> Result<()> {
        require_length(values, rows, "values")?;
        let supported = values.iter().all(|&value| value.is_nan() || self.part.supports(value));
        require(supported, "values", "has a value that the family cannot give")
    }
}
