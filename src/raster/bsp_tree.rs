//! A BSP tree (Fuchs, Kedem and Naylor 1980). It is built once, and gives the painter a right order from any eye:
//! what lies beyond a plane, what lies in it, and what lies on the eye's side.

use glam::DVec3;

use super::primitive::rank;
use super::scenery::{Facet, Scenery};
use crate::geometry::{Convex, Projection};
use crate::math::{ROUNDING, Vector};

/// So many planes are rated for each node, on so many of its triangles.
const CANDIDATES: usize = 5;
const RATED: usize = 64;

/// A triangle that is cut counts as so many on the wrong side of an even split.
const COST_OF_A_CUT: usize = 8;

/// No plane of a convex shape has anything in front of it. So among more triangles, planes across the axes compete.
const FEW_TRIANGLES: usize = 16;
const TASK_SIZE: usize = 4096;

/// There is room for so many parts to each triangle, and some more. Where that is used up, a triangle stays whole, on the
/// side of its middle.
const PARTS: usize = 8;
const SPARE_PARTS: usize = 1 << 20;

/// A facet, or a triangle that has been cut from it.
pub(super) struct Part {
    pub facet: Facet,
    pub outline: Option<Box<[Vector; 3]>>,
}

#[derive(Clone, Copy)]
struct Plane {
    normal: DVec3,
    point: DVec3,
}

struct Node {
    plane: Plane,
    /// Those that lie in it.
    parts: Vec<Part>,
    /// Below and above it.
    children: [BspTree; 2],
}

pub(super) struct BspTree(Option<Box<Node>>);

impl Part {
    fn corners(&self, scenery: &Scenery) -> [DVec3; 3] {
        let corners =
            self.outline.as_deref().copied().unwrap_or_else(|| scenery.corners(self.facet));
        corners.map(|corner| corner.as_dvec3())
    }

    /// `None` if it has no area.
    fn plane(&self, scenery: &Scenery) -> Option<Plane> {
        let [a, b, c] = scenery.corners(self.facet).map(|corner| corner.as_dvec3());
        Some(Plane { normal: (b - a).cross(c - a).try_normalize()?, point: a })
    }
}

impl Plane {
    fn height(&self, point: DVec3) -> f64 {
        self.normal.dot(point - self.point)
    }

    /// Whether a triangle reaches below it and above it, by more than rounding.
    fn sides(&self, corners: [DVec3; 3]) -> [bool; 2] {
        let magnitude = corners.iter().map(|it| it.abs().max_element()).fold(0.0, f64::max);
        let thickness = 32.0 * f64::from(ROUNDING) * magnitude;
        let heights = DVec3::from(corners.map(|corner| self.height(corner)));
        [heights.min_element() < -thickness, heights.max_element() > thickness]
    }
}

/// The plane that cuts few, and leaves about as many on each side.
fn best_plane(scenery: &Scenery, parts: &[Part]) -> Option<(Plane, Option<usize>)> {
    let spread = |most: usize| (0..parts.len()).step_by(parts.len().div_ceil(most).max(1));
    let rated = Vec::from_iter(spread(RATED).map(|place| parts[place].corners(scenery)));
    let own =
        spread(CANDIDATES).filter_map(|place| Some((parts[place].plane(scenery)?, Some(place))));
    let across_axes = (0..3).filter(|_| parts.len() > FEW_TRIANGLES).map(|axis| {
        let mut points = Vec::from_iter(rated.iter().map(|corners| corners[0]));
        let (_, median, _) =
            points.select_nth_unstable_by(rated.len() / 2, |a, b| a[axis].total_cmp(&b[axis]));
        (Plane { normal: DVec3::AXES[axis], point: *median }, None)
    });
    let cost = |(plane, owner): &(Plane, Option<usize>)| {
        let count = |sides: [bool; 2]| rated.iter().filter(|it| plane.sides(**it) == sides).count();
        let [below, above, cut] = [[true, false], [false, true], [true, true]].map(count);
        // A triangle's own plane always uses that one up. Any other must part some.
        let makes_progress = owner.is_some() || below.min(above) > cut / 2;
        makes_progress.then_some(below.abs_diff(above) + COST_OF_A_CUT * cut)
    };
    let rated = own.chain(across_axes).filter_map(|candidate| Some((cost(&candidate)?, candidate)));
    rated.min_by_key(|(cost, _)| *cost).map(|(_, candidate)| candidate)
}

impl BspTree {
    pub fn new(scenery: &Scenery) -> Self {
        let parts = scenery.facets().map(|facet| Part { facet, outline: None });
        let budget = PARTS * scenery.triangles as usize + SPARE_PARTS;
        Self::of(scenery, parts.filter(|part| part.plane(scenery).is_some()).collect(), budget)
    }

    fn of(scenery: &Scenery, parts: Vec<Part>, budget: usize) -> Self {
        let Some((plane, owner)) = best_plane(scenery, &parts) else { return Self(None) };
        let (count, mut within, mut beside) = (parts.len(), Vec::new(), [Vec::new(), Vec::new()]);
        let mut room = budget.saturating_sub(count);
        for (place, part) in parts.into_iter().enumerate() {
            let corners = part.corners(scenery);
            match plane.sides(corners) {
                sides if sides == [false; 2] || owner == Some(place) => within.push(part),
                [true, true] if room < 2 => {
                    beside[usize::from(plane.height(corners.iter().sum::<DVec3>() / 3.0) > 0.0)]
                        .push(part);
                }
                [true, true] => {
                    room -= 2;
                    for (side, sign) in beside.iter_mut().zip([1.0, -1.0]) {
                        let mut polygon = Convex::new(corners);
                        polygon.clip(|corner| sign * plane.height(corner));
                        let outlines = polygon
                            .triangles()
                            .map(|it| Some(Box::new(it.map(|it| it.as_vec3a()))));
                        side.extend(outlines.map(|outline| Part { facet: part.facet, outline }));
                    }
                }
                [_, is_above] => beside[usize::from(is_above)].push(part),
            }
        }
        let each =
            (budget - within.len().min(budget)) as f64 / (beside[0].len() + beside[1].len()) as f64;
        let [below, above] = beside.map(|parts| {
            let share = (each * parts.len() as f64) as usize;
            move || Self::of(scenery, parts, share)
        });
        let children =
            if count < TASK_SIZE { (below(), above()) } else { rayon::join(below, above) };
        Self(Some(Box::new(Node { plane, parts: within, children: children.into() })))
    }

    pub fn back_to_front<'a>(
        &'a self,
        scenery: &Scenery,
        projection: &Projection,
    ) -> Vec<&'a Part> {
        let (eye, backwards) =
            (projection.eye.as_dvec3(), -projection.directions().z_axis.as_dvec3());
        let is_above = |plane: &Plane| match projection.is_parallel {
            true => plane.normal.dot(backwards) > 0.0,
            false => plane.height(eye) > 0.0,
        };
        let rank = |part: &Part| {
            rank(
                scenery.model(part.facet),
                !part.plane(scenery).is_some_and(|plane| is_above(&plane)),
            )
        };
        let (mut order, mut waiting, mut tree) = (Vec::<&Part>::new(), Vec::new(), self);
        loop {
            while let Some(node) = &tree.0 {
                let near = usize::from(is_above(&node.plane));
                waiting.push((&node.parts, &node.children[near]));
                tree = &node.children[1 - near];
            }
            let Some((parts, near)) = waiting.pop() else { return order };
            let first = order.len();
            order.extend(parts);
            order[first..].sort_by(|a, b| rank(a).total_cmp(&rank(b)));
            tree = near;
        }
    }
}
