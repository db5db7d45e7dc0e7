//! Which medium a path is in.

use super::interior_list;
use crate::lanes::record;

/// The most filled shapes that a path can be in at once. Beyond that it forgets the one that matters least.
const DEEPEST: usize = 5;

record! {
    /// By the volumes' numbers. Zero is a vacuum.
    pub(crate) struct Immersion, Immersions {
        /// The shapes that it is in. The highest number fills the space.
        pub(super) shapes: [u32; DEEPEST],
        /// What lies between the shapes.
        pub(super) ambient: u32,
        /// What all that comes to.
        pub volume: u32,
        /// How often it has scattered in media: in all, and since it last met a surface.
        pub steps: u32,
        pub steps_in_a_row: u32,
        /// While it has only been refracted since it left an enclosed medium: the number of that exit, from one.
        pub exit: u32,
    }
}

impl Immersion {
    pub(super) fn in_ambient(ambient: u32) -> Self {
        Self { ambient, volume: ambient, ..Self::default() }
    }

    /// After a change to its shapes or its ambient.
    #[inline(always)]
    pub(super) fn settled(self) -> Self {
        Self { volume: interior_list::filling(&self.shapes, self.ambient), ..self }
    }
}
