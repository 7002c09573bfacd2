//! What the engine and the samplers need from every part of the model.
//!
//! A part turns one copy of its *parameters* and one context's covariates into a *table*. A *score*
//! is the derivative of the log-likelihood by a number or, if that number has a lower bound, by the
//! logarithm of its distance from the bound. The score of a free probability is therefore an
//! expected count.

use super::coding::Coding;
use super::lanes::{Spare, pull_each_back, tabulate_each};
use super::placed::Placement;
use super::prior::Prior;
use super::probabilities::Probabilities;
use crate::numeric::vector::Quad;

pub trait Part: AsPart + Send + Sync {
    fn table_size(&self) -> usize;

    /// The end of any parameters that it has outside its two blocks.
    fn extent(&self) -> usize {
        0
    }

    /// Adds the priors of the free parameters of the copy that starts at position `first`.
    fn priors(&self, first: usize, priors: &mut Vec<Prior>);

    fn tabulate(&self, parameters: &[f64], covariates: &[f64], table: &mut [f64]);

    /// Adds what the scores of a table contribute to those of the parameters.
    fn pull_back(
        &self,
        covariates: &[f64],
        table: &[f64],
        table_scores: &[f64],
        scores: &mut [f64],
    );

    /// Sets the tables of all contexts, from four values of the whole model's parameters.
    fn tabulate_lanes(
        &self,
        placement: &Placement,
        parameters: &[Quad],
        tables: &mut [Quad],
        spare: &mut Spare,
    ) {
        tabulate_each((self.as_part(), placement), parameters, tables, spare);
    }

    /// As `pull_back`, from those `tables` and their scores.
    fn pull_lanes_back(
        &self,
        placement: &Placement,
        tables: [&[Quad]; 2],
        scores: &mut [Quad],
        spare: &mut Spare,
    ) {
        pull_each_back((self.as_part(), placement), tables, scores, spare);
    }

    /// Makes a table say that its outcome is this `value` for certain, or that there is none if it
    /// is NaN. The value then has no likelihood.
    fn give(&self, _value: f64, _table: &mut [f64]) {}

    /// Adds an `amount` to the linear predictor behind a table.
    fn shift(&self, _amount: f64, _table: &mut [f64]) {}

    /// Gives the derivative by that amount, and leaves the scores of the shifted table as
    /// `pull_back` needs them.
    fn unshift(&self, _table: &[f64], _table_scores: &mut [f64]) -> f64 {
        0.0
    }

    /// All that the part and its prior say of one state. States are exchangeable only if they have
    /// the same signature.
    fn signature(&self, state: usize) -> Vec<f64>;

    /// Makes state `order[k]` state `k`. `new` starts equal to `old`, which is one copy.
    fn permute(&self, order: &[usize], old: &[f64], new: &mut [f64]);

    /// Sets the parameters that give the same tables from the new covariates of `coding`. `new`
    /// starts equal to `old`, which is one copy.
    fn recode(&self, coding: &Coding, old: &[f64], new: &mut [f64]);

    /// The baseline, if it is rows of probabilities with Dirichlet priors.
    fn probabilities(&self) -> Option<&Probabilities> {
        None
    }
}

/// Views a family or a dynamics as a part, which Rust before 1.86 cannot do by itself.
pub trait AsPart {
    fn as_part(&self) -> &dyn Part;
}

impl<P: Part> AsPart for P {
    fn as_part(&self) -> &dyn Part {
        self
    }
}
