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
    /// A matrix with its columns multiplied by the likelihoods of an observation.
    Observed(u32, u32),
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
    pub row_sums: Aligned,
    given: usize,
}

impl Matrices {
    pub fn new(states: usize, given: usize, count: usize) -> Self {
        let size = Any(states);
        let mut values = Aligned::zeros(count * size.area());
        (0..states).for_each(|state| size.row_mut(&mut values, state)[state] = 1.0);
        Self {
            transposed: values.clone(),
            row_sums: Aligned::zeros(count * size.width()),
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

    /// Computes the matrices of `recipes` from the transition matrices and observations' `likelihoods`.
    #[inline(always)]
    pub fn follow<V: Lanes>(&mut self, size: impl Size, recipes: &[Recipe], likelihoods: &[f64]) {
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
                Recipe::Observed(matrix, observation) => {
                    let (matrix, likelihoods) = (
                        size.matrix(earlier, matrix as usize),
                        size.row(likelihoods, observation as usize),
                    );
                    for row in 0..size.states() {
                        for at in vectors(width) {
                            (V::load(matrix, row * width + at) * V::load(likelihoods, at))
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

    /// Computes the `row_sums`, after `follow`.
    #[inline(always)]
    pub fn sum_rows<V: Lanes>(&mut self, size: impl Size) {
        for (row_sums, matrix) in self
            .row_sums
            .chunks_exact_mut(size.width())
            .zip(self.transposed.chunks_exact(size.area()))
        {
            for at in vectors(size.width()) {
                let mut total = V::load(matrix, at);
                for column in 1..size.states() {
                    total = total + V::load(size.row(matrix, column), at);
                }
                total.store(row_sums, at);
            }
        }
    }

    /// Passes the derivatives by all matrices back to the transition matrices and the likelihoods.
    #[inline(always)]
    pub fn reverse<V: Lanes>(
        &self,
        size: impl Size,
        recipes: &[Recipe],
        likelihoods: &[f64],
        matrix_adjoints: &mut [f64],
        all_likelihood_adjoints: &mut [f64],
    ) {
        let width = size.width();
        for (index, &recipe) in recipes.iter().enumerate().rev() {
            let (earlier, rest) = matrix_adjoints.split_at_mut((self.given + index) * size.area());
            let new_adjoint = size.matrix(rest, 0);
            match recipe {
                Recipe::Product(left, right) => {
                    let (left, right) = (left as usize, right as usize);
                    add_product::<V>(
                        size,
                        new_adjoint,
                        size.matrix(&self.transposed, right),
                        size.matrix_mut(earlier, left),
                    );
                    add_product::<V>(
                        size,
                        size.matrix(&self.transposed, left),
                        new_adjoint,
                        size.matrix_mut(earlier, right),
                    );
                }
                Recipe::Observed(matrix, observation) => {
                    let (values, value_adjoints) = (
                        size.matrix(&self.values, matrix as usize),
                        size.matrix_mut(earlier, matrix as usize),
                    );
                    let (likelihoods, likelihood_adjoints) = (
                        size.row(likelihoods, observation as usize),
                        size.row_mut(all_likelihood_adjoints, observation as usize),
                    );
                    for at in vectors(width) {
                        let mut total = V::load(likelihood_adjoints, at);
                        for row in 0..size.states() {
                            let adjoint = V::load(new_adjoint, row * width + at);
                            (adjoint * V::load(likelihoods, at))
                                .add_to(value_adjoints, row * width + at);
                            total = total + adjoint * V::load(values, row * width + at);
                        }
                        total.store(likelihood_adjoints, at);
                    }
                }
            }
        }
    }
}

/// Passes the derivatives by the row sums back to their matrices.
#[inline(always)]
pub fn reverse_row_sums<V: Lanes>(
    size: impl Size,
    row_sum_adjoints: &[f64],
    matrix_adjoints: &mut [f64],
) {
    for (adjoints, matrix) in row_sum_adjoints
        .chunks_exact(size.width())
        .zip(matrix_adjoints.chunks_exact_mut(size.area()))
    {
        for (row, &adjoint) in adjoints[..size.states()].iter().enumerate() {
            for at in vectors(size.width()) {
                V::splat(adjoint).add_to(size.row_mut(matrix, row), at);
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
