//! Tests of the library and the program from the outside, in one binary so that they link once.

#![cfg(feature = "cli")]

mod accelerators;
mod animation;
mod blur;
mod caustics;
mod classical;
mod coincident;
mod commands;
mod compositing;
#[cfg(all(feature = "window", target_os = "linux"))]
mod display;
mod exposure;
mod furnace;
mod gltf;
mod inputs;
mod layers;
mod library;
mod light_field;
mod lighting;
#[cfg(unix)]
mod long_renders;
mod media;
mod media_formats;
mod mitsuba;
mod nesting;
mod pbrt;
mod project;
mod proof;
mod properties;
mod radiosity;
mod raster;
mod reuse;
mod revisions;
mod sequences;
mod shapes;
mod sharing;
#[cfg(target_os = "linux")]
mod signals;
#[cfg(target_os = "linux")]
mod slurm;
mod stitching;
mod studio;
mod support;
mod texture_filters;
mod transport;
#[cfg(all(feature = "window", target_os = "linux"))]
mod window;
