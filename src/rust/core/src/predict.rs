//! What the parameters' draws say of the rows of a panel.
//!
//! Subjects are taken in batches, and every draw is run over one batch before the next, so memory
//! does not grow with the draws unless a result is wanted for each of them.

use crate::control::Control;
use crate::draws::Draws;
use crate::engine::Engine;
use crate::engine::evaluator::Evaluator;
use crate::engine::mixture::{LayerShares, Mixture};
use crate::engine::plan::{Plan, Purpose};
use crate::error::{Result, require, zeros};
use crate::leave_out::{LeftOut, leave_out};
use crate::model::{Model, Tables};
use crate::numeric::hash::{QuickMap, key_of};
use crate::numeric::random::{Random, stream};
use crate::panel::Panel;
use crate::subject::Walker;
use rand::SeedableRng;
use rayon::prelude::*;
use std::ops::Range;

const BATCH_ROWS: usize = 2048;

/// Some subjects, with a model of their own.
struct Batch {
    first_row: usize,
    model: Model,
    panel: Panel,
}

impl Batch {
    fn log_liks(&self, draws: Draws, control: &Control) -> Result<Vec<f64>> {
        let Self { model, panel, .. } = self;
        let plan = Plan::new(model, panel, Purpose::Likelihood, control)?;
        let mut engine = Evaluator::new(model, &plan, false);
        let mut values = vec![0.0; panel.subjects() * draws.count];
        draws.each(model, control, |draw, parameters| {
            let found = engine.subject_log_liks(model, &plan, parameters)?;
            for (subject, found) in found.into_iter().enumerate() {
                values[subject * draws.count + draw] = panel.weight(subject) * found;
            }
            Ok(())
        })?;
        Ok(values)
    }
}

/// What finds the states at a batch's rows. The engine sums out a dropout's rows, and those between
/// correlated values, and has no nodes for them.
enum Rows<'a> {
    Engine(&'a Model, Box<(Plan, Engine)>),
    Walker(Box<Walker<'a>>),
}

fn needs_walker(model: &Model, panel: &Panel) -> bool {
    model.mixing.correlation.is_some() || (0..panel.steps.len()).any(|row| panel.may_leave(row))
}

/// What smooths a batch's rows. For that alone the engine can take all layers on one plan.
enum Smoother<'a> {
    Rows(Rows<'a>),
    Layers(&'a Model, Box<(Plan, Mixture)>),
}

impl<'a> Smoother<'a> {
    fn new(batch: &'a Batch, control: &Control) -> Result<Self> {
        let Batch { model, panel, .. } = batch;
        if !model.is_layered() || needs_walker(model, panel) {
            return Rows::new(batch, control).map(Self::Rows);
        }
        let plan = Plan::new(model, panel, Purpose::Rows, control)?;
        let mixture = Mixture::new(model, &plan, false);
        Ok(Self::Layers(model, Box::new((plan, mixture))))
    }

    fn smooth(
        &mut self,
        parameters: &[f64],
        visit: impl FnMut(usize, &[f64], &Tables),
    ) -> Result<()> {
        match self {
            Self::Rows(Rows::Engine(model, own)) => own.1.smooth(model, &own.0, parameters, visit),
            Self::Rows(Rows::Walker(walker)) => walker.smooth(parameters, visit),
            Self::Layers(model, own) => own.1.smooth(model, &own.0, parameters, visit),
        }
    }
}

impl<'a> Rows<'a> {
    fn new(Batch { model, panel, .. }: &'a Batch, control: &Control) -> Result<Self> {
        if model.is_layered() || needs_walker(model, panel) {
            return Ok(Self::Walker(Box::new(Walker::new(model, panel, control)?)));
        }
        let plan = Plan::new(model, panel, Purpose::Rows, control)?;
        let engine = Engine::new(model, &plan, false);
        Ok(Self::Engine(model, Box::new((plan, engine))))
    }

    fn decode(&mut self, parameters: &[f64]) -> Result<Vec<u8>> {
        match self {
            Self::Engine(model, own) => own.1.decode(model, &own.0, parameters),
            Self::Walker(walker) => {
                let mut path = Vec::new();
                walker.walk(parameters, None, |_, state, _| path.push(state as u8)).map(|()| path)
            }
        }
    }

    /// Draws the states, and gives `visit` each row, its state, the tables and the generator.
    fn draw(
        &mut self,
        parameters: &[f64],
        random: &mut Random,
        mut visit: impl FnMut(usize, usize, &Tables, &mut Random),
    ) -> Result<()> {
        match self {
            Self::Engine(model, own) => {
                let (plan, engine) = &mut **own;
                engine.draw(model, plan, parameters, random)?;
                engine.drawn_rows(plan, |row, state| visit(row, state, &engine.tables, random));
                Ok(())
            }
            Self::Walker(walker) => {
                let own = &mut Random::from_rng(random);
                walker.walk(parameters, Some(own), |row, state, tables| {
                    visit(row, state, tables, random)
                })
            }
        }
    }
}

/// Runs `work` on batches in parallel, and gives its results in order.
fn in_batches<T: Send>(
    model: &Model,
    panel: &Panel,
    work: impl Fn(&Batch) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let mut runs: Vec<Range<usize>> = Vec::new();
    for subject in 0..panel.subjects() {
        match runs.last_mut() {
            Some(run) if panel.first_rows[subject] - panel.first_rows[run.start] < BATCH_ROWS => {
                run.end += 1
            }
            _ => runs.push(subject..subject + 1),
        }
    }
    let run = |subjects: Range<usize>| {
        let (first_row, mut panel) = (panel.first_rows[subjects.start], panel.select(subjects));
        let model = model.narrow_to(&mut panel);
        work(&Batch { first_row, model, panel })
    };
    runs.into_par_iter().map(run).collect()
}

/// What to average over the draws at each row.
#[derive(Clone, Copy)]
pub enum Question<'a> {
    /// The probability of each state.
    States,
    /// The description of a fresh value of this outcome: the probability of each level, or the
    /// moments of order zero, one and two.
    Outcome(usize),
    /// The probability or density of these values of this outcome, one for each row; zero for NaN.
    Density(usize, &'a [f64]),
}

/// The answers at the first row, then those at the second, and so on. With some rows `apart`, which
/// increase, there are only theirs, each at every draw in turn.
pub fn smooth(
    model: &Model,
    panel: &Panel,
    draws: Draws,
    question: Question,
    apart: Option<&[usize]>,
    control: &Control,
) -> Result<Vec<f64>> {
    let states = model.states;
    require(apart.is_none_or(|rows| rows.is_sorted()), "apart", "must increase")?;
    let width = match question {
        Question::States => model.reported,
        Question::Outcome(index) => model.outcome(index)?.part.levels().unwrap_or(3),
        Question::Density(index, values) => {
            model.outcome(index)?.check_values(values, panel.steps.len())?;
            1
        }
    };
    let answers = in_batches(model, panel, |batch| {
        let (Batch { first_row, model, panel }, mut rows) = (batch, Smoother::new(batch, control)?);
        let mut totals = vec![0.0; panel.steps.len() * width];
        let (mut likelihoods, mut logs) = (vec![0.0; states], vec![0.0; states]);
        let table = |index: usize, row: usize| {
            model.outcomes[index].table_range(panel.outcomes[index].contexts[row])
        };
        let mut add = |totals: &mut [f64], row: usize, chances: &[f64], tables: &Tables| {
            let totals = &mut totals[row * width..][..width];
            match question {
                Question::States => model.add_folded(totals, 1.0, chances),
                Question::Outcome(index) => {
                    let table = &tables.outcomes[index][table(index, row)];
                    for (state, &chance) in chances.iter().enumerate() {
                        model.outcomes[index].part.describe(table, state, chance, totals);
                    }
                }
                Question::Density(index, values) if !values[first_row + row].is_nan() => {
                    likelihoods.copy_from_slice(chances);
                    logs.fill(0.0);
                    let table = &tables.outcomes[index][table(index, row)];
                    model.outcomes[index].part.multiply_likelihoods(
                        table,
                        values[first_row + row],
                        &mut likelihoods,
                        &mut logs,
                    );
                    totals[0] += likelihoods
                        .iter()
                        .zip(&logs)
                        .map(|(likelihood, log)| likelihood * log.exp())
                        .sum::<f64>();
                }
                Question::Density(..) => {}
            }
        };
        let kept = apart.unwrap_or_default().iter().filter_map(|row| row.checked_sub(*first_row));
        let kept = kept.take_while(|&row| row < panel.steps.len());
        let kept = Vec::from_iter(kept.flat_map(|row| row * width..(row + 1) * width));
        let mut each = zeros(kept.len().saturating_mul(draws.count))?;
        draws.each(model, control, |draw, parameters| {
            rows.smooth(parameters, |row, chances, tables| add(&mut totals, row, chances, tables))?;
            if apart.is_some() {
                let own = each.iter_mut().skip(draw).step_by(draws.count);
                own.zip(&kept).for_each(|(value, &cell)| *value = totals[cell]);
                totals.fill(0.0);
            }
            Ok(())
        })?;
        totals.iter_mut().for_each(|total| *total /= draws.count as f64);
        Ok(if apart.is_some() { each } else { totals })
    })?;
    Ok(answers.concat())
}

/// The state at each row on the subject's most probable path, at the first of the draws.
pub fn decode(model: &Model, panel: &Panel, draws: Draws, control: &Control) -> Result<Vec<u8>> {
    require(draws.count == 1, "draws$count", "must be one")?;
    let paths = in_batches(model, panel, |batch| {
        let (mut rows, mut path) = (Rows::new(batch, control)?, Vec::new());
        draws.each(model, control, |_, parameters| {
            rows.decode(parameters).map(|found| path = found)
        })?;
        Ok(path)
    })?;
    Ok(paths.into_iter().flatten().map(|state| model.owners[state as usize] as u8).collect())
}

/// For each draw, one value at every row.
pub struct Paths {
    pub states: Vec<u8>,
    /// For each outcome: the value seen, or else a drawn one.
    pub outcomes: Vec<Vec<f64>>,
    /// Likewise, if the model has these parts.
    pub attendance: Option<Vec<f64>>,
    pub dropout: Option<Vec<f64>>,
}

/// Draws one path of states and outcomes for each draw of the parameters.
pub fn paths(
    model: &Model,
    panel: &Panel,
    draws: Draws,
    seed: u64,
    control: &Control,
) -> Result<Paths> {
    let batches = in_batches(model, panel, |batch| {
        let (Batch { first_row, model, panel }, mut finder) = (batch, Rows::new(batch, control)?);
        let (rows, mut random) = (panel.steps.len(), stream(&[seed, *first_row as u64]));
        let mut states = vec![0; rows * draws.count];
        let mut observed: Vec<Vec<f64>> =
            panel.observed().map(|series| series.values.repeat(draws.count)).collect();
        draws.each(model, control, |draw, parameters| {
            finder.draw(parameters, &mut random, |row, state, tables, random| {
                states[draw * rows + row] = model.owners[state] as u8;
                let parts = model.observed().zip(tables.observed()).zip(panel.observed());
                for (values, ((placed, tables), series)) in observed.iter_mut().zip(parts) {
                    if series.values[row].is_nan() {
                        let table = &tables[placed.table_range(series.contexts[row])];
                        values[draw * rows + row] = placed.part.draw(table, state, random);
                    }
                }
            })
        })?;
        Ok((states, observed))
    })?;
    let states = join(&Vec::from_iter(batches.iter().map(|batch| &batch.0[..])), draws.count);
    let mut observed = (0..model.observed().count()).map(|index| {
        join(&Vec::from_iter(batches.iter().map(|batch| &batch.1[index][..])), draws.count)
    });
    let outcomes = observed.by_ref().take(model.outcomes.len()).collect();
    Ok(Paths { states, outcomes, attendance: observed.next(), dropout: observed.next() })
}

/// Puts the batches' values for each draw side by side.
fn join<T: Copy>(batches: &[&[T]], draws: usize) -> Vec<T> {
    let mut joined = Vec::with_capacity(batches.iter().map(|values| values.len()).sum());
    for draw in 0..draws {
        for values in batches {
            joined.extend_from_slice(
                &values[draw * (values.len() / draws)..][..values.len() / draws],
            );
        }
    }
    joined
}

/// The log-likelihood of the first subject at every draw, then that of the second, and so on. Each
/// is multiplied by its subject's weight.
pub fn log_liks(model: &Model, panel: &Panel, draws: Draws, control: &Control) -> Result<Vec<f64>> {
    Ok(in_batches(model, panel, |batch| batch.log_liks(draws, control))?.concat())
}

/// What leaving out each subject would do. The draws are those of each of `chains` in turn.
pub fn leave_each_out(
    model: &Model,
    panel: &Panel,
    draws: Draws,
    chains: usize,
    control: &Control,
) -> Result<Vec<LeftOut>> {
    let is_enough = chains > 0 && draws.count % chains == 0 && draws.count / chains >= 25;
    require(is_enough, "chains", "must have equal numbers of draws, 25 or more")?;
    let batches = in_batches(model, panel, |batch| {
        let values = batch.log_liks(draws, control)?;
        // Subjects with the same history have the same likelihoods, and are smoothed once.
        let mut known: QuickMap<u64, (&[f64], LeftOut)> = QuickMap::default();
        let of_subject = |own| {
            let own: &[f64] = own;
            control.check()?;
            let fresh = || leave_out(own, chains);
            let (first, found) = *known.entry(key_of(own[0])).or_insert_with(|| (own, fresh()));
            Ok(if first == own { found } else { fresh() })
        };
        values.chunks_exact(draws.count).map(of_subject).collect::<Result<Vec<_>>>()
    })?;
    Ok(batches.concat())
}

/// For each subject, given their data and averaged over the draws: the chance of each class, and
/// then the mean and the mean square of each of their own effects.
pub fn infer_subjects(
    model: &Model,
    panel: &Panel,
    draws: Draws,
    control: &Control,
) -> Result<Vec<f64>> {
    let classes = model.mixing.classes();
    let width = classes + 2 * model.subject_effects(&model.start, &model.layers()[0], 0).count();
    let batches = in_batches(model, panel, |Batch { model, panel, .. }| {
        let mut shares = LayerShares::new(model, panel, control)?;
        let mut totals = vec![0.0; panel.subjects() * width];
        draws.each(model, control, |_, parameters| {
            shares.load(parameters)?;
            for (subject, totals) in totals.chunks_exact_mut(width).enumerate() {
                for (layer, share) in shares.layers().iter().zip(shares.of(subject)) {
                    totals[layer.class] += share;
                    let effects =
                        model.subject_effects(parameters, layer, panel.groups[subject] as usize);
                    for (moments, effect) in totals[classes..].chunks_exact_mut(2).zip(effects) {
                        moments[0] += share * effect;
                        moments[1] += share * effect * effect;
                    }
                }
            }
            Ok(())
        })?;
        Ok(totals)
    })?;
    Ok(batches.into_iter().flatten().map(|total| total / draws.count as f64).collect())
}
