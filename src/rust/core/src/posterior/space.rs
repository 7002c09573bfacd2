//! The map from unbounded coordinates to the parameters, with the prior on those coordinates.

use super::averages::Average;
use super::bends::Bend;
use super::centres::Centres;
use super::exposed::Exposed;
use super::sticks::Sticks;
use super::sums::Sums;
use crate::model::Model;
use crate::model::gamma_law::GammaLaw;
use crate::model::informative::Informative;
use crate::model::prior::{Law, Prior, effect_log_densities};
use crate::numeric::hash::QuickMap;
use crate::numeric::vector::Aligned;
use std::sync::Arc;

/// The sticks take the first coordinates, then come the scalars, the effects, and last the
/// sums, the centres and the bends.
#[derive(Clone)]
pub struct Space {
    /// The parameters by which the sticks are ordered, so that the largest share breaks last.
    pub anchor: Vec<f64>,
    pub sticks: Sticks,
    scalars: Vec<(usize, Law)>,
    /// For each scalar, what takes its score to the derivative by the coordinate last placed.
    factors: Vec<f64>,
    effects: Vec<(Vec<usize>, f64)>,
    averages: Vec<Average>,
    exposed: Vec<Exposed>,
    /// Room for the scores that those pass on to the effects.
    passed: Vec<f64>,
    sums: Vec<Sums>,
    centres: Vec<Centres>,
    bends: Vec<Bend>,
    informative: Vec<Arc<Informative>>,
    /// Their scores at the parameters last placed.
    prior_scores: Vec<f64>,
    is_informed: bool,
    /// The power of the scalars' and the effects' prior: one, or zero if the prior is left out.
    pub prior_power: f64,
    pub dimension: usize,
}

impl Space {
    pub fn new(model: &Model, anchor: &[f64], with_prior: bool) -> Self {
        let (mut simplexes, mut scalars, mut effects) = (Vec::new(), Vec::new(), Vec::new());
        let mut others = Vec::new();
        for prior in model.priors() {
            match prior {
                Prior::Dirichlet { cells, concentrations } => {
                    let mut simplex: Vec<(usize, f64)> =
                        cells.into_iter().zip(concentrations).collect();
                    simplex.sort_by(|a, b| anchor[a.0].total_cmp(&anchor[b.0]));
                    simplexes.push(simplex);
                }
                Prior::Scalar { cell, law } => scalars.push((cell, law)),
                Prior::Effects { cells, sd } => effects.push((cells, sd)),
                other => others.push(other),
            }
        }
        let sticks = Sticks::new(&simplexes, with_prior);
        let scalar_places: QuickMap<_, _> = scalars
            .iter()
            .zip(sticks.count..)
            .map(|(&(cell, law), at)| (cell, (at, law)))
            .collect();
        let each = effects.iter().flat_map(|(cells, sd)| cells.iter().map(|&cell| (cell, *sd)));
        let first = sticks.count + scalars.len();
        let mut dimension = first + each.clone().count();
        let (mut sums, mut centres, mut bends) = (Vec::new(), Vec::new(), Vec::new());
        for prior in others {
            let first = dimension;
            if let Prior::Linear(linear) = prior {
                dimension += linear.cells.len();
                sums.push(Sums::new(linear, first));
            } else if let Prior::Penalised { spread, cells, shares } = prior {
                let own = Centres::new(
                    [spread, scalar_places[&spread].0 - sticks.count, first],
                    cells,
                    shares,
                );
                dimension += own.dimension();
                centres.push(own);
            } else if let Prior::Smooth { spread, cells, sd } = prior {
                dimension += cells.len();
                bends.push(Bend::new(
                    [spread, scalar_places[&spread].0 - sticks.count, first],
                    cells,
                    sd,
                ));
            }
        }
        let effect_places: QuickMap<_, _> =
            each.zip(first..).map(|((cell, sd), at)| (cell, (at, sd))).collect();
        let averages = Average::all(
            model,
            |cell| scalar_places.get(&cell).copied(),
            |cell| effect_places.get(&cell).copied(),
        );
        Self {
            anchor: anchor.to_vec(),
            sticks,
            factors: vec![1.0; scalars.len()],
            scalars,
            effects,
            averages,
            exposed: Exposed::all(model, |cell| scalar_places.get(&cell).copied()),
            passed: vec![0.0; model.size()],
            sums,
            centres,
            bends,
            informative: if with_prior { model.informative.clone() } else { Vec::new() },
            prior_scores: vec![0.0; model.size()],
            is_informed: false,
            prior_power: f64::from(with_prior),
            dimension,
        }
    }

    /// Finds, once, what the data tell of the centres and the bends at the anchor. `differentiate`
    /// gives the scores at some parameters, if the data are possible there.
    pub fn inform(&mut self, mut differentiate: impl FnMut(&[f64]) -> Option<Vec<f64>>) {
        let is_needed = self.centres.len() + self.bends.len() > 0;
        if std::mem::replace(&mut self.is_informed, true) || !is_needed {
            return;
        }
        let Some(here) = differentiate(&self.anchor) else { return };
        let mut along = |cells: &[usize], nudge: f64| {
            let mut moved = self.anchor.clone();
            cells.iter().for_each(|&cell| moved[cell] += nudge);
            let slope = |scores: &[f64]| cells.iter().map(|&cell| scores[cell]).sum::<f64>();
            differentiate(&moved)
                .map_or(0.0, |there| ((slope(&here) - slope(&there)) / nudge).max(0.0))
        };
        for centres in &mut self.centres {
            let cells = Vec::from_iter(centres.members.iter().map(|member| member.0));
            centres.information = along(&cells, 0.01 * self.anchor[centres.spread]);
        }
        self.bends.iter_mut().for_each(|own| own.information = along(&own.cells, 0.01 * own.unit));
    }

    /// Sets the free parameters. Gives the log prior, and sets `gradient` to its derivatives.
    pub fn place(
        &mut self,
        coordinates: &[f64],
        parameters: &mut [f64],
        gradient: &mut [f64],
    ) -> f64 {
        self.place_for(true, coordinates, parameters, gradient)
    }

    /// The same. Unless it is `valued`, the log prior may lack terms, which saves their logarithms.
    pub fn place_for(
        &mut self,
        valued: bool,
        coordinates: &[f64],
        parameters: &mut [f64],
        gradient: &mut [f64],
    ) -> f64 {
        self.sticks.valued = valued;
        let mut log_prior = self.sticks.place(coordinates, parameters, gradient);
        let mut at = self.sticks.count;
        for (&(cell, law), factor) in self.scalars.iter().zip(&mut self.factors) {
            let (log_density, slope) = law.log_density(coordinates[at]);
            (parameters[cell], *factor) = law.place(coordinates[at]);
            log_prior += self.prior_power * log_density;
            gradient[at] = self.prior_power * slope;
            at += 1;
        }
        for (cells, sd) in &self.effects {
            let own = coordinates[at..at + cells.len()].iter().copied();
            for (&cell, (log_density, slope)) in cells.iter().zip(effect_log_densities(own)) {
                parameters[cell] = sd * coordinates[at];
                log_prior += self.prior_power * log_density;
                gradient[at] = self.prior_power * slope;
                at += 1;
            }
        }
        for sums in &mut self.sums {
            log_prior += sums.place(coordinates, self.prior_power, parameters, gradient);
        }
        for centres in &mut self.centres {
            let (log_density, slope) = centres.place(coordinates, parameters, gradient);
            log_prior += log_density;
            gradient[self.sticks.count + centres.scalar] += slope * self.factors[centres.scalar];
        }
        for bend in &mut self.bends {
            let (log_density, slope) = bend.place(coordinates, parameters, gradient);
            log_prior += log_density;
            gradient[self.sticks.count + bend.scalar] += slope * self.factors[bend.scalar];
        }
        // The scalars were placed as averages. Their priors are those of the baselines.
        let (power, first, factors) = (self.prior_power, self.sticks.count, &self.factors);
        let mut lower = |(rate, at, law): (&mut f64, usize, GammaLaw),
                         log_ratio: f64,
                         gradient: &mut [f64]| {
            let mean = std::mem::replace(rate, (*rate * (-log_ratio).exp()).max(f64::MIN_POSITIVE));
            let gain = power * law.rate * (mean - *rate);
            log_prior += gain - power * law.shape * log_ratio;
            gradient[at] += gain * factors[at - first];
            power * (law.shape - law.rate * *rate)
        };
        for own in &mut self.averages {
            let rate = (&mut parameters[own.cell], own.coordinate, own.law);
            let score = lower(rate, own.log_ratio(coordinates), gradient);
            own.set_slopes(coordinates);
            own.pull_back(score, gradient);
        }
        if !self.exposed.is_empty() {
            self.passed.fill(0.0);
            for own in &mut self.exposed {
                let log_ratio = own.log_ratio(parameters);
                let rate = (&mut parameters[own.cell], own.coordinate, own.law);
                own.pull_back(lower(rate, log_ratio, gradient), &mut self.passed);
            }
            self.pull_back_effects(&self.passed, gradient);
        }
        if !self.informative.is_empty() {
            self.prior_scores.fill(0.0);
            let each = self.informative.iter();
            log_prior +=
                each.map(|own| own.log_ratio(parameters, &mut self.prior_scores)).sum::<f64>();
        }
        log_prior
    }

    /// Adds the derivatives of the log-likelihood and of any informative priors, at the coordinates
    /// last placed.
    pub fn pull_back(&mut self, scores: &[f64], gradient: &mut [f64]) {
        if self.informative.is_empty() {
            return self.pull_scores_back(scores, gradient);
        }
        let totals = Vec::from_iter(scores.iter().zip(&self.prior_scores).map(|(a, b)| a + b));
        self.pull_scores_back(&totals, gradient);
    }

    fn pull_scores_back(&mut self, scores: &[f64], gradient: &mut [f64]) {
        self.sticks.pull_back(scores, gradient);
        let scalars =
            self.scalars.iter().zip(&self.factors).zip(&mut gradient[self.sticks.count..]);
        scalars.for_each(|((&(cell, _), factor), total)| *total += scores[cell] * factor);
        if self.exposed.is_empty() {
            self.pull_back_effects(scores, gradient);
        } else {
            self.passed.copy_from_slice(scores);
            self.exposed.iter().for_each(|own| own.pull_back(scores[own.cell], &mut self.passed));
            self.pull_back_effects(&self.passed, gradient);
        }
        self.averages.iter().for_each(|own| own.pull_back(scores[own.cell], gradient));
        self.sums.iter().for_each(|own| own.pull_back(scores, gradient));
        for centres in &self.centres {
            let slope = centres.pull_back(scores, gradient);
            gradient[self.sticks.count + centres.scalar] += slope * self.factors[centres.scalar];
        }
    }

    fn pull_back_effects(&self, scores: &[f64], gradient: &mut [f64]) {
        let effects = self
            .effects
            .iter()
            .flat_map(|(cells, sd)| cells.iter().map(move |&cell| scores[cell] * sd));
        let totals = gradient[self.sticks.count + self.scalars.len()..].iter_mut();
        totals.zip(effects).for_each(|(total, slope)| *total += slope);
        for bend in &self.bends {
            let slope = bend.pull_back(scores, gradient);
            gradient[self.sticks.count + bend.scalar] += slope * self.factors[bend.scalar];
        }
    }

    /// The inverse of `place`.
    pub fn locate(&self, parameters: &[f64]) -> Aligned {
        let mut coordinates = Aligned::zeros(self.dimension);
        self.sticks.locate(parameters, &mut coordinates);
        let scalars = self.scalars.iter().map(|&(cell, law)| law.coordinate(parameters[cell]));
        let effects = self
            .effects
            .iter()
            .flat_map(|(cells, sd)| cells.iter().map(move |&cell| parameters[cell] / sd));
        coordinates[self.sticks.count..]
            .iter_mut()
            .zip(scalars.chain(effects))
            .for_each(|(slot, value)| *slot = value);
        self.sums.iter().for_each(|own| own.locate(parameters, &mut coordinates));
        self.centres.iter().for_each(|own| own.locate(parameters, &mut coordinates));
        self.bends.iter().for_each(|own| own.locate(parameters, &mut coordinates));
        for average in &self.averages {
            let mean = parameters[average.cell] * average.log_ratio(&coordinates).exp();
            coordinates[average.coordinate] = average.law.coordinate(mean);
        }
        for mut own in self.exposed.iter().cloned() {
            let mean = parameters[own.cell] * own.log_ratio(parameters).exp();
            coordinates[own.coordinate] = own.law.coordinate(mean);
        }
        coordinates
    }
}
