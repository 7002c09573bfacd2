//! Coordinates for parameters that are sums of independent scalars: those of the scalars.

use crate::model::linear::Linear;
use crate::model::prior::Law;

#[derive(Clone)]
pub struct Sums {
    linear: Linear,
    /// The first of its coordinates.
    first: usize,
    /// Each scalar as last placed, and its derivative by its coordinate.
    scalars: Vec<f64>,
    slopes: Vec<f64>,
}

impl Sums {
    pub fn new(linear: Linear, first: usize) -> Self {
        let zeros = vec![0.0; linear.cells.len()];
        Self { linear, first, scalars: zeros.clone(), slopes: zeros }
    }

    /// As [`Space::place`](super::space::Space::place), with the prior raised to a `power`.
    pub fn place(
        &mut self,
        coordinates: &[f64],
        power: f64,
        parameters: &mut [f64],
        gradient: &mut [f64],
    ) -> f64 {
        let mut log_prior = 0.0;
        for (index, law) in self.linear.laws.iter().enumerate() {
            let at = self.first + index;
            let ((value, factor), (log_density, slope)) =
                (law.place(coordinates[at]), law.log_density(coordinates[at]));
            self.scalars[index] = value;
            self.slopes[index] = if let Law::Normal { .. } = law { factor } else { factor * value };
            log_prior += power * log_density;
            gradient[at] = power * slope;
        }
        self.linear.set(&self.scalars, parameters);
        log_prior
    }

    pub fn pull_back(&self, scores: &[f64], gradient: &mut [f64]) {
        for (index, slope) in self.slopes.iter().enumerate() {
            gradient[self.first + index] += slope * self.linear.slope(index, scores);
        }
    }

    pub fn locate(&self, parameters: &[f64], coordinates: &mut [f64]) {
        let scalars = self.linear.laws.iter().zip(self.linear.scalars(parameters));
        for (coordinate, (law, value)) in coordinates[self.first..].iter_mut().zip(scalars) {
            *coordinate = law.coordinate(value);
        }
    }
}
