//! A prior that takes the place of the model's own for some parameters: a mixture of normal
//! distributions on their unbounded scales.

use super::Model;
use super::unbounded::Unbounded;
use crate::error::{Result, require, require_length, require_positive};
use std::f64::consts::PI;
use std::sync::Arc;

pub struct Normals {
    /// They add up to one.
    pub weights: Vec<f64>,
    /// Those of the first component, then of the second, and so on.
    pub means: Vec<f64>,
    /// For each component a triangular matrix, by row, that takes its values to standard ones.
    pub roots: Vec<f64>,
}

pub struct Informative {
    scales: Unbounded,
    normals: Normals,
    /// The log density of each component at its mean, times its weight.
    peaks: Vec<f64>,
}

impl Informative {
    fn new(scales: Unbounded, normals: Normals) -> Result<Self> {
        let (size, count) = (scales.dimension, normals.weights.len());
        require(size > 0 && count > 0, "cells", "must have a parameter with a prior")?;
        require_positive(&normals.weights, "weights")?;
        require_length(&normals.means, size * count, "means")?;
        require_length(&normals.roots, size * size * count, "roots")?;
        let peak = |(weight, root): (&f64, &[f64])| {
            let logs = root.iter().step_by(size + 1).map(|own| own.abs().ln());
            weight.ln() + logs.sum::<f64>() - 0.5 * size as f64 * (2.0 * PI).ln()
        };
        let each = normals.weights.iter().zip(normals.roots.chunks_exact(size * size));
        Ok(Self { peaks: each.map(peak).collect(), scales, normals })
    }

    /// The log of its density over that of the model's own prior. Adds its derivatives to `scores`.
    pub(crate) fn log_ratio(&self, parameters: &[f64], scores: &mut [f64]) -> f64 {
        let size = self.scales.dimension;
        let [mut values, mut slopes] = [(); 2].map(|()| vec![0.0; size]);
        self.scales.read(parameters, &mut values);
        let own = self.scales.log_density(&values, &mut slopes);
        slopes.iter_mut().for_each(|slope| *slope = -*slope);
        let standardise = |(mean, root): (&[f64], &[f64])| {
            let gaps = Vec::from_iter(values.iter().zip(mean).map(|(value, mean)| value - mean));
            let dot = |row: &[f64]| row.iter().zip(&gaps).map(|(a, b)| a * b).sum::<f64>();
            Vec::from_iter(root.chunks_exact(size).map(dot))
        };
        let roots = self.normals.roots.chunks_exact(size * size);
        let standard = Vec::from_iter(
            self.normals.means.chunks_exact(size).zip(roots.clone()).map(standardise),
        );
        let squares = standard.iter().map(|own| own.iter().map(|x| x * x).sum::<f64>());
        let logs =
            Vec::from_iter(self.peaks.iter().zip(squares).map(|(peak, sum)| peak - 0.5 * sum));
        let largest = logs.iter().fold(f64::MIN, |a, &b| a.max(b));
        let total = largest + logs.iter().map(|log| (log - largest).exp()).sum::<f64>().ln();
        for ((log, root), standard) in logs.iter().zip(roots).zip(&standard) {
            let share = (log - total).exp();
            for (row, score) in root.chunks_exact(size).zip(standard) {
                slopes.iter_mut().zip(row).for_each(|(slope, cell)| *slope -= share * score * cell);
            }
        }
        self.scales.pull_back(&values, &slopes, scores);
        total - own
    }
}

impl Model {
    /// The parameters at some positions, on their unbounded scales.
    pub fn unbounded(&self, cells: &[usize]) -> Result<Unbounded> {
        Ok(Unbounded::new(self, &self.mark(cells, "cells")?))
    }

    pub fn with_informative(mut self, cells: &[usize], normals: Normals) -> Result<Self> {
        self.informative.push(Arc::new(Informative::new(self.unbounded(cells)?, normals)?));
        Ok(self)
    }
}
