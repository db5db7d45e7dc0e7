//! A fast CPU path tracer that shows how far its picture is from the right answer.
//!
//! Describe a scene or load one, build it, and then render or measure it:
//!
//! ```
//! use lucerna::{Camera, Description, Light, Material, Render, Shape};
//! use std::ops::ControlFlow;
//!
//! let scene = Description::new() // or Description::load("room.toml")?
//!     .camera(Camera::new([0.0, 1.5, 4.0], [0.0, 0.5, 0.0], 35.0))
//!     .shape(Shape::rectangle().scale([5.0; 3]).rotate([-90.0, 0.0, 0.0]))
//!     .shape(Shape::sphere([0.0, 0.5, 0.0], 0.5).material(Material::metal([1.0, 0.8, 0.3], 0.1)))
//!     .light(Light::point([1.0, 3.0, 2.0], 400.0))
//!     .build()?;
//!
//! let mut settings = scene.settings();
//! (settings.size, settings.spp) = ([160, 120], Some(16));
//! let floor = scene.irradiance([1.0, 0.0, 1.0], [0.0, 1.0, 0.0], 10_000, &settings)?;
//! println!("{:.3} ± {:.3} W/m²", floor.value[1], floor.error[1]);
//!
//! let render = Render::new(&scene, settings)?;
//! render.run(|progress| {
//!     println!("{:.0} samples, error {:?}", progress.spp, progress.relative_error);
//!     if progress.elapsed.as_secs() < 60 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
//! });
//! # let folder = tempfile::tempdir().unwrap();
//! # std::env::set_current_dir(&folder).unwrap();
//! render.save("gold.exr")?;
//! # Ok::<(), lucerna::Error>(())
//! ```
//!
//! Space is right-handed with +y up, and colours are linear Rec. 709.
//!
//! A [`table!`] describes all that a scene file can, and [changes](Scene::changed) a scene that is built.
//!
//! The default features `cli` and `window` build the `lucerna` program. A user of the library can
//! switch them off. `testing` brings the module of that name, and `packed-gltf` Draco, meshopt and KTX2.

// Much of the crate serves the program alone.
#![cfg_attr(not(feature = "window"), expect(dead_code))]
#![cfg_attr(not(feature = "cli"), expect(unused_imports))]

mod accelerator;
mod animation;
mod bvh;
#[cfg(feature = "cli")]
mod cli;
mod error;
#[cfg(feature = "testing")]
mod figure;
mod film;
mod geometry;
mod import;
mod integrator;
mod lanes;
mod learning;
mod light;
#[cfg(feature = "cli")]
mod light_field;
mod limits;
mod material;
mod math;
mod medium;
mod modelling;
mod photon;
mod picture;
#[cfg(feature = "window")]
mod preview;
mod radiosity;
mod raster;
mod render;
mod sampling;
mod scene;
mod shapes;
mod sync;
#[cfg(feature = "testing")]
pub mod testing;
mod texture;
mod value;
#[cfg(feature = "testing")]
mod verify;
mod whitted;

#[cfg(feature = "cli")]
pub use cli::{run_command_line, run_program};
pub use error::{Error, Result};
pub use light::Light;
pub use material::Material;
pub use math::Rgb;
pub use picture::ToneCurve;
pub use render::{Animation, Image, Irradiance, Progress, Render};
pub use sampling::{Filter, Sampler};
pub use scene::{Camera, Description, Hit, Integrator, Scene, Settings, Shape, Strategy};
pub use value::Value;
