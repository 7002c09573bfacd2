//! Random models and panels.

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
    /// Covariates, known states, forbidden cells, and an outcome of every family.
    pub wide: bool,
}

pub struct Case {
    pub model: Model,
    pub panel: Panel,
    pub parameters: Vec<f64>,
}

const LEVELS: usize = 3;
const CONTEXTS: u32 = 3;

fn rows(rows: usize, columns: usize, terms: usize, start: &mut Vec<f64>) -> Probabilities {
    // A wide model's first row loses its last cell.
    let allowed = |cell: usize| terms == 0 || rows == 1 || cell != (columns - 1) * rows;
    let concentrations: Vec<f64> = (0..rows * columns)
        .map(|cell| f64::from(allowed(cell)) * (1.0 + (cell % 3) as f64))
        .collect();
    let total = |row: usize| concentrations[row..].iter().step_by(rows).sum::<f64>();
    start.extend(
        concentrations
            .iter()
            .enumerate()
            .map(|(cell, concentration)| concentration / total(cell % rows)),
    );
    start.extend(vec![0.0; rows * columns * terms]);
    Probabilities::new(concentrations, vec![0; rows], vec![1.5; terms], Vec::new()).unwrap()
}

fn measured<D: Distribution>(states: usize, start: &mut Vec<f64>) -> Measured<D> {
    start.extend(vec![2.0; states * (1 + usize::from(D::HAS_DISPERSION))]);
    start.extend(vec![0.0; states]);
    let prior = StatePrior { mean: [2.0, 1.5], dispersion: [1.0, 3.0] };
    Measured::new(vec![Some(prior); states], vec![0.7]).unwrap()
}

fn model(shape: Shape, random: &mut Random) -> Model {
    let (states, terms, mut start) = (shape.states, usize::from(shape.wide), Vec::new());
    let (initial, transition) =
        (rows(1, states, terms, &mut start), rows(states, states, terms, &mut start));
    let mut outcomes = Outcomes::NONE;
    outcomes.push(rows(states, LEVELS, terms, &mut start));
    if shape.wide {
        outcomes.push(measured::<Gaussian>(states, &mut start));
        outcomes.push(measured::<Poisson>(states, &mut start));
        outcomes.push(measured::<NegativeBinomial>(states, &mut start));
        let multiples = (0..2 * states).map(|cell| 1.0 + (cell / states * cell) as f64).collect();
        outcomes.push(Probabilities::new(vec![1.0; 2], vec![0], vec![1.0], multiples).unwrap());
        start.extend([0.5, 0.5, 0.0, 0.0]);
    }
    let contexts = if shape.wide { CONTEXTS as usize } else { 1 };
    let design = |_| Design {
        copies: 1,
        copy_of: vec![0; contexts],
        covariates: (0..contexts * terms).map(|_| normal(random)).collect(),
    };
    let designs = (0..if shape.wide { 7 } else { 3 }).map(design).collect();
    Model::new(initial, transition, outcomes, designs, start).unwrap()
}

fn panel(shape: Shape, model: &Model, random: &mut Random) -> Panel {
    let context =
        |random: &mut Random| if shape.wide { random.random_range(0..CONTEXTS) } else { 0 };
    let outcomes = vec![Series::default(); model.families.len()];
    let mut panel = Panel { first_rows: vec![0], outcomes, ..Panel::default() };
    for _ in 0..shape.subjects {
        let last = random.random_range(shape.steps / 2..shape.steps);
        for step in 0..=last {
            let seen = random.random_bool(shape.seen);
            if !seen && step < last && random.random_bool(0.7) {
                continue;
            }
            panel.steps.push(step);
            panel.dynamics_contexts.push(context(random));
            // State 2 can be reached from any other, and can give every level.
            panel.known.push(
                if shape.wide && shape.states > 2 && seen && random.random_bool(0.1) {
                    2
                } else {
                    0
                },
            );
            for (series, family) in panel.outcomes.iter_mut().zip(&model.families) {
                let value = match family.levels() {
                    Some(levels) => random
                        .random_range(1..=levels - usize::from(shape.wide && levels > 2))
                        as f64,
                    None => [0.0, 1.0, 2.0, 5.0, 26.0][random.random_range(0..5)],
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
    // A normal outcome so far out would leave one state all the probability.
    if let Some(series) = panel.outcomes.get_mut(1) {
        series.values.iter_mut().for_each(|value| *value = value.sqrt());
    }
    panel
}

pub fn case(shape: Shape, random: &mut Random) -> Case {
    let model = model(shape, random);
    let panel = panel(shape, &model, random);
    model.check(&panel).unwrap();
    let (priors, mut parameters) = (model.priors(), model.start.clone());
    scatter(&priors, &mut parameters, 0.9, random);
    for prior in priors {
        if let Prior::Effects { cells, .. } = prior {
            cells.into_iter().for_each(|cell| parameters[cell] = 0.4 * normal(random));
        }
    }
    Case { model, panel, parameters }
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
    /// Calls `work` with the parameters as the only draw, `count` times over.
    pub fn with_draws<T>(
        &self,
        count: usize,
        work: impl FnOnce(Draws, &Control) -> Result<T>,
    ) -> T {
        let values: Vec<f64> =
            self.parameters.iter().flat_map(|&value| vec![value; count]).collect();
        let positions = Vec::from_iter(0..self.parameters.len());
        work(Draws { values: &values, count, positions: &positions }, &Control::default()).unwrap()
    }
}
