//! The exponential of a matrix of rates, by uniformisation.
//!
//! With a *pace* no less than any state's rate of leaving, `A = I + Q / pace` is a transition
//! matrix, and `exp(Q t)` is the sum of its powers with Poisson weights of mean `pace * t`, the
//! gap's *reach*. No term is negative, so even the smallest cell keeps its digits, whether or not
//! some rates are equal.

mod integral;
mod series;
mod shared;

pub use integral::Integrated;
pub use shared::Shared;

use super::size::{Any, Size};
use std::sync::LazyLock;

/// A longer gap is cut into pieces of this reach, which are joined by squaring.
const LONGEST_REACH: f64 = 4.0;

/// The share of a cell that the terms left out may have.
const TOLERANCE: f64 = 1e-13;

/// Turns rates into `A`, and gives the pace. The diagonal has the rate of what is known not to have
/// happened, and so takes that share out of its row.
pub fn uniformise(size: Any, matrix: &mut [f64]) -> f64 {
    let totals = matrix.chunks_exact(size.width()).map(|row| size.total(row));
    let pace = totals.fold(1e-300, |most, total| if total <= most { most } else { total });
    for (state, row) in matrix.chunks_exact_mut(size.width()).enumerate() {
        let staying = pace - size.total(row);
        row[state] = staying;
        row.iter_mut().for_each(|cell| *cell /= pace);
    }
    pace
}

/// The number of terms for a `reach`, where some state is `depth` moves from another.
#[inline(always)]
fn terms(reach: f64, depth: usize) -> usize {
    /// Entry `m` is the reach up to which `reach^m / m!` is below the tolerance.
    static LIMITS: LazyLock<[f64; 32]> = LazyLock::new(|| {
        let mut product = TOLERANCE;
        std::array::from_fn(|order| {
            product *= order.max(1) as f64;
            if order == 0 { -1.0 } else { product.powf(1.0 / order as f64) }
        })
    });
    depth + LIMITS.partition_point(|&limit| limit < reach)
}
