//! The layers that a render can be asked for.

use crate::error::Named;

/// What an EXR can hold beside the picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layer {
    /// Direct and indirect light, by the lobe of its last bounce.
    Light,
    LightGroups,
    Cryptomatte,
    Position,
    Motion,
    /// Albedo, normal and depth.
    Features,
    All,
}

impl Named for Layer {
    const NAMES: &'static [(&'static str, Self)] = &[
        ("light", Self::Light),
        ("light-groups", Self::LightGroups),
        ("cryptomatte", Self::Cryptomatte),
        ("position", Self::Position),
        ("motion", Self::Motion),
        ("aov", Self::Features),
        ("all", Self::All),
    ];
}
