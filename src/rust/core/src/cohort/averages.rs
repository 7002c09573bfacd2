//! Results that depend on one context of each profile alone.

use super::steps::StepMatrices;
use super::{check_classes, pool_shares};
use crate::control::Control;
use crate::draws::{Draws, over_draws};
use crate::error::Result;
use crate::model::{Model, Values};
use crate::numeric::size::{Any, Size};

/// Profiles' `shares`, with their contexts. Only a model with classes needs the initial ones.
#[derive(Clone, Copy)]
pub struct Profiles<'a> {
    pub shares: &'a [f64],
    pub initial_contexts: Option<&'a [u32]>,
    pub dynamics_contexts: &'a [u32],
}

/// Visits each move between reported states with its chance in one step, or its rate, averaged over
/// a stay that has just begun. Their sum is one over the mean stay.
fn each_move(model: &Model, matrix: &[f64], mut visit: impl FnMut(usize, usize, f64)) {
    let (size, mut times) = (Any(model.states), Vec::new());
    for state in 0..model.reported {
        times.clear();
        for latent in model.members(state) {
            let others = (0..model.states).filter(|&to| to != latent);
            let leaving: f64 = others.map(|to| size.row(matrix, latent)[to]).sum();
            let earlier = model.members(state).zip(&times);
            let reaching: f64 =
                earlier.map(|(own, time)| time * size.row(matrix, own)[latent]).sum();
            let reaching = if latent == state { 1.0 } else { reaching };
            times.push(reaching / leaving.max(1e-200));
        }
        let total: f64 = times.iter().sum();
        for (latent, time) in model.members(state).zip(&times) {
            let moves = model.owners.iter().zip(size.row(matrix, latent));
            moves
                .filter(|own| *own.0 != state)
                .for_each(|(&to, own)| visit(state, to, time / total * own));
        }
    }
}

/// The sums over profiles of the moves between different states, each added at `place(from, to)`.
fn sum_moves(
    (model, draws): (&Model, Draws),
    Profiles { shares, initial_contexts, dynamics_contexts: contexts }: Profiles,
    (width, place): (usize, impl Fn(usize, usize) -> usize + Sync),
    control: &Control,
) -> Result<Vec<f64>> {
    let pool = |shares: &[f64]| {
        pool_shares(shares, contexts, model.dynamics.contexts(), "dynamics_contexts")
    };
    let (pooled, layers) = (&pool(shares)?, &model.course_layers());
    check_classes(model, initial_contexts, shares.len())?;
    let place = &place;
    over_draws(model, draws, width, control, || {
        let mut steps = StepMatrices::new(model);
        Ok(move |parameters: &[f64], totals: &mut [f64]| {
            for layer in layers {
                steps.clear();
                let of_class =
                    initial_contexts.filter(|_| model.mixing.classes() > 1).map(|initial| {
                        let chances = initial
                            .iter()
                            .map(|&at| model.class_chances(parameters, at)[layer.class]);
                        pool(&Vec::from_iter(
                            chances.zip(shares).map(|(chance, share)| chance * share),
                        ))
                    });
                for &(context, share) in of_class.transpose()?.as_ref().unwrap_or(pooled) {
                    control.check()?;
                    let matrix = steps.get(Values { parameters, layer }, context);
                    each_move(model, matrix, |from, to, value| {
                        totals[place(from, to)] += layer.weight * share * value;
                    });
                }
            }
            Ok(())
        })
    })
}

/// The chance of leaving each state in one step, or the rate of leaving it. One less the chance of
/// staying would lose the digits of a long stay.
pub fn leaving(
    model: &Model,
    draws: Draws,
    profiles: Profiles,
    control: &Control,
) -> Result<Vec<f64>> {
    sum_moves((model, draws), profiles, (model.reported, |from, _| from), control)
}

/// The same for each move, by column, with zeros on the diagonal.
pub fn average_moves(
    model: &Model,
    draws: Draws,
    profiles: Profiles,
    control: &Control,
) -> Result<Vec<f64>> {
    let cells = (model.reported.pow(2), |from, to| from + to * model.reported);
    sum_moves((model, draws), profiles, cells, control)
}

/// An outcome's baseline as the covariates shift it: for each state, and then for each level or
/// parameter. Zero where nothing is measured.
pub fn average_outcome(
    model: &Model,
    draws: Draws,
    shares: &[f64],
    outcome: usize,
    contexts: &[u32],
    control: &Control,
) -> Result<Vec<f64>> {
    let (states, number, outcome) = (model.reported, outcome, model.outcome(outcome)?);
    let layers = &model.outcome_layers(number);
    let pooled = &pool_shares(shares, contexts, outcome.contexts(), "contexts")?;
    let columns =
        outcome.part.levels().unwrap_or(outcome.placement.layout.blocks.baseline.shape[1]);
    over_draws(model, draws, states * columns, control, || {
        let mut table = outcome.empty_table();
        Ok(move |parameters: &[f64], totals: &mut [f64]| {
            for (&(context, share), layer) in
                pooled.iter().flat_map(|own| layers.iter().map(move |layer| (own, layer)))
            {
                control.check()?;
                model.tabulate_outcome(number, Values { parameters, layer }, context, &mut table);
                for (column, totals) in totals.chunks_exact_mut(states).enumerate() {
                    for (state, total) in totals.iter_mut().enumerate() {
                        *total +=
                            layer.weight * share * outcome.part.shifted(&table, state, column);
                    }
                }
            }
            Ok(())
        })
    })
}
