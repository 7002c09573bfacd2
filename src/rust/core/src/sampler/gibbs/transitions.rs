//! The Gibbs samplers' update of the transition matrices, given counts of pairs of states by gap.
//!
//! The conditional is the prior times the product of `(A^g)[i, j]^N[g, i, j]`. Without gaps that is
//! a Dirichlet distribution. With them the update is a Metropolis step whose proposal follows the
//! gradient in the logarithms of the cells. The counts scale the proposal, and they are fixed
//! while it runs, so it stays exact.

use crate::engine::matrices::Matrices;
use crate::engine::plan::Plan;
use crate::engine::recipes::Recipe;
use crate::model::Model;
use crate::model::probabilities::Probabilities;
use crate::numeric::random::{Random, SMALLEST_PROBABILITY, dirichlet, normal, scatter_many};
use crate::numeric::size::{Any, Size, specialised};
use crate::numeric::vector::{Aligned, Lanes, vectors};
use rand::Rng;

/// A proposal runs for about this long, in standard deviations, in at most so many leaps.
const PATH_LENGTH: f64 = 1.5;
const MOST_LEAPS: f64 = 6.0;

/// Below this concentration the logarithm of a cell has too long a tail for the proposal alone.
const SMALL_CONCENTRATION: f64 = 0.5;

/// With a larger count, rounding in the log density would bear on the proposal's acceptance. Only
/// the subjects whom late entry left unseen can be so many.
const LARGEST_COUNT: f64 = 1e10;

pub struct TransitionUpdate {
    states: usize,
    recipes: Vec<Recipe>,
    /// For each free cell, its place in the rows below and among the parameters.
    cells: Vec<(usize, usize)>,
    /// The rest have a padded row for each context and state, unless they are for all matrices.
    concentrations: Aligned,
    /// The rows with a single allowed cell, which is one.
    fixed: Aligned,
    matrices: Matrices,
    adjoints: Aligned,
    logs: Aligned,
    gradient: Aligned,
    momentum: Aligned,
    /// One over the root of each cell's mass.
    scales: Aligned,
    /// For all matrices, the context and the number of steps.
    spans: Vec<(usize, f64)>,
    shares: Vec<f64>,
    small_concentrations: bool,
    has_entries: bool,
}

impl TransitionUpdate {
    /// `moves` are the rows of the model's dynamics.
    pub fn new(model: &Model, moves: &Probabilities, plan: &Plan) -> Self {
        let (states, size) = (model.states, Any(model.states));
        let (recipes, given) = (plan.recipes.list[..plan.gap_recipes].to_vec(), plan.recipes.given);
        let rows = Aligned::zeros((given - 1) * size.area());
        let (mut concentrations, mut fixed, mut cells) = (rows.clone(), rows.clone(), Vec::new());
        let placement = &model.dynamics.placement;
        for (context, &copy) in placement.design.copy_of.iter().enumerate() {
            for from in 0..states {
                let allowed =
                    Vec::from_iter((0..states).filter(|&to| moves.concentration(from, to) > 0.0));
                for &to in &allowed {
                    let place = context * size.area() + from * size.width() + to;
                    if allowed.len() == 1 {
                        fixed[place] = 1.0;
                    } else {
                        concentrations[place] = moves.concentration(from, to);
                        cells.push((
                            place,
                            placement.layout.copy(copy).start + moves.position(from, to),
                        ));
                    }
                }
            }
        }
        let mut spans: Vec<(usize, f64)> =
            (0..given).map(|matrix| (matrix.saturating_sub(1), 1.0)).collect();
        for recipe in &recipes {
            let Recipe::Product(left, right) = *recipe else { continue };
            spans.push((spans[left as usize].0, spans[left as usize].1 + spans[right as usize].1));
        }
        let matrices = Matrices::new(states, given, spans.len());
        Self {
            small_concentrations: concentrations
                .iter()
                .any(|&concentration| concentration > 0.0 && concentration < SMALL_CONCENTRATION),
            has_entries: plan.entries.count() > 0,
            adjoints: matrices.values.clone(),
            logs: rows.clone(),
            gradient: rows.clone(),
            momentum: rows.clone(),
            scales: rows,
            shares: Vec::with_capacity(states),
            states,
            recipes,
            cells,
            concentrations,
            fixed,
            matrices,
            spans,
        }
    }

    /// Updates the transition cells of `parameters`, and gives the chance with which it accepted.
    /// `pairs` has the counts for each matrix, and is used up.
    pub fn apply(
        &mut self,
        parameters: &mut [f64],
        pairs: &mut [f64],
        step_size: f64,
        random: &mut Random,
    ) -> f64 {
        let gaps = self.concentrations.len() + Any(self.states).area();
        let has_gaps = pairs[gaps..].iter().any(|&count| count > 0.0);
        let mut acceptance = 1.0;
        let too_many = self.has_entries && pairs.iter().any(|&count| count > LARGEST_COUNT);
        let fills = too_many || self.small_concentrations;
        if has_gaps && !too_many {
            acceptance = specialised!(V, size = self.states => self.propose::<V>(size, parameters, pairs, step_size, random));
        }
        if has_gaps && fills {
            self.fill_gaps(parameters, pairs, random);
        }
        if !has_gaps || fills {
            self.draw_rows(parameters, pairs, random);
        }
        acceptance
    }

    fn draw_rows(&mut self, parameters: &mut [f64], pairs: &[f64], random: &mut Random) {
        let (width, area) = (Any(self.states).width(), Any(self.states).area());
        for row in self.cells.chunk_by(|a, b| a.0 / width == b.0 / width) {
            self.shares.clear();
            self.shares.extend(
                row.iter().map(|&(place, _)| self.concentrations[place] + pairs[area + place]),
            );
            dirichlet(&mut self.shares, random);
            row.iter().zip(&self.shares).for_each(|(&(_, cell), &share)| parameters[cell] = share);
        }
    }

    /// Draws the states in the middle of the gaps, and so on down, until all pairs are adjacent.
    fn fill_gaps(&mut self, parameters: &[f64], pairs: &mut [f64], random: &mut Random) {
        let size = Any(self.states);
        let (states, width, area) = (size.states(), size.width(), size.area());
        self.matrices.values[area..][..self.fixed.len()].copy_from_slice(&self.fixed);
        self.cells
            .iter()
            .for_each(|&(place, cell)| self.matrices.values[area + place] = parameters[cell]);
        self.matrices.follow::<crate::numeric::vector::Quad>(size, &self.recipes, &[]);
        let (values, first) = (&*self.matrices.values, self.spans.len() - self.recipes.len());
        for (index, recipe) in self.recipes.iter().enumerate().rev() {
            let Recipe::Product(left, right) = *recipe else { continue };
            for (from, to) in (0..states * states).map(|cell| (cell / states, cell % states)) {
                let before = |middle: usize| left as usize * area + from * width + middle;
                let after = |middle: usize| right as usize * area + middle * width + to;
                let count = pairs[(first + index) * area + from * width + to];
                scatter_many(
                    count,
                    states,
                    |middle| values[before(middle)] * values[after(middle)],
                    random,
                    |middle, count| {
                        pairs[before(middle)] += count;
                        pairs[after(middle)] += count;
                    },
                );
            }
        }
    }

    /// Sets the matrices and the gradient at `logs`. Gives the log density if `measure`.
    #[inline(always)]
    fn evaluate<V: Lanes>(&mut self, size: impl Size, pairs: &[f64], measure: bool) -> f64 {
        let (width, area, zero) = (size.width(), size.area(), V::splat(0.0));
        let rows = &mut self.matrices.values[area..][..self.logs.len()];
        for (index, row) in rows.chunks_exact_mut(width).enumerate() {
            let start = index * width;
            for at in vectors(width) {
                let free = zero.if_less(
                    V::load(&self.concentrations, start + at),
                    V::load(&self.logs, start + at).exp(),
                    zero,
                );
                (free + V::load(&self.fixed, start + at)).store(row, at);
            }
            let factor = V::splat(1.0 / size.total(row));
            for at in vectors(width) {
                (V::load(row, at) * factor).store(row, at);
            }
        }
        self.matrices.follow::<V>(size, &self.recipes, &[]);
        let (values, adjoints, mut log_density) =
            (&*self.matrices.values, &mut *self.adjoints, zero);
        for at in vectors(pairs.len() - area) {
            let prior = if at < self.concentrations.len() {
                V::load(&self.concentrations, at)
            } else {
                zero
            };
            let (count, value) = (V::load(pairs, area + at) + prior, V::load(values, area + at));
            (count / value.max(V::splat(1e-290))).store(adjoints, area + at);
            if measure {
                log_density += count * value.ln();
            }
        }
        self.matrices.reverse::<V>(size, &self.recipes, &[], adjoints, &mut []);
        for (index, gradient) in self.gradient.chunks_exact_mut(width).enumerate() {
            let start = area + index * width;
            let mut total = zero;
            for at in vectors(width) {
                let count = V::load(values, start + at) * V::load(adjoints, start + at);
                count.store(gradient, at);
                total += count;
            }
            for at in vectors(width) {
                (V::load(gradient, at) - V::splat(total.sum()) * V::load(values, start + at))
                    .store(gradient, at);
            }
        }
        log_density.sum()
    }

    /// Hamiltonian dynamics, with the mass of a cell about the number of steps that pass through
    /// it.
    #[inline(always)]
    fn propose<V: Lanes>(
        &mut self,
        size: impl Size,
        parameters: &mut [f64],
        pairs: &[f64],
        step_size: f64,
        random: &mut Random,
    ) -> f64 {
        let area = size.area();
        self.scales.copy_from_slice(&self.concentrations);
        for (&(context, steps), pairs) in self.spans.iter().zip(pairs.chunks_exact(area)).skip(1) {
            for at in vectors(area) {
                (V::load(pairs, at) * V::splat(1.0 / steps))
                    .add_to(&mut self.scales, context * area + at);
            }
        }
        let mut energy = 0.0;
        for &(place, cell) in &self.cells {
            self.scales[place] = 1.0 / self.scales[place].max(SMALL_CONCENTRATION).sqrt();
            self.logs[place] = parameters[cell];
            self.momentum[place] = normal(random);
            energy += 0.5 * self.momentum[place].powi(2);
        }
        let zero = V::splat(0.0);
        for at in vectors(self.logs.len()) {
            let concentrations = V::load(&self.concentrations, at);
            zero.if_less(concentrations, V::load(&self.logs, at).ln(), zero)
                .store(&mut self.logs, at);
            zero.if_less(concentrations, V::load(&self.scales, at), zero)
                .store(&mut self.scales, at);
        }
        let step_size = step_size * random.random_range(0.8..1.2);
        let leaps = (PATH_LENGTH / step_size).round().clamp(1.0, MOST_LEAPS) as usize;
        let (mut rise, mut squares) = (-energy, zero);
        for leap in 0..=leaps {
            let (first, last) = (leap == 0, leap == leaps);
            let log_density = self.evaluate::<V>(size, pairs, first || last);
            rise += if last { -log_density } else { log_density };
            let kick = V::splat(if first || last { 0.5 * step_size } else { step_size });
            for at in vectors(self.logs.len()) {
                let scale = V::load(&self.scales, at);
                let momentum =
                    V::load(&self.momentum, at) + kick * scale * V::load(&self.gradient, at);
                momentum.store(&mut self.momentum, at);
                (V::splat(step_size) * scale * momentum).add_to(&mut self.logs, at);
                if last {
                    squares += momentum * momentum;
                }
            }
        }
        rise += 0.5 * squares.sum();
        // A cell at the floor stands for all below it, and only a Dirichlet draw may move it.
        let proposed = &self.matrices.values[area..];
        let inside = self.cells.iter().all(|&(place, cell)| {
            proposed[place] > SMALLEST_PROBABILITY && parameters[cell] > SMALLEST_PROBABILITY
        });
        let acceptance = if inside && !rise.is_nan() { (-rise).min(0.0).exp() } else { 0.0 };
        if random.random::<f64>() < acceptance {
            self.cells.iter().for_each(|&(place, cell)| parameters[cell] = proposed[place]);
        }
        if rise.is_nan() {
            self.momentum.fill(0.0);
        }
        acceptance
    }
}
