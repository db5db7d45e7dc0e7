//! Typed access to a scene file's values, with errors that know their place and the nearest valid key.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::PathBuf;
use std::sync::Arc;

use toml_datetime::Datetime;

use crate::error::{Error, Named, Place, Result, unknown};
use crate::import::Loader;
use crate::math::{Rgb, Vector};
use crate::value::{self, Content};

#[derive(Clone, Copy)]
pub(super) struct Value<'a> {
    pub key: &'a str,
    inner: Inner<'a>,
    file: &'a Place,
    /// The root's key and the member of that, which stand for a line where there is no file.
    entry: [Option<Step<'a>>; 2],
}

#[derive(Clone, Copy)]
enum Inner<'a> {
    Value(&'a value::Value),
    /// A part of an array: its shape, which is empty for one number, and its numbers.
    Numbers(&'a [usize], &'a [f64]),
}

#[derive(Clone, Copy)]
enum Step<'a> {
    Key(&'a str),
    Index(usize),
}

/// Remembers which keys were asked for, so that any other is known to be a mistake.
pub(super) struct Table<'a> {
    entries: &'a BTreeMap<String, value::Value>,
    pub value: Value<'a>,
    asked: RefCell<Vec<&'static str>>,
}

impl<'a> From<&'a value::Value> for Inner<'a> {
    fn from(value: &'a value::Value) -> Self {
        match &value.content {
            Content::Array(array) => Self::Numbers(&array.shape, &array.numbers),
            _ => Self::Value(value),
        }
    }
}

impl<'a> Value<'a> {
    /// `key` names it in messages. The lines of its parts are those of `file`.
    pub fn root(key: &'a str, value: &'a value::Value, file: &'a Place) -> Self {
        Self { key, inner: value.into(), file, entry: [None; 2] }
    }

    /// Under another name in messages.
    pub fn called(self, key: &'a str) -> Self {
        Self { key, ..self }
    }

    fn part(self, step: Step<'a>, inner: Inner<'a>) -> Self {
        let key = if let Step::Key(key) = step { key } else { self.key };
        let entry = match self.entry {
            [None, _] => [Some(step), None],
            [section, None] => [section, Some(step)],
            deeper => deeper,
        };
        Self { key, inner, entry, ..self }
    }

    pub fn place(&self) -> Place {
        let entry = match (self.inner, self.entry) {
            (Inner::Value(value), _) if value.line > 0 => return self.file.at_line(value.line),
            (_, [Some(Step::Key(section)), Some(Step::Key(name))]) => format!("{section}.{name}"),
            (_, [Some(Step::Key(section)), Some(Step::Index(at))]) => format!("{section}[{at}]"),
            _ => return Place::default(),
        };
        Place { entry: Some(entry.into()), ..Place::default() }
    }

    fn content(&self) -> Option<&'a Content> {
        if let Inner::Value(value) = self.inner { Some(&value.content) } else { None }
    }

    /// `None` for a part of an array.
    pub fn plain(&self) -> Option<&'a value::Value> {
        if let Inner::Value(value) = self.inner { Some(value) } else { None }
    }

    pub fn is_table(&self) -> bool {
        matches!(self.content(), Some(Content::Table(_)))
    }

    pub fn is_list(&self) -> bool {
        matches!(self.inner, Inner::Numbers([_, ..], _))
            || matches!(self.content(), Some(Content::List(_)))
    }

    pub fn as_bool(&self) -> Option<bool> {
        if let Content::Flag(flag) = self.content()? { Some(*flag) } else { None }
    }

    pub fn as_datetime(&self) -> Option<Datetime> {
        if let Content::Moment(moment) = self.content()? { Some(*moment) } else { None }
    }

    pub fn error(&self, cause: impl Display) -> Error {
        self.place().error(cause)
    }

    pub fn must_be(&self, what: impl Display) -> Error {
        self.error(format!("`{}` must be {what}", self.key))
    }

    /// `thing`, which was read from this value, if it `is_valid`.
    pub fn require<T>(&self, thing: T, is_valid: impl FnOnce(&T) -> bool, what: &str) -> Result<T> {
        if is_valid(&thing) { Ok(thing) } else { Err(self.must_be(what)) }
    }

    pub fn as_f64(&self) -> Option<f64> {
        match (self.inner, self.content()) {
            (Inner::Numbers([], [number]), _) | (_, Some(Content::Number(number))) => Some(*number),
            (_, Some(Content::Whole(whole))) => Some(*whole as f64),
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
        self.require(self.number()?, |number| *number >= 0.0, "zero or more")
    }

    pub fn positive(self) -> Result<f32> {
        self.require(self.number()?, |number| *number > 0.0, "above zero")
    }

    pub fn whole<T: TryFrom<u64>>(self) -> Result<T> {
        let integer = match (self.inner, self.content()) {
            (_, Some(Content::Whole(whole))) => Some(*whole),
            (Inner::Numbers([], &[number]), _) => {
                (number as u64 as f64 == number).then_some(number as u64)
            }
            _ => None,
        };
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
        match (self.as_bool(), self.text().ok()) {
            (Some(flag), _) => Ok(flag),
            (_, Some(word @ ("on" | "off"))) => Ok(word == "on"),
            _ => Err(self.must_be("true or false")),
        }
    }

    pub fn text(self) -> Result<&'a str> {
        match self.content() {
            Some(Content::Text(text)) => Ok(text),
            _ => Err(self.must_be("text in quotes")),
        }
    }

    /// The file that it names.
    pub fn path(self, loader: &Loader) -> Result<PathBuf> {
        loader.find(self.text()?, &self.place())
    }

    pub fn name(self) -> Result<Arc<str>> {
        match self.text()? {
            "" => Err(self.must_be("at least one letter")),
            name => Ok(name.into()),
        }
    }

    pub fn name_or_number(self) -> Result<String> {
        self.whole::<u32>()
            .map(|number| number.to_string())
            .or_else(|_| self.text().map(String::from))
    }

    pub fn option<T: Named>(self) -> Result<T> {
        T::named(self.key, self.text()?).map_err(|cause| self.error(cause))
    }

    /// A list of them, or one.
    pub fn options<T: Named>(self) -> Result<Vec<T>> {
        if self.text().is_ok() { Ok(vec![self.option()?]) } else { self.list(Self::option) }
    }

    pub fn list<T>(self, mut read: impl FnMut(Self) -> Result<T>) -> Result<Vec<T>> {
        let item = |(index, inner)| read(self.part(Step::Index(index), inner));
        match (self.inner, self.content()) {
            (_, Some(Content::List(items))) => {
                items.iter().map(Inner::from).enumerate().map(item).collect()
            }
            (Inner::Numbers([_, shape @ ..], numbers), _) => {
                let rows = numbers.chunks(shape.iter().product());
                rows.map(|row| Inner::Numbers(shape, row)).enumerate().map(item).collect()
            }
            _ => Err(self.must_be("a list")),
        }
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
        if self.is_list() { self.array(read) } else { Ok([read(self)?; COUNT]) }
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
        let table = Table { entries: self.map()?, value: self, asked: RefCell::default() };
        let result = read(&table)?;
        let asked = table.asked.into_inner();
        match self.entries()?.find(|value| !asked.contains(&value.key)) {
            Some(stray) => Err(stray.error(unknown("key", stray.key, asked))),
            None => Ok(result),
        }
    }

    /// The entries of a table whose keys are the user's own.
    pub fn entries(self) -> Result<impl Iterator<Item = Self>> {
        Ok(self.map()?.iter().map(move |(key, inner)| self.part(Step::Key(key), inner.into())))
    }

    /// One of those. It does not count as asked for.
    pub fn entry(self, key: &str) -> Option<Self> {
        self.entries().ok()?.find(|entry| entry.key == key)
    }

    fn map(self) -> Result<&'a BTreeMap<String, value::Value>> {
        self.plain().and_then(value::Value::entries).ok_or_else(|| self.must_be("a table"))
    }
}

impl<'a> Table<'a> {
    pub fn get(&self, key: &'static str) -> Option<Value<'a>> {
        if !self.asked.borrow().contains(&key) {
            self.asked.borrow_mut().push(key);
        }
        self.entries.get(key).map(|inner| self.value.part(Step::Key(key), inner.into()))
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
        self.or(key, Vec::new(), |list| match list.is_table() {
            true => Err(list.must_be(format!("a list; write [[{key}]], with double brackets"))),
            false => list.list(|item| item.table(&mut read)),
        })
    }
}
