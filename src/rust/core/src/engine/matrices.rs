//! The matrices that carry the filter from visit to visit, each computed once from earlier ones.
//!
//! Matrix 0 is the identity, the next are the transition matrices of the contexts, and the rest
//! follow recipes. A power is built by halving, so a gap of g steps costs about log2(g) products.

use crate::numeric::hash::QuickMap;
use crate::numeric::size::{Any, Size};
use crate::numeric::vector::{Aligned, LANES, Lanes, vectors};

pub const IDENTITY: u32 = 0;

#[derive(Clone, Copy, Debug)]
pub enum Recipe {
    Product(u32, u32),
    /// A matrix with its columns multiplied by the weights of an observation.
    Weighed(u32, u32),
}

#[derive(Clone)]
pub struct Recipes {
    /// The number of matrices without a recipe.
    pub given: usize,
    pub list: Vec<Recipe>,
    products: QuickMap<(u32, u32), u32>,
    powers: QuickMap<(u32, u32), u32>,
}

impl Recipes {
    pub fn new(contexts: usize) -> Self {
        Self {
            given: 1 + contexts,
            list: Vec::new(),
            products: QuickMap::default(),
            powers: QuickMap::default(),
        }
    }

    pub fn count(&self) -> usize {
        self.given + self.list.len()
    }

    pub fn add(&mut self, recipe: Recipe) -> u32 {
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

    pub fn power(&mut self, context: u32, steps: u32) -> u32 {
        if steps < 2 {
            return steps * (context + 1);
        }
        if let Some(&known) = self.powers.get(&(context, steps)) {
            return known;
        }
        let left = if steps % 2 == 0 { steps / 2 } else { steps - 1 };
        let halves = (self.power(context, left), self.power(context, steps - left));
        let new = self.product(halves.0, halves.1);
        self.powers.insert((context, steps), new);
        new
    }
}

pub struct Matrices {
    /// Stored by row.
    pub values: Aligned,
    pub transposed: Aligned,
    /// The row sums of each matrix.
    pub tails: Aligned,
    given: usize,
}

impl Matrices {
    pub fn new(states: usize, given: usize, count: usize) -> Self {
        let size = Any(states);
        let mut values = Aligned::zeros(count * size.area());
        (0..states).for_each(|state| size.row_mut(&mut values, state)[state] = 1.0);
        Self {
            transposed: values.clone(),
            tails: Aligned::zeros(count * size.width()),
            values,
            given,
        }
    }

    /// Takes the transition matrices from `tables`, where they lie by column.
    #[inline(always)]
    pub fn set_transitions(&mut self, size: impl Size, tables: &[f64]) {
        let states = size.states();
        for (context, table) in tables.chunks_exact(states * states).enumerate() {
            let matrix = size.matrix_mut(&mut self.values, 1 + context);
            for from in 0..states {
                for to in 0..states {
                    matrix[from * size.width() + to] = table[from + to * states];
                }
            }
        }
    }

    /// Computes the matrices of `recipes` from the transition matrices and observations' `weights`.
    #[inline(always)]
    pub fn follow<V: Lanes>(&mut self, size: impl Size, recipes: &[Recipe], weights: &[f64]) {
        let width = size.width();
        for (index, &recipe) in recipes.iter().enumerate() {
            let (earlier, rest) = self.values.split_at_mut((self.given + index) * size.area());
            let new = size.matrix_mut(rest, 0);
            match recipe {
                Recipe::Product(left, right) => {
                    let (left, right) =
                        (size.matrix(earlier, left as usize), size.matrix(earlier, right as usize));
                    for row in 0..size.states() {
                        size.apply::<V, false>(size.row(left, row), right, size.row_mut(new, row));
                    }
                }
                Recipe::Weighed(matrix, observation) => {
                    let (matrix, weights) = (
                        size.matrix(earlier, matrix as usize),
                        size.row(weights, observation as usize),
                    );
                    for row in 0..size.states() {
                        for at in vectors(width) {
                            (V::load(matrix, row * width + at) * V::load(weights, at))
                                .store(new, row * width + at);
                        }
                    }
                }
            }
        }
        for index in 1..self.given + recipes.len() {
            transpose::<V>(
                size,
                size.matrix(&self.values, index),
                size.matrix_mut(&mut self.transposed, index),
            );
        }
    }

    /// Computes the `tails`, after `follow`.
    #[inline(always)]
    pub fn sum_rows<V: Lanes>(&mut self, size: impl Size) {
        for (tail, matrix) in
            self.tails.chunks_exact_mut(size.width()).zip(self.transposed.chunks_exact(size.area()))
        {
            for at in vectors(size.width()) {
                let mut total = V::load(matrix, at);
                for column in 1..size.states() {
                    total = total + V::load(size.row(matrix, column), at);
                }
                total.store(tail, at);
            }
        }
    }

    /// Passes the derivatives by all matrices back to the transition matrices and the weights.
    #[inline(always)]
    pub fn reverse<V: Lanes>(
        &self,
        size: impl Size,
        recipes: &[Recipe],
        weights: &[f64],
        by_matrix: &mut [f64],
        by_weight: &mut [f64],
    ) {
        let width = size.width();
        for (index, &recipe) in recipes.iter().enumerate().rev() {
            let (earlier, rest) = by_matrix.split_at_mut((self.given + index) * size.area());
            let by_new = size.matrix(rest, 0);
            match recipe {
                Recipe::Product(left, right) => {
                    let (left, right) = (left as usize, right as usize);
                    add_product::<V>(
                        size,
                        by_new,
                        size.matrix(&self.transposed, right),
                        size.matrix_mut(earlier, left),
                    );
                    add_product::<V>(
                        size,
                        size.matrix(&self.transposed, left),
                        by_new,
                        size.matrix_mut(earlier, right),
                    );
                }
                Recipe::Weighed(matrix, observation) => {
                    let (values, by_values) = (
                        size.matrix(&self.values, matrix as usize),
                        size.matrix_mut(earlier, matrix as usize),
                    );
                    let (weights, by_weights) = (
                        size.row(weights, observation as usize),
                        size.row_mut(by_weight, observation as usize),
                    );
                    for at in vectors(width) {
                        let mut total = V::load(by_weights, at);
                        for row in 0..size.states() {
                            let slope = V::load(by_new, row * width + at);
                            (slope * V::load(weights, at)).add_to(by_values, row * width + at);
                            total = total + slope * V::load(values, row * width + at);
                        }
                        total.store(by_weights, at);
                    }
                }
            }
        }
    }
}

/// Passes the derivatives by the tails back to their matrices.
#[inline(always)]
pub fn reverse_tails<V: Lanes>(size: impl Size, by_tail: &[f64], by_matrix: &mut [f64]) {
    for (slopes, matrix) in
        by_tail.chunks_exact(size.width()).zip(by_matrix.chunks_exact_mut(size.area()))
    {
        for (row, &slope) in slopes[..size.states()].iter().enumerate() {
            for at in vectors(size.width()) {
                V::splat(slope).add_to(size.row_mut(matrix, row), at);
            }
        }
    }
}

#[inline(always)]
fn add_product<V: Lanes>(size: impl Size, left: &[f64], right: &[f64], total: &mut [f64]) {
    for row in 0..size.states() {
        size.apply::<V, true>(size.row(left, row), right, size.row_mut(total, row));
    }
}

#[inline(always)]
fn transpose<V: Lanes>(size: impl Size, source: &[f64], target: &mut [f64]) {
    let (states, width) = (size.states(), size.width());
    for top in vectors(width) {
        for left in vectors(width) {
            let mut tile = [V::splat(0.0); LANES];
            for (row, values) in tile.iter_mut().enumerate() {
                if top + row < states {
                    *values = V::load(source, (top + row) * width + left);
                }
            }
            for (column, values) in V::transpose(tile).into_iter().enumerate() {
                if left + column < states {
                    values.store(target, (left + column) * width + top);
                }
            }
        }
    }
}
