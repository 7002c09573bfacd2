//! Gives exchangeable states the same labels in every draw.
//!
//! Only permutations that leave the prior, the model and the known states unchanged are applied.
//! Each is one of a few `symmetries` followed by a shuffle within `classes` of states that can be
//! swapped freely.

use super::Model;
use crate::error::{Result, require};
use crate::numeric::assignment::best_assignment;
use crate::panel::Panel;

/// The search for symmetries stops after this many steps, which only contrived models reach.
const SEARCH_STEPS: usize = 100_000;

/// Which labels are the right ones. Both rules look at the first outcome alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relabelling {
    /// Those with the largest trace of its matrix, which must be square.
    Trace,
    /// Those with increasing means, or increasing first parameters.
    Mean,
}

pub struct Relabeller<'a> {
    model: &'a Model,
    rule: Relabelling,
    classes: Vec<Vec<usize>>,
    symmetries: Vec<Vec<usize>>,
}

impl<'a> Relabeller<'a> {
    pub fn new(model: &'a Model, panel: &Panel, rule: Relabelling) -> Result<Self> {
        let count = model.states;
        let is_square =
            model.outcomes[0].part.probabilities().is_some_and(|rows| rows.columns() == count);
        require(
            rule != Relabelling::Trace || is_square,
            "relabelling$rule",
            "needs a first outcome with a level for each state",
        )?;
        let memberships = panel.memberships(count);
        let colour = |state: usize| {
            let signatures = model.parts().map(|(part, _)| part.signature(state));
            (&memberships[state], Vec::from_iter(signatures))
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
        Ok(Self { model, rule, classes, symmetries })
    }

    /// Whether any permutation is allowed.
    pub fn is_needed(&self) -> bool {
        self.symmetries.len() > 1 || self.classes.len() < self.model.states
    }

    /// What is gained by calling `state` by the number `label`: its entry in the trace, or a
    /// product that sorts by the mean.
    fn gain(&self, parameters: &[f64], state: usize, label: usize) -> f64 {
        let outcome = &self.model.outcomes[0];
        let traced = outcome.part.probabilities().filter(|_| self.rule == Relabelling::Trace);
        let of_copy = |own: &[f64]| match traced {
            Some(rows) => own[rows.position(state, label)],
            None => outcome.part.location(own, state) * label as f64,
        };
        outcome.placement.layout.each_copy().map(|copy| of_copy(&parameters[copy])).sum()
    }

    pub fn relabel(&self, parameters: &mut [f64]) {
        if !self.is_needed() {
            return;
        }
        let count = self.model.states;
        let gains: Vec<f64> =
            (0..count * count).map(|i| self.gain(parameters, i / count, i % count)).collect();
        let at_best = |state: usize| {
            gains[state * count..][..count].iter().all(|&g| g <= gains[state * (count + 1)])
        };
        if (0..count).all(at_best) || gains.iter().any(|gain| !gain.is_finite()) {
            return;
        }
        let mut best = (f64::NEG_INFINITY, Vec::from_iter(0..count));
        for image in &self.symmetries {
            let mut order = vec![0; count];
            for (labels, &source) in self.classes.iter().zip(image) {
                let states = &self.classes[source];
                let chosen =
                    best_assignment(labels.len(), |s, l| gains[states[s] * count + labels[l]]);
                labels.iter().zip(chosen).for_each(|(&label, state)| order[label] = states[state]);
            }
            let total =
                order.iter().enumerate().map(|(label, state)| gains[state * count + label]).sum();
            if total > best.0 {
                best = (total, order);
            }
        }
        self.model.permute(&best.1, parameters);
    }
}
