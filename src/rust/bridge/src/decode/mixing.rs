//! The parts by which subjects and centres differ.

use super::ordinal::law;
use super::parts::{Reader, block, placed, row_priors};
use super::{Field, Record};
use phmmr_core::{Blocks, Correlation, Membership, Placed, Result, Shift, Source, Structure};
use std::sync::Arc;

type SourceReader = fn(&mut Record) -> Result<Source>;
type StructureReader = fn(&mut Record) -> Result<Structure>;

pub(super) const MEMBERSHIP_KINDS: &[(&str, Reader<Membership>)] = &[("membership", membership)];
const SOURCES: &[(&str, SourceReader)] =
    &[("known", |_| Ok(Source::Known)), ("subject", subject), ("penalised", penalised)];
const STRUCTURES: &[(&str, StructureReader)] = &[("ar1", decaying), ("unstructured", unstructured)];

fn membership(_: usize, blocks: Blocks, part: &mut Record) -> Result<Arc<Membership>> {
    let built = Membership::new(blocks, row_priors(part)?);
    Ok(Arc::new(part.locate(built)?))
}

pub(super) fn shift(field: Field) -> Result<Placed<Shift>> {
    placed(field, SOURCES, |read, blocks, part| {
        let built = Shift::new(blocks, read(part)?);
        Ok(Arc::new(part.locate(built)?))
    })
}

fn subject(part: &mut Record) -> Result<Source> {
    Ok(Source::Subject {
        law: law(part.take("prior")?)?,
        nodes: part.take("nodes")?.numbers()?,
        weights: part.take("weights")?.numbers()?,
    })
}

fn penalised(part: &mut Record) -> Result<Source> {
    Ok(Source::Penalised {
        law: law(part.take("prior")?)?,
        effects: block(part.take("coefficients")?)?,
        shares: part.take("shares")?.numbers()?,
        signed: part.take("signed")?.flag()?,
    })
}

pub(super) fn correlation(field: Field) -> Result<Placed<Correlation>> {
    placed(field, STRUCTURES, |read, blocks, part| {
        let built = Correlation::new(blocks, read(part)?);
        Ok(Arc::new(part.locate(built)?))
    })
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
