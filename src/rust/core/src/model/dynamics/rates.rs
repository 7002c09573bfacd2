//! Moves in continuous time, each at a rate that covariates multiply.
//!
//! The baseline is a matrix of rates, and each covariate has a matrix of log hazard ratios. Moves
//! may be *tied*: one then takes its baseline, or a covariate's effect, from another. The table has
//! each move's rate.

use super::generator::{self, Generator, runs};
use super::{Dynamics, ScaledRate};
use crate::axis::{Interval, TimeAxis};
use crate::error::{Result, require, require_length, require_positive};
use crate::model::coding::Coding;
use crate::model::gamma_law::GammaLaw;
use crate::model::layout::Blocks;
use crate::model::part::Part;
use crate::model::prior::{Law, Prior};
use crate::numeric::exponential::Shared;
use crate::numeric::size::{Any, Size};
use crate::states::StateSet;

/// Cells are counted by column.
#[derive(Clone, Debug)]
pub struct RatePriors {
    /// The shape of each cell's gamma prior. Zero forbids the move, as it must on the diagonal.
    pub moves: Vec<f64>,
    /// The rate of that prior.
    pub times: Vec<f64>,
    pub effect_sd: Vec<f64>,
    /// For each cell of the effects, the cell of the baseline whose effect it has, if any.
    pub sources: Vec<Option<usize>>,
    /// For each cell of the baseline, the cell whose rate it has. With none, its own is fixed.
    pub rate_sources: Vec<Option<usize>>,
    /// A usual gap between visits, and the total time for which subjects were followed. They set
    /// the scales of the arithmetic, and have no bearing on a result.
    pub gap: f64,
    pub exposure: f64,
    /// For each state in turn, the covariates of equally many who are in it; or nothing. They shape
    /// the sampler's coordinates, and have no bearing on a result either.
    pub samples: Vec<f64>,
}

struct Move {
    from: usize,
    to: usize,
    /// That of its baseline rate, which has a `law` if it is free and its own.
    position: usize,
    law: Option<Law>,
    /// The number of each term that acts on it, and the position of its effect.
    effects: Vec<(usize, usize)>,
}

pub struct Rates {
    states: usize,
    blocks: Blocks,
    moves: Vec<Move>,
    effect_sd: Vec<f64>,
    samples: Vec<f64>,
    generator: Generator,
}

impl Rates {
    pub fn new(states: usize, blocks: Blocks, priors: RatePriors) -> Result<Self> {
        let RatePriors {
            moves: shapes,
            times,
            effect_sd,
            sources,
            rate_sources,
            gap,
            exposure,
            samples,
        } = priors;
        let (cells, terms) = (states * states, blocks.terms());
        blocks.require_shapes([states; 2], [states; 2])?;
        require_length(&shapes, cells, "moves")?;
        require_length(&rate_sources, cells, "rate_sources")?;
        require_length(&times, cells, "times")?;
        require_length(&effect_sd, terms, "effect_sd")?;
        require_length(&sources, cells * terms, "sources")?;
        require_positive(&effect_sd, "effect_sd")?;
        require_positive(&[gap], "gap")?;
        require_positive(&[exposure], "exposure")?;
        let is_whole = samples.len() % (states * terms).max(1) == 0;
        require(is_whole, "samples", "must have all the terms for each state")?;
        let mut moves = Vec::new();
        for cell in (0..cells).filter(|&cell| shapes[cell] != 0.0) {
            let (from, to) = (cell % states, cell / states);
            require(from != to, "moves", "must be zero on the diagonal")?;
            require_positive(&shapes[cell..=cell], "moves")?;
            require_positive(&times[cell..=cell], "times")?;
            let mut effects = Vec::new();
            for (term, sources) in sources.chunks_exact(cells).enumerate() {
                let Some(source) = sources[cell] else { continue };
                let is_own = sources.get(source) == Some(&Some(source)) && shapes[source] != 0.0;
                require(is_own, "sources", "must name moves that have their own effects")?;
                effects.push((term, blocks.effects.at(source % states, source / states, term)));
            }
            let source = rate_sources[cell].unwrap_or(cell);
            let is_own = source == cell
                || (rate_sources.get(source) == Some(&Some(source)) && shapes[source] != 0.0);
            require(is_own, "rate_sources", "must name moves that have their own rates")?;
            let law = Law::Gamma(GammaLaw::new(shapes[cell], times[cell], gap, exposure));
            let (position, law) =
                (blocks.baseline.first + source, (rate_sources[cell] == Some(cell)).then_some(law));
            moves.push(Move { from, to, position, law, effects });
        }
        let seen = moves.iter().map(|own| generator::Move::seen(own.from, own.to)).collect();
        Ok(Self {
            states,
            blocks,
            generator: Generator::new(states, seen, gap),
            moves,
            effect_sd,
            samples,
        })
    }

    fn find(&self, from: usize, to: usize) -> Option<&Move> {
        let place = self.moves.binary_search_by_key(&(to, from), |own| (own.to, own.from));
        place.ok().map(|place| &self.moves[place])
    }

    #[inline(always)]
    fn rate(&self, own: &Move, parameters: &[f64], covariates: &[f64]) -> f64 {
        let shifts = own.effects.iter().map(|&(term, at)| covariates[term] * parameters[at]);
        let factor = if own.effects.is_empty() { 1.0 } else { shifts.sum::<f64>().exp() };
        parameters[own.position] * factor
    }

    #[inline(always)]
    fn table<'a>(&self, tables: &'a [f64], context: u32) -> &'a [f64] {
        &tables[context as usize * self.moves.len()..][..self.moves.len()]
    }
}

impl Part for Rates {
    fn table_size(&self) -> usize {
        self.moves.len()
    }

    fn priors(&self, first: usize, priors: &mut Vec<Prior>) {
        for own in &self.moves {
            priors.extend(own.law.map(|law| Prior::Scalar { cell: first + own.position, law }));
            for &(term, at) in &own.effects {
                if at == self.blocks.effects.at(own.from, own.to, term) {
                    priors
                        .push(Prior::Effects { cells: vec![first + at], sd: self.effect_sd[term] });
                }
            }
        }
    }

    fn tabulate(&self, parameters: &[f64], covariates: &[f64], table: &mut [f64]) {
        for (own, rate) in self.moves.iter().zip(table) {
            *rate = self.rate(own, parameters, covariates);
        }
    }

    fn pull_back(&self, covariates: &[f64], _: &[f64], rate_scores: &[f64], scores: &mut [f64]) {
        for (own, score) in self.moves.iter().zip(rate_scores) {
            scores[own.position] += score;
            own.effects.iter().for_each(|&(term, at)| scores[at] += covariates[term] * score);
        }
    }

    fn shift(&self, amount: f64, table: &mut [f64]) {
        let multiple = amount.exp();
        table.iter_mut().for_each(|rate| *rate *= multiple);
    }

    fn unshift(&self, _: &[f64], rate_scores: &mut [f64]) -> f64 {
        rate_scores.iter().sum()
    }

    fn signature(&self, _: usize) -> Vec<f64> {
        Vec::new()
    }

    /// A move that would take the values of a forbidden one keeps its own.
    fn permute(&self, order: &[usize], old: &[f64], new: &mut [f64]) {
        for own in &self.moves {
            let Some(source) = self.find(order[own.from], order[own.to]) else { continue };
            new[own.position] = old[source.position];
            for &(term, at) in &own.effects {
                let theirs = source.effects.iter().find(|effect| effect.0 == term);
                new[at] = theirs.map_or(0.0, |effect| old[effect.1]);
            }
        }
    }

    /// The coding must not mix terms that act on different moves, or are tied differently.
    fn recode(&self, coding: &Coding, old: &[f64], new: &mut [f64]) {
        let terms = self.blocks.terms();
        for own in &self.moves {
            let rate = self.rate(own, old, &coding.origin);
            new[own.position] = rate.clamp(f64::MIN_POSITIVE, f64::MAX);
            for &(term, at) in &own.effects {
                let factors = &coding.matrix[term * terms..][..terms];
                new[at] = own.effects.iter().map(|&(other, at)| factors[other] * old[at]).sum();
            }
        }
    }
}

impl Dynamics for Rates {
    fn axis(&self) -> TimeAxis {
        TimeAxis::Continuous { scale: self.generator.scale }
    }

    fn matrices(
        &self,
        tables: &[f64],
        intervals: &[Interval],
        matrices: &mut [f64],
        shared: &mut Shared,
    ) {
        let size = Any(self.states);
        for (first, run) in runs(intervals) {
            let own = &mut matrices[first * size.area()..][..run.len() * size.area()];
            self.generator.matrices(self.table(tables, run[0].context), run, own, shared);
        }
    }

    fn adjoint(
        &self,
        tables: &[f64],
        intervals: &[Interval],
        (matrices, adjoints): (&[f64], &mut [f64]),
        shared: &mut Shared,
        table_scores: &mut [f64],
    ) {
        table_scores.fill(0.0);
        let size = Any(self.states);
        for (first, run) in runs(intervals) {
            let range = first * size.area()..(first + run.len()) * size.area();
            let own = (&matrices[range.clone()], &mut adjoints[range]);
            let slopes = &mut table_scores[run[0].context as usize * self.moves.len()..];
            let table = self.table(tables, run[0].context);
            self.generator.adjoint((table, run), own, shared, slopes);
        }
        table_scores.iter_mut().zip(tables).for_each(|(score, rate)| *score *= rate);
    }

    fn scaled_rates(&self) -> Vec<ScaledRate> {
        let scaled = self.moves.iter().filter(|own| own.law.is_some() && !own.effects.is_empty());
        let length = self.samples.len() / self.states;
        let rate = |own: &Move| ScaledRate {
            position: own.position,
            effects: own.effects.clone(),
            sample: self.samples[own.from * length..][..length].to_vec(),
        };
        scaled.map(rate).collect()
    }

    fn absorb(&self, states: StateSet, tables: &mut [f64]) {
        let all = self.moves.iter().cycle().zip(tables);
        all.filter(|(own, _)| states.contains(own.from)).for_each(|(_, rate)| *rate = 0.0);
    }

    fn can_move(&self, from: usize, to: usize) -> bool {
        self.find(from, to).is_some()
    }

    /// An effect that no other move shares has no place to be known by.
    fn move_signature(&self, from: usize, to: usize) -> Vec<f64> {
        let Some(own) = self.find(from, to) else { return Vec::new() };
        let effects = own.effects.iter().flat_map(|effect @ &(term, at)| {
            let sharing = self.moves.iter().filter(|other| other.effects.contains(effect));
            [term as f64, if sharing.count() > 1 { at as f64 } else { -1.0 }]
        });
        let is_tied = self.moves.iter().filter(|other| other.position == own.position).count() > 1;
        let law = own.law.filter(|_| !is_tied).map_or([-1.0, own.position as f64], Law::constants);
        law.into_iter().chain(effects).collect()
    }
}
