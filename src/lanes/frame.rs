//! Orthonormal bases in lanes.

use super::isa::Isa;
use super::mask::Mask;
use super::vector::Float3;

/// Right-handed bases whose third axis is a normal, so that a local `z` is a cosine.
#[derive(Clone, Copy, Default)]
pub(crate) struct Frames<S: Isa> {
    pub tangent: Float3<S>,
    pub bitangent: Float3<S>,
    pub normal: Float3<S>,
}

impl<S: Isa> Frames<S> {
    /// Any frame about a unit normal (Duff et al. 2017).
    #[inline(always)]
    pub fn around(normal: Float3<S>) -> Self {
        let Float3 { x, y, z } = normal;
        let sign = z.sign();
        let a = -1.0 / (sign + z);
        let b = x * y * a;
        Self {
            tangent: Float3::new((sign * x).mul_add(x * a, 1.0), sign * b, -sign * x),
            bitangent: Float3::new(b, y.mul_add(y * a, sign), -y),
            normal,
        }
    }

    /// Where the mask holds, turned about the normal until the tangent is nearest to `hint`.
    #[inline(always)]
    pub fn turned_towards(self, hint: Float3<S>, mask: Mask<S>) -> Self {
        let hint = hint * hint.magnitude().recip();
        let across = hint - self.normal * self.normal.dot(hint);
        let turns = mask & across.length_squared().gt(1e-6);
        let tangent = across.normalize();
        Self {
            tangent: turns.select(tangent, self.tangent),
            bitangent: turns.select(self.normal.cross(tangent), self.bitangent),
            normal: self.normal,
        }
    }

    #[inline(always)]
    pub fn to_local(self, world: Float3<S>) -> Float3<S> {
        Float3::new(world.dot(self.tangent), world.dot(self.bitangent), world.dot(self.normal))
    }

    #[inline(always)]
    pub fn to_world(self, local: Float3<S>) -> Float3<S> {
        self.tangent.mul_add(local.x, self.bitangent.mul_add(local.y, self.normal * local.z))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::{Lanes, on_every_isa};
    use crate::math::Vector;

    on_every_isa! {
        fn frames_are_orthonormal_and_right_handed_and_turn_towards_a_hint<S>() {
            let hint = Vector::new(30.0, -20.0, 10.0);
            for normal in [[0.0, 0.0, 1.0], [0.0, 0.0, -1.0], [0.48, 0.6, 0.64], [-0.6, 0.48, -0.64]] {
                let normal = Vector::from(normal);
                let around = Frames::<S>::around(Float3::splat(normal));
                let frames = around.turned_towards(Float3::splat(hint), Mask::first(1));
                assert!(frames.tangent.lane(0).distance(hint.reject_from(normal).normalize()) < 1e-6);
                assert_eq!(frames.tangent.lane(1), around.tangent.lane(1));
                for lane in 0..2 {
                    let (tangent, bitangent) = (frames.tangent.lane(lane), frames.bitangent.lane(lane));
                    assert!(tangent.cross(bitangent).distance(normal) < 1e-6);
                    assert!(normal.cross(tangent).distance(bitangent) < 1e-6);
                    let local = frames.to_local(Float3::splat(hint));
                    assert!(frames.to_world(local).lane(lane).distance(hint) < 1e-4);
                }
            }
        }
    }
}
