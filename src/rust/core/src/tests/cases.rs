//! Random models and panels.

use super::parts::Builder;
use crate::model::prior::Prior;
use crate::numeric::random::{Random, normal};
use crate::optimise::modes::scatter;
use crate::*;
use rand::Rng;

#[derive(Clone, Copy)]
pub struct Shape {
    pub states: usize,
    pub subjects: usize,
    pub steps: u32,
    pub seen: f64,
    /// Covariates, known states, forbidden cells, and attendance, and an outcome of every family.
    pub wide: bool,
}

pub struct Case {
    pub model: Model,
    pub panel: Panel,
    pub parameters: Vec<f64>,
}

const CONTEXTS: u32 = 3;

impl Shape {
    pub fn builder(self, random: &mut Random) -> Builder<'_> {
        Builder {
            states: self.states,
            terms: usize::from(self.wide),
            contexts: if self.wide { CONTEXTS as usize } else { 1 },
            copies: 1,
            reversed_in: None,
            cells: Vec::new(),
            random,
        }
    }

    /// The first family of the table is the only one of a model that is not wide.
    pub fn model(self, builder: &mut Builder, dynamics: AddDynamics) -> Model {
        let (initial, dynamics) = (builder.initial(), dynamics(builder));
        let families = &FAMILIES[..if self.wide { FAMILIES.len() } else { 1 }];
        let outcomes = families.iter().map(|family| builder.outcome(family.1)).collect();
        let attendance = self.wide.then(|| builder.attendance());
        builder.finish(initial, dynamics, outcomes, attendance)
    }
}

pub type AddDynamics = fn(&mut Builder) -> Placed<dyn Dynamics>;

/// A count if the family needs one. Other values so far out would leave one state all the chance.
fn measurement(family: &dyn Family, count: f64) -> f64 {
    let options = if family.supports(0.5) { [count.sqrt(), 0.5] } else { [count, 1.0] };
    options.into_iter().find(|&value| family.supports(value)).unwrap()
}

fn panel(shape: Shape, model: &Model, random: &mut Random) -> Panel {
    let context =
        |random: &mut Random| if shape.wide { random.random_range(0..CONTEXTS) } else { 0 };
    let outcomes = vec![Series::default(); model.outcomes.len()];
    let attendance = model.attendance.as_ref().map(|_| Series::default());
    let dropout = model.dropout.as_ref().map(|_| Series::default());
    let mut panel =
        Panel { first_rows: vec![0], outcomes, attendance, dropout, ..Panel::default() };
    for _ in 0..shape.subjects {
        let last = random.random_range(shape.steps / 2..shape.steps);
        for step in 0..=last {
            let seen = random.random_bool(shape.seen);
            if !seen && step < last && random.random_bool(0.7) {
                continue;
            }
            panel.steps.push(step.into());
            panel.dynamics_contexts.push(context(random));
            // State 2 can be reached from any other, and can give every level.
            panel.known.push(
                if shape.wide && shape.states > 2 && seen && random.random_bool(0.1) {
                    2
                } else {
                    0
                },
            );
            for (series, placed) in panel.observed_mut().zip(model.observed()) {
                let value = match placed.part.levels() {
                    Some(levels) => random
                        .random_range(1..=levels - usize::from(shape.wide && levels > 2))
                        as f64,
                    None => measurement(
                        &*placed.part,
                        [0.0, 1.0, 2.0, 5.0, 26.0][random.random_range(0..5)],
                    ),
                };
                let kept = seen && (!shape.wide || random.random_bool(0.6));
                series.values.push(if kept { value } else { f64::NAN });
                series.contexts.push(context(random));
            }
        }
        panel.first_rows.push(panel.steps.len());
        panel.groups.push(0);
        panel.initial_contexts.push(context(random));
    }
    panel.dropout.iter_mut().for_each(|series| series.values.fill(1.0));
    panel
}

pub fn case(shape: Shape, random: &mut Random) -> Case {
    case_with(shape, |builder| builder.grid(), random)
}

pub fn case_with(shape: Shape, dynamics: AddDynamics, random: &mut Random) -> Case {
    let model = shape.model(&mut shape.builder(random), dynamics);
    case_of(shape, model, random)
}

/// A panel and parameters for a model that was built for this `shape`.
pub fn case_of(shape: Shape, model: Model, random: &mut Random) -> Case {
    let panel = panel(shape, &model, random);
    model.check(&panel).unwrap();
    let (priors, mut parameters) = (model.priors(), model.start.clone());
    scatter(&priors, &mut parameters, 0.9, random);
    for prior in priors {
        if let Prior::Effects { cells, .. } | Prior::Smooth { cells, .. } = prior {
            cells.into_iter().for_each(|cell| parameters[cell] = 0.4 * normal(random));
        }
    }
    Case { model, panel, parameters }
}

pub fn settings(sampler: Sampler, draws: usize) -> Settings {
    let relabelling = Relabelling { naming: None, by_pivot: true, by_group: true };
    Settings {
        sampler,
        relabelling,
        seed: 1,
        chains: 1,
        warmup: 40,
        draws,
        thin: 1,
        acceptance: 0.8,
        depth: 4,
        jumps: false,
    }
}

/// Small enough to enumerate, for every size of kernel.
pub fn small_shapes() -> impl Iterator<Item = Shape> {
    let shape = |states, wide| Shape {
        states,
        subjects: 6,
        steps: if states < 5 { 6 } else { 4 },
        seen: 0.55,
        wide,
    };
    (1..=10).flat_map(move |states| {
        [false, true]
            .into_iter()
            .filter(move |&wide| !wide || states > 1)
            .map(move |wide| shape(states, wide))
    })
}

impl Case {
    pub fn log_liks(&self) -> Vec<f64> {
        self.with_draws(1, |draws, control| log_liks(&self.model, &self.panel, draws, control))
    }

    /// Calls `work` with the parameters as the only draw, `count` times over.
    pub fn with_draws<T>(
        &self,
        count: usize,
        work: impl FnOnce(Draws, &Control) -> Result<T>,
    ) -> T {
        let values: Vec<f64> =
            self.parameters.iter().flat_map(|&value| vec![value; count]).collect();
        let positions = Vec::from_iter(0..self.parameters.len());
        let draws = Draws::new(&self.model, &values, count, &positions).unwrap();
        work(draws, &Control::default()).unwrap()
    }
}
