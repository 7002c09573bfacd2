//! Rows of probabilities over an ordered scale, by cumulative logits.
//!
//! The log odds of lying above a cut are the row's *location*, less that cut, plus the effects of
//! the covariates. The baseline has the locations, and the cuts are a block of their own. A term
//! that is not proportional has an effect for each cut. The table is stored by column.

mod moves;
mod tables;

use super::coding::Coding;
use super::layout::{Block, Blocks};
use super::linear::Linear;
use super::part::Part;
use super::prior::Prior;
use crate::error::{Result, require, require_length, require_positive};
use crate::states::MOST_STATES;
use tables::within_room;

/// Effects that differ between the cuts could make two of them cross. So a width below this is
/// replaced by one that decays towards zero, with the same value and slope here.
const NARROW: f64 = 0.05;
/// Log odds are held within this, so that a product of two odds is finite.
const FARTHEST: f64 = 300.0;
const LEAST_CHANCE: f64 = 1e-200;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Row {
    OnScale,
    /// Always this column, as a death is.
    Certain(usize),
    Silent,
}

/// The permutations of the states that the part and its prior allow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Symmetry {
    None,
    /// Any of the rows on the scale.
    Rows,
    /// That which reverses the rows and the scale together.
    Reversal,
}

/// The parameter that is zero, since only differences between locations and cuts matter.
#[derive(Clone, Copy, Debug)]
pub enum Anchor {
    Location(usize),
    Cut(usize),
}

#[derive(Clone, Debug)]
pub struct Scale {
    pub rows: Vec<Row>,
    pub columns: usize,
    /// The columns that make up the scale, from the lowest.
    pub levels: Vec<usize>,
    pub cuts: Block,
    pub anchor: Anchor,
    pub symmetry: Symmetry,
    /// For each covariate.
    pub proportional: Vec<bool>,
    pub effect_sd: Vec<f64>,
    /// Those of the locations and the cuts, and of any effects that are not independent.
    pub priors: Vec<Linear>,
}

pub struct Cumulative {
    blocks: Blocks,
    pub(super) scale: Scale,
    pub(super) can_cross: bool,
}

type Cuts = [f64; MOST_STATES];

fn odds(log: f64) -> f64 {
    log.clamp(-FARTHEST, FARTHEST).exp()
}

impl Scale {
    fn check(&self, states: usize, blocks: Blocks) -> Result<()> {
        let is_scale = (2..=MOST_STATES).contains(&self.levels.len())
            && self.levels.is_sorted_by(|a, b| a < b)
            && self.levels.iter().all(|&level| level < self.columns);
        require(is_scale, "levels", "must be two or more columns, in order")?;
        let cuts = self.levels.len() - 1;
        let columns = if self.proportional.contains(&false) { cuts } else { 1 };
        blocks.require_shapes([states, 1], [1, columns])?;
        require(self.cuts.shape == [cuts, 1, 1], "cuts", "must have one fewer than the levels")?;
        require_length(&self.rows, states, "rows")?;
        let is_known = |row: &Row| !matches!(row, Row::Certain(at) if *at >= self.columns);
        require(self.rows.iter().all(is_known), "rows", "is out of range")?;
        require(self.rows.contains(&Row::OnScale), "rows", "has none on the scale")?;
        let is_anchored = match self.anchor {
            Anchor::Location(row) => row < states,
            Anchor::Cut(cut) => cut < cuts,
        };
        require(is_anchored, "anchor", "is out of range")?;
        require_length(&self.proportional, blocks.terms(), "proportional")?;
        require_length(&self.effect_sd, blocks.terms(), "effect_sd")?;
        require_positive(&self.effect_sd, "effect_sd")
    }
}

impl Cumulative {
    pub fn new(states: usize, blocks: Blocks, scale: Scale) -> Result<Self> {
        scale.check(states, blocks)?;
        Ok(Self { blocks, can_cross: scale.proportional.contains(&false), scale })
    }

    pub(super) fn states(&self) -> usize {
        self.scale.rows.len()
    }

    fn cuts(&self) -> usize {
        self.scale.levels.len() - 1
    }

    pub(super) fn location_of(&self, row: usize) -> usize {
        self.blocks.baseline.at(row, 0, 0)
    }

    pub(super) fn can_give(&self, row: usize, column: usize) -> bool {
        match self.scale.rows[row] {
            Row::OnScale => self.scale.levels.contains(&column),
            own => own == Row::Certain(column),
        }
    }

    fn free_rows(&self) -> impl Iterator<Item = usize> {
        (0..self.states()).filter(|&row| self.scale.rows[row] == Row::OnScale)
    }

    #[inline(always)]
    fn cell(&self, row: usize, level: usize) -> usize {
        row + self.scale.levels[level] * self.states()
    }

    #[inline(always)]
    fn effect(&self, cut: usize, term: usize) -> usize {
        self.blocks.effects.at(0, if self.scale.proportional[term] { 0 } else { cut }, term)
    }

    #[inline(always)]
    fn added(&self, parameters: &[f64], covariates: &[f64], cut: usize) -> f64 {
        covariates.iter().enumerate().map(|(term, x)| x * parameters[self.effect(cut, term)]).sum()
    }

    /// Sets the chance of lying above each cut.
    #[inline(always)]
    fn find_above(&self, table: &[f64], row: usize, above: &mut [f64]) {
        let mut total = 0.0;
        for cut in (0..self.cuts()).rev() {
            total += table[self.cell(row, cut + 1)];
            above[cut] = total;
        }
    }

    /// Passes the derivatives by the cuts back through any narrow widths, which the table shows.
    fn reverse_narrowing(&self, table: &[f64], slopes: &mut [f64]) {
        let Some(row) = self.free_rows().next() else { return };
        let mut above: Cuts = [0.0; MOST_STATES];
        self.find_above(table, row, &mut above);
        let mut below = 0.0;
        let widths = (0..self.cuts() - 1).map(|cut| {
            below += table[self.cell(row, cut)];
            (table[self.cell(row, cut + 1)] / (below * above[cut + 1])).ln_1p()
        });
        pull_back_narrow(widths, slopes);
    }

    /// Moves the locations and the cuts together, until the anchor is zero.
    fn set_anchor(&self, parameters: &mut [f64]) {
        let origin = parameters[match self.scale.anchor {
            Anchor::Location(row) => self.location_of(row),
            Anchor::Cut(cut) => self.scale.cuts.first + cut,
        }];
        let cells = self.free_rows().map(|row| self.location_of(row));
        cells.chain(self.scale.cuts.range()).for_each(|cell| parameters[cell] -= origin);
    }

    fn reverse(&self, old: &[f64], new: &mut [f64]) {
        let (states, cuts) = (self.states(), self.cuts());
        for row in 0..states {
            new[self.location_of(row)] = -old[self.location_of(states - 1 - row)];
        }
        for (cut, mirror) in (0..cuts).zip((0..cuts).rev()) {
            new[self.scale.cuts.first + cut] = -old[self.scale.cuts.first + mirror];
            for term in 0..self.blocks.terms() {
                new[self.effect(cut, term)] = -old[self.effect(mirror, term)];
            }
        }
        self.set_anchor(new);
    }
}

pub(super) fn is_reversal(order: &[usize]) -> bool {
    order.len() > 1 && order.is_sorted_by(|a, b| a > b)
}

/// Sets the widths between the `cuts`, and parts those that are too close, about their middle.
fn narrow(cuts: &mut [f64], widths: &mut [f64]) {
    let mut added = 0.0;
    for (cut, width) in widths.iter_mut().enumerate() {
        let plain = cuts[cut + 1] + added - cuts[cut];
        *width = if plain < NARROW { NARROW * (plain / NARROW - 1.0).exp() } else { plain };
        added += *width - plain;
        cuts[cut + 1] += added;
    }
    cuts.iter_mut().for_each(|cut| *cut -= 0.5 * added);
}

/// Turns the derivatives by the cuts that `narrow` gives into those by the cuts that it took.
fn pull_back_narrow(widths: impl Iterator<Item = f64>, slopes: &mut [f64]) {
    let (mut later, mut passed) = (0.5 * slopes.iter().sum::<f64>(), 0.0);
    for (cut, width) in widths.enumerate() {
        later -= slopes[cut];
        let by_width = if width < NARROW { (width / NARROW - 1.0) * later } else { 0.0 };
        slopes[cut] += passed - by_width;
        passed = by_width;
    }
    slopes[slopes.len() - 1] += passed;
}

impl Part for Cumulative {
    fn table_size(&self) -> usize {
        self.states() * self.scale.columns
    }

    fn extent(&self) -> usize {
        let cells = self.scale.priors.iter().flat_map(|prior| &prior.cells);
        cells.map(|cell| cell + 1).fold(self.scale.cuts.range().end, usize::max)
    }

    fn priors(&self, first: usize, priors: &mut Vec<Prior>) {
        priors.extend(self.scale.priors.iter().map(|own| Prior::Linear(own.moved_to(first))));
        for (term, &sd) in self.scale.effect_sd.iter().enumerate() {
            let cuts = if self.scale.proportional[term] { 1 } else { self.cuts() };
            if !self.scale.priors.iter().any(|own| own.cells.contains(&self.effect(0, term))) {
                let cells = (0..cuts).map(|cut| first + self.effect(cut, term)).collect();
                priors.push(Prior::Effects { cells, sd });
            }
        }
    }

    fn tabulate(&self, parameters: &[f64], covariates: &[f64], table: &mut [f64]) {
        within_room!(self, V, N => self.tabulate_within::<V, N>(parameters, covariates, table));
    }

    fn pull_back(&self, covariates: &[f64], table: &[f64], counts: &[f64], scores: &mut [f64]) {
        within_room!(self, V, N => {
            let [rows, mut cuts] = self.slopes::<V, N>(table, counts);
            self.free_rows().for_each(|row| scores[self.location_of(row)] += rows[row]);
            if self.can_cross {
                self.reverse_narrowing(table, &mut cuts[..self.cuts()]);
            }
            for (cut, slope) in cuts[..self.cuts()].iter().enumerate() {
                scores[self.scale.cuts.first + cut] += slope;
                for (term, x) in covariates.iter().enumerate() {
                    scores[self.effect(cut, term)] -= x * slope;
                }
            }
        });
    }

    fn shift(&self, amount: f64, table: &mut [f64]) {
        let (multiple, mut above): (f64, Cuts) = (odds(amount), [0.0; MOST_STATES]);
        for row in self.free_rows() {
            self.find_above(table, row, &mut above);
            let (mut below, mut before) = (0.0, multiple);
            for (level, above) in above[..=self.cuts()].iter().enumerate() {
                let chance = &mut table[self.cell(row, level)];
                below += *chance;
                let after = below + multiple * above;
                *chance = (*chance * (multiple / before) / after).max(LEAST_CHANCE);
                before = after;
            }
        }
    }

    fn unshift(&self, table: &[f64], counts: &mut [f64]) -> f64 {
        within_room!(self, V, N => self.slopes::<V, N>(table, counts)[0].iter().sum())
    }

    fn signature(&self, state: usize) -> Vec<f64> {
        let is_alike =
            self.scale.symmetry != Symmetry::None && self.scale.rows[state] == Row::OnScale;
        Vec::from_iter((!is_alike).then_some(state as f64))
    }

    fn permute(&self, order: &[usize], old: &[f64], new: &mut [f64]) {
        match self.scale.symmetry {
            Symmetry::Rows => self.blocks.baseline.gather(old, new, |row, _| (order[row], 0)),
            Symmetry::Reversal if is_reversal(order) => self.reverse(old, new),
            _ => {}
        }
    }

    /// The coding must not add a term that is not proportional to one that is.
    fn recode(&self, coding: &Coding, old: &[f64], new: &mut [f64]) {
        let terms = self.blocks.terms();
        for cut in 0..self.cuts() {
            new[self.scale.cuts.first + cut] -= self.added(old, &coding.origin, cut);
            for term in 0..terms {
                let factors = &coding.matrix[term * terms..][..terms];
                new[self.effect(cut, term)] = self.added(old, factors, cut);
            }
        }
        self.set_anchor(new);
    }
}
