//! glTF 2.0, as JSON or as binary GLB.
//!
//! The `gltf` crate supplies the types of the JSON. Its readers and its validation panic on some
//! malformed files, so every index and byte range is checked here, where it is used.

mod accessors;
mod cameras;
mod container;
mod document;
mod extensions;
mod lights;
mod materials;
mod meshes;
mod nodes;
mod pose;
mod textures;

use std::cell::RefCell;
use std::collections::HashMap;
use std::fmt::Display;
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use super::Loader;
use crate::error::{Place, Result};
use crate::picture::Raster;
use crate::scene::Description;

use document::Document;
use materials::{Look, Paint};
use nodes::Hierarchy;

struct Reader<'a> {
    loader: &'a Loader,
    file: Place,
    document: Document,
    buffers: Vec<Rc<Vec<u8>>>,
    /// By index; `None` for one whose file is missing.
    images: RefCell<HashMap<usize, Option<Arc<Raster>>>>,
    looks: RefCell<HashMap<(Option<usize>, Paint), Look>>,
}

/// The file's default scene, in its rest pose.
pub(super) fn read(loader: &Loader, path: &Path, from: &Place) -> Result<Description> {
    let (bytes, file) = (loader.bytes(path, from)?, Place::file(path));
    Reader::open(loader, bytes, &file)
        .and_then(|reader| reader.describe())
        .map_err(|error| error.or_at(&file))
}

impl<'a> Reader<'a> {
    fn open(loader: &'a Loader, bytes: Vec<u8>, file: &Place) -> Result<Self> {
        let (json, binary) = container::unpack(bytes)?;
        let mut reader = Self {
            loader,
            file: file.clone(),
            document: Document::parse(&json, file)?,
            buffers: Vec::new(),
            images: RefCell::default(),
            looks: RefCell::default(),
        };
        reader.check_extensions()?;
        reader.buffers = reader.load_buffers(binary)?;
        Ok(reader)
    }

    fn describe(&self) -> Result<Description> {
        if !self.document.animations.is_empty() {
            self.warn("animations are ignored; the model is in its rest pose");
        }
        let hierarchy = Hierarchy::of(&self.document)?;
        let mut description = Description {
            shapes: self.shapes(&hierarchy)?,
            lights: self.lights(&hierarchy)?,
            ..Description::new()
        };
        self.set_camera(&hierarchy, &mut description)?;
        Ok(description)
    }

    fn warn(&self, cause: impl Display) {
        self.loader.warn(&self.file, cause);
    }
}
