//! Tables for four values of the parameters at once, one in each vector lane.
//!
//! A part with no kernel of its own is tabulated here, one lane after another.

use super::part::Part;
use super::placed::Placement;
use crate::numeric::vector::{LANES, Quad};

/// A step of a grid whose first and last states are both known.
#[derive(Clone, Copy, Debug)]
pub struct KnownMove {
    pub from: usize,
    pub to: usize,
    /// The number of subjects who made it, or the sum of their weights.
    pub weight: f64,
}

/// Known moves of one stratum under one copy of the parameters, sorted by their states. Their
/// `covariates` lie one move after another.
#[derive(Clone, Default)]
pub struct KnownMoves {
    pub list: Vec<KnownMove>,
    pub covariates: Vec<f64>,
}

impl KnownMoves {
    /// The runs of up to `most` moves between the same two states, each with its covariates.
    #[inline(always)]
    pub fn runs(&self, terms: usize, most: usize) -> impl Iterator<Item = (&[KnownMove], &[f64])> {
        let mut done = 0;
        std::iter::from_fn(move || {
            let (first, rest) = (self.list.get(done)?, &self.list[done..]);
            let is_like = |own: &KnownMove| (own.from, own.to) == (first.from, first.to);
            let count = rest[..most.min(rest.len())].partition_point(is_like);
            done += count;
            Some((&rest[..count], &self.covariates[(done - count) * terms..done * terms]))
        })
    }
}

/// Room that a part may use as it likes. It grows on first use.
#[derive(Default)]
pub struct Spare {
    numbers: Vec<f64>,
    quads: Vec<Quad>,
}

impl Spare {
    pub fn quads(&mut self, count: usize) -> &mut [Quad] {
        self.quads.resize(self.quads.len().max(count), Quad::default());
        &mut self.quads[..count]
    }

    /// For one lane of the parameters, of a table, and of its scores.
    fn divide(&mut self, parameters: usize, table: usize) -> [&mut [f64]; 3] {
        self.numbers.resize(self.numbers.len().max(parameters + 2 * table), 0.0);
        let (parameters, rest) = self.numbers.split_at_mut(parameters);
        let (values, rest) = rest.split_at_mut(table);
        [parameters, values, &mut rest[..table]]
    }
}

/// Dynamics that can find the chance of a move without the rest of its table.
pub trait SingleMoves {
    /// The bits of those `covariates` that must be the same in all the moves of a batch.
    fn stratum(&self, _covariates: &[f64]) -> Vec<u64> {
        Vec::new()
    }

    /// Adds the scores of one copy of the parameters. Gives the log-likelihood if it is `valued`,
    /// and NaN in any case in a lane whose numbers went out of range.
    fn differentiate(
        &self,
        moves: &KnownMoves,
        parameters: &[Quad],
        valued: bool,
        scores: &mut [Quad],
        spare: &mut Spare,
    ) -> Quad;
}

pub fn read_lane(quads: &[Quad], lane: usize, values: &mut [f64]) {
    values.iter_mut().zip(quads).for_each(|(value, quad)| *value = quad.0[lane]);
}

pub fn write_lane(values: &[f64], lane: usize, quads: &mut [Quad]) {
    quads.iter_mut().zip(values).for_each(|(quad, value)| quad.0[lane] = *value);
}

pub fn tabulate_each(
    (part, placement): (&dyn Part, &Placement),
    parameters: &[Quad],
    tables: &mut [Quad],
    spare: &mut Spare,
) {
    let [own, table, _] = spare.divide(parameters.len(), part.table_size());
    for lane in 0..LANES {
        read_lane(parameters, lane, own);
        for (context, &copy) in placement.design.copy_of.iter().enumerate() {
            part.tabulate(&own[placement.layout.copy(copy)], placement.covariates(context), table);
            write_lane(table, lane, &mut tables[context * table.len()..]);
        }
    }
}

pub fn pull_each_back(
    (part, placement): (&dyn Part, &Placement),
    [tables, table_scores]: [&[Quad]; 2],
    scores: &mut [Quad],
    spare: &mut Spare,
) {
    let [own, table, counts] = spare.divide(scores.len(), part.table_size());
    for lane in 0..LANES {
        read_lane(scores, lane, own);
        for (context, &copy) in placement.design.copy_of.iter().enumerate() {
            read_lane(&tables[context * table.len()..], lane, table);
            read_lane(&table_scores[context * table.len()..], lane, counts);
            let own = &mut own[placement.layout.copy(copy)];
            part.pull_back(placement.covariates(context), table, counts, own);
        }
        write_lane(own, lane, scores);
    }
}
