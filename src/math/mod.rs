//! Rays, boxes, frames and colour.

mod bounds;
mod color;
mod frame;
pub(crate) mod memory;

pub(crate) use bounds::Bounds;
pub use color::Rgb;
pub(crate) use frame::Frame;

/// A point or a direction, in one vector register.
pub(crate) type Vector = glam::Vec3A;

/// An affine map.
pub(crate) type Transform = glam::Affine3A;

/// The largest relative error of one rounded `f32` operation.
pub(crate) const ROUNDING: f32 = f32::EPSILON / 2.0;

/// The points `origin + t · direction` with 0 < t < `reach`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ray {
    pub origin: Vector,
    pub direction: Vector,
    pub reach: f32,
}

impl Ray {
    #[inline(always)]
    pub fn new(origin: Vector, direction: Vector) -> Self {
        Self { origin, direction, reach: f32::MAX }
    }

    #[inline(always)]
    pub fn at(&self, t: f32) -> Vector {
        self.origin + self.direction * t
    }
}

#[inline(always)]
pub(crate) fn square(x: f32) -> f32 {
    x * x
}

/// The sine that goes with a cosine, or the other way round.
#[inline(always)]
pub(crate) fn complement(cosine: f32) -> f32 {
    (1.0 - cosine * cosine).max(0.0).sqrt()
}

#[inline(always)]
pub(crate) fn lerp(from: f32, to: f32, share: f32) -> f32 {
    from + (to - from) * share
}

/// The mirror image of `direction` about `normal`; both point away from the surface.
#[inline(always)]
pub(crate) fn reflect(direction: Vector, normal: Vector) -> Vector {
    normal * (2.0 * direction.dot(normal)) - direction
}

/// The matrix that carries normals where `transform` carries points, up to a positive factor.
/// Made of cofactors, it exists for flattening transforms too.
pub(crate) fn normal_matrix(transform: &Transform) -> glam::Mat3A {
    let linear = transform.matrix3;
    let size = linear.x_axis.abs().max(linear.y_axis.abs()).max(linear.z_axis.abs()).max_element();
    let [x, y, z] = [linear.x_axis, linear.y_axis, linear.z_axis].map(|axis| axis / size);
    glam::Mat3A::from_cols(y.cross(z), z.cross(x), x.cross(y)) * handedness(transform)
}

/// −1 for a transform that mirrors, otherwise 1.
pub(crate) fn handedness(transform: &Transform) -> f32 {
    if transform.matrix3.as_dmat3().determinant() < 0.0 { -1.0 } else { 1.0 }
}

/// The inverse of `transform`, computed in double precision, unless it flattens space.
pub(crate) fn inverse(transform: &Transform) -> Option<Transform> {
    let linear = transform.matrix3.as_dmat3().inverse();
    let translation = -(linear * transform.translation.as_dvec3());
    Some(Transform::from_mat3_translation(linear.as_mat3(), translation.as_vec3()))
        .filter(Transform::is_finite)
}
