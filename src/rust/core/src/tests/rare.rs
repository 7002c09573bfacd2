//! NUTS where deaths are rare and their cells have concentrations far below one.

use super::cases::{Case, Shape, case_with, settings};
use super::gradient::assert_gradient;
use super::parts::Builder;
use super::sampling::assert_agree_with_nuts;
use crate::engine::plan::{Plan, Purpose};
use crate::model::families::categorical;
use crate::model::prior::Prior;
use crate::numeric::random::{Random, stream};
use crate::posterior::space::Space;
use crate::posterior::{Posterior, Problem};
use crate::*;
use rand::Rng;

const SUBJECTS: usize = 60;
const STEPS: u32 = 9;
const CHAINS: usize = 4;

#[derive(Clone, Copy, Debug)]
struct Study {
    living: usize,
    deaths: usize,
    /// Whether the arm acts on the transitions.
    has_effect: bool,
}

impl Study {
    /// Each cell for dying has the concentration `dying`, and all other moves have one.
    fn model(self, dying: f64, random: &mut Random) -> Model {
        let (dead, states) = (self.living, self.living + 1);
        let shape = Shape { states, subjects: SUBJECTS, steps: STEPS, seen: 0.8, wide: false };
        let square = |cell: &dyn Fn(usize, usize) -> f64| {
            let own = |row, column| {
                if row == dead { f64::from(column == dead) } else { cell(row, column) }
            };
            Vec::from_iter((0..states * states).map(|at| own(at % states, at / states)))
        };
        let mut builder =
            Builder { contexts: 1 + usize::from(self.has_effect), ..shape.builder(random) };
        let initial =
            builder.initial_with((0..states).map(|state| f64::from(state != dead)).collect());
        let ratings = square(&|state, level| match level {
            _ if level == state => 4.0 * dead as f64,
            _ => f64::from(level != dead),
        });
        let ratings = builder.rows(ratings, states, categorical::outcome);
        builder.terms = usize::from(self.has_effect);
        let moves = square(&|_, to| if to == dead { dying } else { 1.0 });
        let mut dynamics = builder.rows(moves, states, |states, blocks, priors| {
            let priors = RowPriors { effect_sd: vec![2.5; blocks.terms()], ..priors };
            Ok(std::sync::Arc::new(Grid::new(states, blocks, priors)?)
                as std::sync::Arc<dyn Dynamics>)
        });
        dynamics.placement.design.covariates = [-0.5, 0.5].repeat(builder.terms);
        builder.finish(initial, dynamics, vec![ratings], None)
    }

    /// The first subjects die, at dated steps, and a fifth of the ratings are missed.
    fn case(self, dying: f64, seed: u64) -> Case {
        let (living, mut random) = (self.living, stream(&[seed]));
        let model = self.model(dying, &mut random);
        let mut random = stream(&[seed, 1]);
        let (sets, outcomes) = (vec![Vec::from_iter(0..living)], vec![Series::default()]);
        let mut panel = Panel { first_rows: vec![0], sets, outcomes, ..Panel::default() };
        for subject in 0..SUBJECTS {
            let death = (subject < self.deaths).then(|| random.random_range(1..STEPS));
            let (arm, mut state) = (random.random_range(0..2), random.random_range(0..living));
            for step in 0..=death.unwrap_or(STEPS - 1) {
                let mut stray = |state, chance| {
                    if random.random_bool(chance) { random.random_range(0..living) } else { state }
                };
                let rating = stray(state, 0.15);
                state = stray(state, 0.25);
                let value = match death == Some(step) {
                    true => (living + 1) as f64,
                    false if random.random_bool(0.8) => (rating + 1) as f64,
                    false => f64::NAN,
                };
                panel.steps.push(step.into());
                panel.known.push(if death == Some(step + 1) { living as u32 + 2 } else { 0 });
                panel.dynamics_contexts.push(arm * u32::from(self.has_effect));
                panel.outcomes[0].values.push(value);
                panel.outcomes[0].contexts.push(0);
            }
            panel.first_rows.push(panel.steps.len());
            panel.groups.push(0);
            panel.initial_contexts.push(0);
        }
        Case { parameters: model.start.clone(), model, panel }
    }
}

fn fit(case: &Case, seed: u64) -> Vec<Run> {
    let settings =
        Settings { seed, chains: CHAINS, warmup: 200, depth: 10, ..settings(Sampler::Nuts, 1000) };
    let jobs = Vec::from_iter((0..CHAINS).map(|chain| Job {
        kept: true,
        unit: 0,
        chain,
        beginning: Beginning::Search,
    }));
    let keep = Vec::from_iter(0..case.model.size());
    sample(&case.model, &case.panel, &keep, &jobs, &settings, &Control::default()).unwrap()
}

/// The smallest effective sample size for a thousand gradients, and the number of divergences.
fn efficiency(runs: &[Run]) -> (f64, u64) {
    let total = (CHAINS * 1000) as f64;
    // Tukey's approximation to the normal quantiles.
    let score = |half_rank: usize| {
        let share = (half_rank as f64 / 2.0 + 0.625) / (total + 0.25);
        4.91 * (share.powf(0.14) - (1.0 - share).powf(0.14))
    };
    let scores = Vec::from_iter((0..2 * CHAINS * 1000 - 1).map(score));
    let chains = Vec::from_iter(runs.iter().map(|run| &run.draws[..]));
    let found = diagnose(&chains, 1000, &scores, &Control::default()).unwrap();
    let least = found.iter().map(|diagnosis| diagnosis[1]).fold(f64::MAX, f64::min);
    let gradients: u64 = runs.iter().map(|run| run.leapfrogs).sum();
    (1000.0 * least / gradients as f64, runs.iter().map(|run| run.divergent).sum())
}

#[test]
fn small_concentrations_cost_little_and_cause_no_divergence() {
    for (living, deaths, has_effect) in [(2, 1, true), (3, 0, true), (6, 2, false)] {
        let study = Study { living, deaths, has_effect };
        let [(usual, _), (found, divergent)] =
            [1.0, 0.5 / living as f64].map(|dying| efficiency(&fit(&study.case(dying, 150), 1)));
        assert!(
            3.0 * found > usual && divergent == 0,
            "{study:?}: {found} against {usual}, {divergent}"
        );
    }
}

/// All concentrations of the moves are small, so that sticks have long tails at both ends.
fn sparse_case(seed: u64) -> Case {
    let shape = Shape { states: 3, subjects: 3, steps: 4, seen: 0.7, wide: false };
    let moves = |builder: &mut Builder| {
        builder.grid_with(vec![0.3, 0.1, 2.0, 0.2, 0.6, 0.1, 0.1, 0.15, 0.4])
    };
    case_with(shape, moves, &mut stream(&[seed]))
}

/// The tenth root looks at the long tails, which the means of the chances themselves do not.
#[test]
fn nuts_agrees_with_the_collapsed_sampler_in_the_bulk_and_in_the_tails() {
    let deaths = Study { living: 3, deaths: 1, has_effect: false }.case(0.07, 151);
    for case in [deaths, sparse_case(152)] {
        assert_agree_with_nuts(&case, &[Sampler::Collapsed], |chance| chance);
        assert_agree_with_nuts(&case, &[Sampler::Collapsed], |chance| chance.powf(0.1));
    }
}

#[test]
fn compressed_coordinates_invert_and_their_gradients_match_finite_differences() {
    let mut random = stream(&[153]);
    let deaths = Study { living: 3, deaths: 2, has_effect: true }.case(0.001, 154);
    for Case { model, panel, parameters } in [deaths, sparse_case(155)] {
        let plan = Plan::new(&model, &panel, Purpose::Likelihood, &Control::default()).unwrap();
        for _ in 0..20 {
            let mut parameters = parameters.clone();
            for prior in model.priors() {
                let Prior::Dirichlet { cells, .. } = prior else { continue };
                cells.iter().for_each(|&cell| parameters[cell] = 1e-9f64.powf(random.random()));
                let total: f64 = cells.iter().map(|&cell| parameters[cell]).sum();
                cells.iter().for_each(|&cell| parameters[cell] /= total);
            }
            let mut space = Space::new(&model, &model.start, true);
            assert!(space.sticks.compress_tails());
            (0..space.sticks.count)
                .for_each(|at| space.sticks.set_span(at, 2000f64.powf(random.random())));
            let mut position = space.locate(&parameters);
            let mut posterior = Posterior::new(Problem::new(&model, &plan), space);
            let placed = posterior.parameters_at(&position);
            assert!(placed.iter().zip(&parameters).all(|(a, b)| (a - b).abs() <= 1e-9 * b));
            assert_gradient(&mut posterior, &mut position);
        }
    }
}

#[test]
fn a_saved_chain_goes_on_in_the_coordinates_in_which_it_was_saved() {
    let Case { model, panel, parameters } =
        Study { living: 2, deaths: 1, has_effect: true }.case(0.25, 156);
    let keep = Vec::from_iter(0..model.size());
    let run = |beginning| {
        let (jobs, settings) =
            ([Job { kept: true, unit: 0, chain: 0, beginning }], settings(Sampler::Nuts, 1));
        sample(&model, &panel, &keep, &jobs, &settings, &Control::default())
            .map(|mut runs| runs.remove(0))
    };
    // With a step of zero the chain stays where it was saved.
    let assert_resumes_at = |mut state: Vec<f64>, step: usize, expected: &[f64]| {
        state[step] = 0.0;
        let resumed = run(Beginning::Saved { state: state.clone(), draws: 1 }).unwrap();
        assert!(resumed.draws.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-12));
        assert_eq!(resumed.state, state);
    };
    let plain = Space::new(&model, &parameters, true);
    let (spans, position) = (vec![1.0; plain.sticks.count], plain.locate(&parameters));
    let start = [&parameters, &spans, &position[..plain.dimension]].concat();
    let factor = ndarray::Array2::<f64>::eye(plain.dimension);
    let state = [&start[..], &[1.0], factor.as_slice().unwrap()].concat();
    assert_resumes_at(state.clone(), start.len(), &parameters);

    let first = run(Beginning::Search).unwrap();
    assert_eq!(first.state.len(), state.len() + 1);
    assert_resumes_at(first.state, start.len(), &first.draws);

    let unknown = run(Beginning::Saved { state: [state, vec![2.0]].concat(), draws: 1 });
    assert!(matches!(unknown, Err(Error::Malformed(_))));
}
