//! The scenes that come with Lucerna.

use std::path::Path;

macro_rules! scenes {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("../../scenes/", $name, ".toml")))),*] };
}

/// Names and texts. Each text opens with a comment line that describes it.
pub(crate) const SCENES: &[(&str, &str)] = scenes![
    "cornell-box",
    "lanterns",
    "gallery",
    "spheres",
    "plates",
    "spotlights",
    "pool",
    "mist",
    "whirl",
    "shapes",
    "horizon"
];

pub(crate) fn built_in(name: &Path) -> Option<&'static str> {
    SCENES.iter().find(|(known, _)| name.as_os_str() == *known).map(|(_, text)| *text)
}
