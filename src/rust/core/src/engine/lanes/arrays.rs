//! The arrays that the filter reads in vector lanes, and the recipes that make its matrices.

use crate::engine::recipes::Recipe;
use crate::numeric::vector::{Lanes, Quad, grouped};

/// What a pass reads, or the derivatives by that. For the first states and the likelihoods those
/// are counts. A matrix is a list of its columns.
pub struct Arrays<'a, V, const K: usize> {
    pub initial: &'a mut [[V; K]],
    pub matrices: &'a mut [[[V; K]; K]],
    pub row_sums: &'a mut [[V; K]],
    pub likelihoods: &'a mut [[V; K]],
}

/// Room for [`Arrays`], in the order of their fields.
#[derive(Default)]
pub struct Storage(pub [Vec<Quad>; 4]);

impl Storage {
    #[inline(always)]
    pub fn view<V: Lanes, const K: usize>(&mut self, lengths: [usize; 4]) -> Arrays<'_, V, K> {
        let [initial, matrices, row_sums, likelihoods] = &mut self.0;
        Arrays {
            initial: grouped(V::view_mut(&mut initial[..lengths[0]])),
            matrices: grouped(grouped(V::view_mut(&mut matrices[..lengths[1]]))),
            row_sums: grouped(V::view_mut(&mut row_sums[..lengths[2]])),
            likelihoods: grouped(V::view_mut(&mut likelihoods[..lengths[3]])),
        }
    }
}

#[inline(always)]
pub fn dot<V: Lanes, const K: usize>(left: &[V; K], right: &[V; K]) -> V {
    let mut total = left[0] * right[0];
    for state in 1..K {
        total += left[state] * right[state];
    }
    total
}

/// Adds `factor` times `values` to `total`.
#[inline(always)]
fn add_multiple<V: Lanes, const K: usize>(total: &mut [V; K], factor: V, values: &[V; K]) {
    for state in 0..K {
        total[state] += factor * values[state];
    }
}

#[inline(always)]
fn add<V: Lanes, const K: usize>(total: &mut [V; K], values: &[V; K]) {
    for state in 0..K {
        total[state] += values[state];
    }
}

#[inline(always)]
fn multiple<V: Lanes, const K: usize>(factor: V, values: &[V; K]) -> [V; K] {
    let mut result = *values;
    for value in &mut result {
        *value = *value * factor;
    }
    result
}

impl<V: Lanes, const K: usize> Arrays<'_, V, K> {
    /// Computes the matrices of the `recipes`, which come last, and the row sums of those that are
    /// `summed`.
    #[inline(always)]
    pub fn follow(&mut self, recipes: &[Recipe], summed: &[u32]) {
        let given = self.matrices.len() - recipes.len();
        for (index, &recipe) in recipes.iter().enumerate() {
            let (earlier, rest) = self.matrices.split_at_mut(given + index);
            let new = &mut rest[0];
            match recipe {
                Recipe::Product(left, right) => {
                    let (left, right) = (&earlier[left as usize], &earlier[right as usize]);
                    for to in 0..K {
                        let mut column = multiple(right[to][0], &left[0]);
                        for middle in 1..K {
                            add_multiple(&mut column, right[to][middle], &left[middle]);
                        }
                        new[to] = column;
                    }
                }
                Recipe::Paired(..) => unreachable!("a correlated model has no lanes"),
                Recipe::Sum(one, other) => {
                    *new = earlier[one as usize];
                    for (column, more) in new.iter_mut().zip(&earlier[other as usize]) {
                        add(column, more);
                    }
                }
                Recipe::Observed(gap, seen) => {
                    let (gap, seen) = (&earlier[gap as usize], &self.likelihoods[seen as usize]);
                    for to in 0..K {
                        new[to] = multiple(seen[to], &gap[to]);
                    }
                }
            }
        }
        for &number in summed {
            let matrix = &self.matrices[number as usize];
            let mut total = matrix[0];
            for column in &matrix[1..] {
                add(&mut total, column);
            }
            self.row_sums[number as usize] = total;
        }
    }

    /// Passes these derivatives by all matrices back to the given ones, and to counts of the
    /// observations.
    #[inline(always)]
    pub fn reverse(&mut self, recipes: &[Recipe], summed: &[u32], values: &Arrays<V, K>) {
        for &number in summed {
            let adjoints = self.row_sums[number as usize];
            for column in &mut self.matrices[number as usize] {
                add(column, &adjoints);
            }
        }
        let given = self.matrices.len() - recipes.len();
        for (index, &recipe) in recipes.iter().enumerate().rev() {
            let (earlier, rest) = self.matrices.split_at_mut(given + index);
            let new = &rest[0];
            match recipe {
                Recipe::Product(left, right) => {
                    let (own, total) =
                        (&values.matrices[left as usize], &mut earlier[right as usize]);
                    for to in 0..K {
                        let column = new[to];
                        for middle in 0..K {
                            total[to][middle] += dot(&column, &own[middle]);
                        }
                    }
                    let (own, total) =
                        (&values.matrices[right as usize], &mut earlier[left as usize]);
                    for middle in 0..K {
                        let mut column = total[middle];
                        for to in 0..K {
                            add_multiple(&mut column, own[to][middle], &new[to]);
                        }
                        total[middle] = column;
                    }
                }
                Recipe::Paired(..) => unreachable!("a correlated model has no lanes"),
                Recipe::Sum(one, other) => {
                    for term in [one, other] {
                        for (column, more) in earlier[term as usize].iter_mut().zip(new) {
                            add(column, more);
                        }
                    }
                }
                Recipe::Observed(gap, seen) => {
                    let (own, total) = (&values.matrices[gap as usize], &mut earlier[gap as usize]);
                    let (counts, seen) =
                        (&mut self.likelihoods[seen as usize], &values.likelihoods[seen as usize]);
                    for to in 0..K {
                        let column = multiple(seen[to], &new[to]);
                        counts[to] += dot(&column, &own[to]);
                        add(&mut total[to], &column);
                    }
                }
            }
        }
    }
}
