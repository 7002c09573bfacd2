//! Numbers the matrices that a plan needs, and says how to compute each from earlier ones.
//!
//! Matrix 0 is the identity, the next are those that the dynamics give, and the rest follow
//! recipes. On a grid, a longer interval is built by halving, so a gap of g steps costs about
//! log2(g) products.

use super::observations::NOTHING;
use crate::axis::{Evidence, Interval};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::numeric::hash::QuickMap;
use crate::numeric::size::{Any, Size};
use std::ops::Range;

pub const IDENTITY: u32 = 0;

/// The most numbers in all matrices, of which a chain keeps three copies.
const MOST_MATRIX_NUMBERS: usize = 100_000_000;

/// Gaps that differ by less than this share of their length differ only by rounding.
const ROUNDING: f64 = 1e-10;

#[derive(Clone, Copy, Debug)]
pub enum Recipe {
    Product(u32, u32),
    /// A matrix with its columns multiplied by the likelihoods of an observation.
    Observed(u32, u32),
    Sum(u32, u32),
    /// A matrix with each row multiplied by the likelihoods of one observation, from this one on.
    Paired(u32, u32),
}

#[derive(Clone)]
pub struct Recipes {
    /// The intervals whose matrices follow the identity.
    pub intervals: Vec<Interval>,
    /// The number of matrices without a recipe.
    pub given: usize,
    pub list: Vec<Recipe>,
    /// Whether `intervals` are one step in each context, so that those need no search.
    is_stepwise: bool,
    products: QuickMap<(u32, u32), u32>,
    observed: QuickMap<(u32, u32), u32>,
    powers: QuickMap<(u32, Evidence, u64), u32>,
}

impl Recipes {
    fn new(intervals: Vec<Interval>, is_stepwise: bool) -> Self {
        Self {
            given: 1 + intervals.len(),
            intervals,
            list: Vec::new(),
            is_stepwise,
            products: QuickMap::default(),
            observed: QuickMap::default(),
            powers: QuickMap::default(),
        }
    }

    /// Recipes from the matrix of one step in each context.
    pub fn stepwise(contexts: usize) -> Self {
        Self::new((0..contexts as u32).map(|context| Interval::free(context, 1.0)).collect(), true)
    }

    /// Recipes from the matrices of these intervals, which must be all that will be asked for.
    fn direct(mut all: Vec<Interval>) -> Self {
        all.sort_unstable_by_key(|interval| interval.key());
        all.dedup();
        let (mut intervals, mut powers) = (Vec::<Interval>::new(), QuickMap::default());
        for interval in all {
            let is_like = |last: &Interval| {
                (last.context, last.evidence) == (interval.context, interval.evidence)
                    && interval.steps - last.steps <= ROUNDING * last.steps
            };
            if !intervals.last().is_some_and(is_like) {
                intervals.push(interval);
            }
            powers.insert(interval.key(), IDENTITY + intervals.len() as u32);
        }
        Self { powers, ..Self::new(intervals, false) }
    }

    /// Those that suit a model's dynamics. `needed` lists every interval that will be asked for.
    pub fn of(model: &Model, needed: impl FnOnce() -> Vec<Interval>) -> Self {
        if model.axis().is_stepwise() {
            Self::stepwise(model.dynamics.contexts())
        } else {
            Self::direct(needed())
        }
    }

    pub fn count(&self) -> usize {
        self.given + self.list.len()
    }

    /// Where the matrices of `intervals` lie among the numbers of all.
    pub fn given_range(&self, states: usize) -> Range<usize> {
        Any(states).area()..self.given * Any(states).area()
    }

    pub fn check_size(&self, states: usize) -> Result<()> {
        let fits = self.count() * Any(states).area() <= MOST_MATRIX_NUMBERS;
        fits.then_some(()).ok_or(Error::TooLarge)
    }

    /// Every layer has its own matrices, and its own likelihoods of so many `observations`.
    pub fn check_layers(&self, model: &Model, observations: usize) -> Result<()> {
        let size = Any(model.states);
        let numbers = self.count() * size.area() + observations * size.width();
        let fits = !model.is_layered()
            || numbers.saturating_mul(model.mixing.layer_count()) <= MOST_MATRIX_NUMBERS;
        fits.then_some(()).ok_or(Error::TooLarge)
    }

    fn add(&mut self, recipe: Recipe) -> u32 {
        self.list.push(recipe);
        self.count() as u32 - 1
    }

    pub fn product(&mut self, left: u32, right: u32) -> u32 {
        if left == IDENTITY || right == IDENTITY {
            return left.max(right);
        }
        if let Some(&known) = self.products.get(&(left, right)) {
            return known;
        }
        let new = self.add(Recipe::Product(left, right));
        self.products.insert((left, right), new);
        new
    }

    pub fn observed(&mut self, matrix: u32, observation: u32) -> u32 {
        if observation == NOTHING {
            return matrix;
        }
        if let Some(&known) = self.observed.get(&(matrix, observation)) {
            return known;
        }
        let new = self.add(Recipe::Observed(matrix, observation));
        self.observed.insert((matrix, observation), new);
        new
    }

    pub fn paired(&mut self, matrix: u32, first: u32) -> u32 {
        self.add(Recipe::Paired(matrix, first))
    }

    pub fn sum(&mut self, one: u32, other: u32) -> u32 {
        self.add(Recipe::Sum(one, other))
    }

    /// The matrix of some intervals, one after another.
    pub fn through(&mut self, intervals: impl IntoIterator<Item = Interval>) -> u32 {
        intervals.into_iter().fold(IDENTITY, |matrix, interval| {
            let own = match self.is_stepwise {
                true => self.power(interval.context, interval.steps as u32),
                false => self.powers[&interval.key()],
            };
            self.product(matrix, own)
        })
    }

    /// A `matrix` times those of some `pieces` of time. The inner ones of many are multiplied
    /// first: where the rates change at the same times for all, other subjects have those too.
    pub fn after(&mut self, matrix: u32, pieces: &[u32]) -> u32 {
        match pieces {
            [first, inner @ .., last] if inner.len() > 1 => {
                let shared = inner.iter().fold(IDENTITY, |all, &own| self.product(all, own));
                self.after(matrix, &[*first, shared, *last])
            }
            _ => pieces.iter().fold(matrix, |all, &own| self.product(all, own)),
        }
    }

    /// The matrix of so many steps in a context, on a grid.
    pub fn power(&mut self, context: u32, steps: u32) -> u32 {
        match steps {
            0 => return IDENTITY,
            1 => return IDENTITY + 1 + context,
            _ => {}
        }
        let key = Interval::free(context, steps.into()).key();
        if let Some(&known) = self.powers.get(&key) {
            return known;
        }
        let left = if steps % 2 == 0 { steps / 2 } else { steps - 1 };
        let halves = (self.power(context, left), self.power(context, steps - left));
        let new = self.product(halves.0, halves.1);
        self.powers.insert(key, new);
        new
    }
}
