//! Signed distance fields: negative inside, and never further from zero than the surface is.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec2, DVec3, UVec3};

use super::distance_grid::{DistanceGrid, cell_corner};
use super::form::Operation;
use super::metaballs::Metaballs;
use crate::math::{Bounds, Transform, Vector, inverse};

/// The Mandelbulb's surface lies this far outside the set, which itself has none that is smooth.
const BULB_SKIN: f64 = 1e-3;

/// Stands for infinity in a box, which must survive transforms.
const ENDLESS: f32 = 1e18;

/// Primitives lie at the origin, about the y axis.
#[derive(Debug)]
pub(crate) enum Field {
    Sphere {
        radius: f64,
    },
    Box {
        half_size: DVec3,
    },
    Torus {
        radius: f64,
        tube: f64,
    },
    Cylinder {
        radius: f64,
        half_height: f64,
    },
    Capsule {
        ends: [DVec3; 2],
        radius: f64,
    },
    /// All below y = 0.
    Plane,
    Metaballs(Metaballs),
    /// White and Nylander's fractal.
    Mandelbulb {
        power: u32,
        iterations: u32,
    },
    Grid(Arc<DistanceGrid>),
    /// Where two parts' distances differ by less than `blend`, they melt together.
    Combined {
        operation: Operation,
        blend: f64,
        parts: Vec<Field>,
    },
    /// Copies in rows that are centred on the origin.
    Repeated {
        of: Box<Field>,
        spacing: DVec3,
        count: UVec3,
        /// Of the bounds of one copy.
        center: DVec3,
    },
    /// Thicker by a distance, which rounds its edges.
    Grown {
        of: Box<Field>,
        by: f64,
    },
    /// Only what lies within half a thickness of the surface.
    Shell {
        of: Box<Field>,
        thickness: f64,
    },
    /// No distance is shortened by a factor below `scale`.
    Placed {
        of: Box<Field>,
        transform: Transform,
        to_local: DAffine3,
        scale: f64,
    },
}

impl Field {
    /// `None` if the transform flattens space.
    pub fn placed(self, transform: Transform) -> Option<Self> {
        if transform == Transform::IDENTITY {
            return Some(self);
        }
        inverse(&transform)?;
        let to_local = transform.as_daffine3().inverse();
        // The largest row sum of a symmetric matrix bounds its eigenvalues, and is exact for a scale and a turn.
        let squared: DMat3 = to_local.matrix3 * to_local.matrix3.transpose();
        let scale = (squared.abs() * DVec3::ONE).max_element().sqrt().recip();
        Some(Self::Placed { of: self.into(), transform, to_local, scale })
    }

    /// `None` if it is wider than two spacings. A point asks only the copies beside it.
    pub fn repeated(self, spacing: DVec3, count: UVec3) -> Option<Self> {
        let bounds = self.bounds(0.0);
        let is_too_wide = bounds.size().as_dvec3().cmpgt(2.0 * spacing) & count.cmpgt(UVec3::ONE);
        let center = if bounds.is_empty() { DVec3::ZERO } else { bounds.center().as_dvec3() };
        (!is_too_wide.any()).then(|| Self::Repeated { of: self.into(), spacing, count, center })
    }

    /// Their field may be any factor below the distance.
    pub fn has_metaballs(&self) -> bool {
        matches!(self, Self::Metaballs(_)) || self.parts().iter().any(Self::has_metaballs)
    }

    pub fn distance(&self, point: DVec3) -> f64 {
        let from_axis = || (point.x * point.x + point.z * point.z).sqrt();
        match self {
            Self::Sphere { radius } => point.length() - radius,
            Self::Box { half_size } => beyond_faces(point.abs() - half_size),
            Self::Torus { radius, tube } => {
                DVec2::new(from_axis() - radius, point.y).length() - tube
            }
            Self::Cylinder { radius, half_height } => beyond_faces(DVec3::new(
                from_axis() - radius,
                point.y.abs() - half_height,
                f64::MIN,
            )),
            Self::Capsule { ends: [start, end], radius } => {
                let (axis, offset) = (end - start, point - start);
                let along = offset.dot(axis) / axis.length_squared().max(f64::MIN_POSITIVE);
                offset.distance(axis * along.clamp(0.0, 1.0)) - radius
            }
            Self::Plane => point.y,
            Self::Metaballs(balls) => balls.distance(point),
            Self::Mandelbulb { power, iterations } => mandelbulb(point, *power, *iterations),
            Self::Grid(grid) => grid.distance(point),
            Self::Combined { operation, blend, parts } => {
                let combine = |a: f64, b: f64| match operation {
                    Operation::Union => smooth_min(a, b, *blend),
                    Operation::Intersection => -smooth_min(-a, -b, *blend),
                    Operation::Difference => -smooth_min(-a, b, *blend),
                };
                parts.iter().map(|part| part.distance(point)).reduce(combine).unwrap_or(f64::MAX)
            }
            Self::Repeated { of, spacing, count, center } => {
                // The copies on both sides along each axis.
                let last = (count - 1).as_dvec3();
                let first = ((point - center) / spacing + 0.5 * last)
                    .floor()
                    .min(last - 1.0)
                    .max(DVec3::ZERO);
                let copies = (0..8).map(cell_corner).filter(|step| step.cmplt(*count).all());
                let centers = copies.map(|step| (first + step.as_dvec3() - 0.5 * last) * spacing);
                centers.map(|center| of.distance(point - center)).fold(f64::MAX, f64::min)
            }
            Self::Grown { of, by } => of.distance(point) - by,
            Self::Shell { of, thickness } => of.distance(point).abs() - 0.5 * thickness,
            Self::Placed { of, to_local, scale, .. } => {
                of.distance(to_local.transform_point3(point)) * scale
            }
        }
    }

    /// Around all points where it is below `level`, which is not negative.
    pub fn bounds(&self, level: f64) -> Bounds {
        let around = |half: DVec3| Bounds { min: -half.as_vec3a(), max: half.as_vec3a() };
        let own = match self {
            Self::Sphere { radius } => around(DVec3::splat(*radius)),
            Self::Box { half_size } => around(*half_size),
            Self::Torus { radius, tube } => around(DVec3::new(*radius, 0.0, *radius) + tube),
            Self::Cylinder { radius, half_height } => {
                around(DVec3::new(*radius, *half_height, *radius))
            }
            Self::Capsule { ends, radius } => {
                Bounds::around(ends.map(|end| end.as_vec3a())).grown(*radius as f32)
            }
            Self::Plane => around(DVec3::splat(ENDLESS.into())),
            Self::Metaballs(balls) => balls.bounds(),
            Self::Mandelbulb { power, .. } => around(DVec3::splat(bulb_radius(*power))),
            Self::Grid(_) => Bounds { min: Vector::ZERO, max: Vector::ONE },
            Self::Combined { operation, blend, parts } => {
                // Each blend lowers a union by a quarter of its width at most, and all of them by the whole.
                let swelling = blend * (0.25 * (parts.len() as f64 - 1.0)).min(1.0);
                let level = level + if *operation == Operation::Union { swelling } else { 0.0 };
                return operation.bounds(parts.iter().map(|part| part.bounds(level)));
            }
            Self::Repeated { of, spacing, count, .. } => {
                let (one, rows) =
                    (of.bounds(level), around(0.5 * (count - 1).as_dvec3() * spacing));
                return Bounds { min: one.min + rows.min, max: one.max + rows.max };
            }
            Self::Grown { of, by } => return of.bounds(level + by),
            Self::Shell { of, thickness } => return of.bounds(level + 0.5 * thickness),
            Self::Placed { of, transform, scale, .. } => {
                let own = of.bounds(level / scale);
                return if own.is_empty() { Bounds::EMPTY } else { own.transformed(transform) };
            }
        };
        own.grown(level as f32)
    }

    /// How many primitives one distance asks.
    pub fn size(&self) -> u64 {
        match self {
            Self::Metaballs(balls) => balls.count() as u64,
            Self::Repeated { of, count, .. } => {
                of.size() * u64::from(count.min(UVec3::splat(2)).element_product())
            }
            _ => self.parts().iter().map(Self::size).sum::<u64>().max(1),
        }
    }

    /// The size of the wrinkles that are noise, and no part of its shape.
    pub(super) fn roughness(&self) -> f64 {
        match self {
            Self::Mandelbulb { .. } => 0.1 * BULB_SKIN,
            Self::Placed { of, scale, .. } => of.roughness() * scale,
            _ => self.parts().iter().map(Self::roughness).fold(0.0, f64::max),
        }
    }

    /// If it is a grid that asks for one, and nothing more.
    pub(super) fn shading_normal(&self, point: DVec3) -> Option<DVec3> {
        match self {
            Self::Grid(grid) if grid.is_smooth => grid.smooth_normal(point),
            Self::Placed { of, to_local, .. } => {
                let own = of.shading_normal(to_local.transform_point3(point))?;
                (to_local.matrix3.transpose() * own).try_normalize()
            }
            _ => None,
        }
    }

    fn parts(&self) -> &[Self] {
        match self {
            Self::Combined { parts, .. } => parts,
            Self::Repeated { of, .. }
            | Self::Grown { of, .. }
            | Self::Shell { of, .. }
            | Self::Placed { of, .. } => std::slice::from_ref(of),
            _ => &[],
        }
    }
}

/// From the signed distances to faces that stand at right angles.
fn beyond_faces(each: DVec3) -> f64 {
    each.max(DVec3::ZERO).length() + each.max_element().min(0.0)
}

/// A parabola rounds the corner. The gradient stays a mean of both.
fn smooth_min(a: f64, b: f64, blend: f64) -> f64 {
    let overlap = blend - (a - b).abs();
    a.min(b) - if overlap > 0.0 { 0.25 * overlap * overlap / blend } else { 0.0 }
}

/// Every orbit from beyond escapes.
fn bulb_radius(power: u32) -> f64 {
    // No less than 2 to the power of 1 / (n − 1).
    1.02 + 1.0 / f64::from(power - 1)
}

/// A complex number to a power, which multiplies its angle.
fn raised(base: DVec2, power: u32) -> DVec2 {
    (0..power.ilog2()).rev().fold(base, |so_far, bit| {
        let squared = so_far.rotate(so_far);
        if power >> bit & 1 == 1 { squared.rotate(base) } else { squared }
    })
}

/// The estimate ½ r ln r / r′ of Hart, Sandin and Kauffman (1989).
fn mandelbulb(point: DVec3, power: u32, iterations: u32) -> f64 {
    const FAR: f64 = 0.25;
    let outside = point.length() - bulb_radius(power);
    if outside > FAR {
        return outside;
    }
    let (mut orbit, mut growth) = (point, 1.0);
    for _ in 0..iterations {
        let (radius, across) = (orbit.length(), DVec2::new(orbit.z, orbit.x));
        if radius > 8.0 {
            break;
        }
        growth = f64::from(power) * radius.powi(power as i32 - 1) * growth + 1.0;
        let polar = raised(DVec2::new(orbit.y, across.length()), power);
        let around = raised(across.normalize_or(DVec2::X), power) * polar.y;
        orbit = point + DVec3::new(around.y, polar.x, around.x);
    }
    let radius = orbit.length().max(1e-30);
    (0.5 * radius * radius.ln() / growth - BULB_SKIN).clamp(-FAR, FAR).max(outside)
}
