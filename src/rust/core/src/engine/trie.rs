//! Histories as tries of their common beginnings, cut into segments that stay in the cache.

use super::leaves::Leaves;
use super::recipes::IDENTITY;
use crate::numeric::blocks::{BLOCK, LEAST_STATES};

/// A trie takes no further history once it has this many nodes.
pub const TRIE_NODES: usize = 4096;

/// Deeper tries are rescaled from the start; shallower ones only if they underflow.
const SAFE_DEPTH: usize = 200;

pub const NONE: u32 = u32::MAX;

/// One visit, shared by all histories that agree up to it; or, without a parent, their origin.
#[derive(Clone, Copy)]
pub struct TrieNode {
    /// Its place in the trie as first built.
    pub id: u32,
    /// The id of its parent.
    pub parent: u32,
    /// The symbol of the visit, or the initial context of an origin.
    pub symbol: u32,
    /// The numbers of histories that pass through it and that end at it.
    pub members: u32,
    pub multiplicity: u32,
    /// The sum of the weights of those that end at it.
    pub weight: f64,
}

/// Nodes in depth-first order.
#[derive(Default)]
pub struct Trie {
    pub nodes: Vec<TrieNode>,
    ids: usize,
    depth: usize,
}

/// Builds tries from histories, each an initial context and then symbols, with their weights.
/// Beginnings are shared between neighbours, if `share`. Also gives, for each history, the number
/// of its leaf.
pub fn build_tries<'a>(
    histories: impl Iterator<Item = (&'a [u32], f64)>,
    share: bool,
    most_nodes: usize,
) -> (Vec<Trie>, Vec<u32>) {
    let (mut tries, mut leaf_numbers) = (Vec::new(), Vec::new());
    let (mut trie, mut leaves) = (Trie::default(), 0);
    let mut path: Vec<u32> = Vec::new();
    let mut previous: &[u32] = &[];
    for (history, weight) in histories {
        let mut common = if share {
            previous.iter().zip(history).take_while(|(a, b)| a == b).count()
        } else {
            0
        };
        if trie.nodes.len() >= most_nodes && common < history.len() {
            tries.push(std::mem::take(&mut trie));
            common = 0;
        }
        path.truncate(common);
        path.iter().for_each(|&id| trie.nodes[id as usize].members += 1);
        for &symbol in &history[common..] {
            let (id, parent) = (trie.nodes.len() as u32, path.last().copied().unwrap_or(NONE));
            trie.nodes.push(TrieNode {
                id,
                parent,
                symbol,
                members: 1,
                multiplicity: 0,
                weight: 0.0,
            });
            path.push(id);
        }
        let last = &mut trie.nodes[path[path.len() - 1] as usize];
        leaves += u32::from(last.multiplicity == 0);
        last.multiplicity += 1;
        last.weight += weight;
        leaf_numbers.push(leaves - 1);
        (trie.ids, trie.depth) = (trie.nodes.len(), trie.depth.max(history.len()));
        previous = history;
    }
    tries.extend((!trie.nodes.is_empty()).then_some(trie));
    (tries, leaf_numbers)
}

#[derive(Clone, Copy)]
pub struct Node {
    /// The slot of its parent.
    pub parent: u32,
    pub matrix: u32,
}

/// A trie laid out for the filter. The roots take the first *slots* and the nodes the rest: first
/// those of several subjects, then those of one, each kind by depth. Neighbouring nodes thus belong
/// to different subjects, and the processor works on them side by side.
#[derive(Clone, Default)]
pub struct Segment {
    /// The initial context of each root.
    pub roots: Vec<u32>,
    pub nodes: Vec<Node>,
    /// For each node; empty if the matrices include the observations' likelihoods.
    pub observations: Vec<u32>,
    /// The number of slots before those of single subjects.
    pub shared: usize,
    /// For each node, how many visits come before it in depth-first order.
    pub ranks: Vec<u32>,
    pub leaves: Leaves,
    pub deep: bool,
}

impl Segment {
    /// `meaning` gives a symbol's matrix and, unless that includes it, its observation. With
    /// `absorb_last`, which needs the former, nodes without children are absorbed by their leaves.
    /// For `in_blocks`, the nodes of one depth are in the order of their matrices.
    pub fn new(
        trie: &Trie,
        (absorb_last, in_blocks): (bool, bool),
        meaning: impl Fn(u32) -> (u32, Option<u32>),
    ) -> Self {
        let is_absorbed = |node: &TrieNode| absorb_last && node.multiplicity == node.members;
        let mut depths = vec![0; trie.ids];
        let mut order = Vec::with_capacity(trie.nodes.len());
        let mut visits = 0;
        for (index, node) in trie.nodes.iter().enumerate().filter(|(_, node)| !is_absorbed(node)) {
            let depth = depths.get(node.parent as usize).map_or(0, |depth: &u32| depth + 1);
            depths[node.id as usize] = depth;
            order.push((depth > 0 && node.members == 1, depth, index as u32, visits));
            visits += u32::from(depth > 0);
        }
        order.sort_unstable_by_key(|&(single, depth, index, _)| {
            (u64::from(single) << 63) | (u64::from(depth) << 32) | u64::from(index)
        });
        if in_blocks {
            order.sort_by_key(|&(single, depth, index, _)| {
                (single, depth, (depth > 0).then(|| meaning(trie.nodes[index as usize].symbol).0))
            });
        }
        let mut segment = Self { deep: trie.depth > SAFE_DEPTH, ..Self::default() };
        let mut slots = depths;
        for (slot, &(single, depth, index, rank)) in order.iter().enumerate() {
            let node = trie.nodes[index as usize];
            slots[node.id as usize] = slot as u32;
            segment.shared += usize::from(!single);
            if depth == 0 {
                segment.roots.push(node.symbol);
            } else {
                let (matrix, observation) = meaning(node.symbol);
                segment.nodes.push(Node { parent: slots[node.parent as usize], matrix });
                segment.observations.extend(observation);
                segment.ranks.push(rank);
            }
        }
        let leaf = |node: &TrieNode| match is_absorbed(node) {
            true => (
                Node { parent: slots[node.parent as usize], matrix: meaning(node.symbol).0 },
                node.weight,
            ),
            false => (Node { parent: slots[node.id as usize], matrix: IDENTITY }, node.weight),
        };
        segment.leaves =
            Leaves::new(trie.nodes.iter().filter(|node| node.multiplicity > 0).map(leaf));
        segment
    }

    /// The parents of a block of nodes from `first` on, if they have one matrix and none is
    /// another's parent.
    #[inline(always)]
    pub fn block_at(&self, states: usize, first: usize) -> Option<[usize; BLOCK]> {
        if states < LEAST_STATES {
            return None;
        }
        let nodes: &[Node; BLOCK] = self.nodes.get(first..)?.first_chunk()?;
        let fits = |node: &Node| {
            node.matrix == nodes[0].matrix && (node.parent as usize) < self.roots.len() + first
        };
        nodes.iter().all(fits).then(|| nodes.map(|node| node.parent as usize))
    }

    pub fn work(&self) -> usize {
        self.nodes.len() + self.leaves.count
    }

    pub fn slots(&self) -> usize {
        self.roots.len() + self.nodes.len()
    }
}
