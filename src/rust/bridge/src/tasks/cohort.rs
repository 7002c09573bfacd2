//! The tasks that sum over the profiles of a cohort at each draw, and powers of a matrix.

use super::parameters::on_draws;
use crate::decode::{Field, Record};
use crate::host::Host;
use crate::value::Value;
use phmmr_core::{
    self as core, Cohort, CohortRun, Control, Described, Draws, Model, Profiles, Result,
};

fn cohort(field: Field) -> Result<Cohort> {
    field.record(|cohort| {
        Ok(Cohort {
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

fn run(field: Field) -> Result<CohortRun> {
    field.record(|run| {
        Ok(CohortRun {
            from: run.take("from")?.optional(Field::position)?,
            absorbing: run.take("absorbing")?.or_empty(Field::positions)?,
        })
    })
}

/// Each profile's share, and its context in the field `contexts`.
fn profiles(request: &mut Record, contexts: &str) -> Result<(Vec<f64>, Vec<u32>)> {
    Ok((request.take("shares")?.numbers()?, request.take(contexts)?.indices()?))
}

pub fn occupancy(request: Field, host: &Host) -> Result<Value> {
    let read = |request: &mut Record| {
        Ok((
            cohort(request.take("cohort")?)?,
            request.take("stops")?.or_empty(Field::numbers)?,
            request.take("runs")?.each(run)?,
            request.take("cumulative")?.flag()?,
        ))
    };
    on_draws(request, host, read, |model, draws, (cohort, stops, runs, cumulative), control| {
        core::occupancy(model, draws, &cohort, &stops, &runs, cumulative, control)
    })
}

fn on_moves(
    request: Field,
    host: &Host,
    work: fn(&Model, Draws, Profiles, &Control) -> Result<Vec<f64>>,
) -> Result<Value> {
    let read = |request: &mut Record| {
        let initial = request.take("initial_contexts")?.optional(Field::indices)?;
        Ok((profiles(request, "dynamics_contexts")?, initial))
    };
    on_draws(request, host, read, |model, draws, ((shares, contexts), initial), control| {
        let profiles = Profiles {
            shares: &shares,
            initial_contexts: initial.as_deref(),
            dynamics_contexts: &contexts,
        };
        work(model, draws, profiles, control)
    })
}

pub fn leaving(request: Field, host: &Host) -> Result<Value> {
    on_moves(request, host, core::leaving)
}

pub fn average_moves(request: Field, host: &Host) -> Result<Value> {
    on_moves(request, host, core::average_moves)
}

pub fn stationary(request: Field, host: &Host) -> Result<Value> {
    let read = |request: &mut Record| {
        Ok((profiles(request, "initial_contexts")?, request.take("dynamics_contexts")?.indices()?))
    };
    on_draws(request, host, read, |model, draws, ((shares, initial), dynamics), control| {
        core::stationary(model, draws, &shares, &initial, &dynamics, control)
    })
}

pub fn average_outcome(request: Field, host: &Host) -> Result<Value> {
    let read = |request: &mut Record| {
        Ok((profiles(request, "contexts")?, request.take("outcome")?.position()?))
    };
    on_draws(request, host, read, |model, draws, ((shares, contexts), outcome), control| {
        core::average_outcome(model, draws, &shares, outcome, &contexts, control)
    })
}

pub fn powers(request: Field, _: &Host) -> Result<Value> {
    let (matrix, exponents) = request.record(|request| {
        let exponents = request.take("exponents")?.or_empty(|field| field.counts_from(1))?;
        Ok((request.take("matrix")?.numbers()?, exponents))
    })?;
    core::powers(&matrix, &exponents).map(Value::Numbers)
}
