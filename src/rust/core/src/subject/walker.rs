//! The states at the rows of a panel in which some subjects may have dropped out.

use super::chain::{Chain, Given, merge_layers};
use super::loaded::Loaded;
use crate::error::Result;
use crate::model::{Model, Tables};
use crate::numeric::random::Random;
use crate::panel::Panel;

pub struct Walker<'a> {
    loaded: Loaded<'a>,
    chain: Chain,
    distributions: Vec<f64>,
}

impl<'a> Walker<'a> {
    pub fn new(model: &'a Model, panel: &'a Panel) -> Result<Self> {
        let loaded = Loaded::new(model, panel, &[])?;
        Ok(Self { loaded, chain: Chain::default(), distributions: Vec::new() })
    }

    /// `visit` gets each row, the probabilities of its states, and the tables.
    pub fn smooth(
        &mut self,
        parameters: &[f64],
        mut visit: impl FnMut(usize, &[f64], &Tables),
    ) -> Result<()> {
        self.loaded.load(parameters);
        let (loaded, states) = (&self.loaded, self.loaded.model.states);
        for subject in 0..loaded.panel.subjects() {
            let rows = loaded.panel.rows_of(subject);
            self.chain.look_back(loaded, subject, 0, Given::Everything)?;
            self.distributions.resize(2 * states * rows.len(), 0.0);
            self.chain.spread(loaded, 0, &mut self.distributions)?;
            for (row, found) in rows.zip(self.distributions.chunks_exact_mut(2 * states)) {
                merge_layers(found);
                visit(row, &found[..states], &loaded.tables);
            }
        }
        Ok(())
    }

    /// `visit` gets each row, its state and the tables: on a drawn path or, without `random`, on
    /// the most probable one, with its most probable time of leaving.
    pub fn walk(
        &mut self,
        parameters: &[f64],
        mut random: Option<&mut Random>,
        mut visit: impl FnMut(usize, usize, &Tables),
    ) -> Result<()> {
        self.loaded.load(parameters);
        let given = if random.is_some() { Given::Everything } else { Given::BestPath };
        let (loaded, chain) = (&self.loaded, &mut self.chain);
        for subject in 0..loaded.panel.subjects() {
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
