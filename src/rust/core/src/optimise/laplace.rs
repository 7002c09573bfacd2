//! A normal approximation at a mode, in coordinates shaped to make it a good one.

use super::lbfgs::lbfgs;
use super::modes::EFFORT;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::numeric::dense::{Matrix, inverse_factor};
use crate::numeric::random::{Random, normal};
use crate::numeric::vector::Aligned;
use crate::posterior::ensemble::{Ensemble, Point};
use crate::posterior::space::Space;
use crate::posterior::{Density, Problem};

/// No direction is taken to be flatter than this, where the curvature is not that of a peak.
const LEAST_CURVATURE: f64 = 1e-3;

/// Starts are this many times as far from the mode as posterior draws.
const DISPERSION: f64 = 1.5;

#[derive(Clone)]
pub struct Laplace {
    pub space: Space,
    pub centre: Aligned,
    /// The upper triangular factor `U` of the covariance `U U'`.
    pub factor: Matrix,
}

impl Laplace {
    pub fn new(problem: Problem, mode: &[f64], control: &Control) -> Result<Self> {
        let mut ensemble = Ensemble::alike(problem, &Space::new(problem.model, mode, true));
        let (centre, dimension) =
            (ensemble.members[0].space.locate(mode), ensemble.members[0].space.dimension);
        let factor = covariance_factor(&mut ensemble, &centre, dimension, control)?;
        ensemble.members[0].parameters_at(&centre);
        let mut space = ensemble.members[0].space.clone();
        space.sticks.fit(factor.rows().into_iter().map(|row| row.dot(&row).sqrt()));
        ensemble.members.iter_mut().for_each(|member| member.space = space.clone());

        let mut centre = space.locate(mode);
        lbfgs(&mut ensemble, &mut centre, EFFORT, control)?;
        let factor = covariance_factor(&mut ensemble, &centre, dimension, control)?;
        Ok(Self { space, centre, factor })
    }

    /// The same approximation, in coordinates whose long tails are compressed.
    pub fn compressed(&self) -> Self {
        let Self { mut space, mut centre, mut factor } = self.clone();
        let deviations = self.factor.rows().into_iter().map(|row| row.dot(&row).sqrt());
        let stretches = space.sticks.compress_around(&mut centre, deviations);
        factor.rows_mut().into_iter().zip(stretches).for_each(|(mut row, stretch)| row *= stretch);
        Self { space, centre, factor }
    }

    /// A point to start a chain from: overdispersed, but not where the density has fallen much
    /// further than a normal one would.
    pub fn start(&self, density: &mut impl Density, random: &mut Random) -> Aligned {
        let dimension = self.space.dimension;
        let mut gradient = Aligned::zeros(dimension);
        let lowest = density.evaluate(&self.centre, &mut gradient)
            - (DISPERSION * DISPERSION * dimension as f64 + 5.0);
        let mut offset = self
            .factor
            .dot(&ndarray::Array1::from_shape_fn(dimension, |_| DISPERSION * normal(random)));
        for _ in 0..30 {
            let mut position = self.centre.clone();
            position.iter_mut().zip(&offset).for_each(|(value, offset)| *value += offset);
            if density.evaluate(&position, &mut gradient) > lowest {
                return position;
            }
            offset *= 0.7;
        }
        self.centre.clone()
    }
}

/// From the curvature at `centre`, by differences of the gradient.
fn covariance_factor(
    density: &mut impl Density,
    centre: &Aligned,
    dimension: usize,
    control: &Control,
) -> Result<Matrix> {
    const NUDGE: f64 = 1e-5;
    let (mut here, mut points) = (centre.clone(), vec![Point::at(centre); density.width()]);
    let is_possible = density.evaluate(centre, &mut here).is_finite();
    let mut curvature = Matrix::zeros((dimension, dimension));
    for first in (0..dimension).step_by(points.len()) {
        control.check()?;
        for (i, point) in (first..dimension).zip(&mut points) {
            point.position.copy_from_slice(centre);
            point.position[i] += NUDGE;
        }
        density.evaluate_each(&mut points);
        for (i, there) in (first..dimension).zip(&points) {
            for j in 0..dimension {
                let half = 0.5 * (here[j] - there.gradient[j]) / NUDGE;
                curvature[[i, j]] += half;
                curvature[[j, i]] += half;
            }
        }
    }
    for ridge in (0..40).map(|attempt| LEAST_CURVATURE * 4f64.powi(attempt)) {
        curvature.diag_mut().mapv_inplace(|value| value + ridge);
        if let Some(factor) = inverse_factor(&curvature, control)? {
            return Ok(factor);
        }
    }
    Err(if is_possible { Error::Curvature } else { Error::Underflow })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A density of one coordinate, with this value at zero and this second derivative.
    struct Parabola(f64, f64);

    impl Density for Parabola {
        fn evaluate(&mut self, coordinates: &[f64], gradient: &mut [f64]) -> f64 {
            gradient[0] = self.1 * coordinates[0];
            self.0
        }
    }

    #[test]
    fn a_failed_factorisation_is_told_from_impossible_data() {
        let factor = |mut density: Parabola| {
            covariance_factor(&mut density, &Aligned::zeros(1), 1, &Control::default())
        };
        assert!((factor(Parabola(0.0, -4.0)).unwrap()[[0, 0]] - 0.5).abs() < 1e-3);
        assert_eq!(factor(Parabola(0.0, 1e40)), Err(Error::Curvature));
        assert_eq!(factor(Parabola(0.0, f64::NAN)), Err(Error::Curvature));
        assert_eq!(factor(Parabola(f64::NEG_INFINITY, f64::NAN)), Err(Error::Underflow));
    }
}
