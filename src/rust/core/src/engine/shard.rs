//! The passes over one run of segments, with the workspace and the sums that they need.

use super::draw::{Workspace, draw_states};
use super::filter::{Filter, Inputs, Sums};
use super::trie::Segment;
use crate::numeric::random::{Random, stream};
use crate::numeric::size::specialised;
use crate::numeric::vector::vectorised;

pub struct Shard {
    states: usize,
    pub filter: Filter,
    pub sums: Sums,
    /// Minus infinity after a pass that met an impossible history.
    pub log_lik: f64,
    pub random: Random,
    /// For each segment, the state last drawn at each slot of a single subject.
    pub drawn: Vec<Vec<u8>>,
    workspace: Workspace,
}

impl Shard {
    pub fn new(segments: &[Segment], states: usize, sums: Sums) -> Self {
        Self {
            states,
            filter: Filter::new(segments, states),
            sums,
            log_lik: 0.0,
            random: stream(&[]),
            drawn: segments.iter().map(|segment| vec![0; segment.slots()]).collect(),
            workspace: Workspace::new(segments, states),
        }
    }

    pub fn clear(&mut self) {
        self.log_lik = 0.0;
        self.sums.each().into_iter().for_each(|sums| sums.fill(0.0));
    }

    /// Filters a segment, and says whether all its histories are possible.
    pub fn filter(&mut self, segment: &Segment, inputs: Inputs) -> bool {
        let possible =
            specialised!(V, size = self.states => self.filter.run::<V>(size, segment, inputs));
        if !possible {
            self.log_lik = f64::NEG_INFINITY;
        }
        possible
    }

    /// Adds a segment's log-likelihood, and says whether all its histories are possible.
    pub fn add_log_lik(&mut self, segment: &Segment, inputs: Inputs) -> bool {
        let possible = self.filter(segment, inputs);
        if possible {
            self.log_lik += vectorised!(V => self.filter.log_lik::<V>(segment));
        }
        possible
    }

    /// Adds a segment's log-likelihood and its derivatives.
    pub fn differentiate(&mut self, segment: &Segment, inputs: Inputs) {
        if self.add_log_lik(segment, inputs) {
            specialised!(V, size = self.states => {
                self.filter.reverse::<V>(size, segment, inputs, &mut self.sums);
            });
        }
    }

    /// Draws the states of the shard's segment number `index`, and adds their counts.
    pub fn draw(&mut self, index: usize, segment: &Segment, inputs: Inputs) {
        if self.filter(segment, inputs) {
            let (forward, workspace) =
                (&*self.filter.forward, (&mut self.drawn[index][..], &mut self.workspace));
            specialised!(_V, size = self.states => {
                // A local copy stays in registers.
                let mut random = self.random.clone();
                draw_states(size, segment, inputs, forward, workspace, &mut self.sums, &mut random);
                self.random = random;
            });
        }
    }
}
