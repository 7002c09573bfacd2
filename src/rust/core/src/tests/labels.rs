//! Relabelling recovers labels that were shuffled, and crossings between modes are counted.

use super::cases::Shape;
use super::parts::Builder;
use crate::labels::Relabeller;
use crate::model::families::categorical::outcome;
use crate::numeric::random::{Random, normal, stream};
use crate::*;
use rand::seq::SliceRandom;

const SHAPE: Shape = Shape { states: 3, subjects: 0, steps: 0, seen: 0.0, wide: false };
const BY_PIVOT: Relabelling = Relabelling { naming: None, by_pivot: true, by_group: true };

/// Three exchangeable states with two Gaussian outcomes, and an initial part with `initial` copies.
fn measured_model(groups: usize, initial: usize) -> Model {
    let mut random = stream(&[70]);
    let mut builder = Builder { copies: initial, ..SHAPE.builder(&mut random) };
    let initial = builder.initial_with(vec![1.0; 3]);
    builder.copies = groups;
    let dynamics = builder.grid_with(vec![1.0; 9]);
    let outcomes = vec![builder.outcome(FAMILIES[1].1), builder.outcome(FAMILIES[1].1)];
    builder.finish(initial, dynamics, outcomes, None)
}

/// For each group and outcome, the mean in each state.
type Means<'a> = &'a [[[f64; 3]; 2]];

fn draw_around(model: &Model, means: Means, noise: f64, random: &mut Random) -> Vec<f64> {
    let mut parameters = model.start.clone();
    parameters[..3].copy_from_slice(&[0.2, 0.3, 0.5]);
    for (group, means) in means.iter().enumerate() {
        for (placed, means) in model.outcomes.iter().zip(means) {
            let own = &mut parameters[placed.placement.layout.copy(group)];
            for state in 0..3 {
                own[state] = means[state] + noise * normal(random);
                own[3 + state] = (noise * normal(random)).exp();
            }
        }
    }
    parameters
}

fn shuffled(model: &Model, draws: &[Vec<f64>], random: &mut Random) -> Vec<Vec<f64>> {
    let shuffle = |draw: &Vec<f64>| {
        let (mut draw, mut order) = (draw.clone(), [0, 1, 2]);
        order.shuffle(random);
        model.permute(&order, &mut draw);
        draw
    };
    draws.iter().map(shuffle).collect()
}

fn by_column(draws: &[Vec<f64>]) -> Vec<f64> {
    (0..draws[0].len()).flat_map(|cell| draws.iter().map(move |draw| draw[cell])).collect()
}

fn relabelled(model: &Model, draws: &[Vec<f64>], pivots: Option<Vec<Pivot>>) -> Result<Relabelled> {
    let (values, positions) = (by_column(draws), Vec::from_iter(0..model.size()));
    let chain = UnitDraws { unit: 0, draws: Draws::new(model, &values, draws.len(), &positions)? };
    relabel(model, &Panel::default(), &BY_PIVOT, &[chain], pivots, &Control::default())
}

#[test]
fn a_pivot_parts_states_that_tie_on_the_first_outcome() {
    let (model, mut random) = (measured_model(1, 1), stream(&[71]));
    let means = [[[2.0, 2.05, 8.0], [8.0, 2.0, 8.0]]];
    let truth = Vec::from_iter((0..400).map(|_| draw_around(&model, &means, 0.1, &mut random)));
    let first = relabelled(&model, &shuffled(&model, &truth, &mut random), None).unwrap();
    assert_eq!(first.draws, [by_column(&truth)]);
    assert!(first.doubtful.iter().all(|&count| count < 1e-6));

    // Alone, a draw that has the tied means the other way round would be ordered the other way.
    let later = [draw_around(&model, &[[[2.1, 2.0, 8.0], [8.0, 2.0, 8.0]]], 0.0, &mut random)];
    assert_ne!(relabelled(&model, &later, None).unwrap().draws, later);
    let second = relabelled(&model, &later, Some(first.pivots.clone())).unwrap();
    assert_eq!((second.draws, second.pivots), (later.to_vec(), first.pivots));

    let short = Pivot { means: vec![0.0], variances: vec![1.0] };
    let refused = relabelled(&model, &later, Some(vec![short]));
    assert!(
        matches!(refused, Err(Error::Malformed(text)) if text.starts_with("pivots[[1]]$means"))
    );
}

#[test]
fn doubt_falls_on_the_pair_of_states_that_overlap() {
    let (model, mut random) = (measured_model(1, 1), stream(&[72]));
    let means = [[[0.0, 5.0, 5.0], [1.0; 3]]];
    let draws = Vec::from_iter((0..1000).map(|_| draw_around(&model, &means, 0.1, &mut random)));
    let mut doubtful = relabelled(&model, &draws, None).unwrap().doubtful;
    assert!(doubtful.remove(1 + 3 * 2) > 100.0);
    assert!(doubtful.iter().all(|&count| count < 1e-6));
}

#[test]
fn groups_that_share_a_part_are_labelled_by_their_own_emissions() {
    let (model, mut random) = (measured_model(2, 1), stream(&[73]));
    // The groups order the two tied states differently by the first outcome.
    let means = [[[2.0, 2.1, 8.0], [8.0, 2.0, 8.0]], [[2.04, 2.0, 8.0], [8.0, 2.0, 8.0]]];
    let truth = Vec::from_iter((0..200).map(|_| draw_around(&model, &means, 0.05, &mut random)));
    let mut draws = truth.clone();
    for draw in &mut draws[..50] {
        model.permute_where(&[0, 2, 1], draw, |_, group| group == Some(1));
    }
    let found = relabelled(&model, &shuffled(&model, &draws, &mut random), None).unwrap();
    assert_eq!(found.draws, [by_column(&truth)]);
    assert_eq!((found.discordant[9 + 1 + 3 * 2], found.discordant.iter().sum()), (50.0, 50.0));

    let relabeller = Relabeller::new(&model, &Panel::default(), &BY_PIVOT).unwrap();
    assert_eq!(relabeller.aligned(&truth[0]), None);
    assert_eq!(relabeller.aligned(&draws[0]).as_ref(), Some(&truth[0]));
}

#[test]
fn groups_that_are_fitted_apart_break_a_tie_the_same_way() {
    let (model, mut random) = (measured_model(2, 2), stream(&[74]));
    let means = [[[2.0, 2.04, 8.0], [2.0, 8.0, 8.0]], [[2.1, 2.0, 8.0], [2.0, 8.0, 8.0]]];
    let mut point = draw_around(&model, &means, 0.0, &mut random);
    Relabeller::new(&model, &Panel::default(), &BY_PIVOT).unwrap().relabel_point(&mut point);
    for copy in model.outcomes[1].placement.layout.each_copy() {
        assert_eq!(point[copy][..3], [8.0, 2.0, 8.0]);
    }
}

#[test]
fn the_canonical_order_goes_by_named_levels_and_then_by_the_mean() {
    let mut random = stream(&[63]);
    let mut builder = SHAPE.builder(&mut random);
    let (initial, dynamics) = (builder.initial_with(vec![1.0; 3]), builder.grid_with(vec![1.0; 9]));
    let ratings = builder.rows(vec![1.0; 9], 3, outcome);
    let cells = ratings.placement.layout.copy(0);
    let model = builder.finish(initial, dynamics, vec![ratings], None);
    // The first row has the smaller mean, and the second the larger chance of the first level.
    let first_column = |levels: Option<[Option<usize>; 3]>| {
        let mut parameters = model.start.clone();
        parameters[cells.clone()].copy_from_slice(&[0.3, 0.55, 0.1, 0.7, 0.0, 0.1, 0.0, 0.45, 0.8]);
        let naming = levels.map(|levels| Naming { outcome: 0, levels: levels.to_vec() });
        let rule = Relabelling { naming, ..BY_PIVOT };
        Relabeller::new(&model, &Panel::default(), &rule)?.relabel_point(&mut parameters);
        Result::Ok(parameters[cells.clone()][..3].to_vec())
    };
    assert_eq!(first_column(None).unwrap(), [0.3, 0.55, 0.1]);
    assert_eq!(first_column(Some([0, 1, 2].map(Some))).unwrap(), [0.55, 0.3, 0.1]);
    assert_eq!(first_column(Some([2, 0, 1].map(Some))).unwrap(), [0.1, 0.55, 0.3]);
    assert_eq!(first_column(Some([Some(2), None, None])).unwrap(), [0.1, 0.3, 0.55]);
    let refused = first_column(Some([0, 1, 3].map(Some)));
    assert!(matches!(refused, Err(Error::Malformed(text)) if text.contains("naming$levels")));
}

#[test]
fn crossings_are_counted_whatever_the_labels() {
    let (model, mut random) = (measured_model(1, 1), stream(&[75]));
    let at = |middle: f64, noise, random: &mut Random| {
        draw_around(&model, &[[[0.0, middle, 9.0], [1.0; 3]]], noise, random)
    };
    let modes = vec![at(3.0, 0.0, &mut random), at(6.0, 0.0, &mut random)];
    let peaks = Peaks { modes, shares: vec![0.5; 2], spreads: vec![0.1; model.size()] };
    // Going just past the half-way point, and back, is no crossing.
    let path = [3.0, 4.7, 3.0, 6.0, 6.0, 4.3, 6.0, 3.0, 6.0].map(|x| at(x, 0.05, &mut random));
    let values = by_column(&shuffled(&model, &path, &mut random));
    let (positions, panel) = (Vec::from_iter(0..model.size()), Panel::default());
    let chains = [Draws::new(&model, &values, path.len(), &positions).unwrap()];
    let unit = Unit::new(&model, &panel, 0).unwrap();
    let found = count_crossings(&model, &unit, &peaks, &chains, vec![0], &Control::default());
    assert_eq!(found, Ok(Crossings { counts: vec![0.0, 1.0, 2.0, 0.0], current: vec![1] }));
}
