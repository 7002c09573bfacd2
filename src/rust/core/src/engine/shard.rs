//! The passes over one run of blocks, with the room and the sums that they need.

use super::draw::{Room, draw_states};
use super::filter::{Filter, Inputs, Sums};
use super::tree::Block;
use crate::numeric::random::{Random, stream};
use crate::numeric::size::specialised;

pub struct Shard {
    states: usize,
    pub filter: Filter,
    pub sums: Sums,
    /// Minus infinity after a pass that met an impossible history.
    pub log_lik: f64,
    pub random: Random,
    /// For each block, the state last drawn at each slot of a single subject.
    pub drawn: Vec<Vec<u8>>,
    room: Room,
}

impl Shard {
    pub fn new(blocks: &[Block], states: usize, sums: Sums) -> Self {
        Self {
            states,
            filter: Filter::new(blocks, states),
            sums,
            log_lik: 0.0,
            random: stream(&[]),
            drawn: blocks.iter().map(|block| vec![0; block.slots()]).collect(),
            room: Room::new(blocks, states),
        }
    }

    pub fn clear(&mut self) {
        self.log_lik = 0.0;
        self.sums.each().into_iter().for_each(|sums| sums.fill(0.0));
    }

    /// Filters a block, and says whether all its histories are possible.
    pub fn filter(&mut self, block: &Block, inputs: Inputs) -> bool {
        let possible =
            specialised!(V, size = self.states => self.filter.run::<V>(size, block, inputs));
        if !possible {
            self.log_lik = f64::NEG_INFINITY;
        }
        possible
    }

    /// Adds a block's log-likelihood and its derivatives.
    pub fn differentiate(&mut self, block: &Block, inputs: Inputs) {
        if self.filter(block, inputs) {
            specialised!(V, size = self.states => {
                self.log_lik += self.filter.log_lik::<V>(block);
                self.filter.reverse::<V>(size, block, inputs, &mut self.sums);
            });
        }
    }

    /// Draws the states of the shard's block number `index`, and adds their counts.
    pub fn draw(&mut self, index: usize, block: &Block, inputs: Inputs) {
        if self.filter(block, inputs) {
            let (forward, room) =
                (&*self.filter.forward, (&mut self.drawn[index][..], &mut self.room));
            specialised!(_V, size = self.states => {
                // A local copy stays in registers.
                let mut random = self.random.clone();
                draw_states(size, block, inputs, forward, room, &mut self.sums, &mut random);
                self.random = random;
            });
        }
    }
}
