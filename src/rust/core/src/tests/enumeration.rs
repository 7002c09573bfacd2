//! Answers found by visiting every step, or every path, with no powers, tries or vectors.

use super::cases::Case;
use crate::Panel;
use crate::model::Values;
use crate::model::mixing::Layer;

/// Whether a `code` for what is known admits one of so many `states`.
pub fn admits(panel: &Panel, states: usize, code: u32, state: usize) -> bool {
    match (code as usize).checked_sub(states + 1) {
        Some(set) => panel.sets[set].contains(&state),
        None => [0, state as u32 + 1].contains(&code),
    }
}

/// One subject's chances at every step.
pub struct Chain {
    states: usize,
    initial: Vec<f64>,
    /// By column, from each step to the next.
    transitions: Vec<Vec<f64>>,
    likelihoods: Vec<Vec<f64>>,
}

impl Chain {
    /// On the grid, whose table is the matrix of one step.
    pub fn new(case: &Case, subject: usize) -> Self {
        Self::in_layer(case, subject, Layer::SOLE)
    }

    pub fn in_layer(case: &Case, subject: usize, layer: &Layer) -> Self {
        let Case { model, panel, parameters } = case;
        let mut tables = model.empty_tables();
        model.tabulate_in(Values { parameters, layer }, &mut tables);
        let initial = model.initial.table_range(panel.initial_contexts[subject]);
        let (rows, states) = (panel.rows_of(subject), model.states);
        let mut chain = Self {
            states,
            initial: tables.initial[initial].to_vec(),
            transitions: Vec::new(),
            likelihoods: Vec::new(),
        };
        for step in (0..=panel.steps[rows.end - 1] as u32).map(f64::from) {
            let row =
                rows.start + panel.steps[rows.clone()].partition_point(|&at| at <= step).max(1) - 1;
            let moves = model.dynamics.table_range(panel.dynamics_contexts[row]);
            chain.transitions.push(tables.dynamics[moves].to_vec());
            let (mut likelihoods, mut logs) = (vec![1.0; states], vec![0.0; states]);
            let here = panel.steps[row] == step;
            for ((placed, tables), series) in
                model.observed().zip(tables.observed()).zip(panel.observed())
            {
                let (table, value) =
                    (&tables[placed.table_range(series.contexts[row])], series.values[row]);
                if here && !value.is_nan() {
                    placed.part.multiply_likelihoods(table, value, &mut likelihoods, &mut logs);
                }
            }
            let fits = |state: usize| !here || admits(panel, states, panel.known[row], state);
            chain.likelihoods.push(
                (0..states)
                    .map(|state| f64::from(fits(state)) * likelihoods[state] * logs[state].exp())
                    .collect(),
            );
        }
        chain
    }

    /// Every path, with its joint probability with the data.
    pub fn paths(&self) -> Vec<(Vec<usize>, f64)> {
        let steps = self.likelihoods.len();
        let path = |number: usize| {
            let path: Vec<usize> = (0..steps)
                .map(|step| number / self.states.pow(step as u32) % self.states)
                .collect();
            let moves = (1..steps)
                .map(|step| self.transitions[step - 1][path[step - 1] + path[step] * self.states]);
            let seen = (0..steps).map(|step| self.likelihoods[step][path[step]]);
            let chance = self.initial[path[0]] * moves.chain(seen).product::<f64>();
            (path, chance)
        };
        (0..self.states.pow(steps as u32)).map(path).collect()
    }

    /// The same chain up to `step`, with nothing observed but that its state there is `admitted`.
    pub fn until(mut self, step: f64, admitted: impl Fn(usize) -> bool) -> Self {
        self.likelihoods = vec![vec![1.0; self.states]; step as usize];
        self.likelihoods.push((0..self.states).map(|state| f64::from(admitted(state))).collect());
        self
    }

    /// By the textbook filter, for chains too long to enumerate.
    pub fn log_lik(&self) -> f64 {
        let (mut chances, mut log_lik) = (self.initial.clone(), 0.0);
        for (likelihoods, transition) in self.likelihoods.iter().zip(&self.transitions) {
            let joint: Vec<f64> = chances.iter().zip(likelihoods).map(|(a, b)| a * b).collect();
            let total: f64 = joint.iter().sum();
            log_lik += total.ln();
            chances = transition
                .chunks(self.states)
                .map(|column| column.iter().zip(&joint).map(|(a, b)| a * b / total).sum())
                .collect();
        }
        log_lik
    }
}
