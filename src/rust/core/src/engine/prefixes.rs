//! What is known of the state before and after each row, given the subject's rows so far. Subjects
//! whose histories begin alike share that work.

use super::Engine;
use super::plan::Plan;
use crate::error::{Error, Result};
use crate::model::{Model, Values};
use crate::numeric::hash::QuickMap;
use crate::numeric::size::{Any, Size};

/// The probabilities of the states in one layer, and the logarithm of that layer's weight. A model
/// of one layer needs no weights.
#[derive(Clone, Copy)]
pub struct Filtered<'a> {
    pub chances: &'a [f64],
    pub log_weight: f64,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Prefix {
    Empty { context: u32 },
    Longer { parent: u32, matrix: u32, observation: u32 },
}

/// The distinct beginnings of histories, each after its parent, and the one that ends at each row.
pub struct Prefixes {
    list: Vec<Prefix>,
    of_rows: Vec<u32>,
}

/// For each prefix, the chances and the weight before its last observation, and then those after.
#[derive(Default)]
pub struct Known {
    states: usize,
    chances: Vec<f64>,
    log_weights: Vec<[f64; 2]>,
}

impl Prefixes {
    /// `plan` has a node for each row.
    pub fn new(plan: &Plan) -> Self {
        let (mut list, mut of_rows, mut numbers) = (Vec::new(), Vec::new(), QuickMap::default());
        let mut number = |prefix: Prefix| {
            *numbers.entry(prefix).or_insert_with(|| {
                list.push(prefix);
                list.len() as u32 - 1
            })
        };
        for segment in &plan.segments {
            let roots = segment.roots.iter().map(|&context| number(Prefix::Empty { context }));
            let (mut own, first_row) = (Vec::from_iter(roots), of_rows.len());
            of_rows.resize(first_row + segment.nodes.len(), 0);
            let nodes = segment.nodes.iter().zip(&segment.observations).zip(&segment.ranks);
            for ((node, &observation), &rank) in nodes {
                let (parent, matrix) = (own[node.parent as usize], node.matrix);
                own.push(number(Prefix::Longer { parent, matrix, observation }));
                of_rows[first_row + rank as usize] = own[own.len() - 1];
            }
        }
        Self { list, of_rows }
    }

    /// Works out what is `known`, once the `engine` has loaded the layer.
    pub fn filter(
        &self,
        engine: &Engine,
        model: &Model,
        at: Values,
        known: &mut Known,
    ) -> Result<()> {
        let (states, size, is_layered) = (engine.states, Any(engine.states), model.is_layered());
        known.states = states;
        known.chances.resize(2 * states * self.list.len(), 0.0);
        known.log_weights.resize(self.list.len(), [0.0; 2]);
        for (index, &prefix) in self.list.iter().enumerate() {
            let (earlier, own) = known.chances.split_at_mut(2 * states * index);
            let (before, after) = own[..2 * states].split_at_mut(states);
            let (parent, matrix, observation) = match prefix {
                Prefix::Longer { parent, matrix, observation } => {
                    (parent as usize, matrix as usize, observation as usize)
                }
                Prefix::Empty { context } => {
                    after.copy_from_slice(
                        &engine.tables.initial[context as usize * states..][..states],
                    );
                    known.log_weights[index][1] =
                        model.layer_chance(at.parameters, at.layer, context).ln();
                    continue;
                }
            };
            let (last, transposed) = (
                &earlier[(2 * parent + 1) * states..][..states],
                size.matrix(&engine.matrices.transposed, matrix),
            );
            let likelihoods = size.row(&engine.likelihoods.rows, observation);
            let (mut sum, mut total) = (0.0, 0.0);
            for to in 0..states {
                before[to] = last.iter().zip(size.row(transposed, to)).map(|(a, b)| a * b).sum();
                after[to] = before[to] * likelihoods[to];
                (sum, total) = (sum + before[to], total + after[to]);
            }
            (total > 0.0 || is_layered).then_some(()).ok_or(Error::Underflow)?;
            // Known moves leave weights that are not probabilities.
            let scales = [sum, total].map(|x| x.max(f64::MIN_POSITIVE).recip());
            for (before, after) in before.iter_mut().zip(after) {
                (*before, *after) = (*before * scales[0], *after * scales[1]);
            }
            if is_layered {
                let factor = engine.likelihoods.log_factors.get(observation).unwrap_or(&0.0);
                let earlier = known.log_weights[parent][1];
                known.log_weights[index] = [earlier + sum.ln(), earlier + total.ln() + factor];
            }
        }
        Ok(())
    }

    /// For each row in turn, what is known before and after its own observation.
    pub fn rows<'a>(&'a self, known: &'a Known) -> impl Iterator<Item = [Filtered<'a>; 2]> {
        self.of_rows.iter().map(|&index| {
            let chances = &known.chances[2 * known.states * index as usize..][..2 * known.states];
            let ((before, after), logs) =
                (chances.split_at(known.states), known.log_weights[index as usize]);
            [
                Filtered { chances: before, log_weight: logs[0] },
                Filtered { chances: after, log_weight: logs[1] },
            ]
        })
    }
}
