//! The rule for labelling states, and what earlier rounds of sampling found.

use super::Field;
use phmmr_core::{Naming, Pivot, Relabelling, Result, Rivals};

/// A level of zero is none.
fn naming(field: Field) -> Result<Naming> {
    field.record(|naming| {
        let levels = naming.take("levels")?.counts_from(0)?;
        Ok(Naming {
            outcome: naming.take("outcome")?.position()?,
            levels: levels.into_iter().map(|level| (level as usize).checked_sub(1)).collect(),
        })
    })
}

pub fn relabelling(field: Field) -> Result<Relabelling> {
    field.record(|relabelling| {
        Ok(Relabelling {
            naming: relabelling.take("naming")?.optional(naming)?,
            by_pivot: relabelling.take("by_pivot")?.flag()?,
            by_group: relabelling.take("by_group")?.flag()?,
        })
    })
}

pub fn pivots(field: Field) -> Result<Option<Vec<Pivot>>> {
    let pivot = |field: Field| {
        field.record(|pivot| {
            Ok(Pivot {
                means: pivot.take("means")?.numbers()?,
                variances: pivot.take("variances")?.numbers()?,
            })
        })
    };
    field.optional(|field| field.each(pivot))
}

pub fn rivals(field: Field) -> Result<Rivals> {
    field.record(|rivals| {
        Ok(Rivals {
            modes: rivals.take("modes")?.each(Field::numbers)?,
            shares: rivals.take("shares")?.numbers()?,
            spreads: rivals.take("spreads")?.numbers()?,
        })
    })
}
