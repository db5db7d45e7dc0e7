//! Tests of the library and the program from the outside, in one binary so that they link once.

#![cfg(feature = "cli")]

mod classical;
mod commands;
#[cfg(all(feature = "window", target_os = "linux"))]
mod display;
mod gltf;
mod mitsuba;
mod pbrt;
mod proof;
mod support;
mod transport;
#[cfg(all(feature = "window", target_os = "linux"))]
mod window;
