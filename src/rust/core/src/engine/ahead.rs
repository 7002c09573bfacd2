//! One-step-ahead predictions: what each row might have held, given the subject's earlier rows.

use super::Engine;
use super::plan::{Plan, Purpose};
use crate::control::Control;
use crate::draws::Draws;
use crate::error::{Error, Result, require};
use crate::model::state_set::StateSet;
use crate::model::{Model, Tables, Values};
use crate::numeric::random::{Random, pick, stream};
use crate::numeric::size::{Any, Size};
use crate::panel::Panel;
use rand::Rng;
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

/// The probabilities of the states in one layer, and the logarithm of that layer's weight.
#[derive(Clone, Copy)]
struct Filtered<'a> {
    chances: &'a [f64],
    log_weight: f64,
}

impl Engine {
    /// On a plan with a node for each row, calls `visit(row, [before, after], tables)` with what is
    /// known of one layer before and after the row's own observation.
    fn filter_rows(
        &mut self,
        model: &Model,
        plan: &Plan,
        at: Values,
        mut visit: impl FnMut(usize, [Filtered; 2], &Tables),
    ) -> Result<()> {
        self.load_layer(model, plan, at);
        let (states, size, mut first_row) = (self.states, Any(self.states), 0);
        let (mut filtered, mut logs, mut before) = (Vec::new(), Vec::new(), vec![0.0; states]);
        for segment in &plan.segments {
            filtered.clear();
            logs.clear();
            for &context in &segment.roots {
                filtered.extend(&self.tables.initial[context as usize * states..][..states]);
                logs.push(model.layer_chance(at.parameters, at.layer, context).ln());
            }
            let nodes = segment.nodes.iter().zip(&segment.observations).zip(&segment.ranks);
            for ((node, &observation), &rank) in nodes {
                let transposed = size.matrix(&self.matrices.transposed, node.matrix as usize);
                let parent = &filtered[node.parent as usize * states..][..states];
                for (to, chance) in before.iter_mut().enumerate() {
                    *chance = parent.iter().zip(size.row(transposed, to)).map(|(a, b)| a * b).sum();
                }
                // Known moves leave weights that are not probabilities.
                let sum = before.iter().sum::<f64>();
                before.iter_mut().for_each(|chance| *chance /= sum.max(f64::MIN_POSITIVE));
                let likelihoods = size.row(&self.likelihoods.rows, observation as usize);
                let joint = before.iter().zip(likelihoods).map(|(a, b)| a * b);
                let total: f64 = joint.clone().sum();
                (total > 0.0 || model.is_layered()).then_some(()).ok_or(Error::Underflow)?;
                filtered.extend(joint.map(|chance| chance / total.max(f64::MIN_POSITIVE)));
                let factor = self.likelihoods.log_factors.get(observation as usize).unwrap_or(&0.0);
                let before = Filtered {
                    chances: &before,
                    log_weight: logs[node.parent as usize] + sum.ln(),
                };
                let log_weight = before.log_weight + total.ln() + factor;
                logs.push(log_weight);
                let after = Filtered { chances: &filtered[filtered.len() - states..], log_weight };
                visit(first_row + rank as usize, [before, after], &self.tables);
            }
            first_row += segment.nodes.len();
        }
        Ok(())
    }
}

/// Adds a layer's weight to a `total`, both as logarithms, and gives its share of the sum.
fn add_weight(total: &mut f64, own: f64) -> f64 {
    if own == f64::NEG_INFINITY {
        return 0.0;
    }
    let sum = total.max(own) + (-(*total - own).abs()).exp().ln_1p();
    *total = sum;
    (own - sum).exp()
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

    /// Multiplies `weights` by the likelihoods of the given outcomes, but for a factor whose
    /// logarithm it gives.
    fn condition(&self, row: usize, tables: &Tables, weights: &mut [f64], logs: &mut [f64]) -> f64 {
        if self.given.is_empty() {
            return 0.0;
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
        largest
    }

    /// Draws a `value` in this layer, in place of that of the earlier ones, as often as this
    /// layer's share of their `total` weight says. So the last value is a draw from them all.
    fn offer(
        &self,
        (row, tables): (usize, &Tables),
        own: Filtered,
        (value, total): (&mut f64, &mut f64),
        random: &mut Random,
    ) {
        let weight = |state| if self.states.contains(state) { own.chances[state] } else { 0.0 };
        let state = pick(own.chances.len(), weight, random);
        let share = add_weight(
            total,
            own.log_weight + (0..own.chances.len()).map(weight).sum::<f64>().ln(),
        );
        if share == 1.0 || (share > 0.0 && random.random::<f64>() < share) {
            let table = self.table(self.outcome, row, tables);
            *value = self.model.outcomes[self.outcome].part.draw(table, state, random);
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
    let layers = model.layers();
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
        let none = |count: usize| vec![f64::NEG_INFINITY; count];
        let (mut totals, mut coded_totals) =
            (vec![none(rows); 1 + outcomes], vec![none(coded.len()); outcomes]);
        let mut visit = |row: usize, [before, after]: [Filtered; 2], tables: &Tables| {
            let share = add_weight(&mut totals[outcomes][row], before.log_weight);
            for (chances, &state) in found.deaths.iter_mut().zip(&deaths) {
                chances[row] += share * (before.chances[state] - chances[row]);
            }
            let place = coded.binary_search(&row).ok();
            for (i, predictor) in predictors.iter().enumerate() {
                if place.is_some() || !panel.outcomes[i].values[row].is_nan() {
                    weights.copy_from_slice(before.chances);
                    let log_weight = before.log_weight
                        + predictor.condition(row, tables, &mut weights, &mut logs);
                    let own = (&mut found.outcomes[i][row], &mut totals[i][row]);
                    predictor.offer(
                        (row, tables),
                        Filtered { chances: &weights, log_weight },
                        own,
                        &mut random,
                    );
                }
                if let Some(place) = place {
                    let own = (&mut found.completed[i][place], &mut coded_totals[i][place]);
                    predictor.offer((row, tables), after, own, &mut random);
                }
            }
        };
        for layer in &layers {
            engine.filter_rows(
                model,
                &plan,
                Values { parameters: &parameters, layer },
                &mut visit,
            )?;
        }
        Ok(found)
    };
    (0..draws.count)
        .into_par_iter()
        .map_init(|| Engine::new(model, &plan, false), at_draw)
        .collect()
}
