//! The likelihood of a model whose subjects differ, summed over its layers.
//!
//! Each layer's chance is folded into its initial probabilities, and all layers take the same
//! factors out of their densities. A history's likelihood is then the plain sum of its leaves. One
//! pass finds those sums, and a second takes each layer's share of the gradient.

use super::filter::Inputs;
use super::matrices::Matrices;
use super::observations::Likelihoods;
use super::plan::{Plan, Purpose};
use super::{Engine, each_shard};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::model::mixing::Layer;
use crate::model::{Model, Tables, Values};
use crate::numeric::size::{Any, specialised};
use crate::panel::Panel;
use std::mem::swap;

/// What the engine holds of one layer.
struct LayerTables {
    tables: Tables,
    likelihoods: Likelihoods,
    matrices: Matrices,
}

pub struct Mixture {
    engine: Engine,
    layers: Vec<Layer>,
    layer_tables: Vec<LayerTables>,
    /// The tables of membership, and their scores.
    classes: [Vec<f64>; 2],
    log_factors: Vec<f64>,
    /// The chance of each distinct entry, over all layers.
    entries: Vec<f64>,
    /// The derivatives by the given matrices, over the layers of one course so far.
    given_adjoints: Vec<f64>,
    /// The counts of the observations, over the courses so far. Every course has the same layers of
    /// the outcomes, so the first computes their likelihoods and the last their scores.
    observed_counts: Vec<Vec<f64>>,
    scaled: bool,
}

impl Mixture {
    pub fn new(model: &Model, plan: &Plan, split: bool) -> Self {
        let (engine, layers) = (Engine::new(model, plan, split), model.layers());
        let held = |_| LayerTables {
            tables: model.empty_tables(),
            likelihoods: Likelihoods::new(model, &plan.observations),
            matrices: Matrices::new(model.states, plan.recipes.given, plan.recipes.count()),
        };
        Self {
            layer_tables: (0..layers.len()).map(held).collect(),
            classes: [(); 2].map(|()| vec![1.0; model.initial.contexts() * model.mixing.classes()]),
            log_factors: engine.likelihoods.log_factors.clone(),
            entries: vec![0.0; plan.entries.count()],
            given_adjoints: vec![0.0; plan.recipes.given_range(model.states).len()],
            observed_counts: vec![
                vec![0.0; engine.likelihoods.rows.len()];
                layers.iter().filter(|layer| layer.course == 0).count()
            ],
            scaled: false,
            engine,
            layers,
        }
    }

    /// Runs `work` with the engine set to one layer.
    fn in_layer<T>(&mut self, number: usize, work: impl FnOnce(&mut Self) -> T) -> T {
        let exchange = |Self { engine, layer_tables, .. }: &mut Self| {
            swap(&mut engine.tables, &mut layer_tables[number].tables);
            swap(&mut engine.likelihoods, &mut layer_tables[number].likelihoods);
            swap(&mut engine.matrices, &mut layer_tables[number].matrices);
        };
        exchange(self);
        let result = work(self);
        exchange(self);
        result
    }

    fn tabulate(&mut self, model: &Model, plan: &Plan, parameters: &[f64]) {
        if let Some(placed) = &model.mixing.membership {
            placed.tabulate(parameters, &mut self.classes[0]);
        }
        self.log_factors.fill(f64::NEG_INFINITY);
        let given = plan.recipes.given_range(model.states);
        for (number, layer) in self.layers.iter().enumerate() {
            let (earlier, rest) = self.layer_tables.split_at_mut(number);
            let (LayerTables { tables, likelihoods, matrices }, at) =
                (&mut rest[0], Values { parameters, layer });
            let matrices = &mut matrices.values[given.clone()];
            match earlier.last().filter(|_| self.layers[number - 1].course == layer.course) {
                Some(last) => {
                    tables.dynamics.copy_from_slice(&last.tables.dynamics);
                    matrices.copy_from_slice(&last.matrices.values[given.clone()]);
                }
                None => {
                    model.tabulate_dynamics(at, &mut tables.dynamics);
                    let (intervals, workspace) =
                        (&plan.recipes.intervals, &mut self.engine.dynamics_workspace);
                    model.dynamics.part.matrices(&tables.dynamics, intervals, matrices, workspace);
                }
            }
            model.tabulate_initials(at, &mut tables.initial);
            let classes = self.classes[0].chunks_exact(model.mixing.classes());
            for (initial, classes) in tables.initial.chunks_exact_mut(model.states).zip(classes) {
                initial
                    .iter_mut()
                    .for_each(|chance| *chance *= layer.weight * classes[layer.class]);
            }
            if layer.course > 0 {
                continue;
            }
            model.tabulate_observed(at, tables);
            likelihoods.collect(model, &plan.observations, tables);
            let factors = self.log_factors.iter_mut().zip(&likelihoods.log_factors);
            factors.for_each(|(largest, own)| *largest = largest.max(*own));
        }
    }

    /// Leaves each history's likelihood in its shard. Gives the logarithm of their product.
    fn sum_leaves(&mut self, plan: &Plan) -> f64 {
        self.engine.shards.iter_mut().for_each(|shard| shard.mixed.clear());
        for number in 0..self.layers.len() {
            self.in_layer(number, |Self { engine, scaled, .. }| {
                let (split, (inputs, shards)) = (engine.split, engine.split_inputs());
                each_shard(shards, plan, split, |shard, segments| {
                    shard.add_layer(segments, inputs, *scaled)
                });
            });
        }
        let shards = self.engine.shards.iter().zip(&plan.shards);
        shards
            .map(|(shard, run)| shard.mixed_log_lik(&plan.segments[run.clone()], self.scaled))
            .sum()
    }

    pub fn log_lik(&mut self, model: &Model, plan: &Plan, parameters: &[f64]) -> f64 {
        self.tabulate(model, plan, parameters);
        self.entries.fill(0.0);
        for number in 0..self.layers.len() {
            let source = number % self.observed_counts.len();
            self.in_layer(number, |Self { engine, layer_tables, log_factors, entries, .. }| {
                if source == number {
                    engine.likelihoods.finish(log_factors);
                } else {
                    engine.likelihoods.rows.copy_from_slice(&layer_tables[source].likelihoods.rows);
                }
                engine.follow_recipes(plan);
                plan.entries.add_chances(Any(model.states), engine.split_inputs().0, entries);
            });
        }
        self.scaled = false;
        let mut log_lik = self.sum_leaves(plan);
        if !log_lik.is_finite() {
            self.scaled = true;
            log_lik = self.sum_leaves(plan);
        }
        let factor = plan.observations.total(&self.log_factors) + plan.move_factor;
        log_lik + plan.entries.log_lik(&self.entries) + factor
    }

    /// As [`Engine::differentiate`].
    pub fn differentiate(
        &mut self,
        model: &Model,
        plan: &Plan,
        parameters: &[f64],
        scores: &mut [f64],
    ) -> f64 {
        let log_lik = self.log_lik(model, plan, parameters);
        scores.fill(0.0);
        self.classes[1].fill(0.0);
        self.given_adjoints.fill(0.0);
        for number in (0..self.layers.len()).take_while(|_| log_lik.is_finite()) {
            self.in_layer(number, |mixture| {
                mixture.reverse(model, plan, (parameters, number), scores)
            });
        }
        if let Some(placed) = &model.mixing.membership {
            placed.pull_back(&self.classes[0], &self.classes[1], scores);
        }
        log_lik
    }

    /// Adds the scores of the layer that the engine is set to.
    fn reverse(
        &mut self,
        model: &Model,
        plan: &Plan,
        (parameters, number): (&[f64], usize),
        scores: &mut [f64],
    ) {
        let Self { engine, layers, entries, given_adjoints, scaled, .. } = self;
        let (layer, at) = (&layers[number], Values { parameters, layer: &layers[number] });
        engine.sweep(plan, |shard, index, segment, inputs| {
            shard.reverse_layer(index, segment, inputs, *scaled)
        });
        let (inputs, shards) = engine.split_inputs();
        specialised!(_V, size = model.states => {
            plan.entries.reverse(size, inputs, entries, &mut shards[0].sums);
        });
        engine.reverse_recipes(plan);
        let sums = &engine.shards[0].sums;
        let counts = sums.initial.chunks_exact(model.states);
        for (totals, counts) in self.classes[1].chunks_exact_mut(model.mixing.classes()).zip(counts)
        {
            totals[layer.class] += counts.iter().sum::<f64>();
        }
        model.tabulate_initials(at, &mut engine.tables.initial);
        model.pull_initials_back(at, [&engine.tables.initial, &sums.initial], scores);
        let (each, table_scores) = (self.observed_counts.len(), &mut engine.table_scores);
        let counts = &mut self.observed_counts[number % each];
        counts.iter_mut().zip(&*sums.likelihoods).for_each(|(total, count)| *total += count);
        if number + each >= layers.len() {
            let tables = if number < each {
                &engine.tables
            } else {
                &self.layer_tables[number % each].tables
            };
            plan.observations.score(model, tables, counts, table_scores);
            model.pull_observed_back(at, tables, table_scores, scores);
            counts.fill(0.0);
        }
        let own = &mut engine.shards[0].sums.matrices[plan.recipes.given_range(model.states)];
        let pairs = given_adjoints.iter_mut().zip(own);
        if layers.get(number + 1).is_some_and(|next| next.course == layer.course) {
            return pairs.for_each(|(total, own)| *total += *own);
        }
        pairs.for_each(|(total, own)| *own += std::mem::take(total));
        engine.reverse_dynamics(model, plan);
        model.pull_dynamics_back(at, &engine.tables, &mut engine.table_scores, scores);
    }

    /// As [`Engine::smooth`], but `visit` gets each row once for each layer, with the joint
    /// probabilities of that layer and the states.
    pub fn smooth(
        &mut self,
        model: &Model,
        plan: &Plan,
        parameters: &[f64],
        mut visit: impl FnMut(usize, &[f64], &Tables),
    ) -> Result<()> {
        super::positive(self.log_lik(model, plan, parameters))?;
        for number in 0..self.layers.len() {
            let source = number % self.observed_counts.len();
            self.in_layer(number, |Self { engine, layer_tables, scaled, .. }| {
                let Engine { tables, matrices, likelihoods, shards, .. } = engine;
                let inputs =
                    Inputs { initial: &tables.initial, matrices, likelihoods: &likelihoods.rows };
                let tables = if source == number { &*tables } else { &layer_tables[source].tables };
                let mut first_row = 0;
                for (shard, run) in shards.iter_mut().zip(&plan.shards) {
                    for (index, segment) in plan.segments[run.clone()].iter().enumerate() {
                        shard.reverse_layer(index, segment, inputs, *scaled);
                        shard.each_row(segment, |rank, own| visit(first_row + rank, own, tables));
                        first_row += segment.nodes.len();
                    }
                }
            });
        }
        Ok(())
    }

    /// As [`Engine::subject_log_liks`].
    pub fn subject_log_liks(
        &mut self,
        model: &Model,
        plan: &Plan,
        parameters: &[f64],
    ) -> Result<Vec<f64>> {
        super::positive(self.log_lik(model, plan, parameters))?;
        let leaves = self.engine.shards.iter().flat_map(|shard| &shard.mixed);
        let leaves = Vec::from_iter(leaves.map(|total| total.ln()));
        plan.subject_log_liks(&leaves, &self.log_factors, &self.entries)
    }
}

/// The chance of each layer for each subject of a panel, given their data.
pub struct LayerShares<'a> {
    model: &'a Model,
    plan: Plan,
    contexts: Vec<u32>,
    mixture: Mixture,
    shares: Vec<f64>,
}

impl<'a> LayerShares<'a> {
    pub fn new(model: &'a Model, panel: &Panel, control: &Control) -> Result<Self> {
        let plan = Plan::new(model, panel, Purpose::Likelihood, control)?;
        let (mixture, contexts) =
            (Mixture::new(plan.model(model), &plan, false), panel.initial_contexts.clone());
        let shares = vec![0.0; panel.subjects() * mixture.layers.len()];
        Ok(Self { model, plan, contexts, mixture, shares })
    }

    pub fn layers(&self) -> &[Layer] {
        &self.mixture.layers
    }

    pub fn load(&mut self, parameters: &[f64]) -> Result<()> {
        let Self { model, plan, contexts, mixture, shares } = self;
        let model = plan.model(model);
        mixture
            .log_lik(model, plan, parameters)
            .is_finite()
            .then_some(())
            .ok_or(Error::Underflow)?;
        let (count, mut leaves) = (mixture.layers.len(), Vec::new());
        for number in 0..count {
            leaves.clear();
            mixture.in_layer(number, |Mixture { engine, scaled, .. }| {
                let (inputs, shards) = engine.split_inputs();
                for (shard, run) in shards.iter_mut().zip(&plan.shards) {
                    shard.layer_shares(&plan.segments[run.clone()], inputs, *scaled, &mut leaves);
                }
            });
            let layer = &mixture.layers[number];
            for (subject, &leaf) in plan.subject_leaves.iter().enumerate() {
                let class = contexts[subject] as usize * model.mixing.classes() + layer.class;
                let unseen = layer.weight * mixture.classes[0][class];
                shares[subject * count + number] = *leaves.get(leaf as usize).unwrap_or(&unseen);
            }
        }
        Ok(())
    }

    pub fn of(&self, subject: usize) -> &[f64] {
        &self.shares[subject * self.layers().len()..][..self.layers().len()]
    }
}
