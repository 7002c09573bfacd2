//! The gamma function's logarithm and its derivative, for positive arguments.

pub use libm::lgamma as ln_gamma;

/// From here on the asymptotic series is exact to rounding.
const LARGE: f64 = 16.0;

pub fn digamma(mut x: f64) -> f64 {
    let mut shift = 0.0;
    while x < LARGE {
        shift += 1.0 / x;
        x += 1.0;
    }
    let y = 1.0 / (x * x);
    let tail = 1.0 / 12.0 - y * (1.0 / 120.0 - y * (1.0 / 252.0 - y * (1.0 / 240.0 - y / 132.0)));
    x.ln() - 0.5 / x - tail * y - shift
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn known_values() {
        let mut log_factorial = 0.0;
        for n in 1..200 {
            assert!((ln_gamma(f64::from(n)) - log_factorial).abs() < 1e-11);
            log_factorial += f64::from(n).ln();
        }
        assert!((ln_gamma(0.5) - 0.5 * std::f64::consts::PI.ln()).abs() < 1e-13);
        for x in [0.01, 0.7, 3.0, 15.9, 400.0] {
            let slope = (ln_gamma(x * 1.000_01) - ln_gamma(x * 0.999_99)) / (2e-5 * x);
            assert!((digamma(x) / slope - 1.0).abs() < 1e-7);
        }
    }
}
