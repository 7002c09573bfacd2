//! The same model in another coding of its covariates.

use super::Model;
use super::layout::Block;
use crate::control::Control;
use crate::draws::{Draws, over_draws};
use crate::error::{Result, require, require_length};

/// The old covariates are `origin` plus `matrix` times the new ones.
#[derive(Clone, Debug)]
pub struct Coding {
    pub origin: Vec<f64>,
    /// By column.
    pub matrix: Vec<f64>,
}

impl Coding {
    /// What the `old` effects of one cell add at the origin.
    pub fn shift(&self, effects: Block, old: &[f64], row: usize, column: usize) -> f64 {
        combine(&self.origin, effects, old, row, column)
    }

    /// Sets the `new` effects of every cell.
    pub fn recode_effects(&self, effects: Block, old: &[f64], new: &mut [f64]) {
        let [rows, columns, terms] = effects.shape;
        for term in 0..terms {
            let factors = &self.matrix[term * terms..][..terms];
            for column in 0..columns {
                for row in 0..rows {
                    new[effects.at(row, column, term)] =
                        combine(factors, effects, old, row, column);
                }
            }
        }
    }

    fn check(&self, terms: usize) -> Result<()> {
        for (values, length, field) in
            [(&self.origin, terms, "origin"), (&self.matrix, terms * terms, "matrix")]
        {
            require_length(values, length, field)?;
            require(values.iter().all(|value| value.is_finite()), field, "must be finite")?;
        }
        Ok(())
    }
}

/// The sum of a cell's effects, each times its term's factor.
fn combine(factors: &[f64], effects: Block, old: &[f64], row: usize, column: usize) -> f64 {
    let products =
        factors.iter().enumerate().map(|(term, x)| x * old[effects.at(row, column, term)]);
    products.fold(0.0, |total, product| total + product)
}

/// A coding for each part, or `None` to leave it alone.
#[derive(Clone, Debug, Default)]
pub struct Codings {
    pub initial: Option<Coding>,
    pub dynamics: Option<Coding>,
    pub outcomes: Vec<Option<Coding>>,
    pub attendance: Option<Coding>,
    pub dropout: Option<Coding>,
    /// Those of the parts of [`Mixing`](super::mixing::Mixing), in order.
    pub mixing: Vec<Option<Coding>>,
}

impl Codings {
    /// Those of [`Model::parts`].
    fn each(&self, model: &Model) -> impl Iterator<Item = &Option<Coding>> {
        [&self.initial, &self.dynamics]
            .into_iter()
            .chain(&self.outcomes)
            .chain(model.attendance.is_some().then_some(&self.attendance))
            .chain(model.dropout.is_some().then_some(&self.dropout))
            .chain(&self.mixing)
    }

    fn check(&self, model: &Model) -> Result<()> {
        require_length(&self.outcomes, model.outcomes.len(), "outcomes")?;
        require_length(&self.mixing, model.mixing.parts().count(), "mixing")?;
        let has_part = self.attendance.is_none() || model.attendance.is_some();
        require(has_part, "attendance", "is not a part of the model")?;
        let has_part = self.dropout.is_none() || model.dropout.is_some();
        require(has_part, "dropout", "is not a part of the model")?;
        for ((coding, (_, placement)), name) in
            self.each(model).zip(model.parts()).zip(model.part_names())
        {
            if let Some(coding) = coding {
                coding
                    .check(placement.layout.blocks.terms())
                    .map_err(|error| error.within(name))?;
            }
        }
        Ok(())
    }
}

/// The `draws` in the new codings, laid out as they were. The model needs no contexts.
pub fn recode(
    model: &Model,
    draws: Draws,
    codings: &Codings,
    control: &Control,
) -> Result<Vec<f64>> {
    codings.check(model).map_err(|error| error.within("codings"))?;
    over_draws(model, draws, draws.positions.len(), control, || {
        let mut new = model.start.clone();
        Ok(move |old: &[f64], found: &mut [f64]| {
            new.copy_from_slice(old);
            for (coding, (part, placement)) in codings.each(model).zip(model.parts()) {
                let Some(coding) = coding else { continue };
                for copy in placement.layout.each_copy() {
                    part.recode(coding, &old[copy.clone()], &mut new[copy]);
                }
            }
            found.iter_mut().zip(draws.positions).for_each(|(value, &at)| *value = new[at]);
            Ok(())
        })
    })
}
