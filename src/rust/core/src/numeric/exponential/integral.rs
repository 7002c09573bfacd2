//! The matrix of one gap, with its integral: the time that is expected in each state.

use super::{terms, uniformise};
use crate::numeric::size::{Any, Size};
use crate::numeric::square::{add_product, rescale_rows, set_product};
use crate::numeric::vector::{Aligned, Lanes, vectorised};

/// So many doublings reach the largest number.
const MOST_DOUBLINGS: i32 = 1023;

pub struct Integrated {
    base: Aligned,
    pace: f64,
    /// That of the gap last worked out, or NaN.
    length: f64,
    matrix: Aligned,
    integral: Aligned,
    spare: Aligned,
}

impl Integrated {
    pub fn new(states: usize) -> Self {
        let [base, matrix, integral, spare] = [(); 4].map(|()| Aligned::zeros(Any(states).area()));
        Self { base, pace: 0.0, length: f64::NAN, matrix, integral, spare }
    }

    /// `fill` sets the rates, with zeros on the diagonal.
    #[inline(always)]
    pub fn set_rates(&mut self, size: impl Size, fill: impl FnOnce(&mut [f64])) {
        fill(&mut self.base);
        (self.pace, self.length) = (uniformise(Any(size.states()), &mut self.base), f64::NAN);
    }

    /// The matrix of a gap, and its integral. Equal gaps in a row are worked out once.
    #[inline(always)]
    pub fn get(&mut self, size: impl Size, length: f64) -> (&[f64], &[f64]) {
        let is_known = (length - self.length).abs() <= 1e-11 * length;
        if !is_known {
            self.work_out(Any(size.states()), length);
        }
        (&self.matrix, &self.integral)
    }

    #[inline(never)]
    fn work_out(&mut self, size: Any, length: f64) {
        self.length = length;
        let doublings = ((self.pace * length).log2().ceil() as i32).clamp(0, MOST_DOUBLINGS);
        vectorised!(V => {
            self.sum_series::<V>(size, length * 0.5f64.powi(doublings));
            for _ in 0..doublings {
                self.spare.copy_from_slice(&self.integral);
                add_product::<V>(size, &self.matrix, &self.spare, &mut self.integral);
                set_product::<V>(size, &self.matrix, &self.matrix, &mut self.spare);
                std::mem::swap(&mut self.matrix, &mut self.spare);
                rescale_rows(size, &mut self.matrix);
            }
        });
    }

    /// For a reach of at most one, by Horner's rule. In the integral, a power's weight is the sum
    /// of the Poisson weights after it, divided by the pace.
    #[inline(always)]
    fn sum_series<V: Lanes>(&mut self, size: impl Size, length: f64) {
        let reach = (self.pace * length).min(1.0);
        let mut weights = [(-reach).exp(); 32];
        let count = terms(reach, size.states().min(8));
        (1..count).for_each(|term| weights[term] = weights[term - 1] * reach / term as f64);
        self.matrix.fill(0.0);
        self.integral.fill(0.0);
        let mut later = 0.0;
        for (term, &weight) in weights[..count].iter().enumerate().rev() {
            later += weight * length / (term + 1) as f64;
            for (total, added) in [(&mut self.matrix, weight), (&mut self.integral, later)] {
                set_product::<V>(size, total, &self.base, &mut self.spare);
                std::mem::swap(total, &mut self.spare);
                (0..size.states()).for_each(|state| size.row_mut(total, state)[state] += added);
            }
        }
    }
}
