//! Nested dielectrics (Schmidt and Budge 2002): the solids of a scene, and which of them a path is in.
//!
//! Where closed solids overlap, the higher priority fills the space, and of equals the smaller solid.
//! An open surface refracts by its own index, and changes what lies between the solids.

use std::collections::HashMap;

use super::bodies::{Body, bodies};
use super::interior_list;
use super::solid::{Passage, Skin, Solid};
use super::surface::Surface;
use crate::lanes::record;
use crate::material::{Boundary, Substance};
use crate::math::{Bounds, Rgb};

/// The most solids that a path can be in at once. Beyond that it forgets the one that matters least.
const DEEPEST: usize = 6;

/// The solids' boxes are joined until there are no more than this.
const MOST_BOXES: usize = 256;

record! {
    /// What a path is inside, by the solids' numbers. Zero is air.
    pub(crate) struct Interior, Interiors {
        closed: [u32; DEEPEST],
        /// That of the open surface that it last passed into.
        pub(super) ambient: u32,
        /// In nanometres, once dispersion has made it choose one; until then zero.
        pub wavelength: f32,
    }
}

impl Interior {
    /// The closed solid that fills the space; zero if there is none.
    pub(super) fn innermost(&self) -> u32 {
        interior_list::innermost(&self.closed)
    }

    /// The number of what fills the space.
    pub(super) fn filling(&self) -> u32 {
        interior_list::filling(&self.closed, self.ambient)
    }
}

pub(crate) struct Solids {
    /// Air comes first. Each has the typical tint of its surface.
    bodies: Vec<(Body, Rgb)>,
    /// Together they hold every closed solid.
    boxes: Vec<Bounds>,
}

impl Solids {
    /// Tells the surfaces what they bound. `None` if no path needs to know what it is inside.
    pub(super) fn among(surfaces: &mut [Surface]) -> Option<Self> {
        let glass = Vec::from_iter(
            surfaces.iter_mut().filter_map(|surface| Some((surface.shader.substance?, surface))),
        );
        if !glass.iter().any(|(substance, _)| substance.nests || substance.dispersion > 0.0) {
            return None;
        }
        let bodies = bodies(&glass);
        let closed = bodies.iter().zip(&glass).filter(|(body, _)| body.skin != Skin::Open);
        let mut of_meshes = HashMap::new();
        let boxes = Vec::from_iter(closed.map(|(body, (_, surface))| match surface.blur {
            Some(_) => body.bounds.union(surface.bounds(&mut of_meshes)),
            None => body.bounds,
        }));
        let boxes = Bounds::coarsened(&boxes, MOST_BOXES);

        let mut ranked = Vec::from_iter(bodies.into_iter().zip(glass));
        ranked.sort_by_key(|(body, _)| {
            let smallness = !(body.volume as f32).to_bits();
            (body.substance.priority, smallness, body.substance.bits())
        });
        let mut bodies = vec![(Body::open(Substance::AIR, Bounds::EMPTY), Rgb::WHITE)];
        for (body, (_, surface)) in ranked {
            surface.solid = Some(Solid { number: bodies.len() as u32, skin: body.skin });
            bodies.push((body, surface.shader.glass_tint));
        }
        Some(Self { bodies, boxes })
    }

    pub(super) fn has_closed(&self) -> bool {
        !self.boxes.is_empty()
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

    /// The boundary that coincident surfaces make together, and the interior beyond it. The surface of
    /// `shaded` stands for them all.
    pub fn cross(
        &self,
        passages: &[Passage],
        shaded: Solid,
        from: Interior,
    ) -> (Boundary, Interior) {
        let ior = |number: u32| self.substance(number).ior_at(from.wavelength);
        let mut interior = from;
        let mut eta = 1.0;
        let mut absorption = None;
        for passage in passages.iter().filter(|passage| passage.solid.skin != Skin::Open) {
            if !self.pass(passage, &mut interior) {
                // It has got in by a hole.
                eta *= ior(interior.filling()) / ior(passage.solid.number);
            }
        }
        let holder = from.innermost().max(interior.innermost());
        for passage in passages.iter().filter(|passage| passage.solid.skin == Skin::Open) {
            let (number, enters) = (passage.solid.number, passage.from_the_front);
            let Body { substance, bounds, .. } = self.body(number);
            // Like the level of a pool, it may run through a solid, and is then not felt in there.
            let parts_the_ambient = substance.nests && !self.body(holder).bounds.contains(bounds);
            if parts_the_ambient {
                interior.ambient = if enters { number } else { 0 };
            } else if enters {
                absorption = Some(substance.absorption);
            }
            if holder == 0 || !parts_the_ambient {
                eta *= if enters { ior(number) } else { ior(number).recip() };
            }
        }
        if holder > 0 {
            eta *= ior(interior.filling()) / ior(from.filling());
        }
        let others = passages.iter().filter(|passage| passage.solid != shaded);
        let boundary = Boundary {
            eta,
            is_real: eta != 1.0
                || self.substance(from.filling()) != self.substance(interior.filling()),
            absorption_beyond: absorption.unwrap_or(self.absorption_in(&interior)),
            tint: others
                .fold(Rgb::WHITE, |tint, other| tint * self.bodies[other.solid.number as usize].1),
        };
        (boundary, interior)
    }

    /// Through a closed surface. It fails if that leads out of a solid that the path is not in.
    pub(super) fn pass(&self, passage: &Passage, interior: &mut Interior) -> bool {
        let Solid { number, skin } = passage.solid;
        let enters = match skin {
            Skin::TwoFaced if !passage.from_the_front => return true,
            Skin::TwoFaced => !interior.closed.contains(&number),
            Skin::Cavity => !passage.from_the_front,
            Skin::Closed | Skin::Open => passage.from_the_front,
        };
        if enters {
            interior_list::enter(&mut interior.closed, number);
            return true;
        }
        // The pieces of one solid have their substance in common.
        let is_alike = |other| self.substance(other) == self.substance(number);
        interior_list::leave(&mut interior.closed, number, is_alike)
    }

    fn body(&self, number: u32) -> &Body {
        &self.bodies[number as usize].0
    }

    pub(super) fn substance(&self, number: u32) -> &Substance {
        &self.body(number).substance
    }
}
