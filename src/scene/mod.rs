//! A scene as plain data, and as it is built for tracing.

mod build;
mod camera;
mod classical;
mod description;
mod hits;
mod lens;
mod method;
mod question;
mod revision;
mod settings;
mod shape;
mod surface;
mod tracer;
mod world;

pub use camera::Camera;
pub(crate) use camera::{FovAxis, Span};
pub(crate) use classical::{Classical, DepthCue, Highlight, Shading, Supersampling};
pub use description::Description;
pub(crate) use description::{Conventions, Input, Notes};
pub(crate) use hits::SurfaceHits;
pub(crate) use lens::Lens;
pub(crate) use method::Method;
pub(crate) use question::{Case, Grid, Probe};
pub(crate) use revision::Revision;
pub use settings::{Integrator, Settings, Strategy};
pub(crate) use settings::{Shard, Technique, Techniques, parse_duration, parse_size};
pub(crate) use shape::Form;
pub use shape::Shape;
pub(crate) use surface::MISSED;
pub(crate) use tracer::{MOST_CROSSINGS, Tracer};
pub use world::Scene;
pub(crate) use world::{Census, World};
