//! The bridge between R and the core. R calls one routine with a task's name, its request, and the
//! services of the host.

mod decode;
mod host;
mod tasks;
mod value;

use decode::Field;
use extendr_api::prelude::*;
use host::Host;
use phmmr_core::{Error, Result};
use value::Allocated;

/// Whatever Rust held of the request and the result has been dropped when this returns.
fn answer(task: &Robj, request: &Robj, host: &Robj) -> Result<Allocated> {
    let host = Host::new(Field::new(host, "host"))?;
    let task = Field::new(task, "task").choice(tasks::TASKS)?;
    task(Field::new(request, ""), &host)?.allocate(&host)
}

/// Gives a list with the task's `value`, or with the kind of `error` and perhaps its `detail`.
#[extendr]
fn run_task(task: Robj, request: Robj, host: Robj) -> List {
    match answer(&task, &request, &host) {
        Ok(value) => list!(value = value.assemble()),
        Err(Error::Interrupted) => list!(error = "interrupted"),
        Err(Error::Underflow) => list!(error = "underflow"),
        Err(Error::Collapsed) => list!(error = "collapsed"),
        Err(Error::Curvature) => list!(error = "curvature"),
        Err(Error::TooLarge) => list!(error = "limit"),
        Err(Error::Memory) => list!(error = "memory"),
        Err(Error::Panic(detail)) => list!(error = "panic", detail = detail),
        Err(Error::Malformed(detail)) => list!(error = "malformed", detail = detail),
    }
}

extendr_module! {
    mod phmmr;
    fn run_task;
}
