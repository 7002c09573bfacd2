//! The log posterior at up to four points at once: in vector lanes where the model allows, and
//! otherwise one by one or on several threads.

use super::space::Space;
use super::{Density, Posterior, Problem};
use crate::engine::lanes::LaneEngine;
use crate::model::lanes::{read_lane, write_lane};
use crate::numeric::vector::{Aligned, LANES};
use rayon::prelude::*;

/// Threads share the points only if one takes about this many multiplications.
const LEAST_SHARED_WORK: usize = 20_000;

#[derive(Clone)]
pub struct Point {
    pub position: Aligned,
    pub log_density: f64,
    pub gradient: Aligned,
}

impl Point {
    /// A point that is yet to be evaluated.
    pub fn at(position: &[f64]) -> Self {
        let (position, gradient) =
            (Aligned::padded_with(position, 0.0), Aligned::zeros(position.len()));
        Self { position, log_density: f64::NEG_INFINITY, gradient }
    }
}

pub struct Ensemble<'a> {
    /// One for each point, with its own coordinates.
    pub members: Vec<Posterior<'a>>,
    lanes: Option<LaneEngine<'a>>,
    is_threaded: bool,
}

impl<'a> Ensemble<'a> {
    pub fn new(problem: Problem<'a>, spaces: impl IntoIterator<Item = Space>) -> Self {
        let Problem { model, plan, split, .. } = problem;
        let members = Vec::from_iter(spaces.into_iter().map(|own| Posterior::new(problem, own)));
        debug_assert!(members.len() <= LANES);
        let work = plan.work() * model.states.pow(2) * model.mixing.layer_count();
        Self {
            lanes: problem.lanes.map(|plan| LaneEngine::new(model, plan, split)),
            is_threaded: split && members.len() > 1 && work > LEAST_SHARED_WORK,
            members,
        }
    }

    /// As many members as cost no more than one, all with the same coordinates.
    pub fn alike(problem: Problem<'a>, space: &Space) -> Self {
        Self::new(problem, vec![Posterior::new(problem, space.clone()).space; problem.width()])
    }

    /// Sets the gradient at each point, in the coordinates of the member of the same number. Unless
    /// they are `valued`, the log densities say only whether they are finite.
    pub fn differentiate(&mut self, points: &mut [Point], valued: bool) {
        let alone = |(member, point): (&mut Posterior, &mut Point)| {
            point.log_density = member.evaluate(&point.position, &mut point.gradient);
        };
        let Some(engine) = &mut self.lanes else {
            return match self.is_threaded {
                true => self.members.par_iter_mut().zip(points).for_each(alone),
                false => self.members.iter_mut().zip(points).for_each(alone),
            };
        };
        for (member, point) in self.members.iter_mut().zip(points.iter_mut()) {
            let (parameters, gradient) = (&mut member.parameters, &mut point.gradient);
            point.log_density =
                member.space.place_for(valued, &point.position, parameters, gradient);
        }
        for lane in 0..LANES {
            let member = &self.members[lane.min(points.len() - 1)];
            write_lane(&member.parameters, lane, &mut engine.parameters);
        }
        let (log_liks, scores) = engine.differentiate(valued);
        for (lane, (member, point)) in self.members.iter_mut().zip(points).enumerate() {
            point.log_density += log_liks.0[lane];
            if point.log_density.is_finite() {
                read_lane(scores, lane, &mut member.scores);
                member.space.pull_back(&member.scores, &mut point.gradient);
            } else {
                alone((member, point));
            }
        }
    }
}

/// The members must have the same coordinates.
impl Density for Ensemble<'_> {
    fn evaluate(&mut self, coordinates: &[f64], gradient: &mut [f64]) -> f64 {
        let mut points = [Point::at(coordinates)];
        self.differentiate(&mut points, true);
        gradient.copy_from_slice(&points[0].gradient);
        points[0].log_density
    }

    fn width(&self) -> usize {
        self.members.len()
    }

    fn evaluate_each(&mut self, points: &mut [Point]) {
        points.chunks_mut(self.width()).for_each(|own| self.differentiate(own, true));
    }
}
