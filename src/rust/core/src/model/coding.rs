//! The same model in another coding of its covariates.

use super::layout::Block;

use crate::error::{Result, require, require_length};

/// The old covariates are `origin` plus `matrix` times the new ones.
#[derive(Clone, Debug)]
pub struct Coding {
    pub origin: Vec<f64>,
    /// By column.
    pub matrix: Vec<f64>,
}

impl Coding {
    /// What the `old` effects of one cell add at the origin.
    pub fn shift(&self, effects: Block, old: &[f64], row: usize, column: usize) -> f64 {
        combine(&self.origin, effects, old, row, column)
    }

    /// Sets the `new` effects of every cell.
    pub fn recode_effects(&self, effects: Block, old: &[f64], new: &mut [f64]) {
        let [rows, columns, terms] = effects.shape;
        for term in 0..terms {
            let factors = &self.matrix[term * terms..][..terms];
            for column in 0..columns {
                for row in 0..rows {
                    new[effects.at(row, column, term)] =
                        combine(factors, effects, old, row, column);
                }
            }
        }
    }

    pub(crate) fn check(&self, terms: usize) -> Result<()> {
        for (values, length, field) in
            [(&self.origin, terms, "origin"), (&self.matrix, terms * terms, "matrix")]
        {
            require_length(values, length, field)?;
            require(values.iter().all(|value| value.is_finite()), field, "must be finite")?;
        }
        Ok(())
    }
}

/// The sum of a cell's effects, each times its term's factor.
fn combine(factors: &[f64], effects: Block, old: &[f64], row: usize, column: usize) -> f64 {
    let products =
        factors.iter().enumerate().map(|(term, x)| x * old[effects.at(row, column, term)]);
    products.fold(0.0, |total, product| total + product)
}
