//! What lies over all parts of a material alike: a finish, a sheen, and the direction of its grooves.

use glam::Vec2;

use super::finish::Finish;
use super::sheen::Sheen;
use crate::geometry::{Needs, SurfaceParameters};
use crate::math::{Frame, Rgb, Vector};
use crate::texture::Texture;

#[derive(Clone, Debug)]
pub(crate) struct Coating {
    pub finish: Finish,
    pub sheen: Option<Sheen>,
    pub brushing: Option<Brushing>,
}

/// glTF's anisotropy: it roughens the facets along one direction.
#[derive(Clone, Debug)]
pub(crate) struct Brushing {
    /// At 1, α is 1 along the direction.
    pub strength: Texture,
    /// In the plane of u and v, stored in red and green as (d + 1) / 2.
    pub direction: Texture,
    /// Turns that from u towards v, in radians.
    pub rotation: f32,
}

impl Coating {
    pub(super) fn textures(&self) -> impl Iterator<Item = &Texture> {
        let of_sheen = self.sheen.iter().flat_map(|sheen| [&sheen.color, &sheen.roughness]);
        let of_brushing = self.brushing.iter().map(|brushing| &brushing.direction);
        self.finish.textures().chain(of_sheen).chain(of_brushing)
    }

    /// Never nothing, so that no closure is made beforehand and without it.
    pub(super) fn needs(&self) -> Needs {
        if self.brushing.is_some() { Needs::Everything } else { Needs::Uv }
    }
}

impl Brushing {
    pub const ALONG_U: Texture = Texture::Constant(Rgb::new(1.0, 0.5, 1.0));

    /// The direction in the world.
    pub(super) fn tangent(&self, normal: Vector, point: &SurfaceParameters) -> Vector {
        let stored = self.direction.color(point).0.truncate() * 2.0 - 1.0;
        let direction = Vec2::from_angle(self.rotation).rotate(stored);
        let [along_u, along_v] = self.direction.axes(point);
        let frame = Frame::along(normal, along_u);
        let side = if frame.bitangent.dot(along_v) < 0.0 { -1.0 } else { 1.0 };
        frame.tangent * direction.x + frame.bitangent * (side * direction.y)
    }
}
