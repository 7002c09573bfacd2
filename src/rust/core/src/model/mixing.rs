//! How subjects and centres differ: classes, shifts of the dynamics and of the outcomes, and the
//! correlation of an outcome. With them are the other parts that have a leader's contexts.
//!
//! What is not known of a subject is summed out over *layers*. A layer is one class, and one
//! quadrature node of each subject effect. Within a layer the model is an ordinary one.

use super::Model;
use super::companions::{Memory, Prompts, companion_ranges};
use super::correlation::Correlated;
use super::dynamics::Dynamics;
use super::families::Family;
use super::initial::Initial;
use super::membership::{MOST_CLASSES, Membership};
use super::part::Part;
use super::placed::{Placed, Placement};
use super::shift::{Shift, Source};
use super::smoothness::Smoothness;
use crate::error::{Result, require};
use crate::panel::LEAVES;

/// The numbers of parts in [`Model::parts`]. The outcomes follow the first in order.
pub const INITIAL: usize = 0;
pub const DYNAMICS: usize = 1;
pub const FIRST_OUTCOME: usize = 2;

const MOST_LAYERS: usize = 1 << 14;

#[derive(Clone, Default)]
pub struct Mixing {
    pub membership: Option<Placed<Membership>>,
    /// Those of the classes after the first, or none if they all start alike.
    pub initials: Vec<Placed<Initial>>,
    /// Those of the classes after the first. A last class without any never moves.
    pub dynamics: Vec<Placed<dyn Dynamics>>,
    /// Each with the number of the part that it shifts. Those numbers do not fall.
    pub shifts: Vec<(usize, Placed<Shift>)>,
    pub correlation: Option<Correlated>,
    pub memory: Option<Placed<Memory>>,
    pub prompts: Option<Placed<Prompts>>,
    /// Whether entering a state prompts a visit, as the second of two levels.
    pub entry_prompts: Option<Placed<dyn Family>>,
    /// Each with the number of the part whose contexts it has.
    pub smoothness: Vec<(usize, Placed<Smoothness>)>,
}

#[derive(Clone, Debug)]
pub struct Layer {
    pub class: usize,
    /// For each shift; zero for those that are not summed out, or if the list is too short.
    pub nodes: Vec<f64>,
    /// That of its nodes.
    pub weight: f64,
    /// Layers with the same dynamics have the same number, and are neighbours.
    pub course: usize,
}

impl Layer {
    /// The only one of a model whose subjects are alike.
    pub const SOLE: &Self = &Self { class: 0, nodes: Vec::new(), weight: 1.0, course: 0 };
}

impl Mixing {
    /// Each part, with the number of the part whose contexts it has.
    pub(crate) fn parts(&self) -> impl Iterator<Item = (usize, (&dyn Part, &Placement))> {
        let membership = self.membership.iter().map(|placed| (INITIAL, placed.view()));
        membership
            .chain(self.initials.iter().map(|placed| (INITIAL, placed.view())))
            .chain(self.dynamics.iter().map(|placed| (DYNAMICS, placed.view())))
            .chain(self.shifts.iter().map(|(leader, placed)| (*leader, placed.view())))
            .chain(
                self.correlation.iter().map(|own| (FIRST_OUTCOME + own.outcome, own.placed.view())),
            )
            .chain(self.companions().into_iter().flatten().map(|own| (DYNAMICS, own)))
            .chain(self.smoothness.iter().map(|(leader, placed)| (*leader, placed.view())))
    }

    /// In the order of their tables.
    pub(super) fn companions(&self) -> [Option<(&dyn Part, &Placement)>; 3] {
        [
            self.memory.as_ref().map(Placed::view),
            self.prompts.as_ref().map(Placed::view),
            self.entry_prompts.as_ref().map(Placed::view),
        ]
    }

    pub(super) fn prompts_on_entering(&self, state: usize) -> bool {
        self.entry_prompts.as_ref().is_some_and(|own| own.part.can_emit(state, LEAVES))
    }

    /// Whether any of its parts bears on the likelihood.
    pub(crate) fn acts(&self) -> bool {
        self.parts().count() > self.smoothness.len()
    }

    pub(super) fn placements_mut(&mut self) -> impl Iterator<Item = &mut Placement> {
        let membership = self.membership.iter_mut().map(|placed| &mut placed.placement);
        membership
            .chain(self.initials.iter_mut().map(|placed| &mut placed.placement))
            .chain(self.dynamics.iter_mut().map(|placed| &mut placed.placement))
            .chain(self.shifts.iter_mut().map(|(_, placed)| &mut placed.placement))
            .chain(self.correlation.iter_mut().map(|own| &mut own.placed.placement))
            .chain(self.memory.iter_mut().map(|placed| &mut placed.placement))
            .chain(self.prompts.iter_mut().map(|placed| &mut placed.placement))
            .chain(self.entry_prompts.iter_mut().map(|placed| &mut placed.placement))
            .chain(self.smoothness.iter_mut().map(|(_, placed)| &mut placed.placement))
    }

    pub(crate) fn classes(&self) -> usize {
        self.membership.as_ref().map_or(1, |placed| placed.part.table_size())
    }

    pub(crate) fn layer_count(&self) -> usize {
        let nodes = self.shifts.iter().map(|(_, placed)| match &placed.part.source {
            Source::Subject { nodes, .. } => nodes.len(),
            _ => 1,
        });
        nodes.fold(self.classes(), usize::saturating_mul)
    }
}

impl Model {
    pub fn with_mixing(self, mixing: Mixing) -> Result<Self> {
        let model = Self { mixing, ..self };
        model.check_mixing().map_err(|error| error.within("mixing"))?;
        model.check_parts()?;
        model.expanded().map_err(|error| error.within("mixing"))
    }

    fn check_mixing(&self) -> Result<()> {
        let (mixing, later) = (&self.mixing, self.mixing.classes() - 1);
        let is_like = |other: &Placed<dyn Dynamics>| {
            let shape = |own: &Placed<dyn Dynamics>| {
                let layout = own.placement.layout;
                (
                    own.part.table_size(),
                    std::mem::discriminant(&own.part.axis()),
                    layout.size,
                    layout.copies,
                )
            };
            shape(other) == shape(&self.dynamics)
        };
        let moving = [later, later.saturating_sub(1)].contains(&mixing.dynamics.len());
        require(
            moving && mixing.dynamics.iter().all(is_like),
            "dynamics",
            "does not suit the classes",
        )?;
        let shape =
            |own: &Placed<Initial>| (own.placement.layout.size, own.placement.layout.copies);
        let starting = [0, later].contains(&mixing.initials.len())
            && mixing.initials.iter().all(|other| shape(other) == shape(&self.initial));
        require(starting, "initials", "does not suit the classes")?;
        let leaders = Vec::from_iter(mixing.shifts.iter().map(|shift| shift.0));
        let known = DYNAMICS..FIRST_OUTCOME + self.outcomes.len();
        let are_known = leaders.is_sorted() && leaders.iter().all(|leader| known.contains(leader));
        require(are_known, "shifts", "must be of the dynamics and the outcomes, in order")?;
        let accepts = |(_, placed): &(usize, Placed<Shift>)| {
            (0..placed.contexts()).all(|at| placed.part.accepts(placed.placement.covariates(at)))
        };
        require(mixing.shifts.iter().all(accepts), "shifts", "has a covariate out of range")?;
        if let Some(correlated) = &mixing.correlation {
            correlated.check(self).map_err(|error| error.within("correlation"))?;
        }
        let mut companions = mixing.companions().into_iter().zip(companion_ranges(self.reported));
        let are_sized =
            companions.all(|(own, at)| own.is_none_or(|own| own.0.table_size() == at.len()));
        require(are_sized, "prompts", "must have a rate for each state")?;
        let is_alone = mixing.entry_prompts.is_some() && mixing.prompts.is_none();
        require(!is_alone, "entry_prompts", "needs prompts")?;
        let penalties = self.parts().flat_map(|(_, own)| own.penalties.iter().flatten());
        require(
            penalties.max().is_none_or(|&at| at < mixing.smoothness.len()),
            "penalties",
            "is out of range",
        )?;
        let contexts = Vec::from_iter(self.parts().map(|(_, placement)| placement.contexts()));
        let follow = mixing.parts().all(|(leader, (_, own))| own.contexts() == contexts[leader]);
        require(follow, "design", "must have the contexts of the part that it goes with")?;
        require(mixing.layer_count() <= MOST_LAYERS, "shifts", "has too many nodes")
    }

    /// Whether anything is summed out besides the states.
    pub(crate) fn is_layered(&self) -> bool {
        self.mixing.layer_count() > 1
    }

    pub(crate) fn layers(&self) -> Vec<Layer> {
        self.layers_over(|_| true)
    }

    /// The layers over all that bears on the states.
    pub(crate) fn course_layers(&self) -> Vec<Layer> {
        self.layers_over(|part| part < FIRST_OUTCOME)
    }

    /// The layers over all that bears on an outcome in a given state.
    pub(crate) fn outcome_layers(&self, outcome: usize) -> Vec<Layer> {
        self.layers_over(|part| part == FIRST_OUTCOME + outcome)
    }

    /// The classes vary slowest, and go with the dynamics.
    fn layers_over(&self, varies: impl Fn(usize) -> bool) -> Vec<Layer> {
        let classes = if varies(DYNAMICS) { self.mixing.classes() } else { 1 };
        let of_class = |class| Layer { class, course: class, ..Layer::SOLE.clone() };
        let mut layers = Vec::from_iter((0..classes).map(of_class));
        for (leader, placed) in &self.mixing.shifts {
            let (nodes, weights) = match &placed.part.source {
                Source::Subject { nodes, weights, .. } if varies(*leader) => {
                    (&nodes[..], &weights[..])
                }
                _ => (&[0.0][..], &[1.0][..]),
            };
            let split = |layer: Layer| {
                (0..nodes.len()).map(move |at| Layer {
                    class: layer.class,
                    nodes: [&layer.nodes[..], &nodes[at..=at]].concat(),
                    weight: layer.weight * weights[at],
                    course: if *leader == DYNAMICS {
                        layer.course * nodes.len() + at
                    } else {
                        layer.course
                    },
                })
            };
            layers = layers.into_iter().flat_map(split).collect();
        }
        layers
    }

    /// The chance of each class, in an initial context.
    pub(crate) fn class_chances(&self, parameters: &[f64], context: u32) -> [f64; MOST_CLASSES] {
        let mut chances = [1.0; MOST_CLASSES];
        if let Some(placed) = &self.mixing.membership {
            placed.tabulate_context(parameters, context, &mut chances[..self.mixing.classes()]);
        }
        chances
    }

    /// The chance of a layer, in an initial context.
    pub(crate) fn layer_chance(&self, parameters: &[f64], layer: &Layer, context: u32) -> f64 {
        layer.weight * self.class_chances(parameters, context)[layer.class]
    }

    pub(crate) fn initial_in(&self, layer: &Layer) -> &Placed<Initial> {
        let own = layer.class.checked_sub(1).and_then(|later| self.mixing.initials.get(later));
        own.unwrap_or(&self.initial)
    }

    /// `None` for a class that never moves.
    pub(crate) fn dynamics_in(&self, class: usize) -> Option<&Placed<dyn Dynamics>> {
        class.checked_sub(1).map_or(Some(&self.dynamics), |later| self.mixing.dynamics.get(later))
    }

    #[inline(always)]
    pub(super) fn is_shifted(&self, part: usize) -> bool {
        self.mixing.shifts.iter().any(|shift| shift.0 == part)
    }

    /// Each summand of the shifts of a part: the position of any parameter in it, its multiple, and whether it is a
    /// subject's effect.
    #[inline(always)]
    pub(crate) fn terms(
        &self,
        part: usize,
        layer: &Layer,
        context: u32,
    ) -> impl Iterator<Item = (Option<usize>, f64, bool)> {
        let own = self.mixing.shifts.iter().enumerate().filter(move |(_, shift)| shift.0 == part);
        own.flat_map(move |(number, (_, Placed { part, placement }))| {
            let (context, node) = (context as usize, layer.nodes.get(number).unwrap_or(&0.0));
            let first = placement.layout.copy(placement.design.copy_of[context]).start;
            let summands = part.summands(placement.covariates(context), *node);
            summands.map(move |(cell, multiple)| {
                (cell.map(|cell| first + cell), multiple, part.is_summed())
            })
        })
    }

    #[inline(always)]
    pub(super) fn shift_of(
        &self,
        part: usize,
        parameters: &[f64],
        layer: &Layer,
        context: u32,
    ) -> f64 {
        let terms = self.terms(part, layer, context);
        terms.map(|(cell, multiple, _)| multiple * cell.map_or(1.0, |cell| parameters[cell])).sum()
    }

    /// Adds what the derivative by a shift contributes to the scores.
    #[inline(always)]
    pub(super) fn pull_shift_back(
        &self,
        (part, context): (usize, u32),
        parameters: &[f64],
        layer: &Layer,
        slope: f64,
        scores: &mut [f64],
    ) {
        for (cell, multiple, is_spread) in self.terms(part, layer, context) {
            if let Some(cell) = cell {
                scores[cell] += slope * multiple * if is_spread { parameters[cell] } else { 1.0 };
            }
        }
    }

    /// Each subject effect in a layer, for a subject of this group.
    pub(crate) fn subject_effects(
        &self,
        parameters: &[f64],
        layer: &Layer,
        group: usize,
    ) -> impl Iterator<Item = f64> {
        let summed = self
            .mixing
            .shifts
            .iter()
            .zip(&layer.nodes)
            .filter(|(shift, _)| shift.1.part.is_summed());
        summed.map(move |((_, placed), node)| {
            let layout = placed.placement.layout;
            node * parameters
                [layout.copy(group.min(layout.copies - 1)).start + layout.blocks.baseline.first]
        })
    }
}
