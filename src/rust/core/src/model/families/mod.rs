//! The distributions of an outcome given the state, and the one table of them.
//!
//! A new distribution of measurements implements [`measured::Distribution`] in a file of its own,
//! and has a line in [`FAMILIES`].

pub mod categorical;
pub mod dropout;
mod gamma;
mod gaussian;
mod levels;
mod lognormal;
pub mod measured;
mod negative_binomial;
mod ordinal;
mod poisson;
mod student;

use super::correlation::Normal;
use super::cumulative::Scale;
use super::layout::Blocks;
use super::part::Part;
use super::prior::Domain;
use super::probabilities::RowPriors;
use crate::error::Result;
use crate::numeric::random::Random;
use crate::numeric::vector::Quad;
use measured::{StatePriors, measured};
use std::sync::Arc;

pub const FAMILIES: &[(&str, Constructor)] = &[
    ("categorical", Constructor::Levels(categorical::outcome)),
    ("gaussian", measured(gaussian::Gaussian)),
    ("poisson", measured(poisson::Poisson)),
    ("negbinomial", measured(negative_binomial::NegativeBinomial)),
    ("student", measured(student::Student)),
    ("lognormal", measured(lognormal::LogNormal)),
    ("gamma", measured(gamma::Gamma)),
    ("ordinal", Constructor::Ordered(ordinal::outcome)),
];

/// Builds a family from the number of states, its blocks and its priors.
pub type Build<Priors> = fn(usize, Blocks, Priors) -> Result<Arc<dyn Family>>;

#[derive(Clone, Copy)]
pub enum Constructor {
    /// Each state has a row of probabilities.
    Levels(Build<RowPriors>),
    /// Each state has a location on a scale.
    Ordered(Build<Scale>),
    /// Each state has a parameter in each of `domains`.
    Measured { domains: &'static [Domain], build: Build<StatePriors> },
}

/// A part that gives the distribution of something observed, in each state.
pub trait Family: Part {
    /// The number of levels of a categorical outcome.
    fn levels(&self) -> Option<usize> {
        None
    }

    /// Whether `value` is of the kind that the family gives.
    fn supports(&self, value: f64) -> bool;

    /// Whether a state can give `value` at all.
    fn can_emit(&self, state: usize, value: f64) -> bool;

    /// Multiplies in the likelihood of `value` in each state: a probability goes into
    /// `likelihoods`, and a density, which may underflow, into `logs`.
    fn multiply_likelihoods(
        &self,
        table: &[f64],
        value: f64,
        likelihoods: &mut [f64],
        logs: &mut [f64],
    );

    /// Adds the scores of seeing `value` as often in each state as `counts` says.
    fn score(&self, table: &[f64], value: f64, counts: &[f64], table_scores: &mut [f64]);

    /// For a measurement: adds scores of one state's parameters to those of a table.
    fn add_scores(&self, _state: usize, _scores: &[f64], _table_scores: &mut [f64]) {}

    /// The distribution in a state, if it is normal.
    fn normal(&self, _table: &[f64], _state: usize) -> Option<Normal> {
        None
    }

    /// Replaces it.
    fn set_normal(&self, _state: usize, _normal: Normal, _table: &mut [f64]) {}

    /// For a measurement, in vector lanes: adds its log density in each state that can give it.
    fn add_log_densities(&self, _table: &[Quad], _value: f64, _logs: &mut [Quad]) {}

    /// Likewise, as `score`.
    fn score_lanes(&self, _table: &[Quad], _value: f64, _counts: &[Quad], _scores: &mut [Quad]) {}

    /// For a Gibbs sampler: draws whatever else is hidden, given the `counts` of a table's cells.
    fn complete_counts(&self, _table: &[f64], _counts: &mut [f64], _random: &mut Random) {}

    /// The number by which states are put in order, from one copy of the parameters.
    fn location(&self, parameters: &[f64], state: usize) -> f64;

    /// The cell of the baseline, as one context's covariates have shifted it. Zero in a state
    /// without outcomes.
    fn shifted(&self, table: &[f64], state: usize, column: usize) -> f64;

    /// Adds `chance` times what describes the outcome in a state: the probability of each level,
    /// or the moments of order zero, one and two. A state without outcomes adds nothing.
    fn describe(&self, table: &[f64], state: usize, chance: f64, description: &mut [f64]);

    /// NaN in a state without outcomes.
    fn draw(&self, table: &[f64], state: usize, random: &mut Random) -> f64;

    /// Whether, in one copy of the parameters, a state has closed in on a single value, where the
    /// likelihood has no bound.
    fn has_collapsed(&self, _parameters: &[f64]) -> bool {
        false
    }
}
