//! The picture as it accumulates, with the error of every pixel.

mod cells;
mod correlation;
mod layer_patch;
mod layer_set;
mod matte;
mod patch;
mod pixel;
mod relative;
mod schedule;
mod sharing;
mod sizes;
mod splats;
#[cfg(test)]
mod tests;
mod weave;

use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard};

use glam::{UVec2, Vec3};

use crate::math::memory::expect_small_block;
use crate::sync::lock;

pub(crate) use cells::Cells;
pub(crate) use correlation::Correlation;
pub(crate) use layer_patch::{LayerPatch, LayerSample, PixelLayers, PixelLayersMut};
pub(crate) use layer_set::LayerSet;
pub(crate) use matte::{Matte, RANKS};
pub(crate) use patch::Patch;
pub(crate) use pixel::{Batch, Pixel};
pub(crate) use relative::{DARK, DarkFloor};
pub(crate) use schedule::Schedule;
pub(crate) use sharing::Patchwork;
pub(crate) use sizes::TILE;
pub(crate) use splats::Splats;
pub(crate) use weave::{Strands, Weave};

/// Tiles lock one by one, so the picture can be shown or saved while it is being rendered. A clone shares each tile
/// until one of the two changes it.
pub(crate) struct Film {
    pub width: usize,
    pub height: usize,
    pub layers: LayerSet,
    tiles: Vec<Mutex<Arc<Tile>>>,
    /// The bits of an `f32`, in stops. It changes relative errors, and no pixel.
    exposure: AtomicU32,
}

#[derive(Clone)]
pub(crate) struct Tile {
    pub pixels: [Pixel; TILE * TILE],
    /// Of the layers, pixel by pixel.
    values: Box<[Vec3]>,
    mattes: Box<[Matte]>,
    summary: Summary,
}

impl Tile {
    pub fn layers(&self, slot: usize) -> PixelLayers<'_> {
        PixelLayers {
            values: &self.values[part(slot, self.values.len())],
            mattes: &self.mattes[part(slot, self.mattes.len())],
        }
    }
}

/// A pixel's, in a tile's list of this length.
fn part(slot: usize, length: usize) -> Range<usize> {
    let each = length / (TILE * TILE);
    slot * each..(slot + 1) * each
}

impl Clone for Film {
    fn clone(&self) -> Self {
        Self {
            layers: self.layers.clone(),
            tiles: (0..self.tile_count()).map(|tile| self.tile(tile).clone().into()).collect(),
            exposure: self.exposure.load(Relaxed).into(),
            ..*self
        }
    }
}

/// Sums over pixels.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Summary {
    pub samples: u64,
    /// Of error² / (value² + floor), averaged over the channels; NaN while a pixel has no error yet.
    pub relative_variance: f64,
    pub is_lit: bool,
    /// How far in the schedule the hindmost pixel is, and the foremost.
    pub position: u32,
    pub foremost: u32,
}

impl Summary {
    const EMPTY: Self =
        Self { samples: 0, relative_variance: 0.0, is_lit: false, position: u32::MAX, foremost: 0 };

    #[inline(always)]
    fn of(pixel: &Pixel, floor: DarkFloor) -> Self {
        let relative_variance = pixel.relative_variance(floor).unwrap_or(f64::NAN);
        Self {
            samples: pixel.samples.into(),
            relative_variance,
            is_lit: !pixel.value().is_black(),
            position: pixel.position,
            foremost: pixel.position,
        }
    }

    /// The root of the mean over so many pixels, once each has an error.
    pub fn relative_error(&self, pixels: f64) -> Option<f64> {
        let error = (self.relative_variance / pixels).sqrt();
        error.is_finite().then_some(error)
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        Self {
            samples: self.samples + other.samples,
            relative_variance: self.relative_variance + other.relative_variance,
            is_lit: self.is_lit || other.is_lit,
            position: self.position.min(other.position),
            foremost: self.foremost.max(other.foremost),
        }
    }
}

impl Film {
    #[cfg(test)]
    pub fn new(width: usize, height: usize, exposure: f32) -> Self {
        Self::with_layers(width, height, exposure, LayerSet::default())
    }

    pub fn with_layers(width: usize, height: usize, exposure: f32, layers: LayerSet) -> Self {
        let blank = Arc::new(Tile {
            pixels: [Pixel::default(); TILE * TILE],
            values: vec![Vec3::ZERO; TILE * TILE * layers.count()].into(),
            mattes: vec![Matte::default(); TILE * TILE * layers.matte_count()].into(),
            summary: Summary::of(&Pixel::default(), DarkFloor::at(exposure)),
        });
        let tiles = std::iter::repeat_n(blank, width.div_ceil(TILE) * height.div_ceil(TILE));
        let tiles = tiles.map(Mutex::new).collect();
        Self { width, height, layers, tiles, exposure: exposure.to_bits().into() }
    }

    /// For each pixel of a film with these layers.
    pub fn bytes_per_pixel(layers: &LayerSet) -> usize {
        size_of::<Pixel>()
            + layers.count() * size_of::<Vec3>()
            + layers.matte_count() * size_of::<Matte>()
    }

    /// In stops.
    pub fn exposure(&self) -> f32 {
        f32::from_bits(self.exposure.load(Relaxed))
    }

    /// Judges the errors anew, for a picture that is shown so many stops brighter.
    pub fn set_exposure(&self, stops: f32) {
        if self.exposure.swap(stops.to_bits(), Relaxed) != stops.to_bits() {
            (0..self.tile_count()).for_each(|tile| self.update(tile, |_, _, _| {}));
        }
    }

    pub fn dark_floor(&self) -> DarkFloor {
        DarkFloor::at(self.exposure())
    }

    pub fn tile_count(&self) -> usize {
        self.tiles.len()
    }

    /// A tile's pixels: the slot of each in the tile, and its place in the film.
    pub fn places(&self, tile: usize) -> impl Iterator<Item = (usize, UVec2)> + use<> {
        let columns = self.width.div_ceil(TILE);
        let size = UVec2::new(self.width as u32, self.height as u32);
        let corner = UVec2::new((tile % columns * TILE) as u32, (tile / columns * TILE) as u32);
        let place = move |slot: usize| {
            (slot, corner + UVec2::new((slot % TILE) as u32, (slot / TILE) as u32))
        };
        (0..TILE * TILE).map(place).filter(move |(_, place)| place.cmplt(size).all())
    }

    pub fn tile(&self, tile: usize) -> MutexGuard<'_, Arc<Tile>> {
        lock(&self.tiles[tile])
    }

    /// Changes each pixel of a tile, all at one moment as others see it.
    pub fn update(&self, index: usize, mut change: impl FnMut(usize, UVec2, &mut Pixel)) {
        self.update_layered(index, |slot, place, pixel, _| change(slot, place, pixel));
    }

    /// The same with each pixel's layers.
    pub fn update_layered(
        &self,
        index: usize,
        mut change: impl FnMut(usize, UVec2, &mut Pixel, PixelLayersMut<'_>),
    ) {
        let mut tile = self.tile(index);
        if Arc::strong_count(&tile) > 1 {
            expect_small_block(TILE * TILE * Self::bytes_per_pixel(&self.layers));
        }
        let Tile { pixels, values, mattes, summary } = Arc::make_mut(&mut tile);
        // Read under the lock, so that a change of exposure cannot miss this tile.
        let (floor, sampled) = (self.dark_floor(), self.layers.sampled_count());
        for (slot, place) in self.places(index) {
            let (of_values, of_mattes) = (part(slot, values.len()), part(slot, mattes.len()));
            let (values, mattes) = (&mut values[of_values], &mut mattes[of_mattes]);
            change(slot, place, &mut pixels[slot], PixelLayersMut { values, mattes, sampled });
        }
        // In a loop of its own, since reading a pixel that has only just been written stalls the processor.
        let each = self.places(index).map(|(slot, _)| Summary::of(&pixels[slot], floor));
        *summary = each.fold(Summary::EMPTY, Summary::and);
    }

    pub fn summary(&self) -> Summary {
        (0..self.tiles.len()).map(|tile| self.tile(tile).summary).fold(Summary::EMPTY, Summary::and)
    }

    /// The nearest place in the schedule beyond `position` that some pixel has reached.
    pub fn position_after(&self, position: u32) -> Option<u32> {
        let in_tile = |index: usize| {
            let tile = self.tile(index);
            let pixels = tile.pixels.iter().take_while(|_| tile.summary.foremost > position);
            pixels.map(|pixel| pixel.position).filter(|&reached| reached > position).min()
        };
        (0..self.tiles.len()).filter_map(in_tile).min()
    }

    /// A pixel's tile, and its slot there.
    pub fn locate(&self, place: UVec2) -> (usize, usize) {
        let (x, y) = (place.x as usize, place.y as usize);
        (y / TILE * self.width.div_ceil(TILE) + x / TILE, y % TILE * TILE + x % TILE)
    }

    pub fn pixel(&self, x: usize, y: usize) -> Pixel {
        let (tile, slot) = self.locate(UVec2::new(x as u32, y as u32));
        self.tile(tile).pixels[slot]
    }

    /// Visits a row from left to right.
    pub fn read_row(&self, y: usize, mut visit: impl FnMut(usize, &Pixel)) {
        self.read_layered_row(y, |x, pixel, _| visit(x, pixel));
    }

    /// The same with each pixel's layers.
    pub fn read_layered_row(
        &self,
        y: usize,
        mut visit: impl FnMut(usize, &Pixel, PixelLayers<'_>),
    ) {
        let columns = self.width.div_ceil(TILE);
        for column in 0..columns {
            let tile = self.tile(y / TILE * columns + column);
            for (x, slot) in (column * TILE..self.width).zip(y % TILE * TILE..).take(TILE) {
                visit(x, &tile.pixels[slot], tile.layers(slot));
            }
        }
    }

    /// Every pixel in reading order, turned into something.
    pub fn map<T>(&self, convert: impl Fn(&Pixel) -> T) -> Vec<T> {
        let mut converted = Vec::with_capacity(self.width * self.height);
        (0..self.height).for_each(|y| self.read_row(y, |_, pixel| converted.push(convert(pixel))));
        converted
    }
}
