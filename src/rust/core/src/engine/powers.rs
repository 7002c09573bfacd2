//! Powers of a single matrix, and sums of its powers, by the same recipes as a plan's.

use super::matrices::compute;
use super::recipes::{IDENTITY, Recipe, Recipes};
use crate::error::{Result, require, require_length, reserve};
use crate::numeric::size::{Any, Size};
use crate::numeric::square::{add_product, rescale_rows};
use crate::numeric::vector::{Aligned, Lanes, vectorised};
use crate::states::MOST_STATES;

/// The number of the matrix itself.
const BASE: usize = IDENTITY as usize + 1;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Arithmetic {
    Plain,
    /// The rows of each product are rescaled to sum to one.
    Stochastic,
    /// The same, and beside each power is the sum of all lower ones.
    Summed,
}

pub struct Powers {
    arithmetic: Arithmetic,
    recipes: Vec<Recipe>,
    /// The number of the matrix of each exponent.
    numbers: Vec<u32>,
    values: Aligned,
    sums: Aligned,
    /// The number of recipes that have been followed since the matrix was set.
    followed: usize,
}

impl Powers {
    /// `exponents` must be positive.
    pub fn new(states: usize, exponents: &[u32], arithmetic: Arithmetic) -> Result<Self> {
        let (size, mut recipes) = (Any(states), Recipes::stepwise(1));
        let numbers = exponents.iter().map(|&exponent| recipes.power(0, exponent)).collect();
        recipes.check_size(states)?;
        let (values, mut sums) =
            (Aligned::zeros(recipes.count() * size.area()), Aligned::default());
        if arithmetic == Arithmetic::Summed {
            sums = values.clone();
            (0..states)
                .for_each(|state| size.row_mut(&mut sums, BASE * states + state)[state] = 1.0);
        }
        Ok(Self { arithmetic, recipes: recipes.list, numbers, values, sums, followed: 0 })
    }

    /// The matrix itself, to be set. Its powers are forgotten.
    #[inline(always)]
    pub fn base_mut(&mut self, size: impl Size) -> &mut [f64] {
        self.followed = 0;
        size.matrix_mut(&mut self.values, BASE)
    }

    /// The power of exponent number `index`, and the sum of all lower powers if those are kept.
    /// They are computed when first asked for.
    #[inline(always)]
    pub fn get<V: Lanes>(&mut self, size: impl Size, index: usize) -> (&[f64], Option<&[f64]>) {
        let number = self.numbers[index] as usize;
        while BASE + self.followed < number {
            self.follow_next::<V>(size);
        }
        let is_summed = self.arithmetic == Arithmetic::Summed;
        (size.matrix(&self.values, number), is_summed.then(|| size.matrix(&self.sums, number)))
    }

    #[inline(always)]
    fn follow_next<V: Lanes>(&mut self, size: impl Size) {
        let (recipe, target) = (self.recipes[self.followed], BASE + 1 + self.followed);
        self.followed += 1;
        compute::<V>(size, recipe, &[], &mut self.values, target);
        if self.arithmetic != Arithmetic::Plain {
            rescale_rows(size, size.matrix_mut(&mut self.values, target));
        }
        // The powers below a + b are those below a, and the a-th times those below b.
        if let (Arithmetic::Summed, Recipe::Product(left, right)) = (self.arithmetic, recipe) {
            let (earlier, rest) = self.sums.split_at_mut(target * size.area());
            let (new, power) = (size.matrix_mut(rest, 0), size.matrix(&self.values, left as usize));
            new.copy_from_slice(size.matrix(earlier, left as usize));
            add_product::<V>(size, power, size.matrix(earlier, right as usize), new);
        }
    }
}

/// The powers of a square `matrix`, one after another. All are stored by column.
pub fn powers(matrix: &[f64], exponents: &[u32]) -> Result<Vec<f64>> {
    let states = matrix.len().isqrt();
    require((1..=MOST_STATES).contains(&states), "matrix", "has too few or too many rows")?;
    require_length(matrix, states * states, "matrix")?;
    require(!exponents.contains(&0), "exponents", "must be positive")?;
    let (size, mut powers) = (Any(states), Powers::new(states, exponents, Arithmetic::Plain)?);
    // A power of the transpose is the transpose of the power, so columns can be taken for rows.
    let rows = powers.base_mut(size).chunks_exact_mut(size.width());
    for (row, column) in rows.zip(matrix.chunks_exact(states)) {
        row[..states].copy_from_slice(column);
    }
    let mut result = reserve(matrix.len().saturating_mul(exponents.len()))?;
    for index in 0..exponents.len() {
        vectorised!(V => for row in powers.get::<V>(size, index).0.chunks_exact(size.width()) {
            result.extend_from_slice(&row[..states]);
        });
    }
    Ok(result)
}
