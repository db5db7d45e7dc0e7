//! Where the bytes are: in the chunks of a GLB, in other files, or in data URIs.

use std::collections::HashMap;
use std::path::PathBuf;
use std::rc::Rc;

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use gltf::json::{self, Index};
use percent_encoding::percent_decode_str;

use super::Reader;
use super::document::{Object, item, other_version, within};
use super::extensions::MESHOPT;
use crate::error::{Error, Result};
use crate::import::{paths, text};

const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent),
);

/// The JSON and, from a GLB, the binary chunk. The content tells which it is, whatever the name.
pub(super) fn unpack(mut bytes: Vec<u8>) -> Result<(String, Option<Vec<u8>>)> {
    if !bytes.starts_with(b"glTF") {
        return Ok((text::decode(bytes)?, None));
    }
    let truncated = || Error::new("the file is truncated: a header claims more than it holds");
    let word = |at: usize| {
        let word = bytes.get(at..).and_then(<[u8]>::first_chunk).ok_or_else(truncated)?;
        Ok::<_, Error>(u32::from_le_bytes(*word) as usize)
    };
    let (version, length) = (word(4)?, word(8)?);
    if version != 2 {
        return Err(other_version(version));
    }
    let (mut json, mut binary, mut at) = (None, None, 12);
    while at + 8 <= length {
        let chunk = at + 8..word(at)?.saturating_add(at + 8);
        match bytes.get(at + 4..chunk.end).ok_or_else(truncated)? {
            [b'J', b'S', b'O', b'N', content @ ..] => json = json.or(Some(content)),
            [b'B', b'I', b'N', 0, ..] => binary = binary.or(Some(chunk.clone())),
            _ => {}
        }
        at = chunk.end;
    }
    let json = text::decode(json.ok_or_else(|| Error::new("the GLB has no JSON chunk"))?.into())?;
    let binary = binary.map(|chunk| {
        bytes.truncate(chunk.end);
        bytes.drain(..chunk.start);
        bytes
    });
    Ok((json, binary))
}

/// The content of a data URI; `None` for any other kind.
pub(super) fn embedded(uri: &str) -> Option<Result<Vec<u8>>> {
    let (media_type, content) = uri.strip_prefix("data:")?.split_once(',')?;
    let content: Vec<u8> = percent_decode_str(content).collect();
    Some(match media_type.ends_with(";base64") {
        true => BASE64
            .decode(content)
            .map_err(|error| Error::new(format!("the data URI is damaged: {error}"))),
        false => Ok(content),
    })
}

/// `length` bytes from `offset`, if `bytes` holds them.
pub(super) fn part(bytes: &[u8], offset: u64, length: u64) -> Result<&[u8]> {
    match offset.checked_add(length).filter(|&end| end <= bytes.len() as u64) {
        Some(end) => Ok(&bytes[offset as usize..end as usize]),
        None => Err(Error::new(format!(
            "it claims {length} bytes from byte {offset}, but there are only {}",
            bytes.len()
        ))),
    }
}

impl Reader<'_> {
    /// Some exporters do not escape their URIs, so a name is also tried as it stands.
    pub(super) fn find(&self, uri: &str) -> Result<PathBuf> {
        let find = |name: &str| self.loader.find(name, &self.file);
        let decoded = percent_decode_str(uri).decode_utf8_lossy();
        find(&decoded).or_else(|error| find(uri).or(Err(error)))
    }

    pub(super) fn load_buffers(&self, mut binary: Option<Vec<u8>>) -> Result<Vec<Rc<Vec<u8>>>> {
        let mut files: HashMap<PathBuf, Rc<Vec<u8>>> = HashMap::new();
        let mut load = |buffer: &json::Buffer| {
            let extensions = Object(buffer.extensions.as_ref().map(|all| &all.others));
            let is_fallback =
                |name: &&str| matches!(extensions.child(name).get("fallback"), Ok(Some(true)));
            if cfg!(feature = "packed-gltf") && MESHOPT.iter().any(is_fallback) {
                // It is not needed; but where it exists, it is part of the scene's fingerprint.
                if let Some(Ok(path)) = buffer.uri.as_ref().map(|uri| self.find(uri)) {
                    self.loader.bytes_or_none(&path, &self.file)?;
                }
                return Ok(Rc::default());
            }
            // A buffer with no content is at fault only once something reads from it.
            let Some(uri) = &buffer.uri else {
                return Ok(binary.take().unwrap_or_default().into());
            };
            if let Some(bytes) = embedded(uri) {
                return bytes.map(Rc::new);
            }
            let path = self.find(uri)?;
            let key = paths::canonical(&path);
            let bytes = match files.get(&key) {
                Some(known) => known.clone(),
                None => self.loader.bytes(&path, &self.file)?.into(),
            };
            files.insert(key, bytes.clone());
            match (bytes.len() as u64, buffer.byte_length.0) {
                (held, claimed) if held < claimed => Err(Error::in_file(
                    &path,
                    format!("the file is truncated: it has {held} of {claimed} bytes"),
                )),
                _ => Ok(bytes),
            }
        };
        let buffers = self.document.buffers.iter().enumerate();
        buffers.map(|(index, buffer)| load(buffer).map_err(within("buffer", index))).collect()
    }

    /// A buffer view's bytes, and the step between its elements if they are interleaved.
    pub(super) fn view(&self, index: Index<json::buffer::View>) -> Result<(&[u8], Option<usize>)> {
        let view = item(&self.document.buffer_views, index.value(), "buffer view")?;
        let buffer = item(&self.buffers, view.buffer.value(), "buffer")?;
        let bytes = part(buffer, view.byte_offset.unwrap_or_default().0, view.byte_length.0)
            .map_err(within("buffer view", index.value()))?;
        Ok((bytes, view.byte_stride.map(|stride| stride.0).filter(|&stride| stride > 0)))
    }
}
