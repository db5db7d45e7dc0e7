//! A glowing disc, cylinder or ellipsoid, sampled by area.

use std::f32::consts::{PI, TAU};

use super::emission::{AreaEmission, TexturedLamp};
use super::extent::LightBounds;
use super::sample::{LampPoint, LightSample, seen_from};
use crate::geometry::{PlacedQuadric, Quadric, SurfacePoints};
use crate::lanes::{Float, Float2, Float3, Isa, record};
use crate::math::{Vector, handedness, square};
use crate::sampling::{AreaPdf, SolidAnglePdf, warp};

record! {
    pub(super) struct Shell, Shells {
        pub center: Vector,
        /// The length of the longest axis.
        pub size: f32,
        /// The unit shape's axes in the world, divided by `size`.
        pub x_axis: Vector,
        pub clearance: f32,
        pub y_axis: Vector,
        /// −1 if the front is the side that the axes' cofactors turn the outside away from.
        side: f32,
        pub z_axis: Vector,
        shape: u32,
        pub emission: AreaEmission,
    }
}

const SPHERE_AREA: f32 = 4.0 * PI;

impl Shell {
    pub fn new(shape: &PlacedQuadric, emission: AreaEmission) -> Self {
        let axes = shape.transform.matrix3;
        let size = axes.x_axis.length().max(axes.y_axis.length()).max(axes.z_axis.length());
        Self {
            center: shape.transform.translation,
            size,
            x_axis: axes.x_axis / size,
            y_axis: axes.y_axis / size,
            z_axis: axes.z_axis / size,
            clearance: shape.clearance,
            side: handedness(&shape.transform) * if shape.inside_out { -1.0 } else { 1.0 },
            shape: shape.kind as u32,
            emission,
        }
    }

    pub fn extent(&self, shape: &PlacedQuadric, radiance: f32, is_two_sided: bool) -> LightBounds {
        let (x, y, z) = (self.x_axis, self.y_axis, self.z_axis);
        let [across_x, across_y, across_z] =
            [y.cross(z), z.cross(x), x.cross(y)].map(Vector::length);
        // Roughly what it shows of itself: a convex body shows a quarter of its area, on average.
        let shown_area = match shape.kind {
            Quadric::Disc => PI * across_z,
            Quadric::Cylinder => TAU * (across_x + across_y) / 2.0 / 4.0,
            Quadric::Sphere => SPHERE_AREA * (across_x + across_y + across_z) / 3.0 / 4.0,
        };
        let all_round =
            LightBounds::all_round(shape.bounds(), radiance * shown_area * square(self.size));
        if shape.kind == Quadric::Disc && !is_two_sided {
            all_round.flat(self.center, shape.point(Vector::ZERO).normal)
        } else {
            all_round
        }
    }
}

impl<S: Isa> Shells<S> {
    /// The density of a point that is uniform on the unit shape, where its area is stretched so much.
    #[inline(always)]
    fn area_pdf(&self, stretch: Float<S>) -> AreaPdf<S> {
        let unit_area = Float::from(SPHERE_AREA)
            .replaced(self.shape.eq(Quadric::Disc as u32), PI)
            .replaced(self.shape.eq(Quadric::Cylinder as u32), TAU);
        AreaPdf((unit_area * stretch * self.size.square()).recip())
    }

    /// Uniform over the unit shape.
    #[inline(always)]
    pub fn point(&self, u: Float2<S>) -> LampPoint<S> {
        let is_disc = self.shape.eq(Quadric::Disc as u32);
        let is_cylinder = self.shape.eq(Quadric::Cylinder as u32);
        let on_disc = warp::disc(u).extend(0.0);
        let on_cylinder = warp::circle(u.y).extend(u.x);
        let local = is_disc.select(on_disc, is_cylinder.select(on_cylinder, warp::sphere(u)));
        let outward =
            is_disc.select(Float3::unit_z(), local.xy().extend(local.z.only(!is_cylinder)));

        // The cofactors carry a normal to the world, and stretch it as they stretch the area there.
        let (x, y, z) = (self.x_axis, self.y_axis, self.z_axis);
        let normal = y.cross(z) * outward.x + z.cross(x) * outward.y + x.cross(y) * outward.z;
        let point = SurfacePoints {
            position: (x * local.x + y * local.y + z * local.z).mul_add(self.size, self.center),
            normal: normal.normalize() * self.side,
            clearance: self.clearance,
            ..Default::default()
        };
        LampPoint { point, place: local, pdf: self.area_pdf(normal.length()) }
    }

    #[inline(always)]
    pub fn sample(
        &self,
        from: Float3<S>,
        u: Float2<S>,
        textured: &[TexturedLamp],
    ) -> LightSample<S> {
        let LampPoint { point, place, pdf } = self.point(u);
        let radiance = self.emission.radiance(place, &point, from, textured);
        LightSample::on_surface(from, &point, pdf, radiance, self.emission.is_two_sided())
    }

    #[inline(always)]
    pub fn pdf(&self, from: Float3<S>, point: &SurfacePoints<S>) -> SolidAnglePdf<S> {
        // By Nanson's formula, an area with the normal n in the world is stretched by |det M| / |Mᵀ n|.
        let volume = self.x_axis.cross(self.y_axis).dot(self.z_axis).abs();
        seen_from(from, point, self.area_pdf(volume / self.along_axes(point.normal).length()))
    }

    #[inline(always)]
    pub fn along_axes(&self, vector: Float3<S>) -> Float3<S> {
        Float3::new(vector.dot(self.x_axis), vector.dot(self.y_axis), vector.dot(self.z_axis))
    }
}
