//! Shaft traversal: up to 64 shadow rays from one point share one walk down the tree.
//!
//! The shaft is the cone from that point to the box around the rays' ends. Boxes and triangles are tested
//! against it eight at once, and only the few triangles that reach into it meet the rays themselves.

use super::leaf::along_z;
use super::node::{Child, Node, reciprocal};
use super::primitives::ObjectForm;
use super::tree::{Bvh, ExactShapes};
use crate::lanes::{Float, Float3, Frames, Isa, LANES, Lanes, Mask, kernel, set_bits};
use crate::math::{ROUNDING, Ray, Vector};

/// The eights of rays in a fan.
pub(crate) const FAN_EIGHTS: usize = 8;

/// Where detail is finer than the shaft is wide, the rays are better traced one by one. The walk gives up
/// after so many nodes, leaves and triangles for each ray. In three detailed scenes, 10 was no quicker.
const STEPS_PER_RAY: usize = 4;

/// Segments that start at one point.
#[derive(Clone, Default)]
pub(crate) struct Fan<S: Isa> {
    pub apex: Vector,
    /// From the apex to each end.
    pub spokes: [Float3<S>; FAN_EIGHTS],
    /// A bit for each segment on which nothing has been found so far.
    pub open: u64,
}

impl<S: Isa> Fan<S> {
    #[inline(always)]
    pub fn open_lanes(&self, eight: usize) -> Mask<S> {
        Mask::from_bits(u32::from(self.open.to_le_bytes()[eight]))
    }

    #[inline(always)]
    pub fn ray(&self, number: usize) -> Ray {
        let direction = self.spokes[number / LANES].lane(number % LANES);
        Ray { reach: 1.0, ..Ray::new(self.apex, direction) }
    }
}

/// The points apex + t · spoke, for t from 0 to 1 and any spoke in a box.
struct Shaft {
    apex: Vector,
    least: Vector,
    greatest: Vector,
    /// The least's reciprocal, and the greatest's.
    reciprocals: [Vector; 2],
    /// For the apex's rounding.
    margin: f32,
}

impl Shaft {
    #[inline(always)]
    fn around<S: Isa>(fan: &Fan<S>) -> Self {
        let (mut least, mut greatest) = (Float3::from(f32::MAX), Float3::from(f32::MIN));
        for (eight, &spokes) in fan.spokes.iter().enumerate() {
            least = fan.open_lanes(eight).select(least.min(spokes), least);
            greatest = fan.open_lanes(eight).select(greatest.max(spokes), greatest);
        }
        let least = Vector::new(least.x.least(), least.y.least(), least.z.least());
        let greatest =
            Vector::new(greatest.x.greatest(), greatest.y.greatest(), greatest.z.greatest());
        let slack = 4.0 * ROUNDING * least.abs().max(greatest.abs()).max_element();
        let (least, greatest) = (least - slack, greatest + slack);
        let margin = 4.0 * ROUNDING * fan.apex.abs().max_element();
        let reciprocals = [reciprocal(least), reciprocal(greatest)];
        Self { apex: fan.apex, least, greatest, reciprocals, margin }
    }

    /// The slab test. Along an axis on which the shaft opens both ways, it enters both planes and leaves none.
    #[inline(always)]
    fn reaches<S: Isa>(&self, node: &Node) -> Mask<S> {
        let (mut enter, mut leave) = (Float::<S>::from(0.0), Float::from(1.0));
        for axis in 0..3 {
            let [min, max] = node.slab(axis);
            let [of_least, of_greatest] = self.reciprocals.map(|reciprocal| reciprocal[axis]);
            let at_min = (min - (self.apex[axis] + self.margin)) * of_greatest;
            let at_max = (max - (self.apex[axis] - self.margin)) * of_least;
            let enters_min = Float::from(of_greatest).gt(0.0);
            let enters_max = Float::from(of_least).lt(0.0);
            enter = enter.max(at_min.only(enters_min)).max(at_max.only(enters_max));
            leave =
                leave.min(at_min.replaced(enters_min, 1.0).min(at_max.replaced(enters_max, 1.0)));
        }
        enter.le(leave)
    }

    /// The triangles that may hide some of it from the apex.
    #[inline(always)]
    fn may_meet<S: Isa>(&self, [a, b, c]: [Float3<S>; 3]) -> Mask<S> {
        let apex = Float3::splat(self.apex);
        let edges = [b - a, c - b, a - c];
        let (a, b, c) = (a - apex, b - apex, c - apex);
        let normal = edges[0].cross(edges[1]);
        let height = normal.dot(a);
        let is_turned = height.lt(0.0);

        // What a triangle hides lies within the planes through the apex and each edge, and behind its own.
        let first = self.support((a + b).cross(edges[0]).negated(is_turned));
        let second = self.support((b + c).cross(edges[1]).negated(is_turned));
        let third = self.support((c + a).cross(edges[2]).negated(is_turned));
        let behind = self.support(normal.negated(is_turned)) - height.abs();

        let (u, v) = (edges[0].abs(), edges[1].abs());
        let products =
            Float3::new(u.y * v.z + u.z * v.y, u.z * v.x + u.x * v.z, u.x * v.y + u.y * v.x);
        let rounding = products.dot(a.abs() + u + v) * (4.0 * ROUNDING);
        let is_aside = first.min(second).min(third).lt(0.0) | behind.lt(-rounding);
        // With the apex all but in a triangle's plane, no side of it is certain.
        let is_certain = height.abs().gt(rounding);
        a.x.eq(a.x) & !(is_aside & is_certain)
    }

    /// The greatest product of each lane's vector with any spoke.
    #[inline(always)]
    fn support<S: Isa>(&self, along: Float3<S>) -> Float<S> {
        let center = Float3::splat((self.greatest + self.least) * 0.5);
        let half_size = Float3::splat((self.greatest - self.least) * 0.5);
        along.dot(center) + along.abs().dot(half_size)
    }
}

/// A fan's rays, each as the z axis of a frame, and one over its length.
struct Axes<S: Isa>([(Frames<S>, Float<S>); FAN_EIGHTS]);

impl<S: Isa> Axes<S> {
    #[inline(always)]
    fn of(fan: &Fan<S>) -> Self {
        let mut axes = [Default::default(); FAN_EIGHTS];
        for (axis, &spokes) in axes.iter_mut().zip(&fan.spokes) {
            let scale = spokes.length().recip();
            *axis = (Frames::around(spokes * scale), scale);
        }
        Self(axes)
    }

    /// The bits of the open segments that pass through a triangle, by the watertight test.
    #[inline(always)]
    fn blocked_by(&self, corners: [Vector; 3], fan: &Fan<S>) -> u64 {
        let [a, b, c] = corners.map(|corner| corner - fan.apex);
        let (a, b, c) = (Float3::splat(a), Float3::splat(b), Float3::splat(c));
        let mut blocked = [0; FAN_EIGHTS];
        for (blocked, (frame, scale)) in blocked.iter_mut().zip(&self.0) {
            let corners = [frame.to_local(a), frame.to_local(b), frame.to_local(c)];
            let distance = along_z(corners, *scale).0.distance();
            *blocked = (distance.gt(0.0) & distance.le(1.0)).bits() as u8;
        }
        u64::from_le_bytes(blocked) & fan.open
    }
}

pub(super) struct ShaftWalk<'a> {
    bvh: &'a Bvh,
    exact_shapes: ExactShapes<'a>,
    /// The walk is breadth first, which gives each child time to arrive from memory.
    queue: &'a mut Vec<Child>,
    steps_left: usize,
}

impl<'a> ShaftWalk<'a> {
    /// Closes the segments on which any surface lies. `None` if it gives up before it has found them all.
    #[inline(always)]
    pub fn close<S: Isa>(
        bvh: &'a Bvh,
        exact_shapes: ExactShapes<'a>,
        queue: &'a mut Vec<Child>,
        fan: &mut Fan<S>,
    ) -> Option<()> {
        queue.clear();
        let steps_left = STEPS_PER_RAY * fan.open.count_ones() as usize;
        Self { bvh, exact_shapes, queue, steps_left }.walk(fan, Child::ROOT)
    }

    /// Through the scene's tree or an instance's.
    fn walk<S: Isa>(&mut self, fan: &mut Fan<S>, root: Child) -> Option<()> {
        kernel!(S, {
            let shaft = Shaft::around(fan);
            let prefetcher = self.bvh.prefetcher();
            let axes = Axes::of(fan);
            let start = self.queue.len();
            self.queue.push(root);
            let mut next = start;
            while next < self.queue.len() && fan.open != 0 {
                let child = self.queue[next];
                next += 1;
                if child.is_node() {
                    let node = &self.bvh.nodes[child.index()];
                    let reached = shaft.reaches::<S>(node);
                    self.spend(reached)?;
                    for child in reached.lanes().map(|lane| Child(node.children[lane])) {
                        prefetcher.as_ref().inspect(|prefetcher| prefetcher.fetch(child));
                        self.queue.push(child);
                    }
                } else if child.is_leaf() {
                    let leaf = &self.bvh.leaves[child.index()];
                    let reached = shaft.may_meet::<S>(leaf.corners_of_all());
                    self.spend(reached)?;
                    for lane in reached.lanes() {
                        fan.open &= !axes.blocked_by(leaf.corners(lane), fan);
                    }
                } else {
                    self.meet_object(fan, child.index())?;
                }
            }
            self.queue.truncate(start);
            Some(())
        })
    }

    #[inline(always)]
    fn spend<S: Isa>(&mut self, steps: Mask<S>) -> Option<()> {
        self.steps_left = self.steps_left.checked_sub(steps.bits().count_ones() as usize)?;
        Some(())
    }

    #[inline(always)]
    fn meet_object<S: Isa>(&mut self, fan: &mut Fan<S>, number: usize) -> Option<()> {
        let (prototype, transform, to_local) = match &self.bvh.objects[number].form {
            ObjectForm::Instance { prototype, transform, to_local, .. } => {
                (prototype, transform, to_local)
            }
            ObjectForm::Blurred { .. } => return None,
            ObjectForm::Exact(_) => {
                for ray in set_bits(fan.open) {
                    let is_hit = (self.exact_shapes)(number, &fan.ray(ray)).is_some();
                    fan.open &= !(u64::from(is_hit) << ray);
                }
                return Some(());
            }
        };
        let mut local = Fan { apex: *to_local * (fan.apex - transform.translation), ..fan.clone() };
        for spokes in &mut local.spokes {
            *spokes = spokes.transformed(to_local);
        }
        let outcome = self.walk(&mut local, self.bvh.prototypes[*prototype].root);
        fan.open = local.open;
        outcome
    }
}
