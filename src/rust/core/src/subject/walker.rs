//! The states at the rows of a panel in which subjects may have dropped out, or differ.

use super::chain::{Chain, Given, merge_halves};
use super::loaded::Loaded;
use crate::control::Control;
use crate::engine::mixture::LayerShares;
use crate::error::Result;
use crate::model::{Model, Tables};
use crate::numeric::random::{Random, pick};
use crate::panel::Panel;

/// A layer with less of a subject's posterior than this is passed over.
const LEAST_SHARE: f64 = 1e-12;

pub struct Walker<'a> {
    loaded: Loaded<'a>,
    layers: Option<LayerShares<'a>>,
    chain: Chain,
    distributions: Vec<f64>,
}

fn shares<'s>(layers: &'s Option<LayerShares>, subject: usize) -> &'s [f64] {
    layers.as_ref().map_or(&[1.0], |layers| layers.of(subject))
}

impl<'a> Walker<'a> {
    pub fn new(model: &'a Model, panel: &'a Panel, control: &Control) -> Result<Self> {
        let layers = model.is_layered().then(|| LayerShares::new(model, panel, control));
        let (loaded, layers) = (Loaded::new(model, panel, &[])?, layers.transpose()?);
        Ok(Self { loaded, layers, chain: Chain::default(), distributions: Vec::new() })
    }

    fn load(&mut self, parameters: &[f64]) -> Result<()> {
        self.loaded.load(parameters);
        self.layers.as_mut().map_or(Ok(()), |layers| layers.load(parameters))
    }

    /// For each layer, `visit` gets each row, the probabilities of its states together with that
    /// layer, and the tables.
    pub fn smooth(
        &mut self,
        parameters: &[f64],
        mut visit: impl FnMut(usize, &[f64], &Tables),
    ) -> Result<()> {
        self.load(parameters)?;
        let (states, loaded) = (self.loaded.model.states, &mut self.loaded);
        for subject in 0..loaded.panel.subjects() {
            let (rows, shares) = (loaded.panel.rows_of(subject), shares(&self.layers, subject));
            self.distributions.resize(2 * states * rows.len(), 0.0);
            for (layer, share) in
                shares.iter().enumerate().filter(|(_, share)| **share > LEAST_SHARE)
            {
                loaded.select(layer);
                self.chain.look_back(loaded, subject, 0, Given::Everything)?;
                self.chain.spread(loaded, 0, &mut self.distributions)?;
                for (row, found) in
                    rows.clone().zip(self.distributions.chunks_exact_mut(2 * states))
                {
                    merge_halves(found);
                    found.iter_mut().for_each(|chance| *chance *= share);
                    visit(row, &found[..states], &loaded.tables);
                }
            }
        }
        Ok(())
    }

    /// `visit` gets each row, its state and the tables: on a drawn path or, without `random`, on
    /// the most probable one in the most probable layer, with its most probable time of leaving.
    pub fn walk(
        &mut self,
        parameters: &[f64],
        mut random: Option<&mut Random>,
        mut visit: impl FnMut(usize, usize, &Tables),
    ) -> Result<()> {
        self.load(parameters)?;
        let given = if random.is_some() { Given::Everything } else { Given::BestPath };
        let (loaded, chain) = (&mut self.loaded, &mut self.chain);
        for subject in 0..loaded.panel.subjects() {
            if let Some(shares) = self.layers.as_ref().map(|layers| layers.of(subject)) {
                let likelier =
                    |best, layer| if shares[layer] > shares[best] { layer } else { best };
                loaded.select(match &mut random {
                    Some(random) => pick(shares.len(), |layer| shares[layer], random),
                    None => (0..shares.len()).fold(0, likelier),
                });
            }
            chain.look_back(loaded, subject, 0, given)?;
            let mut place = 0;
            for (step, row) in loaded.panel.rows_of(subject).enumerate() {
                place = match &mut random {
                    Some(random) => chain.draw(loaded, step, place, random),
                    None => chain.best(loaded, step, place),
                };
                visit(row, place % loaded.model.states, &loaded.tables);
            }
        }
        Ok(())
    }
}
