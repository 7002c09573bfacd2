//! The link between a running computation and the thread that watches it.

use crate::error::{Error, Result};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

/// A stop flag and a count of work done, shared between threads.
#[derive(Debug, Default)]
pub struct Control {
    stop: OwnLine<AtomicBool>,
    done: OwnLine<AtomicU64>,
}

/// Keeps the flag, which is read all the time, off the cache line of the count.
#[derive(Debug, Default)]
#[repr(align(128))]
struct OwnLine<T>(T);

impl Control {
    pub fn stop(&self) {
        self.stop.0.store(true, Relaxed);
    }

    /// Iterations finished so far, over all chains.
    pub fn done(&self) -> u64 {
        self.done.0.load(Relaxed)
    }

    pub(crate) fn advance(&self, iterations: u64) {
        self.done.0.fetch_add(iterations, Relaxed);
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.stop.0.load(Relaxed) { Err(Error::Interrupted) } else { Ok(()) }
    }
}
