//! Whole numbers in lanes: indices, counts and hashes. Arithmetic wraps.

use std::ops::{Add, BitAnd, BitOr, BitXor, Index, IndexMut, Mul, Shl, Shr, Sub};

use fearless_simd::{Select as _, i32x8, prelude::*, u16x16, u32x8};

use super::isa::{Isa, LANES};
use super::mask::{Mask, Select};

#[derive(Clone, Copy)]
pub(crate) struct Uint<S: Isa>(pub(super) u32x8<S::Simd>);

impl<S: Isa> Uint<S> {
    /// `first`, `first` + 1, and so on.
    #[inline(always)]
    pub fn counting_from(first: usize) -> Self {
        Self::from([0, 1, 2, 3, 4, 5, 6, 7]) + first as u32
    }

    /// The eight numbers from `first` on.
    #[inline(always)]
    pub fn load(numbers: &[u32], first: usize) -> Self {
        Self(u32x8::from_slice(S::simd(), &numbers[first..first + LANES]))
    }

    #[inline(always)]
    pub fn store(self, numbers: &mut [u32], first: usize) {
        self.0.store_slice(&mut numbers[first..first + LANES]);
    }

    /// All ones where the mask holds, and zero elsewhere.
    #[inline(always)]
    pub fn ones_where(mask: Mask<S>) -> Self {
        Self(mask.0.to_vector().bitcast())
    }

    /// One more where the mask holds.
    #[inline(always)]
    pub fn incremented(self, mask: Mask<S>) -> Self {
        self - Self::ones_where(mask)
    }

    /// Zero where the mask does not hold.
    #[inline(always)]
    pub fn only(self, mask: Mask<S>) -> Self {
        self & Self::ones_where(mask)
    }

    #[inline(always)]
    pub fn to_array(self) -> [u32; LANES] {
        self.0.into()
    }

    #[inline(always)]
    pub fn reverse_bits(self) -> Self {
        Self(self.0.reverse_bits())
    }

    /// Adds the low 16 bits and the high 16 bits apart.
    #[inline(always)]
    pub fn add_halves(self, other: Self) -> Self {
        Self((self.halves() + other.halves()).bitcast())
    }

    /// Multiplies them apart, which is four times as quick for each as a whole product.
    #[inline(always)]
    pub fn mul_halves(self, other: impl Into<Self>) -> Self {
        Self((self.halves() * other.into().halves()).bitcast())
    }

    #[inline(always)]
    fn halves(self) -> u16x16<S::Simd> {
        self.0.bitcast()
    }

    #[inline(always)]
    pub fn min(self, other: impl Into<Self>) -> Self {
        Self(self.0.min(other.into().0))
    }

    #[inline(always)]
    pub fn eq(self, other: impl Into<Self>) -> Mask<S> {
        Mask(self.0.simd_eq(other.into().0))
    }

    #[inline(always)]
    pub fn lt(self, other: impl Into<Self>) -> Mask<S> {
        Mask(self.0.simd_lt(other.into().0))
    }

    /// Whether any of these bits is set.
    #[inline(always)]
    pub fn has_any(self, bits: u32) -> Mask<S> {
        !(self & bits).eq(0)
    }

    #[inline(always)]
    pub fn has_top_bit(self) -> Mask<S> {
        Mask(self.signed().simd_lt(0))
    }

    #[inline(always)]
    pub(super) fn signed(self) -> i32x8<S::Simd> {
        self.0.bitcast()
    }

    /// As signed numbers, among which the bits of floats from zero upwards keep their order.
    #[inline(always)]
    pub fn signed_min(self, other: Self) -> Self {
        Self(self.signed().min(other.signed()).bitcast())
    }

    #[inline(always)]
    pub fn signed_max(self, other: Self) -> Self {
        Self(self.signed().max(other.signed()).bitcast())
    }

    #[inline(always)]
    pub fn signed_gt(self, other: impl Into<Self>) -> Mask<S> {
        Mask(self.signed().simd_gt(other.into().signed()))
    }

    /// The least of the lanes.
    #[inline(always)]
    pub fn least(self) -> u32 {
        self.0.reduce_min()
    }
}

impl<S: Isa> Select<S> for Uint<S> {
    #[inline(always)]
    fn select(mask: Mask<S>, chosen: Self, otherwise: Self) -> Self {
        Self(mask.0.select(chosen.0, otherwise.0))
    }
}

impl<S: Isa> Default for Uint<S> {
    #[inline(always)]
    fn default() -> Self {
        Self::from(0)
    }
}

impl<S: Isa> From<u32> for Uint<S> {
    #[inline(always)]
    fn from(number: u32) -> Self {
        Self(u32x8::splat(S::simd(), number))
    }
}

impl<S: Isa> From<[u32; LANES]> for Uint<S> {
    #[inline(always)]
    fn from(numbers: [u32; LANES]) -> Self {
        Self(u32x8::simd_from(S::simd(), numbers))
    }
}

impl<S: Isa> Index<usize> for Uint<S> {
    type Output = u32;

    #[inline(always)]
    fn index(&self, lane: usize) -> &u32 {
        &self.0[lane]
    }
}

impl<S: Isa> IndexMut<usize> for Uint<S> {
    #[inline(always)]
    fn index_mut(&mut self, lane: usize) -> &mut u32 {
        &mut self.0[lane]
    }
}

macro_rules! arithmetic {
    ($($operator:ident $method:ident),*) => {$(
        impl<S: Isa, Other: Into<Self>> $operator<Other> for Uint<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Other) -> Self {
                Self(self.0.$method(other.into().0))
            }
        }
    )*};
}

arithmetic!(Add add, Sub sub, Mul mul, BitAnd bitand, BitOr bitor, BitXor bitxor);

impl<S: Isa> Shl<u32> for Uint<S> {
    type Output = Self;

    #[inline(always)]
    fn shl(self, bits: u32) -> Self {
        Self(self.0 << bits)
    }
}

impl<S: Isa> Shr<u32> for Uint<S> {
    type Output = Self;

    #[inline(always)]
    fn shr(self, bits: u32) -> Self {
        Self(self.0 >> bits)
    }
}
