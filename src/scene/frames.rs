//! Builds the frames of a timeline.

use std::sync::Arc;

use super::lending::Earlier;
use super::timeline::Timeline;
use super::world::{Scene, World};
use crate::error::{Error, Result};
use crate::math::Bounds;

impl Timeline {
    /// At a frame, or in the rest pose. An `earlier` build lends what stands still.
    pub(super) fn build(
        self: Arc<Self>,
        frame: Option<u32>,
        earlier: Option<Earlier<'_>>,
    ) -> Result<Scene> {
        let world = self.posed(frame).and_then(|posed| posed.world(earlier));
        let world = world.map_err(|error| match frame {
            Some(frame) => Error::new(format!("at frame {frame}: {}", error.cause())),
            None => error,
        })?;
        Ok(Scene(Arc::new(World { timeline: Some(self), ..world })))
    }
}

impl Scene {
    /// The same scene at another frame, with no file read again. One in which nothing moves stays as it is.
    pub fn at_frame(&self, frame: u32) -> Result<Self> {
        let world = &*self.0;
        let Some(timeline) = world.timeline.clone() else { return Ok(self.clone()) };
        if world.settings.frame == Some(frame) {
            return Ok(self.clone());
        }
        let earlier = world.settings.moment().map(|_| Earlier { world, is_changed: false });
        timeline.build(Some(frame), earlier).map_err(|error| error.or_at(&world.notes.file()))
    }

    /// Of its shapes as the shutter opens, in the coordinates of its file.
    pub(crate) fn bounds(&self) -> Result<Bounds> {
        let World { timeline, settings, census, origin, .. } = &*self.0;
        match timeline.as_ref().zip(settings.moment()) {
            Some((timeline, time)) => timeline.bounds_at(time),
            None => Ok(Bounds { min: census.bounds.min + origin, max: census.bounds.max + origin }),
        }
    }
}
