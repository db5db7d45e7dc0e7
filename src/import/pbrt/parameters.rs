//! Typed access to a statement's parameters, which remember whether they were asked for.

use std::ops::RangeInclusive;

use super::parameter::{Parameter, Values};
use super::statement::Statement;
use crate::error::{Place, Result};
use crate::math::Vector;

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

    pub fn is_stated(&self) -> bool {
        self.own.is_some()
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
        self.own.iter().flat_map(|own| &own.parameters).for_each(Parameter::mark_read);
    }

    pub fn get(&self, name: &str) -> Option<&'a Parameter> {
        self.find(name, |_| true)
    }

    /// pbrt looks a parameter up by its type too, so one of another type is merely unused. Of one
    /// that is repeated, the last counts.
    pub fn find(&self, name: &str, fits: impl Fn(&Parameter) -> bool) -> Option<&'a Parameter> {
        let mut all = self.sources.iter().flat_map(|source| source.parameters.iter().rev());
        all.find(|parameter| parameter.name == name && fits(parameter))
            .inspect(|found| found.mark_read())
    }

    fn of_type(&self, name: &str, fits: fn(&Values) -> bool) -> Option<&'a Parameter> {
        self.find(name, |parameter| fits(&parameter.values))
    }

    fn numeric(&self, name: &str) -> Option<&'a Parameter> {
        self.of_type(name, |values| matches!(values, Values::Numbers(_) | Values::Integers(_)))
    }

    pub fn need(&self, name: &str) -> Result<&'a Parameter> {
        let missing = || format!("{} needs the parameter {name:?}", self.title());
        self.get(name).ok_or_else(|| self.place.error(missing()))
    }

    pub fn number(&self, name: &str, default: f32) -> Result<f32> {
        self.numeric(name).map_or(Ok(default), |parameter| Ok(parameter.array::<1>()?[0]))
    }

    pub fn within(&self, name: &str, default: f32, range: RangeInclusive<f32>) -> Result<f32> {
        match (self.number(name, default)?, self.numeric(name)) {
            (number, Some(given)) if !range.contains(&number) => {
                Err(given.must_be(format!("from {:?} to {:?}", range.start(), range.end())))
            }
            (number, _) => Ok(number),
        }
    }

    /// An integer that is not negative.
    pub fn count(&self, name: &str, default: u32) -> Result<u32> {
        let found = self.of_type(name, |values| matches!(values, Values::Integers(_)));
        let Some(parameter) = found else { return Ok(default) };
        match &parameter.values {
            Values::Integers(integers) if matches!(integers[..], [0..=i32::MAX]) => {
                Ok(integers[0] as u32)
            }
            _ => Err(parameter.must_be("one integer that is not negative")),
        }
    }

    pub fn vector(&self, name: &str, default: Vector) -> Result<Vector> {
        self.numeric(name).map_or(Ok(default), |parameter| parameter.array().map(Vector::from))
    }

    pub fn flag(&self, name: &str, default: bool) -> Result<bool> {
        let found = self.of_type(name, |values| matches!(values, Values::Flags(_)));
        let Some(parameter) = found else { return Ok(default) };
        match &parameter.values {
            Values::Flags(flags) if flags.len() == 1 => Ok(flags[0]),
            _ => Err(parameter.must_be("one bool")),
        }
    }

    pub fn word(&self, name: &str, default: &'a str) -> Result<&'a str> {
        let found = self.of_type(name, |values| matches!(values, Values::Words(_)));
        found.map_or(Ok(default), Parameter::word)
    }
}
