//! What the engine and the samplers need from a part of the model.
//!
//! A part turns its *parameters* and one context's covariates into a *table*. A *score* is the
//! derivative of the log-likelihood by a number, or by its logarithm if that number must be
//! positive. The score of a free probability is therefore an expected count.

use super::prior::Prior;
use crate::numeric::random::Random;

pub trait Part: Send + Sync {
    /// The number of parameters, fixed ones included. They come in runs of one for each state.
    fn size(&self) -> usize;

    fn table_size(&self) -> usize;

    /// The number of covariates.
    fn terms(&self) -> usize;

    /// Adds the priors of the free parameters, which are numbered from `offset`.
    fn priors(&self, offset: usize, priors: &mut Vec<Prior>);

    fn tabulate(&self, parameters: &[f64], covariates: &[f64], table: &mut [f64]);

    /// Adds what the scores of a table contribute to those of the parameters.
    fn pull_back(
        &self,
        covariates: &[f64],
        table: &[f64],
        table_scores: &[f64],
        scores: &mut [f64],
    );

    /// All that the prior and the model say of one state, to tell which states are exchangeable.
    fn signature(&self, state: usize) -> Vec<f64>;

    /// Whether the table is the parameters themselves, with Dirichlet priors.
    fn is_conjugate(&self) -> bool {
        false
    }

    /// Whether the parameters move with the states when those are relabelled.
    fn follows_states(&self) -> bool {
        true
    }
}

/// A part that gives the distribution of an outcome in each state.
pub trait Family: Part {
    /// The number of levels of a categorical outcome.
    fn levels(&self) -> Option<usize> {
        None
    }

    /// Multiplies in the chance of `value` in each state: a probability goes into `likelihoods`, and a
    /// density, which may underflow, into `log_likelihoods`.
    fn multiply_likelihoods(
        &self,
        table: &[f64],
        value: f64,
        likelihoods: &mut [f64],
        log_likelihoods: &mut [f64],
    );

    /// Adds the scores of seeing `value` as often in each state as `counts` says.
    fn score(&self, table: &[f64], value: f64, counts: &[f64], table_scores: &mut [f64]);

    /// Whether a state can give `value` at all.
    fn can_emit(&self, state: usize, value: f64) -> bool;

    /// The mean by which states are put in order.
    fn location(&self, parameters: &[f64], state: usize) -> f64;

    /// Adds `chance` times what describes the outcome in a state: the probability of each level,
    /// or the moments of order zero, one and two. A state without outcomes adds nothing.
    fn describe(&self, table: &[f64], state: usize, chance: f64, description: &mut [f64]);

    /// NaN in a state without outcomes.
    fn draw(&self, table: &[f64], state: usize, random: &mut Random) -> f64;
}
