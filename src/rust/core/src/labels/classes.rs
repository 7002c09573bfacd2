//! Gives the classes that move the same labels in every draw: in order of how much they move.

use super::draws::{UnitDraws, sampled_draws};
use super::pivot::Pivot;
use super::scale::Scale;
use crate::control::Control;
use crate::error::{Result, require, require_length};
use crate::model::Model;
use crate::model::layout::Layout;
use crate::model::probabilities::ProbabilityPart;
use crate::model::symmetries::Symmetries;
use crate::numeric::exponential::Shared;
use crate::numeric::size::{Any, Size};
use crate::numeric::vector::Aligned;
use std::ops::Range;

/// A pivot is fitted to about this many draws.
const PIVOT_DRAWS: usize = 1000;

pub struct Classes<'a> {
    model: &'a Model,
    /// The layouts of the parts of each class that moves.
    layouts: Vec<Vec<Layout>>,
    /// The number of *sets* that swap their classes apart: the groups, unless they share a part of
    /// the classes.
    sets: usize,
    symmetries: Symmetries,
}

impl<'a> Classes<'a> {
    /// `None` unless two or more classes move.
    pub fn new(model: &'a Model) -> Option<Self> {
        let (mixing, membership) = (&model.mixing, model.mixing.membership.as_ref()?);
        let dynamics = [&model.dynamics].into_iter().chain(&mixing.dynamics);
        let mut layouts = Vec::from_iter(dynamics.map(|placed| vec![placed.placement.layout]));
        let initials = [&model.initial].into_iter().chain(&mixing.initials);
        for (layouts, placed) in
            layouts.iter_mut().zip(initials).filter(|_| !mixing.initials.is_empty())
        {
            layouts.push(placed.placement.layout);
        }
        let copies = layouts[0].iter().map(|layout| layout.copies);
        let sets = copies.fold(membership.placement.layout.copies, usize::min);
        let symmetries = Symmetries::all(layouts.len());
        (layouts.len() > 1).then_some(Self { model, layouts, sets, symmetries })
    }

    fn copies(&self, layout: Layout, set: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        (if self.sets > 1 { set..set + 1 } else { 0..layout.copies })
            .map(move |copy| layout.copy(copy))
    }

    fn cells(&self, class: usize, set: usize) -> impl Iterator<Item = usize> {
        self.layouts[class].iter().flat_map(move |&layout| self.copies(layout, set).flatten())
    }

    /// The values of the first class's cells, then those of the second, and so on.
    fn features(&self, set: usize, values: &[f64]) -> Vec<f64> {
        (0..self.layouts.len())
            .flat_map(|class| self.cells(class, set))
            .map(|cell| values[cell])
            .collect()
    }

    /// Makes class `order[k]` class `k`.
    fn permute(&self, set: usize, order: &[usize], parameters: &mut [f64]) {
        let Some(membership) = self.model.mixing.membership.as_ref().filter(|_| !order.is_sorted())
        else {
            return;
        };
        let old = parameters.to_vec();
        for (label, &class) in order.iter().enumerate() {
            let cells = self.cells(label, set).zip(self.cells(class, set));
            cells.for_each(|(to, from)| parameters[to] = old[from]);
        }
        for copy in self.copies(membership.placement.layout, set) {
            let source = |row, class: usize| (row, *order.get(class).unwrap_or(&class));
            membership.part.rows().rearrange(&old[copy.clone()], &mut parameters[copy], source);
        }
    }

    /// The sum of the chances or the rates of all moves, at the baseline.
    fn mobility(&self, class: usize, set: usize, parameters: &[f64]) -> f64 {
        let (dynamics, size) = (&*self.model.dynamics.part, Any(self.model.reported));
        let dynamics = dynamics.reported().unwrap_or(dynamics);
        let (mut table, mut matrix) =
            (vec![0.0; dynamics.table_size()], Aligned::zeros(size.area()));
        let layout = self.layouts[class][0];
        let (asked, _) = dynamics.axis().one_move(0);
        let of_copy = |copy: Range<usize>| {
            dynamics.tabulate(&parameters[copy], &vec![0.0; layout.blocks.terms()], &mut table);
            dynamics.matrices(&table, &[asked], &mut matrix, &mut Shared::default());
            let staying = (0..size.states()).map(|state| size.row(&matrix, state)[state]);
            matrix.iter().sum::<f64>() - staying.sum::<f64>()
        };
        self.copies(layout, set).map(of_copy).sum()
    }

    /// The most mobile class comes first.
    fn order_by(mobilities: &[f64]) -> Vec<usize> {
        let mut order = Vec::from_iter(0..mobilities.len());
        order.sort_by(|&a, &b| mobilities[b].total_cmp(&mobilities[a]));
        order
    }

    /// Puts the classes of one estimate in order.
    pub fn relabel_point(&self, parameters: &mut [f64]) {
        for set in 0..self.sets {
            let classes = 0..self.layouts.len();
            let mobilities =
                Vec::from_iter(classes.map(|class| self.mobility(class, set, parameters)));
            self.permute(set, &Self::order_by(&mobilities), parameters);
        }
    }

    /// Brings the classes closest to those of a `target`, which is on the `scale`.
    pub(super) fn match_to(
        &self,
        scale: &Scale,
        [target, spreads]: [&[f64]; 2],
        parameters: &mut [f64],
    ) {
        for set in 0..self.sets {
            let variances = self.features(set, spreads).iter().map(|sd| sd * sd).collect();
            let pivot = Pivot { means: self.features(set, target), variances };
            let gains =
                pivot.gains(self.layouts.len(), &self.features(set, &scale.apply(parameters)));
            self.permute(set, &self.symmetries.best(&gains), parameters);
        }
    }

    fn fit_pivot(
        &self,
        set: usize,
        scale: &Scale,
        chains: &[&UnitDraws],
        control: &Control,
    ) -> Result<Pivot> {
        let (count, mut sample, mut mobilities) = (self.layouts.len(), Vec::new(), Vec::new());
        sampled_draws(self.model, chains, PIVOT_DRAWS, |draw| {
            sample.push(self.features(set, &scale.apply(draw)));
            mobilities
                .push(Vec::from_iter((0..count).map(|class| self.mobility(class, set, draw))));
        });
        let orders = Pivot::search(&sample, count, &self.symmetries, control)?;
        let total = |label: usize| {
            orders.iter().zip(&mobilities).map(|(order, own)| own[order[label]]).sum()
        };
        let labels = Self::order_by(&Vec::from_iter((0..count).map(total)));
        let sorted = |order: &Vec<usize>| labels.iter().map(|&label| order[label]).collect();
        Ok(Pivot::of(&sample, &Vec::from_iter(orders.iter().map(sorted))))
    }
}

pub struct RelabelledClasses {
    /// Each chain's draws, in the shape in which they came.
    pub draws: Vec<Vec<f64>>,
    /// For each set: its pivot, and the expected number of draws with two classes confused.
    pub pivots: Vec<Pivot>,
    pub doubtful: Vec<f64>,
}

/// Relabels against `pivots`, or else against new ones that are fitted to these draws.
pub fn relabel_classes(
    model: &Model,
    chains: &[UnitDraws],
    pivots: Option<Vec<Pivot>>,
    control: &Control,
) -> Result<RelabelledClasses> {
    let Some(classes) = Classes::new(model) else {
        return Err(crate::Error::malformed("model", "has fewer than two classes that move"));
    };
    let (scale, count) = (Scale::new(model), classes.layouts.len());
    let has = |chain: &UnitDraws, set: usize| model.units() == 1 || chain.unit == set;
    let fit = |set| {
        let own = Vec::from_iter(chains.iter().filter(|chain| has(chain, set)));
        require(!own.is_empty(), "runs", "must cover the units")?;
        classes.fit_pivot(set, &scale, &own, control)
    };
    let pivots = pivots.map_or_else(|| (0..classes.sets).map(fit).collect(), Ok)?;
    require_length(&pivots, classes.sets, "pivots")?;
    let features = classes.features(0, &model.start).len();
    pivots
        .iter()
        .try_for_each(|pivot| pivot.check(features).map_err(|error| error.within("pivots")))?;
    let (mut draws, mut doubtful) = (Vec::new(), vec![0.0; classes.sets]);
    for chain in chains {
        let mut values = chain.draws.values.to_vec();
        chain.draws.each(model, control, |draw, parameters| {
            let mut parameters = parameters.to_vec();
            for set in (0..classes.sets).filter(|&set| has(chain, set)) {
                let gains_at = |own: &[f64]| {
                    pivots[set].gains(count, &classes.features(set, &scale.apply(own)))
                };
                let order = classes.symmetries.best(&gains_at(&parameters));
                classes.permute(set, &order, &mut parameters);
                let mut least = f64::INFINITY;
                classes
                    .symmetries
                    .alternatives(&gains_at(&parameters), |_, _, loss| least = least.min(loss));
                doubtful[set] += 1.0 / (1.0 + least.exp());
            }
            chain.draws.write(draw, &parameters, &mut values);
            Ok(())
        })?;
        draws.push(values);
    }
    Ok(RelabelledClasses { draws, pivots, doubtful })
}
