//! The kinds of part.

use super::ordinal::scale;
use super::{Field, Record};
use phmmr_core::{
    Block, Blocks, Constructor, Design, Dynamics, FAMILIES, Family, Grid, Initial, LawKind, Layout,
    ParameterPrior, Part, Placed, RatePriors, Rates, Result, RowPriors, StatePriors, attendance,
    dropout, ordinal_moves,
};
use std::sync::Arc;

/// Builds a part from the number of states, its blocks, and the fields of its kind.
pub(super) type Reader<P> = fn(usize, Blocks, &mut Record) -> Result<Arc<P>>;

pub(super) const INITIAL_KINDS: &[(&str, Reader<Initial>)] = &[("probabilities", initial)];
pub(super) const DYNAMICS_KINDS: &[(&str, Reader<dyn Dynamics>)] =
    &[("grid", grid), ("rates", rates), ("ordinal", ordinal)];
pub(super) const ATTENDANCE_KINDS: &[(&str, Reader<dyn Family>)] =
    &[("attendance", attendance_part)];
pub(super) const DROPOUT_KINDS: &[(&str, Reader<dyn Family>)] = &[("dropout", dropout_part)];

const LAWS: &[(&str, LawKind)] = &[
    ("normal", LawKind::Normal),
    ("log_normal", LawKind::LogNormal),
    ("inverse_chi_squared", LawKind::InverseChiSquared),
];

pub(super) fn outcome(field: Field, states: usize) -> Result<Placed<dyn Family>> {
    placed(field, FAMILIES, |kind, blocks, part| family(kind, states, blocks, part))
}

/// Reads what every part has, and leaves the fields of its kind to `build`.
pub(super) fn placed<K: Copy, P: Part + ?Sized>(
    field: Field,
    kinds: &[(&str, K)],
    build: impl FnOnce(K, Blocks, &mut Record) -> Result<Arc<P>>,
) -> Result<Placed<P>> {
    field.record(|part| {
        let kind = part.take("kind")?.choice(kinds)?;
        let (layout, design) = (layout(part.take("layout")?)?, design(part.take("design")?)?);
        let built = build(kind, layout.blocks, part)?;
        let held = part.take("held")?.flag()?;
        let penalties = optional_positions(part.take("penalties")?)?;
        Ok(part.locate(Placed::new(built, layout, design))?.holding(held).penalised(penalties))
    })
}

/// Zero stands for none.
fn optional_positions(field: Field) -> Result<Vec<Option<usize>>> {
    let counts = field.or_empty(|cells| cells.counts_from(0))?;
    Ok(counts.into_iter().map(|count| (count as usize).checked_sub(1)).collect())
}

pub(super) fn of_kinds<P: Part + ?Sized>(
    field: Field,
    kinds: &[(&str, Reader<P>)],
    states: usize,
) -> Result<Placed<P>> {
    placed(field, kinds, |read, blocks, part| read(states, blocks, part))
}

pub(super) fn block(field: Field) -> Result<Block> {
    field.record(|block| {
        Ok(Block { first: block.take("first")?.position()?, shape: block.take("shape")?.shape()? })
    })
}

fn layout(field: Field) -> Result<Layout> {
    field.record(|layout| {
        Ok(Layout {
            first: layout.take("first")?.position()?,
            size: layout.take("size")?.count_from(0)?,
            copies: layout.take("copies")?.count_from(1)?,
            blocks: layout.take("blocks")?.record(|blocks| {
                let baseline = block(blocks.take("baseline")?)?;
                Ok(Blocks { baseline, effects: block(blocks.take("effects")?)? })
            })?,
        })
    })
}

fn design(field: Field) -> Result<Design> {
    field.record(|design| {
        Ok(Design {
            copy_of: design.take("copy_of")?.or_empty(Field::positions)?,
            covariates: design.take("covariates")?.or_empty(Field::numbers)?,
            given: design.take("given")?.or_empty(|own| Ok(own.numbers_or_na()?.into_owned()))?,
        })
    })
}

pub(super) fn row_priors(part: &mut Record) -> Result<RowPriors> {
    Ok(RowPriors {
        concentrations: part.take("concentrations")?.numbers()?,
        references: part.take("references")?.indices()?,
        effect_sd: part.take("effect_sd")?.or_empty(Field::numbers)?,
    })
}

fn state_priors(part: &mut Record) -> Result<StatePriors> {
    let parameter = |field: Field| {
        field.record(|prior| {
            Ok(ParameterPrior {
                law: prior.take("law")?.choice(LAWS)?,
                constants: prior.take("constants")?.numbers_or_na()?.into_owned(),
            })
        })
    };
    Ok(StatePriors {
        measured: part.take("measured")?.flags()?,
        parameters: part.take("priors")?.each(parameter)?,
        effect_sd: part.take("effect_sd")?.or_empty(Field::numbers)?,
    })
}

fn initial(states: usize, blocks: Blocks, part: &mut Record) -> Result<Arc<Initial>> {
    let built = Initial::new(states, blocks, row_priors(part)?);
    Ok(Arc::new(part.locate(built)?))
}

fn grid(states: usize, blocks: Blocks, part: &mut Record) -> Result<Arc<dyn Dynamics>> {
    let mut built = Grid::new(states, blocks, row_priors(part)?);
    if let Some(acts) = part.take("acts")?.optional(|acts| acts.flags())? {
        built = built.and_then(|grid| grid.acting_on(acts));
    }
    Ok(Arc::new(part.locate(built)?))
}

fn rates(states: usize, blocks: Blocks, part: &mut Record) -> Result<Arc<dyn Dynamics>> {
    let priors = RatePriors {
        moves: part.take("moves")?.numbers()?,
        times: part.take("times")?.numbers()?,
        effect_sd: part.take("effect_sd")?.or_empty(Field::numbers)?,
        sources: optional_positions(part.take("sources")?)?,
        rate_sources: optional_positions(part.take("rate_sources")?)?,
        gap: part.take("gap")?.number()?,
        exposure: part.take("exposure")?.number()?,
        samples: part.take("samples")?.or_empty(Field::numbers)?,
    };
    Ok(Arc::new(part.locate(Rates::new(states, blocks, priors))?))
}

fn ordinal(states: usize, blocks: Blocks, part: &mut Record) -> Result<Arc<dyn Dynamics>> {
    let built = ordinal_moves(states, blocks, scale(part)?);
    part.locate(built)
}

fn attendance_part(states: usize, blocks: Blocks, part: &mut Record) -> Result<Arc<dyn Family>> {
    let multiples = part.take("multiples")?.optional(Field::numbers)?;
    let built = attendance(states, blocks, row_priors(part)?, multiples);
    part.locate(built)
}

fn dropout_part(states: usize, blocks: Blocks, part: &mut Record) -> Result<Arc<dyn Family>> {
    let multiples = part.take("multiples")?.optional(Field::numbers)?;
    let built = dropout(states, blocks, row_priors(part)?, multiples);
    part.locate(built)
}

fn family(
    constructor: Constructor,
    states: usize,
    blocks: Blocks,
    part: &mut Record,
) -> Result<Arc<dyn Family>> {
    let built = match constructor {
        Constructor::Levels(build) => build(states, blocks, row_priors(part)?),
        Constructor::Ordered(build) => build(states, blocks, scale(part)?),
        Constructor::Measured { build, .. } => build(states, blocks, state_priors(part)?),
    };
    part.locate(built)
}
