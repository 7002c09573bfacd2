//! Reads R's values strictly. A field that is absent, unknown, repeated, NA, or of the wrong type
//! or length is an error that gives its path. Nothing has a default.

use extendr_api::AsTypedSlice;
use extendr_api::prelude::*;
use phmmr_core::{Error, Result};
use std::borrow::Cow;
use std::fmt::Display;
use std::marker::PhantomData;

/// Up to here a double holds every whole number.
const LARGEST_SEED: i64 = 1 << 53;

/// Indices, steps and counts are no larger than R's integers.
const LARGEST_COUNT: i64 = i32::MAX as i64;

/// A value inside an argument of the call, which R keeps alive for `'a`.
pub struct Field<'a> {
    value: Robj,
    /// Empty for the request itself.
    path: String,
    argument: PhantomData<&'a Robj>,
}

/// The fields of a named list that have not been read yet.
pub struct Record<'a> {
    list: Field<'a>,
    unread: Vec<(&'a str, Robj)>,
}

impl<'a> Record<'a> {
    pub fn take(&mut self, name: &str) -> Result<Field<'a>> {
        let path = self.list.path_to(name);
        let Some(index) = self.unread.iter().position(|field| field.0 == name) else {
            return Err(Error::malformed(path, "is absent"));
        };
        let value = self.unread.remove(index).1;
        if self.unread.iter().any(|field| field.0 == name) {
            return Err(Error::malformed(path, "is repeated"));
        }
        Ok(Field { value, path, argument: PhantomData })
    }

    /// Completes the path in an error that the core found in this list's fields.
    pub fn locate<T>(&self, result: Result<T>) -> Result<T> {
        result.map_err(|error| error.within(&self.list.path))
    }
}

impl<'a> Field<'a> {
    pub fn new(argument: &'a Robj, path: &str) -> Self {
        Self { value: argument.clone(), path: path.to_owned(), argument: PhantomData }
    }

    fn path_to(&self, name: &str) -> String {
        if self.path.is_empty() { name.to_owned() } else { format!("{}${name}", self.path) }
    }

    pub fn refuse(&self, problem: impl Display) -> Error {
        Error::malformed(if self.path.is_empty() { "request" } else { &self.path }, problem)
    }

    /// `None` for NULL.
    pub fn optional<T>(self, read: impl FnOnce(Self) -> Result<T>) -> Result<Option<T>> {
        (!self.value.is_null()).then(|| read(self)).transpose()
    }

    /// A vector or a list that may be empty, and then may be NULL.
    pub fn or_empty<T>(self, read: impl FnOnce(Self) -> Result<Vec<T>>) -> Result<Vec<T>> {
        Ok(self.optional(read)?.unwrap_or_default())
    }

    /// NULL has none.
    fn elements(&self) -> Result<Vec<Robj>> {
        let list = self.value.as_list().filter(|_| self.value.is_list());
        Ok(list.ok_or_else(|| self.refuse("must be a list"))?.values().collect())
    }

    /// Reads a named list, of which `read` must take every field.
    pub fn record<T>(self, read: impl FnOnce(&mut Record<'a>) -> Result<T>) -> Result<T> {
        let elements = self.elements()?;
        let names: Vec<&str> = self.value.names().into_iter().flatten().collect();
        if names.len() != elements.len() || names.contains(&"") {
            return Err(self.refuse("has a field without a name"));
        }
        let mut record = Record { list: self, unread: names.into_iter().zip(elements).collect() };
        let result = read(&mut record)?;
        match record.unread.first() {
            Some((name, _)) => Err(Error::malformed(record.list.path_to(name), "is unknown")),
            None => Ok(result),
        }
    }

    /// Reads every element of a list, in order.
    pub fn each<T>(self, mut read: impl FnMut(Self) -> Result<T>) -> Result<Vec<T>> {
        let element = |(value, number): (Robj, usize)| {
            read(Self { value, path: format!("{}[[{number}]]", self.path), argument: PhantomData })
        };
        self.elements()?.into_iter().zip(1..).map(element).collect()
    }

    pub fn function(self) -> Result<Function> {
        self.value.as_function().ok_or_else(|| self.refuse("must be a function"))
    }

    pub fn text(self) -> Result<String> {
        let text = self.value.as_str().filter(|_| self.value.is_string());
        text.map(String::from).ok_or_else(|| self.refuse("must be one piece of text"))
    }

    /// What the text stands for among `options`.
    pub fn choice<T: Copy>(self, options: &[(&str, T)]) -> Result<T> {
        let text = self.value.as_str().filter(|_| self.value.is_string());
        let found = options.iter().find(|option| Some(option.0) == text);
        found.map(|option| option.1).ok_or_else(|| {
            let names = Vec::from_iter(options.iter().map(|option| option.0));
            self.refuse(format_args!("must be one of {}", names.join(", ")))
        })
    }

    fn single<T: Copy>(&self, values: &[T]) -> Result<T> {
        self.exactly(values).map(|[value]| value)
    }

    fn exactly<T: Copy, const N: usize>(&self, values: &[T]) -> Result<[T; N]> {
        let found = values.len();
        values.try_into().map_err(|_| self.refuse(format_args!("has length {found} and not {N}")))
    }

    pub fn flags(&self) -> Result<Vec<bool>> {
        let flags = self.value.as_logical_slice().ok_or_else(|| self.refuse("must be logical"))?;
        if flags.iter().any(Rbool::is_na) {
            return Err(self.refuse("has NA"));
        }
        Ok(flags.iter().map(Rbool::is_true).collect())
    }

    pub fn flag(self) -> Result<bool> {
        self.single(&self.flags()?)
    }

    /// NA becomes NaN. Doubles are not copied.
    pub fn numbers_or_na(&self) -> Result<Cow<'a, [f64]>> {
        if let Some(doubles) = self.value.as_typed_slice() {
            return Ok(Cow::Borrowed(doubles));
        }
        let integers =
            self.value.as_integer_slice().ok_or_else(|| self.refuse("must be numbers"))?;
        Ok(integers.iter().map(|&x| if x.is_na() { f64::NAN } else { x.into() }).collect())
    }

    /// Doubles are not copied.
    pub fn borrow_numbers(&self) -> Result<Cow<'a, [f64]>> {
        let numbers = self.numbers_or_na()?;
        if numbers.iter().any(|x| x.is_nan()) { Err(self.refuse("has NA")) } else { Ok(numbers) }
    }

    pub fn numbers(self) -> Result<Vec<f64>> {
        self.borrow_numbers().map(Cow::into_owned)
    }

    pub fn number(self) -> Result<f64> {
        self.single(&self.borrow_numbers()?)
    }

    pub fn probability(self) -> Result<f64> {
        let number = self.single(&self.borrow_numbers()?)?;
        if (0.0..=1.0).contains(&number) {
            Ok(number)
        } else {
            Err(self.refuse("is not from 0 to 1"))
        }
    }

    /// Whole numbers from `least` to `most`, each passed through `convert`.
    fn wholes<T>(&self, least: i64, most: i64, convert: impl Fn(i64) -> T) -> Result<Vec<T>> {
        let is_whole = |x: f64| x == x as i64 as f64 && (least..=most).contains(&(x as i64));
        if let Some(integers) = self.value.as_integer_slice() {
            if integers.iter().all(|&x| !x.is_na() && (least..=most).contains(&x.into())) {
                return Ok(integers.iter().map(|&x| convert(x.into())).collect());
            }
        }
        let numbers = self.borrow_numbers()?;
        match numbers.iter().find(|&&x| !is_whole(x)) {
            None => Ok(numbers.iter().map(|&x| convert(x as i64)).collect()),
            Some(x) => {
                Err(self
                    .refuse(format_args!("has {x} and needs whole numbers from {least} to {most}")))
            }
        }
    }

    /// Whole numbers that are at least `least`.
    pub fn counts_from(self, least: u32) -> Result<Vec<u32>> {
        self.wholes(least.into(), LARGEST_COUNT, |x| x as u32)
    }

    pub fn count_within(self, least: usize, most: usize) -> Result<usize> {
        self.single(&self.wholes(least as i64, most as i64, |x| x as usize)?)
    }

    pub fn count_from(self, least: usize) -> Result<usize> {
        self.count_within(least, LARGEST_COUNT as usize)
    }

    pub fn shape(self) -> Result<[usize; 3]> {
        self.exactly(&self.wholes(0, LARGEST_COUNT, |x| x as usize)?)
    }

    /// Whole numbers from one, counted from zero instead.
    pub fn indices(self) -> Result<Vec<u32>> {
        self.wholes(1, LARGEST_COUNT, |x| x as u32 - 1)
    }

    /// The same, as positions in a vector.
    pub fn positions(self) -> Result<Vec<usize>> {
        self.wholes(1, LARGEST_COUNT, |x| x as usize - 1)
    }

    pub fn position(self) -> Result<usize> {
        Ok(self.count_from(1)? - 1)
    }

    /// Negative ones too.
    pub fn seed(self) -> Result<u64> {
        self.single(&self.wholes(-LARGEST_SEED, LARGEST_SEED, |x| x as u64)?)
    }
}
