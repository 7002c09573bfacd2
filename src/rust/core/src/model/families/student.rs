//! Student's t distribution: its mean, its scale and its degrees of freedom, which exceed two so
//! that it has a variance.
//!
//! Maximum likelihood takes the degrees of freedom without bound when the data are normal, so the
//! density and its scores are written as the normal's plus terms that vanish without cancelling.

use super::measured::Distribution;
use crate::model::prior::Domain;
use crate::numeric::random::{Random, gamma, normal};
use crate::numeric::special::{digamma, ln_gamma};
use std::f64::consts::TAU;

#[derive(Clone, Copy)]
pub struct Student;

/// The distribution is normal to the last digit long before this, and its square is still finite.
const LARGEST_DF: f64 = 1e100;

/// From here on the asymptotic series are exact to rounding.
const LARGE_DF: f64 = 32.0;

/// The logarithm of the height at the mean over that of a normal density, and its derivative.
fn log_height_ratio(df: f64) -> (f64, f64) {
    let half = 0.5 * df;
    if df < LARGE_DF {
        let value = ln_gamma(half + 0.5) - ln_gamma(half) - 0.5 * half.ln();
        return (value, 0.5 * (digamma(half + 0.5) - digamma(half) - 1.0 / df));
    }
    // The coefficients of 1 / half, 1 / half^3 and so on.
    const TERMS: [f64; 5] =
        [-1.0 / 8.0, 1.0 / 192.0, -1.0 / 640.0, 17.0 / 14336.0, -31.0 / 18432.0];
    let (mut value, mut slope) = (0.0, 0.0);
    for (index, term) in TERMS.iter().enumerate().rev() {
        value = value / (half * half) + term;
        slope = slope / (half * half) - (2 * index + 1) as f64 * term;
    }
    (value / half, slope / (half * df))
}

/// `share - ln(1 + ratio)`, where `share` is `ratio / (1 + ratio)`.
fn share_less_log(share: f64, ratio: f64) -> f64 {
    if share > 0.01 {
        return share - ratio.ln_1p();
    }
    -share * share * (2..10).rev().fold(0.0, |sum, order| sum * share + 1.0 / f64::from(order))
}

/// After the parameters come one over the scale, the log density at the mean, and its derivative by
/// the degrees of freedom.
type Entry = [f64; 6];

impl Distribution<3, 6> for Student {
    const DOMAINS: [Domain; 3] = [Domain::Real, Domain::POSITIVE, Domain::Above(2.0)];

    fn supports(_: f64) -> bool {
        true
    }

    fn entry([mean, scale, df]: [f64; 3]) -> Entry {
        let df = df.min(LARGEST_DF);
        let (log_ratio, by_df) = log_height_ratio(df);
        [mean, scale, df, 1.0 / scale, log_ratio - (scale * TAU.sqrt()).ln(), by_df]
    }

    fn log_density(&[mean, _, df, inverse_scale, log_height, _]: &Entry, value: f64) -> f64 {
        log_height - 0.5 * (df + 1.0) * (((value - mean) * inverse_scale).powi(2) / df).ln_1p()
    }

    fn scores(&[mean, _, df, inverse_scale, _, height_by_df]: &Entry, value: f64) -> [f64; 3] {
        let standard = (value - mean) * inverse_scale;
        let ratio = standard * standard / df;
        let share = ratio / (1.0 + ratio);
        let pull = standard * (1.0 + 1.0 / df) / (1.0 + ratio);
        let by_df = height_by_df + 0.5 * (share_less_log(share, ratio) + share / df);
        [pull * inverse_scale, pull * standard - 1.0, (df - 2.0) * by_df]
    }

    fn moments(&[mean, scale, df, ..]: &Entry) -> [f64; 2] {
        [mean, scale * scale * df / (df - 2.0)]
    }

    fn draw(&[mean, scale, df, ..]: &Entry, random: &mut Random) -> f64 {
        mean + scale * normal(random) * (0.5 * df / gamma(0.5 * df, random)).sqrt()
    }

    fn relative_width([_, scale, _]: [f64; 3], [_, usual, _]: [f64; 3]) -> f64 {
        scale / usual
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_density_is_that_of_dt() {
        let known = [
            ([1.0, 2.0, 2.5], 0.3, -1.793_502_100_495_175_4),
            ([1.0, 0.5, 4.0], -40.0, -18.857_029_173_784_017),
            ([0.0, 1.0, 31.9], 2.0, -2.870_033_891_569_327),
            ([0.0, 1.0, 32.1], 2.0, -2.870_305_059_549_664),
            ([1.0, 1.5, 1e4], 3.0, -2.213_327_408_207_774),
            ([1.0, 1.5, 1e12], 3.0, -2.213_292_530_202_074_7),
            ([1.0, 1.5, f64::INFINITY], 3.0, -2.213_292_530_201_726),
        ];
        crate::tests::assert_log_densities(Student, &known);
    }

    /// The log density is the normal's plus (z^4 - 2 z^2 - 1) / (4 df), to first order.
    #[test]
    fn scores_stay_accurate_as_the_degrees_of_freedom_grow() {
        for df in [1e9, 1e15, 1e40, 1e99] {
            let [by_mean, by_scale, by_df] = Student::scores(&Student::entry([0.0, 1.0, df]), 2.0);
            assert!((by_mean - 2.0).abs() < 1e-7 && (by_scale - 3.0).abs() < 1e-7);
            assert!((by_df * df + 7.0 / 4.0).abs() < 1e-7, "{df}: {by_df}");
        }
        let entry = Student::entry([0.0, 1.0, f64::INFINITY]);
        assert!(Student::scores(&entry, 2.0)[2].abs() < 1e-90);
        assert_eq!(Student::moments(&entry), [0.0, 1.0]);
    }

    #[test]
    fn the_series_join_the_closed_forms() {
        let (below, above) = (log_height_ratio(LARGE_DF - 1e-13), log_height_ratio(LARGE_DF));
        assert!((below.0 - above.0).abs() < 1e-13 && (below.1 - above.1).abs() < 1e-13);
        assert!((share_less_log(0.01, 0.01 / 0.99) / (0.01 + 0.99f64.ln()) - 1.0).abs() < 1e-11);
    }
}
