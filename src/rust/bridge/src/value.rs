//! Results on their way to R.
//!
//! When R cannot allocate, it jumps over Rust's frames, and what they own is never freed. So a
//! result is built as a plain Rust [`Value`], and its vectors are moved into memory from the host,
//! which reports a failure instead of jumping. Only then are the small lists around them made.

use crate::host::Host;
use extendr_api::prelude::*;
use phmmr_core::Result;

pub enum Value {
    Null,
    Flag(bool),
    Count(usize),
    Numbers(Vec<f64>),
    /// Indices and states count from zero here, and from one in R.
    Indices(Vec<usize>),
    States(Vec<u8>),
    List(Vec<Value>),
    Record(Vec<(&'static str, Value)>),
}

/// A result whose vectors are R's.
pub enum Allocated {
    Null,
    Flag(bool),
    Vector(Robj),
    List(Vec<Allocated>),
    Record(Vec<(&'static str, Allocated)>),
}

impl Value {
    pub fn allocate(self, host: &Host) -> Result<Allocated> {
        let vector = match self {
            Self::Null => return Ok(Allocated::Null),
            Self::Flag(flag) => return Ok(Allocated::Flag(flag)),
            Self::List(items) => {
                let items = items.into_iter().map(|item| item.allocate(host));
                return items.collect::<Result<_>>().map(Allocated::List);
            }
            Self::Record(fields) => {
                let fields =
                    fields.into_iter().map(|(name, item)| Ok((name, item.allocate(host)?)));
                return fields.collect::<Result<_>>().map(Allocated::Record);
            }
            Self::Count(count) => host.vector("integer", std::iter::once(count as i32)),
            Self::Numbers(numbers) => host.vector("double", numbers.into_iter()),
            Self::Indices(indices) => {
                host.vector("integer", indices.into_iter().map(|index| index as i32 + 1))
            }
            Self::States(states) => {
                host.vector("integer", states.into_iter().map(|state| i32::from(state) + 1))
            }
        };
        vector.map(Allocated::Vector)
    }
}

impl Allocated {
    pub fn assemble(self) -> Robj {
        match self {
            Self::Null => ().into(),
            Self::Flag(flag) => flag.into(),
            Self::Vector(vector) => vector,
            Self::List(items) => List::from_values(items.into_iter().map(Self::assemble)).into(),
            Self::Record(fields) => {
                let fields = fields.into_iter().map(|(name, item)| (name, item.assemble()));
                List::from_pairs(Vec::from_iter(fields)).into()
            }
        }
    }
}
