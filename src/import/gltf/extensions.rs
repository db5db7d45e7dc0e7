//! Which extensions are read, and what becomes of the others.

use super::Reader;
use super::document::Object;
use crate::error::{Error, Result};

pub(super) const DRACO: &str = "KHR_draco_mesh_compression";
pub(super) const MESHOPT: [&str; 2] = ["EXT_meshopt_compression", "KHR_meshopt_compression"];
pub(super) const KTX2: &str = "KHR_texture_basisu";
pub(super) const WEBP: &str = "EXT_texture_webp";

/// Those that are read with the feature `packed-gltf`.
const PACKED: [&str; 4] = [DRACO, MESHOPT[0], MESHOPT[1], KTX2];

const KNOWN: [&str; 23] = [
    "EXT_mesh_gpu_instancing",
    WEBP,
    "KHR_lights_punctual",
    "KHR_materials_anisotropy",
    "KHR_materials_clearcoat",
    "KHR_materials_diffuse_transmission",
    "KHR_materials_dispersion",
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_iridescence",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_sheen",
    "KHR_materials_specular",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_materials_variants",
    "KHR_materials_volume",
    "KHR_materials_volume_scatter",
    "KHR_mesh_quantization",
    "KHR_node_visibility",
    "KHR_texture_transform",
    // These only say who made the file.
    "KHR_xmp",
    "KHR_xmp_json_ld",
];

/// These change nothing in a model at rest, so they are ignored even where they are required.
const OF_MOTION: [&str; 4] = [
    "KHR_animation_pointer",
    "KHR_interactivity",
    "KHR_node_hoverability",
    "KHR_node_selectability",
];

pub(super) fn is_read(name: &str) -> bool {
    KNOWN.contains(&name) || cfg!(feature = "packed-gltf") && PACKED.contains(&name)
}

impl Reader<'_> {
    /// Refuses an unknown extension that the file requires, and warns of one that it only uses.
    pub(super) fn check_extensions(&self) -> Result<()> {
        let document = &self.document;
        let is_unknown = |name: &&String| !is_read(name);
        let is_needed = |name: &&String| !OF_MOTION.contains(&name.as_str());
        if let Some(name) = document.extensions_required.iter().filter(is_needed).find(is_unknown) {
            return Err(Error::new(format!(
                "the file requires the extension {name:?}, which Lucerna does not read; \
                 export it without {}",
                purpose(name)
            )));
        }
        // Not every exporter declares the extensions that its materials use.
        let of_materials = document
            .materials
            .iter()
            .filter_map(|material| Object(Some(material)).child("extensions").0)
            .flat_map(|extensions| extensions.keys());
        for name in document.extensions_used.iter().chain(of_materials).filter(is_unknown) {
            self.warn(format!("the extension {name:?} is ignored"));
        }
        Ok(())
    }
}

/// What an exporter's options call an extension.
fn purpose(name: &str) -> &'static str {
    match name {
        DRACO => "Draco compression",
        KTX2 => "KTX2 textures",
        _ if MESHOPT.contains(&name) => "meshopt compression",
        _ => "that extension",
    }
}
