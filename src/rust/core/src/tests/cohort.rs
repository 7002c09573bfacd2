//! Cohorts against walking through every step of every profile.

use super::cases::{Case, Shape, case};
use crate::model::Tables;
use crate::numeric::random::{Random, stream};
use crate::optimise::modes::scatter;
use crate::*;
use ndarray::{Array1, Array2, ShapeBuilder};
use rand::Rng;

const DRAWS: usize = 7;

/// A model with covariates, draws that all differ, and a cohort whose contexts change.
struct Study {
    model: Model,
    draws: Vec<Vec<f64>>,
    cohort: Cohort,
}

fn study(states: usize, random: &mut Random) -> Study {
    let Case { model, parameters, .. } =
        case(Shape { states, subjects: 1, steps: 2, seen: 1.0, wide: true }, random);
    let mut draws = vec![parameters; DRAWS];
    draws.iter_mut().for_each(|draw| scatter(&model.priors(), draw, 0.5, random));
    let steps = [&[0][..], &[0, 1, 2, 3, 70], &[0, 45, 500], &[0]];
    let cohort = Cohort {
        apart: false,
        described: None,
        shares: vec![0.5, 0.2, 0.1, 0.6],
        initial_contexts: Some(vec![2, 0, 1, 0]),
        first_rows: vec![0, 1, 6, 9, 10],
        steps: steps.concat().into_iter().map(f64::from).collect(),
        dynamics_contexts: (0..10).map(|_| random.random_range(0..3)).collect(),
    };
    Study { model, draws, cohort }
}

impl Study {
    /// Runs `work` on one thread and on three, which must give the same bits.
    fn run(&self, work: impl Fn(Draws, &Control) -> Result<Vec<f64>> + Sync) -> Vec<f64> {
        let positions = Vec::from_iter(0..self.model.size());
        let by_column =
            positions.iter().flat_map(|&at| self.draws.iter().map(move |draw| draw[at]));
        let values = Vec::from_iter(by_column);
        let draws = Draws::new(&self.model, &values, self.draws.len(), &positions).unwrap();
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| work(draws, &Control::default())).unwrap()
        });
        assert_eq!(one, three);
        let stopped = Control::default();
        stopped.stop();
        assert_eq!(work(draws, &stopped), Err(Error::Interrupted));
        one
    }

    /// Asserts that `found` is the sum over profiles of their shares times `own(tables, profile)`.
    fn assert_sums(&self, found: &[f64], own: impl Fn(&Tables, usize) -> Vec<f64>) {
        for (draw, parameters) in self.draws.iter().enumerate() {
            let mut tables = self.model.empty_tables();
            self.model.tabulate(parameters, &mut tables);
            let shares = self.cohort.shares.iter().enumerate();
            let each = shares.map(|(profile, &share)| Array1::from(own(&tables, profile)) * share);
            let expected = each.reduce(|total, next| total + next).unwrap();
            assert_eq!(found.len(), expected.len() * DRAWS);
            for (&found, expected) in found[draw..].iter().step_by(DRAWS).zip(expected) {
                let close =
                    found == expected || (found - expected).abs() < 1e-11 * (1.0 + expected.abs());
                assert!(close, "{found} against {expected}");
            }
        }
    }

    fn initial(&self, tables: &Tables, profile: usize) -> Array1<f64> {
        let context = self.cohort.initial_contexts.as_ref().unwrap()[profile];
        Array1::from(tables.initial[self.model.initial.table_range(context)].to_vec())
    }

    fn transition(&self, tables: &Tables, profile: usize, step: u32) -> Array2<f64> {
        let Cohort { first_rows, steps, dynamics_contexts, .. } = &self.cohort;
        let mut rows = first_rows[profile]..first_rows[profile + 1];
        let context = dynamics_contexts[rows.rfind(|&row| steps[row] <= step.into()).unwrap()];
        let table = tables.dynamics[self.model.dynamics.table_range(context)].to_vec();
        Array2::from_shape_vec([self.model.states; 2].f(), table).unwrap()
    }

    fn first_contexts(&self) -> Vec<u32> {
        let rows = &self.cohort.first_rows[..self.cohort.shares.len()];
        rows.iter().map(|&row| self.cohort.dynamics_contexts[row]).collect()
    }
}

#[test]
fn occupancy_equals_walking_through_every_step() {
    let (mut random, stops) = (stream(&[80]), [0, 1, 2, 7, 45, 64, 211]);
    let runs =
        [(None, vec![]), (Some(1), vec![]), (None, vec![1]), (Some(1), vec![0]), (Some(0), vec![])]
            .map(|(from, absorbing)| CohortCourse { from, absorbing });
    for (states, cumulative) in [2, 3, 5, 9].into_iter().flat_map(|k| [(k, false), (k, true)]) {
        let study = study(states, &mut random);
        let identity = Array2::<f64>::eye(states);
        let walk = |tables: &Tables, profile, run: &CohortCourse, stop| {
            let given = run.from.map(|state| identity.row(state).to_owned());
            let mut shares = given.unwrap_or_else(|| study.initial(tables, profile));
            let mut sums = Array1::zeros(states);
            for step in 0..stop {
                let mut matrix = study.transition(tables, profile, step);
                run.absorbing.iter().for_each(|&at| matrix.row_mut(at).assign(&identity.row(at)));
                sums += &shares;
                shares = shares.dot(&matrix);
            }
            if cumulative { sums } else { shares }
        };
        let found = study.run(|draws, control| {
            occupancy(
                &study.model,
                draws,
                &study.cohort,
                &stops.map(f64::from),
                &runs,
                cumulative,
                control,
            )
        });
        study.assert_sums(&found, |tables, profile| {
            let cases = stops.iter().flat_map(|&stop| runs.iter().map(move |run| (run, stop)));
            cases.flat_map(|(run, stop)| walk(tables, profile, run, stop)).collect()
        });
    }
}

#[test]
fn shares_still_sum_to_one_after_ten_million_steps() {
    let mut study = study(3, &mut stream(&[81]));
    study.cohort.shares = vec![0.25; 4];
    let (stops, runs) = ([9_999_999, 10_000_000], [CohortCourse { from: None, absorbing: vec![] }]);
    for cumulative in [false, true] {
        let found = study.run(|draws, control| {
            occupancy(
                &study.model,
                draws,
                &study.cohort,
                &stops.map(f64::from),
                &runs,
                cumulative,
                control,
            )
        });
        for (found, stop) in found.chunks(3 * DRAWS).zip(stops) {
            let total: f64 = found.iter().step_by(DRAWS).sum();
            let expected = if cumulative { f64::from(stop) } else { 1.0 };
            assert!((total / expected - 1.0).abs() < 1e-14, "{total}");
        }
    }
}

#[test]
fn exits_limits_and_outcomes_equal_their_definitions() {
    let mut random = stream(&[82]);
    // With two states, the first is absorbing.
    for states in [2, 4, 9] {
        let study = study(states, &mut random);
        let (model, shares, contexts) =
            (&study.model, &study.cohort.shares, &study.first_contexts());
        let profiles = Profiles { shares, initial_contexts: None, dynamics_contexts: contexts };
        let exits = study.run(|draws, control| leaving(model, draws, profiles, control));
        study.assert_sums(&exits, |tables, profile| {
            study.transition(tables, profile, 0).diag().mapv(|stay| 1.0 - stay).to_vec()
        });
        assert_eq!(exits[0] == 0.0, states == 2);

        let initial = study.cohort.initial_contexts.as_ref().unwrap();
        let limits = study
            .run(|draws, control| stationary(model, draws, shares, initial, contexts, control));
        study.assert_sums(&limits, |tables, profile| {
            let matrix = study.transition(tables, profile, 0);
            (0..3000).fold(study.initial(tables, profile), |shares, _| shares.dot(&matrix)).to_vec()
        });

        for (index, placed) in model.outcomes.iter().enumerate() {
            let found = study.run(|draws, control| {
                average_outcome(model, draws, shares, index, contexts, control)
            });
            let columns =
                placed.part.levels().unwrap_or(placed.placement.layout.blocks.baseline.shape[1]);
            study.assert_sums(&found, |tables, profile| {
                let table = &tables.outcomes[index][placed.table_range(contexts[profile])];
                // A measurement's table ends with two numbers for a value that is given.
                let entry = |cell| cell % states * ((table.len() - 2) / states) + cell / states;
                let place = |cell| if placed.part.levels().is_some() { cell } else { entry(cell) };
                (0..states * columns).map(|cell| table[place(cell)]).collect()
            });
        }
    }
}

#[test]
fn a_limit_is_found_for_cycles_for_two_absorbing_states_and_for_very_slow_chains() {
    let assert_limit = |start: &[f64], by_column: &[f64], expected: &[f64]| {
        let shape = Shape { states: start.len(), subjects: 1, steps: 2, seen: 1.0, wide: false };
        let mut case = case(shape, &mut stream(&[83]));
        case.parameters[case.model.initial.placement.layout.copy(0)].copy_from_slice(start);
        case.parameters[case.model.dynamics.placement.layout.copy(0)].copy_from_slice(by_column);
        let found = case.with_draws(1, |draws, control| {
            stationary(&case.model, draws, &[1.0], &[0], &[0], control)
        });
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-12), "{found:?}");
    };
    assert_limit(&[1.0, 0.0], &[0.0, 1.0, 1.0, 0.0], &[0.5, 0.5]);
    assert_limit(
        &[1.0, 0.0, 0.0],
        &[0.6, 0.0, 0.0, 0.1, 1.0, 0.0, 0.3, 0.0, 1.0],
        &[0.0, 0.25, 0.75],
    );
    assert_limit(&[1.0, 0.0], &[1.0, 1e-40, 3e-40, 1.0], &[0.25, 0.75]);
}

#[test]
fn powers_equal_repeated_products() {
    let (mut random, exponents) = (stream(&[84]), [5, 1, 64, 2, 37, 5]);
    for states in [1, 3, 6, 11] {
        let cell = |_| random.random::<f64>() / states as f64;
        let matrix = Array2::from_shape_fn([states; 2].f(), cell);
        let found = powers(matrix.as_slice_memory_order().unwrap(), &exponents).unwrap();
        for (found, exponent) in found.chunks(states * states).zip(exponents) {
            let expected = (1..exponent).fold(matrix.clone(), |power, _| power.dot(&matrix));
            assert!(found.iter().zip(expected.t()).all(|(a, b)| (a / b - 1.0).abs() < 1e-12));
        }
    }
}
