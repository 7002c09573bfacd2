//! One-step-ahead predictions: what each row might have held, given the subject's earlier rows.

use super::Engine;
use super::plan::{Plan, Purpose};
use crate::control::Control;
use crate::draws::Draws;
use crate::error::{Error, Result, require};
use crate::model::state_set::StateSet;
use crate::model::{Model, Tables};
use crate::numeric::random::{Random, pick, stream};
use crate::numeric::size::{Any, Size};
use crate::panel::Panel;
use rayon::prelude::*;

/// The predictions at one draw of the parameters.
pub struct Ahead {
    /// For each outcome, a value for a living subject at each row that has one or is coded, and NaN
    /// at the others.
    pub outcomes: Vec<Vec<f64>>,
    /// For each outcome, a value at each coded row, given also what that row holds.
    pub completed: Vec<Vec<f64>>,
    /// For each death, the chance of being in it at each row.
    pub deaths: Vec<Vec<f64>>,
}

impl Engine {
    /// On a plan with a node for each row, calls `visit(row, before, after, tables)` with the
    /// probabilities of the states before and after the row's own observation.
    fn filter_rows(
        &mut self,
        model: &Model,
        plan: &Plan,
        parameters: &[f64],
        mut visit: impl FnMut(usize, &[f64], &[f64], &Tables),
    ) -> Result<()> {
        self.load(model, plan, parameters);
        let (states, size, mut first_row) = (self.states, Any(self.states), 0);
        let (mut filtered, mut before) = (Vec::new(), vec![0.0; states]);
        for segment in &plan.segments {
            filtered.clear();
            for &context in &segment.roots {
                filtered.extend(&self.tables.initial[context as usize * states..][..states]);
            }
            let nodes = segment.nodes.iter().zip(&segment.observations).zip(&segment.ranks);
            for ((node, &observation), &rank) in nodes {
                let transposed = size.matrix(&self.matrices.transposed, node.matrix as usize);
                let parent = &filtered[node.parent as usize * states..][..states];
                for (to, chance) in before.iter_mut().enumerate() {
                    *chance = parent.iter().zip(size.row(transposed, to)).map(|(a, b)| a * b).sum();
                }
                let likelihoods = size.row(&self.likelihoods.rows, observation as usize);
                let joint = before.iter().zip(likelihoods).map(|(a, b)| a * b);
                let total: f64 = joint.clone().sum();
                (total > 0.0).then_some(()).ok_or(Error::Underflow)?;
                filtered.extend(joint.map(|chance| chance / total));
                let after = &filtered[filtered.len() - states..];
                visit(first_row + rank as usize, &before, after, &self.tables);
            }
            first_row += segment.nodes.len();
        }
        Ok(())
    }
}

/// Draws the values of one outcome.
struct Predictor<'a> {
    model: &'a Model,
    panel: &'a Panel,
    outcome: usize,
    /// The living states in which the outcome has a value.
    states: StateSet,
    /// The outcomes that were seen more often. Their values at a visit may be why this one was
    /// taken there, so its prediction is given them.
    given: Vec<usize>,
}

impl<'a> Predictor<'a> {
    fn new(model: &'a Model, panel: &'a Panel, outcome: usize, deaths: &[usize]) -> Self {
        let family = &model.outcomes[outcome].part;
        let values = || (1..=family.levels().unwrap_or(1)).map(|value| value as f64);
        let states = StateSet::of(model.states, |state| {
            !deaths.contains(&state) && values().any(|value| family.can_emit(state, value))
        });
        let seen = |i: usize| panel.outcomes[i].values.iter().filter(|x| !x.is_nan()).count();
        let given = (0..model.outcomes.len()).filter(|&i| seen(i) > seen(outcome)).collect();
        Self { model, panel, outcome, states, given }
    }

    fn table<'t>(&self, outcome: usize, row: usize, tables: &'t Tables) -> &'t [f64] {
        let context = self.panel.outcomes[outcome].contexts[row];
        &tables.outcomes[outcome][self.model.outcomes[outcome].table_range(context)]
    }

    /// Multiplies `weights` by the likelihoods of the given outcomes, up to a factor.
    fn condition(&self, row: usize, tables: &Tables, weights: &mut [f64], logs: &mut [f64]) {
        if self.given.is_empty() {
            return;
        }
        logs.fill(0.0);
        for &other in &self.given {
            let (value, table) =
                (self.panel.outcomes[other].values[row], self.table(other, row, tables));
            if !value.is_nan() {
                self.model.outcomes[other].part.multiply_likelihoods(table, value, weights, logs);
            }
        }
        let possible = logs.iter().zip(&*weights).filter(|(_, weight)| **weight > 0.0);
        let largest = possible.map(|(&log, _)| log).fold(-1e300, f64::max);
        for (weight, log) in weights.iter_mut().zip(logs) {
            *weight *= (*log - largest).min(0.0).exp();
        }
    }

    /// NaN if no state with a value has any weight.
    fn draw(&self, row: usize, tables: &Tables, weights: &[f64], random: &mut Random) -> f64 {
        let weight = |state| if self.states.contains(state) { weights[state] } else { 0.0 };
        let state = pick(weights.len(), weight, random);
        let table = self.table(self.outcome, row, tables);
        if weight(state) > 0.0 {
            self.model.outcomes[self.outcome].part.draw(table, state, random)
        } else {
            f64::NAN
        }
    }
}

/// The predictions at each draw. `deaths` are states, and `coded` are the rows, in increasing
/// order, at which a code stands in for a value.
pub fn ahead(
    model: &Model,
    panel: &Panel,
    draws: Draws,
    (deaths, coded, seed): (Vec<usize>, Vec<usize>, u64),
    control: &Control,
) -> Result<Vec<Ahead>> {
    let (rows, outcomes) = (panel.steps.len(), model.outcomes.len());
    require(deaths.iter().all(|&state| state < model.states), "deaths", "must be states")?;
    let are_rows = coded.is_sorted_by(|a, b| a < b) && coded.iter().all(|&row| row < rows);
    require(are_rows, "coded", "must be rows in increasing order")?;
    require(panel.dropout.is_none(), "dropout", "must be NULL")?;
    let plan = Plan::new(model, panel, Purpose::Rows, control)?;
    let predictors =
        Vec::from_iter((0..outcomes).map(|i| Predictor::new(model, panel, i, &deaths)));
    let at_draw = |engine: &mut Engine, draw: usize| {
        control.check()?;
        let (mut parameters, mut random) = (model.start.clone(), stream(&[seed, draw as u64]));
        draws.read(draw, &mut parameters);
        let mut found = Ahead {
            outcomes: vec![vec![f64::NAN; rows]; outcomes],
            completed: vec![vec![f64::NAN; coded.len()]; outcomes],
            deaths: vec![vec![0.0; rows]; deaths.len()],
        };
        let (mut weights, mut logs) = (vec![0.0; model.states], vec![0.0; model.states]);
        engine.filter_rows(model, &plan, &parameters, |row, before, after, tables| {
            for (chances, &state) in found.deaths.iter_mut().zip(&deaths) {
                chances[row] = before[state];
            }
            let place = coded.binary_search(&row).ok();
            for (i, predictor) in predictors.iter().enumerate() {
                if place.is_some() || !panel.outcomes[i].values[row].is_nan() {
                    weights.copy_from_slice(before);
                    predictor.condition(row, tables, &mut weights, &mut logs);
                    found.outcomes[i][row] = predictor.draw(row, tables, &weights, &mut random);
                }
                if let Some(place) = place {
                    found.completed[i][place] = predictor.draw(row, tables, after, &mut random);
                }
            }
        })?;
        Ok(found)
    };
    (0..draws.count)
        .into_par_iter()
        .map_init(|| Engine::new(model, &plan, false), at_draw)
        .collect()
}
