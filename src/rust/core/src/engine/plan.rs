//! Turns a panel into a plan: which matrices to compute, and in what order to apply them.

use super::apart::Apart;
use super::entry::{self, Entries};
use super::histories::{Histories, intervals};
use super::imputation::{Blanks, with_silent_sets};
use super::observations::{Catalogue, Observations};
use super::products::{MOST_NUMBERS, cache_products};
use super::recipes::{Recipe, Recipes};
use super::trie::{NONE, Segment, TRIE_NODES, build_tries};
use crate::axis::TimeAxis;
use crate::control::Control;
use crate::error::Result;
use crate::model::Model;
use crate::numeric::blocks::LEAST_STATES;
use crate::numeric::vector::LANES;
use crate::panel::Panel;
use std::ops::Range;
use std::sync::Arc;

/// Threads may share a pass in up to this many shards, each of at least `SHARD_NODES` nodes.
const MOST_SHARDS: usize = 16;
const SHARD_NODES: usize = 10_000;

/// What a plan is for. That decides which rows get a node, and what is shared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// The likelihood and its gradient, by the shortest way. Only this and the next use the
    /// subjects' weights.
    Likelihood,
    /// The same in vector lanes, where every number takes four times the room.
    Lanes,
    /// Drawing states at the rows where something was seen.
    SeenStates,
    /// Drawing states at all rows.
    AllStates,
    /// The same, with a node for each row, at which any level of the one outcome can be put.
    Imputation,
    /// A result for each row, given the subject's data. Entry has no bearing on that. No
    /// subject may have a tail.
    Rows,
}

#[derive(Clone)]
pub struct Plan {
    pub observations: Observations,
    pub recipes: Recipes,
    pub entries: Entries,
    /// The first so many recipes bridge gaps, and involve no observation.
    pub gap_recipes: usize,
    /// These come next, and make the tails of the subjects who may have dropped out.
    pub tail_recipes: Range<usize>,
    pub segments: Vec<Segment>,
    /// Runs of segments. They depend on the data alone, and their sums are added in order, so
    /// results do not depend on the number of threads.
    pub shards: Vec<Range<usize>>,
    /// For each subject, the number of its leaf over all segments; `NONE` if it was never seen.
    pub subject_leaves: Vec<u32>,
    /// Empty but for [`Purpose::Imputation`].
    pub blanks: Blanks,
    /// The logarithm of what takes the time scale out of the matrices of moves: for each subject,
    /// unless there are no moves, and for all.
    pub move_factors: Vec<f64>,
    pub move_factor: f64,
    /// An outcome whose likelihood is a factor of its own. The rest of the plan is without it.
    pub(super) apart: Option<Arc<Apart>>,
    histories: Histories,
}

impl Plan {
    pub fn new(model: &Model, panel: &Panel, purpose: Purpose, control: &Control) -> Result<Self> {
        if let Some((apart, rest)) = Apart::new(model, panel, control)? {
            let plan = Self::new(&apart.rest, &rest, purpose, control)?;
            return Ok(Self { apart: Some(Arc::new(apart)), ..plan });
        }
        let is_likelihood = matches!(purpose, Purpose::Likelihood | Purpose::Lanes);
        let all_rows = !is_likelihood && purpose != Purpose::SeenStates;
        let copies = if purpose == Purpose::Lanes { LANES } else { 1 };
        let share = !matches!(purpose, Purpose::Imputation | Purpose::Rows);
        let mut sets = model.coded_sets(panel);
        if purpose == Purpose::Imputation {
            sets = with_silent_sets(model, &sets);
        }
        let mut catalogue = Catalogue::new(model, sets);
        let mut recipes = Recipes::of(model, || {
            intervals(panel, all_rows).into_iter().chain(entry::intervals(panel)).collect()
        });
        let weight = |subject| if is_likelihood { panel.weight(subject) } else { 1.0 };
        // The powers of a context that few subjects share cost more than its steps one by one.
        let is_stepped = is_likelihood
            && model.axis().is_stepwise()
            && model.states * model.dynamics.contexts() > panel.subjects();
        let mut histories = Histories::new(if is_stepped { model.states as f64 } else { 0.0 });
        for subject in 0..panel.subjects() {
            control.check()?;
            catalogue.weight = weight(subject);
            histories.add((model, panel), subject, all_rows, &mut catalogue, &mut recipes);
        }
        let entries = match purpose {
            Purpose::Rows => Entries::default(),
            _ => Entries::new(panel, &model.coded_sets(panel), &mut recipes),
        };
        let gap_recipes = recipes.list.len();
        histories.close_tails(&mut recipes);
        let (tail_recipes, first_observed) =
            (gap_recipes..recipes.list.len(), recipes.count() as u32);
        let blanks = match purpose {
            Purpose::Imputation => {
                Blanks::new(model, panel, &mut catalogue, &mut histories, first_observed)
            }
            _ => Blanks::default(),
        };

        let mut order: Vec<usize> =
            (0..panel.subjects()).filter(|&s| histories.of(s).len() > 1).collect();
        if share {
            order.sort_unstable_by_key(|&subject| histories.of(subject));
        }
        control.check()?;
        let (mut tries, leaves) = build_tries(
            order.iter().map(|&subject| (histories.of(subject), weight(subject))),
            share,
            TRIE_NODES / copies,
        );
        let mut subject_leaves = vec![NONE; panel.subjects()];
        order.into_iter().zip(leaves).for_each(|(subject, leaf)| subject_leaves[subject] = leaf);

        // Multiplying a matrix by its likelihoods beforehand pays only if it is then used several
        // times, and stays in the cache.
        let nodes: usize = tries.iter().map(|trie| trie.nodes.len()).sum();
        let premultiply = match purpose {
            Purpose::Likelihood | Purpose::Lanes => {
                let symbols = histories.meanings.len();
                model.states * symbols < nodes
                    && symbols * model.states.pow(2) * copies < MOST_NUMBERS / 2
            }
            _ => purpose != Purpose::Rows,
        };
        if premultiply {
            recipes
                .list
                .extend(histories.meanings.iter().map(|&(gap, seen)| Recipe::Observed(gap, seen)));
            let visits = tries
                .iter_mut()
                .flat_map(|trie| &mut trie.nodes)
                .filter(|node| node.parent != NONE);
            visits.for_each(|node| node.symbol += first_observed);
        }
        let shortest = premultiply && is_likelihood;
        if shortest {
            cache_products(&mut tries, &mut recipes, model.states, MOST_NUMBERS / copies, control)?;
        }
        recipes.check_size(model.states)?;
        recipes.check_layers(model, catalogue.observations.count())?;
        let meaning = |symbol: u32| match premultiply {
            true => (symbol, None),
            false => {
                (histories.meanings[symbol as usize].0, Some(histories.meanings[symbol as usize].1))
            }
        };
        let layout = (shortest, is_likelihood && model.states >= LEAST_STATES);
        let segments = tries
            .into_iter()
            .map(|trie| control.check().map(|()| Segment::new(&trie, layout, meaning)));
        let segments = segments.collect::<Result<Vec<_>>>()?;
        let observations = catalogue.observations;
        let shards = shards(&segments, 16 * recipes.count() + 4 * observations.count());
        let move_factors = move_factors(model, panel);
        let weighted = move_factors.iter().enumerate().map(|(subject, log)| weight(subject) * log);
        Ok(Self {
            move_factor: weighted.sum(),
            move_factors,
            observations,
            recipes,
            entries,
            gap_recipes,
            tail_recipes,
            segments,
            shards,
            subject_leaves,
            blanks,
            apart: None,
            histories,
        })
    }

    /// The model that the engine runs, given the one that the plan was made for.
    pub fn model<'a>(&'a self, whole: &'a Model) -> &'a Model {
        self.apart.as_ref().map_or(whole, |apart| &apart.rest)
    }

    /// The number of matrices that involve no observation. They come first.
    pub fn gap_matrices(&self) -> usize {
        self.recipes.given + self.gap_recipes
    }

    /// Each subject's log-likelihood, from those of the `leaves`, the logarithms of the `factors`
    /// that were taken out of the observations, and the chances of the `entries`.
    pub fn subject_log_liks(
        &self,
        leaves: &[f64],
        factors: &[f64],
        entries: &[f64],
    ) -> Result<Vec<f64>> {
        let of_subject = |(subject, &leaf): (usize, &u32)| {
            let symbols = self.histories.of(subject)[1..].iter();
            let observations = symbols.map(|&symbol| self.histories.meanings[symbol as usize].1);
            leaves.get(leaf as usize).unwrap_or(&0.0)
                + observations.map_while(|number| factors.get(number as usize)).sum::<f64>()
                + self.move_factors.get(subject).unwrap_or(&0.0)
        };
        let mut log_liks = Vec::from_iter(self.subject_leaves.iter().enumerate().map(of_subject));
        for &(subject, observation) in &self.histories.folded {
            log_liks[subject] += factors[observation as usize];
        }
        self.entries.condition(entries, &mut log_liks)?;
        Ok(log_liks)
    }

    /// The number of nodes, leaves and distinct entries.
    pub fn work(&self) -> usize {
        let apart = self.apart.as_ref().map_or(0, |apart| apart.work());
        self.segments.iter().map(Segment::work).sum::<usize>() + self.entries.count() + apart
    }
}

fn move_factors(model: &Model, panel: &Panel) -> Vec<f64> {
    let TimeAxis::Continuous { scale } = model.axis() else { return Vec::new() };
    let moves = |subject| panel.rows_of(subject).filter_map(|row| panel.instant_at(row)).count();
    (0..panel.subjects()).map(|subject| -scale.ln() * moves(subject) as f64).collect()
}

/// Each shard keeps sums of its own, and should have `least_nodes` to outweigh adding them up.
fn shards(segments: &[Segment], least_nodes: usize) -> Vec<Range<usize>> {
    let nodes: usize = segments.iter().map(Segment::work).sum();
    let wanted = (nodes / least_nodes.max(SHARD_NODES)).min(segments.len()).clamp(1, MOST_SHARDS);
    let count = 1 << wanted.ilog2();
    (0..count)
        .map(|shard| shard * segments.len() / count..(shard + 1) * segments.len() / count)
        .collect()
}
