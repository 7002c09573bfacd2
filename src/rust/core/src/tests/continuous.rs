//! Continuous time against a plain filter whose matrices come from Taylor's series.

use super::cases::{Case, Shape, case_with};
use super::entry::enter_late;
use super::enumeration::admits;
use super::gradient::assert_gradients;
use super::likelihood::assert_log_liks;
use super::parts::Builder;
use crate::engine::plan::{Plan, Purpose};
use crate::model::symmetries::Symmetries;
use crate::numeric::random::{Random, stream};
use crate::*;
use ndarray::{Array1, Array2, Axis, s};
use rand::Rng;
use std::sync::Arc;

type Matrix = Array2<f64>;

/// Every move is allowed. The first term acts on none into the first state, and is tied for those
/// into the second.
fn source(states: usize, from: usize, to: usize) -> Option<usize> {
    (from != to && to > 0).then_some(if to == 1 { states } else { from + to * states })
}

pub fn rates(builder: &mut Builder) -> Placed<dyn Dynamics> {
    let (states, terms) = (builder.states, builder.terms);
    let cells = || (0..states * states).map(|cell| (cell % states, cell / states));
    let moves = Vec::from_iter(cells().map(|(from, to)| f64::from(from != to) / (1 + to) as f64));
    let priors = RatePriors {
        times: vec![1.5; moves.len()],
        effect_sd: vec![1.0; terms],
        sources: cells()
            .map(|(from, to)| source(states, from, to))
            .take(moves.len() * terms)
            .collect(),
        rate_sources: (0..moves.len()).map(Some).collect(),
        moves: moves.clone(),
        gap: 1.7,
        exposure: 300.0,
        samples: (0..3 * states * terms * (states % 2)).map(|at| (at as f64).sin()).collect(),
    };
    builder.place(moves.iter().map(|shape| shape / 3.0).collect(), [states; 2], |blocks| {
        Ok(Arc::new(Rates::new(states, blocks, priors)?) as Arc<dyn Dynamics>)
    })
}

/// The rates in a context, from the parameters themselves, with zeros on the diagonal.
fn move_rates(case: &Case, context: u32) -> Matrix {
    let (states, placement) = (case.model.states, &case.model.dynamics.placement);
    let (blocks, own) = (placement.layout.blocks, &case.parameters[placement.layout.copy(0)]);
    Matrix::from_shape_fn((states, states), |(from, to)| {
        let x = placement.design.covariates.get(context as usize);
        let effect =
            x.zip(source(states, from, to)).map(|(x, at)| x * own[blocks.effects.first + at]);
        own[blocks.baseline.at(from, to, 0)] * effect.unwrap_or(0.0).exp()
    })
}

fn generator(rates: &Matrix) -> Matrix {
    rates - Matrix::from_diag(&rates.sum_axis(Axis(1)))
}

fn exponential(matrix: Matrix) -> Matrix {
    let (mut term, mut sum) = (Matrix::eye(matrix.nrows()), Matrix::eye(matrix.nrows()));
    for order in 1..25 {
        term = term.dot(&matrix) / f64::from(256 * order);
        sum += &term;
    }
    (0..8).fold(sum, |power, _| power.dot(&power))
}

/// The log-likelihood of a subject's rows or, for an `entry`, the logarithm of its chance.
fn filter(case: &Case, subject: usize, entry: Option<(f64, u32)>) -> f64 {
    let (Case { model, panel, .. }, mut tables) = (case, case.model.empty_tables());
    model.tabulate(&case.parameters, &mut tables);
    let initial = &tables.initial[model.initial.table_range(panel.initial_contexts[subject])];
    let (rows, states) = (panel.rows_of(subject), model.states);
    let (mut chances, mut step, mut log_lik) = (Array1::from(initial.to_vec()), 0.0, 0.0);
    for row in rows.clone() {
        let rates = move_rates(case, panel.dynamics_contexts[row.max(rows.start + 1) - 1]);
        let is_marked = |marks: &[bool]| entry.is_none() && marks.get(row) == Some(&true);
        let barred = if is_marked(&panel.stays) { rates.clone() } else { &rates * 0.0 };
        chances =
            chances.dot(&exponential((generator(&rates) - barred) * (panel.steps[row] - step)));
        step = panel.steps[row];
        if is_marked(&panel.moves) {
            chances = chances.dot(&rates);
        }
        let within =
            |code| Array1::from_shape_fn(states, |k| f64::from(admits(panel, states, code, k)));
        match entry {
            Some((at, code)) if at == step => return chances.dot(&within(code)).ln(),
            Some(_) => continue,
            None => {}
        }
        let (mut likelihoods, mut logs) = (within(panel.known[row]).to_vec(), vec![0.0; states]);
        for ((placed, tables), series) in
            model.observed().zip(tables.observed()).zip(panel.observed())
        {
            if !series.values[row].is_nan() {
                let table = &tables[placed.table_range(series.contexts[row])];
                placed.part.multiply_likelihoods(
                    table,
                    series.values[row],
                    &mut likelihoods,
                    &mut logs,
                );
            }
        }
        chances = chances * Array1::from(likelihoods) * Array1::from(logs).mapv(f64::exp);
        log_lik += chances.sum().ln();
        chances /= chances.sum();
    }
    log_lik
}

/// Gaps of every length. In a wide case some are without a move, and some end in one.
fn irregular(shape: Shape, random: &mut Random) -> Case {
    let mut case = case_with(shape, rates, random);
    make_irregular(&mut case, shape, random);
    case
}

pub fn make_irregular(case: &mut Case, shape: Shape, random: &mut Random) {
    let panel = &mut case.panel;
    for subject in 0..panel.subjects() {
        let mut time = 0.0;
        for row in panel.rows_of(subject) {
            time +=
                [0.01, 0.5, 2.0, 30.0][random.random_range(0..4)] * random.random_range(0.5..1.0);
            panel.steps[row] = time;
        }
    }
    if shape.wide {
        let mut mark = |chance| {
            Vec::from_iter(panel.known.iter().map(|&code| code == 0 && random.random_bool(chance)))
        };
        (panel.stays, panel.moves) = (mark(0.2), mark(0.3));
    }
    case.model.check(&case.panel).unwrap();
}

fn shapes() -> impl Iterator<Item = Shape> {
    let sizes = [(2, false), (3, true), (4, false), (4, true), (5, true), (9, false)];
    sizes.into_iter().map(|(states, wide)| Shape { states, subjects: 9, steps: 7, seen: 0.7, wide })
}

#[test]
fn the_likelihood_and_its_gradient_hold_for_every_kind_of_evidence() {
    let mut random = stream(&[50]);
    for shape in shapes() {
        let case = irregular(shape, &mut random);
        let expected = Vec::from_iter((0..shape.subjects).map(|at| filter(&case, at, None)));
        assert_log_liks(&case, &expected);
        assert_gradients(&case, &mut random);
    }
}

#[test]
fn late_entry_gets_the_intervals_that_it_needs() {
    let mut random = stream(&[55]);
    for shape in shapes().filter(|shape| shape.states > 2) {
        let mut case = irregular(shape, &mut random);
        case.panel.stays.clear();
        enter_late(&mut case, &mut random);
        let entry = case.panel.entry.as_ref().unwrap();
        let conditional = |at| {
            filter(&case, at, None) - filter(&case, at, Some((entry.steps[at], entry.known[at])))
        };
        assert_log_liks(&case, &Vec::from_iter((0..shape.subjects).map(conditional)));
        assert_gradients(&case, &mut random);
    }
}

#[test]
fn gaps_that_differ_only_by_rounding_share_a_matrix() {
    let shape = Shape { states: 2, subjects: 50, steps: 60, seen: 0.5, wide: false };
    let mut case = case_with(shape, rates, &mut stream(&[54]));
    let count = |case: &Case| {
        let plan = Plan::new(&case.model, &case.panel, Purpose::Likelihood, &Control::default());
        plan.unwrap().gap_matrices()
    };
    let whole = count(&case);
    case.panel.steps.iter_mut().for_each(|step| *step /= 365.0);
    assert!(whole > 8 && count(&case) == whole);
}

/// The times in the states are the corner of the exponential of a matrix of twice the size.
#[test]
fn a_cohort_has_the_shares_and_the_times_of_the_exponential() {
    let shape = Shape { states: 3, subjects: 1, steps: 2, seen: 1.0, wide: true };
    let case = case_with(shape, rates, &mut stream(&[56]));
    let cohort = Cohort {
        apart: false,
        shares: vec![1.0],
        initial_contexts: None,
        first_rows: vec![0, 2],
        steps: vec![0.0, 1.3],
        dynamics_contexts: vec![2, 1],
        described: None,
    };
    for (absorbing, cumulative) in [(vec![], false), (vec![], true), (vec![2], false)] {
        let piece = |context, length: f64| {
            let (mut rates, mut whole) = (move_rates(&case, context), Matrix::zeros((6, 6)));
            absorbing.iter().for_each(|&state| rates.row_mut(state).fill(0.0));
            whole.slice_mut(s![..3, ..3]).assign(&generator(&rates));
            whole.slice_mut(s![..3, 3..]).assign(&Matrix::eye(3));
            exponential(whole * length)
        };
        let runs = [CohortCourse { from: Some(1), absorbing: absorbing.clone() }];
        let found = case.with_draws(1, |draws, control| {
            occupancy(&case.model, draws, &cohort, &[0.4, 9.5], &runs, cumulative, control)
        });
        for (found, expected) in
            found.chunks(3).zip([piece(2, 0.4), piece(2, 1.3).dot(&piece(1, 8.2))])
        {
            let expected = expected.slice(s![1, 3 * usize::from(cumulative)..]);
            assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-11), "{found:?}");
        }
    }
    let limit = case.with_draws(1, |draws, control| {
        stationary(&case.model, draws, &[1.0], &[0], &[1], control)
    });
    let flows = Array1::from(limit).dot(&generator(&move_rates(&case, 1)));
    assert!(flows.iter().all(|flow| flow.abs() < 1e-13));
}

#[test]
fn states_whose_moves_have_different_effects_are_not_exchangeable() {
    let shape = Shape { states: 3, subjects: 2, steps: 2, seen: 1.0, wide: true };
    let case = case_with(shape, rates, &mut stream(&[57]));
    let signature = |from, to| case.model.dynamics.part.move_signature(from, to)[2..].to_vec();
    assert!(signature(0, 1) == signature(2, 1) && signature(0, 2) == signature(1, 2));
    assert!(signature(0, 1) != signature(0, 2) && signature(1, 0).is_empty());
    assert!(!Symmetries::new(&case.model, &case.panel).exist());
}
