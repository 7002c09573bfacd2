//! The visits of all subjects, as the core sees them.
//!
//! A *context* is a distinct combination of group and covariate values for one part of the model.
//! Whatever has the same context shares its probabilities.

use crate::axis::{Evidence, Interval};
use crate::error::{Result, require, require_length};
use crate::states::StateSet;

/// The values of the series of dropout.
pub const STAYS: f64 = 1.0;
pub const LEAVES: f64 = 2.0;

/// One outcome, attendance or dropout, at every row.
#[derive(Clone, Debug, Default)]
pub struct Series {
    /// A level counted from one, or a measurement; NaN when not observed.
    pub values: Vec<f64>,
    pub contexts: Vec<u32>,
}

/// When each subject entered the study, and what had to be true of them to enter it.
#[derive(Clone, Debug, Default)]
pub struct Entry {
    pub steps: Vec<f64>,
    /// A code as in [`Panel::known`]. Unless it is zero, the subject's likelihood is conditional on
    /// being in those states at that step, which the subject's observations must imply.
    pub known: Vec<u32>,
}

/// Rows sorted by subject and step. Every subject has at least one.
#[derive(Clone, Debug, Default)]
pub struct Panel {
    /// The first row of each subject, and then the number of rows.
    pub first_rows: Vec<usize>,
    /// For each subject.
    pub groups: Vec<u32>,
    /// For each subject.
    pub initial_contexts: Vec<u32>,
    /// The time since the origin: in whole steps of a grid, or else in any unit.
    pub steps: Vec<f64>,
    /// The context of the steps from each row to the next. A subject's first row also gives that of
    /// the steps before it.
    pub dynamics_contexts: Vec<u32>,
    /// A code for what is known of the state at each row: zero for nothing, then one for each
    /// state, and then one for each of `sets`.
    pub known: Vec<u32>,
    /// The states of each set.
    pub sets: Vec<Vec<usize>>,
    pub outcomes: Vec<Series>,
    /// One where a visit that was due was attended, and two where it was missed.
    pub attendance: Option<Series>,
    /// Where a visit was due: two if the subject may have left there, and otherwise one. Once a
    /// subject has left, neither this nor attendance counts.
    pub dropout: Option<Series>,
    pub entry: Option<Entry>,
    /// In continuous time, whether the subject made no move between the row before and this one;
    /// and whether they made one at this very time. Either may be empty, for none.
    pub stays: Vec<bool>,
    pub moves: Vec<bool>,
    /// Likewise for unplanned visits.
    pub quiet: Vec<bool>,
    pub prompts: Vec<bool>,
    /// How many subjects each counts as in the likelihood. It is empty if all count as one.
    pub weights: Vec<f64>,
}

/// Refuses `first_rows` unless they share out `steps` among `count` subjects, of whom each has at
/// least one row and increasing steps.
pub(crate) fn check_rows(first_rows: &[usize], count: usize, steps: &[f64]) -> Result<()> {
    require_length(first_rows, count + 1, "first_rows")?;
    let covers = first_rows[0] == 0 && first_rows[count] == steps.len();
    let increases = first_rows.is_sorted_by(|a, b| a < b);
    require(
        covers && increases,
        "first_rows",
        "must increase from the first row to past the last",
    )?;
    let ordered = |rows: &[usize]| steps[rows[0]..rows[1]].is_sorted_by(|a, b| a < b);
    require(first_rows.windows(2).all(ordered), "steps", "must increase within a history")
}

impl Panel {
    pub fn subjects(&self) -> usize {
        self.groups.len()
    }

    pub fn rows_of(&self, subject: usize) -> std::ops::Range<usize> {
        self.first_rows[subject]..self.first_rows[subject + 1]
    }

    /// The series of [`Model::observed`](crate::model::Model::observed).
    pub(crate) fn observed(&self) -> impl Iterator<Item = &Series> + Clone {
        self.outcomes.iter().chain(&self.attendance).chain(&self.dropout)
    }

    pub(crate) fn observed_mut(&mut self) -> impl Iterator<Item = &mut Series> {
        self.outcomes.iter_mut().chain(&mut self.attendance).chain(&mut self.dropout)
    }

    /// The contexts of each of [`Model::parts`](crate::model::Model::parts).
    pub(crate) fn contexts_mut(&mut self) -> impl Iterator<Item = &mut Vec<u32>> {
        let observed =
            self.outcomes.iter_mut().chain(&mut self.attendance).chain(&mut self.dropout);
        let hidden = [&mut self.initial_contexts, &mut self.dynamics_contexts];
        hidden.into_iter().chain(observed.map(|series| &mut series.contexts))
    }

    pub(crate) fn weight(&self, subject: usize) -> f64 {
        self.weights.get(subject).copied().unwrap_or(1.0)
    }

    fn moves_at(&self, row: usize) -> bool {
        self.moves.get(row) == Some(&true)
    }

    fn stays_until(&self, row: usize) -> bool {
        self.stays.get(row) == Some(&true)
    }

    pub(crate) fn has_known_moves(&self, row: usize) -> bool {
        self.stays_until(row) || self.moves_at(row)
    }

    /// The intervals that lead to `row` from the `step` of an earlier one, in one `context`.
    pub(crate) fn way_to(
        &self,
        row: usize,
        context: u32,
        step: f64,
    ) -> impl Iterator<Item = Interval> + use<> {
        let is_marked = |marks: &[bool]| marks.get(row) == Some(&true);
        let evidence = match (self.stays_until(row), is_marked(&self.quiet)) {
            (true, _) => Evidence::Stay,
            (_, true) => Evidence::Quiet,
            _ => Evidence::Free,
        };
        let gap = Interval { context, evidence, steps: self.steps[row] - step };
        let instant = self.instant_at(row).map(|evidence| Interval::instant(context, evidence));
        (!gap.is_empty()).then_some(gap).into_iter().chain(instant)
    }

    /// What is known to have happened at the very time of a row.
    pub(crate) fn instant_at(&self, row: usize) -> Option<Evidence> {
        let is_prompted = self.prompts.get(row) == Some(&true);
        self.moves_at(row).then_some(Evidence::Move).or(is_prompted.then_some(Evidence::Prompt))
    }

    /// Whether a row has a known state or set, evidence of the way there, an outcome or attendance.
    pub(crate) fn has_observation(&self, row: usize) -> bool {
        self.known[row] > 0
            || self.has_known_moves(row)
            || self.quiet.get(row) == Some(&true)
            || self.observed().any(|series| !series.values[row].is_nan())
    }

    pub(crate) fn has_outcome(&self, row: usize) -> bool {
        self.outcomes.iter().any(|series| !series.values[row].is_nan())
    }

    #[inline(always)]
    pub(crate) fn may_leave(&self, row: usize) -> bool {
        self.dropout.as_ref().is_some_and(|series| series.values[row] == LEAVES)
    }

    /// The rows from the first at which a subject may have left to the last that was due.
    pub(crate) fn tail_of(&self, subject: usize) -> std::ops::Range<usize> {
        let (rows, Some(series)) = (self.rows_of(subject), &self.dropout) else { return 0..0 };
        let first = rows.clone().find(|&row| self.may_leave(row));
        let last = rows.rev().find(|&row| !series.values[row].is_nan());
        first.zip(last).map_or(0..0, |(first, last)| first..last + 1)
    }

    /// The states that each code of `known` stands for, in a model with so many `states`.
    pub(crate) fn coded_sets(&self, states: usize) -> Vec<StateSet> {
        let single = (0..states).map(|own| StateSet::of(states, |state| state == own));
        let listed = self.sets.iter().map(|set| StateSet::of(states, |state| set.contains(&state)));
        [StateSet::of(states, |_| true)].into_iter().chain(single).chain(listed).collect()
    }

    /// For each state, whether it is in each set that is in use. A known state is a set of one. A
    /// permutation leaves those sets unchanged only if it takes every state to one of the same
    /// memberships.
    pub(crate) fn memberships(&self, states: usize) -> Vec<Vec<bool>> {
        let sets = self.coded_sets(states);
        let mut is_used = vec![false; sets.len()];
        let at_entry = self.entry.iter().flat_map(|entry| &entry.known);
        self.known.iter().chain(at_entry).for_each(|&code| is_used[code as usize] = true);
        let used = || sets.iter().zip(&is_used).filter(|(_, is_used)| **is_used);
        (0..states).map(|state| used().map(|(set, _)| set.contains(state)).collect()).collect()
    }

    /// The subjects whose likelihoods are conditional on entry, each with the step and the code.
    pub(crate) fn entrants(&self) -> impl Iterator<Item = (usize, f64, u32)> {
        let entries = self.entry.iter().flat_map(|entry| entry.steps.iter().zip(&entry.known));
        let all = entries.enumerate().map(|(subject, (&step, &code))| (subject, step, code));
        all.filter(|&(_, _, code)| code > 0)
    }

    fn empty_like(&self) -> Self {
        let entry = self.entry.as_ref().map(|_| Entry::default());
        let outcomes = vec![Series::default(); self.outcomes.len()];
        let attendance = self.attendance.as_ref().map(|_| Series::default());
        Self {
            first_rows: vec![0],
            sets: self.sets.clone(),
            outcomes,
            attendance,
            dropout: self.dropout.as_ref().map(|_| Series::default()),
            entry,
            ..Self::default()
        }
    }

    /// Adds row `row` of `source` at `step`, with what was observed there or with nothing.
    fn push_row(&mut self, source: &Self, row: usize, step: f64, observed: bool) {
        self.steps.push(step);
        self.stays.extend(source.stays.get(row));
        self.moves.extend(source.moves.get(row));
        self.quiet.extend(source.quiet.get(row));
        self.prompts.extend(source.prompts.get(row));
        self.dynamics_contexts.push(source.dynamics_contexts[row]);
        self.known.push(if observed { source.known[row] } else { 0 });
        for (series, from) in self.observed_mut().zip(source.observed()) {
            series.values.push(if observed { from.values[row] } else { f64::NAN });
            series.contexts.push(from.contexts[row]);
        }
    }

    fn end_subject(&mut self, source: &Self, subject: usize) {
        self.first_rows.push(self.steps.len());
        self.groups.push(source.groups[subject]);
        self.weights.extend(source.weights.get(subject));
        self.initial_contexts.push(source.initial_contexts[subject]);
        if let (Some(entry), Some(from)) = (&mut self.entry, &source.entry) {
            entry.steps.push(from.steps[subject]);
            entry.known.push(from.known[subject]);
        }
    }

    pub(crate) fn select(&self, subjects: impl Iterator<Item = usize>) -> Self {
        self.stretches(subjects.map(|subject| (subject, self.rows_of(subject))))
    }

    /// Each stretch of a subject's rows as a subject. One that begins after their first row has its
    /// origin there.
    pub(crate) fn stretches(
        &self,
        all: impl Iterator<Item = (usize, std::ops::Range<usize>)>,
    ) -> Self {
        let mut result = self.empty_like();
        for (subject, rows) in all {
            let is_later = rows.start > self.first_rows[subject];
            let origin = if is_later { self.steps[rows.start] } else { 0.0 };
            rows.for_each(|row| result.push_row(self, row, self.steps[row] - origin, true));
            result.end_subject(self, subject);
        }
        result
    }

    /// The subjects ever seen, each with a row at every step up to the last one seen in anybody.
    pub(crate) fn at_every_step(&self) -> Self {
        let seen_steps = (0..self.steps.len()).filter(|&row| self.has_observation(row));
        let last = seen_steps.map(|row| self.steps[row] as u32).max().unwrap_or(0);
        let mut result = self.empty_like();
        for subject in 0..self.subjects() {
            let rows = self.rows_of(subject);
            if !rows.clone().any(|row| self.has_observation(row)) {
                continue;
            }
            let mut row = rows.start;
            for step in (0..=last).map(f64::from) {
                if row + 1 < rows.end && self.steps[row + 1] == step {
                    row += 1;
                }
                result.push_row(self, row, step, self.steps[row] == step);
            }
            result.end_subject(self, subject);
        }
        result
    }
}
