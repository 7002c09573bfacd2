//! A model's likelihood, from whichever engine suits it and any outcome that stands apart.

use super::Engine;
use super::apart::Workspace;
use super::mixture::Mixture;
use super::plan::Plan;
use crate::error::Result;
use crate::model::Model;

enum States {
    Plain(Box<Engine>),
    Layered(Box<Mixture>),
}

pub struct Evaluator {
    states: States,
    workspace: Option<Workspace>,
}

impl Evaluator {
    pub fn new(model: &Model, plan: &Plan, split: bool) -> Self {
        let states = match plan.model(model) {
            model if model.is_layered() => States::Layered(Mixture::new(model, plan, split).into()),
            model => States::Plain(Engine::new(model, plan, split).into()),
        };
        Self { states, workspace: plan.apart.as_ref().map(|apart| apart.workspace()) }
    }

    pub fn log_lik(&mut self, model: &Model, plan: &Plan, parameters: &[f64]) -> f64 {
        match &mut self.states {
            _ if plan.apart.is_some() => {
                self.differentiate(model, plan, parameters, &mut parameters.to_vec())
            }
            States::Plain(engine) => engine.log_lik(model, plan, parameters),
            States::Layered(mixture) => mixture.log_lik(model, plan, parameters),
        }
    }

    /// As [`Engine::differentiate`].
    pub fn differentiate(
        &mut self,
        model: &Model,
        plan: &Plan,
        parameters: &[f64],
        scores: &mut [f64],
    ) -> f64 {
        let model = plan.model(model);
        let log_lik = match &mut self.states {
            States::Plain(engine) => engine.differentiate(model, plan, parameters, scores),
            States::Layered(mixture) => mixture.differentiate(model, plan, parameters, scores),
        };
        match plan.apart.as_ref().zip(self.workspace.as_mut()) {
            Some((apart, room)) => log_lik + apart.differentiate(parameters, scores, room),
            None => log_lik,
        }
    }

    /// As [`Engine::subject_log_liks`].
    pub fn subject_log_liks(
        &mut self,
        model: &Model,
        plan: &Plan,
        parameters: &[f64],
    ) -> Result<Vec<f64>> {
        let rest = plan.model(model);
        let mut log_liks = match &mut self.states {
            States::Plain(engine) => engine.subject_log_liks(rest, plan, parameters),
            States::Layered(mixture) => mixture.subject_log_liks(rest, plan, parameters),
        }?;
        plan.apart.iter().for_each(|apart| apart.add_subjects(model, parameters, &mut log_liks));
        Ok(log_liks)
    }
}
