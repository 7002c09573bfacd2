//! Compares values of the parameters whatever their labels, by first matching one to the other.

use super::classes::Classes;
use super::pivot::Pivot;
use super::scale::{Features, Scale};
use crate::model::Model;
use crate::model::symmetries::Symmetries;
use crate::panel::Panel;

/// It permutes the whole model at once, so the posterior density never changes.
pub struct Matcher<'a> {
    model: &'a Model,
    pub symmetries: Symmetries,
    pub scale: Scale,
    features: Features,
    classes: Option<Classes<'a>>,
}

/// A value of the parameters, ready to have others compared with it.
pub struct Target<'a> {
    pivot: Pivot,
    scaled: Vec<f64>,
    spreads: &'a [f64],
}

impl<'a> Matcher<'a> {
    pub fn new(model: &'a Model, panel: &Panel) -> Self {
        let scale = Scale::new(model);
        let features =
            Features::new(model, &scale, |layout| Vec::from_iter(layout.each_copy()).into_iter());
        Self {
            model,
            symmetries: Symmetries::new(model, panel),
            scale,
            features,
            classes: Classes::new(model),
        }
    }

    /// Differences from it are measured on the [`Scale`], in units of `spreads`.
    pub fn target<'s>(&self, parameters: &[f64], spreads: &'s [f64]) -> Target<'s> {
        let variances = self.features.pick(spreads).iter().map(|spread| spread * spread).collect();
        let pivot = Pivot { means: self.features.of(parameters), variances };
        Target { pivot, scaled: self.scale.apply(parameters), spreads }
    }

    /// The order that brings the states of `parameters` closest to those of the target.
    pub fn order(&self, parameters: &[f64], target: &Target) -> Vec<usize> {
        let features = self.features.of(parameters);
        self.symmetries.best(&target.pivot.gains(self.model.reported, &features))
    }

    pub fn matched(&self, parameters: &[f64], target: &Target) -> Vec<f64> {
        let mut matched = parameters.to_vec();
        if self.symmetries.exist() {
            self.model.permute(&self.order(parameters, target), &mut matched);
        }
        if let Some(classes) = &self.classes {
            classes.match_to(&self.scale, [&target.scaled, target.spreads], &mut matched);
        }
        matched
    }

    /// The squared distance to the target over all parameters, once the labels are matched.
    pub fn distance(&self, parameters: &[f64], target: &Target) -> f64 {
        let differences = self.differences(&self.matched(parameters, target), target);
        differences.iter().map(|difference| difference * difference).sum()
    }

    /// How far each parameter is from the target's, under the labels that it has.
    pub fn differences(&self, parameters: &[f64], target: &Target) -> Vec<f64> {
        let mut differences = self.scale.apply(parameters);
        for ((value, own), spread) in differences.iter_mut().zip(&target.scaled).zip(target.spreads)
        {
            *value = (*value - own) / spread;
        }
        differences
    }
}
