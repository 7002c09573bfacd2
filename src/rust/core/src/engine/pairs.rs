//! A value whose density depends on the states at two visits: its own, and the one before at which
//! the outcome was seen. That is all that a decaying correlation adds to the model.
//!
//! A *pair* has a row of likelihoods for each earlier state. They multiply the matrix that leads
//! from the earlier visit to the later, cell by cell.

use crate::model::correlation::{Correlated, Decay, Normal};
use crate::model::{Model, Tables};
use crate::numeric::vector::padded;

#[derive(Clone, Copy)]
pub struct Pair {
    /// The number of the observation that holds the row of the first state. The others follow.
    pub first: usize,
    /// The context and the value at the two visits.
    pub cells: [(u32, f64); 2],
    pub steps: f64,
}

impl Pair {
    /// Sets `found` for each state at each visit: the outcome's distribution, and the residual.
    #[inline(always)]
    fn prepare(
        &self,
        (model, tables): (&Model, &Tables),
        correlated: &Correlated,
        found: &mut Room,
    ) -> Decay {
        for (own, (context, value)) in found.iter_mut().zip(self.cells) {
            let normal = |state| correlated.normal((model, tables), context, state);
            let with_residual = |normal: Normal| (normal.sd, normal.residual(value));
            own.clear();
            own.extend((0..model.states).map(|state| normal(state).map(with_residual)));
        }
        let own = &tables.correlation[correlated.copy(self.cells[1].0)];
        correlated.placed.part.decay(own, self.steps)
    }

    /// Sets the padded rows of `likelihoods` to whether each pair of states is possible, and `logs`
    /// to their log densities. Gives the largest of those.
    pub fn fill(
        &self,
        (model, tables): (&Model, &Tables),
        correlated: &Correlated,
        [likelihoods, logs]: [&mut [f64]; 2],
        room: &mut Room,
    ) -> f64 {
        let decay = self.prepare((model, tables), correlated, room);
        let (width, height, mut largest) = (padded(model.states), decay.log_height(), f64::MIN);
        likelihoods[..model.states * width].fill(0.0);
        for (to, (sd, later)) in measured(&room[1]) {
            let height = height - sd.ln();
            for (from, (_, earlier)) in measured(&room[0]) {
                let log = height + decay.log_kernel(earlier, later);
                (likelihoods[from * width + to], logs[from * width + to]) = (1.0, log);
                largest = largest.max(log);
            }
        }
        largest
    }

    /// Adds the scores of each pair of states, as often as the padded rows of `counts` say.
    pub fn score(
        &self,
        (model, tables): (&Model, &Tables),
        correlated: &Correlated,
        (counts, scores): (&[f64], &mut Tables),
        room: &mut Room,
    ) {
        let decay = self.prepare((model, tables), correlated, room);
        let (placed, width) = (&model.outcomes[correlated.outcome], padded(model.states));
        let (ranges, mut total) = (self.cells.map(|cell| placed.table_range(cell.0)), 0.0);
        let own = &mut scores.outcomes[correlated.outcome];
        for (from, (earlier_sd, earlier)) in measured(&room[0]) {
            for (to, (sd, later)) in measured(&room[1]) {
                let count = counts[from * width + to];
                if count > 0.0 {
                    let [before, after, score] = decay.slopes(earlier, later).map(|x| count * x);
                    let slopes = [-before / earlier_sd, -before * earlier];
                    placed.part.add_scores(from, &slopes, &mut own[ranges[0].clone()]);
                    let slopes = [-after / sd, -after * later - count];
                    placed.part.add_scores(to, &slopes, &mut own[ranges[1].clone()]);
                    total += score + count * decay.height_score();
                }
            }
        }
        let cell = correlated.copy(self.cells[1].0).start + correlated.placed.part.cell(0);
        scores.correlation[cell] += total;
    }
}

/// For each of the two visits and each state, the standard deviation and the residual.
pub type Room = [Vec<Option<(f64, f64)>>; 2];

#[inline(always)]
fn measured(states: &[Option<(f64, f64)>]) -> impl Iterator<Item = (usize, (f64, f64))> {
    states.iter().enumerate().filter_map(|(state, own)| Some((state, (*own)?)))
}
