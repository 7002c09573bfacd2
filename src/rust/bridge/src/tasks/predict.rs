//! The tasks that run draws of the parameters over the rows of a panel.

use crate::decode::data::{HeldDraws, model_and_panel};
use crate::decode::{Field, Record};
use crate::host::Host;
use crate::value::Value;
use phmmr_core::{self as core, Control, Draws, Model, Panel, Paths, Question, Result};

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
        core::smooth(model, panel, draws, Question::States, control).map(Value::Numbers)
    })
}

pub fn smooth_outcome(request: Field, host: &Host) -> Result<Value> {
    on_panel(request, host, outcome, |model, panel, draws, outcome, control| {
        core::smooth(model, panel, draws, Question::Outcome(outcome), control).map(Value::Numbers)
    })
}

pub fn smooth_density<'a>(request: Field<'a>, host: &Host) -> Result<Value> {
    let read = |request: &mut Record<'a>| {
        Ok((outcome(request)?, request.take("values")?.numbers_or_na()?))
    };
    on_panel(request, host, read, |model, panel, draws, (outcome, values), control| {
        let question = Question::Density(outcome, &values);
        core::smooth(model, panel, draws, question, control).map(Value::Numbers)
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

pub fn ahead(request: Field, host: &Host) -> Result<Value> {
    let read = |request: &mut Record| {
        let mut positions = |name| request.take(name)?.or_empty(Field::positions);
        Ok((positions("deaths")?, positions("coded")?, request.take("seed")?.seed()?))
    };
    let list = |each: Vec<Vec<f64>>| Value::List(each.into_iter().map(Value::Numbers).collect());
    let record = |core::Ahead { outcomes, completed, deaths }| {
        let fields = [("outcomes", outcomes), ("completed", completed), ("deaths", deaths)];
        Value::Record(fields.map(|(name, values)| (name, list(values))).into())
    };
    Ok(Value::List(on_panel(request, host, read, core::ahead)?.into_iter().map(record).collect()))
}
