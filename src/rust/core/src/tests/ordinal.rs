//! Cumulative logits, against their textbook formula and finite differences.

use super::cases::{Case, Shape, case_with};
use super::enumeration::Chain;
use super::gradient::assert_gradients;
use super::parts::Builder;
use crate::numeric::random::{Random, stream};
use crate::*;

fn even(builder: &mut Builder) -> Placed<dyn Dynamics> {
    builder.ordinal(builder.states, vec![true; builder.terms], ordinal_moves)
}

fn uneven(builder: &mut Builder) -> Placed<dyn Dynamics> {
    builder.ordinal(builder.states, vec![false; builder.terms], ordinal_moves)
}

fn ordinal_case(states: usize, is_even: bool, random: &mut Random) -> Case {
    let shape = Shape { states, subjects: 8, steps: 5, seen: 0.7, wide: true };
    case_with(shape, if is_even { even } else { uneven }, random)
}

#[test]
fn the_table_has_the_differences_of_the_logistic_curve() {
    let Case { model, parameters, .. } = ordinal_case(5, true, &mut stream(&[200]));
    let (placed, mut table) = (&model.dynamics, model.dynamics.empty_table());
    let own = &parameters[placed.placement.layout.copy(0)];
    placed.part.tabulate(own, &[0.7], &mut table);
    for shift in [0.0, -1.3, 25.0] {
        let mut shifted = table.clone();
        placed.part.shift(shift, &mut shifted);
        for (from, to) in (0..25).map(|cell| (cell % 5, cell / 5)) {
            let below = |level: usize| match level {
                0 => 0.0,
                5 => 1.0,
                _ => 1.0 / (1.0 + (own[from] + 0.7 * own[9] + shift - own[4 + level]).exp()),
            };
            assert!((shifted[from + 5 * to] / (below(to + 1) - below(to)) - 1.0).abs() < 1e-11);
        }
    }
}

#[test]
fn effects_that_would_cross_the_cuts_leave_rows_of_probabilities() {
    let Case { model, parameters, .. } = ordinal_case(6, false, &mut stream(&[201]));
    let (placed, mut table) = (&model.dynamics, model.dynamics.empty_table());
    for covariate in [-1e4, -30.0, -2.0, 3.0, 50.0] {
        placed.part.tabulate(
            &parameters[placed.placement.layout.copy(0)],
            &[covariate],
            &mut table,
        );
        assert!(table.iter().all(|&chance| chance > 0.0));
        for from in 0..6 {
            assert!((table[from..].iter().step_by(6).sum::<f64>() - 1.0).abs() < 1e-12);
        }
    }
}

#[test]
fn likelihoods_match_the_plain_filter_and_gradients_finite_differences() {
    let mut random = stream(&[202]);
    for (states, is_even) in [(2, true), (3, false), (4, true), (5, false), (7, false)] {
        let case = ordinal_case(states, is_even, &mut random);
        for (subject, found) in case.log_liks().into_iter().enumerate() {
            assert!((found - Chain::new(&case, subject).log_lik()).abs() < 1e-9);
        }
        assert_gradients(&case, &mut random);
    }
}
