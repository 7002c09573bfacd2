//! Results that depend on one context of each profile alone.

use super::pool_shares;
use super::steps::StepMatrices;
use crate::control::Control;
use crate::draws::{Draws, over_draws};
use crate::error::Result;
use crate::model::Model;
use crate::numeric::size::{Any, Size};

/// The chance of leaving each state in one step.
pub fn leaving(
    model: &Model,
    draws: Draws,
    shares: &[f64],
    contexts: &[u32],
    control: &Control,
) -> Result<Vec<f64>> {
    let pooled = &pool_shares(shares, contexts, model.dynamics.contexts(), "dynamics_contexts")?;
    let size = Any(model.states);
    over_draws(model, draws, model.states, control, || {
        let mut steps = StepMatrices::new(model);
        Ok(move |parameters: &[f64], totals: &mut [f64]| {
            steps.clear();
            for &(context, share) in pooled {
                control.check()?;
                let matrix = steps.get(parameters, context);
                for (state, total) in totals.iter_mut().enumerate() {
                    // One less the chance of staying would lose the digits of a long stay.
                    let row = size.row(matrix, state);
                    let others = row[..state].iter().chain(&row[state + 1..]);
                    *total += share * others.sum::<f64>();
                }
            }
            Ok(())
        })
    })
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
