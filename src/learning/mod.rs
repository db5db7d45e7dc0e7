//! What a render learns of a scene's light as it goes, region by region.
//!
//! Within a pass the advice is fixed and samples are only noted; between passes the notes become new
//! advice. Advice decides where samples go, and each is divided by the density or count that it was
//! really drawn with, so bad advice makes noise and never bias.

mod directions;
mod effort;
mod octree;
mod visibility;

use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use crate::light::Preferences;
use crate::math::memory::{on_huge_pages, prefetch};
use crate::math::{Bounds, Rgb, Vector};

pub(crate) use directions::{Directions, Face};

use directions::DirectionNotes;
use effort::{Moments, Worth};
use octree::{Octree, Place};
use visibility::BranchNotes;

/// A region takes about 1.3 kB, and as much again in each notebook.
const MOST_REGIONS: usize = 8192;

/// A region is cut once it has seen this many vertices, times the root of the samples per pixel.
const CROWD: f32 = 2000.0;

/// Threads that shared their notes would wait on each other's caches, so each has a notebook. Threads
/// beyond this many take no notes.
const MOST_NOTEBOOKS: usize = 16;

/// Lobes narrower than this see another light than matte surfaces do, and are kept apart.
pub(crate) const GLOSSY: f32 = 0.25;

pub(crate) struct Knowledge {
    octree: Octree,
    regions: Vec<Region>,
    /// For each region: all that has been noted, the older the fainter.
    memory: Vec<Notes>,
    notebooks: Vec<Mutex<Vec<Notes>>>,
}

/// The advice for surfaces that lie close together and face much the same way.
#[derive(Clone, Default)]
#[repr(C)]
pub(crate) struct Region {
    /// The mean of scattered light on a white surface.
    pub scattered_mean: Rgb,
    /// Its page in a notebook.
    pub index: usize,
    pub direct: Option<Worth>,
    pub scattered: Option<Worth>,
    /// Of the scattered rays that are to be guided.
    pub guided_share: f32,
    pub preferences: Option<Preferences>,
    /// Where it hangs in the octree, if it can be cut further.
    place: Option<Place>,
    pub directions: Directions,
}

/// Sums over the samples in a region.
#[derive(Clone, Default)]
#[repr(C, align(64))]
pub(crate) struct Notes {
    /// Vertices in each octant.
    pub visits: [f32; 8],
    pub direct: Moments,
    pub scattered: Moments,
    /// Scattered light, and the albedos that reflected it.
    pub colors: [[f32; 4]; 2],
    pub branches: BranchNotes,
    pub directions: DirectionNotes,
}

impl Notes {
    #[inline(always)]
    pub fn note_colors(&mut self, colors: [Rgb; 2]) {
        for (sum, color) in self.colors.iter_mut().zip(colors) {
            *sum = (glam::Vec4::from(*sum) + color.0.extend(0.0)).into();
        }
    }

    fn sums(&mut self) -> [&mut [f32]; 7] {
        let DirectionNotes { outcomes, light } = &mut self.directions;
        [
            &mut self.visits,
            &mut self.direct.0,
            &mut self.scattered.0,
            self.colors.as_flattened_mut(),
            self.branches.0.as_flattened_mut(),
            outcomes,
            light.as_flattened_mut(),
        ]
    }

    /// Leaves `fresh` blank. Sums stay finite whatever was noted.
    fn take_in(&mut self, fresh: &mut Self) {
        for (sums, terms) in self.sums().into_iter().zip(fresh.sums()) {
            sums.iter_mut()
                .zip(terms)
                .for_each(|(sum, term)| *sum = (*sum + std::mem::take(term)).min(1e34));
        }
    }
}

fn fade(sums: &mut [f32], kept: f32) {
    // Cut off before they become subnormal, and slow.
    sums.iter_mut().for_each(|sum| *sum = if *sum > 1e-30 { *sum * kept } else { 0.0 });
}

impl Knowledge {
    pub fn new(bounds: &Bounds, threads: usize) -> Self {
        let (octree, roots) = Octree::new(bounds, 2 * Face::COUNT);
        let mut regions = on_huge_pages(MOST_REGIONS);
        regions.extend(roots.enumerate().map(|(index, place)| Region {
            index,
            place: Some(place),
            ..Region::default()
        }));
        let blank = || {
            let mut notes = on_huge_pages(MOST_REGIONS);
            notes.resize(regions.len(), Notes::default());
            notes
        };
        let notebooks = (0..threads.min(MOST_NOTEBOOKS)).map(|_| Mutex::new(blank())).collect();
        Self { memory: blank(), notebooks, octree, regions }
    }

    /// The region of a vertex, and its octant there.
    #[inline(always)]
    pub fn region(&self, position: Vector, face: Face, is_glossy: bool) -> (&Region, usize) {
        let (index, octant) = self.octree.find(2 * face.index() + usize::from(is_glossy), position);
        prefetch(&self.regions[index].directions);
        (&self.regions[index], octant)
    }

    pub fn notebook(&self, thread: usize) -> Option<MutexGuard<'_, Vec<Notes>>> {
        Some(self.notebooks.get(thread)?.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Turns notes into advice. `samples` per pixel have been taken so far.
    pub fn digest(&mut self, samples: u32) {
        let mut notebooks = Vec::from_iter(
            self.notebooks.iter_mut().filter_map(|notebook| notebook.get_mut().ok()),
        );
        for notebook in &mut notebooks {
            self.memory
                .par_iter_mut()
                .zip(&mut **notebook)
                .with_min_len(64)
                .for_each(|(notes, fresh)| notes.take_in(fresh));
        }
        self.regions.par_iter_mut().zip(&mut self.memory).with_min_len(32).for_each(
            |(region, notes)| {
                region.direct = notes.direct.digest().or(region.direct);
                region.scattered = notes.scattered.digest().or(region.scattered);
                let [light, albedo] = notes.colors.map(|sum| Vector::from_slice(&sum));
                region.scattered_mean = Rgb(light / (albedo + 1e-3)).max(Rgb::BLACK);
                region.preferences = notes.branches.digest().or(region.preferences);
                region.guided_share =
                    notes.directions.digest(&mut region.directions).unwrap_or(region.guided_share);
            },
        );
        // Regions shrink as samples come in, and each gets more of them too (Müller et al. 2017).
        let crowded = CROWD * (samples as f32).sqrt();
        for index in 0..self.regions.len() {
            let visits = self.memory[index].visits;
            if visits.iter().sum::<f32>() > crowded && self.regions.len() + 8 <= MOST_REGIONS {
                self.cut(index, visits.map(|count| count > crowded / 50.0));
            }
        }
        for notebook in self.notebooks.iter_mut().filter_map(|notebook| notebook.get_mut().ok()) {
            notebook.resize(self.regions.len(), Notes::default());
        }
    }

    /// The busy octants become regions that start from this one's knowledge; the others stay in it.
    fn cut(&mut self, parent: usize, busy: [bool; 8]) {
        let Some(place) = self.regions[parent].place.take() else { return };
        self.memory[parent].sums().into_iter().for_each(|sums| fade(sums, 0.1));
        self.memory[parent].visits = [0.0; 8];
        for (place, _) in self.octree.cut(place).zip(busy).filter(|(_, busy)| *busy) {
            let index = self.regions.len();
            self.octree.assign(place, index);
            self.regions.push(Region {
                index,
                place: place.can_be_cut().then_some(place),
                ..self.regions[parent].clone()
            });
            self.memory.push(self.memory[parent].clone());
        }
    }
}
