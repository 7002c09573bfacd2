//! Compresses the long tails that concentrations below one give to the coordinates of sticks.
//!
//! Under a concentration a, the density of a ramp's argument t falls as exp(a t) on the left, so
//! that tail is 1 / a times as long as the ramp's corner is wide, and no one step size suits both.
//! The sampler moves on s instead, with t = s - (1 / a - 1) ln(1 + 1.5 a exp(-s)). The density of
//! s falls as exp(s), as it does under a concentration of one, and far to the right s is t. The
//! other end of the ramp is treated alike, by the concentration of the rest of the stick.

use crate::numeric::vector::{Aligned, LANES, Lanes, Quad, vectors};

/// A larger factor starts the compression further inside the ramp. Saved chains depend on it.
const ONSET: f64 = 1.5;

/// One end of every ramp.
#[derive(Clone)]
struct End {
    /// 1 / a - 1, or zero where the concentration is at least one.
    excess: Aligned,
    /// ln(1.5 a).
    offset: Aligned,
    is_used: bool,
}

impl End {
    fn new(concentrations: impl Iterator<Item = f64>) -> Self {
        let small = concentrations.map(|concentration| concentration.min(1.0));
        let (excess, offset): (Vec<_>, Vec<_>) =
            small.map(|a| (1.0 / a - 1.0, (ONSET * a).ln())).unzip();
        Self {
            is_used: excess.iter().any(|&excess| excess > 0.0),
            excess: Aligned::padded_with(&excess, 0.0),
            offset: Aligned::padded_with(&offset, 0.0),
        }
    }

    /// How much further out the ramp's argument is than a coordinate that is `outside` this end,
    /// and the first two derivatives of that.
    #[inline(always)]
    fn stretch<V: Lanes>(&self, at: usize, outside: V) -> [V; 3] {
        let (zero, one) = (V::splat(0.0), V::splat(1.0));
        if !self.is_used {
            return [zero; 3];
        }
        let (excess, x) = (V::load(&self.excess, at), outside + V::load(&self.offset, at));
        let small = x.min(zero - x).exp();
        let share = one / (one + small);
        [
            excess * (x.max(zero) + small.ln_1p()),
            excess * x.if_less(zero, small, one) * share,
            excess * small * share * share,
        ]
    }
}

#[derive(Clone)]
pub struct Tails {
    low: End,
    high: End,
    /// At the last coordinates: the ramps' arguments, their derivatives, and the derivatives of the
    /// logarithms of those.
    pub arguments: Aligned,
    pub slopes: Aligned,
    pub bends: Aligned,
}

impl Tails {
    /// From the concentrations of each stick's share and of its rest. `None` if none is below one.
    pub fn new(concentrations: &[[f64; 2]]) -> Option<Self> {
        let [low, high] = [0, 1].map(|end| End::new(concentrations.iter().map(|both| both[end])));
        let zeros = || Aligned::zeros(concentrations.len());
        (low.is_used || high.is_used).then(|| Self {
            low,
            high,
            arguments: zeros(),
            slopes: zeros(),
            bends: zeros(),
        })
    }

    /// Whether a stick's coordinate differs from its ramp's argument.
    pub fn compresses(&self, index: usize) -> bool {
        self.low.excess[index] > 0.0 || self.high.excess[index] > 0.0
    }

    /// The ramp's argument and its first two derivatives.
    #[inline(always)]
    fn map<V: Lanes>(&self, at: usize, span: V, coordinate: V) -> [V; 3] {
        let low = self.low.stretch(at, V::splat(0.0) - coordinate);
        let high = self.high.stretch(at, coordinate - span);
        [coordinate + (high[0] - low[0]), V::splat(1.0) + (high[1] + low[1]), high[2] - low[2]]
    }

    /// Sets the ramps' arguments. Gives the logarithm of the Jacobian, if it is `valued`.
    #[inline(always)]
    pub fn expand<V: Lanes>(&mut self, spans: &[f64], coordinates: &[f64], valued: bool) -> f64 {
        let mut log_jacobian = V::splat(0.0);
        for at in vectors(spans.len()) {
            let [argument, slope, curve] =
                self.map(at, V::load(spans, at), V::load(coordinates, at));
            argument.store(&mut self.arguments, at);
            slope.store(&mut self.slopes, at);
            (curve / slope).store(&mut self.bends, at);
            if valued {
                log_jacobian += slope.ln();
            }
        }
        log_jacobian.sum()
    }

    /// The inverse of `expand` for one stick, by Newton's method. The map is steepest at its ends,
    /// so the steps close in from outside.
    pub fn compress(&self, index: usize, span: f64, argument: f64) -> f64 {
        let (lane, mut coordinate) = (index % LANES, argument);
        for _ in 0..100 {
            let found = self.map(index - lane, Quad::splat(span), Quad::splat(coordinate));
            let [reached, slope, _] = found.map(|values| values.to_array()[lane]);
            let step = (argument - reached) / slope;
            coordinate += step;
            if step.abs() < 1e-9 {
                break;
            }
        }
        coordinate
    }
}
