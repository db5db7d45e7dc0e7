//! Writes an EXR, a few rows at a time.

use std::collections::BTreeMap;
use std::io::{self, Seek, Write};

use exr::block::{BlockIndex, UncompressedBlock, writer::ChunksWriter};
use exr::meta::{BlockDescription, header::Header};
use exr::prelude::{
    AttributeValue, ChannelDescription, Compression, IntegerBounds, LineOrder, SampleType, Text,
    Vec2, f16,
};
use rayon::prelude::*;

use super::{LARGEST_HALF, Windows};

/// Everything about a file but its pixels.
pub(crate) struct Layout {
    pub windows: Windows,
    pub channels: Vec<Channel>,
    pub attributes: BTreeMap<String, String>,
}

impl Layout {
    /// Of a whole picture of floats, with one letter to each channel.
    pub fn plain<const COUNT: usize>(
        size: [usize; 2],
        channels: &str,
        attributes: [(&str, String); COUNT],
    ) -> Self {
        Self {
            windows: Windows { display: size, offset: [0, 0], data: size },
            channels: channels
                .chars()
                .map(|name| Channel { name: name.into(), is_half: false })
                .collect(),
            attributes: attributes.into_iter().map(|(name, text)| (name.into(), text)).collect(),
        }
    }
}

pub(crate) struct Channel {
    pub name: String,
    pub is_half: bool,
}

/// Writes one part of ZIP scanlines. `row(y, values)` appends a row's pixels, each with its
/// channels in the layout's order; only a few rows are in memory at once.
pub(crate) fn write(
    out: impl Write + Seek,
    layout: &Layout,
    row: impl Fn(usize, &mut Vec<f32>) + Sync,
) -> io::Result<()> {
    let mut order: Vec<usize> = (0..layout.channels.len()).collect();
    order.sort_by_key(|&channel| &layout.channels[channel].name);
    let written = exr::block::write(
        out,
        [header(layout, &order)].into_iter().collect(),
        true,
        |meta, writer| {
            let compress = |&(index, block): &(usize, BlockIndex)| {
                let data = block_bytes(layout, &order, block, &row);
                Ok((
                    index,
                    UncompressedBlock { index: block, data }.compress_to_chunk(&meta.headers)?,
                ))
            };
            let blocks: Vec<_> =
                exr::block::enumerate_ordered_header_block_indices(&meta.headers).collect();
            for group in blocks.chunks(8) {
                for (index, chunk) in
                    group.par_iter().map(compress).collect::<exr::error::Result<Vec<_>>>()?
                {
                    writer.write_chunk(index, chunk)?;
                }
            }
            Ok(())
        },
    );
    written.map_err(|error| {
        if let exr::error::Error::Io(error) = error { error } else { io::Error::other(error) }
    })
}

/// Row after row, and within each row one channel after another.
fn block_bytes(
    layout: &Layout,
    order: &[usize],
    block: BlockIndex,
    row: impl Fn(usize, &mut Vec<f32>),
) -> Vec<u8> {
    let half = |value: f32| f16::from_f32(value.clamp(-LARGEST_HALF, LARGEST_HALF));
    let top = block.pixel_position.y();
    let mut values = Vec::new();
    let mut bytes = Vec::new();
    for y in top..top + block.pixel_size.y() {
        values.clear();
        row(y, &mut values);
        for &channel in order {
            for &value in values[channel..].iter().step_by(order.len()) {
                match layout.channels[channel].is_half {
                    true => bytes.extend(half(value).to_ne_bytes()),
                    false => bytes.extend(value.to_ne_bytes()),
                }
            }
        }
    }
    bytes
}

fn header(layout: &Layout, order: &[usize]) -> Header {
    let Windows { display, offset, data } = layout.windows;
    let describe = |Channel { name, is_half }: &Channel| {
        ChannelDescription::new(
            &**name,
            if *is_half { SampleType::F16 } else { SampleType::F32 },
            false,
        )
    };
    let channels = order.iter().map(|&channel| describe(&layout.channels[channel])).collect();
    let mut header = Header::new("picture".into(), (data[0], data[1]), channels).with_encoding(
        Compression::ZIP16,
        BlockDescription::ScanLines,
        LineOrder::Increasing,
    );
    header.own_attributes.layer_name = None;
    header.own_attributes.layer_position = Vec2(offset[0], offset[1]);
    header.shared_attributes.display_window =
        IntegerBounds::from_dimensions((display[0], display[1]));
    for (name, value) in &layout.attributes {
        // As UTF-8 bytes: the crate's own conversion panics above U+00FF.
        let text = |text: &str| Text::from_slice_unchecked(text.as_bytes());
        header.own_attributes.other.insert(text(name), AttributeValue::Text(text(value)));
    }
    header
}
