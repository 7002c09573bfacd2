//! Rank-normalised R-hat and effective sample sizes (Vehtari, Gelman, Simpson, Carpenter and
//! Bürkner 2021), with the conventions of the R package posterior. Each variable is sorted once.

use crate::control::Control;
use crate::error::{Result, require};
use crate::numeric::fourier::lagged_products;
use crate::numeric::vector::{LANES, Lanes, vectorised};
use rayon::prelude::*;

/// Up to this lag, sums are quicker than a Fourier transform.
const DIRECT_LAGS: usize = 300;

/// R-hat, the bulk and tail effective sample sizes, and the standard error of the mean.
pub type Diagnosis = [f64; 4];

/// Each of `chains` has `length` draws of the first variable, then of the second, and so on. Of the
/// S draws left when chains are split in halves, rank r has the normal score `scores[2 r - 2]`.
pub fn diagnose(
    chains: &[&[f64]],
    length: usize,
    scores: &[f64],
    control: &Control,
) -> Result<Vec<Diagnosis>> {
    let variables = chains.first().map_or(0, |chain| chain.len() / length.max(1));
    let alike = chains.iter().all(|chain| chain.len() == variables * length);
    require(alike, "chains", "must all have `length` draws of the same variables")?;
    require(scores.len() + 1 >= 4 * chains.len() * (length / 2), "scores", "is too short")?;
    let of_variable = |variable: usize| {
        control.check()?;
        let own: Vec<&[f64]> =
            chains.iter().map(|chain| &chain[variable * length..][..length]).collect();
        Ok(diagnose_variable(&own, scores))
    };
    (0..variables).into_par_iter().map(of_variable).collect()
}

fn diagnose_variable(chains: &[&[f64]], scores: &[f64]) -> Diagnosis {
    let (length, half) = (chains[0].len(), chains[0].len() / 2);
    // The halves come first, and then the middle draws of chains of odd length.
    let halves = chains.iter().flat_map(|chain| [&chain[..half], &chain[length - half..]]);
    let all: Vec<f64> = halves
        .chain(chains.iter().map(|chain| &chain[half..length - half]))
        .collect::<Vec<_>>()
        .concat();
    let split = &all[..2 * half * chains.len()];
    if half < 2 || all.iter().any(|value| !value.is_finite()) {
        return [f64::NAN; 4];
    }
    let mut sorted = sort(&all);
    let quantile = |share: f64| {
        let place = 1.0 + share * (sorted.len() - 1) as f64;
        let (low, high) =
            (sorted[place.floor() as usize - 1].0, sorted[place.ceil() as usize - 1].0);
        if low == high { low } else { (1.0 - place.fract()) * low + place.fract() * high }
    };
    let [low, median, high] = [0.05, 0.5, 0.95].map(quantile);
    sorted.retain(|&(_, index)| (index as usize) < split.len());

    let mut bulk = Series::new(normal_scores(&sorted, scores), half);
    let folded = Series::new(normal_scores(&fold(&sorted, median), scores), half);
    let below = |limit: f64| {
        Series::new(split.iter().map(|&value| f64::from(value <= limit)).collect(), half).ess()
    };
    let mean = total(&all) / all.len() as f64;
    let centred: Vec<f64> = all.iter().map(|value| value - mean).collect();
    let variance = product(&centred, &centred) / (all.len() - 1) as f64;
    let varies = sorted[sorted.len() - 1].0 - sorted[0].0 >= f64::EPSILON;
    let unless_nan = |a: f64, b: f64, choose: fn(f64, f64) -> f64| {
        if (a + b).is_nan() { f64::NAN } else { choose(a, b) }
    };
    [
        unless_nan(bulk.rhat(), folded.rhat(), f64::max),
        bulk.ess(),
        if varies { unless_nan(below(low), below(high), f64::min) } else { f64::NAN },
        if varies { (variance / Series::new(split.to_vec(), half).ess()).sqrt() } else { f64::NAN },
    ]
}

/// The effective sample size of the mean of `values`, which has each of `chains` in turn.
pub fn mean_ess(values: &[f64], chains: usize) -> f64 {
    let (length, half) = (values.len() / chains, values.len() / chains / 2);
    let halves = values.chunks_exact(length).flat_map(|own| [&own[..half], &own[length - half..]]);
    Series::new(Vec::from_iter(halves).concat(), half).ess()
}

/// The values with their indices, in increasing order. Two rounds of counting sort them by their
/// place in their range, and leave few to be moved.
fn sort(values: &[f64]) -> Vec<(f64, u32)> {
    const BITS: u32 = 10;
    let (least, most) = values.iter().fold((f64::MAX, f64::MIN), |(least, most), &x| {
        (if x < least { x } else { least }, if x > most { x } else { most })
    });
    let scale = f64::from((1 << (2 * BITS)) - 1) / (most - least);
    let digit = |key: u32, round: u32| (key >> (round * BITS)) as usize % (1 << BITS);
    let key = |(index, value): (u32, &f64)| (((value - least) * scale) as u32, index);
    let mut keys = Vec::from_iter((0..).zip(values).map(key));
    let mut dealt = keys.clone();
    for round in 0..2 {
        let (mut places, mut before) = ([0u32; 1 << BITS], 0);
        keys.iter().for_each(|own| places[digit(own.0, round)] += 1);
        places.iter_mut().for_each(|place| before += std::mem::replace(place, before));
        for &own in &keys {
            let place = &mut places[digit(own.0, round)];
            dealt[*place as usize] = own;
            *place += 1;
        }
        std::mem::swap(&mut keys, &mut dealt);
    }
    let mut sorted = Vec::from_iter(keys.iter().map(|own| (values[own.1 as usize], own.1)));
    if keys.iter().zip(keys.iter().skip(64)).any(|(a, b)| a.0 == b.0) {
        sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    }
    for next in 1..sorted.len() {
        let (item, mut place) = (sorted[next], next);
        while place > 0 && sorted[place - 1].0 > item.0 {
            sorted[place] = sorted[place - 1];
            place -= 1;
        }
        sorted[place] = item;
    }
    sorted
}

/// The distances from `median`, in increasing order, by merging the two sides from the outside in.
fn fold(sorted: &[(f64, u32)], median: f64) -> Vec<(f64, u32)> {
    let (mut low, mut high) = (0, sorted.len() - 1);
    let mut folded = sorted.to_vec();
    for slot in folded.iter_mut().rev() {
        let is_low = (sorted[low].0 - median).abs() > (sorted[high].0 - median).abs();
        let (value, index) = sorted[if is_low { low } else { high }];
        *slot = ((value - median).abs(), index);
        (low, high) = (low + usize::from(is_low), high.saturating_sub(usize::from(!is_low)));
    }
    folded
}

/// Ties get the score of their average rank.
fn normal_scores(sorted: &[(f64, u32)], scores: &[f64]) -> Vec<f64> {
    // Ties come at random, so the loops do not branch on them.
    let (mut result, mut firsts) = (vec![0.0; sorted.len()], vec![0u32; sorted.len()]);
    let (mut first, mut before) = (0, f64::NAN);
    for (rank, (own, &(value, _))) in (0..).zip(firsts.iter_mut().zip(sorted)) {
        first = first.max(rank * u32::from(value != before));
        (*own, before) = (first, value);
    }
    let (mut last, mut after) = (u32::MAX, u32::MAX);
    for (rank, (&first, &(_, index))) in firsts.iter().zip(sorted).enumerate().rev() {
        last = last.min(rank as u32 | u32::from(first == after).wrapping_neg());
        (result[index as usize], after) = (scores[first as usize + last as usize], first);
    }
    result
}

fn total(values: &[f64]) -> f64 {
    ndarray::aview1(values).sum()
}

/// The dot product of `a` with the start of `b`.
fn product(a: &[f64], b: &[f64]) -> f64 {
    let (a, b) = (a.chunks_exact(4 * LANES), b[..a.len()].chunks_exact(4 * LANES));
    let rest: f64 = a.remainder().iter().zip(b.remainder()).map(|(a, b)| a * b).sum();
    vectorised!(V => {
        let mut totals = [V::splat(0.0); 4];
        for (a, b) in a.clone().zip(b.clone()) {
            for (index, total) in totals.iter_mut().enumerate() {
                *total += V::load(a, index * LANES) * V::load(b, index * LANES);
            }
        }
        rest + ((totals[0] + totals[1]) + (totals[2] + totals[3])).sum()
    })
}

/// Half-chains, each centred on its own mean.
struct Series {
    centred: Vec<f64>,
    length: usize,
    /// The mean of their variances, with divisor `length`, and the variance of their means.
    within: f64,
    between: f64,
    all_lags: Option<Vec<f64>>,
}

impl Series {
    fn new(mut values: Vec<f64>, length: usize) -> Self {
        let constant = values.iter().all(|&value| value == values[0]);
        let centre = |half: &mut [f64]| {
            let mean = total(half) / half.len() as f64;
            half.iter_mut().for_each(|value| *value -= mean);
            mean
        };
        let mut means: Vec<f64> = values.chunks_exact_mut(length).map(centre).collect();
        centre(&mut means);
        let between =
            if constant { f64::NAN } else { product(&means, &means) / (means.len() - 1) as f64 };
        Self {
            within: product(&values, &values) / values.len() as f64,
            between,
            centred: values,
            length,
            all_lags: None,
        }
    }

    fn rhat(&self) -> f64 {
        let length = self.length as f64;
        ((self.within + self.between) / (self.within * length / (length - 1.0))).sqrt()
    }

    fn correlation(&mut self, lag: usize) -> f64 {
        let halves = self.centred.chunks_exact(self.length);
        let sum = if lag < DIRECT_LAGS {
            halves.map(|half| product(&half[lag..], half)).sum()
        } else {
            self.all_lags.get_or_insert_with(|| lagged_products(halves, self.length))[lag]
        };
        let unbiased = self.within * self.length as f64 / (self.length - 1) as f64;
        1.0 - (unbiased - sum / self.centred.len() as f64) / (self.within + self.between)
    }

    /// Sums pairs of autocorrelations while they are positive, letting none exceed the one before.
    fn ess(&mut self) -> f64 {
        if self.length < 3 || self.between.is_nan() {
            return f64::NAN;
        }
        let (mut even, mut pair) = (1.0, 1.0 + self.correlation(1));
        let (mut lag, mut sum, mut ceiling) = (0, 0.0, f64::INFINITY);
        while lag + 5 < self.length && pair > 0.0 {
            ceiling = ceiling.min(pair);
            sum += ceiling;
            lag += 2;
            even = self.correlation(lag);
            pair = even + self.correlation(lag + 1);
        }
        let last = if pair >= 0.0 || even > 0.0 { even } else { 0.0 };
        let draws = self.centred.len() as f64;
        let time = if lag == 0 { 2.0 } else { 2.0 * sum - 1.0 + last };
        draws / time.max(1.0 / draws.log10())
    }
}
