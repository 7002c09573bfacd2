//! The parts by which subjects and centres differ.

use super::model::{DYNAMICS_KINDS, INITIAL_KINDS, Reader, block, of_kinds, placed, row_priors};
use super::ordinal::law;
use super::{Field, Record};
use phmmr_core::{
    Blocks, Correlated, Correlation, Membership, Mixing, Placed, Result, Shift, Source, Structure,
};
use std::sync::Arc;

type SourceReader = fn(&mut Record) -> Result<Source>;
type StructureReader = fn(&mut Record) -> Result<Structure>;

const MEMBERSHIP_KINDS: &[(&str, Reader<Membership>)] = &[("membership", membership)];
const SOURCES: &[(&str, SourceReader)] =
    &[("offset", |_| Ok(Source::Offset)), ("subject", subject), ("centre", centre)];
const STRUCTURES: &[(&str, StructureReader)] = &[("ar1", decaying), ("unstructured", unstructured)];

pub(super) fn mixing(fields: &mut Record, states: usize) -> Result<Mixing> {
    Ok(Mixing {
        membership: fields
            .take("membership")?
            .optional(|x| of_kinds(x, MEMBERSHIP_KINDS, states))?,
        initials: fields.take("initials")?.each(|x| of_kinds(x, INITIAL_KINDS, states))?,
        dynamics: fields.take("dynamics")?.each(|x| of_kinds(x, DYNAMICS_KINDS, states))?,
        shifts: fields.take("shifts")?.each(shift)?,
        correlation: fields.take("correlation")?.optional(correlation)?,
    })
}

fn membership(_: usize, blocks: Blocks, part: &mut Record) -> Result<Arc<Membership>> {
    let built = Membership::new(blocks, row_priors(part)?);
    Ok(Arc::new(part.locate(built)?))
}

fn shift(field: Field) -> Result<(usize, Placed<Shift>)> {
    let mut leader = 0;
    let placed = placed(field, SOURCES, |read, blocks, part| {
        leader = part.take("leader")?.position()?;
        let built = Shift::new(blocks, read(part)?);
        Ok(Arc::new(part.locate(built)?))
    })?;
    Ok((leader, placed))
}

fn subject(part: &mut Record) -> Result<Source> {
    Ok(Source::Subject {
        law: law(part.take("prior")?)?,
        nodes: part.take("nodes")?.numbers()?,
        weights: part.take("weights")?.numbers()?,
    })
}

fn centre(part: &mut Record) -> Result<Source> {
    Ok(Source::Centre {
        law: law(part.take("prior")?)?,
        effects: block(part.take("centres")?)?,
        shares: part.take("shares")?.numbers()?,
        signed: part.take("signed")?.flag()?,
    })
}

fn correlation(field: Field) -> Result<Correlated> {
    let mut outcome = 0;
    let placed = placed(field, STRUCTURES, |read, blocks, part| {
        outcome = part.take("outcome")?.position()?;
        let built = Correlation::new(blocks, read(part)?);
        Ok(Arc::new(part.locate(built)?))
    })?;
    Ok(Correlated { outcome, placed })
}

fn decaying(part: &mut Record) -> Result<Structure> {
    Ok(Structure::Decaying { gap: part.take("gap")?.number()? })
}

fn unstructured(part: &mut Record) -> Result<Structure> {
    Ok(Structure::Unstructured {
        steps: part.take("steps")?.numbers()?,
        carryover: block(part.take("carryover")?)?,
        carryover_sd: part.take("carryover_sd")?.or_empty(Field::numbers)?,
        innovation: law(part.take("innovation")?)?,
    })
}
