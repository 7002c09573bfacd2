//! Parameters that are sums of independent scalars, as cut points are of the widths between them.

use super::prior::Law;
use crate::error::{Result, require, require_length};

#[derive(Clone, Debug)]
pub struct Linear {
    pub(crate) cells: Vec<usize>,
    /// One for each scalar.
    pub(crate) laws: Vec<Law>,
    /// Both by column. The first takes the scalars to the parameters.
    matrix: Vec<f64>,
    inverse: Vec<f64>,
}

fn multiply(matrix: &[f64], count: usize, row: usize, value: impl Fn(usize) -> f64) -> f64 {
    (0..count).map(|column| matrix[row + column * count] * value(column)).sum()
}

impl Linear {
    pub fn new(
        cells: Vec<usize>,
        laws: Vec<Law>,
        [matrix, inverse]: [Vec<f64>; 2],
    ) -> Result<Self> {
        require_length(&laws, cells.len(), "laws")?;
        for (values, field) in [(&matrix, "matrix"), (&inverse, "inverse")] {
            require_length(values, cells.len().pow(2), field)?;
            require(values.iter().all(|value| value.is_finite()), field, "must be finite")?;
        }
        Ok(Self { cells, laws, matrix, inverse })
    }

    /// The same prior, for the copy that starts at position `first`.
    pub(crate) fn moved_to(&self, first: usize) -> Self {
        Self { cells: self.cells.iter().map(|cell| first + cell).collect(), ..self.clone() }
    }

    pub(crate) fn scalars(&self, parameters: &[f64]) -> Vec<f64> {
        (0..self.cells.len()).map(|index| self.scalar(index, parameters)).collect()
    }

    pub(crate) fn scalar(&self, index: usize, parameters: &[f64]) -> f64 {
        multiply(&self.inverse, self.cells.len(), index, |at| parameters[self.cells[at]])
    }

    /// The parameters that a scalar is made of, each with its factor.
    pub(crate) fn factors(&self, index: usize) -> impl Iterator<Item = (usize, f64)> {
        let row = self.inverse[index..].iter().step_by(self.cells.len()).copied();
        self.cells.iter().copied().zip(row).filter(|own| own.1.abs() > 1e-12)
    }

    pub(crate) fn set(&self, scalars: &[f64], parameters: &mut [f64]) {
        for (row, &cell) in self.cells.iter().enumerate() {
            parameters[cell] = multiply(&self.matrix, scalars.len(), row, |at| scalars[at]);
        }
    }

    /// The derivative by one scalar, from those by the parameters.
    pub(crate) fn slope(&self, scalar: usize, scores: &[f64]) -> f64 {
        let column = &self.matrix[scalar * self.cells.len()..];
        self.cells.iter().zip(column).map(|(&cell, factor)| factor * scores[cell]).sum()
    }
}
