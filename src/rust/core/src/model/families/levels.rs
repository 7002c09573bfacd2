//! What the families of ratings do alike. The table has each level's chance in each state, by
//! column.

use super::Family;
use crate::model::part::Part;
use crate::numeric::random::{Random, pick};

pub trait Levels: Part {
    /// The numbers of states and of levels.
    fn shape(&self) -> [usize; 2];

    fn is_possible(&self, state: usize, level: usize) -> bool;

    /// As [`Family::location`].
    fn place(&self, parameters: &[f64], state: usize) -> f64;
}

impl<L: Levels> Family for L {
    fn levels(&self) -> Option<usize> {
        Some(self.shape()[1])
    }

    fn supports(&self, value: f64) -> bool {
        (1.0..=self.shape()[1] as f64).contains(&value) && value == f64::from(value as u32)
    }

    fn can_emit(&self, state: usize, value: f64) -> bool {
        self.is_possible(state, value as usize - 1)
    }

    fn multiply_likelihoods(
        &self,
        table: &[f64],
        value: f64,
        likelihoods: &mut [f64],
        _: &mut [f64],
    ) {
        let column = &table[(value as usize - 1) * likelihoods.len()..];
        likelihoods.iter_mut().zip(column).for_each(|(likelihood, chance)| *likelihood *= chance);
    }

    fn score(&self, _: &[f64], value: f64, counts: &[f64], table_scores: &mut [f64]) {
        let column = &mut table_scores[(value as usize - 1) * counts.len()..];
        column.iter_mut().zip(counts).for_each(|(score, count)| *score += count);
    }

    fn location(&self, parameters: &[f64], state: usize) -> f64 {
        self.place(parameters, state)
    }

    fn shifted(&self, table: &[f64], state: usize, level: usize) -> f64 {
        table[state + level * self.shape()[0]]
    }

    fn describe(&self, table: &[f64], state: usize, chance: f64, description: &mut [f64]) {
        for (level, total) in description.iter_mut().enumerate() {
            *total += chance * self.shifted(table, state, level);
        }
    }

    fn draw(&self, table: &[f64], state: usize, random: &mut Random) -> f64 {
        let chance = |level| self.shifted(table, state, level);
        let level = pick(self.shape()[1], chance, random);
        if chance(level) > 0.0 { (level + 1) as f64 } else { f64::NAN }
    }
}
