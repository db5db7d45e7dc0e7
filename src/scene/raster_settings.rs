//! The settings of the rasteriser.

use crate::error::Named;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct RasterSettings {
    pub visibility: Visibility,
    pub antialiasing: Antialiasing,
    /// Samples along a pixel's side, with any antialiasing: 2, 4 or 8.
    pub grid: u32,
    pub has_shadows: bool,
    /// Texels along a side of a shadow map.
    pub shadow_size: u32,
    /// The emitters that are drawn for each frame, in a scene that has many.
    pub lights: u32,
    pub has_reflections: bool,
    /// Whether the backs of all faces are culled, and not only those whose materials ask for it.
    pub culls_backs: bool,
    pub is_wireframe: bool,
}

impl Default for RasterSettings {
    fn default() -> Self {
        Self {
            visibility: Visibility::ZBuffer,
            antialiasing: Antialiasing::None,
            grid: 4,
            has_shadows: true,
            shadow_size: 1024,
            lights: 4,
            has_reflections: true,
            culls_backs: false,
            is_wireframe: false,
        }
    }
}

impl RasterSettings {
    pub fn samples_per_side(&self) -> u32 {
        if self.antialiasing == Antialiasing::None { 1 } else { self.grid }
    }
}

/// How the nearest surface is found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Visibility {
    ZBuffer,
    Scanline,
    Painter,
    BspTree,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Antialiasing {
    None,
    /// Every sample is shaded.
    Supersampling,
    /// A triangle is shaded once for all its samples in a pixel.
    Multisampling,
}

impl Named for Visibility {
    const NAMES: &'static [(&'static str, Self)] = &[
        ("z-buffer", Self::ZBuffer),
        ("scanline", Self::Scanline),
        ("painter", Self::Painter),
        ("bsp-tree", Self::BspTree),
    ];
}

impl Named for Antialiasing {
    const NAMES: &'static [(&'static str, Self)] = &[
        ("none", Self::None),
        ("supersampling", Self::Supersampling),
        ("multisampling", Self::Multisampling),
    ];
}
