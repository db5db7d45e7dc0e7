//! Bump maps and normal maps: detail that tilts the shading normal and moves no geometry.

use super::{Arrival, ShadingNormals};
use crate::math::{Frame, Vector};
use crate::texture::Texture;

#[derive(Clone, Debug)]
pub(crate) enum Relief {
    /// Heights along the normal, times `scale`, (Blinn 1978): in the scene's units or, if `in_uv`, in
    /// those of the UVs, so that the bumps grow with the shape.
    Bump { heights: Texture, scale: f32, in_uv: bool },
    /// Normals in tangent space, stored as (n + 1) / 2; `strength` scales their tilt.
    Normals { normals: Texture, strength: f32 },
}

impl Relief {
    /// The tilted normal, on the surface's front.
    pub(super) fn normal(&self, arrival: &Arrival<'_>) -> Vector {
        let (normal, [along_u, along_v]) = (arrival.point.shading_normal, arrival.chart.along);
        let tilted = match self {
            Self::Bump { heights, scale, in_uv } => {
                let unit = if *in_uv { (along_u.length() * along_v.length()).sqrt() } else { 1.0 };
                let slope = heights.slope(arrival.chart) * (scale * unit);
                let raised =
                    |tangent: Vector, rise: f32| tangent + normal * (rise - normal.dot(tangent));
                let across = raised(along_u, slope.x).cross(raised(along_v, slope.y));
                across * across.dot(normal).signum()
            }
            Self::Normals { normals, strength } => {
                let frame = Frame::along(normal, along_u);
                // Where the UVs are mirrored the green axis follows them, except in Mitsuba and pbrt.
                let mirrored = arrival.normals == ShadingNormals::Corrected
                    && frame.bitangent.dot(along_v) < 0.0;
                let scale =
                    Vector::new(*strength, if mirrored { -strength } else { *strength }, 1.0);
                frame.to_world((normals.color(arrival.chart).0 * 2.0 - 1.0) * scale)
            }
        };
        tilted.normalize_or(normal)
    }
}
