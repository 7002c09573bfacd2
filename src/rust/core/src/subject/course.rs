//! Draws a subject's course under an assumption about what follows their event.
//!
//! Up to the event the states are the model's own, given all the subject's data. After it they
//! follow the strategy, given whatever was still observed. A delta then shifts the living states at
//! the steps without an outcome.

use super::assumption::{Assumption, Strategy};
use super::chain::{Chain, Given, merge_places};
use super::layers::Layers;
use super::loaded::{Loaded, add_multiple};
use super::places::Places;
use crate::control::Control;
use crate::draws::{Draws, over_numbered_draws};
use crate::error::{Result, require};
use crate::model::Model;
use crate::numeric::random::{Random, pick, stream};
use crate::panel::Panel;
use crate::states::StateSet;
use rand::{Rng, SeedableRng};

/// The subjects as they are, and the same rows with everyone in the reference arm.
#[derive(Clone, Copy)]
pub struct Trial<'a> {
    pub own: (&'a Model, &'a Panel),
    pub reference: (&'a Model, &'a Panel),
    pub assumption: &'a Assumption,
    pub seed: u64,
}

impl Trial<'_> {
    pub(super) fn check(&self) -> Result<()> {
        let ((model, panel), (other, twin)) = (self.own, self.reference);
        let shape = |model: &Model| {
            (model.states, model.size(), model.outcomes.len(), model.mixing.layer_count())
        };
        let alike = shape(model) == shape(other) && panel.first_rows == twin.first_rows;
        require(alike, "reference", "must have the same parameters and rows")?;
        let is_whole = |rows: &[usize]| {
            let last = if model.axis().is_stepwise() { rows[1] - 1 } else { rows[0] };
            panel.steps[last] == (last - rows[0]) as f64
        };
        require(panel.first_rows.windows(2).all(is_whole), "steps", "must leave out no step")?;
        self.assumption.check(panel.subjects(), model).map_err(|e| e.within("assumption"))
    }
}

/// A layer with less of a subject's posterior than this has no say in the chances that a delta
/// shifts.
const LEAST_SHARE: f64 = 1e-6;

pub(super) struct Course<'a> {
    pub own: Loaded<'a>,
    pub reference: Loaded<'a>,
    layers: Option<Layers<'a>>,
    pub assumption: &'a Assumption,
    uses_reference: bool,
    has_deltas: bool,
    pub chain: Chain,
    pub subject: usize,
    pub first_step: usize,
    pub anchor_step: usize,
    pub strategy: Strategy,
    pub own_delta: f64,
    /// Whether somebody who never entered the study has taken the subject's place.
    pub is_replaced: bool,
    /// The states before any shift, and for each step their distribution, if a shift needs it.
    pub path: Vec<usize>,
    pub distributions: Vec<f64>,
    /// Among the subjects of their own arm, and of the reference arm.
    pub places: [Places; 2],
    /// The subject's place within their state, when they change arms.
    pub within: f64,
    /// For each living state, the weights of those that it may become; and room to work in.
    pub weights: Vec<f64>,
    pub spare: Vec<f64>,
    /// Those of a correlated outcome at each step, seen or drawn.
    pub residuals: Vec<f64>,
    jitter: f64,
    /// With the step, this seeds an outcome, so that every delta has the same random numbers.
    pub key: u64,
}

impl<'a> Course<'a> {
    /// `absorbing` are the sets of states that [`Course::avoiding`] may be asked about.
    pub fn new(trial: Trial<'a>, absorbing: &[StateSet], control: &Control) -> Result<Self> {
        let assumption = trial.assumption;
        Ok(Self {
            own: Loaded::new(trial.own.0, trial.own.1, absorbing)?,
            reference: Loaded::new(trial.reference.0, trial.reference.1, absorbing)?,
            layers: Layers::new(trial, control)?,
            assumption,
            uses_reference: assumption.strategies.iter().any(|own| own.follows_reference()),
            has_deltas: assumption.deltas.iter().any(|&delta| delta != 0.0),
            chain: Chain::default(),
            subject: 0,
            first_step: 0,
            anchor_step: 0,
            strategy: Strategy::Own,
            own_delta: 0.0,
            is_replaced: false,
            path: Vec::new(),
            distributions: Vec::new(),
            places: Default::default(),
            within: 0.0,
            weights: Vec::new(),
            spare: Vec::new(),
            residuals: Vec::new(),
            jitter: 0.0,
            key: 0,
        })
    }

    pub fn load(&mut self, parameters: &[f64]) -> Result<()> {
        self.own.load(parameters);
        if self.uses_reference {
            self.reference.load(parameters);
        }
        self.layers.as_mut().map_or(Ok(()), |layers| layers.load(parameters))
    }

    /// Turns to the subject with this number in the assumption, in a layer drawn without their
    /// data.
    pub fn choose(&mut self, number: usize, random: &mut Random) {
        self.subject = self.assumption.subjects[number];
        self.first_step = self.step_at(self.assumption.first_steps[number]);
        self.anchor_step = self.step_at(self.assumption.anchor_steps[number]).min(self.steps() - 1);
        self.own_delta = self.assumption.own_deltas[number];
        (self.strategy, self.is_replaced) = (self.assumption.strategies[number], false);
        (self.key, self.jitter) = (random.random(), random.random());
        if self.layers.is_some() {
            let chances = self.own.layer_chances(self.subject);
            self.own.select(pick(chances.len(), |layer| chances[layer], random));
        }
    }

    pub fn row(&self, step: usize) -> usize {
        self.own.panel.first_rows[self.subject] + step
    }

    /// The chosen subject's first step that is not before a time.
    pub fn step_at(&self, time: f64) -> usize {
        let panel = self.own.panel;
        panel.steps[panel.rows_of(self.subject)].partition_point(|&own| own < time)
    }

    pub fn steps(&self) -> usize {
        self.own.panel.rows_of(self.subject).len()
    }

    /// Whether a delta can change the subject's course up to `step`.
    pub fn is_shifted_by(&self, step: usize) -> bool {
        (self.has_deltas || self.own_delta != 0.0) && self.first_step <= step
    }

    /// Whether a delta acts on their states, and so needs the `distributions` of those.
    pub fn needs_distributions(&self) -> bool {
        self.assumption.outcome.is_none() && self.is_shifted_by(self.steps() - 1)
    }

    /// Those who entered late were chosen for their state then. So a path is drawn from the model
    /// alone and, if it could not have entered as the subject did, takes their place. Says whether
    /// it has.
    pub fn replace_entrant(&mut self, random: &mut Random) -> bool {
        let (own, subject) = (&self.own, self.subject);
        let entry = own.panel.entry.as_ref().filter(|entry| entry.known[subject] > 0);
        let Some(entry) = entry else { return false };
        self.path.clear();
        for step in 0..self.steps() {
            let chances = match self.path.last() {
                Some(&state) => own.free_moves(self.row(step - 1), state),
                None => own.initial(subject),
            };
            self.path.push(pick(chances.len(), |state| chances[state], random));
        }
        let admitted = own.sets[entry.known[subject] as usize];
        let state = self.path.get(self.step_at(entry.steps[subject]));
        self.is_replaced = state.is_some_and(|&state| !admitted.contains(state));
        if self.is_replaced {
            self.first_step = usize::MAX;
        }
        self.is_replaced
    }

    /// Draws the chosen subject's layer and path. A delta acts on the chances over all layers.
    pub fn draw(&mut self) -> Result<()> {
        let Some(shares) = self.layers.as_ref().map(|layers| layers.own.of(self.subject).to_vec())
        else {
            return self.draw_path();
        };
        let drawn = pick(shares.len(), |layer| shares[layer], &mut stream(&[self.key]));
        if !self.needs_distributions() {
            return self.draw_in(drawn);
        }
        let mut mixed = vec![0.0; self.own.places() * self.steps()];
        let others =
            (0..shares.len()).filter(|&layer| layer != drawn && shares[layer] > LEAST_SHARE);
        for layer in others.chain([drawn]) {
            self.draw_in(layer)?;
            add_multiple(&mut mixed, shares[layer], &self.distributions);
        }
        self.distributions = mixed;
        Ok(())
    }

    /// A twin in another class could not have given what was seen after the event.
    fn draw_in(&mut self, layer: usize) -> Result<()> {
        self.own.select(layer);
        if let Some(layers) = self.layers.as_ref().filter(|_| self.strategy.follows_reference()) {
            let (random, panel) = (&mut stream(&[self.key, 1]), self.own.panel);
            let mut later =
                (self.first_step.min(self.steps())..self.steps()).map(|step| self.row(step));
            let twin = match self.strategy {
                Strategy::CopyReference => layers.copy(self.subject, random).unwrap_or(layer),
                _ if later.any(|row| panel.has_outcome(row) || panel.known[row] > 0) => layer,
                _ => layers.twin([&self.own, &self.reference], self.subject, layer, random),
            };
            self.reference.select(twin);
        }
        self.draw_path()
    }

    fn draw_path(&mut self) -> Result<()> {
        let (steps, states) = (self.steps(), self.own.model.states);
        let random = &mut Random::seed_from_u64(self.key);
        let is_switched = self.strategy.follows_reference() && self.first_step < steps;
        self.path.clear();
        if states == 1 && !self.needs_distributions() {
            self.path.resize(steps, 0);
            self.draw_residuals(random);
            return Ok(());
        }
        self.chain.look_back(&self.own, self.subject, 0, Given::Everything)?;
        let mut place = 0;
        for step in 0..if is_switched { self.first_step.max(1) } else { steps } {
            place = self.chain.draw(&self.own, step, place, random);
            self.path.push(place % states);
        }
        let width = self.own.places();
        self.distributions.resize(width * steps, 0.0);
        if self.needs_distributions() {
            let known = &mut self.distributions[..width * self.path.len()];
            self.chain.spread(&self.own, 0, known)?;
            known.chunks_exact_mut(width).for_each(|own| merge_places(own, states));
        }
        if is_switched {
            self.switch(random, place / (2 * states))?;
        }
        self.hold_level(random);
        self.draw_residuals(random);
        Ok(())
    }

    /// The state at a step, under one of the assumption's deltas.
    pub fn state(&self, step: usize, delta: f64) -> usize {
        let (state, row, panel) = (self.path[step], self.row(step), self.own.panel);
        if step < self.first_step || panel.has_outcome(row) {
            return state;
        }
        if self.strategy == Strategy::Worst && self.assumption.order.contains(&state) {
            let possible = self.own.sets[panel.known[row] as usize];
            return self.assumption.worst(possible).unwrap_or(state);
        }
        let delta = delta + self.own_delta;
        if delta == 0.0 || self.assumption.outcome.is_some() {
            return state;
        }
        let multiple = delta.clamp(-300.0, 300.0).exp();
        let chances = &self.distributions[self.own.places() * step..];
        self.assumption.shift(state, self.jitter, chances, multiple)
    }

    /// The chance of not passing through a set after a step, given the `states` there and at the
    /// next. The event itself takes no time, and nobody moves on from the worst state but to die.
    pub fn avoiding(&self, step: usize, set: StateSet, states: [usize; 2]) -> f64 {
        let is_after = step >= self.first_step;
        if step + 1 == self.first_step || (is_after && self.strategy == Strategy::Worst) {
            return 1.0;
        }
        let is_switched = is_after && self.strategy.follows_reference();
        if is_switched { &self.reference } else { &self.own }.avoiding(
            self.row(step),
            !self.is_replaced,
            set,
            states,
        )
    }

    /// As [`Loaded::times_between`], from a step to the next.
    pub fn times_between(&self, step: usize) -> [f64; 2] {
        self.own.times_between(self.row(step), !self.is_replaced)
    }

    /// The subject has passed through a set once the chance of avoiding it falls below this.
    pub fn luck(&self) -> f64 {
        Random::seed_from_u64(!self.key).random()
    }
}

/// Each outcome at each row of the assumption's subjects, under its first delta. The draws run
/// fastest, then the outcomes.
pub fn assumed_paths(trial: Trial, draws: Draws, control: &Control) -> Result<Vec<f64>> {
    trial.check()?;
    let ((model, panel), Assumption { subjects, deltas, .. }) = (trial.own, trial.assumption);
    let rows: usize = subjects.iter().map(|&subject| panel.rows_of(subject).len()).sum();
    let outcomes = model.outcomes.len();
    over_numbered_draws(model, draws, rows * outcomes, control, || {
        let mut course = Course::new(trial, &[], control)?;
        Ok(move |draw: usize, parameters: &[f64], found: &mut [f64]| {
            let (random, mut found) = (&mut stream(&[trial.seed, draw as u64]), found.iter_mut());
            course.load(parameters)?;
            for number in 0..subjects.len() {
                control.check()?;
                course.choose(number, random);
                course.draw()?;
                for (cell, value) in (0..course.steps() * outcomes).zip(&mut found) {
                    let (step, index) = (cell / outcomes, cell % outcomes);
                    *value = course.outcome(index, step, deltas[0]);
                }
            }
            Ok(())
        })
    })
}
