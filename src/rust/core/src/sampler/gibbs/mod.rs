//! A chain of a Gibbs sampler: hidden states, then parameters.
//!
//! The three samplers differ only in their plan. The collapsed one has nodes at the visits that
//! were seen; the partial one has them at every step; the vanilla one also imputes the outcomes.

mod transitions;

use super::step::StepTuner;
use super::{Chain, IterationStatistics, Settings};
use crate::control::Control;
use crate::engine::Engine;
use crate::engine::plan::Plan;
use crate::error::{Result, require};
use crate::model::prior::Prior;
use crate::model::{INITIAL, Model, OUTCOMES};
use crate::numeric::random::{Random, dirichlet, pick};
use crate::numeric::size::{Any, Size};
use crate::posterior::Problem;
use std::borrow::Cow;
use transitions::TransitionUpdate;

const ACCEPTANCE: f64 = 0.75;
const FIRST_STEP: f64 = 0.5;

pub struct Gibbs<'a> {
    model: &'a Model,
    plan: Cow<'a, Plan>,
    engine: Engine,
    transitions: TransitionUpdate,
    priors: Vec<Prior>,
    parameters: Vec<f64>,
    counts: Vec<f64>,
    shares: Vec<f64>,
    step: f64,
    /// For each segment, the nodes whose outcomes are imputed. The first sweep sums those out, so a
    /// saved chain needs no record of them.
    missed: Vec<Vec<u32>>,
    skip_gaps: bool,
}

impl<'a> Gibbs<'a> {
    pub fn start(problem: Problem<'a>, parameters: Vec<f64>, settings: &Settings) -> Self {
        let Problem { model, plan, split } = problem;
        Self {
            model,
            plan: Cow::Borrowed(plan),
            engine: Engine::new(model, plan, split),
            transitions: TransitionUpdate::new(model, plan),
            priors: model.priors_of(std::iter::once(INITIAL).chain(OUTCOMES..model.designs.len())),
            counts: parameters.clone(),
            shares: Vec::with_capacity(parameters.len()),
            parameters,
            step: FIRST_STEP,
            missed: plan.missed_nodes(),
            skip_gaps: settings.skip_gaps,
        }
    }

    pub fn resume(problem: Problem<'a>, saved: &[f64], settings: &Settings) -> Result<Self> {
        let size = problem.model.size();
        require(saved.len() == size + 1, "a saved chain")?;
        Ok(Self { step: saved[size], ..Self::start(problem, saved[..size].to_vec(), settings) })
    }

    fn impute(&mut self, random: &mut Random) {
        let (states, emission) =
            (self.model.states, &self.parameters[self.model.range(OUTCOMES, 0)]);
        let Plan { segments, level_matrices, .. } = self.plan.to_mut();
        for ((segment, drawn), missed) in
            segments.iter_mut().zip(self.engine.drawn()).zip(&self.missed)
        {
            let roots = segment.roots.len();
            for &index in missed {
                let (node, state) = (
                    &mut segment.nodes[index as usize],
                    usize::from(drawn[roots + index as usize]),
                );
                let level =
                    pick(level_matrices.len(), |level| emission[state + level * states], random);
                node.matrix = level_matrices[level][usize::from(node.parent as usize >= roots)];
            }
        }
    }
}

impl Chain for Gibbs<'_> {
    fn warm_up(
        &mut self,
        settings: &Settings,
        random: &mut Random,
        control: &Control,
    ) -> Result<()> {
        let mut tuner = StepTuner::new(self.step, ACCEPTANCE);
        for _ in 0..settings.warmup {
            self.step = tuner.learn(self.advance(random, control)?.acceptance);
            control.advance(1);
        }
        self.step = tuner.settled();
        Ok(())
    }

    fn advance(&mut self, random: &mut Random, control: &Control) -> Result<IterationStatistics> {
        control.check()?;
        self.engine.draw(self.model, &self.plan, &self.parameters, random)?;
        let pairs = self.engine.count(self.model, &self.plan, &mut self.counts);
        if self.skip_gaps {
            pairs[self.plan.recipes.given * Any(self.model.states).area()..].fill(0.0);
        }
        let acceptance = self.transitions.apply(&mut self.parameters, pairs, self.step, random);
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
        if !self.missed.is_empty() {
            self.impute(random);
        }
        Ok(IterationStatistics { acceptance, ..IterationStatistics::default() })
    }

    fn parameters(&mut self) -> &[f64] {
        &self.parameters
    }

    fn step(&self) -> f64 {
        self.step
    }

    fn save(&self) -> Vec<f64> {
        [&self.parameters[..], &[self.step]].concat()
    }
}
