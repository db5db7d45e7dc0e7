//! A scene's media, and how a path gets from one into another.
//!
//! Where filled shapes overlap, glass of a higher priority fills the space, and otherwise the smaller shape.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use super::immersion::Immersion;
use super::interface::{Interface, Transition};
use super::interior_list;
use super::surface::Surface;
use crate::error::Result;
use crate::math::{Bounds, Transform, Vector};
use crate::medium::{Medium, Volume, Volumes};

pub(crate) struct Media {
    pub volumes: Volumes,
    /// For each volume, its medium's address; zero for a vacuum.
    kinds: Vec<usize>,
    /// Whether any surface leads from one to another.
    pub(super) has_transitions: bool,
    /// Far from all surfaces.
    pub outermost: Immersion,
    /// Where the scene says what a point is in: at its camera.
    pub(super) stated: Option<(Vector, Immersion)>,
    /// The points that were looked up, by their bits.
    pub(super) located: Mutex<HashMap<[u32; 3], Immersion>>,
}

/// What a scene's media are made from.
pub(super) struct Plan {
    /// What the scene lies in, and how far that reaches.
    pub ambient: Option<Arc<Medium>>,
    pub reach: Bounds,
    /// Of the media that lie in the world's space.
    pub to_world: Transform,
    /// Whether glass keeps out the medium around it.
    pub glass_is_clear: bool,
    /// Each with its surface's number, and its shape's transform.
    pub interfaces: Vec<(usize, Arc<Interface>, Transform)>,
}

#[derive(Default)]
struct Numbering {
    volumes: Vec<Option<Volume>>,
    kinds: Vec<usize>,
    /// Of the media that lie in the world's space, by their addresses.
    shared: HashMap<usize, u32>,
}

impl Numbering {
    fn add(
        &mut self,
        medium: Option<&Arc<Medium>>,
        to_world: &Transform,
        reach: Bounds,
    ) -> Result<u32> {
        medium.map_or(Ok(()), |medium| medium.check())?;
        self.volumes.push(medium.and_then(|medium| Volume::new(medium.clone(), to_world, reach)));
        self.kinds.push(medium.map_or(0, |medium| Arc::as_ptr(medium).addr()));
        Ok(self.volumes.len() as u32 - 1)
    }

    fn shared(&mut self, medium: Option<&Arc<Medium>>, plan: &Plan) -> Result<u32> {
        let Some(address) = medium.map(|medium| Arc::as_ptr(medium).addr()) else { return Ok(0) };
        if let Some(&number) = self.shared.get(&address) {
            return Ok(number);
        }
        let number = self.add(medium, &plan.to_world, plan.reach)?;
        self.shared.insert(address, number);
        Ok(number)
    }
}

impl Plan {
    pub fn is_empty(&self) -> bool {
        self.ambient.is_none() && self.interfaces.is_empty()
    }

    /// No sun or sky would shine through an endless medium. Under one, it fills the box around the shapes and the
    /// `points` of all else.
    pub fn confine(&mut self, surfaces: &[Surface], points: Vec<Vector>) {
        if self.ambient.as_ref().is_some_and(|it| it.extinction.grid.is_none()) {
            let mut of_meshes = HashMap::new();
            let shapes = surfaces.iter().map(|surface| surface.bounds(&mut of_meshes));
            self.reach = shapes.fold(Bounds::around(points), Bounds::union);
        }
    }
}

impl Media {
    /// Tells the surfaces what they lead into.
    pub(super) fn among(surfaces: &mut [Surface], plan: &Plan) -> Result<Self> {
        let mut numbering = Numbering::default();
        numbering.add(None, &plan.to_world, plan.reach)?;
        let ambient = numbering.shared(plan.ambient.as_ref(), plan)?;
        let mut filled = HashMap::new();
        if plan.glass_is_clear {
            let glass = (0..surfaces.len()).filter(|&number| surfaces[number].shader.refracts);
            filled.extend(glass.map(|number| (number, (None, Transform::IDENTITY))));
        }
        for (number, interface, transform) in &plan.interfaces {
            match &**interface {
                Interface::Fills(medium) => _ = filled.insert(*number, (Some(medium), *transform)),
                Interface::Parts { inside, outside } => {
                    let inside = numbering.shared(inside.as_ref(), plan)?;
                    let outside = numbering.shared(outside.as_ref(), plan)?;
                    surfaces[*number].transition = Some(Transition::Parts { inside, outside });
                }
            }
        }

        let mut filled = Vec::from_iter(filled);
        let mut of_meshes = HashMap::new();
        filled.sort_by_cached_key(|&(number, _)| {
            let surface = &surfaces[number];
            let smallness = !surface.bounds(&mut of_meshes).size().length().to_bits();
            (surface.shader.substance.map_or(0, |substance| substance.priority), smallness, number)
        });
        for (number, (medium, transform)) in filled {
            let medium = medium.filter(|_| !surfaces[number].is_cavity());
            let volume = numbering.add(medium, &transform, Volumes::EVERYWHERE)?;
            surfaces[number].transition = Some(Transition::Fills(volume));
        }
        Ok(Self {
            volumes: Volumes::new(numbering.volumes),
            kinds: numbering.kinds,
            has_transitions: surfaces.iter().any(|surface| surface.transition.is_some()),
            outermost: Immersion::in_ambient(ambient),
            stated: None,
            located: Mutex::default(),
        })
    }

    pub fn glows(&self) -> bool {
        self.volumes.iter().any(|volume| volume.medium.glows())
    }

    /// What a ray is in once it has passed through a surface.
    #[inline(always)]
    pub fn beyond(
        &self,
        surface: &Surface,
        from_the_front: bool,
        mut from: Immersion,
    ) -> Immersion {
        match surface.transition {
            None => return from,
            Some(Transition::Parts { inside, outside }) => {
                from.ambient = if from_the_front { inside } else { outside };
            }
            Some(Transition::Fills(number)) if from_the_front != surface.is_cavity() => {
                interior_list::enter(&mut from.shapes, number);
            }
            Some(Transition::Fills(number)) => {
                // The pieces of one shape have their medium in common.
                let kind = |number: u32| self.kinds[number as usize];
                interior_list::leave(&mut from.shapes, number, |other| kind(other) == kind(number));
            }
        }
        from.settled()
    }

    /// What a ray is in once a surface has reflected it.
    #[inline(always)]
    pub fn before(&self, surface: &Surface, from_the_front: bool, from: Immersion) -> Immersion {
        match surface.transition {
            Some(Transition::Parts { .. }) => self.beyond(surface, !from_the_front, from),
            _ => from,
        }
    }
}
