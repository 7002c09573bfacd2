//! Phases and unplanned visits in continuous time.
//!
//! A state's rates of moving set the pace of all its phases. So its mean stay is still one over
//! their sum, and each has its share of the exits.

use super::dynamics::Expansion;
use super::members;
use crate::axis::{Interval, TimeAxis};
use crate::model::dynamics::Dynamics;
use crate::model::dynamics::generator::{Generator, Move, runs};
use crate::model::phases::{KnownPhases, Phases, Stay};
use crate::numeric::exponential::Shared;
use crate::numeric::size::{Any, Size};

/// A summand of a latent move's rate: a cell of the table, times any rate of the phases of a state.
struct Summand {
    target: usize,
    cell: usize,
    phase_rate: Option<(usize, usize)>,
}

pub(super) struct PhasedRates {
    owners: Vec<usize>,
    stays: Vec<Option<Stay>>,
    generator: Generator,
    summands: Vec<Summand>,
    /// The place of the first shape in the table.
    shapes: usize,
}

impl PhasedRates {
    /// Unplanned visits are made in the states that are `visited`.
    pub fn new(
        owners: Vec<usize>,
        stays: Vec<Option<Stay>>,
        inner: &dyn Dynamics,
        visited: impl Iterator<Item = usize>,
    ) -> Self {
        let (reported, shapes) = (stays.len(), inner.table_size());
        let (mut moves, mut summands) = (Vec::<Move>::new(), Vec::new());
        let mut add = |own: Move, cell, phase_rate| {
            let known = moves.iter().position(|other| (other.from, other.to) == (own.from, own.to));
            summands.push(Summand { target: known.unwrap_or(moves.len()), cell, phase_rate });
            moves.extend(known.is_none().then_some(own));
        };
        let cells = (0..reported * reported).map(|cell| (cell % reported, cell / reported));
        for (cell, (from, to)) in cells.filter(|&(from, to)| inner.can_move(from, to)).enumerate() {
            let phases = Vec::from_iter(members(&owners, from));
            for (phase, &latent) in phases.iter().enumerate() {
                let exit = stays[from].as_ref().map(|_| (from, phases.len() - 1 + phase));
                add(Move::seen(latent, to), cell, exit);
                if let Some(&next) = phases.get(phase + 1) {
                    add(
                        Move { from: latent, to: next, is_hidden: true },
                        cell,
                        Some((from, phase)),
                    );
                }
            }
        }
        for state in visited {
            let cell = shapes + reported + state;
            members(&owners, state).for_each(|latent| add(Move::seen(latent, latent), cell, None));
        }
        let scale = if let TimeAxis::Continuous { scale } = inner.axis() { scale } else { 1.0 };
        Self {
            generator: Generator::new(owners.len(), moves, scale),
            owners,
            stays,
            summands,
            shapes,
        }
    }

    fn value(own: &Summand, table: &[f64], phases: &[Phases]) -> f64 {
        table[own.cell] * own.phase_rate.map_or(1.0, |(state, at)| phases[state].rates[at])
    }

    fn load(&self, table: &[f64], known: &mut KnownPhases, rates: &mut [f64]) {
        known.update(&self.stays, &table[self.shapes..]);
        rates.fill(0.0);
        self.summands
            .iter()
            .for_each(|own| rates[own.target] += Self::value(own, table, &known.phases));
    }
}

impl Expansion for PhasedRates {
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
        let (area, mut known) = (Any(self.owners.len()).area(), KnownPhases::new(false));
        let mut rates = vec![0.0; self.generator.moves.len()];
        for (first, run) in runs(intervals) {
            self.load(&tables[run[0].context as usize * width..], &mut known, &mut rates);
            self.generator.matrices(
                &rates,
                run,
                &mut matrices[first * area..][..run.len() * area],
                shared,
            );
        }
    }

    fn adjoint(
        &self,
        (tables, width): (&[f64], usize),
        intervals: &[Interval],
        (matrices, adjoints): (&[f64], &mut [f64]),
        shared: &mut Shared,
        table_scores: &mut [f64],
    ) {
        let (area, mut known) = (Any(self.owners.len()).area(), KnownPhases::new(true));
        let [mut rates, mut slopes] = [(); 2].map(|()| vec![0.0; self.generator.moves.len()]);
        for (first, run) in runs(intervals) {
            let (at, range) =
                (run[0].context as usize * width, first * area..(first + run.len()) * area);
            let (table, scores) = (&tables[at..], &mut table_scores[at..]);
            self.load(table, &mut known, &mut rates);
            slopes.fill(0.0);
            let own = (&matrices[range.clone()], &mut adjoints[range]);
            self.generator.adjoint((&rates, run), own, shared, &mut slopes);
            for own in &self.summands {
                let score = slopes[own.target] * Self::value(own, table, &known.phases);
                scores[own.cell] += score;
                if let Some((state, at)) = own.phase_rate {
                    scores[self.shapes + state] += score * known.slopes[state].rates[at];
                }
            }
        }
    }
}
