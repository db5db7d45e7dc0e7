//! Hashes, from which every random number is made.

use crate::lanes::{Isa, Uint};

/// Mixes `value` into `key`, with the finaliser of SplitMix64.
#[inline(always)]
pub(crate) fn hash(key: u64, value: u64) -> u64 {
    let mut x = key.wrapping_add(value.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}

/// A hash as a number that is uniform in [0, 1).
#[inline(always)]
pub(crate) fn fraction(hash: u64) -> f32 {
    (hash >> 40) as f32 / (1 << 24) as f32
}

/// A hash of some numbers, in their order.
pub(crate) fn digest_of(numbers: impl IntoIterator<Item = f32>) -> u64 {
    numbers.into_iter().map(|number| number.to_bits().into()).fold(0, hash)
}

/// A permutation in which every bit depends on every other, with Wellons's constants.
#[inline(always)]
pub(super) fn mix<S: Isa>(mut x: Uint<S>) -> Uint<S> {
    x = (x ^ (x >> 16)) * 0x7feb_352d;
    x = (x ^ (x >> 15)) * 0x846c_a68b;
    x ^ (x >> 16)
}

#[cfg(test)]
mod tests {
    /// The first outputs of SplitMix64's reference implementation from the seed 1234567.
    #[test]
    fn the_hash_is_splitmix64() {
        assert_eq!(super::hash(1_234_567, 0), 6_457_827_717_110_365_317);
        assert_eq!(super::hash(1_234_567, 1), 3_203_168_211_198_807_973);
    }
}
