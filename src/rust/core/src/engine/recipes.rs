//! Numbers the matrices that a plan needs, and says how to compute each from earlier ones.
//!
//! Matrix 0 is the identity, the next are those that the dynamics give, and the rest follow
//! recipes. An interval that is not given is built by halving, so a gap of g steps costs about
//! log2(g) products.

use super::observations::NOTHING;
use crate::error::{Error, Result};
use crate::model::dynamics::Interval;
use crate::numeric::hash::QuickMap;
use crate::numeric::size::{Any, Size};
use std::ops::Range;

pub const IDENTITY: u32 = 0;

/// The most numbers in all matrices, of which a chain keeps three copies.
const MOST_MATRIX_NUMBERS: usize = 100_000_000;

#[derive(Clone, Copy, Debug)]
pub enum Recipe {
    Product(u32, u32),
    /// A matrix with its columns multiplied by the likelihoods of an observation.
    Observed(u32, u32),
    Sum(u32, u32),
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
    powers: QuickMap<Interval, u32>,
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
        Self::new(
            (0..contexts as u32).map(|context| Interval { context, steps: 1 }).collect(),
            true,
        )
    }

    /// Recipes from the matrices of these intervals, which must be all that will be asked for.
    pub fn direct(mut intervals: Vec<Interval>) -> Self {
        intervals.sort_unstable();
        intervals.dedup();
        let powers = intervals.iter().copied().zip(IDENTITY + 1..).collect();
        Self { powers, ..Self::new(intervals, false) }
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

    pub fn sum(&mut self, one: u32, other: u32) -> u32 {
        self.add(Recipe::Sum(one, other))
    }

    /// The matrix of so many steps in a context.
    pub fn power(&mut self, context: u32, steps: u32) -> u32 {
        match steps {
            0 => return IDENTITY,
            1 if self.is_stepwise => return IDENTITY + 1 + context,
            _ => {}
        }
        if let Some(&known) = self.powers.get(&Interval { context, steps }) {
            return known;
        }
        let left = if steps % 2 == 0 { steps / 2 } else { steps - 1 };
        let halves = (self.power(context, left), self.power(context, steps - left));
        let new = self.product(halves.0, halves.1);
        self.powers.insert(Interval { context, steps }, new);
        new
    }
}
