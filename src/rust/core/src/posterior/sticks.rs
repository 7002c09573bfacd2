//! Probabilities as unbounded coordinates, by breaking a stick.
//!
//! Each coordinate t gives the share v of the stick that remains, through a ramp with rounded
//! corners: v = (softplus(t) - softplus(t - span)) / span. For a small span this is the logistic
//! function. For a large one v is linear in t but for tails that fall exponentially. The likelihood
//! is a polynomial in the probabilities, and its ridges are much straighter in them than in log
//! odds, so a span of a few times the posterior precision of v brings the posterior closer to a
//! normal one.
//!
//! For NUTS, a stick with a concentration below one has [`Tails`] between its coordinate and t.

use super::tails::Tails;
use crate::numeric::vector::{Aligned, Lanes, vectorised, vectors};
use std::ops::Range;

/// Further out than this the share is held constant, while the prior goes on falling.
const FARTHEST: f64 = 200.0;

/// The width of a ramp's rounded corners, in posterior standard deviations of its share.
pub const NARROW_CORNERS: f64 = 0.6;
pub const WIDE_CORNERS: f64 = 4.0;

/// The corners of a ramp with compressed tails are this many times as wide.
const SKEWED_WIDENING: f64 = 2.0;

#[derive(Clone, Default)]
pub struct Sticks {
    /// The parameters in the order of breaking, simplex after simplex.
    cells: Vec<usize>,
    simplexes: Vec<Range<usize>>,
    /// For each stick, its cell; and that of what it leaves, if it is the last of its simplex.
    breaks: Vec<(u32, Option<u32>)>,
    pub count: usize,
    spans: Aligned,
    /// The inverse of each span, and its negative exponential.
    slopes: Aligned,
    floors: Aligned,
    /// The powers of v and of 1 - v in the beta prior of v, and that of the Jacobian.
    powers: [Aligned; 3],
    /// The concentrations of each stick's share and of its rest.
    concentrations: Vec<[f64; 2]>,
    tails: Option<Tails>,
    /// Whether the log prior is wanted, besides its gradient.
    pub valued: bool,
    /// At the last coordinates: v, 1 - v, and the derivatives of ln(v) and of -ln(1 - v).
    taken: Aligned,
    left: Aligned,
    rise: Aligned,
    fall: Aligned,
}

impl Sticks {
    /// Each simplex is its cells and their Dirichlet concentrations, in the order of breaking.
    /// Without `prior`, neither the prior nor the Jacobian counts.
    pub fn new(simplexes: &[Vec<(usize, f64)>], prior: bool) -> Self {
        let mut sticks = Self { valued: true, ..Self::default() };
        let mut powers: [Vec<f64>; 3] = Default::default();
        for simplex in simplexes {
            sticks.simplexes.push(sticks.cells.len()..sticks.cells.len() + simplex.len());
            sticks.cells.extend(simplex.iter().map(|cell| cell.0));
            for index in 1..simplex.len() {
                let rest: f64 = simplex[index..].iter().map(|cell| cell.1).sum();
                let last = (index + 1 == simplex.len()).then_some(simplex[index].0 as u32);
                sticks.breaks.push((simplex[index - 1].0 as u32, last));
                sticks.concentrations.push([simplex[index - 1].1, rest]);
                for (powers, power) in
                    powers.iter_mut().zip([simplex[index - 1].1 - 1.0, rest - 1.0, 1.0])
                {
                    powers.push(if prior { power } else { 0.0 });
                }
            }
        }
        sticks.count = powers[0].len();
        sticks.powers = powers.map(|powers| Aligned::padded_with(&powers, 0.0));
        let Self { count, spans, slopes, floors, taken, left, rise, fall, .. } = &mut sticks;
        for buffer in [spans, slopes, floors, taken, left, rise, fall] {
            buffer.grow_to(*count);
        }
        (0..sticks.spans.len()).for_each(|index| sticks.set_span(index, 1.0));
        sticks
    }

    pub fn spans(&self) -> &[f64] {
        &self.spans[..self.count]
    }

    pub fn set_span(&mut self, index: usize, span: f64) {
        let floor = if span < FARTHEST { (-span).exp() } else { 0.0 };
        (self.spans[index], self.slopes[index], self.floors[index]) = (span, 1.0 / span, floor);
    }

    /// From now on the coordinates of sticks with concentrations below one have compressed tails.
    /// Says whether there are any. The prior must count.
    pub fn compress_tails(&mut self) -> bool {
        self.tails = Tails::new(&self.concentrations);
        self.is_compressed()
    }

    pub fn is_compressed(&self) -> bool {
        self.tails.is_some()
    }

    fn compresses(&self, index: usize) -> bool {
        self.tails.as_ref().is_some_and(|tails| tails.compresses(index))
    }

    /// Sets the probabilities. Gives their log prior, and sets `gradient` to its derivatives.
    pub fn place(
        &mut self,
        coordinates: &[f64],
        parameters: &mut [f64],
        gradient: &mut [f64],
    ) -> f64 {
        let log_prior = self.set_shares(coordinates, gradient);
        let mut stick = 1.0;
        for (&(cell, last), (taken, left)) in
            self.breaks.iter().zip(self.taken.iter().zip(&*self.left))
        {
            parameters[cell as usize] = stick * taken;
            stick *= left;
            if let Some(last) = last {
                parameters[last as usize] = std::mem::replace(&mut stick, 1.0);
            }
        }
        log_prior
    }

    /// Sets the shares. Gives their log prior, and sets `gradient` to its derivatives.
    fn set_shares(&mut self, coordinates: &[f64], gradient: &mut [f64]) -> f64 {
        if self.tails.is_none() {
            return vectorised!(V => self.ramp::<V>(coordinates, gradient));
        }
        let mut tails = self.tails.take();
        let log_prior = tails.as_mut().map_or(
            0.0,
            |tails| vectorised!(V => self.ramp_after::<V>(tails, coordinates, gradient)),
        );
        self.tails = tails;
        log_prior
    }

    #[inline(always)]
    fn ramp_after<V: Lanes>(
        &mut self,
        tails: &mut Tails,
        coordinates: &[f64],
        gradient: &mut [f64],
    ) -> f64 {
        let log_jacobian = tails.expand::<V>(&self.spans, coordinates, self.valued);
        let log_prior = self.ramp::<V>(&tails.arguments, gradient);
        for at in vectors(self.count) {
            let slope = V::load(&tails.slopes, at);
            (V::load(gradient, at) * slope + V::load(&tails.bends, at)).store(gradient, at);
            (V::load(&self.rise, at) * slope).store(&mut self.rise, at);
            (V::load(&self.fall, at) * slope).store(&mut self.fall, at);
        }
        log_prior + log_jacobian
    }

    #[inline(always)]
    fn ramp<V: Lanes>(&mut self, coordinates: &[f64], gradient: &mut [f64]) -> f64 {
        let (zero, one) = (V::splat(0.0), V::splat(1.0));
        // The ramp is symmetric, so work from the nearer end. Short loops let the processor overlap
        // more vectors.
        let length = self.spans.len();
        let (spans, slopes, floors) =
            (&*self.spans, &self.slopes[..length], &self.floors[..length]);
        let (coordinates, gradient) = (&coordinates[..length], &mut gradient[..length]);
        let (shares, rests) = (&mut self.taken[..length], &mut self.left[..length]);
        let (rises, falls) = (&mut self.rise[..length], &mut self.fall[..length]);
        let powers =
            [&self.powers[0][..length], &self.powers[1][..length], &self.powers[2][..length]];
        for at in vectors(length) {
            let (span, coordinate) = (V::load(spans, at), V::load(coordinates, at));
            let depth = coordinate.min(span - coordinate);
            depth.store(rests, at);
            depth.min(zero - depth).max(V::splat(-FARTHEST)).exp().store(rises, at);
        }
        for at in vectors(length) {
            // The exponential of depth - span is `far / scale`.
            let (depth, near, floor) =
                (V::load(rests, at), V::load(rises, at), V::load(floors, at));
            let (low, scale) = (depth.if_less(zero, near, one), depth.if_less(zero, one, near));
            let (far, scaled) = (low * floor, near * scale);
            let corner = ((scaled - far) / (scale + scale + scaled + far)).log_ratio();
            ((depth.max(zero) + corner) * V::load(slopes, at)).store(shares, at);
            (low / (one + near)).store(rises, at);
            (far / (scale + far)).store(falls, at);
        }
        let mut log_prior = zero;
        for at in vectors(length) {
            let (span, coordinate) = (V::load(spans, at), V::load(coordinates, at));
            let (small, inner, outer) =
                (V::load(shares, at), V::load(rises, at), V::load(falls, at));
            let mirrored = span - coordinate;
            let taken = coordinate.if_less(mirrored, small, one - small);
            let left = coordinate.if_less(mirrored, one - small, small);
            let slope = (inner - outer) * V::load(slopes, at);
            let bend = coordinate.if_less(mirrored, one, zero - one) * (one - inner - outer);
            let (rise, fall) = (slope / taken, slope / left);
            let (a, b, jacobian) =
                (V::load(powers[0], at), V::load(powers[1], at), V::load(powers[2], at));
            let beyond = (coordinate.min(mirrored) + V::splat(FARTHEST)).min(zero);
            let tail = beyond * (coordinate.if_less(mirrored, a, b) + jacobian);
            if self.valued {
                log_prior += a * taken.ln() + b * left.ln() + (jacobian * slope.ln() + tail);
            }
            (a * rise - b * fall + jacobian * bend).store(gradient, at);
            taken.store(shares, at);
            left.store(rests, at);
            rise.store(rises, at);
            fall.store(falls, at);
        }
        log_prior.sum()
    }

    /// Adds the derivatives of the log-likelihood, at the coordinates last placed.
    pub fn pull_back(&self, scores: &[f64], gradient: &mut [f64]) {
        let (count, mut later) = (self.breaks.len(), 0.0);
        let slopes = self.rise[..count].iter().zip(&self.fall[..count]).zip(&mut gradient[..count]);
        for (&(cell, last), ((rise, fall), total)) in self.breaks.iter().zip(slopes).rev() {
            if let Some(last) = last {
                later = scores[last as usize];
            }
            let score = scores[cell as usize];
            *total += score * rise - later * fall;
            later += score;
        }
    }

    /// Fits the ramps to coordinates with these standard deviations, around those last placed.
    pub fn fit(&mut self, deviations: impl Iterator<Item = f64>) {
        for (index, deviation) in deviations.take(self.count).enumerate() {
            self.set_span(
                index,
                span_for(NARROW_CORNERS * deviation * self.rise[index] * self.taken[index]),
            );
        }
    }

    /// Fits the ramps to the shares at `positions`, and moves those to the new coordinates. Gives
    /// the factor by which each coordinate's spread has grown.
    pub fn refit(&mut self, positions: &mut [Aligned], corners: f64) -> Vec<f64> {
        let mut unused = self.taken.clone();
        let mut shares = Vec::new();
        for position in positions.iter() {
            self.set_shares(position, &mut unused);
            shares.push((self.taken.clone(), self.left.clone()));
        }
        let indices = 0..self.count;
        let refit = |index: usize| {
            let before = deviation(positions.iter().map(|position| position[index]));
            let taken = || shares.iter().map(|(taken, _)| taken[index]);
            let span = if self.compresses(index) {
                // A short window has few draws from the long side of a skewed share, so the old
                // span keeps half of the weight.
                let mean = taken().sum::<f64>() / shares.len() as f64;
                (skewed_span_for(corners, mean, deviation(taken())) * self.spans[index]).sqrt()
            } else {
                span_for(corners * deviation(taken()))
            };
            // A chain that has not moved says nothing.
            if before < 1e-6 {
                return 1.0;
            }
            self.set_span(index, span);
            for (position, (taken, left)) in positions.iter_mut().zip(&shares) {
                position[index] = self.coordinate(index, taken[index], left[index]);
            }
            deviation(positions.iter().map(|position| position[index])).max(1e-6) / before
        };
        indices.map(refit).collect()
    }

    /// Compresses the tails, and fits the ramps that have them to a normal approximation with this
    /// `centre` and these standard deviations. Moves the centre to the new coordinates, and gives
    /// the factor by which each stick's spread has grown there, or none if no stick has such tails.
    pub fn compress_around(
        &mut self,
        centre: &mut [f64],
        deviations: impl Iterator<Item = f64>,
    ) -> Vec<f64> {
        let mut unused = self.taken.clone();
        self.set_shares(centre, &mut unused);
        let rises = self.rise.clone();
        if !self.compress_tails() {
            return Vec::new();
        }
        for (index, deviation) in deviations.take(self.count).enumerate() {
            if self.compresses(index) {
                let (taken, left) = (self.taken[index], self.left[index]);
                let spread = deviation * rises[index] * taken;
                self.set_span(index, skewed_span_for(NARROW_CORNERS, taken, spread));
                centre[index] = self.coordinate(index, taken, left);
            }
        }
        self.set_shares(centre, &mut unused);
        (0..self.count).map(|index| rises[index] / self.rise[index]).collect()
    }

    /// The coordinate at which a stick has these shares.
    fn coordinate(&self, index: usize, taken: f64, left: f64) -> f64 {
        let span = self.spans[index];
        let argument = ramp_argument(span, taken, left);
        self.tails.as_ref().map_or(argument, |tails| tails.compress(index, span, argument))
    }

    /// The inverse of `place`.
    pub fn locate(&self, parameters: &[f64], coordinates: &mut [f64]) {
        for (index, simplex) in self.simplexes.iter().enumerate() {
            let chance = |position: usize| parameters[self.cells[position]].max(1e-12);
            let mut later = chance(simplex.end - 1);
            for position in (simplex.start..simplex.end - 1).rev() {
                let stick = later + chance(position);
                coordinates[position - index] =
                    self.coordinate(position - index, chance(position) / stick, later / stick);
                later = stick;
            }
        }
    }
}

/// The inverse of the ramp.
fn ramp_argument(span: f64, taken: f64, left: f64) -> f64 {
    span * taken + ((-span * taken).exp_m1() / (-span * left).exp_m1()).ln()
}

fn span_for(deviation: f64) -> f64 {
    (1.0 / deviation).clamp(1.0, 1e5)
}

/// The span for a share with compressed tails. If it is gamma with a shape below one, its density
/// falls off over its variance divided by its mean, which is further than its `deviation`.
fn skewed_span_for(corners: f64, mean: f64, deviation: f64) -> f64 {
    let reach = deviation * (deviation / mean.min(1.0 - mean)).max(1.0);
    span_for(SKEWED_WIDENING * corners * reach)
}

fn deviation(values: impl Iterator<Item = f64>) -> f64 {
    ndarray::Array1::from_iter(values).std(0.0)
}
