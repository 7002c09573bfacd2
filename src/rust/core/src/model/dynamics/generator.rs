//! The matrices of intervals in continuous time, from the rate of each move.
//!
//! A *hidden* move stays within one reported state, and so is no move to somebody who watches. A move
//! that *prompts* is an unplanned visit too, and one from a state to itself is nothing else.

use crate::axis::{Evidence, Interval};
use crate::numeric::exponential::Shared;
use crate::numeric::size::{Any, Size};
use crate::numeric::vector::{LANES, Lanes, vectorised, vectors};
use crate::states::StateSet;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Move {
    pub from: usize,
    pub to: usize,
    pub is_hidden: bool,
    pub prompts: bool,
}

/// What becomes of a move under some evidence.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Happens,
    /// It might have happened, and is known not to have.
    RuledOut,
    Ignored,
}

impl Move {
    pub fn seen(from: usize, to: usize) -> Self {
        Self { from, to, is_hidden: false, prompts: false }
    }

    pub fn prompting(from: usize, to: usize) -> Self {
        Self { prompts: true, ..Self::seen(from, to) }
    }

    #[inline(always)]
    fn role(self, evidence: Evidence) -> Role {
        match evidence {
            Evidence::Prompt if self.prompts => Role::Happens,
            Evidence::Quiet if self.prompts => Role::RuledOut,
            Evidence::Prompt => Role::Ignored,
            _ if self.from == self.to => Role::Ignored,
            Evidence::Stay if !self.is_hidden => Role::RuledOut,
            Evidence::Move if self.is_hidden => Role::Ignored,
            _ => Role::Happens,
        }
    }
}

pub struct Generator {
    size: Any,
    pub moves: Vec<Move>,
    /// The multiple of the rates in the matrix of an instant.
    pub scale: f64,
    /// The most moves that are seen on the way from one state to another.
    depth: usize,
    /// Nothing happens in the states from here on.
    rows: usize,
    has_hidden_moves: bool,
}

fn depth(states: usize, moves: &[Move]) -> usize {
    let from_state = |start: usize| {
        let (mut reached, mut steps) = (StateSet::only(start), 0);
        loop {
            let onward = moves.iter().filter(|own| reached.contains(own.from) && !own.is_hidden);
            let next = onward.fold(reached, |set, own| set | StateSet::only(own.to));
            if next == reached {
                return steps;
            }
            (reached, steps) = (next, steps + 1);
        }
    };
    (0..states).map(from_state).max().unwrap_or(0)
}

/// The runs of intervals that have one context and one kind of evidence, each with its first number.
pub fn runs(intervals: &[Interval]) -> impl Iterator<Item = (usize, &[Interval])> {
    let all = intervals.chunk_by(|a, b| (a.context, a.evidence) == (b.context, b.evidence));
    all.scan(0, |next, run| Some((std::mem::replace(next, *next + run.len()), run)))
}

impl Generator {
    pub fn new(states: usize, moves: Vec<Move>, scale: f64) -> Self {
        Self {
            size: Any(states),
            depth: depth(states, &moves),
            rows: moves.iter().map(|own| own.from + 1).max().unwrap_or(0),
            has_hidden_moves: moves.iter().any(|own| own.is_hidden),
            moves,
            scale,
        }
    }

    /// That of one stay of so many phases, and of a last state for its end. The moves are in the
    /// order of [`Phases::rates`](crate::model::phases::Phases::rates).
    pub fn of_stay(count: usize) -> Self {
        let onward = (1..count).map(|next| Move::seen(next - 1, next));
        let exits = (0..count).map(|phase| Move::seen(phase, count));
        Self::new(count + 1, onward.chain(exits).collect(), 1.0)
    }

    /// Adds `multiple` times the rates to a matrix. Those that are ruled out go on the diagonal.
    #[inline(always)]
    fn place(&self, evidence: Evidence, rates: &[f64], multiple: f64, matrix: &mut [f64]) {
        for (own, rate) in self.moves.iter().zip(rates) {
            match own.role(evidence) {
                Role::Happens => matrix[own.from * self.size.width() + own.to] += multiple * rate,
                Role::RuledOut => matrix[own.from * (self.size.width() + 1)] += multiple * rate,
                Role::Ignored => {}
            }
        }
    }

    /// Sets the chances of not moving at all, on the diagonal of each interval's matrix.
    #[inline(always)]
    fn stay<V: Lanes>(&self, rates: &[f64], run: &[Interval], matrices: &mut [f64]) {
        let size = self.size;
        for at in vectors(size.width()) {
            let total = |lane| rates.get((at + lane) * (size.width() + 1)).copied().unwrap_or(0.0);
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

    #[inline(always)]
    fn load<'a>(&self, evidence: Evidence, rates: &[f64], shared: &'a mut Shared) -> &'a [f64] {
        let matrix = shared.rates_mut(self.size.0, self.rows, self.depth);
        self.place(evidence, rates, 1.0, matrix);
        &matrix[..self.size.area()]
    }

    /// Sets the matrices of a run, from the rates of its context.
    pub fn matrices(
        &self,
        rates: &[f64],
        run: &[Interval],
        found: &mut [f64],
        shared: &mut Shared,
    ) {
        let evidence = run[0].evidence;
        if evidence.is_instant() {
            found.fill(0.0);
            return self.place(evidence, rates, self.scale, found);
        }
        let loaded = self.load(evidence, rates, shared);
        if evidence == Evidence::Stay && !self.has_hidden_moves {
            found.fill(0.0);
            vectorised!(V => self.stay::<V>(loaded, run, found));
        } else if shared.prepare(run.iter().map(|interval| interval.steps)) {
            shared.matrices(found);
        } else {
            found.fill(0.0);
        }
    }

    /// Adds the derivatives by the rates, from those by a run's matrices, which it spoils.
    pub fn adjoint(
        &self,
        (rates, run): (&[f64], &[Interval]),
        (matrices, adjoints): (&[f64], &mut [f64]),
        shared: &mut Shared,
        slopes: &mut [f64],
    ) {
        let (size, evidence) = (self.size, run[0].evidence);
        let cell = |from: usize, to: usize| from * size.width() + to;
        let each = self.moves.iter().zip(slopes);
        if evidence.is_instant() {
            return each
                .filter(|(own, _)| own.role(evidence) == Role::Happens)
                .for_each(|(own, slope)| *slope += self.scale * adjoints[cell(own.from, own.to)]);
        }
        let found = if evidence == Evidence::Stay && !self.has_hidden_moves {
            let times = shared.rates_mut(size.0, self.rows, self.depth);
            let pairs = matrices.chunks_exact(size.area()).zip(adjoints.chunks_exact(size.area()));
            for (interval, (matrix, adjoint)) in run.iter().zip(pairs) {
                for own in (0..size.states()).map(|state| cell(state, state)) {
                    times[own] += interval.steps * matrix[own] * adjoint[own];
                }
            }
            times
        } else {
            self.load(evidence, rates, shared);
            shared.prepare(run.iter().map(|interval| interval.steps));
            shared.reverse(adjoints)
        };
        for (own, slope) in each {
            let staying = found[cell(own.from, own.from)];
            match own.role(evidence) {
                Role::Happens => *slope += found[cell(own.from, own.to)] - staying,
                Role::RuledOut => *slope -= staying,
                Role::Ignored => {}
            }
        }
    }
}
