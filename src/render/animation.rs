//! An animated picture, made of rendered frames.

use std::fmt;
use std::path::Path;

use super::image::Image;
use crate::error::{Error, Result};
use crate::picture::{Reel, ReelFormat};

/// Frames that play in a loop.
pub struct Animation(Reel);

impl Animation {
    /// With no frames yet, and so many to a second.
    pub fn new(fps: f64) -> Self {
        Self(Reel { size: [0; 2], fps, frames: Vec::new() })
    }

    /// Adds a frame, as a PNG file would show it. Fails unless it is as large as the first.
    pub fn push(&mut self, frame: &Image) -> Result<()> {
        let (Self(reel), [_, _, width, height]) = (self, frame.region());
        if !reel.frames.is_empty() && reel.size != [width, height] {
            let [across, down] = reel.size;
            return Err(Error::new(format!(
                "this frame is {width}x{height}, and the first {across}x{down}"
            )));
        }
        reel.size = [width, height];
        reel.frames.push(frame.png()?);
        Ok(())
    }

    /// Writes a `.gif`, an `.apng` or a `.webp`.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let (Self(reel), path) = (self, path.as_ref());
        let Some(format) = ReelFormat::of(path) else {
            return Err(Error::in_file(
                path,
                "an animation's name must end in .gif, .apng or .webp",
            ));
        };
        if reel.frames.is_empty() {
            return Err(Error::in_file(path, "the animation has no frames"));
        }
        format.check(reel.size, reel.fps)?;
        reel.save(path, format)
    }
}

impl fmt::Debug for Animation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Animation").field("frames", &self.0.frames.len()).finish()
    }
}
