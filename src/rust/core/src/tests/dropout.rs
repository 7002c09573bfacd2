//! Dropout at an unknown time, against the sum over every time at which it could have been.

use super::cases::{Case, Shape, case_of};
use super::enumeration::Chain;
use super::gradient::assert_gradients;
use crate::engine::Engine;
use crate::engine::plan::{Plan, Purpose};
use crate::numeric::random::{Random, stream};
use crate::*;
use rand::Rng;

/// The last state is pooled. Most subjects stop being seen, and some then have a last outcome.
fn dropout_case(states: usize, subjects: usize, wide: bool, random: &mut Random) -> Case {
    let shape = Shape { states, subjects, steps: 6, seen: 1.0, wide };
    let mut builder = shape.builder(random);
    let mut model = shape.model(&mut builder, |builder| builder.grid());
    if !wide {
        let build = |states, blocks, priors| attendance(states, blocks, priors, None);
        model.attendance = Some(builder.rows(vec![1.0; 2 * states], 2, build));
    }
    let weights = (0..2 * states).map(|cell| f64::from(cell % states + 1 < states)).collect();
    let build = |states, blocks, priors| dropout(states, blocks, priors, None);
    model.dropout = Some(builder.rows(weights, 2, build));
    model.start.resize(builder.cells.len(), 0.0);
    builder.cells.iter().for_each(|&(position, value)| model.start[position] = value);

    let mut case = case_of(shape, model, random);
    let panel = &mut case.panel;
    for subject in 0..subjects {
        let rows = panel.rows_of(subject);
        let (first, is_found) =
            (random.random_range(rows.start..=rows.end), random.random_bool(0.3));
        for row in first..rows.end - usize::from(is_found) {
            panel.outcomes.iter_mut().for_each(|series| series.values[row] = f64::NAN);
            let is_due = row == first || row + 1 == rows.end || random.random_bool(0.8);
            for series in panel.attendance.iter_mut().chain(&mut panel.dropout) {
                series.values[row] = if is_due { 2.0 } else { f64::NAN };
            }
        }
    }
    case.model.check(&case.panel).unwrap();
    case
}

/// The subject's chain for each row at which they may have left, and for not leaving.
fn alternatives(case: &Case, subject: usize) -> Vec<Chain> {
    let rows = case.panel.rows_of(subject);
    let times = rows.clone().filter(|&row| case.panel.may_leave(row)).chain([rows.end]);
    let chain = |left: usize| {
        let mut panel = case.panel.clone();
        let (attendance, dropout) = panel.attendance.as_mut().zip(panel.dropout.as_mut()).unwrap();
        for row in rows.clone() {
            let due = dropout.values[row];
            dropout.values[row] = match row.cmp(&left) {
                std::cmp::Ordering::Less if due.is_nan() => due,
                std::cmp::Ordering::Less => 1.0,
                std::cmp::Ordering::Equal => 2.0,
                std::cmp::Ordering::Greater => f64::NAN,
            };
            if row >= left {
                attendance.values[row] = f64::NAN;
            }
        }
        let (model, parameters) = (case.model.clone(), case.parameters.clone());
        Chain::new(&Case { model, panel, parameters }, subject)
    };
    times.map(chain).collect()
}

#[test]
fn the_time_of_leaving_is_summed_out() {
    let mut random = stream(&[90]);
    for (states, subjects, wide) in [(2, 200, false), (3, 12, true), (5, 12, false)] {
        let case = dropout_case(states, subjects, wide, &mut random);
        let smoothed = case.with_draws(1, |draws, control| {
            smooth(&case.model, &case.panel, draws, Question::States, None, control)
        });
        for (subject, found) in case.log_liks().into_iter().enumerate().take(12) {
            let paths = Vec::from_iter(alternatives(&case, subject).iter().flat_map(Chain::paths));
            let total: f64 = paths.iter().map(|path| path.1).sum();
            assert!((found - total.ln()).abs() < 1e-10, "{found} against {}", total.ln());
            for (step, row) in case.panel.rows_of(subject).enumerate() {
                let first = paths.iter().filter(|path| path.0[step] == 0).map(|path| path.1);
                assert!((smoothed[row * states] - first.sum::<f64>() / total).abs() < 1e-10);
            }
        }
        assert_gradients(&case, &mut random);
    }
}

#[test]
fn counts_drawn_inside_tails_average_to_the_expected_counts() {
    const DRAWS: usize = 3000;
    let mut random = stream(&[91]);
    let Case { model, panel, parameters } = dropout_case(3, 100, false, &mut random);
    for purpose in [Purpose::SeenStates, Purpose::AllStates] {
        let plan = Plan::new(&model, &panel, purpose, &Control::default()).unwrap();
        let (mut engine, mut expected) = (Engine::new(&model, &plan, false), parameters.clone());
        engine.differentiate(&model, &plan, &parameters, &mut expected);
        let (mut counts, mut means) = (parameters.clone(), vec![0.0; model.size()]);
        for _ in 0..DRAWS {
            engine.draw(&model, &plan, &parameters, &mut random).unwrap();
            engine.count(&model, &plan, &mut counts, &mut random);
            // With a node at every step, the pairs of the one given matrix are all the moves.
            for (cell, count) in counts[3..12].iter_mut().enumerate() {
                *count = engine.pairs(&plan)[12 + cell % 3 * 4 + cell / 3];
            }
            assert!(counts.iter().all(|count| count.fract() == 0.0));
            means.iter_mut().zip(&counts).for_each(|(mean, count)| *mean += count / DRAWS as f64);
        }
        // A subject adds at most six to a count, which bounds its variance.
        let is_counted = |cell: &usize| purpose == Purpose::AllStates || !(3..12).contains(cell);
        for cell in (0..model.size()).filter(is_counted) {
            let (mean, expected) = (means[cell], expected[cell]);
            assert!((mean - expected).abs() <= 4.0 * (6.0 * expected / DRAWS as f64).sqrt());
        }
    }
}
