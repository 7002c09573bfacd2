//! Products of square matrices, stored by row as [`Size`] describes.

use super::size::Size;
use super::vector::{LANES, Lanes, vectors};

#[inline(always)]
pub fn set_identity(size: impl Size, matrix: &mut [f64]) {
    matrix.fill(0.0);
    (0..size.states()).for_each(|state| size.row_mut(matrix, state)[state] = 1.0);
}

#[inline(always)]
pub fn set_product<V: Lanes>(size: impl Size, left: &[f64], right: &[f64], result: &mut [f64]) {
    for row in 0..size.states() {
        size.apply::<V, false>(size.row(left, row), right, size.row_mut(result, row));
    }
}

#[inline(always)]
pub fn add_product<V: Lanes>(size: impl Size, left: &[f64], right: &[f64], total: &mut [f64]) {
    for row in 0..size.states() {
        size.apply::<V, true>(size.row(left, row), right, size.row_mut(total, row));
    }
}

/// Adds the transpose of `left` times `right`.
#[inline(always)]
pub fn add_cross_product<V: Lanes>(
    size: impl Size,
    left: &[f64],
    right: &[f64],
    total: &mut [f64],
) {
    for row in 0..size.states() {
        size.add_outer::<V>(size.row(left, row), size.row(right, row), total);
    }
}

/// Makes each row sum to one. Otherwise its rounding error would double with every squaring.
#[inline(always)]
pub fn rescale_rows(size: impl Size, matrix: &mut [f64]) {
    for row in matrix.chunks_exact_mut(size.width()) {
        let total = size.total(row);
        row.iter_mut().for_each(|cell| *cell /= total);
    }
}

#[inline(always)]
pub fn transpose<V: Lanes>(size: impl Size, source: &[f64], target: &mut [f64]) {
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
