//! Bump maps and normal maps: detail that tilts the shading normal and moves no geometry.

use crate::error::Named;
use crate::geometry::SurfaceParameters;
use crate::math::{Frame, Vector};
use crate::texture::Texture;

/// How the gap between a shading normal and the true surface is handled.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum ShadingNormals {
    /// No light leaks through, reflections stay above the surface, and shadow edges are smooth.
    #[default]
    Corrected,
    /// Taken as they are, as in pbrt.
    Raw,
    /// As `Raw`; a mapped normal that faces away is mirrored, and its shadow edge is softened.
    Mitsuba,
}

impl Named for ShadingNormals {
    const NAMES: &'static [(&'static str, Self)] =
        &[("corrected", Self::Corrected), ("raw", Self::Raw), ("mitsuba", Self::Mitsuba)];
}

#[derive(Clone, Debug)]
pub(crate) enum Relief {
    /// Heights along the normal, times `scale` (Blinn 1978).
    Bump { heights: Texture, scale: f32, unit: BumpUnit },
    /// Normals in tangent space, stored as (n + 1) / 2; `strength` scales their tilt.
    Normals { normals: Texture, strength: f32 },
    /// The second tilts the normal that the first has tilted.
    Both(Box<[Relief; 2]>),
    /// From behind, a bump is a bump too, and not the dent that it would be in a sheet.
    TwoFaced(Box<Relief>),
}

/// What a bump map's heights are measured in.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum BumpUnit {
    #[default]
    Scene,
    /// The bumps grow with the shape.
    Uv,
    /// As `Scene`, but under vertex normals as `Uv` and upside down.
    PbrtV3,
    /// As `Scene`, but under vertex normals a step in v is as long as one in u, and square to it.
    PbrtV4,
}

impl Named for BumpUnit {
    const NAMES: &'static [(&'static str, Self)] = &[
        ("scene", Self::Scene),
        ("uv", Self::Uv),
        ("pbrt_v3", Self::PbrtV3),
        ("pbrt_v4", Self::PbrtV4),
    ];
}

impl Relief {
    pub(super) fn textures(&self) -> Vec<&Texture> {
        match self {
            Self::Bump { heights: texture, .. } | Self::Normals { normals: texture, .. } => {
                vec![texture]
            }
            Self::Both(both) => both.iter().flat_map(Self::textures).collect(),
            Self::TwoFaced(relief) => relief.textures(),
        }
    }

    /// Whether it is a normal map whose image is turned or mirrored.
    pub fn is_turned(&self) -> bool {
        let point = SurfaceParameters { along: [Vector::X, Vector::Y], ..SurfaceParameters::BLANK };
        let Self::Normals { normals, .. } = self else { return false };
        let [along_u, along_v] = normals.axes(&point);
        along_u.normalize().x < 0.9999 || along_v.y < 0.0
    }

    /// The tilted normal, on the surface's front.
    pub(super) fn normal(
        &self,
        normal: Vector,
        point: &SurfaceParameters,
        convention: ShadingNormals,
        from_behind: bool,
    ) -> Vector {
        let tilted = match self {
            Self::Bump { heights, scale, unit } => bumped(normal, point, heights, *scale, *unit),
            Self::Normals { normals, strength } => {
                // The slopes follow the image, however it is turned, except in Mitsuba and pbrt.
                let follows = convention == ShadingNormals::Corrected;
                let [along_u, along_v] = if follows { normals.axes(point) } else { point.along };
                let frame = Frame::along(normal, along_u);
                let mirrored = follows && frame.bitangent.dot(along_v) < 0.0;
                let scale =
                    Vector::new(*strength, if mirrored { -strength } else { *strength }, 1.0);
                frame.to_world((normals.color(point).0 * 2.0 - 1.0) * scale)
            }
            Self::Both(both) => both.iter().fold(normal, |normal, relief| {
                relief.normal(normal, point, convention, from_behind)
            }),
            Self::TwoFaced(relief) => {
                let tilted = relief.normal(normal, point, convention, false);
                if from_behind { -tilted.reflect(normal) } else { tilted }
            }
        };
        tilted.normalize_or(normal)
    }
}

fn bumped(
    normal: Vector,
    point: &SurfaceParameters,
    heights: &Texture,
    scale: f32,
    unit: BumpUnit,
) -> Vector {
    let [along_u, along_v] = point.along;
    let flat = along_u.reject_from_normalized(normal);
    let (along, scale) = match unit {
        BumpUnit::Uv => (point.along, scale * (along_u.length() * along_v.length()).sqrt()),
        BumpUnit::PbrtV3 if point.is_smooth => {
            let frame = Frame::along(normal, along_u);
            ([-frame.tangent, -frame.bitangent], scale)
        }
        BumpUnit::PbrtV4 if point.is_smooth => ([flat, normal.cross(flat)], scale),
        _ => (point.along, scale),
    };
    let slope = heights.slope(&SurfaceParameters { along, ..*point }) * scale;
    let raised = |tangent: Vector, rise: f32| tangent + normal * (rise - normal.dot(tangent));
    let across = raised(along[0], slope.x).cross(raised(along[1], slope.y));
    across * across.dot(normal).signum()
}
