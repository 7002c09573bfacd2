//! An ordered scale, and its prior.

use super::parts::block;
use super::{Field, Record};
use phmmr_core::{Anchor, Domain, Law, LawKind, Linear, Result, Row, Scale, Symmetry};

type NewAnchor = fn(usize) -> Anchor;

const ANCHORS: &[(&str, NewAnchor)] = &[("location", Anchor::Location), ("cut", Anchor::Cut)];
const SYMMETRIES: &[(&str, Symmetry)] =
    &[("none", Symmetry::None), ("rows", Symmetry::Rows), ("reversal", Symmetry::Reversal)];
const LAWS: &[(&str, (LawKind, Domain))] = &[
    ("normal", (LawKind::Normal, Domain::Real)),
    ("gamma", (LawKind::Gamma, Domain::POSITIVE)),
    ("log_normal", (LawKind::LogNormal, Domain::POSITIVE)),
];

pub(super) fn law(field: Field) -> Result<Law> {
    field.record(|law| {
        let (kind, domain) = law.take("law")?.choice(LAWS)?;
        let constants = [law.take("centre")?.number()?, law.take("width")?.number()?];
        law.locate(Law::new(kind, constants, domain))
    })
}

fn linear(field: Field) -> Result<Linear> {
    field.record(|prior| {
        let (cells, laws) = (prior.take("cells")?.positions()?, prior.take("laws")?.each(law)?);
        let matrices = [prior.take("matrix")?.numbers()?, prior.take("inverse")?.numbers()?];
        prior.locate(Linear::new(cells, laws, matrices))
    })
}

/// A row that is not on the scale is certain of a column, or silent if that is zero.
pub(super) fn scale(part: &mut Record) -> Result<Scale> {
    let (on_scale, certain) =
        (part.take("on_scale")?.flags()?, part.take("certain")?.counts_from(0)?);
    let row = |(on_scale, certain): (bool, u32)| match (certain as usize).checked_sub(1) {
        _ if on_scale => Row::OnScale,
        column => column.map_or(Row::Silent, Row::Certain),
    };

    Ok(Scale {
        rows: on_scale.into_iter().zip(certain).map(row).collect(),
        columns: part.take("columns")?.count_within(2, phmmr_core::MOST_STATES)?,
        levels: part.take("levels")?.positions()?,
        cuts: block(part.take("cuts")?)?,
        anchor: part.take("anchor")?.choice(ANCHORS)?(part.take("anchored")?.position()?),
        symmetry: part.take("symmetry")?.choice(SYMMETRIES)?,
        proportional: part.take("proportional")?.or_empty(|marks| marks.flags())?,
        effect_sd: part.take("effect_sd")?.or_empty(Field::numbers)?,
        priors: part.take("priors")?.each(linear)?,
    })
}
