//! Histories as trees of their common beginnings, cut into blocks that stay in the cache.

use super::ends::Ends;
use super::matrices::IDENTITY;

/// A tree takes no further history once it has this many twigs.
const TREE_TWIGS: usize = 4096;

/// Deeper trees are rescaled from the start; shallower ones only if they underflow.
const SAFE_DEPTH: usize = 200;

pub const NONE: u32 = u32::MAX;

/// One visit, shared by all histories that agree up to it; or, without a parent, their origin.
#[derive(Clone, Copy)]
pub struct Twig {
    /// Its place in the tree as first grown.
    pub name: u32,
    /// The name of its parent.
    pub parent: u32,
    /// The symbol of the visit, or the initial context of an origin.
    pub symbol: u32,
    /// The numbers of histories that pass through it and that end at it.
    pub members: u32,
    pub ends: u32,
}

/// Twigs in depth-first order.
#[derive(Default)]
pub struct Tree {
    pub twigs: Vec<Twig>,
    names: usize,
    depth: usize,
}

/// Grows trees from histories, each an initial context and then symbols. Beginnings are shared
/// between neighbours, if `share`. Also gives, for each history, the number of its end.
pub fn grow<'a>(histories: impl Iterator<Item = &'a [u32]>, share: bool) -> (Vec<Tree>, Vec<u32>) {
    let (mut trees, mut end_numbers) = (Vec::new(), Vec::new());
    let (mut tree, mut ends) = (Tree::default(), 0);
    let mut path: Vec<u32> = Vec::new();
    let mut previous: &[u32] = &[];
    for history in histories {
        let mut common = if share {
            previous.iter().zip(history).take_while(|(a, b)| a == b).count()
        } else {
            0
        };
        if tree.twigs.len() >= TREE_TWIGS && common < history.len() {
            trees.push(std::mem::take(&mut tree));
            common = 0;
        }
        path.truncate(common);
        path.iter().for_each(|&name| tree.twigs[name as usize].members += 1);
        for &symbol in &history[common..] {
            let (name, parent) = (tree.twigs.len() as u32, path.last().copied().unwrap_or(NONE));
            tree.twigs.push(Twig { name, parent, symbol, members: 1, ends: 0 });
            path.push(name);
        }
        let last = &mut tree.twigs[path[path.len() - 1] as usize];
        ends += u32::from(last.ends == 0);
        last.ends += 1;
        end_numbers.push(ends - 1);
        (tree.names, tree.depth) = (tree.twigs.len(), tree.depth.max(history.len()));
        previous = history;
    }
    trees.extend((!tree.twigs.is_empty()).then_some(tree));
    (trees, end_numbers)
}

#[derive(Clone, Copy)]
pub struct Node {
    /// The slot of its parent.
    pub parent: u32,
    pub matrix: u32,
}

/// A tree laid out for the filter. The roots take the first *slots* and the nodes the rest: first
/// those of several subjects, then those of one, each kind by depth. Neighbouring nodes thus belong
/// to different subjects, and the processor works on them side by side.
#[derive(Clone, Default)]
pub struct Block {
    /// The initial context of each root.
    pub roots: Vec<u32>,
    pub nodes: Vec<Node>,
    /// For each node; empty if the matrices include the observations' weights.
    pub observations: Vec<u32>,
    /// The number of slots before those of single subjects.
    pub shared: usize,
    /// For each node, how many visits come before it in depth-first order.
    pub ranks: Vec<u32>,
    pub ends: Ends,
    pub deep: bool,
}

impl Block {
    /// `meaning` gives a symbol's matrix and, unless that includes it, its observation. With
    /// `tails`, which needs the former, twigs without children become the tails of their ends.
    pub fn new(tree: &Tree, tails: bool, meaning: impl Fn(u32) -> (u32, Option<u32>)) -> Self {
        let is_tail = |twig: &Twig| tails && twig.ends == twig.members;
        let mut depths = vec![0; tree.names];
        let mut order = Vec::with_capacity(tree.twigs.len());
        let mut visits = 0;
        for (index, twig) in tree.twigs.iter().enumerate().filter(|(_, twig)| !is_tail(twig)) {
            let depth = depths.get(twig.parent as usize).map_or(0, |depth: &u32| depth + 1);
            depths[twig.name as usize] = depth;
            order.push((depth > 0 && twig.members == 1, depth, index as u32, visits));
            visits += u32::from(depth > 0);
        }
        order.sort_unstable_by_key(|&(single, depth, index, _)| {
            u64::from(single) << 63 | u64::from(depth) << 32 | u64::from(index)
        });
        let mut block = Self { deep: tree.depth > SAFE_DEPTH, ..Self::default() };
        let mut slots = depths;
        for (slot, &(single, depth, index, rank)) in order.iter().enumerate() {
            let twig = tree.twigs[index as usize];
            slots[twig.name as usize] = slot as u32;
            block.shared += usize::from(!single);
            if depth == 0 {
                block.roots.push(twig.symbol);
            } else {
                let (matrix, observation) = meaning(twig.symbol);
                block.nodes.push(Node { parent: slots[twig.parent as usize], matrix });
                block.observations.extend(observation);
                block.ranks.push(rank);
            }
        }
        let end = |twig: &Twig| match is_tail(twig) {
            true => (
                Node { parent: slots[twig.parent as usize], matrix: meaning(twig.symbol).0 },
                twig.ends,
            ),
            false => (Node { parent: slots[twig.name as usize], matrix: IDENTITY }, twig.ends),
        };
        block.ends = Ends::new(tree.twigs.iter().filter(|twig| twig.ends > 0).map(end));
        block
    }

    pub fn work(&self) -> usize {
        self.nodes.len() + self.ends.count
    }

    pub fn slots(&self) -> usize {
        self.roots.len() + self.nodes.len()
    }
}
