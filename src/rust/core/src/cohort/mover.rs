//! Takes rows of shares through time, under one context's moves.

use crate::engine::powers::{Arithmetic, Powers};
use crate::error::Result;
use crate::model::Model;
use crate::numeric::exponential::Integrated;
use crate::numeric::size::{Any, Size};
use crate::numeric::vector::{Aligned, Lanes};
use crate::states::StateSet;

enum Matrices {
    /// Those of 1, 2, 4 and so on steps.
    Steps(Powers),
    Continuous(Integrated),
}

pub struct Mover {
    matrices: Matrices,
    next: Aligned,
}

pub fn put_all_in(shares: &mut [f64], state: usize) {
    shares.fill(0.0);
    shares[state] = 1.0;
}

/// Takes each row of `shares` through a matrix, and adds any time that it spends to `sums`.
#[inline(always)]
fn pass<V: Lanes>(
    size: impl Size,
    (matrix, times): (&[f64], Option<&[f64]>),
    (shares, sums): (&mut [f64], &mut [f64]),
    next: &mut [f64],
) {
    for (shares, sums) in
        shares.chunks_exact_mut(size.width()).zip(sums.chunks_exact_mut(size.width()))
    {
        if let Some(times) = times {
            size.apply::<V, true>(shares, times, sums);
        }
        size.apply::<V, false>(shares, matrix, next);
        shares.copy_from_slice(size.row(next, 0));
    }
}

impl Mover {
    /// For gaps up to the `longest`. The times in the states are right only if `cumulative`.
    pub fn new(model: &Model, longest: f64, cumulative: bool) -> Result<Self> {
        let matrices = if model.axis().is_stepwise() {
            let doublings = 0..=(longest as u32).checked_ilog2().unwrap_or(0);
            let exponents = Vec::from_iter(doublings.map(|doubling| 1 << doubling));
            let arithmetic = if cumulative { Arithmetic::Summed } else { Arithmetic::Stochastic };
            Matrices::Steps(Powers::new(model.states, &exponents, arithmetic)?)
        } else {
            Matrices::Continuous(Integrated::new(model.states))
        };
        Ok(Self { matrices, next: Aligned::zeros(Any(model.states).width()) })
    }

    /// `moves` are the matrix of one step, or the rates.
    #[inline(always)]
    pub fn set(&mut self, size: impl Size, moves: &[f64], absorbing: StateSet) {
        let absorbing = (0..size.states()).filter(|&state| absorbing.contains(state));
        match &mut self.matrices {
            Matrices::Steps(powers) => {
                let matrix = powers.base_mut(size);
                matrix.copy_from_slice(moves);
                absorbing.for_each(|state| put_all_in(size.row_mut(matrix, state), state));
            }
            Matrices::Continuous(integrated) => integrated.set_rates(size, |rates| {
                rates.copy_from_slice(moves);
                absorbing.for_each(|state| size.row_mut(rates, state).fill(0.0));
            }),
        }
    }

    /// On a grid a squaring costs as much as taking a row for each state through one step, so the
    /// steps are halved only while that saves more.
    #[inline(always)]
    pub fn advance<V: Lanes>(
        &mut self,
        size: impl Size,
        length: f64,
        shares: &mut [f64],
        sums: &mut [f64],
    ) {
        let powers = match &mut self.matrices {
            Matrices::Steps(powers) => powers,
            Matrices::Continuous(integrated) => {
                let (matrix, times) = integrated.get(size, length);
                return pass::<V>(size, (matrix, Some(times)), (shares, sums), &mut self.next);
            }
        };
        let (mut steps, mut doublings, rows) = (length as usize, 0, shares.len() / size.width());
        while steps > 0 {
            if steps % 2 == 0 && steps * rows > 2 * size.states() {
                (steps, doublings) = (steps / 2, doublings + 1);
                continue;
            }
            pass::<V>(size, powers.get::<V>(size, doublings), (shares, sums), &mut self.next);
            steps -= 1;
        }
    }
}
