//! Draws every move of some subjects in continuous time.

use super::steps::StepMatrices;
use crate::control::Control;
use crate::draws::Draws;
use crate::error::{Error, Result, require};
use crate::model::{Model, Values};
use crate::numeric::random::{gamma, pick, stream};
use crate::numeric::size::{Any, Size};
use crate::panel::Panel;

const MOST_MOVES: usize = 10_000_000;

/// Each subject's state at the origin, and then each that they entered up to their last row.
#[derive(Default)]
pub struct Histories {
    pub subjects: Vec<usize>,
    pub steps: Vec<f64>,
    pub states: Vec<u8>,
}

/// Only the panel's rows and their contexts count, and not what was observed.
pub fn histories(
    model: &Model,
    panel: &Panel,
    draws: Draws,
    seed: u64,
    control: &Control,
) -> Result<Histories> {
    require(draws.count == 1, "draws$count", "must be one")?;
    model.axis().check_evidence("panel")?;
    let (layers, size, random) = (model.course_layers(), Any(model.states), &mut stream(&[seed]));
    let (mut found, mut rates) = (Histories::default(), StepMatrices::new(model));
    let mut initial = vec![0.0; model.states];
    draws.each(model, control, |_, parameters| {
        for subject in 0..panel.subjects() {
            control.check()?;
            let context = panel.initial_contexts[subject];
            let chance = |layer: usize| model.layer_chance(parameters, &layers[layer], context);
            let at = Values { parameters, layer: &layers[pick(layers.len(), chance, random)] };
            if layers.len() > 1 {
                rates.clear();
            }
            model.tabulate_initial(at, context, &mut initial);
            let (mut state, mut step) = (pick(model.states, |own| initial[own], random), 0.0);
            let mut record = |step: f64, state: usize| {
                found.subjects.push(subject);
                found.steps.push(step);
                found.states.push(model.owners[state] as u8);
                (found.steps.len() <= MOST_MOVES).then_some(()).ok_or(Error::Memory)
            };
            record(step, state)?;
            let rows = panel.rows_of(subject);
            for row in rows.clone() {
                let matrix = rates.get(at, panel.dynamics_contexts[row.max(rows.start + 1) - 1]);
                loop {
                    let own = &size.row(matrix, state)[..model.states];
                    step += gamma(1.0, random) / own.iter().sum::<f64>();
                    if step >= panel.steps[row] || step.is_nan() {
                        break;
                    }
                    let before = model.owners[state];
                    state = pick(own.len(), |to| own[to], random);
                    if model.owners[state] != before {
                        record(step, state)?;
                    }
                }
                step = panel.steps[row];
            }
        }
        Ok(())
    })?;
    Ok(found)
}
