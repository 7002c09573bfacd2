//! The visits, and the draws of the parameters.

use super::{Field, Record};
use phmmr_core::{Draws, Entry, Model, Panel, Result, Series};
use std::borrow::Cow;

/// The first context throughout, if the field is NULL.
fn contexts(field: Field, length: usize) -> Result<Vec<u32>> {
    Ok(field.optional(Field::indices)?.unwrap_or_else(|| vec![0; length]))
}

fn entry(field: Field) -> Result<Entry> {
    field.record(|entry| {
        Ok(Entry {
            steps: entry.take("steps")?.numbers()?,
            known: entry.take("known")?.counts_from(0)?,
        })
    })
}

fn panel(field: Field, model: &Model) -> Result<Panel> {
    field.record(|fields| {
        let steps = fields.take("steps")?.numbers()?;
        let groups = fields.take("groups")?.indices()?;
        let series = |field: Field| {
            field.record(|series| {
                Ok(Series {
                    values: series.take("values")?.numbers_or_na()?.into_owned(),
                    contexts: contexts(series.take("contexts")?, steps.len())?,
                })
            })
        };
        let known = fields.take("known")?.optional(|known| known.counts_from(0))?;
        let mut panel = Panel {
            first_rows: fields.take("first_rows")?.positions()?,
            initial_contexts: contexts(fields.take("initial_contexts")?, groups.len())?,
            dynamics_contexts: contexts(fields.take("dynamics_contexts")?, steps.len())?,
            known: known.unwrap_or_else(|| vec![0; steps.len()]),
            sets: fields.take("sets")?.each(|set| set.or_empty(Field::positions))?,
            outcomes: fields.take("outcomes")?.each(series)?,
            attendance: fields.take("attendance")?.optional(series)?,
            dropout: fields.take("dropout")?.optional(series)?,
            entry: fields.take("entry")?.optional(entry)?,
            stays: fields.take("stays")?.or_empty(|marks| marks.flags())?,
            moves: fields.take("moves")?.or_empty(|marks| marks.flags())?,
            quiet: fields.take("quiet")?.or_empty(|marks| marks.flags())?,
            prompts: fields.take("prompts")?.or_empty(|marks| marks.flags())?,
            weights: fields.take("weights")?.or_empty(Field::numbers)?,
            groups,
            steps,
        };
        fields.locate(model.check(&panel))?;
        panel.entry.take_if(|entry| entry.known.iter().all(|&code| code == 0));
        Ok(panel)
    })
}

pub fn model_and_panel(request: &mut Record) -> Result<(Model, Panel)> {
    let model = super::model::model(request.take("model")?)?;
    panel(request.take("panel")?, &model).map(|panel| (model, panel))
}

/// Draws that stay in R's memory.
pub struct HeldDraws<'a> {
    values: Cow<'a, [f64]>,
    count: usize,
    positions: Vec<usize>,
}

impl<'a> HeldDraws<'a> {
    pub fn new(request: &mut Record<'a>) -> Result<Self> {
        request.take("draws")?.record(|draws| {
            Ok(Self {
                values: draws.take("values")?.borrow_numbers()?,
                count: draws.take("count")?.count_from(1)?,
                positions: draws.take("positions")?.positions()?,
            })
        })
    }

    pub fn of(&self, model: &Model) -> Result<Draws<'_>> {
        Draws::new(model, &self.values, self.count, &self.positions)
            .map_err(|error| error.within("draws"))
    }
}
