//! Recognises the commonest lines of an OBJ file without parsing their numbers twice.

/// How many numbers there are, if all are short decimals without an exponent, and so finite.
pub(super) fn decimals(mut rest: &[u8]) -> Option<usize> {
    let digits = |bytes: &[u8]| bytes.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let mut count = 0;
    while !rest.is_empty() {
        let word = rest.trim_ascii_start();
        let unsigned = word.strip_prefix(b"-").unwrap_or(word);
        rest = &unsigned[Some(digits(unsigned)).filter(|length| (1..30).contains(length))?..];
        if let [b'.', fraction @ ..] = rest {
            rest = &fraction[digits(fraction)..];
        }
        count += matches!(rest, [] | [b' ', ..]).then_some(1)?;
    }
    Some(count)
}

/// The highest indices of a position, a UV and a normal, or zero for none. `None` unless the face
/// has a few corners, all of one form and with positive indices.
pub(super) fn corners(rest: &[u8]) -> Option<[i64; 3]> {
    let (mut highest, mut corner, mut kind, mut count, mut form) = ([0; 3], [0i64; 3], 0, 0, None);
    for &byte in rest.iter().chain(b" ") {
        match byte {
            b'0' if corner[kind] == 0 => return None,
            b'0'..=b'9' if corner[kind] < 1 << 40 => {
                corner[kind] = 10 * corner[kind] + i64::from(byte - b'0')
            }
            b'/' if kind < 2 => kind += 1,
            b' ' if corner[0] > 0
                && corner[kind] > 0
                && *form.get_or_insert((kind, corner[1] > 0)) == (kind, corner[1] > 0) =>
            {
                highest = [0, 1, 2].map(|kind| highest[kind].max(corner[kind]));
                (corner, kind, count) = ([0; 3], 0, count + 1);
            }
            _ => return None,
        }
    }
    (3..=16).contains(&count).then_some(highest)
}
