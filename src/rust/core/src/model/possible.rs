//! Finds histories that the model rules out, by logic alone, so that underflow cannot mislead it.

use super::Model;
use super::state_set::StateSet;
use crate::panel::Panel;

fn advance(from: StateSet, reach: &[StateSet]) -> StateSet {
    let members = reach.iter().enumerate().filter(|&(state, _)| from.contains(state));
    members.fold(StateSet::default(), |set, (_, &next)| set | next)
}

/// The first impossible row of each subject who has one.
pub fn impossible_rows(model: &Model, panel: &Panel) -> Vec<usize> {
    let (count, sets) = (model.states, panel.coded_sets(model.states));
    let next = |from| StateSet::of(count, |to| model.dynamics.part.can_move(from, to));
    // Entry `b` says where each state can be after 2^b steps.
    let mut reaches: Vec<Vec<StateSet>> = vec![(0..count).map(next).collect()];
    for bit in 1..u32::BITS as usize {
        let half = &reaches[bit - 1];
        reaches.push(half.iter().map(|&middle| advance(middle, half)).collect());
    }
    let first_impossible = |subject| {
        let mut possible = StateSet::of(count, |state| model.initial.part.can_start(state));
        let mut step = 0;
        panel.rows_of(subject).filter(|&row| panel.has_observation(row)).find(|&row| {
            let mut gap = panel.steps[row] - step;
            step = panel.steps[row];
            while gap > 0 {
                possible = advance(possible, &reaches[gap.trailing_zeros() as usize]);
                gap &= gap - 1;
            }
            possible = possible & sets[panel.known[row] as usize];
            for (placed, series) in model.observed().zip(panel.observed()) {
                let value = series.values[row];
                possible = possible
                    & StateSet::of(count, |state| {
                        value.is_nan() || placed.part.can_emit(state, value)
                    });
            }
            possible.is_empty()
        })
    };
    (0..panel.subjects()).filter_map(first_impossible).collect()
}
