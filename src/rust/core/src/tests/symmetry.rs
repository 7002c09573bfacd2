//! Permutations of the states that are symmetries change neither the likelihood nor a fixed cell.

use super::cases::{Case, Shape, case_of};
use crate::model::prior::Prior;
use crate::numeric::random::stream;
use crate::*;

const SHAPE: Shape = Shape { states: 4, subjects: 12, steps: 6, seen: 0.7, wide: true };

/// Nobody starts in the first state, and no state is kept for a step. The others are exchangeable.
fn restless_case(seed: u64) -> Case {
    let mut random = stream(&[seed]);
    let mut builder = SHAPE.builder(&mut random);
    let initial = builder.initial_with(vec![0.0, 1.0, 1.0, 1.0]);
    let allowed = |cell: usize| f64::from(cell % 5 != 0);
    let dynamics = builder.grid_with((0..16).map(allowed).collect());
    let ratings = builder.rows(vec![1.0; 12], 3, model::families::categorical::outcome);
    let outcomes = vec![ratings, builder.outcome(FAMILIES[1].1)];
    let model = builder.finish(initial, dynamics, outcomes, None);
    let mut case = case_of(SHAPE, model, &mut random);
    case.panel.known.fill(0);
    case
}

#[test]
fn every_symmetry_keeps_the_likelihood_and_the_reference_effects() {
    for order in [[0, 1, 3, 2], [0, 2, 1, 3], [0, 2, 3, 1], [0, 3, 1, 2], [0, 3, 2, 1]] {
        let mut case = restless_case(90);
        let before = case.log_liks();
        case.model.permute(&order, &mut case.parameters);
        assert!(case.log_liks().iter().zip(before).all(|(a, b)| (a - b).abs() < 1e-10));

        let free = case.model.priors().into_iter().flat_map(|prior| match prior {
            Prior::Dirichlet { cells, .. } | Prior::Effects { cells, .. } => cells,
            Prior::Scalar { cell, .. } => vec![cell],
            Prior::Linear(Linear { cells, .. })
            | Prior::Penalised { cells, .. }
            | Prior::Smooth { cells, .. } => cells,
        });
        let is_free = case.model.mark(&Vec::from_iter(free), "free").unwrap();
        for (cell, &value) in case.parameters.iter().enumerate() {
            // Every fixed cell of this model is zero: a forbidden one, or a reference's effect.
            assert_eq!(value != 0.0, is_free[cell], "{order:?}: {cell}");
        }
    }
}
