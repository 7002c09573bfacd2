//! Gradients against finite differences.

use super::cases::{Case, Shape, case, small_shapes};
use crate::Control;
use crate::engine::plan::{Plan, Purpose};
use crate::numeric::random::{Random, stream};
use crate::posterior::space::Space;
use crate::posterior::{Density, Posterior, Problem};
use rand::Rng;

pub fn assert_gradient(posterior: &mut Posterior, position: &mut [f64]) {
    let (mut gradient, mut unused) = (position.to_vec(), position.to_vec());
    let height = posterior.evaluate(position, &mut gradient);
    for index in 0..posterior.space.dimension {
        let centre = position[index];
        let [far_below, below, above, far_above] = [-2e-4, -1e-4, 1e-4, 2e-4].map(|nudge| {
            position[index] = centre + nudge;
            posterior.evaluate(position, &mut unused)
        });
        position[index] = centre;
        // Richardson's extrapolation cancels the third derivative, which long histories make large.
        let expected = (8.0 * (above - below) - (far_above - far_below)) / 12e-4;
        let found = gradient[index];
        assert!(
            (found - expected).abs() < 1e-6 * (1.0 + expected.abs()) + 1e-10 * height.abs(),
            "{index}: {found} against {expected}"
        );
    }
}

/// With and without the prior, on ramps of random spans; and in vector lanes, if they suit.
pub fn assert_gradients(case: &Case, random: &mut Random) {
    let plan =
        Plan::new(&case.model, &case.panel, Purpose::Likelihood, &Control::default()).unwrap();
    for with_prior in [true, false] {
        let mut space = Space::new(&case.model, &case.parameters, with_prior);
        (0..space.sticks.count)
            .for_each(|at| space.sticks.set_span(at, 2000f64.powf(random.random())));
        let mut posterior = Posterior::new(Problem::new(&case.model, &plan), space);
        let mut position = posterior.space.locate(&case.parameters);
        let placed = posterior.parameters_at(&position);
        assert!(placed.iter().zip(&case.parameters).all(|(a, b)| (a - b).abs() < 1e-12));
        assert_gradient(&mut posterior, &mut position);
    }
    super::lanes::assert_lanes_agree(case, 0.05, &mut stream(&[22]));
}

#[test]
fn gradients_match_finite_differences() {
    let mut random = stream(&[20]);
    let large = [
        (3, 3000, 16, 0.5, false),
        (2, 2, 3000, 0.3, false),
        (3, 2, 600, 0.8, true),
        (6, 300, 8, 0.7, false),
        (14, 60, 6, 0.7, false),
    ];
    let large = large.map(|(states, subjects, steps, seen, wide)| Shape {
        states,
        subjects,
        steps,
        seen,
        wide,
    });
    for shape in small_shapes().chain(large) {
        let case = case(shape, &mut random);
        assert_gradients(&case, &mut random);
    }
}

#[test]
fn gradients_hold_far_out_in_the_tails() {
    let case = case(
        Shape { states: 3, subjects: 5, steps: 4, seen: 0.7, wide: false },
        &mut stream(&[21]),
    );
    let plan =
        Plan::new(&case.model, &case.panel, Purpose::Likelihood, &Control::default()).unwrap();
    let space = Space::new(&case.model, &case.parameters, true);
    let mut position = space.locate(&case.parameters);
    (position[0], position[3], position[4]) = (-900.0, 40.0, -60.0);
    assert_gradient(&mut Posterior::new(Problem::new(&case.model, &plan), space), &mut position);
}
