//! Builds the core's inputs from the lists that R prepares. R counts from one, the core from zero.

use crate::fields::Fields;
use extendr_api::prelude::*;
use phmmr_core::{
    Beginning, Design, Distribution, Error, Gaussian, Job, Measured, Model, NegativeBinomial,
    Outcomes, Panel, Poisson, Probabilities, Result, Sampler, Series, Settings, StatePrior,
};

fn probabilities(part: &Fields) -> Result<Probabilities> {
    let references = part.counted_from(1, "references")?;
    Probabilities::new(
        part.doubles("weights")?,
        references,
        part.doubles("effect_sd")?,
        part.doubles("multiples")?,
    )
}

/// `priors` has a column of four constants for each state, with NA where nothing is measured.
fn measured<D: Distribution>(part: &Fields) -> Result<Measured<D>> {
    let state = |c: &[f64]| {
        (!c[0].is_nan()).then_some(StatePrior { mean: [c[0], c[1]], dispersion: [c[2], c[3]] })
    };
    Measured::new(
        part.doubles("priors")?.chunks_exact(4).map(state).collect(),
        part.doubles("effect_sd")?,
    )
}

pub fn model(request: &Fields) -> Result<Model> {
    let parts = request.lists("parts")?;
    let [initial, transition, others @ ..] = &parts[..] else {
        return Err(Error::Malformed("the parts".into()));
    };
    let mut outcomes = Outcomes::NONE;
    for part in others {
        match part.text("family")?.as_str() {
            "categorical" => outcomes.push(probabilities(part)?),
            "gaussian" => outcomes.push(measured::<Gaussian>(part)?),
            "poisson" => outcomes.push(measured::<Poisson>(part)?),
            "negbinomial" => outcomes.push(measured::<NegativeBinomial>(part)?),
            other => return Err(Error::Malformed(format!("the family {other}"))),
        }
    }
    let design = |part: &Fields| {
        let (copy_of, covariates) = (part.counted_from(1, "copy_of")?, part.doubles("covariates")?);
        Ok(Design { copies: part.count("copies")?, copy_of, covariates })
    };
    let designs = parts.iter().map(design).collect::<Result<_>>()?;
    Model::new(
        probabilities(initial)?,
        probabilities(transition)?,
        outcomes,
        designs,
        request.doubles("start")?,
    )
}

pub fn model_and_panel(request: &Fields) -> Result<(Model, Panel)> {
    let (model, visits) = (model(request)?, Fields::new(&request.get("panel"))?);
    let (steps, groups) =
        (visits.counted_from::<u32>(0, "steps")?, visits.counted_from::<u32>(1, "groups")?);
    let series = |series: &Fields| {
        Ok(Series {
            values: series.doubles("values")?,
            contexts: series.or_zeros(1, "contexts", steps.len())?,
        })
    };
    let panel = Panel {
        first_rows: visits.counted_from(1, "first_rows")?,
        initial_contexts: visits.or_zeros(1, "initial_contexts", groups.len())?,
        dynamics_contexts: visits.or_zeros(1, "transition_contexts", steps.len())?,
        known: visits.or_zeros(0, "known", steps.len())?,
        outcomes: visits.lists("outcomes")?.iter().map(series).collect::<Result<_>>()?,
        groups,
        steps,
    };
    model.check(&panel)?;
    Ok((model, panel))
}

pub fn settings(request: &Fields) -> Result<Settings> {
    let sampler = match request.text("sampler")?.as_str() {
        "nuts" => Sampler::Nuts,
        "collapsed" => Sampler::Collapsed,
        "partial" => Sampler::Partial,
        "vanilla" => Sampler::Vanilla,
        other => return Err(Error::Malformed(format!("the sampler {other}"))),
    };
    Ok(Settings {
        sampler,
        seed: request.seed()?,
        chains: request.count("chains")?,
        warmup: request.count("warmup")?,
        draws: request.count("draws")?,
        thin: request.count("thin")?,
        acceptance: request.number("adapt_delta")?,
        depth: request.count("max_treedepth")?.min(20) as u32,
        skip_gaps: request.has("skip_gaps"),
    })
}

pub fn job(job: &Fields) -> Result<Job> {
    let beginning = if job.has("state") {
        Beginning::Saved { state: job.doubles("state")?, draws: job.count("done")? as u64 }
    } else if job.has("init") {
        Beginning::Given(job.doubles("init")?)
    } else {
        Beginning::Search
    };
    Ok(Job {
        unit: job.count("unit")?.saturating_sub(1),
        chain: job.count("chain")?.saturating_sub(1),
        beginning,
    })
}

/// The numbers of a vector that R keeps alive, without a copy.
pub fn borrowed(values: &Robj) -> Result<&[f64]> {
    values.as_real_slice().ok_or_else(|| Error::Malformed("the draws".into()))
}
