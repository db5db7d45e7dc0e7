//! A picture with its samples and layers, apart from any render that goes on.

use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use rayon::prelude::*;

use super::Render;
use super::features::FEATURE_SAMPLES;
use super::output::{Extras, Output};
use super::record::Record;
use crate::error::{Error, Result, unknown};
use crate::film::Film;
use crate::integrator::Features;
use crate::scene::Layer;

/// All that an EXR holds: a picture, its errors and layers, and its samples. Clones share their memory.
///
/// ```
/// # use lucerna::*;
/// # use std::ops::ControlFlow;
/// let scene = Description::new().light(Light::sky(0.5)).build()?;
/// let settings = scene.settings().with(&table! { size: [4, 3], spp: 1, layers: "light" })?;
/// let render = Render::new(&scene, settings)?;
/// render.run(|_| ControlFlow::Continue(()));
/// assert_eq!(render.image().values(&["G", "background.G"])?, [0.5; 24]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
pub struct Image {
    pub(crate) record: Record,
    pub(crate) film: Film,
    /// Those of a pixel may be [`UNKNOWN`].
    pub(super) features: Option<Arc<Vec<Features>>>,
}

/// Of a pixel that no part with features has covered.
pub(super) const UNKNOWN: Features =
    Features { albedo: [0.0; 3], normal: [0.0; 3], depth: f32::INFINITY, cost: f32::NAN };

impl Image {
    /// Left, top, width and height of its pixels within the whole picture.
    pub fn region(&self) -> [u32; 4] {
        self.record.windows.region()
    }

    /// The mean samples of the pixels that have any.
    pub fn spp(&self) -> f64 {
        self.film.summary().samples as f64 / self.sums().0.max(1.0)
    }

    /// As a render's [progress](crate::Progress::relative_error) has it, over those pixels.
    pub fn relative_error(&self) -> Option<f64> {
        let (pixels, variance) = self.sums();
        Some((variance / pixels).sqrt()).filter(|error| error.is_finite())
    }

    /// The pixels that have samples, and their relative variances.
    fn sums(&self) -> (f64, f64) {
        let (floor, mut sums) = (self.film.dark_floor(), (0.0, 0.0));
        for y in 0..self.film.height {
            self.film.read_row(y, |_, pixel| {
                if pixel.weight > 0.0 {
                    sums.0 += 1.0;
                    sums.1 += pixel.relative_variance(floor).unwrap_or(f64::NAN);
                }
            });
        }
        sums
    }

    /// The variance of a sum of many neighbouring pixels, over the sum of their variances.
    pub fn sharing(&self) -> f32 {
        self.record.sharing
    }

    /// The corrections to the renderer that some of its samples are older than.
    pub fn warnings(&self) -> Vec<String> {
        self.record.revision.warnings("the image")
    }

    /// The names of its EXR's channels, without those of the samples' state.
    pub fn channels(&self) -> Vec<String> {
        let channels = self.output(&self.extras()).layout().0.channels.into_iter();
        channels.map(|channel| channel.name).filter(|name| !name.starts_with("state.")).collect()
    }

    /// The named channels of each pixel, in rows from the top.
    pub fn values(&self, channels: &[&str]) -> Result<Vec<f32>> {
        let extras = self.extras();
        let output = self.output(&extras);
        let (layout, contents) = output.layout();
        let names = || layout.channels.iter().map(|channel| channel.name.as_str());
        let find = |wanted: &&str| {
            let place = names().position(|name| name == *wanted);
            place.ok_or_else(|| Error::new(unknown("channel", wanted, names())))
        };
        let places: Vec<_> = channels.iter().map(find).collect::<Result<_>>()?;
        let row_length = self.film.width * places.len();
        let mut values = vec![0.0; self.film.height * row_length];
        values.par_chunks_mut(row_length.max(1)).enumerate().for_each(|(y, wanted)| {
            let mut row = Vec::new();
            output.row(y, &contents, &mut row);
            let pixels = row.chunks(layout.channels.len());
            let picked = pixels.flat_map(|pixel| places.iter().map(|&place| pixel[place]));
            wanted.iter_mut().zip(picked).for_each(|(wanted, value)| *wanted = value);
        });
        Ok(values)
    }

    /// Writes an `.exr` or a `.png`. If that fails, the file that was there is unharmed.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        self.output(&self.extras()).save(path.as_ref())
    }

    /// The bytes of a PNG file, with the render's exposure and tone curve.
    pub fn png(&self) -> Result<Vec<u8>> {
        let mut file = Vec::new();
        self.output(&Extras::default()).bitmap().write_png(&mut file).map_err(Error::new)?;
        Ok(file)
    }

    /// `None` unless each pixel that has samples has them too.
    pub(crate) fn features(&self) -> Option<Arc<Vec<Features>>> {
        let features = self.features.as_ref()?;
        let mut are_whole = true;
        for (y, row) in features.chunks(self.film.width).enumerate() {
            self.film
                .read_row(y, |x, pixel| are_whole &= pixel.weight == 0.0 || !row[x].cost.is_nan());
        }
        are_whole.then(|| features.clone())
    }

    /// Whether some of its parts had features, and too few of them.
    pub(crate) fn lacks_features(&self) -> bool {
        self.features.is_some() && self.features().is_none()
    }

    fn extras(&self) -> Extras {
        Extras { features: self.features(), ..Extras::default() }
    }

    fn output<'a>(&'a self, extras: &'a Extras) -> Output<'a> {
        let (record, tone) = (self.record.clone(), self.record.look().display());
        Output { film: &self.film, record, tone, extras }
    }
}

impl fmt::Debug for Image {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Image").field(&self.region()).finish()
    }
}

impl Render {
    /// The picture as it is now. It takes no memory of its own until the render goes on.
    pub fn image(&self) -> Image {
        let features = || self.features(FEATURE_SAMPLES, &AtomicBool::new(false)).into();
        let has_features = self.settings.has_layer(Layer::Features);
        let features = has_features.then(|| self.features.get_or_init(features).clone());
        Image { record: Record::of(self), film: self.film.clone(), features }
    }

    /// Writes an `.exr` or a `.png`. If that fails, the file that was there is unharmed.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        self.image().save(path)
    }

    pub(crate) fn output<'a>(&'a self, extras: &'a Extras) -> Output<'a> {
        Output { film: &self.film, record: Record::of(self), tone: self.settings.display(), extras }
    }
}
