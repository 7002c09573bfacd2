//! What warm-up learns for a sampler that follows gradients, and how a chain of one is saved.

use super::metric::Metric;
use super::{SAVED, Settings};
use crate::error::{Result, require};
use crate::model::Model;
use crate::numeric::dense::Matrix;
use crate::numeric::vector::Aligned;
use crate::posterior::space::Space;

/// With compressed tails the step aims at this share of the usual rate of rejection. A rare move's
/// effects are free while its chance is tiny and confined when it is not, so the curvature varies.
const FEWER_REJECTIONS: f64 = 2.0 / 3.0;

/// A saved state has this one number more, at its end, if its coordinates have compressed tails.
/// A state without it goes on in the plain ones, whatever the concentrations.
const COMPRESSED: f64 = 1.0;

/// The acceptance rate to tune the step for.
pub fn target_acceptance(space: &Space, settings: &Settings) -> f64 {
    match space.sticks.is_compressed() {
        true => 1.0 - FEWER_REJECTIONS * (1.0 - settings.acceptance),
        false => settings.acceptance,
    }
}

/// Fits the ramps to the positions in `window`, and moves those to the new coordinates. Gives the
/// metric in them.
pub fn refit_ramps(
    space: &mut Space,
    metric: &Metric,
    window: &mut [Aligned],
    corners: f64,
) -> Metric {
    let (mut factor, stretches) = (metric.factor.clone(), space.sticks.refit(window, corners));
    factor.rows_mut().into_iter().zip(stretches).for_each(|(mut row, stretch)| row *= stretch);
    Metric::new(factor)
}

pub fn save(space: &Space, position: &[f64], step_size: f64, metric: &Metric) -> Vec<f64> {
    let (spans, position) = (space.sticks.spans(), &position[..space.dimension]);
    let numbers = space.anchor.iter().chain(spans).chain(position).chain([&step_size]);
    let marker = space.sticks.is_compressed().then_some(&COMPRESSED);
    numbers.chain(&metric.factor).chain(marker).copied().collect()
}

pub struct Saved<'a> {
    pub space: Space,
    pub position: Aligned,
    pub step_size: f64,
    pub factor: Matrix,
    /// Whatever the sampler put after all that.
    pub rest: &'a [f64],
}

impl<'a> Saved<'a> {
    /// `rest_length(dimension)` is how many numbers of its own the sampler has saved.
    pub fn read(
        model: &Model,
        saved: &'a [f64],
        rest_length: impl FnOnce(usize) -> usize,
    ) -> Result<Self> {
        let size = model.size();
        require(saved.len() > size, SAVED, "is too short")?;
        let mut space = Space::new(model, &saved[..size], true);
        let (sticks, dimension) = (space.sticks.count, space.dimension);
        let (saved, rest) = saved.split_at(saved.len().saturating_sub(rest_length(dimension)));
        let length = size + sticks + dimension * (dimension + 1) + 1;
        let is_compressed =
            saved[length.min(saved.len())..] == [COMPRESSED] && space.sticks.compress_tails();
        crate::error::require_length(saved, length + usize::from(is_compressed), SAVED)?;
        let (spans, numbers) = saved[size..].split_at(sticks);
        let (position, numbers) = numbers.split_at(dimension);
        spans.iter().enumerate().for_each(|(index, &span)| space.sticks.set_span(index, span));
        let factor =
            Matrix::from_shape_fn((dimension, dimension), |(i, j)| numbers[1 + i * dimension + j]);
        let position = Aligned::padded_with(position, 0.0);
        Ok(Self { space, position, step_size: numbers[0], factor, rest })
    }
}
