//! From the world to a screen, in homogeneous coordinates.

use glam::{DVec4, Mat3A, Vec2};

use crate::lanes::{Float, Float2, Float3, Isa, Lanes};
use crate::math::Vector;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Projection {
    pub eye: Vector,
    /// From a point's offset from the eye to x, y and its depth.
    pub matrix: Mat3A,
    /// Is added to x / w and y / w.
    pub shift: Vec2,
    /// If so w is one, and otherwise the depth.
    pub is_parallel: bool,
    /// The depths between which it sees.
    pub clip: [f32; 2],
}

impl Projection {
    /// Along the last of three unit axes, onto a square of `side` samples whose centres lie at whole numbers. From
    /// its middle to its edge it takes in `reach`, which is a tangent unless it is parallel.
    pub fn square(eye: Vector, [right, down, ahead]: [Vector; 3], reach: f32, side: u32) -> Self {
        let scale = 0.5 * side as f32 / reach;
        Self {
            eye,
            matrix: Mat3A::from_cols(right * scale, down * scale, ahead).transpose(),
            shift: Vec2::splat(0.5 * (side - 1) as f32),
            is_parallel: false,
            clip: [0.0, f32::MAX],
        }
    }

    /// With the screen's origin at this point, and so many units to each of the old.
    pub fn reframed(self, origin: Vec2, scale: f32) -> Self {
        let matrix = Mat3A::from_diagonal([scale, scale, 1.0].into()) * self.matrix;
        Self { matrix, shift: (self.shift - origin) * scale, ..self }
    }

    /// x, y and w, and the depth.
    #[inline]
    pub fn homogeneous(&self, point: Vector) -> DVec4 {
        let seen = self.matrix.as_dmat3() * (point.as_dvec3() - self.eye.as_dvec3());
        let w = if self.is_parallel { 1.0 } else { seen.z };
        (seen.truncate() + self.shift.as_dvec2() * w).extend(w).extend(seen.z)
    }

    /// From what its matrix has given: the place on the screen, and the depth.
    #[inline(always)]
    pub fn divided<S: Isa>(&self, seen: Float3<S>) -> Float3<S> {
        let per_w = if self.is_parallel { Float::from(1.0) } else { seen.z.recip() };
        (seen.xy() * per_w + Float2::splat(self.shift)).extend(seen.z)
    }

    /// The same from points of the world.
    #[inline(always)]
    pub fn project<S: Isa>(&self, points: Float3<S>) -> Float3<S> {
        self.divided((points - Float3::splat(self.eye)).transformed(&self.matrix))
    }

    /// A measure of depth that is linear on the screen, and greatest for what is nearest.
    #[inline(always)]
    pub fn nearness<S: Isa>(&self, depth: Float<S>) -> Float<S> {
        if self.is_parallel { -depth } else { depth.recip() }
    }

    /// From (x, y, 1) on the screen to the way that it looks there, for each unit of depth.
    pub fn directions(&self) -> Mat3A {
        let inverse = self.matrix.as_dmat3().inverse().as_mat3();
        let unshifted = match self.is_parallel {
            true => Mat3A::from_diagonal([0.0, 0.0, 1.0].into()),
            false => Mat3A::from_translation(-self.shift),
        };
        Mat3A::from(inverse) * unshifted
    }

    /// The point with this nearness.
    pub fn point_at(&self, place: Vec2, nearness: f32) -> Vector {
        let (w, depth) =
            if self.is_parallel { (1.0, -nearness) } else { (nearness.recip(), nearness.recip()) };
        let seen = ((place - self.shift) * w).extend(depth).as_dvec3();
        self.eye + (self.matrix.as_dmat3().inverse() * seen).as_vec3a()
    }
}
