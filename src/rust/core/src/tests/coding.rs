//! Recoding the covariates leaves every table alone, and can be undone.

use super::cases::{Case, Shape, case_of};
use super::parts::Builder;
use crate::numeric::random::stream;
use crate::*;

const SHAPE: Shape = Shape { states: 3, subjects: 1, steps: 2, seen: 1.0, wide: true };

/// Two terms and two copies of every part, with the contexts spread over the copies.
fn two_terms(seed: u64) -> Case {
    let mut random = stream(&[seed]);
    let mut builder = Builder { terms: 2, copies: 2, ..SHAPE.builder(&mut random) };
    let mut model = SHAPE.model(&mut builder, |builder| builder.grid());
    designs(&mut model).for_each(|design| design.copy_of[1] = 1);
    case_of(SHAPE, model, &mut random)
}

fn designs(model: &mut Model) -> impl Iterator<Item = &mut Design> {
    model.placements_mut().map(|placement| &mut placement.design)
}

type Codings = Vec<Option<Coding>>;

fn everywhere(model: &Model, origin: [f64; 2], matrix: [f64; 4]) -> Codings {
    vec![Some(Coding { origin: origin.to_vec(), matrix: matrix.to_vec() }); model.parts().count()]
}

fn recoded(case: &Case, codings: &Codings) -> Vec<f64> {
    let mut model = case.model.clone();
    designs(&mut model).for_each(|design| *design = Design::default());
    let found = case.with_draws(3, |draws, control| recode(&model, draws, codings, control));
    assert!(found.chunks(3).all(|draws| draws[0] == draws[1] && draws[0] == draws[2]));
    found.into_iter().step_by(3).collect()
}

fn assert_close(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    for (a, b) in found.iter().zip(expected) {
        assert!((a - b).abs() <= 1e-10 * b.abs(), "{a} against {b}");
    }
}

#[test]
fn the_new_covariates_give_the_same_tables() {
    let mut case = two_terms(130);
    let tables = |model: &Model, parameters: &[f64]| {
        let mut tables = model.empty_tables();
        model.tabulate(parameters, &mut tables);
        let all = [&tables.initial, &tables.dynamics].into_iter().chain(tables.observed());
        Vec::from_iter(all.flatten().copied())
    };
    let codings = everywhere(&case.model, [0.7, -1.5], [2.0, 0.5, -1.0, 3.0]);
    let found = tables(&case.model, &recoded(&case, &codings));
    for x in designs(&mut case.model).flat_map(|design| design.covariates.chunks_mut(2)) {
        (x[0], x[1]) = (0.7 + 2.0 * x[0] - x[1], -1.5 + 0.5 * x[0] + 3.0 * x[1]);
    }
    assert_close(&found, &tables(&case.model, &case.parameters));
}

#[test]
fn the_inverse_coding_undoes_it_even_from_a_far_origin() {
    for far in [1.0, 150.0] {
        let mut case = two_terms(131);
        let old = case.parameters.clone();
        case.parameters =
            recoded(&case, &everywhere(&case.model, [far, 0.0], [2.0, 1.0, 3.0, 2.0]));
        assert_ne!(case.parameters, old);
        let inverse = everywhere(&case.model, [-2.0 * far, far], [2.0, -1.0, -3.0, 2.0]);
        assert_close(&recoded(&case, &inverse), &old);
    }
}

#[test]
fn free_cells_stay_positive_and_parts_without_a_coding_stay_as_they_are() {
    let case = two_terms(132);
    let codings = everywhere(&case.model, [1e6, 0.0], [1.0, 0.0, 0.0, 1.0]);
    let found = recoded(&case, &[&[None], &codings[1..]].concat());
    let initial = case.model.initial.placement.layout.range();
    assert_eq!(found[initial.clone()], case.parameters[initial]);
    for (new, old) in found.iter().zip(&case.parameters) {
        assert!(new.is_finite() && (*new == 0.0) == (*old == 0.0));
    }
}

#[test]
fn a_wrong_coding_is_refused_by_name() {
    let Case { model, .. } = two_terms(133);
    let refusal = |edit: fn(&mut Codings)| {
        let mut codings = everywhere(&model, [0.0; 2], [1.0; 4]);
        edit(&mut codings);
        let draws = Draws::new(&model, &[], 1, &[]).unwrap();
        match recode(&model, draws, &codings, &Control::default()) {
            Err(Error::Malformed(detail)) => detail,
            _ => String::new(),
        }
    };
    assert_eq!(refusal(|_| ()), "");
    assert!(refusal(|codings| codings.truncate(1)).starts_with("codings,"));
    let short = refusal(|codings| codings[3].as_mut().unwrap().matrix.truncate(2));
    assert!(short.starts_with("codings$outcomes[[2]]$matrix,"));
    let infinite = refusal(|codings| codings[1].as_mut().unwrap().origin[0] = f64::INFINITY);
    assert!(infinite.starts_with("codings$dynamics$origin,"));
}
