//! Four dimensions of Sobol's sequence, shuffled and Owen-scrambled.
//!
//! The method is Burley's ("Practical Hash-based Owen Scrambling", 2020): every vertex of a path uses
//! the same few dimensions, in an order and with a scramble of its own. Here a sequence has 2¹⁶ points,
//! so two dimensions fit in a word, and all bits stay reversed until the last step.

use super::hash::mix;
use crate::lanes::{Isa, LANES, Uint};

const BITS: usize = 16;

/// Primitive polynomials (their inner coefficients) and first direction numbers of dimensions 2
/// to 4, as published by Joe and Kuo (2008).
const POLYNOMIALS: [(u32, &[u32]); 3] = [(0, &[1]), (1, &[1, 3]), (1, &[1, 3, 1])];

/// The generator matrix's column for one bit of the index, its most significant digit in bit 0.
const fn column(dimension: usize, bit: usize) -> u32 {
    if dimension == 0 {
        return 1 << bit;
    }
    let (coefficients, first) = POLYNOMIALS[dimension - 1];
    let degree = first.len();
    let mut numbers = [0u32; BITS];
    let mut k = 0;
    while k <= bit {
        numbers[k] = if k < degree {
            first[k]
        } else {
            numbers[k - degree] ^ (numbers[k - degree] << degree)
        };
        let mut lag = 1;
        while k >= degree && lag < degree {
            numbers[k] ^= (coefficients >> (degree - 1 - lag) & 1) * (numbers[k - lag] << lag);
            lag += 1;
        }
        k += 1;
    }
    (numbers[bit] << (31 - bit)).reverse_bits()
}

/// The four matrices multiplied out for each byte of the reversed index, from its top.
static PRODUCTS: [[u64; 256]; 2] = {
    let mut products = [[0; 256]; 2];
    let mut entry = 0;
    while entry < BITS * 4 {
        let (bit, dimension) = (entry / 4, entry % 4);
        let digits = (column(dimension, bit) as u64) << (BITS * dimension);
        let mut byte = 0;
        while byte < 256 {
            if byte >> (7 - bit % 8) & 1 == 1 {
                products[bit / 8][byte] ^= digits;
            }
            byte += 1;
        }
        entry += 1;
    }
    products
};

/// A point of a sequence, as 32-bit fractions.
#[inline(always)]
pub(super) fn point<S: Isa>(sequence: Uint<S>, reversed_index: Uint<S>) -> [Uint<S>; 4] {
    // After its last point a sequence starts again, scrambled anew.
    let seed = mix(sequence ^ (reversed_index & 0xffff));

    // Scrambling the index maps each aligned block of points to another.
    let shuffle = reseeded(seed, 0x6a09_e667);
    let indices = owen_scramble(reversed_index, shuffle, shuffle << 16).to_array();
    let (mut first, mut second) = ([0; LANES], [0; LANES]);
    for lane in 0..LANES {
        let [_, _, low, high] = indices[lane].to_le_bytes();
        let digits = PRODUCTS[0][usize::from(high)] ^ PRODUCTS[1][usize::from(low)];
        (first[lane], second[lane]) = (digits as u32, (digits >> 32) as u32);
    }
    let first = owen_scramble(first.into(), seed, reseeded(seed, 0xbb67_ae85));
    let second =
        owen_scramble(second.into(), reseeded(seed, 0x3c6e_f373), reseeded(seed, 0xa54f_f53b));

    // All points of a sequence share their further digits: a random shift within their cells.
    let shift = reseeded(seed, 0x510e_527f);
    let (first, second) = (first.reverse_bits(), second.reverse_bits());
    [
        (first & 0xffff_0000) | (shift & 0xffff),
        (first << 16) | ((shift << 8) & 0xffff),
        (second & 0xffff_0000) | (shift >> 16),
        (second << 16) | ((shift >> 8) & 0xffff),
    ]
}

/// A further seed from a well-mixed one.
#[inline(always)]
fn reseeded<S: Isa>(seed: Uint<S>, odd_factor: u32) -> Uint<S> {
    let product = seed * odd_factor;
    product ^ (product >> 16)
}

/// Scrambles each half of a word. Sums and odd products carry only upwards, so each digit is flipped by
/// a hash of the more significant ones alone (Laine and Karras 2011; Vegdahl's constants).
#[inline(always)]
fn owen_scramble<S: Isa>(mut digits: Uint<S>, offset: Uint<S>, factor: Uint<S>) -> Uint<S> {
    digits = digits ^ digits.mul_halves(0xadea_adea);
    digits = digits.add_halves(offset).mul_halves(factor | 0x0001_0001);
    digits = digits ^ digits.mul_halves(0x6c56_6c56);
    digits ^ digits.mul_halves(0x2864_2864)
}

#[cfg(test)]
mod tests {
    /// The direction numbers m₁ to m₆ that follow from the recurrences of x + 1, x² + x + 1 and
    /// x³ + x + 1.
    #[test]
    fn the_matrices_hold_sobols_direction_numbers() {
        let published = [[1, 3, 5, 15, 17, 51], [1, 3, 3, 9, 29, 23], [1, 3, 1, 5, 31, 29]];
        for (dimension, numbers) in (1..).zip(published) {
            let number = |bit| super::column(dimension, bit).reverse_bits() >> (31 - bit);
            assert_eq!(std::array::from_fn(number), numbers);
        }
    }
}
