//! Builds a scene again after a change, with no file read again.

use std::sync::Arc;

use super::description::Description;
use super::interface::Interface;
use super::lending::Earlier;
use super::shape::Movement;
use super::world::Scene;
use crate::error::{Error, Result};
use crate::math::{Track, Transform};

impl Scene {
    /// A scene whose description has had this `change`. The ground stays where it is. A scene that names no camera is
    /// framed anew, unless it `keeps_view`.
    pub(crate) fn rebuilt(
        &self,
        keeps_view: bool,
        change: impl FnOnce(&mut Description) -> Result<()>,
    ) -> Result<Self> {
        let world = &*self.0;
        let source = world.notes.source.as_deref();
        let mut description = source.ok_or(Error::new("this scene cannot be changed"))?.clone();
        description.fix_names();
        description.settings.frame = world.settings.frame;
        let shift = Transform::from_translation((world.origin - description.origin).into());
        if keeps_view && description.camera.is_none() {
            description.camera.insert(world.camera.clone()).transform(&shift);
        }
        if description.has_ground && world.timeline.is_none() {
            description.extent = description.extent.or(Some(world.census.bounds));
        }

        change(&mut description)?;
        description.fix_names();
        description.settle()?;
        description.notes.source = Some(Arc::new(description.clone()));
        description.apply_moves()?;
        description.scene(Some(Earlier { world, is_changed: true }))
    }
}

impl Description {
    /// A shape that has been moved stays out of the tree of what stands still, so its next move is quick.
    fn apply_moves(&mut self) -> Result<()> {
        for shape in &mut self.shapes {
            let Some(moved) = shape.name.as_ref().and_then(|name| self.moves.get(name)) else {
                continue;
            };
            if let Some(Interface::Parts { inside: Some(medium), .. }) = shape.interface.as_deref()
                && medium.has_grid()
            {
                let name = shape.name.as_deref().unwrap_or_default();
                return Err(Error::new(format!(
                    "{name:?} cannot be moved: its medium's grid lies in the world's space"
                )));
            }
            shape.transform = *moved * shape.transform;
            if shape.motion.is_none() && shape.deformation.is_none() {
                let transforms = Track::still(shape.transform);
                shape.movement = Some(Movement { transforms, meshes: None }.into());
            }
        }
        Ok(())
    }
}
