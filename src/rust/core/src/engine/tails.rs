//! The ends of histories in which the subject may have dropped out, with the time summed out.
//!
//! A *tail* runs from the first row at which a subject may have left to their last visit that was
//! due. It becomes one matrix: the sum, over the rows at which they may have left and over not
//! leaving, of the products along it. Tails that end alike share their matrices.

use super::filter::Sums;
use super::matrices::Matrices;
use super::observations::{Catalogue, NOTHING};
use super::recipes::{IDENTITY, Recipe, Recipes};
use crate::numeric::hash::QuickMap;
use crate::numeric::random::{Random, scatter_many};
use crate::numeric::size::{Any, Size};
use crate::panel::Panel;
use crate::panel::{LEAVES, STAYS};

/// One row of a tail: the gap before it, and its observation in each case.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Link {
    gap: u32,
    stays: u32,
    leaves: Option<u32>,
    has_left: u32,
}

impl Link {
    pub fn new(panel: &Panel, row: usize, gap: u32, catalogue: &mut Catalogue) -> Self {
        let known = panel.known[row];
        let mut observation = |attends: bool, dropout: f64| {
            let outcomes = panel.outcomes.iter().map(|series| (series.contexts[row], f64::NAN));
            let attendance = panel.attendance.iter().map(|series| {
                (series.contexts[row], if attends { series.values[row] } else { f64::NAN })
            });
            let dropout = panel.dropout.iter().map(|series| (series.contexts[row], dropout));
            let cells = outcomes.chain(attendance).chain(dropout);
            let seen = known > 0 || cells.clone().any(|(_, value)| !value.is_nan());
            if seen { catalogue.number(known, cells) } else { NOTHING }
        };
        let is_due = panel.dropout.as_ref().is_some_and(|series| !series.values[row].is_nan());
        Self {
            gap,
            stays: observation(true, if is_due { STAYS } else { f64::NAN }),
            leaves: panel.may_leave(row).then(|| observation(false, LEAVES)),
            has_left: observation(false, f64::NAN),
        }
    }
}

/// The observation of a row's outcomes, such as a death. They are the same in every case, so they
/// follow the tail.
pub fn outcomes_alone(panel: &Panel, row: usize, catalogue: &mut Catalogue) -> u32 {
    let outcomes = panel.outcomes.iter().map(|series| (series.contexts[row], series.values[row]));
    let others = panel.attendance.iter().chain(&panel.dropout).map(|_| (0, f64::NAN));
    catalogue.number(panel.known[row], outcomes.chain(others))
}

/// Each tail is a link, and the number of the tail that follows it, which is lower.
#[derive(Clone, Default)]
pub struct Tails {
    list: Vec<(Link, Option<u32>)>,
    numbers: QuickMap<(Link, Option<u32>), u32>,
}

impl Tails {
    /// The number of the tail of these links, if there are any.
    pub fn number(&mut self, links: &[Link]) -> Option<u32> {
        links.iter().rev().fold(None, |rest, &link| {
            Some(*self.numbers.entry((link, rest)).or_insert_with(|| {
                self.list.push((link, rest));
                self.list.len() as u32 - 1
            }))
        })
    }

    /// Adds the recipes of all tails, and gives the matrix of each.
    pub fn matrices(&self, recipes: &mut Recipes) -> Vec<u32> {
        // For a subject who is still in the trial before the tail, and for one who has left.
        let mut found: Vec<[u32; 2]> = Vec::new();
        for &(link, rest) in &self.list {
            let [inside, outside] = rest.map_or([IDENTITY; 2], |rest| found[rest as usize]);
            let mut through = |observation: u32, rest: u32| {
                let first = recipes.observed(link.gap, observation);
                recipes.product(first, rest)
            };
            let (stays, has_left) = (through(link.stays, inside), through(link.has_left, outside));
            let leaves = link.leaves.map(|leaves| through(leaves, outside));
            found.push([leaves.map_or(stays, |leaves| recipes.sum(stays, leaves)), has_left]);
        }
        found.into_iter().map(|[inside, _]| inside).collect()
    }
}

/// Draws what happened inside the tails, from the counts of their first and last states. Their
/// `recipes` start at matrix `first`. The counts end up with the gaps and the observations.
pub fn draw_insides(
    size: Any,
    (recipes, first): (&[Recipe], usize),
    matrices: &Matrices,
    sums: &mut Sums,
    random: &mut Random,
) {
    let (states, values, pairs) = (size.states(), &*matrices.values, &mut *sums.matrices);
    let at = |matrix: u32, from: usize, to: usize| {
        matrix as usize * size.area() + from * size.width() + to
    };
    for (index, &recipe) in recipes.iter().enumerate().rev() {
        for (from, to) in (0..states * states).map(|cell| (cell / states, cell % states)) {
            let count = pairs[at((first + index) as u32, from, to)];
            match recipe {
                _ if count == 0.0 => {}
                Recipe::Observed(gap, observation) => {
                    pairs[at(gap, from, to)] += count;
                    size.row_mut(&mut sums.likelihoods, observation as usize)[to] += count;
                }
                Recipe::Paired(..) => unreachable!("a tail has no outcomes"),
                Recipe::Sum(one, other) => {
                    let cells = [one, other].map(|matrix| at(matrix, from, to));
                    let place = |term: usize, count| pairs[cells[term]] += count;
                    scatter_many(count, 2, |term| values[cells[term]], random, place);
                }
                Recipe::Product(left, right) => {
                    let cells = |middle| [at(left, from, middle), at(right, middle, to)];
                    let chance = |middle| cells(middle).iter().map(|&cell| values[cell]).product();
                    scatter_many(count, states, chance, random, |middle, count| {
                        cells(middle).into_iter().for_each(|cell| pairs[cell] += count);
                    });
                }
            }
        }
    }
}
