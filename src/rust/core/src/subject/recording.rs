//! A subject's outcomes under an assumption, once their states are drawn.

use super::assumption::{Scaling, Strategy};
use super::course::Course;
use super::loaded::Loaded;
use crate::numeric::random::{Random, stream};
use rand::Rng;

/// A measurement's mean at a row in a state.
fn mean_at(arm: &Loaded, index: usize, row: usize, state: usize) -> f64 {
    let ((family, table), mut moments) = (arm.outcome(index, row), [0.0; 3]);
    family.describe(table, state, 1.0, &mut moments);
    moments[1] / moments[0]
}

impl<'a> Course<'a> {
    /// The arm in whose terms a subject's outcomes are recorded at a step.
    fn recording(&self, step: usize) -> &Loaded<'a> {
        let is_twin =
            self.strategy.follows_reference() && self.strategy != Strategy::ReferenceMoves;
        if is_twin && step >= self.first_step { &self.reference } else { &self.own }
    }

    /// Where a strategy holds a level or a lead, a measurement is moved as from the second of these
    /// means to the first.
    fn held_means(&self, index: usize, step: usize, state: usize) -> Option<[f64; 2]> {
        let (other, at) = match self.strategy {
            _ if step < self.first_step => return None,
            Strategy::CopyIncrements => (&self.reference, self.anchor_step),
            Strategy::LastMean => (&self.own, step),
            _ => return None,
        };
        let own = mean_at(&self.own, index, self.row(self.anchor_step), state);
        Some([own, mean_at(other, index, self.row(at), state)])
    }

    /// A subject keeps their residuals whatever their states become. Those of a copy are all taken
    /// from the reference arm's means.
    pub(super) fn draw_residuals(&mut self, random: &mut Random) {
        let Some(index) = self.own.correlated().map(|own| own.outcome) else { return };
        let (mut found, last) = (std::mem::take(&mut self.residuals), self.steps() - 1);
        let is_copy = self.strategy == Strategy::CopyReference;
        let arm = |step| self.recording(if is_copy { last } else { step });
        let residual = |step: usize| {
            let (row, state) = (self.row(step), self.path[step]);
            let own = arm(step).residual(row, state);
            let means = if own.is_nan() { None } else { self.held_means(index, step, state) };
            let held = means.and_then(|means| Some((means, arm(step).normal(row, state)?)));
            held.map_or(own, |([to, from], normal)| own - (to - from) / normal.sd)
        };
        found.clear();
        found.extend((0..=last).map(residual));
        arm(last).residuals(self.subject).inspect(|own| own.complete(&mut found, random));
        self.residuals = found;
    }

    /// The outcome that was seen at a step, or else one drawn under one of the assumption's deltas.
    pub fn outcome(&self, index: usize, step: usize, delta: f64) -> f64 {
        let row = self.row(step);
        let seen = self.own.panel.outcomes[index].values[row];
        if !seen.is_nan() && !self.is_replaced {
            return seen;
        }
        let (arm, state) = (self.recording(step), self.state(step, delta));
        let (is_after, (family, table)) = (step >= self.first_step, arm.outcome(index, row));
        let random = || stream(&[self.key, step as u64, index as u64]);
        if family.levels().is_some() {
            let is_held = is_after && self.strategy == Strategy::LastMean;
            let table =
                if is_held { arm.outcome(index, self.row(self.anchor_step)).1 } else { table };
            return family.draw(table, state, &mut random());
        }
        let is_correlated = arm.correlated().is_some_and(|own| own.outcome == index);
        let mut value = if is_correlated && !self.is_replaced && !arm.is_given(row) {
            arm.normal(row, state).map_or(f64::NAN, |own| own.mean + own.sd * self.residuals[step])
        } else {
            family.draw(table, state, &mut random())
        };
        if let Some([to, from]) = self.held_means(index, step, state) {
            let luck = || stream(&[!self.key, step as u64, index as u64]).random::<f64>();
            value = match self.assumption.scalings[index] {
                Scaling::Added => value + to - from,
                _ if from <= 0.0 => value,
                Scaling::Multiplied => value * to / from,
                Scaling::Counted => (value * to / from + luck()).floor(),
            };
        }
        let is_shifted = is_after && self.assumption.outcome == Some(index);
        if is_shifted { value + delta + self.own_delta } else { value }
    }
}
