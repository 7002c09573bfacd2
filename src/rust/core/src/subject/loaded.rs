//! A model and its panel at one draw of the parameters, with a matrix from each row to the next.

use crate::axis::Interval;
use crate::engine::matrices::compute;
use crate::engine::recipes::{IDENTITY, Recipes};
use crate::error::Result;
use crate::model::families::Family;
use crate::model::membership::MOST_CLASSES;
use crate::model::mixing::Layer;
use crate::model::placed::Placed;
use crate::model::{Model, Tables, Values};
use crate::numeric::exponential::Shared;
use crate::numeric::size::{Any, Size};
use crate::numeric::vector::{Aligned, Quad};
use crate::panel::Panel;
use crate::panel::{LEAVES, STAYS};
use crate::states::StateSet;

/// The matrices of the layers that have the same dynamics.
#[derive(Clone, Default)]
struct Moves {
    matrices: Aligned,
    /// In continuous time: sets of states, each with the matrices under which it is never left.
    absorbed: Vec<(StateSet, Aligned)>,
}

/// It shows one layer at a time, and computes each when it is first asked for.
pub struct Loaded<'a> {
    pub model: &'a Model,
    pub panel: &'a Panel,
    pub tables: Tables,
    /// The states of each code of `known`.
    pub sets: Vec<StateSet>,
    /// Under a decaying correlation, the subject's last row with a residual before each row.
    pub(super) earlier: Vec<Option<usize>>,
    /// For each copy of a correlation, the covariance of its residuals.
    pub(super) covariances: Vec<Vec<f64>>,
    recipes: Recipes,
    /// For each row, the number of the matrix to the next: with what is known of the moves between
    /// them, and without.
    numbers: Vec<[u32; 2]>,
    /// For each subject, the number of the matrix from the origin to their first row.
    entries: Vec<u32>,
    moves: Moves,
    workspace: Shared,
    parameters: Vec<f64>,
    layers: Vec<Layer>,
    pub layer: usize,
    /// The tables of each layer and the moves of each course, and whether they are up to date.
    /// Those that are shown have changed places with a spare.
    held_tables: Vec<(bool, Tables)>,
    held_moves: Vec<(bool, Moves)>,
}

#[inline(always)]
pub fn add_multiple(totals: &mut [f64], multiple: f64, values: &[f64]) {
    totals.iter_mut().zip(values).for_each(|(total, value)| *total += multiple * value);
}

impl<'a> Loaded<'a> {
    /// `absorbing` are the sets that [`Loaded::advance`] and [`Loaded::avoiding`] may be given.
    pub fn new(model: &'a Model, panel: &'a Panel, absorbing: &[StateSet]) -> Result<Self> {
        let is_stepwise = model.axis().is_stepwise();
        let followed = || panel.first_rows.windows(2).flat_map(|rows| rows[0]..rows[1] - 1);
        let way =
            |row: usize| panel.way_to(row + 1, panel.dynamics_contexts[row], panel.steps[row]);
        let free = |row: usize| {
            Interval::free(panel.dynamics_contexts[row], panel.steps[row + 1] - panel.steps[row])
        };
        let firsts = || panel.first_rows[..panel.subjects()].iter();
        let entry = |&row: &usize| panel.way_to(row, panel.dynamics_contexts[row], 0.0);
        let mut recipes = Recipes::of(model, || {
            followed()
                .flat_map(|row| way(row).chain([free(row)]))
                .chain(firsts().flat_map(entry))
                .collect()
        });
        let entries = firsts().map(|row| recipes.through(entry(row))).collect();
        let mut numbers = vec![[0; 2]; panel.steps.len()];
        for row in followed() {
            numbers[row] = [recipes.through(way(row)), recipes.through([free(row)])];
        }
        recipes.check_size(model.states)?;
        recipes.check_layers(model, 0)?;
        let matrices = Aligned::zeros(recipes.count() * Any(model.states).area());
        let needed = absorbing.iter().filter(|set| !is_stepwise && !set.is_empty());
        let moves =
            Moves { absorbed: needed.map(|&set| (set, matrices.clone())).collect(), matrices };
        let (layers, tables) = (model.layers(), model.empty_tables());
        let courses = layers.last().map_or(1, |layer| layer.course + 1);
        let mut earlier = Vec::new();
        if let Some(own) = model.mixing.correlation.as_ref().filter(|own| own.is_decaying()) {
            for subject in 0..panel.subjects() {
                panel.rows_of(subject).fold(None, |last, row| {
                    earlier.push(last);
                    if own.has_residual(model, panel, row) { Some(row) } else { last }
                });
            }
        }
        Ok(Self {
            earlier,
            covariances: Vec::new(),
            model,
            panel,
            sets: model.coded_sets(panel),
            recipes,
            numbers,
            entries,
            workspace: Shared::default(),
            parameters: model.start.clone(),
            layer: 0,
            held_tables: vec![(false, tables.clone()); layers.len()],
            held_moves: vec![(false, moves.clone()); courses],
            layers,
            tables,
            moves,
        })
    }

    pub fn load(&mut self, parameters: &[f64]) {
        self.parameters.copy_from_slice(parameters);
        self.held_tables.iter_mut().for_each(|held| held.0 = false);
        self.held_moves.iter_mut().for_each(|held| held.0 = false);
        if let Some(placed) = self.correlated().map(|own| &own.placed) {
            let copies = placed.placement.layout.each_copy();
            self.covariances =
                copies.map(|copy| placed.part.covariance(&parameters[copy])).collect();
        }
        self.select(0);
    }

    fn exchange(&mut self) {
        std::mem::swap(&mut self.tables, &mut self.held_tables[self.layer].1);
        std::mem::swap(&mut self.moves, &mut self.held_moves[self.layers[self.layer].course].1);
    }

    pub fn select(&mut self, layer: usize) {
        if layer != self.layer {
            self.exchange();
            self.layer = layer;
            self.exchange();
        }
        let at = Values { parameters: &self.parameters, layer: &self.layers[layer] };
        if !std::mem::replace(&mut self.held_tables[layer].0, true) {
            self.model.tabulate_others(at, &mut self.tables);
        }
        if std::mem::replace(&mut self.held_moves[at.layer.course].0, true) {
            return;
        }
        self.model.tabulate_dynamics(at, &mut self.tables.dynamics);
        let (part, recipes, size) =
            (&self.model.dynamics.part, &self.recipes, Any(self.model.states));
        let mut fill = |tables: &[f64], matrices: &mut [f64]| {
            let given = &mut matrices[recipes.given_range(size.states())];
            part.matrices(tables, &recipes.intervals, given, &mut self.workspace);
            for (&recipe, target) in recipes.list.iter().zip(recipes.given..) {
                compute::<Quad>(size, recipe, &[], matrices, target);
            }
        };
        fill(&self.tables.dynamics, &mut self.moves.matrices);
        for (set, matrices) in &mut self.moves.absorbed {
            let mut tables = self.tables.dynamics.clone();
            part.absorb(*set, &mut tables);
            fill(&tables, matrices);
        }
    }

    /// The chance of each class for a subject, before their data are seen.
    pub fn class_chances(&self, subject: usize) -> [f64; MOST_CLASSES] {
        self.model.class_chances(&self.parameters, self.panel.initial_contexts[subject])
    }

    /// The same for each layer.
    pub fn layer_chances(&self, subject: usize) -> Vec<f64> {
        let classes = self.class_chances(subject);
        self.layers.iter().map(|layer| layer.weight * classes[layer.class]).collect()
    }

    /// Sets the chances of the states at a subject's first row.
    pub fn arrive(&self, subject: usize, found: &mut [f64]) {
        let (initial, number) = (self.initial(subject), self.entries[subject]);
        if number == IDENTITY {
            return found.copy_from_slice(initial);
        }
        found.fill(0.0);
        for (from, &chance) in initial.iter().enumerate() {
            add_multiple(found, chance, self.row_of(&self.moves.matrices, number, from));
        }
    }

    pub fn initial(&self, subject: usize) -> &[f64] {
        let states = self.model.states;
        &self.tables.initial[self.panel.initial_contexts[subject] as usize * states..][..states]
    }

    #[inline(always)]
    fn row_of<'m>(&self, matrices: &'m [f64], number: u32, from: usize) -> &'m [f64] {
        let size = Any(self.model.states);
        &size.row(size.matrix(matrices, number as usize), from)[..size.states()]
    }

    /// The chances of the states at the row after `row`, and of what is known of the moves that led
    /// there, from one state.
    #[inline(always)]
    pub fn moves(&self, row: usize, from: usize) -> &[f64] {
        self.row_of(&self.moves.matrices, self.numbers[row][0], from)
    }

    /// The same, whatever is known of the moves.
    pub fn free_moves(&self, row: usize, from: usize) -> &[f64] {
        self.row_of(&self.moves.matrices, self.numbers[row][1], from)
    }

    fn absorbed_in(&self, absorbing: StateSet) -> Option<&[f64]> {
        self.moves
            .absorbed
            .iter()
            .find(|(set, _)| *set == absorbing)
            .map(|(_, matrices)| &matrices[..])
    }

    /// The chance of not passing through a set between `row` and the next, given the states at
    /// both, which are outside it, and any moves `as_observed`.
    pub fn avoiding(
        &self,
        row: usize,
        as_observed: bool,
        set: StateSet,
        [from, to]: [usize; 2],
    ) -> f64 {
        let Some(absorbed) = self.absorbed_in(set) else { return 1.0 };
        let number = self.numbers[row][usize::from(!as_observed)];
        let [apart, anyhow] =
            [absorbed, &self.moves.matrices].map(|own| self.row_of(own, number, from)[to]);
        if anyhow > 0.0 { apart / anyhow } else { 1.0 }
    }

    /// Takes `shares` from `row` to the next, whatever was observed. Nobody leaves an `absorbing`
    /// state.
    pub fn advance(&self, row: usize, absorbing: StateSet, shares: &[f64], next: &mut [f64]) {
        let matrices = self.absorbed_in(absorbing).unwrap_or(&self.moves.matrices);
        next.fill(0.0);
        for (from, &share) in shares.iter().enumerate() {
            if absorbing.contains(from) {
                next[from] += share;
            } else {
                add_multiple(next, share, self.row_of(matrices, self.numbers[row][1], from));
            }
        }
    }

    /// The time from `row` to the next that counts for the state at each. In continuous time each
    /// has half, unless the moves are `as_observed` and none, or only the last, can come between.
    pub fn times_between(&self, row: usize, as_observed: bool) -> [f64; 2] {
        let length = self.panel.steps[row + 1] - self.panel.steps[row];
        let holds =
            self.model.axis().is_stepwise() || (as_observed && self.panel.has_known_moves(row + 1));
        if holds { [length, 0.0] } else { [length / 2.0; 2] }
    }

    /// An outcome's family, and its table at a row.
    pub fn outcome(&self, index: usize, row: usize) -> (&dyn Family, &[f64]) {
        let (placed, context) =
            (&self.model.outcomes[index], self.panel.outcomes[index].contexts[row]);
        (&*placed.part, &self.tables.outcomes[index][placed.table_range(context)])
    }

    /// Sets the likelihoods of the outcomes and of what is known at a row, for each memory and
    /// state. Gives the logarithm of a factor that is left out of them. Under an unstructured
    /// correlation the outcome's density is the same on every path, so its marginal one serves.
    pub fn likelihoods(&self, row: usize, found: &mut [f64], logs: &mut [f64]) -> f64 {
        let (known, states) = (self.sets[self.panel.known[row] as usize], self.model.states);
        let is_correlated = |index| self.correlated().is_some_and(|own| own.outcome == index);
        logs.fill(0.0);
        let each = found.chunks_exact_mut(states).zip(logs.chunks_exact_mut(states));
        for (memory, (found, logs)) in each.enumerate() {
            found.iter_mut().enumerate().for_each(|(at, x)| *x = f64::from(known.contains(at)));
            for (index, series) in self.panel.outcomes.iter().enumerate() {
                let value = series.values[row];
                if value.is_nan() {
                    continue;
                }
                let residual = is_correlated(index).then(|| self.after_memory(row, memory));
                let Some(residual) = residual.flatten() else {
                    let (family, table) = self.outcome(index, row);
                    family.multiply_likelihoods(table, value, found, logs);
                    continue;
                };
                for state in 0..states {
                    let normal = self.normal(row, state).map(|own| own.with_residual(residual));
                    match normal.filter(|own| !own.mean.is_nan()) {
                        Some(own) => logs[state] -= own.sd.ln() + 0.5 * own.residual(value).powi(2),
                        None => found[state] = 0.0,
                    }
                }
            }
        }
        if logs.iter().all(|&log| log == 0.0) {
            return 0.0;
        }
        let possible = logs.iter().zip(&*found).filter(|(_, chance)| **chance > 0.0);
        let largest = possible.map(|(&log, _)| log).fold(f64::MIN, f64::max);
        let factors = logs.iter().map(|log| (log - largest).min(0.0).exp());
        found.iter_mut().zip(factors).for_each(|(chance, factor)| *chance *= factor);
        largest
    }

    /// Multiplies in the chances of the visit's attendance and of staying, or of leaving there.
    pub fn attend(&self, row: usize, stays: &mut [f64], leaves: &mut [f64]) {
        let (model, panel, tables) = (self.model, self.panel, &self.tables);
        let multiply = |placed: &Placed<dyn Family>, all: &[f64], context, value, found: &mut _| {
            let table = &all[placed.table_range(context)];
            placed.part.multiply_likelihoods(table, value, found, &mut []);
        };
        if let (Some(placed), Some(all), Some(series)) =
            (&model.dropout, &tables.dropout, &panel.dropout)
        {
            if panel.may_leave(row) {
                leaves.copy_from_slice(stays);
                multiply(placed, all, series.contexts[row], LEAVES, leaves);
            }
            if !series.values[row].is_nan() {
                multiply(placed, all, series.contexts[row], STAYS, stays);
            }
        }
        if let (Some(placed), Some(all), Some(series)) =
            (&model.attendance, &tables.attendance, &panel.attendance)
        {
            if !series.values[row].is_nan() {
                multiply(placed, all, series.contexts[row], series.values[row], stays);
            }
        }
    }
}
