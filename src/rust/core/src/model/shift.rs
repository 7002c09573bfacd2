//! What a term adds to another part's linear predictor.
//!
//! A shift has the contexts of that part. The baseline is the standard deviation of its effects.

use super::coding::Coding;
use super::cumulative::is_reversal;
use super::layout::{Block, Blocks};
use super::part::Part;
use super::prior::{Law, Prior};
use crate::error::{Result, require, require_length};

#[derive(Clone, Debug)]
pub enum Source {
    /// Its one covariate.
    Known,
    /// It is summed out, over standard normal `nodes` with these `weights`.
    Subject { law: Law, nodes: Vec<f64>, weights: Vec<f64> },
    /// The `effects` are parameters, whose mean by their `shares` of the data is zero. They change
    /// sign when the states are reversed if they are `signed`. The first covariate is the number of
    /// an effect. That one is added or, with more covariates, a *band* from it on, each times one.
    Penalised { law: Law, effects: Block, shares: Vec<f64>, signed: bool },
}

pub struct Shift {
    spread: usize,
    pub(super) source: Source,
}

impl Shift {
    pub fn new(blocks: Blocks, source: Source) -> Result<Self> {
        let (rows, terms) = match &source {
            Source::Known => (0, 1),
            Source::Subject { nodes, weights, .. } => {
                require(!nodes.is_empty(), "nodes", "is empty")?;
                require_length(weights, nodes.len(), "weights")?;
                (1, 0)
            }
            Source::Penalised { effects, shares, .. } => {
                let fits = shares.len() > 1 && effects.shape == [shares.len(), 1, 1];
                require(fits, "shares", "must have one for each of two or more effects")?;
                (1, blocks.terms().max(1))
            }
        };
        blocks.require_shapes([rows, 1], [0, 1])?;
        require(blocks.terms() == terms, "layout$blocks$effects", "has the wrong terms")?;
        Ok(Self { spread: blocks.baseline.first, source })
    }

    /// Whether it can have these covariates in one context.
    pub(super) fn accepts(&self, covariates: &[f64]) -> bool {
        let is_inside = match &self.source {
            Source::Penalised { shares, .. } => {
                covariates[0] >= 0.0
                    && covariates[0] + band(covariates) as f64 <= shares.len() as f64
            }
            _ => true,
        };
        is_inside && covariates.iter().all(|value| value.is_finite())
    }

    /// For each summand, the position of its parameter, if any, and its multiple.
    #[inline(always)]
    pub(super) fn summands(
        &self,
        covariates: &[f64],
        node: f64,
    ) -> impl Iterator<Item = (Option<usize>, f64)> {
        (0..band(covariates)).map(move |at| match &self.source {
            Source::Known => (None, covariates[0]),
            Source::Subject { .. } => (Some(self.spread), node),
            Source::Penalised { effects, .. } => {
                let multiple = covariates.get(1 + at).unwrap_or(&1.0);
                (Some(effects.first + covariates[0] as usize + at), *multiple)
            }
        })
    }

    pub(super) fn is_summed(&self) -> bool {
        matches!(self.source, Source::Subject { .. })
    }
}

#[inline(always)]
fn band(covariates: &[f64]) -> usize {
    covariates.len().max(2) - 1
}

/// It has no table.
impl Part for Shift {
    fn table_size(&self) -> usize {
        0
    }

    fn extent(&self) -> usize {
        if let Source::Penalised { effects, .. } = self.source { effects.range().end } else { 0 }
    }

    fn priors(&self, first: usize, priors: &mut Vec<Prior>) {
        let spread = first + self.spread;
        if let Source::Subject { law, .. } | Source::Penalised { law, .. } = self.source {
            priors.push(Prior::Scalar { cell: spread, law });
        }
        if let Source::Penalised { effects, shares, .. } = &self.source {
            let cells = effects.range().map(|cell| first + cell).collect();
            priors.push(Prior::Penalised { spread, cells, shares: shares.clone() });
        }
    }

    fn tabulate(&self, _: &[f64], _: &[f64], _: &mut [f64]) {}

    fn pull_back(&self, _: &[f64], _: &[f64], _: &[f64], _: &mut [f64]) {}

    fn signature(&self, _: usize) -> Vec<f64> {
        Vec::new()
    }

    fn permute(&self, order: &[usize], old: &[f64], new: &mut [f64]) {
        if let (Source::Penalised { effects, signed: true, .. }, true) =
            (&self.source, is_reversal(order))
        {
            effects.range().for_each(|cell| new[cell] = -old[cell]);
        }
    }

    fn recode(&self, _: &Coding, _: &[f64], _: &mut [f64]) {}
}
