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

/// Says that there is no such file, and names a built-in scene that is spelt nearly so.
pub(super) fn absence(path: &Path) -> String {
    let word = path.to_string_lossy();
    match SCENES.iter().find(|(name, _)| strsim::osa_distance(&word, name) <= 2) {
        Some((name, _)) => {
            format!("there is no such file; did you mean the built-in scene {name:?}?")
        }
        None => "there is no such file".into(),
    }
}
