//! The rest pose: morph targets at their default weights, and skins on their unanimated joints.

use glam::{Mat4, Vec3, Vec4};
use gltf::json;
use gltf::json::mesh::{Primitive, Semantic};

use super::Reader;
use super::document::{Document, item, within};
use super::hierarchy::Hierarchy;
use super::vertices::{Vertices, attribute};
use crate::error::{Error, Result};
use crate::geometry::Mesh;
use crate::math::{Transform, normal_matrix};

/// A mesh, and all that deforms it.
#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Pose {
    pub mesh: usize,
    pub skin: Option<usize>,
    /// The bits of the node's own morph weights, which replace the mesh's.
    weights: Option<Vec<u32>>,
}

impl Pose {
    /// `None` for a node without a mesh.
    pub fn of(node: &json::Node, document: &Document) -> Result<Option<Self>> {
        let Some(mesh) = node.mesh.map(|mesh| mesh.value()) else { return Ok(None) };
        item(&document.meshes, mesh, "mesh")?;
        let bits = |weights: &Vec<f32>| weights.iter().copied().map(f32::to_bits).collect();
        let (skin, weights) = (node.skin.map(|skin| skin.value()), node.weights.as_ref().map(bits));
        Ok(Some(Self { mesh, skin, weights }))
    }

    pub fn weights(&self, document: &Document) -> Vec<f32> {
        match &self.weights {
            Some(bits) => bits.iter().copied().map(f32::from_bits).collect(),
            None => document.meshes[self.mesh].weights.clone().unwrap_or_default(),
        }
    }
}

impl Reader<'_> {
    pub(super) fn morph(
        &self,
        mesh: &mut Mesh,
        primitive: &Primitive,
        vertices: &Vertices,
        weights: &[f32],
    ) -> Result<()> {
        let targets = primitive.targets.iter().flatten().zip(weights);
        for (target, &weight) in targets.filter(|(_, weight)| **weight != 0.0) {
            for (values, shifts) in
                [(&mut mesh.positions, target.positions), (&mut mesh.normals, target.normals)]
            {
                let shifts: Vec<Vec3> = self.gather(shifts, vertices)?;
                values.iter_mut().zip(shifts).for_each(|(value, shift)| *value += shift * weight);
            }
            let shifts: Vec<Vec3> = self.gather(target.tangents, vertices)?;
            mesh.tangents
                .iter_mut()
                .zip(shifts)
                .for_each(|(tangent, shift)| *tangent += shift.extend(0.0) * weight);
        }
        Ok(())
    }

    /// For each joint of a skin, the transform from the mesh's space to the world.
    pub(super) fn joints(&self, skin: usize, hierarchy: &Hierarchy<'_>) -> Result<Vec<Mat4>> {
        let source = item(&self.document.skins, skin, "skin")?;
        let binds = source.inverse_bind_matrices.map(|at| self.accessor(at, 16)).transpose()?;
        let joint = |(slot, node): (usize, &json::Index<json::Node>)| {
            let to_joint = match &binds {
                None => Mat4::IDENTITY,
                Some(binds) if slot < binds.count => Mat4::from_cols_array(&binds.at(slot)),
                Some(_) => return Err(Error::new("it has more joints than inverse bind matrices")),
            };
            Ok(Mat4::from(*item(&hierarchy.transforms, node.value(), "node")?) * to_joint)
        };
        let joints: Result<_> = source.joints.iter().enumerate().map(joint).collect();
        joints.map_err(within("skin", skin))
    }

    /// Moves each vertex by the weighted mean of its joints' transforms.
    pub(super) fn skin(
        &self,
        mesh: &mut Mesh,
        primitive: &Primitive,
        vertices: &Vertices,
        joints: &[Mat4],
    ) -> Result<()> {
        let mut sums = vec![Mat4::ZERO; mesh.positions.len()];
        for set in (0..).take_while(|&set| attribute(primitive, Semantic::Joints(set)).is_some()) {
            let [slots, weights] = [Semantic::Joints(set), Semantic::Weights(set)]
                .map(|name| self.gather::<4, Vec4>(attribute(primitive, name), vertices));
            for ((sum, slots), weights) in sums.iter_mut().zip(slots?).zip(weights?) {
                for i in (0..4).filter(|&i| weights[i] > 0.0) {
                    *sum += *item(joints, slots[i] as usize, "joint")? * weights[i];
                }
            }
        }
        // The corner of the matrix has added up the weights, which rounding leaves short of one.
        for (vertex, sum) in sums.iter().enumerate().filter(|(_, sum)| sum.w_axis.w > 0.0) {
            let transform = Transform::from_mat4(*sum / sum.w_axis.w);
            mesh.positions[vertex] = transform.transform_point3(mesh.positions[vertex]);
            if let Some(normal) = mesh.normals.get_mut(vertex) {
                *normal = normal_matrix(&transform) * *normal;
            }
            if let Some(tangent) = mesh.tangents.get_mut(vertex) {
                *tangent = transform.transform_vector3(tangent.truncate()).extend(tangent.w);
            }
        }
        Ok(())
    }
}
