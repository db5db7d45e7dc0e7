//! What a surface has to do with media.

use std::sync::Arc;

use crate::medium::Medium;

/// As a description holds it. A shape's front is its outside.
#[derive(Clone, Debug)]
pub(crate) enum Interface {
    /// The medium lies in the shape's own space. A ray that leaves it is back in whatever is around.
    Fills(Arc<Medium>),
    /// As in Mitsuba and pbrt: the side that a ray leaves on says what it is in. Both media lie in the world's space.
    Parts { inside: Option<Arc<Medium>>, outside: Option<Arc<Medium>> },
}

/// The same in a built scene, by the volumes' numbers.
#[derive(Clone, Copy)]
pub(crate) enum Transition {
    Fills(u32),
    Parts { inside: u32, outside: u32 },
}
