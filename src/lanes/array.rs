//! Arrays of whole numbers, as the fields of records.

use super::float::Float;
use super::isa::Isa;
use super::mask::{Mask, Select};
use super::record::{Lanes, Words};
use super::uint::Uint;

impl<const N: usize> Words for [u32; N] {
    const COUNT: usize = N;

    type Lanes<S: Isa> = Uints<S, N>;

    #[inline(always)]
    fn write(self, words: &mut [f32]) {
        words[..N].copy_from_slice(&self.map(f32::from_bits));
    }

    #[inline(always)]
    fn read(words: &[f32]) -> Self {
        std::array::from_fn(|place| words[place].to_bits())
    }
}

/// Eight arrays of numbers.
#[derive(Clone, Copy)]
pub(crate) struct Uints<S: Isa, const N: usize>([Uint<S>; N]);

impl<S: Isa, const N: usize> Default for Uints<S, N> {
    #[inline(always)]
    fn default() -> Self {
        Self([Uint::default(); N])
    }
}

impl<S: Isa, const N: usize> Select<S> for Uints<S, N> {
    #[inline(always)]
    fn select(mask: Mask<S>, chosen: Self, mut otherwise: Self) -> Self {
        for (column, chosen) in otherwise.0.iter_mut().zip(chosen.0) {
            *column = mask.select(chosen, *column);
        }
        otherwise
    }
}

impl<S: Isa, const N: usize> Lanes<S> for Uints<S, N> {
    type One = [u32; N];

    #[inline(always)]
    fn splat(one: [u32; N]) -> Self {
        let mut lanes = Self::default();
        for (column, number) in lanes.0.iter_mut().zip(one) {
            *column = number.into();
        }
        lanes
    }

    #[inline(always)]
    fn lane(&self, lane: usize) -> [u32; N] {
        std::array::from_fn(|place| self.0[place][lane])
    }

    #[inline(always)]
    fn set_lane(&mut self, lane: usize, one: [u32; N]) {
        for (column, number) in self.0.iter_mut().zip(one) {
            column[lane] = number;
        }
    }

    #[inline(always)]
    fn write(self, columns: &mut [Float<S>]) {
        for (column, own) in columns.iter_mut().zip(self.0) {
            *column = Float::from_bits(own);
        }
    }

    #[inline(always)]
    fn read(columns: &[Float<S>]) -> Self {
        let mut lanes = Self::default();
        for (own, column) in lanes.0.iter_mut().zip(columns) {
            *own = column.to_bits();
        }
        lanes
    }
}
