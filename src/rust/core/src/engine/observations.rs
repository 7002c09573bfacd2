//! The distinct things that were observed at a visit, and their likelihood in each state.

use super::pairs::{Pair, Room};
use crate::model::{Model, Tables};
use crate::numeric::hash::{QuickMap, key_of};
use crate::numeric::vector::{Aligned, Lanes, padded, vectorised, vectors};
use crate::states::StateSet;

/// The observation of a row at which nothing was seen.
pub const NOTHING: u32 = 0;

#[derive(Clone)]
pub struct Observations {
    /// The number of observed parts.
    parts: usize,
    /// The context and the value of every observed part, for one observation after another.
    cells: Vec<(u32, f64)>,
    /// The code of what is known of the state.
    known: Vec<u32>,
    /// The states that each code stands for. The first has them all.
    sets: Vec<StateSet>,
    uses: Vec<f64>,
    pairs: Vec<Pair>,
}

/// Numbers observations as they come.
pub struct Catalogue {
    pub observations: Observations,
    /// What each use of an observation counts as, from now on.
    pub weight: f64,
    /// Leads from one list of cells to that list with one more.
    paths: QuickMap<(u32, u32, u64), u32>,
    numbers: Vec<Option<u32>>,
}

impl Catalogue {
    /// `sets` has the states of each code that `number` may be given.
    pub fn new(model: &Model, sets: Vec<StateSet>) -> Self {
        let parts = model.observed().count();
        let cells = vec![(0, f64::NAN); parts];
        // The first paths stand for the codes.
        let numbers = vec![None; sets.len()];
        let (known, uses, pairs) = (vec![0], vec![0.0], Vec::new());
        let observations = Observations { parts, cells, known, sets, uses, pairs };
        Self { observations, weight: 1.0, paths: QuickMap::default(), numbers }
    }

    /// The number of an observation in which something was seen.
    pub fn number(&mut self, known: u32, cells: impl Iterator<Item = (u32, f64)> + Clone) -> u32 {
        let mut path = known;
        for (context, value) in cells.clone() {
            let key =
                if value.is_nan() { (path, u32::MAX, 0) } else { (path, context, key_of(value)) };
            path = *self.paths.entry(key).or_insert_with(|| {
                self.numbers.push(None);
                self.numbers.len() as u32 - 1
            });
        }
        let all = &mut self.observations;
        let number = *self.numbers[path as usize].get_or_insert_with(|| {
            all.cells.extend(cells);
            all.known.push(known);
            all.uses.push(0.0);
            all.known.len() as u32 - 1
        });
        all.uses[number as usize] += self.weight;
        number
    }

    /// The number of the first of a pair's observations, one for each of so many `states`.
    pub fn pair(&mut self, cells: [(u32, f64); 2], steps: f64, states: usize) -> u32 {
        let all = &mut self.observations;
        let first = all.count();
        all.pairs.push(Pair { first, cells, steps });
        all.cells.resize((first + states) * all.parts, (0, f64::NAN));
        all.known.resize(first + states, 0);
        all.uses.push(self.weight);
        all.uses.resize(first + states, 0.0);
        first as u32
    }
}

impl Observations {
    pub fn count(&self) -> usize {
        self.known.len()
    }

    /// The sum over the data of a number that each observation has.
    pub fn total(&self, values: &[f64]) -> f64 {
        self.uses.iter().zip(values).map(|(uses, value)| uses * value).sum()
    }

    pub fn uses(&self, number: usize) -> f64 {
        self.uses[number]
    }

    /// Whether what is known of the state in an observation leaves this one possible.
    pub fn allows(&self, number: usize, state: usize) -> bool {
        self.sets[self.known[number] as usize].contains(state)
    }

    /// The context and the value of each observed part; the value is NaN if it was not seen.
    #[inline(always)]
    pub fn cells(&self, number: usize) -> &[(u32, f64)] {
        &self.cells[number * self.parts..][..self.parts]
    }

    /// Sets the scores of seeing each observation as often in each state as `counts` says.
    pub fn score(&self, model: &Model, tables: &Tables, counts: &[f64], scores: &mut Tables) {
        scores.observed_mut().for_each(|scores| scores.fill(0.0));
        for (number, counts) in counts.chunks_exact(padded(model.states)).enumerate().skip(1) {
            let parts = model.observed().zip(tables.observed()).zip(scores.observed_mut());
            for (&(context, value), ((placed, tables), scores)) in
                self.cells(number).iter().zip(parts)
            {
                if !value.is_nan() {
                    let range = placed.table_range(context);
                    let (table, scores) = (&tables[range.clone()], &mut scores[range]);
                    placed.part.score(table, value, &counts[..model.states], scores);
                }
            }
        }
        let Some(correlated) = &model.mixing.correlation else { return };
        let room = &mut Room::default();
        for pair in &self.pairs {
            let counts = &counts[pair.first * padded(model.states)..];
            pair.score((model, tables), correlated, (counts, scores), room);
        }
    }
}

/// For each observation, a row of likelihoods, none above one.
pub struct Likelihoods {
    pub rows: Aligned,
    /// For each observation, the logarithm of the factor that was taken out of its densities.
    /// Empty if all outcomes are categorical.
    pub log_factors: Vec<f64>,
    logs: Aligned,
}

impl Likelihoods {
    pub fn new(model: &Model, observations: &Observations) -> Self {
        let (count, width) = (observations.count(), padded(model.states));
        let densities = model.observed().any(|placed| placed.part.levels().is_none());
        let logged = if densities { count } else { 0 };
        let logs = Aligned::zeros(logged * width);
        Self { rows: Aligned::zeros(count * width), log_factors: vec![0.0; logged], logs }
    }

    /// Gives the sum of `log_factors` over the data.
    pub fn update(&mut self, model: &Model, observations: &Observations, tables: &Tables) -> f64 {
        let total = self.fill::<true>(model, observations, tables);
        self.take_logs();
        total
    }

    /// The first half of `update`, which finds each observation's own factor and leaves it in.
    pub fn collect(&mut self, model: &Model, observations: &Observations, tables: &Tables) {
        self.fill::<false>(model, observations, tables);
    }

    /// The second half, which takes out the factors that are given.
    pub fn finish(&mut self, log_factors: &[f64]) {
        let width = self.logs.len() / log_factors.len().max(1);
        for (logs, factor) in self.logs.chunks_exact_mut(width.max(1)).zip(log_factors) {
            logs.iter_mut().for_each(|log| *log = (*log - factor).min(0.0));
        }
        self.take_logs();
    }

    fn take_logs(&mut self) {
        vectorised!(V => for at in vectors(self.logs.len()) {
            (V::load(&self.rows, at) * V::load(&self.logs, at).exp()).store(&mut self.rows, at);
        });
    }

    fn fill<const FACTORED: bool>(
        &mut self,
        model: &Model,
        observations: &Observations,
        tables: &Tables,
    ) -> f64 {
        let (states, width) = (model.states, padded(model.states));
        let mut total = 0.0;
        // Clearing an empty slice still calls `memset`, which is slow on a pointer to nowhere.
        if !self.logs.is_empty() {
            self.logs.fill(0.0);
        }
        for (number, row) in self.rows.chunks_exact_mut(width).enumerate() {
            let likelihoods = &mut row[..states];
            match observations.known[number] as usize {
                0 => likelihoods.fill(1.0),
                known => {
                    for (state, likelihood) in likelihoods.iter_mut().enumerate() {
                        *likelihood = f64::from(observations.sets[known].contains(state));
                    }
                }
            }
            let logs =
                self.logs.get_mut(number * width..number * width + states).unwrap_or(&mut []);
            let parts = model.observed().zip(tables.observed());
            for (&(context, value), (placed, tables)) in
                observations.cells(number).iter().zip(parts)
            {
                if !value.is_nan() {
                    let table = &tables[placed.table_range(context)];
                    placed.part.multiply_likelihoods(table, value, likelihoods, logs);
                }
            }
            if let Some(factor) = self.log_factors.get_mut(number) {
                *factor = largest_possible(logs, likelihoods);
                if FACTORED {
                    logs.iter_mut().for_each(|log| *log -= *factor);
                    total += observations.uses[number] * *factor;
                }
            }
        }
        let Some(correlated) = &model.mixing.correlation else { return total };
        let room = &mut Room::default();
        for pair in &observations.pairs {
            let own = pair.first * width..(pair.first + states) * width;
            let (rows, logs) = (&mut self.rows[own.clone()], &mut self.logs[own]);
            let factor = pair.fill((model, tables), correlated, [rows, logs], room);
            self.log_factors[pair.first..][..states].fill(factor);
            if FACTORED {
                logs.iter_mut().for_each(|log| *log = (*log - factor).min(0.0));
                total += observations.uses[pair.first] * factor;
            }
        }
        total
    }
}

/// The largest of the `logs` of the states that are possible, or zero if none is. A tail can hold
/// an observation that no state gives, and still be possible.
#[inline(always)]
fn largest_possible(logs: &[f64], likelihoods: &[f64]) -> f64 {
    let (mut largest, mut is_possible) = (-1e300, false);
    for (&log, &likelihood) in logs.iter().zip(likelihoods) {
        let log = if likelihood > 0.0 { log } else { -1e300 };
        largest = if log > largest { log } else { largest };
        is_possible |= likelihood > 0.0;
    }
    if is_possible { largest } else { 0.0 }
}
