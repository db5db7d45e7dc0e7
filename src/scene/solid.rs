//! What a surface of glass bounds.

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Solid {
    /// Among the scene's solids. Of two, the higher fills the space.
    pub(super) number: u32,
    pub(super) skin: Skin,
}

/// How a surface lies around its solid.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Skin {
    Open,
    Closed,
    /// Closed and inside out, within glass of its own index: it holds air.
    Cavity,
    /// Closed, with each face stored back to back. A ray goes in and out by turns.
    TwoFaced,
}

/// A ray's passage through a solid's surface.
#[derive(Clone, Copy)]
pub(crate) struct Passage {
    pub solid: Solid,
    pub from_the_front: bool,
}
