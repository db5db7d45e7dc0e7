//! The window's link to the program that opens it.

use crate::error::Result;
use crate::import::Loader;
use crate::picture::{Measured, Tone};
use crate::render::Render;
use crate::scene::{Scene, Settings};

/// What the window asks of the program around it.
pub(crate) trait Host: Send + Sync {
    fn loader(&self) -> Loader;

    fn load(&self, loader: &Loader) -> Result<Scene>;

    fn settings(&self, scene: &Scene) -> Settings;

    /// Blank, or resumed.
    fn first_render(&self, scene: &Scene) -> Result<Render>;

    /// The true picture of the scene as it is first seen.
    fn reference(&self) -> Option<&Measured>;

    /// Whether so long after the last save it is time for another.
    fn wants_checkpoint(&self, after: std::time::Duration) -> bool;

    /// Gives the name that it was saved under.
    fn save(&self, render: &Render, tone: Tone, kind: SaveKind) -> Result<String>;

    fn print(&self, text: &str);

    fn is_interrupted(&self) -> bool;
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum SaveKind {
    Checkpoint,
    /// With all that was asked for.
    Delivery,
    /// Under a name of its own, because the render is about to be thrown away.
    Backup,
}
