//! A whole table of cumulative logits and its derivatives, for four rows at a time.

use super::{Cumulative, FARTHEST, LEAST_CHANCE, NARROW, Row, narrow};
use crate::numeric::vector::{LANES, Lanes, vectors};

/// Like `vectorised!`, with `$room` enough for the rows and the levels of a part. Clearing room for
/// the longest scale would cost more than the table of a short one.
macro_rules! within_room {
    ($part:expr, $lanes:ident, $room:ident => $body:expr) => {
        if $part.states().max($part.cuts()) <= 8 {
            const $room: usize = 8;
            $crate::numeric::vector::vectorised!($lanes => $body)
        } else {
            const $room: usize = $crate::numeric::vector::padded($crate::states::MOST_STATES);
            $crate::numeric::vector::vectorised!($lanes => $body)
        }
    };
}
pub(super) use within_room;

#[inline(always)]
fn to_odds<V: Lanes>(logs: &mut [f64], count: usize) {
    for at in vectors(count) {
        V::load(logs, at).max(V::splat(-FARTHEST)).min(V::splat(FARTHEST)).exp().store(logs, at);
    }
}

impl Cumulative {
    /// The cells of a level in the rows from `first` on, and zeros beyond the last row.
    #[inline(always)]
    fn rows_at<V: Lanes>(&self, table: &[f64], first: usize, level: usize) -> V {
        let (cell, left) = (self.cell(first, level), self.states() - first);
        if left >= LANES {
            return V::load(table, cell);
        }
        let own = |lane: usize| if lane < left { table[cell + lane] } else { 0.0 };
        V::from_array([table[cell], own(1), own(2), 0.0])
    }

    #[inline(always)]
    fn set_rows<V: Lanes>(&self, table: &mut [f64], first: usize, level: usize, chances: V) {
        let (cell, left) = (self.cell(first, level), self.states() - first);
        let chances = chances.max(V::splat(LEAST_CHANCE));
        if left >= LANES {
            return chances.store(table, cell);
        }
        for (lane, chance) in chances.to_array().into_iter().enumerate() {
            if lane < left {
                table[cell + lane] = chance;
            }
        }
    }

    #[inline(always)]
    pub(super) fn tabulate_within<V: Lanes, const N: usize>(
        &self,
        parameters: &[f64],
        covariates: &[f64],
        table: &mut [f64],
    ) {
        let ([mut cuts, mut widths, mut rows], count) = ([[0.0; N]; 3], self.cuts());
        let common = self.added(parameters, covariates, 0);
        for (cut, value) in cuts[..count].iter_mut().enumerate() {
            let added =
                if self.can_cross { self.added(parameters, covariates, cut) } else { common };
            *value = parameters[self.scale.cuts.first + cut] - added;
        }
        if self.can_cross {
            narrow(&mut cuts[..count], &mut widths[..count - 1]);
        } else {
            (1..count).for_each(|cut| widths[cut - 1] = cuts[cut] - cuts[cut - 1]);
        }
        cuts[..count].iter_mut().for_each(|cut| *cut = -*cut);
        self.free_rows().for_each(|row| rows[row] = parameters[self.location_of(row)]);
        to_odds::<V>(&mut cuts, count);
        to_odds::<V>(&mut rows, self.states());
        // A level's chance is a product, with this as a factor, and so keeps its digits.
        for (width, at) in widths.iter_mut().zip(cuts[..count].windows(2)) {
            *width = if *width > NARROW { 1.0 - at[1] / at[0] } else { -(-*width).exp_m1() };
        }
        widths[count - 1] = 1.0;
        if self.scale.columns > count + 1 {
            table.fill(0.0);
        }
        let one = V::splat(1.0);
        for first in vectors(self.states()) {
            let (own, mut reaching) = (V::load(&rows, first), one);
            for cut in 0..count {
                let odds = own * V::splat(cuts[cut]);
                let below = one / (one + odds);
                self.set_rows(table, first, cut, reaching * below);
                reaching = odds * below * V::splat(widths[cut]);
            }
            self.set_rows(table, first, count, reaching);
        }
        for (row, &kind) in self.scale.rows.iter().enumerate() {
            if kind != Row::OnScale {
                (0..=count).for_each(|level| table[self.cell(row, level)] = 0.0);
            }
            if let Row::Certain(column) = kind {
                table[row + column * self.states()] = 1.0;
            }
        }
    }

    /// The derivatives by each row's location, and by each cut. A row off the scale has none.
    #[inline(always)]
    pub(super) fn slopes<V: Lanes, const N: usize>(
        &self,
        table: &[f64],
        counts: &[f64],
    ) -> [[f64; N]; 2] {
        let (zero, [mut rows, mut cuts]) = (V::splat(0.0), [[0.0; N]; 2]);
        let mut above = [zero; N];
        for first in vectors(self.states()) {
            let mut total = zero;
            for cut in (0..self.cuts()).rev() {
                total += self.rows_at(table, first, cut + 1);
                above[cut] = total;
            }
            let (mut below, mut lower, mut by_row) = (zero, zero, zero);
            for level in 0..=self.cuts() {
                let chance: V = self.rows_at(table, first, level);
                let upper =
                    zero.if_less(chance, self.rows_at::<V>(counts, first, level) / chance, zero);
                if level > 0 {
                    let slope = above[level - 1] * below * (upper - lower);
                    by_row += slope;
                    cuts[level - 1] -= slope.sum();
                }
                (below, lower) = (below + chance, upper);
            }
            by_row.store(&mut rows, first);
        }
        [rows, cuts]
    }
}
