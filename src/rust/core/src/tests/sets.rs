//! States that are known only to be in a set, against enumeration.

use super::cases::{Case, Shape, case, case_of, small_shapes};
use super::enumeration::Chain;
use super::gradient::assert_gradients;
use super::likelihood::{assert_log_liks, assert_smoothing_and_decoding};
use super::sampling::assert_path_frequencies;
use crate::labels::Relabeller;
use crate::numeric::random::{Random, stream};
use crate::*;
use rand::Rng;

/// Gives some rows one of three sets. All have the second state, which is always possible.
pub fn censor(case: &mut Case, random: &mut Random) {
    let states = case.model.reported;
    let mut set = || (0..states).filter(|&state| state == 1 || random.random_bool(0.5)).collect();
    case.panel.sets = vec![set(), set(), set()];
    for code in &mut case.panel.known {
        if random.random_bool(0.4) {
            *code = states as u32 + random.random_range(1..=3);
        }
    }
    case.model.check(&case.panel).unwrap();
}

#[test]
fn the_likelihood_its_gradient_smoothing_and_decoding_equal_enumeration() {
    let mut random = stream(&[100]);
    for shape in small_shapes().filter(|shape| shape.states > 2) {
        let mut case = case(shape, &mut random);
        censor(&mut case, &mut random);
        let sum = |subject| {
            Chain::new(&case, subject).paths().iter().map(|path| path.1).sum::<f64>().ln()
        };
        assert_log_liks(&case, &Vec::from_iter((0..shape.subjects).map(sum)));
        assert_gradients(&case, &mut random);
        assert_smoothing_and_decoding(case);
    }
}

#[test]
fn drawn_paths_have_the_enumerated_frequencies() {
    let mut random = stream(&[101]);
    for wide in [false, true] {
        let shape = Shape { states: 4, subjects: 4, steps: 4, seen: 0.5, wide };
        let mut case = case(shape, &mut random);
        censor(&mut case, &mut random);
        assert_path_frequencies(&case);
    }
}

#[test]
fn impossible_rows_are_those_that_no_path_reaches() {
    let (mut random, mut found) = (stream(&[102]), 0);
    for _ in 0..40 {
        let shape = Shape { states: 3, subjects: 5, steps: 6, seen: 0.6, wide: false };
        let mut builder = shape.builder(&mut random);
        // No state is ever left for an earlier one.
        let forward = vec![1.0, 0.0, 0.0, 1.0, 1.0, 0.0, 1.0, 1.0, 1.0];
        let (initial, dynamics) = (builder.initial(), builder.grid_with(forward));
        let outcomes = vec![builder.outcome(FAMILIES[0].1)];
        let model = builder.finish(initial, dynamics, outcomes, None);
        let mut case = case_of(shape, model, &mut random);
        case.panel.sets = vec![vec![0, 1], vec![1, 2], vec![2, 0]];
        case.panel.known.iter_mut().for_each(|code| *code = random.random_range(0..7));
        let rows = impossible_rows(&case.model, &case.panel);
        for subject in 0..5 {
            let possible = Chain::new(&case, subject).paths().iter().any(|path| path.1 > 0.0);
            assert_eq!(possible, !rows.iter().any(|row| case.panel.rows_of(subject).contains(row)));
        }
        found += rows.len();
    }
    assert!((20..180).contains(&found));
}

/// Four states that the model does not tell apart.
pub fn exchangeable_case(random: &mut Random) -> Case {
    let shape = Shape { states: 4, subjects: 3, steps: 4, seen: 1.0, wide: false };
    let mut builder = shape.builder(random);
    let initial = builder.initial_with(vec![1.0; 4]);
    let dynamics = builder.grid_with(vec![1.0; 16]);
    let outcomes = vec![builder.outcome(FAMILIES[1].1)];
    let model = builder.finish(initial, dynamics, outcomes, None);
    case_of(shape, model, random)
}

/// The labels' means after relabelling, when they were 4, 3, 2 and 1.
pub fn relabelled_means(Case { model, panel, parameters }: &Case) -> Vec<f64> {
    let (first, mut parameters) = (model.outcomes[0].placement.layout.first, parameters.clone());
    parameters[first..][..4].copy_from_slice(&[4.0, 3.0, 2.0, 1.0]);
    let rule = Relabelling { naming: None, by_pivot: false, by_group: false };
    Relabeller::new(model, panel, &rule).unwrap().relabel_point(&mut parameters);
    parameters[first..][..4].to_vec()
}

#[test]
fn a_symmetry_leaves_every_set_in_use_unchanged() {
    let mut case = exchangeable_case(&mut stream(&[103]));
    case.panel.sets = vec![vec![0, 1], vec![0, 1, 2], vec![1, 2]];
    for (codes, expected) in [
        ([0, 0], [1.0, 2.0, 3.0, 4.0]),
        ([5, 0], [3.0, 4.0, 1.0, 2.0]),
        ([6, 0], [2.0, 3.0, 4.0, 1.0]),
        ([6, 1], [4.0, 2.0, 3.0, 1.0]),
        ([5, 7], [4.0, 3.0, 2.0, 1.0]),
    ] {
        case.panel.known[..2].copy_from_slice(&codes);
        assert_eq!(relabelled_means(&case), expected, "{codes:?}");
    }
}

#[test]
fn sets_and_codes_out_of_range_are_refused_by_name() {
    let Case { model, mut panel, .. } = exchangeable_case(&mut stream(&[104]));
    (panel.sets, panel.known[0]) = (vec![vec![0, 3]], 6);
    assert_eq!(model.check(&panel), Err(Error::malformed("known", "is out of range")));
    panel.sets.push(vec![4]);
    assert_eq!(model.check(&panel), Err(Error::malformed("sets[[2]]", "is out of range")));
}
