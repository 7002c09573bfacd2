//! The one schedule of warm-up for the samplers that follow gradients.
//!
//! The step size is tuned throughout. The metric is learnt in two windows, after each of which the
//! tuning of the step size starts afresh.

use super::step_size::StepSizeTuner;
use crate::error::Result;

/// The shares of the warm-up at which the metric starts to be learnt, and at which it is renewed.
const WINDOWS: [f64; 3] = [0.05, 0.3, 0.75];

/// A shorter window says too little of the metric.
const SHORTEST_WINDOW: usize = 15;

/// Where an iteration lies in the schedule.
#[derive(Clone, Copy)]
pub struct Phase {
    pub opens_windows: bool,
    pub is_in_window: bool,
    pub is_after_windows: bool,
}

pub trait Adaptive {
    /// Makes one iteration, and remembers where it ended if it is in a window. Gives its rate of
    /// acceptance, if that bears on the step size.
    fn iterate(&mut self, phase: Phase) -> Result<Option<f64>>;
    fn set_step_size(&mut self, step_size: f64);
    /// Learns from what it has remembered, and forgets it. `settled` is the step size so far.
    fn renew(&mut self, settled: f64) -> Result<()>;
}

/// Gives the step size to keep, tuned from a `first` one towards the `target` rate of acceptance.
pub fn warm_up(
    chains: &mut impl Adaptive,
    iterations: usize,
    first: f64,
    target: f64,
) -> Result<f64> {
    let [opening, renewals @ ..] = WINDOWS.map(|share| (share * iterations as f64) as usize);
    let (mut tuner, mut remembered) = (StepSizeTuner::new(first, target), 0);
    for iteration in 0..iterations {
        let phase = Phase {
            opens_windows: iteration == opening,
            is_in_window: (opening..=renewals[1]).contains(&iteration),
            is_after_windows: iteration > renewals[1],
        };
        if let Some(acceptance) = chains.iterate(phase)? {
            chains.set_step_size(tuner.learn(acceptance));
        }
        remembered += usize::from(phase.is_in_window);
        if renewals.contains(&iteration) && remembered >= SHORTEST_WINDOW {
            chains.renew(tuner.settled())?;
            (tuner, remembered) = (StepSizeTuner::new(tuner.settled(), target), 0);
        }
    }
    Ok(tuner.settled())
}
