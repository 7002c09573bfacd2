//! The counts that the predictive checks compare: predictions of an outcome, by cell and level.

use super::Ahead;
use crate::error::{Result, require, require_length};

pub struct Counter {
    pub outcome: usize,
    /// A value's level, counted from zero, is the number of these below it.
    pub cuts: Vec<f64>,
    /// For each row, the cell of its first level, counted from one; zero if the row is left out.
    pub firsts: Vec<u32>,
    /// If not empty, a level for each row, counted from one. The row's first cell then counts all
    /// the other levels, and this one is not counted.
    pub unlike: Vec<u32>,
    /// The rows whose completed value is taken off the counts.
    pub coded: Vec<usize>,
    pub cells: usize,
}

impl Counter {
    /// `coded` are the rows that have completed values.
    pub(crate) fn check(&self, rows: usize, outcomes: usize, coded: &[usize]) -> Result<()> {
        require(self.outcome < outcomes, "counters$outcome", "must be an outcome")?;
        require_length(&self.firsts, rows, "counters$firsts")?;
        require([0, rows].contains(&self.unlike.len()), "counters$unlike", "must suit the rows")?;
        let further = if self.unlike.is_empty() { self.cuts.len() } else { 0 };
        let fits = |&first: &u32| first == 0 || first as usize + further <= self.cells;
        require(self.firsts.iter().all(fits), "counters$firsts", "must be cells")?;
        let are_coded = self.coded.iter().all(|row| coded.binary_search(row).is_ok());
        require(are_coded, "counters$coded", "must be coded rows")
    }

    pub(crate) fn count(&self, found: &Ahead, coded: &[usize]) -> Vec<f64> {
        // The spare cell at the front takes what is left out.
        let mut counts = vec![0i32; 1 + self.cells];
        let cell = |row: usize, value: f64| {
            let level: usize = self.cuts.iter().map(|&cut| usize::from(cut < value)).sum();
            let first = self.firsts[row] as usize * usize::from(!value.is_nan());
            match self.unlike.get(row) {
                Some(&unlike) => first * usize::from(level + 1 != unlike as usize),
                None => first + level * usize::from(first > 0),
            }
        };
        for (row, &value) in found.outcomes[self.outcome].iter().enumerate() {
            counts[cell(row, value)] += 1;
        }
        for &row in &self.coded {
            let place = coded.partition_point(|&other| other < row);
            counts[cell(row, found.completed[self.outcome][place])] -= 1;
        }
        counts[1..].iter().map(|&count| count.into()).collect()
    }
}
