//! The hierarchy of nodes, and the shapes that hang in it.

use std::collections::HashMap;

use glam::{Mat4, Quat, Vec4};
use gltf::json::{self, Index};

use super::Reader;
use super::document::{Document, Object, item, within};
use super::pose::Pose;
use crate::error::{Error, Result};
use crate::limits;
use crate::math::Transform;
use crate::scene::Shape;

/// Walked without recursion, since a skeleton can be a chain of any length.
pub(super) struct Hierarchy<'a> {
    nodes: &'a [json::Node],
    /// From each node's space to the world.
    pub transforms: Vec<Transform>,
    /// The nodes of the default scene, in the file's order.
    shown: Vec<usize>,
}

impl<'a> Hierarchy<'a> {
    pub fn of(document: &'a Document) -> Result<Self> {
        let nodes = &document.nodes[..];
        let parents = parents(nodes)?;
        let mut is_shown = vec![document.scenes.is_empty(); nodes.len()];
        if !document.scenes.is_empty() {
            for &root in &item(&document.scenes, document.scene.unwrap_or(0), "scene")?.nodes {
                item(nodes, root, "node")?;
                is_shown[root] = true;
            }
        }
        let mut transforms = vec![None; nodes.len()];
        let roots = (0..nodes.len()).filter(|&node| parents[node].is_none());
        let mut waiting: Vec<_> = roots.map(|root| (root, Transform::IDENTITY)).collect();
        while let Some((node, above)) = waiting.pop() {
            let transform = above * local_transform(&nodes[node]);
            if !transform.is_finite() {
                return Err(Error::new(format!("node {node}: its transform is not finite")));
            }
            transforms[node] = Some(transform);
            for child in children(&nodes[node]) {
                is_shown[child] |= is_shown[node];
                waiting.push((child, transform));
            }
        }
        // What no root leads to must hang from a cycle.
        if let Some(node) = transforms.iter().position(Option::is_none) {
            return Err(Error::new(format!("the ancestors of node {node} form a cycle")));
        }
        let shown = (0..nodes.len()).filter(|&node| is_shown[node]).collect();
        Ok(Self { nodes, transforms: transforms.into_iter().flatten().collect(), shown })
    }

    /// The nodes of the default scene, each with its transform to the world.
    pub fn shown(&self) -> impl Iterator<Item = (&'a json::Node, &Transform)> {
        self.shown.iter().map(|&node| (&self.nodes[node], &self.transforms[node]))
    }
}

fn children(node: &json::Node) -> impl Iterator<Item = usize> {
    node.children.iter().flatten().map(Index::value)
}

fn parents(nodes: &[json::Node]) -> Result<Vec<Option<usize>>> {
    let mut parents = vec![None; nodes.len()];
    for (parent, node) in nodes.iter().enumerate() {
        for child in children(node) {
            item(nodes, child, "node").map_err(within("node", parent))?;
            if let Some(other) = parents[child].replace(parent) {
                return Err(Error::new(format!(
                    "node {child} is a child of both node {other} and node {parent}; \
                     nodes must form trees, with no cycle and no shared branch"
                )));
            }
        }
    }
    Ok(parents)
}

fn local_transform(node: &json::Node) -> Transform {
    match &node.matrix {
        Some(columns) => Transform::from_mat4(Mat4::from_cols_array(columns)),
        None => compose(node.scale, node.rotation.map(|rotation| rotation.0), node.translation),
    }
}

fn compose(
    scale: Option<[f32; 3]>,
    rotation: Option<[f32; 4]>,
    translation: Option<[f32; 3]>,
) -> Transform {
    let rotation = rotation.and_then(|rotation| Vec4::from(rotation).try_normalize());
    Transform::from_scale_rotation_translation(
        scale.unwrap_or([1.0; 3]).into(),
        rotation.map_or(Quat::IDENTITY, Quat::from_vec4),
        translation.unwrap_or_default().into(),
    )
}

/// The accessors of a node's `EXT_mesh_gpu_instancing`: scales, rotations and translations.
fn instancing(node: &json::Node) -> Result<[Option<Index<json::Accessor>>; 3]> {
    let extensions = Object(node.extensions.as_ref().map(|extensions| &extensions.others));
    let attributes = extensions.child("EXT_mesh_gpu_instancing").child("attributes");
    Ok([attributes.get("SCALE")?, attributes.get("ROTATION")?, attributes.get("TRANSLATION")?])
}

impl Reader<'_> {
    /// Nodes that show one mesh in one pose share its triangles.
    pub(super) fn shapes(&self, hierarchy: &Hierarchy<'_>) -> Result<Vec<Shape>> {
        let (mut groups, mut shapes) = (HashMap::new(), Vec::new());
        for pose in self.poses_within_limits(hierarchy)? {
            let group = self.mesh(&pose, hierarchy).map_err(within("mesh", pose.mesh))?;
            groups.insert(pose, group);
        }
        for (node, transform) in hierarchy.shown() {
            let Some(pose) = Pose::of(node, &self.document)? else { continue };
            // Joints alone place a skinned mesh.
            let transform = if node.skin.is_some() { Transform::IDENTITY } else { *transform };
            let group = &groups[&pose];
            if !group.is_empty() {
                for copy in self.copies(node)? {
                    Shape::place(group, &(transform * copy), &mut shapes)?;
                }
            }
        }
        if shapes.is_empty() {
            self.warn("the scene has no surfaces");
        }
        Ok(shapes)
    }

    /// The distinct poses in the scene. Their sizes are added up before memory is spent on any.
    fn poses_within_limits(&self, hierarchy: &Hierarchy<'_>) -> Result<Vec<Pose>> {
        let (mut poses, mut shapes, mut triangles) = (Vec::new(), 0u64, 0);
        for (node, _) in hierarchy.shown() {
            let Some(pose) = Pose::of(node, &self.document)? else { continue };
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
