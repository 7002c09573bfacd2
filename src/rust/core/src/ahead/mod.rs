//! One-step-ahead predictions: what each row might have held, given the subject's earlier rows.

pub mod counter;

use crate::control::Control;
use crate::draws::Draws;
use crate::engine::Engine;
use crate::engine::plan::{Plan, Purpose};
use crate::engine::prefixes::{Filtered, Known, Prefixes};
use crate::error::{Result, require};
use crate::model::{Model, Tables, Values};
use crate::numeric::random::{Random, pick, stream};
use crate::panel::Panel;
use crate::subject::{Loaded, filter};
use counter::Counter;
use rand::Rng;
use rayon::prelude::*;

pub struct Asked {
    /// States.
    pub deaths: Vec<usize>,
    /// The rows, in increasing order, at which a code stands in for a value.
    pub coded: Vec<usize>,
    /// If there are any, their counts are given in place of the values.
    pub counters: Vec<Counter>,
    pub seed: u64,
}

/// The predictions at one draw of the parameters.
pub struct Ahead {
    /// For each outcome, a value for a living subject at each row that has one or is coded, and NaN
    /// at the others.
    pub outcomes: Vec<Vec<f64>>,
    /// For each outcome, a value at each coded row, given also what that row holds.
    pub completed: Vec<Vec<f64>>,
    /// For each death, the chance of being in it at each row.
    pub deaths: Vec<Vec<f64>>,
    pub counts: Vec<Vec<f64>>,
}

/// Adds a layer's weight to a `total`, both as logarithms, and gives its share of the sum.
fn add_weight(total: &mut f64, own: f64) -> f64 {
    if own == f64::NEG_INFINITY {
        return 0.0;
    }
    if *total == f64::NEG_INFINITY {
        *total = own;
        return 1.0;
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
    /// One for the living states in which the outcome has a value, and zero for the others.
    possible: Vec<f64>,
    /// The outcomes that were seen more often. Their values at a visit may be why this one was
    /// taken there, so its prediction is given them.
    given: Vec<usize>,
    /// Whether a row is visited several times, in layers or in memories.
    is_layered: bool,
}

impl<'a> Predictor<'a> {
    fn new(model: &'a Model, panel: &'a Panel, outcome: usize, deaths: &[usize]) -> Self {
        let family = &model.outcomes[outcome].part;
        let values = || (1..=family.levels().unwrap_or(1)).map(|value| value as f64);
        let is_possible =
            |state| !deaths.contains(&state) && values().any(|value| family.can_emit(state, value));
        let possible = (0..model.states).map(is_possible).map(f64::from).collect();
        let seen = |i: usize| panel.outcomes[i].values.iter().filter(|x| !x.is_nan()).count();
        let given = (0..model.outcomes.len()).filter(|&i| seen(i) > seen(outcome)).collect();
        let is_layered = model.is_layered() || model.mixing.correlation.is_some();
        Self { model, panel, outcome, possible, given, is_layered }
    }

    fn table<'t>(&self, outcome: usize, row: usize, tables: &'t Tables) -> &'t [f64] {
        let context = self.panel.outcomes[outcome].contexts[row];
        &tables.outcomes[outcome][self.model.outcomes[outcome].table_range(context)]
    }

    /// What is known `before` a row, times the likelihoods of the given outcomes there.
    #[inline(always)]
    fn condition<'w>(
        &self,
        (row, tables): (usize, &Tables),
        before: Filtered<'w>,
        weights: &'w mut [f64],
        logs: &mut [f64],
    ) -> Filtered<'w> {
        if self.given.is_empty() {
            return before;
        }
        weights.copy_from_slice(before.chances);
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
        Filtered { chances: weights, log_weight: before.log_weight + largest }
    }

    /// Draws a `value` in this layer, in place of that of the earlier ones, as often as this
    /// layer's share of their `total` weight says. So the last value is a draw from them all.
    #[inline(always)]
    fn offer(
        &self,
        (row, tables): (usize, &Tables),
        own: Filtered,
        (value, total): (&mut f64, &mut f64),
        random: &mut Random,
    ) {
        let weight = |state| own.chances[state] * self.possible[state];
        let state = pick(own.chances.len(), weight, random);
        let share = if self.is_layered {
            add_weight(total, own.log_weight + (0..own.chances.len()).map(weight).sum::<f64>().ln())
        } else {
            f64::from(weight(state) > 0.0)
        };
        if share == 1.0 || (share > 0.0 && random.random::<f64>() < share) {
            let table = self.table(self.outcome, row, tables);
            *value = self.model.outcomes[self.outcome].part.draw(table, state, random);
        }
    }
}

/// What finds what is known at each row. Subjects with a correlated outcome share no work.
enum Filter<'a> {
    Shared { prefixes: &'a Prefixes, plan: &'a Plan, engine: Box<Engine>, known: Known },
    BySubject(Box<Loaded<'a>>),
}

/// The predictions at each draw.
pub fn ahead(
    model: &Model,
    panel: &Panel,
    draws: Draws,
    Asked { deaths, coded, counters, seed }: Asked,
    control: &Control,
) -> Result<Vec<Ahead>> {
    let (rows, outcomes) = (panel.steps.len(), model.outcomes.len());
    require(deaths.iter().all(|&state| state < model.states), "deaths", "must be states")?;
    let are_rows = coded.is_sorted_by(|a, b| a < b) && coded.iter().all(|&row| row < rows);
    require(are_rows, "coded", "must be rows in increasing order")?;
    require(panel.dropout.is_none(), "dropout", "must be NULL")?;
    counters.iter().try_for_each(|counter| counter.check(rows, outcomes, &coded))?;
    let shared = match model.mixing.correlation {
        None => Some(Plan::new(model, panel, Purpose::Rows, control)?),
        Some(_) => None,
    };
    let shared = shared.map(|plan| (Prefixes::new(&plan), plan));
    let predictors =
        Vec::from_iter((0..outcomes).map(|i| Predictor::new(model, panel, i, &deaths)));
    let layers = model.layers();
    let new_filter = || match &shared {
        Some((prefixes, plan)) => {
            let engine = Engine::new(model, plan, false).into();
            Ok(Filter::Shared { prefixes, plan, engine, known: Known::default() })
        }
        None => Loaded::new(model, panel, &[]).map(|loaded| Filter::BySubject(loaded.into())),
    };
    let at_draw = |own: &mut Result<Filter>, draw: usize| {
        control.check()?;
        let (mut parameters, mut random) = (model.start.clone(), stream(&[seed, draw as u64]));
        draws.read(draw, &mut parameters);
        let mut found = Ahead {
            outcomes: vec![vec![f64::NAN; rows]; outcomes],
            completed: vec![vec![f64::NAN; coded.len()]; outcomes],
            deaths: vec![vec![0.0; rows]; deaths.len()],
            counts: Vec::new(),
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
                    let given = predictor.condition((row, tables), before, &mut weights, &mut logs);
                    let own = (&mut found.outcomes[i][row], &mut totals[i][row]);
                    predictor.offer((row, tables), given, own, &mut random);
                }
                if let Some(place) = place {
                    let own = (&mut found.completed[i][place], &mut coded_totals[i][place]);
                    predictor.offer((row, tables), after, own, &mut random);
                }
            }
        };
        match own.as_mut().map_err(|error| error.clone())? {
            Filter::Shared { prefixes, plan, engine, known } => {
                for layer in &layers {
                    let at = Values { parameters: &parameters, layer };
                    engine.load_layer(model, plan, at);
                    prefixes.filter(engine, model, at, known)?;
                    let each = prefixes.rows(known).enumerate();
                    each.for_each(|(row, own)| visit(row, own, &engine.tables));
                }
            }
            Filter::BySubject(loaded) => {
                loaded.load(&parameters);
                for layer in 0..layers.len() {
                    loaded.select(layer);
                    (0..panel.subjects()).for_each(|subject| filter(loaded, subject, &mut visit));
                }
            }
        }
        if !counters.is_empty() {
            found.counts = counters.iter().map(|counter| counter.count(&found, &coded)).collect();
            (found.outcomes, found.completed) = Default::default();
        }
        Ok(found)
    };
    (0..draws.count).into_par_iter().map_init(new_filter, at_draw).collect()
}
