//! Rows of probabilities, on which the initial states, the grid and categorical outcomes are built.
//!
//! The baseline is a matrix of probabilities. Each covariate has a matrix of log odds ratios
//! against each row's reference cell. The table is the matrix at the covariates, stored by column.

mod lanes;

use super::coding::Coding;
use super::lanes::Spare;
use super::layout::Blocks;
use super::part::Part;
use super::placed::Placement;
use super::prior::Prior;
use crate::error::{Result, require, require_indices, require_length, require_positive};
use crate::numeric::vector::Quad;

/// The prior of rows of probabilities.
#[derive(Clone, Debug)]
pub struct RowPriors {
    /// The Dirichlet concentration of each cell of the baseline, by column; zero forbids the cell.
    pub concentrations: Vec<f64>,
    /// The reference column of each row.
    pub references: Vec<u32>,
    /// For each covariate.
    pub effect_sd: Vec<f64>,
}

#[derive(Clone, Debug)]
pub struct Probabilities {
    pub(crate) blocks: Blocks,
    priors: RowPriors,
    /// The rows of the table.
    rows: usize,
    columns: usize,
    /// If not empty, one row of parameters serves all rows, with these fixed multiples of the odds.
    multiples: Vec<f64>,
    /// If not empty, whether each cell of the effects can differ from zero.
    acts: Vec<bool>,
    cells: Vec<Vec<lanes::Cell>>,
}

fn require_not_negative(values: &[f64], length: usize, field: &str) -> Result<()> {
    require_length(values, length, field)?;
    let holds = values.iter().all(|&value| value >= 0.0 && value.is_finite());
    require(holds, field, "must be finite and not negative")
}

impl Probabilities {
    pub(crate) fn new(shape: [usize; 2], blocks: Blocks, priors: RowPriors) -> Result<Self> {
        let [rows, columns] = shape;
        blocks.require_shapes(shape, shape)?;
        require_not_negative(&priors.concentrations, rows * columns, "concentrations")?;
        require_indices(&priors.references, rows, columns, "references")?;
        require_length(&priors.effect_sd, blocks.terms(), "effect_sd")?;
        require_positive(&priors.effect_sd, "effect_sd")?;
        let (multiples, acts, cells) = Default::default();
        Ok(Self { blocks, priors, rows, columns, multiples, acts, cells }.listed())
    }

    fn listed(self) -> Self {
        Self { cells: self.list_cells(), ..self }
    }

    /// A table of this `shape` from a single row of parameters, and the `multiples` of its odds.
    pub(crate) fn tied(
        [rows, columns]: [usize; 2],
        blocks: Blocks,
        priors: RowPriors,
        multiples: Vec<f64>,
    ) -> Result<Self> {
        require_not_negative(&multiples, rows * columns, "multiples")?;
        Ok(Self { rows, multiples, ..Self::new([1, columns], blocks, priors)? }.listed())
    }

    pub(crate) fn acting_on(self, acts: Vec<bool>) -> Result<Self> {
        require_length(&acts, self.blocks.effects.range().len(), "acts")?;
        Ok(Self { acts, ..self }.listed())
    }

    pub(crate) fn acts(&self, row: usize, column: usize, term: usize) -> bool {
        let effects = self.blocks.effects;
        self.acts.get(effects.at(row, column, term) - effects.first).is_none_or(|&acts| acts)
    }

    pub(crate) fn columns(&self) -> usize {
        self.columns
    }

    pub(crate) fn is_tied(&self) -> bool {
        !self.multiples.is_empty()
    }

    /// Whether the table is the baseline itself.
    pub(crate) fn is_conjugate(&self) -> bool {
        self.blocks.terms() == 0 && !self.is_tied()
    }

    /// The row of parameters behind a row of the table.
    #[inline(always)]
    fn source(&self, row: usize) -> usize {
        if self.is_tied() { 0 } else { row }
    }

    /// The position within a copy of the baseline behind a cell of the table.
    pub(crate) fn position(&self, row: usize, column: usize) -> usize {
        self.blocks.baseline.at(self.source(row), column, 0)
    }

    #[inline(always)]
    pub(crate) fn chance(&self, table: &[f64], row: usize, column: usize) -> f64 {
        table[row + column * self.rows]
    }

    pub(crate) fn shape(&self) -> [usize; 2] {
        [self.rows, self.columns]
    }

    pub(crate) fn concentration(&self, row: usize, column: usize) -> f64 {
        self.priors.concentrations[self.source(row) + column * self.priors.references.len()]
    }

    /// What sets one row of the table apart before any data are seen.
    pub(crate) fn row_signature(&self, row: usize) -> Vec<f64> {
        let source = if self.is_tied() { &self.multiples } else { &self.priors.concentrations };
        source[row..].iter().step_by(self.rows).copied().collect()
    }

    /// Sets every cell of `new` to that of `old` at `source(row, column)`, which must keep rows
    /// together. Another cell may come to be a row's reference, so the effects are set against it.
    pub(crate) fn rearrange(
        &self,
        old: &[f64],
        new: &mut [f64],
        source: impl Fn(usize, usize) -> (usize, usize),
    ) {
        self.blocks.gather(old, new, &source);
        for term in 0..self.blocks.terms() {
            for (row, &reference) in self.priors.references.iter().enumerate() {
                let effect = |column| self.blocks.effects.at(row, column, term);
                let offset = new[effect(reference as usize)];
                for column in 0..self.columns {
                    let (old_row, old_column) = source(row, column);
                    if self.concentration(old_row, old_column) > 0.0 {
                        new[effect(column)] -= offset;
                    }
                }
            }
        }
    }

    /// Works in logarithms, since a far origin makes some probabilities tiny, and recoding back
    /// must find them again.
    fn recode(&self, coding: &Coding, old: &[f64], new: &mut [f64]) {
        let Blocks { baseline, effects } = self.blocks;
        coding.recode_effects(effects, old, new);
        for row in 0..self.priors.references.len() {
            let allowed =
                || (0..self.columns).filter(|&column| self.concentration(row, column) > 0.0);
            let cells = || allowed().map(|column| baseline.at(row, column, 0));
            for (column, cell) in allowed().zip(cells()) {
                let shift = coding.shift(effects, old, row, column);
                new[cell] = old[cell].max(f64::MIN_POSITIVE).ln() + shift;
            }
            let largest = cells().map(|cell| new[cell]).fold(f64::MIN, f64::max);
            cells().for_each(|cell| new[cell] = (new[cell] - largest).exp());
            let total: f64 = cells().map(|cell| new[cell]).sum();
            cells().for_each(|cell| new[cell] = (new[cell] / total).max(f64::MIN_POSITIVE));
        }
    }

    fn add_priors(&self, first: usize, priors: &mut Vec<Prior>) {
        let Blocks { baseline, effects } = self.blocks;
        for (row, &reference) in self.priors.references.iter().enumerate() {
            let concentration = |&column: &usize| self.concentration(row, column);
            let free = Vec::from_iter((0..self.columns).filter(|at| concentration(at) > 0.0));
            if free.len() < 2 {
                continue;
            }
            priors.push(Prior::Dirichlet {
                cells: free.iter().map(|&column| first + baseline.at(row, column, 0)).collect(),
                concentrations: free.iter().map(concentration).collect(),
            });
            for (term, &sd) in self.priors.effect_sd.iter().enumerate() {
                let others = free.iter().filter(|&&column| column != reference as usize);
                let acting = others.filter(|&&column| self.acts(row, column, term));
                let cells =
                    Vec::from_iter(acting.map(|&column| first + effects.at(row, column, term)));
                priors.extend((!cells.is_empty()).then_some(Prior::Effects { cells, sd }));
            }
        }
    }

    fn tabulate(&self, parameters: &[f64], covariates: &[f64], table: &mut [f64]) {
        let Blocks { baseline, effects } = self.blocks;
        if self.is_conjugate() {
            return table.copy_from_slice(&parameters[baseline.range()]);
        }
        let (rows, columns) = (self.rows, self.columns);
        for row in 0..rows {
            let (source, mut largest) = (self.source(row), f64::MIN);
            for column in 0..columns {
                let effect = |term| parameters[effects.at(source, column, term)];
                let shift = covariates.iter().enumerate().map(|(term, x)| x * effect(term)).sum();
                table[row + column * rows] = shift;
                if parameters[baseline.at(source, column, 0)] > 0.0 {
                    largest = largest.max(shift);
                }
            }
            let mut total = f64::MIN_POSITIVE;
            for column in 0..columns {
                let (at, base) = (row + column * rows, parameters[baseline.at(source, column, 0)]);
                let factor = if base > 0.0 && table[at] != largest {
                    (table[at] - largest).exp()
                } else {
                    1.0
                };
                table[at] = base * factor * self.multiples.get(at).unwrap_or(&1.0);
                total += table[at];
            }
            (0..columns).for_each(|column| table[row + column * rows] /= total);
        }
    }

    fn pull_back(
        &self,
        covariates: &[f64],
        table: &[f64],
        table_scores: &[f64],
        scores: &mut [f64],
    ) {
        let Blocks { baseline, effects } = self.blocks;
        if self.is_conjugate() {
            let scores = scores[baseline.range()].iter_mut();
            return scores.zip(table_scores).for_each(|(score, count)| *score += count);
        }
        let (rows, columns) = (self.rows, self.columns);
        for row in 0..rows {
            let source = self.source(row);
            let total: f64 = (0..columns).map(|column| table_scores[row + column * rows]).sum();
            for column in 0..columns {
                let at = row + column * rows;
                let excess = table_scores[at] - total * table[at];
                scores[baseline.at(source, column, 0)] += excess;
                for (term, x) in covariates.iter().enumerate() {
                    scores[effects.at(source, column, term)] += x * excess;
                }
            }
        }
    }
}

/// A part that is rows of probabilities. It need only say how they stand to the states.
pub trait ProbabilityPart: Send + Sync {
    fn rows(&self) -> &Probabilities;

    /// As [`Part::signature`].
    fn state_signature(&self, state: usize) -> Vec<f64>;

    /// As [`Part::permute`].
    fn permute_states(&self, order: &[usize], old: &[f64], new: &mut [f64]);

    /// The multiple of a shift that is added to the logarithm of a cell's odds.
    fn tilt(&self, _row: usize, _column: usize) -> f64 {
        0.0
    }
}

impl<P: ProbabilityPart> Part for P {
    fn table_size(&self) -> usize {
        self.rows().rows * self.rows().columns
    }

    fn priors(&self, first: usize, priors: &mut Vec<Prior>) {
        self.rows().add_priors(first, priors);
    }

    fn tabulate(&self, parameters: &[f64], covariates: &[f64], table: &mut [f64]) {
        self.rows().tabulate(parameters, covariates, table);
    }

    fn pull_back(&self, covariates: &[f64], table: &[f64], counts: &[f64], scores: &mut [f64]) {
        self.rows().pull_back(covariates, table, counts, scores);
    }

    fn give(&self, value: f64, table: &mut [f64]) {
        for (cells, column) in table.chunks_exact_mut(self.rows().rows).zip(1..) {
            cells.fill(f64::from(f64::from(column) == value));
        }
    }

    fn tabulate_lanes(
        &self,
        placement: &Placement,
        parameters: &[Quad],
        tables: &mut [Quad],
        spare: &mut Spare,
    ) {
        self.rows().tabulate_lanes(placement, parameters, tables, spare);
    }

    fn pull_lanes_back(
        &self,
        placement: &Placement,
        tables: [&[Quad]; 2],
        scores: &mut [Quad],
        spare: &mut Spare,
    ) {
        self.rows().pull_lanes_back(placement, tables, scores, spare);
    }

    fn shift(&self, amount: f64, table: &mut [f64]) {
        let [rows, columns] = self.rows().shape();
        for row in 0..rows {
            let cell = |column: usize| row + column * rows;
            let possible = (0..columns).filter(|&column| table[cell(column)] > 0.0);
            let largest =
                possible.map(|column| amount * self.tilt(row, column)).fold(f64::MIN, f64::max);
            let mut total = f64::MIN_POSITIVE;
            for column in 0..columns {
                let log = amount * self.tilt(row, column) - largest;
                table[cell(column)] *= if log < 0.0 { log.exp() } else { 1.0 };
                total += table[cell(column)];
            }
            (0..columns).for_each(|column| table[cell(column)] /= total);
        }
    }

    /// Leaves each count less what its row's total would give it.
    fn unshift(&self, table: &[f64], counts: &mut [f64]) -> f64 {
        let ([rows, columns], mut slope) = (self.rows().shape(), 0.0);
        for row in 0..rows {
            let total: f64 = counts[row..].iter().step_by(rows).sum();
            for column in 0..columns {
                counts[row + column * rows] -= total * table[row + column * rows];
                slope += self.tilt(row, column) * counts[row + column * rows];
            }
        }
        slope
    }

    fn signature(&self, state: usize) -> Vec<f64> {
        self.state_signature(state)
    }

    fn permute(&self, order: &[usize], old: &[f64], new: &mut [f64]) {
        self.permute_states(order, old, new);
    }

    fn recode(&self, coding: &Coding, old: &[f64], new: &mut [f64]) {
        self.rows().recode(coding, old, new);
    }

    fn probabilities(&self) -> Option<&Probabilities> {
        Some(self.rows())
    }
}
