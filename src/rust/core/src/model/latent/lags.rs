//! Moves that depend on the state one step earlier too. A latent state is a pair of states, and
//! there is an inner table for each earlier one.

use super::dynamics::Expansion;
use crate::axis::Interval;
use crate::model::dynamics::Dynamics;
use crate::numeric::exponential::Shared;
use crate::numeric::size::{Any, Size};
use std::sync::Arc;

pub(super) struct Lags {
    reported: usize,
    inner: Arc<dyn Dynamics>,
    owners: Vec<usize>,
    /// The states that can be left. Nothing depends on what came before any other.
    living: Vec<usize>,
    /// Each latent move's two states, and its cell of the table.
    moves: Vec<[usize; 3]>,
}

impl Lags {
    pub fn new(reported: usize, inner: Arc<dyn Dynamics>) -> Self {
        let is_left =
            |&from: &usize| (0..reported).any(|to| to != from && inner.can_move(from, to));
        let living = Vec::from_iter((0..reported).filter(is_left));
        let mut pairs = Vec::from_iter((0..reported).map(|state| (state, state)));
        for &now in &living {
            pairs.extend(
                living.iter().filter(|&&before| before != now).map(|&before| (before, now)),
            );
        }
        let mut moves = Vec::new();
        for (from, &(before, now)) in pairs.iter().enumerate() {
            for next in (0..reported).filter(|&next| inner.can_move(now, next)) {
                let to = pairs.iter().position(|&pair| pair == (now, next)).unwrap_or(next);
                moves.push([from, to, now + reported * (next + reported * before)]);
            }
        }
        Self { reported, inner, owners: pairs.iter().map(|pair| pair.1).collect(), living, moves }
    }
}

impl Expansion for Lags {
    fn owners(&self) -> &[usize] {
        &self.owners
    }

    fn copies(&self) -> usize {
        self.reported
    }

    fn complete(&self, table: &mut [f64]) {
        let area = self.reported.pow(2);
        let (tables, shifts) = table.split_at_mut(area * self.reported);
        for &before in self.living.iter().filter(|&&before| shifts[before] != 0.0) {
            self.inner.shift(shifts[before], &mut tables[before * area..][..area]);
        }
    }

    fn matrices(
        &self,
        (tables, width): (&[f64], usize),
        intervals: &[Interval],
        matrices: &mut [f64],
        _: &mut Shared,
    ) {
        let size = Any(self.owners.len());
        for (interval, matrix) in intervals.iter().zip(matrices.chunks_exact_mut(size.area())) {
            let table = &tables[interval.context as usize * width..];
            self.moves
                .iter()
                .for_each(|&[from, to, at]| matrix[from * size.width() + to] = table[at]);
        }
    }

    fn adjoint(
        &self,
        (tables, width): (&[f64], usize),
        intervals: &[Interval],
        (_, adjoints): (&[f64], &mut [f64]),
        _: &mut Shared,
        table_scores: &mut [f64],
    ) {
        let (size, area) = (Any(self.owners.len()), self.reported.pow(2));
        for (interval, adjoint) in intervals.iter().zip(adjoints.chunks_exact(size.area())) {
            let first = interval.context as usize * width;
            let (table, scores) = (&tables[first..], &mut table_scores[first..]);
            for &[from, to, cell] in &self.moves {
                scores[cell] = table[cell] * adjoint[from * size.width() + to];
            }
            for &before in &self.living {
                let own = before * area..(before + 1) * area;
                if scores[own.clone()].iter().any(|&score| score != 0.0) {
                    scores[area * self.reported + before] =
                        self.inner.unshift(&table[own.clone()], &mut scores[own]);
                }
            }
        }
    }
}
