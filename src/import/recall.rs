//! What a scene remembers of its files, so that a change to it neither seeks nor decodes them again.

use std::collections::HashMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use super::decoded::SharedImage;
use super::paths;
use crate::scene::Keepsake;
use crate::sync::lock;

/// A file's size and the time of its last change; `None` if it is gone.
type Stamp = Option<(u64, SystemTime)>;

/// Its paths are canonical, and so outlast a change of the working directory.
pub(super) struct Recall {
    /// By the folder that a search began in, and the name that was sought.
    pub found: HashMap<(PathBuf, String), PathBuf>,
    images: Vec<(PathBuf, Stamp, SharedImage)>,
}

impl Keepsake for Recall {}

/// The curves of its colour spaces are pure functions.
impl std::panic::RefUnwindSafe for Recall {}

impl fmt::Debug for Recall {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Recall").finish_non_exhaustive()
    }
}

fn stamp(path: &Path) -> Stamp {
    let metadata = path.metadata().ok()?;
    Some((metadata.len(), metadata.modified().ok()?))
}

impl Recall {
    /// It keeps only the images that something else holds, so it takes next to no memory of its own.
    pub fn new(
        found: HashMap<(PathBuf, String), PathBuf>,
        images: HashMap<PathBuf, SharedImage>,
    ) -> Self {
        let is_in_use = |(_, image): &(PathBuf, SharedImage)| {
            let Some(Ok(image)) = image.get() else { return false };
            let converted = lock(&image.converted);
            converted
                .iter()
                .map(|(_, it)| it)
                .chain([&image.stored])
                .any(|it| Arc::strong_count(it) > 1)
        };
        let stamped = |(path, image): (PathBuf, SharedImage)| (path.clone(), stamp(&path), image);
        let canonical = |(search, path): (_, PathBuf)| (search, paths::canonical(&path));
        Self {
            found: found.into_iter().map(canonical).collect(),
            images: images.into_iter().filter(is_in_use).map(stamped).collect(),
        }
    }

    /// Without those whose files have been written since.
    pub fn images(&self) -> HashMap<PathBuf, SharedImage> {
        let same = self
            .images
            .iter()
            .filter(|(path, then, _)| stamp(path).is_none_or(|now| Some(now) == *then));
        same.map(|(path, _, image)| (path.clone(), image.clone())).collect()
    }
}
