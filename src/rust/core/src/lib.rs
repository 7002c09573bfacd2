//! Hidden Markov models for visits with gaps. This crate knows nothing of R.
//!
//! A [`Model`] turns parameters into tables, one engine turns those and a [`Panel`] into a
//! likelihood, and the samplers, the optimisers and prediction all run on that engine. Parallel
//! work runs on the caller's rayon pool, and a [`Control`] stops it.

mod ahead;
mod axis;
mod cohort;
mod control;

mod diagnostics;
mod draws;
mod engine;
mod error;
mod labels;
mod leave_out;
mod model;
mod numeric;
mod optimise;
mod panel;
mod posterior;
mod predict;
mod sampler;
mod states;
mod subject;
#[cfg(test)]
mod tests;
mod unit;

pub use ahead::counter::Counter;
pub use ahead::{Ahead, Asked, ahead};
pub use cohort::{
    Accrual, Background, Cohort, CohortCourse, Described, Histories, Profiles, Reward, Summary,
    accrue, average_moves, average_outcome, histories, leaving, occupancy, stationary,
};
pub use control::Control;
pub use diagnostics::diagnose;
pub use draws::Draws;
pub use draws::groups::scale_groups;
pub use draws::log_prior::log_priors;
pub use draws::recode::recode;
pub use draws::unbounded::{from_unbounded, to_unbounded};
pub use engine::powers::powers;
pub use error::{Error, Result};
pub use labels::classes::{RelabelledClasses, relabel_classes};
pub use labels::draws::{Relabelled, UnitDraws, relabel};
pub use labels::pivot::Pivot;
pub use labels::{Naming, Relabelling};
pub use leave_out::LeftOut;
pub use model::Model;
pub use model::coding::Coding;
pub use model::companions::{Memory, Prompts, Recall};
pub use model::correlation::{Correlated, Correlation, Structure};
pub use model::cumulative::{Anchor, Row, Scale, Symmetry};
pub use model::dynamics::ordinal::ordinal_moves;
pub use model::dynamics::rates::{RatePriors, Rates};
pub use model::dynamics::{Dynamics, grid::Grid};
pub use model::families::categorical::attendance;
pub use model::families::dropout::dropout;
pub use model::families::measured::{ParameterPrior, StatePriors};
pub use model::families::{Constructor, FAMILIES, Family};
pub use model::informative::Normals;
pub use model::initial::Initial;
pub use model::layout::{Block, Blocks, Layout};
pub use model::linear::Linear;
pub use model::membership::Membership;
pub use model::mixing::{FIRST_OUTCOME, Mixing};
pub use model::part::Part;
pub use model::phases::Stay;
pub use model::placed::{Design, Placed};
pub use model::possible::impossible_rows;
pub use model::prior::{Domain, Law, LawKind};
pub use model::probabilities::RowPriors;
pub use model::shift::{Shift, Source};
pub use model::smoothness::Smoothness;
pub use optimise::maximum::{Maximum, Search, climb, maximise};
pub use optimise::peaks::Peaks;
pub use optimise::phases::{StayLaw, fit_phases};
pub use panel::{Entry, Panel, Series};
pub use predict::{
    Paths, Question, decode, infer_subjects, leave_each_out, log_liks, paths, smooth,
};
pub use sampler::crossings::{Comparison, Crossings, compare_modes, count_crossings};
pub use sampler::{Beginning, Job, Run, Sampler, Settings, sample};
pub use states::MOST_STATES;
pub use subject::{Assumption, Scaling, Strategy, Tally, Trial, assumed_paths, assumed_tallies};
pub use unit::Unit;
