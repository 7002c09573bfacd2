//! Phases and unplanned visits in continuous time.
//!
//! A state's rates of moving set the pace of all its phases. So its mean stay is still one over
//! their sum, and each has its share of the exits. Where entering a state may prompt a visit, a move
//! there is split into one that does and one that does not.

use super::dynamics::Expansion;
use super::members;
use crate::axis::{Interval, TimeAxis};
use crate::model::companions::companion_ranges;
use crate::model::dynamics::Dynamics;
use crate::model::dynamics::generator::{Generator, Move, runs};
use crate::model::mixing::Mixing;
use crate::model::phases::{KnownPhases, Phases, Stay};
use crate::numeric::exponential::Shared;
use crate::numeric::size::{Any, Size};

/// A summand of a latent move's rate: a cell of the table, times any `chance` in another cell, and
/// times any rate of the phases of a state.
struct Summand {
    target: usize,
    cell: usize,
    chance: Option<usize>,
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
    pub fn new(
        owners: Vec<usize>,
        stays: Vec<Option<Stay>>,
        inner: &dyn Dynamics,
        mixing: &Mixing,
    ) -> Self {
        let (reported, shapes) = (stays.len(), inner.table_size());
        let [_, prompts, entries] = companion_ranges(reported).map(|own| shapes + own.start);
        let (mut moves, mut summands) = (Vec::<Move>::new(), Vec::new());
        let mut add = |own: Move, cell, chance, phase_rate| {
            let known = moves.iter().position(|&other| other == own);
            let target = known.unwrap_or(moves.len());
            summands.push(Summand { target, cell, chance, phase_rate });
            moves.extend(known.is_none().then_some(own));
        };
        let cells = (0..reported * reported).map(|cell| (cell % reported, cell / reported));
        for (cell, (from, to)) in cells.filter(|&(from, to)| inner.can_move(from, to)).enumerate() {
            let (phases, may_prompt) =
                (Vec::from_iter(members(&owners, from)), mixing.prompts_on_entering(to));
            for (phase, &latent) in phases.iter().enumerate() {
                let exit = stays[from].as_ref().map(|_| (from, phases.len() - 1 + phase));
                add(Move::seen(latent, to), cell, may_prompt.then_some(entries + to), exit);
                if may_prompt {
                    add(Move::prompting(latent, to), cell, Some(entries + reported + to), exit);
                }
                if let Some(&next) = phases.get(phase + 1) {
                    let onward = Move { is_hidden: true, ..Move::seen(latent, next) };
                    add(onward, cell, None, Some((from, phase)));
                }
            }
        }
        for state in mixing.prompts.iter().flat_map(|own| own.part.states()) {
            for latent in members(&owners, state) {
                add(Move::prompting(latent, latent), prompts + state, None, None);
            }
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
        table[own.cell]
            * own.chance.map_or(1.0, |cell| table[cell])
            * own.phase_rate.map_or(1.0, |(state, at)| phases[state].rates[at])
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
                own.chance.into_iter().for_each(|cell| scores[cell] += score);
                if let Some((state, at)) = own.phase_rate {
                    scores[self.shapes + state] += score * known.slopes[state].rates[at];
                }
            }
        }
    }
}
