//! The vertices of a primitive, and their attributes.

use gltf::json::mesh::{Primitive, Semantic};
use gltf::json::validation::Checked;
use gltf::json::{self, Index};

use super::Reader;
use crate::error::{Error, Result};

/// The vertices that a primitive uses. Many primitives may share one long array.
pub(super) struct Vertices {
    used: Vec<u32>,
    /// The length of each attribute in the file.
    stored: usize,
}

impl Vertices {
    pub fn count(&self) -> usize {
        self.used.len()
    }

    /// Renumbers `corners` to count among the vertices that are kept.
    pub fn keep(corners: &mut [u32], stored: usize) -> Result<Self> {
        if let Some(index) = corners.iter().find(|&&index| index as usize >= stored) {
            return Err(Error::new(format!(
                "vertex index {index} is out of range: there are {stored} vertices"
            )));
        }
        if corners.len() >= stored {
            return Ok(Self { used: (0..stored as u32).collect(), stored });
        }
        let mut used = corners.to_vec();
        used.sort_unstable();
        used.dedup();
        for corner in corners {
            *corner = used.partition_point(|vertex| vertex < corner) as u32;
        }
        Ok(Self { used, stored })
    }
}

pub(super) fn attribute(primitive: &Primitive, name: Semantic) -> Option<Index<json::Accessor>> {
    primitive.attributes.get(&Checked::Valid(name)).copied()
}

impl Reader<'_> {
    /// An attribute's value at each vertex, or nothing if it is absent.
    pub(super) fn gather<const N: usize, T: From<[f32; N]>>(
        &self,
        attribute: Option<Index<json::Accessor>>,
        vertices: &Vertices,
    ) -> Result<Vec<T>> {
        let Some(index) = attribute else { return Ok(Vec::new()) };
        // A colour may lack its fourth component.
        let accessor = self.accessor(index, N.min(3))?;
        if accessor.count != vertices.stored {
            return Err(Error::new(format!(
                "accessor {index} has {} elements for {} vertices",
                accessor.count, vertices.stored
            )));
        }
        Ok(vertices.used.iter().map(|&vertex| accessor.at(vertex as usize).into()).collect())
    }
}
