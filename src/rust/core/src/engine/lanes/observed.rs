//! The likelihoods of a plan's observations in vector lanes, and the scores of their tables.

use crate::engine::observations::Observations;
use crate::model::Model;
use crate::numeric::vector::{Lanes, Quad, vectorised};
use crate::states::MOST_STATES;

/// What one observed part has in one observation.
struct Cell {
    /// Where the observation's likelihoods start.
    row: usize,
    /// Where a rating's chances start among the tables, or else the table of a measurement.
    table: usize,
    value: f64,
}

/// An observation with one measurement or more.
struct Measured {
    /// Where its likelihoods start.
    row: usize,
    /// How often it occurs.
    uses: f64,
    /// The part of each measurement, and its number among that part's cells.
    densities: Vec<(usize, usize)>,
}

pub struct Observed {
    /// For each observation and state, one if they can go together, and otherwise zero.
    possible: Vec<f64>,
    /// For each part.
    cells: Vec<Vec<Cell>>,
    measured: Vec<Measured>,
}

impl Observed {
    pub fn new(model: &Model, observations: &Observations) -> Self {
        let (states, mut possible, mut measured) = (model.states, Vec::new(), Vec::new());
        let mut cells = Vec::from_iter(model.observed().map(|_| Vec::new()));
        for number in 0..observations.count() {
            let (row, mut densities) = (number * states, Vec::new());
            possible.extend((0..states).map(|state| f64::from(observations.allows(number, state))));
            let parts = model.observed().zip(observations.cells(number)).enumerate();
            for (part, (placed, &(context, value))) in parts.filter(|own| !own.1.1.1.is_nan()) {
                let mut table = placed.table_range(context).start;
                if placed.part.levels().is_some() {
                    table += (value as usize - 1) * states;
                } else {
                    let silent = (0..states).filter(|&state| !placed.part.can_emit(state, value));
                    silent.for_each(|state| possible[row + state] = 0.0);
                    densities.push((part, cells[part].len()));
                }
                cells[part].push(Cell { row, table, value });
            }
            if !densities.is_empty() {
                measured.push(Measured { row, uses: observations.uses(number), densities });
            }
        }
        Self { possible, cells, measured }
    }

    /// Sets the likelihoods. Gives the logarithm of the factors that were taken out of them.
    pub fn weigh(&self, model: &Model, tables: &[[Vec<Quad>; 2]], rows: &mut [Quad]) -> Quad {
        let states = model.states;
        vectorised!(V => {
            let (zero, rows) = (V::splat(0.0), V::view_mut(rows));
            for (likelihood, &possible) in rows.iter_mut().zip(&self.possible) {
                *likelihood = V::splat(possible);
            }
            for ((placed, cells), [tables, _]) in model.observed().zip(&self.cells).zip(tables) {
                for cell in if placed.part.levels().is_some() { &cells[..] } else { &[] } {
                    let chances = &V::view(tables)[cell.table..][..states];
                    for (likelihood, &chance) in rows[cell.row..].iter_mut().zip(chances) {
                        *likelihood = *likelihood * chance;
                    }
                }
            }
            let (mut total, mut logs) = (zero, [Quad::default(); MOST_STATES]);
            for Measured { row, uses, densities } in &self.measured {
                logs[..states].fill(Quad::default());
                for &(part, number) in densities {
                    let (cell, family) = (&self.cells[part][number], &model.outcomes[part].part);
                    let table = &tables[part][0][cell.table..];
                    family.add_log_densities(table, cell.value, &mut logs[..states]);
                }
                let (own, logs) = (&mut rows[*row..][..states], V::view(&logs));
                let mut largest = V::splat(-1e300);
                for (&likelihood, &log) in own.iter().zip(logs) {
                    largest = zero.if_less(likelihood, log.max(largest), largest);
                }
                largest = V::splat(-1e300).if_less(largest, largest, zero);
                for (likelihood, &log) in own.iter_mut().zip(logs) {
                    *likelihood = *likelihood * (log - largest).exp();
                }
                total += V::splat(*uses) * largest;
            }
            Quad(total.to_array())
        })
    }

    /// Sets the scores of the tables from the `counts` of each observation in each state.
    pub fn score(&self, model: &Model, counts: &[Quad], tables: &mut [[Vec<Quad>; 2]]) {
        for ((placed, cells), [tables, scores]) in model.observed().zip(&self.cells).zip(tables) {
            scores[..placed.contexts() * placed.part.table_size()].fill(Quad::default());
            let counts_of = |cell: &Cell| &counts[cell.row..][..model.states];
            if placed.part.levels().is_none() {
                for cell in cells {
                    let (table, scores) = (&tables[cell.table..], &mut scores[cell.table..]);
                    placed.part.score_lanes(table, cell.value, counts_of(cell), scores);
                }
                continue;
            }
            vectorised!(V => for cell in cells {
                let scores = &mut V::view_mut(scores)[cell.table..];
                for (score, &count) in scores.iter_mut().zip(V::view(counts_of(cell))) {
                    *score += count;
                }
            });
        }
    }
}
