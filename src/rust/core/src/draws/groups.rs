//! Scales the differences between groups, on the scales on which covariates would act.

use crate::control::Control;
use crate::draws::{Draws, over_draws};
use crate::error::{Result, require};
use crate::model::Model;
use crate::model::prior::{Law, Prior};

/// The value that lies `factor` of the way from `base` to `own`, in logarithms if it has a bound.
fn scaled(law: Law, [base, own]: [f64; 2], factor: f64) -> f64 {
    let bound = match law {
        Law::Normal { .. } => return base + factor * (own - base),
        Law::LogNormal { bound, .. } => bound,
        Law::Bounded { logs, .. } => {
            return scaled_positive([base, own], factor).clamp(logs[0].exp(), logs[1].exp());
        }
        Law::InverseChiSquared { .. } | Law::Gamma(_) => 0.0,
    };
    bound + scaled_positive([base - bound, own - bound], factor)
}

fn scaled_positive(ends: [f64; 2], factor: f64) -> f64 {
    let [base, own] = ends.map(|value| value.max(1e-12).ln());
    (base + factor * (own - base)).min(600.0).exp()
}

fn scale(prior: &Prior, base: &[f64], factor: f64, parameters: &mut [f64]) {
    match prior {
        Prior::Dirichlet { cells, .. } => {
            for &cell in cells {
                parameters[cell] = scaled_positive([base[cell], parameters[cell]], factor);
            }
            let total: f64 = cells.iter().map(|&cell| parameters[cell]).sum();
            cells.iter().for_each(|&cell| parameters[cell] /= total);
        }
        &Prior::Scalar { cell, law } => {
            parameters[cell] = scaled(law, [base[cell], parameters[cell]], factor);
        }
        Prior::Linear(linear) => {
            let ends = linear.scalars(base).into_iter().zip(linear.scalars(parameters));
            let scalars =
                linear.laws.iter().zip(ends).map(|(&law, at)| scaled(law, at.into(), factor));
            linear.set(&Vec::from_iter(scalars), parameters);
        }
        Prior::Effects { cells, .. }
        | Prior::Penalised { cells, .. }
        | Prior::Smooth { cells, .. } => {
            for &cell in cells {
                parameters[cell] = base[cell] + factor * (parameters[cell] - base[cell]);
            }
        }
    }
}

/// The `draws`, laid out as they were, with each group's difference from the `reference` group
/// multiplied by `factor`. Attendance, dropout and unplanned visits stay as they are.
pub fn scale_groups(
    model: &Model,
    draws: Draws,
    (reference, factor): (usize, f64),
    control: &Control,
) -> Result<Vec<f64>> {
    require(reference < model.groups(), "reference", "is out of range")?;
    let follow_up =
        model.attendance.iter().chain(&model.dropout).chain(&model.mixing.entry_prompts);
    let mut kept = Vec::from_iter(follow_up.map(|placed| placed.placement.layout.range()));
    kept.extend(model.mixing.prompts.iter().map(|placed| placed.placement.layout.range()));
    let mut parts = Vec::from_iter(model.parts());
    parts.retain(|(_, own)| own.layout.copies > 1 && !kept.contains(&own.layout.range()));
    let mut priors = Vec::new();
    parts.iter().for_each(|(part, placement)| placement.add_priors(*part, &mut priors));
    over_draws(model, draws, draws.positions.len(), control, || {
        let (parts, priors) = (&parts, &priors);
        Ok(move |old: &[f64], found: &mut [f64]| {
            let (mut base, mut new) = (old.to_vec(), old.to_vec());
            for layout in parts.iter().map(|(_, placement)| placement.layout) {
                let source = &old[layout.copy(reference)];
                layout.each_copy().for_each(|copy| base[copy].copy_from_slice(source));
            }
            priors.iter().for_each(|prior| scale(prior, &base, factor, &mut new));
            found.iter_mut().zip(draws.positions).for_each(|(value, &at)| *value = new[at]);
            Ok(())
        })
    })
}
