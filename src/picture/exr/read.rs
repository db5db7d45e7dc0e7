//! Reads an EXR, once its headers have been checked.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufReader, Read, Seek};
use std::path::Path;

use exr::meta::{MetaData, attribute, header::Header};
use exr::prelude::{AttributeValue, FlatSamples, ReadChannels, ReadLayers, Text, Vec2};

use super::Windows;
use super::picture::{Picture, picture};
use crate::error::{Error, Place, Result};
use crate::picture::claim::Claim;
use crate::picture::color_space::{ColorSpace, Primaries};
use crate::picture::decoded::Image;
use crate::picture::{Raster, Samples};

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
        let part = picture_part(&headers);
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

/// The number of the part that most surely holds the picture.
fn picture_part(headers: &[Header]) -> usize {
    let rank = |&part: &usize| {
        let name = headers[part].own_attributes.layer_name.as_ref().map(text);
        let channels =
            Vec::from_iter(headers[part].channels.list.iter().map(|each| text(&each.name)));
        picture(&name.unwrap_or_default(), &channels).map_or([usize::MAX; 4], |found| found.rank)
    };
    (0..headers.len()).filter(|&part| !headers[part].deep).min_by_key(rank).unwrap_or(0)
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
    if !(0..header.chunk_count).all(is_within) {
        let cause = "this is not a whole EXR image: the header claims more than the file holds";
        return Err(Error::new(cause));
    }
    Ok(())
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
