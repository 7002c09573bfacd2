//! Users see the *reported* states, and the engine the *latent* ones.
//!
//! With a memory, a reported state is several latent ones: the phases of its stay, or one for each
//! state before it. The first latent states are the reported ones, each just entered or, with the
//! state before, held for two steps. Parameters and labels know only the reported states.

mod dynamics;
mod lags;
mod outcomes;
mod rates;
mod steps;

use super::companions::Recall;
use super::dynamics::Dynamics;
use super::families::Family;
use super::phases::Stay;
use super::placed::Placed;
use super::{Model, Values};
use crate::error::{Result, require};
use crate::panel::Panel;
use crate::states::{MOST_STATES, StateSet};
use dynamics::{Expanded, Expansion};
use std::sync::Arc;

/// The latent states of one reported state, in order.
fn members(owners: &[usize], state: usize) -> impl Iterator<Item = usize> {
    (0..owners.len()).filter(move |&latent| owners[latent] == state)
}

impl Model {
    /// The model with its latent states, and with the dynamics that their companions call for.
    pub(super) fn expanded(mut self) -> Result<Self> {
        let (reported, mixing) = (self.reported, &self.mixing);
        if mixing.memory.is_none() && mixing.prompts.is_none() {
            return Ok(self);
        }
        let (inner, is_stepwise) = (self.dynamics.part.clone(), self.axis().is_stepwise());
        require(mixing.prompts.is_none() || !is_stepwise, "prompts", "needs continuous time")?;
        let expansion: Arc<dyn Expansion> = match mixing.memory.as_ref().map(|own| &own.part.recall)
        {
            Some(Recall::State { .. }) => {
                require(is_stepwise, "memory", "needs a grid")?;
                Arc::new(lags::Lags::new(reported, inner))
            }
            recall => {
                let stays = match recall {
                    Some(Recall::Time { stays, .. }) => stays.clone(),
                    _ => vec![None; reported],
                };
                let later = |own: &Option<Stay>| own.as_ref().map_or(0, |own| own.count - 1);
                let extra = (0..reported).flat_map(|state| vec![state; later(&stays[state])]);
                let owners = Vec::from_iter((0..reported).chain(extra));
                require(owners.len() <= MOST_STATES, "memory", "has too many states")?;
                match is_stepwise {
                    true => Arc::new(steps::PhasedSteps::new(owners, stays)),
                    false => Arc::new(rates::PhasedRates::new(owners, stays, &*inner, mixing)),
                }
            }
        };
        self.owners = expansion.owners().to_vec();
        self.states = self.owners.len();
        require(self.states <= MOST_STATES, "memory", "has too many states")?;
        for placed in [&mut self.dynamics].into_iter().chain(&mut self.mixing.dynamics) {
            let own = Expanded::new(reported, placed.part.clone(), expansion.clone());
            *placed = placed.with_part::<dyn Dynamics>(Arc::new(own));
        }
        let observed =
            self.outcomes.iter_mut().chain(&mut self.attendance).chain(&mut self.dropout);
        for placed in observed.filter(|_| self.states > reported) {
            let (inner, owners) = (placed.part.clone(), self.owners.clone());
            *placed = placed.with_part::<dyn Family>(Arc::new(outcomes::Repeated {
                inner,
                owners,
                reported,
            }));
        }
        Ok(self)
    }

    pub(crate) fn members(&self, state: usize) -> impl Iterator<Item = usize> {
        members(&self.owners, state)
    }

    /// The latent states of some reported ones.
    pub(crate) fn latent_set(&self, is_in: impl Fn(usize) -> bool) -> StateSet {
        StateSet::of(self.states, |latent| is_in(self.owners[latent]))
    }

    /// The latent states that each code of a panel's `known` stands for.
    pub(crate) fn coded_sets(&self, panel: &Panel) -> Vec<StateSet> {
        let sets = panel.coded_sets(self.reported).into_iter();
        sets.map(|set| self.latent_set(|state| set.contains(state))).collect()
    }

    /// Adds `multiple` times a value of each latent state to that of its reported state.
    #[inline(always)]
    pub(crate) fn add_folded(&self, totals: &mut [f64], multiple: f64, values: &[f64]) {
        self.owners
            .iter()
            .zip(values)
            .for_each(|(&owner, value)| totals[owner] += multiple * value);
    }

    /// The stays that may have begun before the origin: each with its state, and the position of its
    /// shape in an initial context.
    fn begun_stays(&self, context: u32) -> impl Iterator<Item = (usize, &Stay, usize)> {
        let begun = self.mixing.memory.iter().filter_map(move |Placed { part, placement }| {
            let Recall::Time { stays, fresh: false, .. } = &part.recall else { return None };
            let (layout, copy) =
                (placement.layout, self.initial.placement.design.copy_of[context as usize]);
            let first =
                layout.copy(copy.min(layout.copies - 1)).start + layout.blocks.baseline.first;
            let all = stays.iter().enumerate();
            Some(all.filter_map(move |(state, own)| Some((state, own.as_ref()?, first + state))))
        });
        begun.flatten()
    }

    /// Sets the chances of the latent states at the origin, in one context.
    #[inline]
    pub(crate) fn tabulate_initial(&self, at: Values, context: u32, table: &mut [f64]) {
        let (reported, later) = table.split_at_mut(self.reported);
        self.initial_in(at.layer).tabulate_context(at.parameters, context, reported);
        later.iter_mut().for_each(|chance| *chance = 0.0);
        for (state, stay, cell) in self.begun_stays(context) {
            let (chance, shares) = (table[state], stay.at(at.parameters[cell]).shares);
            self.members(state)
                .zip(shares)
                .for_each(|(latent, share)| table[latent] = chance * share);
        }
    }

    pub(crate) fn tabulate_initials(&self, at: Values, tables: &mut [f64]) {
        for (table, context) in tables.chunks_exact_mut(self.states).zip(0..) {
            self.tabulate_initial(at, context, table);
        }
    }

    /// Adds what the expected `counts` of the first latent states contribute to the scores.
    pub(crate) fn pull_initials_back(
        &self,
        at: Values,
        [tables, counts]: [&[f64]; 2],
        scores: &mut [f64],
    ) {
        if self.states == self.reported {
            return self.initial_in(at.layer).pull_back(tables, counts, scores);
        }
        let [tables, folded] = [tables, counts].map(|all| {
            let mut sums = self.initial.empty_tables();
            let each = sums.chunks_exact_mut(self.reported).zip(all.chunks_exact(self.states));
            each.for_each(|(sums, own)| self.add_folded(sums, 1.0, own));
            sums
        });
        self.initial_in(at.layer).pull_back(&tables, &folded, scores);
        for (counts, context) in counts.chunks_exact(self.states).zip(0..) {
            for (state, stay, cell) in self.begun_stays(context) {
                let slopes = self.members(state).zip(stay.slopes(at.parameters[cell]).shares);
                scores[cell] += slopes.map(|(latent, slope)| counts[latent] * slope).sum::<f64>();
            }
        }
    }
}
