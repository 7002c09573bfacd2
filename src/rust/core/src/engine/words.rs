//! Shortens the unbranched stretches of trees. A pair of successive matrices that occurs often
//! is replaced by its product, a *word*, which is computed once; words pair up in their turn.

use super::matrices::Recipes;
use super::tree::{NONE, Tree, Twig};
use crate::control::Control;
use crate::error::Result;
use crate::numeric::hash::QuickMap;

/// Longer words could underflow.
const LONGEST_WORD: u8 = 24;

/// Words stop when their matrices hold this many numbers, which still fit in the cache.
pub const MOST_NUMBERS: usize = 1 << 15;

/// Whether `next` is the only way on from `twig`, with no history ending between them.
fn is_joined(twig: &Twig, next: &Twig) -> bool {
    twig.parent != NONE && next.parent == twig.name && next.members == twig.members
}

/// The symbols of the twigs must be matrices.
pub fn shorten(
    trees: &mut [Tree],
    recipes: &mut Recipes,
    states: usize,
    control: &Control,
) -> Result<()> {
    // A product and its derivatives cost about as much as this many nodes.
    let worthwhile = states as u32 + 2;
    let most = recipes.count() + MOST_NUMBERS / (states * states);
    let mut lengths = vec![1; recipes.count()];
    loop {
        let mut counts: QuickMap<(u32, u32), u32> = QuickMap::default();
        for tree in trees.iter() {
            control.check()?;
            for pair in tree.twigs.windows(2).filter(|pair| is_joined(&pair[0], &pair[1])) {
                *counts.entry((pair[0].symbol, pair[1].symbol)).or_default() += 1;
            }
        }
        let short =
            |pair: (u32, u32)| lengths[pair.0 as usize] + lengths[pair.1 as usize] <= LONGEST_WORD;
        let mut pairs: Vec<_> =
            counts.into_iter().filter(|&(pair, count)| count > worthwhile && short(pair)).collect();
        pairs.sort_unstable_by_key(|&(pair, count)| (std::cmp::Reverse(count), pair));
        pairs.truncate(most.saturating_sub(recipes.count()));
        let Some(&(_, best)) = pairs.first() else { return Ok(()) };
        // Pairs overlap, so only the commonest are taken before counting again.
        let chosen = pairs.iter().take_while(|(_, count)| 2 * count >= best);
        let mut words: QuickMap<(u32, u32), u32> = chosen.map(|&(pair, _)| (pair, NONE)).collect();
        for tree in trees.iter_mut() {
            control.check()?;
            tree.twigs.dedup_by(|next, twig| {
                let pair = (twig.symbol, next.symbol);
                let Some(word) = words.get_mut(&pair).filter(|_| is_joined(twig, next)) else {
                    return false;
                };
                if *word == NONE {
                    *word = recipes.product(pair.0, pair.1);
                    lengths.resize(
                        recipes.count(),
                        lengths[pair.0 as usize] + lengths[pair.1 as usize],
                    );
                }
                *twig = Twig { parent: twig.parent, symbol: *word, ..*next };
                true
            });
        }
    }
}
