//! What went wrong, and where.

use std::fmt::{self, Display};
use std::path::Path;
use std::sync::Arc;

/// The result of anything in Lucerna that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Bad input, or a file that could not be read or written.
///
/// It displays as `file:line: cause`, without the parts that are unknown.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{place}{cause}")]
pub struct Error {
    place: Place,
    cause: String,
}

impl Error {
    pub(crate) fn new(cause: impl Display) -> Self {
        Place::default().error(cause)
    }

    pub(crate) fn in_file(file: &Path, cause: impl Display) -> Self {
        Place::file(file).error(cause)
    }

    /// Gives `place` to an error that has none.
    pub(crate) fn or_at(self, place: &Place) -> Self {
        if self.place.file.is_some() || self.place.entry.is_some() {
            self
        } else {
            place.error(self.cause)
        }
    }

    /// The message without its place.
    pub(crate) fn cause(&self) -> &str {
        &self.cause
    }

    /// The file that is at fault, if one is.
    pub fn file(&self) -> Option<&Path> {
        self.place.file.as_deref()
    }

    /// The line of [`Error::file`] that is at fault, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.place.line
    }
}

/// A file and a line in it. Displays as the prefix of a message.
#[derive(Clone, Debug, Default)]
pub(crate) struct Place {
    pub file: Option<Arc<Path>>,
    pub line: Option<usize>,
    /// In their stead, for a table that was made in code: such as `shapes[2]`.
    pub entry: Option<Arc<str>>,
}

impl Place {
    pub fn file(file: &Path) -> Self {
        Self { file: Some(file.into()), ..Self::default() }
    }

    pub fn at_line(&self, line: usize) -> Self {
        Self { line: Some(line), ..self.clone() }
    }

    /// The one that its file lies in, or else the working directory.
    pub fn folder(&self) -> &Path {
        self.file.as_deref().and_then(Path::parent).unwrap_or(Path::new(""))
    }

    pub fn error(&self, cause: impl Display) -> Error {
        Error { place: self.clone(), cause: cause.to_string() }
    }
}

impl Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => write!(out, "{}:{line}: ", file.display()),
            (Some(file), None) => write!(out, "{}: ", file.display()),
            (None, _) => self.entry.as_ref().map_or(Ok(()), |entry| write!(out, "{entry}: ")),
        }
    }
}

/// Says that `word` is no known `kind`, and names the nearest of `known`, or all if none is near.
pub(crate) fn unknown<'a>(
    kind: &str,
    word: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> String {
    let known: Vec<&str> = known.into_iter().take(1000).collect();
    let word: String = word.chars().take(80).collect();
    let distance = |name: &str| strsim::osa_distance(&word.to_lowercase(), &name.to_lowercase());
    let advice = match known.iter().min_by_key(|name| distance(name)) {
        None => String::new(),
        Some(name) if 2 * distance(name) <= name.len() || known.len() > 24 => {
            format!("; did you mean {name:?}?")
        }
        Some(name) => format!("; the nearest is {name:?}, out of {}", known.join(", ")),
    };
    format!("unknown {kind} {word:?}{advice}")
}

/// A closed set of options, spelt alike in scene files, on the command line and in EXR headers.
pub(crate) trait Named: Copy + PartialEq + 'static {
    const NAMES: &'static [(&'static str, Self)];

    fn name(self) -> &'static str {
        Self::NAMES.iter().find(|(_, option)| *option == self).map_or("", |(name, _)| name)
    }

    /// The option after this one, and the first after the last.
    fn next(self) -> Self {
        let mut options = Self::NAMES.iter().map(|(_, option)| *option);
        options.find(|option| *option == self).and(options.next()).unwrap_or(Self::NAMES[0].1)
    }

    /// The option called `word`, in any letter case; `kind` names the set in the message otherwise.
    fn named(kind: &str, word: &str) -> Result<Self, String> {
        let found = Self::NAMES.iter().find(|(name, _)| name.eq_ignore_ascii_case(word));
        found
            .map(|(_, option)| *option)
            .ok_or_else(|| unknown(kind, word, Self::NAMES.iter().map(|(name, _)| *name)))
    }
}
