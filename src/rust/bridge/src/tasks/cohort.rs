//! The tasks that sum over the profiles of a cohort at each draw, and powers of a matrix.

use super::parameters::on_draws;
use crate::decode::{Field, Record};
use crate::host::Host;
use crate::value::Value;
use phmmr_core::{
    self as core, Accrual, Background, Cohort, CohortCourse, Control, Described, Draws, Model,
    Profiles, Result, Reward, Summary,
};

fn cohort(field: Field, apart: bool) -> Result<Cohort> {
    field.record(|cohort| {
        Ok(Cohort {
            apart,
            shares: cohort.take("shares")?.numbers()?,
            initial_contexts: cohort.take("initial_contexts")?.optional(Field::indices)?,
            first_rows: cohort.take("first_rows")?.positions()?,
            steps: cohort.take("steps")?.numbers()?,
            dynamics_contexts: cohort.take("dynamics_contexts")?.indices()?,
            described: cohort.take("described")?.optional(described)?,
        })
    })
}

fn described(field: Field) -> Result<Described> {
    field.record(|fields| {
        Ok(Described {
            outcome: fields.take("outcome")?.position()?,
            contexts: fields.take("contexts")?.indices()?,
        })
    })
}

fn course(field: Field) -> Result<CohortCourse> {
    field.record(|course| {
        Ok(CohortCourse {
            from: course.take("from")?.optional(Field::position)?,
            absorbing: course.take("absorbing")?.or_empty(Field::positions)?,
        })
    })
}

/// Profiles that each have one context of a part, and perhaps an initial one.
struct Listed {
    shares: Vec<f64>,
    contexts: Vec<u32>,
    initial: Option<Vec<u32>>,
    /// Whether the results of one profile after another are wanted, in place of their sum.
    apart: bool,
}

impl Listed {
    /// `contexts` is the name of their field.
    fn read(request: &mut Record, contexts: &str) -> Result<Self> {
        Ok(Self {
            shares: request.take("shares")?.numbers()?,
            contexts: request.take(contexts)?.indices()?,
            initial: request.take("initial_contexts")?.optional(Field::indices)?,
            apart: request.take("apart")?.flag()?,
        })
    }

    fn sum(&self, work: impl Fn(Profiles) -> Result<Vec<f64>>) -> Result<Vec<f64>> {
        let (shares, initial_contexts) = (&self.shares[..], self.initial.as_deref());
        if !self.apart {
            return work(Profiles { shares, initial_contexts, dynamics_contexts: &self.contexts });
        }
        let alone = |at: usize| {
            work(Profiles {
                shares: &shares[at..=at],
                initial_contexts: initial_contexts.and_then(|own| own.get(at..=at)),
                dynamics_contexts: self.contexts.get(at..=at).unwrap_or_default(),
            })
        };
        Ok((0..shares.len()).map(alone).collect::<Result<Vec<_>>>()?.concat())
    }
}

pub fn occupancy(request: Field, host: &Host) -> Result<Value> {
    let read = |request: &mut Record| {
        Ok((
            cohort(request.take("cohort")?, request.take("apart")?.flag()?)?,
            request.take("stops")?.or_empty(Field::numbers)?,
            request.take("courses")?.each(course)?,
            request.take("cumulative")?.flag()?,
        ))
    };
    on_draws(request, host, read, |model, draws, (cohort, stops, courses, cumulative), control| {
        core::occupancy(model, draws, &cohort, &stops, &courses, cumulative, control)
    })
}

const SUMMARIES: &[(&str, Summary)] =
    &[("total", Summary::Total), ("timed", Summary::Timed), ("held", Summary::Held)];

fn reward(field: Field) -> Result<Reward> {
    field.record(|reward| {
        Ok(Reward {
            states: reward.take("states")?.numbers()?,
            moves: reward.take("moves")?.or_empty(Field::numbers)?,
            summary: reward.take("summary")?.choice(SUMMARIES)?,
        })
    })
}

fn background(field: Field) -> Result<Background> {
    field.record(|own| {
        Ok(Background {
            first_rows: own.take("first_rows")?.positions()?,
            steps: own.take("steps")?.numbers()?,
            rates: own.take("rates")?.numbers()?,
            is_added: own.take("is_added")?.flag()?,
            deaths: own.take("deaths")?.or_empty(Field::positions)?,
            ended: own.take("ended")?.or_empty(Field::positions)?,
        })
    })
}

pub fn accrue(request: Field, host: &Host) -> Result<Value> {
    let read = |request: &mut Record| {
        let mut stops = request.take("stops")?.or_empty(Field::numbers)?;
        stops.extend(request.take("is_endless")?.flag()?.then_some(f64::INFINITY));
        let asked = Accrual {
            stops,
            courses: request.take("courses")?.each(course)?,
            rewards: request.take("rewards")?.each(reward)?,
            discount: request.take("discount")?.number()?,
            background: request.take("background")?.optional(background)?,
        };
        Ok((cohort(request.take("cohort")?, request.take("apart")?.flag()?)?, asked))
    };
    on_draws(request, host, read, |model, draws, (cohort, asked), control| {
        core::accrue(model, draws, &cohort, &asked, control)
    })
}

fn on_moves(
    request: Field,
    host: &Host,
    work: fn(&Model, Draws, Profiles, &Control) -> Result<Vec<f64>>,
) -> Result<Value> {
    let read = |request: &mut Record| Listed::read(request, "dynamics_contexts");
    on_draws(request, host, read, |model, draws, listed, control| {
        listed.sum(|profiles| work(model, draws, profiles, control))
    })
}

pub fn leaving(request: Field, host: &Host) -> Result<Value> {
    on_moves(request, host, core::leaving)
}

pub fn average_moves(request: Field, host: &Host) -> Result<Value> {
    on_moves(request, host, core::average_moves)
}

pub fn stationary(request: Field, host: &Host) -> Result<Value> {
    on_moves(request, host, |model, draws, own, control| {
        let initial = own.initial_contexts.unwrap_or_default();
        core::stationary(model, draws, own.shares, initial, own.dynamics_contexts, control)
    })
}

pub fn average_outcome(request: Field, host: &Host) -> Result<Value> {
    let read = |request: &mut Record| {
        Ok((Listed::read(request, "contexts")?, request.take("outcome")?.position()?))
    };
    on_draws(request, host, read, |model, draws, (listed, outcome), control| {
        listed.sum(|own| {
            core::average_outcome(model, draws, own.shares, outcome, own.dynamics_contexts, control)
        })
    })
}

pub fn powers(request: Field, _: &Host) -> Result<Value> {
    let (matrix, exponents) = request.record(|request| {
        let exponents = request.take("exponents")?.or_empty(|field| field.counts_from(1))?;
        Ok((request.take("matrix")?.numbers()?, exponents))
    })?;
    core::powers(&matrix, &exponents).map(Value::Numbers)
}
