//! What a render learns of a scene's light as it goes, region by region.
//!
//! Within a pass the advice is fixed and samples are only tallied; between passes the tallies become
//! new advice. Advice decides where samples go, and each is divided by the density or count that it
//! was really drawn with, so bad advice makes noise and never bias.

mod directions;
mod effort;
mod octree;
mod tally;
mod visibility;

use rayon::prelude::*;

use crate::math::{Bounds, Vector};

pub(crate) use directions::{Directions, Face};
pub(crate) use effort::Worth;
pub(crate) use visibility::Visibility;

use octree::{Octree, Place};
use tally::Tally;

/// Keeps the memory under 24 MB.
const MOST_REGIONS: usize = 8192;

/// Lobes narrower than this see another light than matte surfaces do, and are kept apart.
pub(crate) const GLOSSY: f32 = 0.25;

pub(crate) struct Knowledge {
    octree: Octree,
    regions: Vec<Region>,
}

/// Surfaces that lie close together and face much the same way.
#[derive(Clone, Default)]
pub(crate) struct Region {
    pub direct: Worth,
    pub scattered: Worth,
    pub visibility: Visibility,
    pub directions: Directions,
    /// Where it hangs in the octree, if it can be cut further.
    place: Option<Place>,
    /// Vertices seen in each octant.
    visits: [Tally; 8],
}

impl Knowledge {
    pub fn new(bounds: &Bounds) -> Self {
        let (octree, roots) = Octree::new(bounds, 2 * Face::COUNT);
        Self {
            octree,
            regions: roots
                .map(|place| Region { place: Some(place), ..Region::default() })
                .collect(),
        }
    }

    /// The region of a vertex, which is counted if it `teaches`.
    #[inline(always)]
    pub fn region(&self, position: Vector, face: Face, is_glossy: bool, teaches: bool) -> &Region {
        let (index, octant) = self.octree.find(2 * face.index() + usize::from(is_glossy), position);
        let region = &self.regions[index];
        if teaches {
            region.visits[octant].add(1.0);
        }
        region
    }

    /// Turns tallies into advice. `samples` per pixel have been taken so far.
    pub fn digest(&mut self, samples: u32) {
        self.regions.par_iter_mut().with_min_len(32).for_each(|region| {
            region.direct.digest();
            region.scattered.digest();
            region.visibility.digest();
            region.directions.digest();
        });
        // Regions shrink as samples come in, and each gets more of them too (Müller et al. 2017).
        let crowded = knob!("CROWD", 3000.0) * (samples as f32).sqrt();
        for index in 0..self.regions.len() {
            let visits = self.regions[index].visits.each_ref().map(Tally::get);
            if visits.iter().sum::<f32>() > crowded && self.regions.len() + 8 <= MOST_REGIONS {
                self.cut(index, visits.map(|count| count > crowded / 50.0));
            }
        }
    }

    /// The busy octants become regions that start from this one's knowledge; the others stay in it.
    fn cut(&mut self, index: usize, busy: [bool; 8]) {
        let parent = &mut self.regions[index];
        let Some(place) = parent.place.take() else { return };
        let kept = knob!("INHERIT", 0.1);
        parent.visits = Default::default();
        parent.direct.fade(kept);
        parent.scattered.fade(kept);
        parent.visibility.fade(kept);
        parent.directions.fade(kept);
        for (place, _) in self.octree.cut(place).zip(busy).filter(|(_, busy)| *busy) {
            self.octree.assign(place, self.regions.len());
            self.regions.push(Region {
                place: place.can_be_cut().then_some(place),
                ..self.regions[index].clone()
            });
        }
    }
}
