//! Nested dielectrics (Schmidt and Budge 2002): the solids of a scene, and which of them a path is in.
//!
//! Where closed solids overlap, the higher priority fills the space, and of equals the smaller solid.
//! An open surface refracts by its own index, and changes what lies between the solids.

use std::collections::HashMap;
use std::sync::Arc;

use super::surface::{Geometry, Surface};
use super::world::World;
use crate::geometry::Enclosure;
use crate::lanes::{Isa, record};
use crate::material::{Boundary, Substance};
use crate::math::{Bounds, Ray, Rgb, Vector};

/// The most solids that a path can be in at once. Beyond that it forgets the one that matters least.
const DEEPEST: usize = 6;

/// The solids' boxes are joined until there are no more than this.
const MOST_BOXES: usize = 256;

/// What a surface of glass bounds.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Solid {
    /// Among the scene's substances. Of two, the higher fills the space.
    pub(super) number: u32,
    pub(super) is_closed: bool,
}

/// A ray's passage into a solid or out of it.
#[derive(Clone, Copy)]
pub(crate) struct Passage {
    pub solid: Solid,
    pub enters: bool,
}

record! {
    /// What a path is inside, by the solids' numbers. Zero is air.
    pub(crate) struct Interior, Interiors {
        closed: [u32; DEEPEST],
        /// That of the open surface that it last passed into.
        ambient: u32,
        /// In nanometres, once dispersion has made it choose one; until then zero.
        pub wavelength: f32,
    }
}

impl Interior {
    /// The number of what fills the space.
    fn filling(&self) -> u32 {
        self.closed.into_iter().max().filter(|&number| number > 0).unwrap_or(self.ambient)
    }

    fn enter(&mut self, number: u32) {
        if let Some(least) = self.closed.iter_mut().min() {
            *least = number.max(*least);
        }
    }
}

pub(crate) struct Solids {
    /// Air comes first.
    substances: Vec<Substance>,
    /// Together they hold every closed solid.
    boxes: Vec<Bounds>,
}

impl Solids {
    /// Tells the surfaces what they bound. `None` if no path needs to know what it is inside.
    pub(super) fn among(surfaces: &mut [Surface]) -> Option<Self> {
        let mut glass = Vec::from_iter(
            surfaces.iter_mut().filter_map(|surface| Some((surface.shader.substance?, surface))),
        );
        let bodies = bodies(&glass);
        let boxes = Vec::from_iter(bodies.iter().flatten().map(|body| body.bounds));
        if boxes.is_empty() && glass.iter().all(|(substance, _)| substance.dispersion == 0.0) {
            return None;
        }
        let joined = |run: &[Bounds]| run.iter().copied().fold(Bounds::EMPTY, Bounds::union);
        let boxes = boxes.chunks(boxes.len() / MOST_BOXES + 1).map(joined).collect();

        let volumes = bodies.iter().map(|body| body.and_then(|body| body.enclosure.volume()));
        let mut ranked = Vec::from_iter(glass.iter_mut().zip(volumes));
        ranked.sort_by_key(|((substance, _), volume)| {
            let smallness = !(volume.unwrap_or(f64::INFINITY) as f32).to_bits();
            (substance.priority, smallness, substance.bits())
        });
        let mut substances = vec![Substance::AIR];
        for ((substance, surface), volume) in ranked {
            let number = substances.len() as u32;
            surface.solid = Some(Solid { number, is_closed: volume.is_some() });
            substances.push(*substance);
        }
        Some(Self { substances, boxes })
    }

    /// Whether a closed solid may reach into this box.
    pub fn may_enclose(&self, bounds: Bounds) -> bool {
        self.boxes.iter().any(|solid| !solid.intersection(bounds).is_empty())
    }

    pub fn absorption_in(&self, interior: &Interior) -> Rgb {
        self.substance(interior.filling()).absorption
    }

    /// Whether the way through these surfaces depends on the wavelength.
    pub fn disperse(&self, passages: &[Passage], from: &Interior) -> bool {
        let numbers = passages.iter().map(|passage| passage.solid.number).chain(from.closed);
        numbers.chain([from.ambient]).any(|number| self.substance(number).dispersion > 0.0)
    }

    /// The boundary that coincident surfaces make together, and the interior beyond it.
    pub fn cross(&self, passages: &[Passage], from: Interior) -> (Boundary, Interior) {
        let ior = |number: u32| self.substance(number).ior_at(from.wavelength);
        let mut interior = from;
        let mut eta = 1.0;
        let mut absorption = None;
        let mut is_real = false;
        for &Passage { solid: Solid { number, is_closed }, enters } in passages {
            let before = interior.filling();
            if is_closed && (enters || self.leave(number, &mut interior)) {
                if enters {
                    interior.enter(number);
                }
                eta *= ior(interior.filling()) / ior(before);
                continue;
            }
            is_real = true;
            eta *= if enters { ior(number) } else { ior(number).recip() };
            let substance = self.substance(number);
            if is_closed {
                // It is inside out, or was entered by a hole.
                eta *= ior(before);
            } else if substance.nests {
                interior.ambient = if enters { number } else { 0 };
            } else if enters {
                absorption = Some(substance.absorption);
            }
        }
        let boundary = Boundary {
            eta,
            absorption_beyond: absorption.unwrap_or(self.absorption_in(&interior)),
            is_real: is_real
                || self.substance(from.filling()) != self.substance(interior.filling()),
        };
        (boundary, interior)
    }

    /// Says whether the path was inside. The pieces of one solid have their substance in common.
    fn leave(&self, number: u32, interior: &mut Interior) -> bool {
        let is_alike = |&other: &u32| other > 0 && self.substance(other) == self.substance(number);
        let exact = interior.closed.iter().position(|&other| other == number);
        let place = exact.or_else(|| interior.closed.iter().position(is_alike));
        place.inspect(|&place| interior.closed[place] = 0).is_some()
    }

    fn substance(&self, number: u32) -> &Substance {
        &self.substances[number as usize]
    }
}

/// What a surface lies around, if it is closed.
#[derive(Clone, Copy)]
struct Body {
    enclosure: Enclosure,
    bounds: Bounds,
}

/// For each surface, the closed body that it makes: by itself, or with all open ones of its substance.
fn bodies(glass: &[(Substance, &mut Surface)]) -> Vec<Option<Body>> {
    let mut of_meshes = HashMap::new();
    let mut body_of = |surface: &Surface| match &surface.geometry {
        Geometry::Quadric(shape) => Body {
            enclosure: Enclosure::of_quadric(shape.kind).placed(&shape.transform, shape.inside_out),
            bounds: shape.bounds(),
        },
        Geometry::Mesh(placed) | Geometry::Instance(placed, _) => {
            let (enclosure, bounds) = *of_meshes
                .entry(Arc::as_ptr(&placed.mesh))
                .or_insert_with(|| (Enclosure::of_mesh(&placed.mesh), placed.mesh.bounds()));
            Body {
                enclosure: enclosure.placed(&placed.transform, placed.inside_out()),
                bounds: bounds.transformed(&placed.transform),
            }
        }
    };
    let is_closed = |body: &Body| body.enclosure.volume().is_some();
    let own = Vec::from_iter(glass.iter().map(|(of, surface)| of.nests.then(|| body_of(surface))));
    let mut pieces = HashMap::new();
    for ((substance, _), piece) in glass.iter().zip(&own) {
        let Some(piece) = piece.filter(|piece| !is_closed(piece)) else { continue };
        let join = |all: &mut Body| {
            all.enclosure = all.enclosure.joined(piece.enclosure);
            all.bounds = all.bounds.union(piece.bounds);
        };
        pieces.entry(substance.bits()).and_modify(join).or_insert(piece);
    }
    let closed = |((substance, _), own): (&(Substance, _), Option<Body>)| {
        own.filter(is_closed).or(pieces.get(&substance.bits()).copied().filter(is_closed))
    };
    glass.iter().zip(own).map(closed).collect()
}

impl World {
    /// The closed solids that hold a point. Since one may have a small hole, rays take a vote.
    pub fn interior_at<S: Isa>(&self, solids: &Solids, point: Vector) -> Interior {
        // Along no axis or diagonal, where edges tend to lie.
        const DIRECTIONS: [[f32; 3]; 3] =
            [[0.31, 0.87, 0.38], [-0.79, -0.23, 0.57], [0.41, -0.34, -0.85]];
        let along = |direction: [f32; 3]| {
            // The ray is followed backwards, from outside everything.
            let ray = Ray::new(point, direction.into());
            let mut interior = Interior::default();
            for hit in self.all_hits::<S>(&ray).iter().rev() {
                let solid = self.surfaces.of(hit).solid.filter(|solid| solid.is_closed);
                let Some(Solid { number, .. }) = solid else { continue };
                if self.point_of::<S>(&ray, hit).normal.dot(ray.direction) > 0.0 {
                    interior.enter(number);
                } else {
                    solids.leave(number, &mut interior);
                }
            }
            interior
        };
        let [first, second] = [DIRECTIONS[0], DIRECTIONS[1]].map(along);
        if first.filling() == second.filling() { first } else { along(DIRECTIONS[2]) }
    }
}
