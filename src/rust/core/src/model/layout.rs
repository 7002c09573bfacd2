//! Where a part's parameters lie in the model's one vector. The caller decides it, the core checks
//! it, and a part finds a parameter only through its [`Block`]s.

use crate::error::{Result, require};
use std::ops::Range;

/// An array of parameters, stored by column.
#[derive(Clone, Copy, Debug)]
pub struct Block {
    /// The position of its first cell within one copy of the part.
    pub first: usize,
    /// The numbers of rows, columns and terms.
    pub shape: [usize; 3],
}

impl Block {
    /// The position of a cell within one copy of the part.
    #[inline(always)]
    pub fn at(&self, row: usize, column: usize, term: usize) -> usize {
        self.first + row + self.shape[0] * (column + self.shape[1] * term)
    }

    #[inline(always)]
    pub fn range(&self) -> Range<usize> {
        self.first..self.at(0, 0, self.shape[2])
    }

    /// Sets every cell of `new` to that of `old` at `source(row, column)`, in the same term.
    pub fn gather(
        &self,
        old: &[f64],
        new: &mut [f64],
        source: impl Fn(usize, usize) -> (usize, usize),
    ) {
        let [rows, columns, terms] = self.shape;
        for term in 0..terms {
            for column in 0..columns {
                for row in 0..rows {
                    let from = source(row, column);
                    new[self.at(row, column, term)] = old[self.at(from.0, from.1, term)];
                }
            }
        }
    }

    fn fits_in(&self, size: usize) -> bool {
        let cells = self.shape.iter().fold(1, |cells: usize, &count| cells.saturating_mul(count));
        self.first.saturating_add(cells) <= size
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Blocks {
    /// The parameters where all covariates are zero.
    pub baseline: Block,
    /// The effects of each covariate.
    pub effects: Block,
}

impl Blocks {
    /// The number of covariates.
    #[inline(always)]
    pub fn terms(&self) -> usize {
        self.effects.shape[2]
    }

    /// Refuses blocks that do not have these rows and columns.
    pub(crate) fn require_shapes(&self, baseline: [usize; 2], effects: [usize; 2]) -> Result<()> {
        for (name, block, shape) in [
            ("baseline", self.baseline, [baseline[0], baseline[1], 1]),
            ("effects", self.effects, [effects[0], effects[1], self.terms()]),
        ] {
            require(
                block.shape == shape,
                format_args!("layout$blocks${name}$shape"),
                format_args!("is {:?} and not {shape:?}", block.shape),
            )?;
        }
        Ok(())
    }

    /// [`Block::gather`] on both blocks.
    pub fn gather(
        &self,
        old: &[f64],
        new: &mut [f64],
        source: impl Fn(usize, usize) -> (usize, usize),
    ) {
        self.baseline.gather(old, new, &source);
        self.effects.gather(old, new, &source);
    }
}

/// The copies of a part's parameters, which are adjacent.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    /// The position in the whole vector at which the first copy starts.
    pub first: usize,
    /// The length of one copy.
    pub size: usize,
    /// One for each group, or one if the groups share the part.
    pub copies: usize,
    pub blocks: Blocks,
}

impl Layout {
    /// Where one copy lies in the whole vector.
    #[inline(always)]
    pub fn copy(&self, copy: usize) -> Range<usize> {
        self.first + copy * self.size..self.first + (copy + 1) * self.size
    }

    pub fn each_copy(&self) -> impl Iterator<Item = Range<usize>> {
        (0..self.copies).map(|copy| self.copy(copy))
    }

    /// Where all copies lie in the whole vector.
    pub fn range(&self) -> Range<usize> {
        self.first..self.first.saturating_add(self.size.saturating_mul(self.copies))
    }

    pub(crate) fn check(&self) -> Result<()> {
        let Blocks { baseline, effects } = self.blocks;
        require(self.copies > 0, "copies", "must be positive")?;
        require(baseline.fits_in(self.size), "blocks$baseline", "does not fit in a copy")?;
        require(effects.fits_in(self.size), "blocks$effects", "does not fit in a copy")?;
        let apart = !overlap(&baseline.range(), &effects.range());
        require(apart, "blocks$effects", "overlaps the baseline")
    }
}

pub(crate) fn overlap(a: &Range<usize>, b: &Range<usize>) -> bool {
    a.start.max(b.start) < a.end.min(b.end)
}
