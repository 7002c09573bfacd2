//! The shares of the states as a cohort is followed through time.

use super::mover::{Mover, put_all_in};
use super::steps::StepMatrices;
use super::{check_classes, check_shares};
use crate::control::Control;
use crate::draws::{Draws, over_draws};
use crate::error::{Error, Result, require, require_indices};
use crate::model::mixing::Layer;
use crate::model::{Model, Values};
use crate::numeric::size::{Any, Size, specialised};
use crate::numeric::vector::{Aligned, Lanes};
use crate::panel::check_rows;
use crate::states::StateSet;

/// Profiles, each with at least one row.
pub struct Cohort {
    pub shares: Vec<f64>,
    /// For each profile, unless no course needs them.
    pub initial_contexts: Option<Vec<u32>>,
    /// The first row of each profile, and then the number of rows.
    pub first_rows: Vec<usize>,
    /// Increasing from zero within each profile.
    pub steps: Vec<f64>,
    /// Each holds from its row's step until the next row's, and a profile's last for ever.
    pub dynamics_contexts: Vec<u32>,
    /// An outcome to describe, in place of the states.
    pub described: Option<Described>,
    /// Whether to give the results of one profile after another, in place of their sum.
    pub apart: bool,
}

pub struct Described {
    pub outcome: usize,
    /// Those of the first profile at each stop, then those of the second, and so on.
    pub contexts: Vec<u32>,
}

/// One way of following a cohort.
pub struct CohortCourse {
    /// The state in which everybody starts; otherwise they start as the initial part says.
    pub from: Option<usize>,
    /// States that are never left once reached.
    pub absorbing: Vec<usize>,
}

impl Cohort {
    pub(super) fn check(
        &self,
        model: &Model,
        stops: &[f64],
        courses: &[CohortCourse],
    ) -> Result<()> {
        let needs_initial = courses.iter().any(|course| course.from.is_none());
        self.check_profiles(model, needs_initial).map_err(|error| error.within("cohort"))?;
        require(stops.is_sorted_by(|a, b| a < b), "stops", "must increase")?;
        model.axis().check_steps(stops, "stops")?;
        courses.iter().zip(1..).try_for_each(|(course, number)| {
            course
                .check(model.reported)
                .map_err(|error| error.within(format_args!("courses[[{number}]]")))
        })
    }

    /// Sets any `initial` chances of a profile, and gives its chance of the layer.
    pub(super) fn start(
        &self,
        model: &Model,
        at: Values,
        profile: usize,
        initial: &mut [f64],
    ) -> f64 {
        let Some(contexts) = &self.initial_contexts else { return at.layer.weight };
        model.tabulate_initial(at, contexts[profile], initial);
        model.layer_chance(at.parameters, at.layer, contexts[profile])
    }

    fn check_profiles(&self, model: &Model, needs_initial: bool) -> Result<()> {
        let (profiles, rows) = (self.shares.len(), self.steps.len());
        check_shares(&self.shares)?;
        check_rows(&self.first_rows, profiles, &self.steps)?;
        model.axis().check_steps(&self.steps, "steps")?;
        let from_zero = self.first_rows[..profiles].iter().all(|&row| self.steps[row] == 0.0);
        require(from_zero, "steps", "must start at zero in each profile")?;
        let count = model.dynamics.contexts();
        require_indices(&self.dynamics_contexts, rows, count, "dynamics_contexts")?;
        let is_given = !needs_initial || self.initial_contexts.is_some();
        require(is_given, "initial_contexts", "is NULL though a course needs it")?;
        check_classes(model, self.initial_contexts.as_deref(), profiles)
    }
}

impl CohortCourse {
    /// Turns the initial shares into those that the course starts with.
    pub(super) fn start(&self, shares: &mut [f64]) {
        self.from.into_iter().for_each(|state| put_all_in(shares, state));
    }

    fn check(&self, states: usize) -> Result<()> {
        require(self.from.is_none_or(|state| state < states), "from", "is out of range")?;
        require(self.absorbing.iter().all(|&state| state < states), "absorbing", "is out of range")
    }
}

/// For each of `stops`, each course and each state: the share at that step or, if `cumulative`, the
/// time in the state before it, in steps. A described outcome has its levels, or its moments of
/// order zero, one and two, in place of the states.
pub fn occupancy(
    model: &Model,
    draws: Draws,
    cohort: &Cohort,
    stops: &[f64],
    courses: &[CohortCourse],
    cumulative: bool,
    control: &Control,
) -> Result<Vec<f64>> {
    cohort.check(model, stops, courses)?;
    // Runs with the same absorbing states have the same matrices, and are followed together.
    let mut order = Vec::from_iter(0..courses.len());
    order.sort_by_key(|&course| &courses[course].absorbing);
    let sets =
        &Vec::from_iter(order.chunk_by(|&a, &b| courses[a].absorbing == courses[b].absorbing));
    let mut each = model.reported;
    if let Some(Described { outcome, contexts }) = &cohort.described {
        let (placed, count) = (model.outcome(*outcome)?, cohort.shares.len() * stops.len());
        require_indices(contexts, count, placed.contexts(), "cohort$described$contexts")?;
        each = placed.part.levels().unwrap_or(3);
    }
    let table = |described: &Described| model.outcomes[described.outcome].empty_table();
    let count = stops.len() * if cohort.apart { cohort.shares.len() } else { 1 };
    let width = (each * courses.len()).checked_mul(count).ok_or(Error::Memory)?;
    let layers = &model.course_layers();
    let outcome_layers = |described: &Described| model.outcome_layers(described.outcome);
    let rows = |count: usize| Aligned::zeros(count * Any(model.states).width());
    over_draws(model, draws, width, control, || {
        let mut follower = Follower {
            model,
            cohort,
            stops,
            courses,
            cumulative,
            control,
            steps: StepMatrices::new(model),
            mover: Mover::new(model, stops.last().copied().unwrap_or(0.0), cumulative)?,
            loaded: None,
            initial: vec![0.0; model.states],
            each,
            table: cohort.described.as_ref().map(table).unwrap_or_default(),
            outcome_layers: cohort.described.as_ref().map(outcome_layers).unwrap_or_default(),
            shares: rows(courses.len()),
            sums: rows(courses.len()),
        };
        Ok(move |parameters: &[f64], totals: &mut [f64]| {
            for layer in layers {
                follower.steps.clear();
                for set in sets {
                    specialised!(V, size = model.states => {
                        follower.follow::<V>(size, Values { parameters, layer }, set, totals)
                    })?;
                }
            }
            Ok(())
        })
    })
}

struct Follower<'a> {
    model: &'a Model,
    cohort: &'a Cohort,
    stops: &'a [f64],
    courses: &'a [CohortCourse],
    cumulative: bool,
    control: &'a Control,
    steps: StepMatrices<'a>,
    /// It is set for the context `loaded`.
    mover: Mover,
    loaded: Option<u32>,
    initial: Vec<f64>,
    /// The number of results for one course at one stop.
    each: usize,
    /// That of the described outcome.
    table: Vec<f64>,
    outcome_layers: Vec<Layer>,
    /// For each course that is being followed, a row of the shares now, and one of their sums so far.
    shares: Aligned,
    sums: Aligned,
}

impl Follower<'_> {
    /// Adds the results of the courses in `set`, which have the same absorbing states.
    #[inline(always)]
    fn follow<V: Lanes>(
        &mut self,
        size: impl Size,
        at: Values,
        set: &[usize],
        totals: &mut [f64],
    ) -> Result<()> {
        let (cohort, courses, stops) = (self.cohort, self.courses, self.stops);
        self.loaded = None;
        let absorbing = self.model.latent_set(|state| courses[set[0]].absorbing.contains(&state));
        for (profile, &share) in cohort.shares.iter().enumerate() {
            self.control.check()?;
            let share = share * self.start(at, profile, set);
            let (mut step, mut row) = (0.0, cohort.first_rows[profile]);
            let steps = &cohort.steps[..cohort.first_rows[profile + 1]];
            let first = usize::from(cohort.apart) * profile * stops.len();
            let totals = totals.chunks_exact_mut(self.each * courses.len()).skip(first);
            for (place, (&stop, totals)) in (profile * stops.len()..).zip(stops.iter().zip(totals))
            {
                while step < stop {
                    self.control.check()?;
                    let change = steps.get(row + 1).copied().unwrap_or(f64::INFINITY);
                    self.load(size, at, cohort.dynamics_contexts[row], absorbing);
                    let rows = set.len() * size.width();
                    let (shares, sums) = (&mut self.shares[..rows], &mut self.sums[..rows]);
                    self.mover.advance::<V>(size, change.min(stop) - step, shares, sums);
                    step = change.min(stop);
                    row += usize::from(step == change);
                }
                let found = if self.cumulative { &self.sums } else { &self.shares };
                for (index, &course) in set.iter().enumerate() {
                    let totals = &mut totals[course * self.each..][..self.each];
                    let found = &size.row(found, index)[..size.states()];
                    let Some(Described { outcome, contexts }) = &cohort.described else {
                        self.model.add_folded(totals, share, found);
                        continue;
                    };
                    let family = &self.model.outcomes[*outcome].part;
                    for layer in &self.outcome_layers {
                        self.model.tabulate_outcome(
                            *outcome,
                            Values { layer, ..at },
                            contexts[place],
                            &mut self.table,
                        );
                        for (state, chance) in found.iter().enumerate() {
                            family.describe(
                                &self.table,
                                state,
                                layer.weight * share * chance,
                                totals,
                            );
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// Gives the profile's chance of the layer.
    fn start(&mut self, at: Values, profile: usize, set: &[usize]) -> f64 {
        let size = Any(self.model.states);
        let chance = self.cohort.start(self.model, at, profile, &mut self.initial);
        for (index, &course) in set.iter().enumerate() {
            size.row_mut(&mut self.sums, index).fill(0.0);
            let shares = size.row_mut(&mut self.shares, index);
            shares[..size.states()].copy_from_slice(&self.initial);
            self.courses[course].start(shares);
        }
        chance
    }

    #[inline(always)]
    fn load(&mut self, size: impl Size, at: Values, context: u32, absorbing: StateSet) {
        if self.loaded.replace(context) != Some(context) {
            self.mover.set(size, self.steps.get(at, context), absorbing);
        }
    }
}
