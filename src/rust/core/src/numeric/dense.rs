//! Symmetric positive definite matrices.

use crate::control::Control;
use crate::error::Result;
use ndarray::{Array2, s};

pub type Matrix = Array2<f64>;

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    ndarray::aview1(a).dot(&ndarray::aview1(b))
}

/// The lower triangular `L` with `L L' = matrix`, if there is one.
fn cholesky(matrix: &Matrix, control: &Control) -> Result<Option<Matrix>> {
    let mut lower = Matrix::zeros(matrix.dim());
    for i in 0..matrix.nrows() {
        control.check()?;
        for j in 0..=i {
            let rest = matrix[[i, j]] - lower.slice(s![i, ..j]).dot(&lower.slice(s![j, ..j]));
            if i == j && !(rest > 0.0 && rest.is_finite()) {
                return Ok(None);
            }
            lower[[i, j]] = if i == j { rest.sqrt() } else { rest / lower[[j, j]] };
        }
    }
    Ok(Some(lower))
}

/// The upper triangular `U` for which `U U'` is the inverse of `precision`, if there is one.
pub fn inverse_factor(precision: &Matrix, control: &Control) -> Result<Option<Matrix>> {
    let Some(lower) = cholesky(precision, control)? else { return Ok(None) };
    let mut upper = Matrix::zeros(precision.dim());
    for i in 0..lower.nrows() {
        control.check()?;
        upper[[i, i]] = 1.0 / lower[[i, i]];
        for j in i + 1..lower.nrows() {
            upper[[i, j]] =
                -lower.slice(s![j, i..j]).dot(&upper.slice(s![i, i..j])) / lower[[j, j]];
        }
    }
    Ok(Some(upper))
}

/// `left * right'`. The sums run in one order on every processor, which those of `dot` do not.
pub fn times_transposed(left: &Matrix, right: &Matrix) -> Matrix {
    Matrix::from_shape_fn((left.nrows(), right.nrows()), |(i, j)| left.row(i).dot(&right.row(j)))
}

pub fn inverse(matrix: &Matrix, control: &Control) -> Result<Option<Matrix>> {
    Ok(inverse_factor(matrix, control)?.map(|upper| times_transposed(&upper, &upper)))
}

/// The geometric mean of `first` and the inverse of `second`: the `P` with `P second P = first`.
/// It is the common limit of repeated arithmetic and harmonic means.
pub fn balance(first: &Matrix, second: &Matrix, control: &Control) -> Result<Option<Matrix>> {
    let (mut mean, mut inverse_mean) = (first.clone(), second.clone());
    for _ in 0..30 {
        let (Some(harmonic), Some(inverted)) =
            (inverse(&inverse_mean, control)?, inverse(&mean, control)?)
        else {
            return Ok(None);
        };
        let apart = (0..mean.nrows()).any(|i| (harmonic[[i, i]] / mean[[i, i]] - 1.0).abs() > 0.01);
        mean = (mean + harmonic) * 0.5;
        inverse_mean = (inverse_mean + inverted) * 0.5;
        if !apart {
            break;
        }
    }
    Ok(Some(mean))
}

/// Replaces the lower triangle of a small symmetric matrix, stored by row, with its Cholesky
/// factor. One that is not positive definite gives NaN.
pub fn factorise(matrix: &mut [f64], count: usize) {
    for row in 0..count {
        for column in 0..=row {
            let products =
                (0..column).map(|at| matrix[row * count + at] * matrix[column * count + at]);
            let left = matrix[row * count + column] - products.sum::<f64>();
            matrix[row * count + column] =
                if column == row { left.sqrt() } else { left / matrix[column * (count + 1)] };
        }
    }
}

/// Multiplies `values` by the inverse of the matrix that has this `factor`.
pub fn solve_factored(factor: &[f64], values: &mut [f64]) {
    let count = values.len();
    for row in 0..count {
        let earlier: f64 = (0..row).map(|at| factor[row * count + at] * values[at]).sum();
        values[row] = (values[row] - earlier) / factor[row * (count + 1)];
    }
    for row in (0..count).rev() {
        let later: f64 = (row + 1..count).map(|at| factor[at * count + row] * values[at]).sum();
        values[row] = (values[row] - later) / factor[row * (count + 1)];
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use ndarray::array;

    #[test]
    fn inverses_and_means_solve_their_equations() {
        let control = Control::default();
        let first = array![[40.0, 1.0, 0.5], [1.0, 3.0, -1.0], [0.5, -1.0, 2.0]];
        let second = array![[1.0, 0.3, 0.0], [0.3, 9.0, 0.2], [0.0, 0.2, 0.1]];
        let inverted = inverse(&first, &control).unwrap().unwrap();
        assert!((inverted.dot(&first) - Matrix::eye(3)).iter().all(|x| x.abs() < 1e-14));
        let mean = balance(&first, &second, &control).unwrap().unwrap();
        assert!((mean.dot(&second).dot(&mean) - &first).iter().all(|x| x.abs() < 1e-2));
        assert!(inverse(&array![[1.0, 2.0], [2.0, 1.0]], &control).unwrap().is_none());
    }
}
