//! How a path has come to where it is, in one word.

use crate::lanes::{Isa, Mask, Uint, record};

record! {
    /// It is zero for a new path.
    pub(crate) struct Trail, Trails {
        bits: u32,
    }
}

const CROSSINGS: u32 = 0xffff;
const LAYER_SHIFT: u32 = 16;
const LAYER: u32 = 0xf << LAYER_SHIFT;
/// It has bounced, other than by passing through glass.
const SCATTERED: u32 = 1 << 20;
/// It has bounced off something other than smooth glass.
const BLURRED: u32 = 1 << 21;
/// It has been reflected an odd number of times.
const MIRRORED: u32 = 1 << 22;
/// It has bounced off a lobe that is not [sharp](crate::material::SHARP).
const DIFFUSED: u32 = 1 << 23;

/// What happens at a bounce.
pub(super) struct Bounce<S: Isa> {
    pub is_on_glass: Mask<S>,
    pub is_transmitted: Mask<S>,
    pub is_specular: Mask<S>,
}

impl<S: Isa> Trails<S> {
    /// Null surfaces crossed since the last bounce.
    #[inline(always)]
    pub fn crossings(self) -> Uint<S> {
        self.bits & CROSSINGS
    }

    /// How many of the coincident surfaces at the ray's hit it has crossed.
    #[inline(always)]
    pub fn layer(self) -> Uint<S> {
        (self.bits & LAYER) >> LAYER_SHIFT
    }

    /// Whether it is the camera's view, though glass may have bent or blurred it.
    #[inline(always)]
    pub fn is_view(self) -> Mask<S> {
        !self.bits.has_any(SCATTERED)
    }

    /// Whether it has met nothing but smooth glass and null surfaces.
    #[inline(always)]
    pub fn is_sharp(self) -> Mask<S> {
        !self.bits.has_any(BLURRED)
    }

    /// Whether it is sharp, and shows what lies behind the glass and not what that mirrors.
    #[inline(always)]
    pub fn sees_through(self) -> Mask<S> {
        !self.bits.has_any(BLURRED | MIRRORED)
    }

    /// Whether it has met no rough surface, and so still shows a picture.
    #[inline(always)]
    pub(super) fn is_imaging(self) -> Mask<S> {
        !self.bits.has_any(DIFFUSED)
    }

    /// With what `earlier` knew of rough surfaces, and whether this bounce was off one.
    #[inline(always)]
    pub(super) fn diffused(self, earlier: Self, is_rough: Mask<S>) -> Self {
        Self { bits: self.bits | earlier.bits & DIFFUSED | Uint::from(DIFFUSED).only(is_rough) }
    }

    /// After a null surface, which another layer may follow.
    #[inline(always)]
    pub(super) fn crossed(self, has_next_layer: Mask<S>) -> Self {
        let onwards = has_next_layer.select(self.bits + (1 << LAYER_SHIFT), self.bits & !LAYER);
        Self { bits: onwards + 1 }
    }

    #[inline(always)]
    pub(super) fn bounced(self, bounce: Bounce<S>) -> Self {
        let Bounce { is_on_glass, is_transmitted, is_specular } = bounce;
        let flags = (self.bits & !(CROSSINGS | LAYER))
            | Uint::from(SCATTERED).only(!(is_on_glass & is_transmitted))
            | Uint::from(BLURRED).only(!(is_on_glass & is_specular));
        Self { bits: flags ^ Uint::from(MIRRORED).only(!is_transmitted) }
    }

    /// After a bounce off anything but glass.
    #[inline(always)]
    pub(super) fn scattered() -> Self {
        Self { bits: (SCATTERED | BLURRED).into() }
    }
}
