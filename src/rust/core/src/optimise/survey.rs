//! The search for the modes of the posterior. It goes on when its first climbs disagree.

use super::modes::{Mode, nearest_mode, nearest_modes, scatter, scattered_starts};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::labels::Relabeller;
use crate::labels::classes::Classes;
use crate::labels::matching::Matcher;
use crate::numeric::random::Random;
use crate::numeric::vector::Aligned;
use crate::posterior::space::Space;
use crate::posterior::{Density, Posterior, Problem};
use rayon::prelude::*;

/// A mode this far below the best, in log density, is taken to have no mass to speak of.
const POOR: f64 = 12.0;

/// The search ends when it has made this many times the climbs of its first batch.
const BUDGET: usize = 12;

/// The most permutations of one mode whose height is looked at.
const MOST_PERMUTATIONS: usize = 128;

/// Differences of height, and of coordinates, that a climb leaves between two ends on one top.
const SAME: f64 = 0.05;

/// Where the way from a lower point to a higher one is searched for a dip.
const PROBES: [f64; 4] = [0.1, 0.25, 0.5, 0.75];

struct Found {
    mode: Mode,
    /// How many scattered starts led to it.
    hits: usize,
    /// Whether its states have been permuted to make new starts.
    permuted: bool,
    /// Whether its states mean the same in all groups that share a part.
    aligned: bool,
}

struct Survey<'a> {
    problem: Problem<'a>,
    relabeller: &'a Relabeller<'a>,
    matcher: &'a Matcher<'a>,
    control: &'a Control,
    posterior: Posterior<'a>,
    /// The distinct modes that are not poor, the highest first.
    found: Vec<Found>,
    /// The distinct heights at which climbs have ended, poor ones included.
    heights: Vec<f64>,
    climbs: usize,
}

/// The distinct modes that are not poor, the highest first.
pub fn good_modes(
    problem: Problem,
    relabeller: &Relabeller,
    matcher: &Matcher,
    random: &mut Random,
    control: &Control,
) -> Result<Vec<Mode>> {
    let model = problem.model;
    let is_large = problem.is_large();
    let batch = if is_large { 4 } else { 8 };
    let posterior = Posterior::new(problem, Space::new(model, &model.start, true));
    let (found, heights) = (Vec::new(), Vec::new());
    let mut survey =
        Survey { problem, relabeller, matcher, control, posterior, found, heights, climbs: 0 };
    survey.climb(&scattered_starts(model, batch, random), true)?;
    let mut scattered = batch;
    while survey.climbs < BUDGET * batch {
        let hits = survey.found.first().map_or(0, |best| best.hits);
        let agreed = hits == scattered && survey.found.len() == 1;
        let permuted = survey.permuted_starts(agreed, batch)?;
        // With large data climbs are dear, and those that end elsewhere end far below.
        let is_alone = is_large && survey.found.len() == 1 && hits >= batch;
        let dominates =
            scattered > batch && 3 * hits >= if is_alone { scattered } else { 2 * scattered };
        let is_unsure = !agreed && !dominates && (hits < 2 || scattered < survey.starts_needed());
        if is_unsure {
            let priors = model.priors();
            let start = |index: usize| {
                let mut start = model.start.clone();
                scatter(&priors, &mut start, 0.5 + 0.5 * index as f64 / batch as f64, random);
                start
            };
            survey.climb(&Vec::from_iter((1..=batch).map(start)), true)?;
            scattered += batch;
        }
        survey.climb(&permuted, false)?;
        let has_more = survey.found.iter().any(|found| !found.permuted);
        if !is_unsure && !has_more {
            break;
        }
    }
    let modes = Vec::from_iter(survey.found.into_iter().map(|found| found.mode));
    if modes.is_empty() { Err(Error::Underflow) } else { Ok(modes) }
}

impl Survey<'_> {
    /// With w modes seen from n starts, w (n - 1) / (n - w - 2) are expected in all if all sizes of
    /// basin are as likely. This many starts make that at most half a mode more than were seen.
    fn starts_needed(&self) -> usize {
        let seen = self.heights.len().max(self.found.len());
        2 * seen * seen + 3 * seen + 2
    }

    fn climb(&mut self, starts: &[Vec<f64>], scattered: bool) -> Result<()> {
        let (problem, relabeller, control) = (self.problem, self.relabeller, self.control);
        let align = |mut mode: Mode| {
            if let Some(aligned) = relabeller.aligned(&mode.parameters) {
                mode = nearest_mode(problem, &aligned, control)?;
            }
            Classes::new(problem.model)
                .inspect(|classes| classes.relabel_point(&mut mode.parameters));
            let aligned = relabeller.aligned(&mode.parameters).is_none();
            Ok(Found { mode, hits: usize::from(scattered), permuted: false, aligned })
        };
        let mut ends = nearest_modes(problem, starts, control)?
            .into_par_iter()
            .map(align)
            .collect::<Result<Vec<_>>>()?;
        self.climbs += ends.len();
        ends.retain(|end| end.mode.height.is_finite());
        ends.sort_by(|a, b| b.mode.height.total_cmp(&a.mode.height));
        for end in ends {
            control.check()?;
            self.record(end);
        }
        Ok(())
    }

    /// A mode whose groups disagree on the meaning of the states is kept only for want of another.
    fn record(&mut self, end: Found) {
        if self.heights.iter().all(|height| (height - end.mode.height).abs() > 2.0 * SAME) {
            self.heights.push(end.mode.height);
        }
        if end.aligned {
            self.found.retain(|found| found.aligned);
        }
        let is_beaten = |best: &Found| {
            (best.aligned && !end.aligned) || end.mode.height < best.mode.height - POOR
        };
        if self.found.first().is_some_and(is_beaten) {
            return;
        }
        match (0..self.found.len()).find(|&index| self.is_same(index, &end.mode)) {
            Some(index) => {
                let known = &mut self.found[index];
                known.hits += end.hits;
                if end.mode.height > known.mode.height + SAME {
                    known.mode = end.mode;
                }
            }
            None => self.found.push(end),
        }
        self.found.sort_by(|a, b| b.mode.height.total_cmp(&a.mode.height));
        let lowest = self.found[0].mode.height - POOR;
        self.found.retain(|found| found.mode.height >= lowest);
    }

    fn height_at(&mut self, position: &Aligned) -> f64 {
        self.posterior.evaluate(position, &mut position.clone())
    }

    /// Two ends of climbs are one mode if, once their labels are matched, they are at the same
    /// place, or the straight way from the lower to the higher never falls.
    fn is_same(&mut self, index: usize, end: &Mode) -> bool {
        let (known, ones) = (&self.found[index].mode, vec![1.0; end.parameters.len()]);
        let target = self.matcher.target(&known.parameters, &ones);
        let matched = self.matcher.matched(&end.parameters, &target);
        let locate = |parameters: &[f64]| self.posterior.space.locate(parameters);
        let mut ends = [(end.height, locate(&matched)), (known.height, locate(&known.parameters))];
        ends.sort_by(|a, b| a.0.total_cmp(&b.0));
        let [(mut height, lower), (top, higher)] = ends;
        let is_near = lower.iter().zip(higher.iter()).all(|(a, b)| (a - b).abs() < SAME);
        if is_near && top - height < SAME {
            return true;
        }
        PROBES.iter().all(|share| {
            let mut position = lower.clone();
            position.iter_mut().zip(higher.iter()).for_each(|(at, to)| *at += share * (to - *at));
            let found = self.height_at(&position);
            height = height.max(found);
            found > height - SAME
        })
    }

    /// Starts made by swapping two states of the highest mode that has not had this done. While the
    /// climbs have `agreed`, only swaps that hardly lower the density are worth a climb.
    fn permuted_starts(&mut self, agreed: bool, batch: usize) -> Result<Vec<Vec<f64>>> {
        let Some(found) = self.found.iter_mut().find(|found| !found.permuted) else {
            return Ok(Vec::new());
        };
        found.permuted = true;
        let parameters = found.mode.parameters.clone();
        let (model, lowest) = (self.problem.model, self.found[0].mode.height - POOR);
        let mut starts = Vec::new();
        for (scope, [a, b]) in self.swaps(agreed) {
            self.control.check()?;
            let (mut order, mut start) = (Vec::from_iter(0..model.reported), parameters.clone());
            order.swap(a, b);
            model.permute_where(&order, &mut start, |part, group| scope.holds(part, group));
            // Aligning the groups would only undo the swap.
            if self.relabeller.aligned(&start).is_none() {
                let height = self.height_at(&self.posterior.space.locate(&start));
                starts.extend(height.is_finite().then_some((height, start)));
            }
        }
        starts.sort_by(|a, b| b.0.total_cmp(&a.0));
        let promising = starts.iter().filter(|(height, _)| *height > lowest).count();
        starts.truncate(promising.clamp(if agreed { 0 } else { batch / 2 }, batch));
        Ok(starts.into_iter().map(|(_, start)| start).collect())
    }

    /// Pairs of states, neighbours first, in the whole model and in each group; and unless the
    /// climbs have `agreed`, in each part. A swap that is a symmetry leads nowhere new.
    fn swaps(&self, agreed: bool) -> Vec<(Scope, [usize; 2])> {
        let model = self.problem.model;
        let mut scopes = vec![Scope::Whole];
        scopes.extend((0..model.groups()).filter(|_| model.groups() > 1).map(Scope::Group));
        scopes.extend((0..model.parts().count()).filter(|_| !agreed).map(Scope::Part));
        let count = model.reported;
        let pairs = (1..count).flat_map(|apart| (apart..count).map(move |b| [b - apart, b]));
        let swaps = pairs.flat_map(|pair| scopes.iter().map(move |&scope| (scope, pair)));
        let is_new = |&(scope, [a, b]): &(Scope, [usize; 2])| {
            !(matches!(scope, Scope::Whole) && self.matcher.symmetries.can_swap(a, b))
        };
        swaps.filter(is_new).take(MOST_PERMUTATIONS).collect()
    }
}

/// The parameters in which two states are swapped.
#[derive(Clone, Copy)]
enum Scope {
    Whole,
    Group(usize),
    Part(usize),
}

impl Scope {
    fn holds(self, part: usize, group: Option<usize>) -> bool {
        match self {
            Self::Whole => true,
            Self::Group(own) => group == Some(own),
            Self::Part(own) => part == own,
        }
    }
}
