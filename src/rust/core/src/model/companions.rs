//! Parts that go with the dynamics, and have their contexts.

use super::coding::Coding;
use super::gamma_law::GammaLaw;
use super::layout::Blocks;
use super::part::Part;
use super::phases::Stay;
use super::prior::{Law, Prior};
use crate::error::{Result, require, require_length, require_positive};
use std::ops::Range;

/// The places of the companions' tables after that of the dynamics, whether or not the model has
/// them. The memory and the prompts have a number for each state. Then come the chances that
/// entering each prompts no visit, and those that it does.
pub(super) fn companion_ranges(states: usize) -> [Range<usize>; 3] {
    [0..states, states..2 * states, 2 * states..companions_size(states)]
}

pub(super) fn companions_size(states: usize) -> usize {
    4 * states
}

/// What the next move depends on, besides the present state.
#[derive(Clone, Debug)]
pub enum Recall {
    /// The time spent in each state that has a [`Stay`]. Its parameter is the shape, whose logarithm
    /// is normal with its `sd`. Stays are `fresh` at the origin, or else have lasted as long as
    /// those of a settled population.
    Time { stays: Vec<Option<Stay>>, sd: Vec<f64>, fresh: bool },
    /// The state one step earlier. Its parameter shifts the dynamics, and is normal with this `sd`.
    /// That is zero where the parameter is fixed.
    State { sd: Vec<f64> },
}

pub struct Memory {
    blocks: Blocks,
    pub(crate) recall: Recall,
}

impl Memory {
    pub fn new(states: usize, blocks: Blocks, recall: Recall) -> Result<Self> {
        blocks.require_shapes([states, 1], [0, 1])?;
        match &recall {
            Recall::Time { stays, sd, .. } => {
                require_length(stays, states, "stays")?;
                require_length(sd, states, "sd")?;
                require_positive(sd, "sd")?;
            }
            Recall::State { sd } => {
                require_length(sd, states, "sd")?;
                require(sd.iter().all(|&sd| sd >= 0.0), "sd", "must not be negative")?;
            }
        }
        Ok(Self { blocks, recall })
    }

    fn law(&self, state: usize) -> Option<Law> {
        match &self.recall {
            Recall::Time { stays, sd, .. } => {
                stays[state].as_ref().map(|own| Law::Bounded { logs: own.logs, sd: sd[state] })
            }
            Recall::State { sd } => {
                (sd[state] > 0.0).then_some(Law::Normal { mean: 0.0, sd: sd[state] })
            }
        }
    }
}

impl Part for Memory {
    fn table_size(&self) -> usize {
        self.blocks.baseline.shape[0]
    }

    fn priors(&self, first: usize, priors: &mut Vec<Prior>) {
        for (state, cell) in self.blocks.baseline.range().enumerate() {
            priors.extend(self.law(state).map(|law| Prior::Scalar { cell: first + cell, law }));
        }
    }

    fn tabulate(&self, parameters: &[f64], _: &[f64], table: &mut [f64]) {
        table.copy_from_slice(&parameters[self.blocks.baseline.range()]);
    }

    fn pull_back(&self, _: &[f64], _: &[f64], table_scores: &[f64], scores: &mut [f64]) {
        let own = scores[self.blocks.baseline.range()].iter_mut();
        own.zip(table_scores).for_each(|(total, score)| *total += score);
    }

    fn signature(&self, state: usize) -> Vec<f64> {
        match &self.recall {
            Recall::Time { stays, .. } => stays[state].iter().flat_map(|own| own.logs).collect(),
            Recall::State { .. } => vec![state as f64],
        }
    }

    fn permute(&self, order: &[usize], old: &[f64], new: &mut [f64]) {
        self.blocks.baseline.gather(old, new, |state, _| (order[state], 0));
    }

    fn recode(&self, _: &Coding, _: &[f64], _: &mut [f64]) {}
}

/// The rate of unplanned visits in each state, which covariates multiply.
pub struct Prompts {
    blocks: Blocks,
    /// `None` in a state without visits.
    laws: Vec<Option<GammaLaw>>,
    effect_sd: Vec<f64>,
}

impl Prompts {
    /// `visits` and `time` are the constants of the gamma priors, and `scales` the `gap` and the
    /// `exposure` of [`RatePriors`](super::dynamics::rates::RatePriors).
    pub fn new(
        blocks: Blocks,
        (visits, time): (Vec<f64>, f64),
        scales: [f64; 2],
        effect_sd: Vec<f64>,
    ) -> Result<Self> {
        blocks.require_shapes([visits.len(), 1], [visits.len(), 1])?;
        require_length(&effect_sd, blocks.terms(), "effect_sd")?;
        require_positive(&effect_sd, "effect_sd")?;
        require_positive(&[time, scales[0], scales[1]], "time")?;
        let law =
            |&shape: &f64| (shape > 0.0).then(|| GammaLaw::new(shape, time, scales[0], scales[1]));
        Ok(Self { blocks, laws: visits.iter().map(law).collect(), effect_sd })
    }

    pub(crate) fn states(&self) -> impl Iterator<Item = usize> {
        (0..self.laws.len()).filter(|&state| self.laws[state].is_some())
    }

    fn added(&self, state: usize, parameters: &[f64], covariates: &[f64]) -> f64 {
        let each = covariates.iter().enumerate();
        each.map(|(term, x)| x * parameters[self.blocks.effects.at(state, 0, term)]).sum()
    }

    fn rate(&self, state: usize, parameters: &[f64], covariates: &[f64]) -> f64 {
        parameters[self.blocks.baseline.first + state]
            * self.added(state, parameters, covariates).exp()
    }
}

impl Part for Prompts {
    fn table_size(&self) -> usize {
        self.laws.len()
    }

    fn priors(&self, first: usize, priors: &mut Vec<Prior>) {
        for (state, law) in self.laws.iter().enumerate() {
            let Some(law) = law.map(Law::Gamma) else { continue };
            priors.push(Prior::Scalar { cell: first + self.blocks.baseline.first + state, law });
            for (term, &sd) in self.effect_sd.iter().enumerate() {
                let cells = vec![first + self.blocks.effects.at(state, 0, term)];
                priors.push(Prior::Effects { cells, sd });
            }
        }
    }

    fn tabulate(&self, parameters: &[f64], covariates: &[f64], table: &mut [f64]) {
        self.states().for_each(|state| table[state] = self.rate(state, parameters, covariates));
    }

    fn pull_back(&self, covariates: &[f64], _: &[f64], rate_scores: &[f64], scores: &mut [f64]) {
        for state in self.states() {
            scores[self.blocks.baseline.first + state] += rate_scores[state];
            for (term, x) in covariates.iter().enumerate() {
                scores[self.blocks.effects.at(state, 0, term)] += x * rate_scores[state];
            }
        }
    }

    fn signature(&self, state: usize) -> Vec<f64> {
        self.laws[state].iter().map(|law| law.shape).collect()
    }

    fn permute(&self, order: &[usize], old: &[f64], new: &mut [f64]) {
        self.blocks.gather(old, new, |state, _| (order[state], 0));
    }

    fn recode(&self, coding: &Coding, old: &[f64], new: &mut [f64]) {
        let terms = self.blocks.terms();
        for state in self.states() {
            let rate = self.rate(state, old, &coding.origin);
            new[self.blocks.baseline.first + state] = rate.clamp(f64::MIN_POSITIVE, f64::MAX);
            for (term, factors) in coding.matrix.chunks_exact(terms.max(1)).enumerate() {
                new[self.blocks.effects.at(state, 0, term)] = self.added(state, old, factors);
            }
        }
    }
}
