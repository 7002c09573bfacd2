//! Rows of probabilities in vector lanes. Only the cells that have effects cost an exponential.

use super::Probabilities;
use crate::model::lanes::{KnownMove, KnownMoves, SingleMoves, Spare};
use crate::model::placed::Placement;
use crate::numeric::vector::{Lanes, Quad, vectorised};

/// Contexts are taken in blocks of this many, so that each loop is short and its steps overlap.
const BLOCK: usize = 16;

/// Larger odds may have overflowed, and give NaN instead.
const LARGEST_ODDS: f64 = 1e100;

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

    /// Where a cell's effects lie, one term after another.
    #[inline(always)]
    fn effects_of(&self, cell: &Cell) -> impl Iterator<Item = usize> + use<> {
        let (effects, terms) =
            (self.blocks.effects, if cell.has_effects { self.blocks.terms() } else { 0 });
        let first = effects.first + cell.source;
        (0..terms).map(move |term| first + term * effects.shape[0] * effects.shape[1])
    }

    /// For each of a block's `count` contexts, sets the inverse of a row's total odds. Then come
    /// the odds of its first cell, those of its second, and so on.
    #[inline(always)]
    fn find_row<V: Lanes>(
        &self,
        row: &[Cell],
        parameters: &[V],
        (covariates, count): (&[f64], usize),
        chances: &mut [V],
    ) {
        let (zero, terms, count) = (V::splat(0.0), self.blocks.terms(), count.min(BLOCK));
        let (totals, chances) = chances.split_at_mut(count);
        let mut largest = zero;
        totals.fill(V::splat(f64::MIN_POSITIVE));
        for (cell, odds) in row.iter().zip(chances.chunks_exact_mut(count)) {
            let base =
                parameters[self.blocks.baseline.first + cell.source] * V::splat(cell.multiple);
            for (term, at) in self.effects_of(cell).enumerate() {
                let effect = parameters[at];
                for (shift, x) in odds.iter_mut().zip(covariates.chunks_exact(terms)) {
                    let own = V::splat(x[term]) * effect;
                    *shift = if term == 0 { own } else { *shift + own };
                }
            }
            for (odds, total) in odds.iter_mut().zip(&mut *totals) {
                *odds = if cell.has_effects { base * odds.exp() } else { base };
                *total += *odds;
            }
        }
        for total in &mut *totals {
            largest = total.max(largest);
            *total = V::splat(1.0) / *total;
        }
        let fault = largest.if_less(V::splat(LARGEST_ODDS), zero, V::splat(f64::NAN));
        totals[0] += fault;
    }

    /// Adds the scores of a cell from its `excesses`: how far its count in each context of a block
    /// is above what its row's total would give it.
    #[inline(always)]
    fn add_excesses<V: Lanes>(
        &self,
        cell: &Cell,
        covariates: &[f64],
        excesses: &[V],
        scores: &mut [V],
    ) {
        let mut total = V::splat(0.0);
        for &excess in excesses {
            total += excess;
        }
        scores[self.blocks.baseline.first + cell.source] += total;
        for (term, at) in self.effects_of(cell).enumerate() {
            let mut total = V::splat(0.0);
            for (&excess, x) in excesses.iter().zip(covariates.chunks_exact(self.blocks.terms())) {
                total += V::splat(x[term]) * excess;
            }
            scores[at] += total;
        }
    }

    /// Sets the `tables` of a block of contexts.
    #[inline(always)]
    fn tabulate_block<V: Lanes>(
        &self,
        parameters: &[V],
        covariates: &[f64],
        tables: &mut [V],
        room: &mut [V],
    ) {
        let size = self.rows * self.columns;
        if self.is_conjugate() {
            for table in tables.chunks_exact_mut(size) {
                table.copy_from_slice(&parameters[self.blocks.baseline.range()]);
            }
            return;
        }
        if self.cells.iter().any(|row| row.len() < self.columns) {
            tables.fill(V::splat(0.0));
        }
        let count = tables.len() / size;
        for row in &self.cells {
            self.find_row(row, parameters, (covariates, count), room);
            let (factors, odds) = room.split_at(count);
            for (cell, odds) in row.iter().zip(odds.chunks_exact(count)) {
                for (table, (&odds, &factor)) in
                    tables.chunks_exact_mut(size).zip(odds.iter().zip(factors))
                {
                    table[cell.at] = odds * factor;
                }
            }
        }
    }

    #[inline(always)]
    fn pull_block_back<V: Lanes>(
        &self,
        covariates: &[f64],
        [tables, counts]: [&[V]; 2],
        scores: &mut [V],
        room: &mut [V],
    ) {
        let size = self.rows * self.columns;
        if self.is_conjugate() {
            for counts in counts.chunks_exact(size) {
                for (score, &count) in scores[self.blocks.baseline.range()].iter_mut().zip(counts) {
                    *score += count;
                }
            }
            return;
        }
        let count = tables.len() / size;
        let (totals, excesses) = room[..2 * count].split_at_mut(count);
        for row in &self.cells {
            for (total, counts) in totals.iter_mut().zip(counts.chunks_exact(size)) {
                *total = V::splat(0.0);
                for cell in row {
                    *total += counts[cell.at];
                }
            }
            for cell in row {
                let pairs = tables.chunks_exact(size).zip(counts.chunks_exact(size));
                for ((excess, &total), (table, counts)) in
                    excesses.iter_mut().zip(&*totals).zip(pairs)
                {
                    *excess = counts[cell.at] - total * table[cell.at];
                }
                self.add_excesses(cell, covariates, excesses, scores);
            }
        }
    }

    /// The log-likelihood of a block of moves between the same two states.
    #[inline(always)]
    fn differentiate_block<V: Lanes>(
        &self,
        (moves, covariates): (&[KnownMove], &[f64]),
        (parameters, scores, room): (&[V], &mut [V], &mut [V]),
        valued: bool,
    ) -> V {
        let (zero, KnownMove { from, to, .. }) = (V::splat(0.0), moves[0]);
        let (row, made) = (&self.cells[from], from + to * self.rows);
        self.find_row(row, parameters, (covariates, moves.len()), room);
        let (factors, odds) = room.split_at_mut(moves.len());
        let (mut log_lik, mut fault) = (zero, V::splat(f64::NAN));
        for (cell, odds) in row.iter().zip(odds.chunks_exact_mut(moves.len())) {
            fault = if cell.at == made { zero } else { fault };
            for ((value, &factor), own) in odds.iter_mut().zip(&*factors).zip(moves) {
                let (chance, weight) = (*value * factor, V::splat(own.weight));
                *value = zero - weight * chance;
                if cell.at == made {
                    *value += weight;
                    fault = V::splat(1.0 / LARGEST_ODDS).if_less(chance, fault, V::splat(f64::NAN));
                    log_lik += if valued { weight * chance.ln() } else { zero };
                }
            }
            self.add_excesses(cell, covariates, odds, scores);
        }
        log_lik + fault
    }

    pub(super) fn tabulate_lanes(
        &self,
        placement: &Placement,
        parameters: &[Quad],
        all: &mut [Quad],
        spare: &mut Spare,
    ) {
        let (size, room) = (self.rows * self.columns, spare.quads((self.columns + 1) * BLOCK));
        vectorised!(V => for (contexts, copy) in placement.blocks(BLOCK) {
            let tables = V::view_mut(&mut all[contexts.start * size..contexts.end * size]);
            let (own, covariates) = (V::view(&parameters[copy]), placement.covariates_of(contexts));
            self.tabulate_block(own, covariates, tables, V::view_mut(room));
        });
    }

    pub(super) fn pull_lanes_back(
        &self,
        placement: &Placement,
        all: [&[Quad]; 2],
        scores: &mut [Quad],
        spare: &mut Spare,
    ) {
        let (size, room) = (self.rows * self.columns, spare.quads(2 * BLOCK));
        vectorised!(V => for (contexts, copy) in placement.blocks(BLOCK) {
            let range = contexts.start * size..contexts.end * size;
            let tables = [V::view(&all[0][range.clone()]), V::view(&all[1][range])];
            let (covariates, own) = (placement.covariates_of(contexts), &mut scores[copy]);
            self.pull_block_back(covariates, tables, V::view_mut(own), V::view_mut(room));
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
        spare: &mut Spare,
    ) -> Quad {
        let room = spare.quads((self.columns + 1) * BLOCK);
        vectorised!(V => {
            let mut log_lik = V::splat(0.0);
            for block in moves.runs(self.blocks.terms(), BLOCK) {
                let numbers = (V::view(parameters), V::view_mut(scores), V::view_mut(room));
                log_lik += self.differentiate_block(block, numbers, valued);
            }
            Quad(log_lik.to_array())
        })
    }
}
