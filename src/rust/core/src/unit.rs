//! The pieces of a model that can be fitted apart: its groups, unless they share a part.

use crate::error::{Result, require};
use crate::model::Model;
use crate::panel::Panel;
use std::borrow::Cow;

pub struct Unit<'a> {
    pub(crate) number: u64,
    pub(crate) model: Cow<'a, Model>,
    pub(crate) panel: Cow<'a, Panel>,
    /// The position in the whole model of each of this one's parameters.
    pub positions: Vec<usize>,
    whole_size: usize,
}

impl<'a> Unit<'a> {
    pub fn count(model: &Model) -> usize {
        model.designs.iter().map(|design| design.copies).min().unwrap_or(1)
    }

    pub fn new(model: &'a Model, panel: &'a Panel, number: usize) -> Result<Self> {
        require(number < Self::count(model), "the number of a group")?;
        let whole_size = model.size();
        let (model, panel, positions) = if Self::count(model) == 1 {
            (Cow::Borrowed(model), Cow::Borrowed(panel), (0..whole_size).collect())
        } else {
            let mut own =
                panel.select((0..panel.subjects()).filter(|&s| panel.groups[s] as usize == number));
            let (model, positions) = model.narrow_to(&mut own, Some(number));
            (Cow::Owned(model), Cow::Owned(own), positions)
        };
        Ok(Self { number: number as u64, model, panel, positions, whole_size })
    }

    /// This unit's share of the whole model's parameters.
    pub(crate) fn own(&self, whole: &[f64]) -> Result<Vec<f64>> {
        require(whole.len() == self.whole_size, "the number of starting values")?;
        Ok(self.positions.iter().map(|&position| whole[position]).collect())
    }
}
