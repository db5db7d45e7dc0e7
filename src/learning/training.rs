//! Trains the guiding field on recorded vertices.
//!
//! A vertex is recorded before anything is known of the light that its rays will find. Children come
//! after their parents, so one backward sweep hands every vertex's light up to the one before it.

use glam::Vec4;

use super::directions::LitRay;
use super::face::Faces;
use super::field::GuidingField;
use super::statistics::Statistics;
use super::training_set::{NONE, RecordedLight, RecordedVertex, TrainingSet};
use crate::lanes::{Isa, LANES, Lanes, Mask, Table, Uint, kernel};
use crate::light::Lights;
use crate::sync::lock;

/// The cost, in rays, of drawing a direction.
const COST_OF_SAMPLING: f32 = 0.5;

/// The brightness that reflected light would have on a white surface, so that all the materials of a
/// region can learn together.
#[inline(always)]
fn as_if_white(light: f32, albedo: f32) -> f32 {
    light / (albedo + 1e-3)
}

impl GuidingField {
    /// Whether a thread has statistics to train.
    pub fn has_trainer(&self, thread: usize) -> bool {
        thread < self.fresh.len()
    }

    /// An empty one for a thread, with the memory that it had in earlier passes.
    pub fn lend_training_set(&self, thread: usize) -> TrainingSet {
        std::mem::take(&mut lock(&self.spare_sets[thread]))
    }

    pub fn keep_training_set(&self, thread: usize, set: TrainingSet) {
        *lock(&self.spare_sets[thread]) = set;
    }

    /// Adds whole paths to a thread's statistics, and empties the set.
    pub fn train<S: Isa>(&self, thread: usize, set: &mut TrainingSet, lights: &Lights) {
        let mut statistics = lock(&self.fresh[thread]);
        kernel!(S, {
            self.train_on_lights(&set.lights, lights, &mut statistics);
            sweep(&mut set.vertices, &mut statistics);
            self.train_on_rays::<S>(&set.vertices, &mut statistics);
        });
        set.vertices.clear();
        set.lights.clear();
    }

    #[inline(always)]
    fn train_on_lights(
        &self,
        samples: &Table<RecordedLight>,
        lights: &Lights,
        statistics: &mut [Statistics],
    ) {
        for sample in (0..samples.len()).map(|index| samples.get(index)) {
            let region = sample.region as usize;
            let value = as_if_white(sample.light, sample.albedo);
            statistics[region].direct.count(1.0, 1.0);
            statistics[region].direct.add(value, 0.0);
            if sample.emitter != NONE {
                let branch = lights.tree.root_branch(sample.emitter);
                statistics[region].branches.add(
                    branch,
                    value,
                    self.regions[region].light_factors[branch],
                );
            }
        }
    }

    /// Tells each region what its scattered rays have brought, once they are swept.
    #[inline(always)]
    fn train_on_rays<S: Isa>(
        &self,
        vertices: &Table<RecordedVertex>,
        statistics: &mut [Statistics],
    ) {
        for first in (0..vertices.len()).step_by(LANES) {
            let end = vertices.gather(Uint::<S>::counting_from(first));
            let start = vertices.gather(end.parent);
            let is_scattered =
                Mask::first(vertices.len() - first) & !end.parent.eq(NONE) & !start.region.eq(NONE);
            let light = end.contribution / start.throughput.max(1e-30);
            let (peak, albedo) = (light.peak() * end.noise_factor, start.albedo.peak());
            for lane in is_scattered.lanes() {
                let statistics = &mut statistics[start.region[lane] as usize];
                statistics.scattered.add(as_if_white(peak[lane], albedo[lane]), end.rays[lane]);
                statistics.add_scattered_light(light.lane(lane));
            }

            let is_lit =
                is_scattered & peak.gt(0.0) & !start.face.eq(NONE) & end.bsdf_pdf.lt(f32::INFINITY);
            let face = Faces::from_index(start.face);
            let bins = face.bins(end.direction);
            let guiding_pdf = self.pdf(start.region.only(is_lit), face, end.direction).0;
            for lane in is_lit.lanes() {
                let region = start.region[lane] as usize;
                statistics[region].directions.add(&LitRay {
                    cell: (bins.density[lane] > 0.0).then_some(bins.cell[lane] as usize),
                    cell_density: bins.density[lane],
                    value: as_if_white(peak[lane], albedo[lane]),
                    mixture_weight: self.regions[region].advice().mixture_weight,
                    bsdf_pdf: end.bsdf_pdf[lane],
                    guiding_pdf: guiding_pdf[lane],
                });
            }
        }
    }
}

/// Adds each vertex's contribution and rays to its parent's, from the last to the first, and counts
/// it in its region.
#[inline(always)]
fn sweep(vertices: &mut Table<RecordedVertex>, statistics: &mut [Statistics]) {
    for index in (0..vertices.len()).rev() {
        let vertex = vertices.get(index);
        if vertex.parent != NONE {
            let own = Vec4::from(vertices.row(index)[0]);
            let sums = &mut vertices.row_mut(vertex.parent as usize)[0];
            *sums = (Vec4::from(*sums) + own).into();
        }
        if let Some(statistics) = statistics.get_mut(vertex.region as usize) {
            statistics.visits[vertex.octant as usize % 8] += 1.0;
            statistics.scattered.count(vertex.branches, COST_OF_SAMPLING * vertex.branches);
            statistics.add_albedo(vertex.albedo * vertex.branches);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::on_every_isa;
    use crate::light::Emitters;
    use crate::math::{Bounds, Rgb, Vector};

    on_every_isa! {
        fn a_region_learns_the_light_of_all_that_lies_beyond_its_rays<S>() {
            let blank = RecordedVertex { rays: 1.0, region: NONE, face: NONE, parent: NONE, ..Default::default() };
            // Of two rays from a grey surface, one finds 1 at its end and 2 a bounce later.
            let grey = RecordedVertex { region: 3, branches: 2.0, albedo: Rgb::grey(0.5), throughput: Rgb::grey(0.25), ..blank };
            let mut set = TrainingSet::default();
            for first in (0..300).step_by(3) {
                set.vertices.push(RecordedVertex { contribution: Rgb::grey(100.0), ..grey });
                set.vertices.push(RecordedVertex { contribution: Rgb::grey(1.0), parent: first, ..blank });
                set.vertices.push(RecordedVertex { contribution: Rgb::grey(2.0), parent: first + 1, ..blank });
            }
            let mut field = GuidingField::new(&Bounds::around([Vector::ZERO, Vector::ONE]), 1);
            field.train::<S>(0, &mut set, &Lights::new(Emitters::default()));
            field.update(1);
            // (1 + 2) / 0.25 along one ray in two, on an albedo of a half.
            assert!((field.regions[3].advice().scattered_mean.mean() - 12.0).abs() < 1e-3);
            assert!(field.regions[2].advice().scattered_mean.is_black() && set.vertices.is_empty());
        }
    }
}
