//! The guiding field: regions of the scene, the advice of each, and how statistics update it.

use std::sync::Mutex;

use rayon::prelude::*;

use super::directions::Histogram;
use super::face::Faces;
use super::octree::{Leaf, Octree};
use super::splitting::Efficiency;
use super::statistics::Statistics;
use super::training_set::TrainingSet;
use crate::lanes::{
    Float, Float2, Float3, Isa, LANES, Lanes, Mask, PerLane, Quad, Uint, gather_quads, pack,
    record, unpack,
};
use crate::light::ROOT_BRANCHES;
use crate::math::memory::{on_huge_pages, prefetch};
use crate::math::{Bounds, Rgb};
use crate::sampling::SolidAnglePdf;

/// A region takes about 1.3 kB for its advice, and as much again for each set of its statistics.
const MOST_REGIONS: usize = 8192;

/// A region is cut once it has seen this many vertices, times the root of the samples per pixel. From
/// 600 to 2,000, the mean over six scenes was the same within 2%.
const VISITS_PER_CUT: f32 = 1000.0;

/// Threads that shared their statistics would wait on each other's caches, so each has its own.
/// Threads beyond this many do not train.
const MOST_TRAINERS: usize = 16;

/// Lobes narrower than this see another light than matte surfaces do, and are kept apart.
pub(crate) const GLOSSY: f32 = 0.25;

/// One octree for each face of the normal, matte and glossy. Some first vertices are kept apart, in octrees of
/// their own: those that reuse each other's paths get less noise from the same light, and a probe is one point.
const SURFACE_ROOTS: u32 = 24;

/// And in media, one for each face of the way that a ray was going.
const ROOTS: usize = SURFACE_ROOTS as usize + 6;

record! {
    pub(crate) struct RegionAdvice, RegionAdvices {
        /// The mean of scattered light on a white surface.
        pub scattered_mean: Rgb,
        /// The share of scattered rays that are to be guided.
        pub mixture_weight: f32,
        pub direct: Efficiency,
        pub scattered: Efficiency,
    }
}

/// For eight vertices.
#[derive(Clone, Copy, Default)]
pub(crate) struct Advice<S: Isa> {
    pub region: Uint<S>,
    /// Of the region's cell.
    pub octant: Uint<S>,
    pub face: Faces<S>,
    pub regional: RegionAdvices<S>,
}

/// Surfaces that lie close together and face much the same way.
#[derive(Clone)]
#[repr(C, align(32))]
pub(super) struct Region {
    advice: [Quad; 2],
    /// On the ratings of the light tree's root.
    pub light_factors: [f32; ROOT_BRANCHES],
}

pub(crate) struct GuidingField {
    octree: Octree,
    pub(super) regions: Vec<Region>,
    histograms: Vec<Histogram>,
    /// Where each region hangs in the octree, if it can be cut further.
    leaves: Vec<Option<Leaf>>,
    /// For each region: all that it was trained on, the older the fainter.
    history: Vec<Statistics>,
    /// For each thread and region: what it was trained on since the last update.
    pub(super) fresh: Vec<Mutex<Vec<Statistics>>>,
    /// For each thread, while it records nothing.
    pub(super) spare_sets: Vec<Mutex<TrainingSet>>,
    /// Whether any region corrects the light tree.
    pub has_light_factors: bool,
}

impl GuidingField {
    pub fn new(bounds: &Bounds, threads: usize) -> Self {
        let (octree, roots) = Octree::new(bounds, ROOTS);
        let unknown = RegionAdvice {
            direct: Efficiency::UNKNOWN,
            scattered: Efficiency::UNKNOWN,
            ..Default::default()
        };
        Self {
            octree,
            regions: vec![
                Region { advice: pack(unknown), light_factors: [1.0; ROOT_BRANCHES] };
                ROOTS
            ],
            histograms: blank(),
            leaves: roots.map(Some).collect(),
            history: blank(),
            fresh: (0..threads.min(MOST_TRAINERS)).map(|_| Mutex::new(blank())).collect(),
            spare_sets: (0..threads.min(MOST_TRAINERS)).map(|_| Mutex::default()).collect(),
            has_light_factors: false,
        }
    }

    #[inline(always)]
    pub fn advise<S: Isa>(
        &self,
        position: Float3<S>,
        normal: Float3<S>,
        is_glossy: Mask<S>,
        is_apart: Mask<S>,
    ) -> Advice<S> {
        let face = Faces::of(normal);
        let root = ((face.index() << 1).incremented(is_glossy) << 1).incremented(is_apart);
        self.look_up(root, face, position)
    }

    /// `heading` tells apart the rays whose phase functions point different ways.
    #[inline(always)]
    pub fn advise_in_medium<S: Isa>(&self, position: Float3<S>, heading: Float3<S>) -> Advice<S> {
        let face = Faces::of(heading);
        self.look_up(face.index() + SURFACE_ROOTS, face.round(), position)
    }

    #[inline(always)]
    fn look_up<S: Isa>(&self, root: Uint<S>, face: Faces<S>, position: Float3<S>) -> Advice<S> {
        let (region, octant) = self.octree.find(root, position);
        let regions = region.to_array();
        for region in regions {
            prefetch(self.histograms.as_ptr().wrapping_add(region as usize));
        }
        let regional =
            Lanes::gather(regions.each(|region| &self.regions[region as usize].advice[..]));
        Advice { region, octant, face, regional }
    }

    /// Fills in the factors on the first `count` branches of the light tree's root.
    #[inline(always)]
    pub fn light_factors<S: Isa>(
        &self,
        regions: Uint<S>,
        count: usize,
        factors: &mut [Float<S>; ROOT_BRANCHES],
    ) {
        let rows = regions
            .to_array()
            .each(|region| self.regions[region as usize].light_factors.as_chunks().0);
        for (quad, factors) in
            factors.as_chunks_mut().0.iter_mut().enumerate().take(count.div_ceil(4))
        {
            *factors = gather_quads(rows.each(|row| row[quad]));
        }
    }

    /// A direction from each lane's region, and its density.
    #[inline(always)]
    pub fn sample<S: Isa>(
        &self,
        regions: Uint<S>,
        face: Faces<S>,
        u: Float2<S>,
    ) -> (Float3<S>, SolidAnglePdf<S>) {
        Histogram::sample(self.histograms(regions), face, u)
    }

    /// The density of [`GuidingField::sample`].
    #[inline(always)]
    pub fn pdf<S: Isa>(
        &self,
        regions: Uint<S>,
        face: Faces<S>,
        direction: Float3<S>,
    ) -> SolidAnglePdf<S> {
        Histogram::pdf(self.histograms(regions), face.bins(direction))
    }

    #[inline(always)]
    fn histograms<S: Isa>(&self, regions: Uint<S>) -> [&Histogram; LANES] {
        regions.to_array().each(|region| &self.histograms[region as usize])
    }

    /// Turns statistics into advice. `samples` per pixel have been taken so far.
    pub fn update(&mut self, samples: u32) {
        for fresh in self.fresh.iter_mut().filter_map(|fresh| fresh.get_mut().ok()) {
            let pairs = self.history.par_iter_mut().zip(fresh).with_min_len(64);
            pairs.for_each(|(history, fresh)| history.take_in(fresh));
        }
        let regions = self.regions.par_iter_mut().zip(&mut self.histograms).zip(&mut self.history);
        let updates = regions
            .with_min_len(32)
            .map(|((region, histogram), history)| region.update(histogram, history));
        self.has_light_factors |= updates.reduce(|| false, |a, b| a | b);

        // Regions shrink as samples come in, and each gets more of them too (Müller et al. 2017).
        let crowded = VISITS_PER_CUT * (samples as f32).sqrt();
        for region in 0..self.regions.len() {
            let visits = self.history[region].visits;
            if visits.iter().sum::<f32>() > crowded && self.regions.len() + 8 <= MOST_REGIONS {
                self.cut(region, visits.map(|count| count > crowded / 50.0));
            }
        }
        for fresh in self.fresh.iter_mut().filter_map(|fresh| fresh.get_mut().ok()) {
            fresh.resize(self.regions.len(), Statistics::default());
        }
    }

    /// The busy octants become regions that start from this one's advice; the others stay in it.
    fn cut(&mut self, parent: usize, busy: [bool; 8]) {
        let Some(leaf) = self.leaves[parent].take() else { return };
        self.history[parent].restart_after_cut();
        for (leaf, _) in self.octree.cut(leaf).zip(busy).filter(|(_, is_busy)| *is_busy) {
            self.octree.assign(leaf, self.regions.len());
            self.leaves.push(leaf.can_be_cut().then_some(leaf));
            self.regions.push(self.regions[parent].clone());
            self.histograms.push(self.histograms[parent].clone());
            self.history.push(self.history[parent].clone());
        }
    }
}

/// One for each root, with room for all regions.
fn blank<T: Clone + Default>() -> Vec<T> {
    let mut each = on_huge_pages(MOST_REGIONS);
    each.resize(ROOTS, T::default());
    each
}

impl Region {
    #[inline(always)]
    pub fn advice(&self) -> RegionAdvice {
        unpack(&self.advice)
    }

    /// What the statistics cannot tell yet stays as it was. Says whether they correct the light tree.
    fn update(&mut self, histogram: &mut Histogram, statistics: &mut Statistics) -> bool {
        let old = self.advice();
        let direct = statistics.direct.efficiency();
        let scattered = statistics.scattered.efficiency();
        let mixture_weight = statistics.directions.update(histogram);
        let light_factors = statistics.branches.factors();
        self.advice = pack(RegionAdvice {
            scattered_mean: statistics.scattered_mean(),
            mixture_weight: mixture_weight.unwrap_or(old.mixture_weight),
            direct: direct.unwrap_or(old.direct),
            scattered: scattered.unwrap_or(old.scattered),
        });
        self.light_factors = light_factors.unwrap_or(self.light_factors);
        statistics.age(direct.is_some(), scattered.is_some(), mixture_weight.is_some());
        light_factors.is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::on_every_isa;
    use crate::math::Vector;

    on_every_isa! {
        fn the_busy_octants_of_a_crowded_region_become_regions_with_its_advice<S>() {
            let mut field = GuidingField::new(&Bounds::around([Vector::ZERO, Vector::ONE]), 2);
            let advice = |field: &GuidingField, place: f32| {
                field.advise::<S>(Float3::splat(Vector::splat(place)), Float3::unit_z(), Mask::default(), Mask::default())
            };
            let (busy, quiet) = (advice(&field, 0.1), advice(&field, 0.9));
            let root = busy.region[0] as usize;
            assert!(!busy.regional.direct.is_known().any());
            let visit = |field: &mut GuidingField| {
                for fresh in &mut field.fresh {
                    let statistics = &mut fresh.get_mut().unwrap()[root];
                    statistics.visits[busy.octant[0] as usize] += 1.25 * VISITS_PER_CUT;
                    statistics.visits[quiet.octant[0] as usize] += 1.0;
                    statistics.direct.count(100.0, 100.0);
                }
                field.update(9);
            };
            visit(&mut field);
            assert_eq!(field.regions.len(), ROOTS);
            visit(&mut field);
            assert_eq!(field.regions.len(), ROOTS + 1);
            assert_eq!([0.1, 0.9].map(|place| advice(&field, place).region[0] as usize), [ROOTS, root]);
            assert!(advice(&field, 0.1).regional.direct.is_known().all());
        }
    }
}
