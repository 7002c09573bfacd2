//! How to sample, and how to search for a maximum.

use super::Field;
use phmmr_core::{Beginning, Job, Relabelling, Result, Sampler, Search, Settings};

const SAMPLERS: &[(&str, Sampler)] = &[
    ("hmc", Sampler::Hmc),
    ("nuts", Sampler::Nuts),
    ("collapsed", Sampler::Collapsed),
    ("partial", Sampler::Partial),
    ("vanilla", Sampler::Vanilla),
];

/// No trajectory doubles more often, since all its points are kept.
const DEEPEST: usize = 20;

pub fn settings(field: Field, relabelling: Relabelling) -> Result<Settings> {
    field.record(|settings| {
        Ok(Settings {
            sampler: settings.take("sampler")?.choice(SAMPLERS)?,
            relabelling,
            seed: settings.take("seed")?.seed()?,
            chains: settings.take("chains")?.count_from(1)?,
            warmup: settings.take("warmup")?.count_from(0)?,
            draws: settings.take("draws")?.count_from(0)?,
            thin: settings.take("thin")?.count_from(1)?,
            acceptance: settings.take("adapt_delta")?.probability()?,
            depth: settings.take("max_treedepth")?.count_from(1)?.min(DEEPEST) as u32,
            jumps: settings.take("jumps")?.flag()?,
        })
    })
}

fn beginning(field: Field) -> Result<Beginning> {
    #[derive(Clone, Copy)]
    enum Kind {
        Search,
        Given,
        Saved,
    }
    let kinds = [("search", Kind::Search), ("given", Kind::Given), ("saved", Kind::Saved)];
    field.record(|beginning| {
        Ok(match beginning.take("kind")?.choice(&kinds)? {
            Kind::Search => Beginning::Search,
            Kind::Given => Beginning::Given(beginning.take("parameters")?.numbers()?),
            Kind::Saved => Beginning::Saved {
                state: beginning.take("state")?.numbers()?,
                draws: beginning.take("draws")?.count_from(0)? as u64,
            },
        })
    })
}

pub fn job(field: Field) -> Result<Job> {
    field.record(|job| {
        Ok(Job {
            unit: job.take("unit")?.position()?,
            chain: job.take("chain")?.position()?,
            kept: job.take("kept")?.flag()?,
            beginning: beginning(job.take("beginning")?)?,
        })
    })
}

pub fn search(field: Field) -> Result<Search> {
    field.record(|search| {
        Ok(Search {
            starts: search.take("starts")?.count_from(1)?,
            init: search.take("init")?.optional(Field::numbers)?,
            iterations: search.take("iterations")?.count_from(0)?,
            tolerance: search.take("tolerance")?.number()?,
            seed: search.take("seed")?.seed()?,
        })
    })
}
