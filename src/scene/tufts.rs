//! The shapes that hold most of a scene's curves. A batch of rays passes them by in the scene's tree, and then goes
//! through each as a stream.

use std::ops::Range;

use super::surface::{Geometry, Surfaces};
use super::world::World;
use crate::bvh::Hit;
use crate::lanes::{Isa, Table};
use crate::math::{ROUNDING, Ray};
use crate::shapes::{CurveStream, Curves, PlacedForm};

/// Every ray is tested against the box of each tuft. So none holds less than one in so many of all segments.
const MOST_TUFTS: usize = 16;

fn curves_of(surfaces: &Surfaces, object: usize) -> Option<(&PlacedForm, &Curves)> {
    let Geometry::Free(placed) = &surfaces.of_object(object).geometry else { return None };
    Some((placed, Curves::of(&*placed.form)?))
}

/// Their numbers as objects. A tuft is opaque.
pub(super) fn tufts_among(surfaces: &Surfaces) -> Vec<usize> {
    let segments = |object| curves_of(surfaces, object).map_or(0, |(_, curves)| curves.segments());
    let all: usize = surfaces.objects().map(segments).sum();
    let is_tuft = |&object: &usize| {
        segments(object) >= all.div_ceil(MOST_TUFTS).max(1)
            && surfaces.of_object(object).shader.is_opaque
    };
    surfaces.objects().filter(is_tuft).collect()
}

/// One thread's means of tracing them.
pub(super) struct Tufts<'a, S: Isa> {
    all: Vec<(usize, (&'a PlacedForm, &'a Curves))>,
    stream: CurveStream<S>,
    /// The rays that meet the box of one, each with its number.
    entering: Vec<(usize, Ray)>,
    /// By their numbers, the shadow rays that an earlier tuft has stopped.
    is_stopped: Vec<bool>,
}

impl<'a, S: Isa> Tufts<'a, S> {
    /// `None` if the scene has none.
    pub fn of(world: &'a World) -> Option<Self> {
        let with_curves = |&object| Some((object, curves_of(&world.surfaces, object)?));
        let all = Vec::from_iter(world.tufts.iter().filter_map(with_curves));
        let stream = CurveStream::new(all.iter().map(|(_, (_, curves))| *curves))?;
        Some(Self { all, stream, entering: Vec::new(), is_stopped: Vec::new() })
    }

    /// Replaces the `hits` of the rays in this `range`, where a tuft comes sooner.
    pub fn shorten(&mut self, rays: &Table<Ray>, range: Range<usize>, hits: &mut [Hit]) {
        for &(object, tuft) in &self.all {
            let within_reach = range.clone().zip(&*hits).map(|(place, hit)| {
                let ray = rays.get(place);
                (place, Ray { reach: hit.reach(&ray), ..ray })
            });
            keep_entering(tuft.0, within_reach, &mut self.entering);
            self.stream.intersect(tuft, &self.entering, false, &mut |place, found| {
                hits[place - range.start].include(&rays.get(place), object, found);
            });
        }
    }

    /// Of rays with rising numbers, tells `block` those that a tuft stops. Gives how many were traced.
    pub fn block(
        &mut self,
        numbered: impl Iterator<Item = (usize, Ray)> + Clone,
        mut block: impl FnMut(usize),
    ) -> usize {
        let mut traced = 0;
        self.is_stopped.clear();
        for &(_, tuft) in &self.all {
            let open =
                numbered.clone().filter(|(number, _)| self.is_stopped.get(*number) != Some(&true));
            keep_entering(tuft.0, open, &mut self.entering);
            let Some(&(last, _)) = self.entering.last() else { continue };
            self.is_stopped.resize(self.is_stopped.len().max(last + 1), false);
            self.stream.intersect(tuft, &self.entering, true, &mut |number, _| {
                self.is_stopped[number] = true;
                block(number);
            });
            traced += self.entering.len();
        }
        traced
    }
}

fn keep_entering(
    tuft: &PlacedForm,
    numbered: impl Iterator<Item = (usize, Ray)>,
    entering: &mut Vec<(usize, Ray)>,
) {
    entering.clear();
    for (number, ray) in numbered {
        let [entry, exit] = tuft.bounds.crossing(ray.origin, ray.direction);
        // No processor can foretell which do.
        let misses = entry.max(0.0) > exit.min(ray.reach) * (1.0 + 8.0 * ROUNDING);
        entering.push((number, ray));
        entering.truncate(entering.len() - usize::from(misses));
    }
}
