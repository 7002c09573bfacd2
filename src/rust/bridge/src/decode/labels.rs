//! The rule for labelling states, and what earlier rounds of sampling found.

use super::Field;
use phmmr_core::{Naming, Peaks, Pivot, Relabelling, Result};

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

pub fn peaks(field: Field) -> Result<Peaks> {
    field.record(|peaks| {
        Ok(Peaks {
            modes: peaks.take("modes")?.each(Field::numbers)?,
            shares: peaks.take("shares")?.numbers()?,
            spreads: peaks.take("spreads")?.numbers()?,
        })
    })
}
