//! The techniques that lower noise, and sets of them.

use crate::error::Named;

/// A way to lower noise that can be switched off, to see what it is worth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Technique {
    LightTree,
    Visibility,
    Directions,
    Splitting,
    Adaptive,
    Sharing,
    Reuse,
    LightPaths,
    CausticRays,
}

impl Named for Technique {
    const NAMES: &'static [(&'static str, Self)] = &[
        ("light-tree", Self::LightTree),
        ("visibility", Self::Visibility),
        ("directions", Self::Directions),
        ("splitting", Self::Splitting),
        ("adaptive", Self::Adaptive),
        ("sharing", Self::Sharing),
        ("reuse", Self::Reuse),
        ("light-paths", Self::LightPaths),
        ("caustic-rays", Self::CausticRays),
    ];
}

/// A set of them.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Techniques(pub u16);

impl Techniques {
    #[inline(always)]
    pub fn has(self, technique: Technique) -> bool {
        self.0 >> technique as u8 & 1 == 1
    }

    #[inline(always)]
    pub fn insert(&mut self, technique: Technique) {
        self.0 |= 1 << technique as u8;
    }

    pub fn remove(&mut self, technique: Technique) {
        self.0 &= !(1 << technique as u8);
    }

    /// Whether one of them needs to learn region by region.
    pub fn need_a_guiding_field(self) -> bool {
        self.has(Technique::Visibility)
            || self.has(Technique::Directions)
            || self.has(Technique::Splitting)
            || self.has(Technique::Reuse)
    }
}
