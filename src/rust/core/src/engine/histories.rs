//! Each subject's visits as a string of symbols, which stand for a gap and an observation.

use super::observations::{Catalogue, NOTHING};
use super::recipes::{IDENTITY, Recipes};
use super::tails::{Link, Tails, outcomes_alone};
use crate::axis::Interval;
use crate::model::Model;
use crate::numeric::hash::QuickMap;
use crate::panel::{Panel, Series};

/// A row at which a history's gap is cut, because it is a visit or its context is new.
struct Cut {
    row: usize,
    /// The step of the cut before, or of the origin, and the context since then.
    step: f64,
    context: u32,
    is_visit: bool,
}

/// With `all_rows`, a row without an observation is a visit too.
fn cuts(panel: &Panel, subject: usize, all_rows: bool) -> impl Iterator<Item = Cut> {
    let rows = panel.rows_of(subject);
    let (mut step, mut context) = (0.0, panel.dynamics_contexts[rows.start]);
    rows.filter_map(move |row| {
        let is_visit = all_rows || panel.has_observation(row);
        (is_visit || panel.dynamics_contexts[row] != context).then(|| {
            let cut = Cut { row, step, context, is_visit };
            (step, context) = (panel.steps[row], panel.dynamics_contexts[row]);
            cut
        })
    })
}

/// The intervals of which the gaps of all histories are made, as often as they occur.
pub fn intervals(panel: &Panel, all_rows: bool) -> Vec<Interval> {
    let cuts = (0..panel.subjects()).flat_map(|subject| cuts(panel, subject, all_rows));
    cuts.flat_map(|cut| panel.way_to(cut.row, cut.context, cut.step)).collect()
}

/// For each subject an initial context, and then a symbol for each visit.
#[derive(Clone, Default)]
pub struct Histories {
    starts: Vec<usize>,
    symbols: Vec<u32>,
    /// The matrix of the gap before a symbol, and its observation.
    pub meanings: Vec<(u32, u32)>,
    numbers: QuickMap<(u32, u32), u32>,
    tails: Tails,
    /// The places in `symbols` that hold the number of a tail, until `close_tails`.
    open_tails: Vec<usize>,
    /// A gap of up to so many steps of a grid has a symbol for each.
    most_stepped: f64,
    /// Each observation that is inside a gap's matrix and has no symbol, with its subject.
    pub folded: Vec<(usize, u32)>,
}

impl Histories {
    pub fn new(most_stepped: f64) -> Self {
        Self { most_stepped, starts: vec![0], ..Self::default() }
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

    fn push(&mut self, gap: u32, observation: u32) {
        let symbol = self.symbol(gap, observation);
        self.symbols.push(symbol);
    }

    pub fn add(
        &mut self,
        (model, panel): (&Model, &Panel),
        subject: usize,
        all_rows: bool,
        catalogue: &mut Catalogue,
        recipes: &mut Recipes,
    ) {
        self.symbols.push(panel.initial_contexts[subject]);
        let (mut gap, mut links, tail) = (IDENTITY, Vec::new(), panel.tail_of(subject));
        let mut pieces = Vec::new();
        // Between a correlated outcome's first and last values, all that was seen goes in the gaps.
        let correlated = model.mixing.correlation.as_ref();
        let has_residual = |row| correlated.is_some_and(|own| own.has_residual(model, panel, row));
        let (mut earlier, last) = (None, panel.rows_of(subject).rfind(|&row| has_residual(row)));
        for Cut { row, step, context, is_visit } in cuts(panel, subject, all_rows) {
            let (mut step, since_row) = (step, earlier.filter(|_| Some(row) <= last));
            let is_stepped = since_row.is_none() && !tail.contains(&row);
            if panel.steps[row] - step <= self.most_stepped && is_stepped {
                while step < panel.steps[row] {
                    if gap != IDENTITY {
                        self.push(gap, NOTHING);
                    }
                    (gap, step) = (recipes.power(context, 1), step + 1.0);
                }
            }
            let since = recipes.through(panel.way_to(row, context, step));
            if model.axis().is_stepwise() {
                gap = recipes.product(gap, since);
            } else {
                pieces.push(since);
            }
            if !is_visit {
                continue;
            }
            gap = recipes.after(gap, &std::mem::take(&mut pieces));
            earlier = if has_residual(row) { Some(row) } else { earlier };
            if let Some((correlated, since_row)) = correlated.zip(since_row) {
                let cell = |series: &Series, row| (series.contexts[row], series.values[row]);
                let others = panel.observed().enumerate().map(|(index, series)| {
                    if index == correlated.outcome { (0, f64::NAN) } else { cell(series, row) }
                });
                let observation = catalogue.number(panel.known[row], others);
                if earlier != Some(row) {
                    self.folded.push((subject, observation));
                    gap = recipes.observed(gap, observation);
                    continue;
                }
                let cells =
                    [since_row, row].map(|at| cell(&panel.outcomes[correlated.outcome], at));
                let steps = panel.steps[row] - panel.steps[since_row];
                let first = catalogue.pair(cells, steps, model.states);
                self.folded.push((subject, first));
                self.push(
                    recipes.paired(std::mem::replace(&mut gap, IDENTITY), first),
                    observation,
                );
                continue;
            }
            let gap = std::mem::replace(&mut gap, IDENTITY);
            if !tail.contains(&row) {
                let cells =
                    panel.observed().map(|series| (series.contexts[row], series.values[row]));
                let seen = !all_rows || panel.has_observation(row);
                let observation =
                    if seen { catalogue.number(panel.known[row], cells) } else { NOTHING };
                self.push(gap, observation);
                continue;
            }
            links.push(Link::new(panel, row, gap, catalogue));
            if let Some(number) = (row + 1 == tail.end).then(|| self.tails.number(&links)).flatten()
            {
                self.open_tails.push(self.symbols.len());
                self.symbols.push(number);
                if panel.has_outcome(row) {
                    self.push(IDENTITY, outcomes_alone(panel, row, catalogue));
                }
            }
        }
        self.starts.push(self.symbols.len());
    }

    /// Gives each tail a symbol, whose gap is the whole tail. No gap may be added after this.
    pub fn close_tails(&mut self, recipes: &mut Recipes) {
        let matrices = std::mem::take(&mut self.tails).matrices(recipes);
        for place in std::mem::take(&mut self.open_tails) {
            self.symbols[place] = self.symbol(matrices[self.symbols[place] as usize], NOTHING);
        }
    }
}
