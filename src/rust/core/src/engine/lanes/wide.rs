//! Histories with too many states for the lanes, which the plain engine takes one lane at a time.

use super::piece::forget_last_contexts;
use crate::control::Control;
use crate::engine::Engine;
use crate::engine::plan::{Plan, Purpose};
use crate::error::Result;
use crate::model::Model;
use crate::model::lanes::read_lane;
use crate::numeric::vector::{LANES, Quad};
use crate::panel::Panel;

pub struct Wide {
    /// It has only the contexts of these subjects.
    model: Model,
    plan: Plan,
    resumes: bool,
}

/// An engine, with room for one lane's parameters and scores.
pub struct Room(Engine, Vec<f64>, Vec<f64>);

impl Wide {
    pub fn new(model: &Model, mut panel: Panel, resumes: bool, control: &Control) -> Result<Self> {
        forget_last_contexts(&mut panel);
        let model = model.narrow_to(&mut panel);
        Ok(Self { plan: Plan::new(&model, &panel, Purpose::Likelihood, control)?, model, resumes })
    }

    /// Adds the scores. Gives the log-likelihood, which is not finite in a lane that underflows.
    pub fn differentiate(
        &self,
        parameters: &[Quad],
        room: &mut Option<Room>,
        scores: &mut [Quad],
    ) -> Quad {
        let Self { model, plan, resumes } = self;
        let Room(engine, own, found) = room.get_or_insert_with(|| {
            let engine = Engine { resumes: *resumes, ..Engine::new(model, plan, false) };
            Room(engine, model.start.clone(), model.start.clone())
        });
        let mut log_liks = Quad::default();
        for lane in 0..LANES {
            read_lane(parameters, lane, own);
            log_liks.0[lane] = engine.differentiate(model, plan, own, found);
            scores.iter_mut().zip(&*found).for_each(|(total, score)| total.0[lane] += score);
        }
        log_liks
    }
}
