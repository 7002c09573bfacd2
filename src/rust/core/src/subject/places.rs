//! A subject's place among the living subjects of an arm, from 0 for the best to 1 for the worst.
//!
//! *Cuts* are the places at which one living state ends and the next begins, with 0 and 1.

use super::loaded::Loaded;
use crate::states::StateSet;

/// A share that is nearer to 0 or 1 counts as this near, when its log odds are needed.
const LEAST_SHARE: f64 = 1e-9;

/// The cuts at each step of subjects with the same covariates, whose data are not known.
#[derive(Default)]
pub struct Places {
    cuts: Vec<f64>,
    width: usize,
    /// The shares of all the states at the last step.
    pub shares: Vec<f64>,
    next: Vec<f64>,
}

impl Places {
    /// Works them out up to the step `last`. `order` has the living states.
    pub fn follow(&mut self, arm: &Loaded, subject: usize, last: usize, order: &[usize]) {
        self.width = order.len() + 1;
        self.cuts.clear();
        self.shares.clear();
        self.shares.extend(arm.initial(subject));
        self.next.resize(self.shares.len(), 0.0);
        for step in 0..=last {
            if step > 0 {
                let row = arm.panel.first_rows[subject] + step - 1;
                arm.advance(row, StateSet::default(), &self.shares, &mut self.next);
                std::mem::swap(&mut self.shares, &mut self.next);
            }
            let alive: f64 = order.iter().map(|&state| self.shares[state]).sum();
            let mut below = 0.0;
            self.cuts.push(0.0);
            for &state in order {
                below += self.shares[state];
                self.cuts.push(below / alive.max(f64::MIN_POSITIVE));
            }
        }
    }

    pub fn at(&self, step: usize) -> &[f64] {
        &self.cuts[step * self.width..][..self.width]
    }
}

/// The places that the state of one rank under some `cuts` shares with that of another rank under
/// some `others`: where they begin, and how many they are.
pub fn overlap((cuts, rank): (&[f64], usize), (others, other): (&[f64], usize)) -> (f64, f64) {
    let start = cuts[rank].max(others[other]);
    (start, (cuts[rank + 1].min(others[other + 1]) - start).max(0.0))
}

/// The rank that holds a place.
pub fn rank_at(cuts: &[f64], place: f64) -> usize {
    cuts[1..cuts.len() - 1].partition_point(|&cut| cut <= place)
}

/// Sets `found` to the `cuts`, each moved in its log odds as far as `own` lies from `other`.
pub fn add_lead(cuts: &[f64], [own, other]: [&[f64]; 2], found: &mut Vec<f64>) {
    let odds = |share: f64| share.max(LEAST_SHARE) / (1.0 - share).max(LEAST_SHARE);
    found.clear();
    let mut reached: f64 = 0.0;
    for ((&cut, &own), &other) in cuts.iter().zip(own).zip(other) {
        let moved = cut * odds(own) / odds(other);
        reached = reached.max(moved / (moved + 1.0 - cut));
        found.push(reached);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_state_s_places_are_shared_out_among_those_of_another_arm() {
        let (own, other) = ([0.0, 0.5, 0.75, 1.0], [0.0, 0.25, 0.625, 1.0]);
        let shared = [0, 1, 2].map(|rank| overlap((&own, 1), (&other, rank)).1);
        assert_eq!(shared, [0.0, 0.125, 0.125]);
        assert_eq!([0.0, 0.25, 0.6, 0.99].map(|place| rank_at(&other, place)), [0, 1, 1, 2]);
    }

    #[test]
    fn a_lead_is_kept_in_the_log_odds_and_cuts_never_cross() {
        let mut found = Vec::new();
        let (own, other) = ([0.0, 0.75, 0.75, 1.0], [0.0, 0.5, 0.875, 1.0]);
        add_lead(&[0.0, 0.25, 0.5, 1.0], [&own, &other], &mut found);
        assert_eq!(found, [0.0, 0.5, 0.5, 1.0]);
    }
}
