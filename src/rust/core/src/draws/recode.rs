//! Draws in another coding of the covariates.

use super::{Draws, over_draws};
use crate::control::Control;
use crate::error::{Result, require_length};
use crate::model::Model;
use crate::model::coding::Coding;

/// The `draws` in the new `codings`, laid out as they were. There is one for each of
/// [`Model::parts`], or `None` to leave it alone. The model needs no contexts.
pub fn recode(
    model: &Model,
    draws: Draws,
    codings: &[Option<Coding>],
    control: &Control,
) -> Result<Vec<f64>> {
    require_length(codings, model.parts().count(), "codings")?;
    for ((coding, (_, placement)), name) in
        codings.iter().zip(model.parts()).zip(model.part_names())
    {
        let checked = coding.as_ref().map(|own| own.check(placement.layout.blocks.terms()));
        checked.transpose().map_err(|error| error.within(name).within("codings"))?;
    }
    over_draws(model, draws, draws.positions.len(), control, || {
        let mut new = model.start.clone();
        Ok(move |old: &[f64], found: &mut [f64]| {
            new.copy_from_slice(old);
            for (coding, (part, placement)) in codings.iter().zip(model.parts()) {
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
