//! `KHR_draco_mesh_compression`: a packed primitive gets plain accessors.

use std::collections::BTreeMap;

use draco_core::{DecodeLimits, DecoderBuffer, Mesh, MeshDecoder};
use gltf::json::accessor::{ComponentType, GenericComponentType, Type};
use gltf::json::mesh::{Mode, Primitive, Semantic};
use gltf::json::validation::Checked;
use gltf::json::{self, Index};
use serde::Deserialize;

use super::Reader;
use super::document::{Object, valid, within};
use super::extensions::DRACO;
use crate::error::{Error, Result};
use crate::limits;

/// Of faces or points to a packed byte. A flat, regular grid, the best case, has a few hundred.
const MOST_GROWTH: u64 = 4096;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Packing {
    buffer_view: u32,
    /// Draco's own number for each.
    attributes: BTreeMap<Checked<Semantic>, u32>,
}

impl Reader<'_> {
    pub(super) fn unpack_draco(&mut self) -> Result<()> {
        let mut meshes = std::mem::take(&mut self.document.meshes);
        let mut triangles = 0;
        for (index, mesh) in meshes.iter_mut().enumerate() {
            for primitive in &mut mesh.primitives {
                triangles += self.unpack_primitive(primitive).map_err(within("mesh", index))?;
                limits::TRIANGLES.check(triangles as u64)?;
            }
        }
        self.document.meshes = meshes;
        Ok(())
    }

    /// Says how many triangles that made.
    fn unpack_primitive(&mut self, primitive: &mut Primitive) -> Result<usize> {
        let extensions = Object(primitive.extensions.as_ref().map(|all| &all.others));
        let Some(packing) = extensions.get::<Packing>(DRACO)? else { return Ok(0) };
        if !matches!(valid(primitive.mode, "mode")?, Mode::Triangles | Mode::TriangleStrip) {
            return Ok(0);
        }
        let mesh = decode(self.view(Index::new(packing.buffer_view))?.0)?;
        for (name, accessor) in
            primitive.attributes.iter_mut().filter(|(name, _)| **name != Checked::Invalid)
        {
            let Some(&number) = packing.attributes.get(name) else { continue };
            let packed = mesh.attribute_by_unique_id(number);
            let packed = packed
                .ok_or_else(|| Error::new(format!("its Draco data has no attribute {number}")))?;
            let stated = self.document.accessor(*accessor)?;
            let kind = valid(stated.type_, "type")?;
            let full_scale = if stated.normalized {
                full_scale(valid(stated.component_type, "componentType")?.0)
            } else {
                1.0
            };
            let values = packed.read_f32s(mesh.num_points(), kind.multiplicity());
            let words = values.into_iter().map(|value| (value / full_scale).to_le_bytes());
            *accessor = self.add_accessor(words, ComponentType::F32, kind);
        }
        let corners = mesh.faces().iter().flatten().map(|corner| corner.0.to_le_bytes());
        primitive.indices = Some(self.add_accessor(corners, ComponentType::U32, Type::Scalar));
        primitive.mode = Checked::Valid(Mode::Triangles);
        Ok(mesh.num_faces())
    }

    fn add_accessor(
        &mut self,
        words: impl Iterator<Item = [u8; 4]>,
        component: ComponentType,
        kind: Type,
    ) -> Index<json::Accessor> {
        let bytes = Vec::from_iter(words.flatten());
        let view = json::buffer::View {
            buffer: Index::new(self.buffers.len() as u32),
            byte_length: bytes.len().into(),
            byte_offset: None,
            byte_stride: None,
            name: None,
            target: None,
            extensions: None,
            extras: Default::default(),
        };
        let accessor = json::Accessor {
            buffer_view: Some(Index::push(&mut self.document.buffer_views, view)),
            byte_offset: None,
            count: (bytes.len() / (4 * kind.multiplicity())).into(),
            component_type: Checked::Valid(GenericComponentType(component)),
            type_: Checked::Valid(kind),
            normalized: false,
            sparse: None,
            min: None,
            max: None,
            name: None,
            extensions: None,
            extras: Default::default(),
        };
        self.buffers.push(bytes.into());
        Index::push(&mut self.document.accessors, accessor)
    }
}

fn decode(packed: &[u8]) -> Result<Mesh> {
    let most = (MOST_GROWTH * packed.len() as u64).min(limits::TRIANGLES.most);
    let mut limits = DecodeLimits::default();
    limits.max_points = most;
    limits.max_faces = most;
    limits.max_decoded_bytes = 128 * most;
    let mut mesh = Mesh::new();
    let outcome =
        MeshDecoder::new().decode(&mut DecoderBuffer::new(packed).with_limits(limits), &mut mesh);
    outcome
        .map_err(|error| Error::new(format!("its Draco data is truncated or damaged: {error}")))?;
    Ok(mesh)
}

fn full_scale(component: ComponentType) -> f32 {
    match component {
        ComponentType::I8 => i8::MAX.into(),
        ComponentType::U8 => u8::MAX.into(),
        ComponentType::I16 => i16::MAX.into(),
        ComponentType::U16 => u16::MAX.into(),
        ComponentType::U32 | ComponentType::F32 => 1.0,
    }
}
