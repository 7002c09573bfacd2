//! Gives exchangeable states the same labels in every draw, and in every group.
//!
//! The parameters fall into *sets* that can swap labels on their own: each group that has its own
//! emissions, or else all of them together. Only a set's [`Symmetries`] are ever applied to it.

pub mod classes;
pub mod draws;
mod likeness;
pub mod matching;
pub mod pivot;
pub mod scale;

use crate::error::{Result, require, require_length};
use crate::model::Model;
use crate::model::layout::Layout;
use crate::model::symmetries::{Symmetries, total_gain};
use crate::panel::Panel;
use std::ops::Range;

/// Far below any chance that could decide between the named labels, so that it orders only the
/// rest.
const UNNAMED_GAIN: f64 = 1e-9;

/// A group's states follow those of the first group, and not their own canonical order, if that
/// leaves less than this share of the distance between the two groups' states.
const CLEARLY_CLOSER: f64 = 0.5;

/// The rating whose levels name the states.
#[derive(Clone, Debug)]
pub struct Naming {
    pub outcome: usize,
    /// For each state, its level if it has one.
    pub levels: Vec<Option<usize>>,
}

/// How states are labelled. The *canonical* order has the largest sum of each state's chance of the
/// level that names it. States without a level have increasing locations of the first outcome.
#[derive(Clone, Debug)]
pub struct Relabelling {
    pub naming: Option<Naming>,
    /// Whether draws are matched to a pivot that is in canonical order, or each put in that order.
    pub by_pivot: bool,
    /// Whether groups that share a part, but not the emissions, are labelled one by one.
    pub by_group: bool,
}

struct Set {
    /// `None` if the set is the whole model.
    group: Option<usize>,
    symmetries: Symmetries,
}

impl Set {
    /// Where the set's own copies of a part lie.
    fn copies(&self, layout: Layout) -> impl Iterator<Item = Range<usize>> {
        let own = match self.group {
            None => 0..layout.copies,
            Some(group) if layout.copies > 1 => group..group + 1,
            Some(_) => 0..0,
        };
        own.map(move |copy| layout.copy(copy))
    }
}

pub struct Relabeller<'a> {
    model: &'a Model,
    rule: &'a Relabelling,
    sets: Vec<Set>,
    units: usize,
}

impl<'a> Relabeller<'a> {
    pub fn new(model: &'a Model, panel: &Panel, rule: &'a Relabelling) -> Result<Self> {
        if let Some(naming) = &rule.naming {
            naming.check(model).map_err(|error| error.within("relabelling$naming"))?;
        }
        let own_emissions = model.outcomes.iter().all(|placed| placed.placement.layout.copies > 1);
        let sets = if model.units() > 1 {
            let of_group = |group: usize| {
                let subjects = (0..panel.subjects()).filter(|&s| panel.groups[s] as usize == group);
                let symmetries = Symmetries::new(model, &panel.select(subjects));
                Set { group: Some(group), symmetries }
            };
            (0..model.units()).map(of_group).collect()
        } else if rule.by_group && own_emissions {
            let symmetries = Symmetries::new(model, panel);
            let of_group = |group| Set { group: Some(group), symmetries: symmetries.clone() };
            (0..model.groups()).map(of_group).collect()
        } else {
            vec![Set { group: None, symmetries: Symmetries::new(model, panel) }]
        };
        Ok(Self { model, rule, sets, units: model.units() })
    }

    /// Whether any permutation is allowed.
    pub fn is_needed(&self) -> bool {
        self.sets.iter().any(|set| set.symmetries.exist())
    }

    /// Whether several sets share a part, so that only a permutation of them all is a symmetry.
    fn is_linked(&self) -> bool {
        self.sets.len() > self.units
    }

    /// The sets that make up a unit.
    fn sets_of(&self, unit: usize) -> Range<usize> {
        if self.is_linked() { 0..self.sets.len() } else { unit..unit + 1 }
    }

    /// Permutes one set. The parts that groups share go with the first.
    fn permute(&self, set: &Set, order: &[usize], parameters: &mut [f64]) {
        let is_own =
            |_, group: Option<usize>| set.group.is_none_or(|own| own == group.unwrap_or(0));
        self.model.permute_where(order, parameters, is_own);
    }

    /// What the canonical order makes largest: chances of the levels that name the states, or
    /// products that sort by location.
    fn gains(&self, set: &Set, parameters: &[f64]) -> Vec<f64> {
        let (count, first) = (self.model.reported, &self.model.outcomes[0]);
        let cells = (0..count * count).map(|cell| (cell / count, cell % count));
        let locations = |state| {
            let copies = set.copies(first.placement.layout);
            copies.map(move |copy| first.part.location(&parameters[copy], state))
        };
        let Some(Naming { outcome, levels }) = &self.rule.naming else {
            let gain = |(state, label)| locations(state).map(|at| at * label as f64).sum();
            return cells.map(gain).collect();
        };
        let mut ranks = Vec::new();
        if levels.contains(&None) {
            let totals: Vec<f64> = (0..count).map(|state| locations(state).sum()).collect();
            ranks.extend(totals.iter().map(|own| totals.iter().filter(|&at| at < own).count()));
        }
        let layout = self.model.outcomes[*outcome].placement.layout;
        let gain = |(state, label): (usize, usize)| match levels[label] {
            Some(level) => {
                let cell = layout.blocks.baseline.at(state, level, 0);
                set.copies(layout).map(|copy| parameters[copy.start + cell]).sum()
            }
            None => UNNAMED_GAIN * (ranks[state] * label) as f64 / count as f64,
        };
        cells.map(gain).collect()
    }

    fn canonical_order(&self, set: &Set, parameters: &[f64]) -> Vec<usize> {
        set.symmetries.best(&self.gains(set, parameters))
    }

    /// The order of each set at one value of the parameters. States that tie on the canonical rule
    /// could fall differently in each group, so groups are also compared on all their outcomes.
    fn orders(&self, parameters: &[f64]) -> Vec<Vec<usize>> {
        let own = |set| self.canonical_order(set, parameters);
        let mut orders = Vec::from_iter(self.sets.iter().map(own));
        if !self.rule.by_pivot {
            return orders;
        }
        let mut followed = false;
        for (index, set) in self.sets.iter().enumerate().skip(1) {
            let gains = likeness::gains(self.model, parameters, set, &self.sets[0], &orders[0]);
            let closest = set.symmetries.best(&gains);
            if total_gain(&gains, &closest) > CLEARLY_CLOSER * total_gain(&gains, &orders[index]) {
                (orders[index], followed) = (closest, true);
            }
        }
        if followed {
            self.order_together(&mut orders, parameters);
        }
        orders
    }

    /// Applies the canonical rule to all sets at once, keeping them aligned as they are in
    /// `orders`.
    fn order_together(&self, orders: &mut [Vec<usize>], parameters: &[f64]) {
        let count = self.model.reported;
        let mut pooled = vec![0.0; count * count];
        for (set, order) in self.sets.iter().zip(&*orders) {
            let gains = self.gains(set, parameters);
            for (cell, total) in pooled.iter_mut().enumerate() {
                *total += gains[order[cell / count] * count + cell % count];
            }
        }
        for (set, order) in self.sets.iter().zip(orders) {
            *order = set.symmetries.best(&pooled).into_iter().map(|state| order[state]).collect();
        }
    }

    /// Puts the states of one estimate in order, without changing its likelihood.
    pub fn relabel_point(&self, parameters: &mut [f64]) {
        let orders = self.orders(parameters);
        for (set, order) in self.sets.iter().zip(&orders) {
            self.permute(set, if self.is_linked() { &orders[0] } else { order }, parameters);
        }
    }

    /// If the states of groups that share a part do not mean the same, a point at which they do.
    pub fn aligned(&self, parameters: &[f64]) -> Option<Vec<f64>> {
        let orders = (self.is_linked() && self.is_needed()).then(|| self.orders(parameters))?;
        orders.iter().any(|order| *order != orders[0]).then(|| {
            let mut aligned = parameters.to_vec();
            for (set, order) in self.sets.iter().zip(&orders) {
                self.permute(set, order, &mut aligned);
            }
            aligned
        })
    }
}

impl Naming {
    fn check(&self, model: &Model) -> Result<()> {
        let levels = model.outcome(self.outcome)?.part.levels();
        require(levels.is_some(), "outcome", "is not a rating")?;
        require_length(&self.levels, model.reported, "levels")?;
        require(self.levels.iter().all(|&level| level < levels), "levels", "is out of range")
    }
}
