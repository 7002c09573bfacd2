//! The one likelihood engine, under every sampler, optimiser and prediction.
//!
//! A [`Plan`] is made once from the data. An [`Engine`] runs it at given parameters, and allocates
//! nothing while it does.

mod apart;
mod draw;
mod entry;
pub mod evaluator;
mod filter;
mod histories;
pub mod imputation;
pub mod lanes;
mod leaves;
pub mod matrices;
pub mod mixture;
mod observations;
mod pairs;
pub mod plan;
pub mod powers;
pub mod prefixes;
mod products;
pub mod recipes;
mod shard;
mod tails;
mod trie;
mod viterbi;

use crate::error::{Error, Result};
use crate::model::{Model, Tables, Values};
use crate::numeric::exponential::Shared;
use crate::numeric::random::Random;
use crate::numeric::size::{Any, Size, specialised};
use crate::numeric::vector::{Aligned, Lanes, vectors};
use filter::{Inputs, Sums};
use matrices::{Matrices, reverse_row_sums};
use observations::Likelihoods;
use plan::Plan;
use rand::SeedableRng;
use rayon::prelude::*;
use recipes::Recipe;
use shard::Shard;
use trie::Segment;

pub struct Engine {
    states: usize,
    /// Whether shards run on other threads.
    split: bool,
    /// Whether the histories go on from a known state, and so have no initial probabilities.
    resumes: bool,
    pub tables: Tables,
    table_scores: Tables,
    likelihoods: Likelihoods,
    matrices: Matrices,
    shards: Vec<Shard>,
    likelihood_adjoints: Aligned,
    /// The chance of each distinct entry.
    entries: Vec<f64>,
    dynamics_workspace: Shared,
}

impl Engine {
    pub fn new(model: &Model, plan: &Plan, split: bool) -> Self {
        let (states, tables) = (model.states, model.empty_tables());
        let likelihoods = Likelihoods::new(model, &plan.observations);
        let matrices = Matrices::new(states, plan.recipes.given, plan.recipes.count());
        let sums = Sums {
            initial: tables.initial.clone(),
            matrices: matrices.values.clone(),
            row_sums: matrices.row_sums.clone(),
            likelihoods: likelihoods.rows.clone(),
        };
        let shards = plan
            .shards
            .iter()
            .map(|run| Shard::new(&plan.segments[run.clone()], states, sums.clone()))
            .collect();
        let split = split && plan.shards.len() > 1;
        Self {
            states,
            split,
            resumes: false,
            table_scores: tables.clone(),
            tables,
            likelihood_adjoints: sums.likelihoods,
            entries: vec![0.0; plan.entries.count()],
            dynamics_workspace: Shared::default(),
            likelihoods,
            matrices,
            shards,
        }
    }

    /// Computes the tables and matrices. Gives the logarithm of the factors that were taken out of
    /// the likelihoods.
    fn load(&mut self, model: &Model, plan: &Plan, parameters: &[f64]) -> f64 {
        self.load_layer(model, plan, Values::sole(parameters))
    }

    pub(crate) fn load_layer(&mut self, model: &Model, plan: &Plan, at: Values) -> f64 {
        model.tabulate_in(at, &mut self.tables);
        if self.resumes {
            self.tables.initial.fill(1.0);
        }
        let log_factor = self.likelihoods.update(model, &plan.observations, &self.tables);
        model.dynamics.part.matrices(
            &self.tables.dynamics,
            &plan.recipes.intervals,
            &mut self.matrices.values[plan.recipes.given_range(self.states)],
            &mut self.dynamics_workspace,
        );
        self.follow_recipes(plan);
        if !self.entries.is_empty() {
            let mut entries = std::mem::take(&mut self.entries);
            entries.fill(0.0);
            plan.entries.add_chances(Any(self.states), self.split_inputs().0, &mut entries);
            self.entries = entries;
        }
        log_factor + plan.move_factor
    }

    fn follow_recipes(&mut self, plan: &Plan) {
        specialised!(V, size = self.states => {
            self.matrices.follow::<V>(size, &plan.recipes.list, &self.likelihoods.rows);
            self.matrices.sum_rows::<V>(size);
        });
    }

    fn split_inputs(&mut self) -> (Inputs<'_>, &mut [Shard]) {
        let inputs = Inputs {
            initial: &self.tables.initial,
            matrices: &self.matrices,
            likelihoods: &self.likelihoods.rows,
        };
        (inputs, &mut self.shards)
    }

    /// Runs `pass` on every segment and leaves all sums in the first shard. Gives the
    /// log-likelihood.
    fn sweep(
        &mut self,
        plan: &Plan,
        pass: impl Fn(&mut Shard, usize, &Segment, Inputs) + Sync,
    ) -> f64 {
        let split = self.split;
        let (inputs, shards) = self.split_inputs();
        each_shard(shards, plan, split, |shard, segments| {
            shard.clear();
            for (index, segment) in segments.iter().enumerate() {
                pass(shard, index, segment, inputs);
            }
        });
        let (first, others) = shards.split_at_mut(1);
        for other in others {
            first[0].log_lik += other.log_lik;
            for (totals, sums) in first[0].sums.each().into_iter().zip(other.sums.each()) {
                totals.iter_mut().zip(sums).for_each(|(total, sum)| *total += *sum);
            }
        }
        first[0].log_lik
    }

    /// Sets the scores of all tables but the dynamics', from the counts in the first shard's sums.
    fn score_tables(&mut self, model: &Model, plan: &Plan) {
        let sums = &self.shards[0].sums;
        self.table_scores.initial.copy_from_slice(&sums.initial);
        if self.resumes {
            self.table_scores.initial.fill(0.0);
        }
        plan.observations.score(model, &self.tables, &sums.likelihoods, &mut self.table_scores);
    }

    pub fn log_lik(&mut self, model: &Model, plan: &Plan, parameters: &[f64]) -> f64 {
        let (log_factor, split) = (self.load(model, plan, parameters), self.split);
        let (inputs, shards) = self.split_inputs();
        each_shard(shards, plan, split, |shard, segments| {
            shard.log_lik = 0.0;
            segments.iter().for_each(|segment| _ = shard.add_log_lik(segment, inputs));
        });
        let log_lik: f64 = shards.iter().map(|shard| shard.log_lik).sum();
        log_lik + plan.entries.log_lik(&self.entries) + log_factor
    }

    /// The log-likelihood. If it is finite, `scores` are set to those of the parameters.
    pub fn differentiate(
        &mut self,
        model: &Model,
        plan: &Plan,
        parameters: &[f64],
        scores: &mut [f64],
    ) -> f64 {
        let log_factor = self.load(model, plan, parameters);
        let mut log_lik =
            self.sweep(plan, |shard, _, segment, inputs| shard.differentiate(segment, inputs));
        if !self.entries.is_empty() {
            let entries = std::mem::take(&mut self.entries);
            log_lik += plan.entries.log_lik(&entries);
            let (states, (inputs, shards)) = (self.states, self.split_inputs());
            specialised!(_V, size = states => {
                plan.entries.reverse(size, inputs, &entries, &mut shards[0].sums);
            });
            self.entries = entries;
        }
        self.reverse_recipes(plan);
        self.score_tables(model, plan);
        self.reverse_dynamics(model, plan);
        model.pull_back(parameters, &self.tables, &mut self.table_scores, scores);
        log_lik + log_factor
    }

    /// Takes the first shard's sums back to the given matrices, and to counts of the first states
    /// and of the observations.
    fn reverse_recipes(&mut self, plan: &Plan) {
        let (sums, likelihoods) = (&mut self.shards[0].sums, &*self.likelihoods.rows);
        let (recipes, adjoints) = (&plan.recipes.list, &mut *self.likelihood_adjoints);
        adjoints.fill(0.0);
        specialised!(V, size = self.states => {
            reverse_row_sums::<V>(size, &sums.row_sums, &mut sums.matrices);
            self.matrices.reverse::<V>(size, recipes, likelihoods, &mut sums.matrices, adjoints);
            for at in vectors(likelihoods.len()) {
                let counts = V::load(likelihoods, at) * V::load(adjoints, at);
                counts.add_to(&mut sums.likelihoods, at);
            }
        });
        sums.initial
            .iter_mut()
            .zip(&self.tables.initial)
            .for_each(|(adjoint, chance)| *adjoint *= chance);
    }

    fn reverse_dynamics(&mut self, model: &Model, plan: &Plan) {
        let given = plan.recipes.given_range(self.states);
        model.dynamics.part.adjoint(
            &self.tables.dynamics,
            &plan.recipes.intervals,
            (&self.matrices.values[given.clone()], &mut self.shards[0].sums.matrices[given]),
            &mut self.dynamics_workspace,
            &mut self.table_scores.dynamics,
        );
    }

    /// Draws the states at all nodes from their joint distribution, and the subjects whom late
    /// entry left unseen.
    pub fn draw(
        &mut self,
        model: &Model,
        plan: &Plan,
        parameters: &[f64],
        random: &mut Random,
    ) -> Result<()> {
        self.load(model, plan, parameters);
        self.shards.iter_mut().for_each(|shard| shard.random = Random::from_rng(random));
        positive(self.sweep(plan, Shard::draw))?;
        let (size, (inputs, shards)) = (Any(self.states), self.split_inputs());
        plan.entries.draw_unseen(size, inputs, &mut shards[0].sums, random)
    }

    /// After `draw`, sets `counts` for the initial and outcome parameters.
    pub fn count(&mut self, model: &Model, plan: &Plan, counts: &mut [f64], random: &mut Random) {
        let (size, sums) = (Any(self.states), &mut self.shards[0].sums);
        let gaps = (plan.recipes.given + plan.tail_recipes.end) * size.area();
        let (by_gap, observed) = sums.matrices.split_at_mut(gaps);
        for (pairs, recipe) in
            observed.chunks_exact(size.area()).zip(&plan.recipes.list[plan.tail_recipes.end..])
        {
            if let Recipe::Observed(gap, observation) = *recipe {
                let (by_gap, seen) = (
                    size.matrix_mut(by_gap, gap as usize),
                    size.row_mut(&mut sums.likelihoods, observation as usize),
                );
                by_gap.iter_mut().zip(pairs).for_each(|(total, count)| *total += count);
                for row in pairs.chunks_exact(size.width()) {
                    seen.iter_mut().zip(row).for_each(|(total, count)| *total += count);
                }
            }
        }
        let recipes = (&plan.recipes.list[plan.tail_recipes.clone()], plan.gap_matrices());
        tails::draw_insides(size, recipes, &self.matrices, sums, random);
        self.score_tables(model, plan);
        let tables = self.tables.observed().zip(self.table_scores.observed_mut());
        for (placed, (tables, counts)) in model.observed().zip(tables) {
            for range in (0..placed.contexts() as u32).map(|context| placed.table_range(context)) {
                placed.part.complete_counts(&tables[range.clone()], &mut counts[range], random);
            }
        }
        model.pull_back(&model.start, &self.tables, &mut self.table_scores, counts);
    }

    /// After `count`, the counts of pairs of states for each matrix that bridges a gap.
    pub fn pairs(&mut self, plan: &Plan) -> &mut [f64] {
        &mut self.shards[0].sums.matrices[..plan.gap_matrices() * Any(self.states).area()]
    }

    /// After `draw`, the states at the slots of each segment, where subjects share nothing.
    pub fn drawn(&self) -> impl Iterator<Item = &[u8]> {
        self.shards.iter().flat_map(|shard| &shard.drawn).map(Vec::as_slice)
    }

    /// After `draw` on a plan with a node for each row, calls `visit(row, state)`.
    pub fn drawn_rows(&self, plan: &Plan, mut visit: impl FnMut(usize, usize)) {
        let mut first_row = 0;
        for (segment, drawn) in plan.segments.iter().zip(self.drawn()) {
            for (&rank, &state) in segment.ranks.iter().zip(&drawn[segment.roots.len()..]) {
                visit(first_row + rank as usize, state.into());
            }
            first_row += segment.nodes.len();
        }
    }

    /// On a plan with a node for each row, the probabilities of the states given all of the
    /// subject's data. `visit` gets each row, its probabilities and the tables.
    pub fn smooth(
        &mut self,
        model: &Model,
        plan: &Plan,
        parameters: &[f64],
        mut visit: impl FnMut(usize, &[f64], &Tables),
    ) -> Result<()> {
        self.load(model, plan, parameters);
        let mut first_row = 0;
        let inputs = Inputs {
            initial: &self.tables.initial,
            matrices: &self.matrices,
            likelihoods: &self.likelihoods.rows,
        };
        for (shard, run) in self.shards.iter_mut().zip(&plan.shards) {
            shard.clear();
            for segment in &plan.segments[run.clone()] {
                shard.differentiate(segment, inputs);
                positive(shard.log_lik)?;
                shard.each_row(segment, |rank, own| visit(first_row + rank, own, &self.tables));
                first_row += segment.nodes.len();
            }
        }
        Ok(())
    }

    /// On a plan with a node for each row, the states of the most probable paths.
    pub fn decode(&mut self, model: &Model, plan: &Plan, parameters: &[f64]) -> Result<Vec<u8>> {
        self.load(model, plan, parameters);
        let (size, inputs) = (Any(self.states), self.split_inputs().0);
        let paths = plan.segments.iter().map(|segment| viterbi::best_paths(size, segment, inputs));
        Ok(paths.collect::<Result<Vec<_>>>()?.concat())
    }

    /// The log-likelihood of each subject, without their weight.
    pub fn subject_log_liks(
        &mut self,
        model: &Model,
        plan: &Plan,
        parameters: &[f64],
    ) -> Result<Vec<f64>> {
        self.load(model, plan, parameters);
        let (inputs, shards) = self.split_inputs();
        let mut leaves = Vec::new();
        for (shard, run) in shards.iter_mut().zip(&plan.shards) {
            for segment in &plan.segments[run.clone()] {
                shard.filter(segment, inputs).then_some(()).ok_or(Error::Underflow)?;
                leaves.extend(shard.filter.leaves(segment).map(|total| total.ln()));
            }
        }
        plan.subject_log_liks(&leaves, &self.likelihoods.log_factors, &self.entries)
    }
}

/// Calls `work` on each shard and its segments, on other threads if `split`.
fn each_shard(
    shards: &mut [Shard],
    plan: &Plan,
    split: bool,
    work: impl Fn(&mut Shard, &[Segment]) + Sync,
) {
    let work = |(shard, run): (&mut Shard, &std::ops::Range<usize>)| {
        work(shard, &plan.segments[run.clone()]);
    };
    if split {
        shards.par_iter_mut().zip(&plan.shards).for_each(work);
    } else {
        shards.iter_mut().zip(&plan.shards).for_each(work);
    }
}

fn positive(log_lik: f64) -> Result<()> {
    if log_lik.is_finite() { Ok(()) } else { Err(Error::Underflow) }
}
