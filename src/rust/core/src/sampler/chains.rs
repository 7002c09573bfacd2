//! What every sampler offers, and the loop that keeps its draws.

use super::{Run, Settings};
use crate::control::Control;
use crate::error::{Result, zeros};
use crate::numeric::random::Random;

/// What a sampler reports of one iteration.
#[derive(Clone, Copy, Default)]
pub struct IterationStatistics {
    pub acceptance: f64,
    pub leapfrogs: u32,
    pub diverged: bool,
    pub saturated: bool,
}

pub trait Chain {
    fn warm_up(
        &mut self,
        settings: &Settings,
        random: &mut Random,
        control: &Control,
    ) -> Result<()>;
    fn advance(&mut self, random: &mut Random, control: &Control) -> Result<IterationStatistics>;
    fn parameters(&mut self) -> &[f64];
    fn step_size(&self) -> f64;
    fn save(&self) -> Vec<f64>;
}

/// Chains that advance together, each with its own random numbers.
pub trait Chains {
    fn count(&self) -> usize;
    /// Lets go of the chains that are not `kept`, which changes no draw of the others.
    fn retain(&mut self, _kept: &[bool]) {}
    fn warm_up(&mut self, settings: &Settings, control: &Control) -> Result<()>;
    fn advance(&mut self, statistics: &mut [IterationStatistics], control: &Control) -> Result<()>;
    fn parameters(&mut self, chain: usize) -> &[f64];
    fn step_size(&self) -> f64;
    fn save(&self, chain: usize) -> Vec<f64>;
}

pub struct Alone<'a> {
    pub chain: Box<dyn Chain + 'a>,
    pub random: Random,
}

impl Chains for Alone<'_> {
    fn count(&self) -> usize {
        1
    }

    fn warm_up(&mut self, settings: &Settings, control: &Control) -> Result<()> {
        self.chain.warm_up(settings, &mut self.random, control)
    }

    fn advance(&mut self, statistics: &mut [IterationStatistics], control: &Control) -> Result<()> {
        self.chain.advance(&mut self.random, control).map(|found| statistics[0] = found)
    }

    fn parameters(&mut self, _: usize) -> &[f64] {
        self.chain.parameters()
    }

    fn step_size(&self) -> f64 {
        self.chain.step_size()
    }

    fn save(&self, _: usize) -> Vec<f64> {
        self.chain.save()
    }
}

/// Runs the chains, keeping the parameters at the positions `kept`.
pub fn collect(
    chains: &mut dyn Chains,
    kept: &[usize],
    settings: &Settings,
    control: &Control,
) -> Result<Vec<Run>> {
    let length = settings.draws.saturating_mul(kept.len());
    let empty = |_| zeros(length).map(|draws| Run { draws, ..Run::default() });
    let mut runs = (0..chains.count()).map(empty).collect::<Result<Vec<_>>>()?;
    let mut statistics = vec![IterationStatistics::default(); runs.len()];
    for draw in 0..settings.draws {
        for _ in 0..settings.thin {
            chains.advance(&mut statistics, control)?;
            for (run, own) in runs.iter_mut().zip(&statistics) {
                run.acceptance += own.acceptance;
                run.leapfrogs += u64::from(own.leapfrogs);
                run.divergent += u64::from(own.diverged);
                run.saturated += u64::from(own.saturated);
            }
        }
        control.advance((settings.thin * runs.len()) as u64);
        for (chain, run) in runs.iter_mut().enumerate() {
            let parameters = chains.parameters(chain);
            for (column, &index) in kept.iter().enumerate() {
                run.draws[column * settings.draws + draw] = parameters[index];
            }
        }
    }
    let finish =
        |(chain, run)| Run { state: chains.save(chain), step_size: chains.step_size(), ..run };
    Ok(runs.into_iter().enumerate().map(finish).collect())
}
