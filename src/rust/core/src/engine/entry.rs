//! Late entry. A subject who was seen only because their state at some step was in a set has their
//! likelihood divided by the chance of that.
//!
//! The chance is the initial probabilities, times the matrix of the steps before entry, summed over
//! the set. That matrix is one of the plan's, and most often one that the subject's history needs
//! anyway, so a distinct entry costs about as much as a single visit.

use super::filter::{Inputs, SMALLEST_SCALED, Sums};
use super::recipes::Recipes;
use super::trie::NONE;
use crate::axis::Interval;
use crate::error::{Error, Result};
use crate::numeric::hash::QuickMap;
use crate::numeric::random::{Random, gamma, poisson};
use crate::numeric::size::{Any, Size};
use crate::panel::Panel;
use crate::states::StateSet;

/// The intervals from the origin to a subject's `entry`, each as long as its context lasts.
fn intervals_before(panel: &Panel, subject: usize, entry: f64) -> impl Iterator<Item = Interval> {
    let rows = panel.rows_of(subject);
    let (mut step, mut context) = (0.0, panel.dynamics_contexts[rows.start]);
    let changes = rows
        .take_while(move |&row| panel.steps[row] < entry)
        .map(|row| (panel.steps[row], panel.dynamics_contexts[row]));
    changes.chain([(entry, NONE)]).filter_map(move |(at, next)| {
        if next == context {
            return None;
        }
        let interval = Interval::free(context, at - step);
        (step, context) = (at, next);
        (!interval.is_empty()).then_some(interval)
    })
}

/// The intervals before all entries, as often as they occur.
pub fn intervals(panel: &Panel) -> impl Iterator<Item = Interval> {
    panel.entrants().flat_map(|(subject, step, _)| intervals_before(panel, subject, step))
}

/// The subjects who have one initial context, one matrix before entry and one set.
#[derive(Clone)]
struct Entrants {
    context: usize,
    matrix: usize,
    set: StateSet,
    /// The sum of their weights.
    count: f64,
}

impl Entrants {
    fn initial<'a>(&self, size: impl Size, inputs: Inputs<'a>) -> &'a [f64] {
        &inputs.initial[self.context * size.states()..][..size.states()]
    }

    /// The chance of being in the set at entry, after starting in state `from`.
    #[inline(always)]
    fn chance_from(&self, size: impl Size, inputs: Inputs, from: usize) -> f64 {
        let row = size.row(&inputs.matrices.values, self.matrix * size.states() + from);
        (0..size.states()).filter(|&to| self.set.contains(to)).map(|to| row[to]).sum()
    }

    /// The chance of being in the set at entry.
    #[inline(always)]
    fn chance(&self, size: impl Size, inputs: Inputs) -> f64 {
        let starts = self.initial(size, inputs).iter().enumerate();
        starts.map(|(from, start)| start * self.chance_from(size, inputs, from)).sum()
    }
}

fn positive(chance: f64) -> Result<f64> {
    if chance > SMALLEST_SCALED { Ok(chance) } else { Err(Error::Underflow) }
}

#[derive(Clone, Default)]
pub struct Entries {
    list: Vec<Entrants>,
    /// Each subject who is among the entrants, and their place in the list.
    members: Vec<(usize, usize)>,
}

impl Entries {
    pub fn new(panel: &Panel, sets: &[StateSet], recipes: &mut Recipes) -> Self {
        let (mut entries, mut places) = (Self::default(), QuickMap::default());
        for (subject, step, code) in panel.entrants() {
            let matrix = recipes.through(intervals_before(panel, subject, step));
            let context = panel.initial_contexts[subject];
            let place = *places.entry((context, matrix, code)).or_insert_with(|| {
                let (context, matrix) = (context as usize, matrix as usize);
                entries.list.push(Entrants {
                    context,
                    matrix,
                    set: sets[code as usize],
                    count: 0.0,
                });
                entries.list.len() - 1
            });
            entries.list[place].count += panel.weight(subject);
            entries.members.push((subject, place));
        }
        entries
    }

    /// The number of distinct entries.
    pub fn count(&self) -> usize {
        self.list.len()
    }

    /// Adds the chance of each distinct entry.
    pub fn add_chances(&self, size: Any, inputs: Inputs, chances: &mut [f64]) {
        chances
            .iter_mut()
            .zip(&self.list)
            .for_each(|(total, own)| *total += own.chance(size, inputs));
    }

    /// What entries of these `chances` add to the log-likelihood.
    pub fn log_lik(&self, chances: &[f64]) -> f64 {
        let term = |(entrants, &chance): (&Entrants, &f64)| {
            positive(chance).map_or(f64::NEG_INFINITY, |chance| -entrants.count * chance.ln())
        };
        self.list.iter().zip(chances).map(term).sum()
    }

    /// Adds the derivatives of that to `sums`.
    #[inline(always)]
    pub fn reverse(&self, size: impl Size, inputs: Inputs, chances: &[f64], sums: &mut Sums) {
        let states = size.states();
        for (entrants, chance) in self.list.iter().zip(chances) {
            let adjoint = -entrants.count / chance;
            for (from, start) in entrants.initial(size, inputs).iter().enumerate() {
                sums.initial[entrants.context * states + from] +=
                    adjoint * entrants.chance_from(size, inputs, from);
                let row = size.row_mut(&mut sums.matrices, entrants.matrix * states + from);
                for to in (0..states).filter(|&to| entrants.set.contains(to)) {
                    row[to] += adjoint * start;
                }
            }
        }
    }

    /// Makes the log-likelihood of each subject conditional on their entry.
    pub fn condition(&self, chances: &[f64], log_liks: &mut [f64]) -> Result<()> {
        let logs = chances.iter().map(|&chance| positive(chance).map(f64::ln));
        let logs = logs.collect::<Result<Vec<_>>>()?;
        self.members.iter().for_each(|&(subject, place)| log_liks[subject] -= logs[place]);
        Ok(())
    }

    /// Draws the subjects who were never seen because they were outside the set, and adds their
    /// first states and their pairs of states to the counts in `sums`.
    ///
    /// Their number is negative binomial, which is Poisson with a gamma mean. Given that mean, the
    /// count of each pair is Poisson too, so the work does not grow with their number.
    pub fn draw_unseen(
        &self,
        size: Any,
        inputs: Inputs,
        sums: &mut Sums,
        random: &mut Random,
    ) -> Result<()> {
        let states = size.states();
        for entrants in &self.list {
            let population =
                gamma(entrants.count, random) / positive(entrants.chance(size, inputs))?;
            for (from, start) in entrants.initial(size, inputs).iter().enumerate() {
                let row = entrants.matrix * states + from;
                let chances = size.row(&inputs.matrices.values, row);
                for to in (0..states).filter(|&to| !entrants.set.contains(to)) {
                    let count = poisson(population * start * chances[to], random);
                    sums.initial[entrants.context * states + from] += count;
                    size.row_mut(&mut sums.matrices, row)[to] += count;
                }
            }
        }
        Ok(())
    }
}
