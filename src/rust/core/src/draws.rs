//! Draws of the parameters, read where the caller keeps them.

use crate::control::Control;
use crate::error::{Result, require, require_length};
use crate::model::Model;

/// A matrix stored by column, with a row for each draw. Fixed parameters have no column.
#[derive(Clone, Copy)]
pub struct Draws<'a> {
    values: &'a [f64],
    pub(crate) count: usize,
    /// The position in the model of each column's parameter.
    positions: &'a [usize],
}

impl<'a> Draws<'a> {
    pub fn new(
        model: &Model,
        values: &'a [f64],
        count: usize,
        positions: &'a [usize],
    ) -> Result<Self> {
        model.mark(positions, "positions")?;
        require_length(values, count.saturating_mul(positions.len()), "values")?;
        require(count > 0, "count", "must be positive")?;
        Ok(Self { values, count, positions })
    }

    /// Puts one draw among `parameters`, which have the fixed ones already.
    pub(crate) fn read(self, draw: usize, parameters: &mut [f64]) {
        for (column, &position) in self.positions.iter().enumerate() {
            parameters[position] = self.values[column * self.count + draw];
        }
    }

    /// Calls `work(draw, parameters)` for each draw.
    pub(crate) fn each(
        self,
        model: &Model,
        control: &Control,
        mut work: impl FnMut(usize, &[f64]) -> Result<()>,
    ) -> Result<()> {
        let mut parameters = model.start.clone();
        for draw in 0..self.count {
            control.check()?;
            self.read(draw, &mut parameters);
            work(draw, &parameters)?;
        }
        Ok(())
    }
}
