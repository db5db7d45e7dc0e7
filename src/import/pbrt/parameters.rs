//! Typed access to a statement's parameters, which remember whether they were asked for.

use std::borrow::Cow;
use std::cell::Cell;
use std::ops::RangeInclusive;

use super::statement::Statement;
use crate::error::{Error, Place, Result};
use crate::math::Vector;

pub(super) struct Parameter {
    /// As declared: `float`, `rgb`, `texture` and so on.
    pub kind: &'static str,
    pub name: String,
    pub values: Values,
    pub place: Place,
    read: Cell<bool>,
}

pub(super) enum Values {
    Numbers(Vec<f32>),
    Integers(Vec<i32>),
    Flags(Vec<bool>),
    Words(Vec<String>),
}

impl Parameter {
    pub fn new(kind: &'static str, name: &str, values: Values, place: Place) -> Self {
        Self { kind, name: name.into(), values, place, read: Cell::new(false) }
    }

    pub fn is_read(&self) -> bool {
        self.read.get()
    }

    pub fn must_be(&self, what: impl std::fmt::Display) -> Error {
        self.place.error(format!("\"{} {}\" must be {what}", self.kind, self.name))
    }

    pub fn numbers(&self) -> Result<Cow<'_, [f32]>> {
        match &self.values {
            Values::Numbers(numbers) => Ok(numbers.into()),
            Values::Integers(integers) => Ok(integers.iter().map(|&whole| whole as f32).collect()),
            _ => Err(self.must_be("made of numbers")),
        }
    }

    pub fn array<const N: usize>(&self) -> Result<[f32; N]> {
        let wrong =
            |_| self.must_be(if N == 1 { "one number".into() } else { format!("{N} numbers") });
        self.numbers()?[..].try_into().map_err(wrong)
    }

    /// The numbers, `N` at a time.
    pub fn groups<const N: usize, T: From<[f32; N]>>(&self) -> Result<Vec<T>> {
        match self.numbers()?.as_chunks() {
            (groups, []) => Ok(groups.iter().copied().map(T::from).collect()),
            _ => Err(self.must_be(format!("a multiple of {N} numbers"))),
        }
    }

    /// Indices into `count` vertices, `N` to a face.
    pub fn faces<const N: usize>(&self, count: usize) -> Result<Vec<[u32; N]>> {
        let Values::Integers(indices) = &self.values else { return Err(self.must_be("integers")) };
        if let Some(index) = indices.iter().find(|&&index| index < 0 || index as usize >= count) {
            let cause =
                format!("vertex index {index} is out of range: the mesh has {count} vertices");
            return Err(self.place.error(cause));
        }
        match indices.as_chunks::<N>() {
            (faces, []) => Ok(faces.iter().map(|face| face.map(i32::cast_unsigned)).collect()),
            _ => Err(self.must_be(format!("a multiple of {N} integers"))),
        }
    }

    pub fn words(&self) -> Result<&[String]> {
        if let Values::Words(words) = &self.values { Ok(words) } else { Err(self.must_be("text")) }
    }

    pub fn word(&self) -> Result<&str> {
        if let [word] = self.words()? { Ok(word) } else { Err(self.must_be("one string")) }
    }
}

/// The parameters of a statement, with those that it takes over from others.
#[derive(Clone, Default)]
pub(super) struct Parameters<'a> {
    pub place: Place,
    own: Option<&'a Statement>,
    /// In the order in which they are searched.
    sources: Vec<&'a Statement>,
}

impl<'a> Parameters<'a> {
    pub fn of(statement: &'a Statement) -> Self {
        Self { place: statement.place.clone(), own: Some(statement), sources: vec![statement] }
    }

    pub fn with_defaults(mut self, defaults: impl Iterator<Item = &'a Statement>) -> Self {
        self.sources.extend(defaults);
        self
    }

    pub fn overridden_by(mut self, statement: &'a Statement) -> Self {
        self.sources.insert(0, statement);
        self
    }

    /// Empty where there is no statement.
    pub fn kind(&self) -> &'a str {
        self.own.map_or("", Statement::kind)
    }

    /// Equal for parameters that come from the very same statements.
    pub fn identity(&self) -> Vec<*const Statement> {
        self.sources.iter().copied().map(std::ptr::from_ref).collect()
    }

    pub fn title(&self) -> String {
        self.own.map(Statement::title).unwrap_or_default()
    }

    pub fn mark_read(&self) {
        self.own.iter().flat_map(|own| &own.parameters).for_each(|each| each.read.set(true));
    }

    pub fn get(&self, name: &str) -> Option<&'a Parameter> {
        let mut all = self.sources.iter().flat_map(|source| &source.parameters);
        all.find(|parameter| parameter.name == name).inspect(|found| found.read.set(true))
    }

    pub fn need(&self, name: &str) -> Result<&'a Parameter> {
        let missing = || format!("{} needs the parameter {name:?}", self.title());
        self.get(name).ok_or_else(|| self.place.error(missing()))
    }

    pub fn number(&self, name: &str, default: f32) -> Result<f32> {
        self.get(name).map_or(Ok(default), |parameter| Ok(parameter.array::<1>()?[0]))
    }

    pub fn within(&self, name: &str, default: f32, range: RangeInclusive<f32>) -> Result<f32> {
        match (self.number(name, default)?, self.get(name)) {
            (number, Some(given)) if !range.contains(&number) => {
                Err(given.must_be(format!("from {:?} to {:?}", range.start(), range.end())))
            }
            (number, _) => Ok(number),
        }
    }

    /// An integer that is not negative.
    pub fn count(&self, name: &str, default: u32) -> Result<u32> {
        let Some(parameter) = self.get(name) else { return Ok(default) };
        match &parameter.values {
            Values::Integers(integers) if matches!(integers[..], [0..=i32::MAX]) => {
                Ok(integers[0] as u32)
            }
            _ => Err(parameter.must_be("one integer that is not negative")),
        }
    }

    pub fn vector(&self, name: &str, default: Vector) -> Result<Vector> {
        self.get(name).map_or(Ok(default), |parameter| parameter.array().map(Vector::from))
    }

    pub fn flag(&self, name: &str, default: bool) -> Result<bool> {
        let Some(parameter) = self.get(name) else { return Ok(default) };
        match &parameter.values {
            Values::Flags(flags) if flags.len() == 1 => Ok(flags[0]),
            _ => Err(parameter.must_be("one bool")),
        }
    }

    pub fn word(&self, name: &str, default: &'a str) -> Result<&'a str> {
        self.get(name).map_or(Ok(default), Parameter::word)
    }
}
