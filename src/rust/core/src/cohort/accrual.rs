//! What a cohort accrues as it is followed, perhaps for ever: values of the time in its states and
//! of its moves, with discounting and with the mortality of a population.

use super::occupancy::{Cohort, CohortCourse};
use super::spans::{Span, Stretcher};
use super::steps::StepMatrices;
use crate::control::Control;
use crate::draws::{Draws, over_draws};
use crate::error::{Error, Result, require, require_length};
use crate::model::{Model, Values};
use crate::numeric::size::{Any, Size};
use crate::panel::check_rows;

/// A stay is never taken to be shorter than this share of a stretch of time.
const SHORTEST_STAY: f64 = 1e-7;

#[derive(Clone, Copy, PartialEq)]
pub enum Summary {
    /// All that has accrued by a stop.
    Total,
    /// The same, with each amount multiplied by the step at which it came.
    Timed,
    /// The value of the states at the stop itself.
    Held,
}

pub struct Reward {
    /// For one step in each state.
    pub states: Vec<f64>,
    /// For each move, by column; or empty.
    pub moves: Vec<f64>,
    pub summary: Summary,
}

/// Each profile's rates of dying, for one step. Each holds from its row's step until the next.
pub struct Background {
    pub first_rows: Vec<usize>,
    pub steps: Vec<f64>,
    pub rates: Vec<f64>,
    /// Whether they are added to the model's rates of dying, or are the least that those can be.
    pub is_added: bool,
    /// The states whose rates count as those of dying. The first, if any, takes these.
    pub deaths: Vec<usize>,
    /// The states that end follow-up, and in which nobody dies.
    pub ended: Vec<usize>,
}

pub struct Accrual {
    /// They increase, and the last may be infinite.
    pub stops: Vec<f64>,
    pub courses: Vec<CohortCourse>,
    pub rewards: Vec<Reward>,
    /// What comes one step later is worth the exponential of minus this.
    pub discount: f64,
    pub background: Option<Background>,
}

impl Accrual {
    fn check(&self, model: &Model, cohort: &Cohort) -> Result<()> {
        let states = model.reported;
        let finite = self.stops.strip_suffix(&[f64::INFINITY]).unwrap_or(&self.stops);
        cohort.check(model, finite, &self.courses)?;
        require(self.discount >= 0.0, "discount", "must not be negative")?;
        for reward in &self.rewards {
            require_length(&reward.states, states, "states")?;
            let is_whole = [0, states * states].contains(&reward.moves.len());
            require(is_whole, "moves", "must be empty or have a value for each move")?;
        }
        let Some(own) = &self.background else { return Ok(()) };
        check_rows(&own.first_rows, cohort.shares.len(), &own.steps)?;
        model.axis().check_steps(&own.steps, "background$steps")?;
        require_length(&own.rates, own.steps.len(), "background$rates")?;
        require(own.rates.iter().all(|&rate| rate >= 0.0), "background$rates", "is negative")?;
        require(own.deaths.iter().all(|&at| at < states), "background$deaths", "is out of range")
    }
}

/// For each stop, each course and each reward. On a grid the time of a step counts at its start, and
/// a move at its end. What goes on accruing for ever is infinite.
pub fn accrue(
    model: &Model,
    draws: Draws,
    cohort: &Cohort,
    asked: &Accrual,
    control: &Control,
) -> Result<Vec<f64>> {
    asked.check(model, cohort)?;
    let each = [asked.courses.len(), asked.rewards.len()].into_iter();
    let each = each.fold(asked.stops.len(), usize::saturating_mul);
    let apart = if cohort.apart { cohort.shares.len() } else { 1 };
    let (layers, states) = (&model.course_layers(), model.states);
    over_draws(model, draws, each.checked_mul(apart).ok_or(Error::Memory)?, control, || {
        let mut follower = Follower {
            model,
            cohort,
            asked,
            control,
            steps: StepMatrices::new(model),
            stretcher: Stretcher::new(states),
            span: Span::new(states),
            flows: vec![0.0; asked.rewards.len() * states],
            sums: vec![0.0; asked.rewards.len()],
        };
        Ok(move |parameters: &[f64], totals: &mut [f64]| {
            for layer in layers {
                follower.steps.clear();
                for profile in 0..cohort.shares.len() {
                    let totals = &mut totals[usize::from(cohort.apart) * profile * each..][..each];
                    for course in 0..asked.courses.len() {
                        follower.follow(Values { parameters, layer }, profile, course, totals)?;
                    }
                }
            }
            Ok(())
        })
    })
}

struct Follower<'a> {
    model: &'a Model,
    cohort: &'a Cohort,
    asked: &'a Accrual,
    control: &'a Control,
    steps: StepMatrices<'a>,
    stretcher: Stretcher,
    span: Span,
    /// For each reward, what one step in each latent state is worth.
    flows: Vec<f64>,
    sums: Vec<f64>,
}

/// The step of a profile's row after this one, if it has any.
fn next_step(steps: &[f64], first_rows: &[usize], profile: usize, row: usize) -> f64 {
    steps[..first_rows[profile + 1]].get(row + 1).copied().unwrap_or(f64::INFINITY)
}

impl Follower<'_> {
    fn follow(
        &mut self,
        at: Values,
        profile: usize,
        number: usize,
        totals: &mut [f64],
    ) -> Result<()> {
        let (model, cohort, asked) = (self.model, self.cohort, self.asked);
        let (course, background) = (&asked.courses[number], asked.background.as_ref());
        let share = cohort.shares[profile] * cohort.start(model, at, profile, &mut self.span.end);
        if share == 0.0 {
            return Ok(());
        }
        course.start(&mut self.span.end);
        self.sums.fill(0.0);
        let (mut step, mut row) = (0.0, cohort.first_rows[profile]);
        let mut age = background.map_or(0, |own| own.first_rows[profile]);
        let each = totals.chunks_exact_mut(asked.courses.len() * asked.rewards.len());
        for (&stop, totals) in asked.stops.iter().zip(each) {
            while step < stop {
                self.control.check()?;
                let change = next_step(&cohort.steps, &cohort.first_rows, profile, row);
                let ageing = background.map_or(f64::INFINITY, |own| {
                    next_step(&own.steps, &own.first_rows, profile, age)
                });
                let end = stop.min(change).min(ageing);
                let dying = background.map(|own| (own, own.rates[age]));
                self.load(at, cohort.dynamics_contexts[row], course, dying, end - step);
                self.add_stretch(step, end);
                (step, row) = (end, row + usize::from(end == change));
                age += usize::from(end == ageing);
            }
            let totals = &mut totals[number * asked.rewards.len()..];
            for ((total, reward), sum) in totals.iter_mut().zip(&asked.rewards).zip(&self.sums) {
                let held = self.span.end.iter().zip(&model.owners);
                *total += share
                    * match reward.summary {
                        Summary::Held => held.map(|(own, &state)| own * reward.states[state]).sum(),
                        _ => *sum,
                    };
            }
        }
        Ok(())
    }

    fn add_stretch(&mut self, step: f64, end: f64) {
        let each = self.flows.chunks_exact(self.model.states);
        let has_ended = if end.is_finite() {
            self.stretcher.advance(&mut self.span, end - step);
            true
        } else {
            let counts = |state: usize| each.clone().any(|flows| flows[state] != 0.0);
            let mut counts = Vec::from_iter((0..self.model.states).map(counts));
            self.stretcher.exhaust(&mut self.span, &mut counts)
        };
        let arrival = step + f64::from(self.model.axis().is_stepwise());
        for ((sum, reward), flows) in self.sums.iter_mut().zip(&self.asked.rewards).zip(each) {
            let worth = |times: &[f64]| times.iter().zip(flows).map(|(a, b)| a * b).sum::<f64>();
            *sum += match reward.summary {
                _ if !has_ended && worth(&self.span.end) != 0.0 => f64::INFINITY,
                Summary::Timed => arrival * worth(&self.span.time) + worth(&self.span.moment),
                _ => worth(&self.span.time),
            };
        }
    }

    /// Sets the stretcher and the flows, for a stretch of some `length`.
    fn load(
        &mut self,
        at: Values,
        context: u32,
        course: &CohortCourse,
        dying: Option<(&Background, f64)>,
        length: f64,
    ) {
        let (owners, size) = (&self.model.owners, Any(self.model.states));
        let (is_stepwise, states) = (self.model.axis().is_stepwise(), owners.len());
        let (moves, ticks) = (self.steps.get(at, context), &mut self.stretcher.ticks);
        let (discount, mut clock) = (self.asked.discount, 0.0_f64);
        let kept = if is_stepwise { (-discount).exp() } else { 1.0 };
        for (from, row) in ticks.chunks_exact_mut(states).enumerate() {
            row.copy_from_slice(&size.row(moves, from)[..states]);
            let mut lost = discount;
            if course.absorbing.contains(&owners[from]) {
                row.fill(0.0);
                row[from] = f64::from(is_stepwise);
            } else if let Some((own, rate)) =
                dying.filter(|own| !own.0.ended.contains(&owners[from]))
            {
                lost += own.add_deaths(rate, is_stepwise, owners, row);
            }
            if is_stepwise {
                row.iter_mut().for_each(|chance| *chance *= kept);
                continue;
            }
            row.iter_mut().for_each(|rate| *rate = rate.min(1e100));
            let (total, most) = (row.iter().sum::<f64>(), (SHORTEST_STAY * length).recip());
            if length.is_finite() && total > most {
                row.iter_mut().for_each(|rate| *rate *= most / total);
            }
            row[from] = -row.iter().sum::<f64>() - lost;
            clock = clock.max(-row[from]);
        }
        for (reward, flows) in self.asked.rewards.iter().zip(self.flows.chunks_exact_mut(states)) {
            for ((flow, row), &from) in flows.iter_mut().zip(ticks.chunks_exact(states)).zip(owners)
            {
                let others = row.iter().zip(owners).filter(|own| *own.1 != from);
                let others = others.take_while(|_| !reward.moves.is_empty());
                let worth = |(rate, &to)| rate * reward.moves[from + to * reward.states.len()];
                *flow = reward.states[from] + others.map(worth).sum::<f64>();
            }
        }
        self.stretcher.rate = (!is_stepwise).then_some(clock.max(1e-9 / length).max(1e-100));
        if let Some(rate) = self.stretcher.rate {
            ticks.iter_mut().for_each(|cell| *cell /= rate);
            ticks.iter_mut().step_by(states + 1).for_each(|cell| *cell += 1.0);
        }
    }
}

impl Background {
    /// Changes a living state's `row` of chances or rates. Gives any rate that has no state to go to.
    fn add_deaths(&self, rate: f64, is_stepwise: bool, owners: &[usize], row: &mut [f64]) -> f64 {
        let is_dead = |to: usize| self.deaths.contains(&owners[to]);
        let own: f64 = (0..row.len()).filter(|&to| is_dead(to)).map(|to| row[to]).sum();
        let least = if is_stepwise { -(-rate).exp_m1() } else { rate };
        let living = if is_stepwise { (1.0 - own).max(f64::MIN_POSITIVE) } else { 1.0 };
        let added = if self.is_added { least * living } else { (least - own).max(0.0) };
        if is_stepwise {
            (0..row.len())
                .filter(|&to| !is_dead(to))
                .for_each(|to| row[to] *= 1.0 - added / living);
        }
        match self.deaths.first() {
            Some(&death) => row[death] += added,
            None => return added,
        }
        0.0
    }
}
