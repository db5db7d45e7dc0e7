//! *Baths:* glass that a path knows to be in only once it has crossed its surface, such as the open level of a pool.
//!
//! A path that starts in one takes it for air. So two paths that go the same way in opposite directions may disagree
//! on what is absorbed, and on the index around a solid that lies in it.

use super::solid::Skin;
use super::solids::{Interior, Solids};
use super::surface::Surface;
use crate::material::Substance;
use crate::math::Rgb;

/// Whether it makes a difference to be in an open body of this.
fn is_felt(substance: &Substance, solids: Option<&Solids>) -> bool {
    !substance.absorption.is_black() || substance.nests && solids.is_some_and(Solids::has_closed)
}

impl Surface {
    pub fn bounds_a_bath(&self, solids: Option<&Solids>) -> bool {
        self.solid.is_none_or(|solid| solid.skin == Skin::Open)
            && self.shader.substance.is_some_and(|substance| is_felt(&substance, solids))
    }
}

impl Interior {
    /// For a path that has this absorption.
    pub fn is_in_a_bath(&self, absorption: Rgb, solids: Option<&Solids>) -> bool {
        let Some(solids) = solids else { return !absorption.is_black() };
        is_felt(solids.substance(self.ambient), Some(solids)) && self.ambient > 0
            || self.innermost() == 0 && !absorption.is_black()
    }
}
