//! OpenEXR files, as named channels with text attributes.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, Write};
use std::path::Path;

use exr::block::{UncompressedBlock, writer::ChunksWriter};
use exr::meta::{BlockDescription, MetaData, attribute, header::Header};
use exr::prelude::{
    AttributeValue, ChannelDescription, Compression, FlatSamples, IntegerBounds, LineOrder,
    ReadChannels, ReadLayers, SampleType, Text, Vec2, f16,
};
use rayon::prelude::*;

use super::claim::Claim;
use super::color_space::{ColorSpace, Primaries};
use super::decoded::Image;
use super::exr_layers::{Picture, picture};
use super::{Raster, Samples};
use crate::error::{Error, Place, Result};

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
            let compress = |&(index, block): &(usize, exr::block::BlockIndex)| {
                let (mut values, mut data) = (Vec::new(), Vec::new());
                for y in block.pixel_position.y()..block.pixel_position.y() + block.pixel_size.y() {
                    values.clear();
                    row(y, &mut values);
                    for &channel in &order {
                        for value in values[channel..].iter().step_by(order.len()) {
                            match layout.channels[channel].is_half {
                                true => data.extend(
                                    f16::from_f32(value.clamp(-LARGEST_HALF, LARGEST_HALF))
                                        .to_ne_bytes(),
                                ),
                                false => data.extend(value.to_ne_bytes()),
                            }
                        }
                    }
                }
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

/// The part of a file that holds its picture, at its full resolution.
pub(crate) struct Layers {
    pub windows: Windows,
    pub attributes: BTreeMap<String, String>,
    channels: BTreeMap<String, FlatSamples>,
    primaries: Option<Primaries>,
    is_first_part: bool,
}

impl Layers {
    pub fn open(path: &Path) -> Result<Self> {
        let opened = File::open(path).and_then(|file| Ok((file.metadata()?.len(), file)));
        let (size, file) =
            opened.map_err(|error| Error::in_file(path, format!("cannot read it: {error}")))?;
        Self::read(BufReader::new(file), size as usize)
            .map_err(|error| error.or_at(&Place::file(path)))
    }

    pub fn read(mut source: impl Read + Seek, size: usize) -> Result<Self> {
        let broken = |error| Error::new(format!("this is not a whole EXR image: {error}"));
        // The reader allocates whatever the header asks for, so the header is checked first.
        let headers = MetaData::read_from_buffered(&mut source, false).map_err(broken)?.headers;
        for header in &headers {
            check_header(header, size)?;
            check_offsets(&mut source, header, size)?;
        }
        source.rewind().map_err(Error::new)?;
        let rank = |&part: &usize| {
            let name = headers[part].own_attributes.layer_name.as_ref().map(text);
            let channels =
                Vec::from_iter(headers[part].channels.list.iter().map(|each| text(&each.name)));
            picture(&name.unwrap_or_default(), &channels)
                .map_or([usize::MAX; 4], |found| found.rank)
        };
        let part =
            (0..headers.len()).filter(|&part| !headers[part].deep).min_by_key(rank).unwrap_or(0);
        let reader = exr::prelude::read().no_deep_data().largest_resolution_level().all_channels();
        let (layer, shared) = if headers[..part].iter().all(|header| header.deep) {
            let reader = reader.first_valid_layer().all_attributes().non_parallel();
            let image = reader.from_buffered(source).map_err(broken)?;
            (image.layer_data, image.attributes)
        } else {
            let reader = reader.all_layers().all_attributes().non_parallel();
            let mut image = reader.from_buffered(source).map_err(broken)?;
            (image.layer_data.swap_remove(part), image.attributes)
        };
        let display = shared.display_window;
        let corner = layer.attributes.layer_position;
        let offset = [
            corner.x().saturating_sub(display.position.x()),
            corner.y().saturating_sub(display.position.y()),
        ];
        let attributes = layer.attributes.other.iter().chain(&shared.other);
        Ok(Self {
            primaries: shared
                .chromaticities
                .map(|of| [of.red, of.green, of.blue, of.white].map(|Vec2(x, y)| [x, y])),
            is_first_part: part == 0,
            windows: Windows {
                display: [display.size.x(), display.size.y()],
                offset,
                data: [layer.size.x(), layer.size.y()],
            },
            attributes: texts(attributes),
            channels: layer
                .channel_data
                .list
                .into_iter()
                .map(|channel| (text(&channel.name), channel.sample_data))
                .collect(),
        })
    }

    /// Takes channels out, as floats, if all of them are there.
    pub fn take_all<const COUNT: usize>(
        &mut self,
        names: [&str; COUNT],
    ) -> Option<[Vec<f32>; COUNT]> {
        names.map(|name| self.take(name)).into_iter().collect::<Option<Vec<_>>>()?.try_into().ok()
    }

    /// Takes one channel out, as floats.
    pub fn take(&mut self, name: &str) -> Option<Vec<f32>> {
        Some(match self.channels.remove(name)? {
            FlatSamples::F32(values) => values,
            samples => samples.values_as_f32().collect(),
        })
    }

    /// The colour or luminance channels of the data window.
    pub fn into_image(self) -> Result<Image> {
        let names = Vec::from_iter(self.channels.keys().cloned());
        let Some(Picture { channels, is_xyz, .. }) = picture("", &names) else {
            return Err(Error::new(
                "the EXR image has neither R, G and B channels nor a Y channel",
            ));
        };
        let first_red = names.iter().find(|name| name.ends_with('R'));
        let is_layered = !self.is_first_part
            || is_xyz
            || channels[0].contains('.') && first_red != channels.first();
        let planes = Vec::from_iter(channels.iter().map(|name| &self.channels[name]));
        let [width, height] = self.windows.data;
        let values = (0..width * height)
            .flat_map(|pixel| planes.iter().map(move |plane| plane.value_by_flat_index(pixel)));
        let samples = match planes.iter().all(|plane| matches!(plane, FlatSamples::F16(_))) {
            true => Samples::Halves(values.map(|value| value.to_f16()).collect()),
            false => Samples::Floats(values.map(|value| value.to_f32()).collect()),
        };
        let mut raster = Raster { width, height, channels: planes.len(), samples };
        let mut space = ColorSpace::default();
        if is_xyz {
            raster = ColorSpace::of_xyz().decode(&raster);
        } else if let Some(primaries) = self.primaries.filter(|_| raster.channels > 2) {
            space = space.with_primaries(primaries);
        }
        Ok(Image { raster, space: Some(space), is_exr: true, is_layered })
    }
}

fn check_header(header: &Header, file_size: usize) -> Result<()> {
    let subsampled = |channel: &&attribute::ChannelDescription| channel.sampling != Vec2(1, 1);
    if let Some(channel) = header.channels.list.iter().find(subsampled) {
        let name = channel.name.to_string();
        return Err(Error::new(format!(
            "the EXR channel {name:?} is subsampled, which is not supported; save the image as RGB"
        )));
    }
    let groups_of_four = header.channels.list.len().div_ceil(4).max(1);
    // The channels are read one by one, and then interleaved.
    let pixel_bytes = 2 * header.channels.bytes_per_pixel as u64;
    let size = [header.layer_size.x(), header.layer_size.y()].map(|side| side as u64);
    Claim { size, pixel_bytes }.check(file_size / groups_of_four, image::ImageFormat::OpenExr)
}

/// The headers are followed by a table for each, which says where its blocks of pixels start.
fn check_offsets(table: &mut impl Read, header: &Header, file_size: usize) -> Result<()> {
    let mut offset = [0; 8];
    let is_within = |_| {
        table.read_exact(&mut offset).is_ok()
            && (1..file_size as u64).contains(&u64::from_le_bytes(offset))
    };
    (0..header.chunk_count).all(is_within).then_some(()).ok_or_else(|| {
        Error::new("this is not a whole EXR image: the header claims more than the file holds")
    })
}

/// The bytes that a file's pixels take once they are read.
pub(crate) fn unpacked_size(path: &Path) -> Option<u64> {
    let size = |header: &Header| {
        (header.layer_size.area() as u64).saturating_mul(header.channels.bytes_per_pixel as u64)
    };
    MetaData::read_from_file(path, false).ok()?.headers.iter().map(size).max()
}

/// The text attributes of a file's first part.
pub(crate) fn attributes(path: &Path) -> Result<BTreeMap<String, String>> {
    let broken = |error| Error::in_file(path, format!("this is not a whole EXR image: {error}"));
    let headers = MetaData::read_from_file(path, false).map_err(broken)?.headers;
    let all = headers.iter().take(1).flat_map(|header| {
        header.own_attributes.other.iter().chain(&header.shared_attributes.other)
    });
    Ok(texts(all))
}

fn texts<'a>(
    attributes: impl Iterator<Item = (&'a Text, &'a AttributeValue)>,
) -> BTreeMap<String, String> {
    attributes.filter_map(|(name, value)| Some((text(name), text(value.to_text().ok()?)))).collect()
}

fn text(text: &Text) -> String {
    String::from_utf8_lossy(text.bytes()).into_owned()
}
