//! The normal distribution: its mean and its standard deviation.

use super::measured::Distribution;
use crate::model::prior::Domain;
use crate::numeric::random::{Random, normal};
use std::f64::consts::TAU;

#[derive(Clone, Copy)]
pub struct Gaussian;

impl Distribution<2, 4> for Gaussian {
    const DOMAINS: [Domain; 2] = [Domain::Real, Domain::POSITIVE];
    const IS_NORMAL: bool = true;

    fn supports(_: f64) -> bool {
        true
    }

    fn entry([mean, sd]: [f64; 2]) -> [f64; 4] {
        [mean, sd, 1.0 / sd, -(sd * TAU.sqrt()).ln()]
    }

    fn log_density(&[mean, _, inverse_sd, log_height]: &[f64; 4], value: f64) -> f64 {
        log_height - 0.5 * ((value - mean) * inverse_sd).powi(2)
    }

    fn scores(&[mean, _, inverse_sd, _]: &[f64; 4], value: f64) -> [f64; 2] {
        let standard = (value - mean) * inverse_sd;
        [standard * inverse_sd, standard * standard - 1.0]
    }

    fn moments(&[mean, sd, ..]: &[f64; 4]) -> [f64; 2] {
        [mean, sd * sd]
    }

    fn draw(&[mean, sd, ..]: &[f64; 4], random: &mut Random) -> f64 {
        mean + sd * normal(random)
    }

    fn relative_width([_, sd]: [f64; 2], [_, usual]: [f64; 2]) -> f64 {
        sd / usual
    }
}

#[test]
fn the_density_is_that_of_dnorm() {
    crate::tests::assert_log_densities(Gaussian, &[([1.0, 2.0], 0.3, -1.673_335_713_764_618)]);
}
