//! The tasks that follow subjects under an assumption about what happens after their events.

use crate::decode::data::{HeldDraws, model_and_panel};
use crate::decode::{Field, Record};
use crate::host::Host;
use crate::value::Value;
use phmmr_core::{
    self as core, Assumption, Control, Draws, Result, Scaling, Strategy, Tally, Trial,
};

const STRATEGIES: &[(&str, Strategy)] = &[
    ("mar", Strategy::Own),
    ("reference_transitions", Strategy::ReferenceMoves),
    ("copy_reference", Strategy::CopyReference),
    ("jump_to_reference", Strategy::JumpToReference),
    ("copy_increments", Strategy::CopyIncrements),
    ("reference_states", Strategy::ReferenceStates),
    ("last_mean", Strategy::LastMean),
    ("worst", Strategy::Worst),
];

const SCALINGS: &[(&str, Scaling)] = &[
    ("added", Scaling::Added),
    ("multiplied", Scaling::Multiplied),
    ("counted", Scaling::Counted),
];

fn assumption(field: Field) -> Result<Assumption> {
    field.record(|fields| {
        Ok(Assumption {
            subjects: fields.take("subjects")?.positions()?,
            first_steps: fields.take("first_steps")?.numbers()?,
            strategies: fields.take("strategies")?.each(|name| name.choice(STRATEGIES))?,
            order: fields.take("order")?.positions()?,
            better: fields.take("better")?.optional(|count| count.count_from(1))?,
            anchor_steps: fields.take("anchor_steps")?.numbers()?,
            own_deltas: fields.take("own_deltas")?.numbers()?,
            deltas: fields.take("deltas")?.numbers()?,
            outcome: fields.take("outcome")?.optional(Field::position)?,
            scalings: fields.take("scalings")?.each(|name| name.choice(SCALINGS))?,
        })
    })
}

/// Reads the trial, the draws and whatever `read` does, and gives them to `work`.
fn on_trial<Own: Send>(
    request: Field,
    host: &Host,
    read: impl FnOnce(&mut Record) -> Result<Own>,
    work: impl FnOnce(Trial, Draws, Own, &Control) -> Result<Vec<f64>> + Send,
) -> Result<Value> {
    let (actual, reference, assumption, seed, draws, own) = request.record(|request| {
        Ok((
            model_and_panel(request)?,
            request.take("reference")?.optional(|field| field.record(model_and_panel))?,
            assumption(request.take("assumption")?)?,
            request.take("seed")?.seed()?,
            HeldDraws::new(request)?,
            read(request)?,
        ))
    })?;
    let ((model, panel), (other, twin)) = (&actual, reference.as_ref().unwrap_or(&actual));
    let assumption = assumption.expanded(model);
    let trial =
        Trial { own: (model, panel), reference: (other, twin), assumption: &assumption, seed };
    host.run(|control| work(trial, draws.of(model)?, own, control)).map(Value::Numbers)
}

pub fn paths(request: Field, host: &Host) -> Result<Value> {
    on_trial(
        request,
        host,
        |_| Ok(()),
        |trial, draws, (), control| core::assumed_paths(trial, draws, control),
    )
}

pub fn tallies(request: Field, host: &Host) -> Result<Value> {
    let read = |request: &mut Record| {
        Ok(Tally {
            stops: request.take("stops")?.numbers()?,
            absorbing: request.take("absorbing")?.each(|set| set.or_empty(Field::positions))?,
            cumulative: request.take("cumulative")?.flag()?,
            outcome: request.take("outcome")?.optional(Field::position)?,
            apart: request.take("apart")?.flag()?,
            residuals: request.take("residuals")?.flag()?,
        })
    };
    on_trial(request, host, read, |trial, draws, tally, control| {
        core::assumed_tallies(trial, &tally, draws, control)
    })
}
