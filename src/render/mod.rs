//! Runs the estimator over a film, pass by pass, and saves the result.

mod adaptive;
mod camera_text;
mod channels;
mod checkpoint;
mod estimators;
mod features;
mod focus;
mod job;
mod learner;
mod light_side;
mod light_tracing;
mod lock;
mod measure;
mod meter;
mod output;
mod own_noise;
mod pass;
mod photon_guiding;
mod pilot;
mod pool;
mod probe_lights;
mod progress;
mod record;
mod rounds;
mod run;
mod shot;
mod state;
mod survey;
mod task;

pub(crate) use checkpoint::Checkpoint;
#[cfg(feature = "cli")]
pub(crate) use features::denoised;
pub use measure::Irradiance;
pub(crate) use measure::ProbeBatch;
pub(crate) use output::{Extras, Format, Output};
pub use progress::Progress;
pub(crate) use progress::{Reading, clock};
pub(crate) use record::Record;
pub use state::Render;
pub(crate) use survey::{Station, StopRule};
