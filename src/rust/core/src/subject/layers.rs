//! The layers that a subject is in under an assumption: their own, and their twin's in the
//! reference arm.

use super::assumption::Strategy;
use super::course::Trial;
use super::loaded::Loaded;
use crate::control::Control;
use crate::engine::mixture::LayerShares;
use crate::error::Result;
use crate::numeric::random::{Random, pick};
use rand::Rng;

pub struct Layers<'a> {
    pub own: LayerShares<'a>,
    /// Given the outcomes alone, had they been seen in the reference arm.
    copied: Option<LayerShares<'a>>,
}

impl<'a> Layers<'a> {
    /// `None` for a model of one layer.
    pub fn new(trial: Trial<'a>, control: &Control) -> Result<Option<Self>> {
        if !trial.own.0.is_layered() {
            return Ok(None);
        }
        let copied = trial.assumption.strategies.contains(&Strategy::CopyReference).then(|| {
            let mut panel = trial.reference.1.clone();
            let series = panel.attendance.iter_mut().chain(&mut panel.dropout);
            series.for_each(|series| series.values.fill(f64::NAN));
            LayerShares::new(trial.reference.0, &panel, control)
        });
        let own = LayerShares::new(trial.own.0, trial.own.1, control)?;
        Ok(Some(Self { own, copied: copied.transpose()? }))
    }

    pub fn load(&mut self, parameters: &[f64]) -> Result<()> {
        self.own.load(parameters)?;
        self.copied.as_mut().map_or(Ok(()), |shares| shares.load(parameters))
    }

    /// A copy is in the layer that the subject's outcomes suggest in the reference arm.
    pub fn copy(&self, subject: usize, random: &mut Random) -> Option<usize> {
        let shares = self.copied.as_ref()?.of(subject);
        Some(pick(shares.len(), |layer| shares[layer], random))
    }

    /// Any other twin keeps the subject's effects. They keep the class too, except as often as it
    /// takes to give twins the reference arm's shares of the classes.
    pub fn twin(
        &self,
        [own, reference]: [&Loaded; 2],
        subject: usize,
        layer: usize,
        random: &mut Random,
    ) -> usize {
        let (here, there) = (own.class_chances(subject), reference.class_chances(subject));
        let classes = own.model.mixing.classes();
        let each = self.own.layers().len() / classes;
        let (luck, class) = (random.random::<f64>(), layer / each);
        if luck * here[class] <= there[class] {
            return layer;
        }
        pick(classes, |class| (there[class] - here[class]).max(0.0), random) * each + layer % each
    }
}
