//! The prior's density at draws of the parameters, by which the prior can be raised to a power.

use crate::control::Control;
use crate::draws::{Draws, over_draws};
use crate::error::Result;
use crate::model::Model;

/// For each draw, the sum of [`Prior::log_density`](crate::model::prior::Prior::log_density) over all free
/// parameters. The model needs no contexts.
pub fn log_priors(model: &Model, draws: Draws, control: &Control) -> Result<Vec<f64>> {
    let priors = &model.priors();
    over_draws(model, draws, 1, control, || {
        let mut scores = model.start.clone();
        Ok(move |parameters: &[f64], found: &mut [f64]| {
            let ratios = model.informative.iter().map(|own| own.log_ratio(parameters, &mut scores));
            found[0] = priors.iter().map(|prior| prior.log_density(parameters)).chain(ratios).sum();
            Ok(())
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::FAMILIES;
    use crate::numeric::random::stream;
    use crate::tests::cases::Shape;
    use crate::tests::parts::Builder;

    #[test]
    fn differences_equal_those_of_the_textbook_densities() {
        let mut random = stream(&[140]);
        let shape = Shape { states: 3, subjects: 1, steps: 2, seen: 1.0, wide: true };
        let mut builder = Builder { contexts: 0, ..shape.builder(&mut random) };
        let initial = builder.initial_with(vec![0.2, 1.0, 3.0]);
        let dynamics = builder.grid_with(vec![1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]);
        let outcomes =
            [1, 2].map(|at| builder.outcome_in(FAMILIES[at].1, vec![true, false, false]));
        let model = builder.finish(initial, dynamics, outcomes.to_vec(), None);
        let [normal, counts] = outcomes.map(|placed| placed.placement.layout.first);
        let positions = [0, 1, 2, 4, 5, normal, normal + 3, normal + 6, counts, counts + 3];
        let draws = [
            [0.1, 0.6, 0.3, 0.4, -1.0, 3.0, 0.5, 0.2, 1.3, -0.6],
            [1e-30, 0.2, 0.8, -2.0, 0.3, -1.0, 2.5, -0.9, 7.0, 0.1],
        ];
        let textbook = |[p, q, r, a, b, mean, sd, shift, rate, log_ratio]: [f64; 10]| {
            let normal = |x: f64, sd: f64| -0.5 * (x / sd).powi(2);
            // A Dirichlet density, and the Jacobian of the log odds.
            let dirichlet = (p.powf(-0.8) * r * r * (p * q * r)).ln();
            // Two normals whose correlation is one half.
            let effects = -(a * a - a * b + b * b) / (2.0 * 0.75 * 1.5 * 1.5);
            // The variance is inverse gamma, and it is also the Jacobian of its logarithm.
            let variance = sd * sd;
            let spread = (variance.powf(-2.5) * (-1.5 / variance).exp() * variance).ln();
            let measured = normal(mean - 2.0, 1.5) + spread + normal(shift, 0.7);
            dirichlet + effects + measured + normal((rate / 2.0).ln(), 1.5) + normal(log_ratio, 0.7)
        };
        let values = Vec::from_iter((0..10).flat_map(|column| draws.map(|draw| draw[column])));
        let held = Draws::new(&model, &values, 2, &positions).unwrap();
        let found = log_priors(&model, held, &Control::default()).unwrap();
        let expected = textbook(draws[1]) - textbook(draws[0]);
        assert!((found[1] - found[0] - expected).abs() < 1e-11, "{found:?} against {expected}");
    }
}
