//! Maximum likelihood: Baum-Welch where its step is closed, and a gradient climb elsewhere.

use super::lbfgs::{Ascent, Effort, lbfgs};
use super::modes::{EFFORT, nearest_mode, scattered_starts};
use crate::control::Control;
use crate::engine::Engine;
use crate::engine::plan::{Plan, Purpose};
use crate::error::{Error, Result};
use crate::labels::classes::Classes;
use crate::labels::{Relabeller, Relabelling};
use crate::model::Model;
use crate::model::prior::{Law, Prior};
use crate::numeric::random::{SMALLEST_PROBABILITY, stream};
use crate::panel::Panel;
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

/// The maximum of one [`Unit`].
pub struct Maximum {
    /// The position in the whole model of each of the `parameters`.
    pub positions: Vec<usize>,
    pub parameters: Vec<f64>,
    /// The log-likelihood of the best start, at first and after each iteration.
    pub trace: Vec<f64>,
    /// The log-likelihood that each start reached; minus infinity if it was discarded.
    pub reached: Vec<f64>,
    pub converged: bool,
    pub by_em: bool,
    /// Whether the states mean the same in all groups that share a part.
    pub aligned: bool,
}

/// The maximum of each unit, with the states in order.
pub fn maximise(
    model: &Model,
    panel: &Panel,
    relabelling: &Relabelling,
    search: &Search,
    control: &Control,
) -> Result<Vec<Maximum>> {
    let relabeller = Relabeller::new(model, panel, relabelling)?;
    let of_unit =
        |number| maximise_unit(&Unit::new(model, panel, number)?, relabelling, search, control);
    let mut maxima = (0..model.units()).map(of_unit).collect::<Result<Vec<_>>>()?;
    let mut whole = model.start.clone();
    for Maximum { positions, parameters, .. } in &maxima {
        positions.iter().zip(parameters).for_each(|(&position, &value)| whole[position] = value);
    }
    relabeller.relabel_point(&mut whole);
    Classes::new(model).inspect(|classes| classes.relabel_point(&mut whole));
    for Maximum { positions, parameters, .. } in &mut maxima {
        *parameters = positions.iter().map(|&position| whole[position]).collect();
    }
    Ok(maxima)
}

/// The parameters at the posterior mode that each unit's climb from `start` reaches.
pub fn climb(model: &Model, panel: &Panel, start: &[f64], control: &Control) -> Result<Vec<f64>> {
    let mut whole = start.to_vec();
    for number in 0..model.units() {
        let unit = Unit::new(model, panel, number)?;
        let plan = Plan::new(&unit.model, &unit.panel, Purpose::Likelihood, control)?;
        let problem = Problem { split: true, ..Problem::new(&unit.model, &plan) };
        let mode = nearest_mode(problem, &unit.own(start, "start")?, control)?;
        unit.positions.iter().zip(mode.parameters).for_each(|(&at, value)| whole[at] = value);
    }
    Ok(whole)
}

fn maximise_unit(
    unit: &Unit,
    relabelling: &Relabelling,
    search: &Search,
    control: &Control,
) -> Result<Maximum> {
    let model = &*unit.model;
    let relabeller = Relabeller::new(model, &unit.panel, relabelling)?;
    let plan = Plan::new(model, &unit.panel, Purpose::Likelihood, control)?;
    let problem = Problem::new(model, &plan);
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
    let climb = |start: Vec<f64>| {
        if by_em {
            baum_welch(problem, start, effort, control)
        } else {
            by_gradient(problem, start, effort, control)
        }
    };
    let run = |start: Vec<f64>| {
        let (parameters, ascent) = climb(start)?;
        match relabeller.aligned(&parameters).filter(|_| effort.iterations > 0) {
            Some(aligned) => climb(aligned),
            None => Ok((parameters, ascent)),
        }
    };
    let results = starts.into_par_iter().map(run).collect::<Result<Vec<_>>>()?;
    let is_aligned = |(parameters, ascent): &(Vec<f64>, Ascent)| {
        ascent.height().is_finite() && relabeller.aligned(parameters).is_none()
    };
    let aligned = results.iter().any(is_aligned);
    let height = |result: &(Vec<f64>, Ascent)| {
        if aligned && !is_aligned(result) { f64::NEG_INFINITY } else { result.1.height() }
    };
    let reached: Vec<f64> = results.iter().map(height).collect();
    let began = results.iter().any(|(_, ascent)| ascent.heights[0].is_finite());
    let failure = if began { Error::Collapsed } else { Error::Underflow };
    let finite = results.into_iter().zip(&reached).rev().filter(|(_, height)| height.is_finite());
    let ((parameters, Ascent { heights: trace, converged }), _) =
        finite.max_by(|a, b| a.1.total_cmp(b.1)).ok_or(failure)?;
    let positions = unit.positions.clone();
    Ok(Maximum { positions, parameters, trace, reached, converged, by_em, aligned })
}

/// The scores of probabilities are their expected counts, those inside gaps included.
fn baum_welch(
    problem: Problem,
    mut parameters: Vec<f64>,
    effort: Effort,
    control: &Control,
) -> Result<(Vec<f64>, Ascent)> {
    let Problem { model, plan, split, .. } = problem;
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
        if has_gamma_laws(problem.model) {
            start = loosen_prior(problem, &start, control)?;
        }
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

fn has_gamma_laws(model: &Model) -> bool {
    let is_gamma = |prior: &Prior| {
        matches!(prior, Prior::Linear(_) | Prior::Scalar { law: Law::Gamma(_), .. })
    };
    model.priors().iter().any(is_gamma)
}

/// Follows the mode as the prior fades, as an interior-point method follows its central path. A
/// climb that drops the prior at once can overshoot to a rate of zero, where no slope leads back.
fn loosen_prior(problem: Problem, mode: &[f64], control: &Control) -> Result<Vec<f64>> {
    let mut posterior = Posterior::new(problem, Space::new(problem.model, mode, true));
    let mut position = posterior.space.locate(mode);
    for power in [0.1, 0.01] {
        posterior.space.prior_power = power;
        lbfgs(&mut posterior, &mut position, EFFORT, control)?;
    }
    Ok(posterior.parameters_at(&position).to_vec())
}
