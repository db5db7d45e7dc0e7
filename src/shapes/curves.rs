//! Round curves with a varying radius: hair, fur, grass and wire.
//!
//! Their segments are cut into pieces, each in a capsule. A leaf of the tree tests eight capsules at once, and only a
//! ray that meets one goes on to the exact surface. Here a ray goes alone; [`curve_stream`](super::curve_stream) takes
//! many at once.

use std::any::Any;
use std::f32::consts::TAU;
use std::sync::Arc;

use rayon::prelude::*;

use super::capsules::Capsules;
use super::curve_spots::{part_on_cap, part_on_side, spots};
use super::descent::Descent;
use super::form::{Crossing, FreeForm, Query, Solid, Spot};
use super::prisms::prisms;
use super::strands::{Dialect, Segment, Strands};
use super::tube::place;
use crate::bvh::BoxTree;
use crate::geometry::{Basis, Enclosure, Mesh};
use crate::lanes::{Isa, LANES, Mask, dispatch, kernel};
use crate::math::{Bounds, ROUNDING, Ray, Vector, lerp};

/// Segments are halved until a piece is about so many radii long, while there are no more pieces than this.
const RADII_IN_A_PIECE: f64 = 8.0;
const SPARE_PIECES: usize = 1 << 20;
const MOST_HALVINGS: u32 = 4;

pub(crate) struct Curves {
    strands: Strands,
    dialect: Dialect,
    halvings: u32,
    pub tree: BoxTree,
    pub(super) leaves: Vec<Capsules>,
    bounds: Bounds,
}

/// The same ray along a unit direction, and the length of the one that it had.
#[inline(always)]
pub(super) fn at_unit_speed(ray: &Ray) -> (Ray, f32) {
    let speed = ray.direction.length();
    let (direction, reach) = (ray.direction / speed, (ray.reach * speed).min(f32::MAX));
    (Ray { direction, reach, ..*ray }, speed)
}

impl std::fmt::Debug for Curves {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "Curves({})", self.strands.segments.len())
    }
}

/// How often each segment is halved into pieces.
fn halvings_of(strands: &Strands) -> u32 {
    let count = strands.segments.len();
    let (mut lengths, mut radii) = (0.0, 0.0);
    for hull in (0..count).map(|segment| strands.tube(segment).hull(0.0, 1.0)) {
        lengths += f64::from(place(hull.end - hull.start).length());
        radii += f64::from(hull.start.w.max(hull.end.w));
    }
    let helps = |halvings: &u32| {
        count << halvings <= SPARE_PIECES
            && lengths > RADII_IN_A_PIECE * radii * f64::from(1 << (halvings - 1))
    };
    (1..=MOST_HALVINGS).take_while(helps).last().unwrap_or(0)
}

/// A piece's segment, and its values of u.
#[inline(always)]
fn span_of(piece: u32, halvings: u32) -> (usize, [f32; 2]) {
    let (number, width) = (piece % (1 << halvings), 1.0 / (1 << halvings) as f32);
    ((piece >> halvings) as usize, [number as f32 * width, (number + 1) as f32 * width])
}

impl Curves {
    pub fn new(mut strands: Strands, dialect: Dialect) -> Self {
        strands.points.shrink_to_fit();
        strands.segments.shrink_to_fit();
        let halvings = halvings_of(&strands);
        let hull = |piece: u32| {
            let (segment, [from, to]) = span_of(piece, halvings);
            strands.tube(segment).hull(from, to)
        };
        let bounds_of = |piece: u32| hull(piece).bounds();
        let pieces = (strands.segments.len() as u32) << halvings;
        let bounds = (0..pieces).map(bounds_of).fold(Bounds::EMPTY, Bounds::union);
        let (tree, leaves) = BoxTree::build(pieces, bounds_of);
        let leaves = leaves.par_iter().map(|pieces| Capsules::new(pieces, hull)).collect();
        Self { strands, dialect, halvings, tree, leaves, bounds }
    }

    /// `None` for any other form.
    pub fn of(form: &dyn FreeForm) -> Option<&Self> {
        (form as &dyn Any).downcast_ref()
    }

    pub fn segments(&self) -> usize {
        self.strands.segments.len()
    }

    /// In at most so many triangles, or in six to a segment.
    pub fn prisms(&self, most: usize) -> Mesh {
        prisms(&self.strands, self.dialect, most)
    }

    pub(super) fn meets_backs(&self, query: Query) -> bool {
        self.dialect == Dialect::Own && !query.is_for_hair
    }

    /// For a ray along a unit direction.
    fn trace<S: Isa>(&self, _: S, mut ray: Ray, query: Query) -> Option<Crossing> {
        kernel!(S, {
            let meets_backs = self.meets_backs(query);
            let mut first = None;
            self.tree.walk::<S>(
                &{ ray },
                #[inline(always)]
                |leaf| {
                    let capsules = &self.leaves[leaf];
                    let passage = capsules.passage::<S>(&ray);
                    if !passage.is_near.any() {
                        return ray.reach;
                    }
                    let approach = passage.approach();
                    if query.takes_any
                        && let Some(lane) = approach.is_pierced.lanes().next()
                    {
                        first =
                            Some(Crossing { distance: approach.near[lane], part: 0, enters: true });
                        return 0.0;
                    }
                    for lane in approach.is_met.lanes() {
                        let start = (approach.near[lane], approach.share[lane]);
                        if start.0 < ray.reach
                            && let Some(crossing) =
                                self.cross::<S>(capsules.pieces[lane], &ray, start, meets_backs)
                        {
                            first = Some(crossing);
                            ray.reach = if query.takes_any { f32::MIN } else { crossing.distance };
                        }
                    }
                    ray.reach
                },
            );
            first
        })
    }

    /// The first crossing of one piece.
    #[inline(always)]
    fn cross<S: Isa>(
        &self,
        piece: u32,
        ray: &Ray,
        start: (f32, f32),
        meets_backs: bool,
    ) -> Option<Crossing> {
        let (mut on_side, mut reach) = (None, ray.reach);
        let elsewhere = self.meet::<S>(piece, ray, start, meets_backs, |descent| {
            kernel!(S, {
                let landings = Descent::make::<S>([&descent; LANES], Mask::splat(true));
                let (distance, part) =
                    (landings.distance[0], part_on_side(descent.segment, landings.u[0]));
                if landings.is_hit.any() && distance < reach {
                    (on_side, reach) =
                        (Some(Crossing { distance, part, enters: descent.way > 0.0 }), distance);
                }
            })
        });
        elsewhere.filter(|crossing| crossing.distance < reach).or(on_side)
    }

    /// Hands over the descents that find where a ray crosses the side of a cubic piece. Gives the first of its other
    /// crossings. `near` and `share` are those of an [`Approach`](super::capsules::Approach).
    #[inline(always)]
    pub(super) fn meet<S: Isa>(
        &self,
        piece: u32,
        ray: &Ray,
        (near, share): (f32, f32),
        meets_backs: bool,
        mut descend: impl FnMut(Descent),
    ) -> Option<Crossing> {
        let (segment, span @ [from, to]) = span_of(piece, self.halvings);
        if self.strands.basis == Basis::Linear {
            return self.cross_round_cone(segment, ray, meets_backs);
        }
        if meets_backs || share.is_nan() {
            self.descent(segment, ray, near, from).spread::<S>(
                span,
                ray.reach,
                meets_backs,
                descend,
            );
        } else {
            descend(self.descent(segment, ray, near, lerp(from, to, share.clamp(-0.5, 1.5))));
        }
        if self.dialect != Dialect::Own {
            return None;
        }
        let is_free = self.strands.segments[segment].is_free;
        let is_capped = [is_free[0] && from == 0.0, is_free[1] && to == 1.0];
        (0..2)
            .filter(|&end| is_capped[end as usize])
            .filter_map(|end| cross_cap(&self.descent(segment, ray, near, from), end))
            .filter(|it| it.distance > 0.0 && it.distance < ray.reach && (it.enters || meets_backs))
            .min_by(|a, b| a.distance.total_cmp(&b.distance))
    }

    /// From where a ray comes near a segment.
    #[inline(always)]
    fn descent(&self, segment: usize, ray: &Ray, near: f32, u: f32) -> Descent {
        let (direction, distance) = (ray.direction, near.max(0.0));
        let tube = self.strands.tube(segment).seen_from(ray.origin).seen_from(direction * distance);
        Descent { tube, segment, u, direction, distance, way: 1.0 }
    }

    /// What lies within a neighbour is no surface.
    fn cross_round_cone(&self, segment: usize, ray: &Ray, meets_backs: bool) -> Option<Crossing> {
        let [entry, exit] = self.strands.round_cone(segment).span(ray.origin, ray.direction)?;
        let Segment { number, count, is_free, .. } = self.strands.segments[segment];
        let beside = |step: u32| segment - number as usize + ((number + step) % count) as usize;
        let neighbours =
            [(!is_free[0]).then(|| beside(count - 1)), (!is_free[1]).then(|| beside(1))];
        let is_bare = |t: f32| {
            let margin = 8.0 * ROUNDING * (t + ray.origin.abs().max_element());
            let height = |&other: &usize| self.strands.round_cone(other).nearest(ray.at(t)).1;
            neighbours.iter().flatten().all(|other| height(other) > -margin)
        };
        let sides = [(entry, true), (exit, false)];
        let mut sides = sides.into_iter().take(1 + usize::from(meets_backs));
        let (distance, enters) = sides.find(|&(t, _)| t > 0.0 && t < ray.reach && is_bare(t))?;
        Some(Crossing { distance, part: part_on_side(segment, 0.0), enters })
    }
}

/// Where the line of a descent passes through the disc at the start of its tube, or at the end.
fn cross_cap(descent: &Descent, end: u32) -> Option<Crossing> {
    let Descent { ref tube, segment, direction, distance, .. } = *descent;
    let [center, tangent, _] = tube.at(end as f32);
    let onwards = place(tangent).normalize_or(tube.chord().normalize_or_zero());
    let further = place(center).dot(onwards) / direction.dot(onwards);
    (place(center).distance(direction * further) < center.w).then_some(Crossing {
        distance: distance + further,
        part: part_on_cap(segment, end),
        enters: (direction.dot(onwards) > 0.0) == (end == 0),
    })
}

impl FreeForm for Curves {
    fn name(&self) -> &'static str {
        "a shape of curves"
    }

    fn bounds(&self) -> Bounds {
        self.bounds
    }

    fn intersect(&self, ray: &Ray, query: Query) -> Option<Crossing> {
        let (unit, speed) = at_unit_speed(ray);
        let crossing = dispatch!(isa => self.trace(isa, unit, query))?;
        Some(Crossing { distance: crossing.distance / speed, ..crossing })
    }

    fn locate(&self, point: Vector, part: u32) -> Spot {
        self.locate_each(&[point; LANES], [part; LANES])[0]
    }

    fn locate_each(&self, points: &[Vector; LANES], parts: [u32; LANES]) -> [Spot; LANES] {
        dispatch!(isa => spots(isa, &self.strands, self.dialect, points, parts))
    }

    fn enclosure(&self) -> Enclosure {
        let volume = |segment: usize| {
            let [center, tangent, _] = self.strands.tube(segment).at(0.5);
            0.5 * TAU * center.w * center.w * place(tangent).length()
        };
        let closed = 0..if self.dialect == Dialect::Own { self.strands.segments.len() } else { 0 };
        Enclosure::of_volume(closed.map(volume).sum())
    }

    fn solid(self: Arc<Self>) -> Option<Arc<dyn Solid>> {
        None
    }
}
