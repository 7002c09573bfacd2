//! A part in a model: where its parameters lie, and the contexts in which it is tabulated.

use super::lanes::Spare;
use super::layout::Layout;
use super::part::Part;
use super::prior::Prior;
use crate::error::{Result, require, require_length};
use crate::numeric::vector::Quad;
use std::ops::Range;
use std::sync::Arc;

/// The contexts of one part.
#[derive(Clone, Debug, Default)]
pub struct Design {
    /// The copy of the parameters that each context uses.
    pub copy_of: Vec<usize>,
    /// The covariates of the first context, then those of the second, and so on.
    pub covariates: Vec<f64>,
    /// Empty, or for each context a value that is given and not modelled, or else NaN.
    pub given: Vec<f64>,
}

/// What the model keeps beside a part, whatever its kind.
#[derive(Clone)]
pub struct Placement {
    pub layout: Layout,
    pub design: Design,
    /// Whether the part's parameters stay at their starting values.
    pub held: bool,
    /// Empty, or for each covariate the number of any spline that penalises its effects.
    pub penalties: Vec<Option<usize>>,
    table_size: usize,
}

impl Placement {
    pub fn contexts(&self) -> usize {
        self.design.copy_of.len()
    }

    #[inline(always)]
    pub fn covariates(&self, context: usize) -> &[f64] {
        let terms = self.layout.blocks.terms();
        &self.design.covariates[context * terms..][..terms]
    }

    #[inline(always)]
    pub fn covariates_of(&self, contexts: Range<usize>) -> &[f64] {
        let terms = self.layout.blocks.terms();
        &self.design.covariates[contexts.start * terms..contexts.end * terms]
    }

    #[inline(always)]
    pub fn given(&self, context: u32) -> Option<f64> {
        self.design.given.get(context as usize).copied().filter(|value| !value.is_nan())
    }

    /// The runs of up to `most` contexts that use one copy, each with where that copy lies.
    #[inline(always)]
    pub fn blocks(&self, most: usize) -> impl Iterator<Item = (Range<usize>, Range<usize>)> {
        let (copies, mut done) = (&self.design.copy_of, 0);
        std::iter::from_fn(move || {
            let (&copy, first) = (copies.get(done)?, done);
            done += copies[first..].iter().take(most).take_while(|&&own| own == copy).count();
            Some((first..done, self.layout.copy(copy)))
        })
    }

    pub fn add_priors(&self, part: &dyn Part, priors: &mut Vec<Prior>) {
        let copies = self.layout.each_copy().filter(|_| !self.held);
        copies.for_each(|copy| part.priors(copy.start, priors));
    }

    /// Drops the contexts that `used` does not name, and numbers those that it does afresh.
    pub fn narrow_to(&mut self, used: &mut [u32]) {
        let (mut design, mut numbers) = (Design::default(), vec![None; self.contexts()]);
        for context in used {
            let old = *context as usize;
            *context = *numbers[old].get_or_insert_with(|| {
                design.copy_of.push(self.design.copy_of[old]);
                design.covariates.extend(self.covariates(old));
                design.given.extend(self.design.given.get(old));
                design.copy_of.len() as u32 - 1
            });
        }
        self.design = design;
    }
}

pub struct Placed<P: ?Sized> {
    pub(crate) part: Arc<P>,
    pub(crate) placement: Placement,
}

impl<P: ?Sized> Clone for Placed<P> {
    fn clone(&self) -> Self {
        Self { part: self.part.clone(), placement: self.placement.clone() }
    }
}

impl<P: Part + ?Sized> Placed<P> {
    /// `part` must have been built on the blocks of `layout`.
    pub fn new(part: Arc<P>, layout: Layout, design: Design) -> Result<Self> {
        layout.check().map_err(|error| error.within("layout"))?;
        require(part.extent() <= layout.size, "layout", "is too short for the part")?;
        let known = design.copy_of.iter().all(|&copy| copy < layout.copies);
        require(known, "design$copy_of", "is out of range")?;
        let numbers = design.copy_of.len() * layout.blocks.terms();
        require_length(&design.covariates, numbers, "design$covariates")?;
        let fits = [0, design.copy_of.len()].contains(&design.given.len());
        require(fits, "design$given", "must be empty or have a value for each context")?;
        Ok(Self {
            placement: Placement {
                layout,
                design,
                held: false,
                penalties: Vec::new(),
                table_size: part.table_size(),
            },
            part,
        })
    }

    /// The part, with its parameters fixed at their starting values if it is `held`.
    pub fn holding(mut self, held: bool) -> Self {
        self.placement.held = held;
        self
    }

    pub fn penalised(mut self, penalties: Vec<Option<usize>>) -> Self {
        self.placement.penalties = penalties;
        self
    }

    /// Another part in its place.
    pub(crate) fn with_part<Q: Part + ?Sized>(&self, part: Arc<Q>) -> Placed<Q> {
        let placement = Placement { table_size: part.table_size(), ..self.placement.clone() };
        Placed { part, placement }
    }

    /// The part without its kind.
    pub(crate) fn view(&self) -> (&dyn Part, &Placement) {
        (self.part.as_part(), &self.placement)
    }

    pub(crate) fn contexts(&self) -> usize {
        self.placement.contexts()
    }

    pub(crate) fn add_priors(&self, priors: &mut Vec<Prior>) {
        self.placement.add_priors(self.part.as_part(), priors);
    }

    pub(crate) fn empty_table(&self) -> Vec<f64> {
        vec![0.0; self.placement.table_size]
    }

    /// Zeros for the tables of all contexts.
    pub(crate) fn empty_tables(&self) -> Vec<f64> {
        vec![0.0; self.placement.table_size * self.contexts()]
    }

    /// Where one context's table lies among those of all.
    #[inline(always)]
    pub(crate) fn table_range(&self, context: u32) -> Range<usize> {
        let size = self.placement.table_size;
        context as usize * size..(context as usize + 1) * size
    }

    /// Sets one context's table from the whole model's parameters.
    #[inline(always)]
    pub(crate) fn tabulate_context(&self, parameters: &[f64], context: u32, table: &mut [f64]) {
        let (placement, context) = (&self.placement, context as usize);
        let own = &parameters[placement.layout.copy(placement.design.copy_of[context])];
        self.part.tabulate(own, placement.covariates(context), table);
        if let Some(value) = placement.given(context as u32) {
            self.part.give(value, table);
        }
    }

    #[inline]
    pub(crate) fn tabulate(&self, parameters: &[f64], tables: &mut [f64]) {
        for context in 0..self.contexts() as u32 {
            self.tabulate_context(parameters, context, &mut tables[self.table_range(context)]);
        }
    }

    pub(crate) fn tabulate_lanes(
        &self,
        parameters: &[Quad],
        tables: &mut [Quad],
        spare: &mut Spare,
    ) {
        self.part.tabulate_lanes(&self.placement, parameters, tables, spare);
        let mut table = Vec::new();
        for context in 0..self.placement.design.given.len() as u32 {
            let Some(value) = self.placement.given(context) else { continue };
            let own = &mut tables[self.table_range(context)];
            table.resize(own.len(), 0.0);
            self.part.give(value, &mut table);
            own.iter_mut().zip(&table).for_each(|(cell, &value)| *cell = Quad([value; 4]));
        }
    }

    pub(crate) fn pull_lanes_back(
        &self,
        tables: [&[Quad]; 2],
        scores: &mut [Quad],
        spare: &mut Spare,
    ) {
        if !self.placement.held {
            self.part.pull_lanes_back(&self.placement, tables, scores, spare);
        }
    }

    /// Adds what the scores of all tables contribute to those of the whole model's parameters.
    #[inline]
    pub(crate) fn pull_back(&self, tables: &[f64], table_scores: &[f64], scores: &mut [f64]) {
        for (context, &copy) in self.placement.design.copy_of.iter().enumerate() {
            let range = self.table_range(context as u32);
            self.part.pull_back(
                self.placement.covariates(context),
                &tables[range.clone()],
                &table_scores[range],
                &mut scores[self.placement.layout.copy(copy)],
            );
        }
    }
}
