//! The layout of a file: a header, then each grid's descriptor, metadata, transform and tree.

use std::io::{Read, Seek};

use glam::DAffine3;

use super::input::{Input, damaged};
use super::values::{Encoding, Widths, ZIP};
use super::{transform, tree};
use crate::error::{Error, Result};
use crate::medium::{Sparse, SparseBuilder};

const OLDEST_VERSION: u32 = 220;
/// From here on, each grid states its own compression and can leave out inactive values.
const MASK_VERSION: u32 = 222;
const NEWEST_VERSION: u32 = 225;

/// What a file says of a grid before its voxels are read.
#[derive(Debug)]
pub(super) struct Entry {
    /// Several grids can have the same name, or an empty one.
    pub name: String,
    /// The tree's type, such as `Tree_float_5_4_3`.
    pub kind: String,
    /// Whether it holds floats or doubles, and so can be read.
    pub is_scalar: bool,
    unique_name: String,
    /// For an instance, the unique name of the grid whose tree it shares. Otherwise empty.
    parent: String,
    widths: Option<Widths>,
    start: u64,
}

#[derive(Debug)]
pub(super) struct VdbGrid {
    pub voxels: Sparse,
    /// From the file's index space, in which the voxels' centres are at whole numbers.
    pub to_world: DAffine3,
    pub is_level_set: bool,
}

pub(super) struct VdbFile<R> {
    input: Input<R>,
    /// In a version before [`MASK_VERSION`], the compression of every grid.
    old_compression: Option<u32>,
    grids: Vec<Entry>,
}

/// What comes before a grid's tree.
struct Preamble {
    compression: u32,
    is_level_set: bool,
    to_world: DAffine3,
}

impl<R: Read + Seek> VdbFile<R> {
    /// Reads the header and the grids' descriptors.
    pub fn open(source: R) -> Result<Self> {
        let mut input = Input::new(source)?;
        let version = read_version(&mut input)?;
        // The version of the library.
        input.skip(8)?;
        let has_offsets = input.u8()? != 0;
        let mut old_compression = None;
        if version < MASK_VERSION {
            old_compression = Some(if input.u8()? == 0 { 0 } else { ZIP });
        }
        // A UUID, as text.
        input.skip(36)?;
        read_class(&mut input)?;
        let count = input.u32()?;
        let mut file = Self { input, old_compression, grids: Vec::new() };
        for place in 0..count {
            let (entry, end) = read_descriptor(&mut file.input)?;
            if !has_offsets {
                file.pass_over(&entry, place + 1 == count)?;
            } else if end > entry.start {
                file.input.seek(end)?;
            } else {
                return Err(damaged(format!("grid {:?} ends before it starts", entry.name)));
            }
            file.grids.push(entry);
        }
        Ok(file)
    }

    pub fn grids(&self) -> &[Entry] {
        &self.grids
    }

    /// Reads the grid at `place` in [`Self::grids`].
    pub fn read(&mut self, place: usize) -> Result<VdbGrid> {
        let entry = &self.grids[place];
        if !entry.is_scalar {
            return Err(Error::new(format!(
                "grid {:?} is a {:?}, and only grids of floats or doubles are read",
                entry.name, entry.kind
            )));
        }
        let owner = self.owner_of_tree(entry)?;
        let (start, owner_start) = (entry.start, owner.start);
        let widths = owner.widths.ok_or_else(|| damaged("an instance has no tree"))?;
        let Preamble { is_level_set, to_world, .. } = self.read_preamble(start)?;
        let compression = self.read_preamble(owner_start)?.compression;
        let encoding = Encoding { widths, compression, is_old: self.old_compression.is_some() };
        let voxels = tree::read(&mut self.input, encoding, SparseBuilder::new)?.finish()?;
        Ok(VdbGrid { voxels, to_world, is_level_set })
    }

    fn owner_of_tree<'a>(&'a self, entry: &'a Entry) -> Result<&'a Entry> {
        if entry.parent.is_empty() {
            return Ok(entry);
        }
        let mut owners = self.grids.iter().filter(|grid| grid.parent.is_empty() && grid.is_scalar);
        owners.find(|grid| grid.unique_name == entry.parent).ok_or_else(|| {
            damaged(format!("grid {:?} is an instance of a grid that is missing", entry.name))
        })
    }

    fn read_preamble(&mut self, start: u64) -> Result<Preamble> {
        self.input.seek(start)?;
        let compression = self.old_compression.map_or_else(|| self.input.u32(), Ok)?;
        let is_level_set = read_class(&mut self.input)?.eq_ignore_ascii_case("level set");
        Ok(Preamble { compression, is_level_set, to_world: transform::read(&mut self.input)? })
    }

    /// Finds the end of a grid in a file without offsets, by reading through it.
    fn pass_over(&mut self, entry: &Entry, is_last: bool) -> Result<()> {
        let compression = self.read_preamble(entry.start)?.compression;
        let is_old = self.old_compression.is_some();
        match entry.widths {
            _ if !entry.parent.is_empty() => Ok(()),
            Some(widths) => {
                tree::read(&mut self.input, Encoding { widths, compression, is_old }, drop)
            }
            None if is_last => Ok(()),
            None => Err(Error::new(format!(
                "the file has no grid offsets, so nothing can be found after grid {:?}, a {:?}; \
                 save the file without that grid",
                entry.name, entry.kind
            ))),
        }
    }
}

fn read_version(input: &mut Input<impl Read + Seek>) -> Result<u32> {
    match &input.bytes().unwrap_or([0; 8]) {
        b" BDV\0\0\0\0" => {}
        [b'N', b'a', b'n', b'o', b'V', b'D', b'B', _] => {
            return Err(Error::new("NanoVDB is not read; convert the file with `nanovdb_convert`"));
        }
        _ => return Err(Error::new("this is not an OpenVDB file")),
    }
    let version = input.u32()?;
    if !(OLDEST_VERSION..=NEWEST_VERSION).contains(&version) {
        return Err(Error::new(format!(
            "the OpenVDB file has format {version}, and only {OLDEST_VERSION} to {NEWEST_VERSION} \
             are read"
        )));
    }
    Ok(version)
}

/// Reads through a list of metadata, and returns the `class` in it, or nothing.
fn read_class(input: &mut Input<impl Read + Seek>) -> Result<String> {
    let mut class = String::new();
    for _ in 0..input.u32()? {
        let (name, kind) = (input.name()?, input.name()?);
        if name == "class" && kind == "string" {
            class = input.name()?;
        } else {
            let length = input.u32()?;
            input.skip(length)?;
        }
    }
    Ok(class)
}

/// Also returns where the grid ends, if the file has offsets.
fn read_descriptor(input: &mut Input<impl Read + Seek>) -> Result<(Entry, u64)> {
    let (unique_name, stated_kind, parent) = (input.name()?, input.name()?, input.name()?);
    // Where the grid and its leaves' values start, which reading in order finds anyway.
    input.skip(16)?;
    let end = input.u64()?;
    // A record separator and a number tell grids of the same name apart.
    let name = unique_name.split('\x1e').next().unwrap_or_default().to_owned();
    let halved = stated_kind.strip_suffix("_HalfFloat");
    let kind = halved.unwrap_or(&stated_kind).to_owned();
    let value_type = kind.strip_prefix("Tree_").and_then(|rest| rest.strip_suffix("_5_4_3"));
    let is_scalar = matches!(value_type, Some("float" | "double"));
    let widths = value_type.and_then(|name| Widths::of(name, halved.is_some()));
    let start = input.position();
    Ok((Entry { name, kind, is_scalar, unique_name, parent, widths, start }, end))
}
