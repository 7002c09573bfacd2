//! The gamma prior of a rate, on a coordinate that suits the sampler.
//!
//! On the logarithm of a rare move's rate, the posterior has a long tail on the left and a wall on
//! the right, and no one step size suits both. So the rate is the square of a ramp, ln(1 + exp(s)):
//! the likelihood of a count is close to normal in the root of its rate. Under a shape below one
//! half the left tail is compressed further, so that its density always falls at least as exp(s).

/// The corner of the ramp lies where this many moves are expected in all the data.
const CORNER_MOVES: f64 = 4.0;

/// The coordinate is one where this many moves are expected in a usual gap.
const USUAL_MOVES: f64 = 0.1;

#[derive(Clone, Copy, Debug)]
pub struct GammaLaw {
    pub shape: f64,
    pub rate: f64,
    log_corner: f64,
    /// The ramp's argument, s, is the coordinate times this.
    span: f64,
}

/// The logarithm of a value, and its first two derivatives by s.
struct Curve {
    log: f64,
    slope: f64,
    bend: f64,
}

impl GammaLaw {
    /// `gap` and `exposure` are as in [`RatePriors`](super::dynamics::rates::RatePriors).
    pub fn new(shape: f64, rate: f64, gap: f64, exposure: f64) -> Self {
        let corner = CORNER_MOVES / exposure;
        let span = (USUAL_MOVES / gap / corner).sqrt().max(1.0);
        Self { shape, rate, log_corner: corner.ln(), span }
    }

    /// For a width or a standard deviation. The corner lies at a tenth of the mean.
    pub fn with_mean(mean: f64, shape: f64) -> Self {
        Self { shape, rate: shape / mean, log_corner: (0.1 * mean).ln(), span: 2.0 }
    }

    fn curve(self, s: f64) -> Curve {
        let (excess, small) = ((1.0 / self.shape - 2.0).max(0.0), (-s.abs()).exp());
        let (rise, soft) = (if s < 0.0 { small } else { 1.0 } / (1.0 + small), small.ln_1p());
        let ramp = s.max(0.0) + soft;
        let (log_ramp, ratio) = if s < -40.0 { (s, 1.0) } else { (ramp.ln(), rise / ramp) };
        Curve {
            log: self.log_corner + 2.0 * log_ramp - excess * (soft - s.min(0.0)),
            slope: 2.0 * ratio + excess * (1.0 - rise),
            bend: 2.0 * ratio * (1.0 - rise - ratio) - excess * rise * (1.0 - rise),
        }
    }

    /// The value, and the derivative of its logarithm by the coordinate.
    pub fn value(self, coordinate: f64) -> (f64, f64) {
        let curve = self.curve(self.span * coordinate);
        (curve.log.exp().max(f64::MIN_POSITIVE), self.span * curve.slope)
    }

    /// By Newton's method. The curve is concave and the start is on its left, so the steps close
    /// in.
    pub fn coordinate(self, value: f64) -> f64 {
        let log = value.max(f64::MIN_POSITIVE).ln();
        let ramp = (0.5 * (log - self.log_corner)).exp();
        let mut s = if ramp > 40.0 { ramp } else { ramp.exp_m1().ln() };
        for _ in 0..100 {
            let curve = self.curve(s);
            let step = (log - curve.log) / curve.slope;
            s += step;
            if step.abs() < 1e-9 * (1.0 + s.abs()) {
                break;
            }
        }
        s / self.span
    }

    /// The log density of the coordinate, up to a constant, and its derivative.
    pub fn log_density(self, coordinate: f64) -> (f64, f64) {
        let Curve { log, slope, bend } = self.curve(self.span * coordinate);
        let moves = self.rate * log.exp();
        let derivative = (self.shape - moves) * slope + bend / slope;
        (self.shape * (log + self.rate.ln()) - moves + slope.ln(), self.span * derivative)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_coordinate_has_the_moments_of_the_gamma_law_and_an_inverse() {
        for shape in [0.05, 0.5, 1.0, 30.0] {
            let law = GammaLaw::new(shape, 2.0, 3.0, 900.0);
            let mut moments = [0.0; 3];
            for coordinate in (-2000..12_000).map(|step| f64::from(step) / 100.0) {
                let (value, density) = (law.value(coordinate).0, law.log_density(coordinate).0);
                (0..3).for_each(|order| moments[order] += density.exp() * value.powi(order as i32));
                let is_kept = value > f64::MIN_POSITIVE;
                assert!(!is_kept || (law.coordinate(value) - coordinate).abs() < 1e-10);
            }
            let [mean, square] = [moments[1] / moments[0], moments[2] / moments[0]];
            assert!((mean / (shape / 2.0) - 1.0).abs() < 1e-9, "{shape}: {mean}");
            assert!(((square - mean * mean) / (shape / 4.0) - 1.0).abs() < 1e-8);
        }
    }
}
