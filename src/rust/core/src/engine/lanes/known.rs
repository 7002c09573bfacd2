//! Takes out of a panel the steps whose first and last states are both known. Each is a factor of
//! the likelihood on its own, and the rest of its history goes on from its last state.

use crate::model::Model;
use crate::model::lanes::{KnownMove, KnownMoves};
use crate::panel::Panel;
use std::collections::BTreeMap;

/// The most moves in one batch.
const BATCH: usize = 2048;

/// With more strata, batches are too short to be quicker than whole tables.
const MOST_STRATA: usize = 16;

pub struct Parted {
    /// Each with its copy of the parameters.
    pub moves: Vec<(usize, KnownMoves)>,
    /// The histories up to their first known move, and the stretches after known moves.
    pub beginnings: Panel,
    pub resumptions: Panel,
}

/// The state at each row, where it is certain and nothing that is observed there has a likelihood.
/// `None` if the model has outcomes with parameters.
fn certain_states(model: &Model, panel: &Panel) -> Option<Vec<Option<usize>>> {
    let ([outcome], None, None) = (&model.outcomes[..], &model.attendance, &model.dropout) else {
        return None;
    };
    let (mut priors, mut tables) = (Vec::new(), outcome.empty_tables());
    outcome.add_priors(&mut priors);
    outcome.part.levels().filter(|_| priors.is_empty())?;
    outcome.tabulate(&model.start, &mut tables);
    let (sets, series) = (panel.coded_sets(model.states), &panel.outcomes[0]);
    let of_row = |row: usize| {
        let (table, value) =
            (&tables[outcome.table_range(series.contexts[row])], series.values[row]);
        let chance = |state| match value.is_nan() {
            true => 1.0,
            false => outcome.part.shifted(table, state, value as usize - 1),
        };
        let known = sets[panel.known[row] as usize];
        let mut possible = (0..model.states).filter(|&at| known.contains(at) && chance(at) > 0.0);
        possible.next().filter(|&state| chance(state) == 1.0 && possible.next().is_none())
    };
    Some((0..panel.steps.len()).map(of_row).collect())
}

/// `None` if the dynamics have no use for it, or fewer than half of the steps are known.
pub fn part_known_moves(model: &Model, panel: &Panel) -> Option<Parted> {
    let dynamics = model.dynamics.part.single_moves()?;
    let (states, placement) = (certain_states(model, panel)?, &model.dynamics.placement);
    let mut numbers = BTreeMap::new();
    let strata = Vec::from_iter((0..model.dynamics.contexts()).map(|context| {
        let next = numbers.len();
        *numbers.entry(dynamics.stratum(placement.covariates(context))).or_insert(next)
    }));
    let (mut weights, mut stretches) = (BTreeMap::new(), [Vec::new(), Vec::new()]);
    let mut known = 0;
    for subject in 0..panel.subjects() {
        let rows = panel.rows_of(subject);
        let mut first = rows.start;
        for row in rows.clone() {
            let is_step = row + 1 < rows.end && panel.steps[row + 1] == panel.steps[row] + 1.0;
            let pair = is_step.then(|| states[row].zip(states[row + 1])).flatten();
            if let Some((from, to)) = pair {
                let context = panel.dynamics_contexts[row] as usize;
                let key = ((placement.design.copy_of[context], strata[context]), from, to, context);
                *weights.entry(key).or_insert(0.0) += panel.weight(subject);
                known += 1;
            }
            if pair.is_some() || row + 1 == rows.end {
                let resumes = first > rows.start;
                if !resumes || row > first {
                    stretches[usize::from(resumes)].push((subject, first..row + 1));
                }
                first = row + 1;
            }
        }
    }
    if 2 * known < panel.steps.len() - panel.subjects() || numbers.len() > MOST_STRATA {
        return None;
    }
    let mut moves: Vec<(usize, KnownMoves)> = Vec::new();
    let mut before = None;
    for ((kind, from, to, context), weight) in weights {
        if before.replace(kind) != Some(kind) || moves.last()?.1.list.len() == BATCH {
            moves.push((kind.0, KnownMoves::default()));
        }
        let batch = &mut moves.last_mut()?.1;
        batch.list.push(KnownMove { from, to, weight });
        batch.covariates.extend(placement.covariates(context));
    }
    let [beginnings, mut resumptions] = stretches.map(|own| panel.stretches(own.into_iter()));
    resumptions.initial_contexts.fill(0);
    Some(Parted { moves, beginnings, resumptions })
}
