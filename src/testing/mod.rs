//! Lucerna's statistical tests, for any renderer's estimators, images and samplers.
//!
//! ```
//! use lucerna::testing::{Rigor, check_samples};
//!
//! // An estimator of ∫ 3x² dx over the unit interval.
//! let samples = Vec::from_iter((0..1_000_000).map(|i| [3.0 * ((i as f64 + 0.5) / 1e6).powi(2)]));
//! assert!(check_samples(&samples, [1.0], Rigor::default())?.passed);
//! assert!(!check_samples(&samples, [1.01], Rigor::default())?.agrees);
//! # Ok::<(), lucerna::Error>(())
//! ```

mod cases;
mod images;
mod samplers;
mod samples;
mod verdict;

pub use cases::{Answer, Case, cases};
pub use images::{Picture, check_image};
pub use samplers::check_sampler;
pub use samples::check_samples;
pub use verdict::{Rigor, Verdict};
