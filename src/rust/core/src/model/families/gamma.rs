//! The gamma distribution: its mean and its coefficient of variation. The shape is `1 / cv^2`.

use super::measured::Distribution;
use crate::model::prior::Domain;
use crate::numeric::random::{Random, gamma};
use crate::numeric::special::{digamma, ln_gamma};

#[derive(Clone, Copy)]
pub struct Gamma;

/// After the parameters come the logarithm of the mean, the shape, the terms of the log density in
/// the shape alone, and their derivative.
type Entry = [f64; 6];

/// `ln(r) - (r - 1)` for the ratio `r` of a value to the mean. It is zero at the mean.
fn departure(&[mean, _, log_mean, ..]: &Entry, value: f64, log_value: f64) -> f64 {
    (log_value - log_mean) - (value - mean) / mean
}

impl Distribution<2, 6> for Gamma {
    const DOMAINS: [Domain; 2] = [Domain::POSITIVE; 2];

    fn supports(value: f64) -> bool {
        value > 0.0
    }

    fn entry([mean, cv]: [f64; 2]) -> Entry {
        let shape = 1.0 / (cv * cv);
        let log_shape = shape.ln();
        let constant = shape * (log_shape - 1.0) - ln_gamma(shape);
        [mean, cv, mean.ln(), shape, constant, log_shape - digamma(shape)]
    }

    fn log_density(entry @ &[.., shape, constant, _]: &Entry, value: f64) -> f64 {
        let log_value = value.ln();
        constant + shape * departure(entry, value, log_value) - log_value
    }

    fn scores(entry @ &[mean, .., shape, _, by_shape]: &Entry, value: f64) -> [f64; 2] {
        let by_log_shape = shape * (by_shape + departure(entry, value, value.ln()));
        [shape * (value - mean) / mean, -2.0 * by_log_shape]
    }

    fn moments(&[mean, cv, ..]: &Entry) -> [f64; 2] {
        [mean, (mean * cv).powi(2)]
    }

    /// A draw with a small shape can underflow to zero, which has no density.
    fn draw(&[mean, _, _, shape, ..]: &Entry, random: &mut Random) -> f64 {
        (gamma(shape, random) / shape * mean).clamp(f64::MIN_POSITIVE, f64::MAX)
    }

    fn relative_width([_, cv]: [f64; 2], [_, usual]: [f64; 2]) -> f64 {
        cv / usual
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::stream;

    #[test]
    fn the_density_is_that_of_dgamma() {
        let known = [
            ([2.0, 0.4], 0.3, -0.778_069_300_079_862_2),
            ([40.0, 7.5], 55.0, -4.354_021_784_535_209),
            ([1.0, 0.05], 1e-200, 434.372_501_854_139_2),
            ([100.0, 2e4], 101.0, -1.575_702_377_082_877_5),
        ];
        let by_cv = |([mean, shape], y, log): ([f64; 2], _, _)| ([mean, shape.powf(-0.5)], y, log);
        let known = known.map(by_cv);
        crate::tests::assert_log_densities(Gamma, &known);
    }

    #[test]
    fn draws_are_never_zero() {
        let (entry, mut random) = (Gamma::entry([1.0, 100.0]), stream(&[45]));
        let draws = Vec::from_iter((0..1000).map(|_| Gamma::draw(&entry, &mut random)));
        assert!(draws.contains(&f64::MIN_POSITIVE));
        assert!(draws.iter().all(|&value| Gamma::log_density(&entry, value).is_finite()));
    }
}
