//! The tasks that R can ask for: each reads a request, runs the core and makes R values.

use crate::fields::Fields;
use crate::inputs;
use crate::watch::watched;
use extendr_api::prelude::*;
use phmmr_core::{self as core, Draws, Error, Maximum, Question, Result, Run, Search, Unit};

pub fn run(task: &str, request: &Fields) -> Result<Robj> {
    match task {
        "impossible" => impossible(request),
        "sample" => sample(request),
        "maximise" => maximise(request),
        "diagnose" => diagnose(request),
        _ => {
            let (values, positions) = (request.get("draws"), request.counted_from(1, "positions")?);
            let draws = Draws {
                values: inputs::borrowed(&values)?,
                count: request.count("count")?,
                positions: &positions,
            };
            at_draws(task, request, draws)
        }
    }
}

fn from_one(indices: impl IntoIterator<Item = impl Into<usize>>) -> Vec<i32> {
    indices.into_iter().map(|index| index.into() as i32 + 1).collect()
}

fn impossible(request: &Fields) -> Result<Robj> {
    let (model, panel) = inputs::model_and_panel(request)?;
    Ok(from_one(core::impossible_rows(&model, &panel)).into())
}

fn sample(request: &Fields) -> Result<Robj> {
    let (model, panel) = inputs::model_and_panel(request)?;
    let settings = inputs::settings(request)?;
    let jobs = request.lists("jobs")?.iter().map(inputs::job).collect::<Result<Vec<_>>>()?;
    let keep: Vec<bool> = request.doubles("keep")?.iter().map(|&keep| keep > 0.0).collect();
    let runs =
        watched(request, |control| core::sample(&model, &panel, &keep, &jobs, &settings, control))?;
    let as_list = |run: Run| {
        let sums =
            [run.acceptance, run.leapfrogs as f64, run.divergent as f64, run.saturated as f64];
        list!(
            positions = from_one(run.positions),
            draws = run.draws,
            state = run.state,
            step = run.step,
            relabelled = run.relabelled,
            sums = sums
        )
    };
    Ok(List::from_values(runs.into_iter().map(as_list)).into())
}

fn maximise(request: &Fields) -> Result<Robj> {
    let (model, panel) = inputs::model_and_panel(request)?;
    let search = Search {
        starts: request.count("starts")?,
        init: request.has("init").then(|| request.doubles("init")).transpose()?,
        iterations: request.count("iterations")?,
        tolerance: request.number("tolerance")?,
        seed: request.seed()?,
    };
    let maxima: Vec<(Vec<usize>, Maximum)> = watched(request, |control| {
        let of_unit = |number| {
            let unit = Unit::new(&model, &panel, number)?;
            core::maximise(&unit, &search, control).map(|maximum| (unit.positions, maximum))
        };
        (0..Unit::count(&model)).map(of_unit).collect()
    })?;
    let as_list = |(positions, found): (Vec<usize>, Maximum)| {
        let Maximum { parameters, trace, reached, converged, by_em } = found;
        list!(
            positions = from_one(positions),
            parameters = parameters,
            trace = trace,
            reached = reached,
            converged = converged,
            by_em = by_em
        )
    };
    Ok(List::from_values(maxima.into_iter().map(as_list)).into())
}

fn diagnose(request: &Fields) -> Result<Robj> {
    let chains: Vec<Robj> =
        request.get("chains").as_list().map(|list| list.values().collect()).unwrap_or_default();
    let chains = chains.iter().map(inputs::borrowed).collect::<Result<Vec<_>>>()?;
    let (length, scores) = (request.count("length")?, request.doubles("scores")?);
    Ok(watched(request, |control| core::diagnose(&chains, length, &scores, control))?
        .concat()
        .into())
}

fn at_draws(task: &str, request: &Fields, draws: Draws) -> Result<Robj> {
    if task == "tabulate" {
        let model = inputs::model(request)?;
        return Ok(List::from_values(watched(request, |control| {
            core::tabulate(&model, draws, control)
        })?)
        .into());
    }
    let (model, panel) = &inputs::model_and_panel(request)?;
    Ok(match task {
        "log_lik" => {
            watched(request, |control| core::log_liks(model, panel, draws, control))?.into()
        }
        "decode" => {
            from_one(watched(request, |control| core::decode(model, panel, draws, control))?).into()
        }
        "smooth" => {
            let (outcome, values) = (
                request.count("outcome").map(|number| number.saturating_sub(1)),
                request.doubles("values")?,
            );
            let question = match outcome {
                Ok(outcome) if values.is_empty() => Question::Outcome(outcome),
                Ok(outcome) => Question::Density(outcome, &values),
                Err(_) => Question::States,
            };
            watched(request, |control| core::smooth(model, panel, draws, question, control))?.into()
        }
        "paths" => {
            let seed = request.seed()?;
            let paths =
                watched(request, |control| core::paths(model, panel, draws, seed, control))?;
            list!(states = from_one(paths.states), outcomes = List::from_values(paths.outcomes))
                .into()
        }
        other => return Err(Error::Malformed(format!("the task {other}"))),
    })
}
