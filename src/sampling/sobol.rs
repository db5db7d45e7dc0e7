//! Eight dimensions of Sobol's sequence at once, shuffled and Owen-scrambled.
//!
//! The method is Burley's ("Practical Hash-based Owen Scrambling", 2020): every site of a path uses
//! the same few dimensions, in an order and with a scramble of its own. Here the dimensions lie in
//! vector lanes, and all bits stay reversed until the last step.

use fearless_simd::{Simd, prelude::*, u32x8};

/// How many points there are.
pub(super) const LENGTH: u32 = 1 << BITS;
const BITS: usize = 16;

/// Primitive polynomials (their inner coefficients) and first direction numbers of dimensions 2
/// to 8, as published by Joe and Kuo (2008).
const POLYNOMIALS: [(u32, &[u32]); 7] = [
    (0, &[1]),
    (1, &[1, 3]),
    (1, &[1, 3, 1]),
    (2, &[1, 1, 1]),
    (1, &[1, 1, 3, 3]),
    (4, &[1, 3, 5, 13]),
    (2, &[1, 1, 5, 5, 17]),
];

/// The generator matrix's column for one bit of the index, its most significant digit in bit 0.
const fn column(dimension: usize, bit: usize) -> u32 {
    if dimension == 0 {
        return 1 << bit;
    }
    let (coefficients, first) = POLYNOMIALS[dimension - 1];
    let degree = first.len();
    let (mut numbers, mut k) = ([0u32; BITS], 0);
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

#[repr(align(32))]
struct Tables([[[u32; 8]; 16]; BITS / 4]);

/// The matrices multiplied out for each four bits of the reversed index, from its top.
static TABLES: Tables = {
    let mut tables = [[[0; 8]; 16]; BITS / 4];
    let mut entry = 0;
    while entry < BITS * 16 * 8 {
        let (bit, nibble, dimension) = (entry / 128, entry / 8 % 16, entry % 8);
        if nibble >> (3 - bit % 4) & 1 == 1 {
            tables[bit / 4][nibble][dimension] ^= column(dimension, bit);
        }
        entry += 1;
    }
    Tables(tables)
};

/// Point number `reversed_index.reverse_bits()`, as 32-bit fractions.
#[inline(always)]
pub(super) fn point<S: Simd>(simd: S, reversed_index: u32, key: u64) -> u32x8<S> {
    let (low, high) = (key as u32, (key >> 32) as u32);
    let index = shuffle(reversed_index & 0xffff_0000, low ^ high.rotate_left(13), high);
    let mut digits = u32x8::splat(simd, 0);
    for (place, table) in TABLES.0.iter().enumerate() {
        digits ^= u32x8::simd_from(simd, table[(index >> (28 - 4 * place)) as usize & 15]);
    }
    // Sums and odd products carry only upwards, so each digit is flipped by a hash of the more
    // significant ones alone: an Owen scramble (Laine and Karras 2011; Vegdahl's constants).
    digits ^= digits * 0x3d20_adea;
    digits = (digits + lane_keys(simd, low)) * (lane_keys(simd, high) | 1);
    digits ^= digits * 0x0552_6c56;
    digits ^= digits * 0x53a2_2864;
    digits.reverse_bits()
}

/// The same scramble on the index, which maps each aligned block of points to another.
#[inline(always)]
fn shuffle(mut index: u32, offset: u32, factor: u32) -> u32 {
    index ^= index.wrapping_mul(0x3d20_adea);
    index = index.wrapping_add(offset).wrapping_mul(factor | 1);
    index ^= index.wrapping_mul(0x0552_6c56);
    index ^ index.wrapping_mul(0x53a2_2864)
}

/// Eight unrelated keys from one.
#[inline(always)]
fn lane_keys<S: Simd>(simd: S, key: u32) -> u32x8<S> {
    const SALTS: [u32; 8] = [
        0x6a09_e667,
        0xbb67_ae85,
        0x3c6e_f372,
        0xa54f_f53a,
        0x510e_527f,
        0x9b05_688c,
        0x1f83_d9ab,
        0x5be0_cd19,
    ];
    let mut keys = (u32x8::simd_from(simd, SALTS) + key) * 0x7feb_352d;
    keys = (keys ^ (keys >> 15)) * 0x846c_a68b;
    keys ^ (keys >> 16)
}
