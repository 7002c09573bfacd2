//! Each subject's visits as a string of symbols, which stand for a gap and an observation.

use super::observations::{Catalogue, NOTHING};
use super::recipes::{IDENTITY, Recipes};
use crate::model::dynamics::Interval;
use crate::numeric::hash::QuickMap;
use crate::panel::Panel;

/// A row at which a history's gap is cut, because it is a visit or its context is new.
struct Cut {
    row: usize,
    /// From the cut before, or from the origin. It may have no steps.
    since: Interval,
    is_visit: bool,
}

/// With `all_rows`, a row without an observation is a visit too.
fn cuts(panel: &Panel, subject: usize, all_rows: bool) -> impl Iterator<Item = Cut> {
    let rows = panel.rows_of(subject);
    let (mut step, mut context) = (0, panel.dynamics_contexts[rows.start]);
    rows.filter_map(move |row| {
        let is_visit = all_rows || panel.has_observation(row);
        (is_visit || panel.dynamics_contexts[row] != context).then(|| {
            let since = Interval { context, steps: panel.steps[row] - step };
            (step, context) = (panel.steps[row], panel.dynamics_contexts[row]);
            Cut { row, since, is_visit }
        })
    })
}

/// The intervals of which the gaps of all histories are made, as often as they occur.
pub fn intervals(panel: &Panel, all_rows: bool) -> Vec<Interval> {
    let cuts = (0..panel.subjects()).flat_map(|subject| cuts(panel, subject, all_rows));
    cuts.map(|cut| cut.since).filter(|interval| interval.steps > 0).collect()
}

/// For each subject an initial context, and then a symbol for each visit.
#[derive(Clone, Default)]
pub struct Histories {
    starts: Vec<usize>,
    symbols: Vec<u32>,
    /// The matrix of the gap before a symbol, and its observation.
    pub meanings: Vec<(u32, u32)>,
    numbers: QuickMap<(u32, u32), u32>,
}

impl Histories {
    pub fn new() -> Self {
        Self { starts: vec![0], ..Self::default() }
    }

    pub fn of(&self, subject: usize) -> &[u32] {
        &self.symbols[self.starts[subject]..self.starts[subject + 1]]
    }

    pub fn symbol(&mut self, gap: u32, observation: u32) -> u32 {
        *self.numbers.entry((gap, observation)).or_insert_with(|| {
            self.meanings.push((gap, observation));
            self.meanings.len() as u32 - 1
        })
    }

    pub fn add(
        &mut self,
        panel: &Panel,
        subject: usize,
        all_rows: bool,
        catalogue: &mut Catalogue,
        recipes: &mut Recipes,
    ) {
        self.symbols.push(panel.initial_contexts[subject]);
        let mut gap = IDENTITY;
        for Cut { row, since, is_visit } in cuts(panel, subject, all_rows) {
            let power = recipes.power(since.context, since.steps);
            gap = recipes.product(gap, power);
            if is_visit {
                let cells =
                    panel.observed().map(|series| (series.contexts[row], series.values[row]));
                let seen = !all_rows || panel.has_observation(row);
                let observation =
                    if seen { catalogue.number(panel.known[row], cells) } else { NOTHING };
                let symbol = self.symbol(std::mem::replace(&mut gap, IDENTITY), observation);
                self.symbols.push(symbol);
            }
        }
        self.starts.push(self.symbols.len());
    }
}
