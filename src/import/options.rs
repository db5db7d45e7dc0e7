//! What is chosen from outside a scene's file.

use std::ffi::OsStr;
use std::path::PathBuf;

use glam::Mat3A;

use crate::animation::Skinning;
use crate::error::{Error, Named, Result, unknown};
use crate::math::Vector;
use crate::scene::Turntable;

#[derive(Clone, Debug)]
pub(crate) struct LoadOptions {
    /// Replaces the scene's sky.
    pub sky: Option<Surroundings>,
    /// For a foreign scene without light.
    pub default_sky: Option<Surroundings>,
    /// Whether a studio may have its ground.
    pub allows_ground: bool,
    pub up: Up,
    /// A name, or a number from 0.
    pub camera: Option<String>,
    pub variant: Option<String>,
    /// `None` for the rest pose.
    pub frame: Option<u32>,
    pub fps: Option<f64>,
    pub shutter: Option<f64>,
    /// Whether other frames may be asked for later.
    pub plays: bool,
    pub casting: Casting,
    /// Whether an OBJ file is a Catmull-Clark cage even without tags.
    pub keeps_cages: bool,
    pub turntable: Option<Turntable>,
    /// Values for a Mitsuba scene's `$name`s.
    pub defines: Vec<(String, String)>,
    /// Point files, whose probes replace the scene's.
    pub points: Vec<PathBuf>,
    /// Files that are part of the program, by name.
    pub embedded: &'static [(&'static str, &'static [u8])],
}

impl Default for LoadOptions {
    fn default() -> Self {
        Self {
            sky: None,
            default_sky: Some(Surroundings::Uniform),
            allows_ground: true,
            up: Up::Y,
            camera: None,
            variant: None,
            frame: None,
            fps: None,
            shutter: None,
            plays: false,
            casting: Casting::default(),
            keeps_cages: false,
            turntable: None,
            defines: Vec::new(),
            points: Vec::new(),
            embedded: &[],
        }
    }
}

/// What moves a glTF model, and how its skins follow.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Casting {
    /// A name, or a number from 0.
    pub clip: Option<String>,
    /// A motion capture, which takes the place of the clips.
    pub capture: Option<PathBuf>,
    pub skinning: Skinning,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Surroundings {
    Uniform,
    Studio,
    /// A latitude-longitude image.
    Panorama(PathBuf),
}

impl Surroundings {
    /// Any other word than `studio` or `uniform` is a file.
    pub fn named(word: &OsStr) -> Self {
        match word.to_ascii_lowercase().to_str() {
            Some("studio") => Self::Studio,
            Some("uniform") => Self::Uniform,
            _ => Self::Panorama(word.into()),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Up {
    Y,
    Z,
}

impl Up {
    /// The rotation that turns +y to it.
    pub fn axes(self) -> Mat3A {
        match self {
            Self::Y => Mat3A::IDENTITY,
            Self::Z => Mat3A::from_cols(Vector::X, Vector::Z, Vector::NEG_Y),
        }
    }
}

impl Named for Up {
    const NAMES: &'static [(&'static str, Self)] = &[("y", Self::Y), ("z", Self::Z)];
}

/// Which of a model's materials a scene wants.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Materials<'a> {
    None,
    /// The scene replaces those with these names.
    Own {
        except: &'a [&'a str],
    },
}

/// The place among `names` of the one that is `wanted`, by its name or its number.
pub(super) fn choose(kind: &str, wanted: &str, names: &[String]) -> Result<usize> {
    let by_name = names.iter().position(|name| name == wanted);
    let in_any_case = || names.iter().position(|name| name.to_lowercase() == wanted.to_lowercase());
    let by_number = || wanted.parse().ok().filter(|&number| number < names.len());
    by_name.or_else(in_any_case).or_else(by_number).ok_or_else(|| match names {
        [] => Error::new(format!(
            "--{kind} {wanted:?} chooses nothing: the scene has no {kind}s to choose from"
        )),
        _ => Error::new(unknown(kind, wanted, names.iter().map(String::as_str))),
    })
}

/// For a scene that asks for paths from the lights.
pub(super) const PHOTON_ADVICE: &str =
    "the default is the path tracer, and --integrator photon finds the caustics that it misses";
