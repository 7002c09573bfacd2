//! Products of four rows with one matrix. With many states a single row waits on the loading of the
//! matrix, and four share that.

use super::size::Size;
use super::vector::{LANES, Lanes};

pub const BLOCK: usize = 4;

/// With fewer states the matrix is small, and a single row is as quick.
pub const LEAST_STATES: usize = 9;

/// Sets the rows of `results` at some `places` to the products, or adds those if `ADD`.
#[inline(always)]
pub fn apply_block<V: Lanes, const ADD: bool>(
    size: impl Size,
    rows: [&[f64]; BLOCK],
    matrix: &[f64],
    (results, places): (&mut [f64], [usize; BLOCK]),
) {
    let mut at = 0;
    while at + 2 * LANES <= size.width() {
        product_strip::<V, 2, ADD>(size, rows, matrix, at, (results, places));
        at += 2 * LANES;
    }
    if at < size.width() {
        product_strip::<V, 1, ADD>(size, rows, matrix, at, (results, places));
    }
}

/// Adds to `matrix` the product of each of the `columns` with its row.
#[inline(always)]
pub fn add_outer_block<V: Lanes>(
    size: impl Size,
    columns: [&[f64]; BLOCK],
    rows: [&[f64]; BLOCK],
    matrix: &mut [f64],
) {
    let mut at = 0;
    while at + 2 * LANES <= size.width() {
        outer_strip::<V, 2>(size, columns, rows, at, matrix);
        at += 2 * LANES;
    }
    if at < size.width() {
        outer_strip::<V, 1>(size, columns, rows, at, matrix);
    }
}

#[inline(always)]
fn states_of([a, b, c, d]: [&[f64]; BLOCK], count: usize) -> [&[f64]; BLOCK] {
    [&a[..count], &b[..count], &c[..count], &d[..count]]
}

#[inline(always)]
fn product_strip<V: Lanes, const N: usize, const ADD: bool>(
    size: impl Size,
    rows: [&[f64]; BLOCK],
    matrix: &[f64],
    at: usize,
    (results, places): (&mut [f64], [usize; BLOCK]),
) {
    let (rows, mut totals) = (states_of(rows, size.states()), [[V::splat(0.0); N]; BLOCK]);
    for (state, own) in (0..size.states()).zip(matrix.chunks_exact(size.width())) {
        let own = &own[at..at + N * LANES];
        for (totals, row) in totals.iter_mut().zip(rows) {
            for (index, total) in totals.iter_mut().enumerate() {
                *total += V::splat(row[state]) * V::load(own, index * LANES);
            }
        }
    }
    for (totals, place) in totals.into_iter().zip(places) {
        let result = &mut results[place * size.width() + at..][..N * LANES];
        for (index, total) in totals.into_iter().enumerate() {
            if ADD {
                total.add_to(result, index * LANES)
            } else {
                total.store(result, index * LANES)
            }
        }
    }
}

#[inline(always)]
fn outer_strip<V: Lanes, const N: usize>(
    size: impl Size,
    columns: [&[f64]; BLOCK],
    rows: [&[f64]; BLOCK],
    at: usize,
    matrix: &mut [f64],
) {
    let (columns, mut factors) = (states_of(columns, size.states()), [[V::splat(0.0); N]; BLOCK]);
    for (factors, row) in factors.iter_mut().zip(rows) {
        for (index, factor) in factors.iter_mut().enumerate() {
            *factor = V::load(row, at + index * LANES);
        }
    }
    for (state, own) in (0..size.states()).zip(matrix.chunks_exact_mut(size.width())) {
        let own = &mut own[at..at + N * LANES];
        let [a, b, c, d] =
            [columns[0][state], columns[1][state], columns[2][state], columns[3][state]];
        let [first, second, third, fourth] = &factors;
        for index in 0..N {
            let early = V::splat(a) * first[index] + V::splat(b) * second[index];
            let late = V::splat(c) * third[index] + V::splat(d) * fourth[index];
            (early + late).add_to(own, index * LANES);
        }
    }
}
