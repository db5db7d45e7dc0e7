//! The points at which rays have hit curves, eight at once.

use std::f32::consts::TAU;

use glam::Vec2;

use super::form::Spot;
use super::strands::{Dialect, Strands};
use super::tube::{Section, Tubes};
use crate::geometry::Basis;
use crate::lanes::{
    Float, Float3, Frames, Isa, LANES, Lanes, Mask, PerLane, each_lane, kernel, scatter_quads,
};
use crate::math::{ROUNDING, Vector};

/// A crossing's part is its segment, and in the low bits its u in so many steps, or a cap.
const PLACE_BITS: u32 = 5;
const PLACES: u32 = 30;

#[inline(always)]
pub(super) fn part_on_side(segment: usize, u: f32) -> u32 {
    (segment as u32) << PLACE_BITS | ((u * PLACES as f32) as u32).min(PLACES - 1)
}

/// The cap at u = `end`.
pub(super) fn part_on_cap(segment: usize, end: u32) -> u32 {
    (segment as u32) << PLACE_BITS | (PLACES + end)
}

/// For each point, the nearest one of its part.
pub(super) fn spots<S: Isa>(
    _: S,
    strands: &Strands,
    dialect: Dialect,
    points: &[Vector; LANES],
    parts: [u32; LANES],
) -> [Spot; LANES] {
    kernel!(S, {
        let segments = parts.each(|part| (part >> PLACE_BITS) as usize);
        let place = Float::<S>::from(parts.each(|part| (part % (1 << PLACE_BITS)) as f32));
        let tubes = each_lane(
            #[inline(always)]
            |lane| strands.tube(segments[lane]).seen_from(points[lane]),
        );
        let tubes = Tubes::gather(each_lane(|lane| &tubes[lane]));
        let is_linear = strands.basis == Basis::Linear;
        let is_cap = place.ge(PLACES as f32);
        let on_side = if is_linear {
            each_lane(|lane| strands.round_cone(segments[lane]).nearest(points[lane]).0).into()
        } else {
            foot(&tubes, (place + 0.5) / PLACES as f32)
        };
        let u = is_cap.select(place - PLACES as f32, on_side);

        let section @ Section { center, tangent, radius, .. } = tubes.at(u);
        let axis = tangent.normalize_or(tubes.chord().normalize_or(Float3::splat(Vector::Y)));
        let outwards = -center.normalize_or(Frames::around(axis).tangent);
        // A tube that narrows leans towards its thin end. The ball of a linear curve has that in its place.
        let lean = (tangent * (section.growth * section.pace())).only(Mask::splat(!is_linear));
        let normal =
            is_cap.select(axis.negated(u.eq(0.0)), (outwards - lean).normalize_or(outwards));
        let shift = normal * normal.dot(outwards.mul_add(radius.only(!is_cap), center));

        let quarter = (Float3::unit_z() - axis * axis.z).normalize_or(Float3::splat(Vector::Y));
        let turns = outwards.dot(quarter).atan2(outwards.dot(quarter.cross(axis))) / TAU;
        let numbering = segments.each(|segment| strands.numbering(segment, dialect));
        let count = Float::from(numbering.each(|[_, count]| count));
        let (around, along) =
            (turns - turns.floor(), (u + numbering.each(|[number, _]| number)) / count);
        let (u, v) = if dialect == Dialect::Pbrt { (along, around) } else { (around, along) };

        let (shifts, normals) = (apart(shift), apart(normal));
        let tangents = [apart(axis.cross(outwards) * (TAU * radius)), apart(tangent * count)];
        let (u, v, sizes) = (u.to_array(), v.to_array(), tubes.size().to_array());
        each_lane(
            #[inline(always)]
            |lane| Spot {
                position: points[lane] + shifts[lane],
                normal: normals[lane],
                shading_normal: normals[lane],
                clearance: 16.0 * ROUNDING * (points[lane].abs().max_element() + sizes[lane]),
                uv: Vec2::new(u[lane], v[lane]),
                along: [tangents[0][lane], tangents[1][lane]],
            },
        )
    })
}

/// The u of the cross-section that holds the origin, by Newton's method.
#[inline(always)]
fn foot<S: Isa>(tubes: &Tubes<S>, mut u: Float<S>) -> Float<S> {
    let mut active = Mask::splat(true);
    for _ in 0..4 {
        let step = tubes.at(u).step_to_origin();
        u = (u + step.only(active)).clamp(-0.01, 1.01);
        active &= step.abs().ge(1e-3);
        if !active.any() {
            break;
        }
    }
    u
}

#[inline(always)]
fn apart<S: Isa>(Float3 { x, y, z }: Float3<S>) -> [Vector; LANES] {
    scatter_quads([x, y, z, z]).each(|quad| Vector::from_vec4(quad.into()))
}
