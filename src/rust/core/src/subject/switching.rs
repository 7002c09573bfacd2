//! A subject's states after their event, where a strategy takes them out of their own arm's course.

use super::assumption::Strategy;
use super::chain::{Given, merge_places};
use super::course::Course;
use super::places::{add_lead, overlap, rank_at};
use crate::error::Result;
use crate::numeric::random::{Random, pick};
use rand::Rng;

/// Shares out each living state's chance by its row of `weights`. A row of zeros keeps it.
fn share_out(chances: &mut [f64], weights: &[f64], order: &[usize], spare: &mut Vec<f64>) {
    spare.clear();
    spare.extend(order.iter().map(|&state| std::mem::take(&mut chances[state])));
    for ((&from, &chance), row) in order.iter().zip(&*spare).zip(weights.chunks(order.len())) {
        let total: f64 = row.iter().sum();
        if total > 0.0 {
            order.iter().zip(row).for_each(|(&to, weight)| chances[to] += chance * weight / total);
        } else {
            chances[from] += chance;
        }
    }
}

impl Course<'_> {
    /// Goes on as the reference arm does from the last step of the path, which has this `memory`.
    pub(super) fn switch(&mut self, random: &mut Random, memory: usize) -> Result<()> {
        let last = self.path.len() - 1;
        let earliest = if self.strategy == Strategy::CopyReference { 0 } else { last };
        self.chain.look_back(&self.reference, self.subject, earliest, Given::Outcomes)?;
        let (mut state, is_shifted) = (self.path[last], self.needs_distributions());
        let (states, width) = (self.own.model.states, self.own.places());
        let own = Vec::from(&self.distributions[last * width..][..width * usize::from(is_shifted)]);
        if self.strategy != Strategy::ReferenceMoves && self.assumption.order.len() > 1 {
            self.weigh_twins(last, memory)?;
            state = self.take_twin(last, random);
        }
        if self.first_step == 0 {
            self.path[0] = state;
        }
        let mut place = 2 * states * memory + state;
        for step in last + 1..self.steps() {
            place = self.chain.draw(&self.reference, step, place, random);
            self.path.push(place % states);
        }
        if is_shifted {
            self.distributions[last * width..][..width].rotate_right(2 * states * memory);
            self.chain.spread(&self.reference, last + 1, &mut self.distributions)?;
            let later = self.distributions[last * width..].chunks_exact_mut(width);
            later.for_each(|own| merge_places(own, states));
            if self.first_step > 0 {
                self.distributions[last * width..][..width].copy_from_slice(&own);
            }
        }
        Ok(())
    }

    fn keeps_place(&self) -> bool {
        matches!(self.strategy, Strategy::JumpToReference | Strategy::CopyIncrements)
    }

    /// Sets the `weights` of the twin's states at step `last`, for each of the subject's own.
    fn weigh_twins(&mut self, last: usize, memory: usize) -> Result<()> {
        let (order, width) = (&self.assumption.order, self.own.places());
        self.weights.clear();
        if self.strategy == Strategy::CopyReference {
            self.spare.resize(width * (last + 1), 0.0);
            self.chain.spread(&self.reference, 0, &mut self.spare)?;
            let twin = &mut self.spare[width * last..];
            merge_places(twin, self.own.model.states);
            self.weights.extend(order.iter().flat_map(|_| order.iter().map(|&to| twin[to])));
            return Ok(());
        }
        let keeps_place = self.keeps_place();
        let ([own, other], future) = (&mut self.places, self.chain.future(last, memory));
        other.follow(&self.reference, self.subject, last, order);
        if keeps_place {
            own.follow(&self.own, self.subject, last, order);
        }
        for from in 0..order.len() {
            let kept =
                |to| overlap((own.at(last), from), (other.at(last), to)).1 * future[order[to]];
            // What was seen later may rule out every state at the subject's own place.
            if keeps_place && (0..order.len()).any(|to| kept(to) > 0.0) {
                self.weights.extend((0..order.len()).map(kept));
            } else {
                self.weights.extend(order.iter().map(|&to| other.shares[to] * future[to]));
            }
        }
        Ok(())
    }

    /// Gives the living the twin's states at step `last`: in the distribution, and in the result,
    /// which stands for the path's state there.
    fn take_twin(&mut self, last: usize, random: &mut Random) -> usize {
        let (order, state) = (&self.assumption.order, self.path[last]);
        if self.needs_distributions() {
            let chances = &mut self.distributions[self.own.places() * last..];
            share_out(chances, &self.weights, order, &mut self.spare);
        }
        let Some(from) = order.iter().position(|&living| living == state) else { return state };
        let row = &self.weights[from * order.len()..][..order.len()];
        if row.iter().all(|&weight| weight <= 0.0) {
            return state;
        }
        let to = pick(order.len(), |to| row[to], random);
        if self.strategy == Strategy::CopyIncrements {
            let [own, other] = self.places.each_ref().map(|places| places.at(last));
            let (start, size) = overlap((own, from), (other, to));
            let place = start + size * random.random::<f64>();
            self.within = ((place - other[to]) / (other[to + 1] - other[to])).clamp(0.0, 1.0);
        }
        order[to]
    }

    /// Under the last mean and copied increments, the states that were not seen keep their places,
    /// in a distribution that holds the level or the lead that the arm had at the event.
    pub(super) fn hold_level(&mut self, random: &mut Random) {
        let (order, steps) = (&self.assumption.order, self.steps());
        let is_held = matches!(self.strategy, Strategy::CopyIncrements | Strategy::LastMean);
        if !is_held || self.first_step >= steps || order.len() == 1 {
            return;
        }
        let (last, is_copy) = (self.first_step.max(1) - 1, self.keeps_place());
        if is_copy {
            self.places[1].follow(&self.reference, self.subject, steps - 1, order);
        } else {
            self.places[0].follow(&self.own, self.subject, steps - 1, order);
            self.within = random.random();
        }
        let (panel, width, mut held) = (self.own.panel, self.own.places(), Vec::new());
        for step in last + 1..steps {
            let ([own, other], row) = (&self.places, self.row(step));
            let known = self.own.sets[panel.known[row] as usize];
            if panel.has_outcome(row) || !order.iter().all(|&state| known.contains(state)) {
                continue;
            }
            let cuts = if is_copy { other.at(step) } else { own.at(step) };
            if is_copy {
                add_lead(cuts, [own.at(last), other.at(last)], &mut held);
            }
            let held = if is_copy { &held[..] } else { own.at(last) };
            if let Some(rank) = order.iter().position(|&living| living == self.path[step]) {
                let place = cuts[rank] + self.within * (cuts[rank + 1] - cuts[rank]);
                self.path[step] = order[rank_at(held, place)];
            }
            if self.needs_distributions() {
                let ranks = || 0..order.len();
                let shared = |from| ranks().map(move |to| overlap((cuts, from), (held, to)).1);
                self.weights.clear();
                self.weights.extend(ranks().flat_map(shared));
                let chances = &mut self.distributions[width * step..];
                share_out(chances, &self.weights, order, &mut self.spare);
            }
        }
    }
}
