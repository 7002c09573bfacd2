//! The distribution of one subject's states given their data, as a Markov chain that runs forward.
//!
//! The chain has two *layers* of states: those of a subject in the trial, and those of one who has
//! left. A distribution has the first layer and then the second.

use crate::error::{Error, Result, require};
use crate::model::dynamics::Interval;
use crate::model::families::Family;
use crate::model::families::dropout::{LEAVES, STAYS};
use crate::model::placed::Placed;
use crate::model::state_set::StateSet;
use crate::model::{Model, Tables};
use crate::numeric::random::{Random, pick};
use crate::numeric::size::{Any, Size};
use crate::numeric::vector::Aligned;
use crate::panel::Panel;

/// A model and its panel, at one draw of the parameters.
pub struct Loaded<'a> {
    pub model: &'a Model,
    pub panel: &'a Panel,
    pub tables: Tables,
    /// The states of each code of `known`.
    pub sets: Vec<StateSet>,
    steps: Vec<Interval>,
    matrices: Aligned,
    workspace: Aligned,
}

impl<'a> Loaded<'a> {
    pub fn new(model: &'a Model, panel: &'a Panel) -> Result<Self> {
        let is_whole = |rows: &[usize]| panel.steps[rows[1] - 1] as usize == rows[1] - rows[0] - 1;
        require(panel.first_rows.windows(2).all(is_whole), "steps", "must leave out no step")?;
        let contexts = model.dynamics.contexts();
        Ok(Self {
            model,
            panel,
            tables: model.empty_tables(),
            sets: panel.coded_sets(model.states),
            steps: (0..contexts as u32).map(|context| Interval { context, steps: 1 }).collect(),
            matrices: Aligned::zeros(contexts * Any(model.states).area()),
            workspace: Aligned::default(),
        })
    }

    pub fn load(&mut self, parameters: &[f64]) {
        self.model.tabulate(parameters, &mut self.tables);
        let (part, tables) = (&self.model.dynamics.part, &self.tables.dynamics);
        part.matrices(tables, &self.steps, &mut self.matrices, &mut self.workspace);
    }

    pub fn initial(&self, subject: usize) -> &[f64] {
        &self.tables.initial[self.model.initial.table_range(self.panel.initial_contexts[subject])]
    }

    /// The chances of the states at the row after `row`, from one state.
    #[inline(always)]
    pub fn moves(&self, row: usize, from: usize) -> &[f64] {
        let (size, context) = (Any(self.model.states), self.panel.dynamics_contexts[row] as usize);
        &size.row(size.matrix(&self.matrices, context), from)[..size.states()]
    }

    /// Takes `shares` from `row` to the next, whatever was observed. Nobody leaves an `absorbing`
    /// state.
    pub fn advance(&self, row: usize, absorbing: StateSet, shares: &[f64], next: &mut [f64]) {
        next.fill(0.0);
        for (from, &share) in shares.iter().enumerate() {
            if absorbing.contains(from) {
                next[from] += share;
            } else {
                add_multiple(next, share, self.moves(row, from));
            }
        }
    }

    /// An outcome's family, and its table at a row.
    pub fn outcome(&self, index: usize, row: usize) -> (&dyn Family, &[f64]) {
        let (placed, context) =
            (&self.model.outcomes[index], self.panel.outcomes[index].contexts[row]);
        (&*placed.part, &self.tables.outcomes[index][placed.table_range(context)])
    }

    /// Sets the likelihoods of the outcomes and of what is known at a row, up to a factor.
    fn likelihoods(&self, row: usize, found: &mut [f64], logs: &mut [f64]) {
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
    fn attend(&self, row: usize, stays: &mut [f64], leaves: &mut [f64]) {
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

#[inline(always)]
pub fn add_multiple(totals: &mut [f64], multiple: f64, values: &[f64]) {
    totals.iter_mut().zip(values).for_each(|(total, value)| *total += multiple * value);
}

/// Which of a subject's data a chain is given, and how it weighs the paths that follow a state.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Given {
    Everything,
    /// All but attendance and dropout.
    Outcomes,
    /// Everything, with the best path in place of the sum over paths.
    BestPath,
}

/// The backward messages of one subject.
#[derive(Default)]
pub struct Chain {
    states: usize,
    subject: usize,
    first_row: usize,
    /// For each step, the chance of the data from there on, up to a factor: in each state for a
    /// subject who stays, then for one who leaves there, then for one who has left.
    arrivals: Vec<f64>,
    /// For each step, the chance of the data after it, in each state of the two layers.
    futures: Vec<f64>,
    /// The first step at which the subject may have left.
    tail: usize,
    logs: Vec<f64>,
}

impl Chain {
    /// Works out the messages from the subject's last step back to `earliest`.
    pub fn look_back(
        &mut self,
        loaded: &Loaded,
        subject: usize,
        earliest: usize,
        given: Given,
    ) -> Result<()> {
        let (states, rows) = (loaded.model.states, loaded.panel.rows_of(subject));
        (self.states, self.subject, self.first_row) = (states, subject, rows.start);
        let tail = rows.clone().position(|row| loaded.panel.may_leave(row));
        self.tail = tail.filter(|_| given != Given::Outcomes).unwrap_or(rows.len());
        self.arrivals.resize(3 * states * rows.len(), 0.0);
        self.futures.resize(2 * states * rows.len(), 0.0);
        self.logs.resize(states, 0.0);
        self.futures[2 * states * (rows.len() - 1)..].fill(1.0);
        for step in (earliest..rows.len()).rev() {
            self.arrive(loaded, step, given)?;
            if step > earliest {
                self.depart(loaded, step - 1, given);
            }
        }
        Ok(())
    }

    fn arrive(&mut self, loaded: &Loaded, step: usize, given: Given) -> Result<()> {
        let (states, row) = (self.states, self.first_row + step);
        let all = &mut self.arrivals[3 * states * step..][..3 * states];
        let (stays, gone) = all.split_at_mut(states);
        let (leaves, has_left) = gone.split_at_mut(states);
        loaded.likelihoods(row, stays, &mut self.logs);
        leaves.fill(0.0);
        has_left.copy_from_slice(if step > self.tail { stays } else { leaves });
        if given != Given::Outcomes {
            loaded.attend(row, stays, leaves);
        }
        let (inside, outside) = self.futures[2 * states * step..][..2 * states].split_at(states);
        for state in 0..states {
            stays[state] *= inside[state];
            leaves[state] *= outside[state];
            has_left[state] *= outside[state];
        }
        let factor = 1.0 / all.iter().sum::<f64>();
        all.iter_mut().for_each(|chance| *chance *= factor);
        factor.is_finite().then_some(()).ok_or(Error::Underflow)
    }

    fn depart(&mut self, loaded: &Loaded, step: usize, given: Given) {
        let states = self.states;
        let next = &self.arrivals[3 * states * (step + 1)..][..3 * states];
        let futures = &mut self.futures[2 * states * step..][..2 * states];
        for from in 0..states {
            let moves = loaded.moves(self.first_row + step, from);
            let join = |a: f64, b: f64| if given == Given::BestPath { a.max(b) } else { a + b };
            let onward = |case: usize| {
                moves.iter().zip(&next[case * states..]).map(|(a, b)| a * b).fold(0.0, join)
            };
            let is_open = step + 1 >= self.tail;
            futures[from] = if is_open { join(onward(0), onward(1)) } else { onward(0) };
            futures[states + from] = if is_open { onward(2) } else { 0.0 };
        }
    }

    /// The chance of the data after a step, in each state of the first layer, up to a factor.
    pub fn future(&self, step: usize) -> &[f64] {
        &self.futures[2 * self.states * step..][..self.states]
    }

    /// The weights of the places at `step`, from a place at the step before. At the origin there is
    /// no such place. The first layer's weights are followed by the second's.
    #[inline(always)]
    fn weights<'a>(
        &'a self,
        loaded: &'a Loaded,
        step: usize,
        from: usize,
    ) -> impl Fn(usize) -> f64 {
        let (states, has_left) = (self.states, from >= self.states);
        let arrivals = &self.arrivals[3 * states * step..][..3 * states];
        let moves = match step {
            0 => loaded.initial(self.subject),
            _ => loaded.moves(self.first_row + step - 1, from - usize::from(has_left) * states),
        };
        move |to: usize| match (has_left, to.checked_sub(states)) {
            (false, None) => moves[to] * arrivals[to],
            (false, Some(state)) => moves[state] * arrivals[to],
            (true, None) => 0.0,
            (true, Some(state)) => moves[state] * arrivals[states + to],
        }
    }

    fn places(&self, step: usize) -> usize {
        if step >= self.tail { 2 * self.states } else { self.states }
    }

    /// Draws the place at `step`, given that at the step before.
    #[inline(always)]
    pub fn draw(&self, loaded: &Loaded, step: usize, from: usize, random: &mut Random) -> usize {
        pick(self.places(step), self.weights(loaded, step, from), random)
    }

    /// The most probable place instead, after looking back along the best path.
    pub fn best(&self, loaded: &Loaded, step: usize, from: usize) -> usize {
        let weight = self.weights(loaded, step, from);
        (0..self.places(step)).fold(0, |best, to| if weight(to) > weight(best) { to } else { best })
    }

    /// Fills in the distributions from step `first` on, from that at the step before, if any.
    pub fn spread(&self, loaded: &Loaded, first: usize, distributions: &mut [f64]) -> Result<()> {
        let width = 2 * self.states;
        for step in first..distributions.len() / width {
            let (earlier, rest) = distributions.split_at_mut(step * width);
            let found = &mut rest[..width];
            found.fill(0.0);
            let before = if step == 0 { &[1.0] } else { &earlier[(step - 1) * width..] };
            for (from, &share) in before.iter().enumerate().filter(|(_, share)| **share > 0.0) {
                let (weight, places) = (self.weights(loaded, step, from), 0..self.places(step));
                let total: f64 = places.clone().map(&weight).sum();
                if total > 0.0 {
                    places.for_each(|to| found[to] += share * (weight(to) / total));
                }
            }
            (found.iter().sum::<f64>() > 0.0).then_some(()).ok_or(Error::Underflow)?;
        }
        Ok(())
    }
}

/// Moves the second layer of a distribution into the first.
pub fn merge_layers(distribution: &mut [f64]) {
    let (inside, outside) = distribution.split_at_mut(distribution.len() / 2);
    inside.iter_mut().zip(outside).for_each(|(share, other)| *share += std::mem::take(other));
}
