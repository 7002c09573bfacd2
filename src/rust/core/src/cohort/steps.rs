//! The matrices of one step, or in continuous time the rates, at one draw. They are computed as
//! their contexts come up.

use crate::model::{Model, Values};
use crate::numeric::exponential::Shared;
use crate::numeric::size::{Any, Size};
use crate::numeric::vector::Aligned;

/// The cache holds no more numbers than this, however many contexts there are.
const MOST_NUMBERS: usize = 1 << 17;

pub struct StepMatrices<'a> {
    model: &'a Model,
    /// The context in each place of the cache. A context has only one place, which others may take.
    held: Vec<Option<u32>>,
    matrices: Aligned,
    table: Vec<f64>,
    workspace: Shared,
}

impl<'a> StepMatrices<'a> {
    pub fn new(model: &'a Model) -> Self {
        let area = Any(model.states).area();
        let places = model.dynamics.contexts().min(MOST_NUMBERS / area);
        Self {
            model,
            held: vec![None; places],
            matrices: Aligned::zeros(places * area),
            table: model.dynamics.empty_table(),
            workspace: Shared::default(),
        }
    }

    /// To be called before each draw and each layer.
    pub fn clear(&mut self) {
        self.held.fill(None);
    }

    /// By row, and padded.
    pub fn get(&mut self, at: Values, context: u32) -> &[f64] {
        let (dynamics, place) = (&self.model.dynamics, context as usize % self.held.len());
        let matrix = Any(self.model.states).matrix_mut(&mut self.matrices, place);
        if self.held[place].replace(context) != Some(context) {
            self.model.tabulate_moves(at, context, &mut self.table);
            let (asked, scale) = self.model.axis().one_move(0);
            dynamics.part.matrices(&self.table, &[asked], matrix, &mut self.workspace);
            if scale != 1.0 {
                matrix.iter_mut().for_each(|cell| *cell /= scale);
            }
        }
        matrix
    }
}
