//! The vanilla sampler's draws of the outcomes that were missed.

use crate::engine::Engine;
use crate::engine::imputation::silent_states;
use crate::engine::plan::Plan;
use crate::model::Model;
use crate::model::probabilities::Probabilities;
use crate::numeric::random::{Random, pick};
use crate::states::StateSet;
use rand::Rng;

/// The first sweep sums the missed outcomes out, so a saved chain needs no record of them.
pub struct Imputer<'a> {
    model: &'a Model,
    ratings: &'a Probabilities,
    /// For each segment, the nodes whose outcomes are imputed, each with the number of its blank.
    missed: Vec<Vec<(u32, u32)>>,
    silent: StateSet,
    /// Whether an imputed outcome would hold a state among some of the states for ever, as it does
    /// when only the dead are recorded as dead. Half of the sweeps then sum the outcomes out.
    is_trapping: bool,
}

/// Whether every state can be reached from the first through states that have a level in common.
fn levels_link_states(ratings: &Probabilities, states: usize) -> bool {
    let givers = |level| StateSet::of(states, |state| ratings.concentration(state, level) > 0.0);
    let givers = Vec::from_iter((0..ratings.columns()).map(givers));
    let mut linked = StateSet::of(states, |state| state == 0);
    for &set in (0..states).flat_map(|_| &givers) {
        if !(linked & set).is_empty() {
            linked = linked | set;
        }
    }
    linked == StateSet::of(states, |_| true)
}

impl<'a> Imputer<'a> {
    /// `None` if the plan has nothing to impute. `ratings` are the rows of the one outcome.
    pub fn new(model: &'a Model, ratings: &'a Probabilities, plan: &Plan) -> Option<Self> {
        (!plan.blanks.list.is_empty()).then(|| Self {
            model,
            ratings,
            missed: plan.blanks.nodes(&plan.segments),
            silent: silent_states(model),
            is_trapping: !levels_link_states(ratings, model.states),
        })
    }

    /// Puts outcomes into `plan`, given the states that `engine` drew last.
    pub fn apply(&self, plan: &mut Plan, engine: &Engine, parameters: &[f64], random: &mut Random) {
        let placement = &self.model.outcomes[0].placement;
        let sums_out = self.is_trapping && random.random::<bool>();
        let segments = plan.segments.iter_mut().zip(engine.drawn());
        for ((segment, drawn), missed) in segments.zip(&self.missed) {
            let drawn = &drawn[segment.roots.len()..];
            for &(node, blank) in missed {
                let blank = &plan.blanks.list[blank as usize];
                let state = usize::from(drawn[node as usize]);
                segment.nodes[node as usize].matrix = match blank.silent {
                    _ if sums_out => blank.summed,
                    Some(matrix) if self.silent.contains(state) => matrix,
                    _ => {
                        let copy = placement.design.copy_of[blank.context as usize];
                        let first = placement.layout.copy(copy).start;
                        let table = &parameters[first + self.ratings.blocks.baseline.first..];
                        let chance = |level| self.ratings.chance(table, state, level);
                        blank.levels[pick(blank.levels.len(), chance, random)]
                    }
                };
            }
        }
    }
}
