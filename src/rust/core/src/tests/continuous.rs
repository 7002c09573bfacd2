//! A dynamics that gives every interval directly runs on the same engine as the grid: two states in
//! continuous time, whose matrix has a closed form.

use super::cases::{Case, Shape, case_with};
use super::entry::{conditional_log_liks, enter_late};
use super::enumeration::Chain;
use super::gradient::assert_gradients;
use super::likelihood::assert_log_liks;
use super::parts::Builder;
use crate::engine::plan::{Plan, Purpose};
use crate::model::dynamics::Interval;
use crate::model::prior::{Law, Prior};
use crate::numeric::random::stream;
use crate::numeric::size::{Any, Size};
use crate::numeric::vector::Aligned;
use crate::*;
use std::sync::Arc;

const SIZE: Any = Any(2);

/// The baseline and the table are the rates of leaving each state, which covariates multiply.
struct Rates(Blocks);

impl Part for Rates {
    fn table_size(&self) -> usize {
        2
    }

    fn priors(&self, first: usize, priors: &mut Vec<Prior>) {
        let law = Law::LogNormal { bound: 0.0, median: 0.3, sd: 1.0 };
        let cells = self.0.baseline.range();
        priors.extend(cells.map(|cell| Prior::Scalar { cell: first + cell, law }));
        let cells = self.0.effects.range();
        priors.extend(cells.map(|cell| Prior::Effects { cells: vec![first + cell], sd: 1.0 }));
    }

    fn tabulate(&self, parameters: &[f64], covariates: &[f64], table: &mut [f64]) {
        for (state, rate) in table.iter_mut().enumerate() {
            *rate = parameters[self.0.baseline.at(state, 0, 0)];
            for (term, x) in covariates.iter().enumerate() {
                *rate *= (x * parameters[self.0.effects.at(state, 0, term)]).exp();
            }
        }
    }

    fn pull_back(&self, covariates: &[f64], _: &[f64], rate_scores: &[f64], scores: &mut [f64]) {
        for (state, score) in rate_scores.iter().enumerate() {
            scores[self.0.baseline.at(state, 0, 0)] += score;
            for (term, x) in covariates.iter().enumerate() {
                scores[self.0.effects.at(state, 0, term)] += x * score;
            }
        }
    }

    fn signature(&self, _: usize) -> Vec<f64> {
        Vec::new()
    }

    fn permute(&self, order: &[usize], old: &[f64], new: &mut [f64]) {
        self.0.gather(old, new, |state, column| (order[state], column));
    }

    fn recode(&self, coding: &Coding, old: &[f64], new: &mut [f64]) {
        coding.recode_effects(self.0.effects, old, new);
        self.tabulate(old, &coding.origin, &mut new[self.0.baseline.range()]);
    }
}

impl Dynamics for Rates {
    fn is_stepwise(&self) -> bool {
        false
    }

    /// Keeps `exp(-(a + b) t)` for each interval.
    fn matrices(
        &self,
        tables: &[f64],
        intervals: &[Interval],
        matrices: &mut [f64],
        decays: &mut Aligned,
    ) {
        decays.grow_to(intervals.len());
        for (index, interval) in intervals.iter().enumerate() {
            let rates = &tables[2 * interval.context as usize..][..2];
            let total = rates[0] + rates[1];
            decays[index] = (-total * f64::from(interval.steps)).exp();
            for from in 0..2 {
                let row = SIZE.row_mut(SIZE.matrix_mut(matrices, index), from);
                row[1 - from] = rates[from] / total * (1.0 - decays[index]);
                row[from] = 1.0 - row[1 - from];
            }
        }
    }

    fn adjoint(
        &self,
        tables: &[f64],
        intervals: &[Interval],
        adjoints: &[f64],
        decays: &mut Aligned,
        table_scores: &mut [f64],
    ) {
        table_scores.fill(0.0);
        for (index, interval) in intervals.iter().enumerate() {
            let first = 2 * interval.context as usize;
            let (rates, scores) = (&tables[first..][..2], &mut table_scores[first..][..2]);
            let total = rates[0] + rates[1];
            // The chance of having moved is the rate times `factor`, a function of the total.
            let factor = (1.0 - decays[index]) / total;
            let by_total = (f64::from(interval.steps) * decays[index] - factor) / total;
            for from in 0..2 {
                let row = SIZE.row(SIZE.matrix(adjoints, index), from);
                let by_move = (row[1 - from] - row[from]) * rates[from];
                scores[from] += by_move * factor;
                (0..2).for_each(|state| scores[state] += by_move * by_total * rates[state]);
            }
        }
    }

    fn can_move(&self, _: usize, _: usize) -> bool {
        true
    }

    fn move_signature(&self, _: usize, _: usize) -> Vec<f64> {
        Vec::new()
    }
}

fn rates(builder: &mut Builder) -> Placed<dyn Dynamics> {
    builder.place(vec![0.3, 0.1], [1, 1], |blocks| Ok(Arc::new(Rates(blocks)) as Arc<dyn Dynamics>))
}

/// The matrix of one step, by column, from the power series of the exponential.
fn exponential(rates: &[f64]) -> Vec<f64> {
    let generator = ndarray::array![[-rates[0], rates[0]], [rates[1], -rates[1]]];
    let (mut term, mut sum) = (ndarray::Array2::<f64>::eye(2), ndarray::Array2::<f64>::eye(2));
    for order in 1..60 {
        term = term.dot(&generator) / f64::from(order);
        sum += &term;
    }
    sum.t().iter().copied().collect()
}

fn cases(seed: u64, subjects: usize, steps: u32) -> [Case; 2] {
    let mut random = stream(&[seed]);
    [false, true].map(|wide| {
        case_with(Shape { states: 2, subjects, steps, seen: 0.3, wide }, rates, &mut random)
    })
}

#[test]
fn the_likelihood_is_the_sum_over_all_paths() {
    for case in cases(50, 200, 10) {
        let sum = |subject| {
            let paths = Chain::stepping_by(&case, subject, exponential).paths();
            paths.iter().map(|path| path.1).sum::<f64>().ln()
        };
        assert_log_liks(&case, &Vec::from_iter((0..case.panel.subjects()).map(sum)));
    }
}

#[test]
fn gradients_match_finite_differences() {
    let mut random = stream(&[51]);
    for case in cases(52, 6, 12).into_iter().chain(cases(53, 200, 40)) {
        assert_gradients(&case, &mut random);
    }
}

#[test]
fn late_entry_gets_the_intervals_that_it_needs() {
    let mut random = stream(&[55]);
    for mut case in cases(56, 40, 10) {
        enter_late(&mut case, &mut random);
        let chain = |subject| Chain::stepping_by(&case, subject, exponential);
        assert_log_liks(&case, &conditional_log_liks(&case, chain));
        assert_gradients(&case, &mut random);
    }
}

#[test]
fn each_distinct_interval_is_asked_for_once_and_none_is_halved() {
    let [case, _] = cases(54, 50, 60);
    let plan =
        Plan::new(&case.model, &case.panel, Purpose::Likelihood, &Control::default()).unwrap();
    let intervals = &plan.recipes.intervals;
    assert!(intervals.len() > 8 && intervals.is_sorted_by(|a, b| a < b));
    assert_eq!(plan.gap_recipes, 0);
}
