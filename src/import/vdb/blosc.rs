//! Blosc 1 frames: a header, the start of each block, and the blocks.
//!
//! A shuffled block has the first byte of every element, then the second, and so on. Each of those
//! planes can be compressed as a stream of its own.

use super::input::damaged;
use super::lz::{self, Zlib};
use crate::error::{Error, Result};

const HEADER_BYTES: usize = 16;

const BYTE_SHUFFLE: u8 = 1;
const MEMCPYED: u8 = 2;
const BIT_SHUFFLE: u8 = 4;
const UNSPLIT: u8 = 16;

/// Whatever the flags say, only a block with elements this narrow and this many is split.
const MOST_STREAMS: usize = 16;
const LEAST_STREAM_BYTES: usize = 128;

/// Fills `out`, whose length the frame must have.
pub(super) fn unpack(frame: &[u8], out: &mut [u8], zlib: &mut Zlib) -> Result<()> {
    let broken = || damaged("its Blosc values cannot be unpacked");
    let (header, body) = frame.split_first_chunk::<HEADER_BYTES>().ok_or_else(broken)?;
    let [version, _, flags, width, ..] = *header;
    if version > 2 {
        return Err(not_read(&format!("format {version}")));
    }
    if word(header, 4) != Some(out.len()) {
        return Err(broken());
    }
    if flags & MEMCPYED != 0 || out.is_empty() {
        out.copy_from_slice(body.get(..out.len()).ok_or_else(broken)?);
        return Ok(());
    }
    if flags & BIT_SHUFFLE != 0 {
        return Err(not_read("bit shuffle"));
    }
    let width = usize::from(width);
    let unpacked = match flags >> 5 {
        0 => unpack_blocks(frame, flags, width, out, lz::blosclz),
        1 => unpack_blocks(frame, flags, width, out, lz::lz4),
        2 => return Err(not_read("Snappy codec")),
        3 => unpack_blocks(frame, flags, width, out, |packed, out| zlib.unpack(packed, out)),
        4 => return Err(not_read("Zstandard codec")),
        _ => None,
    };
    unpacked.ok_or_else(broken)
}

fn not_read(what: &str) -> Error {
    Error::new(format!("Blosc's {what} is not read; save the file with zip compression"))
}

fn unpack_blocks(
    frame: &[u8],
    flags: u8,
    width: usize,
    out: &mut [u8],
    mut codec: impl FnMut(&[u8], &mut [u8]) -> Option<()>,
) -> Option<()> {
    let block_bytes = word(frame, 8)?;
    if block_bytes == 0 || width == 0 {
        return None;
    }
    let may_split =
        flags & UNSPLIT == 0 && width <= MOST_STREAMS && block_bytes / width >= LEAST_STREAM_BYTES;
    for (place, block) in out.chunks_mut(block_bytes).enumerate() {
        let streams = if may_split && block.len() == block_bytes { width } else { 1 };
        let mut rest = frame.get(word(frame, HEADER_BYTES + 4 * place)?..)?;
        if block.len() % streams != 0 {
            return None;
        }
        for stream in block.chunks_mut(block.len() / streams) {
            let size = word(rest, 0)?;
            let packed;
            (packed, rest) = rest[4..].split_at_checked(size)?;
            if size == stream.len() {
                stream.copy_from_slice(packed);
            } else {
                codec(packed, stream)?;
            }
        }
        if flags & BYTE_SHUFFLE != 0 && block.len() >= width {
            unshuffle(block, width);
        }
    }
    Some(())
}

/// Bytes after the last whole element stay where they are.
fn unshuffle(block: &mut [u8], width: usize) {
    let (shuffled, count) = (block.to_vec(), block.len() / width);
    for (byte, plane) in shuffled.chunks_exact(count).take(width).enumerate() {
        for (element, &value) in block.chunks_exact_mut(width).zip(plane) {
            element[byte] = value;
        }
    }
}

fn word(bytes: &[u8], at: usize) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize)
}
