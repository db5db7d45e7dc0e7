//! What a scene file holds, as plain data. It is parsed from TOML, or made in code.

use std::collections::BTreeMap;
use std::sync::Arc;

use toml_datetime::Datetime;

use crate::error::{Error, Result};

/// A number, text, list or table of the scene file's format. Clones share their memory.
///
/// It is made by `into`, or by [`table!`](crate::table). The manual of the scene file lists the keys.
#[derive(Clone, Debug)]
pub struct Value {
    pub(crate) content: Content,
    /// In its file, from 1; zero if it was made in code.
    pub(crate) line: usize,
}

#[derive(Clone, Debug)]
pub(crate) enum Content {
    Flag(bool),
    /// An integer that is not negative. A seed needs all of its digits.
    Whole(u64),
    Number(f64),
    Text(Arc<str>),
    Moment(Datetime),
    List(Arc<[Value]>),
    Table(Arc<BTreeMap<String, Value>>),
    Array(Arc<Array>),
}

/// Nested lists of numbers, with the last index running fastest.
#[derive(Debug)]
pub(crate) struct Array {
    pub shape: Vec<usize>,
    pub numbers: Vec<f64>,
}

/// Makes a [`Value`] that is a table of the scene file. A key is a word, or text in quotes or parentheses.
///
/// ```
/// use lucerna::table;
///
/// let gold = table! { type: "conductor", metal: "gold", roughness: 0.1 };
/// let ball = table! { type: "sphere", center: [0.0, 0.5, 0.0], radius: 0.5, material: gold };
/// let scene = lucerna::Description::from_table(&table! { shapes: [ball] })?.build()?;
/// # Ok::<(), lucerna::Error>(())
/// ```
#[macro_export]
macro_rules! table {
    (@key $word:ident) => { ::core::stringify!($word) };
    (@key $text:expr) => { &*$text };
    ($($key:tt: $value:expr),* $(,)?) => {
        <$crate::Value as ::core::iter::FromIterator<(&str, $crate::Value)>>::from_iter([
            $(($crate::table!(@key $key), $crate::Value::from($value))),*
        ])
    };
}

impl Value {
    /// Nested lists of numbers in one piece, as a large mesh needs them. `shape` holds their
    /// lengths, the outermost first. Fails unless there are just so many `numbers`.
    ///
    /// ```
    /// let faces = lucerna::Value::array(&[2, 3], vec![0.0, 1.0, 2.0, 0.0, 2.0, 3.0])?;
    /// # Ok::<(), lucerna::Error>(())
    /// ```
    pub fn array(shape: &[usize], numbers: Vec<f64>) -> Result<Self> {
        let count = shape.iter().try_fold(1usize, |count, &length| count.checked_mul(length));
        if count != Some(numbers.len()) {
            let count = numbers.len();
            return Err(Error::new(format!(
                "{count} numbers make no array of the shape {shape:?}"
            )));
        }
        let shape = if numbers.is_empty() { vec![0] } else { shape.to_vec() };
        Ok(Content::Array(Array { shape, numbers }.into()).into_value())
    }

    /// `None` unless it is a table.
    pub(crate) fn entries(&self) -> Option<&BTreeMap<String, Self>> {
        if let Content::Table(entries) = &self.content { Some(entries) } else { None }
    }

    pub(crate) fn get(&self, key: &str) -> Option<&Self> {
        self.entries()?.get(key)
    }
}

impl Content {
    fn into_value(self) -> Value {
        Value { content: self, line: 0 }
    }
}

impl Default for Value {
    /// A table without keys.
    fn default() -> Self {
        Content::Table(Arc::default()).into_value()
    }
}

/// A table, from its keys and their values.
impl<Key: Into<String>> FromIterator<(Key, Value)> for Value {
    fn from_iter<Entries: IntoIterator<Item = (Key, Value)>>(entries: Entries) -> Self {
        let entries = entries.into_iter().map(|(key, value)| (key.into(), value));
        Content::Table(Arc::new(entries.collect())).into_value()
    }
}

impl From<bool> for Value {
    fn from(flag: bool) -> Self {
        Content::Flag(flag).into_value()
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Content::Number(number).into_value()
    }
}

impl From<f32> for Value {
    fn from(number: f32) -> Self {
        f64::from(number).into()
    }
}

macro_rules! values_from_integers {
    ($($integer:ty),*) => {$(
        impl From<$integer> for Value {
            fn from(integer: $integer) -> Self {
                let whole = u64::try_from(integer as i128);
                whole.map_or(Content::Number(integer as f64), Content::Whole).into_value()
            }
        }
    )*};
}

values_from_integers!(i32, i64, u32, u64, usize);

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Content::Text(text.into()).into_value()
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

impl<Item: Into<Value>> From<Vec<Item>> for Value {
    fn from(items: Vec<Item>) -> Self {
        Content::List(items.into_iter().map(Item::into).collect()).into_value()
    }
}

impl<Item: Into<Value>, const COUNT: usize> From<[Item; COUNT]> for Value {
    fn from(items: [Item; COUNT]) -> Self {
        Vec::from(items).into()
    }
}

impl<Item: Into<Value> + Clone> From<&[Item]> for Value {
    fn from(items: &[Item]) -> Self {
        items.to_vec().into()
    }
}
