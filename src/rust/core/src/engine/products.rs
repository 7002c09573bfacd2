//! Shortens the unbranched stretches of tries. A pair of successive matrices that occurs often
//! is replaced by a *cached product*, which is computed once; those pair up in their turn.

use super::recipes::Recipes;
use super::trie::{NONE, Trie, TrieNode};
use crate::control::Control;
use crate::error::Result;
use crate::numeric::hash::QuickMap;

/// A product of more visits could underflow.
const LONGEST_PRODUCT: u8 = 24;

/// Products stop when their matrices hold this many numbers, which still fit in the cache.
pub const MOST_NUMBERS: usize = 1 << 15;

/// Whether `next` is the only way on from `node`, with no history ending between them.
fn is_joined(node: &TrieNode, next: &TrieNode) -> bool {
    node.parent != NONE && next.parent == node.id && next.members == node.members
}

/// The symbols of the nodes must be matrices.
pub fn cache_products(
    tries: &mut [Trie],
    recipes: &mut Recipes,
    states: usize,
    most_numbers: usize,
    control: &Control,
) -> Result<()> {
    // A product and its derivatives cost about as much as this many nodes.
    let worthwhile = states as u32 + 2;
    let most = recipes.count() + most_numbers / (states * states);
    let mut lengths = vec![1; recipes.count()];
    loop {
        let mut counts: QuickMap<(u32, u32), u32> = QuickMap::default();
        for trie in tries.iter() {
            control.check()?;
            for pair in trie.nodes.windows(2).filter(|pair| is_joined(&pair[0], &pair[1])) {
                *counts.entry((pair[0].symbol, pair[1].symbol)).or_default() += 1;
            }
        }
        let short = |pair: (u32, u32)| {
            lengths[pair.0 as usize] + lengths[pair.1 as usize] <= LONGEST_PRODUCT
        };
        let mut pairs: Vec<_> =
            counts.into_iter().filter(|&(pair, count)| count > worthwhile && short(pair)).collect();
        pairs.sort_unstable_by_key(|&(pair, count)| (std::cmp::Reverse(count), pair));
        pairs.truncate(most.saturating_sub(recipes.count()));
        let Some(&(_, best)) = pairs.first() else { return Ok(()) };
        // Pairs overlap, so only the commonest are taken before counting again.
        let chosen = pairs.iter().take_while(|(_, count)| 2 * count >= best);
        let mut products: QuickMap<(u32, u32), u32> =
            chosen.map(|&(pair, _)| (pair, NONE)).collect();
        for trie in tries.iter_mut() {
            control.check()?;
            trie.nodes.dedup_by(|next, node| {
                let pair = (node.symbol, next.symbol);
                let Some(product) = products.get_mut(&pair).filter(|_| is_joined(node, next))
                else {
                    return false;
                };
                if *product == NONE {
                    *product = recipes.product(pair.0, pair.1);
                    lengths.resize(
                        recipes.count(),
                        lengths[pair.0 as usize] + lengths[pair.1 as usize],
                    );
                }
                *node = TrieNode { parent: node.parent, symbol: *product, ..*next };
                true
            });
        }
    }
}
