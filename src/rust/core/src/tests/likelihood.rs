//! The likelihood, smoothing and decoding against enumeration.

use super::cases::{Case, Shape, case, small_shapes};
use super::enumeration::Chain;
use crate::engine::Engine;
use crate::engine::plan::{Plan, Purpose};
use crate::numeric::random::stream;
use crate::*;

pub fn assert_log_liks(case: &Case, expected: &[f64]) {
    let close = |a: f64, b: f64| (a - b).abs() < 1e-10 * b.abs().max(1.0);
    let found =
        case.with_draws(1, |draws, control| log_liks(&case.model, &case.panel, draws, control));
    assert!(
        found.iter().zip(expected).all(|(&a, &b)| close(a, b)),
        "{found:?} against {expected:?}"
    );
    for purpose in [Purpose::Likelihood, Purpose::SeenStates, Purpose::AllStates, Purpose::Rows] {
        if purpose == Purpose::Rows && case.panel.entry.is_some() {
            continue;
        }
        let plan = Plan::new(&case.model, &case.panel, purpose, &Control::default()).unwrap();
        let mut scores = case.parameters.clone();
        let total = Engine::new(&case.model, &plan, false).differentiate(
            &case.model,
            &plan,
            &case.parameters,
            &mut scores,
        );
        assert!(close(total, expected.iter().sum()), "{purpose:?}");
        let mut engine = Engine::new(&case.model, &plan, false);
        assert!(close(engine.log_lik(&case.model, &plan, &case.parameters), total));
    }
}

#[test]
fn the_likelihood_is_the_sum_over_all_paths() {
    let mut random = stream(&[10]);
    for shape in small_shapes() {
        let case = case(shape, &mut random);
        let sum = |subject| {
            Chain::new(&case, subject).paths().iter().map(|path| path.1).sum::<f64>().ln()
        };
        assert_log_liks(&case, &Vec::from_iter((0..shape.subjects).map(sum)));
    }
}

#[test]
fn cached_products_segments_shards_and_rescaling_leave_the_likelihood_alone() {
    let mut random = stream(&[11]);
    for (states, subjects, steps, seen, wide) in [
        (3, 30_000, 24, 0.5, false),
        (5, 800, 12, 0.9, false),
        (2, 1, 1_000_000, 0.5, false),
        (4, 3, 30_000, 0.000_3, false),
        (3, 40, 190, 1.0, true),
    ] {
        let case = case(Shape { states, subjects, steps, seen, wide }, &mut random);
        assert_log_liks(
            &case,
            &Vec::from_iter((0..subjects).map(|subject| Chain::new(&case, subject).log_lik())),
        );
    }
}

#[test]
fn the_matrices_of_a_gap_grow_with_its_logarithm() {
    let mut case = case(
        Shape { states: 3, subjects: 1, steps: 1, seen: 1.0, wide: false },
        &mut stream(&[12]),
    );
    for gap in [10u32, 10_000, 9_999_999] {
        case.panel.steps[0] = gap.into();
        let plan =
            Plan::new(&case.model, &case.panel, Purpose::Likelihood, &Control::default()).unwrap();
        assert!((gap.ilog2()..=2 * gap.ilog2()).contains(&(plan.gap_recipes as u32)));
    }
}

pub fn assert_smoothing_and_decoding(mut case: Case) {
    let states = case.model.states;
    let smoothed = case.with_draws(2, |draws, control| {
        smooth(&case.model, &case.panel, draws, Question::States, None, control)
    });
    for subject in 0..case.panel.subjects() {
        let paths = Chain::new(&case, subject).paths();
        let total: f64 = paths.iter().map(|path| path.1).sum();
        for (row, state) in
            case.panel.rows_of(subject).flat_map(|row| (0..states).map(move |state| (row, state)))
        {
            let through =
                paths.iter().filter(|path| path.0[case.panel.steps[row] as usize] == state);
            assert!(
                (smoothed[row * states + state] - through.map(|path| path.1).sum::<f64>() / total)
                    .abs()
                    < 1e-12
            );
        }
    }
    case.panel = case.panel.at_every_step();
    let decoded =
        case.with_draws(1, |draws, control| decode(&case.model, &case.panel, draws, control));
    for subject in 0..case.panel.subjects() {
        let paths = Chain::new(&case, subject).paths();
        let own: Vec<usize> =
            decoded[case.panel.rows_of(subject)].iter().map(|&state| state.into()).collect();
        let found = paths.iter().find(|path| path.0 == own).unwrap().1;
        assert!(paths.iter().all(|path| path.1 <= found * (1.0 + 1e-12)));
    }
}

#[test]
fn smoothed_probabilities_and_best_paths_equal_enumeration() {
    let mut random = stream(&[13]);
    small_shapes().for_each(|shape| assert_smoothing_and_decoding(case(shape, &mut random)));
}

#[test]
fn impossible_rows_are_those_that_no_path_reaches() {
    let mut random = stream(&[14]);
    let mut found = 0;
    for _ in 0..40 {
        let mut case =
            case(Shape { states: 2, subjects: 5, steps: 6, seen: 0.6, wide: true }, &mut random);
        // The first state is absorbing, so it cannot come before the second.
        case.panel
            .known
            .iter_mut()
            .for_each(|known| *known = rand::Rng::random_range(&mut random, 0..3));
        let rows = impossible_rows(&case.model, &case.panel);
        for subject in 0..5 {
            let possible = Chain::new(&case, subject).paths().iter().any(|path| path.1 > 0.0);
            assert_eq!(possible, !rows.iter().any(|row| case.panel.rows_of(subject).contains(row)));
        }
        found += rows.len();
    }
    assert!((20..180).contains(&found));
}
