//! What is known before and after each row of a subject with a correlated outcome, given their rows
//! so far. Each memory is passed on like a layer, with its own weight.

use super::loaded::{Loaded, add_multiple};
use super::memory::Informed;
use crate::engine::prefixes::Filtered;
use crate::model::Tables;

/// The logarithm of the sum of some `weights`, which are divided by it.
fn normalise(weights: &mut [f64]) -> f64 {
    let total: f64 = weights.iter().sum();
    weights.iter_mut().for_each(|weight| *weight /= total.max(f64::MIN_POSITIVE));
    total.ln()
}

/// In the layer that is shown, calls `visit` for each of a subject's rows and possible memories.
pub fn filter(
    loaded: &mut Loaded,
    subject: usize,
    mut visit: impl FnMut(usize, [Filtered; 2], &Tables),
) {
    let (states, rows) = (loaded.model.states, loaded.panel.rows_of(subject));
    let [mut joint, mut next, mut likelihoods, mut logs] =
        [(); 4].map(|()| vec![0.0; states * loaded.memories()]);
    let [mut before, mut after] = [(); 2].map(|()| vec![0.0; states]);
    let mut log_weight = loaded.layer_chances(subject)[loaded.layer].ln();
    let visits = loaded.at_visits(subject);
    loaded.arrive(subject, &mut joint[..states]);
    for row in rows.clone() {
        let factor = loaded.likelihoods(row, &mut likelihoods, &mut logs);
        next.fill(0.0);
        for (memory, own) in joint.chunks_exact(states).enumerate() {
            if own.iter().all(|&weight| weight == 0.0) {
                continue;
            }
            before.copy_from_slice(own);
            for (state, weight) in after.iter_mut().enumerate() {
                *weight = own[state] * likelihoods[memory * states + state];
                let kept = if loaded.remembers(row) { state } else { memory };
                let onward = &mut next[kept * states..][..states];
                if row + 1 < rows.end {
                    add_multiple(onward, *weight, loaded.moves(row, state));
                }
            }
            let weights = [normalise(&mut before), normalise(&mut after) + factor];
            let found = [(&before, weights[0]), (&after, weights[1])]
                .map(|(chances, own)| Filtered { chances, log_weight: log_weight + own });
            let residual = visits.get(row - rows.start).copied().flatten();
            let informed = residual.or_else(|| loaded.after_memory(row, memory));
            let informed = informed.map_or(Informed::Not, Informed::Residual);
            loaded.with_informed(row, informed, |_, tables| visit(row, found, tables));
        }
        log_weight += factor + normalise(&mut next);
        std::mem::swap(&mut joint, &mut next);
    }
}
