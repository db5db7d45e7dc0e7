//! What a PNG's chunks say of its colours.

use super::color_space::ColorSpace;

/// In the order of precedence that the specification gives. `None` if it cannot be followed.
pub(super) fn color_space(file: &[u8], icc: Option<&[u8]>) -> Option<ColorSpace> {
    if let Some(&[primaries, transfer, ..]) = chunk(file, b"cICP") {
        return ColorSpace::of_code_points(primaries, transfer);
    } else if let Some(icc) = icc {
        return ColorSpace::of_icc(icc);
    } else if chunk(file, b"sRGB").is_some() {
        return Some(ColorSpace::default());
    }
    let numbers = |name| {
        let words = chunk(file, name).unwrap_or_default().as_chunks().0;
        Vec::from_iter(words.iter().map(|word| u32::from_be_bytes(*word) as f32 / 100_000.0))
    };
    let space = match numbers(b"gAMA")[..] {
        // Programs write 1 / 2.2 for sRGB, as the specification tells them to.
        [gamma] if gamma > 0.0 && (gamma - 0.4545).abs() > 0.005 => {
            ColorSpace::with_gamma(gamma.recip())
        }
        _ => ColorSpace::default(),
    };
    Some(match *numbers(b"cHRM").as_chunks().0 {
        [white, red, green, blue] => space.with_primaries([red, green, blue, white]).balanced(),
        _ => space,
    })
}

/// The content of a chunk that comes before the pixels.
fn chunk<'a>(file: &'a [u8], name: &[u8; 4]) -> Option<&'a [u8]> {
    let mut rest = file.get(8..)?;
    loop {
        let (length, after) = rest.split_first_chunk()?;
        let (kind, after) = after.split_first_chunk()?;
        let (content, after) = after.split_at_checked(u32::from_be_bytes(*length) as usize)?;
        if kind == name {
            return Some(content);
        } else if kind == b"IDAT" {
            return None;
        }
        // Its checksum.
        rest = after.get(4..)?;
    }
}
