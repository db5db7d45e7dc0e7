//! Rewrites OBJ as people have it into the plain dialect that `tobj` reads correctly, and refuses
//! what is broken with its line.
//!
//! The result has all vertices first, then the faces in runs. Within a run every face has the same
//! material, smoothing group and attributes, and `tobj` makes one mesh of it.

use std::borrow::Cow;
use std::collections::HashMap;
use std::fmt::Write;

use super::plain;
use crate::error::{Place, Result};
use crate::import::{Loader, text};
use crate::limits;

pub(super) struct Cleaned {
    pub text: String,
    pub runs: Vec<Run>,
    /// Names, and where each is first used. The first is that of faces without a material: empty.
    pub materials: Vec<(String, Place)>,
    pub libraries: Vec<(String, Place)>,
}

pub(super) struct Run {
    pub material: usize,
    pub is_smooth: bool,
    faces: String,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct RunKey {
    material: usize,
    smoothing_group: u64,
    has_uvs: bool,
    has_normals: bool,
}

/// The statements of OBJ or MTL with their line numbers, continued lines joined. A comment starts
/// at a `#` that begins a word.
pub(super) fn statements(text: &str) -> impl Iterator<Item = (usize, Cow<'_, str>)> {
    let mut lines = (1..).zip(text.lines().map(|line| line.trim_ascii()));
    std::iter::from_fn(move || {
        let (number, first) = lines.next()?;
        let mut statement = Cow::Borrowed(uncommented(first));
        let mut goes_on = statement.len() == first.len() && first.ends_with('\\');
        while goes_on {
            let next = lines.next().map_or("", |(_, next)| next);
            statement.to_mut().pop();
            statement.to_mut().extend([" ", uncommented(next)]);
            goes_on = uncommented(next).len() == next.len() && next.ends_with('\\');
        }
        Some((number, statement))
    })
}

fn uncommented(line: &str) -> &str {
    if !line.bytes().fold(false, |found, byte| found | (byte == b'#')) {
        return line;
    }
    // A name may hold a `#`, as in 3ds Max's "Material #25".
    let is_named = ["usemtl", "newmtl"]
        .iter()
        .any(|keyword| line.get(..6).is_some_and(|start| start.eq_ignore_ascii_case(keyword)));
    let has_numbers_only = line.starts_with(['v', 'f']);
    let starts_comment = |&(at, _): &(usize, &str)| {
        let (before, after) = (line[..at].trim_ascii_end(), line[at + 1..].bytes().next());
        let begins_word = at == 0 || before.len() < at;
        has_numbers_only
            || begins_word
                && !(is_named
                    && (before.len() == 6 || after.is_some_and(|byte| byte.is_ascii_digit())))
    };
    line.match_indices('#').find(starts_comment).map_or(line, |(at, _)| line[..at].trim_ascii_end())
}

/// A statement's keyword and the rest.
pub(super) fn keyword(statement: &str) -> (&str, &str) {
    let (keyword, rest) = statement.split_at(
        statement.bytes().position(|byte| byte.is_ascii_whitespace()).unwrap_or(statement.len()),
    );
    (keyword, rest.trim_ascii())
}

#[derive(Default)]
struct Cleaner {
    positions: String,
    /// The `vt` and `vn` lines.
    attributes: String,
    /// Of positions, UVs and normals.
    counts: [i64; 3],
    has_colors: bool,
    key: RunKey,
    current: Option<(RunKey, usize)>,
    run_of: HashMap<RunKey, usize>,
    runs: Vec<Run>,
    corners: Vec<[i64; 3]>,
    /// The highest index of each kind, and its line: a face may come before its vertices.
    highest: [(i64, usize); 3],
}

/// With `grouped`, materials and smoothing groups part the runs.
pub(super) fn clean(loader: &Loader, source: &str, file: &Place, grouped: bool) -> Result<Cleaned> {
    let mut cleaner =
        Cleaner { positions: String::with_capacity(source.len() + 64), ..Cleaner::default() };
    let (mut materials, mut libraries) = (vec![(String::new(), file.clone())], Vec::new());
    let mut material_of = HashMap::from([(String::new(), 0)]);
    for (line, statement) in statements(source) {
        if cleaner.take_plain(&statement, line) {
            continue;
        }
        let (keyword, rest) = keyword(&statement);
        let here = || file.at_line(line);
        match keyword {
            "v" => cleaner.position(rest).map_err(|cause| here().error(cause))?,
            "vt" => cleaner.attribute(1, rest).map_err(|cause| here().error(cause))?,
            "vn" => cleaner.attribute(2, rest).map_err(|cause| here().error(cause))?,
            "f" | "fo" => cleaner.face(rest, line).map_err(|cause| here().error(cause))?,
            "s" if grouped => {
                cleaner.key.smoothing_group =
                    rest.parse().unwrap_or(u64::from(rest.eq_ignore_ascii_case("on")))
            }
            "usemtl" if grouped => {
                cleaner.key.material = *material_of.entry(rest.into()).or_insert(materials.len());
                materials.extend(
                    (cleaner.key.material == materials.len()).then(|| (rest.into(), here())),
                );
            }
            "mtllib" => libraries.push((rest.into(), here())),
            "" | "g" | "o" | "s" | "usemtl" | "l" | "p" => {}
            "vp" | "cstype" | "deg" | "curv" | "curv2" | "surf" | "parm" | "trim" | "hole"
            | "end" => {
                loader.warn(&here(), "free-form curves and surfaces are ignored");
            }
            _ => loader.warn(
                &here(),
                format!(
                    "the statement {:?} is ignored",
                    keyword.chars().take(24).collect::<String>()
                ),
            ),
        }
    }
    let (text, runs) = cleaner.finish(file)?;
    Ok(Cleaned { text, runs, materials, libraries })
}

impl Cleaner {
    /// Nearly every line of a large file is a vertex or a face that is clean already. Those are
    /// recognised in one sweep and copied; any other line is left to the careful code.
    fn take_plain(&mut self, statement: &str, line: usize) -> bool {
        let (kind, text) = match statement.as_bytes() {
            [b'v', b' ', rest @ ..] if !self.has_colors && plain::decimals(rest) == Some(3) => {
                (Some(0), &mut self.positions)
            }
            [b'v', b't', b' ', rest @ ..] if plain::decimals(rest) == Some(2) => {
                (Some(1), &mut self.attributes)
            }
            [b'v', b'n', b' ', rest @ ..] if plain::decimals(rest) == Some(3) => {
                (Some(2), &mut self.attributes)
            }
            [b'f', b' ', rest @ ..] => {
                let Some(highest) = plain::corners(rest) else { return false };
                for (so_far, index) in
                    self.highest.iter_mut().zip(highest).filter(|(so_far, index)| *index > so_far.0)
                {
                    *so_far = (index, line);
                }
                (self.key.has_uvs, self.key.has_normals) = (highest[1] > 0, highest[2] > 0);
                let run = self.run();
                (None, &mut self.runs[run].faces)
            }
            _ => return false,
        };
        text.push_str(statement);
        text.push('\n');
        kind.inspect(|&kind| self.counts[kind] += 1);
        true
    }

    fn position(&mut self, rest: &str) -> Result<(), String> {
        let (words, count) = numbers::<6>(rest)?;
        if count < 3 {
            return Err(format!("a vertex needs three coordinates, and this has {count}"));
        }
        if count == 6 && !self.has_colors {
            (self.positions, self.has_colors) = (self.positions.replace('\n', " 1 1 1\n"), true);
        }
        let colors =
            if count == 6 { &words[3..] } else { &["1"; 3][..3 * usize::from(self.has_colors)] };
        push_line(&mut self.positions, "v", words[..3].iter().chain(colors));
        self.counts[0] += 1;
        Ok(())
    }

    fn attribute(&mut self, kind: usize, rest: &str) -> Result<(), String> {
        match (kind, numbers::<3>(rest)?) {
            (1, (words, 1..)) => push_line(&mut self.attributes, "vt", &words[..2]),
            (2, (words, 3)) => push_line(&mut self.attributes, "vn", &words),
            _ => return Err("this line has too few numbers".into()),
        }
        self.counts[kind] += 1;
        Ok(())
    }

    fn face(&mut self, rest: &str, line: usize) -> Result<(), String> {
        self.corners.clear();
        let mut is_plain = true;
        for word in rest.split_ascii_whitespace() {
            let mut corner = [0; 3];
            for (kind, index) in word
                .as_bytes()
                .split(|&byte| byte == b'/')
                .enumerate()
                .filter(|(kind, index)| *kind == 0 || !index.is_empty())
            {
                let written = whole_number(index)
                    .filter(|_| kind < 3)
                    .ok_or_else(|| format!("{word:?} is not a corner of a face"))?;
                corner[kind] = if written < 0 { self.counts[kind] + 1 + written } else { written };
                // Some exporters write 0 for an attribute that is not there.
                if corner[kind] <= 0 && (kind == 0 || written != 0) {
                    return Err(format!(
                        "index {written} is out of range: indices count from 1, and there are {} so far",
                        self.counts[kind]
                    ));
                }
                is_plain &= written > 0;
                self.highest[kind] = if corner[kind] > self.highest[kind].0 {
                    (corner[kind], line)
                } else {
                    self.highest[kind]
                };
            }
            self.corners.push(corner);
        }
        if self.corners.len() < 3 {
            return Err(format!("a face needs three corners, and this has {}", self.corners.len()));
        }
        limits::POLYGON_CORNERS
            .check(self.corners.len() as u64)
            .map_err(|error| error.to_string())?;
        let given = |kind: usize| self.corners.iter().filter(|corner| corner[kind] > 0).count();
        let (uvs, normals) = (given(1), given(2));
        (self.key.has_uvs, self.key.has_normals) =
            (uvs == self.corners.len(), normals == self.corners.len());
        let run = self.run();
        let faces = &mut self.runs[run].faces;
        if is_plain && (self.key.has_uvs || uvs == 0) && (self.key.has_normals || normals == 0) {
            push_line(faces, "f", &[rest]);
            return Ok(());
        }
        faces.push('f');
        for [position, uv, normal] in &self.corners {
            let _ = match (self.key.has_uvs, self.key.has_normals) {
                (true, true) => write!(faces, " {position}/{uv}/{normal}"),
                (true, false) => write!(faces, " {position}/{uv}"),
                (false, true) => write!(faces, " {position}//{normal}"),
                (false, false) => write!(faces, " {position}"),
            };
        }
        faces.push('\n');
        Ok(())
    }

    /// The run that a face belongs to now.
    fn run(&mut self) -> usize {
        let key = RunKey {
            smoothing_group: if self.key.has_normals { 0 } else { self.key.smoothing_group },
            ..self.key
        };
        if let Some((_, run)) = self.current.filter(|(current, _)| *current == key) {
            return run;
        }
        let run = *self.run_of.entry(key).or_insert(self.runs.len());
        if run == self.runs.len() {
            self.runs.push(Run {
                material: key.material,
                is_smooth: key.smoothing_group != 0,
                faces: "g run\n".into(),
            });
        }
        self.current.insert((key, run)).1
    }

    fn finish(mut self, file: &Place) -> Result<(String, Vec<Run>)> {
        for (kind, name) in ["vertices", "texture coordinates", "normals"].into_iter().enumerate() {
            if let ((index, line), count) = (self.highest[kind], self.counts[kind])
                && index > count
            {
                return Err(file
                    .at_line(line)
                    .error(format!("index {index} is out of range: the file has {count} {name}")));
            }
        }
        if self.runs.is_empty() {
            let found = if self.counts[0] == 0 {
                "it has no vertices either, so it may not be OBJ at all"
            } else {
                "points and lines cannot be rendered"
            };
            return Err(file.error(format!("the file has no surfaces; {found}")));
        }
        self.positions += &self.attributes;
        self.positions.extend(self.runs.iter_mut().map(|run| std::mem::take(&mut run.faces)));
        Ok((self.positions, self.runs))
    }
}

fn whole_number(digits: &[u8]) -> Option<i64> {
    let (sign, digits) = match digits {
        [b'-', digits @ ..] => (-1, digits),
        [b'+', digits @ ..] => (1, digits),
        digits => (1, digits),
    };
    let add =
        |sum: i64, digit: &u8| digit.is_ascii_digit().then(|| sum * 10 + i64::from(digit - b'0'));
    (1..18)
        .contains(&digits.len())
        .then(|| digits.iter().try_fold(0, add))
        .flatten()
        .map(|size| sign * size)
}

/// The first words of a line, each checked to be a finite number, and how many there are.
fn numbers<const MOST: usize>(rest: &str) -> Result<([&str; MOST], usize), String> {
    let (mut words, mut count) = (["0"; MOST], 0);
    for (slot, word) in words.iter_mut().zip(rest.split_ascii_whitespace()) {
        text::number(word)?;
        (*slot, count) = (word, count + 1);
    }
    Ok((words, count))
}

fn push_line<'a>(text: &mut String, keyword: &str, words: impl IntoIterator<Item = &'a &'a str>) {
    text.push_str(keyword);
    for word in words {
        text.push(' ');
        text.push_str(word);
    }
    text.push('\n');
}
