//! Partial quadrics: a line or a conic that turns about the z axis, by a whole turn or less.

use std::f32::consts::TAU;
use std::sync::Arc;

use glam::{DVec2, DVec3, Mat3, Vec2, Vec3};

use super::form::{Crossing, FreeForm, Query, Solid, Spot};
use crate::geometry::{Enclosure, Mesh, Quadric};
use crate::math::{Bounds, ROUNDING, Ray, Transform, Vector};

/// The cells of its mesh. The outline of that is off by 0.05% of the radius.
const AROUND: u32 = 96;
const ALONG: u32 = 48;

/// The part that is no cap. Those where v is 0 and 1 come after it.
const SIDE: u32 = 0;

/// What turns. Its front is on the right, seen with z up and v going forwards.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Profile {
    /// It makes a cylinder, a cone, a ring or a hyperboloid.
    Line([Vec3; 2]),
    /// Of the unit sphere, between two heights.
    Arc([f32; 2]),
    /// z = r², between two heights.
    Parabola([f32; 2]),
}

/// u follows the turn, and v the profile.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sector {
    profile: Profile,
    /// The share of a whole turn.
    turns: f32,
}

/// A convex one that goes all round, closed by a disc at each end.
#[derive(Debug)]
struct Capped(Sector);

impl Profile {
    /// The point at v, and a tangent.
    fn at(&self, v: f64) -> (DVec3, DVec3) {
        let between = |[from, to]: [f64; 2]| (from + (to - from) * v, to - from);
        match *self {
            Self::Line(ends) => {
                let [start, end] = ends.map(|end| end.as_dvec3());
                (start.lerp(end, v), end - start)
            }
            Self::Arc(heights) => {
                let (angle, span) = between(heights.map(|z| f64::from(z).asin()));
                let (sin, cos) = angle.sin_cos();
                // A pole lies exactly on the axis.
                let radius = if cos < 1e-15 { 0.0 } else { cos };
                (DVec3::new(radius, 0.0, sin), DVec3::new(-sin, 0.0, cos) * span)
            }
            Self::Parabola(heights) => {
                let (z, span) = between(heights.map(f64::from));
                let radius = z.max(0.0).sqrt();
                (DVec3::new(radius, 0.0, z), DVec3::new(0.5 / radius.max(1e-9), 0.0, 1.0) * span)
            }
        }
    }

    fn heights(&self) -> [f64; 2] {
        match *self {
            Self::Line(ends) => ends.map(|end| end.z.into()),
            Self::Arc(heights) | Self::Parabola(heights) => heights.map(f64::from),
        }
    }

    /// The v of a point on the surface.
    fn place_of(&self, point: DVec3) -> f64 {
        let share = |x: f64, [from, to]: [f64; 2]| (x - from) / (to - from);
        let (radius, [low, high]) = (point.truncate().length(), self.heights());
        match *self {
            Self::Line(ends) if low == high => {
                share(radius, ends.map(|end| end.truncate().length().into()))
            }
            Self::Arc(_) => share(point.z.atan2(radius), [low.asin(), high.asin()]),
            _ => share(point.z, [low, high]),
        }
    }

    /// a, b and c of x² + y² = a z² + b z + c.
    fn equation(&self) -> [f64; 3] {
        match self {
            Self::Line(_) => {
                let (start, step) = self.at(0.0);
                let slope = step.truncate() / step.z;
                let base = start.truncate() - slope * start.z;
                [slope.length_squared(), 2.0 * slope.dot(base), base.length_squared()]
            }
            Self::Arc(_) => [-1.0, 0.0, 1.0],
            Self::Parabola(_) => [0.0, 1.0, 0.0],
        }
    }
}

impl Sector {
    pub fn new(profile: Profile, degrees: f32) -> Self {
        Self { profile, turns: (degrees / 360.0).clamp(0.0, 1.0) }
    }

    /// The whole of one, and the transform that puts it in the quadric's place.
    pub fn of_quadric(kind: Quadric) -> (Self, Transform) {
        let (profile, height) = match kind {
            Quadric::Sphere => (Profile::Arc([-1.0, 1.0]), -1.0),
            Quadric::Disc => (Profile::Line([Vec3::X, Vec3::ZERO]), 1.0),
            Quadric::Cylinder => (Profile::Line([Vec3::X, Vec3::X + Vec3::Z]), 1.0),
        };
        (Self::new(profile, 360.0), Transform::from_scale(Vec3::new(1.0, 1.0, height)))
    }

    pub fn at(&self, uv: DVec2) -> DVec3 {
        self.profile.at(uv.y).0.rotate_z(uv.x * f64::from(self.turns) * std::f64::consts::TAU)
    }

    /// The share of a turn from the profile's point to this one.
    fn turns_to(&self, point: DVec3, v: f64) -> f64 {
        let start = match self.profile {
            Profile::Line(_) => self.profile.at(v).0.truncate().normalize_or(DVec2::X),
            _ => DVec2::X,
        };
        let angle = start.perp_dot(point.truncate()).atan2(start.dot(point.truncate()));
        (angle / std::f64::consts::TAU).rem_euclid(1.0)
    }

    /// Where a line meets the side, in order; NaN where it does not.
    fn side(&self, origin: DVec3, direction: DVec3) -> [f64; 2] {
        let [low, high] = self.profile.heights();
        // From the closest approach to the middle, which keeps precision for distant origins.
        let shift =
            (DVec3::Z * 0.5 * (low + high) - origin).dot(direction) / direction.length_squared();
        let origin = origin + direction * shift;
        let roots = if low == high {
            [(low - origin.z) / direction.z, f64::NAN]
        } else {
            let ([a, b, c], flat) = (self.profile.equation(), direction.truncate());
            quadratic(
                flat.length_squared() - a * direction.z * direction.z,
                origin.truncate().dot(flat) - (a * origin.z + 0.5 * b) * direction.z,
                origin.truncate().length_squared() - ((a * origin.z + b) * origin.z + c),
            )
        };
        roots.map(|t| {
            let point = origin + direction * t;
            let v = self.profile.place_of(point);
            let is_there = (0.0..=1.0).contains(&v)
                && (self.turns == 1.0 || self.turns_to(point, v) <= self.turns.into());
            if is_there { shift + t } else { f64::NAN }
        })
    }
}

/// The roots of a t² + 2 b t + c, in order; NaN if there are none.
pub(super) fn quadratic(a: f64, b: f64, c: f64) -> [f64; 2] {
    let q = -(b + (b * b - a * c).sqrt().copysign(b));
    let (first, second) = (q / a, c / q);
    if second < first { [second, first] } else { [first, second] }
}

impl FreeForm for Sector {
    fn name(&self) -> &'static str {
        "a cone, a paraboloid or a partial quadric"
    }

    fn bounds(&self) -> Bounds {
        let [start, end] = [0.0, 1.0].map(|v| self.profile.at(v).0.as_vec3a());
        let radius = match self.profile {
            Profile::Arc(_) if start.z * end.z < 0.0 => 1.0,
            _ => start.truncate().length().max(end.truncate().length()),
        };
        Bounds::around([Vector::new(-radius, -radius, start.z), Vector::new(radius, radius, end.z)])
    }

    fn intersect(&self, ray: &Ray, _: Query) -> Option<Crossing> {
        let roots = self.side(ray.origin.as_dvec3(), ray.direction.as_dvec3()).map(|t| t as f32);
        let distance = roots.into_iter().find(|&t| t > 0.0 && t < ray.reach)?;
        Some(Crossing { distance, part: SIDE, enters: true })
    }

    fn locate(&self, point: Vector, _: u32) -> Spot {
        let v = self.profile.place_of(point.as_dvec3()).clamp(0.0, 1.0);
        let turns = self.turns_to(point.as_dvec3(), v) as f32;
        let turn = Mat3::from_rotation_z(turns * TAU);
        let (on_profile, tangent) = self.profile.at(v);
        let (near, along_v) = (turn * on_profile.as_vec3a(), turn * tangent.as_vec3a());
        let around = Vector::Z.cross(near);
        let normal = around.normalize_or(turn * Vector::Y).cross(along_v).normalize_or(Vector::Z);
        Spot {
            position: point - normal * normal.dot(point - near),
            normal,
            shading_normal: normal,
            clearance: 16.0 * ROUNDING * near.abs().max_element().max(1.0),
            uv: Vec2::new((turns / self.turns).min(1.0), v as f32),
            along: [around * (TAU * self.turns), along_v],
        }
    }

    fn enclosure(&self) -> Enclosure {
        self.mesh().map_or(Enclosure::of_volume(0.0), |mesh| Enclosure::of_mesh(&mesh))
    }

    /// One that goes all round gets caps. A hyperboloid, which is not convex, is none.
    fn solid(self: Arc<Self>) -> Option<Arc<dyn Solid>> {
        let [low, high] = self.profile.heights();
        let is_convex =
            !matches!(self.profile, Profile::Line([start, end]) if start.y != 0.0 || end.y != 0.0);
        let is_solid = is_convex && self.turns == 1.0 && low != high;
        is_solid.then(|| Arc::new(Capped(*self)) as _)
    }

    fn mesh(&self) -> Option<Mesh> {
        let rows = match self.profile {
            Profile::Line([start, end]) if start.with_z(0.0) == end.with_z(0.0) => 1,
            Profile::Line([start, end]) if start.y == 0.0 && end.y == 0.0 => ALONG / 6,
            _ => ALONG,
        };
        let mut mesh = Mesh::grid(AROUND, rows);
        for uv in &mesh.uvs {
            // A whole turn ends on the very points where it began.
            let turn = Mat3::from_rotation_z((uv.x * self.turns).fract() * TAU);
            let (point, tangent) = self.profile.at(uv.y.into());
            let around = DVec3::Z.cross(point).normalize_or(DVec3::Y);
            mesh.positions.push(turn * point.as_vec3());
            mesh.normals.push(turn * around.cross(tangent).normalize_or_zero().as_vec3());
        }
        Some(mesh)
    }
}

impl Capped {
    fn cap(&self, point: Vector, end: u32) -> Spot {
        let [low, high] = self.0.profile.heights();
        let outwards = if (end == 1) == (high > low) { Vector::Z } else { Vector::NEG_Z };
        Spot {
            position: point.with_z([low, high][end as usize] as f32),
            normal: outwards,
            shading_normal: outwards,
            clearance: 16.0 * ROUNDING * self.0.bounds().magnitude(),
            uv: 0.5 + 0.5 * point.truncate(),
            along: [2.0 * Vector::X, 2.0 * Vector::Y],
        }
    }
}

impl Solid for Capped {
    fn name(&self) -> &'static str {
        self.0.name()
    }

    fn bounds(&self) -> Bounds {
        self.0.bounds()
    }

    fn locate(&self, point: Vector, part: u32) -> Spot {
        if part == SIDE { self.0.locate(point, part) } else { self.cap(point, part - 1) }
    }

    /// It is convex, so a line enters at the first of all that it meets, and leaves at the last.
    fn crossings(&self, ray: &Ray, crossings: &mut Vec<Crossing>) {
        let (origin, direction) = (ray.origin.as_dvec3(), ray.direction.as_dvec3());
        let [a, b, c] = self.0.profile.equation();
        let [bottom, top] = self.0.profile.heights().map(|z| {
            let t = (z - origin.z) / direction.z;
            let is_there =
                (origin + direction * t).truncate().length_squared() < (a * z + b) * z + c;
            if is_there { t } else { f64::NAN }
        });
        let [near, far] = self.0.side(origin, direction);
        let met = [(near, SIDE), (far, SIDE), (bottom, 1), (top, 2)];
        let met = met.into_iter().filter(|(t, _)| t.is_finite());
        let by_distance = |a: &(f64, u32), b: &(f64, u32)| a.0.total_cmp(&b.0);
        let ends = met.clone().min_by(by_distance).zip(met.max_by(by_distance));
        let Some((first, last)) = ends.filter(|(first, last)| first.0 < last.0) else { return };
        for ((t, part), enters) in [(first, true), (last, false)] {
            crossings.extend((t > 0.0).then_some(Crossing { distance: t as f32, part, enters }));
        }
    }

    fn parts(&self) -> u32 {
        3
    }
}
