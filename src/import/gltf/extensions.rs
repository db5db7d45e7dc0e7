//! Which extensions are read, and what becomes of the others.

use super::Reader;
use super::document::Object;
use crate::error::{Error, Result};

const KNOWN: [&str; 14] = [
    "EXT_mesh_gpu_instancing",
    "KHR_lights_punctual",
    "KHR_materials_clearcoat",
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_specular",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_materials_volume",
    "KHR_mesh_quantization",
    "KHR_texture_transform",
    // These only say who made the file.
    "KHR_xmp",
    "KHR_xmp_json_ld",
];

impl Reader<'_> {
    /// Refuses an unknown extension that the file requires, and warns of one that it only uses.
    pub(super) fn check_extensions(&self) -> Result<()> {
        let (document, is_unknown) = (&self.document, |name: &&String| !KNOWN.contains(&&name[..]));
        if let Some(name) = document.extensions_required.iter().find(is_unknown) {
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
        "KHR_draco_mesh_compression" => "Draco compression",
        "EXT_meshopt_compression" | "KHR_meshopt_compression" => "meshopt compression",
        "KHR_texture_basisu" => "KTX2 textures",
        "EXT_texture_webp" => "WebP textures",
        _ => "that extension",
    }
}
