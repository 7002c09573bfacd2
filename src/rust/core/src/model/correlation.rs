//! How the residuals of a normal outcome are correlated within a subject.
//!
//! A *residual* is a value less the mean of the subject's state, over that state's standard
//! deviation. A subject's residuals are jointly normal, whatever their states are.

use super::coding::Coding;
use super::layout::{Block, Blocks};
use super::part::Part;
use super::placed::Placed;
use super::prior::{Law, Prior};
use super::{Model, Tables};
use crate::error::{Result, require, require_length, require_positive};
use crate::panel::Panel;

/// A correlation is held this far below one, where the density has no bound.
const LEAST_INNOVATION: f64 = 1e-12;

#[derive(Clone, Debug)]
pub enum Structure {
    /// The baseline is the correlation of residuals that are `gap` steps apart, and its complement.
    /// It is raised to a power for any other gap.
    Decaying { gap: f64 },
    /// The residual at each of the `steps` is a regression on all the earlier ones. `carryover` has
    /// those coefficients, later by earlier. The baseline has the standard deviation of each
    /// visit's *innovation*, the part that is new. That of the first visit is fixed at one.
    Unstructured { steps: Vec<f64>, carryover: Block, carryover_sd: Vec<f64>, innovation: Law },
}

pub struct Correlation {
    baseline: Block,
    pub(crate) structure: Structure,
}

/// A normal distribution.
#[derive(Clone, Copy, Debug)]
pub struct Normal {
    pub mean: f64,
    pub sd: f64,
}

impl Correlation {
    pub fn new(blocks: Blocks, structure: Structure) -> Result<Self> {
        match &structure {
            Structure::Decaying { gap } => {
                require_positive(&[*gap], "gap")?;
                blocks.require_shapes([1, 2], [0, 1])?;
            }
            Structure::Unstructured { steps, carryover, carryover_sd, .. } => {
                let count = steps.len();
                require(count > 0 && steps.is_sorted_by(|a, b| a < b), "steps", "must increase")?;
                blocks.require_shapes([count, 1], [0, 1])?;
                require(carryover.shape == [count, count, 1], "carryover", "must suit the steps")?;
                require_length(carryover_sd, count - 1, "carryover_sd")?;
                require_positive(carryover_sd, "carryover_sd")?;
            }
        }
        Ok(Self { baseline: blocks.baseline, structure })
    }

    /// The position of the decaying correlation, or of one visit's innovation.
    pub(crate) fn cell(&self, visit: usize) -> usize {
        self.baseline.at(visit, 0, 0)
    }

    /// What a decaying correlation leaves after so many steps, from one copy of its parameters.
    #[inline(always)]
    pub(crate) fn decay(&self, own: &[f64], steps: f64) -> Decay {
        let Structure::Decaying { gap } = self.structure else { return Decay::NONE };
        let power = steps / gap;
        let carried = own[self.cell(0)].powf(power);
        Decay { power, carried, variance: (1.0 - carried * carried).max(LEAST_INNOVATION) }
    }

    /// The number of an unstructured correlation's visit at a step.
    pub(crate) fn visit_at(&self, step: f64) -> Option<usize> {
        let Structure::Unstructured { steps, .. } = &self.structure else { return None };
        steps.binary_search_by(|own| own.total_cmp(&step)).ok()
    }

    /// The covariance of an unstructured correlation's residuals, by row; empty for any other.
    pub(crate) fn covariance(&self, own: &[f64]) -> Vec<f64> {
        let Structure::Unstructured { steps, carryover, .. } = &self.structure else {
            return Vec::new();
        };
        let count = steps.len();
        let mut found = vec![0.0; count * count];
        for later in 0..count {
            for other in 0..=later {
                let carried = |at| own[carryover.at(later, at, 0)] * found[at * count + other];
                let new = if other == later { own[self.cell(later)].powi(2) } else { 0.0 };
                let value = new + (0..later).map(carried).sum::<f64>();
                (found[later * count + other], found[other * count + later]) = (value, value);
            }
        }
        found
    }
}

/// What is left of a residual after some time.
#[derive(Clone, Copy)]
pub struct Decay {
    /// That to which the parameter is raised.
    pub power: f64,
    pub carried: f64,
    /// That of the part that is new.
    pub variance: f64,
}

impl Decay {
    pub const NONE: Self = Self { power: 0.0, carried: 0.0, variance: 1.0 };

    /// The distribution of the later residual, given the earlier.
    pub fn after(self, earlier: f64) -> Normal {
        Normal { mean: self.carried * earlier, sd: self.variance.sqrt() }
    }

    /// That of a residual this long after an `earlier` one, and `onward` before a `later` one.
    pub fn between(self, earlier: f64, onward: Self, later: f64) -> Normal {
        let total = onward.variance + onward.carried.powi(2) * self.variance;
        let mean =
            self.carried * earlier * onward.variance + onward.carried * later * self.variance;
        Normal { mean: mean / total, sd: (self.variance * onward.variance / total).sqrt() }
    }

    /// The logarithm of the density's height, for a residual.
    pub fn log_height(self) -> f64 {
        -0.5 * (std::f64::consts::TAU * self.variance).ln()
    }

    /// The rest of the log density of the `later` residual.
    #[inline(always)]
    pub fn log_kernel(self, earlier: f64, later: f64) -> f64 {
        -0.5 * (later - self.carried * earlier).powi(2) / self.variance
    }

    /// Its derivatives by the two residuals; and the parameter's score, without that of the height.
    #[inline(always)]
    pub fn slopes(self, earlier: f64, later: f64) -> [f64; 3] {
        let pull = (later - self.carried * earlier) / self.variance;
        let by_carried = pull * (earlier - self.carried * pull);
        [self.carried * pull, -pull, self.power * self.carried * by_carried]
    }

    /// The parameter's score in `log_height`.
    pub fn height_score(self) -> f64 {
        self.power * self.carried * self.carried / self.variance
    }
}

/// It has no table.
impl Part for Correlation {
    fn table_size(&self) -> usize {
        0
    }

    fn extent(&self) -> usize {
        match self.structure {
            Structure::Unstructured { carryover, .. } => carryover.range().end,
            Structure::Decaying { .. } => 0,
        }
    }

    fn priors(&self, first: usize, priors: &mut Vec<Prior>) {
        let Structure::Unstructured { steps, carryover, carryover_sd, innovation } =
            &self.structure
        else {
            let cells = self.baseline.range().map(|cell| first + cell).collect();
            return priors.push(Prior::Dirichlet { cells, concentrations: vec![1.0; 2] });
        };
        for later in 1..steps.len() {
            priors.push(Prior::Scalar { cell: first + self.cell(later), law: *innovation });
            for earlier in 0..later {
                let cells = vec![first + carryover.at(later, earlier, 0)];
                priors.push(Prior::Effects { cells, sd: carryover_sd[later - earlier - 1] });
            }
        }
    }

    fn tabulate(&self, _: &[f64], _: &[f64], _: &mut [f64]) {}

    fn pull_back(&self, _: &[f64], _: &[f64], _: &[f64], _: &mut [f64]) {}

    fn signature(&self, _: usize) -> Vec<f64> {
        Vec::new()
    }

    fn permute(&self, _: &[usize], _: &[f64], _: &mut [f64]) {}

    fn recode(&self, _: &Coding, _: &[f64], _: &mut [f64]) {}
}

/// A correlation, and the outcome whose contexts it has.
#[derive(Clone)]
pub struct Correlated {
    pub outcome: usize,
    pub placed: Placed<Correlation>,
}

impl Correlated {
    /// Where the parameters of a context lie in [`Tables::correlation`].
    pub(crate) fn copy(&self, context: u32) -> std::ops::Range<usize> {
        let (layout, design) = (self.placed.placement.layout, &self.placed.placement.design);
        let first = design.copy_of[context as usize] * layout.size;
        first..first + layout.size
    }

    pub(crate) fn is_decaying(&self) -> bool {
        matches!(self.placed.part.structure, Structure::Decaying { .. })
    }

    /// Whether a row has a value with a residual. One that is given has none.
    pub(crate) fn has_residual(&self, model: &Model, panel: &Panel, row: usize) -> bool {
        let series = &panel.outcomes[self.outcome];
        let given = model.outcomes[self.outcome].placement.given(series.contexts[row]);
        !series.values[row].is_nan() && given.is_none()
    }

    /// The outcome's distribution in a context and a state, where it is measured in that state.
    #[inline(always)]
    pub(crate) fn normal(
        &self,
        (model, tables): (&Model, &Tables),
        context: u32,
        state: usize,
    ) -> Option<Normal> {
        let placed = &model.outcomes[self.outcome];
        placed.part.normal(&tables.outcomes[self.outcome][placed.table_range(context)], state)
    }

    /// The states in which the outcome is measured.
    pub(crate) fn measured_states(&self, model: &Model) -> Vec<usize> {
        let family = &model.outcomes[self.outcome].part;
        (0..model.reported).filter(|&state| family.can_emit(state, 0.0)).collect()
    }

    /// The outcome's state, if there is only one, and subjects have no effects of their own on it.
    /// Its likelihood is then a factor apart from that of the states.
    pub(crate) fn sole_state(&self, model: &Model) -> Option<usize> {
        let states = self.measured_states(model);
        (states.len() == 1 && model.outcome_layers(self.outcome).len() == 1).then(|| states[0])
    }

    pub(super) fn check(&self, model: &Model) -> Result<()> {
        let placed = model.outcome(self.outcome)?;
        let table = placed.empty_table();
        let is_normal =
            (0..model.reported).any(|state| placed.part.normal(&table, state).is_some());
        require(is_normal, "outcome", "must be normal")?;
        let fits = self.is_decaying() || self.sole_state(model).is_some();
        require(fits, "kind", "needs one measured state, and no effects of subjects")
    }

    pub(super) fn check_panel(&self, model: &Model, panel: &Panel) -> Result<()> {
        let is_stray = |row: usize| {
            self.has_residual(model, panel, row)
                && self.placed.part.visit_at(panel.steps[row]).is_none()
        };
        let fits = self.is_decaying() || !(0..panel.steps.len()).any(is_stray);
        require(fits, "steps", "has a value at a step that the correlation lacks")
    }
}

impl Normal {
    #[inline(always)]
    pub fn residual(self, value: f64) -> f64 {
        (value - self.mean) / self.sd
    }

    /// The distribution of a value whose residual has the distribution `of`.
    pub fn with_residual(self, of: Self) -> Self {
        Self { mean: self.mean + self.sd * of.mean, sd: self.sd * of.sd }
    }
}
