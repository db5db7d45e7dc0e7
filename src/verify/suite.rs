//! The built-in suites: the scene files of `scenes/verify`, and the lighting standard's cases.

use std::path::Path;

use super::cie171;
use super::files::FILES;
use crate::error::{Named, Result};
use crate::import::{LoadOptions, Loader};
use crate::scene::Description;

macro_rules! cases {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("../../scenes/verify/", $name, ".toml")))),*] };
}

/// The quick ones first.
pub(crate) const CASES: &[(&str, &str)] = cases! {
    "point-light" "point-shadow" "spot" "spot-falloffs" "directional" "grid" "unequal-lights"
    "many-lights" "disc-off-axis" "polygon-concave" "polygon-horizon" "sphere-near" "sphere-far"
    "sphere-tiny" "one-sided" "checker-lamp" "instanced-lamps" "conductor" "rough-conductor" "phong"
    "translucent" "whitted-lambert" "whitted-phong" "whitted-blinn" "whitted-attenuation"
    "whitted-glass" "furnace-50" "furnace-bounces" "sunlit-floor" "inside-glass" "perspective"
    "luminaire-axes" "luminaire-areas" "many-luminaires" "overcast-sky" "clear-sky" "sun-disc" "glazing" "windows"
    "learnt-directions" "learnt-splitting" "learnt-visibility" "learnt-adaptive"
    "reuse-wall" "reuse-ball" "sun-through-slab" "point-through-slab"
    "point-in-mirror" "lamp-in-mirror" "caustic-in-mirror" "lens" "adjoint" "pane-over-floor"
    "moving-lamps" "rising-lamp" "moving-edge" "moving-caustic" "free-forms" "hair-furnace"
    "beer-lambert" "glowing-medium" "phase-functions" "single-scattering" "lamp-in-haze" "fog-furnace"
    "smoke-furnace" "wax-furnace" "lamp-through-boundary" "sun-through-boundary"
    "disc-on-axis" "rectangle" "triangle" "cylinder" "two-sided" "many-lamps" "sky-open"
    "sky-hidden" "slivers" "sky-image" "filter-box" "filter-tent" "filter-gaussian" "thin-lens" "refraction" "refraction-by-ratio"
    "mirror" "thin-glass" "cut-out" "glass-absorption" "glass-slab" "ellipsoid" "lights" "materials"
    "layered-materials" "nested-glass" "flush-lamp"
    "furnace-blend" "integrating-sphere" "concentric-spheres" "furnace-90" "white-plastic" "bulb"
    "furnace-99" "van-de-hulst"
};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Suite {
    Estimator,
    Cie171,
}

impl Named for Suite {
    const NAMES: &'static [(&'static str, Self)] =
        &[("estimator", Self::Estimator), ("cie171", Self::Cie171)];
}

impl Suite {
    /// Each with its name.
    pub fn cases(self) -> Result<Vec<(String, Description)>> {
        match self {
            Self::Estimator => case_files(),
            Self::Cie171 => cie171::suite(),
        }
    }

    /// What its report says first.
    pub fn preface(self) -> &'static str {
        match self {
            Self::Estimator => "",
            Self::Cie171 => cie171::PREFACE,
        }
    }
}

fn case_files() -> Result<Vec<(String, Description)>> {
    let read = |&(name, text): &(&str, &str)| {
        let loader = Loader::new(LoadOptions { embedded: FILES, ..LoadOptions::default() });
        Ok((name.into(), loader.scene_from_toml(Path::new(name), text)?))
    };
    CASES.iter().map(read).collect()
}
