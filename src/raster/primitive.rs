//! The stage that clips a triangle, and sets it up for the screen.
//!
//! What is linear in the world, over w, is linear on the screen. So a corner's weight at a sample is the quotient of two
//! linear functions (Heckbert and Moreton 1991). They come from the whole triangle in homogeneous coordinates (Olano and
//! Greer 1997), and so clipping changes only the outline.

use glam::{DVec3, DVec4, IVec2, UVec2, Vec2, Vec3};

use super::scenery::{Facet, Scenery};
use crate::geometry::{Convex, Projection};
use crate::light::Visible;
use crate::math::Vector;
use crate::scene::Model;

/// Corners are snapped to so many binary places, which makes coverage exact.
pub(super) const FRACTION_BITS: u32 = 8;

/// In samples. Only what reaches further beyond the screen is clipped.
const GUARD_BAND: f64 = 256.0;

/// The share of its depth by which a surface is brought forward, for each rank among those that may coincide.
const POLYGON_OFFSET: f64 = 2e-5;
pub(super) const GREATEST_OFFSET: f32 = 5.0 * POLYGON_OFFSET as f32;

/// A triangle on the screen.
#[derive(Clone, Copy)]
pub(super) struct Primitive {
    /// In fixed point, with a positive area.
    pub corners: [IVec2; 3],
    /// The first and the last sample of its box.
    pub span: [IVec2; 2],
    /// Linear functions of (x, y, 1), from the first sample: the nearness; and the weights of the facet's second and
    /// third corner over w, and 1 / w.
    pub nearness: Vec3,
    pub weights: [Vec3; 3],
    pub facet: Facet,
    /// Whether what lies behind it may show.
    pub is_see_through: bool,
    /// Whether it is a part of its facet. Its corners may then lie on its neighbours' edges.
    pub is_cut: bool,
}

impl Primitive {
    #[inline(always)]
    fn homogeneous(&self, place: Vec2) -> Vec3 {
        (place - self.span[0].as_vec2()).extend(1.0)
    }

    #[inline(always)]
    pub fn nearness_at(&self, place: Vec2) -> f32 {
        self.nearness.dot(self.homogeneous(place))
    }

    /// Of its facet's second and third corner.
    pub fn weights_at(&self, place: Vec2) -> Vec2 {
        let [second, third, per_w] = self.weights.map(|it| it.dot(self.homogeneous(place)));
        Vec2::new(second, third) / per_w
    }
}

/// Who looks, which settles what is culled and what is seen through.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Viewer {
    /// It blends glass with what lies behind, if it `sees_through_glass`.
    Camera {
        culls_backs: bool,
        sees_through_glass: bool,
    },
    Light,
}

pub(super) struct Setup<'a> {
    pub scenery: &'a Scenery,
    pub projection: &'a Projection,
    pub size: UVec2,
    pub viewer: Viewer,
}

impl Setup<'_> {
    /// Adds what shows of a facet, or of a `part` of it.
    pub fn add(&self, facet: Facet, part: Option<&[Vector; 3]>, primitives: &mut Vec<Primitive>) {
        let project = |corners: [Vector; 3]| corners.map(|it| self.projection.homogeneous(it));
        let (model, whole) = (self.scenery.model(facet), project(self.scenery.corners(facet)));

        // The rows of the inverse of the matrix whose columns are the corners.
        let [a, b, c] = whole.map(DVec4::truncate);
        let rows = [(b - a).cross(c - a), c.cross(a), a.cross(b)];
        let determinant = rows[0].dot(a);
        let shows_back = (determinant > 0.0) == (self.projection.matrix.determinant() > 0.0);
        if !determinant.is_normal() || shows_back && self.culls_back_of(model) {
            return;
        }
        let [per_w, second, third] = rows.map(|row| row / determinant);
        let nearness = match self.projection.is_parallel {
            true => {
                -(per_w * whole[0].w
                    + second * (whole[1].w - whole[0].w)
                    + third * (whole[2].w - whole[0].w))
            }
            false => per_w,
        };
        // A sun's eye may stand so far away that a share of the depth would be a long way.
        let is_sun = self.projection.is_parallel && self.viewer == Viewer::Light;
        let offset = if is_sun { 0.0 } else { POLYGON_OFFSET * rank(model, shows_back) };
        let nearness =
            nearness * (1.0 + if self.projection.is_parallel { -offset } else { offset });

        let mut add = |outline: [DVec4; 3]| {
            let Some((corners, span)) = self.snapped(outline) else { return };
            let from_first =
                |it: DVec3| it.with_z(it.dot(span[0].as_dvec2().extend(1.0))).as_vec3();
            primitives.push(Primitive {
                corners,
                span,
                nearness: from_first(nearness),
                weights: [second, third, per_w].map(from_first),
                facet,
                is_see_through: self.sees_through(model),
                is_cut: part.is_some(),
            });
        };
        let outline = part.map_or(whole, |part| project(*part));
        if outline.iter().all(|&corner| self.heights(corner).iter().all(|&height| height <= 0.0)) {
            return add(outline);
        }
        let mut polygon = Convex::new(outline);
        (0..6).for_each(|plane| polygon.clip(|corner| self.heights(corner)[plane]));
        polygon.triangles().for_each(add);
    }

    /// Above the six planes of the frustum.
    #[inline(always)]
    fn heights(&self, DVec4 { x, y, z: w, w: depth }: DVec4) -> [f64; 6] {
        let ([near, far], high) =
            (self.projection.clip.map(f64::from), self.size.as_dvec2() + GUARD_BAND);
        [
            near - depth,
            depth - far,
            -GUARD_BAND * w - x,
            -GUARD_BAND * w - y,
            x - high.x * w,
            y - high.y * w,
        ]
    }

    /// Its corners and its span; `None` if that holds no sample.
    #[inline(always)]
    fn snapped(&self, outline: [DVec4; 3]) -> Option<([IVec2; 3], [IVec2; 2])> {
        const ONE: i32 = 1 << FRACTION_BITS;
        // A positive number is rounded by cutting it short.
        const LIFT: i32 = 2 * GUARD_BAND as i32 * ONE;
        let [a, b, c] = outline.map(|corner| {
            let place = corner.truncate().truncate() * (f64::from(ONE) / corner.z);
            (place + (f64::from(LIFT) + 0.5)).as_ivec2().clamp(IVec2::ZERO, IVec2::splat(1 << 24))
                - LIFT
        });
        let first = ((a.min(b).min(c) + (ONE - 1)) >> FRACTION_BITS).max(IVec2::ZERO);
        let last = (a.max(b).max(c) >> FRACTION_BITS).min(self.size.as_ivec2() - 1);
        let area = (b - a).as_dvec2().perp_dot((c - a).as_dvec2());
        let corners = if area > 0.0 { [a, b, c] } else { [a, c, b] };
        (area != 0.0 && first.cmple(last).all()).then_some((corners, [first, last]))
    }

    fn culls_back_of(&self, model: &Model) -> bool {
        matches!(self.viewer, Viewer::Camera { culls_backs, .. } if culls_backs || model.shader.is_culled)
    }

    fn sees_through(&self, model: &Model) -> bool {
        let is_hidden =
            || model.emission.as_ref().is_some_and(|lamp| lamp.visible == Visible::Indirectly);
        match self.viewer {
            _ if !model.shader.is_opaque => true,
            Viewer::Camera { sees_through_glass, .. } => {
                sees_through_glass && model.shader.refracts || is_hidden()
            }
            Viewer::Light => false,
        }
    }
}

/// As for rays: a lamp shows before a front, a front before a back, and that before glass. Of two fronts, a cut-out or
/// the smaller shows.
pub(super) fn rank(model: &Model, shows_back: bool) -> f64 {
    let smallness = f64::from(!model.area.to_bits() >> 23 & 0xff) / 32.0 - 4.0;
    match &model.emission {
        Some(lamp) if !shows_back || lamp.two_sided => 4.0,
        _ if model.shader.refracts => -3.0,
        _ if shows_back => -2.0,
        _ => smallness.clamp(-1.0, 1.0) + if model.shader.is_opaque { 0.0 } else { 2.0 },
    }
}
