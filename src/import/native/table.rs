//! Typed access to TOML values, with errors that know their line and the nearest valid key.

use std::cell::RefCell;
use std::fmt::Display;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::error::{Error, Named, Place, Result, unknown};
use crate::import::text::Lines;
use crate::math::{Rgb, Vector};

/// The file that values come from.
pub(super) struct Source {
    pub file: Place,
    pub lines: Lines,
}

#[derive(Clone, Copy)]
pub(super) struct Value<'a> {
    pub key: &'a str,
    pub inner: &'a Spanned<DeValue<'a>>,
    pub source: &'a Source,
}

/// Remembers which keys were asked for, so that any other is known to be a mistake.
pub(super) struct Table<'a> {
    entries: &'a DeTable<'a>,
    pub value: Value<'a>,
    asked: RefCell<Vec<&'static str>>,
}

impl<'a> Value<'a> {
    pub fn place(&self) -> Place {
        self.source.file.at_line(self.source.lines.at(self.inner.span().start))
    }

    pub fn error(&self, cause: impl Display) -> Error {
        self.place().error(cause)
    }

    pub fn must_be(&self, what: impl Display) -> Error {
        self.error(format!("`{}` must be {what}", self.key))
    }

    pub fn as_f64(&self) -> Option<f64> {
        match self.inner.get_ref() {
            DeValue::Float(float) => float.as_str().parse().ok(),
            DeValue::Integer(integer) => i128::from_str_radix(integer.as_str(), integer.radix())
                .ok()
                .map(|integer| integer as f64),
            _ => None,
        }
    }

    pub fn number(self) -> Result<f32> {
        self.as_f64()
            .map(|number| number as f32)
            .filter(|number| number.is_finite())
            .ok_or_else(|| self.must_be("a finite number"))
    }

    /// A reader of numbers from `least` to `most`.
    pub fn within(least: f32, most: f32) -> impl Fn(Self) -> Result<f32> {
        move |value| match value.number()? {
            number if (least..=most).contains(&number) => Ok(number),
            _ => Err(value.must_be(format!("from {least} to {most}"))),
        }
    }

    pub fn not_negative(self) -> Result<f32> {
        Some(self.number()?)
            .filter(|number| *number >= 0.0)
            .ok_or_else(|| self.must_be("zero or more"))
    }

    pub fn positive(self) -> Result<f32> {
        Some(self.number()?)
            .filter(|number| *number > 0.0)
            .ok_or_else(|| self.must_be("above zero"))
    }

    pub fn whole<T: TryFrom<u64>>(self) -> Result<T> {
        let integer = self
            .inner
            .get_ref()
            .as_integer()
            .and_then(|integer| u64::from_str_radix(integer.as_str(), integer.radix()).ok());
        integer
            .and_then(|integer| integer.try_into().ok())
            .ok_or_else(|| self.must_be("a whole number, not negative and not huge"))
    }

    pub fn whole_within(least: u32, most: u32) -> impl Fn(Self) -> Result<u32> {
        move |value| {
            let number = value.whole().ok().filter(|number| (least..=most).contains(number));
            number.ok_or_else(|| value.must_be(format!("a whole number from {least} to {most}")))
        }
    }

    pub fn flag(self) -> Result<bool> {
        match (self.inner.get_ref().as_bool(), self.inner.get_ref().as_str()) {
            (Some(flag), _) => Ok(flag),
            (_, Some(word @ ("on" | "off"))) => Ok(word == "on"),
            _ => Err(self.must_be("true or false")),
        }
    }

    pub fn text(self) -> Result<&'a str> {
        self.inner.get_ref().as_str().ok_or_else(|| self.must_be("text in quotes"))
    }

    pub fn option<T: Named>(self) -> Result<T> {
        T::named(self.key, self.text()?).map_err(|cause| self.error(cause))
    }

    pub fn list<T>(self, read: impl FnMut(Self) -> Result<T>) -> Result<Vec<T>> {
        let items = self.inner.get_ref().as_array().ok_or_else(|| self.must_be("a list"))?;
        items.iter().map(|inner| Self { inner, ..self }).map(read).collect()
    }

    pub fn array<T, const COUNT: usize>(
        self,
        read: impl FnMut(Self) -> Result<T>,
    ) -> Result<[T; COUNT]> {
        self.list(read)?.try_into().map_err(|_| self.must_be(format!("a list of {COUNT}")))
    }

    /// A list, or one value that stands for all.
    pub fn one_or<T: Copy, const COUNT: usize>(
        self,
        mut read: impl FnMut(Self) -> Result<T>,
    ) -> Result<[T; COUNT]> {
        if self.inner.get_ref().is_array() { self.array(read) } else { Ok([read(self)?; COUNT]) }
    }

    pub fn vector(self) -> Result<Vector> {
        self.array(Self::number).map(Vector::from)
    }

    pub fn direction(self) -> Result<Vector> {
        self.vector()?.try_normalize().ok_or_else(|| self.must_be("a direction, not zero"))
    }

    pub fn color(self) -> Result<Rgb> {
        self.one_or::<_, 3>(Self::not_negative).map(Rgb::from)
    }

    /// Reads a table, and then refuses any key that `read` did not ask for.
    pub fn table<T>(self, read: impl FnOnce(&Table<'a>) -> Result<T>) -> Result<T> {
        let entries = self.inner.get_ref().as_table().ok_or_else(|| self.must_be("a table"))?;
        let table = Table { entries, value: self, asked: RefCell::default() };
        let result = read(&table)?;
        let asked = table.asked.into_inner();
        match self.entries()?.find(|value| !asked.contains(&value.key)) {
            Some(stray) => Err(stray.error(unknown("key", stray.key, asked))),
            None => Ok(result),
        }
    }

    /// The entries of a table whose keys are the user's own.
    pub fn entries(self) -> Result<impl Iterator<Item = Self>> {
        let entries = self.inner.get_ref().as_table().ok_or_else(|| self.must_be("a table"))?;
        Ok(entries.iter().map(move |(key, inner)| Self { key: key.get_ref(), inner, ..self }))
    }
}

impl<'a> Table<'a> {
    pub fn get(&self, key: &'static str) -> Option<Value<'a>> {
        if !self.asked.borrow().contains(&key) {
            self.asked.borrow_mut().push(key);
        }
        self.entries.get(key).map(|inner| Value { key, inner, ..self.value })
    }

    pub fn maybe<T>(
        &self,
        key: &'static str,
        read: impl FnOnce(Value<'a>) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    pub fn or<T>(
        &self,
        key: &'static str,
        default: T,
        read: impl FnOnce(Value<'a>) -> Result<T>,
    ) -> Result<T> {
        self.get(key).map_or(Ok(default), read)
    }

    pub fn need(&self, key: &'static str) -> Result<Value<'a>> {
        if let Some(value) = self.get(key) {
            return Ok(value);
        }
        let is_typo = |value: &Value<'_>| {
            3 * strsim::osa_distance(&value.key.to_lowercase(), key) <= key.len().max(3)
        };
        Err(match self.value.entries()?.find(is_typo) {
            Some(typo) => typo.error(unknown("key", typo.key, [key])),
            None => self
                .value
                .error(format!("`{key}` is missing from this entry of `{}`", self.value.key)),
        })
    }

    /// The one of `known` that the `type` key names, in any letter case.
    pub fn kind(&self, what: &str, known: &[&'static str]) -> Result<&'static str> {
        let value = self.need("type")?;
        let word = value.text()?;
        let found = known.iter().copied().find(|kind| kind.eq_ignore_ascii_case(word));
        found.ok_or_else(|| value.error(unknown(what, word, known.iter().copied())))
    }

    /// A list of tables, each read by `read`.
    pub fn each<T>(
        &self,
        key: &'static str,
        mut read: impl FnMut(&Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        self.or(key, Vec::new(), |list| match list.inner.get_ref().is_table() {
            true => Err(list.must_be(format!("a list; write [[{key}]], with double brackets"))),
            false => list.list(|item| item.table(&mut read)),
        })
    }
}
