//! Stays, lags, unplanned visits, splines and informative priors, against finite differences. The
//! tests in R compare their likelihoods with independent ones.

use super::cases::{AddDynamics, Case, Shape, case_of};
use super::continuous::{make_irregular, rates};
use super::entry::enter_late;
use super::gradient::assert_gradients;
use super::parts::Builder;
use crate::model::phases::TERMS;
use crate::numeric::random::{Random, normal, stream};
use crate::*;
use rand::Rng;
use std::sync::Arc;

const SHAPE: Shape = Shape { states: 3, subjects: 7, steps: 6, seen: 0.7, wide: true };

fn column(rows: usize) -> Blocks {
    let baseline = Block { first: 0, shape: [rows, 1, 1] };
    Blocks { baseline, effects: Block { first: 0, shape: [0, 1, 0] } }
}

/// Any coefficients give some stay.
fn stays(fresh: bool, random: &mut Random) -> Recall {
    let mut stay = |count: usize| {
        let coefficients = (0..TERMS * (2 * count - 1)).map(|_| 0.3 * normal(random)).collect();
        Stay::new(count, [0.4, 2.0], coefficients).ok()
    };
    Recall::Time { stays: vec![stay(3), None, stay(2)], sd: vec![0.5, 1.0, 1.0], fresh }
}

/// The covariate of the dynamics is penalised. With `classes`, the second moves and the third stays.
fn case_with(dynamics: AddDynamics, recall: Recall, classes: bool, random: &mut Random) -> Case {
    let mut builder = SHAPE.builder(random);
    let mut model = SHAPE.model(&mut builder, dynamics);
    model.dynamics.placement.penalties = vec![Some(0)];
    let law = Law::new(LawKind::Gamma, [1.0, 1.0], Domain::POSITIVE).unwrap();
    let smoothness = Arc::new(Smoothness::new(column(1), law).unwrap());
    let memory = Arc::new(Memory::new(3, column(3), recall).unwrap());
    let mut mixing = Mixing {
        memory: Some(builder.place_whole(vec![1.0; 3], column(3), memory)),
        smoothness: vec![(1, builder.place_whole(vec![0.7], column(1), smoothness))],
        ..Mixing::default()
    };
    if !model.axis().is_stepwise() {
        mixing.prompts = Some(builder.place(vec![0.2, 0.0, 0.4], [1, 1], |blocks| {
            Prompts::new(blocks, (vec![0.5, 0.0, 0.5], 1.0), [1.7, 300.0], vec![1.0]).map(Arc::new)
        }));
        let build = |states, blocks, priors| attendance(states, blocks, priors, None);
        mixing.entry_prompts = Some(builder.rows(vec![1.0, 0.0, 1.0, 1.0, 0.0, 1.0], 2, build));
    }
    if classes {
        mixing.dynamics = vec![dynamics(&mut builder)];
        mixing.membership = Some(builder.rows(vec![2.0; 3], 3, |_, blocks, priors| {
            Membership::new(blocks, priors).map(Arc::new)
        }));
    }
    model.start = builder.cells.iter().map(|cell| cell.1).collect();
    case_of(SHAPE, model.with_mixing(mixing).unwrap(), random)
}

#[test]
fn stays_and_lags_on_a_grid_have_exact_gradients() {
    let mut random = stream(&[270]);
    let ordinal: AddDynamics = |builder| builder.ordinal(3, vec![true], ordinal_moves);
    for classes in [false, true] {
        for (dynamics, recall) in [
            (|builder: &mut Builder| builder.grid(), stays(classes, &mut random)),
            (ordinal, stays(!classes, &mut random)),
            (ordinal, Recall::State { sd: vec![0.0, 2.5, 2.5] }),
        ] as [(AddDynamics, Recall); 3]
        {
            let mut case = case_with(dynamics, recall, classes, &mut random);
            enter_late(&mut case, &mut random);
            assert_gradients(&case, &mut random);
        }
    }
}

#[test]
fn stays_and_unplanned_visits_in_continuous_time_have_exact_gradients() {
    let mut random = stream(&[271]);
    for (fresh, classes) in [(true, false), (false, false), (false, true)] {
        let mut case = case_with(rates, stays(fresh, &mut random), classes, &mut random);
        make_irregular(&mut case, SHAPE, &mut random);
        let panel = &mut case.panel;
        panel.quiet = panel.known.iter().map(|_| random.random_bool(0.7)).collect();
        panel.prompts =
            panel.known.iter().map(|&code| code == 0 && random.random_bool(0.3)).collect();
        assert!(case.log_liks().iter().all(|log| log.is_finite()));
        assert_gradients(&case, &mut random);
    }
}

#[test]
fn an_informative_prior_has_exact_gradients() {
    let mut random = stream(&[290]);
    let ordinal: AddDynamics = |builder| builder.ordinal(3, vec![true], ordinal_moves);
    for dynamics in [ordinal, rates] {
        let mut case = case_with(dynamics, stays(true, &mut random), false, &mut random);
        let cells = Vec::from_iter(0..case.model.size());
        let scales = case.model.unbounded(&cells).unwrap();
        let (size, mut centre) = (scales.dimension, vec![0.0; scales.dimension]);
        scales.read(&case.model.start, &mut centre);
        let cell = |at: usize| match (at / size % size).cmp(&(at % size)) {
            std::cmp::Ordering::Less => 0.0,
            std::cmp::Ordering::Equal => 0.7,
            std::cmp::Ordering::Greater => 0.02 * normal(&mut random),
        };
        let roots = (0..2 * size * size).map(cell).collect();
        let normals = Normals { weights: vec![0.3, 0.7], means: centre.repeat(2), roots };
        case.model = case.model.with_informative(&cells, normals).unwrap();
        assert_gradients(&case, &mut random);
    }
}

#[test]
fn fitted_phases_have_a_mean_of_one_and_the_variance_of_their_law() {
    let range = [0.5, 2.9];
    let found = fit_phases(StayLaw::Gamma, 3, range, &Control::default()).unwrap();
    let stay = Stay::new(3, range, found).unwrap();
    for shape in [0.8, 1.0, 1.5, 2.5] {
        let rates = stay.at(shape).rates;
        // The first two moments of what is left of a stay, from each phase in turn.
        let (mean, square) = (0..3).rev().fold((0.0, 0.0), |(mean, square), phase| {
            let onward = if phase < 2 { rates[phase] } else { 0.0 };
            let total = onward + rates[2 + phase];
            let own = (1.0 + onward * mean) / total;
            (own, (2.0 * own + onward * square) / total)
        });
        assert!((mean - 1.0_f64).abs() < 1e-12);
        assert!(((square - 1.0) * shape - 1.0).abs() < 0.03, "{shape}: {square}");
    }
}
