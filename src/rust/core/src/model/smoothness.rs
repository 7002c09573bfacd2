//! The penalty of a spline: the standard deviation of the effects of its penalised covariates.

use super::Model;
use super::coding::Coding;
use super::layout::Blocks;
use super::part::Part;
use super::placed::Placement;
use super::prior::{Law, Prior};
use crate::error::Result;

/// It has no table.
pub struct Smoothness {
    cell: usize,
    law: Law,
}

impl Smoothness {
    pub fn new(blocks: Blocks, law: Law) -> Result<Self> {
        blocks.require_shapes([1, 1], [0, 1])?;
        Ok(Self { cell: blocks.baseline.first, law })
    }
}

impl Part for Smoothness {
    fn table_size(&self) -> usize {
        0
    }

    fn priors(&self, first: usize, priors: &mut Vec<Prior>) {
        priors.push(Prior::Scalar { cell: first + self.cell, law: self.law });
    }

    fn tabulate(&self, _: &[f64], _: &[f64], _: &mut [f64]) {}

    fn pull_back(&self, _: &[f64], _: &[f64], _: &[f64], _: &mut [f64]) {}

    fn signature(&self, _: usize) -> Vec<f64> {
        Vec::new()
    }

    fn permute(&self, _: &[usize], _: &[f64], _: &mut [f64]) {}

    fn recode(&self, _: &Coding, _: &[f64], _: &mut [f64]) {}
}

impl Model {
    /// Gives the `prior` of a penalised covariate's effects in a part the spread of its spline.
    pub(super) fn penalise(
        &self,
        Placement { layout, penalties, .. }: &Placement,
        prior: &mut Prior,
    ) {
        let Prior::Effects { cells, sd } = prior else { return };
        let (copy, within) =
            ((cells[0] - layout.first) / layout.size, (cells[0] - layout.first) % layout.size);
        let effects = layout.blocks.effects;
        if !effects.range().contains(&within) {
            return;
        }
        let term = (within - effects.first) / (effects.shape[0] * effects.shape[1]);
        if let Some(&Some(number)) = penalties.get(term) {
            let own = &self.mixing.smoothness[number].1;
            let layout = own.placement.layout;
            let spread = layout.copy(copy.min(layout.copies - 1)).start + own.part.cell;
            *prior = Prior::Smooth { spread, cells: std::mem::take(cells), sd: *sd };
        }
    }
}
