//! Many rays through one shape of curves at once.
//!
//! Each step tests the capsules of all leaves at which rays stand. Then Newton's method runs on the pieces that were
//! met, eight at a time. As in the scene's stream, each part is a short loop with few branches that depend on a ray.

use std::hint::select_unpredictable;

use super::curve_spots::part_on_side;
use super::curves::{Curves, at_unit_speed};
use super::descent::{Descent, Landings};
use super::form::Query;
use super::placed::PlacedForm;
use crate::bvh::{BoxStream, MOST_VISITS, Visit};
use crate::lanes::{Isa, LANES, Mask, Table, Uint, each_lane, kernel, set_bits};
use crate::math::Ray;

pub(crate) struct CurveStream<S: Isa> {
    boxes: BoxStream<S>,
    /// In the curves' own space, along unit directions.
    rays: Table<Ray>,
    /// For each: its caller's number for it, and the length that its direction had.
    owners: Vec<(usize, f32)>,
    met: Box<MetPieces>,
    /// Each with the number of its visit.
    descents: Vec<(usize, Descent)>,
}

/// The pieces whose capsules were met in one step.
struct MetPieces {
    count: usize,
    /// For each: its visit, its number, and the bits of its approach's `near` and `share`.
    columns: [[u32; MOST_VISITS * LANES]; 4],
}

impl<S: Isa> CurveStream<S> {
    /// One that serves all these; `None` if there are none.
    pub fn new<'a>(all: impl Iterator<Item = &'a Curves>) -> Option<Self> {
        Some(Self {
            boxes: BoxStream::new(all.map(|curves| curves.tree.stack_depth).max()?),
            rays: Table::default(),
            owners: Vec::new(),
            met: Box::new(MetPieces { count: 0, columns: [[0; _]; _] }),
            descents: Vec::new(),
        })
    }

    /// Tells `found` the number of each ray that hits, and what [`PlacedForm::intersect`] gives for it.
    pub fn intersect(
        &mut self,
        (placed, curves): (&PlacedForm, &Curves),
        numbered: &[(usize, Ray)],
        takes_any: bool,
        found: &mut dyn FnMut(usize, (f32, u32)),
    ) {
        let Self { boxes, rays, owners, met, descents } = self;
        rays.clear();
        owners.clear();
        for (number, ray) in numbered {
            let (ray, speed) = at_unit_speed(&placed.local(ray));
            rays.push(ray);
            owners.push((*number, speed));
        }
        let meets_backs = curves.meets_backs(Query { takes_any, is_for_hair: placed.is_hair });
        let hits = boxes.trace((&curves.tree, &curves.leaves), rays, takes_any, |visits| {
            met.find::<S>(curves, rays, takes_any, visits);
            met.cross::<S>(curves, rays, meets_backs, visits, descents);
            descend::<S>(visits, descents);
        });
        for (hit, &(number, speed)) in hits.iter().zip(&*owners) {
            if let Some((distance, part)) = *hit {
                found(number, (distance / speed, part));
            }
        }
    }
}

impl MetPieces {
    /// A ray that takes any hit is settled here, if it pierces a core.
    fn find<S: Isa>(
        &mut self,
        curves: &Curves,
        rays: &Table<Ray>,
        takes_any: bool,
        visits: &mut [Visit],
    ) {
        kernel!(S, {
            let mut near = 0;
            for (number, visit) in visits.iter().enumerate() {
                let passage = curves.leaves[visit.leaf].passage::<S>(&visit.ray(rays));
                near |= u64::from(passage.is_near.any()) << number;
            }
            let mut count = 0;
            for number in set_bits(near) {
                let visit = &mut visits[number];
                let capsules = &curves.leaves[visit.leaf];
                let approach = capsules.passage::<S>(&visit.ray(rays)).approach();
                let is_settled = takes_any & approach.is_pierced.any();
                visit.strike(select_unpredictable(is_settled, 0.0, f32::INFINITY), 0);
                let met = select_unpredictable(is_settled, 0, approach.is_met.bits());
                let values = [
                    Uint::from(number as u32),
                    capsules.pieces.into(),
                    approach.near.to_bits(),
                    approach.share.to_bits(),
                ];
                for (column, values) in self.columns.iter_mut().zip(&values) {
                    values.compress(met).store(column, count);
                }
                count += met.count_ones() as usize;
            }
            self.count = count;
        })
    }

    /// Settles caps and round cones, and leaves the descents that are still to be made.
    fn cross<S: Isa>(
        &self,
        curves: &Curves,
        rays: &Table<Ray>,
        meets_backs: bool,
        visits: &mut [Visit],
        descents: &mut Vec<(usize, Descent)>,
    ) {
        kernel!(S, {
            descents.clear();
            let [numbers, pieces, nears, shares] = &self.columns;
            for (index, &number) in numbers[..self.count].iter().enumerate() {
                let visit = &mut visits[number as usize];
                let start = (f32::from_bits(nears[index]), f32::from_bits(shares[index]));
                let crossing = curves.meet::<S>(
                    pieces[index],
                    &visit.ray(rays),
                    start,
                    meets_backs,
                    #[inline(always)]
                    |descent| {
                        descents.push((number as usize, descent));
                    },
                );
                if let Some(crossing) = crossing {
                    visit.strike(crossing.distance, crossing.part);
                }
            }
        })
    }
}

fn descend<S: Isa>(visits: &mut [Visit], descents: &[(usize, Descent)]) {
    kernel!(S, {
        for group in descents.chunks(LANES) {
            let eight = each_lane(|lane| &group[lane.min(group.len() - 1)].1);
            let Landings { is_hit, distance, u } =
                Descent::make::<S>(eight, Mask::first(group.len()));
            for lane in is_hit.lanes() {
                let (number, descent) = &group[lane];
                visits[*number].strike(distance[lane], part_on_side(descent.segment, u[lane]));
            }
        }
    })
}
