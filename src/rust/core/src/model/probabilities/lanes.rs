//! Rows of probabilities in vector lanes. Only the cells that have effects cost an exponential.

use super::Probabilities;
use crate::model::lanes::{KnownMoves, SingleMoves};
use crate::model::placed::Placement;
use crate::numeric::vector::{Lanes, Quad, vectorised};

/// Larger log odds ratios could overflow, and give NaN instead.
const LARGEST_SHIFT: f64 = 600.0;

/// A cell of the table that is not always zero.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cell {
    /// Its place in the table, and that of its parameters in the baseline and in each term.
    at: usize,
    source: usize,
    multiple: f64,
    has_effects: bool,
}

impl Probabilities {
    /// The cells of each row that its prior allows.
    pub(super) fn list_cells(&self) -> Vec<Vec<Cell>> {
        let cell = |row: usize, column: usize| {
            let (at, source) = (row + column * self.rows, self.source(row));
            Cell {
                at,
                source: self.position(row, column) - self.blocks.baseline.first,
                multiple: self.multiples.get(at).copied().unwrap_or(1.0),
                has_effects: column != self.priors.references[source] as usize
                    && (0..self.blocks.terms()).any(|term| self.acts(source, column, term)),
            }
        };
        let of_row = |row: usize| {
            let allowed = (0..self.columns).filter(|&column| self.concentration(row, column) > 0.0);
            allowed.map(|column| cell(row, column)).collect()
        };
        (0..self.rows).map(of_row).collect()
    }

    /// The odds of a cell, up to a factor of its row.
    #[inline(always)]
    fn odds<V: Lanes>(&self, parameters: &[V], covariates: &[f64], cell: &Cell) -> V {
        let (baseline, effects) = (self.blocks.baseline, self.blocks.effects);
        let odds = parameters[baseline.first + cell.source] * V::splat(cell.multiple);
        if !cell.has_effects {
            return odds;
        }
        let (mut shift, mut at) = (V::splat(0.0), effects.first + cell.source);
        for &x in covariates {
            shift += V::splat(x) * parameters[at];
            at += effects.shape[0] * effects.shape[1];
        }
        shift.if_less(V::splat(LARGEST_SHIFT), odds * shift.exp(), V::splat(f64::NAN))
    }

    /// Adds the scores of a cell whose count is this much above what its row's total would give.
    #[inline(always)]
    fn add_excess<V: Lanes>(&self, covariates: &[f64], cell: &Cell, excess: V, scores: &mut [V]) {
        let (baseline, effects) = (self.blocks.baseline, self.blocks.effects);
        scores[baseline.first + cell.source] += excess;
        if cell.has_effects {
            let mut at = effects.first + cell.source;
            for &x in covariates {
                scores[at] += V::splat(x) * excess;
                at += effects.shape[0] * effects.shape[1];
            }
        }
    }

    #[inline(always)]
    fn tabulate_one<V: Lanes>(&self, parameters: &[V], covariates: &[f64], table: &mut [V]) {
        if self.is_conjugate() {
            return table.copy_from_slice(&parameters[self.blocks.baseline.range()]);
        }
        table.fill(V::splat(0.0));
        for row in &self.cells {
            for cell in row {
                table[cell.at] = self.odds(parameters, covariates, cell);
            }
        }
        for row in &self.cells {
            let mut total = V::splat(f64::MIN_POSITIVE);
            for cell in row {
                total += table[cell.at];
            }
            let factor = V::splat(1.0) / total;
            for cell in row {
                table[cell.at] = table[cell.at] * factor;
            }
        }
    }

    #[inline(always)]
    fn pull_one_back<V: Lanes>(&self, x: &[f64], table: &[V], counts: &[V], scores: &mut [V]) {
        if self.is_conjugate() {
            for (score, &count) in scores[self.blocks.baseline.range()].iter_mut().zip(counts) {
                *score += count;
            }
            return;
        }
        for row in &self.cells {
            let mut total = V::splat(0.0);
            for cell in row {
                total += counts[cell.at];
            }
            for cell in row {
                self.add_excess(x, cell, counts[cell.at] - total * table[cell.at], scores);
            }
        }
    }

    pub(super) fn tabulate_lanes(&self, place: &Placement, parameters: &[Quad], all: &mut [Quad]) {
        vectorised!(V => {
            let tables = V::view_mut(all).chunks_exact_mut(self.rows * self.columns);
            for (context, (&copy, table)) in place.design.copy_of.iter().zip(tables).enumerate() {
                let own = &V::view(parameters)[place.layout.copy(copy)];
                self.tabulate_one(own, place.covariates(context), table);
            }
        });
    }

    pub(super) fn pull_lanes_back(&self, place: &Placement, all: [&[Quad]; 2], scores: &mut [Quad]) {
        vectorised!(V => {
            let size = self.rows * self.columns;
            let tables = V::view(all[0]).chunks_exact(size).zip(V::view(all[1]).chunks_exact(size));
            for (context, (&copy, pair)) in place.design.copy_of.iter().zip(tables).enumerate() {
                let own = &mut V::view_mut(scores)[place.layout.copy(copy)];
                self.pull_one_back(place.covariates(context), pair.0, pair.1, own);
            }
        });
    }
}

impl SingleMoves for Probabilities {
    fn differentiate(
        &self,
        moves: &KnownMoves,
        parameters: &[Quad],
        valued: bool,
        scores: &mut [Quad],
    ) -> Quad {
        vectorised!(V => {
            let (parameters, scores) = (V::view(parameters), V::view_mut(scores));
            let (zero, terms) = (V::splat(0.0), self.blocks.terms());
            let (mut log_lik, mut all_odds) = (zero, [zero; crate::engine::lanes::MOST_STATES]);
            for (index, own) in moves.list.iter().enumerate() {
                let (x, row) = (&moves.covariates[index * terms..][..terms], &self.cells[own.from]);
                let (mut total, mut chosen, weight) = (zero, zero, V::splat(own.weight));
                for (odds, cell) in all_odds.iter_mut().zip(row) {
                    *odds = self.odds(parameters, x, cell);
                    total += *odds;
                }
                let factor = V::splat(1.0) / total;
                for (&odds, cell) in all_odds.iter().zip(row) {
                    let is_made = cell.at == own.from + own.to * self.rows;
                    chosen = if is_made { odds * factor } else { chosen };
                    let count = if is_made { weight } else { zero };
                    self.add_excess(x, cell, count - weight * odds * factor, scores);
                }
                let term = if valued { weight * chosen.ln() } else { zero };
                log_lik += V::splat(1e-200).if_less(chosen, term, V::splat(f64::NAN));
            }
            Quad(log_lik.to_array())
        })
    }
}
