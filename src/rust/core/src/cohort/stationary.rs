//! The shares of the states in the long course.

use super::check_shares;
use super::steps::StepMatrices;
use crate::control::Control;
use crate::draws::{Draws, over_draws};
use crate::engine::powers::{Arithmetic, Powers};
use crate::error::{Result, require_indices};
use crate::model::{Model, Values};
use crate::numeric::exponential::uniformise;
use crate::numeric::size::{Any, Size, specialised};
use crate::numeric::vector::Lanes;

/// So many squarings outlast the smallest chance that a number can hold.
const MOST_SQUARINGS: usize = 1100;

/// The limit of the shares from the initial ones, or their average over a cycle.
pub fn stationary(
    model: &Model,
    draws: Draws,
    shares: &[f64],
    initial_contexts: &[u32],
    dynamics_contexts: &[u32],
    control: &Control,
) -> Result<Vec<f64>> {
    check_shares(shares)?;
    let (profiles, size) = (shares.len(), Any(model.states));
    require_indices(initial_contexts, profiles, model.initial.contexts(), "initial_contexts")?;
    require_indices(dynamics_contexts, profiles, model.dynamics.contexts(), "dynamics_contexts")?;
    let mut order = Vec::from_iter(0..profiles);
    order.sort_by_key(|&profile| dynamics_contexts[profile]);
    let (order, layers) = (&order, &model.course_layers());
    over_draws(model, draws, model.reported, control, || {
        let mut square = Powers::new(model.states, &[2], Arithmetic::Stochastic)?;
        let (mut steps, mut initial) = (StepMatrices::new(model), vec![0.0; model.states]);
        let mut limit = vec![0.0; size.area()];
        Ok(move |parameters: &[f64], totals: &mut [f64]| {
            for layer in layers {
                steps.clear();
                for alike in order.chunk_by(|&a, &b| dynamics_contexts[a] == dynamics_contexts[b]) {
                    control.check()?;
                    limit.copy_from_slice(
                        steps.get(Values { parameters, layer }, dynamics_contexts[alike[0]]),
                    );
                    if !model.axis().is_stepwise() {
                        uniformise(size, &mut limit);
                    }
                    specialised!(V, size = model.states => {
                        take_to_limit::<V>(size, &mut limit, &mut square);
                    });
                    for &profile in alike {
                        let context = initial_contexts[profile];
                        let share =
                            shares[profile] * model.layer_chance(parameters, layer, context);
                        model.tabulate_initial(Values { parameters, layer }, context, &mut initial);
                        for (from, chance) in initial.iter().enumerate() {
                            model.add_folded(totals, share * chance, size.row(&limit, from));
                        }
                    }
                }
            }
            Ok(())
        })
    })
}

/// Replaces a transition matrix by the limit of its powers.
#[inline(always)]
fn take_to_limit<V: Lanes>(size: impl Size, matrix: &mut [f64], square: &mut Powers) {
    // Staying half of the time changes no limit, and gives a cycle one.
    (0..size.states()).for_each(|state| size.row_mut(matrix, state)[state] += 1.0);
    matrix.iter_mut().for_each(|cell| *cell /= 2.0);
    for _ in 0..MOST_SQUARINGS {
        square.base_mut(size).copy_from_slice(matrix);
        let squared = square.get::<V>(size, 0).0;
        // A tiny cell that still doubles has not settled, though it hardly changes.
        let is_settled =
            |(&new, &old): (&f64, &f64)| new <= old * (1.0 + 1e-10) && old - new < 1e-15;
        let settled = squared.iter().zip(&*matrix).all(is_settled);
        matrix.copy_from_slice(squared);
        if settled {
            break;
        }
    }
}
