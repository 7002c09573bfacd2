//! The tasks on a round of draws: their labels, and the modes that they visit.

use crate::decode::data::{HeldDraws, model_and_panel};
use crate::decode::model::model;
use crate::decode::{Field, labels};
use crate::host::Host;
use crate::value::Value;
use phmmr_core::{self as core, Comparison, Model, Pivot, Result, Unit, UnitDraws};

/// Each chain's unit and draws.
struct Runs<'a>(Vec<(usize, HeldDraws<'a>)>);

impl<'a> Runs<'a> {
    fn new(field: Field<'a>) -> Result<Self> {
        let run = |run: Field<'a>| {
            run.record(|run| Ok((run.take("unit")?.position()?, HeldDraws::new(run)?)))
        };
        field.each(run).map(Self)
    }

    fn of(&self, model: &Model) -> Result<Vec<UnitDraws<'_>>> {
        self.0
            .iter()
            .map(|(unit, held)| Ok(UnitDraws { unit: *unit, draws: held.of(model)? }))
            .collect()
    }
}

fn relabelled(
    draws: Vec<Vec<f64>>,
    pivots: Vec<Pivot>,
    doubtful: Vec<f64>,
) -> Vec<(&'static str, Value)> {
    let as_value = |Pivot { means, variances }| {
        Value::Record(vec![
            ("means", Value::Numbers(means)),
            ("variances", Value::Numbers(variances)),
        ])
    };
    vec![
        ("draws", Value::List(draws.into_iter().map(Value::Numbers).collect())),
        ("pivots", Value::List(pivots.into_iter().map(as_value).collect())),
        ("doubtful", Value::Numbers(doubtful)),
    ]
}

pub fn relabel(request: Field, host: &Host) -> Result<Value> {
    let ((model, panel), rule, pivots, runs) = request.record(|request| {
        Ok((
            model_and_panel(request)?,
            labels::relabelling(request.take("relabelling")?)?,
            labels::pivots(request.take("pivots")?)?,
            Runs::new(request.take("runs")?)?,
        ))
    })?;
    let chains = runs.of(&model)?;
    let found =
        host.run(|control| core::relabel(&model, &panel, &rule, &chains, pivots, control))?;
    let mut fields = relabelled(found.draws, found.pivots, found.doubtful);
    fields.push(("discordant", Value::Numbers(found.discordant)));
    Ok(Value::Record(fields))
}

pub fn relabel_classes(request: Field, host: &Host) -> Result<Value> {
    let (model, pivots, runs) = request.record(|request| {
        Ok((
            model(request.take("model")?)?,
            labels::pivots(request.take("pivots")?)?,
            Runs::new(request.take("runs")?)?,
        ))
    })?;
    let chains = runs.of(&model)?;
    let found = host.run(|control| core::relabel_classes(&model, &chains, pivots, control))?;
    Ok(Value::Record(relabelled(found.draws, found.pivots, found.doubtful)))
}

pub fn crossings(request: Field, host: &Host) -> Result<Value> {
    let ((model, panel), unit, peaks, runs, current) = request.record(|request| {
        Ok((
            model_and_panel(request)?,
            request.take("unit")?.position()?,
            labels::peaks(request.take("peaks")?)?,
            request.take("runs")?.each(|run| run.record(HeldDraws::new))?,
            request.take("current")?.positions()?,
        ))
    })?;
    let chains = runs.iter().map(|held| held.of(&model)).collect::<Result<Vec<_>>>()?;
    let unit = Unit::new(&model, &panel, unit)?;
    let found = host
        .run(|control| core::count_crossings(&model, &unit, &peaks, &chains, current, control))?;
    Ok(Value::Record(vec![
        ("counts", Value::Numbers(found.counts)),
        ("current", Value::Indices(found.current)),
    ]))
}

pub fn compare_modes(request: Field, _: &Host) -> Result<Value> {
    let ((model, panel), unit, peaks, rule, pivots) = request.record(|request| {
        Ok((
            model_and_panel(request)?,
            request.take("unit")?.position()?,
            labels::peaks(request.take("peaks")?)?,
            labels::relabelling(request.take("relabelling")?)?,
            labels::pivots(request.take("pivots")?)?,
        ))
    })?;
    let unit = Unit::new(&model, &panel, unit)?;
    let found = core::compare_modes((&model, &panel), &unit, &peaks, &rule, pivots.as_deref())?;
    let as_value = |Comparison { parameters, differences, swapped }| {
        Value::Record(vec![
            ("parameters", Value::Numbers(parameters)),
            ("differences", Value::Numbers(differences)),
            ("swapped", Value::Flag(swapped)),
        ])
    };
    Ok(Value::List(found.into_iter().map(as_value).collect()))
}
