//! The time axis, and stretches of it.

use crate::error::{Result, require};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TimeAxis {
    /// The engine asks the dynamics only for single steps, and builds longer intervals from shared
    /// products of those.
    Grid,
    /// It asks for every distinct interval of the data. Over a length of `scale`, the rates are of
    /// the order of one or less.
    Continuous { scale: f64 },
}

impl TimeAxis {
    pub fn is_stepwise(self) -> bool {
        self == Self::Grid
    }

    /// Refuses times that are negative or, on a grid, not whole.
    pub fn check_steps(self, steps: &[f64], field: &str) -> Result<()> {
        let is_time = |step: &f64| step.is_sign_positive() && step.is_finite();
        require(steps.iter().all(is_time), field, "must be finite and not negative")?;
        let is_whole = |&step: &f64| step == f64::from(step as i32);
        let fits = !self.is_stepwise() || steps.iter().all(is_whole);
        require(fits, field, "needs whole numbers on a grid")
    }

    /// Refuses any [`Evidence`] of the moves on a grid.
    pub fn check_evidence(self, field: &str) -> Result<()> {
        require(!self.is_stepwise(), field, "needs continuous time")
    }

    /// The interval whose matrix has the chances in one step, or the rates; and their multiple in it.
    pub fn one_move(self, context: u32) -> (Interval, f64) {
        match self {
            Self::Grid => (Interval::free(context, 1.0), 1.0),
            Self::Continuous { scale } => (Interval::instant(context, Evidence::Rates), scale),
        }
    }
}

/// What is known of the moves in an interval. On a grid, nothing is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Evidence {
    Free,
    /// There was none.
    Stay,
    /// Nothing, but that there was no unplanned visit.
    Quiet,
    /// There was one, at this instant. The matrix has the rates, times the dynamics' time scale.
    Move,
    /// There was an unplanned visit at this instant. The matrix has its rates, likewise.
    Prompt,
    /// Nothing: the matrix has the rates of all moves, hidden ones too.
    Rates,
}

impl Evidence {
    pub fn is_instant(self) -> bool {
        self >= Self::Move
    }
}

/// A stretch of time, all in one context. On a grid its steps are whole, and in continuous time a
/// step is the unit of time. Only an instant has none.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub context: u32,
    pub evidence: Evidence,
    pub steps: f64,
}

impl Interval {
    pub const fn free(context: u32, steps: f64) -> Self {
        Self { context, evidence: Evidence::Free, steps }
    }

    pub fn instant(context: u32, evidence: Evidence) -> Self {
        Self { context, evidence, steps: 0.0 }
    }

    /// Whether its matrix is the identity.
    pub fn is_empty(self) -> bool {
        self.steps == 0.0 && !self.evidence.is_instant()
    }

    /// What intervals are sorted and looked up by.
    pub fn key(self) -> (u32, Evidence, u64) {
        (self.context, self.evidence, self.steps.to_bits())
    }
}
