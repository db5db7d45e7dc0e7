//! Chooses a light by what it is likely to bring to a point (Conty Estevez and Kulla 2018).
//!
//! Here a node has sixteen children, which vector lanes rate at once, and the cosines are bounded
//! linearly, without angles. A rating is zero only if no light at all can arrive.

use fearless_simd::{Simd, f32x16, prelude::*};

use super::Extent;
use crate::math::{Bounds, Vector};
use crate::sampling::{pick, running_sums};

pub(crate) const BRANCHES: usize = 16;

/// Factors on the ratings of the root's branches, for what geometry alone does not tell.
pub(crate) type Preferences = [f32; BRANCHES];

/// The point that is to be lit.
#[derive(Clone, Copy)]
pub(crate) struct Receiver<'a> {
    pub position: Vector,
    pub normal: Vector,
    /// Whether light from behind counts too.
    pub two_sided: bool,
    /// Chooses by power alone, for comparison.
    pub by_power: bool,
    pub preferences: Option<&'a Preferences>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Choice {
    pub emitter: u32,
    pub chance: f32,
    /// The root's branch that leads to it.
    pub branch: usize,
}

type Row = [f32; BRANCHES];

#[derive(Clone, Default)]
#[repr(C, align(64))]
struct Node {
    center: [Row; 3],
    half_size: [Row; 3],
    /// The extent's axis times the cosine of its spread; and the sine.
    axis: [Row; 3],
    sin_spread: Row,
    /// What the emitters' cosine bound holds apart from the receiver's position.
    slack: Row,
    /// Added to the squared distance, so that a rating stays bounded inside a cluster.
    softening: Row,
    /// 0 for distant light, whose centre is a direction; otherwise 1.
    finite: Row,
    intensity: Row,
    children: [u32; BRANCHES],
    parent: Option<Slot>,
}

/// Marks a child that is an emitter.
const EMITTER: u32 = 1 << 31;

#[derive(Clone, Copy, Default)]
struct Slot {
    node: u32,
    lane: u8,
}

pub(super) struct Tree {
    nodes: Vec<Node>,
    /// For each emitter.
    slots: Vec<Slot>,
}

impl Node {
    #[inline(always)]
    fn ratings<S: Simd>(&self, simd: S, receiver: &Receiver<'_>) -> f32x16<S> {
        let intensity = f32x16::simd_from(simd, self.intensity);
        if receiver.by_power {
            return intensity;
        }
        let zero = f32x16::splat(simd, 0.0);
        let (mut distance_squared, mut height, mut reach, mut ahead) =
            (zero + 1e-30, zero, zero, f32x16::simd_from(simd, self.slack));
        for axis in 0..3 {
            let offset = f32x16::simd_from(simd, self.finite)
                .mul_add(-receiver.position[axis], self.center[axis]);
            distance_squared = offset.mul_add(offset, distance_squared);
            height = offset.mul_add(receiver.normal[axis], height);
            reach = f32x16::simd_from(simd, self.half_size[axis])
                .mul_add(receiver.normal[axis].abs(), reach);
            ahead = (-offset).mul_add(self.axis[axis], ahead);
        }
        // Both cosines are still multiplied by the distance.
        let distance = distance_squared.sqrt();
        let at_receiver = (if receiver.two_sided { height.abs() } else { height } + reach)
            .min(distance)
            .max(zero);
        let at_light = distance.mul_add(self.sin_spread, ahead).min(distance).max(zero);
        let rating = (at_receiver * at_light / distance_squared)
            * (intensity / (distance_squared + f32x16::simd_from(simd, self.softening)));
        rating.min(1e30)
    }

    fn set(&mut self, lane: usize, extent: &Extent, child: u32) {
        let (center, half_size) = (extent.bounds.center(), extent.bounds.size() * 0.5);
        let (sin, cos) = extent.spread.sin_cos();
        for axis in 0..3 {
            self.center[axis][lane] = center[axis];
            self.half_size[axis][lane] = half_size[axis];
            self.axis[axis][lane] = extent.axis[axis] * cos;
        }
        self.sin_spread[lane] = sin;
        self.slack[lane] = cos * extent.depth + sin * half_size.length();
        self.softening[lane] = if extent.is_distant {
            1.0 - center.length_squared().min(1.0)
        } else {
            0.4 * half_size.length_squared()
        };
        self.finite[lane] = if extent.is_distant { 0.0 } else { 1.0 };
        self.intensity[lane] = extent.intensity.min(1e30);
        self.children[lane] = child;
    }
}

impl Tree {
    #[inline(always)]
    fn ratings<S: Simd>(&self, simd: S, index: u32, receiver: &Receiver<'_>) -> f32x16<S> {
        let ratings = self.nodes[index as usize].ratings(simd, receiver);
        match receiver.preferences {
            Some(preferences) if index == 0 => ratings * f32x16::simd_from(simd, *preferences),
            _ => ratings,
        }
    }

    #[inline(always)]
    pub fn choose<S: Simd>(&self, simd: S, receiver: &Receiver<'_>, mut u: f32) -> Option<Choice> {
        if self.slots.len() <= 1 {
            return self.slots.first().map(|_| Choice { emitter: 0, chance: 1.0, branch: 0 });
        }
        let (mut index, mut chance, mut branch) = (0, 1.0, None);
        while index < EMITTER {
            let (lane, share) = pick(running_sums(self.ratings(simd, index, receiver)), &mut u)?;
            (index, chance, branch) =
                (self.nodes[index as usize].children[lane], chance * share, branch.or(Some(lane)));
        }
        Some(Choice { emitter: index - EMITTER, chance, branch: branch? })
    }

    #[inline(always)]
    pub fn chance<S: Simd>(&self, simd: S, receiver: &Receiver<'_>, emitter: u32) -> f32 {
        let (mut slot, mut chance) =
            (self.slots.get(emitter as usize).copied().filter(|_| self.slots.len() > 1), 1.0);
        while let Some(Slot { node, lane }) = slot {
            let ratings = self.ratings(simd, node, receiver);
            chance *= ratings[usize::from(lane)] / ratings.reduce_sum().max(f32::MIN_POSITIVE);
            slot = self.nodes[node as usize].parent;
        }
        chance
    }

    pub fn new(extents: Vec<Extent>) -> Self {
        let mut tree = Self { nodes: Vec::new(), slots: vec![Slot::default(); extents.len()] };
        tree.add_node(Cluster::new(&mut (0..).zip(extents).collect::<Vec<_>>()), None);
        tree
    }

    fn add_node(&mut self, cluster: Cluster<'_>, parent: Option<Slot>) -> u32 {
        let node = self.nodes.len() as u32;
        self.nodes.push(Node { parent, ..Node::default() });
        let mut parts = Vec::from_iter((!cluster.members.is_empty()).then_some(cluster));
        while parts.len() < BRANCHES {
            let splittable = (0..parts.len()).filter(|&i| parts[i].members.len() > 1);
            let Some(worst) =
                splittable.max_by(|&a, &b| parts[a].urgency().total_cmp(&parts[b].urgency()))
            else {
                break;
            };
            // In place, so that neighbours in the lanes are neighbours in space and stratify well.
            let halves = parts.remove(worst).split();
            parts.splice(worst..worst, halves);
        }
        for (lane, part) in parts.into_iter().enumerate() {
            let (slot, extent) = (Slot { node, lane: lane as u8 }, part.extent);
            let child = if let [(emitter, _)] = *part.members {
                self.slots[emitter as usize] = slot;
                emitter | EMITTER
            } else {
                self.add_node(part, Some(slot))
            };
            self.nodes[node as usize].set(lane, &extent, child);
        }
        node
    }
}

struct Cluster<'a> {
    members: &'a mut [(u32, Extent)],
    extent: Extent,
    /// Holds both near and distant lights, which no one rating fits.
    is_mixed: bool,
}

impl<'a> Cluster<'a> {
    fn new(members: &'a mut [(u32, Extent)]) -> Self {
        let extent = Extent::enclosing(members.iter().map(|(_, extent)| extent));
        Self {
            is_mixed: !extent.is_distant && members.iter().any(|(_, extent)| extent.is_distant),
            members,
            extent,
        }
    }

    fn urgency(&self) -> f64 {
        if self.is_mixed {
            f64::INFINITY
        } else {
            (f64::from(self.extent.vagueness()) + 1e-60) * self.members.len() as f64
        }
    }

    /// At the middle of the longest side, or of the normals' widest range, whichever is less vague.
    fn split(self) -> [Self; 2] {
        let side = |key: fn(&Extent) -> Vector| {
            let range = Bounds::around(self.members.iter().map(|(_, extent)| key(extent)));
            move |extent: &Extent| {
                key(extent)[range.size().max_position()]
                    < range.center()[range.size().max_position()]
            }
        };
        let vagueness = |first: &dyn Fn(&Extent) -> bool| -> f32 {
            let half = |wanted| {
                self.members
                    .iter()
                    .map(|(_, extent)| extent)
                    .filter(move |extent| first(extent) == wanted)
            };
            [true, false]
                .map(|wanted| {
                    half(wanted)
                        .next()
                        .map_or(f32::INFINITY, |_| Extent::enclosing(half(wanted)).vagueness())
                })
                .iter()
                .sum()
        };
        let (by_place, by_normal) =
            (side(|extent| extent.bounds.center()), side(|extent| extent.axis));
        let chosen =
            if vagueness(&by_normal) < vagueness(&by_place) { by_normal } else { by_place };
        let first =
            |extent: &Extent| if self.is_mixed { extent.is_distant } else { chosen(extent) };
        self.members.sort_unstable_by_key(|(_, extent)| !first(extent));
        let count = self.members.iter().filter(|(_, extent)| first(extent)).count();
        let (a, b) = self.members.split_at_mut(if count % self.members.len() == 0 {
            self.members.len() / 2
        } else {
            count
        });
        [Self::new(a), Self::new(b)]
    }
}
