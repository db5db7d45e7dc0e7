//! What the samples of one tile of cells give to the pixels under the filter.

use glam::{DVec4, Vec2, Vec4};

use super::TILE;
use super::layer_patch::{LayerPatch, LayerSample};
use super::sizes::REACH;
use crate::sampling::{Footprint, TAPS};

/// The pixels that a tile of cells reaches, along a side.
pub(super) const SIDE: usize = TILE + 2 * REACH;

/// In double precision, so that it still moves after 10⁸ samples.
pub(crate) struct Patch {
    /// Radiance and alpha, each times its weight.
    pub(super) sums: [[[f64; 4]; SIDE]; SIDE],
    pub(super) weights: [[f64; SIDE]; SIDE],
    /// The samples of each cell.
    pub counts: [u32; TILE * TILE],
    pub layers: LayerPatch,
}

impl Patch {
    pub const BLANK: Self = Self {
        sums: [[[0.0; 4]; SIDE]; SIDE],
        weights: [[0.0; SIDE]; SIDE],
        counts: [0; TILE * TILE],
        layers: LayerPatch::BLANK,
    };

    /// Adds a sample that lies at `place` in its cell's unit square. Every cell counts the same, however
    /// many samples it takes.
    #[inline(always)]
    pub fn splat(&mut self, footprint: &Footprint, slot: usize, place: Vec2, sample: Vec4) {
        let (left, across) = footprint.taps(place.x);
        let (top, down) = footprint.taps(place.y);
        let (left, top) = (left + slot % TILE, top + slot / TILE);
        let across = across.as_dvec4();
        let down = down.as_dvec4() / f64::from(self.counts[slot]);
        let sample = sample.as_dvec4();
        for (y, down) in (top..).zip(down.to_array()) {
            let weights = across * down;
            let row = &mut self.weights[y][left..][..TAPS];
            (DVec4::from_slice(row) + weights).write_to_slice(row);
            for (sum, weight) in self.sums[y][left..][..TAPS].iter_mut().zip(weights.to_array()) {
                *sum = (DVec4::from(*sum) + sample * weight).into();
            }
        }
    }

    /// The same sample's part in the layers.
    pub fn splat_layers(
        &mut self,
        footprint: &Footprint,
        slot: usize,
        place: Vec2,
        sample: LayerSample<'_>,
    ) {
        let [(left, across), (top, down)] = [place.x, place.y].map(|it| footprint.taps(it));
        let corner = (top + slot / TILE) * SIDE + left + slot % TILE;
        let down = down.as_dvec4() / f64::from(self.counts[slot]);
        let places: [_; TAPS * TAPS] = std::array::from_fn(|tap| {
            let (x, y) = (tap % TAPS, tap / TAPS);
            (corner + y * SIDE + x, f64::from(across[x]) * down[y])
        });
        self.layers.add(&places, sample);
    }
}
