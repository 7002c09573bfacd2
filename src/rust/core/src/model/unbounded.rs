//! Some of a model's parameters on unbounded scales, with the density of their own priors there.
//!
//! Probabilities become log odds against the first, parameters with a lower bound the logarithm of
//! their distance from it, and sums their independent scalars.

use super::Model;
use super::linear::Linear;
use super::prior::{Law, Prior, effect_log_densities};
use crate::numeric::special::{digamma, ln_gamma};
use std::f64::consts::{LN_2, PI};

#[derive(Clone)]
enum Piece {
    Odds { cells: Vec<usize>, concentrations: Vec<f64> },
    Effects { cells: Vec<usize>, sd: f64 },
    Scalar { cell: usize, law: Law },
    Summand { linear: Linear, index: usize },
}

#[derive(Clone)]
pub struct Unbounded {
    pieces: Vec<Piece>,
    pub dimension: usize,
    /// The positions of the parameters that they are made of.
    pub cells: Vec<usize>,
}

fn bound(law: Law) -> Option<f64> {
    match law {
        Law::Normal { .. } => None,
        Law::LogNormal { bound, .. } => Some(bound),
        _ => Some(0.0),
    }
}

fn unbound(law: Law, value: f64) -> f64 {
    bound(law).map_or(value, |bound| (value - bound).max(f64::MIN_POSITIVE).ln())
}

fn rebound(law: Law, value: f64) -> f64 {
    bound(law).map_or(value, |bound| bound + value.exp())
}

/// The log density on the unbounded scale, with its constant, and its derivative.
fn scalar_density(law: Law, value: f64) -> (f64, f64) {
    let normal = |mean: f64, sd: f64| {
        let score = (value - mean) / sd;
        (-0.5 * (score * score + (2.0 * PI).ln()) - sd.ln(), -score / sd)
    };
    let gamma =
        |shape: f64, log: f64| (shape * log - log.exp() - ln_gamma(shape), shape - log.exp());
    match law {
        Law::Normal { mean, sd } => normal(mean, sd),
        Law::LogNormal { median, sd, .. } => normal(median.ln(), sd),
        Law::Bounded { sd, .. } => normal(0.0, sd),
        Law::Gamma(law) => gamma(law.shape, value + law.rate.ln()),
        Law::InverseChiSquared { scale, degrees } => {
            let log = (0.5 * degrees).ln() - 2.0 * (value - scale.ln());
            let (density, slope) = gamma(0.5 * degrees, log);
            (density + LN_2, -2.0 * slope)
        }
    }
}

/// The chances of all the cells, from the log odds of the later ones.
fn chances(logs: &[f64]) -> Vec<f64> {
    let largest = logs.iter().fold(0.0_f64, |a, &b| a.max(b));
    let odds = Vec::from_iter([0.0].iter().chain(logs).map(|log| (log - largest).exp()));
    let total: f64 = odds.iter().sum();
    odds.iter().map(|own| (own / total).max(f64::MIN_POSITIVE)).collect()
}

impl Piece {
    fn dimension(&self) -> usize {
        match self {
            Self::Odds { cells, .. } => cells.len() - 1,
            Self::Effects { cells, .. } => cells.len(),
            _ => 1,
        }
    }

    fn cells(&self) -> Vec<usize> {
        match self {
            Self::Odds { cells, .. } | Self::Effects { cells, .. } => cells.clone(),
            Self::Scalar { cell, .. } => vec![*cell],
            Self::Summand { linear, index } => linear.factors(*index).map(|own| own.0).collect(),
        }
    }
}

impl Unbounded {
    /// Those that are made of the `chosen` positions alone. Effects with a spread of their own, and
    /// the shapes of stays, have none.
    pub fn new(model: &Model, chosen: &[bool]) -> Self {
        let pieces = model.priors().into_iter().flat_map(|prior| match prior {
            Prior::Dirichlet { cells, concentrations } => {
                vec![Piece::Odds { cells, concentrations }]
            }
            Prior::Effects { cells, sd } => vec![Piece::Effects { cells, sd }],
            Prior::Scalar { law: Law::Bounded { .. }, .. } => Vec::new(),
            Prior::Scalar { cell, law } => vec![Piece::Scalar { cell, law }],
            Prior::Linear(linear) => {
                let summand = |index| Piece::Summand { linear: linear.clone(), index };
                (0..linear.cells.len()).map(summand).collect()
            }
            Prior::Smooth { .. } | Prior::Penalised { .. } => Vec::new(),
        });
        let pieces = Vec::from_iter(pieces.filter(|own| own.cells().iter().all(|&at| chosen[at])));
        Self {
            dimension: pieces.iter().map(Piece::dimension).sum(),
            cells: pieces.iter().flat_map(Piece::cells).collect(),
            pieces,
        }
    }

    /// The standard deviation of each under the model's own prior.
    pub fn spreads(&self) -> Vec<f64> {
        // That of the logarithm of a gamma variable is the root of the trigamma function.
        let variance = |shape: f64| (digamma(1.001 * shape) - digamma(shape)) / (0.001 * shape);
        let of_law = |law: Law| match law {
            Law::Normal { sd, .. } | Law::LogNormal { sd, .. } | Law::Bounded { sd, .. } => sd,
            Law::Gamma(law) => variance(law.shape).sqrt(),
            Law::InverseChiSquared { degrees, .. } => 0.5 * variance(0.5 * degrees).sqrt(),
        };
        let of_piece = |piece: &Piece| match piece {
            Piece::Odds { concentrations: all, .. } => {
                all[1..].iter().map(|&own| (variance(own) + variance(all[0])).sqrt()).collect()
            }
            Piece::Effects { cells, sd } => vec![*sd; cells.len()],
            Piece::Scalar { law, .. } => vec![of_law(*law)],
            Piece::Summand { linear, index } => vec![of_law(linear.laws[*index])],
        };
        self.pieces.iter().flat_map(of_piece).collect()
    }

    /// Each piece, with the range of its values.
    fn each(&self) -> impl Iterator<Item = (&Piece, std::ops::Range<usize>)> {
        self.pieces.iter().scan(0, |next, piece| {
            let first = std::mem::replace(next, *next + piece.dimension());
            Some((piece, first..*next))
        })
    }

    pub fn read(&self, parameters: &[f64], values: &mut [f64]) {
        let log = |cell: usize| parameters[cell].max(f64::MIN_POSITIVE).ln();
        for (piece, range) in self.each() {
            for (at, value) in values[range].iter_mut().enumerate() {
                *value = match piece {
                    Piece::Odds { cells, .. } => log(cells[at + 1]) - log(cells[0]),
                    Piece::Effects { cells, .. } => parameters[cells[at]],
                    Piece::Scalar { cell, law } => unbound(*law, parameters[*cell]),
                    Piece::Summand { linear, index } => {
                        unbound(linear.laws[*index], linear.scalar(*index, parameters))
                    }
                };
            }
        }
    }

    /// The inverse of `read`.
    pub fn write(&self, values: &[f64], parameters: &mut [f64]) {
        for (piece, range) in self.each() {
            let own = &values[range];
            let mut set = |cells: &[usize], values: &[f64]| {
                cells.iter().zip(values).for_each(|(&cell, &value)| parameters[cell] = value);
            };
            match piece {
                Piece::Odds { cells, .. } => set(cells, &chances(own)),
                Piece::Effects { cells, .. } => set(cells, own),
                Piece::Scalar { cell, law } => set(&[*cell], &[rebound(*law, own[0])]),
                Piece::Summand { linear, index } => {
                    let mut scalars = linear.scalars(parameters);
                    scalars[*index] = rebound(linear.laws[*index], own[0]);
                    linear.set(&scalars, parameters);
                }
            }
        }
    }

    /// The log density of the model's own priors, with its constant. Sets its `slopes`.
    pub(super) fn log_density(&self, values: &[f64], slopes: &mut [f64]) -> f64 {
        let of_piece = |(piece, range): (&Piece, std::ops::Range<usize>)| {
            let (own, slopes) = (&values[range.clone()], &mut slopes[range]);
            let law = match piece {
                Piece::Odds { concentrations, .. } => {
                    let (chances, total) = (chances(own), concentrations.iter().sum::<f64>());
                    let each = concentrations.iter().zip(&chances);
                    let later = slopes.iter_mut().zip(each.clone().skip(1));
                    later.for_each(|(slope, (weight, chance))| *slope = weight - total * chance);
                    return ln_gamma(total)
                        + each.map(|(&a, p)| a * p.ln() - ln_gamma(a)).sum::<f64>();
                }
                Piece::Effects { sd, .. } => {
                    let count = own.len() as f64;
                    let mut log = -0.5 * (count * (PI * sd * sd).ln() + count.ln_1p());
                    let each = effect_log_densities(own.iter().map(|effect| effect / sd));
                    for (slope, (term, derivative)) in slopes.iter_mut().zip(each) {
                        (log, *slope) = (log + term, derivative / sd);
                    }
                    return log;
                }
                Piece::Scalar { law, .. } => *law,
                Piece::Summand { linear, index } => linear.laws[*index],
            };
            let (log, slope) = scalar_density(law, own[0]);
            slopes[0] = slope;
            log
        };
        self.each().map(of_piece).sum()
    }

    /// Adds to the parameters' scores, from the `slopes` of a function at these `values`.
    pub(super) fn pull_back(&self, values: &[f64], slopes: &[f64], scores: &mut [f64]) {
        for (piece, range) in self.each() {
            let (value, own) = (values.get(range.start), &slopes[range]);
            match piece {
                Piece::Odds { cells, .. } => {
                    cells[1..].iter().zip(own).for_each(|(&cell, slope)| scores[cell] += slope);
                    scores[cells[0]] -= own.iter().sum::<f64>();
                }
                Piece::Effects { cells, .. } => {
                    cells.iter().zip(own).for_each(|(&cell, slope)| scores[cell] += slope);
                }
                Piece::Scalar { cell, .. } => scores[*cell] += own[0],
                Piece::Summand { linear, index } => {
                    let log = bound(linear.laws[*index]).and(value).unwrap_or(&0.0);
                    let slope = own[0] * (-log).exp();
                    linear
                        .factors(*index)
                        .for_each(|(cell, factor)| scores[cell] += slope * factor);
                }
            }
        }
    }
}
