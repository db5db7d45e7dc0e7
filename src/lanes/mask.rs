//! A truth for each lane: what an `if` becomes.

use std::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign, BitXor, Not};

use fearless_simd::{mask32x8, prelude::*};

use super::isa::{Isa, LANES};

#[derive(Clone, Copy)]
pub(crate) struct Mask<S: Isa>(pub(super) mask32x8<S::Simd>);

/// What can be taken lane by lane from one of two.
pub(crate) trait Select<S: Isa>: Copy {
    fn select(mask: Mask<S>, chosen: Self, otherwise: Self) -> Self;
}

impl<S: Isa> Mask<S> {
    #[inline(always)]
    pub fn splat(truth: bool) -> Self {
        Self(mask32x8::splat(S::simd(), truth))
    }

    /// Bit k is lane k.
    #[inline(always)]
    pub fn from_bits(bits: u32) -> Self {
        Self(mask32x8::from_bitmask(S::simd(), bits.into()))
    }

    /// That lane alone.
    #[inline(always)]
    pub fn single(lane: usize) -> Self {
        Self::from_bits(1 << lane)
    }

    /// The first `count` lanes, or all of them.
    #[inline(always)]
    pub fn first(count: usize) -> Self {
        Self::from_bits((1 << count.min(LANES)) - 1)
    }

    #[inline(always)]
    pub fn bits(self) -> u32 {
        self.0.to_bitmask() as u32 & 0xff
    }

    #[inline(always)]
    pub fn any(self) -> bool {
        self.bits() != 0
    }

    #[inline(always)]
    pub fn all(self) -> bool {
        self.bits() == 0xff
    }

    #[inline(always)]
    pub fn has(self, lane: usize) -> bool {
        self.bits() >> lane & 1 == 1
    }

    /// The lanes where it holds, for what has to be done one by one.
    #[inline(always)]
    pub fn lanes(self) -> impl Iterator<Item = usize> {
        set_bits(self.bits().into()).map(|lane| lane % LANES)
    }

    /// `chosen` where it holds, and `otherwise` elsewhere.
    #[inline(always)]
    pub fn select<T: Select<S>>(self, chosen: T, otherwise: T) -> T {
        T::select(self, chosen, otherwise)
    }
}

/// The places of the bits that are set, from the lowest.
#[inline(always)]
pub(crate) fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let place = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        place
    })
}

impl<S: Isa> Default for Mask<S> {
    #[inline(always)]
    fn default() -> Self {
        Self::splat(false)
    }
}

impl<S: Isa> Not for Mask<S> {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self(!self.0)
    }
}

macro_rules! logic {
    ($($operator:ident $method:ident $(, $assigning:ident $assign:ident)?);*) => {$(
        impl<S: Isa> $operator for Mask<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }

        $(impl<S: Isa> $assigning for Mask<S> {
            #[inline(always)]
            fn $assign(&mut self, other: Self) {
                *self = self.$method(other);
            }
        })?
    )*};
}

logic!(BitAnd bitand, BitAndAssign bitand_assign; BitOr bitor, BitOrAssign bitor_assign; BitXor bitxor);
