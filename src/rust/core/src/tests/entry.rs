//! Late entry, against enumeration and finite differences, and the samplers against each other.

use super::cases::{Case, Shape, case, settings, small_shapes};
use super::enumeration::{Chain, admits};
use super::gradient::assert_gradients;
use super::likelihood::{assert_log_liks, assert_smoothing_and_decoding};
use super::sampling::{assert_path_frequencies, assert_samplers_agree};
use super::sets::{censor, exchangeable_case, relabelled_means};
use super::trials::{ALIVE, Trial};
use crate::engine::plan::{Plan, Purpose};
use crate::numeric::random::{Random, stream};
use crate::*;
use rand::Rng;

/// Lets each subject enter at any one of their rows, on whatever is known of the state there.
pub fn enter_late(case: &mut Case, random: &mut Random) {
    censor(case, random);
    let panel = &mut case.panel;
    let rows = (0..panel.subjects()).map(|subject| random.random_range(panel.rows_of(subject)));
    let (steps, known) = rows.map(|row| (panel.steps[row], panel.known[row])).unzip();
    panel.entry = Some(Entry { steps, known });
}

pub fn conditional_log_liks(case: &Case, chain: impl Fn(usize) -> Chain) -> Vec<f64> {
    let entry = case.panel.entry.as_ref().unwrap();
    let log_sum = |chain: Chain| chain.paths().iter().map(|path| path.1).sum::<f64>().ln();
    let of_subject = |subject: usize| {
        let admitted = |state| admits(&case.panel, case.model.states, entry.known[subject], state);
        log_sum(chain(subject)) - log_sum(chain(subject).until(entry.steps[subject], admitted))
    };
    (0..case.panel.subjects()).map(of_subject).collect()
}

#[test]
fn the_likelihood_is_conditional_on_entry_and_the_states_are_not() {
    let mut random = stream(&[120]);
    for shape in small_shapes().filter(|shape| shape.states > 2) {
        let mut case = case(shape, &mut random);
        enter_late(&mut case, &mut random);
        assert_log_liks(&case, &conditional_log_liks(&case, |subject| Chain::new(&case, subject)));
        assert_gradients(&case, &mut random);
        assert_smoothing_and_decoding(case);
    }
    let mut case =
        case(Shape { states: 3, subjects: 6, steps: 4, seen: 0.5, wide: true }, &mut random);
    enter_late(&mut case, &mut random);
    assert_path_frequencies(&case);
}

#[test]
fn entry_survives_batches_and_shards() {
    let mut random = stream(&[121]);
    for (subjects, wide) in [(2000, true), (30_000, false)] {
        let mut case = case(Shape { states: 3, subjects, steps: 12, seen: 0.5, wide }, &mut random);
        enter_late(&mut case, &mut random);
        let entry = case.panel.entry.as_ref().unwrap();
        let of_subject = |subject: usize| {
            let admitted = |state| admits(&case.panel, 3, entry.known[subject], state);
            let chain = || Chain::new(&case, subject);
            chain().log_lik() - chain().until(entry.steps[subject], admitted).log_lik()
        };
        assert_log_liks(&case, &Vec::from_iter((0..subjects).map(of_subject)));
    }
}

const TRIAL: Trial = Trial { death_is_level: true, dynamics_by_arm: true, outcome_by_arm: false };

/// Each subject is first seen at step 0, 1, 2 or 3, and only if they are known to be alive then or
/// later.
fn late_trial(random: &mut Random) -> Case {
    let mut case = TRIAL.case(random);
    let (panel, mut entry) = (&mut case.panel, Entry::default());
    for subject in 0..panel.subjects() {
        let (rows, step) = (panel.rows_of(subject), subject / 2 % 4);
        let is_alive = |row: usize| panel.known[row] > 0 || panel.outcomes[0].values[row] < 3.0;
        let enters_late = rows.clone().skip(step).any(is_alive);
        if enters_late {
            panel.known[rows.start..][..step].fill(0);
            panel.outcomes[0].values[rows.start..][..step].fill(f64::NAN);
            panel.known[rows.start + step] = ALIVE;
        }
        entry.steps.push(step as f64);
        entry.known.push(if enters_late { ALIVE } else { 0 });
    }
    panel.entry = Some(entry);
    case
}

#[test]
fn all_samplers_agree() {
    assert_samplers_agree(&late_trial(&mut stream(&[122])));
}

#[test]
fn subjects_who_enter_alike_are_counted_together() {
    let Case { model, panel, .. } = late_trial(&mut stream(&[123]));
    let plan = Plan::new(&model, &panel, Purpose::Likelihood, &Control::default()).unwrap();
    // The arms have the same matrix only at step zero.
    assert!(plan.entries.count() <= 7 && panel.entrants().count() > 12);
}

#[test]
fn each_unit_climbs_its_own_conditional_likelihood() {
    let mut random = stream(&[124]);
    let shape = Shape { states: 3, subjects: 60, steps: 5, seen: 0.8, wide: false };
    let mut case = case(shape, &mut random);
    enter_late(&mut case, &mut random);
    let mut builder = super::parts::Builder { copies: 2, ..shape.builder(&mut random) };
    let mut model = shape.model(&mut builder, |builder| builder.grid());
    let Model { initial, dynamics, outcomes, .. } = &mut model;
    for placement in [&mut initial.placement, &mut dynamics.placement, &mut outcomes[0].placement] {
        placement.design.copy_of = vec![0, 1];
    }
    let panel = &mut case.panel;
    for subject in (1..shape.subjects).step_by(2) {
        let rows = panel.rows_of(subject);
        (panel.groups[subject], panel.initial_contexts[subject]) = (1, 1);
        panel.dynamics_contexts[rows.clone()].fill(1);
        panel.outcomes[0].contexts[rows].fill(1);
    }
    (case.parameters, case.model) = (model.start.clone(), model);

    let search = Search { starts: 1, init: None, iterations: 200, tolerance: 1e-8, seed: 1 };
    let rule = Relabelling { naming: None, by_pivot: true, by_group: true };
    let maxima = maximise(&case.model, &case.panel, &rule, &search, &Control::default()).unwrap();
    assert_eq!(maxima.len(), 2);
    for (number, found) in maxima.iter().enumerate() {
        for (&position, &value) in found.positions.iter().zip(&found.parameters) {
            case.parameters[position] = value;
        }
        let expected = conditional_log_liks(&case, |subject| Chain::new(&case, subject));
        let expected: f64 = expected[number..].iter().step_by(2).sum();
        assert!(!found.by_em && (found.trace[found.trace.len() - 1] - expected).abs() < 1e-8);
    }
}

/// At these parameters about one subject in 10^4, 10^40 and 10^200 lives to enter.
#[test]
fn a_tiny_chance_of_entry_neither_hangs_nor_overflows() {
    for steps in [40.0, 400.0, 2000.0] {
        let mut case = late_trial(&mut stream(&[125]));
        let entry = case.panel.entry.as_mut().unwrap();
        entry.steps.iter_mut().for_each(|step| *step += steps);
        case.panel.steps.iter_mut().for_each(|step| *step += steps);
        let keep = Vec::from_iter(0..case.model.size());
        let jobs = [Job {
            kept: true,
            unit: 0,
            chain: 0,
            beginning: Beginning::Given(case.parameters.clone()),
        }];
        for sampler in [Sampler::Collapsed, Sampler::Partial, Sampler::Vanilla] {
            let (settings, control) = (settings(sampler, 20), Control::default());
            let runs = sample(&case.model, &case.panel, &keep, &jobs, &settings, &control).unwrap();
            assert!(runs[0].draws.iter().all(|chance| (0.0..=1.0).contains(chance)));
        }
    }
}

#[test]
fn a_symmetry_leaves_the_sets_of_entry_unchanged() {
    let mut case = exchangeable_case(&mut stream(&[126]));
    case.panel.sets = vec![vec![0, 1]];
    case.panel.entry = Some(Entry { steps: vec![1.0; 3], known: vec![0, 5, 0] });
    assert_eq!(relabelled_means(&case), [3.0, 4.0, 1.0, 2.0]);
}

#[test]
fn a_wrong_entry_is_refused_by_name() {
    let Case { model, mut panel, .. } = exchangeable_case(&mut stream(&[127]));
    panel.entry = Some(Entry { steps: vec![1.0; 3], known: vec![0, 5, 0] });
    assert_eq!(model.check(&panel), Err(Error::malformed("entry$known", "is out of range")));
    panel.entry = Some(Entry { steps: vec![1.0; 2], known: vec![0; 3] });
    assert_eq!(model.check(&panel), Err(Error::malformed("entry$steps", "has length 2 and not 3")));
}
