//! What every free form can do, and what a closed one adds.

use std::any::Any;
use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use glam::{Mat3A, Vec2};

use crate::error::Named;
use crate::geometry::{Enclosure, Mesh};
use crate::lanes::{LANES, each_lane};
use crate::math::{Bounds, ROUNDING, Ray, Transform, Vector};

pub(crate) trait FreeForm: Any + Debug + Send + Sync + RefUnwindSafe {
    /// For messages.
    fn name(&self) -> &'static str;

    fn bounds(&self) -> Bounds;

    /// The first crossing within the ray's reach.
    fn intersect(&self, ray: &Ray, query: Query) -> Option<Crossing>;

    /// The point of a crossing's `part` that is nearest to one which rounding has put beside it.
    fn locate(&self, point: Vector, part: u32) -> Spot;

    /// The same for eight points.
    fn locate_each(&self, points: &[Vector; LANES], parts: [u32; LANES]) -> [Spot; LANES] {
        each_lane(|lane| self.locate(points[lane], parts[lane]))
    }

    /// Its volume need only rank it among other solids.
    fn enclosure(&self) -> Enclosure;

    /// If it has an inside.
    fn solid(self: Arc<Self>) -> Option<Arc<dyn Solid>>;

    /// If it knows triangles for itself.
    fn mesh(&self) -> Option<Mesh> {
        None
    }
}

/// A closed form. Each is a [`FreeForm`] too, and the methods that both have mean the same.
pub(crate) trait Solid: Any + Debug + Send + Sync + RefUnwindSafe {
    fn name(&self) -> &'static str;

    fn bounds(&self) -> Bounds;

    fn locate(&self, point: Vector, part: u32) -> Spot;

    /// Adds all crossings from the ray's origin on, whatever its reach. They are in order, and enter and leave by turns.
    fn crossings(&self, ray: &Ray, crossings: &mut Vec<Crossing>);

    /// Within the ray's reach.
    fn first_crossing(&self, ray: &Ray) -> Option<Crossing> {
        let mut crossings = Vec::with_capacity(16);
        self.crossings(ray, &mut crossings);
        crossings.first().copied().filter(|first| first.distance < ray.reach)
    }

    /// Its crossings' parts are below this.
    fn parts(&self) -> u32;

    /// How many solids it is made of.
    fn size(&self) -> u64 {
        1
    }

    fn contains(&self, point: Vector) -> bool {
        let mut crossings = Vec::new();
        self.crossings(&Ray::new(point, Vector::new(0.48, 0.6, 0.64)), &mut crossings);
        crossings.first().is_some_and(|first| !first.enters)
    }
}

impl<T: Solid> FreeForm for T {
    fn name(&self) -> &'static str {
        Solid::name(self)
    }

    fn bounds(&self) -> Bounds {
        Solid::bounds(self)
    }

    fn intersect(&self, ray: &Ray, _: Query) -> Option<Crossing> {
        self.first_crossing(ray)
    }

    fn locate(&self, point: Vector, part: u32) -> Spot {
        Solid::locate(self, point, part)
    }

    fn enclosure(&self) -> Enclosure {
        measured_enclosure(self)
    }

    fn solid(self: Arc<Self>) -> Option<Arc<dyn Solid>> {
        Some(self)
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Query {
    /// Whether any crossing will do, as for a shadow ray. Its distance and part then mean nothing.
    pub takes_any: bool,
    /// Whether curves let a ray out unseen, since their BSDF stands for the whole fibre.
    pub is_for_hair: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Crossing {
    /// In lengths of the ray's direction.
    pub distance: f32,
    pub part: u32,
    pub enters: bool,
}

/// A point of a free form.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Spot {
    pub position: Vector,
    /// Unit vectors that point outwards.
    pub normal: Vector,
    pub shading_normal: Vector,
    /// How far along `normal` a ray must start to be clear of the surface.
    pub clearance: f32,
    pub uv: Vec2,
    /// ∂position/∂u and ∂position/∂v.
    pub along: [Vector; 2],
}

impl Spot {
    /// `to_local` undoes the transform's linear part.
    #[inline]
    pub fn transformed(&self, transform: &Transform, to_local: &Mat3A) -> Self {
        let (axes, normals) = (transform.matrix3, to_local.transpose());
        let normal = (normals * self.normal).normalize_or(Vector::Z);
        let size = transform.translation.abs() + axes.abs() * self.position.abs();
        // What a step along the old normal gains along the new one.
        let stretch = (axes * self.normal).dot(normal).abs();
        Self {
            position: transform.transform_point3a(self.position),
            normal,
            shading_normal: (normals * self.shading_normal).normalize_or(normal),
            clearance: self.clearance * stretch + 8.0 * ROUNDING * size.max_element(),
            uv: self.uv,
            along: self.along.map(|tangent| axes * tangent),
        }
    }

    pub fn flipped(self) -> Self {
        Self { normal: -self.normal, shading_normal: -self.shading_normal, ..self }
    }
}

/// How solids, or fields, are combined.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Operation {
    Union,
    Intersection,
    /// The first, without all the others.
    Difference,
}

impl Named for Operation {
    const NAMES: &'static [(&'static str, Self)] = &[
        ("union", Self::Union),
        ("intersection", Self::Intersection),
        ("difference", Self::Difference),
    ];
}

impl Operation {
    /// From those of the operands.
    pub(super) fn bounds(self, mut each: impl Iterator<Item = Bounds>) -> Bounds {
        let first = each.next().unwrap_or(Bounds::EMPTY);
        let all = match self {
            Self::Union => each.fold(first, Bounds::union),
            Self::Intersection => each.fold(first, Bounds::intersection),
            Self::Difference => first,
        };
        if all.is_empty() { Bounds::EMPTY } else { all }
    }
}

/// From the chords of a lattice of rays.
fn measured_enclosure(solid: &impl Solid) -> Enclosure {
    const SIDE: u32 = 48;
    let (bounds, mut crossings) = (solid.bounds(), Vec::new());
    for cell in (0..SIDE * SIDE).filter(|_| !bounds.is_empty()) {
        let share =
            Vector::new((cell % SIDE) as f32 + 0.5, (cell / SIDE) as f32 + 0.5, -1.0) / SIDE as f32;
        solid.crossings(&Ray::new(bounds.min + share * bounds.size(), Vector::Z), &mut crossings);
    }
    let chords: f32 =
        crossings.iter().map(|it| if it.enters { -it.distance } else { it.distance }).sum();
    let volume = chords * bounds.size().truncate().element_product() / (SIDE * SIDE) as f32;
    // One that slips between the rays is still closed.
    Enclosure::of_volume(volume.max(1e-6 * bounds.size().element_product()))
}
