//! Merges renders of one picture: more samples for the same pixels, or other crops of it.

use std::collections::BTreeSet;
use std::sync::Arc;

use glam::UVec2;

use super::image::{Image, UNKNOWN};
use super::record::Source;
use crate::error::{Error, Result};
use crate::film::Film;
use crate::limits;
use crate::scene::Shard;

/// These change the noise or the pixels, and not what those converge to.
const EXCUSED: [&str; 3] = ["sampler", "guiding", "crop"];

/// `place` lies in the whole picture.
fn contains([left, top, width, height]: [u32; 4], place: UVec2) -> bool {
    place.x.wrapping_sub(left) < width && place.y.wrapping_sub(top) < height
}

/// Whether some pixel lies in all of them.
fn overlap(regions: &[[u32; 4]]) -> bool {
    let corner =
        regions.iter().map(|region| UVec2::from_slice(region)).fold(UVec2::ZERO, UVec2::max);
    regions.iter().all(|&region| contains(region, corner))
}

impl Image {
    /// Takes in the samples of another render of the same picture: another seed, shard or crop. If the crops differ, it
    /// becomes as large as the whole picture.
    ///
    /// Where two crops of one seed overlap they hold the same samples, and the one with more is kept. So crops that
    /// overlap must be merged before other seeds are.
    pub fn merge(&mut self, other: &Self) -> Result<()> {
        if let Some(difference) = self.record.difference(&other.record, &EXCUSED) {
            return Err(Error::new(format!(
                "it is not a render of the same image as those before it: {difference}"
            )));
        }
        let repeated = self.repeated_regions(other)?;
        if self.record.windows != other.record.windows {
            [&*self, other].into_iter().try_for_each(Self::check_windows)?;
            self.uncrop();
        }
        self.take_pixels(other, &repeated);

        let (ours, theirs) = (&mut self.record, &other.record);
        ours.sources.extend(&theirs.sources);
        ours.sources.sort_unstable();
        ours.sharing = ours.sharing.max(theirs.sharing);
        ours.is_splatted |= theirs.is_splatted;
        ours.shortfall = ours.shortfall.take().or(theirs.shortfall.clone());
        ours.revision.merge(theirs.revision.clone());
        Ok(())
    }

    /// Pairs of overlapping regions that have had the same samples. It fails if they are one.
    fn repeated_regions(&self, other: &Self) -> Result<Vec<[[u32; 4]; 2]>> {
        let mut pairs = Vec::new();
        for theirs in &other.record.sources {
            for ours in self.record.sources.iter().filter(|ours| ours.repeats(theirs)) {
                if ours.region == theirs.region {
                    let Source { seed, shard: Shard { index, count }, .. } = theirs;
                    let advice = "render each part with another --seed or --crop, or as another --shard of the same count";
                    return Err(Error::new(format!(
                        "it repeats the same samples (seed {seed}, shard {index}/{count}); {advice}"
                    )));
                }
                let pair = [ours.region, theirs.region];
                if !overlap(&pair) {
                    continue;
                }
                // A pixel does not know which of its samples came from where.
                let shares = [self, other].map(|image| image.shares_within(pair));
                if shares[0] != shares[1] && shares.iter().any(|shares| shares.len() > 1) {
                    return Err(Error::new(format!(
                        "it overlaps a crop of the seed {} whose samples are mixed with others; merge the crops of each seed and shard first",
                        ours.seed
                    )));
                }
                pairs.push(pair);
            }
        }
        Ok(pairs)
    }

    /// The seeds and shards that have samples where both regions lie.
    fn shares_within(&self, [a, b]: [[u32; 4]; 2]) -> BTreeSet<(u64, Shard)> {
        let sources = self.record.sources.iter().filter(|source| overlap(&[a, b, source.region]));
        sources.map(|source| (source.seed, source.shard)).collect()
    }

    fn check_windows(&self) -> Result<()> {
        let [width, height] = self.record.windows.display.map(|side| side as u64);
        let [left, top, across, down] = self.region().map(u64::from);
        if left + across > width || top + down > height {
            return Err(Error::new("its pixels lie outside the picture"));
        }
        limits::RENDER_PIXELS.check_area(width, height)
    }

    fn uncrop(&mut self) {
        let (mut record, Film { layers, .. }) = (self.record.clone(), &self.film);
        record.uncrop();
        if record.windows != self.record.windows {
            let [width, height] = record.windows.data;
            let film = Film::with_layers(width, height, self.film.exposure(), layers.clone());
            let part = std::mem::replace(self, Self { record, film, features: None });
            self.take_pixels(&part, &[]);
        } else {
            self.record = record;
        }
    }

    /// `other` lies within it.
    fn take_pixels(&mut self, other: &Self, repeated: &[[[u32; 4]; 2]]) {
        let [corner, their_corner] =
            [&*self, other].map(|image| UVec2::from_slice(&image.region()));
        let (film, region) = (&self.film, other.region());
        let in_picture = |place: UVec2| place.wrapping_add(corner);
        let is_covered =
            |&tile: &usize| film.places(tile).any(|(_, it)| contains(region, in_picture(it)));
        for tile in (0..film.tile_count()).filter(is_covered) {
            film.update_layered(tile, |_, place, pixel, mut layers| {
                let place = in_picture(place);
                if !contains(region, place) {
                    return;
                }
                let (their_tile, slot) = other.film.locate(place.wrapping_sub(their_corner));
                let theirs = other.film.tile(their_tile);
                let added = &theirs.pixels[slot];
                let is_repeated =
                    repeated.iter().any(|pair| pair.iter().all(|&it| contains(it, place)));
                if added.weight == 0.0 || is_repeated && added.samples <= pixel.samples {
                    return;
                } else if is_repeated {
                    *pixel = Default::default();
                }
                pixel.merge(added);
                layers.blend(&theirs.layers(slot), added.weight / pixel.weight);
            });
        }

        let Some(theirs) = &other.features else { return };
        let ours =
            self.features.get_or_insert_with(|| vec![UNKNOWN; film.width * film.height].into());
        let shift = their_corner.wrapping_sub(corner);
        let rows = Arc::make_mut(ours).chunks_mut(film.width).skip(shift.y as usize);
        for (ours, theirs) in rows.zip(theirs.chunks(other.film.width)) {
            let pairs = ours[shift.x as usize..].iter_mut().zip(theirs);
            pairs.filter(|(ours, _)| ours.cost.is_nan()).for_each(|(ours, theirs)| *ours = *theirs);
        }
    }
}
