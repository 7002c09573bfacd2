//! What each draw of the parameters says of a cohort.
//!
//! A *profile* stands for the subjects with one history of contexts, and has a *share* of the
//! cohort. Every result is a sum over the profiles of their shares times their own results, with
//! the draws running fastest. One thread does all profiles of a draw, in order, so results do not
//! depend on the threads, and nothing is kept for a profile and a draw together.

mod accrual;
mod averages;
mod histories;
mod mover;
mod occupancy;
mod spans;
mod stationary;
mod steps;

pub use accrual::{Accrual, Background, Reward, Summary, accrue};
pub use averages::{Profiles, average_moves, average_outcome, leaving};
pub use histories::{Histories, histories};
pub use occupancy::{Cohort, CohortCourse, Described, occupancy};
pub use stationary::stationary;

use crate::error::{Result, require, require_indices};
use crate::model::Model;
use std::collections::BTreeMap;

fn check_shares(shares: &[f64]) -> Result<()> {
    require(shares.iter().all(|share| share.is_finite()), "shares", "must be finite")
}

/// The initial contexts of so many `profiles` also give their chances of the classes.
fn check_classes(model: &Model, contexts: Option<&[u32]>, profiles: usize) -> Result<()> {
    match contexts {
        Some(own) => require_indices(own, profiles, model.initial.contexts(), "initial_contexts"),
        None => require(
            model.mixing.classes() == 1,
            "initial_contexts",
            "is NULL though the classes need it",
        ),
    }
}

/// The contexts that have a share of the cohort, each with its total. There are `count` in all.
fn pool_shares(
    shares: &[f64],
    contexts: &[u32],
    count: usize,
    field: &str,
) -> Result<Vec<(u32, f64)>> {
    check_shares(shares)?;
    require_indices(contexts, shares.len(), count, field)?;
    let mut totals = BTreeMap::new();
    contexts.iter().zip(shares).for_each(|(&at, share)| *totals.entry(at).or_default() += share);
    Ok(totals.into_iter().filter(|&(_, total)| total != 0.0).collect())
}
