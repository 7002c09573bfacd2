//! The Poisson and negative binomial distributions.

use super::measured::{Distribution, Entry};
use super::prior::Law;
use crate::numeric::random::{Random, gamma};
use crate::numeric::special::{digamma, ln_gamma};
use rand::Rng;

pub struct Poisson;

impl Distribution for Poisson {
    const LOG_LINK: bool = true;
    const HAS_DISPERSION: bool = false;

    fn entry(rate: f64, _: f64) -> Entry {
        [rate, 0.0, rate.max(f64::MIN_POSITIVE).ln(), 0.0]
    }

    fn log_density(&[rate, _, log_rate, _]: &Entry, count: f64) -> f64 {
        count * log_rate - rate - ln_gamma(count + 1.0)
    }

    fn scores(entry: &Entry, count: f64) -> [f64; 2] {
        [count - entry[0], 0.0]
    }

    fn variance(entry: &Entry) -> f64 {
        entry[0]
    }

    fn draw(entry: &Entry, random: &mut Random) -> f64 {
        poisson(entry[0], random)
    }

    fn dispersion_law(constants: [f64; 2]) -> Law {
        NegativeBinomial::dispersion_law(constants)
    }
}

/// A rate of zero, or one too large to draw from, is its own draw.
fn poisson(rate: f64, random: &mut Random) -> f64 {
    rand_distr::Poisson::new(rate).map_or(rate.round(), |poisson| random.sample(poisson))
}

/// The dispersion is R's `size`: the variance is `rate + rate^2 / size`.
pub struct NegativeBinomial;

/// Up to this count, sums over the count are quicker than gamma functions, and exact for any size.
const SMALL_COUNT: f64 = 24.0;

/// Beyond this size the distribution is Poisson for any practical purpose, and differences of
/// gamma functions lose their digits.
const LARGEST_SIZE: f64 = 1e8;

impl Distribution for NegativeBinomial {
    const LOG_LINK: bool = true;
    const HAS_DISPERSION: bool = true;

    fn entry(rate: f64, size: f64) -> Entry {
        let size = size.min(LARGEST_SIZE);
        [rate, size, (rate / (rate + size)).max(f64::MIN_POSITIVE).ln(), -(rate / size).ln_1p()]
    }

    fn log_density(&[_, size, log_failure, log_success]: &Entry, count: f64) -> f64 {
        let log_ways = if count <= SMALL_COUNT {
            (0..count as u32).map(f64::from).map(|i| (size + i) / (i + 1.0)).product::<f64>().ln()
        } else {
            ln_gamma(count + size) - ln_gamma(size) - ln_gamma(count + 1.0)
        };
        log_ways + size * log_success + count * log_failure
    }

    fn scores(&[rate, size, _, log_success]: &Entry, count: f64) -> [f64; 2] {
        let ways = if count <= SMALL_COUNT {
            (0..count as u32).map(|i| 1.0 / (size + f64::from(i))).sum()
        } else {
            digamma(count + size) - digamma(size)
        };
        let excess = size * (count - rate) / (rate + size);
        [excess, if size < LARGEST_SIZE { size * (ways + log_success) - excess } else { 0.0 }]
    }

    fn variance(&[rate, size, ..]: &Entry) -> f64 {
        rate + rate * rate / size
    }

    fn draw(&[rate, size, ..]: &Entry, random: &mut Random) -> f64 {
        poisson(gamma(size, random) * rate / size, random)
    }

    fn dispersion_law([median, sd]: [f64; 2]) -> Law {
        Law::LogNormal { median, sd }
    }
}
