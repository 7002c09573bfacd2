//! Simulated trials with two arms, two living states and death.

use super::cases::{Case, Shape};
use crate::model::families::categorical;
use crate::numeric::random::{Random, pick};
use crate::*;
use rand::Rng;

const SHAPE: Shape = Shape { states: 3, subjects: 24, steps: 6, seen: 0.5, wide: false };
const DEAD: usize = 2;

/// The code of the panel's one set, the living states.
pub const ALIVE: u32 = 4;

#[derive(Clone, Copy)]
pub struct Trial {
    /// Whether death is a level of the outcome. Otherwise it is a known state that gives no level.
    pub death_is_level: bool,
    /// Whether the arms have dynamics of their own, and outcomes of their own.
    pub dynamics_by_arm: bool,
    pub outcome_by_arm: bool,
}

impl Trial {
    /// The priors tell the living states apart, so that no sampler has labels to swap.
    fn model(self, random: &mut Random) -> Model {
        let mut builder = SHAPE.builder(random);
        let initial = builder.initial_with(vec![2.0, 1.0, 0.0]);
        let copies = |by_arm| 1 + usize::from(by_arm);
        builder.copies = copies(self.dynamics_by_arm);
        let mut dynamics = builder.grid_with(vec![5.0, 1.0, 0.0, 2.0, 4.0, 0.0, 1.0, 2.0, 1.0]);
        dynamics.placement.design.copy_of = (0..builder.copies).collect();
        builder.copies = copies(self.outcome_by_arm);
        let dead = f64::from(self.death_is_level);
        let concentrations = vec![6.0, 1.0, 0.0, 1.0, 6.0, 0.0, 0.0, 0.0, dead];
        let mut ratings = builder.rows(concentrations, 3, categorical::outcome);
        ratings.placement.design.copy_of = (0..builder.copies).collect();
        builder.finish(initial, dynamics, vec![ratings], None)
    }

    /// Some visits give only that the subject is alive, or give the state beside the outcome.
    pub fn case(self, random: &mut Random) -> Case {
        let model = self.model(random);
        let (parameters, mut tables) = (model.start.clone(), model.empty_tables());
        model.tabulate(&parameters, &mut tables);
        let mut panel = Panel {
            first_rows: vec![0],
            sets: vec![vec![0, 1]],
            outcomes: vec![Series::default()],
            ..Panel::default()
        };
        for arm in (0..SHAPE.subjects as u32).map(|subject| subject % 2) {
            let mut state = pick(3, |state| tables.initial[state], random);
            for step in 0..SHAPE.steps {
                let is_seen = random.random_bool(SHAPE.seen);
                // The second arm rates all the living alike, so that the arms' parameters differ.
                let source = if arm == 1 && state != DEAD { 0 } else { state };
                let rating = model.outcomes[0].part.draw(&tables.outcomes[0], source, random);
                let known = match (state, random.random_range(0..5)) {
                    (DEAD, _) if is_seen && !self.death_is_level => DEAD as u32 + 1,
                    (DEAD, _) => 0,
                    (_, 0) => ALIVE,
                    (_, 1) if step % 2 == 0 => state as u32 + 1,
                    _ => 0,
                };
                panel.steps.push(step.into());
                panel.known.push(known);
                panel.dynamics_contexts.push(arm * u32::from(self.dynamics_by_arm));
                panel.outcomes[0].values.push(if is_seen { rating } else { f64::NAN });
                panel.outcomes[0].contexts.push(arm * u32::from(self.outcome_by_arm));
                state = pick(3, |to| tables.dynamics[state + 3 * to], random);
            }
            panel.first_rows.push(panel.steps.len());
            panel.groups.push(arm);
            panel.initial_contexts.push(0);
        }
        model.check(&panel).unwrap();
        Case { model, panel, parameters }
    }
}
