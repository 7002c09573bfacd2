//! Some subjects with their own plan, taken from the parameters to the scores while they are in the
//! cache.

use super::filter::{Arrays, differentiate, follow, reverse_recipes};
use super::observed::Observed;
use crate::control::Control;
use crate::engine::plan::{Plan, Purpose};
use crate::engine::trie::Segment;
use crate::error::Result;
use crate::model::Model;
use crate::numeric::size::{Size, specialised};
use crate::numeric::vector::{Lanes, Quad};
use crate::panel::Panel;

pub struct Piece {
    /// It has only the contexts of these subjects.
    model: Model,
    plan: Plan,
    observed: Observed,
    /// The matrices whose row sums a leaf reads.
    summed: Vec<u32>,
    /// Whether the histories go on from a known state, and so have no initial probabilities.
    resumes: bool,
}

/// Room for the [`Arrays`] of any piece.
#[derive(Default)]
struct Storage([Vec<Quad>; 4]);

impl Storage {
    #[inline(always)]
    fn view<V: Lanes>(&mut self, lengths: [usize; 4]) -> Arrays<'_, V> {
        let [initial, matrices, row_sums, likelihoods] = &mut self.0;
        Arrays {
            initial: V::view_mut(&mut initial[..lengths[0]]),
            matrices: V::view_mut(&mut matrices[..lengths[1]]),
            row_sums: V::view_mut(&mut row_sums[..lengths[2]]),
            likelihoods: V::view_mut(&mut likelihoods[..lengths[3]]),
        }
    }
}

/// What one thread needs for one piece after another.
#[derive(Default)]
pub struct Workspace {
    values: Storage,
    sums: Storage,
    /// For each slot of a segment: the forward probabilities, and the derivatives by them.
    slots: [Vec<Quad>; 2],
    /// For each observed part, its tables and their scores.
    tables: Vec<[Vec<Quad>; 2]>,
    spare: Vec<f64>,
}

fn grow(values: &mut Vec<Quad>, length: usize) {
    values.resize(values.len().max(length), Quad::default());
}

impl Piece {
    pub fn new(model: &Model, mut panel: Panel, resumes: bool, control: &Control) -> Result<Self> {
        let model = model.narrow_to(&mut panel);
        let plan = Plan::new(&model, &panel, Purpose::Lanes, control)?;
        let leaves = plan.segments.iter().flat_map(|segment| &segment.leaves.list);
        let mut summed = Vec::from_iter(leaves.map(|leaf| leaf.matrix));
        summed.sort_unstable();
        summed.dedup();
        let observed = Observed::new(&model, &plan.observations);
        Ok(Self { model, plan, observed, summed, resumes })
    }

    /// Those of its [`Arrays`].
    fn lengths(&self) -> [usize; 4] {
        let (states, matrices) = (self.model.states, self.plan.recipes.count());
        let sums = self.summed.last().map_or(0, |&last| last as usize + 1);
        [self.model.initial.contexts(), matrices * states, sums, self.plan.observations.count()]
            .map(|rows| rows * states)
    }

    pub fn make_room(&self, workspace: &mut Workspace) {
        let states = self.model.states;
        for storage in [&mut workspace.values, &mut workspace.sums] {
            storage.0.iter_mut().zip(self.lengths()).for_each(|(own, length)| grow(own, length));
        }
        let identity = workspace.values.0[1][..states * states].iter_mut().step_by(states + 1);
        identity.for_each(|cell| *cell = Quad::splat(1.0));
        let slots = self.plan.segments.iter().map(Segment::slots).max().unwrap_or(0);
        workspace.slots.iter_mut().for_each(|own| grow(own, slots * states));
        workspace.tables.resize_with(self.model.observed().count(), Default::default);
        for (pair, placed) in workspace.tables.iter_mut().zip(self.model.observed()) {
            pair.iter_mut().for_each(|own| grow(own, placed.contexts() * placed.part.table_size()));
        }
    }

    /// Adds the scores. Gives the log-likelihood as [`differentiate`] does.
    pub fn differentiate(
        &self,
        parameters: &[Quad],
        valued: bool,
        workspace: &mut Workspace,
        scores: &mut [Quad],
    ) -> Quad {
        let (model, lengths) = (&self.model, self.lengths());
        let given = model.states.pow(2)..self.plan.recipes.given * model.states.pow(2);
        let [initial, matrices, _, likelihoods] = &mut workspace.values.0;
        let (tables, spare) = (&mut workspace.tables, &mut workspace.spare);
        match self.resumes {
            true => initial[..lengths[0]].fill(Quad::splat(1.0)),
            false => model.initial.tabulate_lanes(parameters, initial, spare),
        }
        model.dynamics.tabulate_lanes(parameters, &mut matrices[given.clone()], spare);
        for (placed, [tables, _]) in model.observed().zip(tables.iter_mut()) {
            placed.tabulate_lanes(parameters, tables, spare);
        }
        let log_factor = self.observed.weigh(model, tables, &mut likelihoods[..lengths[3]]);
        let log_lik = specialised!(V, size = model.states => {
            Quad(self.filter::<V>(size, valued, workspace).to_array())
        });

        let (values, sums) = (&workspace.values.0, &workspace.sums.0);
        let (tables, spare) = (&mut workspace.tables, &mut workspace.spare);
        if !self.resumes {
            model.initial.pull_lanes_back([&values[0], &sums[0]], scores, spare);
        }
        model.dynamics.pull_lanes_back([&values[1][given.clone()], &sums[1][given]], scores, spare);
        self.observed.score(model, &sums[3][..lengths[3]], tables);
        for (placed, [tables, counts]) in model.observed().zip(tables.iter()) {
            placed.pull_lanes_back([tables, counts], scores, spare);
        }
        log_lik + log_factor
    }

    /// Leaves counts in the sums of the first states, the given matrices and the observations.
    #[inline(always)]
    fn filter<V: Lanes>(&self, size: impl Size, valued: bool, workspace: &mut Workspace) -> V {
        let (zero, lengths) = (V::splat(0.0), self.lengths());
        let (mut values, mut sums) = (workspace.values.view(lengths), workspace.sums.view(lengths));
        for own in [&mut sums.initial, &mut sums.matrices, &mut sums.row_sums, &mut sums.likelihoods]
        {
            own.fill(zero);
        }
        let recipes = (&self.plan.recipes.list[..], self.plan.recipes.given);
        follow(size, recipes, &self.summed, &mut values);
        let mut log_lik = zero;
        for segment in &self.plan.segments {
            let [forward, adjoints] = &mut workspace.slots;
            let slots = [V::view_mut(forward), V::view_mut(adjoints)];
            log_lik += match segment.observations.is_empty() {
                true => differentiate::<V, true>(size, segment, slots, valued, &values, &mut sums),
                false => differentiate::<V, false>(size, segment, slots, valued, &values, &mut sums),
            };
        }
        reverse_recipes(size, recipes, &self.summed, &values, &mut sums);
        let given = recipes.1 * size.states().pow(2);
        for (adjoint, &chance) in sums.matrices[..given].iter_mut().zip(&*values.matrices) {
            *adjoint = *adjoint * chance;
        }
        log_lik
    }
}
