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
    /// Heights along the normal, times `scale`, (Blinn 1978): in the scene's units or, if `in_uv`, in
    /// those of the UVs, so that the bumps grow with the shape.
    Bump { heights: Texture, scale: f32, in_uv: bool },
    /// Normals in tangent space, stored as (n + 1) / 2; `strength` scales their tilt.
    Normals { normals: Texture, strength: f32 },
}

impl Relief {
    pub(super) fn texture(&self) -> &Texture {
        let (Self::Bump { heights: texture, .. } | Self::Normals { normals: texture, .. }) = self;
        texture
    }

    /// The tilted normal, on the surface's front.
    pub(super) fn normal(
        &self,
        normal: Vector,
        point: &SurfaceParameters,
        convention: ShadingNormals,
    ) -> Vector {
        let [along_u, along_v] = point.along;
        let tilted = match self {
            Self::Bump { heights, scale, in_uv } => {
                let unit = if *in_uv { (along_u.length() * along_v.length()).sqrt() } else { 1.0 };
                let slope = heights.slope(point) * (scale * unit);
                let raised =
                    |tangent: Vector, rise: f32| tangent + normal * (rise - normal.dot(tangent));
                let across = raised(along_u, slope.x).cross(raised(along_v, slope.y));
                across * across.dot(normal).signum()
            }
            Self::Normals { normals, strength } => {
                let frame = Frame::along(normal, along_u);
                // Where the UVs are mirrored the green axis follows them, except in Mitsuba and pbrt.
                let mirrored =
                    convention == ShadingNormals::Corrected && frame.bitangent.dot(along_v) < 0.0;
                let scale =
                    Vector::new(*strength, if mirrored { -strength } else { *strength }, 1.0);
                frame.to_world((normals.color(point).0 * 2.0 - 1.0) * scale)
            }
        };
        tilted.normalize_or(normal)
    }
}
