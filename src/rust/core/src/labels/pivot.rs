//! The pivot that draws are matched to: independent normal distributions for each label's features.

use crate::control::Control;
use crate::error::{Result, require, require_length, require_positive};
use crate::model::symmetries::Symmetries;

/// The most draws that are each tried as the first pivot, and the most refits from each.
const STARTS: usize = 5;
const REFITS: usize = 20;

/// No label's variance is taken to be below this share of its feature's over all labels.
const LEAST_SHARE: f64 = 1e-9;

/// Nor below this, which only a feature that is fixed reaches.
const LEAST_VARIANCE: f64 = 1e-100;

/// Both have the features of the first label, then those of the second, and so on.
#[derive(Clone, Debug, PartialEq)]
pub struct Pivot {
    pub means: Vec<f64>,
    pub variances: Vec<f64>,
}

impl Pivot {
    pub(super) fn check(&self, features: usize) -> Result<()> {
        require_length(&self.means, features, "means")?;
        require_length(&self.variances, features, "variances")?;
        require(self.means.iter().all(|mean| mean.is_finite()), "means", "must be finite")?;
        require_positive(&self.variances, "variances")
    }

    /// The log density of each state's features under each label, but for each label's constant.
    pub(super) fn gains(&self, states: usize, features: &[f64]) -> Vec<f64> {
        let width = self.means.len() / states;
        let mut gains = Vec::with_capacity(states * states);
        for state in 0..states {
            let own = &features[state * width..][..width];
            gains.extend((0..states).map(|label| {
                let law = self.means[label * width..].iter().zip(&self.variances[label * width..]);
                let squares = own.iter().zip(law).map(|(x, (mean, var))| (x - mean).powi(2) / var);
                -0.5 * squares.sum::<f64>()
            }));
        }
        gains
    }

    /// The pivot that fits the features of some draws when each is put in its order.
    pub(super) fn of(sample: &[Vec<f64>], orders: &[Vec<usize>]) -> Self {
        Self::fitted(sample, orders, &label_free_variances(sample, orders[0].len()))
    }

    /// `typical` variances count for one more draw, so that a few draws give a usable pivot.
    fn fitted(sample: &[Vec<f64>], orders: &[Vec<usize>], typical: &[f64]) -> Self {
        let (width, count) = (typical.len(), sample.len() as f64);
        let (mut means, mut variances) = (Vec::new(), Vec::new());
        for label in 0..orders[0].len() {
            for (feature, typical) in typical.iter().enumerate() {
                let values = sample.iter().zip(orders);
                let (mean, squares) =
                    moments(values.map(|(draw, order)| draw[order[label] * width + feature]));
                means.push(mean);
                variances.push((squares + typical) / (count + 1.0));
            }
        }
        Self { means, variances }
    }

    /// The orders under which a pivot fits the draws best. Matching the draws to the pivot
    /// alternates with fitting it to them, starting from single draws, until two starts have the
    /// best result.
    pub(super) fn search(
        sample: &[Vec<f64>],
        states: usize,
        symmetries: &Symmetries,
        control: &Control,
    ) -> Result<Vec<Vec<usize>>> {
        let typical = label_free_variances(sample, states);
        let mut best = (f64::INFINITY, Vec::new());
        for start in 0..STARTS {
            // The starts lie far apart, and so in different chains.
            let draw = (4 * start + 1) % (2 * STARTS) * sample.len() / (2 * STARTS);
            let mut pivot = Self { means: sample[draw].clone(), variances: typical.repeat(states) };
            let mut orders = Vec::new();
            for _ in 0..REFITS {
                control.check()?;
                let order = |draw: &Vec<f64>| symmetries.best(&pivot.gains(states, draw));
                let next = Vec::from_iter(sample.iter().map(order));
                if next == orders {
                    break;
                }
                (pivot, orders) = (Self::fitted(sample, &next, &typical), next);
            }
            let misfit: f64 = pivot.variances.iter().map(|variance| variance.ln()).sum();
            if (misfit - best.0).abs() < 1e-3 {
                break;
            }
            if start == 0 || misfit < best.0 {
                best = (misfit, orders);
            }
        }
        Ok(best.1)
    }
}

/// The mean, and the sum of squares about it.
fn moments(values: impl ExactSizeIterator<Item = f64> + Clone) -> (f64, f64) {
    let mean = values.clone().sum::<f64>() / values.len() as f64;
    (mean, values.map(|value| (value - mean).powi(2)).sum())
}

/// Each feature's variance within a state, as far as it shows without labels: that of its sorted
/// values.
fn label_free_variances(sample: &[Vec<f64>], states: usize) -> Vec<f64> {
    let width = sample[0].len() / states;
    let of_feature = |feature: usize| {
        let of_draws = sample.iter().flat_map(|draw| draw[feature..].iter().step_by(width));
        let mut values = Vec::from_iter(of_draws.copied());
        values.chunks_mut(states).for_each(|draw| draw.sort_by(f64::total_cmp));
        let of_rank = |rank: usize| moments(values[rank..].iter().step_by(states).copied()).1;
        let (within, overall) =
            ((0..states).map(of_rank).sum::<f64>(), moments(values.iter().copied()).1);
        ((within + LEAST_SHARE * overall) / values.len() as f64).max(LEAST_VARIANCE)
    };
    (0..width).map(of_feature).collect()
}
