//! The companions of the dynamics, and the penalties of splines.

use super::ordinal::law;
use super::parts::Reader;
use super::{Field, Record};
use phmmr_core::{Blocks, Memory, Prompts, Recall, Result, Smoothness, Stay};
use std::sync::Arc;

pub(super) const MEMORY_KINDS: &[(&str, Reader<Memory>)] = &[("stays", stays), ("lag", lag)];
pub(super) const PROMPT_KINDS: &[(&str, Reader<Prompts>)] = &[("prompts", prompts)];
pub(super) const SMOOTHNESS_KINDS: &[(&str, Reader<Smoothness>)] = &[("smoothness", smoothness)];

pub fn shape_range(stay: &mut Record) -> Result<[f64; 2]> {
    Ok([stay.take("lowest")?.number()?, stay.take("highest")?.number()?])
}

fn stay(field: Field) -> Result<Stay> {
    field.record(|stay| {
        let (count, range) = (stay.take("count")?.count_from(2)?, shape_range(stay)?);
        let built = Stay::new(count, range, stay.take("coefficients")?.numbers()?);
        stay.locate(built)
    })
}

fn stays(states: usize, blocks: Blocks, part: &mut Record) -> Result<Arc<Memory>> {
    let stays = part.take("stays")?.each(|own| own.optional(stay))?;
    let (sd, fresh) = (part.take("sd")?.numbers()?, part.take("fresh")?.flag()?);
    let built = Memory::new(states, blocks, Recall::Time { stays, sd, fresh });
    Ok(Arc::new(part.locate(built)?))
}

fn lag(states: usize, blocks: Blocks, part: &mut Record) -> Result<Arc<Memory>> {
    let built = Memory::new(states, blocks, Recall::State { sd: part.take("sd")?.numbers()? });
    Ok(Arc::new(part.locate(built)?))
}

fn prompts(_: usize, blocks: Blocks, part: &mut Record) -> Result<Arc<Prompts>> {
    let built = Prompts::new(
        blocks,
        (part.take("visits")?.numbers()?, part.take("time")?.number()?),
        [part.take("gap")?.number()?, part.take("exposure")?.number()?],
        part.take("effect_sd")?.or_empty(Field::numbers)?,
    );
    Ok(Arc::new(part.locate(built)?))
}

fn smoothness(_: usize, blocks: Blocks, part: &mut Record) -> Result<Arc<Smoothness>> {
    let built = Smoothness::new(blocks, law(part.take("prior")?)?);
    Ok(Arc::new(part.locate(built)?))
}
