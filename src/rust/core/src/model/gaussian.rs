//! The normal distribution, whose dispersion is its standard deviation.

use super::measured::{Distribution, Entry};
use super::prior::Law;
use crate::numeric::random::{Random, normal};
use std::f64::consts::TAU;

pub struct Gaussian;

impl Distribution for Gaussian {
    const LOG_LINK: bool = false;
    const HAS_DISPERSION: bool = true;

    fn entry(mean: f64, sd: f64) -> Entry {
        [mean, sd, 1.0 / sd, -(sd * TAU.sqrt()).ln()]
    }

    fn log_density(&[mean, _, inverse_sd, log_height]: &Entry, value: f64) -> f64 {
        log_height - 0.5 * ((value - mean) * inverse_sd).powi(2)
    }

    fn scores(&[mean, _, inverse_sd, _]: &Entry, value: f64) -> [f64; 2] {
        let standard = (value - mean) * inverse_sd;
        [standard * inverse_sd, standard * standard - 1.0]
    }

    fn variance(entry: &Entry) -> f64 {
        entry[1] * entry[1]
    }

    fn draw(&[mean, sd, ..]: &Entry, random: &mut Random) -> f64 {
        mean + sd * normal(random)
    }

    fn dispersion_law([scale, degrees]: [f64; 2]) -> Law {
        Law::Spread { scale, degrees }
    }
}
