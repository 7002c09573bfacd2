//! The tasks that need only a model and draws of its parameters.

use crate::decode::data::HeldDraws;
use crate::decode::model::model;
use crate::decode::{Field, Record};
use crate::host::Host;
use crate::value::Value;
use phmmr_core::{self as core, Coding, Codings, Control, Draws, Model, Result};

/// Reads the model, the draws and whatever `read` does, and gives them to `work`.
pub fn on_draws<Own: Send>(
    request: Field,
    host: &Host,
    read: impl FnOnce(&mut Record) -> Result<Own>,
    work: impl FnOnce(&Model, Draws, Own, &Control) -> Result<Vec<f64>> + Send,
) -> Result<Value> {
    let (model, draws, own) = request.record(|request| {
        Ok((model(request.take("model")?)?, HeldDraws::new(request)?, read(request)?))
    })?;
    host.run(|control| work(&model, draws.of(&model)?, own, control)).map(Value::Numbers)
}

fn coding(field: Field) -> Result<Option<Coding>> {
    field.optional(|field| {
        field.record(|coding| {
            Ok(Coding {
                origin: coding.take("origin")?.or_empty(Field::numbers)?,
                matrix: coding.take("matrix")?.or_empty(Field::numbers)?,
            })
        })
    })
}

fn codings(request: &mut Record) -> Result<Codings> {
    request.take("codings")?.record(|codings| {
        Ok(Codings {
            initial: coding(codings.take("initial")?)?,
            dynamics: coding(codings.take("dynamics")?)?,
            outcomes: codings.take("outcomes")?.each(coding)?,
            attendance: coding(codings.take("attendance")?)?,
            dropout: coding(codings.take("dropout")?)?,
            mixing: codings.take("mixing")?.each(coding)?,
        })
    })
}

pub fn recode(request: Field, host: &Host) -> Result<Value> {
    on_draws(request, host, codings, |model, draws, codings, control| {
        core::recode(model, draws, &codings, control)
    })
}

pub fn scale_groups(request: Field, host: &Host) -> Result<Value> {
    let read = |request: &mut Record| {
        Ok((request.take("reference")?.position()?, request.take("factor")?.number()?))
    };
    on_draws(request, host, read, core::scale_groups)
}

pub fn log_prior(request: Field, host: &Host) -> Result<Value> {
    on_draws(
        request,
        host,
        |_| Ok(()),
        |model, draws, (), control| core::log_priors(model, draws, control),
    )
}
