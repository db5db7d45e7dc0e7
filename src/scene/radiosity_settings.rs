//! The settings of the radiosity method.

use crate::error::Named;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct RadiositySettings {
    pub form_factors: FormFactors,
    /// How often large triangles are halved into patches, and how often those are into elements.
    pub patches: u32,
    pub elements: u32,
    /// For the whole solution.
    pub rays: u64,
}

impl Default for RadiositySettings {
    fn default() -> Self {
        Self { form_factors: FormFactors::Rays, patches: 1 << 14, elements: 1 << 16, rays: 1 << 27 }
    }
}

/// How a patch finds those that it shines on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum FormFactors {
    Rays,
    Hemicube,
}

impl Named for FormFactors {
    const NAMES: &'static [(&'static str, Self)] =
        &[("rays", Self::Rays), ("hemicube", Self::Hemicube)];
}
