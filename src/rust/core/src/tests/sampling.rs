//! Drawn states against enumeration, and the samplers against each other.

use super::cases::{Case, Shape, case, settings};
use super::enumeration::Chain;
use crate::engine::Engine;
use crate::engine::plan::{Plan, Purpose};
use crate::numeric::random::stream;
use crate::*;

pub fn assert_path_frequencies(case: &Case) {
    const DRAWS: usize = 20_000;
    let states = case.model.states;
    let drawn = case
        .with_draws(DRAWS, |draws, control| paths(&case.model, &case.panel, draws, 1, control))
        .states;
    for subject in 0..case.panel.subjects() {
        let (paths, rows) = (Chain::new(case, subject).paths(), case.panel.rows_of(subject));
        let total: f64 = paths.iter().map(|path| path.1).sum();
        let mut cells = vec![(0.0, 0.0); states.pow(rows.len() as u32)];
        for (path, chance) in &paths {
            let cell = rows
                .clone()
                .fold(0, |cell, row| cell * states + path[case.panel.steps[row] as usize]);
            cells[cell].0 += DRAWS as f64 * chance / total;
        }
        for draw in drawn.chunks(case.panel.steps.len()) {
            cells[rows.clone().fold(0, |cell, row| cell * states + usize::from(draw[row]))].1 +=
                1.0;
        }
        assert!(cells.iter().all(|&(expected, found): &(f64, f64)| (found - expected).abs()
            <= 5.0 * expected.sqrt() + 4.0 * f64::from(expected > 0.0)));
    }
}

#[test]
fn drawn_paths_have_the_enumerated_frequencies() {
    let mut random = stream(&[30]);
    for (states, wide) in [(2, false), (3, true), (9, false)] {
        let shape = Shape { states, subjects: 4, steps: 4, seen: 0.5, wide };
        assert_path_frequencies(&case(shape, &mut random));
    }
}

/// Subjects who share nodes are drawn together, by counts.
#[test]
fn drawn_counts_average_to_the_expected_counts() {
    const DRAWS: usize = 4000;
    let mut random = stream(&[31]);
    for states in [2, 4, 9] {
        let Case { model, panel, parameters } =
            case(Shape { states, subjects: 400, steps: 5, seen: 0.6, wide: false }, &mut random);
        let plan = Plan::new(&model, &panel, Purpose::SeenStates, &Control::default()).unwrap();
        let (mut engine, mut expected) = (Engine::new(&model, &plan, false), parameters.clone());
        engine.differentiate(&model, &plan, &parameters, &mut expected);
        let (mut counts, mut means) = (parameters.clone(), vec![0.0; model.size()]);
        for _ in 0..DRAWS {
            engine.draw(&model, &plan, &parameters, &mut random).unwrap();
            engine.count(&model, &plan, &mut counts, &mut random);
            means.iter_mut().zip(&counts).for_each(|(mean, count)| *mean += count / DRAWS as f64);
        }
        // A subject adds at most five to a count, which bounds its variance.
        for cell in (0..states).chain(states * (states + 1)..model.size()) {
            assert!(
                (means[cell] - expected[cell]).abs()
                    < 4.0 * (5.0 * expected[cell] / DRAWS as f64).sqrt()
            );
        }
    }
}

pub fn run(case: &Case, sampler: Sampler, chains: usize, draws: usize, threads: usize) -> Vec<Run> {
    let settings = Settings { chains, ..settings(sampler, draws) };
    let jobs: Vec<Job> = (0..chains)
        .map(|chain| Job { kept: true, unit: 0, chain, beginning: Beginning::Search })
        .collect();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    let keep = Vec::from_iter(0..case.model.size());
    pool.install(|| sample(&case.model, &case.panel, &keep, &jobs, &settings, &Control::default()))
        .unwrap()
}

pub fn assert_samplers_agree(case: &Case) {
    assert_agree_with_nuts(case, &[Sampler::Collapsed, Sampler::Partial, Sampler::Vanilla], |x| x);
}

/// Compares the posterior means of a `function` of each parameter.
pub fn assert_agree_with_nuts(case: &Case, samplers: &[Sampler], function: fn(f64) -> f64) {
    const BATCHES: usize = 40;
    // The mean of each parameter and its squared standard error, from the means of batches.
    let means = |sampler| {
        let chains = if sampler == Sampler::Hmc { 4 } else { 1 };
        let draws = run(case, sampler, chains, BATCHES * 2000, 1).remove(chains - 1).draws;
        let batches = ndarray::Array::from_shape_vec((case.model.size(), BATCHES, 2000), draws)
            .unwrap()
            .mapv(function)
            .mean_axis(ndarray::Axis(2))
            .unwrap();
        Vec::from_iter(
            batches
                .rows()
                .into_iter()
                .map(|row| (row.mean().unwrap(), row.var(1.0) / BATCHES as f64)),
        )
    };
    let by_gradient = means(Sampler::Nuts);
    for &sampler in samplers {
        for (a, b) in by_gradient.iter().zip(means(sampler)) {
            assert!(
                (a.0 - b.0).abs() <= 4.5 * (a.1 + b.1).sqrt(),
                "{sampler:?}: {a:?} against {b:?}"
            );
        }
    }
}

#[test]
fn all_samplers_agree() {
    let shape = Shape { states: 2, subjects: 15, steps: 7, seen: 0.5, wide: false };
    assert_samplers_agree(&case(shape, &mut stream(&[32])));
}

#[test]
fn splitting_subjects_between_threads_changes_no_draw() {
    let case = case(
        Shape { states: 2, subjects: 9000, steps: 30, seen: 0.7, wide: false },
        &mut stream(&[33]),
    );
    for (sampler, purpose) in
        [(Sampler::Collapsed, Purpose::SeenStates), (Sampler::Nuts, Purpose::Likelihood)]
    {
        assert!(
            Plan::new(&case.model, &case.panel, purpose, &Control::default()).unwrap().shards.len()
                > 1
        );
        assert_eq!(run(&case, sampler, 1, 5, 1), run(&case, sampler, 1, 5, 2));
    }
}

#[cfg(not(windows))]
#[test]
fn iterations_allocate_nothing() {
    let case = case(
        Shape { states: 3, subjects: 30, steps: 6, seen: 0.6, wide: false },
        &mut stream(&[34]),
    );
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    for sampler in
        [Sampler::Hmc, Sampler::Nuts, Sampler::Collapsed, Sampler::Partial, Sampler::Vanilla]
    {
        let allocations = |thin| {
            let settings =
                Settings { chains: 4, warmup: 50, thin, depth: 3, ..settings(sampler, 1) };
            let jobs = [Job { kept: true, unit: 0, chain: 0, beginning: Beginning::Search }];
            let (keep, control) = (Vec::from_iter(0..case.model.size()), Control::default());
            let run = || {
                sample(&case.model, &case.panel, &keep, &jobs, &settings, &control).unwrap();
            };
            allocation_counter::measure(run).count_total
        };
        let [_, short, long] = pool.install(|| [100, 100, 2000].map(allocations));
        assert!(short > 0 && long == short, "{sampler:?}: {short} and {long}");
    }
}

#[test]
fn a_gibbs_sampler_refuses_two_contexts_of_the_same_dynamics() {
    let shape = Shape { states: 2, subjects: 5, steps: 4, seen: 0.6, wide: false };
    let Case { mut model, panel, parameters } = case(shape, &mut stream(&[35]));
    model.dynamics.placement.design.copy_of.push(0);
    let jobs = [Job { kept: true, unit: 0, chain: 0, beginning: Beginning::Given(parameters) }];
    let settings = settings(Sampler::Collapsed, 1);
    assert_eq!(
        sample(&model, &panel, &[], &jobs, &settings, &Control::default()),
        Err(Error::malformed("model$dynamics$design$copy_of", "has a copy twice"))
    );
}

#[test]
fn draws_that_do_not_fit_in_memory_are_an_error() {
    let shape = Shape { states: 2, subjects: 5, steps: 4, seen: 0.8, wide: false };
    let Case { model, panel, .. } = case(shape, &mut stream(&[149]));
    let jobs = [Job { kept: true, unit: 0, chain: 0, beginning: Beginning::Search }];
    let settings = settings(Sampler::Nuts, 1 << 58);
    let found = sample(&model, &panel, &[0], &jobs, &settings, &Control::default());
    assert_eq!(found, Err(Error::Memory));
}
