//! Leaving one subject out, by Pareto smoothed importance sampling (Vehtari, Simpson, Gelman, Yao
//! and Gabry 2024). A draw's importance ratio is the inverse of the subject's likelihood.

use crate::diagnostics::mean_ess;
use crate::numeric::vector::{LANES, Lanes, vectorised};

/// What one subject's log-likelihoods say.
#[derive(Clone, Copy)]
pub struct LeftOut {
    /// The log predictive density without the subject, its Monte Carlo error, and that with them.
    pub elpd: f64,
    pub error: f64,
    pub within: f64,
    /// The shape of the ratios' tail: infinite if it cannot be fitted.
    pub pareto_k: f64,
    /// The effective sample size of the weighted draws.
    pub ess: f64,
    /// That of the mean likelihood, as a share of the draws.
    pub efficiency: f64,
    /// The largest log-likelihood in absolute value.
    pub largest: f64,
}

/// `log_liks` has the draws of each of `chains` in turn, of which there are at least 25.
pub fn leave_out(log_liks: &[f64], chains: usize) -> LeftOut {
    let count = log_liks.len() as f64;
    let (low, high) = log_liks.iter().fold((f64::MAX, f64::MIN), |(low, high), &x| {
        (if x < low { x } else { low }, if x > high { x } else { high })
    });
    let likelihoods = exponentials(log_liks, 1.0, high);
    let efficiency = Some(mean_ess(&likelihoods, chains) / count).filter(|x| x.is_normal());
    let efficiency = efficiency.unwrap_or(1.0);
    let length = (3.0 * (count / efficiency).sqrt()).min(0.2 * count).ceil() as usize;

    // The order of the draws no longer matters. The tail comes first, largest ratio first.
    let mut logs = log_liks.to_vec();
    logs.select_nth_unstable_by(length, f64::total_cmp).0.sort_unstable_by(f64::total_cmp);
    let mut weights = exponentials(&logs, -1.0, low);
    let (tail, rest) = weights.split_at_mut(length);
    let pareto_k = if low == high { 0.0 } else { smooth_tail(tail, rest[0]) };

    // A weight times its likelihood is the same for all draws but those that were smoothed.
    let gain = |(weight, log): (&f64, &f64)| {
        if pareto_k.is_finite() { weight.ln() + log - low } else { 0.0 }
    };
    let gains = Vec::from_iter(tail.iter().zip(&logs).map(gain));
    let scale = gains.iter().copied().fold(0.0, f64::max);
    let mut terms = exponentials(&gains, 1.0, scale);
    terms.resize(logs.len(), (-scale).exp());
    let [weight, term, likelihood] =
        [&weights, &terms, &likelihoods].map(|values| ndarray::aview1(values).sum());
    let (mut squares, mut variance, per_weight, per_term) = (0.0, 0.0, 1.0 / weight, 1.0 / term);
    for (weight, term) in weights.iter().zip(&terms) {
        squares += (weight * per_weight).powi(2);
        variance += (term * per_term - weight * per_weight).powi(2);
    }
    LeftOut {
        elpd: low + scale + (term / weight).ln(),
        error: (variance / efficiency).ln_1p().sqrt(),
        within: high + (likelihood / count).ln(),
        pareto_k,
        ess: efficiency / squares,
        efficiency,
        largest: low.abs().max(high.abs()),
    }
}

/// `exp(sign * (value - origin))` for each value.
fn exponentials(values: &[f64], sign: f64, origin: f64) -> Vec<f64> {
    let mut found = values.to_vec();
    found.resize(values.len().next_multiple_of(LANES), origin);
    vectorised!(V => {
        for own in found.chunks_exact_mut(LANES) {
            ((V::load(own, 0) - V::splat(origin)) * V::splat(sign)).exp().store(own, 0);
        }
    });
    found.truncate(values.len());
    found
}

/// Replaces ratios above `threshold`, which decrease from one, with the quantiles of a generalised
/// Pareto distribution, and gives its shape.
fn smooth_tail(tail: &mut [f64], threshold: f64) -> f64 {
    let count = tail.len() as f64;
    let (shape, scale) = fit_pareto(Vec::from_iter(tail.iter().map(|ratio| ratio - threshold)));
    // The method draws the shape toward a half, with the weight of ten draws.
    let shape = (count * shape + 5.0) / (count + 10.0);
    if tail.len() < 5 || tail[0] == tail[tail.len() - 1] || !(shape.is_finite() && scale > 0.0) {
        return f64::INFINITY;
    }
    for (rank, ratio) in tail.iter_mut().enumerate() {
        let above = (rank as f64 + 0.5) / count;
        *ratio = (threshold + scale * (-shape * above.ln()).exp_m1() / shape).min(1.0);
    }
    shape
}

/// The shape and scale for decreasing `excesses`, by the method of Zhang and Stephens (2009): their
/// quotient is averaged over a grid, with the profile likelihood as its weight.
fn fit_pareto(mut excesses: Vec<f64>) -> (f64, f64) {
    let (count, points) = (excesses.len() as f64, 30 + excesses.len().isqrt());
    let quartile = excesses[excesses.len() - ((excesses.len() + 2) / 4).max(1)];
    excesses.resize(excesses.len().next_multiple_of(LANES), 0.0);
    let shape_at = |quotient: f64| {
        vectorised!(V => {
            let mut total = V::splat(0.0);
            for own in excesses.chunks_exact(LANES) {
                total += (V::load(own, 0) * V::splat(quotient)).ln_1p();
            }
            total.sum() / count
        })
    };
    let profile = |point: usize| {
        let spread = (points as f64 / (point as f64 + 0.5)).sqrt() - 1.0;
        let quotient = spread / (3.0 * quartile) - 1.0 / excesses[0];
        let shape = shape_at(quotient);
        (quotient, count * ((quotient / shape).ln() - shape))
    };
    let grid = Vec::from_iter((0..points).map(profile));
    let best = grid.iter().map(|point| point.1).fold(f64::MIN, f64::max);
    let (sum, total) = grid.iter().fold((0.0, 0.0), |(sum, total), (quotient, log_lik)| {
        let weight = (log_lik - best).exp();
        (sum + weight * quotient, total + weight)
    });
    let shape = shape_at(sum / total);
    (shape, shape * total / sum)
}
