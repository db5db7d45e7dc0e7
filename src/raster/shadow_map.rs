//! Shadow maps (Williams 1978), with percentage-closer filtering (Reeves, Salesin and Cook 1987).
//!
//! A light has *cascades*: maps of ever larger balls around what the camera sees. The faces of a cube take the rest.

use glam::{UVec2, Vec2};
use rayon::prelude::*;

use super::depth_map::{BORDER, DepthMap, cube_faces};
use super::primitive::GREATEST_OFFSET;
use super::scenery::Scenery;
use crate::geometry::Projection;
use crate::lanes::{Float, Float3, Isa, Lanes, Mask, Uint};
use crate::light::{StandIn, Whence};
use crate::math::{Bounds, Frame, ROUNDING, Vector};

/// Each cascade is so many times as wide as the last, and the last of these takes the whole scene.
const GROWTH: f32 = 3.0;
const MOST_CASCADES: usize = 5;

/// The sine of the widest half angle for which a cascade is finer than a cube.
const WIDEST_CASCADE: f32 = 0.6;

/// What lies less than so many texels before a surface casts no shadow on it, or a crease would shade itself.
const BIAS: f32 = 1.5;

/// A ball around half of what the camera sees.
#[derive(Clone, Copy)]
pub(super) struct Focus {
    pub center: Vector,
    pub radius: f32,
}

impl Focus {
    pub fn around(mut points: Vec<Vector>, scene: &Bounds) -> Self {
        if points.is_empty() {
            points.extend(if scene.is_empty() { [Vector::ZERO; 8] } else { scene.corners() });
        }
        let quantile = |share: f32, value: &dyn Fn(&Vector) -> f32| {
            let mut values = Vec::from_iter(points.iter().map(value));
            *values.select_nth_unstable_by((share * points.len() as f32) as usize, f32::total_cmp).1
        };
        let center = Vector::from([0, 1, 2].map(|axis| quantile(0.5, &|point| point[axis])));
        let radius = quantile(0.5, &|point| point.distance(center));
        Self { center, radius: radius.max(1e-4 * center.length()).max(1e-12) }
    }

    /// The radii of the cascades.
    fn cascades(&self, scene: &Bounds) -> impl Iterator<Item = f32> + use<> {
        let whole = scene.corners().iter().map(|it| it.distance(self.center)).fold(0.0, f32::max);
        let radii = std::iter::successors(Some(self.radius), |radius| Some(GROWTH * radius));
        radii.take(MOST_CASCADES - 1).take_while(move |radius| 1.5 * radius < whole).chain([whole])
    }
}

/// The finest first.
pub(super) struct ShadowMap(Vec<DepthMap>);

fn looking(ahead: Vector) -> [Vector; 3] {
    cube_faces(&Frame::around(ahead))[0]
}

impl ShadowMap {
    pub fn new(scenery: &Scenery, light: &StandIn, focus: &Focus, side: u32, seed: u64) -> Self {
        let cascades = Vec::from_iter(focus.cascades(&scenery.bounds));
        let border = DepthMap::reach_of_face(side);
        let whole = cascades[cascades.len() - 1];
        let mut projections = Vec::new();
        match light.whence() {
            _ if scenery.bounds.is_empty() => {}
            Whence::Direction(towards) => projections.extend(cascades.iter().map(|radius| {
                let eye = focus.center + towards * (1.01 * whole);
                Projection {
                    is_parallel: true,
                    ..Projection::square(eye, looking(-towards), radius * border, side)
                }
            })),
            Whence::Point(eye, normal) => {
                // A light that is set right on a wall still shines.
                let clip =
                    [1e-4 * focus.radius + 256.0 * ROUNDING * eye.abs().max_element(), f32::MAX];
                let mut add = |axes, reach: f32| {
                    projections.push(Projection {
                        clip,
                        ..Projection::square(eye, axes, reach * border, side)
                    });
                };
                let (ahead, distance) = (focus.center - eye).normalize_and_length();
                for sin in
                    cascades.iter().map(|it| it / distance).filter(|sin| *sin < WIDEST_CASCADE)
                {
                    add(looking(ahead), sin / (1.0 - sin * sin).sqrt());
                }
                if whole >= WIDEST_CASCADE * distance {
                    cube_faces(&Frame::around(normal.unwrap_or(-Vector::Y)))
                        .into_iter()
                        .for_each(|it| add(it, 1.0));
                }
            }
        }
        let own =
            scenery.models.iter().position(|model| model.exact_emitter() == Some(light.emitter));
        let map = |projection| {
            DepthMap::new(
                scenery,
                (projection, UVec2::splat(side)),
                own.map(|it| it as u32),
                false,
                seed,
            )
        };
        Self(projections.into_par_iter().map(map).collect())
    }

    /// The share of the light that reaches points with these true normals.
    #[inline(always)]
    pub fn lit<S: Isa>(
        &self,
        points: Float3<S>,
        normals: Float3<S>,
        mut remaining: Mask<S>,
    ) -> Float<S> {
        let mut lit = Float::from(1.0);
        for map in &self.0 {
            let (projection, seen) = (&map.projection, map.projection.project(points));
            let (least, most) = (seen.x.min(seen.y), seen.x.max(seen.y));
            let is_within = remaining
                & least.ge(BORDER - 1.0)
                & most.le(map.size.x as f32 - BORDER)
                & seen.z.gt(0.0);
            remaining &= !is_within;
            if is_within.any() && !map.nearness.is_empty() {
                let scale = projection.matrix.row(0).length();
                let turned = normals.transformed(&projection.matrix);
                let (bias, height) = match projection.is_parallel {
                    true => (seen.z.mul_add(8.0 * ROUNDING, BIAS / scale), turned.z),
                    false => (
                        seen.z * (GREATEST_OFFSET + BIAS / scale),
                        normals.dot(points - Float3::splat(projection.eye)),
                    ),
                };
                let nearness = projection.nearness(seen.z - bias);
                let slopes = turned.xy() * (height * scale * scale).recip();
                for lane in is_within.lanes() {
                    lit[lane] = percentage_closer::<S>(
                        map,
                        seen.xy().lane(lane),
                        nearness[lane],
                        slopes.lane(lane),
                    );
                }
            }
            if !remaining.any() {
                break;
            }
        }
        lit
    }
}

/// The share of a box of three texels by three in which nothing is nearer to the light than the point, and than its plane
/// (Isidoro 2006). That gains `slopes` in nearness from texel to texel.
#[inline(always)]
fn percentage_closer<S: Isa>(map: &DepthMap, place: Vec2, nearness: f32, slopes: Vec2) -> f32 {
    let first = place.as_uvec2() - 1;
    let Vec2 { x, y } = place - first.as_vec2();
    let (rows, across) =
        (overlaps::<S>(y), (Float::from_whole(Uint::counting_from(0)) - x) * slopes.x);
    let mut lit = Float::<S>::default();
    for row in 0..4 {
        let occluders = Float::load(
            &map.nearness,
            (first.y as usize + row) * map.size.x as usize + first.x as usize,
        );
        let on_plane = (across + (row as f32 - y) * slopes.y).max(0.0) + nearness;
        lit += Float::from(rows[row]).only(occluders.le(on_plane));
    }
    (lit * overlaps(x)).sum() / 9.0
}

/// How much of each texel of a row lies in a box of three around `middle`.
#[inline(always)]
fn overlaps<S: Isa>(middle: f32) -> Float<S> {
    (2.0 - (Float::from_whole(Uint::counting_from(0)) - middle).abs()).clamp(0.0, 1.0)
}
