//! The engine in vector lanes against the plain one, and chains in step against other samplers.

use super::cases::{Case, Shape, case, case_of, settings};
use super::parts::Builder;
use super::sampling::{assert_agree_with_nuts, run};
use crate::engine::lanes::{LaneEngine, LanePlan};
use crate::engine::plan::{Plan, Purpose};
use crate::model::lanes::write_lane;
use crate::numeric::random::{Random, normal, stream};
use crate::numeric::vector::LANES;
use crate::posterior::ensemble::{Ensemble, Point};
use crate::posterior::space::Space;
use crate::posterior::{Density, Posterior, Problem};
use crate::*;
use rand::Rng;

fn plans(case: &Case) -> (Plan, Option<LanePlan>) {
    let (Case { model, panel, .. }, control) = (case, Control::default());
    let plan = Plan::new(model, panel, Purpose::Likelihood, &control).unwrap();
    let lanes = LanePlan::new(model, panel, &plan, &control).unwrap();
    (plan, lanes)
}

/// Compares four points within `reach` of the case's. Gives how many of them the lanes could do by
/// themselves.
pub fn assert_lanes_agree(case: &Case, reach: f64, random: &mut Random) -> usize {
    let (plan, Some(lanes)) = plans(case) else { return 0 };
    let problem = Problem { lanes: Some(&lanes), ..Problem::new(&case.model, &plan) };
    let space = Space::new(&case.model, &case.parameters, true);
    let (mut ensemble, mut alone) =
        (Ensemble::alike(problem, &space), Posterior::new(problem, space));
    let mut points = vec![Point::at(&alone.space.locate(&case.parameters)); LANES];
    let mut engine = LaneEngine::new(&case.model, &lanes, false);
    for (lane, point) in points.iter_mut().enumerate() {
        let coordinates = &mut point.position[..alone.space.dimension];
        coordinates.iter_mut().for_each(|value| *value += reach * normal(random));
        write_lane(alone.parameters_at(&point.position), lane, &mut engine.parameters);
    }
    let mut unvalued = points.clone();
    ensemble.differentiate(&mut points, true);
    ensemble.differentiate(&mut unvalued, false);
    for (point, unvalued) in points.iter().zip(&unvalued) {
        let mut gradient = point.gradient.clone();
        let expected = alone.evaluate(&point.position, &mut gradient);
        assert!((point.log_density - expected).abs() < 1e-11 * (1.0 + expected.abs()));
        for (found, own) in point.gradient.iter().zip(gradient.iter()) {
            assert!(
                (found - own).abs() < 1e-9 * (1.0 + own.abs() + expected.abs()),
                "{found} {own}"
            );
        }
        assert_eq!(*point.gradient, *unvalued.gradient);
    }
    engine.differentiate(true).0.0.iter().filter(|value| value.is_finite()).count()
}

#[test]
fn lanes_give_the_plain_gradient_for_every_size_and_family() {
    let mut random = stream(&[300]);
    for (states, subjects, wide) in (2..=8).flat_map(|k| [(k, 9, true), (k, 1500, false)]) {
        let case = case(Shape { states, subjects, steps: 9, seen: 0.6, wide }, &mut random);
        assert_eq!(assert_lanes_agree(&case, 0.1, &mut random), LANES);
    }
}

#[test]
fn a_lane_that_underflows_is_left_to_the_plain_engine() {
    let mut random = stream(&[301]);
    let case =
        case(Shape { states: 2, subjects: 3, steps: 190, seen: 1.0, wide: false }, &mut random);
    let done: usize = (0..5).map(|_| assert_lanes_agree(&case, 12.0, &mut random)).sum();
    assert!((1..5 * LANES).contains(&done), "{done}");
}

type AddDynamics = fn(&mut Builder) -> Placed<dyn Dynamics>;

/// States that are rated exactly, with gaps, weights, and so many contexts of two covariates.
fn exactly_rated(
    dynamics: AddDynamics,
    [states, contexts]: [usize; 2],
    random: &mut Random,
) -> Case {
    let shape = Shape { states, subjects: 1200, steps: 12, seen: 0.9, wide: false };
    let mut builder = shape.builder(random);
    let initial = builder.initial();
    let Constructor::Levels(build) = FAMILIES[0].1 else { unreachable!() };
    let identity = (0..states * states).map(|cell| f64::from(cell % (states + 1) == 0)).collect();
    let outcome = builder.rows(identity, states, build);
    (builder.terms, builder.contexts) = (3, contexts);
    let dynamics = dynamics(&mut builder);
    let model = builder.finish(initial, dynamics, vec![outcome], None);
    let mut case = case_of(shape, model, random);
    let contexts = case.panel.dynamics_contexts.iter_mut().map(|own| (own, contexts as u32));
    contexts.for_each(|(own, count)| *own = random.random_range(0..count));
    case.panel.weights = (0..shape.subjects).map(|subject| [1.0, 1.0, 0.3][subject % 3]).collect();
    case
}

#[test]
fn known_moves_and_the_gaps_between_them_add_up_to_the_whole() {
    let mut random = stream(&[302]);
    let kinds: [AddDynamics; 2] = [
        |builder| builder.grid_with(vec![1.0; 9]),
        |builder| builder.ordinal(3, vec![true; 3], ordinal_moves),
    ];
    for (dynamics, contexts) in kinds.into_iter().flat_map(|kind| [(kind, 2), (kind, 5000)]) {
        let case = exactly_rated(dynamics, [3, contexts], &mut random);
        assert!(plans(&case).1.unwrap().known_moves() > 10);
        assert_eq!(assert_lanes_agree(&case, 0.1, &mut random), LANES);
    }
}

#[test]
fn known_moves_take_the_lanes_however_many_states_there_are() {
    let mut random = stream(&[307]);
    let kinds: [AddDynamics; 2] = [
        |builder| builder.grid_with(vec![1.0; 121]),
        |builder| builder.ordinal(11, vec![true; 3], ordinal_moves),
    ];
    for dynamics in kinds {
        let case = exactly_rated(dynamics, [11, 20], &mut random);
        assert!(plans(&case).1.unwrap().known_moves() > 10);
        assert_eq!(assert_lanes_agree(&case, 0.1, &mut random), LANES);
    }
}

#[test]
fn known_moves_whose_odds_are_not_proportional_are_taken_by_stratum() {
    let mut random = stream(&[306]);
    let dynamics: AddDynamics = |own| own.ordinal(3, vec![true, false, true], ordinal_moves);
    // The wider spread makes the cuts of some strata cross. In one lane they cross so far that the
    // width between them is lost in rounding, which leaves that lane to the plain engine.
    for (contexts, spread, done) in [(4, 0.1, LANES), (4, 1.0, LANES - 1), (5000, 0.1, LANES)] {
        let case = exactly_rated(dynamics, [3, contexts], &mut random);
        assert_eq!(plans(&case).1.unwrap().known_moves() > 10, contexts == 4);
        assert_eq!(assert_lanes_agree(&case, spread, &mut random), done);
    }
}

#[test]
fn chains_in_step_have_the_posterior_and_the_tails_of_nuts() {
    let shape = Shape { states: 2, subjects: 15, steps: 7, seen: 0.5, wide: false };
    let case = case(shape, &mut stream(&[303]));
    for function in [|x| x, |x| f64::from(x < 0.05)] {
        assert_agree_with_nuts(&case, &[Sampler::Hmc], function);
    }
}

#[test]
fn threads_change_no_draw_of_chains_in_step() {
    let mut random = stream(&[304]);
    for (states, subjects) in [(2, 9000), (9, 100)] {
        let case = case(Shape { states, subjects, steps: 30, seen: 0.7, wide: false }, &mut random);
        let runs = run(&case, Sampler::Hmc, 5, 5, 1);
        assert_ne!(runs[0].draws, runs[1].draws);
        assert_eq!(runs, run(&case, Sampler::Hmc, 5, 5, 3));
    }
}

#[test]
fn saved_chains_in_step_go_on_from_where_they_stopped_and_refuse_a_cut_state() {
    let shape = Shape { states: 3, subjects: 30, steps: 6, seen: 0.6, wide: true };
    let case = case(shape, &mut stream(&[305]));
    let first = run(&case, Sampler::Hmc, 4, 3, 1);
    let resume = |cut: usize| {
        let job = |(chain, run): (usize, &Run)| {
            let beginning = Beginning::Saved { state: run.state[cut..].to_vec(), draws: 3 };
            Job { kept: true, unit: 0, chain, beginning }
        };
        let jobs = Vec::from_iter(first.iter().enumerate().map(job));
        let settings = Settings { chains: 4, ..settings(Sampler::Hmc, 0) };
        sample(&case.model, &case.panel, &[], &jobs, &settings, &Control::default())
    };
    assert!(resume(0).unwrap().iter().zip(&first).all(|(a, b)| a.state == b.state));
    assert!(resume(1).is_err());
}
