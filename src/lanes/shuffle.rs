//! Moving values between lanes, and between lanes and records in memory.
//!
//! AVX2 and AVX-512 take the two shuffles that `fearless_simd` lacks straight from `std::arch`.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

use fearless_simd::{Simd, f32x4, prelude::*};

use super::float::Float;
use super::isa::{Isa, LANES};
use super::uint::Uint;
use crate::math::Vector;

/// Four words of a record. A whole number is stored as its bits.
pub(crate) type Quad = [f32; 4];

/// A vector as its register holds it. The fourth word has no meaning.
#[inline(always)]
pub(crate) fn quad(vector: Vector) -> Quad {
    #[cfg(target_arch = "x86_64")]
    return glam::Vec4::from(__m128::from(vector)).into();
    #[cfg(not(target_arch = "x86_64"))]
    vector.extend(0.0).into()
}

#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    #[inline(always)]
    fn transpose_halves_avx2(_avx2: Avx2, rows: [__m256; 4]) -> [__m256; 4] {
        let [a, b, c, d] = rows;
        let (ab_low, ab_high) = (_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b));
        let (cd_low, cd_high) = (_mm256_unpacklo_ps(c, d), _mm256_unpackhi_ps(c, d));
        [
            _mm256_shuffle_ps::<0x44>(ab_low, cd_low),
            _mm256_shuffle_ps::<0xee>(ab_low, cd_low),
            _mm256_shuffle_ps::<0x44>(ab_high, cd_high),
            _mm256_shuffle_ps::<0xee>(ab_high, cd_high),
        ]
    }
);

#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    #[inline(always)]
    fn permute_avx2(_avx2: Avx2, values: __m256i, lanes: __m256i) -> __m256i {
        _mm256_permutevar8x32_epi32(values, lanes)
    }
);

#[inline(always)]
fn transpose_quads<S: Simd>([a, b, c, d]: [f32x4<S>; 4]) -> [f32x4<S>; 4] {
    let ((ac_low, ac_high), (bd_low, bd_high)) = (a.interleave(c), b.interleave(d));
    let ((first, second), (third, fourth)) =
        (ac_low.interleave(bd_low), ac_high.interleave(bd_high));
    [first, second, third, fourth]
}

/// Transposes the low halves as a four by four matrix, and the high halves as another.
#[inline(always)]
fn transpose_halves<S: Isa>([a, b, c, d]: [Float<S>; 4]) -> [Float<S>; 4] {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = S::simd().level().as_avx2() {
        use fearless_simd::f32x8;
        macro_rules! native {
            ($($row:ident)*) => { [$(f32x8::simd_from(avx2, $row.to_array()).into()),*] };
        }
        macro_rules! portable {
            ($($row:ident)*) => { [$(<[f32; LANES]>::from(f32x8::simd_from(avx2, $row)).into()),*] };
        }
        let [a, b, c, d] = transpose_halves_avx2(avx2, native!(a b c d));
        return portable!(a b c d);
    }
    let (a, b, c, d) = (a.0.split(), b.0.split(), c.0.split(), d.0.split());
    let low = transpose_quads([a.0, b.0, c.0, d.0]);
    let high = transpose_quads([a.1, b.1, c.1, d.1]);
    [
        Float(low[0].combine(high[0])),
        Float(low[1].combine(high[1])),
        Float(low[2].combine(high[2])),
        Float(low[3].combine(high[3])),
    ]
}

#[inline(always)]
fn join<S: Isa>(low: Quad, high: Quad) -> Float<S> {
    Float(f32x4::simd_from(S::simd(), low).combine(f32x4::simd_from(S::simd(), high)))
}

#[inline(always)]
fn halves<S: Isa>(row: Float<S>) -> (Quad, Quad) {
    let (low, high) = row.0.split();
    (low.into(), high.into())
}

/// From a quad for each lane to a vector for each of the four words.
#[inline(always)]
pub(crate) fn gather_quads<S: Isa>([a, b, c, d, e, f, g, h]: [Quad; LANES]) -> [Float<S>; 4] {
    transpose_halves([join(a, e), join(b, f), join(c, g), join(d, h)])
}

/// The reverse of [`gather_quads`].
#[inline(always)]
pub(crate) fn scatter_quads<S: Isa>(words: [Float<S>; 4]) -> [Quad; LANES] {
    let [ae, bf, cg, dh] = transpose_halves(words);
    let ((a, e), (b, f), (c, g), (d, h)) = (halves(ae), halves(bf), halves(cg), halves(dh));
    [a, b, c, d, e, f, g, h]
}

/// Lane k of row j becomes lane j of row k.
#[inline(always)]
pub(crate) fn transpose<S: Isa>(rows: &[Float<S>; LANES]) -> [Float<S>; LANES] {
    macro_rules! columns {
        ($half:tt: $($row:literal)*) => { gather_quads([$(halves(rows[$row]).$half),*]) };
    }
    let [a, b, c, d] = columns!(0: 0 1 2 3 4 5 6 7);
    let [e, f, g, h] = columns!(1: 0 1 2 3 4 5 6 7);
    [a, b, c, d, e, f, g, h]
}

#[repr(align(32))]
struct LaneLists([[u32; LANES]; 256]);

/// For each mask, its lanes in order.
static LANE_LISTS: LaneLists = {
    let mut lists = [[0; LANES]; 256];
    let mut entry: usize = 0;
    while entry < 256 * LANES {
        let (mask, lane) = (entry / LANES, entry % LANES);
        if mask >> lane & 1 == 1 {
            lists[mask][(mask & ((1 << lane) - 1)).count_ones() as usize] = lane as u32;
        }
        entry += 1;
    }
    LaneLists(lists)
};

impl<S: Isa> Uint<S> {
    /// Each lane takes the value in the lane that the low three bits of `lanes` name.
    #[inline(always)]
    pub fn permute(self, lanes: Self) -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = S::simd().level().as_avx2() {
            use fearless_simd::u32x8;
            let values = u32x8::simd_from(avx2, self.to_array()).into();
            let lanes = u32x8::simd_from(avx2, lanes.to_array()).into();
            let permuted = u32x8::simd_from(avx2, permute_avx2(avx2, values, lanes));
            return <[u32; LANES]>::from(permuted).into();
        }
        let values = self.to_array();
        lanes.to_array().map(|lane| values[lane as usize % LANES]).into()
    }

    /// Moves the lanes whose bits are set to the front, in order. The others hold no meaning.
    #[inline(always)]
    pub fn compress(self, bits: u32) -> Self {
        self.permute(LANE_LISTS.0[bits as usize % 256].into())
    }
}
