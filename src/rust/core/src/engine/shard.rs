//! The passes over one run of segments, with the workspace and the sums that they need.

use super::draw::{Workspace, draw_states};
use super::filter::{Filter, Inputs, SMALLEST_SCALED, SMALLEST_UNSCALED, Sums};
use super::trie::Segment;
use crate::numeric::random::{Random, stream};
use crate::numeric::scaled::Scaled;
use crate::numeric::size::specialised;
use crate::numeric::vector::{padded, vectorised};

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
    /// The likelihood at each leaf, summed over layers, and the first leaf of each segment.
    pub mixed: Vec<Scaled>,
    first_leaves: Vec<usize>,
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
            mixed: Vec::new(),
            first_leaves: segments
                .iter()
                .scan(0, |next, segment| {
                    Some(std::mem::replace(next, *next + segment.leaves.count))
                })
                .collect(),
        }
    }

    pub fn clear(&mut self) {
        self.log_lik = 0.0;
        self.sums.each().into_iter().for_each(|sums| sums.fill(0.0));
    }

    fn run(&mut self, segment: &Segment, inputs: Inputs, scaled: Option<bool>) -> bool {
        specialised!(V, size = self.states, [9 10 11 12] => {
            self.filter.run::<V>(size, segment, inputs, scaled)
        })
    }

    fn reverse(&mut self, segment: &Segment, inputs: Inputs) {
        specialised!(V, size = self.states, [9 10 11 12] => {
            self.filter.reverse::<V>(size, segment, inputs, &mut self.sums);
        });
    }

    /// Filters a segment, and says whether all its histories are possible.
    pub fn filter(&mut self, segment: &Segment, inputs: Inputs) -> bool {
        let possible = self.run(segment, inputs, None);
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
            self.reverse(segment, inputs);
        }
    }

    /// After a reverse pass, gives `visit` the rank of each node and the chances of its states.
    pub fn each_row(&self, segment: &Segment, mut visit: impl FnMut(usize, &[f64])) {
        let rows = self.filter.forward.chunks_exact(padded(self.states)).skip(segment.roots.len());
        for (&rank, chances) in segment.ranks.iter().zip(rows) {
            visit(rank as usize, &chances[..self.states]);
        }
    }

    /// Adds one layer's leaves to `mixed`.
    pub fn add_layer(&mut self, segments: &[Segment], inputs: Inputs, scaled: bool) {
        self.mixed
            .resize(segments.iter().map(|segment| segment.leaves.count).sum(), Scaled::default());
        for (index, segment) in segments.iter().enumerate() {
            self.run(segment, inputs, Some(scaled));
            let sums = self.mixed[self.first_leaves[index]..].iter_mut();
            sums.zip(self.filter.leaves(segment)).for_each(|(sum, leaf)| sum.add(leaf));
        }
    }

    /// Minus infinity if a history is too unlikely for the way in which it was filtered.
    pub fn mixed_log_lik(&self, segments: &[Segment], scaled: bool) -> f64 {
        let floor = if scaled { SMALLEST_SCALED } else { SMALLEST_UNSCALED };
        let counts = segments.iter().flat_map(|own| &own.leaves.multiplicities[..own.leaves.count]);
        let term = |(sum, count): (&Scaled, &f64)| {
            if sum.value > floor { count * sum.ln() } else { f64::NEG_INFINITY }
        };
        self.mixed.iter().zip(counts).map(term).sum()
    }

    /// Adds one layer's part of the derivatives of the mixed log-likelihood of segment `index`.
    pub fn reverse_layer(&mut self, index: usize, segment: &Segment, inputs: Inputs, scaled: bool) {
        self.run(segment, inputs, Some(scaled));
        self.filter.take_as_terms(segment, &self.mixed[self.first_leaves[index]..]);
        self.reverse(segment, inputs);
    }

    /// Appends one layer's share of `mixed` at each leaf.
    pub fn layer_shares(
        &mut self,
        segments: &[Segment],
        inputs: Inputs,
        scaled: bool,
        shares: &mut Vec<f64>,
    ) {
        for (index, segment) in segments.iter().enumerate() {
            self.run(segment, inputs, Some(scaled));
            let leaves = self.filter.leaves(segment).zip(&self.mixed[self.first_leaves[index]..]);
            shares.extend(leaves.map(|(leaf, sum)| {
                if leaf.value > 0.0 { leaf.value / sum.at(leaf.exponent) } else { 0.0 }
            }));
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
