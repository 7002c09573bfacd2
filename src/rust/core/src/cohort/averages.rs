//! Results that depend on one context of each profile alone.

use super::pool_shares;
use super::steps::StepMatrices;
use crate::control::Control;
use crate::draws::{Draws, over_draws};
use crate::error::Result;
use crate::model::Model;
use crate::numeric::size::{Any, Size};

/// The sums over profiles of the moves between different states, each added at `place(from, to)`.
fn sum_moves(
    (model, draws): (&Model, Draws),
    (shares, contexts): (&[f64], &[u32]),
    (width, place): (usize, impl Fn(usize, usize) -> usize + Sync),
    control: &Control,
) -> Result<Vec<f64>> {
    let pooled = &pool_shares(shares, contexts, model.dynamics.contexts(), "dynamics_contexts")?;
    let (size, place) = (Any(model.states), &place);
    over_draws(model, draws, width, control, || {
        let mut steps = StepMatrices::new(model);
        Ok(move |parameters: &[f64], totals: &mut [f64]| {
            steps.clear();
            for &(context, share) in pooled {
                control.check()?;
                let matrix = steps.get(parameters, context);
                for (from, row) in matrix.chunks_exact(size.width()).enumerate() {
                    for to in (0..size.states()).filter(|&to| to != from) {
                        totals[place(from, to)] += share * row[to];
                    }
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
    shares: &[f64],
    contexts: &[u32],
    control: &Control,
) -> Result<Vec<f64>> {
    sum_moves((model, draws), (shares, contexts), (model.states, |from, _| from), control)
}

/// The same for each move, by column, with zeros on the diagonal.
pub fn average_moves(
    model: &Model,
    draws: Draws,
    shares: &[f64],
    contexts: &[u32],
    control: &Control,
) -> Result<Vec<f64>> {
    let cells = (model.states.pow(2), |from, to| from + to * model.states);
    sum_moves((model, draws), (shares, contexts), cells, control)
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
    let (states, outcome) = (model.states, model.outcome(outcome)?);
    let pooled = &pool_shares(shares, contexts, outcome.contexts(), "contexts")?;
    let columns = outcome.placement.layout.blocks.baseline.shape[1];
    over_draws(model, draws, states * columns, control, || {
        let mut table = outcome.empty_table();
        Ok(move |parameters: &[f64], totals: &mut [f64]| {
            for &(context, share) in pooled {
                control.check()?;
                outcome.tabulate_context(parameters, context, &mut table);
                for (column, totals) in totals.chunks_exact_mut(states).enumerate() {
                    for (state, total) in totals.iter_mut().enumerate() {
                        *total += share * outcome.part.shifted(&table, state, column);
                    }
                }
            }
            Ok(())
        })
    })
}
