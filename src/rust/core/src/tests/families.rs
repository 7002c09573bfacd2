//! What must hold of every family in the table.

use super::cases::{Case, Shape, case};
use crate::model::families::measured::Distribution;
use crate::numeric::random::stream;
use crate::*;

/// `known` has parameters, a value, and the log density there.
pub fn assert_log_densities<D: Distribution<P, E>, const P: usize, const E: usize>(
    _: D,
    known: &[([f64; P], f64, f64)],
) {
    for &(parameters, value, expected) in known {
        let found = D::log_density(&D::entry(parameters), value);
        assert!(
            (found / expected - 1.0).abs() < 1e-10,
            "{parameters:?}: {found} against {expected}"
        );
    }
}

/// Calls `check(name, family, table, state)` for each state of each family.
fn each_state(seed: u64, mut check: impl FnMut(&str, &dyn Family, &[f64], usize)) {
    let shape = Shape { states: 3, subjects: 1, steps: 2, seen: 1.0, wide: true };
    let Case { model, mut parameters, .. } = case(shape, &mut stream(&[seed]));
    // The standard error of a second moment means something only if the tails are light. So second
    // parameters, which are spreads or shapes, are made small, and degrees of freedom large.
    for placed in model.outcomes.iter().filter(|placed| placed.part.levels().is_none()) {
        let layout = placed.placement.layout;
        let baseline = &mut parameters[layout.copy(0)][layout.blocks.baseline.range()];
        for (column, values) in baseline.chunks_mut(shape.states).enumerate().skip(1) {
            values.iter_mut().for_each(|x| *x = if column == 1 { *x / 4.0 } else { *x + 8.0 });
        }
    }
    let mut tables = model.empty_tables();
    model.tabulate(&parameters, &mut tables);
    for ((placed, tables), (name, _)) in model.outcomes.iter().zip(&tables.outcomes).zip(FAMILIES) {
        let table = &tables[placed.table_range(1)];
        (0..shape.states).for_each(|state| check(name, &*placed.part, table, state));
    }
}

/// Asserts that `values` average to `expected`, within five standard errors.
fn assert_mean(values: impl Iterator<Item = f64>, expected: f64, what: &str) {
    let values = ndarray::Array1::from_iter(values);
    let (found, error) = (values.mean().unwrap(), values.std(1.0) / (values.len() as f64).sqrt());
    assert!((found - expected).abs() <= 5.0 * error, "{what}: {found} against {expected}");
}

const DRAWS: usize = 100_000;

#[test]
fn draws_have_the_described_moments() {
    let mut random = stream(&[40]);
    each_state(41, |name, family, table, state| {
        let draws = Vec::from_iter((0..DRAWS).map(|_| family.draw(table, state, &mut random)));
        assert!(draws.iter().all(|&value| family.supports(value)), "{name}");
        let mut description = vec![0.0; family.levels().unwrap_or(3)];
        family.describe(table, state, 1.0, &mut description);
        for (index, &expected) in description.iter().enumerate() {
            let statistic = |&value: &f64| match family.levels() {
                Some(_) => f64::from(value == (index + 1) as f64),
                None => value.powi(index as i32),
            };
            assert_mean(draws.iter().map(statistic), expected, name);
        }
    });
}

/// A score has mean zero only if the draws come from the density that it differentiates.
#[test]
fn draws_follow_the_density() {
    let mut random = stream(&[42]);
    each_state(43, |name, family, table, state| {
        if family.levels().is_some() {
            return;
        }
        let mut counts = [0.0; 3];
        counts[state] = 1.0;
        let mut scores = vec![0.0; DRAWS * table.len()];
        for scores in scores.chunks_exact_mut(table.len()) {
            family.score(table, family.draw(table, state, &mut random), &counts, scores);
        }
        for cell in 0..table.len() {
            assert_mean(scores[cell..].iter().step_by(table.len()).copied(), 0.0, name);
        }
    });
}

#[test]
fn a_state_without_measurements_gives_none() {
    let (shape, mut random) =
        (Shape { states: 2, subjects: 1, steps: 2, seen: 1.0, wide: false }, stream(&[44]));
    for &(name, constructor) in FAMILIES {
        let Constructor::Measured { domains, .. } = constructor else { continue };
        let mut builder = shape.builder(&mut random);
        let placed = builder.outcome_in(constructor, vec![true, false]);
        let parameters = Vec::from_iter(builder.cells.iter().map(|cell| cell.1));
        let (mut table, mut priors) = (placed.empty_tables(), Vec::new());
        placed.tabulate(&parameters, &mut table);
        placed.add_priors(&mut priors);
        let (family, mut likelihoods) = (&*placed.part, [1.0; 2]);
        family.multiply_likelihoods(&table, 1.0, &mut likelihoods, &mut [0.0; 2]);
        assert_eq!((likelihoods, priors.len()), ([1.0, 0.0], domains.len()), "{name}");
        assert!(family.draw(&table, 1, &mut random).is_nan() && !family.can_emit(1, 1.0), "{name}");
        for column in 0..domains.len() {
            let shifted = [0, 1].map(|state| family.shifted(&table, state, column));
            assert_eq!(shifted, [parameters[2 * column], 0.0], "{name}");
        }
    }
}
