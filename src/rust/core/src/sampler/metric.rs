//! The dense metric of the samplers that follow gradients, and how it is learnt.
//!
//! With covariance `U U'`, positions move by `U p` and momenta by `U' gradient`, so that momenta
//! are standard normal. The metric is learnt from draws and their gradients together: for a normal
//! posterior the two give its covariance exactly from a few more draws than dimensions.

use crate::control::Control;
use crate::error::Result;
use crate::numeric::dense::{Matrix, balance, inverse_factor, times_transposed};
use crate::numeric::vector::{Aligned, LANES, Lanes, padded, vectorised, vectors};
use crate::posterior::ensemble::Point;
use ndarray::{Array1, Axis, aview1};

/// In more dimensions than this, warm-up only rescales the starting metric.
const MOST_LEARNT_DIMENSIONS: usize = 150;

/// The old metric counts as much as this many draws.
const OLD_DRAWS: f64 = 8.0;

#[derive(Clone)]
pub struct Metric {
    pub factor: Matrix,
    /// For each vector of `U p` and of `U' gradient`, the coefficients that are not all zero.
    packed: [Aligned; 2],
}

impl Metric {
    pub fn new(factor: Matrix) -> Self {
        let width = padded(factor.nrows());
        let cell = |row, column| factor.get((row, column)).copied().unwrap_or(0.0);
        let (mut moves, mut pulls) = (Vec::new(), Vec::new());
        for at in vectors(width) {
            moves.extend(
                (at..width).flat_map(|column| (at..at + LANES).map(move |row| cell(row, column))),
            );
            pulls.extend(
                (0..at + LANES)
                    .flat_map(|row| (at..at + LANES).map(move |column| cell(row, column))),
            );
        }
        Self { packed: [moves, pulls].map(|values| Aligned::padded_with(&values, 0.0)), factor }
    }

    /// Sets `to = from + step * U momentum`.
    #[inline(always)]
    pub fn advance<V: Lanes>(
        &self,
        from: &[f64],
        step_size: f64,
        momentum: &[f64],
        to: &mut [f64],
    ) {
        let mut coefficients = &*self.packed[0];
        for at in vectors(momentum.len()) {
            let velocity = combine::<V>(&mut coefficients, &momentum[at..]);
            (V::load(from, at) + V::splat(step_size) * velocity).store(to, at);
        }
    }

    /// Sets `force = U' gradient`.
    #[inline(always)]
    pub fn pull<V: Lanes>(&self, gradient: &[f64], force: &mut [f64]) {
        let mut coefficients = &*self.packed[1];
        for at in vectors(gradient.len()) {
            combine::<V>(&mut coefficients, &gradient[..at + LANES]).store(force, at);
        }
    }

    /// Solves `U whitened = position - centre`.
    pub fn whiten(&self, position: &[f64], centre: &[f64], whitened: &mut [f64]) {
        for (index, row) in self.factor.rows().into_iter().enumerate().rev() {
            let later = (index + 1..row.len()).map(|column| row[column] * whitened[column]);
            whitened[index] = (position[index] - centre[index] - later.sum::<f64>()) / row[index];
        }
    }

    /// A better metric, and the mean of the normal approximation that has it as its covariance.
    pub fn learn(&self, points: &[Point], control: &Control) -> Result<(Self, Aligned)> {
        let dimension = self.factor.nrows();
        let (mut positions, mut forces) = (Vec::new(), Vec::new());
        let [mut mean, mut gradient] = [(); 2].map(|()| Array1::<f64>::zeros(dimension));
        let (share, mut force) = (1.0 / points.len() as f64, Aligned::zeros(dimension));
        for point in points {
            vectorised!(V => self.pull::<V>(&point.gradient, &mut force));
            positions.extend(&point.position[..dimension]);
            forces.extend(&force[..dimension]);
            mean.scaled_add(share, &aview1(&point.position[..dimension]));
            gradient.scaled_add(share, &aview1(&point.gradient[..dimension]));
        }
        let metric = self.balanced(&positions, &forces, control)?;
        // For a normal posterior, the mean gradient tells exactly how far the mean draw is off.
        mean += &metric.factor.dot(&metric.factor.t().dot(&gradient));
        Ok((metric, Aligned::padded_with(&mean.to_vec(), 0.0)))
    }

    /// From positions and the forces at them, one pair after another.
    fn balanced(&self, positions: &[f64], forces: &[f64], control: &Control) -> Result<Self> {
        let dimension = self.factor.nrows();
        let draws = positions.len() / dimension;
        let by_coordinate = |values: &[f64]| {
            Matrix::from_shape_fn((dimension, draws), |(i, n)| values[n * dimension + i])
        };
        let (mut whitened, mut forces) = (by_coordinate(positions), by_coordinate(forces));
        for row in (0..dimension).rev() {
            control.check()?;
            let (mut above, below) = whitened.view_mut().split_at(Axis(0), row + 1);
            let mut own = above.row_mut(row);
            for (later, solved) in below.rows().into_iter().enumerate() {
                own.scaled_add(-self.factor[[row, row + 1 + later]], &solved);
            }
            own /= self.factor[[row, row]];
        }
        for mut values in whitened.rows_mut().into_iter().chain(forces.rows_mut()) {
            values -= values.sum() / draws as f64;
        }
        let factor = if dimension > MOST_LEARNT_DIMENSIONS {
            let spread =
                |values: &Matrix| values.map_axis(Axis(1), |row| row.dot(&row) + OLD_DRAWS);
            let scales: Array1<f64> =
                (spread(&whitened) / spread(&forces)).mapv(|ratio| ratio.powf(0.25));
            Some(&self.factor * &scales)
        } else {
            let scatter = |values: &Matrix| {
                (times_transposed(values, values) + Matrix::eye(dimension) * OLD_DRAWS)
                    / draws as f64
            };
            let precision = balance(&scatter(&forces), &scatter(&whitened), control)?;
            let change = precision
                .map(|precision| inverse_factor(&precision, control))
                .transpose()?
                .flatten();
            change.map(|change| {
                times_transposed(&self.factor, &change.t().as_standard_layout().into_owned())
            })
        };
        let usable = factor.filter(|factor| factor.iter().all(|value| value.is_finite()));
        Ok(Self::new(usable.unwrap_or_else(|| self.factor.clone())))
    }
}

/// The sum of each of `values` times the next vector of `coefficients`, which are consumed.
#[inline(always)]
fn combine<V: Lanes>(coefficients: &mut &[f64], values: &[f64]) -> V {
    let (own, rest) = coefficients.split_at(values.len() * LANES);
    *coefficients = rest;
    let mut total = V::splat(0.0);
    for (x, tile) in values.chunks_exact(LANES).zip(own.chunks_exact(LANES * LANES)) {
        let low = V::splat(x[0]) * V::load(tile, 0) + V::splat(x[1]) * V::load(tile, LANES);
        let high =
            V::splat(x[2]) * V::load(tile, 2 * LANES) + V::splat(x[3]) * V::load(tile, 3 * LANES);
        total += low + high;
    }
    total
}
