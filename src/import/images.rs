//! The images that a scene names, each decoded once and brought into the renderer's colours.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::Loader;
use super::decoded::{Colors, Decoded};
use crate::error::{Place, Result};
use crate::picture::{self, ColorSpace, Raster, Samples};
use crate::scene::Mended;
use crate::sync::lock;
use crate::texture::{ImageTexture, Texture};

impl Loader {
    /// Its samples are sRGB if they are integers, and linear otherwise.
    pub(super) fn image(&self, path: &Path, from: &Place, colors: Colors) -> Result<Arc<Raster>> {
        let shared = self.shared_image(path);
        let image =
            shared.get_or_init(|| self.decode(path, from)).as_ref().map_err(Clone::clone)?;
        let space = match colors {
            Colors::AsStored => return Ok(image.stored.clone()),
            Colors::ExrAsDeclared if !image.is_exr => return Ok(image.stored.clone()),
            Colors::AsDeclared | Colors::ExrAsDeclared => image.space.clone(),
            Colors::Gamma(gamma) => Some(ColorSpace::with_gamma(gamma)),
        };
        if space.is_none() {
            self.warn(
                &Place::file(path),
                "its colour profile is not supported, and is taken for sRGB",
            );
        }
        let Some(space) = space.filter(|space| space.matters_to(&image.stored)) else {
            return Ok(image.stored.clone());
        };
        self.mended(Mended::Colors);
        let mut converted = lock(&image.converted);
        if let Some((_, known)) = converted.iter().find(|(known, _)| *known == colors) {
            return Ok(known.clone());
        }
        let raster = Arc::new(space.decode(&image.stored));
        converted.push((colors, raster.clone()));
        Ok(raster)
    }

    /// An image that is named on the command line, as plain numbers.
    pub fn heights(&self, path: &Path) -> Result<Texture> {
        let raster = self.image(path, &Place::default(), Colors::AsStored)?;
        Ok(ImageTexture::new(raster, false).into())
    }

    fn decode(&self, path: &Path, from: &Place) -> Result<Decoded> {
        let bytes = self.bytes_on_this_thread(path, from)?;
        let image = picture::decode(&bytes).map_err(|error| error.or_at(&Place::file(path)))?;
        if image.is_layered {
            self.mended(Mended::Colors);
        }
        Ok(Decoded {
            stored: image.raster.into(),
            space: image.space,
            is_exr: image.is_exr,
            converted: Mutex::default(),
        })
    }

    /// The image at `found`, the result of a search. A texture that is missing gets only a warning.
    pub(super) fn texture(
        &self,
        found: Result<PathBuf>,
        from: &Place,
        colors: Colors,
    ) -> Result<Option<Arc<Raster>>> {
        match found {
            Ok(path) => self.image(&path, from, colors).map(Some),
            Err(error) => {
                self.warn(from, format!("{}; that texture is left out", error.cause()));
                Ok(None)
            }
        }
    }

    /// An image that is to give light, with a warning if some of it cannot.
    pub(super) fn sky(&self, path: &Path, from: &Place, colors: Colors) -> Result<Arc<Raster>> {
        let raster = self.image(path, from, colors)?;
        if !is_radiance(&raster) {
            let cause = format!(
                "{} has negative or non-finite texels, which count as zero",
                path.display()
            );
            self.warn(from, cause);
        }
        Ok(raster)
    }
}

/// Whether no colour is negative or not finite.
fn is_radiance(raster: &Raster) -> bool {
    let is_sound = |value: &f32| (0.0..f32::INFINITY).contains(value);
    match &raster.samples {
        Samples::Bytes(_) | Samples::Words(_) => true,
        Samples::Floats(floats) if !raster.has_alpha() => {
            // It never stops early, and so runs in vector lanes.
            floats.iter().fold(true, |so_far, value| so_far & is_sound(value))
        }
        _ => (0..raster.height).all(|y| {
            (0..raster.width)
                .all(|x| raster.texel(x, y, false).to_array()[..3].iter().all(is_sound))
        }),
    }
}
