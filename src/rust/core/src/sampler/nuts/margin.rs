//! A density of one whitened coordinate: close to the standard normal, but with the skew that the
//! posterior has there. Its logarithm is piecewise linear, so its tails are exponential.

use crate::numeric::random::Random;
use rand::Rng;

/// The first and the last piece reach to infinity.
pub const PIECES: usize = 18;
const WIDTH: f64 = 0.4;

/// The slopes follow the normal's at least this far out, and no further than the draws reach.
const LEAST_REACH: f64 = 1.8;

/// The bandwidth of the local regression, and the weight in draws that holds it to the normal.
const BANDWIDTH: f64 = 0.7;
const RIDGE: f64 = 1.0;

/// The tails fall at least this steeply.
const LEAST_FALL: f64 = 0.5;

/// Where a piece begins.
fn knot(piece: usize) -> f64 {
    (piece as f64 - 0.5 * PIECES as f64) * WIDTH
}

pub struct Margin {
    pub slopes: [f64; PIECES],
    /// The log density at each piece's knot, up to a constant.
    heights: [f64; PIECES],
    /// The mass of all pieces up to and including each.
    masses: [f64; PIECES],
}

impl Margin {
    pub fn new(slopes: [f64; PIECES]) -> Self {
        let mut slopes = slopes.map(|slope| slope.abs().clamp(1e-9, 20.0).copysign(slope));
        slopes[0] = slopes[0].max(LEAST_FALL);
        slopes[PIECES - 1] = slopes[PIECES - 1].min(-LEAST_FALL);
        let (mut heights, mut masses) = ([0.0; PIECES], [0.0; PIECES]);
        let (mut height, mut mass) = (0.0_f64, 0.0);
        for (piece, &slope) in slopes.iter().enumerate() {
            let rise = match piece {
                0 => (slope * WIDTH).exp(),
                _ if piece == PIECES - 1 => -1.0,
                _ => (slope * WIDTH).exp_m1(),
            };
            mass += height.exp() * rise / slope;
            (heights[piece], masses[piece]) = (height, mass);
            height += slope * WIDTH;
        }
        Self { slopes, heights, masses }
    }

    /// From draws of the coordinate, each with the derivative of the joint log density by it. The
    /// mean of those derivatives at a value is the slope of the marginal log density there.
    pub fn fit(draws: impl Iterator<Item = (f64, f64)> + Clone) -> Self {
        let low = draws.clone().fold(-LEAST_REACH, |low, draw| low.min(draw.0));
        let high = draws.clone().fold(LEAST_REACH, |high, draw| high.max(draw.0));
        Self::new(std::array::from_fn(|piece| {
            let at = (knot(piece) + 0.5 * WIDTH).clamp(low, high);
            let [mut count, mut first, mut second, mut total, mut cross] = [0.0; 5];
            for (value, force) in draws.clone() {
                let (offset, excess) = (value - at, force + value);
                let weight = (-0.5 * (offset / BANDWIDTH).powi(2)).exp();
                count += weight;
                first += weight * offset;
                second += weight * offset * offset;
                total += weight * excess;
                cross += weight * offset * excess;
            }
            (count, second) = (count + 0.2 * RIDGE, second + RIDGE);
            let excess = (second * total - first * cross) / (count * second - first * first);
            if excess.is_finite() { excess - at } else { -at }
        }))
    }

    pub fn log_density(&self, value: f64) -> f64 {
        let piece = (((value - knot(0)) / WIDTH) as usize).min(PIECES - 1);
        self.heights[piece] + self.slopes[piece] * (value - knot(piece))
    }

    pub fn draw(&self, random: &mut Random) -> f64 {
        let mass = random.random::<f64>() * self.masses[PIECES - 1];
        let piece = self.masses[..PIECES - 1].partition_point(|&below| below <= mass);
        let (slope, share) = (self.slopes[piece], 1.0 - random.random::<f64>());
        match piece {
            0 => knot(1) + share.ln() / slope,
            _ if piece == PIECES - 1 => knot(piece) + share.ln() / slope,
            _ => knot(piece) + (share * (slope * WIDTH).exp_m1()).ln_1p() / slope,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::stream;

    /// The draws are those of a Gumbel law, whose left tail is far heavier than the normal's.
    #[test]
    fn a_margin_finds_a_skew_and_draws_from_its_own_density() {
        let gumbel = (0..200).map(|rank| (-((f64::from(rank) + 0.5) / 200.0).ln()).ln());
        let margin = Margin::fit(gumbel.map(|value| (value, 1.0 - value.exp())));
        assert!((margin.log_density(-5.0) - margin.log_density(-6.0) - 1.0).abs() < 0.15);

        let grid = (-20_000..8000).map(|step_size| (f64::from(step_size) + 0.5) / 1000.0);
        let below = |cut: f64| -> f64 {
            grid.clone().filter(|&at| at < cut).map(|at| margin.log_density(at).exp()).sum()
        };
        let mut random = stream(&[1]);
        let draws = Vec::from_iter((0..200_000).map(|_| margin.draw(&mut random)));
        for cut in [-7.0, -3.3, -1.1, 0.1, 0.3, 1.5, 2.1] {
            let expected = 200_000.0 * below(cut) / below(8.0);
            let found = draws.iter().filter(|&&draw| draw < cut).count() as f64;
            let variance = expected * (1.0 - expected / 200_000.0);
            assert!((found - expected).abs() < 4.0 * variance.sqrt(), "{cut}: {found}");
        }
    }
}
