//! The states at the rows of a panel in which subjects may have dropped out, differ, or have a
//! correlated outcome.

use super::chain::{Chain, Given, merge_places};
use super::loaded::{Loaded, add_multiple};
use super::memory::Informed;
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
    /// layer, and the tables. It may get a row several times, with a share of those probabilities
    /// and with what that share says of a correlated outcome in the tables.
    pub fn smooth(
        &mut self,
        parameters: &[f64],
        mut visit: impl FnMut(usize, &[f64], &Tables),
    ) -> Result<()> {
        self.load(parameters)?;
        let (states, loaded) = (self.loaded.model.states, &mut self.loaded);
        for subject in 0..loaded.panel.subjects() {
            let (rows, shares) = (loaded.panel.rows_of(subject), shares(&self.layers, subject));
            self.distributions.resize(loaded.places() * rows.len(), 0.0);
            for (layer, share) in
                shares.iter().enumerate().filter(|(_, share)| **share > LEAST_SHARE)
            {
                loaded.select(layer);
                self.chain.look_back(loaded, subject, 0, Given::Everything)?;
                self.chain.spread(loaded, 0, &mut self.distributions)?;
                for found in self.distributions.chunks_exact_mut(2 * states) {
                    merge_places(found, states);
                    found.iter_mut().for_each(|chance| *chance *= share);
                }
                visit_rows(loaded, subject, &self.chain, &self.distributions, &mut visit);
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
        let (mut path, mut residuals) = (Vec::new(), Vec::new());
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
            let (rows, mut place) = (loaded.panel.rows_of(subject), 0);
            path.clear();
            for step in 0..rows.len() {
                place = match &mut random {
                    Some(random) => chain.draw(loaded, step, place, random),
                    None => chain.best(loaded, step, place),
                };
                path.push(place % loaded.model.states);
            }
            residuals.clear();
            if let Some((own, random)) = loaded.residuals(subject).zip(random.as_mut()) {
                residuals
                    .extend(rows.clone().zip(&path).map(|(row, &at)| loaded.residual(row, at)));
                own.complete(&mut residuals, random);
            }
            for (step, (row, &state)) in rows.zip(&path).enumerate() {
                let value = |residual: &f64| {
                    loaded.normal(row, state).map_or(f64::NAN, |own| own.mean + own.sd * residual)
                };
                let informed =
                    residuals.get(step).map(value).map_or(Informed::Not, Informed::Value);
                loaded.with_informed(row, informed, |_, tables| visit(row, state, tables));
            }
        }
        Ok(())
    }
}

/// Visits a subject's rows with their `distributions`, whose halves are merged.
fn visit_rows(
    loaded: &mut Loaded,
    subject: usize,
    chain: &Chain,
    distributions: &[f64],
    visit: &mut impl FnMut(usize, &[f64], &Tables),
) {
    let (states, rows) = (loaded.model.states, loaded.panel.rows_of(subject));
    let each = rows.clone().zip(distributions.chunks_exact(loaded.places()));
    let Some(correlated) = loaded.correlated() else {
        return each.for_each(|(row, found)| visit(row, &found[..states], &loaded.tables));
    };
    let visits = loaded.at_visits(subject);
    // The next row with a residual, and the chance of each state there from each memory and state.
    let (mut next, mut onward) = (None, Vec::new());
    for (row, found) in each.rev() {
        let (step, value) =
            (row - rows.start, loaded.panel.outcomes[correlated.outcome].values[row]);
        let is_bridged = value.is_nan() && correlated.is_decaying();
        if is_bridged && next.is_some() {
            onward = step_back(loaded, chain, step, (next != Some(row + 1)).then_some(&onward));
        }
        for (memory, own) in found.chunks_exact(2 * states).enumerate() {
            let own = &own[..states];
            if own.iter().all(|&chance| chance == 0.0) {
                continue;
            }
            if !is_bridged {
                let missed = visits.get(step).copied().flatten().filter(|_| value.is_nan());
                let informed = missed.map_or(Informed::Value(value), Informed::Residual);
                loaded.with_informed(row, informed, |_, tables| visit(row, own, tables));
                continue;
            }
            for later in 0..if next.is_some() { states } else { 1 } {
                let chance = |state| onward.get((memory * states + state) * states + later);
                let chances =
                    Vec::from_iter((0..states).map(|at| own[at] * chance(at).unwrap_or(&1.0)));
                if chances.iter().all(|&chance| chance == 0.0) {
                    continue;
                }
                let end = |at: usize, state| (at - rows.start, loaded.residual(at, state));
                let ends =
                    [loaded.earlier[row].map(|at| end(at, memory)), next.map(|at| end(at, later))];
                let residual = loaded.residuals(subject).map(|own| own.bridge(step, ends));
                let informed = residual.map_or(Informed::Not, Informed::Residual);
                loaded.with_informed(row, informed, |_, tables| visit(row, &chances, tables));
            }
        }
        next = if loaded.has_residual(row) { Some(row) } else { next };
    }
}

/// For each memory and each state at a `step`, the chance of each state at the next residual.
/// `later` has the same for the step after, unless that has the residual itself.
fn step_back(loaded: &Loaded, chain: &Chain, step: usize, later: Option<&Vec<f64>>) -> Vec<f64> {
    let states = loaded.model.states;
    let mut found = vec![0.0; states.pow(3)];
    for (cell, own) in found.chunks_exact_mut(states).enumerate() {
        let (memory, state) = (cell / states, cell % states);
        let weight = chain.weights(loaded, step + 1, 2 * states * memory + state);
        let total: f64 = (0..states).map(&weight).sum();
        for to in (0..states).filter(|_| total > 0.0) {
            match later {
                Some(later) => {
                    add_multiple(own, weight(to) / total, &later[(memory * states + to) * states..])
                }
                None => own[to] = weight(to) / total,
            }
        }
    }
    found
}
