//! Outcomes with a mean in each state, which covariates shift, and perhaps a dispersion.
//!
//! The parameters are the states' means, their dispersions if the distribution has one, and the
//! states' effects for each covariate. A new distribution implements [`Distribution`].

use super::part::{Family, Part};
use super::prior::{Law, Prior};
use crate::error::{Result, require};
use crate::numeric::random::Random;

/// What a distribution keeps for one state in one context: its mean, its dispersion, and two
/// numbers of its own choice.
pub type Entry = [f64; ENTRY];
const ENTRY: usize = 4;

pub trait Distribution: Send + Sync {
    /// Whether the mean is positive, so that covariates multiply it.
    const LOG_LINK: bool;
    const HAS_DISPERSION: bool;

    fn entry(mean: f64, dispersion: f64) -> Entry;
    fn log_density(entry: &Entry, value: f64) -> f64;
    /// The scores of the mean and of the dispersion.
    fn scores(entry: &Entry, value: f64) -> [f64; 2];
    fn variance(entry: &Entry) -> f64;
    fn draw(entry: &Entry, random: &mut Random) -> f64;
    /// The prior of a dispersion, from its two constants.
    fn dispersion_law(constants: [f64; 2]) -> Law;
}

/// The constants of the priors in one state.
#[derive(Clone, Copy, Debug)]
pub struct StatePrior {
    /// The centre and the standard deviation, the latter on the scale of the link.
    pub mean: [f64; 2],
    pub dispersion: [f64; 2],
}

pub struct Measured<D> {
    /// `None` for a state in which nothing is measured, such as death.
    states: Vec<Option<StatePrior>>,
    effect_sd: Vec<f64>,
    distribution: std::marker::PhantomData<D>,
}

impl<D: Distribution> Measured<D> {
    pub fn new(states: Vec<Option<StatePrior>>, effect_sd: Vec<f64>) -> Result<Self> {
        require(!states.is_empty(), "the priors of an outcome")?;
        Ok(Self { states, effect_sd, distribution: std::marker::PhantomData })
    }

    fn effect(&self, state: usize, term: usize) -> usize {
        state + (1 + usize::from(D::HAS_DISPERSION) + term) * self.states.len()
    }

    fn living(&self) -> impl Iterator<Item = (usize, StatePrior)> {
        self.states.iter().enumerate().filter_map(|(state, prior)| Some((state, (*prior)?)))
    }
}

fn entry(table: &[f64], state: usize) -> Entry {
    std::array::from_fn(|index| table[state * ENTRY + index])
}

impl<D: Distribution> Part for Measured<D> {
    fn size(&self) -> usize {
        self.effect(0, self.terms())
    }

    fn table_size(&self) -> usize {
        ENTRY * self.states.len()
    }

    fn terms(&self) -> usize {
        self.effect_sd.len()
    }

    fn priors(&self, offset: usize, priors: &mut Vec<Prior>) {
        for (state, StatePrior { mean: [centre, sd], dispersion }) in self.living() {
            let law = if D::LOG_LINK {
                Law::LogNormal { median: centre, sd }
            } else {
                Law::Normal { mean: centre, sd }
            };
            priors.push(Prior::Scalar { cell: offset + state, law });
            if D::HAS_DISPERSION {
                let cell = offset + self.states.len() + state;
                priors.push(Prior::Scalar { cell, law: D::dispersion_law(dispersion) });
            }
            for (term, &sd) in self.effect_sd.iter().enumerate() {
                priors.push(Prior::Effects { cells: vec![offset + self.effect(state, term)], sd });
            }
        }
    }

    fn tabulate(&self, parameters: &[f64], covariates: &[f64], table: &mut [f64]) {
        for (state, _) in self.living() {
            let terms = covariates.iter().enumerate();
            let shift: f64 = terms.map(|(term, x)| x * parameters[self.effect(state, term)]).sum();
            let mean = if D::LOG_LINK {
                parameters[state] * shift.exp()
            } else {
                parameters[state] + shift
            };
            let dispersion =
                if D::HAS_DISPERSION { parameters[self.states.len() + state] } else { 0.0 };
            table[state * ENTRY..][..ENTRY].copy_from_slice(&D::entry(mean, dispersion));
        }
    }

    fn pull_back(&self, covariates: &[f64], _: &[f64], table_scores: &[f64], scores: &mut [f64]) {
        for (state, _) in self.living() {
            let [mean, dispersion, ..] = entry(table_scores, state);
            scores[state] += mean;
            if D::HAS_DISPERSION {
                scores[self.states.len() + state] += dispersion;
            }
            for (term, x) in covariates.iter().enumerate() {
                scores[self.effect(state, term)] += x * mean;
            }
        }
    }

    fn signature(&self, state: usize) -> Vec<f64> {
        self.states[state].map_or(vec![0.0; 4], |prior| [prior.mean, prior.dispersion].concat())
    }
}

impl<D: Distribution> Family for Measured<D> {
    fn multiply_likelihoods(
        &self,
        table: &[f64],
        value: f64,
        likelihoods: &mut [f64],
        log_likelihoods: &mut [f64],
    ) {
        for (state, prior) in self.states.iter().enumerate() {
            match prior {
                Some(_) => log_likelihoods[state] += D::log_density(&entry(table, state), value),
                None => likelihoods[state] = 0.0,
            }
        }
    }

    fn score(&self, table: &[f64], value: f64, counts: &[f64], table_scores: &mut [f64]) {
        for (state, &count) in counts.iter().enumerate().filter(|(_, count)| **count > 0.0) {
            let [mean, dispersion] = D::scores(&entry(table, state), value);
            table_scores[state * ENTRY] += count * mean;
            table_scores[state * ENTRY + 1] += count * dispersion;
        }
    }

    fn can_emit(&self, state: usize, _: f64) -> bool {
        self.states[state].is_some()
    }

    fn location(&self, parameters: &[f64], state: usize) -> f64 {
        parameters[state]
    }

    fn describe(&self, table: &[f64], state: usize, chance: f64, description: &mut [f64]) {
        if self.states[state].is_some() {
            let entry = entry(table, state);
            description[0] += chance;
            description[1] += chance * entry[0];
            description[2] += chance * (entry[0] * entry[0] + D::variance(&entry));
        }
    }

    fn draw(&self, table: &[f64], state: usize, random: &mut Random) -> f64 {
        self.states[state].map_or(f64::NAN, |_| D::draw(&entry(table, state), random))
    }
}
