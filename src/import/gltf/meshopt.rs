//! `EXT_meshopt_compression` and `KHR_meshopt_compression`: packed buffer views become plain ones.

use gltf::json::{self, Index};
use meshoptimizer_rs::{Workspace, codec};
use serde::Deserialize;

use super::Reader;
use super::container::part;
use super::document::{Object, item, within};
use super::extensions::MESHOPT;
use crate::error::{Error, Result, unknown};

/// A constant attribute, the best case, shrinks about a thousandfold.
const MOST_GROWTH: u64 = 1100;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Packing {
    buffer: usize,
    #[serde(default)]
    byte_offset: u64,
    byte_length: u64,
    byte_stride: u8,
    count: u32,
    mode: String,
    filter: Option<String>,
}

impl Packing {
    fn of(view: &json::buffer::View) -> Result<Option<Self>> {
        let extensions = Object(view.extensions.as_ref().map(|all| &all.others));
        MESHOPT.iter().find_map(|name| extensions.get(name).transpose()).transpose()
    }

    fn unpack(&self, packed: &[u8]) -> Result<Vec<u8>> {
        let damaged =
            |error| Error::new(format!("its meshopt data is truncated or damaged: {error}"));
        let (count, stride) = (self.count as usize, usize::from(self.byte_stride));
        let workspace = &mut Workspace::default();
        let decode = match self.mode.as_str() {
            "ATTRIBUTES" => codec::decode_vertex_buffer,
            "TRIANGLES" => codec::decode_index_buffer,
            "INDICES" => codec::decode_index_sequence,
            mode => {
                return Err(Error::new(unknown(
                    "mode",
                    mode,
                    ["ATTRIBUTES", "TRIANGLES", "INDICES"],
                )));
            }
        };
        let mut bytes = decode(count, stride, packed, workspace).map_err(damaged)?;
        let filter = match self.filter.as_deref().unwrap_or("NONE") {
            "NONE" => return Ok(bytes),
            "OCTAHEDRAL" => codec::decode_filter_oct,
            "QUATERNION" => codec::decode_filter_quat,
            "EXPONENTIAL" => codec::decode_filter_exp,
            "COLOR" => codec::decode_filter_color,
            filter => {
                return Err(Error::new(unknown(
                    "filter",
                    filter,
                    ["NONE", "OCTAHEDRAL", "QUATERNION", "EXPONENTIAL", "COLOR"],
                )));
            }
        };
        filter(&mut bytes, count, stride, workspace).map_err(damaged)?;
        Ok(bytes)
    }
}

impl Reader<'_> {
    pub(super) fn unpack_meshopt(&mut self) -> Result<()> {
        let mut room =
            MOST_GROWTH * self.buffers.iter().map(|buffer| buffer.len() as u64).sum::<u64>();
        for index in 0..self.document.buffer_views.len() {
            self.unpack_view(index, &mut room).map_err(within("buffer view", index))?;
        }
        Ok(())
    }

    fn unpack_view(&mut self, index: usize, room: &mut u64) -> Result<()> {
        let view = &mut self.document.buffer_views[index];
        let Some(packing) = Packing::of(view)? else { return Ok(()) };
        let size = u64::from(packing.count) * u64::from(packing.byte_stride);
        *room = room.checked_sub(size).ok_or_else(|| {
            Error::new(format!("it claims {size} bytes, more than the file holds"))
        })?;
        let packed = part(
            item(&self.buffers, packing.buffer, "buffer")?,
            packing.byte_offset,
            packing.byte_length,
        )?;
        let bytes = packing.unpack(packed)?;
        view.buffer = Index::new(self.buffers.len() as u32);
        view.byte_offset = None;
        self.buffers.push(bytes.into());
        Ok(())
    }
}
