//! Outcomes with a few parameters in each state, of which covariates shift the first.
//!
//! The baseline has a row for each state and a column for each parameter. The effects have one
//! column. The table has an *entry* for each state, then whether a value is given, and that value.

use super::{Constructor, Family};
use crate::error::{Result, require_length, require_positive};
use crate::model::coding::Coding;
use crate::model::correlation::Normal;
use crate::model::layout::Blocks;
use crate::model::part::Part;
use crate::model::prior::{Domain, Law, LawKind, Prior};
use crate::numeric::random::Random;
use crate::numeric::vector::{LANES, Lanes, Quad, vectorised};
use std::array::from_fn;
use std::marker::PhantomData;
use std::sync::Arc;

/// A state that is narrower than this, beside its prior, has collapsed on one value.
const COLLAPSED: f64 = 1e-3;

/// A distribution with `P` parameters. Its entry has `E` numbers: the parameters in one context,
/// and then whatever is worth computing once for all values.
pub trait Distribution<const P: usize, const E: usize>: Copy + Send + Sync + 'static {
    /// The first is `Real`, and then covariates add to the parameter, or `POSITIVE`, and then they
    /// add to its logarithm.
    const DOMAINS: [Domain; P];

    /// Whether it is the normal distribution, with its mean and standard deviation.
    const IS_NORMAL: bool = false;

    /// Whether a finite `value` has a density.
    fn supports(value: f64) -> bool;
    fn entry(parameters: [f64; P]) -> [f64; E];
    fn log_density(entry: &[f64; E], value: f64) -> f64;
    /// The derivatives of the log density: by a real parameter, and by the logarithm of a bounded
    /// one's distance from its bound.
    fn scores(entry: &[f64; E], value: f64) -> [f64; P];
    /// The mean and the variance.
    fn moments(entry: &[f64; E]) -> [f64; 2];
    fn draw(entry: &[f64; E], random: &mut Random) -> f64;

    /// How wide the distribution is at `parameters`, as a multiple of its width at the `centres` of
    /// their priors. Only a density that can grow without bound need say.
    fn relative_width(_parameters: [f64; P], _centres: [f64; P]) -> f64 {
        1.0
    }
}

/// The prior of one parameter in every state.
#[derive(Clone, Debug)]
pub struct ParameterPrior {
    pub law: LawKind,
    /// The law's first constant in each state, and then its second in each.
    pub constants: Vec<f64>,
}

#[derive(Clone, Debug)]
pub struct StatePriors {
    /// For each state, false if nothing is measured in it, as in death.
    pub measured: Vec<bool>,
    pub parameters: Vec<ParameterPrior>,
    /// For each covariate.
    pub effect_sd: Vec<f64>,
}

/// The line of a distribution in the table of families.
pub const fn measured<D: Distribution<P, E>, const P: usize, const E: usize>(_: D) -> Constructor {
    Constructor::Measured { domains: const { &D::DOMAINS }, build: Measured::<D, P, E>::build }
}

struct Measured<D, const P: usize, const E: usize> {
    blocks: Blocks,
    /// The prior of each parameter in each state; `None` where nothing is measured.
    laws: Vec<Option<[Law; P]>>,
    effect_sd: Vec<f64>,
    distribution: PhantomData<D>,
}

impl<D: Distribution<P, E>, const P: usize, const E: usize> Measured<D, P, E> {
    fn build(states: usize, blocks: Blocks, priors: StatePriors) -> Result<Arc<dyn Family>> {
        let StatePriors { measured, parameters, effect_sd } = priors;
        blocks.require_shapes([states, P], [states, 1])?;
        require_length(&measured, states, "measured")?;
        require_length(&parameters, P, "priors")?;
        require_length(&effect_sd, blocks.terms(), "effect_sd")?;
        require_positive(&effect_sd, "effect_sd")?;
        let mut laws = vec![Vec::new(); states];
        for (index, ParameterPrior { law, constants }) in parameters.iter().enumerate() {
            let mut read = || {
                require_length(constants, 2 * states, "constants")?;
                for state in (0..states).filter(|&state| measured[state]) {
                    let own = [constants[state], constants[states + state]];
                    laws[state].push(Law::new(*law, own, D::DOMAINS[index])?);
                }
                Result::Ok(())
            };
            read().map_err(|error| error.within(format_args!("priors[[{}]]", index + 1)))?;
        }
        let laws = laws.into_iter().map(|laws| laws.try_into().ok()).collect();
        Ok(Arc::new(Self { blocks, laws, effect_sd, distribution: PhantomData }))
    }

    /// The states in which something is measured, with their priors.
    fn measured_states(&self) -> impl Iterator<Item = (usize, &[Law; P])> {
        self.laws.iter().enumerate().filter_map(|(state, laws)| Some((state, laws.as_ref()?)))
    }

    fn baseline(&self, parameters: &[f64], state: usize) -> [f64; P] {
        from_fn(|column| parameters[self.blocks.baseline.at(state, column, 0)])
    }

    /// The first parameter, after covariates have added `shift` on the scale of its link.
    #[inline(always)]
    fn shift_first(value: f64, shift: f64) -> f64 {
        match D::DOMAINS[0] {
            Domain::Real => value + shift,
            Domain::Above(_) => value * shift.exp(),
        }
    }

    /// The place in a table of whether a value is given.
    #[inline(always)]
    fn given_at(&self) -> usize {
        E * self.laws.len()
    }

    #[inline(always)]
    fn given(&self, table: &[f64]) -> Option<f64> {
        (table[self.given_at()] != 0.0).then(|| table[self.given_at() + 1])
    }

    #[inline(always)]
    fn entry(table: &[f64], state: usize) -> [f64; E] {
        let own = &table[state * E..][..E];
        from_fn(|index| own[index])
    }
}

impl<D: Distribution<P, E>, const P: usize, const E: usize> Part for Measured<D, P, E> {
    fn table_size(&self) -> usize {
        self.given_at() + 2
    }

    fn priors(&self, first: usize, priors: &mut Vec<Prior>) {
        let Blocks { baseline, effects } = self.blocks;
        for (state, laws) in self.measured_states() {
            for (column, &law) in laws.iter().enumerate() {
                priors.push(Prior::Scalar { cell: first + baseline.at(state, column, 0), law });
            }
            for (term, &sd) in self.effect_sd.iter().enumerate() {
                priors.push(Prior::Effects { cells: vec![first + effects.at(state, 0, term)], sd });
            }
        }
    }

    fn tabulate(&self, parameters: &[f64], covariates: &[f64], table: &mut [f64]) {
        table[self.given_at()] = 0.0;
        for (state, _) in self.measured_states() {
            let effect = |term| parameters[self.blocks.effects.at(state, 0, term)];
            let shift: f64 = covariates.iter().enumerate().map(|(term, x)| x * effect(term)).sum();
            let mut own = self.baseline(parameters, state);
            own[0] = Self::shift_first(own[0], shift);
            table[state * E..][..E].copy_from_slice(&D::entry(own));
        }
    }

    fn pull_back(&self, covariates: &[f64], _: &[f64], table_scores: &[f64], scores: &mut [f64]) {
        let Blocks { baseline, effects } = self.blocks;
        for (state, _) in self.measured_states() {
            let own = Self::entry(table_scores, state);
            for (column, score) in own[..P].iter().enumerate() {
                scores[baseline.at(state, column, 0)] += score;
            }
            for (term, x) in covariates.iter().enumerate() {
                scores[effects.at(state, 0, term)] += x * own[0];
            }
        }
    }

    fn give(&self, value: f64, table: &mut [f64]) {
        table[self.given_at()..].copy_from_slice(&[1.0, value]);
    }

    fn shift(&self, amount: f64, table: &mut [f64]) {
        for (state, _) in self.measured_states() {
            let mut own: [f64; P] = from_fn(|index| table[state * E + index]);
            own[0] = Self::shift_first(own[0], amount);
            table[state * E..][..E].copy_from_slice(&D::entry(own));
        }
    }

    fn unshift(&self, _: &[f64], table_scores: &mut [f64]) -> f64 {
        table_scores.iter().step_by(E).sum()
    }

    fn signature(&self, state: usize) -> Vec<f64> {
        self.laws[state].iter().flatten().flat_map(|law| law.constants()).collect()
    }

    fn permute(&self, order: &[usize], old: &[f64], new: &mut [f64]) {
        self.blocks.gather(old, new, |state, column| (order[state], column));
    }

    fn recode(&self, coding: &Coding, old: &[f64], new: &mut [f64]) {
        let Blocks { baseline, effects } = self.blocks;
        coding.recode_effects(effects, old, new);
        let least = if D::DOMAINS[0] == Domain::Real { f64::MIN } else { f64::MIN_POSITIVE };
        for (state, _) in self.measured_states() {
            let (cell, shift) = (baseline.at(state, 0, 0), coding.shift(effects, old, state, 0));
            new[cell] = Self::shift_first(old[cell], shift).clamp(least, f64::MAX);
        }
    }
}

impl<D: Distribution<P, E>, const P: usize, const E: usize> Family for Measured<D, P, E> {
    fn supports(&self, value: f64) -> bool {
        value.is_finite() && D::supports(value)
    }

    fn can_emit(&self, state: usize, _: f64) -> bool {
        self.laws[state].is_some()
    }

    fn multiply_likelihoods(
        &self,
        table: &[f64],
        value: f64,
        likelihoods: &mut [f64],
        logs: &mut [f64],
    ) {
        for (state, laws) in self.laws.iter().enumerate() {
            match laws {
                Some(_) if self.given(table).is_some() => {}
                Some(_) => logs[state] += D::log_density(&Self::entry(table, state), value),
                None => likelihoods[state] = 0.0,
            }
        }
    }

    fn score(&self, table: &[f64], value: f64, counts: &[f64], table_scores: &mut [f64]) {
        if self.given(table).is_some() {
            return;
        }
        for (state, &count) in counts.iter().enumerate().filter(|(_, count)| **count > 0.0) {
            let scores = D::scores(&Self::entry(table, state), value);
            self.add_scores(state, &scores.map(|score| count * score), table_scores);
        }
    }

    #[inline(always)]
    fn add_scores(&self, state: usize, scores: &[f64], table_scores: &mut [f64]) {
        let totals = &mut table_scores[state * E..][..P];
        totals.iter_mut().zip(scores).for_each(|(total, score)| *total += score);
    }

    fn normal(&self, table: &[f64], state: usize) -> Option<Normal> {
        let is_normal = D::IS_NORMAL && self.laws[state].is_some();
        is_normal.then(|| Normal { mean: table[state * E], sd: table[state * E + 1] })
    }

    fn set_normal(&self, state: usize, Normal { mean, sd }: Normal, table: &mut [f64]) {
        table[state * E..][..E].copy_from_slice(&D::entry(from_fn(|at| [mean, sd][at.min(1)])));
    }

    fn add_log_densities(&self, table: &[Quad], value: f64, logs: &mut [Quad]) {
        if table[self.given_at()].0[0] != 0.0 {
            return;
        }
        vectorised!(V => for (state, _) in self.measured_states() {
            let (entries, mut found) = (&table[state * E..][..E], [0.0; LANES]);
            for (lane, log) in found.iter_mut().enumerate() {
                *log = D::log_density(&from_fn(|index| entries[index].0[lane]), value);
            }
            V::view_mut(logs)[state] += V::from_array(found);
        });
    }

    fn score_lanes(&self, table: &[Quad], value: f64, counts: &[Quad], scores: &mut [Quad]) {
        if table[self.given_at()].0[0] != 0.0 {
            return;
        }
        vectorised!(V => for (state, _) in self.measured_states() {
            let entries = &table[state * E..][..E];
            let of_lane = |lane: usize| D::scores(&from_fn(|index| entries[index].0[lane]), value);
            let by_lane: [[f64; P]; LANES] = from_fn(of_lane);
            let found: [[f64; LANES]; P] = from_fn(|index| from_fn(|lane| by_lane[lane][index]));
            let (zero, count) = (V::splat(0.0), V::view(counts)[state]);
            for (total, own) in V::view_mut(scores)[state * E..].iter_mut().zip(found) {
                *total += zero.if_less(count, count * V::from_array(own), zero);
            }
        });
    }

    fn location(&self, parameters: &[f64], state: usize) -> f64 {
        parameters[self.blocks.baseline.at(state, 0, 0)]
    }

    fn shifted(&self, table: &[f64], state: usize, column: usize) -> f64 {
        if self.laws[state].is_some() { table[state * E + column] } else { 0.0 }
    }

    fn describe(&self, table: &[f64], state: usize, chance: f64, description: &mut [f64]) {
        let given = self.given(table);
        if self.laws[state].is_some() && chance != 0.0 && !given.is_some_and(f64::is_nan) {
            let [mean, variance] =
                given.map_or_else(|| D::moments(&Self::entry(table, state)), |value| [value, 0.0]);
            description[0] += chance;
            description[1] += chance * mean;
            description[2] += chance * (mean * mean + variance);
        }
    }

    fn draw(&self, table: &[f64], state: usize, random: &mut Random) -> f64 {
        let draw = || D::draw(&Self::entry(table, state), random);
        if self.laws[state].is_some() { self.given(table).unwrap_or_else(draw) } else { f64::NAN }
    }

    fn has_collapsed(&self, parameters: &[f64]) -> bool {
        self.measured_states().any(|(state, laws)| {
            let centres = laws.map(|law| law.value(0.0));
            D::relative_width(self.baseline(parameters, state), centres) < COLLAPSED
        })
    }
}
