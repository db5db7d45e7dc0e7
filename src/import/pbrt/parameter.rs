//! One parameter with its typed values, which remembers whether it was asked for.

use std::borrow::Cow;
use std::cell::Cell;

use crate::error::{Error, Place, Result};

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

    pub fn is_color(&self) -> bool {
        matches!(self.kind, "rgb" | "color" | "xyz" | "spectrum" | "blackbody")
    }

    pub fn is_read(&self) -> bool {
        self.read.get()
    }

    pub fn mark_read(&self) {
        self.read.set(true);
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

    /// Indices into `count` vertices, `N` to a face. Any that are left over are dropped.
    pub fn faces<const N: usize>(&self, count: usize) -> Result<Vec<[u32; N]>> {
        let Values::Integers(indices) = &self.values else { return Err(self.must_be("integers")) };
        if let Some(index) = indices.iter().find(|&&index| index < 0 || index as usize >= count) {
            let cause =
                format!("vertex index {index} is out of range: the mesh has {count} vertices");
            return Err(self.place.error(cause));
        }
        Ok(indices.as_chunks::<N>().0.iter().map(|face| face.map(i32::cast_unsigned)).collect())
    }

    pub fn words(&self) -> Result<&[String]> {
        if let Values::Words(words) = &self.values { Ok(words) } else { Err(self.must_be("text")) }
    }

    pub fn word(&self) -> Result<&str> {
        if let [word] = self.words()? { Ok(word) } else { Err(self.must_be("one string")) }
    }
}
