//! A correlated outcome that is measured in one state. Its likelihood is then a multivariate normal
//! density, a factor apart from that of the states.
//!
//! Subjects who were seen at the same steps have one *pattern*. Their errors are linear in the
//! parameters, and count only through the sum of their squares and products. So any number of such
//! subjects can be rotated into a few imaginary ones with the same sums, once.

mod density;
mod pooling;

use crate::control::Control;
use crate::error::Result;
use crate::model::correlation::Correlated;
use crate::model::mixing::FIRST_OUTCOME;
use crate::model::{Model, Values};
use crate::numeric::vector::{Aligned, Lanes, padded, vectorised, vectors};
use crate::panel::Panel;
use density::{Density, Pattern};
use pooling::Pool;
use std::collections::BTreeMap;

pub struct Apart {
    /// The model without the outcome's values, which gives the rest of the likelihood.
    pub rest: Model,
    correlated: Correlated,
    state: usize,
    /// Each with the number of its rows in `values` and `design`.
    patterns: Vec<(Pattern, usize)>,
    values: Aligned,
    /// The position of each parameter of the mean, and its multiple in each row.
    design: Vec<(usize, Aligned)>,
    subjects: Vec<Subject>,
}

/// One who has a value.
struct Subject {
    number: usize,
    pattern: usize,
    /// The context and the value of each visit.
    cells: Vec<(u32, f64)>,
}

/// What an evaluation works in.
pub struct Workspace {
    errors: Aligned,
    density: Density,
}

/// The position of each parameter of a context's mean, or none for an offset, with its multiple.
fn mean_terms(
    model: &Model,
    (outcome, state): (usize, usize),
    context: u32,
) -> Vec<(Option<usize>, f64)> {
    let placement = &model.outcomes[outcome].placement;
    let first = placement.layout.copy(placement.design.copy_of[context as usize]).start;
    let blocks = placement.layout.blocks;
    let effect = |(term, &x)| (Some(first + blocks.effects.at(state, 0, term)), x);
    let effects = placement.covariates(context as usize).iter().enumerate().map(effect);
    let shifts = model.terms(FIRST_OUTCOME + outcome, Values::sole(&[]).layer, context);
    [(Some(first + blocks.baseline.at(state, 0, 0)), 1.0)]
        .into_iter()
        .chain(effects)
        .chain(shifts.map(|(cell, multiple, _)| (cell, multiple)))
        .collect()
}

impl Apart {
    /// With the panel that its `rest` is for. `None` unless the model has such an outcome.
    pub fn new(model: &Model, panel: &Panel, control: &Control) -> Result<Option<(Self, Panel)>> {
        let Some(correlated) = model.mixing.correlation.clone() else { return Ok(None) };
        let Some(state) = correlated.sole_state(model) else { return Ok(None) };
        let (outcome, series) = (correlated.outcome, &panel.outcomes[correlated.outcome]);
        let placement = &model.outcomes[outcome].placement;
        let terms = |context| mean_terms(model, (outcome, state), context);
        let mut cells = Vec::from_iter(
            (0..placement.contexts() as u32).flat_map(terms).filter_map(|term| term.0),
        );
        cells.sort_unstable();
        cells.dedup();

        let (mut numbers, mut pools, mut subjects) = (BTreeMap::new(), Vec::new(), Vec::new());
        for subject in 0..panel.subjects() {
            control.check()?;
            let seen = |&row: &usize| correlated.has_residual(model, panel, row);
            let rows = Vec::from_iter(panel.rows_of(subject).filter(seen));
            let Some(context) = rows.first().map(|&row| series.contexts[row]) else { continue };
            let steps = Vec::from_iter(rows.iter().map(|&row| panel.steps[row]));
            let key = (
                placement.design.copy_of[context as usize],
                correlated.copy(context).start,
                Vec::from_iter(steps.iter().map(|step| step.to_bits())),
            );
            let number = *numbers.entry(key).or_insert_with(|| {
                let pattern = Pattern::new(model, &correlated, (state, context), steps);
                pools.push((pattern, Pool::default()));
                pools.len() - 1
            });
            // Each visit has its value, and then the multiple of each parameter.
            let mut numbers = vec![0.0; rows.len() * (1 + cells.len())];
            for (&row, own) in rows.iter().zip(numbers.chunks_exact_mut(1 + cells.len())) {
                own[0] = series.values[row];
                for (cell, multiple) in terms(series.contexts[row]) {
                    match cell {
                        Some(cell) => own[1 + cells.partition_point(|&at| at < cell)] += multiple,
                        None => own[0] -= multiple,
                    }
                }
            }
            pools[number].0.weight += panel.weight(subject);
            pools[number].1.add(numbers, panel.weight(subject));
            let own = rows.iter().map(|&row| (series.contexts[row], series.values[row]));
            subjects.push(Subject { number: subject, pattern: number, cells: own.collect() });
        }

        let visits = || pools.iter().flat_map(|own| own.1.visits(1 + cells.len()));
        let column = |at: usize| Vec::from_iter(visits().map(|visit| visit[at]));
        let column = |at| Aligned::padded_with(&column(at), 0.0);
        let (values, design) =
            (column(0), cells.iter().zip(1..).map(|(&cell, at)| (cell, column(at))).collect());
        let with_rows = |(pattern, pool): (Pattern, Pool)| {
            let rows = pool.visits(1 + cells.len()).count();
            (pattern, rows)
        };
        let patterns = pools.into_iter().map(with_rows).collect();
        let (rest, panel) = without_values(model, panel, (outcome, state));
        Ok(Some((Self { rest, correlated, state, patterns, values, design, subjects }, panel)))
    }

    /// In nodes of a plan.
    pub fn work(&self) -> usize {
        self.values.len()
    }

    pub fn workspace(&self) -> Workspace {
        Workspace { errors: Aligned::zeros(padded(self.values.len())), density: Density::default() }
    }

    /// The log-likelihood. Its scores are added to `scores`.
    pub fn differentiate(
        &self,
        parameters: &[f64],
        scores: &mut [f64],
        Workspace { errors, density }: &mut Workspace,
    ) -> f64 {
        let errors: &mut [f64] = errors;
        errors.copy_from_slice(&self.values);
        vectorised!(V => for (cell, column) in &self.design {
            let (factor, column) = (V::splat(-parameters[*cell]), &column[..errors.len()]);
            for at in vectors(errors.len()) {
                (factor * V::load(column, at)).add_to(errors, at);
            }
        });
        let (mut log_lik, mut first) = (0.0, 0);
        density.forget();
        for (pattern, rows) in &self.patterns {
            let own = &mut errors[first..first + rows];
            log_lik += density.add(&self.correlated, parameters, pattern, own, scores);
            first += rows;
        }
        density.finish(&self.correlated, scores);
        vectorised!(V => for (cell, column) in &self.design {
            let (mut total, column) = (V::splat(0.0), &column[..errors.len()]);
            for at in vectors(errors.len()) {
                total += V::load(column, at) * V::load(errors, at);
            }
            scores[*cell] -= total.sum();
        });
        log_lik
    }

    /// Adds each subject's log-likelihood, without their weight. `model` is the whole one.
    pub fn add_subjects(&self, model: &Model, parameters: &[f64], log_liks: &mut [f64]) {
        let (outcome, at) = (self.correlated.outcome, Values::sole(parameters));
        let (family, mut table) =
            (&model.outcomes[outcome].part, model.outcomes[outcome].empty_table());
        let mean = |context| {
            model.tabulate_outcome(outcome, at, context, &mut table);
            family.shifted(&table, self.state, 0)
        };
        let means = Vec::from_iter((0..model.outcomes[outcome].contexts() as u32).map(mean));
        let mut alone = Vec::from_iter(self.patterns.iter().map(|own| own.0.clone()));
        alone.iter_mut().for_each(|pattern| pattern.weight = 1.0);
        let (mut density, mut errors, mut unused) =
            (Density::default(), vec![], parameters.to_vec());
        for Subject { number, pattern, cells } in &self.subjects {
            errors.clear();
            errors.extend(cells.iter().map(|&(context, value)| value - means[context as usize]));
            log_liks[*number] += density.add(
                &self.correlated,
                parameters,
                &alone[*pattern],
                &mut errors,
                &mut unused,
            );
        }
    }
}

/// A value then says only that its subject was in the outcome's state.
fn without_values(
    model: &Model,
    panel: &Panel,
    (outcome, state): (usize, usize),
) -> (Model, Panel) {
    let (mut model, mut panel) = (model.clone(), panel.clone());
    model.mixing.correlation = None;
    let series = &mut panel.outcomes[outcome];
    for (value, known) in series.values.iter_mut().zip(&mut panel.known) {
        if !std::mem::replace(value, f64::NAN).is_nan() && model.states > 1 {
            *known = state as u32 + 1;
        }
    }
    series.contexts.fill(0);
    (model.narrow_to(&mut panel), panel)
}
