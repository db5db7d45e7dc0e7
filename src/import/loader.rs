//! What every reader shares: access to files, the images read so far, and the warnings.

use std::any::Any;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard};

use rayon::prelude::*;
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use super::decoded::SharedImage;
use super::recall::Recall;
use super::{LoadOptions, paths, text};
use crate::error::{Error, Place, Result};
use crate::medium::Grid;
use crate::scene::{Description, Input, Mended, Notes};
use crate::sync::lock;

/// Beyond this many different warnings, more would only bury the first.
const MOST_WARNINGS: usize = 200;

/// Not tuned: a few milliseconds of reading, against which opening the file again costs nothing.
const READ_PIECE: usize = 4 << 20;

/// Loads one scene. Threads can share it, and another thread can watch it.
pub(crate) struct Loader {
    pub(super) options: LoadOptions,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    inputs: Vec<Input>,
    input_of: HashMap<PathBuf, usize>,
    sought: Vec<PathBuf>,
    /// As in a [`Recall`]: what this loader has found, and what earlier ones did.
    found: HashMap<(PathBuf, String), PathBuf>,
    recalled: HashMap<(PathBuf, String), PathBuf>,
    images: HashMap<PathBuf, SharedImage>,
    grids: HashMap<(PathBuf, String), Arc<Grid>>,
    warnings: Vec<String>,
    causes: HashSet<String>,
    mended: BTreeSet<Mended>,
    is_finished: bool,
}

impl Loader {
    pub fn new(options: LoadOptions) -> Self {
        Self { options, state: Mutex::default() }
    }

    /// One that knows the files of a scene that is to be changed.
    pub(super) fn recalling(options: LoadOptions, notes: &Notes) -> Self {
        let recall =
            notes.recall.as_deref().and_then(|it| (it as &dyn Any).downcast_ref::<Recall>());
        let state = recall.map_or_else(State::default, |recall| State {
            found: recall.found.clone(),
            recalled: recall.found.clone(),
            images: recall.images(),
            ..State::default()
        });
        Self { options, state: state.into() }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        lock(&self.state)
    }

    fn embedded(&self, path: &Path) -> Option<&'static [u8]> {
        self.options
            .embedded
            .iter()
            .find(|(name, _)| path == Path::new(name))
            .map(|(_, bytes)| *bytes)
    }

    /// Every file that was looked for so far, found or not, in order.
    pub fn files_sought(&self) -> Vec<PathBuf> {
        self.state().sought.clone()
    }

    pub fn is_finished(&self) -> bool {
        self.state().is_finished
    }

    /// Warns once for each `cause`, at the first place where it arises.
    pub(super) fn warn(&self, place: &Place, cause: impl Display) {
        let (mut state, cause) = (self.state(), cause.to_string());
        if state.warnings.len() <= MOST_WARNINGS && state.causes.insert(cause.clone()) {
            let is_one_too_many = state.warnings.len() == MOST_WARNINGS;
            state.warnings.push(if is_one_too_many {
                "further warnings are left out".into()
            } else {
                format!("{place}{cause}")
            });
        }
    }

    /// Notes that earlier releases read something in this scene wrongly.
    pub(super) fn mended(&self, fault: Mended) {
        self.state().mended.insert(fault);
    }

    /// Finds the file that a scene calls `name` at `from`, starting in `folder`.
    pub(super) fn find_in(&self, folder: &Path, name: &str, from: &Place) -> Result<PathBuf> {
        let search = (folder.to_owned(), name.to_owned());
        let embedded = self.embedded(name.as_ref()).map(|_| name.into());
        let known = embedded.or_else(|| self.state().recalled.get(&search).cloned());
        let Some(path) = known.or_else(|| paths::resolve(folder, name)) else {
            self.state().sought.push(folder.join(name));
            return Err(from.error(format!("cannot find the file {name:?}")));
        };
        self.state().found.insert(search, path.clone());
        Ok(path)
    }

    /// The same, starting beside the file of `from`.
    pub(super) fn find(&self, name: &str, from: &Place) -> Result<PathBuf> {
        self.find_in(from.folder(), name, from)
    }

    /// A file's content, which may be empty. It becomes part of the scene's fingerprint.
    pub(super) fn bytes_or_none(&self, path: &Path, from: &Place) -> Result<Vec<u8>> {
        self.read_with(read_in_parallel, path, from)
    }

    fn read_with(
        &self,
        read: fn(&Path) -> io::Result<Vec<u8>>,
        path: &Path,
        from: &Place,
    ) -> Result<Vec<u8>> {
        if let Some(bytes) = self.embedded(path) {
            return Ok(bytes.into());
        }
        let bytes = self.open_with(read, path, from)?;
        refuse_pointer(&bytes, path)?;
        self.set_digest(path, xxh3_64(&bytes));
        Ok(bytes)
    }

    fn open_with<T>(
        &self,
        open: impl FnOnce(&Path) -> io::Result<T>,
        path: &Path,
        from: &Place,
    ) -> Result<T> {
        self.state().sought.push(path.into());
        let opened = path.metadata().and_then(|metadata| match metadata.is_file() {
            true => open(path),
            false => Err(io::Error::other("it is not an ordinary file")),
        });
        opened.map_err(|error| from.error(format!("cannot read {}: {error}", path.display())))
    }

    /// For a file that may be too large to hold beside what is made of it. It too is part of the fingerprint.
    pub(super) fn stream(&self, path: &Path, from: &Place) -> Result<BufReader<File>> {
        let (mut digest, mut start) = (Xxh3::new(), Vec::new());
        let open = |path: &Path| {
            let mut file = BufReader::with_capacity(1 << 16, File::open(path)?);
            start = file.fill_buf()?.to_vec();
            while let piece @ [_, ..] = file.fill_buf()? {
                digest.update(piece);
                let length = piece.len();
                file.consume(length);
            }
            file.rewind().map(|()| file)
        };
        let file = self.open_with(open, path, from)?;
        refuse_pointer(&not_empty(start, path)?, path)?;
        self.set_digest(path, digest.digest());
        Ok(file)
    }

    /// Reads each grid of a file once.
    pub(super) fn shared_grid(
        &self,
        path: &Path,
        name: &str,
        read: impl FnOnce() -> Result<Grid>,
    ) -> Result<Arc<Grid>> {
        let key = (path.to_owned(), name.to_owned());
        if let Some(known) = self.state().grids.get(&key) {
            return Ok(known.clone());
        }
        let grid = Arc::new(read().map_err(|error| error.or_at(&Place::file(path)))?);
        self.state().grids.insert(key, grid.clone());
        Ok(grid)
    }

    pub(super) fn bytes(&self, path: &Path, from: &Place) -> Result<Vec<u8>> {
        not_empty(self.bytes_or_none(path, from)?, path)
    }

    /// The same, after gzip if the file is packed with it.
    pub(super) fn unpacked(&self, path: &Path, from: &Place) -> Result<Vec<u8>> {
        let bytes = self.bytes(path, from)?;
        if !bytes.starts_with(&[0x1f, 0x8b]) {
            return Ok(bytes);
        }
        inflate(flate2::read::MultiGzDecoder::new(&bytes[..]), bytes.len())
            .map_err(|error| error.or_at(&Place::file(path)))
    }

    /// A file's text, whatever its encoding, with `\n` or `\r\n` between its lines.
    pub(super) fn text(&self, path: &Path, from: &Place) -> Result<String> {
        text::decode_file(self.bytes(path, from)?, path)
    }

    pub(super) fn set_digest(&self, path: &Path, digest: u64) {
        let state = &mut *self.state();
        let index = *state.input_of.entry(path.into()).or_insert(state.inputs.len());
        match state.inputs.get_mut(index) {
            Some(input) => input.digest = digest,
            None => state.inputs.push(Input { path: path.into(), digest }),
        }
    }

    /// Takes a point file, which has just been read, out of the scene's fingerprint.
    pub(super) fn set_aside(&self, path: &Path, notes: &mut Notes) {
        let state = &mut *self.state();
        if state.inputs.pop_if(|input| input.path == path).is_some() {
            state.input_of.remove(path);
        }
        notes.point_files.push(path.into());
    }

    /// One for each image, however often and by whatever path it is named.
    pub(super) fn shared_image(&self, path: &Path) -> SharedImage {
        let key = paths::canonical(path);
        self.state().images.entry(key).or_default().clone()
    }

    /// Without rayon: a thread that waits for it takes other work, which might wait for this very file.
    pub(super) fn bytes_on_this_thread(&self, path: &Path, from: &Place) -> Result<Vec<u8>> {
        not_empty(self.read_with(|path| std::fs::read(path), path, from)?, path)
    }

    pub(super) fn finish(&self, mut description: Description) -> Description {
        let mut state = self.state();
        let recall =
            Recall::new(std::mem::take(&mut state.found), std::mem::take(&mut state.images));
        description.notes.recall = Some(Arc::new(recall));
        state.grids.clear();
        state.is_finished = true;
        description.notes.inputs = std::mem::take(&mut state.inputs);
        description.notes.mended = std::mem::take(&mut state.mended);
        description.notes.warnings = std::mem::take(&mut state.warnings);
        description
    }
}

/// Most of the time goes into faulting fresh pages in, which threads can do side by side.
fn read_in_parallel(path: &Path) -> io::Result<Vec<u8>> {
    let size = usize::try_from(path.metadata()?.len()).map_err(io::Error::other)?;
    if size <= READ_PIECE {
        return std::fs::read(path);
    }
    // `vec!` would abort the program where memory runs out.
    std::hint::black_box(&mut Vec::<u8>::new()).try_reserve_exact(size)?;
    let mut bytes = vec![0; size];
    bytes.par_chunks_mut(READ_PIECE).enumerate().try_for_each(|(index, piece)| {
        let mut file = File::open(path)?;
        file.seek(SeekFrom::Start((index * READ_PIECE) as u64))?;
        file.read_exact(piece)
    })?;
    Ok(bytes)
}

fn refuse_pointer(start: &[u8], path: &Path) -> Result<()> {
    if start.starts_with(b"version https://git-lfs") {
        let cause = "this is a Git LFS pointer, not the file itself; run `git lfs pull`";
        return Err(Error::in_file(path, cause));
    }
    Ok(())
}

fn not_empty(bytes: Vec<u8>, path: &Path) -> Result<Vec<u8>> {
    if bytes.is_empty() {
        return Err(Error::in_file(path, "the file is empty"));
    }
    Ok(bytes)
}

/// All that `decoder` makes of `packed` bytes. Meshes and text never shrink a hundredfold.
pub(super) fn inflate(decoder: impl Read, packed: usize) -> Result<Vec<u8>> {
    let (most, mut bytes) = (100 * packed as u64 + (16 << 20), Vec::new());
    match decoder.take(most).read_to_end(&mut bytes) {
        Ok(size) if (size as u64) < most => Ok(bytes),
        Ok(_) => Err(Error::new("it unpacks to over a hundred times its size, which is the limit")),
        Err(error) => Err(Error::new(format!("the packed data is truncated or damaged: {error}"))),
    }
}
