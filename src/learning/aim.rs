//! Where paths from the lights are sent.
//!
//! A *target* is a box on one of the scene's [casters](crate::scene::Casters), and a group of lamps. A path draws
//! a target, leaves one of those lamps towards the box, and counts only if the first surface that it meets is
//! that caster, within that box. So targets never overlap, and a path's density is that of its own target.
//!
//! Each target gets paths in proportion to √(variance / cost), and those whose light is uneven are halved.

use std::f32::consts::{PI, TAU};
use std::sync::Arc;

use super::score::{Lesson, Score};
use crate::light::{EmitterKind, LampGroups, Lights, cone_height};
use crate::material::Polish;
use crate::math::{Bounds, Vector};
use crate::scene::{Casters, NO_CASTER, World};

/// The share of the paths that goes to all targets alike, whatever has been learnt.
const EXPLORING: f64 = 0.08;

/// The same within each box. Its dark half may hold a sliver of the caustic, which would be left to fireflies.
const SPILT: f64 = 0.1;

/// No target is halved that has less than this share of the paths, or once there are so many.
const LEAST_HALVED: f32 = 1.0 / 128.0;
const MOST_TARGETS: usize = 4096;

/// While a smaller share of the paths than this is of use, it may take several rounds to see where to halve.
const GROPING: f64 = 0.02;

/// What an update keeps of the scores.
const MEMORY: f64 = 0.75;

pub(crate) struct Aim {
    pub casters: Arc<Casters>,
    pub lamps: LampGroups,
    /// A k-d tree for each caster and each group. Their roots come first.
    nodes: Vec<Node>,
    targets: Vec<Target>,
    /// Of the targets' shares.
    running_sums: Vec<f64>,
}

#[derive(Clone, Copy)]
enum Node {
    Target(u32),
    /// Its upper child follows its lower.
    Halved {
        axis: u8,
        middle: f32,
        lower: u32,
    },
}

#[derive(Clone)]
pub(crate) struct Target {
    pub bounds: Bounds,
    pub group: usize,
    /// Of all paths.
    pub share: f32,
    /// Of the exploring paths.
    prior: f32,
    node: usize,
    score: Score,
}

/// One for each target.
pub(crate) struct Scores(Vec<Score>);

/// What the scores ask for, in the unit of their variances.
pub(crate) struct Demand {
    pub paths: f32,
    pub rays: f32,
    /// Whether there is more to learn.
    pub is_unsettled: bool,
}

impl Target {
    /// Of the sphere at which paths are aimed.
    pub fn radius(&self) -> f32 {
        0.505 * self.bounds.size().length()
    }
}

impl Aim {
    /// At the surfaces that are at least so polished, from the wanted kinds of emitter. `None` if there is no such
    /// pair. Boxes are finer near `focus` from the start, where a path aimed at a vast surface would seldom fall.
    pub fn new(
        world: &World,
        polish: Polish,
        is_wanted: impl Fn(EmitterKind) -> bool,
        focus: impl FnOnce() -> Bounds,
    ) -> Option<Self> {
        if world.polish < polish {
            return None;
        }
        let casters = world.casters(polish).clone();
        let lamps = LampGroups::new(&world.lights, is_wanted);
        let pairs = casters.boxes.iter().flat_map(|it| (0..lamps.count()).map(move |of| (*it, of)));
        let targets = Vec::from_iter(pairs.enumerate().map(|(node, (bounds, group))| Target {
            bounds,
            group,
            share: 0.0,
            prior: 0.0,
            node,
            score: Score::default(),
        }));
        if targets.is_empty() {
            return None;
        }
        let nodes = (0..targets.len() as u32).map(Node::Target).collect();
        let mut aim = Self { casters, lamps, nodes, targets, running_sums: Vec::new() };

        let focus = focus();
        let is_vast = |target: &Target| {
            let distance = target.bounds.distance_squared(focus.center()).sqrt();
            target.bounds.size().max_element() > 2.0 * distance.max(focus.size().max_element())
        };
        while aim.targets.len() < MOST_TARGETS / 2 && aim.halve_each(is_vast) {}
        let prior = 1.0 / aim.targets.len() as f32;
        aim.targets.iter_mut().for_each(|target| target.prior = prior);
        aim.share_out();
        Some(aim)
    }

    /// A target's number, and what is left of the uniform number.
    #[inline(always)]
    pub fn choose(&self, u: f64) -> (u32, f32) {
        let sums = &self.running_sums;
        let place = u * sums[sums.len() - 1];
        let number = sums[1..sums.len() - 1].partition_point(|&sum| sum <= place);
        (number as u32, ((place - sums[number]) / (sums[number + 1] - sums[number])) as f32)
    }

    #[inline(always)]
    pub fn target(&self, number: u32) -> &Target {
        &self.targets[number as usize]
    }

    /// The number of the target that holds a point of a caster, for a group's light.
    #[inline(always)]
    pub fn target_at(&self, caster: u32, group: usize, point: Vector) -> Option<u32> {
        if caster == NO_CASTER {
            return None;
        }
        let mut node = caster as usize * self.lamps.count() + group;
        loop {
            match self.nodes[node] {
                Node::Target(number) => return Some(number),
                Node::Halved { axis, middle, lower } => {
                    node = lower as usize + usize::from(point[axis.into()] >= middle);
                }
            }
        }
    }

    /// How one light path falls on a point of a caster, in the mean.
    #[inline(always)]
    pub fn spray_at(
        &self,
        lights: &Lights,
        emitter: u32,
        caster: u32,
        point: Vector,
    ) -> Option<Spray> {
        let (group, probability) = self.lamps.of(lights, emitter)?;
        let target = self.target(self.target_at(caster, group, point)?);
        let (lamp, radius) = (&lights.outlines[emitter as usize], target.radius());
        let area = if lamp.is_distant {
            PI * radius * radius
        } else {
            let height = cone_height(radius, lamp.center.distance_squared(target.bounds.center()));
            TAU * height * (lamp.center.distance_squared(point) + lamp.radius * lamp.radius)
        };
        Some(Spray { per_area: target.share / area, probability })
    }

    pub fn blank_scores(&self) -> Scores {
        Scores(vec![Score::default(); self.targets.len()])
    }

    pub fn train(&self, scores: &mut Scores, lessons: &[Lesson]) {
        for lesson in lessons {
            let Target { bounds, share, .. } = self.target(lesson.target);
            scores.0[lesson.target as usize].add(lesson, bounds, *share);
        }
    }

    /// Between passes: takes in the scores of the last, and turns them into shares.
    pub fn update(&mut self, scores: Scores) -> Demand {
        self.targets
            .iter_mut()
            .zip(scores.0)
            .for_each(|(target, score)| target.score.merge(&score));
        let was_halved = self.halve_each(|target| {
            target.share >= LEAST_HALVED && target.score.asks_for_halving(&target.bounds)
        });
        self.share_out();
        let (mut paths, mut rays, mut usefulness) = (0.0, 0.0, 0.0);
        for Target { score, share, .. } in &mut self.targets {
            usefulness += f64::from(*share) * score.usefulness();
            paths += score.claim();
            rays += score.claim() * score.rays_per_path();
            *score = score.faded(MEMORY);
        }
        let is_unsettled = was_halved || usefulness > 0.0 && usefulness < GROPING;
        Demand { paths: paths as f32, rays: rays as f32, is_unsettled }
    }

    /// For variances in another unit.
    pub fn rescale(&mut self, factor: f32) {
        self.targets.iter_mut().for_each(|target| target.score.rescale(factor));
    }

    /// Each target's claim, once every box has spilt some of its own evenly over both its halves.
    fn spilt_claims(&self) -> Vec<f64> {
        let mut claims = vec![0.0; self.nodes.len()];
        for (node, kind) in self.nodes.iter().enumerate().rev() {
            claims[node] = match *kind {
                Node::Target(number) => self.target(number).score.claim(),
                Node::Halved { lower, .. } => claims[lower as usize] + claims[lower as usize + 1],
            };
        }
        for (node, kind) in self.nodes.iter().enumerate() {
            let Node::Halved { lower, .. } = *kind else { continue };
            let (whole, lower) = (claims[node], lower as usize);
            let both = claims[lower] + claims[lower + 1];
            let learnt = if both > 0.0 { claims[lower] / both } else { 0.5 };
            let share = (1.0 - SPILT) * learnt + 0.5 * SPILT;
            (claims[lower], claims[lower + 1]) = (share * whole, (1.0 - share) * whole);
        }
        self.targets.iter().map(|target| claims[target.node]).collect()
    }

    fn share_out(&mut self) {
        let claims = self.spilt_claims();
        let total: f64 = claims.iter().sum();
        self.running_sums = vec![0.0];
        let mut sum = 0.0;
        for (target, claim) in self.targets.iter_mut().zip(claims) {
            let prior = f64::from(target.prior);
            let learnt = if total > 0.0 { claim / total } else { prior };
            target.share = (EXPLORING * prior + (1.0 - EXPLORING) * learnt) as f32;
            sum += f64::from(target.share);
            self.running_sums.push(sum);
        }
    }

    /// Says whether any was halved.
    fn halve_each(&mut self, is_due: impl Fn(&Target) -> bool) -> bool {
        let before = self.targets.len();
        for number in 0..before {
            let Target { bounds, .. } = self.targets[number];
            let is_coarse = bounds.size().max_element() > 1e-4 * bounds.magnitude();
            if self.targets.len() < MOST_TARGETS && is_coarse && is_due(&self.targets[number]) {
                self.halve(number);
            }
        }
        self.targets.len() > before
    }

    /// Across its longest side.
    fn halve(&mut self, number: usize) {
        let whole = self.targets[number].clone();
        let axis = whole.bounds.size().max_position();
        let middle = whole.bounds.center()[axis];
        let [mut lower, mut upper] = whole.score.halves(axis).map(|score| Target {
            prior: 0.5 * whole.prior,
            score,
            ..whole.clone()
        });
        (lower.bounds.max[axis], upper.bounds.min[axis]) = (middle, middle);
        (lower.node, upper.node) = (self.nodes.len(), self.nodes.len() + 1);
        self.nodes[whole.node] =
            Node::Halved { axis: axis as u8, middle, lower: lower.node as u32 };
        self.nodes.extend([number, self.targets.len()].map(|each| Node::Target(each as u32)));
        self.targets[number] = lower;
        self.targets.push(upper);
    }
}

/// How light paths fall on a point.
#[derive(Clone, Copy, Default)]
pub(crate) struct Spray {
    /// Those of a group of lamps, across their way.
    pub per_area: f32,
    /// The share of them that one emitter has.
    pub probability: f32,
}
