//! A model and its panel at one draw of the parameters, with a matrix from each row to the next.

use crate::engine::matrices::compute;
use crate::engine::recipes::Recipes;
use crate::error::{Result, require};
use crate::model::dynamics::Interval;
use crate::model::families::Family;
use crate::model::families::dropout::{LEAVES, STAYS};
use crate::model::placed::Placed;
use crate::model::state_set::StateSet;
use crate::model::{Model, Tables};
use crate::numeric::exponential::Shared;
use crate::numeric::size::{Any, Size};
use crate::numeric::vector::{Aligned, Portable};
use crate::panel::Panel;

pub struct Loaded<'a> {
    pub model: &'a Model,
    pub panel: &'a Panel,
    pub tables: Tables,
    /// The states of each code of `known`.
    pub sets: Vec<StateSet>,
    recipes: Recipes,
    /// For each row, the number of the matrix to the next: with what is known of the moves between
    /// them, and without.
    numbers: Vec<[u32; 2]>,
    matrices: Aligned,
    /// In continuous time: sets of states, each with the matrices under which it is never left.
    absorbed: Vec<(StateSet, Aligned)>,
    workspace: Shared,
}

#[inline(always)]
pub fn add_multiple(totals: &mut [f64], multiple: f64, values: &[f64]) {
    totals.iter_mut().zip(values).for_each(|(total, value)| *total += multiple * value);
}

impl<'a> Loaded<'a> {
    /// `absorbing` are the sets that [`Loaded::advance`] and [`Loaded::avoiding`] may be given.
    pub fn new(model: &'a Model, panel: &'a Panel, absorbing: &[StateSet]) -> Result<Self> {
        let is_stepwise = model.dynamics.part.is_stepwise();
        let is_whole = |rows: &[usize]| {
            let last = if is_stepwise { rows[1] - 1 } else { rows[0] };
            panel.steps[last] == (last - rows[0]) as f64
        };
        require(panel.first_rows.windows(2).all(is_whole), "steps", "must leave out no step")?;
        let followed = || panel.first_rows.windows(2).flat_map(|rows| rows[0]..rows[1] - 1);
        let way =
            |row: usize| panel.way_to(row + 1, panel.dynamics_contexts[row], panel.steps[row]);
        let free = |row: usize| {
            Interval::free(panel.dynamics_contexts[row], panel.steps[row + 1] - panel.steps[row])
        };
        let mut recipes =
            Recipes::of(model, || followed().flat_map(|row| way(row).chain([free(row)])).collect());
        let mut numbers = vec![[0; 2]; panel.steps.len()];
        for row in followed() {
            numbers[row] = [recipes.through(way(row)), recipes.through([free(row)])];
        }
        recipes.check_size(model.states)?;
        let matrices = Aligned::zeros(recipes.count() * Any(model.states).area());
        let needed = absorbing.iter().filter(|set| !is_stepwise && !set.is_empty());
        Ok(Self {
            model,
            panel,
            tables: model.empty_tables(),
            sets: panel.coded_sets(model.states),
            recipes,
            numbers,
            absorbed: needed.map(|&set| (set, matrices.clone())).collect(),
            matrices,
            workspace: Shared::default(),
        })
    }

    pub fn load(&mut self, parameters: &[f64]) {
        self.model.tabulate(parameters, &mut self.tables);
        let (part, recipes, size) =
            (&self.model.dynamics.part, &self.recipes, Any(self.model.states));
        let mut fill = |tables: &[f64], matrices: &mut [f64]| {
            let given = &mut matrices[recipes.given_range(size.states())];
            part.matrices(tables, &recipes.intervals, given, &mut self.workspace);
            for (&recipe, target) in recipes.list.iter().zip(recipes.given..) {
                compute::<Portable>(size, recipe, &[], matrices, target);
            }
        };
        fill(&self.tables.dynamics, &mut self.matrices);
        for (set, matrices) in &mut self.absorbed {
            let mut tables = self.tables.dynamics.clone();
            part.absorb(*set, &mut tables);
            fill(&tables, matrices);
        }
    }

    pub fn initial(&self, subject: usize) -> &[f64] {
        &self.tables.initial[self.model.initial.table_range(self.panel.initial_contexts[subject])]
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
        self.row_of(&self.matrices, self.numbers[row][0], from)
    }

    /// The same, whatever is known of the moves.
    pub fn free_moves(&self, row: usize, from: usize) -> &[f64] {
        self.row_of(&self.matrices, self.numbers[row][1], from)
    }

    fn absorbed_in(&self, absorbing: StateSet) -> Option<&[f64]> {
        self.absorbed.iter().find(|(set, _)| *set == absorbing).map(|(_, matrices)| &matrices[..])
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
            [absorbed, &self.matrices].map(|own| self.row_of(own, number, from)[to]);
        if anyhow > 0.0 { apart / anyhow } else { 1.0 }
    }

    /// Takes `shares` from `row` to the next, whatever was observed. Nobody leaves an `absorbing`
    /// state.
    pub fn advance(&self, row: usize, absorbing: StateSet, shares: &[f64], next: &mut [f64]) {
        let matrices = self.absorbed_in(absorbing).unwrap_or(&self.matrices);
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
        let holds = self.model.dynamics.part.is_stepwise()
            || (as_observed && self.panel.has_known_moves(row + 1));
        if holds { [length, 0.0] } else { [length / 2.0; 2] }
    }

    /// An outcome's family, and its table at a row.
    pub fn outcome(&self, index: usize, row: usize) -> (&dyn Family, &[f64]) {
        let (placed, context) =
            (&self.model.outcomes[index], self.panel.outcomes[index].contexts[row]);
        (&*placed.part, &self.tables.outcomes[index][placed.table_range(context)])
    }

    /// Sets the likelihoods of the outcomes and of what is known at a row, up to a factor.
    pub fn likelihoods(&self, row: usize, found: &mut [f64], logs: &mut [f64]) {
        let known = self.sets[self.panel.known[row] as usize];
        found.iter_mut().enumerate().for_each(|(state, x)| *x = f64::from(known.contains(state)));
        logs.fill(0.0);
        for (index, series) in self.panel.outcomes.iter().enumerate() {
            if !series.values[row].is_nan() {
                let (family, table) = self.outcome(index, row);
                family.multiply_likelihoods(table, series.values[row], found, logs);
            }
        }
        if logs.iter().any(|&log| log != 0.0) {
            let possible = logs.iter().zip(&*found).filter(|(_, chance)| **chance > 0.0);
            let largest = possible.map(|(&log, _)| log).fold(f64::MIN, f64::max);
            let factors = logs.iter().map(|log| (log - largest).min(0.0).exp());
            found.iter_mut().zip(factors).for_each(|(chance, factor)| *chance *= factor);
        }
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
