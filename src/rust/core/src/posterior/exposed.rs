//! The coordinate of a rate that follows the time stands for its mean over the time at risk.
//!
//! Such a rate can span many orders of magnitude, so the rough average of
//! [`averages`](super::averages) will not do. This one is over a sample of the covariates of those
//! who could make the move, and takes in the bends of splines.

use crate::model::Model;
use crate::model::gamma_law::GammaLaw;
use crate::model::prior::Law;

#[derive(Clone)]
pub struct Exposed {
    pub cell: usize,
    pub coordinate: usize,
    pub law: GammaLaw,
    /// The positions of the effects, and for each in turn its covariate in the sample.
    effects: Vec<usize>,
    covariates: Vec<f64>,
    /// As last placed: each member's share of the mean, and each covariate's mean by those shares.
    shares: Vec<f64>,
    slopes: Vec<f64>,
}

impl Exposed {
    /// One for each free rate that has a sample. `scalar` gives a parameter's coordinate and law.
    pub fn all(model: &Model, scalar: impl Fn(usize) -> Option<(usize, Law)>) -> Vec<Self> {
        let terms = model.dynamics.placement.layout.blocks.terms();
        let each = model.scaled_rates().into_iter().filter(|rate| !rate.sample.is_empty());
        let one = each.filter_map(|rate| {
            let (coordinate, Law::Gamma(law)) = scalar(rate.position)? else { return None };
            let column = |&(term, _): &(usize, usize)| rate.sample.iter().skip(term).step_by(terms);
            Some(Self {
                cell: rate.position,
                coordinate,
                law,
                effects: rate.effects.iter().map(|effect| effect.1).collect(),
                covariates: rate.effects.iter().flat_map(column).copied().collect(),
                shares: vec![0.0; rate.sample.len() / terms],
                slopes: vec![0.0; rate.effects.len()],
            })
        });
        one.collect()
    }

    /// The logarithm of the mean over the baseline. Sets what `pull_back` needs.
    pub fn log_ratio(&mut self, parameters: &[f64]) -> f64 {
        let count = self.shares.len();
        self.shares.fill(0.0);
        for (&at, values) in self.effects.iter().zip(self.covariates.chunks_exact(count)) {
            self.shares.iter_mut().zip(values).for_each(|(log, x)| *log += parameters[at] * x);
        }
        let highest = self.shares.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        self.shares.iter_mut().for_each(|share| *share = (*share - highest).exp());
        let total: f64 = self.shares.iter().sum();
        for (slope, values) in self.slopes.iter_mut().zip(self.covariates.chunks_exact(count)) {
            *slope =
                values.iter().zip(&self.shares).map(|(x, share)| x * share).sum::<f64>() / total;
        }
        highest + (total / count as f64).ln()
    }

    /// Passes a derivative by the logarithm of the baseline on to the `scores` of the effects.
    pub fn pull_back(&self, score: f64, scores: &mut [f64]) {
        self.effects.iter().zip(&self.slopes).for_each(|(&at, slope)| scores[at] -= score * slope);
    }
}
