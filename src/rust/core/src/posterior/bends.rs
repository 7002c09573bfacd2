//! Coordinates for the penalised effects of a spline.
//!
//! As for centres, an effect is divided by its approximate posterior standard deviation given the
//! spread. That is the spread itself for a bend that the data hardly see, and a constant for one
//! that they fix, so neither makes a funnel.

use crate::model::prior::effect_log_densities;

/// The effects of one covariate of a spline.
#[derive(Clone)]
pub struct Bend {
    /// The position of the spread, and its number among the scalars.
    pub spread: usize,
    pub scalar: usize,
    /// The first of its coordinates.
    pub first: usize,
    pub cells: Vec<usize>,
    /// The effects' standard deviation is this times the spread.
    pub unit: f64,
    /// What the data tell of a shift of all the cells.
    pub information: f64,
    /// As last placed: the standard deviation, its shrinkage, and the coordinates.
    placed: (f64, f64, Vec<f64>),
}

impl Bend {
    pub fn new([spread, scalar, first]: [usize; 3], cells: Vec<usize>, unit: f64) -> Self {
        let placed = (1.0, 1.0, vec![0.0; cells.len()]);
        Self { spread, scalar, first, cells, unit, information: 0.0, placed }
    }

    fn scales(&self, parameters: &[f64]) -> (f64, f64) {
        let sd = self.unit * parameters[self.spread];
        (sd, 1.0 / (1.0 + self.information * sd * sd).sqrt())
    }

    /// As [`Centres::place`](super::centres::Centres::place).
    pub fn place(
        &mut self,
        coordinates: &[f64],
        parameters: &mut [f64],
        gradient: &mut [f64],
    ) -> (f64, f64) {
        let ((sd, shrinkage), count) = (self.scales(parameters), self.cells.len());
        let own = &coordinates[self.first..][..count];
        (self.placed.0, self.placed.1) = (sd, shrinkage);
        self.placed.2.copy_from_slice(own);
        let mut total = 0.0;
        let terms = effect_log_densities(own.iter().map(|coordinate| shrinkage * coordinate));
        for (at, (term, slope)) in terms.enumerate() {
            parameters[self.cells[at]] = sd * shrinkage * own[at];
            gradient[self.first + at] = shrinkage * slope;
            total += term;
        }
        let slope = (shrinkage * shrinkage - 1.0) * (2.0 * total + count as f64);
        (total + count as f64 * shrinkage.ln(), slope)
    }

    /// Adds the derivatives of the log-likelihood, and gives that by the logarithm of the spread.
    pub fn pull_back(&self, scores: &[f64], gradient: &mut [f64]) -> f64 {
        let (sd, shrinkage, coordinates) = &self.placed;
        let mut by_spread = 0.0;
        for (at, (&cell, coordinate)) in self.cells.iter().zip(coordinates).enumerate() {
            let slope = scores[cell] * sd * shrinkage;
            gradient[self.first + at] += slope;
            by_spread += slope * coordinate * shrinkage * shrinkage;
        }
        by_spread
    }

    pub fn locate(&self, parameters: &[f64], coordinates: &mut [f64]) {
        let (sd, shrinkage) = self.scales(parameters);
        let own = coordinates[self.first..].iter_mut().zip(&self.cells);
        own.for_each(|(coordinate, &cell)| *coordinate = parameters[cell] / (sd * shrinkage));
    }
}
