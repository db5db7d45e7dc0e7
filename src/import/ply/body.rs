//! The numbers after a PLY header, as words or packed in bytes.

use ply_rs_bw::ply::{ElementDef, PropertyType, ScalarType};

use crate::error::{Error, Result};
use crate::import::text;

/// What is left to read.
pub(super) trait Body: Copy + Send + Sync {
    fn number(&mut self, kind: &ScalarType) -> Result<f64>;

    fn bytes_left(&self) -> usize;

    /// Parts it where the next `rows` of `element` are likely to end, without decoding them.
    fn split_rows(self, element: &ElementDef, rows: usize) -> Option<(Self, Self)>;

    /// Whether no number is left.
    fn is_spent(&self) -> bool;

    fn advance(&mut self, bytes: usize);

    /// Itself, if it is binary.
    fn packed(&self) -> Option<Packed<'_>>;

    /// Hands each number of a property to `take`.
    #[inline(always)]
    fn property(
        &mut self,
        kind: &PropertyType,
        mut take: impl FnMut(f64) -> Result<()>,
    ) -> Result<()> {
        match kind {
            PropertyType::Scalar(kind) => take(self.number(kind)?),
            PropertyType::List(count, kind) => {
                (0..self.number(count)? as u32).try_for_each(|_| take(self.number(kind)?))
            }
        }
    }
}

#[cold]
pub(super) fn truncated() -> Error {
    Error::new("the file is truncated: it holds less than its header claims")
}

/// In bytes.
pub(super) fn size(kind: &ScalarType) -> usize {
    match kind {
        ScalarType::Char | ScalarType::UChar => 1,
        ScalarType::Short | ScalarType::UShort => 2,
        ScalarType::Int | ScalarType::UInt | ScalarType::Float => 4,
        ScalarType::Double => 8,
    }
}

#[derive(Clone, Copy)]
pub(super) struct Words<'a> {
    pub rest: &'a str,
}

impl Body for Words<'_> {
    #[inline]
    fn number(&mut self, _: &ScalarType) -> Result<f64> {
        let start = self.rest.trim_ascii_start();
        let length = start.bytes().position(|byte| byte.is_ascii_whitespace());
        let (word, rest) = start.split_at(length.unwrap_or(start.len()));
        self.rest = rest;
        // Indices are half of a file, and parse faster as what they are.
        if let Ok(whole) = word.parse::<u32>() {
            return Ok(whole.into());
        }
        match word.parse() {
            Ok(number) => Ok(number),
            Err(_) if word.is_empty() => Err(truncated()),
            Err(_) => text::number(word).map(f64::from).map_err(Error::new),
        }
    }

    fn bytes_left(&self) -> usize {
        self.rest.len()
    }

    /// Nearly every file has one row to a line.
    fn split_rows(self, _: &ElementDef, rows: usize) -> Option<(Self, Self)> {
        let start = self.rest.trim_ascii_start();
        let after = &start[line_end(start.as_bytes(), rows)?..];
        let block = &self.rest[..self.rest.len() - after.len()];
        Some((Self { rest: block }, Self { rest: after }))
    }

    fn is_spent(&self) -> bool {
        self.rest.trim_ascii_start().is_empty()
    }

    fn advance(&mut self, bytes: usize) {
        self.rest = &self.rest[bytes..];
    }

    fn packed(&self) -> Option<Packed<'_>> {
        None
    }
}

/// Where the line numbered `line`, from 1, has its `\n`.
fn line_end(text: &[u8], mut line: usize) -> Option<usize> {
    // A piece's count fits a byte, which lets it be summed in vector lanes.
    const PIECE: usize = 128;
    for (index, piece) in text.chunks(PIECE).enumerate() {
        let count = usize::from(piece.iter().map(|&byte| u8::from(byte == b'\n')).sum::<u8>());
        if count >= line {
            let mut ends = (0..piece.len()).filter(|&at| piece[at] == b'\n');
            return Some(index * PIECE + ends.nth(line - 1)?);
        }
        line -= count;
    }
    None
}

#[derive(Clone, Copy)]
pub(super) struct Packed<'a> {
    pub rest: &'a [u8],
    pub big_endian: bool,
}

impl Packed<'_> {
    /// The four bytes at `offset` in `row`, which must hold them.
    #[inline(always)]
    pub fn word(&self, row: &[u8], offset: usize) -> u32 {
        let mut bytes = [0; 4];
        bytes.copy_from_slice(&row[offset..offset + 4]);
        if self.big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) }
    }

    /// The number at `offset` in `row`, which must hold it.
    pub fn number_at(&self, row: &[u8], offset: usize, kind: &ScalarType) -> f64 {
        Packed { rest: &row[offset..], ..*self }.number(kind).unwrap_or(f64::NAN)
    }

    #[inline(always)]
    fn take<const SIZE: usize>(&mut self) -> Result<[u8; SIZE]> {
        let (&(mut bytes), rest) = self.rest.split_first_chunk().ok_or_else(truncated)?;
        self.rest = rest;
        if self.big_endian {
            bytes.reverse();
        }
        Ok(bytes)
    }
}

impl Body for Packed<'_> {
    #[inline(always)]
    fn number(&mut self, kind: &ScalarType) -> Result<f64> {
        Ok(match kind {
            ScalarType::Char => i8::from_le_bytes(self.take()?).into(),
            ScalarType::UChar => u8::from_le_bytes(self.take()?).into(),
            ScalarType::Short => i16::from_le_bytes(self.take()?).into(),
            ScalarType::UShort => u16::from_le_bytes(self.take()?).into(),
            ScalarType::Int => i32::from_le_bytes(self.take()?).into(),
            ScalarType::UInt => u32::from_le_bytes(self.take()?).into(),
            ScalarType::Float => f32::from_le_bytes(self.take()?).into(),
            ScalarType::Double => f64::from_le_bytes(self.take()?),
        })
    }

    fn bytes_left(&self) -> usize {
        self.rest.len()
    }

    /// Only the lengths of lists are read.
    fn split_rows(self, element: &ElementDef, rows: usize) -> Option<(Self, Self)> {
        let kinds = Vec::from_iter(element.properties.values().map(|each| &each.data_type));
        let mut after = self;
        for _ in 0..rows {
            for kind in &kinds {
                let bytes = match kind {
                    PropertyType::Scalar(kind) => size(kind),
                    PropertyType::List(count, kind) => {
                        size(kind).checked_mul(after.number(count).ok()? as usize)?
                    }
                };
                after.rest = after.rest.get(bytes..)?;
            }
        }
        let block = &self.rest[..self.rest.len() - after.rest.len()];
        Some((Self { rest: block, ..self }, after))
    }

    fn is_spent(&self) -> bool {
        self.rest.is_empty()
    }

    fn advance(&mut self, bytes: usize) {
        self.rest = &self.rest[bytes..];
    }

    fn packed(&self) -> Option<Packed<'_>> {
        Some(*self)
    }
}
