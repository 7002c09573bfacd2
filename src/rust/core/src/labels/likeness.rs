//! How alike the states of two groups are, by the distributions of their outcomes at baseline.

use super::Set;
use crate::model::Model;
use crate::model::families::Family;
use crate::model::placed::Placed;

/// For each state: the roots of a rating's chances, or a measurement's mean and standard deviation.
fn profiles(placed: &Placed<dyn Family>, own: &[f64], states: usize) -> Vec<Vec<f64>> {
    let (part, mut table) = (&placed.part, placed.empty_table());
    part.tabulate(own, &vec![0.0; placed.placement.layout.blocks.terms()], &mut table);
    let profile = |state| {
        let mut found = vec![0.0; part.levels().unwrap_or(3)];
        part.describe(&table, state, 1.0, &mut found);
        match part.levels() {
            Some(_) => found.into_iter().map(f64::sqrt).collect(),
            None => vec![found[1], (found[2] - found[1] * found[1]).max(0.0).sqrt()],
        }
    };
    (0..states).map(profile).collect()
}

/// The variance of a measurement over all these states, of which some may not have it.
fn total_variance<'a>(profiles: impl Iterator<Item = &'a Vec<f64>>) -> f64 {
    let measured = Vec::from_iter(profiles.filter(|profile| profile[1] > 0.0));
    let count = measured.len().max(1) as f64;
    let mean = measured.iter().map(|profile| profile[0]).sum::<f64>() / count;
    let squares = measured.iter().map(|profile| (profile[0] - mean).powi(2) + profile[1].powi(2));
    (squares.sum::<f64>() / count).max(f64::MIN_POSITIVE)
}

/// Minus the squared distance from each state of `set` to each label of `other`, whose states are
/// in `order`. It does not depend on the units of the outcomes.
pub(super) fn gains(
    model: &Model,
    parameters: &[f64],
    set: &Set,
    other: &Set,
    order: &[usize],
) -> Vec<f64> {
    let count = model.reported;
    let mut gains = vec![0.0; count * count];
    for placed in &model.outcomes {
        let layout = placed.placement.layout;
        for copies in set.copies(layout).zip(other.copies(layout)) {
            let [own, theirs] =
                [copies.0, copies.1].map(|copy| profiles(placed, &parameters[copy], count));
            let unit = match placed.part.levels() {
                Some(_) => 1.0,
                None => total_variance(own.iter().chain(&theirs)),
            };
            for (cell, gain) in gains.iter_mut().enumerate() {
                let pairs = own[cell / count].iter().zip(&theirs[order[cell % count]]);
                *gain -= pairs.map(|(a, b)| (a - b).powi(2)).sum::<f64>() / unit;
            }
        }
    }
    gains
}
