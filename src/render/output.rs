//! Writes a film as an EXR or a PNG.

use std::path::Path;
use std::sync::Arc;

use super::channels::{self, Content, FEATURES, STATE};
use super::record::Record;
use crate::error::{Error, Result};
use crate::film::Film;
use crate::integrator::Features;
use crate::math::Rgb;
use crate::picture::{Bitmap, Tone, exr, replace_file};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Format {
    Exr,
    Png,
}

impl Format {
    pub fn of(path: &Path) -> Result<Self> {
        match path.extension().map(|extension| extension.to_ascii_lowercase()) {
            Some(extension) if extension == "exr" => Ok(Self::Exr),
            Some(extension) if extension == "png" => Ok(Self::Png),
            _ => Err(Error::in_file(path, "an output's name must end in .exr or .png")),
        }
    }
}

/// What goes into a file beside the film.
#[derive(Default)]
pub(crate) struct Extras {
    pub features: Option<Arc<Vec<Features>>>,
    pub denoised: Option<Vec<[f32; 3]>>,
    /// Half floats and no state: smaller, and no checkpoint.
    pub half: bool,
    /// Of a frame that is finished: what was asked of it.
    pub finished: Option<String>,
}

impl Extras {
    /// The attribute that holds `finished`.
    pub const FINISHED: &str = "lucerna.finished";
}

pub(crate) struct Output<'a> {
    pub film: &'a Film,
    pub record: Record,
    pub tone: Tone,
    pub extras: &'a Extras,
}

impl Output<'_> {
    pub fn save(&self, path: &Path) -> Result<()> {
        match Format::of(path)? {
            Format::Exr => replace_file(path, |out| {
                let (layout, contents) = self.layout();
                exr::write(out, &layout, |y, values| self.row(y, &contents, values))
            }),
            Format::Png => self.bitmap().save_png(path),
        }
    }

    /// How many pixels are too bright for the half floats that were asked for.
    pub fn clamped_pixels(&self) -> usize {
        let mut count = 0;
        for y in (0..self.film.height).filter(|_| self.extras.half) {
            self.film.read_row(y, |_, pixel| {
                count += usize::from(pixel.value().peak() > exr::LARGEST_HALF)
            });
        }
        count
    }

    /// With what the channels of the layers hold.
    pub(super) fn layout(&self) -> (exr::Layout, Vec<Content>) {
        let Extras { features, denoised, half, finished } = self.extras;
        let mut channels = vec!["R", "G", "B", "A", "error.R", "error.G", "error.B"];
        channels.extend(features.iter().flat_map(|_| FEATURES));
        channels.extend(denoised.iter().flat_map(|_| ["denoised.R", "denoised.G", "denoised.B"]));
        channels.extend(STATE.iter().filter(|_| !half));
        let channel = |name: &str| exr::Channel { name: name.into(), is_half: *half };
        let (mut channels, mut contents) =
            (Vec::from_iter(channels.into_iter().map(channel)), Vec::new());
        for (name, content) in channels::of_layers(&self.film.layers) {
            if !(*half && name.starts_with("state.")) {
                channels.push(exr::Channel {
                    name,
                    is_half: *half && !content.needs_all_digits(&self.film.layers),
                });
                contents.push(content);
            }
        }
        let spp = self.film.summary().samples as f64 / (self.film.width * self.film.height) as f64;
        let mut attributes = self.record.attributes(spp, *half);
        attributes.extend(finished.clone().map(|request| (Extras::FINISHED.into(), request)));
        (exr::Layout { windows: self.record.windows, channels, attributes }, contents)
    }

    /// Appends its pixels, each with the layout's channels.
    pub(super) fn row(&self, y: usize, contents: &[Content], values: &mut Vec<f32>) {
        let set = &self.film.layers;
        self.film.read_layered_row(y, |x, pixel, layers| {
            let index = y * self.film.width + x;
            values.extend(pixel.value().0.extend(channels::alpha(set, pixel, &layers)).to_array());
            values.extend(pixel.error().to_array());
            if let Some(Features { albedo, normal, depth, .. }) =
                self.extras.features.as_ref().map(|features| features[index])
            {
                values.extend(albedo.into_iter().chain(normal).chain([depth]));
            }
            values.extend(self.extras.denoised.iter().flat_map(|denoised| denoised[index]));
            if !self.extras.half {
                values.extend(channels::state(pixel));
            }
            values.extend(contents.iter().map(|content| content.read(set, pixel, &layers)));
        });
    }

    pub fn bitmap(&self) -> Bitmap {
        let pixels = self.shown(|radiance, alpha| self.tone.encode_with_alpha(radiance, alpha));
        Bitmap { width: self.film.width, height: self.film.height, pixels }
    }

    /// What `show` makes of each pixel's radiance, denoised if there is that, and its alpha.
    pub fn shown<T>(&self, show: impl Fn(Rgb, f32) -> T) -> Vec<T> {
        let mut pixels = Vec::with_capacity(self.film.width * self.film.height);
        for y in 0..self.film.height {
            self.film.read_layered_row(y, |_, pixel, layers| {
                let denoised = self.extras.denoised.as_ref().map(|all| all[pixels.len()].into());
                pixels.push(show(
                    denoised.unwrap_or(pixel.value()),
                    channels::alpha(&self.film.layers, pixel, &layers),
                ));
            });
        }
        pixels
    }
}
