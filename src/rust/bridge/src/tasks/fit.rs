//! The tasks that fit a model, and those that come just before and after.

use crate::decode::data::model_and_panel;
use crate::decode::model::model;
use crate::decode::{Field, methods};
use crate::host::Host;
use crate::value::Value;
use phmmr_core::{self as core, Maximum, Result, Run, Unit};

pub fn structure(request: Field, _: &Host) -> Result<Value> {
    let model = request.record(|request| model(request.take("model")?))?;
    Ok(Value::Record(vec![
        ("conjugate", Value::Flag(model.is_conjugate())),
        ("units", Value::Count(model.units())),
    ]))
}

pub fn impossible(request: Field, _: &Host) -> Result<Value> {
    let (model, panel) = request.record(model_and_panel)?;
    Ok(Value::Indices(core::impossible_rows(&model, &panel)))
}

pub fn sample(request: Field, host: &Host) -> Result<Value> {
    let ((model, panel), keep, jobs, settings) = request.record(|request| {
        let relabelling = methods::relabelling(request.take("relabelling")?)?;
        Ok((
            model_and_panel(request)?,
            request.take("keep")?.or_empty(Field::positions)?,
            request.take("jobs")?.each(methods::job)?,
            methods::settings(request.take("settings")?, relabelling)?,
        ))
    })?;
    let runs =
        host.run(|control| core::sample(&model, &panel, &keep, &jobs, &settings, control))?;
    let as_value = |run: Run| {
        let counts = [run.leapfrogs, run.divergent, run.saturated].map(|count| count as f64);
        Value::Record(vec![
            ("positions", Value::Indices(run.positions)),
            ("draws", Value::Numbers(run.draws)),
            ("state", Value::Numbers(run.state)),
            ("step", Value::Numbers(vec![run.step])),
            ("relabelled", Value::Flag(run.relabelled)),
            ("sums", Value::Numbers([&[run.acceptance][..], &counts].concat())),
        ])
    };
    Ok(Value::List(runs.into_iter().map(as_value).collect()))
}

pub fn maximise(request: Field, host: &Host) -> Result<Value> {
    let ((model, panel), relabelling, search) = request.record(|request| {
        Ok((
            model_and_panel(request)?,
            methods::relabelling(request.take("relabelling")?)?,
            methods::search(request.take("search")?)?,
        ))
    })?;
    host.run(|control| {
        let of_unit = |number| {
            let unit = Unit::new(&model, &panel, number)?;
            let Maximum { parameters, trace, reached, converged, by_em } =
                core::maximise(&unit, relabelling, &search, control)?;
            Ok(Value::Record(vec![
                ("positions", Value::Indices(unit.positions)),
                ("parameters", Value::Numbers(parameters)),
                ("trace", Value::Numbers(trace)),
                ("reached", Value::Numbers(reached)),
                ("converged", Value::Flag(converged)),
                ("by_em", Value::Flag(by_em)),
            ]))
        };
        (0..model.units()).map(of_unit).collect::<Result<_>>().map(Value::List)
    })
}

pub fn diagnose(request: Field, host: &Host) -> Result<Value> {
    let (chains, length, scores) = request.record(|request| {
        Ok((
            // A variable with a draw that is not finite gets no diagnosis.
            request.take("chains")?.each(|chain| chain.numbers_or_na())?,
            request.take("length")?.count_from(0)?,
            request.take("scores")?.or_empty(Field::numbers)?,
        ))
    })?;
    let chains: Vec<&[f64]> = chains.iter().map(|chain| &**chain).collect();
    let found = host.run(|control| core::diagnose(&chains, length, &scores, control))?;
    Ok(Value::Numbers(found.concat()))
}
