//! The time for which a frame is exposed, and the tracks that stand for motion within it.
//!
//! A track is straight between its keys. It gets as many as keep it near the true way, so a turn follows its arc.

use std::collections::HashMap;

use super::jumps::{Jump, Jumps};
use super::motion::Poses;
use crate::math::{Bounds, ROUNDING, Track, Vector};

/// How far a track may stray from the true way, in sizes of what it carries.
const TOLERANCE: f32 = 2e-4;

/// The least and the most that this may be, in lengths of the way.
const TOLERANCE_OF_THE_WAY: [f32; 2] = [1e-4, 4e-3];

/// A track is held against the true way at so many times in each frame, and within these bounds, or once in each of its
/// steps. They lie at the golden section of their parts of the exposure, where no even beat hides from them.
const TRIALS_IN_A_FRAME: f64 = 4.0;
const TRIALS: [usize; 2] = [8, 1024];
const GOLDEN_SECTION: f32 = 0.381_966;

/// A change that is still there after so many halvings of its step is a jump. A track with fewer steps than this keeps its
/// streak, since all else would stand still for too long.
const HALVINGS: u32 = 12;
const FEWEST_STEPS_WITH_JUMPS: usize = 16;

pub(crate) struct Shutter {
    /// `None` for the rest pose.
    opening: Option<f64>,
    seconds: f64,
    trials: usize,
    /// By the bits of a time.
    poses: HashMap<u32, Poses>,
    jumps: Vec<Jump>,
}

impl Shutter {
    /// It stays open for so many frames.
    pub fn new(opening: Option<f64>, frames: f64, fps: f64) -> Self {
        let trials = ((TRIALS_IN_A_FRAME * frames) as usize).clamp(TRIALS[0], TRIALS[1]);
        Self { opening, seconds: frames / fps, trials, poses: HashMap::new(), jumps: Vec::new() }
    }

    /// At a time from 0 to 1.
    pub fn poses(&mut self, time: f32) -> &mut Poses {
        let seconds = self.opening.map(|opening| opening + self.seconds * f64::from(time));
        self.poses.entry(time.to_bits()).or_insert_with(|| Poses::at(seconds))
    }

    pub fn track<T>(&mut self, steps: usize, mut key: impl FnMut(&mut Poses) -> T) -> Track<T> {
        (0..=steps).map(|step| key(self.poses(step as f32 / steps.max(1) as f32))).collect()
    }

    /// The steps that a body with these landmarks needs: zero if it stands still, or a power of two up to `most`.
    pub fn steps(
        &mut self,
        most: usize,
        mut landmarks: impl FnMut(&mut Poses) -> Vec<Vector>,
    ) -> usize {
        if self.seconds == 0.0 {
            return 0;
        }
        let fewest = self.trials;
        let trials = |steps: usize| {
            let count = steps.max(fewest);
            (0..count).map(move |part| (part as f32 + GOLDEN_SECTION) / count as f32)
        };
        let opening = landmarks(self.poses(0.0));
        let gone = |time| farthest(&landmarks(self.poses(time)), opening.iter().copied());
        let way = trials(1).chain([1.0]).map(gone).fold(0.0, f32::max);
        if way == 0.0 {
            return 0;
        }
        let tolerance = tolerance(Bounds::around(opening), way);

        let mut steps = 1;
        while 2 * steps <= most {
            let track = self.track(steps, &mut landmarks);
            let is_near = |time: f32| {
                let (before, after, blend) = track.around(time);
                let straight = before.iter().zip(after).map(|(from, to)| from.lerp(*to, blend));
                farthest(&landmarks(self.poses(time)), straight) <= tolerance
            };
            if trials(steps).all(is_near) {
                return steps;
            }
            steps *= 2;
        }
        if steps < FEWEST_STEPS_WITH_JUMPS {
            return steps;
        }
        for step in 0..steps {
            let step = [step, step + 1].map(|end| end as f32 / steps as f32);
            let instant = self.jump_within(step, tolerance, &mut landmarks);
            self.jumps.extend(instant.map(|instant| Jump { step, instant }));
        }
        steps
    }

    /// The same for values that have nothing to do with each other, such as a place and a colour.
    pub fn steps_for_each<const N: usize>(
        &mut self,
        most: usize,
        values: impl Fn(&mut Poses) -> [Vector; N],
    ) -> usize {
        let of_value = |number: usize| self.steps(most, |poses| vec![values(poses)[number]]);
        (0..N).map(of_value).max().unwrap_or(0)
    }

    /// The time at which most of a step's change happens at once.
    fn jump_within(
        &mut self,
        step: [f32; 2],
        tolerance: f32,
        landmarks: &mut impl FnMut(&mut Poses) -> Vec<Vector>,
    ) -> Option<f32> {
        let mut at = |time: f32| (time, landmarks(self.poses(time)));
        let change =
            |from: &(f32, Vec<_>), to: &(f32, Vec<_>)| farthest(&from.1, to.1.iter().copied());
        let [mut before, mut after] = step.map(&mut at);
        let least = (0.6 * change(&before, &after)).max(tolerance);
        for _ in 0..HALVINGS {
            if change(&before, &after) <= least {
                return None;
            }
            let middle = at(before.0.midpoint(after.0));
            if change(&before, &middle) > change(&middle, &after) {
                after = middle;
            } else {
                before = middle;
            }
        }
        Some(after.0)
    }

    /// Those that [`Shutter::steps`] has met.
    pub fn jumps(&self) -> Jumps {
        Jumps::new(self.jumps.clone())
    }
}

/// How far a track may stray, for a body within these bounds that goes so long a way.
fn tolerance(bounds: Bounds, way: f32) -> f32 {
    let [least, greatest] = TOLERANCE_OF_THE_WAY.map(|share| share * way);
    (TOLERANCE * bounds.size().length()).clamp(least, greatest)
        + 16.0 * ROUNDING * (bounds.magnitude() + way)
}

fn farthest(points: &[Vector], from: impl Iterator<Item = Vector>) -> f32 {
    points.iter().zip(from).map(|(point, other)| point.distance(other)).fold(0.0, f32::max)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    fn steps_of(way: impl Fn(f64) -> [f64; 2]) -> usize {
        Shutter::new(Some(3.0), 24.0, 24.0).steps(1024, |poses| {
            let [x, y] = way(poses.time.unwrap() - 3.0);
            vec![Vector::new(x as f32, y as f32, 0.0), Vector::new(-x as f32, -y as f32, 0.0)]
        })
    }

    #[test]
    fn no_time_is_left_within_a_jump_and_each_side_keeps_its_share() {
        let mut shutter = Shutter::new(Some(0.0), 24.0, 24.0);
        let place = |poses: &mut Poses| {
            f32::from(poses.time.unwrap() >= 0.3) + 0.1 * poses.time.unwrap() as f32
        };
        let steps = shutter.steps(64, |poses| vec![Vector::X * place(poses)]);
        let (track, jumps) = (shutter.track(steps, place), shutter.jumps());
        let mut late = 0;
        for time in (0..10_000).map(|number| (number as f32 + 0.5) / 1e4) {
            let (before, after, blend) = track.around(jumps.avoided(time));
            let place = before + (after - before) * blend;
            assert!(!(0.031..1.029).contains(&place));
            late += u32::from(place > 0.5);
        }
        assert_eq!(late, 7000);
    }

    #[test]
    fn a_track_has_as_many_steps_as_its_way_bends() {
        assert_eq!(steps_of(|_| [1.0, 0.0]), 0);
        assert_eq!(steps_of(|time| [1.0, 5.0 * time]), 1);
        assert_eq!(steps_of(|time| [1.0, f64::from((2.0..3.0).contains(&(24.0 * time)))]), 1024);
        // A chord of the angle θ lies θ² / 8 inside the unit circle, and 4 · 10⁻⁴ is allowed: 111 steps to a turn.
        for (turns, steps) in [(0.25, 32), (1.0, 128), (8.0, 1024)] {
            let turned = |time: f64| (TAU * turns * time).sin_cos().into();
            assert_eq!(steps_of(turned), steps);
        }
    }
}
