//! What paths record for the guiding field to learn from.

use crate::lanes::{Table, record};
use crate::math::{Rgb, Vector};

/// In place of a region or a parent.
pub(crate) const NONE: u32 = u32::MAX;

record! {
    /// The end of a ray: at a surface, or in the sky.
    pub(crate) struct RecordedVertex, RecordedVertices {
        /// What it has added to the sample, and the rays that this took.
        pub contribution: Rgb,
        pub rays: f32,
        /// Of the ray that led here, and the BSDF's density for it.
        pub direction: Vector,
        pub bsdf_pdf: f32,
        /// What the light of one of its scattered rays counts for in the sample.
        pub throughput: Rgb,
        /// How many directions it drew.
        pub branches: f32,
        pub albedo: Rgb,
        /// [`NONE`] if it scatters nothing.
        pub region: u32,
        /// The index of the vertex before it.
        pub parent: u32,
        pub octant: u32,
        /// The index of its face; [`NONE`] if its lobes are too narrow to be guided.
        pub face: u32,
        /// The share of its light's noise that is left once other pixels have reused it.
        pub noise_factor: f32,
    }
}

record! {
    /// A light sample.
    pub(crate) struct RecordedLight, RecordedLights {
        pub region: u32,
        /// [`NONE`] if no emitter could be chosen.
        pub emitter: u32,
        /// The peaks of the light that it brought, and of the albedo that reflected it.
        pub light: f32,
        pub albedo: f32,
    }
}

#[derive(Default)]
pub(crate) struct TrainingSet {
    pub vertices: Table<RecordedVertex>,
    pub lights: Table<RecordedLight>,
}
