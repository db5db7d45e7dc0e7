//! The way from one transform to another, as pbrt takes it.

use glam::{DAffine3, DMat3, DQuat, DVec3};

use crate::math::Transform;

/// The rotation takes the shorter arc, and the other factors go straight.
#[derive(Clone, Debug)]
pub(crate) struct Tween {
    ends: [Factors; 2],
    /// The times of both.
    pub span: [f64; 2],
}

/// A transform as these three, one after the other (Shoemake and Duff 1992).
#[derive(Clone, Copy, Debug)]
struct Factors {
    stretch: DMat3,
    rotation: DQuat,
    translation: DVec3,
}

impl Tween {
    pub fn new(ends: [DAffine3; 2], span: [f64; 2]) -> Self {
        let factors = |DAffine3 { matrix3, translation }| {
            let rotation = nearest_rotation(matrix3);
            let stretch = rotation.transpose() * matrix3;
            Factors { stretch, rotation: DQuat::from_mat3(&rotation), translation }
        };
        Self { ends: ends.map(factors), span }
    }

    pub(super) fn at(&self, time: f64) -> Transform {
        let ([start, end], [from, to]) = (self.span, self.ends);
        let share =
            if time > start { ((time - start) / (end - start).max(0.0)).min(1.0) } else { 0.0 };
        let stretch = from.stretch + (to.stretch - from.stretch) * share;
        let rotation = DMat3::from_quat(from.rotation.slerp(to.rotation, share));
        let translation = from.translation.lerp(to.translation, share);
        DAffine3 { matrix3: rotation * stretch, translation }.as_affine3a()
    }
}

/// That of the polar decomposition, by Higham's iteration. A mirror is left to the stretch, and so is all of a matrix
/// that flattens space.
pub(super) fn nearest_rotation(matrix: DMat3) -> DMat3 {
    let mut rotation = matrix / matrix.determinant().cbrt();
    for _ in 0..64 {
        rotation = (rotation + rotation.inverse().transpose()) * 0.5;
    }
    if rotation.is_finite() { rotation } else { DMat3::IDENTITY }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stretched_or_mirrored_thing_turns_on_an_arc() {
        for scale in [DVec3::new(1.0, 2.0, 3.0), DVec3::new(-1.0, 1.0, 1e-3)] {
            let at = |share: f64| {
                let turn = DQuat::from_rotation_y(2.0 * share);
                DAffine3::from_scale_rotation_translation(scale, turn, DVec3::X * share)
            };
            let tween = Tween::new([at(0.0), at(1.0)], [1.0, 3.0]);
            for (time, share) in [(0.0, 0.0), (1.5, 0.25), (7.0, 1.0)] {
                assert!(tween.at(time).abs_diff_eq(at(share).as_affine3a(), 1e-6));
            }
        }
    }
}
