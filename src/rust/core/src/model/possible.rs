//! Finds histories that the model rules out, by logic alone, so that underflow cannot mislead it.

use super::Model;
use crate::axis::{Evidence, Interval};
use crate::panel::Panel;
use crate::states::StateSet;

fn advance(from: StateSet, reach: &[StateSet]) -> StateSet {
    let members = reach.iter().enumerate().filter(|&(state, _)| from.contains(state));
    members.fold(StateSet::default(), |set, (_, &next)| set | next)
}

/// Where each state can lead.
struct Reach {
    is_stepwise: bool,
    by_one_move: Vec<StateSet>,
    /// Entry `b` is for 2^b steps or, in continuous time, for up to so many moves.
    doubled: Vec<Vec<StateSet>>,
}

impl Reach {
    fn new(model: &Model) -> Self {
        let (count, dynamics) = (model.reported, &model.dynamics.part);
        let is_stepwise = model.axis().is_stepwise();
        let by = |can_stay: bool| {
            let leads = |from, to| dynamics.can_move(from, to) || (can_stay && from == to);
            Vec::from_iter((0..count).map(|from| StateSet::of(count, |to| leads(from, to))))
        };
        let mut doubled = vec![by(!is_stepwise)];
        for bit in 1..u32::BITS as usize {
            let half = &doubled[bit - 1];
            doubled.push(half.iter().map(|&middle| advance(middle, half)).collect());
        }
        Self { is_stepwise, by_one_move: by(false), doubled }
    }

    fn after(&self, mut possible: StateSet, interval: Interval) -> StateSet {
        let mut gap = match interval.evidence {
            // The gap before an unplanned visit allows any move that comes with it.
            Evidence::Stay | Evidence::Prompt | Evidence::Rates => return possible,
            Evidence::Move => return advance(possible, &self.by_one_move),
            Evidence::Free if self.is_stepwise => interval.steps as u32,
            Evidence::Free | Evidence::Quiet => 1 << (u32::BITS - 1),
        };
        while gap > 0 {
            possible = advance(possible, &self.doubled[gap.trailing_zeros() as usize]);
            gap &= gap - 1;
        }
        possible
    }
}

/// The first impossible row of each subject who has one.
pub fn impossible_rows(model: &Model, panel: &Panel) -> Vec<usize> {
    let (count, sets, reach) =
        (model.reported, panel.coded_sets(model.reported), Reach::new(model));
    let first_impossible = |subject| {
        let mut possible = StateSet::of(count, |state| model.initial.part.can_start(state));
        let mut step = 0.0;
        panel.rows_of(subject).filter(|&row| panel.has_observation(row)).find(|&row| {
            for interval in panel.way_to(row, 0, step) {
                possible = reach.after(possible, interval);
            }
            step = panel.steps[row];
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
