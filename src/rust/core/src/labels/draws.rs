//! Relabels one round of draws, and measures how sure their labels are.

use super::pivot::Pivot;
use super::scale::{Features, Scale};
use super::{Relabeller, Relabelling};
use crate::control::Control;
use crate::draws::Draws;
use crate::error::{Result, require, require_length};
use crate::model::Model;
use crate::panel::Panel;
use rayon::prelude::*;

/// A pivot is fitted to this many draws, or to fewer, but not below the least, where matching them
/// all once would take more than this many operations.
const PIVOT_DRAWS: [usize; 2] = [100, 1000];
const PIVOT_WORK: usize = 20_000_000;

/// Doubt is measured on about this many of each chain's draws in a round.
const DOUBT_DRAWS: usize = 250;

/// The draws of one chain of one unit.
#[derive(Clone, Copy)]
pub struct UnitDraws<'a> {
    pub unit: usize,
    pub draws: Draws<'a>,
}

#[derive(Debug, PartialEq)]
pub struct Relabelled {
    /// Each chain's draws, in the shape in which they came.
    pub draws: Vec<Vec<f64>>,
    /// One for each set of parameters that can swap on its own.
    pub pivots: Vec<Pivot>,
    /// Both have, for each set, a count of draws for each pair of labels, with the lower label as
    /// the row of a matrix stored by column. This is the expected number in which the two are
    /// confused.
    pub doubtful: Vec<f64>,
    /// The number in which they are swapped against those of the first group, which shares a part.
    pub discordant: Vec<f64>,
}

/// A [`Relabeller`] with the features of each of its sets.
pub(crate) struct Labels<'a> {
    relabeller: Relabeller<'a>,
    features: Vec<Features>,
}

/// Relabels against `pivots`, or else against new ones that are fitted to these draws.
pub fn relabel(
    model: &Model,
    panel: &Panel,
    rule: &Relabelling,
    chains: &[UnitDraws],
    pivots: Option<Vec<Pivot>>,
    control: &Control,
) -> Result<Relabelled> {
    let labels = Labels::new(model, panel, rule)?;
    let has_draws = |unit| chains.iter().any(|chain| chain.unit == unit);
    let in_range = chains.iter().all(|chain| chain.unit < model.units());
    require(in_range && (0..model.units()).all(has_draws), "runs", "must cover the units")?;
    let pivots = pivots.map_or_else(|| labels.fit_pivots(chains, control), Ok)?;
    labels.check(&pivots)?;
    let of_chain = |chain: &UnitDraws| labels.relabel_chain(*chain, &pivots, control);
    let results = chains.par_iter().map(of_chain).collect::<Result<Vec<_>>>()?;
    let (mut draws, mut doubtful) = (Vec::new(), vec![0.0; pivots.len() * model.reported.pow(2)]);
    let mut discordant = doubtful.clone();
    for (chain, result) in chains.iter().zip(results) {
        let first = labels.relabeller.sets_of(chain.unit).start * model.reported.pow(2);
        add(&mut doubtful[first..], &result.doubtful, 1.0);
        add(&mut discordant[first..], &result.discordant, 1.0);
        draws.push(result.draws);
    }
    Ok(Relabelled { draws, pivots, doubtful, discordant })
}

/// Calls `work` with about so many draws, spread evenly over the chains.
pub(super) fn sampled_draws(
    model: &Model,
    chains: &[&UnitDraws],
    wanted: usize,
    mut work: impl FnMut(&mut [f64]),
) {
    let (each, mut parameters) = (wanted.div_ceil(chains.len()), model.start.clone());
    for chain in chains {
        for draw in (0..chain.draws.count).step_by(chain.draws.count.div_ceil(each)) {
            chain.draws.read(draw, &mut parameters);
            work(&mut parameters);
        }
    }
}

fn add(totals: &mut [f64], values: &[f64], weight: f64) {
    totals.iter_mut().zip(values).for_each(|(total, value)| *total += weight * value);
}

/// One chain's share of [`Relabelled`], for the sets of its unit.
struct RelabelledChain {
    draws: Vec<f64>,
    doubtful: Vec<f64>,
    discordant: Vec<f64>,
}

impl<'a> Labels<'a> {
    pub fn new(model: &'a Model, panel: &Panel, rule: &'a Relabelling) -> Result<Self> {
        let (relabeller, scale) = (Relabeller::new(model, panel, rule)?, Scale::new(model));
        let sets = relabeller.sets.iter();
        let features =
            sets.map(|set| Features::new(model, &scale, |layout| set.copies(layout))).collect();
        Ok(Self { relabeller, features })
    }

    pub fn check(&self, pivots: &[Pivot]) -> Result<()> {
        require_length(pivots, self.features.len(), "pivots")?;
        for (index, (pivot, features)) in pivots.iter().zip(&self.features).enumerate() {
            let checked = pivot.check(features.count());
            checked.map_err(|error| error.within(format_args!("pivots[[{}]]", index + 1)))?;
        }
        Ok(())
    }

    fn gains(&self, set: usize, pivots: &[Pivot], parameters: &[f64]) -> Vec<f64> {
        pivots[set].gains(self.relabeller.model.reported, &self.features[set].of(parameters))
    }

    /// The order of each of a unit's sets at one draw.
    pub fn orders(&self, unit: usize, pivots: &[Pivot], parameters: &[f64]) -> Vec<Vec<usize>> {
        let Relabeller { rule, sets, .. } = &self.relabeller;
        let order = |set: usize| match rule.by_pivot {
            true => sets[set].symmetries.best(&self.gains(set, pivots, parameters)),
            false => self.relabeller.canonical_order(&sets[set], parameters),
        };
        self.relabeller.sets_of(unit).map(order).collect()
    }

    pub fn permute(&self, unit: usize, orders: &[Vec<usize>], parameters: &mut [f64]) {
        for (set, order) in self.relabeller.sets[self.relabeller.sets_of(unit)].iter().zip(orders) {
            self.relabeller.permute(set, order, parameters);
        }
    }

    /// Calls `work` with draws spread evenly over all the chains of a set's unit.
    fn each_sampled(&self, set: usize, chains: &[UnitDraws], work: impl FnMut(&mut [f64])) {
        let model = self.relabeller.model;
        let is_own = |chain: &&UnitDraws| self.relabeller.sets_of(chain.unit).contains(&set);
        let own = Vec::from_iter(chains.iter().filter(is_own));
        let cost = model.reported * (self.features[set].count() + model.reported.pow(2));
        sampled_draws(model, &own, (PIVOT_WORK / cost).clamp(PIVOT_DRAWS[0], PIVOT_DRAWS[1]), work);
    }

    /// Under a rule for single draws, the pivots serve only to measure doubt.
    fn fit_pivots(&self, chains: &[UnitDraws], control: &Control) -> Result<Vec<Pivot>> {
        let Relabeller { model, rule, sets, .. } = &self.relabeller;
        let mut centre = model.start.clone();
        let mut pivots = Vec::new();
        for (index, set) in sets.iter().enumerate() {
            let (mut sample, mut orders) = (Vec::new(), Vec::new());
            self.each_sampled(index, chains, |draw| {
                sample.push(self.features[index].of(draw));
                orders.extend((!rule.by_pivot).then(|| self.relabeller.canonical_order(set, draw)));
            });
            if rule.by_pivot {
                orders = Pivot::search(&sample, model.reported, &set.symmetries, control)?;
                self.average_outcomes(index, chains, &orders, &mut centre);
            }
            pivots.push(Pivot::of(&sample, &orders));
        }
        if rule.by_pivot {
            for (pivot, order) in pivots.iter_mut().zip(self.relabeller.orders(&centre)) {
                let width = pivot.means.len() / model.reported;
                for values in [&mut pivot.means, &mut pivot.variances] {
                    let rows = order.iter().flat_map(|state| &values[state * width..][..width]);
                    *values = rows.copied().collect();
                }
            }
        }
        Ok(pivots)
    }

    /// Puts in `centre` the means of a set's emissions, over the sampled draws in these `orders`.
    fn average_outcomes(
        &self,
        index: usize,
        chains: &[UnitDraws],
        orders: &[Vec<usize>],
        centre: &mut [f64],
    ) {
        let (model, set) = (self.relabeller.model, &self.relabeller.sets[index]);
        let copies = model.outcomes.iter().flat_map(|placed| set.copies(placed.placement.layout));
        let (cells, mut done) = (Vec::from_iter(copies.flatten()), 0);
        cells.iter().for_each(|&cell| centre[cell] = 0.0);
        self.each_sampled(index, chains, |draw| {
            self.relabeller.permute(set, &orders[done], draw);
            cells.iter().for_each(|&cell| centre[cell] += draw[cell] / orders.len() as f64);
            done += 1;
        });
    }

    fn relabel_chain(
        &self,
        UnitDraws { unit, draws }: UnitDraws,
        pivots: &[Pivot],
        control: &Control,
    ) -> Result<RelabelledChain> {
        let (model, sets) = (self.relabeller.model, self.relabeller.sets_of(unit));
        let (count, pairs) = (draws.count, model.reported.pow(2));
        let pair = |a: usize, b: usize| a.min(b) + model.reported * a.max(b);
        let stride = count.div_ceil(DOUBT_DRAWS);
        let (mut values, mut parameters) = (draws.values.to_vec(), model.start.clone());
        let (mut doubtful, mut found) = (vec![0.0; sets.len() * pairs], vec![0.0; pairs]);
        let mut discordant = doubtful.clone();
        for draw in 0..count {
            control.check()?;
            draws.read(draw, &mut parameters);
            let orders = self.orders(unit, pivots, &parameters);
            self.permute(unit, &orders, &mut parameters);
            draws.write(draw, &parameters, &mut values);
            for (own, order) in orders.iter().enumerate().filter(|(_, order)| **order != orders[0])
            {
                found.fill(0.0);
                for (label, state) in order.iter().enumerate() {
                    let other = orders[0].iter().position(|first| first == state).unwrap_or(label);
                    found[pair(label, other)] = f64::from(label != other);
                }
                add(&mut discordant[own * pairs..], &found, 1.0);
            }
            for (own, set) in sets.clone().enumerate().filter(|_| draw % stride == 0) {
                found.fill(0.0);
                let gains = self.gains(set, pivots, &parameters);
                self.relabeller.sets[set].symmetries.alternatives(&gains, |a, b, loss| {
                    found[pair(a, b)] = found[pair(a, b)].max(1.0 / (1.0 + loss.exp()));
                });
                add(&mut doubtful[own * pairs..], &found, stride.min(count - draw) as f64);
            }
        }
        Ok(RelabelledChain { draws: values, doubtful, discordant })
    }
}
