//! Runs the core on worker threads, which never touch R, while R's own thread watches.

use crate::fields::Fields;
use extendr_api::prelude::*;
use phmmr_core::{Control, Error, Result};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

const POLL_INTERVAL: Duration = Duration::from_millis(100);

/// Runs `work` on a pool that lives for this call only: a lasting one would hang forked copies of R.
///
/// The request's `poll` is an R function of the iterations done. It shows progress, catches
/// interrupts, and gives TRUE to go on. It runs in a top-level context, so no jump of R's can cross
/// Rust's frames.
pub fn watched<T: Send>(
    request: &Fields,
    work: impl FnOnce(&Control) -> Result<T> + Send,
) -> Result<T> {
    let poll = request.get("poll").as_function().ok_or(Error::Malformed("the poll".into()))?;
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(request.count("threads")?.max(1)).build();
    let pool = pool.map_err(|error| Error::Malformed(format!("the threads ({error})")))?;
    let (control, (sender, receiver)) = (&Control::default(), channel());
    pool.in_place_scope(|scope| {
        scope.spawn(move |_| drop(sender.send(work(control))));
        loop {
            match receiver.recv_timeout(POLL_INTERVAL) {
                Ok(result) => return result,
                Err(RecvTimeoutError::Disconnected) => return Err(Error::Interrupted),
                Err(RecvTimeoutError::Timeout) => {}
            }
            let answer = poll.call(pairlist!(control.done() as f64));
            if !answer.is_ok_and(|answer| answer.as_bool() == Some(true)) {
                control.stop();
                // The scope waits for the workers, and then their result is dropped.
                return Err(Error::Interrupted);
            }
        }
    })
}
