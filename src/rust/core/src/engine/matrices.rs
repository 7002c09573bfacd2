//! The matrices that carry the filter from visit to visit, each computed once from earlier ones.

use super::recipes::Recipe;
use crate::numeric::size::{Any, Size};
use crate::numeric::square::{add_product, set_identity, set_product, transpose};
use crate::numeric::vector::{Aligned, Lanes, vectors};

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
        set_identity(size, size.matrix_mut(&mut values, 0));
        Self {
            transposed: values.clone(),
            row_sums: Aligned::zeros(count * size.width()),
            values,
            given,
        }
    }

    /// Computes the matrices of `recipes` from the given ones and the observations' `likelihoods`.
    #[inline(always)]
    pub fn follow<V: Lanes>(&mut self, size: impl Size, recipes: &[Recipe], likelihoods: &[f64]) {
        for (index, &recipe) in recipes.iter().enumerate() {
            compute::<V>(size, recipe, likelihoods, &mut self.values, self.given + index);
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
                    total += V::load(size.row(matrix, column), at);
                }
                total.store(row_sums, at);
            }
        }
    }

    /// Passes the derivatives by all matrices back to the given ones and the likelihoods.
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
                Recipe::Sum(one, other) => {
                    for term in [one, other] {
                        for at in vectors(size.area()) {
                            V::load(new_adjoint, at)
                                .add_to(size.matrix_mut(earlier, term as usize), at);
                        }
                    }
                }
                Recipe::Paired(matrix, first) => {
                    let values = size.matrix(&self.values, matrix as usize);
                    let likelihoods = &likelihoods[first as usize * width..];
                    for at in vectors(size.area()) {
                        let adjoint = V::load(new_adjoint, at);
                        (adjoint * V::load(likelihoods, at))
                            .add_to(size.matrix_mut(earlier, matrix as usize), at);
                        (adjoint * V::load(values, at))
                            .add_to(all_likelihood_adjoints, first as usize * width + at);
                    }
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
                            total += adjoint * V::load(values, row * width + at);
                        }
                        total.store(likelihood_adjoints, at);
                    }
                }
            }
        }
    }
}

/// Computes matrix number `target` of `values` by its recipe.
#[inline(always)]
pub fn compute<V: Lanes>(
    size: impl Size,
    recipe: Recipe,
    likelihoods: &[f64],
    values: &mut [f64],
    target: usize,
) {
    let width = size.width();
    let (earlier, rest) = values.split_at_mut(target * size.area());
    let new = size.matrix_mut(rest, 0);
    match recipe {
        Recipe::Product(left, right) => {
            let (left, right) =
                (size.matrix(earlier, left as usize), size.matrix(earlier, right as usize));
            set_product::<V>(size, left, right, new);
        }
        Recipe::Sum(one, other) => {
            let [one, other] = [one, other].map(|term| size.matrix(earlier, term as usize));
            for at in vectors(size.area()) {
                (V::load(one, at) + V::load(other, at)).store(new, at);
            }
        }
        Recipe::Paired(matrix, first) => {
            let (matrix, likelihoods) =
                (size.matrix(earlier, matrix as usize), &likelihoods[first as usize * width..]);
            for at in vectors(size.area()) {
                (V::load(matrix, at) * V::load(likelihoods, at)).store(new, at);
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
