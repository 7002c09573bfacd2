//! Rows of probabilities: the initial states, the transitions, and categorical outcomes.
//!
//! The parameters are a matrix of baseline probabilities and then, for each covariate, a matrix of
//! log odds ratios against each row's reference cell. Matrices are stored by column.

use super::part::{Family, Part};
use super::prior::Prior;
use crate::error::{Result, require};
use crate::numeric::random::{Random, pick};

#[derive(Clone, Debug)]
pub struct Probabilities {
    rows: usize,
    columns: usize,
    /// Dirichlet weights; zero forbids a cell.
    weights: Vec<f64>,
    references: Vec<usize>,
    effect_sd: Vec<f64>,
    /// If not empty, one row of parameters serves all states, with these fixed multiples of the odds.
    multiples: Vec<f64>,
}

impl Probabilities {
    /// `references` has the reference column of each row.
    pub fn new(
        weights: Vec<f64>,
        references: Vec<usize>,
        effect_sd: Vec<f64>,
        multiples: Vec<f64>,
    ) -> Result<Self> {
        let rows = references.len();
        let columns = weights.len() / rows.max(1);
        require(columns > 0 && weights.len() == rows * columns, "the shape of prior weights")?;
        require(references.iter().all(|&column| column < columns), "reference cells")?;
        require(
            multiples.is_empty() || (rows == 1 && multiples.len() % columns == 0),
            "odds multiples",
        )?;
        Ok(Self { rows, columns, weights, references, effect_sd, multiples })
    }

    pub(crate) fn weight(&self, row: usize, column: usize) -> f64 {
        self.weights[self.cell(row, column)]
    }

    /// The rows and columns of the table.
    pub(crate) fn shape(&self) -> (usize, usize) {
        let tied = !self.multiples.is_empty();
        (if tied { self.multiples.len() / self.columns } else { self.rows }, self.columns)
    }

    /// The parameter behind a cell of the table.
    fn cell(&self, row: usize, column: usize) -> usize {
        row.min(self.rows - 1) + column * self.rows
    }
}

impl Part for Probabilities {
    fn size(&self) -> usize {
        self.weights.len() * (1 + self.terms())
    }

    fn table_size(&self) -> usize {
        self.weights.len().max(self.multiples.len())
    }

    fn terms(&self) -> usize {
        self.effect_sd.len()
    }

    fn priors(&self, offset: usize, priors: &mut Vec<Prior>) {
        for row in 0..self.rows {
            let cells = (0..self.columns).map(|column| self.cell(row, column));
            let free: Vec<usize> = cells.filter(|&cell| self.weights[cell] > 0.0).collect();
            if free.len() < 2 {
                continue;
            }
            priors.push(Prior::Dirichlet {
                cells: free.iter().map(|cell| offset + cell).collect(),
                concentrations: free.iter().map(|&cell| self.weights[cell]).collect(),
            });
            let reference = self.cell(row, self.references[row]);
            for (term, &sd) in self.effect_sd.iter().enumerate() {
                let start = offset + (1 + term) * self.weights.len();
                let others = free.iter().filter(|&&cell| cell != reference);
                priors
                    .push(Prior::Effects { cells: others.map(|cell| start + cell).collect(), sd });
            }
        }
    }

    fn tabulate(&self, parameters: &[f64], covariates: &[f64], table: &mut [f64]) {
        if self.is_conjugate() {
            return table.copy_from_slice(parameters);
        }
        let (baseline, effects) = parameters.split_at(self.weights.len());
        let (rows, columns) = self.shape();
        for row in 0..rows {
            let mut largest = f64::MIN;
            for column in 0..columns {
                let cell = self.cell(row, column);
                let terms = covariates.iter().enumerate();
                let shift = terms.map(|(term, x)| x * effects[cell + term * baseline.len()]).sum();
                table[row + column * rows] = shift;
                if baseline[cell] > 0.0 {
                    largest = largest.max(shift);
                }
            }
            let mut total = f64::MIN_POSITIVE;
            for column in 0..columns {
                let (at, base) = (row + column * rows, baseline[self.cell(row, column)]);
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
        if self.is_conjugate() {
            return scores.iter_mut().zip(table_scores).for_each(|(score, count)| *score += count);
        }
        let (rows, columns) = self.shape();
        for row in 0..rows {
            let total: f64 = (0..columns).map(|column| table_scores[row + column * rows]).sum();
            for column in 0..columns {
                let (at, cell) = (row + column * rows, self.cell(row, column));
                let excess = table_scores[at] - total * table[at];
                scores[cell] += excess;
                for (term, x) in covariates.iter().enumerate() {
                    scores[cell + (1 + term) * self.weights.len()] += x * excess;
                }
            }
        }
    }

    fn signature(&self, state: usize) -> Vec<f64> {
        let (rows, columns) = self.shape();
        let source = if self.multiples.is_empty() { &self.weights } else { &self.multiples };
        (0..columns).map(|column| source[state + column * rows]).collect()
    }

    fn is_conjugate(&self) -> bool {
        self.effect_sd.is_empty() && self.multiples.is_empty()
    }

    fn follows_states(&self) -> bool {
        self.multiples.is_empty()
    }
}

impl Family for Probabilities {
    fn levels(&self) -> Option<usize> {
        Some(self.columns)
    }

    fn multiply_likelihoods(&self, table: &[f64], value: f64, weights: &mut [f64], _: &mut [f64]) {
        let column = &table[(value as usize - 1) * weights.len()..];
        weights.iter_mut().zip(column).for_each(|(weight, chance)| *weight *= chance);
    }

    fn score(&self, _: &[f64], value: f64, counts: &[f64], table_scores: &mut [f64]) {
        let column = &mut table_scores[(value as usize - 1) * counts.len()..];
        column.iter_mut().zip(counts).for_each(|(score, count)| *score += count);
    }

    fn can_emit(&self, state: usize, value: f64) -> bool {
        self.weight(state, value as usize - 1) > 0.0
    }

    fn location(&self, parameters: &[f64], state: usize) -> f64 {
        (0..self.columns).map(|column| column as f64 * parameters[self.cell(state, column)]).sum()
    }

    fn describe(&self, table: &[f64], state: usize, chance: f64, description: &mut [f64]) {
        let rows = table.len() / self.columns;
        for (column, total) in description.iter_mut().enumerate() {
            *total += chance * table[state + column * rows];
        }
    }

    fn draw(&self, table: &[f64], state: usize, random: &mut Random) -> f64 {
        let rows = table.len() / self.columns;
        let level = pick(self.columns, |column| table[state + column * rows], random);
        if table[state + level * rows] > 0.0 { (level + 1) as f64 } else { f64::NAN }
    }
}
