//! Draws of the parameters, read where the caller keeps them.

pub mod groups;
pub mod log_prior;
pub mod recode;
pub mod unbounded;

use crate::control::Control;
use crate::error::{Error, Result, require, require_length, zeros};
use crate::model::Model;
use ndarray::{Array2, ArrayViewMut2, Axis, aview1};
use rayon::prelude::*;

/// A matrix stored by column, with a row for each draw. Fixed parameters have no column.
#[derive(Clone, Copy)]
pub struct Draws<'a> {
    pub(crate) values: &'a [f64],
    pub(crate) count: usize,
    /// The position in the model of each column's parameter.
    pub(crate) positions: &'a [usize],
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

    /// Puts one draw's `parameters` in a matrix that is laid out like these draws.
    pub(crate) fn write(self, draw: usize, parameters: &[f64], values: &mut [f64]) {
        for (column, &position) in self.positions.iter().enumerate() {
            values[column * self.count + draw] = parameters[position];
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

/// Draws are cut into this many pieces for each thread, to even out the work.
const PIECES_PER_THREAD: usize = 4;

/// `width` results for each draw, with the draws running fastest. A worker takes a draw's
/// parameters, and adds to zeros.
pub(crate) fn over_draws<Worker: FnMut(&[f64], &mut [f64]) -> Result<()>>(
    model: &Model,
    draws: Draws,
    width: usize,
    control: &Control,
    new_worker: impl Fn() -> Result<Worker> + Sync,
) -> Result<Vec<f64>> {
    over_numbered_draws(model, draws, width, control, || {
        let mut work = new_worker()?;
        Ok(move |_, parameters: &[f64], found: &mut [f64]| work(parameters, found))
    })
}

/// The same, for workers that are first told the number of the draw.
pub(crate) fn over_numbered_draws<Worker: FnMut(usize, &[f64], &mut [f64]) -> Result<()>>(
    model: &Model,
    draws: Draws,
    width: usize,
    control: &Control,
    new_worker: impl Fn() -> Result<Worker> + Sync,
) -> Result<Vec<f64>> {
    let results = zeros(draws.count.saturating_mul(width))?;
    let mut results =
        Array2::from_shape_vec((width, draws.count), results).map_err(|_| Error::Memory)?;
    let length = draws.count.div_ceil(PIECES_PER_THREAD * rayon::current_num_threads());
    let fill = |(index, mut piece): (usize, ArrayViewMut2<f64>)| {
        let (mut work, mut parameters, mut found) =
            (new_worker()?, model.start.clone(), zeros(width)?);
        for (draw, mut column) in (index * length..).zip(piece.columns_mut()) {
            control.check()?;
            draws.read(draw, &mut parameters);
            found.fill(0.0);
            work(draw, &parameters, &mut found)?;
            column.assign(&aview1(&found));
        }
        Ok(())
    };
    let pieces = Vec::from_iter(results.axis_chunks_iter_mut(Axis(1), length));
    pieces.into_par_iter().enumerate().try_for_each(fill)?;
    Ok(results.into_raw_vec_and_offset().0)
}
