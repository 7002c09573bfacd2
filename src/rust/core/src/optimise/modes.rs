//! Scattered starts, and the climb from one to a mode of the posterior.

use super::lbfgs::{Ascent, Effort, lbfgs_each};
use crate::control::Control;
use crate::error::Result;
use crate::model::Model;
use crate::model::prior::{Law, Prior};
use crate::numeric::random::{Random, dirichlet, normal};
use crate::posterior::ensemble::{Ensemble, Point};
use crate::posterior::space::Space;
use crate::posterior::{Posterior, Problem};
use rand::SeedableRng;
use rayon::prelude::*;

pub const EFFORT: Effort = Effort { iterations: 400, tolerance: 1e-4 };

pub struct Mode {
    pub parameters: Vec<f64>,
    pub height: f64,
}

/// The model's own start, and then `count - 1` random ones, ever further from it.
pub fn scattered_starts(model: &Model, count: usize, random: &mut Random) -> Vec<Vec<f64>> {
    let priors = model.priors();
    let start = |index: usize| {
        let mut random = Random::from_rng(random);
        let mut parameters = model.start.clone();
        scatter(&priors, &mut parameters, index as f64 / count as f64, &mut random);
        parameters
    };
    (0..count).map(start).collect()
}

/// Moves parameters at random: not at all for a `spread` of zero, and anywhere for one.
pub fn scatter(priors: &[Prior], parameters: &mut [f64], spread: f64, random: &mut Random) {
    for prior in priors {
        match prior {
            Prior::Dirichlet { cells, .. } => {
                let mut shares = vec![1.0; cells.len()];
                dirichlet(&mut shares, random);
                for (&cell, share) in cells.iter().zip(shares) {
                    parameters[cell] += spread * (share - parameters[cell]);
                }
            }
            &Prior::Scalar { cell, law } => {
                parameters[cell] = nudge(law, parameters[cell], spread, random)
            }
            Prior::Linear(linear) => {
                let scalars = linear.laws.iter().zip(linear.scalars(parameters));
                let moved = Vec::from_iter(
                    scalars.map(|(&law, value)| nudge(law, value, 0.5 * spread, random)),
                );
                linear.set(&moved, parameters);
            }
            Prior::Effects { .. } | Prior::Penalised { .. } | Prior::Smooth { .. } => {}
        }
    }
}

fn nudge(law: Law, value: f64, spread: f64, random: &mut Random) -> f64 {
    if let Law::Gamma(_) = law {
        return value * (1.5 * spread * normal(random)).exp();
    }
    // A normal prior is a few times wider than the data.
    let reach = if let Law::Normal { .. } = law { 0.3 } else { 0.7 };
    law.value(law.coordinate(value) + spread * reach * normal(random))
}

/// The mode nearest to each start. The density is that of log odds, so a mode is never on an edge.
pub fn nearest_modes(
    problem: Problem,
    starts: &[Vec<f64>],
    control: &Control,
) -> Result<Vec<Mode>> {
    let space =
        Posterior::new(problem, Space::new(problem.model, &problem.model.start, true)).space;
    let climb = |starts: &[Vec<f64>]| {
        let mut ensemble = Ensemble::alike(problem, &space);
        let locate = |start: &Vec<f64>| Point::at(&ensemble.members[0].space.locate(start));
        let mut points = Vec::from_iter(starts.iter().map(locate));
        let ascents = lbfgs_each(&mut ensemble, &mut points, EFFORT, control)?;
        let mode = |(point, ascent): (&Point, Ascent)| Mode {
            parameters: ensemble.members[0].parameters_at(&point.position).to_vec(),
            height: ascent.height(),
        };
        Ok(Vec::from_iter(points.iter().zip(ascents).map(mode)))
    };
    let found: Result<Vec<_>> = starts.par_chunks(problem.width()).map(climb).collect();
    Ok(found?.into_iter().flatten().collect())
}

pub fn nearest_mode(problem: Problem, start: &[f64], control: &Control) -> Result<Mode> {
    Ok(nearest_modes(problem, &[start.to_vec()], control)?.remove(0))
}
