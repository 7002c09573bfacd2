//! The log posterior as a smooth function of unbounded coordinates.

mod averages;
mod bends;
mod centres;
pub mod ensemble;
mod exposed;
pub mod space;
pub mod sticks;
mod sums;
mod tails;

use crate::engine::evaluator::Evaluator;
use crate::engine::lanes::LanePlan;
use crate::engine::plan::Plan;
use crate::model::Model;
use crate::numeric::vector::LANES;
use ensemble::Point;
use space::Space;

/// A function to climb or to sample. Its vectors are padded with zeros to whole lanes.
pub trait Density {
    /// The log density, up to a constant; minus infinity where it cannot be computed.
    fn evaluate(&mut self, coordinates: &[f64], gradient: &mut [f64]) -> f64;

    /// How many points `evaluate_each` takes at the cost of one.
    fn width(&self) -> usize {
        1
    }

    fn evaluate_each(&mut self, points: &mut [Point]) {
        for point in points {
            point.log_density = self.evaluate(&point.position, &mut point.gradient);
        }
    }
}

/// A model and its data, ready to be evaluated.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub model: &'a Model,
    pub plan: &'a Plan,
    /// Whether one evaluation may use several threads.
    pub split: bool,
    /// For several evaluations at once.
    pub lanes: Option<&'a LanePlan>,
}

impl<'a> Problem<'a> {
    pub fn new(model: &'a Model, plan: &'a Plan) -> Self {
        Self { model, plan, split: false, lanes: None }
    }

    /// Whether the data are so many that a gradient is dear, and the posterior's tails are light.
    pub fn is_large(&self) -> bool {
        self.plan.work() * self.model.states.pow(2) >= 200_000
    }

    /// Whether the posterior is close to normal, so that its tails decide how long a run must be.
    /// That of one correlated score is, as a regression's is, however few the data.
    pub fn is_nearly_normal(&self) -> bool {
        self.is_large() || (self.model.states == 1 && self.model.mixing.correlation.is_some())
    }

    /// How many points are evaluated at the cost of one.
    pub fn width(&self) -> usize {
        if self.lanes.is_some() { LANES } else { 1 }
    }

    /// The engine in `slot`, which is made when it is first needed.
    fn engine<'e>(&self, slot: &'e mut Option<Evaluator>) -> &'e mut Evaluator {
        slot.get_or_insert_with(|| Evaluator::new(self.model, self.plan, self.split))
    }
}

pub struct Posterior<'a> {
    problem: Problem<'a>,
    pub space: Space,
    engine: Option<Evaluator>,
    parameters: Vec<f64>,
    scores: Vec<f64>,
    spare: Vec<f64>,
}

impl<'a> Posterior<'a> {
    pub fn new(problem: Problem<'a>, mut space: Space) -> Self {
        let Problem { model, plan, .. } = problem;
        let (mut engine, mut scores) = (None, model.start.clone());
        space.inform(|parameters| {
            let log_lik =
                problem.engine(&mut engine).differentiate(model, plan, parameters, &mut scores);
            log_lik.is_finite().then(|| scores.clone())
        });
        let (parameters, spare) = (model.start.clone(), space.locate(&model.start).to_vec());
        Self { problem, space, engine, scores, parameters, spare }
    }

    pub fn parameters_at(&mut self, coordinates: &[f64]) -> &[f64] {
        self.space.place(coordinates, &mut self.parameters, &mut self.spare);
        &self.parameters
    }

    /// Those of the coordinates last placed.
    pub fn parameters(&self) -> &[f64] {
        &self.parameters
    }

    /// As [`Density::evaluate`], without the gradient.
    pub fn log_density(&mut self, coordinates: &[f64]) -> f64 {
        let log_prior = self.space.place(coordinates, &mut self.parameters, &mut self.spare);
        let Problem { model, plan, .. } = self.problem;
        let total = log_prior
            + self.problem.engine(&mut self.engine).log_lik(model, plan, &self.parameters);
        if total.is_finite() { total } else { f64::NEG_INFINITY }
    }
}

impl Density for Posterior<'_> {
    fn evaluate(&mut self, coordinates: &[f64], gradient: &mut [f64]) -> f64 {
        let log_prior = self.space.place(coordinates, &mut self.parameters, gradient);
        let Problem { model, plan, .. } = self.problem;
        let total = log_prior
            + self.problem.engine(&mut self.engine).differentiate(
                model,
                plan,
                &self.parameters,
                &mut self.scores,
            );
        self.space.pull_back(&self.scores, gradient);
        if total.is_finite() { total } else { f64::NEG_INFINITY }
    }
}
