//! The likelihood and its gradient at four values of the parameters at once, one in each vector
//! lane. No lane's result depends on another's.
//!
//! It follows the same plans as [`Engine`](super::Engine), but wastes no lane on padding and pays
//! each fixed cost once for all four. It takes the models on a grid that have one layer and short
//! histories. A lane whose numbers go out of range gives NaN, and is left to the engine.

mod arrays;
mod filter;
mod known;
mod observed;
mod piece;
mod wide;

use super::plan::{Plan, Purpose};
use crate::control::Control;
use crate::error::Result;
use crate::model::Model;
use crate::model::lanes::KnownMoves;
use crate::numeric::vector::Quad;
use crate::panel::Panel;
use piece::{Piece, Workspace};
use rayon::prelude::*;
use wide::Wide;

/// With more states, a single row fills the lanes well enough, and only known moves use them.
pub const MOST_STATES: usize = 8;

/// A piece of so much work, counted in nodes, stays in the cache.
const PIECE_WORK: usize = 2500;

/// Tabulating a context costs about as much as this many nodes.
const CONTEXT_WORK: usize = 8;

/// Pieces repeat the work on the contexts that they share, but by no more than this share of all.
const MOST_REPEATED: f64 = 0.25;

/// The scores are added up in at most so many runs of summands, whatever the number of threads.
const MOST_SHARDS: usize = 16;

/// A summand of the log-likelihood.
enum Summand {
    Histories(Box<Piece>),
    /// With whether they resume.
    Wide(bool, Box<Wide>),
    /// With their copy of the parameters.
    Moves(usize, KnownMoves),
}

pub struct LanePlan {
    summands: Vec<Summand>,
}

impl LanePlan {
    /// `None` if lanes do not suit the model. `plan` is that of the likelihood.
    pub fn new(
        model: &Model,
        panel: &Panel,
        plan: &Plan,
        control: &Control,
    ) -> Result<Option<Self>> {
        let suits = model.states > 1
            && model.axis().is_stepwise()
            && !model.mixing.acts()
            && plan.entries.count() == 0
            && !plan.segments.iter().any(|segment| segment.deep);
        if !suits {
            return Ok(None);
        }
        let Some(parted) = known::part_known_moves(model, panel) else {
            let whole =
                || cut(model, panel, plan, false, control).map(|summands| Self { summands });
            return (model.states <= MOST_STATES).then(whole).transpose();
        };
        let mut summands = Vec::new();
        for (panel, resumes) in [(&parted.beginnings, false), (&parted.resumptions, true)] {
            if panel.subjects() > 0 && model.states > MOST_STATES {
                let wide = Wide::new(model, panel.clone(), resumes, control)?;
                summands.push(Summand::Wide(resumes, Box::new(wide)));
            } else if panel.subjects() > 0 {
                let mut panel = panel.clone();
                let model = model.narrow_to(&mut panel);
                let plan = Plan::new(&model, &panel, Purpose::Likelihood, control)?;
                summands.extend(cut(&model, &panel, &plan, resumes, control)?);
            }
        }
        summands.extend(parted.moves.into_iter().map(|(copy, moves)| Summand::Moves(copy, moves)));
        Ok(Some(Self { summands }))
    }

    #[cfg(test)]
    pub fn known_moves(&self) -> usize {
        let count = |summand: &Summand| {
            if let Summand::Moves(_, moves) = summand { moves.list.len() } else { 0 }
        };
        self.summands.iter().map(count).sum()
    }
}

/// Cuts the subjects into pieces, keeping together those with the same contexts and beginnings.
fn cut(
    model: &Model,
    panel: &Panel,
    plan: &Plan,
    resumes: bool,
    control: &Control,
) -> Result<Vec<Summand>> {
    let mut order = Vec::from_iter(0..panel.subjects());
    let first_context = |subject: usize| panel.dynamics_contexts[panel.first_rows[subject]];
    order.sort_by_key(|&subject| (first_context(subject), plan.subject_leaves[subject]));
    let contexts = model.dynamics.contexts();
    let shared = CONTEXT_WORK * contexts + model.states * plan.recipes.list.len();
    let work = plan.work() + shared;
    let repeated = |length: usize| {
        let (mut last_piece, mut count) = (vec![usize::MAX; contexts], 0);
        for (piece, subjects) in order.chunks(length).enumerate() {
            for row in subjects.iter().flat_map(|&subject| panel.rows_of(subject)) {
                let last = &mut last_piece[panel.dynamics_contexts[row] as usize];
                count += usize::from(std::mem::replace(last, piece) != piece);
            }
        }
        (count as f64 / contexts as f64 - 1.0) * shared as f64
    };
    let mut pieces = 1 << (work / PIECE_WORK).max(1).ilog2();
    while pieces > 1 && repeated(order.len().div_ceil(pieces)) > MOST_REPEATED * work as f64 {
        pieces /= 2;
    }
    let piece = |subjects: &[usize]| {
        let piece = Piece::new(model, panel.select(subjects.iter().copied()), resumes, control)?;
        Ok(Summand::Histories(Box::new(piece)))
    };
    order.par_chunks(order.len().div_ceil(pieces).max(1)).map(piece).collect()
}

/// The log-likelihood and the scores of a run of summands.
type Shard = (Quad, Vec<Quad>);

pub struct LaneEngine<'a> {
    model: &'a Model,
    plan: &'a LanePlan,
    pub parameters: Vec<Quad>,
    shards: Vec<Shard>,
    /// One for each thread that takes part.
    workspaces: Vec<Workspace>,
}

impl<'a> LaneEngine<'a> {
    pub fn new(model: &'a Model, plan: &'a LanePlan, split: bool) -> Self {
        let parameters = vec![Quad::default(); model.size()];
        let shards = plan.summands.len().clamp(1, MOST_SHARDS);
        let threads =
            if split && shards > 2 { rayon::current_num_threads().min(shards) } else { 1 };
        let workspace = |_| {
            let mut workspace = Workspace::default();
            for summand in &plan.summands {
                if let Summand::Histories(piece) = summand {
                    piece.make_room(&mut workspace);
                }
            }
            workspace
        };
        let (shards, workspaces) =
            (vec![(Quad::default(), parameters.clone()); shards], (0..threads).map(workspace));
        Self { model, plan, parameters, shards, workspaces: workspaces.collect() }
    }

    /// The scores at `parameters`, and the log-likelihood if it is `valued`.
    pub fn differentiate(&mut self, valued: bool) -> (Quad, &[Quad]) {
        let Self { model, plan, parameters, shards, workspaces } = self;
        let (count, each) = (shards.len(), shards.len().div_ceil(workspaces.len()));
        let work = |(thread, (shards, workspace)): (usize, (&mut [Shard], &mut Workspace))| {
            for (shard, (log_lik, scores)) in (thread * each..).zip(shards) {
                let [first, end] = [shard, shard + 1].map(|at| at * plan.summands.len() / count);
                *log_lik = Quad::default();
                scores.fill(Quad::default());
                for summand in &plan.summands[first..end] {
                    *log_lik += summand.differentiate(model, parameters, valued, workspace, scores);
                }
            }
        };
        match &mut workspaces[..] {
            [workspace] => work((0, (shards, workspace))),
            all => shards.par_chunks_mut(each).zip(all).enumerate().for_each(work),
        }
        let (first, others) = shards.split_at_mut(1);
        for (log_lik, scores) in others {
            first[0].0 += *log_lik;
            first[0].1.iter_mut().zip(scores).for_each(|(total, score)| *total += *score);
        }
        (first[0].0, &first[0].1)
    }
}

impl Summand {
    fn differentiate(
        &self,
        model: &Model,
        parameters: &[Quad],
        valued: bool,
        workspace: &mut Workspace,
        scores: &mut [Quad],
    ) -> Quad {
        match (self, model.dynamics.part.single_moves()) {
            (Self::Histories(piece), _) => {
                piece.differentiate(parameters, valued, workspace, scores)
            }
            (Self::Wide(resumes, wide), _) => {
                wide.differentiate(parameters, &mut workspace.wide[usize::from(*resumes)], scores)
            }
            (Self::Moves(copy, moves), Some(dynamics)) => {
                let own = model.dynamics.placement.layout.copy(*copy);
                dynamics.differentiate(
                    moves,
                    &parameters[own.clone()],
                    valued,
                    &mut scores[own],
                    &mut workspace.spare,
                )
            }
            (Self::Moves(..), None) => Quad([f64::NAN; 4]),
        }
    }
}
