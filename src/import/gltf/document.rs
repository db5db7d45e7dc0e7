//! The JSON of a glTF file, and checked ways to look things up in it.

use gltf::json::validation::Checked;
use gltf::json::{self, Index};
use serde::Deserialize;
use serde_json::{Map, Value};

use crate::error::{Error, Place, Result};

/// The crate's own root refuses a scene without nodes, and knows too few of the materials' extensions.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase", expecting = "a glTF document")]
pub(super) struct Document {
    pub accessors: Vec<json::Accessor>,
    /// They are parsed only if they are to play.
    pub animations: Vec<Value>,
    pub buffers: Vec<json::Buffer>,
    pub buffer_views: Vec<json::buffer::View>,
    pub cameras: Vec<json::Camera>,
    pub extensions: json::extensions::root::Root,
    pub extensions_required: Vec<String>,
    pub extensions_used: Vec<String>,
    pub images: Vec<json::Image>,
    pub materials: Vec<Map<String, Value>>,
    pub meshes: Vec<json::Mesh>,
    pub nodes: Vec<json::Node>,
    pub samplers: Vec<json::texture::Sampler>,
    pub scene: Option<usize>,
    pub scenes: Vec<Scene>,
    pub skins: Vec<json::Skin>,
    pub textures: Vec<Texture>,
}

#[derive(Deserialize)]
pub(super) struct Scene {
    #[serde(default)]
    pub nodes: Vec<usize>,
}

#[derive(Deserialize)]
pub(super) struct Texture {
    pub sampler: Option<usize>,
    pub source: Option<usize>,
    pub extensions: Option<Map<String, Value>>,
}

/// Read first, since the rest of another version has another layout.
#[derive(Deserialize)]
#[serde(expecting = "a glTF document")]
struct Header {
    asset: Option<Map<String, Value>>,
}

impl Document {
    pub fn parse(text: &str, file: &Place) -> Result<Self> {
        let malformed = |error: serde_json::Error| {
            let cause = error.to_string();
            let cause = cause.rsplit_once(" at line ").map_or(&*cause, |(cause, _)| cause);
            file.at_line(error.line())
                .error(format!("this is not valid glTF: {cause:.200} (column {})", error.column()))
        };
        let Header { asset } = serde_json::from_str(text).map_err(malformed)?;
        match asset.as_ref().and_then(|asset| asset.get("version")) {
            Some(version) if version.to_string().trim_matches('"').starts_with('2') => {
                serde_json::from_str(&with_plain_integers(text)).map_err(malformed)
            }
            Some(version) => Err(other_version(version)),
            None => Err(Error::new("this is not glTF: it has no `asset` with a `version`")),
        }
    }

    pub fn accessor(&self, index: Index<json::Accessor>) -> Result<&json::Accessor> {
        item(&self.accessors, index.value(), "accessor")
    }
}

/// glTF lets an integer be written `4.0` or `4e0`, which serde takes for no integer. Spaces keep the
/// columns as they were.
fn with_plain_integers(mut json: &str) -> String {
    let mut plain = String::with_capacity(json.len());
    while let Some(start) = json.find(|letter| matches!(letter, '"' | '-' | '0'..='9')) {
        plain += &json[..start];
        json = &json[start..];
        let mut is_escaped = true;
        let ends_string = |letter: char| {
            let ends = letter == '"' && !is_escaped;
            is_escaped = letter == '\\' && !is_escaped;
            ends
        };
        let end = if json.starts_with('"') {
            json.find(ends_string).map(|quote| quote + 1)
        } else {
            json.find(|letter| !matches!(letter, '0'..='9' | '.' | 'e' | 'E' | '+' | '-'))
        };
        let token;
        (token, json) = json.split_at(end.unwrap_or(json.len()));
        match token.parse::<f64>() {
            Ok(number) if number.fract() == 0.0 && (0.0..1e15).contains(&number) => {
                plain += &format!("{:1$}", number as u64, token.len());
            }
            _ => plain += token,
        }
    }
    plain + json
}

pub(super) fn other_version(version: impl std::fmt::Display) -> Error {
    Error::new(format!("this is version {version} of glTF; export it as glTF 2.0"))
}

/// An entry of one of the document's lists, whose entries are each called `kind`.
pub(super) fn item<'a, T>(list: &'a [T], index: usize, kind: &str) -> Result<&'a T> {
    list.get(index).ok_or_else(|| {
        Error::new(format!("{kind} {index} is out of range: the file has {}", list.len()))
    })
}

/// The option chosen under `key`, if the specification has it.
pub(super) fn valid<T: Copy>(option: Checked<T>, key: &str) -> Result<T> {
    match option {
        Checked::Valid(option) => Ok(option),
        Checked::Invalid => Err(Error::new(format!("`{key}` has a value that glTF does not know"))),
    }
}

/// Names the entry that an error arose in, since the JSON is often a single line.
pub(super) fn within(kind: &str, index: usize) -> impl Fn(Error) -> Error {
    move |error| match error.file() {
        Some(_) => error,
        None => Error::new(format!("{kind} {index}: {}", error.cause())),
    }
}

/// A JSON object that may be absent, in which case all of its keys are too.
#[derive(Clone, Copy)]
pub(super) struct Object<'a>(pub Option<&'a Map<String, Value>>);

impl<'a> Object<'a> {
    pub fn exists(self) -> bool {
        self.0.is_some()
    }

    pub fn child(self, key: &str) -> Self {
        Self(self.0.and_then(|map| map.get(key)?.as_object()))
    }

    pub fn extension(self, name: &str) -> Self {
        self.child("extensions").child(name)
    }

    pub fn get<T: Deserialize<'a>>(self, key: &str) -> Result<Option<T>> {
        let value = self.0.and_then(|map| map.get(key)).filter(|value| !value.is_null());
        value.map(T::deserialize).transpose().map_err(|error| {
            Error::new(format!("`{key}` is malformed: {:.200}", error.to_string()))
        })
    }

    pub fn number(self, key: &str, default: f32) -> Result<f32> {
        Ok(finite(key, [self.get(key)?.unwrap_or(default)])?[0])
    }

    pub fn numbers<const N: usize>(self, key: &str, default: [f32; N]) -> Result<[f32; N]>
    where
        [f32; N]: Deserialize<'a>,
    {
        finite(key, self.get(key)?.unwrap_or(default))
    }
}

/// JSON has no infinity, but it has numbers that round to it.
fn finite<const N: usize>(key: &str, numbers: [f32; N]) -> Result<[f32; N]> {
    if !numbers.iter().all(|number| number.is_finite()) {
        return Err(Error::new(format!("`{key}` is not a finite number")));
    }
    Ok(numbers)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whole_numbers_become_integers_and_strings_stay() {
        let json = r#"{"1.0 \" 2.0\\": [4.0, 4e0, 0.4E+1, 4.5, -1.0, 1e30, true]}"#;
        let plain = r#"{"1.0 \" 2.0\\": [  4,   4,      4, 4.5, -1.0, 1e30, true]}"#;
        assert_eq!(with_plain_integers(json), plain);
    }
}
