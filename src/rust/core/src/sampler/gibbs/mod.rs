//! A chain of a Gibbs sampler: hidden states, then parameters.
//!
//! The three samplers differ only in their plan. The collapsed one has nodes at the visits that
//! were seen; the partial one has them at every step; the vanilla one also imputes the outcomes.

#[cfg(test)]
mod calibration;
mod outcomes;
mod transitions;

use super::step_size::StepSizeTuner;
use super::{Chain, IterationStatistics, SAVED, Settings};
use crate::control::Control;
use crate::engine::Engine;
use crate::engine::plan::Plan;
use crate::error::{Error, Result, require, require_length};
use crate::model::Model;
use crate::model::prior::Prior;
use crate::model::probabilities::Probabilities;
use crate::numeric::random::{Random, dirichlet};
use crate::posterior::Problem;
use outcomes::Imputer;
use std::borrow::Cow;
use transitions::TransitionUpdate;

const ACCEPTANCE: f64 = 0.75;
const FIRST_STEP: f64 = 0.5;

pub struct Gibbs<'a> {
    model: &'a Model,
    plan: Cow<'a, Plan>,
    engine: Engine,
    transitions: TransitionUpdate,
    /// For the vanilla sampler.
    imputer: Option<Imputer<'a>>,
    /// Of all parts but the dynamics.
    priors: Vec<Prior>,
    parameters: Vec<f64>,
    counts: Vec<f64>,
    shares: Vec<f64>,
    step_size: f64,
}

/// The dynamics and the first outcome of a model that a Gibbs sampler can fit.
pub fn conjugate_rows(model: &Model) -> Result<(&Probabilities, &Probabilities)> {
    let rows = model.dynamics.part.probabilities().zip(model.outcomes[0].part.probabilities());
    rows.filter(|_| model.is_conjugate())
        .ok_or_else(|| Error::malformed("settings$sampler", "needs a conjugate model"))
}

impl<'a> Gibbs<'a> {
    pub fn start(problem: Problem<'a>, parameters: Vec<f64>) -> Result<Self> {
        let Problem { model, plan, split, .. } = problem;
        let (moves, ratings) = conjugate_rows(model)?;
        // The transitions are drawn for each context, from that context's counts alone.
        let copy_of = &model.dynamics.placement.design.copy_of;
        let is_once = |(index, copy)| !copy_of[..index].contains(copy);
        let field = "model$dynamics$design$copy_of";
        require(copy_of.iter().enumerate().all(is_once), field, "has a copy twice")?;
        let mut priors = Vec::new();
        model.initial.add_priors(&mut priors);
        model.observed().for_each(|placed| placed.add_priors(&mut priors));
        Ok(Self {
            model,
            plan: Cow::Borrowed(plan),
            engine: Engine::new(model, plan, split),
            transitions: TransitionUpdate::new(model, moves, plan),
            imputer: Imputer::new(model, ratings, plan),
            priors,
            counts: parameters.clone(),
            shares: Vec::with_capacity(parameters.len()),
            parameters,
            step_size: FIRST_STEP,
        })
    }

    pub fn resume(problem: Problem<'a>, saved: &[f64]) -> Result<Self> {
        let size = problem.model.size();
        require_length(saved, size + 1, SAVED)?;
        Ok(Self { step_size: saved[size], ..Self::start(problem, saved[..size].to_vec())? })
    }

    fn draw_states(&mut self, random: &mut Random) -> Result<()> {
        self.engine.draw(self.model, &self.plan, &self.parameters, random)?;
        self.engine.count(self.model, &self.plan, &mut self.counts, random);
        Ok(())
    }

    /// Gives the chance with which the transitions' proposal was accepted.
    fn draw_parameters(&mut self, random: &mut Random) -> f64 {
        let pairs = self.engine.pairs(&self.plan);
        let acceptance =
            self.transitions.apply(&mut self.parameters, pairs, self.step_size, random);
        for prior in &self.priors {
            let Prior::Dirichlet { cells, concentrations } = prior else { continue };
            self.shares.clear();
            self.shares.extend(
                cells
                    .iter()
                    .zip(concentrations)
                    .map(|(&cell, concentration)| concentration + self.counts[cell]),
            );
            dirichlet(&mut self.shares, random);
            cells
                .iter()
                .zip(&self.shares)
                .for_each(|(&cell, &share)| self.parameters[cell] = share);
        }
        acceptance
    }
}

impl Chain for Gibbs<'_> {
    fn warm_up(
        &mut self,
        settings: &Settings,
        random: &mut Random,
        control: &Control,
    ) -> Result<()> {
        let mut tuner = StepSizeTuner::new(self.step_size, ACCEPTANCE);
        for _ in 0..settings.warmup {
            self.step_size = tuner.learn(self.advance(random, control)?.acceptance);
            control.advance(1);
        }
        self.step_size = tuner.settled();
        Ok(())
    }

    fn advance(&mut self, random: &mut Random, control: &Control) -> Result<IterationStatistics> {
        control.check()?;
        self.draw_states(random)?;
        let acceptance = self.draw_parameters(random);
        if let Some(imputer) = &self.imputer {
            imputer.apply(self.plan.to_mut(), &self.engine, &self.parameters, random);
        }
        Ok(IterationStatistics { acceptance, ..IterationStatistics::default() })
    }

    fn parameters(&mut self) -> &[f64] {
        &self.parameters
    }

    fn step_size(&self) -> f64 {
        self.step_size
    }

    fn save(&self) -> Vec<f64> {
        [&self.parameters[..], &[self.step_size]].concat()
    }
}
