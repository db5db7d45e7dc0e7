//! glTF 2.0, as JSON or as binary GLB.
//!
//! The `gltf` crate supplies the types of the JSON. Its readers and its validation panic on some
//! malformed files, so every index and byte range is checked here, where it is used.

mod accessors;
mod cameras;
mod container;
mod document;
mod extensions;
mod hierarchy;
mod lights;
mod look;
mod materials;
mod meshes;
mod nodes;
mod pose;
mod reader;
mod textures;
mod vertices;

use std::cell::RefCell;
use std::path::Path;

use super::Loader;
use crate::error::{Place, Result};
use crate::scene::Description;

use document::Document;
use hierarchy::Hierarchy;
use reader::Reader;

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
}
