//! What R provides to a task: threads, a watch for interrupts, and memory for the results.
//!
//! R's functions run in a top-level context, so no jump of R's can cross Rust's frames.

use crate::decode::Field;
use extendr_api::AsTypedSlice;
use extendr_api::prelude::*;
use phmmr_core::{Control, Error, Result};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

const POLL_INTERVAL: Duration = Duration::from_millis(100);

pub struct Host {
    threads: usize,
    /// Takes the iterations done, shows progress, catches interrupts, and gives TRUE to go on.
    poll: Function,
    /// Takes a type and a length, and gives a new vector, or NULL if there is no memory for it.
    allocate: Function,
}

impl Host {
    pub fn new(host: Field) -> Result<Self> {
        host.record(|host| {
            Ok(Self {
                threads: host.take("threads")?.count_from(1)?,
                poll: host.take("poll")?.function()?,
                allocate: host.take("allocate")?.function()?,
            })
        })
    }

    /// Runs `work` on worker threads, which never touch R, while R's own thread watches. The pool
    /// lives for this call only: a lasting one would hang forked copies of R.
    pub fn run<T: Send>(&self, work: impl FnOnce(&Control) -> Result<T> + Send) -> Result<T> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads).build();
        let pool = pool.map_err(|error| {
            Error::malformed("host$threads", format_args!("could not be started ({error})"))
        })?;
        let (control, (sender, receiver)) = (&Control::default(), channel());
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| drop(sender.send(without_panic(|| work(control)))));
            loop {
                match receiver.recv_timeout(POLL_INTERVAL) {
                    Ok(result) => return result,
                    Err(RecvTimeoutError::Disconnected) => return Err(Error::Interrupted),
                    Err(RecvTimeoutError::Timeout) => {}
                }
                let answer = self.poll.call(pairlist!(control.done() as f64));
                if !answer.is_ok_and(|answer| answer.as_bool() == Some(true)) {
                    control.stop();
                    // The scope waits for the workers, and then their result is dropped.
                    return Err(Error::Interrupted);
                }
            }
        })
    }

    /// A new vector of R's type `kind` that holds `values`.
    pub fn vector<T>(&self, kind: &str, values: impl ExactSizeIterator<Item = T>) -> Result<Robj>
    where
        Robj: for<'a> AsTypedSlice<'a, T>,
    {
        let given = self.allocate.call(pairlist!(kind, values.len() as f64));
        let mut vector = given.ok().filter(|vector| !vector.is_null()).ok_or(Error::Memory)?;
        let slots: &mut [T] = vector
            .as_typed_slice_mut()
            .filter(|slots| slots.len() == values.len())
            .ok_or_else(|| Error::malformed("host$allocate", "gave another type or length"))?;
        slots.iter_mut().zip(values).for_each(|(slot, value)| *slot = value);
        Ok(vector)
    }
}

/// Rayon passes a panic in any worker on to the one that gave it the work. Nothing that the work
/// touched is used again.
fn without_panic<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        let text = payload.downcast_ref::<&str>().map(|text| String::from(*text));
        Err(Error::Panic(text.or_else(|| payload.downcast_ref().cloned()).unwrap_or_default()))
    })
}
