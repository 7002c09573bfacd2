//! The likelihood of known moves under proportional odds, at one exponential a move.
//!
//! With u and v the odds of lying above the cuts below and above a level, its chance is
//! (u - v) / ((1 + u) (1 + v)). Covariates multiply u and v alike. Terms that are not proportional
//! are the same throughout a stratum, whose odds are therefore proportional about cuts of its own.

use super::{Cumulative, Cuts, Row, narrow, pull_back_narrow};
use crate::model::lanes::{KnownMove, KnownMoves, SingleMoves, Spare, read_lane, write_lane};
use crate::numeric::vector::{LANES, Lanes, LogSum, Quad, vectorised};
use crate::states::MOST_STATES;

/// Moves are taken in blocks of this many, so that each loop is short and its steps overlap.
const BLOCK: usize = 64;

/// Larger odds could overflow in a product, and give NaN instead.
const LARGEST_ODDS: f64 = 1e100;

/// What moves between the same two states add up.
struct Totals<V> {
    weight: f64,
    /// The weighted sums of the chances of lying above the two cuts, and of the covariates' effect.
    above: [V; 2],
    shift: V,
    /// That of the logarithm of (1 + u) (1 + v).
    log_divisor: V,
}

impl Cumulative {
    /// `odds` are u and v without covariates, or zero where there is no such cut.
    #[inline(always)]
    fn add_block<V: Lanes>(
        &self,
        (moves, covariates): (&[KnownMove], &[f64]),
        (odds, has_lower): ([V; 2], bool),
        (parameters, scores, room): (&[V], &mut [V], &mut [V]),
        valued: bool,
        totals: &mut Totals<V>,
    ) {
        let (zero, one, terms) = (V::splat(0.0), V::splat(1.0), self.blocks.terms());
        let (values, divisors) = room[..2 * moves.len()].split_at_mut(moves.len());
        let effects = &parameters[self.blocks.effects.range()];
        values.fill(zero);
        // Two terms at a time, the last with itself at no weight if they are odd.
        for term in (0..terms).step_by(2) {
            let next = (term + 1).min(terms - 1);
            let pair = [effects[term], if next > term { effects[next] } else { zero }];
            for (value, x) in values.iter_mut().zip(covariates.chunks_exact(terms)) {
                *value += V::splat(x[term]) * pair[0] + V::splat(x[next]) * pair[1];
            }
        }
        if valued {
            for (&value, own) in values.iter().zip(moves) {
                totals.shift += V::splat(own.weight) * value;
            }
        }
        for value in &mut *values {
            *value = value.exp();
        }
        let (lower, mut largest) = (V::splat(f64::from(has_lower)), one);
        for ((value, divisor), own) in values.iter_mut().zip(&mut *divisors).zip(moves) {
            let (u, v, weight) = (odds[0] * *value, odds[1] * *value, V::splat(own.weight));
            *divisor = (one + u) * (one + v);
            largest = divisor.max(largest);
            let share = weight / *divisor;
            let above = [u * (one + v) * share, v * (one + u) * share];
            totals.above[0] += above[0];
            totals.above[1] += above[1];
            totals.weight += own.weight;
            *value = weight * lower - (above[0] + above[1]);
        }
        totals.log_divisor += largest.if_less(V::splat(LARGEST_ODDS), zero, V::splat(f64::NAN));
        let scores = &mut scores[self.blocks.effects.range()];
        for term in (0..terms).step_by(2) {
            let (next, mut sums) = ((term + 1).min(terms - 1), [zero; 2]);
            for (&value, x) in values.iter().zip(covariates.chunks_exact(terms)) {
                sums[0] += V::splat(x[term]) * value;
                sums[1] += V::splat(x[next]) * value;
            }
            scores[term] += sums[0];
            scores[next] += if next > term { sums[1] } else { zero };
        }
        if valued {
            let mut logs = LogSum::new();
            for (own, &divisor) in moves.iter().zip(&*divisors) {
                logs.add(own.weight, divisor);
            }
            totals.log_divisor += logs.total();
        }
    }

    /// The log-likelihood of moves between the same two states.
    #[inline(always)]
    fn differentiate_run<V: Lanes>(
        &self,
        (moves, covariates): (&[KnownMove], &[f64]),
        (parameters, scores, room): (&[V], &mut [V], &mut [V]),
        valued: bool,
    ) -> V {
        let (zero, KnownMove { from, to, .. }) = (V::splat(0.0), moves[0]);
        let level = self.scale.levels.iter().position(|&column| column == to);
        let Some(level) = level.filter(|_| self.scale.rows[from] == Row::OnScale) else {
            return if self.can_give(from, to) { zero } else { V::splat(f64::NAN) };
        };
        let (location, first) = (self.location_of(from), self.scale.cuts.first);
        let cuts = [level.checked_sub(1), (level < self.cuts()).then_some(level)];
        let (mut logs, mut odds) = ([zero; 2], [zero; 2]);
        for side in 0..2 {
            if let Some(cut) = cuts[side] {
                logs[side] = parameters[location] - parameters[first + cut];
                odds[side] = logs[side].exp();
            }
        }
        let mut totals = Totals { weight: 0.0, above: [zero; 2], shift: zero, log_divisor: zero };
        for (index, block) in moves.chunks(BLOCK).enumerate() {
            let terms = self.blocks.terms();
            let own = (block, &covariates[index * BLOCK * terms..][..block.len() * terms]);
            self.add_block(own, (odds, level > 0), (parameters, scores, room), valued, &mut totals);
        }
        // The numerator is u times `share`, but for the lowest level, where it is one.
        let (weight, mut share) = (V::splat(totals.weight), V::splat(1.0));
        let mut slopes = [zero - totals.above[0], zero - totals.above[1]];
        let mut log_lik = zero - totals.log_divisor;
        if level > 0 {
            if level < self.cuts() {
                share = V::from_array((logs[1] - logs[0]).to_array().map(|log| -log.exp_m1()));
            }
            let extra = weight / share;
            slopes = [slopes[0] + extra, slopes[1] + (weight - extra)];
            let term = weight * (logs[0] + share.ln()) + totals.shift;
            log_lik += zero.if_less(share, term, V::splat(f64::NAN));
        }
        for side in 0..2 {
            if let Some(cut) = cuts[side] {
                scores[location] += slopes[side];
                scores[first + cut] += zero - slopes[side];
            }
        }
        log_lik
    }

    /// The effects lie one term after another, and `room` has two blocks.
    fn differentiate_proportional(
        &self,
        moves: &KnownMoves,
        (parameters, scores, room): (&[Quad], &mut [Quad], &mut [Quad]),
        valued: bool,
    ) -> Quad {
        vectorised!(V => {
            let (mut log_lik, room) = (V::splat(0.0), V::view_mut(room));
            for run in moves.runs(self.blocks.terms(), usize::MAX) {
                let numbers = (V::view(parameters), V::view_mut(scores), &mut *room);
                log_lik += self.differentiate_run(run, numbers, valued);
            }
            Quad(log_lik.to_array())
        })
    }

    fn uneven_terms(&self) -> impl Iterator<Item = usize> {
        (0..self.blocks.terms()).filter(|&term| !self.scale.proportional[term])
    }

    /// Turns the `parameters` into those of the stratum with these `covariates`. Gives the widths
    /// between its cuts in each lane.
    fn enter_stratum(&self, covariates: &[f64], parameters: &mut [Quad]) -> [Cuts; LANES] {
        let (mut widths, mut cuts) = ([[0.0; MOST_STATES]; LANES], [0.0; MOST_STATES]);
        let cuts = &mut cuts[..self.cuts()];
        for (lane, widths) in widths.iter_mut().enumerate() {
            read_lane(&parameters[self.scale.cuts.range()], lane, cuts);
            for term in self.uneven_terms() {
                for (cut, value) in cuts.iter_mut().enumerate() {
                    *value -= covariates[term] * parameters[self.effect(cut, term)].0[lane];
                }
            }
            narrow(cuts, &mut widths[..self.cuts() - 1]);
            write_lane(cuts, lane, &mut parameters[self.scale.cuts.range()]);
        }
        for (term, &is_even) in self.scale.proportional.iter().enumerate() {
            parameters[self.blocks.effects.first + term] =
                if is_even { parameters[self.effect(0, term)] } else { Quad::default() };
        }
        widths
    }

    /// Adds to the `scores` those that follow from a stratum's `own`.
    fn leave_stratum(
        &self,
        (covariates, widths): (&[f64], &[Cuts; LANES]),
        own: &[Quad],
        scores: &mut [Quad],
    ) {
        let slopes = &mut [0.0; MOST_STATES][..self.cuts()];
        for (lane, widths) in widths.iter().enumerate() {
            read_lane(&own[self.scale.cuts.range()], lane, slopes);
            pull_back_narrow(widths[..self.cuts() - 1].iter().copied(), slopes);
            for (cut, slope) in slopes.iter().enumerate() {
                scores[self.scale.cuts.first + cut].0[lane] += slope;
                for term in self.uneven_terms() {
                    scores[self.effect(cut, term)].0[lane] -= covariates[term] * slope;
                }
            }
        }
        self.blocks.baseline.range().for_each(|cell| scores[cell] += own[cell]);
        for term in (0..self.blocks.terms()).filter(|&term| self.scale.proportional[term]) {
            scores[self.effect(0, term)] += own[self.blocks.effects.first + term];
        }
    }
}

impl SingleMoves for Cumulative {
    fn stratum(&self, covariates: &[f64]) -> Vec<u64> {
        self.uneven_terms().map(|term| covariates[term].to_bits()).collect()
    }

    fn differentiate(
        &self,
        moves: &KnownMoves,
        parameters: &[Quad],
        valued: bool,
        scores: &mut [Quad],
        spare: &mut Spare,
    ) -> Quad {
        let (room, rest) = spare.quads(2 * (BLOCK + parameters.len())).split_at_mut(2 * BLOCK);
        if !self.can_cross {
            return self.differentiate_proportional(moves, (parameters, scores, room), valued);
        }
        let (own, own_scores) = rest.split_at_mut(parameters.len());
        own.copy_from_slice(parameters);
        own_scores.fill(Quad::default());
        let widths = self.enter_stratum(&moves.covariates, own);
        let log_lik = self.differentiate_proportional(moves, (own, own_scores, room), valued);
        self.leave_stratum((&moves.covariates, &widths), own_scores, scores);
        log_lik
    }
}
