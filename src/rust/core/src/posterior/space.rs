//! The map from unbounded coordinates to the parameters, with the prior on those coordinates.

use super::sticks::Sticks;
use crate::model::Model;
use crate::model::prior::{Law, Prior, effect_log_densities};
use crate::numeric::vector::Aligned;

/// The sticks take the first coordinates, then come the scalars, then the effects.
#[derive(Clone)]
pub struct Space {
    /// The parameters by which the sticks are ordered, so that the largest share breaks last.
    pub anchor: Vec<f64>,
    pub sticks: Sticks,
    scalars: Vec<(usize, Law)>,
    /// For each scalar, what takes its score to the derivative by the coordinate last placed.
    factors: Vec<f64>,
    effects: Vec<(Vec<usize>, f64)>,
    /// One, or zero if the prior is left out.
    prior_power: f64,
    pub dimension: usize,
}

impl Space {
    pub fn new(model: &Model, anchor: &[f64], with_prior: bool) -> Self {
        let (mut simplexes, mut scalars, mut effects) = (Vec::new(), Vec::new(), Vec::new());
        for prior in model.priors() {
            match prior {
                Prior::Dirichlet { cells, concentrations } => {
                    let mut simplex: Vec<(usize, f64)> =
                        cells.into_iter().zip(concentrations).collect();
                    simplex.sort_by(|a, b| anchor[a.0].total_cmp(&anchor[b.0]));
                    simplexes.push(simplex);
                }
                Prior::Scalar { cell, law } => scalars.push((cell, law)),
                Prior::Effects { cells, sd } => effects.push((cells, sd)),
            }
        }
        let sticks = Sticks::new(&simplexes, with_prior);
        let dimension =
            sticks.count + scalars.len() + effects.iter().map(|e| e.0.len()).sum::<usize>();
        Self {
            anchor: anchor.to_vec(),
            sticks,
            factors: vec![1.0; scalars.len()],
            scalars,
            effects,
            prior_power: f64::from(with_prior),
            dimension,
        }
    }

    /// Sets the free parameters. Gives the log prior, and sets `gradient` to its derivatives.
    pub fn place(
        &mut self,
        coordinates: &[f64],
        parameters: &mut [f64],
        gradient: &mut [f64],
    ) -> f64 {
        let mut log_prior = self.sticks.place(coordinates, parameters, gradient);
        let mut at = self.sticks.count;
        for (&(cell, law), factor) in self.scalars.iter().zip(&mut self.factors) {
            let (log_density, slope) = law.log_density(coordinates[at]);
            (parameters[cell], *factor) = law.place(coordinates[at]);
            log_prior += self.prior_power * log_density;
            gradient[at] = self.prior_power * slope;
            at += 1;
        }
        for (cells, sd) in &self.effects {
            let own = coordinates[at..at + cells.len()].iter().copied();
            for (&cell, (log_density, slope)) in cells.iter().zip(effect_log_densities(own)) {
                parameters[cell] = sd * coordinates[at];
                log_prior += self.prior_power * log_density;
                gradient[at] = self.prior_power * slope;
                at += 1;
            }
        }
        log_prior
    }

    /// Adds the derivatives of the log-likelihood, at the coordinates last placed.
    pub fn pull_back(&self, scores: &[f64], gradient: &mut [f64]) {
        self.sticks.pull_back(scores, gradient);
        let scalars = self
            .scalars
            .iter()
            .zip(&self.factors)
            .map(|(&(cell, _), factor)| scores[cell] * factor);
        let effects = self
            .effects
            .iter()
            .flat_map(|(cells, sd)| cells.iter().map(move |&cell| scores[cell] * sd));
        gradient[self.sticks.count..]
            .iter_mut()
            .zip(scalars.chain(effects))
            .for_each(|(total, slope)| *total += slope);
    }

    /// The inverse of `place`.
    pub fn locate(&self, parameters: &[f64]) -> Aligned {
        let mut coordinates = Aligned::zeros(self.dimension);
        self.sticks.locate(parameters, &mut coordinates);
        let scalars = self.scalars.iter().map(|&(cell, law)| law.coordinate(parameters[cell]));
        let effects = self
            .effects
            .iter()
            .flat_map(|(cells, sd)| cells.iter().map(move |&cell| parameters[cell] / sd));
        coordinates[self.sticks.count..]
            .iter_mut()
            .zip(scalars.chain(effects))
            .for_each(|(slot, value)| *slot = value);
        coordinates
    }
}
