//! What each draw of the parameters says of a cohort.
//!
//! A *profile* stands for the subjects with one history of contexts, and has a *share* of the
//! cohort. Every result is a sum over the profiles of their shares times their own results, with
//! the draws running fastest. One thread does all profiles of a draw, in order, so results do not
//! depend on the threads, and nothing is kept for a profile and a draw together.

mod averages;
mod occupancy;
mod stationary;
mod steps;

pub use averages::{average_outcome, leaving};
pub use occupancy::{Cohort, CohortRun, occupancy};
pub use stationary::stationary;

use crate::control::Control;
use crate::draws::Draws;
use crate::error::{Error, Result, require, require_indices, reserve};
use crate::model::Model;
use ndarray::{Array2, ArrayViewMut2, Axis, aview1};
use rayon::prelude::*;

/// Draws are cut into this many pieces for each thread, to even out the work.
const PIECES_PER_THREAD: usize = 4;

fn zeros(length: usize) -> Result<Vec<f64>> {
    let mut zeros = reserve(length)?;
    zeros.resize(length, 0.0);
    Ok(zeros)
}

/// `width` results for each draw. A worker takes a draw's parameters, and adds to zeros.
fn over_draws<Worker: FnMut(&[f64], &mut [f64]) -> Result<()>>(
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
            work(&parameters, &mut found)?;
            column.assign(&aview1(&found));
        }
        Ok(())
    };
    let pieces = Vec::from_iter(results.axis_chunks_iter_mut(Axis(1), length));
    pieces.into_par_iter().enumerate().try_for_each(fill)?;
    Ok(results.into_raw_vec_and_offset().0)
}

fn check_shares(shares: &[f64]) -> Result<()> {
    require(shares.iter().all(|share| share.is_finite()), "shares", "must be finite")
}

/// The contexts that have a share of the cohort, each with its total. There are `count` in all.
fn pool_shares(
    shares: &[f64],
    contexts: &[u32],
    count: usize,
    field: &str,
) -> Result<Vec<(u32, f64)>> {
    check_shares(shares)?;
    require_indices(contexts, shares.len(), count, field)?;
    let mut totals = vec![0.0; count];
    contexts.iter().zip(shares).for_each(|(&context, share)| totals[context as usize] += share);
    Ok((0..).zip(totals).filter(|&(_, total)| total != 0.0).collect())
}

#[inline(always)]
fn add_share(totals: &mut [f64], share: f64, values: &[f64]) {
    totals.iter_mut().zip(values).for_each(|(total, value)| *total += share * value);
}
