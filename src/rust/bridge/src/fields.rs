//! Reads the fields of R lists. Whatever is absent or of the wrong type is an error, not a panic.

use extendr_api::prelude::*;
use phmmr_core::{Error, Result};

pub struct Fields(List);

fn malformed(name: &str) -> Error {
    Error::Malformed(format!("the field `{name}`"))
}

impl Fields {
    pub fn new(list: &Robj) -> Result<Self> {
        list.as_list().map(Self).ok_or_else(|| malformed("list"))
    }

    pub fn get(&self, name: &str) -> Robj {
        self.0.iter().find(|field| field.0 == name).map_or_else(|| ().into(), |field| field.1)
    }

    pub fn has(&self, name: &str) -> bool {
        !self.get(name).is_null()
    }

    pub fn lists(&self, name: &str) -> Result<Vec<Self>> {
        Self::new(&self.get(name))?.0.values().map(|list| Self::new(&list)).collect()
    }

    /// NULL is an empty vector.
    pub fn doubles(&self, name: &str) -> Result<Vec<f64>> {
        let value = self.get(name);
        match value.rtype() {
            Rtype::Null => Some(Vec::new()),
            Rtype::Integers => {
                value.as_integer_slice().map(|values| values.iter().map(|&x| x.into()).collect())
            }
            _ => value.as_real_slice().map(<[f64]>::to_vec),
        }
        .ok_or_else(|| malformed(name))
    }

    /// Integers from `first` up, counted from zero instead.
    pub fn counted_from<T: TryFrom<i32>>(&self, first: i32, name: &str) -> Result<Vec<T>> {
        let value = self.get(name);
        let values = value.as_integer_slice().ok_or_else(|| malformed(name))?;
        values
            .iter()
            .map(|x| T::try_from(x.saturating_sub(first)).map_err(|_| malformed(name)))
            .collect()
    }

    /// Like `counted_from`, with NULL standing for `length` zeros.
    pub fn or_zeros(&self, first: i32, name: &str, length: usize) -> Result<Vec<u32>> {
        if self.has(name) { self.counted_from(first, name) } else { Ok(vec![0; length]) }
    }

    pub fn number(&self, name: &str) -> Result<f64> {
        self.doubles(name)?.first().copied().ok_or_else(|| malformed(name))
    }

    pub fn count(&self, name: &str) -> Result<usize> {
        Some(self.number(name)?)
            .filter(|&x| x >= 0.0)
            .map(|x| x as usize)
            .ok_or_else(|| malformed(name))
    }

    /// Any whole number, negative ones too.
    pub fn seed(&self) -> Result<u64> {
        Ok(self.number("seed")? as i64 as u64)
    }

    pub fn text(&self, name: &str) -> Result<String> {
        self.get(name).as_str().map(str::to_owned).ok_or_else(|| malformed(name))
    }
}
