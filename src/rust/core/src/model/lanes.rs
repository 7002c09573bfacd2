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

/// Known moves under one copy of the parameters, sorted by their states. Their `covariates` lie
/// one move after another.
#[derive(Clone, Default)]
pub struct KnownMoves {
    pub list: Vec<KnownMove>,
    pub covariates: Vec<f64>,
}

impl KnownMoves {
    /// The runs of moves between the same two states.
    pub fn runs(&self) -> impl Iterator<Item = &[KnownMove]> {
        let mut rest = &self.list[..];
        std::iter::from_fn(move || {
            let first = rest.first()?;
            let length = rest.partition_point(|own| (own.from, own.to) == (first.from, first.to));
            let run;
            (run, rest) = rest.split_at(length);
            Some(run)
        })
    }
}

/// Dynamics that can find the chance of a move without the rest of its table.
pub trait SingleMoves {
    /// Adds the scores of one copy of the parameters. Gives the log-likelihood if it is `valued`,
    /// and NaN in any case in a lane whose numbers went out of range.
    fn differentiate(
        &self,
        moves: &KnownMoves,
        parameters: &[Quad],
        valued: bool,
        scores: &mut [Quad],
    ) -> Quad;
}

pub fn read_lane(quads: &[Quad], lane: usize, values: &mut [f64]) {
    values.iter_mut().zip(quads).for_each(|(value, quad)| *value = quad.0[lane]);
}

pub fn write_lane(values: &[f64], lane: usize, quads: &mut [Quad]) {
    quads.iter_mut().zip(values).for_each(|(quad, value)| quad.0[lane] = *value);
}

/// Room for one lane of the parameters, of a table, and of its scores.
fn divide<'a>(spare: &'a mut Vec<f64>, parameters: usize, table: usize) -> [&'a mut [f64]; 3] {
    spare.resize(spare.len().max(parameters + 2 * table), 0.0);
    let (parameters, rest) = spare.split_at_mut(parameters);
    let (values, rest) = rest.split_at_mut(table);
    [parameters, values, &mut rest[..table]]
}

pub fn tabulate_each(
    (part, placement): (&dyn Part, &Placement),
    parameters: &[Quad],
    tables: &mut [Quad],
    spare: &mut Vec<f64>,
) {
    let [own, table, _] = divide(spare, parameters.len(), part.table_size());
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
    spare: &mut Vec<f64>,
) {
    let [own, table, counts] = divide(spare, scores.len(), part.table_size());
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
