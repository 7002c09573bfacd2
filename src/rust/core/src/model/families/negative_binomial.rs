//! The negative binomial distribution: its rate and R's `size`. The variance is
//! `rate + rate^2 / size`.

use super::measured::Distribution;
use super::poisson::Poisson;
use crate::model::prior::Domain;
use crate::numeric::random::{Random, gamma, poisson};
use crate::numeric::special::{digamma, ln_gamma};

#[derive(Clone, Copy)]
pub struct NegativeBinomial;

/// Up to this count, sums over the count are quicker than gamma functions, and exact for any size.
const SMALL_COUNT: f64 = 24.0;

/// Beyond this size the distribution is Poisson for any practical purpose, and differences of
/// gamma functions lose their digits.
const LARGEST_SIZE: f64 = 1e8;

impl Distribution<2, 4> for NegativeBinomial {
    const DOMAINS: [Domain; 2] = [Domain::POSITIVE; 2];

    fn supports(count: f64) -> bool {
        Poisson::supports(count)
    }

    fn entry([rate, size]: [f64; 2]) -> [f64; 4] {
        let size = size.min(LARGEST_SIZE);
        [rate, size, (rate / (rate + size)).max(f64::MIN_POSITIVE).ln(), -(rate / size).ln_1p()]
    }

    fn log_density(&[_, size, log_failure, log_success]: &[f64; 4], count: f64) -> f64 {
        let log_ways = if count <= SMALL_COUNT {
            (0..count as u32).map(f64::from).map(|i| (size + i) / (i + 1.0)).product::<f64>().ln()
        } else {
            ln_gamma(count + size) - ln_gamma(size) - ln_gamma(count + 1.0)
        };
        log_ways + size * log_success + count * log_failure
    }

    fn scores(&[rate, size, _, log_success]: &[f64; 4], count: f64) -> [f64; 2] {
        let ways = if count <= SMALL_COUNT {
            (0..count as u32).map(|i| 1.0 / (size + f64::from(i))).sum()
        } else {
            digamma(count + size) - digamma(size)
        };
        let excess = size * (count - rate) / (rate + size);
        [excess, if size < LARGEST_SIZE { size * (ways + log_success) - excess } else { 0.0 }]
    }

    fn moments(&[rate, size, ..]: &[f64; 4]) -> [f64; 2] {
        [rate, rate + rate * rate / size]
    }

    fn draw(&[rate, size, ..]: &[f64; 4], random: &mut Random) -> f64 {
        poisson(gamma(size, random) * rate / size, random)
    }
}

#[test]
fn the_density_is_that_of_dnbinom() {
    let known =
        [([6.0, 1.5], 3.0, -2.300_828_183_344_147_5), ([6.0, 1.5], 40.0, -9.365_379_355_163_814)];
    crate::tests::assert_log_densities(NegativeBinomial, &known);
}
