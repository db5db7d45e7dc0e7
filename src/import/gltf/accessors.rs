//! Typed arrays in the buffers. Opening one checks its range, and copies none of its elements.

use gltf::json::accessor::ComponentType;
use gltf::json::{self, Index};

use super::Reader;
use super::container::part;
use super::document::{valid, within};
use crate::error::{Error, Result};

/// An accessor of zeros takes no room in the file; it may be this much longer than the buffers.
const MOST_UNSTORED: u64 = 1 << 20;

pub(super) struct Accessor<'a> {
    pub count: usize,
    format: Format,
    /// `None` where all are zero.
    stored: Option<Elements<'a>>,
    /// The elements that a sparse accessor replaces, sorted by index.
    replaced: Vec<(u32, &'a [u8])>,
}

#[derive(Clone, Copy)]
struct Format {
    component: ComponentType,
    width: usize,
    normalized: bool,
}

#[derive(Clone, Copy)]
struct Elements<'a> {
    bytes: &'a [u8],
    stride: usize,
}

impl<'a> Elements<'a> {
    /// The bytes from the start of an element on.
    fn at(self, index: usize) -> &'a [u8] {
        &self.bytes[index * self.stride..]
    }
}

impl Format {
    /// One component of an element. A double holds every kind exactly.
    #[inline]
    fn read(self, element: &[u8], component: usize) -> f64 {
        let at = &element[component * self.component.size()..];
        let (value, full_scale): (f64, f64) = match self.component {
            ComponentType::I8 => (at[0].cast_signed().into(), i8::MAX.into()),
            ComponentType::U8 => (at[0].into(), u8::MAX.into()),
            ComponentType::I16 => (i16::from_le_bytes([at[0], at[1]]).into(), i16::MAX.into()),
            ComponentType::U16 => (u16::from_le_bytes([at[0], at[1]]).into(), u16::MAX.into()),
            ComponentType::U32 => return u32::from_le_bytes([at[0], at[1], at[2], at[3]]).into(),
            ComponentType::F32 => return f32::from_le_bytes([at[0], at[1], at[2], at[3]]).into(),
        };
        if self.normalized { (value / full_scale).max(-1.0) } else { value }
    }
}

impl Accessor<'_> {
    /// The element at an index below `count`. Components that it lacks are one, as alpha's default is.
    pub fn at<const N: usize>(&self, index: usize) -> [f32; N] {
        let element = self.element(index);
        std::array::from_fn(|component| match element {
            _ if component >= self.format.width => 1.0,
            Some(element) => self.format.read(element, component) as f32,
            None => 0.0,
        })
    }

    /// All elements, as indices.
    pub fn indices(&self) -> Result<Vec<u32>> {
        use ComponentType::{U8, U16, U32};
        if !matches!(self.format.component, U8 | U16 | U32) {
            return Err(Error::new("indices must be unsigned integers"));
        }
        let format = Format { normalized: false, ..self.format };
        let index = |at| self.element(at).map_or(0, |element| format.read(element, 0) as u32);
        Ok((0..self.count).map(index).collect())
    }

    fn element(&self, index: usize) -> Option<&[u8]> {
        match self.replaced.binary_search_by_key(&index, |&(index, _)| index as usize) {
            Ok(slot) => Some(self.replaced[slot].1),
            Err(_) => self.stored.map(|stored| stored.at(index)),
        }
    }
}

impl Reader<'_> {
    /// An accessor whose elements must have at least `width` components.
    pub(super) fn accessor(
        &self,
        index: Index<json::Accessor>,
        width: usize,
    ) -> Result<Accessor<'_>> {
        self.open_accessor(self.document.accessor(index)?, width)
            .map_err(within("accessor", index.value()))
    }

    fn open_accessor(&self, source: &json::Accessor, width: usize) -> Result<Accessor<'_>> {
        let format = Format {
            component: valid(source.component_type, "componentType")?.0,
            width: valid(source.type_, "type")?.multiplicity(),
            normalized: source.normalized,
        };
        if format.width < width {
            return Err(Error::new(format!(
                "its elements have {} components, and {width} are needed",
                format.width
            )));
        }
        let (offset, count) = (source.byte_offset.unwrap_or_default().0, source.count.0);
        let stored = source
            .buffer_view
            .map(|view| self.elements(view, offset, count, format))
            .transpose()?;
        let longest_buffer = || self.buffers.iter().map(|buffer| buffer.len() as u64).max();
        if stored.is_none() && count > MOST_UNSTORED + longest_buffer().unwrap_or(0) {
            return Err(Error::new(format!(
                "it claims {count} elements, more than the file holds"
            )));
        }
        let replaced = match &source.sparse {
            Some(sparse) => self.replacements(sparse, count, format)?,
            None => Vec::new(),
        };
        Ok(Accessor { count: count as usize, format, stored, replaced })
    }

    fn elements(
        &self,
        view: Index<json::buffer::View>,
        offset: u64,
        count: u64,
        format: Format,
    ) -> Result<Elements<'_>> {
        let ((bytes, stride), size) = (self.view(view)?, format.width * format.component.size());
        let stride = stride.unwrap_or(size);
        if stride < size {
            return Err(Error::new(format!("its elements of {size} bytes lie {stride} apart")));
        }
        let length = count
            .checked_sub(1)
            .map_or(0, |steps| steps.saturating_mul(stride as u64).saturating_add(size as u64));
        Ok(Elements { bytes: part(bytes, offset, length)?, stride })
    }

    fn replacements(
        &self,
        sparse: &json::accessor::sparse::Sparse,
        most: u64,
        format: Format,
    ) -> Result<Vec<(u32, &[u8])>> {
        let (indices, values, count) = (&sparse.indices, &sparse.values, sparse.count.0);
        let component = valid(indices.component_type, "componentType")?.0;
        let scalar = Format { component, width: 1, normalized: false };
        let indices = self.elements(indices.buffer_view, indices.byte_offset.0, count, scalar)?;
        let values = self.elements(values.buffer_view, values.byte_offset.0, count, format)?;
        let mut replaced: Vec<_> = (0..count as usize)
            .map(|slot| (scalar.read(indices.at(slot), 0) as u32, values.at(slot)))
            .collect();
        replaced.sort_by_key(|&(index, _)| index);
        match replaced.last() {
            Some(&(index, _)) if u64::from(index) >= most => Err(Error::new(format!(
                "sparse index {index} is out of range: there are {most} elements"
            ))),
            _ => Ok(replaced),
        }
    }
}
