//! The tasks that run draws of the parameters over the rows of a panel.

use crate::decode::data::{HeldDraws, model_and_panel};
use crate::decode::{Field, Record};
use crate::host::Host;
use crate::value::Value;
use phmmr_core::{
    self as core, Ahead, Asked, Control, Counter, Draws, LeftOut, Model, Panel, Paths, Question,
    Result,
};

/// Reads the model, the panel, the draws and whatever `read` does, and gives them to `work`.
fn on_panel<'a, Own: Send, T: Send>(
    request: Field<'a>,
    host: &Host,
    read: impl FnOnce(&mut Record<'a>) -> Result<Own>,
    work: impl FnOnce(&Model, &Panel, Draws, Own, &Control) -> Result<T> + Send,
) -> Result<T> {
    let ((model, panel), draws, own) = request.record(|request| {
        Ok((model_and_panel(request)?, HeldDraws::new(request)?, read(request)?))
    })?;
    host.run(|control| work(&model, &panel, draws.of(&model)?, own, control))
}

fn nothing(_: &mut Record) -> Result<()> {
    Ok(())
}

fn outcome(request: &mut Record) -> Result<usize> {
    request.take("outcome")?.position()
}

pub fn log_lik(request: Field, host: &Host) -> Result<Value> {
    on_panel(request, host, nothing, |model, panel, draws, (), control| {
        core::log_liks(model, panel, draws, control).map(Value::Numbers)
    })
}

pub fn infer_subjects(request: Field, host: &Host) -> Result<Value> {
    on_panel(request, host, nothing, |model, panel, draws, (), control| {
        core::infer_subjects(model, panel, draws, control).map(Value::Numbers)
    })
}

pub fn decode(request: Field, host: &Host) -> Result<Value> {
    on_panel(request, host, nothing, |model, panel, draws, (), control| {
        core::decode(model, panel, draws, control).map(Value::States)
    })
}

pub fn smooth_states(request: Field, host: &Host) -> Result<Value> {
    on_panel(request, host, nothing, |model, panel, draws, (), control| {
        core::smooth(model, panel, draws, Question::States, None, control).map(Value::Numbers)
    })
}

pub fn smooth_outcome(request: Field, host: &Host) -> Result<Value> {
    on_panel(request, host, outcome, |model, panel, draws, outcome, control| {
        core::smooth(model, panel, draws, Question::Outcome(outcome), None, control)
            .map(Value::Numbers)
    })
}

/// At each draw: the chances of the states at some rows, or the description of an outcome.
pub fn smooth_apart(request: Field, host: &Host) -> Result<Value> {
    let read = |request: &mut Record| {
        let outcome = request.take("outcome")?.optional(Field::position)?;
        Ok((
            outcome.map_or(Question::States, Question::Outcome),
            request.take("rows")?.positions()?,
        ))
    };
    on_panel(request, host, read, |model, panel, draws, (question, rows), control| {
        core::smooth(model, panel, draws, question, Some(&rows), control).map(Value::Numbers)
    })
}

pub fn smooth_density<'a>(request: Field<'a>, host: &Host) -> Result<Value> {
    let read = |request: &mut Record<'a>| {
        Ok((outcome(request)?, request.take("values")?.numbers_or_na()?))
    };
    on_panel(request, host, read, |model, panel, draws, (outcome, values), control| {
        let question = Question::Density(outcome, &values);
        core::smooth(model, panel, draws, question, None, control).map(Value::Numbers)
    })
}

pub fn paths(request: Field, host: &Host) -> Result<Value> {
    let seed = |request: &mut Record| request.take("seed")?.seed();
    let Paths { states, outcomes, attendance, dropout } =
        on_panel(request, host, seed, core::paths)?;
    Ok(Value::Record(vec![
        ("states", Value::States(states)),
        ("outcomes", Value::List(outcomes.into_iter().map(Value::Numbers).collect())),
        ("attendance", attendance.map_or(Value::Null, Value::Numbers)),
        ("dropout", dropout.map_or(Value::Null, Value::Numbers)),
    ]))
}

pub fn histories(request: Field, host: &Host) -> Result<Value> {
    let seed = |request: &mut Record| request.take("seed")?.seed();
    let found = on_panel(request, host, seed, core::histories)?;
    Ok(Value::Record(vec![
        ("subject", Value::Indices(found.subjects)),
        ("step", Value::Numbers(found.steps)),
        ("state", Value::States(found.states)),
    ]))
}

fn counter(field: Field) -> Result<Counter> {
    field.record(|counter| {
        Ok(Counter {
            outcome: outcome(counter)?,
            cuts: counter.take("cuts")?.or_empty(Field::numbers)?,
            firsts: counter.take("firsts")?.counts_from(0)?,
            unlike: counter.take("unlike")?.or_empty(|levels| levels.counts_from(0))?,
            coded: counter.take("coded")?.or_empty(Field::positions)?,
            cells: counter.take("cells")?.count_from(1)?,
        })
    })
}

/// Each field has, for each outcome, death or counter, the values of all the draws in turn.
pub fn ahead(request: Field, host: &Host) -> Result<Value> {
    let read = |request: &mut Record| {
        Ok(Asked {
            deaths: request.take("deaths")?.or_empty(Field::positions)?,
            coded: request.take("coded")?.or_empty(Field::positions)?,
            counters: request.take("counters")?.or_empty(|field| field.each(counter))?,
            seed: request.take("seed")?.seed()?,
        })
    };
    let found = on_panel(request, host, read, core::ahead)?;
    let gather = |field: fn(&Ahead) -> &[Vec<f64>]| {
        let join = |i: usize| Vec::from_iter(found.iter().map(|own| &field(own)[i][..])).concat();
        Value::List((0..field(&found[0]).len()).map(join).map(Value::Numbers).collect())
    };
    Ok(Value::Record(vec![
        ("outcomes", gather(|own| &own.outcomes)),
        ("deaths", gather(|own| &own.deaths)),
        ("counts", gather(|own| &own.counts)),
    ]))
}

pub fn leave_out(request: Field, host: &Host) -> Result<Value> {
    let chains = |request: &mut Record| request.take("chains")?.count_from(1);
    let found = on_panel(request, host, chains, core::leave_each_out)?;
    let gather = |field: fn(&LeftOut) -> f64| Value::Numbers(found.iter().map(field).collect());
    Ok(Value::Record(vec![
        ("elpd", gather(|own| own.elpd)),
        ("error", gather(|own| own.error)),
        ("within", gather(|own| own.within)),
        ("pareto_k", gather(|own| own.pareto_k)),
        ("ess", gather(|own| own.ess)),
        ("efficiency", gather(|own| own.efficiency)),
        ("largest", gather(|own| own.largest)),
    ]))
}
