//! The tasks that fit a model, and those that come just before and after.

use crate::decode::data::model_and_panel;
use crate::decode::model::model;
use crate::decode::{Field, labels, methods};
use crate::host::Host;
use crate::value::Value;
use phmmr_core::{
    self as core, Control, Error, Job, Maximum, Model, Panel, Peaks, Result, Run, Settings,
};
use rayon::prelude::*;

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

struct Sampling {
    model: Model,
    panel: Panel,
    keep: Vec<usize>,
    jobs: Vec<Job>,
    settings: Settings,
}

impl Sampling {
    fn new(request: Field) -> Result<Self> {
        request.record(|request| {
            let relabelling = labels::relabelling(request.take("relabelling")?)?;
            let (model, panel) = model_and_panel(request)?;
            Ok(Self {
                model,
                panel,
                keep: request.take("keep")?.or_empty(Field::positions)?,
                jobs: request.take("jobs")?.each(methods::job)?,
                settings: methods::settings(request.take("settings")?, relabelling)?,
            })
        })
    }

    fn run(&self, control: &Control) -> Result<Vec<Run>> {
        core::sample(&self.model, &self.panel, &self.keep, &self.jobs, &self.settings, control)
    }
}

pub fn sample(request: Field, host: &Host) -> Result<Value> {
    let sampling = Sampling::new(request)?;
    host.run(|control| sampling.run(control)).map(runs_value)
}

/// Many fits, which share the threads. One whose chains cannot start gives NULL.
pub fn sample_each(requests: Field, host: &Host) -> Result<Value> {
    let all = requests.each(Sampling::new)?;
    let found = host.run(|control| {
        let run = |sampling: &Sampling| match sampling.run(control) {
            Err(Error::Underflow | Error::Curvature) => Ok(None),
            result => result.map(Some),
        };
        all.par_iter().with_max_len(1).map(run).collect::<Result<Vec<_>>>()
    })?;
    Ok(Value::List(found.into_iter().map(|runs| runs.map_or(Value::Null, runs_value)).collect()))
}

fn runs_value(runs: Vec<Run>) -> Value {
    let of_peaks = |Peaks { modes, shares, spreads }: Peaks| {
        Value::Record(vec![
            ("modes", Value::List(Vec::from_iter(modes.into_iter().map(Value::Numbers)))),
            ("shares", Value::Numbers(shares)),
            ("spreads", Value::Numbers(spreads)),
        ])
    };
    let as_value = |run: Run| {
        let counts = [run.leapfrogs, run.divergent, run.saturated].map(|count| count as f64);
        Value::Record(vec![
            ("positions", Value::Indices(run.positions)),
            ("draws", Value::Numbers(run.draws)),
            ("state", Value::Numbers(run.state)),
            ("step_size", Value::Numbers(vec![run.step_size])),
            ("exchangeable", Value::Flag(run.exchangeable)),
            ("peaks", run.peaks.map_or(Value::Null, of_peaks)),
            ("mode", Value::Indices(vec![run.mode])),
            ("sums", Value::Numbers([&[run.acceptance][..], &counts].concat())),
        ])
    };
    Value::List(runs.into_iter().map(as_value).collect())
}

pub fn maximise(request: Field, host: &Host) -> Result<Value> {
    let ((model, panel), relabelling, search) = request.record(|request| {
        Ok((
            model_and_panel(request)?,
            labels::relabelling(request.take("relabelling")?)?,
            methods::search(request.take("search")?)?,
        ))
    })?;
    let maxima =
        host.run(|control| core::maximise(&model, &panel, &relabelling, &search, control))?;
    let as_value = |maximum: Maximum| {
        Value::Record(vec![
            ("positions", Value::Indices(maximum.positions)),
            ("parameters", Value::Numbers(maximum.parameters)),
            ("trace", Value::Numbers(maximum.trace)),
            ("reached", Value::Numbers(maximum.reached)),
            ("converged", Value::Flag(maximum.converged)),
            ("by_em", Value::Flag(maximum.by_em)),
            ("aligned", Value::Flag(maximum.aligned)),
        ])
    };
    Ok(Value::List(maxima.into_iter().map(as_value).collect()))
}

pub fn climb(request: Field, host: &Host) -> Result<Value> {
    let ((model, panel), start) = request
        .record(|request| Ok((model_and_panel(request)?, request.take("start")?.numbers()?)))?;
    host.run(|control| core::climb(&model, &panel, &start, control)).map(Value::Numbers)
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
