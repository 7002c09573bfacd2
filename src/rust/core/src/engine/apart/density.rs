//! The multivariate normal density of the errors of one pattern, and its scores.
//!
//! An unstructured covariance has a lower triangular *whitening* W, which takes the errors to
//! independent standard normals. Visits after the last that was seen are simply left out of it. A
//! missed visit before that is integrated out: its error is set where the density is highest, and
//! the curvature there gives the rest.

use crate::model::Model;
use crate::model::correlation::{Correlated, Decay, Structure};
use crate::numeric::dense::{factorise, solve_factored};
use std::f64::consts::TAU;

#[derive(Clone)]
pub struct Pattern {
    /// That of all its subjects.
    pub weight: f64,
    /// The positions of the outcome's standard deviation, and of the correlation's copy.
    cells: [usize; 2],
    steps: Vec<f64>,
    /// Under an unstructured correlation, the visits that were seen and the earlier ones that were
    /// missed.
    seen: Vec<usize>,
    missed: Vec<usize>,
}

impl Pattern {
    pub fn new(
        model: &Model,
        correlated: &Correlated,
        (state, context): (usize, u32),
        steps: Vec<f64>,
    ) -> Self {
        let placement = &model.outcomes[correlated.outcome].placement;
        let first = placement.layout.copy(placement.design.copy_of[context as usize]).start;
        let cells = [
            first + placement.layout.blocks.baseline.at(state, 1, 0),
            correlated.placed.placement.layout.first + correlated.copy(context).start,
        ];
        let visit = |&step: &f64| correlated.placed.part.visit_at(step);
        let seen = Vec::from_iter(steps.iter().filter_map(visit));
        let earlier = 0..seen.last().copied().unwrap_or(0);
        let missed = earlier.filter(|visit| !seen.contains(visit)).collect();
        Self { weight: 0.0, cells, steps, seen, missed }
    }
}

#[derive(Default)]
pub struct Density {
    /// The `cells` of the patterns that the whitening is for.
    loaded: Option<[usize; 2]>,
    /// By row: the whitening, and the derivatives by it.
    whitening: Vec<f64>,
    adjoints: Vec<f64>,
    /// For each visit: the weight of the subjects who reached it, and the sum of the logarithms of
    /// the whitening's diagonal so far.
    weights: Vec<f64>,
    logs: Vec<f64>,
    /// Room for a subject's errors, their whitened values, those of the missed visits, and the
    /// factor of their curvature.
    room: [Vec<f64>; 4],
    decays: Vec<Decay>,
}

impl Density {
    /// To be called when the parameters change.
    pub fn forget(&mut self) {
        self.loaded = None;
    }

    /// The log density of `errors`, those of one subject after another, which become its
    /// derivatives. Some of the other scores wait for `finish`.
    pub fn add(
        &mut self,
        correlated: &Correlated,
        parameters: &[f64],
        pattern: &Pattern,
        errors: &mut [f64],
        scores: &mut [f64],
    ) -> f64 {
        if correlated.is_decaying() {
            return self.add_decaying(correlated, parameters, pattern, errors, scores);
        }
        if self.loaded != Some(pattern.cells) {
            self.finish(correlated, scores);
            self.load(correlated, parameters, pattern.cells);
        }
        self.add_unstructured(pattern, errors)
    }

    fn add_decaying(
        &mut self,
        correlated: &Correlated,
        parameters: &[f64],
        Pattern { weight, cells: [sd, first], steps, .. }: &Pattern,
        errors: &mut [f64],
        scores: &mut [f64],
    ) -> f64 {
        let (part, inverse) = (&correlated.placed.part, 1.0 / parameters[*sd]);
        let decay = |pair: &[f64]| part.decay(&parameters[*first..], pair[1] - pair[0]);
        self.decays.clear();
        self.decays.extend([Decay::NONE].into_iter().chain(steps.windows(2).map(decay)));
        let heights: f64 = self.decays.iter().map(|decay| decay.log_height()).sum();
        let mut log_lik = weight * (heights + steps.len() as f64 * inverse.ln());
        let mut score = weight * self.decays.iter().map(|decay| decay.height_score()).sum::<f64>();
        let mut squares = 0.0;
        for own in errors.chunks_exact_mut(steps.len()) {
            let mut earlier = 0.0;
            for (visit, decay) in self.decays.iter().enumerate() {
                let later = own[visit] * inverse;
                let [before, after, more] = decay.slopes(earlier, later);
                squares -= 2.0 * decay.log_kernel(earlier, later);
                own[visit] = after * inverse;
                own[visit.saturating_sub(1)] += before * inverse;
                (score, earlier) = (score + more, later);
            }
        }
        log_lik -= 0.5 * squares;
        scores[*sd] += squares - weight * steps.len() as f64;
        scores[first + part.cell(0)] += score;
        log_lik
    }

    fn load(&mut self, correlated: &Correlated, parameters: &[f64], cells: [usize; 2]) {
        let (part, own) = (&correlated.placed.part, &parameters[cells[1]..]);
        let Structure::Unstructured { steps, carryover, .. } = &part.structure else { return };
        let count = steps.len();
        for (list, length) in [(&mut self.adjoints, count * count), (&mut self.weights, count)] {
            list.clear();
            list.resize(length, 0.0);
        }
        self.whitening.resize(count * count, 0.0);
        self.logs.clear();
        for (later, row) in self.whitening.chunks_exact_mut(count).enumerate() {
            row[later] = 1.0 / (parameters[cells[0]] * own[part.cell(later)]);
            for earlier in 0..later {
                row[earlier] = -row[later] * own[carryover.at(later, earlier, 0)];
            }
            self.logs.push(self.logs.last().unwrap_or(&0.0) + row[later].ln());
        }
        self.loaded = Some(cells);
    }

    /// Adds the scores that came through the whitening.
    pub fn finish(&mut self, correlated: &Correlated, scores: &mut [f64]) {
        let part = &correlated.placed.part;
        let (Some([sd, first]), Structure::Unstructured { steps, carryover, .. }) =
            (self.loaded.take(), &part.structure)
        else {
            return;
        };
        let (count, mut weight) = (steps.len(), 0.0);
        for later in (0..count).rev() {
            let own = later * count..later * count + later + 1;
            let (row, adjoints) = (&self.whitening[own.clone()], &self.adjoints[own]);
            weight += self.weights[later];
            let score = -weight - dot(row, adjoints);
            scores[sd] += score;
            scores[first + part.cell(later)] += score;
            for (earlier, adjoint) in adjoints[..later].iter().enumerate() {
                scores[first + carryover.at(later, earlier, 0)] -= row[later] * adjoint;
            }
        }
    }

    fn add_unstructured(&mut self, pattern: &Pattern, errors: &mut [f64]) -> f64 {
        let Pattern { weight, seen, missed, .. } = pattern;
        let (count, reached) = (self.weights.len(), seen.len() + missed.len());
        self.weights[reached - 1] += weight;
        let mut log_lik = self.logs[reached - 1] - 0.5 * seen.len() as f64 * TAU.ln();
        if !missed.is_empty() {
            log_lik -= self.integrate(pattern);
        }
        let (rows, mut squares) = (|| self.whitening.chunks_exact(count).take(reached), 0.0);
        let [whole, white, filled, factor] = &mut self.room;
        whole.resize(reached, 0.0);
        white.resize(reached, 0.0);
        for own in errors.chunks_exact_mut(seen.len()) {
            missed.iter().for_each(|&visit| whole[visit] = 0.0);
            seen.iter().zip(&*own).for_each(|(&visit, &error)| whole[visit] = error);
            for (visit, (value, row)) in white.iter_mut().zip(rows()).enumerate() {
                *value = dot(&row[..=visit], whole);
            }
            // The whitening is zero above its diagonal.
            let pull = |visit: usize, white: &[f64]| -> f64 {
                rows().zip(white).skip(visit).map(|(row, value)| -row[visit] * value).sum()
            };
            if !missed.is_empty() {
                filled.clear();
                filled.extend(missed.iter().map(|&visit| pull(visit, white)));
                solve_factored(factor, filled);
                for (&visit, &error) in missed.iter().zip(&*filled) {
                    whole[visit] = error;
                    white.iter_mut().zip(rows()).for_each(|(x, row)| *x += row[visit] * error);
                }
            }
            squares += dot(white, white);
            own.iter_mut().zip(seen).for_each(|(slope, &visit)| *slope = pull(visit, white));
            for (visit, (row, value)) in self.adjoints.chunks_mut(count).zip(&*white).enumerate() {
                row[..=visit].iter_mut().zip(&*whole).for_each(|(x, error)| *x -= value * error);
            }
        }
        weight * log_lik - 0.5 * squares
    }

    /// Factorises the curvature at the missed visits, and adds its derivatives. Gives half the
    /// logarithm of its determinant.
    fn integrate(&mut self, Pattern { weight, seen, missed, .. }: &Pattern) -> f64 {
        let (count, reached) = (self.weights.len(), seen.len() + missed.len());
        let rows = || self.whitening.chunks_exact(count).take(reached);
        let [.., solved, factor] = &mut self.room;
        factor.clear();
        for &one in missed {
            let product = |&other: &usize| rows().map(|row| row[one] * row[other]).sum::<f64>();
            factor.extend(missed.iter().map(product));
        }
        factorise(factor, missed.len());
        for (row, adjoints) in rows().zip(self.adjoints.chunks_exact_mut(count)).skip(missed[0]) {
            solved.clear();
            solved.extend(missed.iter().map(|&visit| row[visit]));
            solve_factored(factor, solved);
            missed.iter().zip(&*solved).for_each(|(&visit, x)| adjoints[visit] -= weight * x);
        }
        factor.iter().step_by(missed.len() + 1).map(|value| value.ln()).sum()
    }
}

#[inline(always)]
fn dot(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(a, b)| a * b).sum()
}
