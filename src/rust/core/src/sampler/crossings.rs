//! Whether chains move between peak modes, and how those modes differ.

use crate::control::Control;
use crate::draws::Draws;
use crate::error::{Result, require, require_length};
use crate::labels::Relabelling;
use crate::labels::draws::Labels;
use crate::labels::matching::Matcher;
use crate::labels::pivot::Pivot;
use crate::model::Model;
use crate::model::symmetries::Symmetries;
use crate::optimise::peaks::Peaks;
use crate::panel::Panel;
use crate::unit::Unit;

/// A chain has crossed when it is this share of the way to another mode. It is more than a half, so
/// that a chain that lingers on a pass does not seem to cross again and again.
const CROSSED: f64 = 0.75;

/// About this many of each chain's draws in a round are looked at.
const FOLLOWED_DRAWS: usize = 250;

/// Two modes are the same but for a swap of states if that leaves this share of their squared
/// distance.
const SWAPPED: f64 = 0.1;

#[derive(Debug, PartialEq)]
pub struct Crossings {
    /// The number of moves from each mode to each, in a matrix stored by column.
    pub counts: Vec<f64>,
    /// The mode that each chain ended in.
    pub current: Vec<usize>,
}

/// Follows the `chains` of one unit, from the modes that they were last in.
pub fn count_crossings(
    model: &Model,
    unit: &Unit,
    peaks: &Peaks,
    chains: &[Draws],
    mut current: Vec<usize>,
    control: &Control,
) -> Result<Crossings> {
    let count = peaks.modes.len();
    peaks.check(unit.model.size())?;
    require_length(&current, chains.len(), "current")?;
    require(current.iter().all(|&mode| mode < count), "current", "is out of range")?;
    let matcher = Matcher::new(&unit.model, &unit.panel);
    let targets = Vec::from_iter(peaks.modes.iter().map(|at| matcher.target(at, &peaks.spreads)));
    let distances = |parameters: &Vec<f64>| {
        Vec::from_iter(targets.iter().map(|target| matcher.distance(parameters, target)))
    };
    let apart = Vec::from_iter(peaks.modes.iter().map(distances));
    let (mut counts, mut whole) = (vec![0.0; count * count], model.start.clone());
    for (draws, from) in chains.iter().zip(&mut current) {
        for draw in (0..draws.count).step_by(draws.count.div_ceil(FOLLOWED_DRAWS)) {
            control.check()?;
            draws.read(draw, &mut whole);
            let found = distances(&unit.own(&whole, "runs")?);
            let way = |to: usize| 0.5 + 0.5 * (found[*from] - found[to]) / apart[*from][to];
            let reached = (0..count).filter(|&to| to != *from && way(to) > CROSSED);
            if let Some(to) = reached.min_by(|&a, &b| found[a].total_cmp(&found[b])) {
                counts[*from + count * to] += 1.0;
                *from = to;
            }
        }
    }
    Ok(Crossings { counts, current })
}

/// One mode, under the labels that the draws have.
pub struct Comparison {
    /// The parameters of the whole model; those of other units are at their starts.
    pub parameters: Vec<f64>,
    /// How far each is from its value at the first mode, in standard deviations.
    pub differences: Vec<f64>,
    /// Whether it is close to the first mode with some states swapped that are not exchangeable.
    pub swapped: bool,
}

/// `pivots` are absent if no states are exchangeable.
pub fn compare_modes(
    (model, panel): (&Model, &Panel),
    unit: &Unit,
    peaks: &Peaks,
    rule: &Relabelling,
    pivots: Option<&[Pivot]>,
) -> Result<Vec<Comparison>> {
    peaks.check(unit.model.size())?;
    let among = |own: &[f64], mut whole: Vec<f64>| {
        unit.positions.iter().zip(own).for_each(|(&position, &value)| whole[position] = value);
        whole
    };
    let (labels, number) = (Labels::new(model, panel, rule)?, unit.number as usize);
    pivots.map_or(Ok(()), |pivots| labels.check(pivots))?;
    let orders_at =
        |whole: &[f64]| pivots.map_or(Vec::new(), |at| labels.orders(number, at, whole));
    // The spreads have the labels that the first mode came with, so differences are taken in those.
    let orders = orders_at(&among(&peaks.modes[0], model.start.clone()));
    let inverse = |order: &Vec<usize>| {
        let mut labels = Vec::from_iter(0..order.len());
        labels.sort_by_key(|&label| order[label]);
        labels
    };
    let inverses = Vec::from_iter(orders.iter().map(inverse));
    let mut matcher = Matcher::new(&unit.model, &unit.panel);
    matcher.symmetries = Symmetries::all(model.reported);
    let first = matcher.target(&peaks.modes[0], &peaks.spreads);
    let compare = |mode: &Vec<f64>| {
        let mut parameters = among(mode, model.start.clone());
        labels.permute(number, &orders_at(&parameters), &mut parameters);
        let mut restored = parameters.clone();
        labels.permute(number, &inverses, &mut restored);
        let own = matcher.differences(&unit.own(&restored, "peaks")?, &first);
        let mut differences = among(&own, vec![0.0; model.size()]);
        labels.permute(number, &orders, &mut differences);
        let distance: f64 = matcher.differences(mode, &first).iter().map(|x| x * x).sum();
        let swapped = matcher.distance(mode, &first) < SWAPPED * distance;
        Ok(Comparison { parameters, differences, swapped })
    };
    peaks.modes.iter().map(compare).collect()
}
