//! What the samples of one tile of cells give to the layers, and how a pixel takes that in.

use glam::{DVec3, Vec3};

use super::matte::Matte;
use super::sizes::{REACH, TILE};

/// The pixels that a tile of cells reaches.
const PLACES: usize = (TILE + 2 * REACH).pow(2);

/// One sample's part in the layers.
#[derive(Clone, Copy)]
pub(crate) struct LayerSample<'a> {
    /// For each layer that is sampled.
    pub values: &'a [Vec3],
    /// Of the object and the material that it shows.
    pub ids: Option<[u32; 2]>,
}

/// Sums of weighted samples. A layer takes memory once it has any.
pub(crate) struct LayerPatch {
    planes: Vec<Option<Box<[DVec3; PLACES]>>>,
    coverages: Vec<([u32; 2], Box<[f64; PLACES]>)>,
}

impl LayerPatch {
    pub const BLANK: Self = Self { planes: Vec::new(), coverages: Vec::new() };

    /// To each of these places, with its weight.
    pub fn add(&mut self, places: &[(usize, f64)], sample: LayerSample<'_>) {
        self.planes.resize(sample.values.len(), None);
        for (plane, value) in self.planes.iter_mut().zip(sample.values) {
            if *value != Vec3::ZERO {
                let plane = plane.get_or_insert_with(|| [DVec3::ZERO; PLACES].into());
                places
                    .iter()
                    .for_each(|&(place, weight)| plane[place] += value.as_dvec3() * weight);
            }
        }
        let Some(ids) = sample.ids else { return };
        let known = self.coverages.iter().rposition(|(known, _)| *known == ids);
        let (_, coverage) = match known {
            Some(known) => &mut self.coverages[known],
            None => self.coverages.push_mut((ids, [0.0; PLACES].into())),
        };
        places.iter().for_each(|&(place, weight)| coverage[place] += weight);
    }
}

/// The layers of one pixel. Both lists are empty in a film that has none.
pub(crate) struct PixelLayers<'a> {
    pub values: &'a [Vec3],
    pub mattes: &'a [Matte],
}

/// The same, to be changed.
pub(crate) struct PixelLayersMut<'a> {
    pub values: &'a mut [Vec3],
    pub mattes: &'a mut [Matte],
    /// How many of the values are means of samples.
    pub(super) sampled: usize,
}

impl PixelLayersMut<'_> {
    /// Takes in a batch that has the share `blend` of the pixel's weight. It is what these places of patches
    /// hold, over `weight`, and what has been `splatted` into each layer.
    pub fn add_batch(
        &mut self,
        (parts, weight): (&[(&LayerPatch, usize)], f64),
        splatted: impl Fn(usize) -> Vec3,
        blend: f64,
    ) {
        for (layer, value) in self.values[..self.sampled].iter_mut().enumerate() {
            let of_part = |(patch, place): &(&LayerPatch, usize)| {
                Some(patch.planes.get(layer)?.as_ref()?[*place])
            };
            let batch = parts.iter().filter_map(of_part).sum::<DVec3>() / weight
                + splatted(layer).as_dvec3();
            *value = value.as_dvec3().lerp(batch, blend).as_vec3();
        }
        for (kind, matte) in self.mattes.iter_mut().enumerate() {
            let coverages = parts.iter().flat_map(|&(patch, place)| {
                patch
                    .coverages
                    .iter()
                    .map(move |(ids, sums)| (ids[kind], (sums[place] / weight) as f32))
            });
            matte.blend(coverages, blend as f32);
        }
    }

    /// Moves by the share `blend` towards the same pixel of another film.
    pub fn blend(&mut self, other: &PixelLayers<'_>, blend: f64) {
        for (ours, theirs) in self.values.iter_mut().zip(other.values) {
            *ours = ours.as_dvec3().lerp(theirs.as_dvec3(), blend).as_vec3();
        }
        for (ours, theirs) in self.mattes.iter_mut().zip(other.mattes) {
            ours.blend(theirs.0.into_iter(), blend as f32);
        }
    }
}
