//! OpenEXR files, as named channels with text attributes.

mod picture;
mod read;
mod write;

pub(crate) use read::{Layers, attributes, unpacked_size};
pub(crate) use write::{Channel, Layout, write};

pub(super) const SIGNATURE: [u8; 4] = [0x76, 0x2f, 0x31, 0x01];

pub(crate) const LARGEST_HALF: f32 = 65_504.0;

/// The rectangle that a file has pixels for, within the whole picture.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Windows {
    pub display: [usize; 2],
    /// From the display window's corner.
    pub offset: [i32; 2],
    pub data: [usize; 2],
}

impl Windows {
    /// Left, top, width and height of the data.
    pub fn region(&self) -> [u32; 4] {
        let [left, top] = self.offset.map(i32::cast_unsigned);
        [left, top, self.data[0] as u32, self.data[1] as u32]
    }
}
