//! Where the one outcome was missed, the matrices that put each of its levels there.

use super::histories::Histories;
use super::observations::Catalogue;
use super::trie::Segment;
use crate::model::Model;
use crate::numeric::hash::QuickMap;
use crate::panel::Panel;
use crate::states::StateSet;

/// Missed outcomes that have the same gap before them, the same known states and the same context.
#[derive(Clone)]
pub struct Blank {
    /// The outcome's context.
    pub context: u32,
    /// The matrix with the outcome summed out.
    pub summed: u32,
    /// The matrix with each level.
    pub levels: Vec<u32>,
    /// The matrix that says that the state gives no outcome, if there is such a state.
    pub silent: Option<u32>,
}

#[derive(Clone, Default)]
pub struct Blanks {
    pub list: Vec<Blank>,
    /// The number of each row's blank, if its outcome was missed.
    of_rows: Vec<Option<u32>>,
}

/// The states that give no level of the first outcome.
pub fn silent_states(model: &Model) -> StateSet {
    let family = &model.outcomes[0].part;
    let levels = || 1..=family.levels().unwrap_or(0);
    StateSet::of(model.states, |state| !levels().any(|level| family.can_emit(state, level as f64)))
}

/// The `sets` of a panel's codes, and then the silent states of each.
pub fn with_silent_sets(model: &Model, sets: &[StateSet]) -> Vec<StateSet> {
    let silent = silent_states(model);
    sets.iter().copied().chain(sets.iter().map(|&set| set & silent)).collect()
}

impl Blanks {
    /// `histories` must have a symbol for every row, and `catalogue` the sets of
    /// [`with_silent_sets`]. A symbol's matrix is `first_observed` more than its number.
    pub fn new(
        model: &Model,
        panel: &Panel,
        catalogue: &mut Catalogue,
        histories: &mut Histories,
        first_observed: u32,
    ) -> Self {
        let (series, levels) = (&panel.outcomes[0], model.outcomes[0].part.levels().unwrap_or(0));
        let codes = panel.coded_sets(model.states).len() as u32;
        let has_silent = !silent_states(model).is_empty();
        let (mut blanks, mut numbers) = (Self::default(), QuickMap::default());
        for subject in 0..panel.subjects() {
            for (visit, row) in panel.rows_of(subject).enumerate() {
                let (symbol, context) = (histories.of(subject)[1 + visit], series.contexts[row]);
                let add = || {
                    let (gap, known) = (histories.meanings[symbol as usize].0, panel.known[row]);
                    let mut matrix = |code: u32, value: f64| {
                        let observation = catalogue.number(code, std::iter::once((context, value)));
                        first_observed + histories.symbol(gap, observation)
                    };
                    blanks.list.push(Blank {
                        context,
                        summed: first_observed + symbol,
                        levels: (1..=levels).map(|level| matrix(known, level as f64)).collect(),
                        silent: has_silent.then(|| matrix(codes + known, f64::NAN)),
                    });
                    blanks.list.len() as u32 - 1
                };
                let is_missed = series.values[row].is_nan();
                let number =
                    is_missed.then(|| *numbers.entry((symbol, context)).or_insert_with(add));
                blanks.of_rows.push(number);
            }
        }
        blanks
    }

    /// For each segment, the nodes whose outcomes were missed, each with the number of its blank.
    pub fn nodes(&self, segments: &[Segment]) -> Vec<Vec<(u32, u32)>> {
        let mut rows = &self.of_rows[..];
        let missed = |segment: &Segment| {
            let own;
            (own, rows) = rows.split_at(segment.nodes.len());
            let blank = |(node, &rank): (u32, &u32)| Some((node, own[rank as usize]?));
            (0..).zip(&segment.ranks).filter_map(blank).collect()
        };
        segments.iter().filter(|_| !self.list.is_empty()).map(missed).collect()
    }
}
