//! Ratings on an ordered scale: each state has a location, and all share the cut points.

use super::Family;
use super::levels;
use crate::error::Result;
use crate::model::cumulative::{Cumulative, Scale};
use crate::model::layout::Blocks;

use std::sync::Arc;

pub fn outcome(states: usize, blocks: Blocks, scale: Scale) -> Result<Arc<dyn Family>> {
    Ok(Arc::new(Cumulative::new(states, blocks, scale)?))
}

impl levels::Levels for Cumulative {
    fn shape(&self) -> [usize; 2] {
        [self.states(), self.scale.columns]
    }

    fn is_possible(&self, state: usize, level: usize) -> bool {
        self.can_give(state, level)
    }

    fn place(&self, parameters: &[f64], state: usize) -> f64 {
        parameters[self.location_of(state)]
    }
}
