//! The permutations of the states that leave the prior, the model and the known states unchanged.
//!
//! Each is one of a few `symmetries` followed by a shuffle within `classes` of states that can be
//! swapped freely. An *order* makes state `order[k]` state `k`. The *gains* by which one is chosen
//! have a row for each state, with what is gained by giving it each label.

use super::Model;
use crate::numeric::assignment::best_assignment;
use crate::panel::Panel;

/// The search for symmetries stops after this many steps, which only contrived models reach.
const SEARCH_STEPS: usize = 100_000;

#[derive(Clone)]
pub struct Symmetries {
    count: usize,
    classes: Vec<Vec<usize>>,
    symmetries: Vec<Vec<usize>>,
}

impl Symmetries {
    pub fn new(model: &Model, panel: &Panel) -> Self {
        let count = model.reported;
        let memberships = panel.memberships(count);
        let colour = |state: usize| {
            let signatures = model.parts().map(|(part, _)| part.signature(state));
            let is_held = model.parts().any(|(_, placement)| placement.held);
            (is_held.then_some(state), &memberships[state], Vec::from_iter(signatures))
        };
        let colours = Vec::from_iter((0..count).map(colour));
        let signature = |cell| model.dynamics.part.move_signature(cell / count, cell % count);
        let moves = Vec::from_iter((0..count * count).map(signature));
        let edge = |from: usize, to: usize| &moves[from * count + to];
        let swappable = |a: usize, b: usize| {
            let alike =
                |c| c == a || c == b || (edge(a, c), edge(c, a)) == (edge(b, c), edge(c, b));
            colours[a] == colours[b] && edge(a, b) == edge(b, a) && (0..count).all(alike)
        };
        let mut classes: Vec<Vec<usize>> = Vec::new();
        for state in 0..count {
            match classes.iter_mut().find(|class| swappable(class[0], state)) {
                Some(class) => class.push(state),
                None => classes.push(vec![state]),
            }
        }
        // A symmetry maps whole classes to classes; `image` holds those chosen so far.
        let fits = |image: &[usize], to: usize| {
            let (source, target) = (&classes[image.len()], &classes[to]);
            let (a, b) = (source[0], target[0]);
            let mut earlier =
                image.iter().enumerate().map(|(c, &d)| (classes[c][0], classes[d][0]));
            (source.len(), &colours[a]) == (target.len(), &colours[b])
                && !image.contains(&to)
                && edge(a, source[source.len() - 1]) == edge(b, target[target.len() - 1])
                && earlier.all(|(c, d)| (edge(a, c), edge(c, a)) == (edge(b, d), edge(d, b)))
        };
        let (mut pending, mut symmetries) = (vec![Vec::new()], Vec::new());
        for _ in 0..SEARCH_STEPS {
            let Some(image) = pending.pop() else { break };
            if image.len() == classes.len() {
                symmetries.push(image);
            } else {
                let options = (0..classes.len()).rev().filter(|&to| fits(&image, to));
                pending.extend(options.map(|to| [image.as_slice(), &[to]].concat()));
            }
        }
        Self { count, classes, symmetries }
    }

    /// Every permutation of `count` states.
    pub fn all(count: usize) -> Self {
        Self { count, classes: vec![Vec::from_iter(0..count)], symmetries: vec![vec![0]] }
    }

    /// Whether any permutation is allowed.
    pub fn exist(&self) -> bool {
        self.symmetries.len() > 1 || self.classes.len() < self.count
    }

    pub fn can_swap(&self, a: usize, b: usize) -> bool {
        self.classes.iter().any(|class| class.contains(&a) && class.contains(&b))
    }

    /// The allowed order with the largest total gain.
    pub fn best(&self, gains: &[f64]) -> Vec<usize> {
        let count = self.count;
        let at_best = |state: usize| {
            gains[state * count..][..count].iter().all(|&g| g <= gains[state * (count + 1)])
        };
        let mut best = (f64::NEG_INFINITY, Vec::from_iter(0..count));
        if !self.exist() || (0..count).all(at_best) || gains.iter().any(|gain| !gain.is_finite()) {
            return best.1;
        }
        for image in &self.symmetries {
            let order = self.best_after(image, gains);
            let total = total_gain(gains, &order);
            if total > best.0 {
                best = (total, order);
            }
        }
        best.1
    }

    fn best_after(&self, image: &[usize], gains: &[f64]) -> Vec<usize> {
        let mut order = vec![0; self.count];
        for (labels, &source) in self.classes.iter().zip(image) {
            let states = &self.classes[source];
            let chosen =
                best_assignment(labels.len(), |s, l| gains[states[s] * self.count + labels[l]]);
            labels.iter().zip(chosen).for_each(|(&label, state)| order[label] = states[state]);
        }
        order
    }

    /// Calls `visit(state, label, loss)` for each state that is moved by a near alternative to the
    /// present labels: a swap of two states, or the best order that moves whole classes.
    pub fn alternatives(&self, gains: &[f64], mut visit: impl FnMut(usize, usize, f64)) {
        let gain = |state: usize, label: usize| gains[state * self.count + label];
        if gains.iter().any(|gain| !gain.is_finite()) {
            return;
        }
        for class in &self.classes {
            for (index, &a) in class.iter().enumerate() {
                for &b in &class[..index] {
                    visit(a, b, gain(a, a) + gain(b, b) - gain(a, b) - gain(b, a));
                }
            }
        }
        let present: f64 = (0..self.count).map(|state| gain(state, state)).sum();
        for image in self.symmetries.iter().filter(|image| !image.is_sorted()) {
            let order = self.best_after(image, gains);
            let loss = present - total_gain(gains, &order);
            let moved = order.into_iter().enumerate().filter(|(label, state)| label != state);
            moved.for_each(|(label, state)| visit(state, label, loss));
        }
    }
}

pub fn total_gain(gains: &[f64], order: &[usize]) -> f64 {
    order.iter().enumerate().map(|(label, state)| gains[state * order.len() + label]).sum()
}
