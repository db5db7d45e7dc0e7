//! An EXR as its own checkpoint: read back to go on rendering, or to merge with others.

use std::path::Path;

use super::channels::{self, FEATURES, STATE, pixel};
use super::image::{Image, UNKNOWN};
use super::record::Source;
use super::{Record, Render, memory};
use crate::error::{Error, Place, Result};
use crate::film::{Film, TILE};
use crate::integrator::{Features, View};
use crate::math::{Transform, Vector};
use crate::picture::exr::{self, Layers};
use crate::scene::Revision;

/// As a film is filled from its end, the file's channels are cut short after so many tiles.
const TILES_BETWEEN_CUTS: usize = 4096;

impl Image {
    /// Reads an EXR that Lucerna has written, unless that is of half floats.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let words = || ["reading it".into(), String::new()];
        memory::check(exr::unpacked_size(path).unwrap_or(0), words)
            .map_err(|error| error.or_at(&Place::file(path)))?;
        let mut layers = Layers::open(path)?;
        let mut record = Record::read(layers.windows, &layers.attributes)
            .map_err(|error| error.or_at(&Place::file(path)))?;
        let contents = channels::of_layers(&record.layers);
        let of_layers = contents.iter().map(|(name, _)| name.as_str());
        let names = ["R", "G", "B", "A"].into_iter().chain(STATE).chain(of_layers);
        let mut planes = Vec::new();
        for name in names {
            planes.push(layers.take(name).ok_or_else(|| {
                let what = if planes.len() < 4 + STATE.len() {
                    "`state.*` channels are".into()
                } else {
                    format!("channel {name:?} is")
                };
                Error::in_file(
                    path,
                    format!("its {what} gone, so it holds no samples to go on from"),
                )
            })?);
        }
        if planes.iter().flatten().any(|value| !value.is_finite()) {
            return Err(Error::in_file(
                path,
                "it is damaged: some of its samples are not finite numbers",
            ));
        }
        let [width, height] = record.windows.data;
        let film = Film::with_layers(width, height, record.look().exposure, record.layers.clone());
        for tile in (0..film.tile_count()).rev() {
            film.update_layered(tile, |_, place, blank, mut layers| {
                let index = place.y as usize * width + place.x as usize;
                let mut values = planes.iter().map(|plane| plane[index]);
                let mut next = |_| values.next().unwrap_or_default();
                *blank = pixel(std::array::from_fn(&mut next), std::array::from_fn(&mut next));
                contents
                    .iter()
                    .zip(values)
                    .for_each(|((_, it), value)| it.restore(value, blank, &mut layers));
            });
            // A large picture would not fit twice.
            if tile % TILES_BETWEEN_CUTS == 0 {
                for plane in &mut planes {
                    plane.truncate(tile.div_ceil(width.div_ceil(TILE)) * TILE * width);
                    plane.shrink_to_fit();
                }
            }
        }
        // A file that was saved before its first sample holds no old ones.
        if film.summary().samples == 0 {
            record.revision.number = Revision::CURRENT;
        }
        let features = layers.take_all(FEATURES).map(|planes| {
            let of_pixel = |(index, has_samples): (usize, bool)| {
                let [r, g, b, x, y, z, depth] = planes.each_ref().map(|plane| plane[index]);
                let features = Features { albedo: [r, g, b], normal: [x, y, z], depth, cost: 0.0 };
                if has_samples { features } else { UNKNOWN }
            };
            let have_samples = film.map(|pixel| pixel.weight > 0.0).into_iter().enumerate();
            Vec::from_iter(have_samples.map(of_pixel)).into()
        });
        Ok(Self { record, film, features })
    }
}

impl Render {
    pub(crate) fn resume_file(&mut self, path: &Path) -> Result<()> {
        self.resume(Image::open(path)?).map_err(|error| error.or_at(&Place::file(path)))
    }

    /// Goes on from the samples of an image, in the place of its own. They must be of this very render. A scene that
    /// names no camera takes the image's.
    pub fn resume(&mut self, saved: Image) -> Result<()> {
        let camera = self.camera.clone();
        let mut excused: &[&str] = &[];
        // Framing follows the scene's bounds, which another release may find slightly differently.
        if self.scene.0.notes.default_camera {
            let damaged = || Error::new("the camera in its header is damaged");
            self.camera = saved.record.camera().ok_or_else(damaged)?;
            if saved.record.setting("origin").is_none() && self.scene.0.origin != Vector::ZERO {
                self.camera.transform(&Transform::from_translation((-self.scene.0.origin).into()));
                excused = &["origin", "camera"];
            }
        }
        let wanted = Record::of(self);
        let in_sources = || in_sources(&saved.record.sources, &wanted.sources[0]);
        if let Some(difference) = saved.record.difference(&wanted, excused).or_else(in_sources) {
            self.camera = camera;
            return Err(Error::new(format!("cannot resume it: {difference}")));
        }
        self.view = View::new(&self.scene.0, &self.camera, &self.settings);
        self.inherited_samples = saved.film.summary().samples;
        self.inherited_shortfall = saved.record.shortfall;
        self.least_sharing = self.least_sharing.max(saved.record.sharing);
        self.is_splatted |= saved.record.is_splatted;
        self.revision.merge(saved.record.revision);
        self.film = saved.film;
        self.film.set_exposure(self.settings.exposure);
        self.start_afresh();
        Ok(())
    }
}

/// Stitched crops of one seed and shard are one render, whose missing pixels lag behind.
fn in_sources(saved: &[Source], wanted: &Source) -> Option<String> {
    let Source { seed, shard, .. } = *saved.first()?;
    if saved.iter().any(|other| (other.seed, other.shard) != (seed, shard)) {
        Some("it is merged from several renders; resume those, or merge it with a render of a new seed".into())
    } else if seed != wanted.seed {
        Some(format!("the seed differs: {seed} against {}", wanted.seed))
    } else {
        let [saved, wanted] = [shard, wanted.shard].map(|it| format!("{}/{}", it.index, it.count));
        (saved != wanted).then(|| format!("the shard differs: {saved} against {wanted}"))
    }
}
