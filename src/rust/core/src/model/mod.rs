//! A model: parts that turn one vector of parameters into the tables that the engine consumes.

pub mod counts;
pub mod gaussian;
pub mod measured;
pub mod part;
pub mod possible;
pub mod prior;
pub mod probabilities;
pub mod relabel;

use crate::error::{Result, require};
use crate::panel::Panel;
use part::{Family, Part};
use prior::Prior;
use probabilities::Probabilities;
use std::ops::Range;
use std::sync::Arc;

/// States are kept in bytes and in the bits of a `u128`.
pub const MOST_STATES: usize = 128;

/// The positions of the parts. The outcomes follow the transitions.
pub const INITIAL: usize = 0;
pub const TRANSITION: usize = 1;
pub const OUTCOMES: usize = 2;

/// The contexts of one part.
#[derive(Clone, Debug, Default)]
pub struct Design {
    /// The number of copies of the part's parameters: one a group, or one if the groups share it.
    pub copies: usize,
    /// The copy that each context uses.
    pub copy_of: Vec<usize>,
    /// The covariates of the first context, then those of the second, and so on.
    pub covariates: Vec<f64>,
}

/// For each part, one table a context; or the scores of those tables.
pub type Tables = Vec<Vec<f64>>;

/// A part's place among the parameters, and its sizes, which are needed at every evaluation.
#[derive(Clone, Copy)]
struct Extent {
    offset: usize,
    size: usize,
    table_size: usize,
    terms: usize,
}

/// Parameters lie part after part, and within a part copy after copy.
#[derive(Clone)]
pub struct Model {
    pub(crate) states: usize,
    pub(crate) initial: Probabilities,
    pub(crate) transition: Probabilities,
    pub(crate) families: Vec<Arc<dyn Family>>,
    pub(crate) designs: Vec<Design>,
    /// The same parts as above, in order.
    parts: Vec<Arc<dyn Part>>,
    extents: Vec<Extent>,
    /// Plausible values of the free parameters, and the values of the fixed ones.
    pub(crate) start: Vec<f64>,
}

/// The outcomes of a model, as they are added.
pub struct Outcomes(Vec<(Arc<dyn Family>, Arc<dyn Part>)>);

impl Outcomes {
    pub const NONE: Self = Self(Vec::new());

    pub fn push(&mut self, family: impl Family + 'static) {
        let family = Arc::new(family);
        self.0.push((family.clone(), family));
    }
}

impl Model {
    pub fn new(
        initial: Probabilities,
        transition: Probabilities,
        outcomes: Outcomes,
        designs: Vec<Design>,
        start: Vec<f64>,
    ) -> Result<Self> {
        let states = initial.shape().1;
        require(states <= MOST_STATES && initial.shape().0 == 1, "the number of states")?;
        require(transition.shape() == (states, states), "the shape of the transitions")?;
        let (families, outcome_parts): (Vec<_>, Vec<_>) = outcomes.0.into_iter().unzip();
        let mut parts: Vec<Arc<dyn Part>> =
            vec![Arc::new(initial.clone()), Arc::new(transition.clone())];
        parts.extend(outcome_parts);
        require(!families.is_empty() && designs.len() == parts.len(), "the number of parts")?;
        for (part, design) in parts.iter().zip(&designs) {
            require(design.copy_of.iter().all(|&copy| copy < design.copies), "copies")?;
            require(design.covariates.len() == design.copy_of.len() * part.terms(), "covariates")?;
        }
        let size: usize =
            parts.iter().zip(&designs).map(|(part, design)| part.size() * design.copies).sum();
        require(size == start.len(), "the number of parameters")?;
        let extents = extents(&parts, &designs);
        Ok(Self { states, initial, transition, families, designs, parts, extents, start })
    }

    /// The number of parameters, fixed ones included.
    pub fn size(&self) -> usize {
        self.start.len()
    }

    pub fn states(&self) -> usize {
        self.states
    }

    pub(crate) fn contexts(&self, part: usize) -> usize {
        self.designs[part].copy_of.len()
    }

    /// Where one copy of a part's parameters lies.
    pub(crate) fn range(&self, part: usize, copy: usize) -> Range<usize> {
        let Extent { offset, size, .. } = self.extents[part];
        offset + copy * size..offset + (copy + 1) * size
    }

    pub(crate) fn is_conjugate(&self) -> bool {
        self.parts.iter().all(|part| part.is_conjugate())
    }

    pub(crate) fn priors_of(&self, parts: impl Iterator<Item = usize>) -> Vec<Prior> {
        let mut priors = Vec::new();
        for part in parts {
            for copy in 0..self.designs[part].copies {
                self.parts[part].priors(self.range(part, copy).start, &mut priors);
            }
        }
        priors
    }

    pub(crate) fn priors(&self) -> Vec<Prior> {
        self.priors_of(0..self.parts.len())
    }

    pub(crate) fn empty_tables(&self) -> Tables {
        let parts = self.parts.iter().enumerate();
        parts.map(|(index, part)| vec![0.0; part.table_size() * self.contexts(index)]).collect()
    }

    /// Where one context's table lies among those of its part.
    pub(crate) fn table_range(&self, part: usize, context: u32) -> Range<usize> {
        let size = self.extents[part].table_size;
        context as usize * size..(context as usize + 1) * size
    }

    pub(crate) fn tabulate(&self, parameters: &[f64], tables: &mut Tables) {
        for (index, (part, design)) in self.parts.iter().zip(&self.designs).enumerate() {
            let Extent { terms, table_size: size, .. } = self.extents[index];
            for (context, &copy) in design.copy_of.iter().enumerate() {
                let covariates = &design.covariates[context * terms..][..terms];
                let table = &mut tables[index][context * size..][..size];
                part.tabulate(&parameters[self.range(index, copy)], covariates, table);
            }
        }
    }

    /// Sets the scores of the parameters from those of the tables.
    pub(crate) fn pull_back(&self, tables: &Tables, table_scores: &Tables, scores: &mut [f64]) {
        scores.fill(0.0);
        for (index, (part, design)) in self.parts.iter().zip(&self.designs).enumerate() {
            let Extent { terms, table_size: size, .. } = self.extents[index];
            for (context, &copy) in design.copy_of.iter().enumerate() {
                part.pull_back(
                    &design.covariates[context * terms..][..terms],
                    &tables[index][context * size..][..size],
                    &table_scores[index][context * size..][..size],
                    &mut scores[self.range(index, copy)],
                );
            }
        }
    }

    /// The model for `panel` with no contexts but those that it uses, which are numbered afresh.
    /// With a `group`, only that group's copy of the parameters is kept. Also gives the position in
    /// this model of each of the new one's parameters.
    pub(crate) fn narrow_to(&self, panel: &mut Panel, group: Option<usize>) -> (Self, Vec<usize>) {
        let mut result = self.clone();
        let mut positions = Vec::new();
        let chain = [&mut panel.initial_contexts, &mut panel.dynamics_contexts];
        let outcomes = panel.outcomes.iter_mut().map(|series| &mut series.contexts);
        for (part, contexts) in chain.into_iter().chain(outcomes).enumerate() {
            let (old, terms) = (&self.designs[part], self.parts[part].terms());
            let copies = group.map_or(0..old.copies, |group| group..group + 1);
            let mut new = Design { copies: copies.len(), ..Design::default() };
            let mut numbers = vec![None; old.copy_of.len()];
            for context in contexts {
                let from = *context as usize;
                *context = *numbers[from].get_or_insert_with(|| {
                    new.copy_of.push(if group.is_some() { 0 } else { old.copy_of[from] });
                    new.covariates.extend(&old.covariates[from * terms..][..terms]);
                    new.copy_of.len() as u32 - 1
                });
            }
            positions.extend(copies.flat_map(|copy| self.range(part, copy)));
            result.designs[part] = new;
        }
        result.extents = extents(&result.parts, &result.designs);
        result.start = positions.iter().map(|&position| self.start[position]).collect();
        (result, positions)
    }

    /// Whether each of `values` is NaN or in the range of an outcome.
    pub(crate) fn are_values_of(&self, outcome: usize, values: &[f64]) -> bool {
        let range = self.families[outcome]
            .levels()
            .map_or(f64::MIN..=f64::MAX, |levels| 1.0..=levels as f64);
        values.iter().all(|value| value.is_nan() || range.contains(value))
    }

    /// Refuses a panel that does not belong to this model.
    pub fn check(&self, panel: &Panel) -> Result<()> {
        let (subjects, rows) = (panel.subjects(), panel.steps.len());
        let within = |contexts: &[u32], count: usize, part: usize| {
            contexts.len() == count && contexts.iter().all(|&c| (c as usize) < self.contexts(part))
        };
        let first = &panel.first_rows;
        require(first.len() == subjects + 1 && first[0] == 0 && first[subjects] == rows, "rows")?;
        require(first.is_sorted_by(|a, b| a < b), "subjects without rows")?;
        let ordered = |subject| panel.steps[panel.rows_of(subject)].is_sorted_by(|a, b| a < b);
        require((0..subjects).all(ordered), "the order of steps")?;
        require(within(&panel.initial_contexts, subjects, INITIAL), "initial contexts")?;
        require(within(&panel.dynamics_contexts, rows, TRANSITION), "transition contexts")?;
        let known = &panel.known;
        require(
            known.len() == rows && known.iter().all(|&s| s as usize <= self.states),
            "known states",
        )?;
        require(panel.outcomes.len() == self.families.len(), "the number of outcomes")?;
        for (index, series) in panel.outcomes.iter().enumerate() {
            require(within(&series.contexts, rows, OUTCOMES + index), "outcome contexts")?;
            require(
                series.values.len() == rows && self.are_values_of(index, &series.values),
                "outcome values",
            )?;
        }
        Ok(())
    }
}

fn extents(parts: &[Arc<dyn Part>], designs: &[Design]) -> Vec<Extent> {
    let mut next = 0;
    let extent = |(part, design): (&Arc<dyn Part>, &Design)| {
        let (offset, size) = (next, part.size());
        next += size * design.copies;
        Extent { offset, size, table_size: part.table_size(), terms: part.terms() }
    };
    parts.iter().zip(designs).map(extent).collect()
}
