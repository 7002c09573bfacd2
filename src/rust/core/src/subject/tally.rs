//! Averages over subjects whose courses are drawn under an assumption.
//!
//! Each draw of the parameters completes the subjects' courses once. Their plain average varies
//! with the parameters and the missing data. Their average under the weights of the Bayesian
//! bootstrap varies with the sampling of subjects too. The weighted one includes a notional
//! subject, spread evenly over the states, so that a state which nobody reached keeps an interval.

use super::course::{Course, Trial};
use super::loaded::{Loaded, add_multiple};
use crate::control::Control;
use crate::draws::{Draws, over_numbered_draws};
use crate::error::{Result, require};
use crate::model::families::Family;
use crate::numeric::random::{Random, gamma, pick, stream};
use crate::states::StateSet;
use rand::Rng;
use std::collections::HashMap;

/// What is expected of a subject is kept for so many profiles of covariates.
const MOST_PROFILES: usize = 64;

/// What to average, at each of the increasing `stops` and for each run.
pub struct Tally {
    pub stops: Vec<f64>,
    /// For each run, the states that a subject is counted in for good once they reach one.
    pub absorbing: Vec<Vec<usize>>,
    /// Whether to give the time in each state before a stop. In continuous time that is by the
    /// trapezoid rule over the subject's rows.
    pub cumulative: bool,
    /// An outcome to describe, in place of the states.
    pub outcome: Option<usize>,
    /// Whether to take from each subject what the model expects from their covariates alone.
    pub residuals: bool,
    /// Whether to give the values of one subject after another, in place of the two averages.
    pub apart: bool,
}

struct Counter<'a> {
    tally: &'a Tally,
    runs: Vec<StateSet>,
    /// The present subject's step at each stop.
    stops: Vec<usize>,
    /// The numbers for one run at one stop.
    width: usize,
    shares: Vec<f64>,
    next: Vec<f64>,
    sums: Vec<f64>,
}

fn describe_value(family: &dyn Family, value: f64, found: &mut [f64]) {
    match family.levels() {
        _ if value.is_nan() => {}
        Some(_) => found[value as usize - 1] += 1.0,
        None => add_multiple(found, 1.0, &[1.0, value, value * value]),
    }
}

impl Counter<'_> {
    fn place(&self, stop: usize, run: usize) -> std::ops::Range<usize> {
        let first = (stop * self.runs.len() + run) * self.width;
        first..first + self.width
    }

    fn turn_to(&mut self, course: &Course) {
        self.stops.clear();
        self.stops.extend(self.tally.stops.iter().map(|&stop| course.step_at(stop)));
    }

    /// Adds one path's states to `found`. It passes through a set between two steps by chance, with
    /// the `luck` of [`Course::luck`].
    fn count_states(
        &mut self,
        (course, luck): (&Course, f64),
        state_at: impl Fn(usize) -> usize,
        found: &mut [f64],
    ) {
        for (run, &absorbing) in self.runs.iter().enumerate() {
            let is_walked = self.tally.cumulative || !absorbing.is_empty();
            let (mut step, mut state, mut avoiding) = (0, state_at(0), 1.0);
            self.sums.fill(0.0);
            for (index, &stop) in self.stops.iter().enumerate() {
                while step < stop {
                    let (before, next) = (state, if is_walked { step + 1 } else { stop });
                    state = if absorbing.contains(state) { state } else { state_at(next) };
                    if luck > 0.0 && !absorbing.is_empty() && !absorbing.contains(state) {
                        avoiding *= course.avoiding(step, absorbing, [before, state]);
                        state = if avoiding < luck { self.tally.absorbing[run][0] } else { state };
                    }
                    if self.tally.cumulative {
                        let times = course.times_between(step);
                        self.sums[before] += times[0];
                        self.sums[state] += times[1];
                    }
                    step = next;
                }
                let found = &mut found[self.place(index, run)];
                if self.tally.cumulative {
                    course.own.model.add_folded(found, 1.0, &self.sums);
                } else {
                    found[course.own.model.owners[state]] += 1.0;
                }
            }
        }
    }

    /// Adds one course to `found`. `value_at` gives the outcome at a step.
    fn count(
        &mut self,
        path: (&Course, f64),
        state_at: impl Fn(usize) -> usize,
        mut value_at: impl FnMut(usize, usize) -> f64,
        found: &mut [f64],
    ) {
        let Some(outcome) = self.tally.outcome else {
            return self.count_states(path, state_at, found);
        };
        let family = &*path.0.own.model.outcomes[outcome].part;
        for (index, &stop) in self.stops.iter().enumerate() {
            describe_value(family, value_at(outcome, stop), &mut found[self.place(index, 0)]);
        }
    }

    /// Sets `found` to minus what is expected of a subject, if the tally is of residuals.
    fn begin(&mut self, loaded: &mut Loaded, subject: usize, found: &mut [f64]) {
        found.fill(0.0);
        if self.tally.residuals {
            let shown = loaded.layer;
            for (layer, chance) in loaded.layer_chances(subject).into_iter().enumerate() {
                loaded.select(layer);
                self.take_expected(loaded, (subject, chance), found);
            }
            loaded.select(shown);
        }
    }

    /// Takes away what is expected in the present layer, which has this `chance`.
    fn take_expected(
        &mut self,
        loaded: &Loaded,
        (subject, chance): (usize, f64),
        found: &mut [f64],
    ) {
        let first = loaded.panel.first_rows[subject];
        for (run, &absorbing) in self.runs.iter().enumerate() {
            let mut step = 0;
            self.shares.copy_from_slice(loaded.initial(subject));
            self.sums.fill(0.0);
            for (index, &stop) in self.stops.iter().enumerate() {
                while step < stop {
                    loaded.advance(first + step, absorbing, &self.shares, &mut self.next);
                    if self.tally.cumulative {
                        let times = loaded.times_between(first + step, false);
                        add_multiple(&mut self.sums, times[0], &self.shares);
                        add_multiple(&mut self.sums, times[1], &self.next);
                    }
                    std::mem::swap(&mut self.shares, &mut self.next);
                    step += 1;
                }
                let found = &mut found[self.place(index, run)];
                if let Some(outcome) = self.tally.outcome {
                    let (family, table) = loaded.outcome(outcome, first + step);
                    for (state, &share) in self.shares.iter().enumerate() {
                        family.describe(table, state, -chance * share, found);
                    }
                } else {
                    let expected = if self.tally.cumulative { &self.sums } else { &self.shares };
                    loaded.model.add_folded(found, -chance, expected);
                }
            }
        }
    }

    /// Sets `found` for a notional subject who is in `state` from as early as that can be.
    fn imagine(
        &mut self,
        course: &mut Course,
        state: usize,
        random: &mut Random,
        found: &mut [f64],
    ) {
        self.turn_to(course);
        self.begin(&mut course.own, course.subject, found);
        let course = &*course;
        let (own, initial) = (&course.own, course.own.initial(course.subject));
        let drawn = pick(initial.len(), |state| initial[state], random);
        let state_at = |step| if step == 0 && initial[state] == 0.0 { drawn } else { state };
        let value_at = |outcome, step| {
            let (family, table) = own.outcome(outcome, course.row(step));
            family.draw(table, state_at(step), random)
        };

        self.count((course, 0.0), state_at, value_at, found);
    }
}

struct Averager<'a> {
    trial: Trial<'a>,
    course: Course<'a>,
    counter: Counter<'a>,
    /// From [`profiles`].
    profiles: &'a [(usize, bool)],
    /// What a subject of each profile begins with, and what one subject adds.
    expected: Vec<f64>,
    own: Vec<f64>,
    /// The weighted and the plain sums over the subjects whom no delta changes.
    common: Vec<f64>,
}

/// For each subject of the assumption: the place of what is expected of them, and whether an
/// earlier subject with the same steps and contexts has already put it there.
fn profiles(trial: Trial, outcome: Option<usize>) -> Vec<(usize, bool)> {
    let (panel, mut places) = (trial.own.1, HashMap::new());
    let profile = |&subject: &usize| {
        let rows = panel.rows_of(subject);
        let key = (
            panel.initial_contexts[subject],
            &panel.dynamics_contexts[rows.clone()],
            outcome.map(|index| &panel.outcomes[index].contexts[rows.clone()]),
            Vec::from_iter(panel.steps[rows].iter().map(|step| step.to_bits())),
        );
        if let Some(&place) = places.get(&key) {
            return (place, true);
        }
        let place = places.len();
        if place < MOST_PROFILES {
            places.insert(key, place);
        }
        (place, false)
    };
    trial.assumption.subjects.iter().map(profile).collect()
}

/// Adds a subject's `values` to the weighted half of `sums`, and to the plain half.
fn add_subject(sums: &mut [f64], weights: [f64; 2], values: &[f64]) {
    for (half, weight) in sums.chunks_exact_mut(values.len()).zip(weights) {
        add_multiple(half, weight, values);
    }
}

/// A subject's weight in the bootstrap, and in the plain average. One who counts as several has the
/// sum of that many weights.
fn subject_weights(own: Option<&f64>, random: &mut Random) -> [f64; 2] {
    match own {
        None => [-(1.0 - random.random::<f64>()).ln(), 1.0],
        Some(&own) if own > 0.0 => [gamma(own, random), own],
        Some(_) => [0.0; 2],
    }
}

impl Averager<'_> {
    fn average(&mut self, draw: usize, found: &mut [f64], control: &Control) -> Result<()> {
        let Self { trial, course, counter, profiles, expected, own, common } = self;
        let (assumption, tally) = (trial.assumption, counter.tally);
        let (random, count) = (&mut stream(&[trial.seed, draw as u64]), assumption.subjects.len());
        let (panel, mut totals) = (trial.own.1, [0.0; 2]);
        let has_first_passages = tally.absorbing.iter().any(|set| !set.is_empty());
        common.fill(0.0);
        for (number, &(place, is_ready)) in profiles.iter().enumerate() {
            control.check()?;
            course.choose(number, random);
            counter.turn_to(course);
            let weights = subject_weights(panel.weights.get(course.subject), random);
            add_multiple(&mut totals, 1.0, &weights);
            let is_replaced = course.replace_entrant(random);
            let is_seen = !is_replaced
                && tally.outcome.is_some_and(|outcome| {
                    let values = &panel.outcomes[outcome].values;
                    counter.stops.iter().all(|&stop| !values[course.row(stop)].is_nan())
                });
            if !is_seen && !is_replaced {
                course.draw()?;
            }
            let expected = &mut expected[place * own.len()..][..own.len()];
            if !is_ready {
                counter.begin(&mut course.own, course.subject, expected);
            }
            let last = counter.stops[counter.stops.len() - 1];
            let path = (&*course, if has_first_passages { course.luck() } else { 0.0 });
            let mut add = |delta: f64, weights: [f64; 2], sums: &mut [f64]| {
                let state_at = |step| course.state(step, delta);
                let value_at = |outcome, step| course.outcome(outcome, step, delta);
                own.copy_from_slice(expected);
                counter.count(path, state_at, value_at, own);
                add_subject(sums, weights, own);
            };
            if tally.apart {
                let each = found.chunks_exact_mut(expected.len()).skip(number).step_by(count);
                for (&delta, values) in assumption.deltas.iter().zip(each) {
                    add(delta, [1.0; 2], values);
                }
            } else if course.is_shifted_by(last) && !is_seen {
                let each = assumption.deltas.iter().zip(found.chunks_exact_mut(common.len()));
                each.for_each(|(&delta, sums)| add(delta, weights, sums));
            } else {
                add(0.0, weights, common);
            }
        }
        if tally.apart {
            return Ok(());
        }
        let states = course.own.model.reported;
        let weights = Vec::from_iter((0..states).map(|_| gamma(1.0 / states as f64, random)));
        course.choose(random.random_range(0..count), random);
        for (state, &weight) in weights.iter().enumerate() {
            counter.imagine(course, state, random, own);
            add_subject(common, [weight, 0.0], own);
            totals[0] += weight;
        }
        for sums in found.chunks_exact_mut(common.len()) {
            add_multiple(sums, 1.0, common);
            for (half, total) in sums.chunks_exact_mut(own.len()).zip(totals) {
                half.iter_mut().for_each(|sum| *sum /= total);
            }
        }
        Ok(())
    }
}

/// For each delta, the weighted averages and then the plain ones. Each has, for each stop and
/// run, the share of each state or the description of the outcome. The draws run fastest.
pub fn assumed_tallies(
    trial: Trial,
    tally: &Tally,
    draws: Draws,
    control: &Control,
) -> Result<Vec<f64>> {
    trial.check()?;
    let ((model, panel), states) = (trial.own, trial.own.0.states);
    require(!tally.stops.is_empty(), "stops", "is empty")?;
    let has_stops = |&subject: &usize| {
        let steps = &panel.steps[panel.rows_of(subject)];
        tally.stops.iter().all(|stop| steps.binary_search_by(|own| own.total_cmp(stop)).is_ok())
    };
    let sound =
        tally.stops.is_sorted_by(|a, b| a < b) && trial.assumption.subjects.iter().all(has_stops);
    require(sound, "stops", "must increase, and lie within every subject's rows")?;
    let are_states = tally.absorbing.iter().flatten().all(|&state| state < model.reported);
    require(are_states, "absorbing", "is out of range")?;
    require(!tally.absorbing.is_empty(), "absorbing", "is empty")?;
    let width = match tally.outcome {
        Some(index) => model.outcome(index)?.part.levels().unwrap_or(3),
        None => model.reported,
    };
    let size = width * tally.stops.len() * tally.absorbing.len();
    let run = |set: &Vec<usize>| model.latent_set(|state| set.contains(&state));
    let each = size * if tally.apart { trial.assumption.subjects.len() } else { 2 };
    let profiles = profiles(trial, tally.outcome);
    let places = profiles.iter().map(|profile| profile.0 + 1).max().unwrap_or(0);
    over_numbered_draws(model, draws, each * trial.assumption.deltas.len(), control, || {
        let [shares, next, sums] = [(); 3].map(|()| vec![0.0; states]);
        let runs = Vec::from_iter(tally.absorbing.iter().map(run));
        let mut averager = Averager {
            trial,
            course: Course::new(trial, &runs, control)?,
            counter: Counter { tally, runs, stops: Vec::new(), width, shares, next, sums },
            profiles: &profiles,
            expected: vec![0.0; places * size],
            own: vec![0.0; size],
            common: vec![0.0; 2 * size],
        };
        Ok(move |draw: usize, parameters: &[f64], found: &mut [f64]| {
            averager.course.load(parameters)?;
            averager.average(draw, found, control)
        })
    })
}
