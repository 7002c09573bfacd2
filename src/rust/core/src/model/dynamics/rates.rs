//! Moves in continuous time, each at a rate that covariates multiply.
//!
//! The baseline is a matrix of rates, and each covariate has a matrix of log hazard ratios. Moves
//! may be *tied*: one then takes a covariate's effect from another. The table has each move's rate.

use super::Dynamics;
use crate::axis::{Evidence, Interval, TimeAxis};
use crate::error::{Result, require, require_length, require_positive};
use crate::model::coding::Coding;
use crate::model::gamma_law::GammaLaw;
use crate::model::layout::Blocks;
use crate::model::part::Part;
use crate::model::prior::{Law, Prior};
use crate::numeric::exponential::Shared;
use crate::numeric::size::{Any, Size};
use crate::numeric::vector::{LANES, Lanes, vectorised, vectors};
use crate::states::StateSet;

/// Cells are counted by column.
#[derive(Clone, Debug)]
pub struct RatePriors {
    /// The shape of each cell's gamma prior. Zero forbids the move, as it must on the diagonal.
    pub moves: Vec<f64>,
    /// The rate of that prior.
    pub times: Vec<f64>,
    pub effect_sd: Vec<f64>,
    /// For each cell of the effects, the cell of the baseline whose effect it has, if any.
    pub sources: Vec<Option<usize>>,
    /// A usual gap between visits, and the total time for which subjects were followed. They set
    /// the scales of the arithmetic, and have no bearing on a result.
    pub gap: f64,
    pub exposure: f64,
}

struct Move {
    from: usize,
    to: usize,
    law: Law,
    /// The number of each term that acts on it, and the position of its effect.
    effects: Vec<(usize, usize)>,
}

pub struct Rates {
    states: usize,
    blocks: Blocks,
    moves: Vec<Move>,
    effect_sd: Vec<f64>,
    gap: f64,
    /// The most moves that are needed to get from one state to another.
    depth: usize,
    /// The states from here on are never left.
    rows: usize,
}

fn depth(states: usize, moves: &[Move]) -> usize {
    let from_state = |start: usize| {
        let (mut reached, mut steps) = (StateSet::of(states, |state| state == start), 0);
        loop {
            let onward = moves.iter().filter(|own| reached.contains(own.from));
            let next = onward.fold(reached, |set, own| set | StateSet::only(own.to));
            if next == reached {
                return steps;
            }
            (reached, steps) = (next, steps + 1);
        }
    };
    (0..states).map(from_state).max().unwrap_or(0)
}

impl Rates {
    pub fn new(states: usize, blocks: Blocks, priors: RatePriors) -> Result<Self> {
        let RatePriors { moves: shapes, times, effect_sd, sources, gap, exposure } = priors;
        let (cells, terms) = (states * states, blocks.terms());
        blocks.require_shapes([states; 2], [states; 2])?;
        require_length(&shapes, cells, "moves")?;
        require_length(&times, cells, "times")?;
        require_length(&effect_sd, terms, "effect_sd")?;
        require_length(&sources, cells * terms, "sources")?;
        require_positive(&effect_sd, "effect_sd")?;
        require_positive(&[gap], "gap")?;
        require_positive(&[exposure], "exposure")?;
        let mut moves = Vec::new();
        for cell in (0..cells).filter(|&cell| shapes[cell] != 0.0) {
            let (from, to) = (cell % states, cell / states);
            require(from != to, "moves", "must be zero on the diagonal")?;
            require_positive(&shapes[cell..=cell], "moves")?;
            require_positive(&times[cell..=cell], "times")?;
            let mut effects = Vec::new();
            for (term, sources) in sources.chunks_exact(cells).enumerate() {
                let Some(source) = sources[cell] else { continue };
                let is_own = sources.get(source) == Some(&Some(source)) && shapes[source] != 0.0;
                require(is_own, "sources", "must name moves that have their own effects")?;
                effects.push((term, blocks.effects.at(source % states, source / states, term)));
            }
            let law = Law::Gamma(GammaLaw::new(shapes[cell], times[cell], gap, exposure));
            moves.push(Move { from, to, law, effects });
        }
        let rows = moves.iter().map(|own| own.from + 1).max().unwrap_or(0);
        Ok(Self { states, blocks, depth: depth(states, &moves), rows, moves, effect_sd, gap })
    }

    fn find(&self, from: usize, to: usize) -> Option<&Move> {
        let place = self.moves.binary_search_by_key(&(to, from), |own| (own.to, own.from));
        place.ok().map(|place| &self.moves[place])
    }

    #[inline(always)]
    fn position(&self, own: &Move) -> usize {
        self.blocks.baseline.at(own.from, own.to, 0)
    }

    #[inline(always)]
    fn rate(&self, own: &Move, parameters: &[f64], covariates: &[f64]) -> f64 {
        let shifts = own.effects.iter().map(|&(term, at)| covariates[term] * parameters[at]);
        let factor = if own.effects.is_empty() { 1.0 } else { shifts.sum::<f64>().exp() };
        parameters[self.position(own)] * factor
    }

    #[inline(always)]
    fn table<'a>(&self, tables: &'a [f64], context: u32) -> &'a [f64] {
        &tables[context as usize * self.moves.len()..][..self.moves.len()]
    }

    /// Puts `multiple` times the rates in their cells of a matrix of zeros.
    #[inline(always)]
    fn place(&self, size: Any, table: &[f64], multiple: f64, matrix: &mut [f64]) {
        for (own, rate) in self.moves.iter().zip(table) {
            matrix[own.from * size.width() + own.to] = multiple * rate;
        }
    }

    /// Sets the chances of not moving at all, on the diagonal of each interval's matrix.
    #[inline(always)]
    fn stay<V: Lanes>(&self, size: Any, rates: &[f64], run: &[Interval], matrices: &mut [f64]) {
        for at in vectors(size.width()) {
            let total = |lane| {
                if at + lane < size.states() { size.total(size.row(rates, at + lane)) } else { 0.0 }
            };
            let totals = V::from_array(std::array::from_fn(total));
            for (interval, matrix) in run.iter().zip(matrices.chunks_exact_mut(size.area())) {
                let logs = V::splat(-interval.steps) * totals;
                let chances = if at < self.rows { logs.exp().to_array() } else { [1.0; LANES] };
                for (state, chance) in (at..size.states()).zip(chances) {
                    size.row_mut(matrix, state)[state] = chance;
                }
            }
        }
    }

    /// The rates of a run of intervals that have one context and one kind of evidence.
    #[inline(always)]
    fn load<'a>(&self, size: Any, table: &[f64], shared: &'a mut Shared) -> &'a [f64] {
        let rates = shared.rates_mut(size.0, self.rows, self.depth);
        self.place(size, table, 1.0, rates);
        rates
    }

    fn run_matrices(
        &self,
        size: Any,
        table: &[f64],
        run: &[Interval],
        matrices: &mut [f64],
        shared: &mut Shared,
    ) {
        let rates = self.load(size, table, shared);
        match run[0].evidence {
            Evidence::Free => {
                if shared.prepare(run.iter().map(|interval| interval.steps)) {
                    shared.matrices(matrices);
                } else {
                    matrices.fill(0.0);
                }
            }
            Evidence::Stay => {
                matrices.fill(0.0);
                vectorised!(V => self.stay::<V>(size, rates, run, matrices));
            }
            Evidence::Move => {
                matrices.fill(0.0);
                self.place(size, table, self.gap, matrices);
            }
        }
    }

    /// Adds the derivatives by the rates.
    fn run_adjoint(
        &self,
        size: Any,
        (table, run): (&[f64], &[Interval]),
        (matrices, adjoints): (&[f64], &mut [f64]),
        shared: &mut Shared,
        slopes: &mut [f64],
    ) {
        let cell = |from: usize, to: usize| from * size.width() + to;
        let each = self.moves.iter().zip(slopes);
        match run[0].evidence {
            Evidence::Free => {
                self.load(size, table, shared);
                shared.prepare(run.iter().map(|interval| interval.steps));
                let found = shared.reverse(adjoints);
                for (own, slope) in each {
                    *slope += found[cell(own.from, own.to)] - found[cell(own.from, own.from)];
                }
            }
            Evidence::Stay => {
                let times = shared.rates_mut(size.0, self.rows, self.depth);
                let pairs =
                    matrices.chunks_exact(size.area()).zip(adjoints.chunks_exact(size.area()));
                for (interval, (matrix, adjoint)) in run.iter().zip(pairs) {
                    for (state, time) in times[..size.states()].iter_mut().enumerate() {
                        let own = cell(state, state);
                        *time += interval.steps * matrix[own] * adjoint[own];
                    }
                }
                each.for_each(|(own, slope)| *slope -= times[own.from]);
            }
            Evidence::Move => {
                each.for_each(|(own, slope)| *slope += self.gap * adjoints[cell(own.from, own.to)]);
            }
        }
    }
}

/// The runs of intervals that have one context and one kind of evidence, each with its first number.
fn runs(intervals: &[Interval]) -> impl Iterator<Item = (usize, &[Interval])> {
    let all = intervals.chunk_by(|a, b| (a.context, a.evidence) == (b.context, b.evidence));
    all.scan(0, |next, run| Some((std::mem::replace(next, *next + run.len()), run)))
}

impl Part for Rates {
    fn table_size(&self) -> usize {
        self.moves.len()
    }

    fn priors(&self, first: usize, priors: &mut Vec<Prior>) {
        for own in &self.moves {
            priors.push(Prior::Scalar { cell: first + self.position(own), law: own.law });
            for &(term, at) in &own.effects {
                if at == self.blocks.effects.at(own.from, own.to, term) {
                    priors
                        .push(Prior::Effects { cells: vec![first + at], sd: self.effect_sd[term] });
                }
            }
        }
    }

    fn tabulate(&self, parameters: &[f64], covariates: &[f64], table: &mut [f64]) {
        for (own, rate) in self.moves.iter().zip(table) {
            *rate = self.rate(own, parameters, covariates);
        }
    }

    fn pull_back(&self, covariates: &[f64], _: &[f64], rate_scores: &[f64], scores: &mut [f64]) {
        for (own, score) in self.moves.iter().zip(rate_scores) {
            scores[self.position(own)] += score;
            own.effects.iter().for_each(|&(term, at)| scores[at] += covariates[term] * score);
        }
    }

    fn shift(&self, amount: f64, table: &mut [f64]) {
        let multiple = amount.exp();
        table.iter_mut().for_each(|rate| *rate *= multiple);
    }

    fn unshift(&self, _: &[f64], rate_scores: &mut [f64]) -> f64 {
        rate_scores.iter().sum()
    }

    fn signature(&self, _: usize) -> Vec<f64> {
        Vec::new()
    }

    /// A move that would take the values of a forbidden one keeps its own.
    fn permute(&self, order: &[usize], old: &[f64], new: &mut [f64]) {
        for own in &self.moves {
            let Some(source) = self.find(order[own.from], order[own.to]) else { continue };
            new[self.position(own)] = old[self.position(source)];
            for &(term, at) in &own.effects {
                let theirs = source.effects.iter().find(|effect| effect.0 == term);
                new[at] = theirs.map_or(0.0, |effect| old[effect.1]);
            }
        }
    }

    /// The coding must not mix terms that act on different moves, or are tied differently.
    fn recode(&self, coding: &Coding, old: &[f64], new: &mut [f64]) {
        let terms = self.blocks.terms();
        for own in &self.moves {
            let rate = self.rate(own, old, &coding.origin);
            new[self.position(own)] = rate.clamp(f64::MIN_POSITIVE, f64::MAX);
            for &(term, at) in &own.effects {
                let factors = &coding.matrix[term * terms..][..terms];
                new[at] = own.effects.iter().map(|&(other, at)| factors[other] * old[at]).sum();
            }
        }
    }
}

impl Dynamics for Rates {
    fn axis(&self) -> TimeAxis {
        TimeAxis::Continuous { scale: self.gap }
    }

    fn matrices(
        &self,
        tables: &[f64],
        intervals: &[Interval],
        matrices: &mut [f64],
        shared: &mut Shared,
    ) {
        let size = Any(self.states);
        for (first, run) in runs(intervals) {
            let own = &mut matrices[first * size.area()..][..run.len() * size.area()];
            self.run_matrices(size, self.table(tables, run[0].context), run, own, shared);
        }
    }

    fn adjoint(
        &self,
        tables: &[f64],
        intervals: &[Interval],
        (matrices, adjoints): (&[f64], &mut [f64]),
        shared: &mut Shared,
        table_scores: &mut [f64],
    ) {
        table_scores.fill(0.0);
        let size = Any(self.states);
        for (first, run) in runs(intervals) {
            let range = first * size.area()..(first + run.len()) * size.area();
            let own = (&matrices[range.clone()], &mut adjoints[range]);
            let slopes = &mut table_scores[run[0].context as usize * self.moves.len()..];
            let table = self.table(tables, run[0].context);
            self.run_adjoint(size, (table, run), own, shared, slopes);
        }
        table_scores.iter_mut().zip(tables).for_each(|(score, rate)| *score *= rate);
    }

    fn scaled_rates(&self) -> Vec<(usize, Vec<(usize, usize)>)> {
        let scaled = self.moves.iter().filter(|own| !own.effects.is_empty());
        scaled.map(|own| (self.position(own), own.effects.clone())).collect()
    }

    fn absorb(&self, states: StateSet, tables: &mut [f64]) {
        let all = self.moves.iter().cycle().zip(tables);
        all.filter(|(own, _)| states.contains(own.from)).for_each(|(_, rate)| *rate = 0.0);
    }

    fn can_move(&self, from: usize, to: usize) -> bool {
        self.find(from, to).is_some()
    }

    /// An effect that no other move shares has no place to be known by.
    fn move_signature(&self, from: usize, to: usize) -> Vec<f64> {
        let Some(own) = self.find(from, to) else { return Vec::new() };
        let effects = own.effects.iter().flat_map(|effect @ &(term, at)| {
            let sharing = self.moves.iter().filter(|other| other.effects.contains(effect));
            [term as f64, if sharing.count() > 1 { at as f64 } else { -1.0 }]
        });
        own.law.constants().into_iter().chain(effects).collect()
    }
}
