//! The distribution of one subject's states given their data, as a Markov chain that runs forward.
//!
//! The chain has two *halves* of states: those of a subject in the trial, and those of one who has
//! left. A distribution has the first half and then the second, for each memory in turn. A *place*
//! is one of its cells.

use super::loaded::Loaded;
use crate::error::{Error, Result};
use crate::numeric::random::{Random, pick};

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
    memories: usize,
    first_row: usize,
    /// The chances of the states at the first row, before any data.
    start: Vec<f64>,
    /// For each step and memory, the chance of the data from there on, up to a factor: in each
    /// state for a subject who stays, then for one who leaves there, then for one who has left.
    arrivals: Vec<f64>,
    /// For each step, the chance of the data after it, in each place.
    futures: Vec<f64>,
    /// The first step at which the subject may have left.
    tail: usize,
    likelihoods: Vec<f64>,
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
        (self.states, self.first_row) = (states, rows.start);
        self.memories = loaded.memories();
        let each = states * self.memories;
        self.start.resize(states, 0.0);
        loaded.arrive(subject, &mut self.start);
        let tail = rows.clone().position(|row| loaded.panel.may_leave(row));
        self.tail = tail.filter(|_| given != Given::Outcomes).unwrap_or(rows.len());
        self.arrivals.resize(3 * each * rows.len(), 0.0);
        self.futures.resize(2 * each * rows.len(), 0.0);
        self.likelihoods.resize(each, 0.0);
        self.logs.resize(each, 0.0);
        self.futures[2 * each * (rows.len() - 1)..].fill(1.0);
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
        let (each, remembers) = (states * self.memories, loaded.remembers(row));
        let all = &mut self.arrivals[3 * each * step..][..3 * each];
        let futures = &self.futures[2 * each * step..][..2 * each];
        loaded.likelihoods(row, &mut self.likelihoods, &mut self.logs);
        for (memory, own) in all.chunks_exact_mut(3 * states).enumerate() {
            let (stays, gone) = own.split_at_mut(states);
            let (leaves, has_left) = gone.split_at_mut(states);
            stays.copy_from_slice(&self.likelihoods[memory * states..][..states]);
            leaves.fill(0.0);
            has_left.copy_from_slice(if step > self.tail { stays } else { leaves });
            if given != Given::Outcomes {
                loaded.attend(row, stays, leaves);
            }
            for state in 0..states {
                let inside = 2 * states * if remembers { state } else { memory } + state;
                stays[state] *= futures[inside];
                leaves[state] *= futures[inside + states];
                has_left[state] *= futures[inside + states];
            }
        }
        let factor = 1.0 / all.iter().sum::<f64>();
        all.iter_mut().for_each(|chance| *chance *= factor);
        factor.is_finite().then_some(()).ok_or(Error::Underflow)
    }

    fn depart(&mut self, loaded: &Loaded, step: usize, given: Given) {
        let states = self.states;
        for memory in 0..self.memories {
            let at = step * self.memories + memory;
            let next = &self.arrivals[3 * states * (at + self.memories)..][..3 * states];
            let futures = &mut self.futures[2 * states * at..][..2 * states];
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
    }

    /// The chance of the data after a step, in each state of the first half, up to a factor.
    pub fn future(&self, step: usize, memory: usize) -> &[f64] {
        &self.futures[2 * self.states * (step * self.memories + memory)..][..self.states]
    }

    /// The weights of the two halves' states at `step`, from a place at the step before. At the
    /// origin there is no such place.
    #[inline(always)]
    pub fn weights<'a>(
        &'a self,
        loaded: &'a Loaded,
        step: usize,
        from: usize,
    ) -> impl Fn(usize) -> f64 {
        let (states, (memory, from)) = (self.states, self.split(from));
        let has_left = from >= states;
        let arrivals = &self.arrivals[3 * states * (step * self.memories + memory)..][..3 * states];
        let moves = match step {
            0 => &self.start[..],
            _ => loaded.moves(self.first_row + step - 1, from - usize::from(has_left) * states),
        };
        move |to: usize| match (has_left, to.checked_sub(states)) {
            (false, None) => moves[to] * arrivals[to],
            (false, Some(state)) => moves[state] * arrivals[to],
            (true, None) => 0.0,
            (true, Some(state)) => moves[state] * arrivals[states + to],
        }
    }

    /// A place's memory, and its state of the two halves.
    #[inline(always)]
    fn split(&self, place: usize) -> (usize, usize) {
        let width = 2 * self.states;
        if self.memories == 1 { (0, place) } else { (place / width, place % width) }
    }

    /// The place at `step` of one who came `from` a place `to` a state of the two halves.
    #[inline(always)]
    fn reached(&self, loaded: &Loaded, step: usize, from: usize, to: usize) -> usize {
        let remembers = loaded.remembers(self.first_row + step);
        to + 2 * self.states * if remembers { to % self.states } else { self.split(from).0 }
    }

    fn choices(&self, step: usize) -> usize {
        if step >= self.tail { 2 * self.states } else { self.states }
    }

    /// Draws the place at `step`, given that at the step before.
    #[inline(always)]
    pub fn draw(&self, loaded: &Loaded, step: usize, from: usize, random: &mut Random) -> usize {
        let to = pick(self.choices(step), self.weights(loaded, step, from), random);
        self.reached(loaded, step, from, to)
    }

    /// The most probable place instead, after looking back along the best path.
    pub fn best(&self, loaded: &Loaded, step: usize, from: usize) -> usize {
        let weight = self.weights(loaded, step, from);
        let better = |best, to| if weight(to) > weight(best) { to } else { best };
        self.reached(loaded, step, from, (0..self.choices(step)).fold(0, better))
    }

    /// Fills in the distributions from step `first` on, from that at the step before, if any.
    pub fn spread(&self, loaded: &Loaded, first: usize, distributions: &mut [f64]) -> Result<()> {
        let width = loaded.places();
        for step in first..distributions.len() / width {
            let (earlier, rest) = distributions.split_at_mut(step * width);
            let found = &mut rest[..width];
            found.fill(0.0);
            let before = if step == 0 { &[1.0] } else { &earlier[(step - 1) * width..] };
            for (from, &share) in before.iter().enumerate().filter(|(_, share)| **share > 0.0) {
                let (weight, choices) = (self.weights(loaded, step, from), 0..self.choices(step));
                let total: f64 = choices.clone().map(&weight).sum();
                for to in choices.filter(|_| total > 0.0) {
                    found[self.reached(loaded, step, from, to)] += share * (weight(to) / total);
                }
            }
            (found.iter().sum::<f64>() > 0.0).then_some(()).ok_or(Error::Underflow)?;
        }
        Ok(())
    }
}

/// Moves all of a distribution into its first so many `states`.
pub fn merge_places(distribution: &mut [f64], states: usize) {
    let (first, others) = distribution.split_at_mut(states);
    for other in others.chunks_exact_mut(states) {
        first.iter_mut().zip(other).for_each(|(share, other)| *share += std::mem::take(other));
    }
}
