//! Draws of some parameters on their unbounded scales, and back.

use super::{Draws, over_draws, over_numbered_draws};
use crate::control::Control;
use crate::error::{Result, require_length};
use crate::model::Model;
use crate::model::unbounded::Unbounded;

pub fn to_unbounded(
    model: &Model,
    draws: Draws,
    scales: &Unbounded,
    control: &Control,
) -> Result<Vec<f64>> {
    over_draws(model, draws, scales.dimension, control, || {
        Ok(|parameters: &[f64], found: &mut [f64]| {
            scales.read(parameters, found);
            Ok(())
        })
    })
}

/// The `draws`, laid out as they were, each with its own of the `values`: first those of the first.
pub fn from_unbounded(
    model: &Model,
    draws: Draws,
    (scales, values): (&Unbounded, &[f64]),
    control: &Control,
) -> Result<Vec<f64>> {
    require_length(values, draws.count * scales.dimension, "values")?;
    over_numbered_draws(model, draws, draws.positions.len(), control, || {
        Ok(|draw: usize, old: &[f64], found: &mut [f64]| {
            let mut new = old.to_vec();
            scales.write(&values[draw * scales.dimension..], &mut new);
            found.iter_mut().zip(draws.positions).for_each(|(value, &at)| *value = new[at]);
            Ok(())
        })
    })
}
