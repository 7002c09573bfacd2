//! Seeded streams, and draws from the distributions that the samplers need.

use rand::{Rng, SeedableRng};
use rand_distr::{Binomial, Distribution, Exp1, Gamma, Poisson, StandardNormal};

/// A named algorithm, so that a seed gives the same draws with every release of `rand`.
pub type Random = rand_xoshiro::Xoshiro256PlusPlus;

/// No drawn probability is smaller, so that a few of them can be multiplied without underflow.
pub const SMALLEST_PROBABILITY: f64 = 1e-90;

/// From this many trials on, a binomial variate is drawn from its Poisson or its normal limit.
const VERY_MANY: f64 = 1e14;

/// The stream that belongs to a list of keys, such as a seed, a group and a chain.
pub fn stream(keys: &[u64]) -> Random {
    keys.iter().fold(Random::seed_from_u64(0), |mut random, key| {
        Random::seed_from_u64(random.random::<u64>() ^ key)
    })
}

#[inline(always)]
pub fn normal(random: &mut Random) -> f64 {
    random.sample(StandardNormal)
}

/// A gamma variate of scale one; NaN unless `shape` is positive.
pub fn gamma(shape: f64, random: &mut Random) -> f64 {
    Gamma::new(shape, 1.0).map_or(f64::NAN, |gamma| gamma.sample(random))
}

/// A rate of zero, or one too large to draw from, is its own draw.
pub fn poisson(rate: f64, random: &mut Random) -> f64 {
    Poisson::new(rate).map_or(rate.round(), |poisson| poisson.sample(random))
}

/// Replaces Dirichlet concentrations by a draw.
pub fn dirichlet(concentrations: &mut [f64], random: &mut Random) {
    if concentrations.iter().all(|&concentration| concentration >= 1.0) {
        concentrations
            .iter_mut()
            .for_each(|concentration| *concentration = gamma(*concentration, random));
    } else {
        // Gamma variates of small shape underflow, and their logarithms do not.
        for concentration in concentrations.iter_mut() {
            *concentration = gamma(*concentration + 1.0, random).ln()
                - random.sample::<f64, _>(Exp1) / *concentration;
        }
        let largest = concentrations.iter().copied().fold(f64::MIN, f64::max);
        concentrations
            .iter_mut()
            .for_each(|concentration| *concentration = (*concentration - largest).exp());
    }
    let total: f64 = concentrations.iter().sum();
    concentrations.iter_mut().for_each(|concentration| {
        *concentration = (*concentration / total).max(SMALLEST_PROBABILITY)
    });
}

/// An index below `count`, with probabilities in proportion to `chance`. It does not branch.
#[inline(always)]
pub fn pick(count: usize, chance: impl Fn(usize) -> f64, random: &mut Random) -> usize {
    let total = (1..count).fold(chance(0), |total, index| total + chance(index));
    let point = random.random::<f64>() * total;
    let (mut below, mut picked) = (0.0, 0);
    for index in 0..count - 1 {
        below += chance(index);
        picked += usize::from(below <= point);
    }
    picked
}

/// Shares `items` among `count` cells with probabilities in proportion to `chance`, and calls
/// `place(cell, items)` for the shares.
#[inline(always)]
pub fn scatter(
    items: u64,
    count: usize,
    chance: impl Fn(usize) -> f64,
    random: &mut Random,
    mut place: impl FnMut(usize, u64),
) {
    const FEW_CELLS: usize = 8;
    if items == 0 {
        return;
    }
    if count <= FEW_CELLS && items < 8 * count as u64 {
        // Counting the points below each bound needs no branch, and no memory.
        let (mut bounds, mut below, mut total) = ([0.0; FEW_CELLS], [0; FEW_CELLS], 0.0);
        for (cell, bound) in bounds[..count].iter_mut().enumerate() {
            total += chance(cell);
            *bound = total;
        }
        for _ in 0..items {
            let point = random.random::<f64>() * total;
            for (below, &bound) in below[..count - 1].iter_mut().zip(&bounds) {
                *below += u64::from(point < bound);
            }
        }
        below[count - 1] = items;
        let mut placed = 0;
        for (cell, &below) in below[..count].iter().enumerate() {
            place(cell, below - placed);
            placed = below;
        }
        return;
    }
    if items < 4 {
        return (0..items).for_each(|_| place(pick(count, &chance, random), 1));
    }
    let mut left = items;
    for cell in 0..count - 1 {
        let rest = (cell + 1..count).fold(0.0, |total, later| total + chance(later));
        let here = binomial(left, chance(cell), rest, random);
        place(cell, here);
        left -= here;
        if left == 0 {
            return;
        }
    }
    place(count - 1, left);
}

/// As [`scatter`], for a whole number of `items` of any size.
pub fn scatter_many(
    mut items: f64,
    count: usize,
    chance: impl Fn(usize) -> f64,
    random: &mut Random,
    mut place: impl FnMut(usize, f64),
) {
    if items < VERY_MANY {
        return scatter(items as u64, count, chance, random, |cell, own| place(cell, own as f64));
    }
    for cell in 0..count - 1 {
        let rest = (cell + 1..count).fold(0.0, |total, later| total + chance(later));
        let (here, left) = split(items, chance(cell), rest, random);
        place(cell, here);
        items = left;
        if left == 0.0 {
            return;
        }
    }
    place(count - 1, items);
}

/// The successes and the failures in any number of `trials`. The rarer are drawn, so that they are
/// not lost in the rounding of the others.
fn split(trials: f64, success: f64, failure: f64, random: &mut Random) -> (f64, f64) {
    let (rare, common) = if success < failure { (success, failure) } else { (failure, success) };
    let chance = rare / (rare + common);
    let mean = trials * chance;
    let found = if trials < VERY_MANY {
        binomial(trials as u64, rare, common, random) as f64
    } else if chance < 1e-7 {
        poisson(mean, random)
    } else {
        (mean + (mean * (1.0 - chance)).sqrt() * normal(random)).round()
    };
    if success < failure { (found, trials - found) } else { (trials - found, found) }
}

/// The successes in `trials`, at odds of `success` to `failure`.
#[inline]
fn binomial(trials: u64, success: f64, failure: f64, random: &mut Random) -> u64 {
    let (rare, common) = if success < failure { (success, failure) } else { (failure, success) };
    let (odds, chance) = (rare / common, rare / (rare + common));
    let count = trials as f64;
    let found = if count * chance < 40.0 && trials < 1 << 16 {
        let mut mass = (1.0 - chance).powi(trials as i32);
        let (mut point, mut found) = (random.random::<f64>(), 0);
        while point >= mass && found < trials {
            point -= mass;
            found += 1;
            mass *= odds * ((trials + 1 - found) as f64 / found as f64);
        }
        found
    } else {
        Binomial::new(trials, chance).map_or(0, |binomial| binomial.sample(random))
    };
    if success < failure { found } else { trials - found }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn streams_keep_their_values() {
        assert_eq!(stream(&[]).random::<u64>(), 5_987_356_902_031_041_503);
        let mut random = stream(&[1, 2, 3]);
        assert_eq!(random.random::<u64>(), 10_581_707_356_621_994_378);
        assert_eq!(random.random::<u32>(), 1_137_410);
        assert!(random.random::<bool>());
        assert_eq!(random.random::<f64>(), 0.352_942_536_645_196_5);
        let mut child = Random::from_rng(&mut random);
        assert_eq!(child.random::<u64>(), 15_690_468_117_931_833_015);
        assert_eq!(normal(&mut child), -0.436_590_223_692_262_1);
    }

    #[test]
    fn scattered_counts_have_multinomial_moments() {
        let mut random = stream(&[3]);
        let chances = [0.1, 0.0, 0.65, 0.25, 0.0];
        for items in [1, 7, 30, 900, 100_000] {
            let (mut sums, mut squares) = ([0.0; 5], [0.0; 5]);
            for _ in 0..20_000 {
                let mut counts = [0; 5];
                scatter(items, 5, |i| 3.0 * chances[i], &mut random, |i, n| counts[i] += n);
                assert_eq!((counts.iter().sum::<u64>(), counts[1], counts[4]), (items, 0, 0));
                for i in [0, 2, 3] {
                    let mean = items as f64 * chances[i];
                    let z = (counts[i] as f64 - mean) / (mean * (1.0 - chances[i])).sqrt();
                    sums[i] += z / 20_000.0;
                    squares[i] += z * z / 20_000.0;
                }
            }
            assert!(
                [0, 2, 3].iter().all(|&i| sums[i].abs() < 0.03 && (squares[i] - 1.0).abs() < 0.08)
            );
        }
    }

    #[test]
    fn very_many_items_have_multinomial_moments() {
        let mut random = stream(&[5]);
        for items in [1e6, 1e15, 1e25] {
            let chances = [3.0 / items, 0.0, 0.7, 0.3 - 23.0 / items, 20.0 / items];
            let (mut sums, mut squares) = ([0.0; 5], [0.0; 5]);
            for _ in 0..20_000 {
                let mut counts = [0.0; 5];
                scatter_many(items, 5, |i| chances[i], &mut random, |i, n| counts[i] += n);
                assert_eq!(counts[1], 0.0);
                for i in [0, 2, 3, 4] {
                    let mean = items * chances[i];
                    let z = (counts[i] - mean) / (mean * (1.0 - chances[i])).sqrt();
                    sums[i] += z / 20_000.0;
                    squares[i] += z * z / 20_000.0;
                }
            }
            let holds = |&i: &usize| sums[i].abs() < 0.03 && (squares[i] - 1.0).abs() < 0.08;
            assert!([0, 2, 3, 4].iter().all(holds), "{items}: {sums:?}, {squares:?}");
        }
    }

    #[test]
    fn dirichlet_means_hold_for_tiny_concentrations() {
        let mut random = stream(&[4]);
        for scale in [1e-9, 0.1, 5.0] {
            let mut mean = 0.0;
            for _ in 0..20_000 {
                let mut draw = [scale, 3.0 * scale];
                dirichlet(&mut draw, &mut random);
                assert!(draw.iter().all(|&p| p > 0.0 && p <= 1.0));
                mean += draw[0] / 20_000.0;
            }
            assert!((mean - 0.25).abs() < 0.013);
        }
    }
}
