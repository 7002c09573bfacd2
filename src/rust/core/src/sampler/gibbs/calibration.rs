//! Simulation-based calibration of the collapsed sampler. When parameters are drawn from the prior
//! and data from them, their ranks among the posterior draws are uniform, and so is the rank of
//! their log-likelihood.

use super::Gibbs;
use crate::engine::Engine;
use crate::engine::plan::{Plan, Purpose};
use crate::model::prior::Prior;
use crate::numeric::random::{Random, dirichlet, pick, stream};
use crate::posterior::Problem;
use crate::tests::cases::{Shape, case};
use crate::{Control, Model, Panel};

const SHAPE: Shape = Shape { states: 2, subjects: 40, steps: 8, seen: 0.3, wide: false };
const REPLICATES: usize = 400;
const RANKS: usize = 10;
const THIN: usize = 60;

/// The chi-squared distribution with nine degrees of freedom exceeds this with probability 0.0001,
/// so the chance of a false alarm among thirteen quantities is about 0.001.
const CRITICAL: f64 = 33.72;

fn draw_prior(model: &Model, random: &mut Random) -> Vec<f64> {
    let mut parameters = model.start.clone();
    for prior in model.priors() {
        let Prior::Dirichlet { cells, mut concentrations } = prior else { continue };
        dirichlet(&mut concentrations, random);
        cells.into_iter().zip(concentrations).for_each(|(cell, share)| parameters[cell] = share);
    }
    parameters
}

/// Replaces the ratings that were seen, by walking through every step.
fn simulate(model: &Model, panel: &mut Panel, parameters: &[f64], random: &mut Random) {
    let mut tables = model.empty_tables();
    model.tabulate(parameters, &mut tables);
    for subject in 0..panel.subjects() {
        let (mut step_size, mut state) = (0, pick(2, |state| tables.initial[state], random));
        for row in panel.rows_of(subject) {
            for _ in
                std::mem::replace(&mut step_size, panel.steps[row] as u32)..panel.steps[row] as u32
            {
                state = pick(2, |to| tables.dynamics[state + 2 * to], random);
            }
            if panel.has_observation(row) {
                let rating = model.outcomes[0].part.draw(&tables.outcomes[0], state, random);
                panel.outcomes[0].values[row] = rating;
            }
        }
    }
}

/// The largest chi-squared statistic of the ranks, over the parameters and the log-likelihood.
fn miscalibration(leave_out_gaps: bool) -> f64 {
    let mut random = stream(&[70]);
    let mut panel = case(SHAPE, &mut random).panel;
    // Ratings that tell the states apart, so that the data say much about the transitions.
    let mut builder = SHAPE.builder(&mut random);
    let (initial, dynamics) = (builder.initial(), builder.grid_with(vec![1.0; 4]));
    let concentrations = vec![20.0, 1.0, 1.0, 1.0, 1.0, 20.0];
    let ratings = builder.rows(concentrations, 3, crate::model::families::categorical::outcome);
    let model = &builder.finish(initial, dynamics, vec![ratings], None);

    let mut counts = vec![[0.0; RANKS]; model.size() + 1];
    for _ in 0..REPLICATES {
        let truth = draw_prior(model, &mut random);
        simulate(model, &mut panel, &truth, &mut random);
        let plan = &Plan::new(model, &panel, Purpose::SeenStates, &Control::default()).unwrap();
        let (mut engine, mut scores) = (Engine::new(model, plan, false), truth.clone());
        let mut quantities = |parameters: &[f64]| {
            [parameters, &[engine.differentiate(model, plan, parameters, &mut scores)]].concat()
        };
        let (at_truth, mut ranks) = (quantities(&truth), vec![0; counts.len()]);
        // The truth is a draw from the posterior, so a chain that starts there needs no warm-up.
        let mut chain = Gibbs::start(Problem::new(model, plan), truth).unwrap();
        for _ in 1..RANKS {
            for _ in 0..THIN {
                chain.draw_states(&mut random).unwrap();
                if leave_out_gaps {
                    chain.engine.pairs(plan)[plan.recipes.given_range(2).end..].fill(0.0);
                }
                chain.draw_parameters(&mut random);
            }
            for (index, value) in quantities(&chain.parameters).into_iter().enumerate() {
                ranks[index] += usize::from(value < at_truth[index]);
            }
        }
        counts.iter_mut().zip(ranks).for_each(|(counts, rank)| counts[rank] += 1.0);
    }
    let expected = (REPLICATES / RANKS) as f64;
    let statistic = |counts: &[f64; RANKS]| {
        counts.iter().map(|count| (count - expected).powi(2) / expected).sum::<f64>()
    };
    counts.iter().map(statistic).fold(0.0, f64::max)
}

#[test]
fn the_collapsed_sampler_is_calibrated() {
    let found = miscalibration(false);
    assert!(found < CRITICAL, "{found}");
}

/// Shows that the test above can fail.
#[test]
fn calibration_fails_when_the_pairs_across_gaps_are_left_out() {
    let found = miscalibration(true);
    assert!(found > 3.0 * CRITICAL, "{found}");
}
