//! Joins the chunks of an OBJ file in their order, sorts its faces into runs, and refuses what is
//! broken with its line.

use std::collections::HashMap;
use std::path::Path;

use rayon::prelude::*;

use super::chunk::{Chunk, Event, Highest};
use super::faces::{Faces, Form, Span};
use super::syntax;
use super::vertices::Vertices;
use crate::error::{Place, Result};
use crate::import::Loader;

/// Not tuned: about a millisecond of work, so that a task costs little and cores finish together.
pub(super) const CHUNK_BYTES: usize = 256 << 10;

/// A whole file. Every index in it is in range.
#[derive(Default)]
pub(super) struct Model {
    pub geometry: Geometry,
    /// In the order of their first faces.
    pub runs: Vec<Run>,
    /// Names, and where each is first used. The first is that of faces without a material: empty.
    pub materials: Vec<(String, Place)>,
    pub libraries: Vec<(String, Place)>,
}

#[derive(Default)]
pub(super) struct Geometry {
    pub vertices: Vertices,
    /// By chunk.
    pub faces: Vec<Faces>,
}

/// All faces with the same key.
pub(super) struct Run {
    pub key: RunKey,
    /// Each after the number of its chunk.
    pub spans: Vec<(usize, Span)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct RunKey {
    pub material: usize,
    /// Zero for faces that are flat, or have their own normals.
    pub smoothing_group: u64,
    pub form: Form,
}

/// What parts the runs, beside the form of their faces.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Grouping {
    None,
    ByMaterialAndSmoothing,
}

impl Model {
    pub fn read(loader: &Loader, path: &Path, from: &Place, grouping: Grouping) -> Result<Self> {
        let file = Place::file(path);
        let chunks = parse(&loader.text(path, from)?).map_err(|error| file.error(error))?;
        let mut joiner = Joiner::new(loader, file, grouping);
        joiner.reserve(&chunks)?;
        for chunk in chunks {
            joiner.add(chunk)?;
        }
        joiner.finish()
    }
}

/// `tobj` takes about 11 ms for a megabyte, so only files of several chunks need the fast path.
fn parse(text: &str) -> Result<Vec<Chunk>, tobj::LoadError> {
    let pieces = syntax::cut(text, CHUNK_BYTES);
    let fast_path = pieces.len() > 1;
    pieces.par_iter().with_max_len(1).map(|piece| Chunk::parse(piece, fast_path)).collect()
}

/// The state that passes from one chunk to the next.
struct Joiner<'a> {
    loader: &'a Loader,
    file: Place,
    grouping: Grouping,
    model: Model,
    lines: usize,
    material: usize,
    smoothing_group: u64,
    material_of: HashMap<String, usize>,
    run_of: HashMap<RunKey, usize>,
    highest: [Highest; 3],
}

impl<'a> Joiner<'a> {
    fn new(loader: &'a Loader, file: Place, grouping: Grouping) -> Self {
        Self {
            model: Model { materials: vec![(String::new(), file.clone())], ..Model::default() },
            loader,
            file,
            grouping,
            lines: 0,
            material: 0,
            smoothing_group: 0,
            material_of: HashMap::from([(String::new(), 0)]),
            run_of: HashMap::new(),
            highest: Default::default(),
        }
    }

    fn reserve(&mut self, chunks: &[Chunk]) -> Result<()> {
        let total = |kind: usize| chunks.iter().map(|chunk| chunk.vertices.counts()[kind]).sum();
        let [positions, uvs, normals]: [usize; 3] = [0, 1, 2].map(total);
        if positions.max(uvs).max(normals) > i32::MAX as usize {
            return Err(self.file.error(format!("too many vertices: the limit is {}", i32::MAX)));
        }
        let vertices = &mut self.model.geometry.vertices;
        vertices.positions.reserve_exact(positions);
        vertices.uvs.reserve_exact(uvs);
        vertices.normals.reserve_exact(normals);
        Ok(())
    }

    fn add(&mut self, chunk: Chunk) -> Result<()> {
        for (line, event) in chunk.events {
            self.follow(event, self.lines + line)?;
        }
        for (so_far, highest) in self.highest.iter_mut().zip(chunk.highest) {
            if highest.index > so_far.index {
                *so_far = Highest { line: self.lines + highest.line, ..highest };
            }
        }
        self.model.geometry.vertices.append(chunk.vertices);
        self.model.geometry.faces.push(chunk.faces);
        self.lines += chunk.lines;
        Ok(())
    }

    fn follow(&mut self, event: Event, line: usize) -> Result<()> {
        match event {
            Event::Faces(span) => self.add_span(span),
            Event::Material(_) | Event::SmoothingGroup(_) if self.grouping == Grouping::None => {}
            Event::Material(name) => {
                let materials = &mut self.model.materials;
                self.material = *self.material_of.entry(name).or_insert_with_key(|name| {
                    materials.push((name.clone(), self.file.at_line(line)));
                    materials.len() - 1
                });
            }
            Event::SmoothingGroup(group) => self.smoothing_group = group,
            Event::Library(names) => self.model.libraries.push((names, self.file.at_line(line))),
            Event::Reach { kind, written, count } => {
                let so_far = self.model.geometry.vertices.counts()[kind] + count;
                if written == 0 || written.unsigned_abs() > so_far as u64 {
                    return Err(self.file.at_line(line).error(format!(
                        "index {written} is out of range: indices count from 1, and there are {so_far} so far"
                    )));
                }
            }
            Event::Warning(cause) => self.loader.warn(&self.file.at_line(line), cause),
            Event::Error(cause) => return Err(self.file.at_line(line).error(cause)),
        }
        Ok(())
    }

    fn add_span(&mut self, mut span: Span) {
        let Model { geometry, runs, .. } = &mut self.model;
        for (count, earlier) in span.counts.iter_mut().zip(geometry.vertices.counts()) {
            *count += earlier;
        }
        let smoothing_group = if span.form.has_normals { 0 } else { self.smoothing_group };
        let key = RunKey { material: self.material, smoothing_group, form: span.form };
        let run = *self.run_of.entry(key).or_insert_with(|| {
            runs.push(Run { key, spans: Vec::new() });
            runs.len() - 1
        });
        runs[run].spans.push((geometry.faces.len(), span));
    }

    fn finish(self) -> Result<Model> {
        let counts = self.model.geometry.vertices.counts();
        for (kind, name) in ["vertices", "texture coordinates", "normals"].into_iter().enumerate() {
            let Highest { index, line } = self.highest[kind];
            let count = counts[kind];
            if index > count as i64 {
                let cause = format!("index {index} is out of range: the file has {count} {name}");
                return Err(self.file.at_line(line).error(cause));
            }
        }
        if self.model.runs.is_empty() {
            let found = if counts[0] == 0 {
                "it has no vertices either, so it may not be OBJ at all"
            } else {
                "points and lines cannot be rendered"
            };
            return Err(self.file.error(format!("the file has no faces; {found}")));
        }
        Ok(self.model)
    }
}
