//! Maximum likelihood: Baum-Welch where its step is closed, and a gradient climb elsewhere.

use super::lbfgs::{Ascent, Effort, lbfgs};
use super::modes::{nearest_mode, scattered_starts};
use crate::control::Control;
use crate::engine::Engine;
use crate::engine::plan::{Plan, Purpose};
use crate::error::{Error, Result};
use crate::model::prior::Prior;
use crate::model::relabel::{Relabeller, Relabelling};
use crate::numeric::random::{SMALLEST_PROBABILITY, stream};
use crate::posterior::space::Space;
use crate::posterior::{Posterior, Problem};
use crate::unit::Unit;
use rayon::prelude::*;

pub struct Search {
    pub starts: usize,
    /// Replaces the first start; it has the parameters of the whole model.
    pub init: Option<Vec<f64>>,
    pub iterations: usize,
    pub tolerance: f64,
    pub seed: u64,
}

pub struct Maximum {
    pub parameters: Vec<f64>,
    /// The log-likelihood of the best start, at first and after each iteration.
    pub trace: Vec<f64>,
    /// The log-likelihood that each start reached; minus infinity if it collapsed.
    pub reached: Vec<f64>,
    pub converged: bool,
    pub by_em: bool,
}

pub fn maximise(
    unit: &Unit,
    relabelling: Relabelling,
    search: &Search,
    control: &Control,
) -> Result<Maximum> {
    let model = &*unit.model;
    let relabeller = Relabeller::new(model, &unit.panel, relabelling)?;
    let plan = Plan::new(model, &unit.panel, Purpose::Likelihood, control)?;
    let problem = Problem { model, plan: &plan, split: false };
    let mut starts =
        scattered_starts(model, search.starts.max(1), &mut stream(&[search.seed, unit.number]));
    if let Some(init) = &search.init {
        starts[0] = unit.own(init, "search$init")?;
    }
    let (effort, by_em) = (
        Effort { iterations: search.iterations, tolerance: search.tolerance },
        // The chance of entry divides the likelihood, which leaves Baum-Welch no closed step.
        model.is_conjugate() && unit.panel.entry.is_none(),
    );
    let run = |start: Vec<f64>| {
        if by_em {
            baum_welch(problem, start, effort, control)
        } else {
            by_gradient(problem, start, effort, control)
        }
    };
    let results = starts.into_par_iter().map(run).collect::<Result<Vec<_>>>()?;
    let reached: Vec<f64> = results.iter().map(|(_, ascent)| ascent.height()).collect();
    let finite = results.into_iter().rev().filter(|(_, ascent)| ascent.height().is_finite());
    let (mut parameters, ascent) =
        finite.max_by(|a, b| a.1.height().total_cmp(&b.1.height())).ok_or(Error::Underflow)?;
    relabeller.relabel(&mut parameters);
    Ok(Maximum { parameters, trace: ascent.heights, reached, converged: ascent.converged, by_em })
}

/// The scores of probabilities are their expected counts, those inside gaps included.
fn baum_welch(
    problem: Problem,
    mut parameters: Vec<f64>,
    effort: Effort,
    control: &Control,
) -> Result<(Vec<f64>, Ascent)> {
    let Problem { model, plan, split } = problem;
    let (mut engine, priors) = (Engine::new(model, plan, split), model.priors());
    let (mut counts, mut next) = (parameters.clone(), parameters.clone());
    let mut ascent = Ascent {
        heights: vec![engine.differentiate(model, plan, &parameters, &mut counts)],
        converged: false,
    };
    while !ascent.converged
        && ascent.height().is_finite()
        && ascent.heights.len() <= effort.iterations
    {
        control.check()?;
        for prior in &priors {
            let Prior::Dirichlet { cells, .. } = prior else { continue };
            let total: f64 = cells.iter().map(|&cell| counts[cell]).sum();
            for &cell in cells.iter().filter(|_| total > 0.0) {
                next[cell] = (counts[cell] / total).max(SMALLEST_PROBABILITY);
            }
        }
        let height = engine.differentiate(model, plan, &next, &mut counts);
        let gain = height - ascent.height();
        ascent.converged = gain <= effort.tolerance || gain.is_nan();
        // Only rounding can make a step fall, and that step is not taken.
        if gain >= 0.0 {
            parameters.copy_from_slice(&next);
            ascent.heights.push(height);
        }
    }
    Ok((parameters, ascent))
}

/// Climbs from the posterior mode nearest to `start`, which the prior keeps away from spikes.
fn by_gradient(
    problem: Problem,
    mut start: Vec<f64>,
    effort: Effort,
    control: &Control,
) -> Result<(Vec<f64>, Ascent)> {
    if effort.iterations > 0 {
        start = nearest_mode(problem, &start, control)?.parameters;
    }
    let mut likelihood = Posterior::new(problem, Space::new(problem.model, &start, false));
    let mut position = likelihood.space.locate(&start);
    let mut ascent = lbfgs(&mut likelihood, &mut position, effort, control)?;
    let parameters = likelihood.parameters_at(&position).to_vec();
    let collapsed = problem.model.observed().any(|placed| {
        let mut copies = placed.placement.layout.each_copy();
        copies.any(|copy| placed.part.has_collapsed(&parameters[copy]))
    });
    if effort.iterations > 0 && collapsed {
        ascent.heights.push(f64::NEG_INFINITY);
    }
    Ok((parameters, ascent))
}
