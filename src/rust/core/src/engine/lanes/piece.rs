//! Some subjects with their own plan, taken from the parameters to the scores while they are in the
//! cache.

use super::arrays::Storage;
use super::filter::differentiate;
use super::observed::Observed;
use crate::control::Control;
use crate::engine::plan::{Plan, Purpose};
use crate::engine::trie::Segment;
use crate::error::Result;
use crate::model::Model;
use crate::model::lanes::Spare;
use crate::numeric::vector::{Lanes, Quad, grouped, vectorised};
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

/// What one thread needs for one piece after another.
#[derive(Default)]
pub struct Workspace {
    values: Storage,
    sums: Storage,
    /// For each slot of a segment: the forward probabilities, and the derivatives by them.
    slots: [Vec<Quad>; 2],
    /// For each observed part, its tables and their scores.
    tables: Vec<[Vec<Quad>; 2]>,
    pub spare: Spare,
    /// For the wide histories that begin, and for those that resume.
    pub wide: [Option<super::wide::Room>; 2],
}

fn grow(values: &mut Vec<Quad>, length: usize) {
    values.resize(values.len().max(length), Quad::default());
}

/// No step follows a subject's last row, so it can have a context that is in use anyway.
pub fn forget_last_contexts(panel: &mut Panel) {
    for last in panel.first_rows[1..].iter().map(|end| end - 1).filter(|&last| last > 0) {
        let is_first = panel.first_rows.binary_search(&last).is_ok();
        if !is_first || panel.steps[last] == 0.0 {
            panel.dynamics_contexts[last] = panel.dynamics_contexts[last - 1];
        }
    }
}

impl Piece {
    pub fn new(model: &Model, mut panel: Panel, resumes: bool, control: &Control) -> Result<Self> {
        forget_last_contexts(&mut panel);
        let model = model.narrow_to(&mut panel);
        let plan = Plan::new(&model, &panel, Purpose::Lanes, control)?;
        let leaves = plan.segments.iter().flat_map(|segment| &segment.leaves.list);
        let mut summed = Vec::from_iter(leaves.map(|leaf| leaf.matrix));
        summed.sort_unstable();
        summed.dedup();
        let observed = Observed::new(&model, &plan.observations);
        Ok(Self { model, plan, observed, summed, resumes })
    }

    /// Those of its [`Storage`].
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
        let filter = FILTERS[model.states - 2];
        let log_lik = filter(self, valued, workspace);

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
    fn filter<const K: usize>(&self, valued: bool, workspace: &mut Workspace) -> Quad {
        let (lengths, recipes) = (self.lengths(), &self.plan.recipes);
        let Workspace { values, sums, slots: [forward, adjoints], .. } = workspace;
        vectorised!(V => {
            for (own, length) in sums.0.iter_mut().zip(lengths) {
                V::view_mut(&mut own[..length]).fill(V::splat(0.0));
            }
            let (mut values, mut sums) = (values.view::<V, K>(lengths), sums.view(lengths));
            values.follow(&recipes.list, &self.summed);
            let mut log_lik = V::splat(0.0);
            for segment in &self.plan.segments {
                let slots = [grouped(V::view_mut(forward)), grouped(V::view_mut(adjoints))];
                log_lik += if segment.observations.is_empty() {
                    differentiate::<V, K, true>(segment, slots, valued, &values, &mut sums)
                } else {
                    differentiate::<V, K, false>(segment, slots, valued, &values, &mut sums)
                };
            }
            sums.reverse(&recipes.list, &self.summed, &values);
            let adjoints = sums.matrices[..recipes.given].as_flattened_mut().as_flattened_mut();
            let chances = values.matrices.as_flattened().as_flattened();
            for (adjoint, &chance) in adjoints.iter_mut().zip(chances) {
                *adjoint = *adjoint * chance;
            }
            Quad(log_lik.to_array())
        })
    }
}

/// For two states, for three, and so on.
const FILTERS: [fn(&Piece, bool, &mut Workspace) -> Quad; super::MOST_STATES - 1] = [
    Piece::filter::<2>,
    Piece::filter::<3>,
    Piece::filter::<4>,
    Piece::filter::<5>,
    Piece::filter::<6>,
    Piece::filter::<7>,
    Piece::filter::<8>,
];
