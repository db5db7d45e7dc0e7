//! Perspective and orthographic cameras. Each looks along its node's −z.

use gltf::json;
use gltf::json::camera::Type;

use super::Reader;
use super::document::{item, valid, within};
use super::hierarchy::Hierarchy;
use crate::error::{Error, Result};
use crate::math::{Transform, Vector};
use crate::scene::{Camera, Description, Span};

/// In pixels, of a picture whose proportions the camera gives.
const LONGER_SIDE: f32 = 800.0;

impl Reader<'_> {
    pub(super) fn set_camera(
        &self,
        hierarchy: &Hierarchy<'_>,
        description: &mut Description,
    ) -> Result<()> {
        let mut placed = hierarchy
            .shown()
            .filter_map(|(node, transform)| Some((node.camera?.value(), transform)));
        let Some((index, transform)) = placed.next() else { return Ok(()) };
        if placed.next().is_some() {
            self.warn("the scene has several cameras; all but the first are ignored");
        }
        let (camera, aspect) = camera(item(&self.document.cameras, index, "camera")?, transform)
            .map_err(within("camera", index))?;
        description.camera = Some(camera);
        if let Some(aspect) = aspect.filter(|aspect| aspect.is_normal() && *aspect > 0.0) {
            description.settings.size = [aspect, aspect.recip()]
                .map(|share| (LONGER_SIDE * share.min(1.0)).round().max(1.0) as u32);
        }
        Ok(())
    }
}

/// The camera, and its picture's width over its height if it says.
fn camera(source: &json::Camera, transform: &Transform) -> Result<(Camera, Option<f32>)> {
    let (span, aspect, clip) =
        match (valid(source.type_, "type")?, &source.perspective, &source.orthographic) {
            (Type::Perspective, Some(view), _) => (
                Span::Degrees(view.yfov.to_degrees()),
                view.aspect_ratio,
                [view.znear, view.zfar.unwrap_or(f32::MAX)],
            ),
            (Type::Orthographic, _, Some(view)) => (
                Span::Parallel(2.0 * view.ymag),
                Some(view.xmag / view.ymag),
                [view.znear, view.zfar],
            ),
            _ => return Err(Error::new("it lacks the projection that its `type` names")),
        };
    let camera = Camera { clip, ..Camera::placed(transform, Vector::NEG_Z, Vector::X, span) };
    camera.check()?;
    Ok((camera, aspect))
}
