//! What is assumed of subjects after their events, and the shift of their states by a delta.

use crate::error::{Result, require, require_length};
use crate::model::Model;
use crate::states::StateSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    /// As the model says of the subject's own arm.
    Own,
    /// From the subject's state, by the reference arm's moves.
    ReferenceMoves,
    /// From the state that the subject's outcomes would suggest in the reference arm.
    CopyReference,
    /// From a state of the reference arm's survivors.
    ReferenceStates,
    /// From the place in the reference arm that the subject had in their own.
    JumpToReference,
    /// The same, but keeping the difference that the arms had at the event.
    CopyIncrements,
    /// As in their own arm, had its distribution stayed as it was at the event.
    LastMean,
    /// In the worst state, while alive.
    Worst,
}

impl Strategy {
    pub(super) fn follows_reference(self) -> bool {
        !matches!(self, Self::Own | Self::LastMean | Self::Worst)
    }
}

/// How a measurement is taken from one mean to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scaling {
    Added,
    Multiplied,
    /// Multiplied, and rounded up or down at random so as to keep its mean.
    Counted,
}

pub struct Assumption {
    /// The subjects to follow.
    pub subjects: Vec<usize>,
    /// For each of those, the time from which their strategy holds. It may lie beyond their rows.
    pub first_steps: Vec<f64>,
    /// For each of those, the time before then at which their outcomes last had a mean.
    pub anchor_steps: Vec<f64>,
    pub strategies: Vec<Strategy>,
    /// For each of those, what is added to every delta.
    pub own_deltas: Vec<f64>,
    /// The living states, from the best to the worst.
    pub order: Vec<usize>,
    /// How many of those are better than the rest, if a delta acts on that one cut. Otherwise it
    /// acts on every cut.
    pub better: Option<usize>,
    /// Each gives a result. It is added to the `outcome`, if there is one, and otherwise to the log
    /// odds of the worse states.
    pub deltas: Vec<f64>,
    pub outcome: Option<usize>,
    /// One for each outcome.
    pub scalings: Vec<Scaling>,
}

impl Assumption {
    /// The same over a model's latent states, from one over its reported states.
    pub fn expanded(self, model: &Model) -> Self {
        let latent = |states: &[usize]| {
            Vec::from_iter(states.iter().flat_map(|&state| model.members(state)))
        };
        let better =
            self.better.map(|cut| latent(self.order.get(..cut).unwrap_or(&self.order)).len());
        Self { order: latent(&self.order), better, ..self }
    }

    pub(super) fn check(&self, subjects: usize, model: &Model) -> Result<()> {
        let states = model.states;
        let known = self.subjects.iter().all(|&subject| subject < subjects);
        require(known && !self.subjects.is_empty(), "subjects", "is empty or out of range")?;
        require_length(&self.first_steps, self.subjects.len(), "first_steps")?;
        require_length(&self.strategies, self.subjects.len(), "strategies")?;
        require_length(&self.anchor_steps, self.subjects.len(), "anchor_steps")?;
        require_length(&self.own_deltas, self.subjects.len(), "own_deltas")?;
        require_length(&self.scalings, model.outcomes.len(), "scalings")?;
        if let Some(index) = self.outcome {
            require(model.outcome(index)?.part.levels().is_none(), "outcome", "must be measured")?;
        }
        let known = self.order.iter().all(|&state| state < states);
        require(known && !self.order.is_empty(), "order", "is empty or out of range")?;
        require(self.better.is_none_or(|cut| cut < self.order.len()), "better", "is too large")?;
        let finite = self.deltas.iter().chain(&self.own_deltas).all(|delta| delta.is_finite());
        require(finite && !self.deltas.is_empty(), "deltas", "must be finite")
    }

    /// The worst of the living states that are `possible`.
    pub(super) fn worst(&self, possible: StateSet) -> Option<usize> {
        self.order.iter().rev().copied().find(|&state| possible.contains(state))
    }

    /// The state that has the same rank in the shifted `chances` as `state` has in them as they
    /// are. `jitter`, from zero to one, is its place among those in the state. So a state drawn
    /// from the one distribution becomes a draw from the other, and paths keep their persistence.
    pub(super) fn shift(&self, state: usize, jitter: f64, chances: &[f64], multiple: f64) -> usize {
        let Some(rank) = self.order.iter().position(|&living| living == state) else {
            return state;
        };
        let sum = |states: &[usize]| states.iter().map(|&state| chances[state]).sum::<f64>();
        let below = sum(&self.order[..rank]) + jitter * chances[state];
        let above = sum(&self.order[rank + 1..]) + (1.0 - jitter) * chances[state];
        let cut = self.better.unwrap_or(self.order.len());
        // The mass above is what is kept exact, since a large multiple makes a tiny one matter.
        let mut left = match self.better {
            None => (below + above) * (above / (below * multiple + above)),
            Some(_) => {
                let shifted = sum(&self.order[..cut]) + multiple * sum(&self.order[cut..]);
                shifted * (above / (below + above))
            }
        };
        let mut found = state;
        for (rank, &living) in self.order.iter().enumerate().rev() {
            if chances[living] > 0.0 {
                found = living;
                left -= chances[living] * if rank >= cut { multiple } else { 1.0 };
                if left < 0.0 {
                    break;
                }
            }
        }
        found
    }
}
