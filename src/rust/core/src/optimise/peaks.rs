//! Weighs modes by the mass of their normal approximations, and keeps those that matter.

use super::laplace::Laplace;
use super::modes::Mode;
use crate::control::Control;
use crate::error::{Error, Result, require, require_length, require_positive};
use crate::labels::matching::Matcher;
use crate::posterior::{Density, Posterior, Problem};
use rayon::prelude::*;

/// A mode matters if it has this share of the mass of all that were found.
const LEAST_SHARE: f64 = 0.03;

/// The most modes that are weighed: in general, and in a model of more than `LARGE` parameters.
const MOST_WEIGHED: [usize; 2] = [12, 3];
const LARGE: usize = 400;

/// Two approximations are of one mode if their centres are within this squared distance, in
/// standard deviations.
const SAME: f64 = 0.25;

/// What is added to every spread, so that a fixed parameter has one.
const LEAST_SPREAD: f64 = 1e-9;

/// A mode at which chains can start.
pub struct Peak {
    pub parameters: Vec<f64>,
    pub laplace: Option<Laplace>,
    /// Up to a constant. Without the curvature it is the height.
    log_mass: f64,
}

/// Several modes of one unit that matter, the heaviest first.
#[derive(Clone, Debug, PartialEq)]
pub struct Peaks {
    /// The unit's parameters at each, with labels that match those of the first.
    pub modes: Vec<Vec<f64>>,
    pub shares: Vec<f64>,
    /// The posterior standard deviation of each transformed parameter within a mode.
    pub spreads: Vec<f64>,
}

impl Peaks {
    pub(crate) fn check(&self, size: usize) -> Result<()> {
        require(!self.modes.is_empty(), "peaks$modes", "is empty")?;
        self.modes.iter().try_for_each(|mode| require_length(mode, size, "peaks$modes"))?;
        require_length(&self.spreads, size, "peaks$spreads")?;
        require_positive(&self.spreads, "peaks$spreads")
    }
}

impl Peak {
    fn new(problem: Problem, mode: &Mode, curved: bool, control: &Control) -> Result<Self> {
        if !curved {
            let parameters = mode.parameters.clone();
            return Ok(Self { parameters, laplace: None, log_mass: mode.height });
        }
        let laplace = Laplace::new(problem, &mode.parameters, control)?;
        let mut posterior = Posterior::new(problem, laplace.space.clone());
        let height = posterior.evaluate(&laplace.centre, &mut laplace.centre.clone());
        let log_mass = height + laplace.factor.diag().iter().map(|value| value.ln()).sum::<f64>();
        let parameters = posterior.parameters_at(&laplace.centre).to_vec();
        Ok(Self { parameters, laplace: Some(laplace), log_mass })
    }

    /// The standard deviations of the transformed parameters, when the states are put in `order`.
    fn spreads(&self, problem: Problem, matcher: &Matcher, order: &[usize]) -> Vec<f64> {
        let Some(laplace) = &self.laplace else { return vec![1.0; self.parameters.len()] };
        let mut posterior = Posterior::new(problem, laplace.space.clone());
        let mut variances = vec![0.0; self.parameters.len()];
        for column in laplace.factor.columns() {
            let [below, above] = [-0.5, 0.5].map(|step| {
                let mut position = laplace.centre.clone();
                position.iter_mut().zip(column).for_each(|(at, along)| *at += step * along);
                let mut parameters = posterior.parameters_at(&position).to_vec();
                problem.model.permute(order, &mut parameters);
                matcher.scale.apply(&parameters)
            });
            for (variance, (below, above)) in variances.iter_mut().zip(below.iter().zip(above)) {
                *variance += (above - below).powi(2);
            }
        }
        variances.into_iter().map(|variance| variance.sqrt() + LEAST_SPREAD).collect()
    }
}

/// The modes that matter, the heaviest first, and their description if there are several. `modes`
/// has the highest first. Their curvature is used if `curved`.
pub fn weigh(
    problem: Problem,
    mut modes: Vec<Mode>,
    curved: bool,
    matcher: &Matcher,
    control: &Control,
) -> Result<(Vec<Peak>, Option<Peaks>)> {
    let model = problem.model;
    modes.truncate(MOST_WEIGHED[usize::from(model.size() > LARGE)]);
    let approximate = |mode: &Mode| Peak::new(problem, mode, curved, control);
    let mut found = Vec::new();
    for peak in modes.par_iter().map(approximate).collect::<Vec<_>>() {
        match peak {
            Err(Error::Curvature) if !found.is_empty() => {}
            peak => found.push(peak?),
        }
    }
    if found.len() == 1 {
        return Ok((found, None));
    }

    // An approximation finds its own centre, and those of two modes can end at the same one.
    let as_it_is = Vec::from_iter(0..model.reported);
    let mut distinct: Vec<(Peak, Vec<f64>)> = Vec::new();
    for peak in found {
        let is_same = |(other, spreads): &(Peak, Vec<f64>)| {
            matcher.distance(&peak.parameters, &matcher.target(&other.parameters, spreads)) < SAME
        };
        if !curved || !distinct.iter().any(is_same) {
            let spreads = peak.spreads(problem, matcher, &as_it_is);
            distinct.push((peak, spreads));
        }
    }
    distinct.sort_by(|a, b| b.0.log_mass.total_cmp(&a.0.log_mass));
    let (mut peaks, spreads): (Vec<_>, Vec<_>) = distinct.into_iter().unzip();
    let masses = Vec::from_iter(peaks.iter().map(|peak| (peak.log_mass - peaks[0].log_mass).exp()));
    let total: f64 = masses.iter().sum();
    let shares = masses.iter().map(|mass| mass / total);
    let shares = Vec::from_iter(shares.take_while(|&share| share >= LEAST_SHARE));
    peaks.truncate(shares.len().max(1));
    let summary =
        (peaks.len() > 1).then(|| describe(problem, &peaks, shares, &spreads[0], matcher));
    Ok((peaks, summary))
}

fn describe(
    problem: Problem,
    peaks: &[Peak],
    shares: Vec<f64>,
    first_spreads: &[f64],
    matcher: &Matcher,
) -> Peaks {
    let target = matcher.target(&peaks[0].parameters, first_spreads);
    let (mut modes, mut variances) = (Vec::new(), vec![0.0; first_spreads.len()]);
    for peak in peaks {
        let order = matcher.order(&peak.parameters, &target);
        for (variance, spread) in variances.iter_mut().zip(peak.spreads(problem, matcher, &order)) {
            *variance += spread * spread / peaks.len() as f64;
        }
        modes.push(matcher.matched(&peak.parameters, &target));
    }
    Peaks { modes, shares, spreads: variances.into_iter().map(f64::sqrt).collect() }
}
