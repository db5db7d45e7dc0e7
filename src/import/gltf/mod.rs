//! glTF 2.0, as JSON or as binary GLB.
//!
//! The `gltf` crate supplies the types of the JSON. Its readers and its validation panic on some
//! malformed files, so every index and byte range is checked here, where it is used.

mod accessors;
mod cameras;
mod container;
mod document;
#[cfg(feature = "packed-gltf")]
mod draco;
mod extensions;
mod hierarchy;
mod layers;
mod lights;
mod look;
mod materials;
mod meshes;
#[cfg(feature = "packed-gltf")]
mod meshopt;
mod nodes;
mod pose;
mod reader;
mod textures;
mod variants;
mod vertices;

use std::cell::RefCell;
use std::path::Path;

use super::{LoadOptions, Loader};
use crate::error::{Place, Result};
use crate::scene::{Description, Mended};

use document::Document;
use hierarchy::Hierarchy;
use reader::Reader;

/// The file's default scene, in its rest pose, with the camera and the variant that are `chosen`.
pub(super) fn read(
    loader: &Loader,
    path: &Path,
    from: &Place,
    chosen: &LoadOptions,
) -> Result<Description> {
    let (bytes, file) = (loader.bytes(path, from)?, Place::file(path));
    Reader::open(loader, bytes, &file)
        .and_then(|reader| reader.describe(chosen))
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
        #[cfg(feature = "packed-gltf")]
        {
            reader.unpack_meshopt()?;
            reader.unpack_draco()?;
        }
        Ok(reader)
    }

    fn describe(mut self, chosen: &LoadOptions) -> Result<Description> {
        let variants = self.document.choose_variant(chosen.variant.as_deref())?;
        if !self.document.animations.is_empty() {
            self.warn("animations are ignored; the model is in its rest pose");
        }
        let hierarchy = Hierarchy::of(&self.document)?;
        if hierarchy.is_hidden.contains(&true) {
            self.loader.mended(Mended::Gltf);
        }
        let mut description = Description {
            shapes: self.shapes(&hierarchy)?,
            lights: self.lights(&hierarchy)?,
            ..Description::new()
        };
        self.set_camera(&hierarchy, chosen.camera.as_deref(), &mut description)?;
        description.notes.variants = variants;
        description.notes.is_photometric = !description.lights.is_empty();
        description.settings.auto_exposure = description.notes.is_photometric;
        Ok(description)
    }
}
