//! A model, from its named parts. A part follows its leader, which it knows by name.

use super::companions::{MEMORY_KINDS, PROMPT_KINDS, SMOOTHNESS_KINDS};
use super::mixing::{MEMBERSHIP_KINDS, correlation, shift};
use super::parts::{
    ATTENDANCE_KINDS, DROPOUT_KINDS, DYNAMICS_KINDS, INITIAL_KINDS, of_kinds, outcome,
};
use super::{Field, Record};
use phmmr_core::{
    Correlated, Dynamics, Error, FIRST_OUTCOME, Family, Initial, MOST_STATES, Mixing, Model,
    Normals, Placed, Result,
};

/// In the order in which the core has the parts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Slot {
    Initial,
    Dynamics,
    Outcome,
    Attendance,
    Dropout,
    Membership,
    ClassInitial,
    ClassDynamics,
    Shift,
    Correlation,
    Memory,
    Prompts,
    EntryPrompts,
    Smoothness,
}

const SLOTS: &[(&str, Slot)] = &[
    ("initial", Slot::Initial),
    ("dynamics", Slot::Dynamics),
    ("outcome", Slot::Outcome),
    ("attendance", Slot::Attendance),
    ("dropout", Slot::Dropout),
    ("membership", Slot::Membership),
    ("shift", Slot::Shift),
    ("correlation", Slot::Correlation),
    ("memory", Slot::Memory),
    ("prompts", Slot::Prompts),
    ("entry_prompts", Slot::EntryPrompts),
    ("smoothness", Slot::Smoothness),
];

#[derive(Default)]
struct Parts {
    initial: Option<Placed<Initial>>,
    dynamics: Option<Placed<dyn Dynamics>>,
    outcomes: Vec<Placed<dyn Family>>,
    attendance: Option<Placed<dyn Family>>,
    dropout: Option<Placed<dyn Family>>,
    mixing: Mixing,
    /// Of those read so far, in the core's order.
    names: Vec<(Slot, String)>,
}

impl Parts {
    fn number_of(&self, leader: Field) -> Result<usize> {
        let numbers = self.names.iter().enumerate().map(|(number, own)| (own.1.as_str(), number));
        leader.choice(&Vec::from_iter(numbers))
    }

    fn read(&mut self, entry: &mut Record, states: usize) -> Result<()> {
        let name = entry.take("name")?.text()?;
        let leader = entry.take("leader")?.optional(|leader| self.number_of(leader))?;
        let slot = match (entry.take("slot")?.choice(SLOTS)?, leader) {
            (Slot::Initial, Some(_)) => Slot::ClassInitial,
            (Slot::Dynamics, Some(_)) => Slot::ClassDynamics,
            (slot, _) => slot,
        };
        let many =
            [Slot::Outcome, Slot::ClassInitial, Slot::ClassDynamics, Slot::Shift, Slot::Smoothness];
        let clashes =
            |own: &(Slot, String)| own.1 == name || (own.0 == slot && !many.contains(&slot));
        let part = entry.take("part")?;
        if self.names.iter().any(clashes) {
            return Err(part.refuse("has the name or the slot of another"));
        }
        let led = |first: usize| {
            let number = leader.and_then(|number| number.checked_sub(first));
            entry.locate(number.ok_or_else(|| Error::malformed("leader", "does not suit the slot")))
        };
        let mixing = &mut self.mixing;
        match slot {
            Slot::Initial => self.initial = Some(of_kinds(part, INITIAL_KINDS, states)?),
            Slot::Dynamics => self.dynamics = Some(of_kinds(part, DYNAMICS_KINDS, states)?),
            Slot::Outcome => self.outcomes.push(outcome(part, states)?),
            Slot::Attendance => self.attendance = Some(of_kinds(part, ATTENDANCE_KINDS, states)?),
            Slot::Dropout => self.dropout = Some(of_kinds(part, DROPOUT_KINDS, states)?),
            Slot::Membership => mixing.membership = Some(of_kinds(part, MEMBERSHIP_KINDS, states)?),
            Slot::ClassInitial => mixing.initials.push(of_kinds(part, INITIAL_KINDS, states)?),
            Slot::ClassDynamics => mixing.dynamics.push(of_kinds(part, DYNAMICS_KINDS, states)?),
            Slot::Shift => mixing.shifts.push((led(0)?, shift(part)?)),
            Slot::Memory => mixing.memory = Some(of_kinds(part, MEMORY_KINDS, states)?),
            Slot::Prompts => mixing.prompts = Some(of_kinds(part, PROMPT_KINDS, states)?),
            Slot::EntryPrompts => {
                mixing.entry_prompts = Some(of_kinds(part, ATTENDANCE_KINDS, states)?)
            }
            Slot::Smoothness => {
                mixing.smoothness.push((led(0)?, of_kinds(part, SMOOTHNESS_KINDS, states)?))
            }
            Slot::Correlation => {
                let outcome = led(FIRST_OUTCOME)?;
                mixing.correlation = Some(Correlated { outcome, placed: correlation(part)? });
            }
        }
        self.names.insert(self.names.partition_point(|own| own.0 <= slot), (slot, name));
        Ok(())
    }
}

fn informative(field: Field) -> Result<(Vec<usize>, Normals)> {
    field.record(|prior| {
        let normals = Normals {
            weights: prior.take("weights")?.numbers()?,
            means: prior.take("means")?.numbers()?,
            roots: prior.take("roots")?.numbers()?,
        };
        Ok((prior.take("cells")?.positions()?, normals))
    })
}

pub fn model(field: Field) -> Result<Model> {
    named_model(field).map(|found| found.0)
}

/// With the names of its parts, in the core's order.
pub fn named_model(field: Field) -> Result<(Model, Vec<String>)> {
    field.record(|model| {
        let states = model.take("states")?.count_within(1, MOST_STATES)?;
        let (start, mut parts) = (model.take("start")?.numbers()?, Parts::default());
        model.take("parts")?.each(|entry| entry.record(|entry| parts.read(entry, states)))?;
        let Parts { initial, dynamics, outcomes, attendance, dropout, mixing, names } = parts;
        let built = initial
            .zip(dynamics)
            .ok_or_else(|| Error::malformed("parts", "needs an initial part and dynamics"))
            .and_then(|(initial, dynamics)| {
                Model::new(states, start, initial, dynamics, outcomes, [attendance, dropout])
            })
            .and_then(|built| built.with_mixing(mixing));
        let priors = model.take("informative")?.or_empty(|all| all.each(informative))?;
        let built = priors.into_iter().fold(built, |built, (cells, normals)| {
            built?.with_informative(&cells, normals).map_err(|error| error.within("informative"))
        });
        Ok((model.locate(built)?, names.into_iter().map(|own| own.1).collect()))
    })
}
