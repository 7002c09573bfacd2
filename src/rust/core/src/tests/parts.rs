//! Lays out the parts of the tests' models, as R does for real ones.

use crate::numeric::random::{Random, normal};
use crate::*;
use std::sync::Arc;

const LEVELS: usize = 3;

/// Gives each part the next place in the vector of parameters.
pub struct Builder<'a> {
    pub states: usize,
    /// The number of covariates of every part. With any, some cells are forbidden.
    pub terms: usize,
    pub contexts: usize,
    pub copies: usize,
    /// If the number of parameters is given, the parts run backwards and effects come first.
    pub reversed_in: Option<usize>,
    /// The position and the start of each parameter, in the order in which they were added.
    pub cells: Vec<(usize, f64)>,
    pub random: &'a mut Random,
}

impl Builder<'_> {
    /// `start` is the baseline, and `columns` are those of the baseline and of the effects.
    pub fn place<P: Part + ?Sized>(
        &mut self,
        start: Vec<f64>,
        columns: [usize; 2],
        build: impl FnOnce(Blocks) -> Result<Arc<P>>,
    ) -> Placed<P> {
        let rows = start.len() / columns[0];
        let size = start.len() + rows * columns[1] * self.terms;
        let (first, baseline, effects) = match self.reversed_in {
            None => (self.cells.len(), 0, start.len()),
            Some(whole) => (whole - self.cells.len() - size * self.copies, size - start.len(), 0),
        };
        let baseline = Block { first: baseline, shape: [rows, columns[0], 1] };
        let effects = Block { first: effects, shape: [rows, columns[1], self.terms] };
        let blocks = Blocks { baseline, effects };
        let layout = Layout { first, size, copies: self.copies, blocks };
        for copy in layout.each_copy() {
            let cells = baseline.range().zip(start.clone());
            let cells = cells.chain(effects.range().map(|cell| (cell, 0.0)));
            self.cells.extend(cells.map(|(cell, value)| (copy.start + cell, value)));
        }
        let covariates = (0..self.contexts * self.terms).map(|_| normal(self.random)).collect();
        let design = Design { copy_of: vec![0; self.contexts], covariates, given: Vec::new() };
        Placed::new(build(blocks).unwrap(), layout, design).unwrap()
    }

    /// Rows of probabilities with these `concentrations`, which start at their means.
    pub fn rows<P: Part + ?Sized>(
        &mut self,
        concentrations: Vec<f64>,
        columns: usize,
        build: impl FnOnce(usize, Blocks, RowPriors) -> Result<Arc<P>>,
    ) -> Placed<P> {
        let (states, rows) = (self.states, concentrations.len() / columns);
        let total = |row: usize| {
            concentrations[row..].iter().step_by(rows).sum::<f64>().max(f64::MIN_POSITIVE)
        };
        let cells = concentrations.iter().enumerate();
        let start = cells.map(|(cell, concentration)| concentration / total(cell % rows)).collect();
        let first_allowed = |row: usize| {
            concentrations[row..].iter().step_by(rows).position(|&cell| cell > 0.0).unwrap_or(0)
        };
        let references = (0..rows).map(|row| first_allowed(row) as u32).collect();
        let effect_sd = vec![1.5; self.terms];
        let priors = RowPriors { concentrations, references, effect_sd };
        self.place(start, [columns; 2], |blocks| build(states, blocks, priors))
    }

    /// Unequal concentrations. With covariates, the first of several rows loses its last cell.
    fn concentrations(&self, rows: usize, columns: usize) -> Vec<f64> {
        let allowed = |cell: usize| self.terms == 0 || rows == 1 || cell != (columns - 1) * rows;
        let concentration = |cell| f64::from(allowed(cell)) * (1.0 + (cell % 3) as f64);
        (0..rows * columns).map(concentration).collect()
    }

    pub fn initial_with(&mut self, concentrations: Vec<f64>) -> Placed<Initial> {
        self.rows(concentrations, self.states, |states, blocks, priors| {
            Initial::new(states, blocks, priors).map(Arc::new)
        })
    }

    pub fn initial(&mut self) -> Placed<Initial> {
        self.initial_with(self.concentrations(1, self.states))
    }

    pub fn grid_with(&mut self, concentrations: Vec<f64>) -> Placed<dyn Dynamics> {
        self.rows(concentrations, self.states, |states, blocks, priors| {
            Ok(Arc::new(Grid::new(states, blocks, priors)?) as Arc<dyn Dynamics>)
        })
    }

    pub fn grid(&mut self) -> Placed<dyn Dynamics> {
        self.grid_with(self.concentrations(self.states, self.states))
    }

    pub fn outcome(&mut self, constructor: Constructor) -> Placed<dyn Family> {
        self.outcome_in(constructor, vec![true; self.states])
    }

    /// A family of measurements has them only in the states `measured`.
    pub fn outcome_in(
        &mut self,
        constructor: Constructor,
        measured: Vec<bool>,
    ) -> Placed<dyn Family> {
        let states = self.states;
        let (domains, build) = match constructor {
            Constructor::Measured { domains, build } => (domains, build),
            Constructor::Ordered(build) => {
                return self.ordinal(LEVELS, vec![true; self.terms], build);
            }
            Constructor::Levels(build) => {
                return self.rows(self.concentrations(states, LEVELS), LEVELS, build);
            }
        };
        let bound = |domain: Domain| if let Domain::Above(bound) = domain { bound } else { 0.0 };
        let prior = |(index, &domain): (usize, &Domain)| {
            let (law, constants) = match (index, domains[0]) {
                (0, Domain::Real) => (LawKind::Normal, [2.0, 1.5]),
                (0, _) => (LawKind::LogNormal, [2.0, 1.5]),
                (1, Domain::Real) => (LawKind::InverseChiSquared, [1.0, 3.0]),
                _ if domain == Domain::Real => (LawKind::Normal, [1.0, 3.0]),
                _ => (LawKind::LogNormal, [bound(domain) + 1.0, 3.0]),
            };
            ParameterPrior { law, constants: constants.map(|x| vec![x; states]).concat() }
        };
        let parameters = domains.iter().enumerate().map(prior).collect();
        let priors = StatePriors { measured, parameters, effect_sd: vec![0.7; self.terms] };
        let start = domains.iter().flat_map(|&domain| vec![bound(domain) + 2.0; states]).collect();
        self.place(start, [domains.len(), 1], |blocks| build(states, blocks, priors))
    }

    /// A scale of so many `levels` with a row for each state. The cuts follow the locations.
    pub fn ordinal<P: Part + ?Sized>(
        &mut self,
        levels: usize,
        proportional: Vec<bool>,
        build: impl FnOnce(usize, Blocks, Scale) -> Result<Arc<P>>,
    ) -> Placed<P> {
        let (states, cuts) = (self.states, levels - 1);
        let columns = if proportional.contains(&false) { cuts } else { 1 };
        let start = (0..states).map(|row| row as f64 / 2.0).chain((0..cuts).map(|cut| cut as f64));
        let block = |first, shape| Block { first, shape };
        let effects = block(states + cuts, [1, columns, self.terms]);
        let blocks = Blocks { baseline: block(0, [states, 1, 1]), effects };
        let normal = Law::new(LawKind::Normal, [0.0, 2.0], Domain::Real).unwrap();
        let width = Law::new(LawKind::Gamma, [1.0, 2.0], Domain::POSITIVE).unwrap();
        let uneven = (0..self.terms).filter(|&term| !proportional[term]);
        let mut priors =
            vec![sums(0..states, normal, false), sums(states + 1..states + cuts, width, true)];
        priors
            .extend(uneven.map(|term| {
                sums(effects.at(0, 0, term)..effects.at(0, 0, term + 1), normal, true)
            }));
        let scale = Scale {
            rows: vec![Row::OnScale; states],
            columns: levels,
            levels: (0..levels).collect(),
            cuts: block(states, [cuts, 1, 1]),
            anchor: Anchor::Cut(0),
            symmetry: Symmetry::Rows,
            effect_sd: vec![0.7; self.terms],
            proportional,
            priors,
        };
        let start = Vec::from_iter(start.chain(effects.range().map(|_| 0.0)));
        self.place_whole(start, blocks, build(states, blocks, scale).unwrap())
    }

    /// A part whose own blocks are laid out already.
    pub fn place_whole<P: Part + ?Sized>(
        &mut self,
        start: Vec<f64>,
        blocks: Blocks,
        part: Arc<P>,
    ) -> Placed<P> {
        let (size, used) = (start.len(), self.cells.len());
        let first = self.reversed_in.map_or(used, |whole| whole - used - size * self.copies);
        let layout = Layout { first, size, copies: self.copies, blocks };
        layout.each_copy().for_each(|copy| self.cells.extend(copy.zip(start.clone())));
        let covariates = (0..self.contexts * blocks.terms()).map(|_| normal(self.random)).collect();
        Placed::new(
            part,
            layout,
            Design { copy_of: vec![0; self.contexts], covariates, given: Vec::new() },
        )
        .unwrap()
    }

    /// With a single row of parameters.
    pub fn attendance(&mut self) -> Placed<dyn Family> {
        self.rows(vec![1.0; 2], 2, |states, blocks, priors| {
            let multiples = (0..2 * states).map(|cell| 1.0 + (cell / states * cell) as f64);
            let priors = RowPriors { effect_sd: vec![1.0; blocks.terms()], ..priors };
            attendance(states, blocks, priors, Some(multiples.collect()))
        })
    }

    pub fn finish(
        &self,
        initial: Placed<Initial>,
        dynamics: Placed<dyn Dynamics>,
        outcomes: Vec<Placed<dyn Family>>,
        attendance: Option<Placed<dyn Family>>,
    ) -> Model {
        let mut start = vec![0.0; self.cells.len()];
        self.cells.iter().for_each(|&(position, value)| start[position] = value);
        Model::new(self.states, start, initial, dynamics, outcomes, [attendance, None]).unwrap()
    }
}

/// Each cell is a scalar with this law or, if `running`, the sum of those so far.
fn sums(cells: std::ops::Range<usize>, law: Law, running: bool) -> Linear {
    let count = cells.len();
    let square = |value: &dyn Fn(usize, usize) -> f64| {
        Vec::from_iter((0..count * count).map(|at| value(at % count, at / count)))
    };
    let matrix = square(&|row, column| f64::from(row == column || (running && row > column)));
    let inverse =
        square(&|row, column| f64::from(row == column) - f64::from(running && row == column + 1));
    Linear::new(cells.collect(), vec![law; count], [matrix, inverse]).unwrap()
}
