//! The bridge between R and the core. R calls one routine with a task's name and a list.

mod fields;
mod inputs;
mod tasks;
mod watch;

use extendr_api::prelude::*;
use fields::Fields;
use phmmr_core::Error;

/// Gives a list with the task's `value`, or with the kind of `error` and its `detail`.
#[extendr]
fn run_task(task: &str, request: Robj) -> List {
    match Fields::new(&request).and_then(|request| tasks::run(task, &request)) {
        Ok(value) => list!(value = value),
        Err(Error::Interrupted) => list!(error = "interrupted"),
        Err(Error::Underflow) => list!(error = "underflow"),
        Err(Error::Curvature) => list!(error = "curvature"),
        Err(Error::TooLarge) => list!(error = "limit"),
        Err(Error::Malformed(detail)) => list!(error = "malformed", detail = detail),
    }
}

extendr_module! {
    mod phmmr;
    fn run_task;
}
