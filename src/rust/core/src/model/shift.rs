//! What is added to another part's linear predictor: an offset, or a subject's or a centre's
//! effect.
//!
//! A shift has the contexts of that part. Its one covariate, if any, is the offset or the number of
//! the centre. The baseline is the standard deviation of the effects.

use super::coding::Coding;
use super::cumulative::is_reversal;
use super::layout::{Block, Blocks};
use super::part::Part;
use super::prior::{Law, Prior};
use crate::error::{Result, require, require_length};

#[derive(Clone, Debug)]
pub enum Source {
    Offset,
    /// It is summed out, over standard normal `nodes` with these `weights`.
    Subject {
        law: Law,
        nodes: Vec<f64>,
        weights: Vec<f64>,
    },
    /// The `effects` are parameters, whose mean by the centres' `shares` of the data is zero. They
    /// change sign when the states are reversed if they are `signed`.
    Centre {
        law: Law,
        effects: Block,
        shares: Vec<f64>,
        signed: bool,
    },
}

pub struct Shift {
    spread: usize,
    pub(super) source: Source,
}

impl Shift {
    pub fn new(blocks: Blocks, source: Source) -> Result<Self> {
        let (rows, terms) = match &source {
            Source::Offset => (0, 1),
            Source::Subject { nodes, weights, .. } => {
                require(!nodes.is_empty(), "nodes", "is empty")?;
                require_length(weights, nodes.len(), "weights")?;
                (1, 0)
            }
            Source::Centre { effects, shares, .. } => {
                let fits = shares.len() > 1 && effects.shape == [shares.len(), 1, 1];
                require(fits, "shares", "must have one for each of two or more centres")?;
                (1, 1)
            }
        };
        blocks.require_shapes([rows, 1], [0, 1])?;
        require(blocks.terms() == terms, "layout$blocks$effects", "has the wrong terms")?;
        Ok(Self { spread: blocks.baseline.first, source })
    }

    pub(super) fn accepts(&self, covariate: f64) -> bool {
        match &self.source {
            Source::Centre { shares, .. } => (0.0..shares.len() as f64).contains(&covariate),
            _ => covariate.is_finite(),
        }
    }

    /// The position of the parameter that is added, if any, and its multiple.
    #[inline(always)]
    pub(super) fn term(&self, covariates: &[f64], node: f64) -> (Option<usize>, f64) {
        match &self.source {
            Source::Offset => (None, covariates[0]),
            Source::Subject { .. } => (Some(self.spread), node),
            Source::Centre { effects, .. } => (Some(effects.first + covariates[0] as usize), 1.0),
        }
    }

    pub(super) fn is_summed(&self) -> bool {
        matches!(self.source, Source::Subject { .. })
    }
}

/// It has no table.
impl Part for Shift {
    fn table_size(&self) -> usize {
        0
    }

    fn extent(&self) -> usize {
        if let Source::Centre { effects, .. } = self.source { effects.range().end } else { 0 }
    }

    fn priors(&self, first: usize, priors: &mut Vec<Prior>) {
        let spread = first + self.spread;
        if let Source::Subject { law, .. } | Source::Centre { law, .. } = self.source {
            priors.push(Prior::Scalar { cell: spread, law });
        }
        if let Source::Centre { effects, shares, .. } = &self.source {
            let cells = effects.range().map(|cell| first + cell).collect();
            priors.push(Prior::Centres { spread, cells, shares: shares.clone() });
        }
    }

    fn tabulate(&self, _: &[f64], _: &[f64], _: &mut [f64]) {}

    fn pull_back(&self, _: &[f64], _: &[f64], _: &[f64], _: &mut [f64]) {}

    fn signature(&self, _: usize) -> Vec<f64> {
        Vec::new()
    }

    fn permute(&self, order: &[usize], old: &[f64], new: &mut [f64]) {
        if let (Source::Centre { effects, signed: true, .. }, true) =
            (&self.source, is_reversal(order))
        {
            effects.range().for_each(|cell| new[cell] = -old[cell]);
        }
    }

    fn recode(&self, _: &Coding, _: &[f64], _: &mut [f64]) {}
}
