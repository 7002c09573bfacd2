//! The log-normal distribution: its median, and the standard deviation of its logarithm.

use super::gaussian::Gaussian;
use super::measured::Distribution;
use crate::model::prior::Domain;
use crate::numeric::random::Random;

#[derive(Clone, Copy)]
pub struct LogNormal;

/// The median, and then the rest of the logarithm's entry, and then the logarithm's mean.
type Entry = [f64; 5];

fn of_logarithm(&[_, sdlog, inverse_sd, log_height, meanlog]: &Entry) -> [f64; 4] {
    [meanlog, sdlog, inverse_sd, log_height]
}

impl Distribution<2, 5> for LogNormal {
    const DOMAINS: [Domain; 2] = [Domain::POSITIVE; 2];

    fn supports(value: f64) -> bool {
        value > 0.0
    }

    fn entry([median, sdlog]: [f64; 2]) -> Entry {
        let [meanlog, _, inverse_sd, log_height] = Gaussian::entry([median.ln(), sdlog]);
        [median, sdlog, inverse_sd, log_height, meanlog]
    }

    fn log_density(entry: &Entry, value: f64) -> f64 {
        let log = value.ln();
        Gaussian::log_density(&of_logarithm(entry), log) - log
    }

    fn scores(entry: &Entry, value: f64) -> [f64; 2] {
        Gaussian::scores(&of_logarithm(entry), value.ln())
    }

    fn moments(&[median, sdlog, ..]: &Entry) -> [f64; 2] {
        let mean = median * (0.5 * sdlog * sdlog).exp();
        [mean, mean * mean * (sdlog * sdlog).exp_m1()]
    }

    fn draw(entry: &Entry, random: &mut Random) -> f64 {
        Gaussian::draw(&of_logarithm(entry), random).exp().clamp(f64::MIN_POSITIVE, f64::MAX)
    }

    fn relative_width(parameters: [f64; 2], centres: [f64; 2]) -> f64 {
        Gaussian::relative_width(parameters, centres)
    }
}

#[test]
fn the_density_is_that_of_dlnorm() {
    let known = [
        ([2.0, 0.5], 0.3, -6.219_947_022_425_604),
        ([40.0, 1.7], 250.0, -7.552_057_948_024_228),
        ([1.0, 3.0], 1e-8, -2.448_063_359_621_393_4),
    ];
    crate::tests::assert_log_densities(LogNormal, &known);
}
