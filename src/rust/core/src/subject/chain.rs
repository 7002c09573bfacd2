//! The distribution of one subject's states given their data, as a Markov chain that runs forward.
//!
//! The chain has two *halves* of states: those of a subject in the trial, and those of one who has
//! left. A distribution has the first half and then the second.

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
    first_row: usize,
    /// The chances of the states at the first row, before any data.
    start: Vec<f64>,
    /// For each step, the chance of the data from there on, up to a factor: in each state for a
    /// subject who stays, then for one who leaves there, then for one who has left.
    arrivals: Vec<f64>,
    /// For each step, the chance of the data after it, in each state of the two halves.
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
        (self.states, self.first_row) = (states, rows.start);
        self.start.resize(states, 0.0);
        loaded.arrive(subject, &mut self.start);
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

    /// The chance of the data after a step, in each state of the first half, up to a factor.
    pub fn future(&self, step: usize) -> &[f64] {
        &self.futures[2 * self.states * step..][..self.states]
    }

    /// The weights of the places at `step`, from a place at the step before. At the origin there is
    /// no such place. The first half's weights are followed by the second's.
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

/// Moves the second half of a distribution into the first.
pub fn merge_halves(distribution: &mut [f64]) {
    let (inside, outside) = distribution.split_at_mut(distribution.len() / 2);
    inside.iter_mut().zip(outside).for_each(|(share, other)| *share += std::mem::take(other));
}
