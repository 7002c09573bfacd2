//! Tunes the coordinates, the metric, the step and the length of the trajectories.

use super::Hmc;
use crate::control::Control;
use crate::error::Result;
use crate::numeric::vector::{Aligned, LANES};
use crate::posterior::team::Point;
use crate::sampler::step::StepTuner;
use crate::sampler::tuning::{SHORTEST_WINDOW, WINDOWS, refit_ramps, target_acceptance};
use crate::sampler::{Chains, IterationStatistics, Settings};
use crate::knob;

impl Hmc<'_> {
    pub(super) fn adapt(&mut self, settings: &Settings, control: &Control) -> Result<()> {
        let [first, renewals @ ..] = WINDOWS.map(|share| (share * settings.warmup as f64) as usize);
        let target = target_acceptance(&self.team.members[0].space, settings);
        let mut tuner = StepTuner::new(self.step, target);
        let (count, mut statistics) = (self.count(), [IterationStatistics::default(); LANES]);
        let mut windows = vec![Vec::new(); count];
        for iteration in 0..settings.warmup {
            self.advance(&mut statistics, control)?;
            control.advance(count as u64);
            let accepted: f64 = statistics[..count].iter().map(|own| own.acceptance).sum();
            self.step = tuner.learn(accepted / count as f64);
            if (first..=renewals[1]).contains(&iteration) {
                for (window, walker) in windows.iter_mut().zip(&self.walkers) {
                    window.push(walker.point.position.clone());
                }
            }
            if renewals.contains(&iteration) && windows[0].len() >= SHORTEST_WINDOW {
                self.renew(&mut windows, control)?;
                tuner = StepTuner::new(tuner.settled(), target);
                windows.iter_mut().for_each(Vec::clear);
            }
        }
        self.step = tuner.settled();
        Ok(())
    }

    /// Fits new coordinates and metrics to each chain's window, whose last position is its own.
    fn renew(&mut self, windows: &mut [Vec<Aligned>], control: &Control) -> Result<()> {
        let (pools, length) = (self.pools.clone(), windows[0].len());
        let members = |first: usize| Vec::from_iter((0..pools.len()).filter(|&at| pools[at] == pools[first]));
        let groups = Vec::from_iter((0..pools.len()).filter(|&at| members(at)[0] == at).map(members));
        let long = self.length > knob("LONG", 3.0);
        for group in &groups {
            let mut pooled = Vec::from_iter(group.iter().flat_map(|&at| std::mem::take(&mut windows[at])));
            let mut space = self.team.members[group[0]].space.clone();
            let metric = refit_ramps(&mut space, &self.walkers[group[0]].metric, &mut pooled, long);
            for (&at, own) in group.iter().zip(pooled.chunks(length)) {
                (self.team.members[at].space, windows[at]) = (space.clone(), own.to_vec());
                self.walkers[at].metric = metric.clone();
            }
        }
        let mut points: Vec<Vec<Point>> = vec![Vec::new(); pools.len()];
        for index in 0..length {
            control.check()?;
            for (point, window) in self.reached.iter_mut().zip(&*windows) {
                point.position.copy_from_slice(&window[index]);
            }
            self.team.evaluate(&mut self.reached, false);
            points.iter_mut().zip(&self.reached).for_each(|(own, point)| own.push(point.clone()));
        }
        let mut spread: f64 = 0.0;
        for group in &groups {
            let pooled = Vec::from_iter(group.iter().flat_map(|&at| std::mem::take(&mut points[at])));
            let (metric, centre) = self.walkers[group[0]].metric.learn(&pooled, control)?;
            for (index, row) in metric.factor.rows().into_iter().enumerate() {
                let values = ndarray::Array1::from_iter(pooled.iter().map(|point| point.position[index]));
                spread = spread.max(values.var(0.0) / row.dot(&row));
            }
            for &at in group {
                (self.walkers[at].metric, self.walkers[at].centre) = (metric.clone(), centre.clone());
            }
        }
        self.length = knob("T", 1.8) * spread.max(1.0).powf(knob("POW", 0.5));
        if knob("V", 0.0) > 0.0 { eprintln!("spread {spread:.2} step {:.3}", self.step); }
        self.settle();
        Ok(())
    }
}
