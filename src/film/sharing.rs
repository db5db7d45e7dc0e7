//! A pass in which each sample goes to every pixel under the filter.
//!
//! A tile of pixels waits for the patches of its four tiles of cells, and then takes the pass as one batch.
//! So the order of the threads changes no bit, a pass that breaks off leaves only whole tiles, and the
//! scatter between batches still tells a pixel's error.
//!
//! A pixel is Σ f L / Σ f, in which the weights f follow from the samples' places alone.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use glam::{DVec3, DVec4, Vec3};

use super::cells::Cells;
use super::patch::{Patch, SIDE};
use super::pixel::Pixel;
use super::sizes::REACH;
use super::splats::Splats;
use super::{Film, TILE};
use crate::sync::lock;

pub(crate) struct Patchwork<'a> {
    film: &'a Film,
    cells: Cells,
    /// The pass's part of the schedule, and its weight.
    samples: Range<u32>,
    weight: f64,
    splats: Option<&'a Splats>,
    /// By the film's tile and its corner. Cells are traced row by row, so few tiles wait.
    waiting: Mutex<HashMap<usize, [Option<Arc<Patch>>; 4]>>,
}

impl<'a> Patchwork<'a> {
    pub fn new(
        film: &'a Film,
        cells: Cells,
        samples: Range<u32>,
        weight: f64,
        splats: Option<&'a Splats>,
    ) -> Self {
        Self { film, cells, samples, weight, splats, waiting: Mutex::default() }
    }

    /// Takes the patch of a tile of cells, and adds the pass to the film wherever that completes it.
    pub fn add(&self, tile: usize, patch: Patch) {
        let patch = Arc::new(patch);
        for (served, corner) in self.cells.served(tile) {
            let mut waiting = lock(&self.waiting);
            let patches = waiting.entry(served).or_default();
            patches[corner] = Some(patch.clone());
            if let [Some(a), Some(b), Some(c), Some(d)] = patches.clone() {
                waiting.remove(&served);
                drop(waiting);
                self.develop(served, [&a, &b, &c, &d]);
            }
        }
    }

    fn develop(&self, tile: usize, patches: [&Patch; 4]) {
        let (is_layered, mut parts) = (!self.film.layers.is_empty(), Vec::new());
        self.film.update_layered(tile, |slot, place, pixel, mut layers| {
            // After an interruption some pixels are ahead of others.
            if pixel.position > self.samples.start {
                return;
            }
            // Counted from the corner of the first tile of cells.
            let (x, y) = (
                slot % TILE + self.cells.shift.x as usize,
                slot / TILE + self.cells.shift.y as usize,
            );
            let (mut sum, mut weight) = (DVec4::ZERO, 0.0);
            for (corner, patch) in patches.iter().enumerate() {
                let column = (x + REACH).wrapping_sub(corner % 2 * TILE);
                let row = (y + REACH).wrapping_sub(corner / 2 * TILE);
                if column < SIDE && row < SIDE {
                    sum += DVec4::from(patch.sums[row][column]);
                    weight += patch.weights[row][column];
                    if is_layered {
                        parts.push((&patch.layers, row * SIDE + column));
                    }
                }
            }
            let own = patches[x / TILE + 2 * (y / TILE)].counts[x % TILE + y % TILE * TILE];
            let splatted =
                self.splats.map_or(DVec3::ZERO, |it| it.at(place.x as usize, place.y as usize));
            pixel.merge(&Pixel::of_batch(
                sum / weight + splatted.extend(0.0),
                self.weight * weight,
                own,
                self.samples.end,
            ));
            if is_layered {
                let splatted =
                    |layer| self.splats.map_or(Vec3::ZERO, |it| it.in_layer(layer, place));
                layers.add_batch((&parts, weight), splatted, self.weight * weight / pixel.weight);
                parts.clear();
            }
        });
    }
}
