//! Phases on a grid. A stay runs in continuous time, and ends with the step in which it would.
//!
//! Its pace is minus the logarithm of the inner chance of staying, so a shape of one gives the inner
//! dynamics. The next state has its inner share of the moves, and begins afresh.

use super::dynamics::Expansion;
use super::members;
use crate::axis::Interval;
use crate::model::dynamics::generator::Generator;
use crate::model::phases::{KnownPhases, Phases, Stay};
use crate::numeric::exponential::Shared;
use crate::numeric::size::{Any, Size};
use crate::numeric::vector::Aligned;

const ONE_STEP: &[Interval] = &[Interval::free(0, 1.0)];

pub(super) struct PhasedSteps {
    owners: Vec<usize>,
    stays: Vec<Option<Stay>>,
    /// For each reported state, its latent ones and the generator of its stay.
    phases: Vec<(Vec<usize>, Generator)>,
}

/// One step of a stay.
#[derive(Default)]
struct Step {
    /// The inner chance of leaving.
    leaving: f64,
    pace: f64,
    rates: Vec<f64>,
    /// Over the phases and the end of the stay.
    matrix: Aligned,
}

impl PhasedSteps {
    pub fn new(owners: Vec<usize>, stays: Vec<Option<Stay>>) -> Self {
        let of_state = |state| {
            let own = Vec::from_iter(members(&owners, state));
            let generator = Generator::of_stay(own.len());
            (own, generator)
        };
        Self { phases: (0..stays.len()).map(of_state).collect(), owners, stays }
    }

    /// The other states, each with its cell in the row `from` of a table.
    fn moves(&self, from: usize) -> impl Iterator<Item = (usize, usize)> + use<> {
        let count = self.stays.len();
        (0..count).filter(move |&to| to != from).map(move |to| (to, from + to * count))
    }

    fn take_step(
        &self,
        from: usize,
        table: &[f64],
        own: &Phases,
        step: &mut Step,
        shared: &mut Shared,
    ) {
        let (latent, generator) = &self.phases[from];
        let leaving = self.moves(from).map(|(_, cell)| table[cell]).sum::<f64>();
        let staying = table[from * (self.stays.len() + 1)].max(f64::MIN_POSITIVE);
        step.leaving = leaving.max(f64::MIN_POSITIVE);
        step.pace = if leaving < 0.5 { -(-leaving).ln_1p() } else { -staying.ln() };
        step.rates.clear();
        step.rates.extend(own.rates.iter().map(|rate| rate * step.pace));
        let area = Any(latent.len() + 1).area();
        step.matrix.grow_to(area);
        generator.matrices(&step.rates, ONE_STEP, &mut step.matrix[..area], shared);
    }
}

impl Expansion for PhasedSteps {
    fn owners(&self) -> &[usize] {
        &self.owners
    }

    fn matrices(
        &self,
        (tables, width): (&[f64], usize),
        intervals: &[Interval],
        matrices: &mut [f64],
        shared: &mut Shared,
    ) {
        let (size, count) = (Any(self.owners.len()), self.stays.len());
        let (mut known, mut step) = (KnownPhases::new(false), Step::default());
        for (interval, matrix) in intervals.iter().zip(matrices.chunks_exact_mut(size.area())) {
            let table = &tables[interval.context as usize * width..];
            known.update(&self.stays, &table[count * count..]);
            for (from, (latent, _)) in self.phases.iter().enumerate() {
                if self.stays[from].is_none() {
                    let row = size.row_mut(matrix, from);
                    (0..count).for_each(|to| row[to] = table[from + to * count]);
                    continue;
                }
                self.take_step(from, table, &known.phases[from], &mut step, shared);
                for (phase, &own) in latent.iter().enumerate() {
                    let chances = Any(latent.len() + 1).row(&step.matrix, phase);
                    let (row, ending) = (size.row_mut(matrix, own), chances[latent.len()]);
                    latent.iter().zip(chances).for_each(|(&to, &chance)| row[to] = chance);
                    self.moves(from)
                        .for_each(|(to, at)| row[to] = ending * (table[at] / step.leaving));
                }
            }
        }
    }

    fn adjoint(
        &self,
        (tables, width): (&[f64], usize),
        intervals: &[Interval],
        (_, adjoints): (&[f64], &mut [f64]),
        shared: &mut Shared,
        table_scores: &mut [f64],
    ) {
        let (size, count) = (Any(self.owners.len()), self.stays.len());
        let (mut known, mut step) = (KnownPhases::new(true), Step::default());
        let (mut inner, mut slopes) = (Aligned::default(), Vec::new());
        for (interval, adjoint) in intervals.iter().zip(adjoints.chunks_exact(size.area())) {
            let first = interval.context as usize * width;
            let (table, scores) = (&tables[first..], &mut table_scores[first..]);
            known.update(&self.stays, &table[count * count..]);
            for (from, (latent, generator)) in self.phases.iter().enumerate() {
                if self.stays[from].is_none() {
                    let cells = (from..count * count).step_by(count).zip(size.row(adjoint, from));
                    cells.for_each(|(cell, slope)| scores[cell] = table[cell] * slope);
                    continue;
                }
                self.take_step(from, table, &known.phases[from], &mut step, shared);
                let (own, mut ends) = (Any(latent.len() + 1), 0.0);
                inner.grow_to(own.area());
                inner.fill(0.0);
                for (phase, &state) in latent.iter().enumerate() {
                    let (given, row) = (size.row(adjoint, state), own.row_mut(&mut inner, phase));
                    latent.iter().zip(&mut *row).for_each(|(&to, slope)| *slope = given[to]);
                    let ending = own.row(&step.matrix, phase)[latent.len()];
                    for (to, cell) in self.moves(from) {
                        let slope = given[to] * (table[cell] / step.leaving);
                        row[latent.len()] += slope;
                        scores[cell] += ending * slope;
                        ends += ending * slope;
                    }
                }
                self.moves(from)
                    .for_each(|(_, at)| scores[at] -= ends * (table[at] / step.leaving));
                slopes.clear();
                slopes.resize(step.rates.len(), 0.0);
                let pair = (&step.matrix[..own.area()], &mut inner[..own.area()]);
                generator.adjoint((&step.rates, ONE_STEP), pair, shared, &mut slopes);
                for (at, slope) in slopes.iter().enumerate() {
                    scores[from * (count + 1)] -= slope * known.phases[from].rates[at];
                    scores[count * count + from] +=
                        slope * step.rates[at] * known.slopes[from].rates[at];
                }
            }
        }
    }
}
