//! The Poisson distribution: its rate.

use super::measured::Distribution;
use crate::model::prior::Domain;
use crate::numeric::random::{Random, poisson};
use crate::numeric::special::ln_gamma;

#[derive(Clone, Copy)]
pub struct Poisson;

impl Distribution<1, 2> for Poisson {
    const DOMAINS: [Domain; 1] = [Domain::POSITIVE];

    fn supports(count: f64) -> bool {
        count >= 0.0 && count.fract() == 0.0
    }

    fn entry([rate]: [f64; 1]) -> [f64; 2] {
        [rate, rate.max(f64::MIN_POSITIVE).ln()]
    }

    fn log_density(&[rate, log_rate]: &[f64; 2], count: f64) -> f64 {
        count * log_rate - rate - ln_gamma(count + 1.0)
    }

    fn scores(&[rate, _]: &[f64; 2], count: f64) -> [f64; 1] {
        [count - rate]
    }

    fn moments(&[rate, _]: &[f64; 2]) -> [f64; 2] {
        [rate, rate]
    }

    fn draw(&[rate, _]: &[f64; 2], random: &mut Random) -> f64 {
        poisson(rate, random)
    }
}

#[test]
fn the_density_is_that_of_dpois() {
    let known = [([2.5], 0.0, -2.5), ([2.5], 30.0, -49.669_514_392_605_51)];
    crate::tests::assert_log_densities(Poisson, &known);
}
