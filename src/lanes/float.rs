//! Real numbers in lanes.

use std::ops::{Add, AddAssign, Div, Index, IndexMut, Mul, MulAssign, Neg, Sub};

use fearless_simd::{Select as _, f32x8, i32x8, prelude::*};

use super::isa::{Isa, LANES};
use super::mask::{Mask, Select};
use super::uint::Uint;

#[derive(Clone, Copy)]
pub(crate) struct Float<S: Isa>(pub(super) f32x8<S::Simd>);

macro_rules! methods {
    ($($name:ident)* ; $($binary:ident)* ; $($comparison:ident $inner:ident)*) => {
        $(#[inline(always)]
        pub fn $name(self) -> Self {
            Self(self.0.$name())
        })*

        $(#[inline(always)]
        pub fn $binary(self, other: impl Into<Self>) -> Self {
            Self(self.0.$binary(other.into().0))
        })*

        $(#[inline(always)]
        pub fn $comparison(self, other: impl Into<Self>) -> Mask<S> {
            Mask(self.0.$inner(other.into().0))
        })*
    };
}

impl<S: Isa> Float<S> {
    // What `min` and `max` make of a NaN depends on the processor. Every comparison with one fails.
    methods!(abs sqrt floor; min max copysign; eq simd_eq lt simd_lt le simd_le gt simd_gt ge simd_ge);

    /// The eight numbers from `first` on.
    #[inline(always)]
    pub fn load(numbers: &[f32], first: usize) -> Self {
        Self(f32x8::from_slice(S::simd(), &numbers[first..first + LANES]))
    }

    /// `self` · `factor` + `term`, rounded once where the processor can.
    #[inline(always)]
    pub fn mul_add(self, factor: impl Into<Self>, term: impl Into<Self>) -> Self {
        Self(self.0.mul_add(factor.into().0, term.into().0))
    }

    #[inline(always)]
    pub fn recip(self) -> Self {
        1.0 / self
    }

    #[inline(always)]
    pub fn square(self) -> Self {
        self * self
    }

    /// The sine that goes with a cosine, or the other way round.
    #[inline(always)]
    pub fn complement(self) -> Self {
        (-self).mul_add(self, 1.0).max(0.0).sqrt()
    }

    /// A NaN becomes `low`.
    #[inline(always)]
    pub fn clamp(self, low: impl Into<Self>, high: impl Into<Self>) -> Self {
        Self(self.0.max_precise(low.into().0)).min(high)
    }

    #[inline(always)]
    pub fn lerp(self, to: impl Into<Self>, t: Self) -> Self {
        (to.into() - self).mul_add(t, self)
    }

    /// 1 or −1, by the sign bit.
    #[inline(always)]
    pub fn sign(self) -> Self {
        Self::from(1.0).copysign(self)
    }

    /// Zero where the mask does not hold, even in place of a NaN.
    #[inline(always)]
    pub fn only(self, mask: Mask<S>) -> Self {
        Self::from_bits(self.to_bits().only(mask))
    }

    /// `other` where the mask holds.
    #[inline(always)]
    pub fn replaced(self, mask: Mask<S>, other: impl Into<Self>) -> Self {
        mask.select(other.into(), self)
    }

    #[inline(always)]
    pub fn negated(self, mask: Mask<S>) -> Self {
        Self::from_bits(self.to_bits() ^ Uint::ones_where(mask) << 31)
    }

    #[inline(always)]
    pub fn to_bits(self) -> Uint<S> {
        Uint(self.0.bitcast())
    }

    #[inline(always)]
    pub fn from_bits(bits: Uint<S>) -> Self {
        Self(bits.0.bitcast())
    }

    /// The whole part, for magnitudes below 2³¹; a negative one in two's complement.
    #[inline(always)]
    pub fn truncate(self) -> Uint<S> {
        Uint(self.0.to_int::<i32x8<S::Simd>>().bitcast())
    }

    /// The reverse of [`Float::truncate`].
    #[inline(always)]
    pub fn from_whole(number: Uint<S>) -> Self {
        Self(number.signed().to_float())
    }

    #[inline(always)]
    pub fn to_array(self) -> [f32; LANES] {
        self.0.into()
    }

    /// Of the lanes.
    #[inline(always)]
    pub fn sum(self) -> f32 {
        let [a, b, c, d, e, f, g, h] = self.to_array();
        ((a + e) + (c + g)) + ((b + f) + (d + h))
    }

    /// The least of the lanes.
    #[inline(always)]
    pub fn least(self) -> f32 {
        self.0.reduce_min()
    }

    #[inline(always)]
    pub fn greatest(self) -> f32 {
        self.0.reduce_max()
    }
}

impl<S: Isa> Select<S> for Float<S> {
    #[inline(always)]
    fn select(mask: Mask<S>, chosen: Self, otherwise: Self) -> Self {
        Self(mask.0.select(chosen.0, otherwise.0))
    }
}

impl<S: Isa> Default for Float<S> {
    #[inline(always)]
    fn default() -> Self {
        Self::from(0.0)
    }
}

impl<S: Isa> From<f32> for Float<S> {
    #[inline(always)]
    fn from(number: f32) -> Self {
        Self(f32x8::splat(S::simd(), number))
    }
}

impl<S: Isa> From<[f32; LANES]> for Float<S> {
    #[inline(always)]
    fn from(numbers: [f32; LANES]) -> Self {
        Self(f32x8::simd_from(S::simd(), numbers))
    }
}

impl<S: Isa> Index<usize> for Float<S> {
    type Output = f32;

    #[inline(always)]
    fn index(&self, lane: usize) -> &f32 {
        &self.0[lane]
    }
}

impl<S: Isa> IndexMut<usize> for Float<S> {
    #[inline(always)]
    fn index_mut(&mut self, lane: usize) -> &mut f32 {
        &mut self.0[lane]
    }
}

impl<S: Isa> Neg for Float<S> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

/// With a plain number on either side.
macro_rules! arithmetic {
    ($($operator:ident $method:ident $(, $assigning:ident $assign:ident)?);*) => {$(
        impl<S: Isa, Other: Into<Self>> $operator<Other> for Float<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Other) -> Self {
                Self(self.0.$method(other.into().0))
            }
        }

        impl<S: Isa> $operator<Float<S>> for f32 {
            type Output = Float<S>;

            #[inline(always)]
            fn $method(self, other: Float<S>) -> Float<S> {
                Float::from(self).$method(other)
            }
        }

        $(impl<S: Isa, Other: Into<Self>> $assigning<Other> for Float<S> {
            #[inline(always)]
            fn $assign(&mut self, other: Other) {
                *self = self.$method(other);
            }
        })?
    )*};
}

arithmetic!(Add add, AddAssign add_assign; Sub sub; Mul mul, MulAssign mul_assign; Div div);
