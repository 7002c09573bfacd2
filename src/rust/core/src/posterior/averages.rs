//! The coordinate of a rate with covariates stands for the rate's average over the contexts.
//!
//! The data fix the number of moves in all, so a baseline rate and its effects lie along a curved
//! ridge, which no one metric suits. The average is nearly independent of the effects. It need not
//! be the true one: here each covariate takes two values, its mean plus or minus its standard
//! deviation. Saved chains depend on this.

use crate::model::Model;
use crate::model::dynamics::ScaledRate;
use crate::model::gamma_law::GammaLaw;
use crate::model::prior::Law;

#[derive(Clone)]
struct Term {
    /// The effect's place among the coordinates, and the effect at a coordinate of one.
    coordinate: usize,
    scale: f64,
    mean: f64,
    spread: f64,
    /// The derivative of the logarithm of average over baseline, at the coordinates last placed.
    slope: f64,
}

#[derive(Clone)]
pub struct Average {
    pub cell: usize,
    pub coordinate: usize,
    pub law: GammaLaw,
    terms: Vec<Term>,
}

impl Average {
    /// One for each free rate that has effects but no sample. `scalar` and `effect` give the coordinate of a
    /// parameter, with its law or its scale.
    pub fn all(
        model: &Model,
        scalar: impl Fn(usize) -> Option<(usize, Law)>,
        effect: impl Fn(usize) -> Option<(usize, f64)>,
    ) -> Vec<Self> {
        let (placement, mut rates) = (&model.dynamics.placement, model.scaled_rates());
        rates.retain(|rate| rate.sample.is_empty());
        let terms = if rates.is_empty() { 0 } else { placement.layout.blocks.terms() };
        let moments = Vec::from_iter((0..terms).map(|term| {
            let values = placement.design.covariates.iter().skip(term).step_by(terms);
            let count = placement.contexts().max(1) as f64;
            let mean = values.clone().sum::<f64>() / count;
            (mean, (values.map(|value| (value - mean).powi(2)).sum::<f64>() / count).sqrt())
        }));
        let of_rate = |rate: &ScaledRate| {
            let (coordinate, Law::Gamma(law)) = scalar(rate.position)? else { return None };
            let term = |&(term, at): &(usize, usize)| {
                let ((coordinate, scale), (mean, spread)) = (effect(at)?, moments[term]);
                Some(Term { coordinate, scale, mean, spread, slope: 0.0 })
            };
            let terms = rate.effects.iter().filter_map(term).collect();
            Some(Self { cell: rate.position, coordinate, law, terms })
        };
        rates.iter().filter_map(of_rate).collect()
    }

    /// The logarithm of the average over the baseline, but for a constant.
    pub fn log_ratio(&self, coordinates: &[f64]) -> f64 {
        let of_term = |term: &Term| {
            let effect = term.scale * coordinates[term.coordinate];
            let reach = (term.spread * effect).abs();
            term.mean * effect + reach + (0.5 + 0.5 * (-2.0 * reach).exp()).ln()
        };
        self.terms.iter().map(of_term).sum()
    }

    /// Sets what `pull_back` needs.
    pub fn set_slopes(&mut self, coordinates: &[f64]) {
        for term in &mut self.terms {
            let effect = term.scale * coordinates[term.coordinate];
            term.slope = term.scale * (term.mean + term.spread * (term.spread * effect).tanh());
        }
    }

    /// Passes a derivative by the logarithm of the baseline on to the effects.
    pub fn pull_back(&self, score: f64, gradient: &mut [f64]) {
        self.terms.iter().for_each(|term| gradient[term.coordinate] -= score * term.slope);
    }
}
