//! A model: named parts that turn one vector of parameters into the tables that the engine
//! consumes.

mod check;
pub mod coding;
pub mod companions;
pub mod correlation;
pub mod cumulative;
pub mod dynamics;
pub mod families;
pub mod gamma_law;
pub mod informative;
pub mod initial;
pub mod lanes;
mod latent;
pub mod layout;
pub mod linear;
pub mod membership;
pub mod mixing;
pub mod part;
pub mod phases;
pub mod placed;
pub mod possible;
pub mod prior;
pub mod probabilities;
pub mod shift;
pub mod smoothness;
pub mod symmetries;
mod tables;
mod tabulate;
pub mod unbounded;

use crate::axis::TimeAxis;
use crate::error::{Error, Result};
use crate::panel::Panel;
use dynamics::Dynamics;
use families::Family;
use informative::Informative;
use initial::Initial;
use mixing::Mixing;
use part::Part;
use placed::{Placed, Placement};
use prior::Prior;
use probabilities::Probabilities;
use std::sync::Arc;
pub use tables::Tables;
pub use tabulate::Values;

#[derive(Clone)]
pub struct Model {
    /// The numbers of latent and of reported states, and the reported state of each latent one.
    pub(crate) states: usize,
    pub(crate) reported: usize,
    pub(crate) owners: Vec<usize>,
    /// Plausible values of the free parameters, and the values of the fixed ones.
    pub(crate) start: Vec<f64>,
    pub(crate) initial: Placed<Initial>,
    pub(crate) dynamics: Placed<dyn Dynamics>,
    /// At least one.
    pub(crate) outcomes: Vec<Placed<dyn Family>>,
    /// Whether a visit that was due is attended, where that says something of the state.
    pub(crate) attendance: Option<Placed<dyn Family>>,
    /// Whether a subject leaves for good at a visit that was due.
    pub(crate) dropout: Option<Placed<dyn Family>>,
    pub(crate) mixing: Mixing,
    /// Priors that take the place of the parts' own.
    pub(crate) informative: Vec<Arc<Informative>>,
}

impl Model {
    /// Those of every class and group, with their positions in the whole model.
    pub fn scaled_rates(&self) -> Vec<dynamics::ScaledRate> {
        let classes = [&self.dynamics].into_iter().chain(&self.mixing.dynamics);
        let copies = classes.flat_map(|placed| placed.placement.layout.each_copy());
        let of_copy = |first: usize| {
            self.dynamics.part.scaled_rates().into_iter().map(move |mut rate| {
                rate.position += first;
                rate.effects.iter_mut().for_each(|effect| effect.1 += first);
                rate
            })
        };
        copies.flat_map(|copy| of_copy(copy.start)).collect()
    }

    pub(crate) fn axis(&self) -> TimeAxis {
        self.dynamics.part.axis()
    }

    /// The parts must have been built for this many `states`.
    pub fn new(
        states: usize,
        start: Vec<f64>,
        initial: Placed<Initial>,
        dynamics: Placed<dyn Dynamics>,
        outcomes: Vec<Placed<dyn Family>>,
        [attendance, dropout]: [Option<Placed<dyn Family>>; 2],
    ) -> Result<Self> {
        let mixing = Mixing::default();
        let model = Self {
            states,
            reported: states,
            owners: (0..states).collect(),
            start,
            initial,
            dynamics,
            outcomes,
            attendance,
            dropout,
            mixing,
            informative: Vec::new(),
        };
        model.check_parts().map(|()| model)
    }

    /// The number of parameters, fixed ones included.
    pub fn size(&self) -> usize {
        self.start.len()
    }

    /// The parts of which something is observed at a row: the outcomes, attendance and dropout.
    #[inline(always)]
    pub(crate) fn observed(&self) -> impl Iterator<Item = &Placed<dyn Family>> {
        self.outcomes.iter().chain(&self.attendance).chain(&self.dropout)
    }

    pub(crate) fn outcome(&self, index: usize) -> Result<&Placed<dyn Family>> {
        self.outcomes.get(index).ok_or_else(|| Error::malformed("outcome", "is out of range"))
    }

    pub(crate) fn parts(&self) -> impl Iterator<Item = (&dyn Part, &Placement)> {
        let hidden = [self.initial.view(), self.dynamics.view()];
        hidden
            .into_iter()
            .chain(self.observed().map(Placed::view))
            .chain(self.mixing.parts().map(|(_, part)| part))
    }

    pub(crate) fn placements_mut(&mut self) -> impl Iterator<Item = &mut Placement> {
        let observed =
            self.outcomes.iter_mut().chain(&mut self.attendance).chain(&mut self.dropout);
        let hidden = [&mut self.initial.placement, &mut self.dynamics.placement];
        hidden
            .into_iter()
            .chain(observed.map(|placed| &mut placed.placement))
            .chain(self.mixing.placements_mut())
    }

    /// Whether a Gibbs sampler can fit the model: every table is its part's parameters themselves,
    /// with Dirichlet priors.
    pub fn is_conjugate(&self) -> bool {
        self.mixing.parts().next().is_none()
            && self.informative.is_empty()
            && self.parts().all(|(part, placement)| {
                !placement.held && part.probabilities().is_some_and(Probabilities::is_conjugate)
            })
    }

    /// The number of pieces that are fitted apart: the groups, unless they share a part or have an informative prior.
    pub fn units(&self) -> usize {
        let copies = self.parts().map(|(_, placement)| placement.layout.copies);
        copies.min().filter(|_| self.informative.is_empty()).unwrap_or(1)
    }

    pub(crate) fn groups(&self) -> usize {
        self.parts().map(|(_, placement)| placement.layout.copies).max().unwrap_or(1)
    }

    /// Their order is that of the parts, whatever the layout, and it fixes that of the coordinates.
    pub(crate) fn priors(&self) -> Vec<Prior> {
        let mut priors = Vec::new();
        for (part, placement) in self.parts() {
            let first = priors.len();
            placement.add_priors(part, &mut priors);
            priors[first..].iter_mut().for_each(|prior| self.penalise(placement, prior));
        }
        priors
    }

    /// Makes state `order[k]` state `k`, in every copy of every part.
    pub(crate) fn permute(&self, order: &[usize], parameters: &mut [f64]) {
        self.permute_where(order, parameters, |_, _| true);
    }

    /// The same, in the copies for which `is_chosen(part, group)`. A shared part has no group.
    pub(crate) fn permute_where(
        &self,
        order: &[usize],
        parameters: &mut [f64],
        is_chosen: impl Fn(usize, Option<usize>) -> bool,
    ) {
        if order.is_sorted() {
            return;
        }
        let mut old = Vec::new();
        for (index, (part, Placement { layout, .. })) in self.parts().enumerate() {
            for (group, copy) in layout.each_copy().enumerate() {
                if is_chosen(index, (layout.copies > 1).then_some(group)) {
                    parameters[copy.clone()].clone_into(&mut old);
                    part.permute(order, &old, &mut parameters[copy]);
                }
            }
        }
    }

    /// The model for `panel` with no contexts but those that it uses, which are numbered afresh.
    pub(crate) fn narrow_to(&self, panel: &mut Panel) -> Self {
        let mut model = self.clone();
        let leaders = self.mixing.parts().map(|(leader, _)| leader);
        for (placement, leader) in model.mixing.placements_mut().zip(leaders) {
            panel
                .contexts_mut()
                .nth(leader)
                .into_iter()
                .for_each(|used| placement.narrow_to(&mut used.clone()));
        }
        for (placement, contexts) in model.placements_mut().zip(panel.contexts_mut()) {
            placement.narrow_to(contexts);
        }
        model
    }

    /// Keeps only one copy of each part, in the order in which they lay, and lets every context use
    /// it. Gives the position that each remaining parameter had.
    pub(crate) fn keep_copy(&mut self, copy: usize) -> Vec<usize> {
        let mut placements: Vec<&mut Placement> = self.placements_mut().collect();
        placements.sort_by_key(|placement| placement.layout.first);
        let mut positions = Vec::new();
        for Placement { layout, design, .. } in placements {
            let own = layout.copy(copy);
            (layout.first, layout.copies) = (positions.len(), 1);
            design.copy_of.fill(0);
            positions.extend(own);
        }
        self.start = positions.iter().map(|&position| self.start[position]).collect();
        positions
    }
}
