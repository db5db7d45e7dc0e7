//! A plugin and typed access to its properties. A property that nobody asks for gets a warning.

use std::cell::Cell;

use crate::error::{Error, Named, Place, Result};
use crate::math::{Rgb, Transform, Vector};

pub(super) struct Plugin {
    /// Such as `bsdf`.
    pub tag: String,
    /// Such as `diffuse`.
    pub kind: String,
    /// Empty if it has none.
    pub id: String,
    pub place: Place,
    pub properties: Vec<Property>,
}

pub(super) struct Property {
    pub name: String,
    pub value: Value,
    pub place: Place,
    pub is_used: Cell<bool>,
}

pub(super) enum Value {
    Number(f32),
    Flag(bool),
    Text(String),
    Vector(Vector),
    Color(Rgb),
    /// A spectrum that has this value everywhere.
    Level(f32),
    Spectrum(Vec<[f32; 2]>),
    Transform(Transform),
    /// An index into the document's plugins.
    Plugin(usize),
    /// The id of one, until the whole document is read.
    Reference(String),
}

impl Property {
    pub fn must_be(&self, what: &str) -> Error {
        self.place.error(format!("`{}` must be {what}", self.name))
    }
}

impl Plugin {
    pub fn get(&self, name: &str) -> Option<&Property> {
        self.properties
            .iter()
            .rfind(|property| property.name == name)
            .inspect(|property| property.is_used.set(true))
    }

    /// Marks properties that have no bearing on what the picture converges to.
    pub fn excuse(&self, names: &[&str]) {
        names.iter().for_each(|name| _ = self.get(name));
    }

    /// For a plugin that has had its warning as a whole.
    pub fn excuse_all(&self) {
        self.properties.iter().for_each(|property| property.is_used.set(true));
    }

    fn typed<'a, T>(
        &'a self,
        name: &str,
        what: &str,
        take: impl Fn(&'a Value) -> Option<T>,
    ) -> Result<Option<T>> {
        self.get(name)
            .map(|property| take(&property.value).ok_or_else(|| property.must_be(what)))
            .transpose()
    }

    pub fn maybe_number(&self, name: &str) -> Result<Option<f32>> {
        self.typed(name, "a number", |value| {
            if let Value::Number(number) = value { Some(*number) } else { None }
        })
    }

    pub fn number(&self, name: &str, default: f32) -> Result<f32> {
        Ok(self.maybe_number(name)?.unwrap_or(default))
    }

    pub fn flag(&self, name: &str, default: bool) -> Result<bool> {
        Ok(self
            .typed(name, "a boolean", |value| {
                if let Value::Flag(flag) = value { Some(*flag) } else { None }
            })?
            .unwrap_or(default))
    }

    pub fn text(&self, name: &str) -> Result<Option<&str>> {
        self.typed(name, "a string", |value| {
            if let Value::Text(text) = value { Some(text.as_str()) } else { None }
        })
    }

    pub fn filename(&self) -> Result<&str> {
        self.text("filename")?
            .ok_or_else(|| self.place.error(format!("this {} needs a `filename`", self.tag)))
    }

    pub fn option<T: Named>(&self, name: &str, default: T) -> Result<T> {
        self.text(name)?.map_or(Ok(default), |word| {
            T::named(name, &word.to_lowercase()).map_err(|cause| self.place.error(cause))
        })
    }

    pub fn vector(&self, name: &str, default: Vector) -> Result<Vector> {
        let vector =
            |value: &Value| if let Value::Vector(vector) = value { Some(*vector) } else { None };
        Ok(self.typed(name, "a point or a vector", vector)?.unwrap_or(default))
    }

    pub fn transform(&self, name: &str) -> Result<Transform> {
        let transform = |value: &Value| {
            if let Value::Transform(transform) = value { Some(*transform) } else { None }
        };
        Ok(self.typed(name, "a transform", transform)?.unwrap_or_default())
    }
}
