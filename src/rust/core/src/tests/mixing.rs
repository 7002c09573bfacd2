//! Classes and shifts, against enumeration in each layer and against finite differences.

use super::cases::{Case, Shape, case_of};
use super::entry::enter_late;
use super::enumeration::{Chain, admits};
use super::gradient::assert_gradients;
use super::parts::Builder;
use crate::model::mixing::Layer;
use crate::numeric::random::{Random, stream};
use crate::*;
use std::sync::Arc;

fn shift(builder: &mut Builder, source: Source) -> Placed<Shift> {
    let (start, rows, terms) = match &source {
        Source::Known => (Vec::new(), 0, 1),
        Source::Subject { .. } => (vec![0.5], 1, 0),
        Source::Penalised { .. } => (vec![0.5, 0.2, -0.1, -0.3], 1, 1),
    };
    let baseline = Block { first: 0, shape: [rows, 1, 1] };
    let blocks = Blocks { baseline, effects: Block { first: 0, shape: [0, 1, terms] } };
    let is_centre = matches!(source, Source::Penalised { .. });
    let mut placed =
        builder.place_whole(start, blocks, Arc::new(Shift::new(blocks, source).unwrap()));
    if is_centre {
        placed.placement.design.covariates = (0..builder.contexts).map(|at| at as f64).collect();
    }
    placed
}

/// Two classes that move and one that does not, with effects on the dynamics and on each outcome.
fn mixed_case(
    shape: Shape,
    dynamics: fn(&mut Builder) -> Placed<dyn Dynamics>,
    random: &mut Random,
) -> Case {
    let mut builder = shape.builder(random);
    let mut model = shape.model(&mut builder, dynamics);
    let law = Law::new(LawKind::Gamma, [1.0, 1.0], Domain::POSITIVE).unwrap();
    let subject = Source::Subject { law, nodes: vec![-1.0, 0.4], weights: vec![0.3, 0.7] };
    let effects = Block { first: 1, shape: [3, 1, 1] };
    let centre = Source::Penalised { law, effects, shares: vec![0.5, 0.25, 0.25], signed: false };
    let mut shifts = vec![(1, subject.clone()), (1, centre.clone()), (2, subject.clone())];
    shifts.extend(
        (3..2 + model.outcomes.len())
            .map(|part| (part, if part % 2 == 0 { centre.clone() } else { Source::Known })),
    );
    shifts.extend(shape.wide.then_some((3, subject)));
    shifts.sort_by_key(|shift| shift.0);
    let mixing = Mixing {
        membership: Some(builder.rows(vec![2.0; 3], 3, |_, blocks, priors| {
            Membership::new(blocks, priors).map(Arc::new)
        })),
        initials: vec![builder.initial(), builder.initial()],
        dynamics: vec![dynamics(&mut builder)],
        shifts: shifts
            .into_iter()
            .map(|(part, source)| (part, shift(&mut builder, source)))
            .collect(),
        ..Mixing::default()
    };
    model.start = builder.cells.iter().map(|cell| cell.1).collect();
    case_of(shape, model.with_mixing(mixing).unwrap(), random)
}

fn cases(random: &mut Random) -> Vec<Case> {
    let shape = |subjects, steps, wide| Shape { states: 3, subjects, steps, seen: 0.7, wide };
    let ordinal =
        |builder: &mut Builder| builder.ordinal(3, vec![true; builder.terms], ordinal_moves);
    vec![
        mixed_case(shape(6, 5, true), |builder| builder.grid(), random),
        mixed_case(shape(6, 5, true), ordinal, random),
        mixed_case(shape(400, 5, false), |builder| builder.grid(), random),
        mixed_case(shape(2, 900, false), ordinal, random),
    ]
}

fn chance_of(case: &Case, subject: usize, layer: &Layer) -> f64 {
    case.model.layer_chance(&case.parameters, layer, case.panel.initial_contexts[subject])
}

/// The logarithm of the sum over the layers of their chances times the likelihoods of some chain.
fn mixed(case: &Case, subject: usize, edit: impl Fn(Chain) -> Chain) -> f64 {
    let of_layer = |layer: &Layer| {
        chance_of(case, subject, layer).ln() + edit(Chain::in_layer(case, subject, layer)).log_lik()
    };
    let logs =
        Vec::from_iter(case.model.layers().iter().map(of_layer).filter(|log| log.is_finite()));
    let largest = logs.iter().copied().fold(f64::MIN, f64::max);
    largest + logs.iter().map(|log| (log - largest).exp()).sum::<f64>().ln()
}

#[test]
fn the_likelihood_is_the_sum_over_layers_given_entry_and_its_gradient_is_exact() {
    let mut random = stream(&[210]);
    for mut case in cases(&mut random) {
        enter_late(&mut case, &mut random);
        let entry = case.panel.entry.clone().unwrap();
        for (subject, found) in case.log_liks().into_iter().enumerate() {
            let admitted = |state| admits(&case.panel, 3, entry.known[subject], state);
            let entered =
                mixed(&case, subject, |chain| chain.until(entry.steps[subject], admitted));
            let expected = mixed(&case, subject, |chain| chain) - entered;
            assert!((found - expected).abs() < 1e-9, "{found} against {expected}");
        }
        case.panel.weights = (0..case.panel.subjects()).map(|at| 0.5 + (at % 3) as f64).collect();
        assert_gradients(&case, &mut random);
    }
}

#[test]
fn states_and_classes_have_the_probabilities_of_enumeration() {
    for case in &cases(&mut stream(&[211]))[..2] {
        let Case { model, panel, .. } = case;
        let states = case.with_draws(1, |draws, control| {
            smooth(model, panel, draws, Question::States, None, control)
        });
        let classes =
            case.with_draws(1, |draws, control| infer_subjects(model, panel, draws, control));
        for subject in 0..panel.subjects() {
            let rows = panel.rows_of(subject);
            let (mut by_state, mut by_class) = (vec![0.0; 3 * rows.len()], [0.0; 3]);
            for layer in &model.layers() {
                for (path, chance) in Chain::in_layer(case, subject, layer).paths() {
                    let chance = chance * chance_of(case, subject, layer);
                    by_class[layer.class] += chance;
                    for (place, row) in rows.clone().enumerate() {
                        by_state[3 * place + path[panel.steps[row] as usize]] += chance;
                    }
                }
            }
            let total: f64 = by_class.iter().sum();
            let found =
                states[3 * rows.start..3 * rows.end].iter().chain(&classes[9 * subject..][..3]);
            for (found, expected) in found.zip(by_state.iter().chain(&by_class)) {
                assert!((found - expected / total).abs() < 1e-9);
            }
        }
    }
}
