//! The window. All but `screen.rs` and `mouse.rs` works without a display.

mod buffers;
mod controls;
mod explorer;
#[cfg(test)]
mod harness;
mod host;
mod job;
mod loading;
#[cfg(all(unix, not(target_os = "macos")))]
mod mouse;
mod navigation;
mod overlay;
mod painting;
mod playback;
mod saving;
mod screen;
mod session;
mod sheet;
#[cfg(test)]
mod tests;
mod viewport;
mod views;
mod window;

pub(crate) use explorer::explore;
pub(crate) use host::{Host, SaveKind};
pub(crate) use loading::Loading;
pub(crate) use window::{Ending, watch};
