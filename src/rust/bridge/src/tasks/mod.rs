//! The tasks that R can ask for. Each reads its whole request, and only then runs the core.

mod assume;
mod cohort;
mod fit;
mod labels;
mod parameters;
mod predict;

use crate::decode::Field;
use crate::host::Host;
use crate::value::Value;
use phmmr_core::Result;

type Task = fn(Field, &Host) -> Result<Value>;

pub const TASKS: &[(&str, Task)] = &[
    ("structure", fit::structure),
    ("impossible", fit::impossible),
    ("sample", fit::sample),
    ("sample_each", fit::sample_each),
    ("relabel", labels::relabel),
    ("relabel_classes", labels::relabel_classes),
    ("crossings", labels::crossings),
    ("compare_modes", labels::compare_modes),
    ("maximise", fit::maximise),
    ("climb", fit::climb),
    ("diagnose", fit::diagnose),
    ("recode", parameters::recode),
    ("scale_groups", parameters::scale_groups),
    ("log_prior", parameters::log_prior),
    ("unbounded", parameters::unbounded),
    ("unbounded_cells", parameters::unbounded_cells),
    ("histories", predict::histories),
    ("log_lik", predict::log_lik),
    ("leave_out", predict::leave_out),
    ("decode", predict::decode),
    ("smooth_states", predict::smooth_states),
    ("smooth_outcome", predict::smooth_outcome),
    ("smooth_density", predict::smooth_density),
    ("smooth_apart", predict::smooth_apart),
    ("infer_subjects", predict::infer_subjects),
    ("paths", predict::paths),
    ("ahead", predict::ahead),
    ("assumed_paths", assume::paths),
    ("assumed_tallies", assume::tallies),
    ("occupancy", cohort::occupancy),
    ("accrue", cohort::accrue),
    ("leaving", cohort::leaving),
    ("average_moves", cohort::average_moves),
    ("stationary", cohort::stationary),
    ("average_outcome", cohort::average_outcome),
    ("powers", cohort::powers),
    ("fit_phases", parameters::fit_phases),
    ("panic", panic),
];

/// For the test that a worker's panic is an error in R, and no crash.
fn panic(request: Field, host: &Host) -> Result<Value> {
    let text = request.record(|request| request.take("text")?.text())?;
    host.run(|_| rayon::join(|| (), || std::panic::resume_unwind(Box::new(text))).1)
        .map(|()| Value::Null)
}
