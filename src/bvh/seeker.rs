//! One ray against lists of primitives. It makes the tree's own tests, and so finds the tree's own hits.

use super::contents::Primitive;
use super::leaf::{Permutation, Shear};
use super::node::{is_traceable, reciprocal};
use super::primitives::ObjectForm;
use super::traversal::Occlusion;
use super::tree::{Bvh, ExactShapes, Hit, tie_window};
use crate::lanes::{Isa, LANES, kernel, set_bits};
use crate::math::Ray;

/// A ray in the scene's space, or in that of an instance.
pub(crate) struct Leg {
    pub ray: Ray,
    pub prototype: Option<usize>,
    instance: u32,
    is_opaque: bool,
    /// If the mesh is deformed: the key before the ray's time, and the weight of the next.
    key: Option<(usize, f32)>,
    shear: (Shear, Permutation),
}

impl Leg {
    /// `None` for a ray that cannot be traced.
    pub fn new(ray: Ray) -> Option<Self> {
        let shear = Shear::new(ray.origin, ray.direction, reciprocal(ray.direction));
        let leg =
            Self { ray, prototype: None, instance: Hit::NONE, is_opaque: true, key: None, shear };
        is_traceable(&ray).then_some(leg)
    }
}

pub(crate) struct Seeker<'a> {
    bvh: &'a Bvh,
    exact_shapes: ExactShapes<'a>,
    /// Whether it stops at any opaque hit.
    takes_any: bool,
    pub hit: Hit,
    pub occlusion: Occlusion,
    /// How far it still looks; negative once it is stopped.
    pub reach: f32,
    /// The mailbox: an object that lies in many cells is tested once.
    objects_met: Vec<usize>,
}

impl<'a> Seeker<'a> {
    pub fn new(bvh: &'a Bvh, exact_shapes: ExactShapes<'a>, takes_any: bool) -> Self {
        let (hit, occlusion) = (Hit::miss(0.0), Occlusion::Clear);
        Self { bvh, exact_shapes, takes_any, hit, occlusion, reach: 0.0, objects_met: Vec::new() }
    }

    pub fn start(&mut self, ray: &Ray) {
        (self.hit, self.occlusion, self.reach) =
            (Hit::miss(ray.reach), Occlusion::Clear, ray.reach);
        self.objects_met.clear();
    }

    /// Tests a sorted list. `enter` is to take it through the prototype of each instance.
    pub fn meet<S: Isa>(
        &mut self,
        leg: &Leg,
        primitives: &[Primitive],
        enter: &mut dyn FnMut(&mut Self, &Leg),
    ) {
        kernel!(S, {
            for run in primitives.chunk_by(|a, b| a.object().is_none() && a.leaf() == b.leaf()) {
                if self.reach < 0.0 {
                    return;
                }
                match run[0].object() {
                    Some(object) => self.meet_object(leg, object, enter),
                    None => self.meet_triangles::<S>(leg, run),
                }
            }
        })
    }

    /// They share a leaf, and one test.
    #[inline(always)]
    fn meet_triangles<S: Isa>(&mut self, leg: &Leg, triangles: &[Primitive]) {
        let index = triangles[0].leaf() + leg.key.map_or(0, |(key, _)| key);
        let (keys, mut blended) = (&self.bvh.leaves[index..], None);
        if let Some((_, blend)) = leg.key {
            blended.insert(keys[0]).blend::<S>([&keys[0], &keys[1]], blend);
        }
        let leaf = blended.as_ref().unwrap_or(&keys[0]);
        let distances = leaf.intersect::<S>(&leg.shear.0, &leg.shear.1).0.distance();
        let lanes = triangles.iter().fold(0, |lanes, triangle| lanes | 1 << triangle.lane());
        for lane in set_bits((distances.gt(0.0).bits() & lanes).into()) {
            let found = Hit {
                distance: distances[lane],
                object: leg.instance,
                triangle: leaf.triangle(lane),
                place: (index * LANES + lane) as u32,
            };
            self.note(leg, found, leg.is_opaque && !leaf.transparent::<S>().has(lane));
        }
    }

    #[inline(never)]
    fn meet_object(&mut self, leg: &Leg, number: usize, enter: &mut dyn FnMut(&mut Self, &Leg)) {
        if self.objects_met.contains(&number) {
            return;
        }
        self.objects_met.push(number);
        let object = &self.bvh.objects[number];
        let (ObjectForm::Instance { prototype, .. } | ObjectForm::Blurred { prototype, .. }) =
            object.form
        else {
            let crossing = (self.exact_shapes)(number, &Ray { reach: self.reach, ..leg.ray });
            if let Some((distance, part)) = crossing {
                self.note(leg, Hit::on_exact_shape(number, distance, part), object.is_opaque);
            }
            return;
        };
        let Some(entry) = self.bvh.entry(number, &leg.ray) else { return };
        let Some(within) = Leg::new(entry.ray) else { return };
        let key = entry.root.index() - self.bvh.prototypes[prototype].root.index();
        let within = Leg {
            prototype: Some(prototype),
            instance: number as u32,
            is_opaque: object.is_opaque,
            key: entry.blend.map(|blend| (key, blend)),
            ..within
        };
        enter(self, &within);
    }

    #[inline(always)]
    fn note(&mut self, leg: &Leg, found: Hit, is_opaque: bool) {
        if found.distance >= self.reach {
            return;
        }
        if !self.takes_any {
            self.hit = self.hit.or_nearer(found, tie_window(&leg.ray, found.distance));
            self.reach = self.hit.reach(&leg.ray);
        } else if is_opaque {
            (self.occlusion, self.reach) = (Occlusion::Blocked, -1.0);
        } else {
            self.occlusion = Occlusion::Transparent;
        }
    }
}
