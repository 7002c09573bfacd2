//! Correlated residuals: the gradient against finite differences, and the smoothed states against
//! the enumeration of paths with a dense normal density.

use super::cases::{Case, Shape, case_of};
use super::enumeration::Chain;
use super::gradient::assert_gradients;
use super::parts::Builder;
use crate::model::Values;
use crate::model::mixing::Layer;
use crate::numeric::random::{Random, stream};
use crate::*;
use std::sync::Arc;

const STEPS: usize = 6;
const GAP: f64 = 2.0;

fn correlation(builder: &mut Builder, is_decaying: bool) -> Placed<Correlation> {
    let block = |first, shape| Block { first, shape };
    let (start, shape, structure) = if is_decaying {
        (vec![0.5; 2], [1, 2, 1], Structure::Decaying { gap: GAP })
    } else {
        let structure = Structure::Unstructured {
            steps: (0..STEPS).map(|step| step as f64).collect(),
            carryover: block(STEPS, [STEPS, STEPS, 1]),
            carryover_sd: vec![1.0; STEPS - 1],
            innovation: Law::new(LawKind::LogNormal, [1.0, 1.0], Domain::POSITIVE).unwrap(),
        };
        ([vec![1.0; STEPS], vec![0.0; STEPS * STEPS]].concat(), [STEPS, 1, 1], structure)
    };
    let blocks = Blocks { baseline: block(0, shape), effects: block(0, [0, 1, 0]) };
    builder.place_whole(start, blocks, Arc::new(Correlation::new(blocks, structure).unwrap()))
}

/// The second outcome is normal, in the states that are `measured`.
fn correlated_case(measured: &[bool], is_decaying: bool, subjects: usize, seed: u64) -> Case {
    let random: &mut Random = &mut stream(&[seed]);
    let states = measured.len();
    let shape = Shape { states, subjects, steps: STEPS as u32, seen: 0.7, wide: true };
    let mut builder = shape.builder(random);
    let (initial, dynamics) = (builder.initial(), builder.grid());
    let outcomes =
        vec![builder.outcome(FAMILIES[0].1), builder.outcome_in(FAMILIES[1].1, measured.to_vec())];
    let placed = correlation(&mut builder, is_decaying);
    let mixing =
        Mixing { correlation: Some(Correlated { outcome: 1, placed }), ..Mixing::default() };
    let model = builder.finish(initial, dynamics, outcomes, None).with_mixing(mixing).unwrap();
    case_of(shape, model, random)
}

fn cases(subjects: usize) -> Vec<Case> {
    vec![
        correlated_case(&[true], true, subjects, 230),
        correlated_case(&[true], false, subjects, 231),
        correlated_case(&[true, true], true, subjects, 232),
        correlated_case(&[true, true, true], true, subjects, 233),
        correlated_case(&[true, false], true, subjects, 234),
        correlated_case(&[true, false], false, subjects, 235),
    ]
}

/// The density of `values` that are jointly normal about zero, by Gaussian elimination.
fn normal_density(mut covariance: Vec<Vec<f64>>, mut values: Vec<f64>) -> f64 {
    let mut density = 1.0;
    for at in 0..values.len() {
        let (pivot, value) = (covariance[at].clone(), values[at]);
        density *= (-0.5 * value * value / pivot[at]).exp();
        density /= (std::f64::consts::TAU * pivot[at]).sqrt();
        for later in at + 1..values.len() {
            let slope = pivot[later] / pivot[at];
            values[later] -= slope * value;
            covariance[later].iter_mut().zip(&pivot).for_each(|(own, by)| *own -= slope * by);
        }
    }
    density
}

/// Each path's chance as if the residuals were independent, times their density over that one.
fn paths_of(case: &Case, subject: usize) -> Vec<(Vec<usize>, f64)> {
    let Case { model, panel, parameters } = case;
    let mut tables = model.empty_tables();
    model.tabulate_in(Values { parameters, layer: Layer::SOLE }, &mut tables);
    let correlated = model.mixing.correlation.as_ref().unwrap();
    let (part, layout) = (&correlated.placed.part, correlated.placed.placement.layout);
    let own = &parameters[layout.first..][..layout.size];
    let series = &panel.outcomes[1];
    let seen = Vec::from_iter(panel.rows_of(subject).filter(|&row| !series.values[row].is_nan()));
    let step = |row: usize| panel.steps[row] as usize;
    let whole = part.covariance(own);
    let cell = |a: usize, b: usize| match whole.get(a * STEPS + b) {
        Some(&value) => value,
        None => own[0].powf(a.abs_diff(b) as f64 / GAP),
    };
    let row_of = |&a: &usize| Vec::from_iter(seen.iter().map(|&b| cell(step(a), step(b))));
    let covariance = Vec::from_iter(seen.iter().map(row_of));
    let weigh = |(path, chance): (Vec<usize>, f64)| {
        let residual = |&row: &usize| {
            let normal = correlated.normal((model, &tables), series.contexts[row], path[step(row)]);
            normal.unwrap().residual(series.values[row])
        };
        let residuals = Vec::from_iter(seen.iter().map(residual));
        let apart = residuals.iter().map(|&value| normal_density(vec![vec![1.0]], vec![value]));
        let chance = chance / apart.product::<f64>();
        (path, chance * normal_density(covariance.clone(), residuals))
    };
    Chain::new(case, subject).paths().into_iter().filter(|path| path.1 > 0.0).map(weigh).collect()
}

#[test]
fn likelihoods_and_states_are_those_of_enumeration() {
    for case in &cases(12) {
        let Case { model, panel, .. } = case;
        let smoothed = case.with_draws(1, |draws, control| {
            smooth(model, panel, draws, Question::States, None, control)
        });
        for (subject, found) in case.log_liks().into_iter().enumerate() {
            let paths = paths_of(case, subject);
            let total: f64 = paths.iter().map(|path| path.1).sum();
            assert!((found - total.ln()).abs() < 1e-9, "{found} against {}", total.ln());
            for row in panel.rows_of(subject) {
                let in_first = paths.iter().filter(|path| path.0[panel.steps[row] as usize] == 0);
                let expected = in_first.map(|path| path.1).sum::<f64>() / total;
                assert!((smoothed[model.states * row] - expected).abs() < 1e-9);
            }
        }
    }
}

#[test]
fn gradients_match_finite_differences() {
    let mut random = stream(&[236]);
    for mut case in cases(5).into_iter().chain(cases(300)) {
        assert_gradients(&case, &mut random);
        case.panel.weights = (0..case.panel.subjects()).map(|at| 0.5 + (at % 3) as f64).collect();
        assert_gradients(&case, &mut random);
    }
}
