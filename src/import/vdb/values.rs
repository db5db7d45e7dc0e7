//! The values of one node: halves, floats or doubles, compressed, and often only the active ones.

use std::io::{Read, Seek};

use exr::prelude::f16;

use super::blosc;
use super::input::{Input, damaged};
use super::lz::Zlib;
use crate::error::Result;

/// The flags of a grid's compression.
pub(super) const ZIP: u32 = 1;
const ACTIVE_MASK: u32 = 2;
const BLOSC: u32 = 4;

/// The bytes of one value.
#[derive(Clone, Copy, Debug)]
pub(super) struct Widths {
    alone: usize,
    /// Less than `alone` if the grid was saved as half floats.
    in_array: usize,
}

impl Widths {
    /// Vectors and integers are known so that their grids can be passed over.
    pub fn of(value_type: &str, is_halved: bool) -> Option<Self> {
        let (alone, halved) = match value_type {
            "float" => (4, 2),
            "double" => (8, 2),
            "vec3s" => (12, 6),
            "vec3d" => (24, 6),
            "int32" => (4, 4),
            "int64" => (8, 8),
            "vec3i" => (12, 12),
            _ => return None,
        };
        Some(Self { alone, in_array: if is_halved { halved } else { alone } })
    }
}

#[derive(Clone, Copy)]
pub(super) struct Encoding {
    pub widths: Widths,
    pub compression: u32,
    /// Whether the file is from before inactive values could be left out.
    pub is_old: bool,
}

impl Encoding {
    pub fn read_one(self, input: &mut Input<impl Read + Seek>) -> Result<f32> {
        let bytes = &mut [0; 24][..self.widths.alone];
        input.fill(bytes)?;
        Ok(number(bytes))
    }
}

/// The inactive values that an array leaves out.
struct Inactive {
    values: [f32; 2],
    /// A bit for each cell, which chooses between `values`. Without it, the first is meant.
    selection: Option<Vec<u8>>,
}

pub(super) struct ValueReader {
    encoding: Encoding,
    background: f32,
    zlib: Zlib,
    packed: Vec<u8>,
    unpacked: Vec<u8>,
}

impl ValueReader {
    pub fn new(encoding: Encoding, background: f32) -> Self {
        Self { encoding, background, zlib: Zlib::new(), packed: Vec::new(), unpacked: Vec::new() }
    }

    /// Fills `values`, for which `active` has a bit each.
    pub fn read(
        &mut self,
        input: &mut Input<impl Read + Seek>,
        active: &[u8],
        values: &mut [f32],
    ) -> Result<()> {
        let inactive = self.read_inactive(input, active.len())?;
        let active_count = active.iter().map(|byte| byte.count_ones() as usize).sum();
        let width = self.encoding.widths.in_array;
        self.unpack(input, width * if inactive.is_some() { active_count } else { values.len() })?;
        let mut stored = self.unpacked.chunks_exact(width).map(number);
        for (cell, value) in values.iter_mut().enumerate() {
            *value = match &inactive {
                Some(Inactive { values, selection }) if !is_set(active, cell) => {
                    values[usize::from(selection.as_ref().is_some_and(|mask| is_set(mask, cell)))]
                }
                _ => stored.next().unwrap_or_default(),
            };
        }
        Ok(())
    }

    fn read_inactive(
        &self,
        input: &mut Input<impl Read + Seek>,
        mask_bytes: usize,
    ) -> Result<Option<Inactive>> {
        let Self { encoding, background, .. } = *self;
        if encoding.is_old {
            return Ok(None);
        }
        let (values, has_selection) = match input.u8()? {
            0 => ([background; 2], false),
            1 => ([-background; 2], false),
            2 => ([encoding.read_one(input)?; 2], false),
            3 => ([-background, background], true),
            4 => ([encoding.read_one(input)?, background], true),
            5 => ([encoding.read_one(input)?, encoding.read_one(input)?], true),
            6 => return Ok(None),
            code => return Err(damaged(format!("{code} is no way to store inactive values"))),
        };
        let mut selection = has_selection.then(|| vec![0; mask_bytes]);
        if let Some(mask) = &mut selection {
            input.fill(mask)?;
        }
        Ok((encoding.compression & ACTIVE_MASK != 0).then_some(Inactive { values, selection }))
    }

    /// Reads an array of `length` bytes into `self.unpacked`.
    fn unpack(&mut self, input: &mut Input<impl Read + Seek>, length: usize) -> Result<()> {
        let Encoding { widths, compression, .. } = self.encoding;
        self.unpacked.resize(length, 0);
        // An empty array of halves lacks even its size.
        if compression & (ZIP | BLOSC) == 0 || length == 0 && widths.in_array < widths.alone {
            return input.fill(&mut self.unpacked);
        }
        // The size is negated where the bytes are stored as they are.
        let size = input.u64()?.cast_signed();
        if size == -(length as i64) {
            return input.fill(&mut self.unpacked);
        }
        // No codec comes near to doubling its input.
        if !(1..2 * length as i64 + 1024).contains(&size) {
            return Err(damaged(format!("{length} bytes of values claim a size of {size}")));
        }
        self.packed.resize(size as usize, 0);
        input.fill(&mut self.packed)?;
        if compression & BLOSC != 0 {
            return blosc::unpack(&self.packed, &mut self.unpacked, &mut self.zlib);
        }
        let unpacked = self.zlib.unpack(&self.packed, &mut self.unpacked);
        unpacked.ok_or_else(|| damaged("its zipped values cannot be unpacked"))
    }
}

pub(super) fn is_set(mask: &[u8], bit: usize) -> bool {
    mask[bit / 8] >> (bit % 8) & 1 != 0
}

/// A half, float or double, told by its width. Anything else is only passed over.
fn number(bytes: &[u8]) -> f32 {
    match *bytes {
        [a, b] => f16::from_le_bytes([a, b]).into(),
        [a, b, c, d] => f32::from_le_bytes([a, b, c, d]),
        _ => bytes.try_into().map_or(0.0, f64::from_le_bytes) as f32,
    }
}
