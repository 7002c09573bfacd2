//! The layout is the caller's: any that is sound gives the same results, and no other is taken.

use super::cases::{Case, Shape, case, settings};
use super::parts::Builder;
use crate::numeric::random::stream;
use crate::*;

const WIDE: Shape = Shape { states: 3, subjects: 12, steps: 6, seen: 0.7, wide: true };

#[test]
fn draws_do_not_depend_on_the_layout() {
    for (wide, sampler) in
        [(true, Sampler::Nuts), (false, Sampler::Collapsed), (false, Sampler::Vanilla)]
    {
        let shape = Shape { wide, ..WIDE };
        let mut panel = case(shape, &mut stream(&[60])).panel;
        (0..).zip(&mut panel.groups).for_each(|(subject, group)| *group = subject % 2);
        // The draws of each parameter, in the order in which the parameters were added.
        let draws = |reversed_in| {
            let mut random = stream(&[61]);
            let mut builder = Builder { copies: 2, reversed_in, ..shape.builder(&mut random) };
            let model = shape.model(&mut builder, |builder| builder.grid());
            let jobs =
                [0, 1].map(|unit| Job { kept: true, unit, chain: 0, beginning: Beginning::Search });
            let (keep, settings) = (Vec::from_iter(0..model.size()), settings(sampler, 5));
            let runs =
                sample(&model, &panel, &keep, &jobs, &settings, &Control::default()).unwrap();
            let mut by_position = vec![Vec::new(); model.size()];
            for run in runs {
                assert!(run.positions.is_sorted());
                for (&position, draws) in run.positions.iter().zip(run.draws.chunks(5)) {
                    by_position[position] = draws.to_vec();
                }
            }
            Vec::from_iter(builder.cells.iter().map(|cell| by_position[cell.0].clone()))
        };
        let usual = draws(None);
        assert!(usual.iter().all(|draws| draws.len() == 5));
        assert_eq!(draws(Some(usual.len())), usual, "{sampler:?}");
    }
}

#[test]
fn permuting_the_states_leaves_the_likelihood_alone() {
    let mut case = case(WIDE, &mut stream(&[62]));
    // Known states and fixed odds of attending are what a permutation cannot move.
    case.panel.known.fill(0);
    (case.model.attendance, case.panel.attendance) = (None, None);
    let log_liks = |case: &Case| {
        case.with_draws(1, |draws, control| log_liks(&case.model, &case.panel, draws, control))
    };
    let (before, parameters) = (log_liks(&case), case.parameters.clone());
    case.model.permute(&[2, 0, 1], &mut case.parameters);
    assert_ne!(case.parameters, parameters);
    assert!(log_liks(&case).iter().zip(before).all(|(a, b)| (a - b).abs() < 1e-10));
}

#[test]
fn unsound_layouts_are_refused_by_name() {
    let model = case(WIDE, &mut stream(&[64])).model;
    let refusal = |edit: fn(&mut Layout)| {
        let Model { states, start, initial, dynamics, outcomes, attendance, dropout, .. } =
            model.clone();
        let mut layout = dynamics.placement.layout;
        edit(&mut layout);
        let priors = RowPriors {
            concentrations: vec![1.0; 9],
            references: vec![0; 3],
            effect_sd: vec![1.0],
        };
        let built = Grid::new(states, layout.blocks, priors)
            .and_then(|_| Placed::new(dynamics.part, layout, dynamics.placement.design))
            .and_then(|dynamics| {
                Model::new(states, start, initial, dynamics, outcomes, [attendance, dropout])
            });
        match built {
            Err(Error::Malformed(detail)) => detail,
            _ => String::new(),
        }
    };
    assert_eq!(refusal(|_| ()), "");
    assert!(refusal(|layout| layout.first -= 1).starts_with("dynamics$layout, which overlaps"));
    assert!(
        refusal(|layout| layout.first = 1 << 20).starts_with("dynamics$layout, which is longer")
    );
    assert!(
        refusal(|layout| layout.size -= 1).starts_with("layout$blocks$effects, which does not")
    );
    assert!(refusal(|layout| layout.blocks.effects.first -= 1).ends_with("overlaps the baseline"));
    assert!(refusal(|layout| layout.blocks.baseline.shape[0] = 2).contains("baseline$shape"));
    assert!(refusal(|layout| layout.copies = 0).starts_with("layout$copies"));
}
