//! Finds histories that the model rules out, by logic alone, so that underflow cannot mislead it.

use super::Model;
use crate::panel::Panel;

/// A set of states, one to a bit.
type States = u128;

fn states_where(count: usize, holds: impl Fn(usize) -> bool) -> States {
    (0..count).filter(|&state| holds(state)).fold(0, |set, state| set | 1 << state)
}

fn advance(from: States, reach: &[States]) -> States {
    let members = reach.iter().enumerate().filter(|(state, _)| from >> state & 1 == 1);
    members.fold(0, |set, (_, next)| set | next)
}

/// The first impossible row of each subject who has one.
pub fn impossible_rows(model: &Model, panel: &Panel) -> Vec<usize> {
    let count = model.states;
    let next = |from| states_where(count, |to| model.dynamics.part.can_move(from, to));
    // Entry `b` says where each state can be after 2^b steps.
    let mut reaches: Vec<Vec<States>> = vec![(0..count).map(next).collect()];
    for bit in 1..u32::BITS as usize {
        let half = &reaches[bit - 1];
        reaches.push(half.iter().map(|&middle| advance(middle, half)).collect());
    }
    let first_impossible = |subject| {
        let mut possible = states_where(count, |state| model.initial.part.can_start(state));
        let mut step = 0;
        panel.rows_of(subject).filter(|&row| panel.has_observation(row)).find(|&row| {
            let mut gap = panel.steps[row] - step;
            step = panel.steps[row];
            while gap > 0 {
                possible = advance(possible, &reaches[gap.trailing_zeros() as usize]);
                gap &= gap - 1;
            }
            if panel.known[row] > 0 {
                possible &= 1 << (panel.known[row] - 1);
            }
            for (placed, series) in model.observed().zip(panel.observed()) {
                let value = series.values[row];
                possible &= states_where(count, |state| {
                    value.is_nan() || placed.part.can_emit(state, value)
                });
            }
            possible == 0
        })
    };
    (0..panel.subjects()).filter_map(first_impossible).collect()
}
