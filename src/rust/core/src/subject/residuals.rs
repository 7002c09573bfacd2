//! What a subject's residuals at some rows say of those at the others.

use crate::model::correlation::{Correlation, Decay, Normal};
use crate::numeric::dense::factorise;
use crate::numeric::random::{Random, normal};

/// A correlation at one copy of its parameters, for a subject with rows at some `steps`. Their
/// residuals are NaN where they are not known.
#[derive(Clone, Copy)]
pub struct Residuals<'a> {
    pub part: &'a Correlation,
    pub parameters: &'a [f64],
    /// From [`Correlation::covariance`].
    pub covariance: &'a [f64],
    pub steps: &'a [f64],
}

/// An unstructured covariance, factorised with the known residuals first.
struct Factored {
    /// The rows at the visits, in that order, and how many of them are known.
    rows: Vec<usize>,
    known: usize,
    factor: Vec<f64>,
    /// The standard normals behind the residuals, or zeros where they are not known.
    noises: Vec<f64>,
}

impl Factored {
    fn row(&self, place: usize) -> &[f64] {
        &self.factor[place * self.rows.len()..][..=place]
    }

    /// The distribution of the residual at a place, given the first so many.
    fn given(&self, place: usize, first: usize) -> Normal {
        let (before, after) = self.row(place).split_at(first);
        let mean = before.iter().zip(&self.noises).map(|(a, b)| a * b).sum();
        Normal { mean, sd: after.iter().map(|x| x * x).sum::<f64>().sqrt() }
    }
}

impl Residuals<'_> {
    pub fn decay(&self, earlier: usize, later: usize) -> Decay {
        self.part.decay(self.parameters, self.steps[later] - self.steps[earlier])
    }

    /// Under a decaying correlation, the distribution at a row given the nearest residuals before
    /// and after it, each with its own row.
    pub fn bridge(&self, row: usize, [before, after]: [Option<(usize, f64)>; 2]) -> Normal {
        let none = (Decay::NONE, 0.0);
        let (since, earlier) = before.map_or(none, |(at, value)| (self.decay(at, row), value));
        let (onward, later) = after.map_or(none, |(at, value)| (self.decay(row, at), value));
        since.between(earlier, onward, later)
    }

    fn factorise(&self, residuals: &[f64]) -> Factored {
        let visit = |row: usize| Some((row, self.part.visit_at(self.steps[row])?));
        let mut order = Vec::from_iter((0..residuals.len()).filter_map(visit));
        order.sort_by_key(|&(row, _)| residuals[row].is_nan());
        let width = (self.covariance.len() as f64).sqrt() as usize;
        let cells = order.iter().flat_map(|a| order.iter().map(move |b| a.1 * width + b.1));
        let mut factor = Vec::from_iter(cells.map(|cell| self.covariance[cell]));
        factorise(&mut factor, order.len());
        let rows = Vec::from_iter(order.iter().map(|own| own.0));
        let known = rows.partition_point(|&row| !residuals[row].is_nan());
        let mut found = Factored { noises: vec![0.0; rows.len()], rows, known, factor };
        for place in 0..known {
            found.noises[place] = found.given(place, place).residual(residuals[found.rows[place]]);
        }
        found
    }

    /// Under an unstructured correlation, the distribution at each visit: given the known residuals
    /// before it if it is known itself, and otherwise given them all.
    pub fn at_visits(&self, residuals: &[f64]) -> Vec<Option<Normal>> {
        let (factored, mut found) = (self.factorise(residuals), vec![None; residuals.len()]);
        for (place, &row) in factored.rows.iter().enumerate() {
            found[row] = Some(factored.given(place, place.min(factored.known)));
        }
        found
    }

    /// Draws the residuals that are not known. Between the visits of an unstructured correlation
    /// there are none.
    pub fn complete(&self, residuals: &mut [f64], random: &mut Random) {
        if !self.covariance.is_empty() {
            let mut factored = self.factorise(residuals);
            for place in factored.known..factored.rows.len() {
                factored.noises[place] = normal(random);
                residuals[factored.rows[place]] = factored.given(place, place + 1).mean;
            }
            return;
        }
        let mut next = 0;
        for row in 0..residuals.len() {
            while next <= row || residuals.get(next).is_some_and(|value| value.is_nan()) {
                next += 1;
            }
            if residuals[row].is_nan() {
                let known = |at: usize| Some((at, *residuals.get(at)?));
                let own = self.bridge(row, [row.checked_sub(1).and_then(known), known(next)]);
                residuals[row] = own.mean + own.sd * normal(random);
            }
        }
    }
}
