//! A scene's statements, with those of every file that it includes. Each file is parsed once.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::statement::Statement;
use super::version::{V3_MATERIALS, V4_MATERIALS, Version};
use crate::error::{Place, Result};
use crate::import::{Loader, paths, text};
use crate::limits;

pub(super) struct Script {
    /// Of the main file.
    pub folder: PathBuf,
    /// Each after those that it includes.
    files: Vec<File>,
}

struct File {
    statements: Vec<Statement>,
    /// How many statements and levels of files it has with all that it includes.
    length: u64,
    depth: u64,
}

impl Script {
    pub fn read(loader: &Loader, path: &Path) -> Result<Self> {
        let folder = path.parent().unwrap_or(Path::new("")).into();
        let script = Self { folder, files: Vec::new() };
        let mut gatherer = Gatherer { loader, script, known: HashMap::new(), written: 0 };
        gatherer.add(path, &Place::default(), 0)?;
        if gatherer.written == 0 {
            return Err(Place::file(path).error("the file is empty: it describes no scene"));
        }
        Ok(gatherer.script)
    }

    pub fn main(&self) -> &[Statement] {
        self.file(self.files.len() - 1)
    }

    pub fn file(&self, index: usize) -> &[Statement] {
        &self.files[index].statements
    }

    /// Those of the main file first, and each only once.
    pub fn statements(&self) -> impl Iterator<Item = &Statement> {
        self.files.iter().rev().flat_map(|file| &file.statements)
    }

    /// No file states its version; the first thing that only one version has gives it away.
    pub fn version(&self) -> Version {
        let clue = |statement: &Statement| match (statement.keyword, statement.kind()) {
            ("Film", "image") | ("WorldEnd", _) => Some(Version::V3),
            ("Film" | "Attribute" | "ColorSpace" | "Import" | "Option", _) => Some(Version::V4),
            ("Material" | "MakeNamedMaterial", kind) => {
                let v3 = V3_MATERIALS.contains(&kind).then_some(Version::V3);
                v3.or(V4_MATERIALS.contains(&kind).then_some(Version::V4))
            }
            _ => None,
        };
        self.statements().find_map(clue).unwrap_or(Version::V4)
    }
}

/// pbrt's paths start from the main file's `folder`. Beside the file that names one is tried next.
pub(super) fn find(loader: &Loader, folder: &Path, name: &str, from: &Place) -> Result<PathBuf> {
    loader.find_in(folder, name, from).or_else(|_| loader.find(name, from))
}

struct Gatherer<'a> {
    loader: &'a Loader,
    script: Script,
    /// Each file's index in the script, or `None` while it is being read.
    known: HashMap<PathBuf, Option<usize>>,
    /// The statements so far, with each file counted once.
    written: u64,
}

impl Gatherer<'_> {
    /// Reads a file that lies `level` includes deep, and returns its index.
    fn add(&mut self, path: &Path, from: &Place, level: u64) -> Result<usize> {
        let key = paths::canonical(path);
        if let Some(known) = self.known.get(&key) {
            return known.ok_or_else(|| from.error(format!("{} includes itself", path.display())));
        }
        self.known.insert(key.clone(), None);
        let mut statements = Statement::parse_all(&self.text(path, from)?, &Place::file(path))?;
        let (mut length, mut depth) = (statements.len() as u64, 0);
        self.written += length;
        for statement in &mut statements {
            let ("Include" | "Import", place) = (statement.keyword, &statement.place) else {
                continue;
            };
            let nesting =
                |levels| limits::NESTING.check(levels).map_err(|error| error.or_at(place));
            nesting(level + 1)?;
            let path = find(self.loader, &self.script.folder, statement.name(), place)?;
            let index = self.add(&path, place, level + 1)?;
            let included = &self.script.files[index];
            (length, depth) = (length + included.length, depth.max(included.depth + 1));
            nesting(level + depth)?;
            limits::REPEATED_STATEMENTS
                .check(length.saturating_sub(self.written))
                .map_err(|error| error.or_at(place))?;
            statement.included = Some(index);
        }
        self.known.insert(key, Some(self.script.files.len()));
        self.script.files.push(File { statements, length, depth });
        Ok(self.script.files.len() - 1)
    }

    /// An included file may be empty, and any file may be packed with gzip.
    fn text(&self, path: &Path, from: &Place) -> Result<String> {
        let is_empty = path.metadata().is_ok_and(|metadata| metadata.len() == 0);
        let bytes = match is_empty && from.file.is_some() {
            true => self.loader.bytes_or_none(path, from)?,
            false => self.loader.unpacked(path, from)?,
        };
        text::decode_file(bytes, path)
    }
}
