//! What the parameters' draws say of the rows of a panel.
//!
//! Subjects are taken in batches, and every draw is run over one batch before the next, so memory
//! does not grow with the draws unless a result is wanted for each of them.

use crate::control::Control;
use crate::engine::Engine;
use crate::engine::plan::{Plan, Purpose};
use crate::error::{Result, require};
use crate::model::{Model, OUTCOMES, Tables};
use crate::numeric::random::stream;
use crate::panel::Panel;
use rayon::prelude::*;
use std::ops::Range;

const BATCH_ROWS: usize = 2048;

/// Draws of the parameters, as a matrix stored by column. Fixed parameters have no column.
#[derive(Clone, Copy)]
pub struct Draws<'a> {
    pub values: &'a [f64],
    pub count: usize,
    /// The position in the model of each column's parameter.
    pub positions: &'a [usize],
}

impl Draws<'_> {
    /// Calls `work(draw, parameters)` for each draw.
    fn each(
        self,
        model: &Model,
        control: &Control,
        mut work: impl FnMut(usize, &[f64]) -> Result<()>,
    ) -> Result<()> {
        let fits = self.positions.iter().all(|&position| position < model.size());
        require(fits && self.values.len() == self.count * self.positions.len(), "the draws")?;
        let mut parameters = model.start.clone();
        for draw in 0..self.count {
            control.check()?;
            for (column, &position) in self.positions.iter().enumerate() {
                parameters[position] = self.values[column * self.count + draw];
            }
            work(draw, &parameters)?;
        }
        Ok(())
    }
}

/// Some subjects, with a model and an engine of their own.
struct Batch {
    first_row: usize,
    model: Model,
    panel: Panel,
    plan: Plan,
    engine: Engine,
}

/// Runs `work` on batches in parallel, and gives its results in order.
fn in_batches<T: Send>(
    model: &Model,
    panel: &Panel,
    purpose: Purpose,
    control: &Control,
    work: impl Fn(Batch) -> Result<T> + Sync,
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
        let model = model.narrow_to(&mut panel, None).0;
        let plan = Plan::new(&model, &panel, purpose, control)?;
        work(Batch { first_row, engine: Engine::new(&model, &plan, false), model, panel, plan })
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

/// The answers at the first row, then those at the second, and so on.
pub fn smooth(
    model: &Model,
    panel: &Panel,
    draws: Draws,
    question: Question,
    control: &Control,
) -> Result<Vec<f64>> {
    let states = model.states;
    let width = match question {
        Question::States => states,
        Question::Outcome(index) | Question::Density(index, _) if index >= model.families.len() => {
            return require(false, "the number of an outcome").map(|()| Vec::new());
        }
        Question::Outcome(index) => model.families[index].levels().unwrap_or(3),
        Question::Density(index, values) => {
            require(
                values.len() == panel.steps.len() && model.are_values_of(index, values),
                "the values to score",
            )?;
            1
        }
    };
    let answers = in_batches(
        model,
        panel,
        Purpose::Rows,
        control,
        |Batch { first_row, model, panel, plan, mut engine }| {
            let mut totals = vec![0.0; panel.steps.len() * width];
            let (mut likelihoods, mut logs) = (vec![0.0; states], vec![0.0; states]);
            let table = |index: usize, row: usize| {
                model.table_range(OUTCOMES + index, panel.outcomes[index].contexts[row])
            };
            let mut add = |row: usize, chances: &[f64], tables: &Tables| {
                let totals = &mut totals[row * width..][..width];
                match question {
                    Question::States => {
                        totals.iter_mut().zip(chances).for_each(|(total, chance)| *total += chance)
                    }
                    Question::Outcome(index) => {
                        let table = &tables[OUTCOMES + index][table(index, row)];
                        for (state, &chance) in chances.iter().enumerate() {
                            model.families[index].describe(table, state, chance, totals);
                        }
                    }
                    Question::Density(index, values) if !values[first_row + row].is_nan() => {
                        likelihoods.copy_from_slice(chances);
                        logs.fill(0.0);
                        let table = &tables[OUTCOMES + index][table(index, row)];
                        model.families[index].multiply_likelihoods(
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
            draws.each(&model, control, |_, parameters| {
                engine.smooth(&model, &plan, parameters, &mut add)
            })?;
            Ok(totals)
        },
    )?;
    Ok(answers.into_iter().flatten().map(|total| total / draws.count as f64).collect())
}

/// The state at each row on the subject's most probable path, at the first of the draws.
pub fn decode(model: &Model, panel: &Panel, draws: Draws, control: &Control) -> Result<Vec<u8>> {
    require(draws.count == 1, "the parameters to decode at")?;
    let paths = in_batches(model, panel, Purpose::Rows, control, |mut batch| {
        let mut path = Vec::new();
        draws.each(model, control, |_, parameters| {
            batch.engine.decode(&batch.model, &batch.plan, parameters).map(|found| path = found)
        })?;
        Ok(path)
    })?;
    Ok(paths.concat())
}

/// For each draw, one value at every row.
pub struct Paths {
    pub states: Vec<u8>,
    /// For each outcome: the value seen, or else a drawn one.
    pub outcomes: Vec<Vec<f64>>,
}

/// Draws one path of states and outcomes for each draw of the parameters.
pub fn paths(
    model: &Model,
    panel: &Panel,
    draws: Draws,
    seed: u64,
    control: &Control,
) -> Result<Paths> {
    let batches = in_batches(
        model,
        panel,
        Purpose::Rows,
        control,
        |Batch { first_row, model, panel, plan, mut engine }| {
            let (rows, mut random) = (panel.steps.len(), stream(&[seed, first_row as u64]));
            let outcomes =
                panel.outcomes.iter().map(|series| series.values.repeat(draws.count)).collect();
            let mut paths = Paths { states: vec![0; rows * draws.count], outcomes };
            draws.each(&model, control, |draw, parameters| {
                engine.draw(&model, &plan, parameters, &mut random)?;
                engine.drawn_rows(&plan, |row, state| {
                    paths.states[draw * rows + row] = state as u8;
                    for (index, series) in panel
                        .outcomes
                        .iter()
                        .enumerate()
                        .filter(|(_, series)| series.values[row].is_nan())
                    {
                        let table = &engine.tables[OUTCOMES + index]
                            [model.table_range(OUTCOMES + index, series.contexts[row])];
                        paths.outcomes[index][draw * rows + row] =
                            model.families[index].draw(table, state, &mut random);
                    }
                });
                Ok(())
            })?;
            Ok(paths)
        },
    )?;
    let states = join(&Vec::from_iter(batches.iter().map(|paths| &paths.states[..])), draws.count);
    let outcome = |index: usize| {
        join(&Vec::from_iter(batches.iter().map(|paths| &paths.outcomes[index][..])), draws.count)
    };
    Ok(Paths { states, outcomes: (0..panel.outcomes.len()).map(outcome).collect() })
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

/// The log-likelihood of the first subject at every draw, then that of the second, and so on.
pub fn log_liks(model: &Model, panel: &Panel, draws: Draws, control: &Control) -> Result<Vec<f64>> {
    let batches = in_batches(model, panel, Purpose::Likelihood, control, |mut batch| {
        let mut values = vec![0.0; batch.panel.subjects() * draws.count];
        draws.each(model, control, |draw, parameters| {
            let found = batch.engine.subject_log_liks(&batch.model, &batch.plan, parameters)?;
            values[draw..]
                .iter_mut()
                .step_by(draws.count)
                .zip(found)
                .for_each(|(value, found)| *value = found);
            Ok(())
        })?;
        Ok(values)
    })?;
    Ok(batches.concat())
}

/// For each part, every number in its tables at every draw, the draws running fastest.
pub fn tabulate(model: &Model, draws: Draws, control: &Control) -> Result<Tables> {
    let mut tables = model.empty_tables();
    let mut all: Tables = tables.iter().map(|table| vec![0.0; table.len() * draws.count]).collect();
    draws.each(model, control, |draw, parameters| {
        model.tabulate(parameters, &mut tables);
        for (all, table) in all.iter_mut().zip(&tables) {
            all.iter_mut()
                .skip(draw)
                .step_by(draws.count)
                .zip(table)
                .for_each(|(slot, value)| *slot = *value);
        }
        Ok(())
    })?;
    Ok(all)
}
