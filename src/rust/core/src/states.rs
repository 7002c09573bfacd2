//! Sets of states.

use std::ops::{BitAnd, BitOr};

/// States are kept in bytes and in the bits of a `u128`.
pub const MOST_STATES: usize = 128;

/// One state to a bit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct StateSet(u128);

impl StateSet {
    /// Those of `count` states of which something `holds`.
    pub fn of(count: usize, holds: impl Fn(usize) -> bool) -> Self {
        Self((0..count).filter(|&state| holds(state)).fold(0, |set, state| set | (1 << state)))
    }

    pub fn only(state: usize) -> Self {
        Self(1 << state)
    }

    #[inline(always)]
    pub fn contains(self, state: usize) -> bool {
        (self.0 >> state) & 1 == 1
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }
}

impl BitAnd for StateSet {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOr for StateSet {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}
