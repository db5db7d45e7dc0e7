//! Decoders of the LZ77 family. Each fills its output exactly, or returns `None`.

use flate2::{Decompress, FlushDecompress, Status};

/// Keeps its tables from one stream to the next, since a file has a stream for every leaf.
pub(super) struct Zlib(Decompress);

impl Zlib {
    pub fn new() -> Self {
        Self(Decompress::new(true))
    }

    pub fn unpack(&mut self, packed: &[u8], out: &mut [u8]) -> Option<()> {
        self.0.reset(true);
        let status = self.0.decompress(packed, out, FlushDecompress::Finish).ok()?;
        (status == Status::StreamEnd && self.0.total_out() == out.len() as u64).then_some(())
    }
}

/// LZ4's block format: a token has the lengths of some literals and of the match after them.
pub(super) fn lz4(packed: &[u8], out: &mut [u8]) -> Option<()> {
    let mut stream = Stream { packed, out, filled: 0 };
    loop {
        let token = stream.byte()?;
        let literals = stream.length(token >> 4, 15)?;
        stream.copy_literals(literals)?;
        if stream.packed.is_empty() {
            return stream.finish();
        }
        let distance = stream.byte()? + 256 * stream.byte()?;
        let length = stream.length(token & 15, 15)? + 4;
        stream.copy_match(distance, length)?;
    }
}

/// BloscLZ: the top three bits of a token are the length of a match, or zero for literals.
pub(super) fn blosclz(packed: &[u8], out: &mut [u8]) -> Option<()> {
    /// This distance says that two more bytes add to it.
    const FAR: usize = 8191;
    let mut stream = Stream { packed, out, filled: 0 };
    let mut token = stream.byte()? & 31;
    loop {
        if token < 32 {
            stream.copy_literals(token + 1)?;
        } else {
            let length = stream.length(token >> 5, 7)? + 2;
            let mut distance = 256 * (token & 31) + stream.byte()?;
            if distance == FAR {
                distance += 256 * stream.byte()? + stream.byte()?;
            }
            stream.copy_match(distance + 1, length)?;
        }
        let Some(next) = stream.byte() else { return stream.finish() };
        token = next;
    }
}

struct Stream<'a> {
    packed: &'a [u8],
    out: &'a mut [u8],
    filled: usize,
}

impl Stream<'_> {
    fn byte(&mut self) -> Option<usize> {
        self.packed.split_off_first().map(|&byte| byte.into())
    }

    /// If a token's field is `full`, bytes add to it, up to the first that is not 255.
    fn length(&mut self, field: usize, full: usize) -> Option<usize> {
        let (mut length, mut goes_on) = (field, field == full);
        while goes_on {
            let byte = self.byte()?;
            length += byte;
            goes_on = byte == 255;
        }
        Some(length)
    }

    fn copy_literals(&mut self, length: usize) -> Option<()> {
        let literals = self.packed.split_off(..length)?;
        self.out.get_mut(self.filled..self.filled + length)?.copy_from_slice(literals);
        self.filled += length;
        Some(())
    }

    fn copy_match(&mut self, distance: usize, length: usize) -> Option<()> {
        let (start, end) = (self.filled.checked_sub(distance)?, self.filled + length);
        if distance == 0 || end > self.out.len() {
            return None;
        }
        // A match that overlaps its own output repeats, so each copy can be twice the last.
        while self.filled < end {
            let count = (self.filled - start).min(end - self.filled);
            self.out.copy_within(start..start + count, self.filled);
            self.filled += count;
        }
        Some(())
    }

    fn finish(self) -> Option<()> {
        (self.filled == self.out.len()).then_some(())
    }
}
