//! The tasks that need no more than a model and draws of its parameters.

use crate::decode::companions::shape_range;
use crate::decode::data::HeldDraws;
use crate::decode::model::{model, named_model};
use crate::decode::{Field, Record};
use crate::host::Host;
use crate::value::Value;
use phmmr_core::{self as core, Coding, Control, Draws, Model, Result, StayLaw};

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

/// One for each of the parts with these `names`, from a list of those that have any.
fn codings(field: Field, names: &[String]) -> Result<Vec<Option<Coding>>> {
    let numbers = Vec::from_iter(names.iter().map(String::as_str).zip(0..));
    let mut codings = vec![None; names.len()];
    field.each(|field| {
        field.record(|coding| {
            let number: usize = coding.take("part")?.choice(&numbers)?;
            codings[number] = Some(Coding {
                origin: coding.take("origin")?.or_empty(Field::numbers)?,
                matrix: coding.take("matrix")?.or_empty(Field::numbers)?,
            });
            Ok(())
        })
    })?;
    Ok(codings)
}

pub fn recode(request: Field, host: &Host) -> Result<Value> {
    let (model, draws, codings) = request.record(|request| {
        let (model, names) = named_model(request.take("model")?)?;
        Ok((model, HeldDraws::new(request)?, codings(request.take("codings")?, &names)?))
    })?;
    host.run(|control| core::recode(&model, draws.of(&model)?, &codings, control))
        .map(Value::Numbers)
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

pub fn fit_phases(request: Field, host: &Host) -> Result<Value> {
    let (law, count, range) = request.record(|request| {
        Ok((
            request
                .take("law")?
                .choice(&[("weibull", StayLaw::Weibull), ("gamma", StayLaw::Gamma)])?,
            request.take("count")?.count_from(2)?,
            shape_range(request)?,
        ))
    })?;
    host.run(|control| core::fit_phases(law, count, range, control)).map(Value::Numbers)
}

/// Without `values` the draws go to their unbounded scales, and with those they come back.
pub fn unbounded(request: Field, host: &Host) -> Result<Value> {
    let read = |request: &mut Record| {
        Ok((request.take("cells")?.positions()?, request.take("values")?.optional(Field::numbers)?))
    };
    on_draws(request, host, read, |model, draws, (cells, values), control| {
        let scales = model.unbounded(&cells)?;
        match values {
            Some(values) => core::from_unbounded(model, draws, (&scales, &values), control),
            None => core::to_unbounded(model, draws, &scales, control),
        }
    })
}

/// Those of some positions that have an unbounded scale among themselves, and the spreads of its priors.
pub fn unbounded_cells(request: Field, _: &Host) -> Result<Value> {
    let (model, cells) = request.record(|request| {
        Ok((
            crate::decode::model::model(request.take("model")?)?,
            request.take("cells")?.positions()?,
        ))
    })?;
    let scales = model.unbounded(&cells)?;
    let spreads = Value::Numbers(scales.spreads());
    Ok(Value::Record(vec![("cells", Value::Indices(scales.cells)), ("spreads", spreads)]))
}
