//! A motion capture, and how it drives another skeleton whose joints have its names.
//!
//! Each of those joints turns, in the world, as its namesake does. It is first swung so that its bone lies as the
//! capture's does at rest, so a model may stand with its arms down and the capture with them out.

use std::collections::{HashMap, HashSet};
use std::f32::consts::FRAC_PI_4;

use glam::{DMat3, DQuat, DVec3, Quat};

use super::curve::Curve;
use super::rig::{Channels, Node, Rig, Rotations, rigid_part};
use super::tween::nearest_rotation;
use crate::error::{Error, Result};
use crate::limits;
use crate::math::{Transform, Vector, inverse};

pub(crate) struct Capture {
    /// Its rest pose is its first frame.
    pub rig: Rig,
    /// For each node, where it lies from its parent when no joint is turned.
    pub offsets: Vec<Vector>,
    /// Of its frames.
    pub times: Vec<f64>,
}

/// A joint of the model that the capture has too.
#[derive(Clone, Copy)]
struct Pair {
    source: usize,
    /// The nearest ancestor that is paired too.
    above: Option<usize>,
}

/// From a joint to a paired one below it, at rest: in the model, and in the capture.
type Bone = [Vector; 2];

/// Exporters put a namespace before a name, as in `mixamorig:Hips`.
fn bare(name: &str) -> String {
    name.rsplit(':').next().unwrap_or(name).to_lowercase()
}

fn rotation_of(transform: &Transform) -> Quat {
    rigid_part(transform).map_or(Quat::IDENTITY, |rigid| Quat::from_mat3a(&rigid.matrix3))
}

impl Capture {
    /// The nodes of `model`, which must be still, with the channels that make it follow. `joints` are its skins'.
    pub fn drive(&self, model: &Rig, joints: &[usize]) -> Result<Vec<Node>> {
        let pairs = self.pair(model, joints)?;
        limits::KEYS.check((pairs.iter().flatten().count() * self.times.len()) as u64)?;
        let rest = model.pose(None);
        let bones = self.bones(&pairs, &rest);
        let swings = swings(model, &pairs, &bones);
        let size = relative_size(&bones);

        let mut rotations = vec![Vec::new(); model.nodes.len()];
        let mut positions = vec![Vec::new(); model.nodes.len()];
        let mut turned = vec![Quat::IDENTITY; model.nodes.len()];
        for &time in &self.times {
            let captured = self.rig.pose(Some(time));
            for &number in model.order() {
                let node = &model.nodes[number];
                let above = node.parent.map_or(Quat::IDENTITY, |parent| turned[parent]);
                let Some(pair) = pairs[number] else {
                    turned[number] = above * rotation_of(&node.rest);
                    continue;
                };
                let source = &captured[pair.source];
                turned[number] = rotation_of(source) * swings[number] * rotation_of(&rest[number]);
                rotations[number].push((above.conjugate() * turned[number]).as_dquat().normalize());
                if pair.above.is_none() {
                    let to_parent = node.parent.and_then(|parent| inverse(&rest[parent]));
                    let place =
                        to_parent.unwrap_or_default().transform_point3a(source.translation * size);
                    positions[number].push(place.as_dvec3().extend(0.0));
                }
            }
        }

        let mut nodes = model.nodes.clone();
        for ((node, rotations), positions) in nodes.iter_mut().zip(rotations).zip(positions) {
            if rotations.is_empty() {
                continue;
            }
            let (scale, _, translation) = node.rest.to_scale_rotation_translation();
            let mut channels = Channels::still(scale.into(), DQuat::IDENTITY, translation.into());
            channels.rotation = Rotations::Arcs(Curve::linear(self.times.clone(), rotations));
            if !positions.is_empty() {
                channels.translation = Curve::linear(self.times.clone(), positions);
            }
            node.channels = Some(channels.into());
        }
        Ok(nodes)
    }

    /// For each node of the model. A joint above or below all that are paired may lack a namesake; none between may.
    fn pair(&self, model: &Rig, joints: &[usize]) -> Result<Vec<Option<Pair>>> {
        let named = self.rig.nodes.iter().enumerate().filter(|(_, node)| !node.name.is_empty());
        let sources: HashMap<_, _> = named.rev().map(|(at, node)| (bare(&node.name), at)).collect();
        let mut is_joint = vec![false; model.nodes.len()];
        joints.iter().for_each(|&joint| is_joint[joint] = true);

        let mut pairs = vec![None; model.nodes.len()];
        // The nearest paired ancestor of each node's children, and a joint on the way there that is not paired.
        let mut chains = vec![(None, None::<usize>); model.nodes.len()];
        for &number in model.order() {
            let node = &model.nodes[number];
            let (above, gap) = node.parent.map_or((None, None), |parent| chains[parent]);
            let source = sources.get(&bare(&node.name)).filter(|_| is_joint[number]);
            chains[number] = match (source, gap) {
                (None, _) => (above, gap.or(above.and(is_joint[number].then_some(number)))),
                (Some(_), Some(gap)) => {
                    let name = &model.nodes[gap].name;
                    return Err(Error::new(format!(
                        "the skin's joint {name:?} is missing from the capture"
                    )));
                }
                (Some(&source), None) => {
                    pairs[number] = Some(Pair { source, above });
                    (Some(number), None)
                }
            };
        }
        if !pairs.iter().flatten().any(|pair| pair.source == 0) {
            let name = &self.rig.nodes[0].name;
            return Err(Error::new(format!(
                "the capture's root joint {name:?} is missing from the skin"
            )));
        }
        let has_bone = pairs.iter().flatten().any(|pair| pair.above.is_some());
        if !has_bone && let Some(name) = self.missing_from(model, joints).first() {
            return Err(Error::new(format!(
                "the capture's joint {name:?} is missing from the skin, which has only its root"
            )));
        }
        Ok(pairs)
    }

    /// The names of its joints that move nothing.
    pub fn missing_from(&self, model: &Rig, joints: &[usize]) -> Vec<&str> {
        let names =
            HashSet::<_>::from_iter(joints.iter().map(|&joint| bare(&model.nodes[joint].name)));
        let own = self.rig.nodes.iter().map(|node| node.name.as_str());
        own.filter(|name| !name.is_empty() && !names.contains(&bare(name))).collect()
    }

    /// For each node of the model, those that start there.
    fn bones(&self, pairs: &[Option<Pair>], rest: &[Transform]) -> Vec<Vec<Bone>> {
        let mut unturned = self.offsets.clone();
        for &number in self.rig.order() {
            let parent = self.rig.nodes[number].parent;
            unturned[number] =
                self.offsets[number] + parent.map_or(Vector::ZERO, |at| unturned[at]);
        }
        let mut bones = vec![Vec::new(); pairs.len()];
        for (number, pair) in pairs.iter().enumerate() {
            if let Some(Pair { source, above: Some(above) }) = *pair
                && let Some(head) = pairs[above]
            {
                let ours = rest[number].translation - rest[above].translation;
                bones[above].push([ours, unturned[source] - unturned[head.source]]);
            }
        }
        bones
    }
}

/// The length of the model's bones over that of the capture's.
fn relative_size(bones: &[Vec<Bone>]) -> f32 {
    let [ours, theirs] =
        [0, 1].map(|side| bones.iter().flatten().map(|bone| bone[side].length()).sum::<f32>());
    let size = ours / theirs;
    if size.is_normal() { size } else { 1.0 }
}

/// Of each joint. One with no bone swings with the one above it. So does one with several, if they merely differ in build.
fn swings(model: &Rig, pairs: &[Option<Pair>], bones: &[Vec<Bone>]) -> Vec<Quat> {
    let mut swings = vec![Quat::IDENTITY; pairs.len()];
    for &number in model.order() {
        let above = pairs[number].and_then(|pair| pair.above);
        let inherited = above.map_or(Quat::IDENTITY, |above| swings[above]);
        swings[number] = inherited;
        if let [[ours, theirs]] = bones[number][..]
            && let (Some(ours), Some(theirs)) = (ours.try_normalize(), theirs.try_normalize())
        {
            let arc = Quat::from_rotation_arc((inherited * ours).into(), theirs.into());
            swings[number] = arc * inherited;
        } else if let Some(best) = best_rotation(&bones[number])
            && best.angle_between(inherited) > FRAC_PI_4
        {
            swings[number] = best;
        }
    }
    swings
}

/// That which lays the first of each pair most nearly along the second (Kabsch 1976). `None` if all lie on one line.
fn best_rotation(bones: &[Bone]) -> Option<Quat> {
    let directions =
        Vec::from_iter(bones.iter().map(|bone| bone.map(|it| it.as_dvec3().normalize_or_zero())));
    // Their normals give a third dimension to bones that lie in one plane.
    let normals =
        directions.windows(2).map(|two| [0, 1].map(|side| two[0][side].cross(two[1][side])));
    let outer = |[from, to]: [DVec3; 2]| DMat3::from_cols(to * from.x, to * from.y, to * from.z);
    let covariance: DMat3 = directions.iter().copied().chain(normals).map(outer).sum();
    (covariance.determinant() > 1e-3)
        .then(|| DQuat::from_mat3(&nearest_rotation(covariance)).as_quat())
}
