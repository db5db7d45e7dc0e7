//! The fast path: reads the commonest lines of an OBJ file in one sweep over their bytes.
//!
//! Each function starts after a keyword, and returns what follows the line. `None` refuses nothing:
//! it leaves the line to the general reader.

use super::faces::Corner;

/// The most decimal digits that always fit a `u64`.
const MOST_DIGITS: usize = 19;

/// All exact in an `f64`.
const POWERS_OF_TEN: [f64; MOST_DIGITS + 1] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16,
    1e17, 1e18, 1e19,
];

/// A position or a normal: three decimals without an exponent.
#[inline]
pub(super) fn triple(mut rest: &[u8]) -> Option<([f32; 3], &[u8])> {
    let triple = [decimal(&mut rest)?, decimal(&mut rest)?, decimal(&mut rest)?];
    Some((triple, next_line(rest)?))
}

/// Two such decimals, and perhaps a third that means nothing.
#[inline]
pub(super) fn uv(mut rest: &[u8]) -> Option<([f32; 2], &[u8])> {
    let uv = [decimal(&mut rest)?, decimal(&mut rest)?];
    if next_line(rest).is_none() {
        decimal(&mut rest)?;
    }
    Some((uv, next_line(rest)?))
}

/// Three or more corners, as `v`, `v/t`, `v//n` or `v/t/n`. They replace those in `corners`.
#[inline]
pub(super) fn face<'a>(mut rest: &'a [u8], corners: &mut Vec<Corner>) -> Option<&'a [u8]> {
    corners.clear();
    loop {
        let mut corner = [0; 3];
        skip_gap(&mut rest)?;
        corner[0] = index(&mut rest)?;
        if skip(&mut rest, b'/') {
            if !rest.starts_with(b"/") {
                corner[1] = index(&mut rest)?;
            }
            if skip(&mut rest, b'/') {
                corner[2] = index(&mut rest)?;
            }
        }
        corners.push(corner);
        if corners.len() >= 3
            && let Some(next) = next_line(rest)
        {
            return Some(next);
        }
    }
}

/// A whole number other than zero. Nine digits always fit an `i32`.
#[inline(always)]
fn index(rest: &mut &[u8]) -> Option<i32> {
    let sign = if skip(rest, b'-') { -1 } else { 1 };
    let mut size = 0;
    if digits(rest, &mut size) > 9 || size == 0 {
        return None;
    }
    Some(sign * size as i32)
}

/// The `f32` nearest to the decimal after a gap.
#[inline(always)]
fn decimal(rest: &mut &[u8]) -> Option<f32> {
    skip_gap(rest)?;
    let sign = if skip(rest, b'-') { -1.0 } else { 1.0 };
    let mut mantissa = 0;
    let whole_digits = digits(rest, &mut mantissa);
    let fraction_digits = if skip(rest, b'.') { digits(rest, &mut mantissa) } else { 0 };
    if whole_digits == 0 || whole_digits + fraction_digits > MOST_DIGITS {
        return None;
    }
    // Two roundings put the quotient within two units in its last place. It rounds to the same
    // `f32` as the exact value, unless the 29 bits that it loses are that close to a tie.
    let quotient = mantissa as f64 / POWERS_OF_TEN[fraction_digits];
    let lost_bits = quotient.to_bits() % (1 << 29);
    if lost_bits.abs_diff(1 << 28) <= 2 {
        return None;
    }
    Some(sign * quotient as f32)
}

/// Appends the leading digits to `number`, which may wrap around, and counts them.
#[inline(always)]
fn digits(rest: &mut &[u8], number: &mut u64) -> usize {
    let before = rest.len();
    while let [digit @ b'0'..=b'9', after @ ..] = *rest {
        *number = number.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
        *rest = after;
    }
    before - rest.len()
}

#[inline(always)]
fn skip(rest: &mut &[u8], byte: u8) -> bool {
    let is_there = rest.first() == Some(&byte);
    if is_there {
        *rest = &rest[1..];
    }
    is_there
}

/// Passes over one or more blanks.
#[inline(always)]
fn skip_gap(rest: &mut &[u8]) -> Option<()> {
    let before = rest.len();
    while let [b' ' | b'\t', after @ ..] = *rest {
        *rest = after;
    }
    (rest.len() < before).then_some(())
}

/// What follows this line, if only blanks are left of it.
#[inline(always)]
fn next_line(mut rest: &[u8]) -> Option<&[u8]> {
    while let [b' ' | b'\t' | b'\r', after @ ..] = rest {
        rest = after;
    }
    rest.strip_prefix(b"\n")
}
