//! The shapes that hang on the nodes, and their instances.

use std::collections::HashMap;

use gltf::json::{self, Index};

use super::Reader;
use super::document::{Object, within};
use super::hierarchy::{Hierarchy, compose};
use super::performance::Performance;
use super::pose::Pose;
use crate::animation::Motion;
use crate::error::{Error, Result};
use crate::limits;
use crate::math::Transform;
use crate::scene::Shape;

/// The accessors of a node's `EXT_mesh_gpu_instancing`: scales, rotations and translations.
fn instancing(node: &json::Node) -> Result<[Option<Index<json::Accessor>>; 3]> {
    let extensions = Object(node.extensions.as_ref().map(|extensions| &extensions.others));
    let attributes = extensions.child("EXT_mesh_gpu_instancing").child("attributes");
    Ok([attributes.get("SCALE")?, attributes.get("ROTATION")?, attributes.get("TRANSLATION")?])
}

impl Reader<'_> {
    /// Nodes that show one mesh in one pose share its triangles.
    pub(super) fn shapes(
        &self,
        hierarchy: &Hierarchy<'_>,
        performance: &Performance,
    ) -> Result<Vec<Shape>> {
        let (mut groups, mut shapes) = (HashMap::new(), Vec::new());
        for pose in self.poses_within_limits(hierarchy, performance)? {
            let group = self.mesh(&pose, performance).map_err(within("mesh", pose.mesh))?;
            groups.insert(pose, group);
        }
        for (number, node) in hierarchy.shown() {
            let Some(pose) = Pose::of(number, &self.document, performance)? else { continue };
            let group = &groups[&pose];
            if group.is_empty() {
                continue;
            }
            // Joints alone place a skinned mesh.
            let (transform, motion) = match node.skin {
                Some(_) => (Transform::IDENTITY, None),
                None => (hierarchy.transforms[number], performance.motion(number)),
            };
            let first = shapes.len();
            for copy in self.copies(node)? {
                match &motion {
                    Some(motion) => {
                        let of_copy = Motion::default().then(copy).followed_by(motion);
                        Shape::hang(group, &of_copy, &mut shapes)?;
                    }
                    None => Shape::place(group, &(transform * copy), &mut shapes)?,
                }
            }
            let names = [&node.name, &self.document.meshes[pose.mesh].name].into_iter().flatten();
            let name = names.into_iter().find(|name| !name.is_empty());
            Shape::name_all(
                &mut shapes[first..],
                name.map_or(&format!("node {number}"), |name| name),
            );
        }
        if shapes.is_empty() {
            self.warn("the scene has no surfaces");
        }
        Ok(shapes)
    }

    /// The distinct poses in the scene. Their sizes are added up before memory is spent on any.
    fn poses_within_limits(
        &self,
        hierarchy: &Hierarchy<'_>,
        performance: &Performance,
    ) -> Result<Vec<Pose>> {
        let (mut poses, mut shapes, mut triangles) = (Vec::new(), 0u64, 0);
        for (number, node) in hierarchy.shown() {
            let Some(pose) = Pose::of(number, &self.document, performance)? else { continue };
            let primitives = self.document.meshes[pose.mesh].primitives.len() as u64;
            shapes = shapes.saturating_add(primitives.saturating_mul(self.copy_count(node)?));
            limits::INSTANCES.check(shapes)?;
            poses.push(pose);
        }
        poses.sort();
        poses.dedup();
        for pose in &poses {
            for primitive in &self.document.meshes[pose.mesh].primitives {
                triangles += self.triangle_count(primitive).map_err(within("mesh", pose.mesh))?;
                limits::TRIANGLES.check(triangles)?;
            }
        }
        Ok(poses)
    }

    fn copy_count(&self, node: &json::Node) -> Result<u64> {
        let mut count = None;
        for index in instancing(node)?.into_iter().flatten() {
            let length = self.document.accessor(index)?.count.0;
            if *count.get_or_insert(length) != length {
                return Err(Error::new("the attributes of a node's instances differ in length"));
            }
        }
        Ok(count.unwrap_or(1))
    }

    /// Where a node's mesh appears in the node's own space: once, unless it is instanced.
    fn copies(&self, node: &json::Node) -> Result<impl Iterator<Item = Transform>> {
        let [scales, rotations, translations] = instancing(node)?;
        let open = |index: Option<_>, width| index.map(|at| self.accessor(at, width)).transpose();
        let (scales, rotations, translations) =
            (open(scales, 3)?, open(rotations, 4)?, open(translations, 3)?);
        Ok((0..self.copy_count(node)? as usize).map(move |copy| {
            compose(
                scales.as_ref().map(|scales| scales.at(copy)),
                rotations.as_ref().map(|rotations| rotations.at(copy)),
                translations.as_ref().map(|translations| translations.at(copy)),
            )
        }))
    }
}
