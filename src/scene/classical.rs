//! The models of classical ray tracing. Only the Whitted integrator and the rasteriser read them.

use crate::error::Named;
use crate::math::Rgb;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Classical {
    /// Radiance that every matte surface reflects a share of, shadowed or not.
    pub ambient: Rgb,
    pub highlight: Highlight,
    /// a, b and c of 1 / (a + bd + cd²), for point and spot lights.
    pub attenuation: [f32; 3],
    /// A spot's light is multiplied by the cosine to its axis to this power.
    pub spot_exponent: f32,
    pub depth_cue: Option<DepthCue>,
    pub shading: Shading,
    pub supersampling: Supersampling,
    /// Samples along a pixel's side, for regular and jittered supersampling.
    pub grid: u32,
    /// The tree of mirrored and refracted rays ends at this depth, and below this weight.
    pub depth: u32,
    pub least_weight: f32,
}

impl Default for Classical {
    fn default() -> Self {
        Self {
            ambient: Rgb::BLACK,
            highlight: Highlight::Material,
            attenuation: [0.0, 0.0, 1.0],
            spot_exponent: 0.0,
            depth_cue: None,
            shading: Shading::Phong,
            supersampling: Supersampling::Filter,
            grid: 4,
            depth: 16,
            least_weight: 1e-3,
        }
    }
}

/// What a Phong material's highlight is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Highlight {
    /// The energy-conserving lobe that the path tracer uses.
    Material,
    /// (R · V)ⁿ.
    Phong,
    /// (N · H)ⁿ.
    BlinnPhong,
}

/// Fades linearly to `color` between two distances from the camera.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct DepthCue {
    pub near: f32,
    pub far: f32,
    pub color: Rgb,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Shading {
    /// By the face's normal.
    Flat,
    /// Lit at the corners; the colours are interpolated.
    Gouraud,
    /// The normals are interpolated.
    Phong,
}

/// Where in a pixel the rays go.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Supersampling {
    /// As the path tracer's do.
    Filter,
    /// Through the centres of a grid.
    Regular,
    /// Through a random point of each cell.
    Jittered,
    /// Through the corners, and into quarters where the corners differ (Whitted 1980).
    Adaptive,
}

impl Named for Highlight {
    const NAMES: &'static [(&'static str, Self)] =
        &[("material", Self::Material), ("phong", Self::Phong), ("blinn_phong", Self::BlinnPhong)];
}

impl Named for Shading {
    const NAMES: &'static [(&'static str, Self)] =
        &[("flat", Self::Flat), ("gouraud", Self::Gouraud), ("phong", Self::Phong)];
}

impl Named for Supersampling {
    const NAMES: &'static [(&'static str, Self)] = &[
        ("filter", Self::Filter),
        ("regular", Self::Regular),
        ("jittered", Self::Jittered),
        ("adaptive", Self::Adaptive),
    ];
}
