//! Subjects' weights, against the same subjects repeated and against each one's own likelihood.

use super::cases::{Case, Shape, case};
use super::entry::enter_late;
use super::gradient::assert_gradients;
use crate::engine::Engine;
use crate::engine::plan::{Plan, Purpose};
use crate::numeric::random::stream;
use crate::*;
use rand::Rng;

fn total(case: &Case, panel: &Panel) -> f64 {
    let plan = Plan::new(&case.model, panel, Purpose::Likelihood, &Control::default()).unwrap();
    let (mut engine, mut scores) =
        (Engine::new(&case.model, &plan, false), case.parameters.clone());
    engine.differentiate(&case.model, &plan, &case.parameters, &mut scores)
}

#[test]
fn a_weight_multiplies_the_log_likelihood_and_its_gradient_and_leaves_the_states_alone() {
    let mut random = stream(&[160]);
    for (subjects, steps, wide) in [(9, 5, true), (600, 4, false), (3, 900, true)] {
        let mut case = case(Shape { states: 3, subjects, steps, seen: 0.7, wide }, &mut random);
        enter_late(&mut case, &mut random);
        let each = |case: &Case| {
            case.with_draws(1, |draws, control| log_liks(&case.model, &case.panel, draws, control))
        };
        let states = |case: &Case| {
            case.with_draws(1, |draws, control| {
                smooth(&case.model, &case.panel, draws, Question::States, None, control)
            })
        };
        let (plain, smoothed) = (each(&case), states(&case));
        let weight = |_| [0.0, 0.25, 0.5, 1.0, 3.7][random.random_range(0..5)];
        case.panel.weights = (0..subjects).map(weight).collect();
        let expected = Vec::from_iter(plain.iter().zip(&case.panel.weights).map(|(a, b)| a * b));
        assert_eq!((each(&case), states(&case)), (expected.clone(), smoothed));
        assert!((total(&case, &case.panel) / expected.iter().sum::<f64>() - 1.0).abs() < 1e-12);
        assert_gradients(&case, &mut random);
    }
}
