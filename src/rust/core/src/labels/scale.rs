//! Parameters on a scale where their posterior is roughly normal, and the units of the data are
//! gone.

use crate::model::Model;
use crate::model::layout::Layout;
use crate::model::linear::Linear;
use crate::model::prior::{Law, Prior};
use std::ops::Range;

/// A parameter that has been rounded onto its bound is put here, and not at infinity.
const FARTHEST: f64 = 1e50;

#[derive(Clone, Copy)]
enum Transform {
    /// A fixed cell, or the first of two chances that sum to one.
    Ignored,
    Chance,
    Scalar(Law),
    Effect {
        sd: f64,
    },
}

impl Transform {
    fn of(self, value: f64) -> f64 {
        match self {
            Self::Ignored => 0.0,
            Self::Chance => value.min(1.0).sqrt().asin(),
            Self::Scalar(law) => law.coordinate(value).clamp(-FARTHEST, FARTHEST),
            Self::Effect { sd } => value / sd,
        }
    }
}

/// The transform of each of a model's parameters.
pub struct Scale(Vec<Transform>);

impl Scale {
    pub fn new(model: &Model) -> Self {
        let mut transforms = vec![Transform::Ignored; model.size()];
        for prior in model.priors() {
            match prior {
                Prior::Dirichlet { cells, .. } => {
                    for &cell in &cells[usize::from(cells.len() == 2)..] {
                        transforms[cell] = Transform::Chance;
                    }
                }
                Prior::Effects { cells, sd } | Prior::Smooth { cells, sd, .. } => {
                    cells.into_iter().for_each(|cell| transforms[cell] = Transform::Effect { sd });
                }
                Prior::Scalar { cell, law } => transforms[cell] = Transform::Scalar(law),
                Prior::Linear(Linear { cells, .. }) | Prior::Penalised { cells, .. } => {
                    cells
                        .into_iter()
                        .for_each(|cell| transforms[cell] = Transform::Effect { sd: 1.0 });
                }
            }
        }
        Self(transforms)
    }

    pub fn apply(&self, parameters: &[f64]) -> Vec<f64> {
        self.0.iter().zip(parameters).map(|(transform, &value)| transform.of(value)).collect()
    }
}

/// The *features* of the states: the parameters of all that is observed in each, effects included.
/// Every state has as many, and those of the first state come first.
pub struct Features(Vec<(usize, Transform)>);

impl Features {
    /// `copies` says which copies of a part count.
    pub fn new<C>(model: &Model, scale: &Scale, copies: impl Fn(Layout) -> C) -> Self
    where
        C: Iterator<Item = Range<usize>>,
    {
        // A feature's cells, one for each state, are adjacent.
        let mut firsts = Vec::new();
        for placed in model.observed() {
            let layout = placed.placement.layout;
            let blocks = [layout.blocks.baseline, layout.blocks.effects];
            for copy in copies(layout) {
                for block in blocks.iter().filter(|block| block.shape[0] == model.reported) {
                    firsts.extend(block.range().step_by(model.reported).map(|at| copy.start + at));
                }
            }
        }
        let is_free = |transform: &Transform| !matches!(transform, Transform::Ignored);
        firsts.retain(|&first| scale.0[first..][..model.reported].iter().any(is_free));
        let cells = (0..model.reported).flat_map(|state| firsts.iter().map(move |at| at + state));
        Self(cells.map(|cell| (cell, scale.0[cell])).collect())
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn of(&self, parameters: &[f64]) -> Vec<f64> {
        self.0.iter().map(|&(cell, transform)| transform.of(parameters[cell])).collect()
    }

    /// The features' cells of a vector that needs no transform.
    pub fn pick(&self, values: &[f64]) -> Vec<f64> {
        self.0.iter().map(|&(cell, _)| values[cell]).collect()
    }
}
