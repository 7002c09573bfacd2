//! The pieces of a model that can be fitted apart: its groups, unless they share a part.

use crate::error::{Result, require, require_length};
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
    pub fn new(model: &'a Model, panel: &'a Panel, number: usize) -> Result<Self> {
        require(number < model.units(), "unit", "is out of range")?;
        let whole_size = model.size();
        let (model, panel, positions) = if model.units() == 1 {
            (Cow::Borrowed(model), Cow::Borrowed(panel), (0..whole_size).collect())
        } else {
            let mut own =
                panel.select((0..panel.subjects()).filter(|&s| panel.groups[s] as usize == number));
            let mut model = model.narrow_to(&mut own);
            let positions = model.keep_copy(number);
            (Cow::Owned(model), Cow::Owned(own), positions)
        };
        Ok(Self { number: number as u64, model, panel, positions, whole_size })
    }

    /// This unit's share of the whole model's parameters, which the request has as `field`.
    pub(crate) fn own(&self, whole: &[f64], field: &str) -> Result<Vec<f64>> {
        require_length(whole, self.whole_size, field)?;
        Ok(self.positions.iter().map(|&position| whole[position]).collect())
    }
}
