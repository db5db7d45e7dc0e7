//! `KHR_materials_variants`: sets of materials that a model can wear.

use gltf::json::Index;
use serde::Deserialize;

use super::document::{Document, Object};
use crate::error::Result;
use crate::import::options::choose;

const EXTENSION: &str = "KHR_materials_variants";

#[derive(Deserialize)]
struct Variant {
    name: Option<String>,
}

/// The material that a primitive wears in some variants.
#[derive(Deserialize)]
struct Mapping {
    material: u32,
    variants: Vec<usize>,
}

impl Document {
    /// Dresses the primitives in the variant that is `wanted`, and gives the names of all.
    pub fn choose_variant(&mut self, wanted: Option<&str>) -> Result<Vec<String>> {
        let variants: Option<Vec<Variant>> =
            Object(Some(&self.extensions.others)).child(EXTENSION).get("variants")?;
        let name = |(number, variant): (usize, Variant)| variant.name.unwrap_or(number.to_string());
        let names = Vec::from_iter(variants.into_iter().flatten().enumerate().map(name));
        let Some(wanted) = wanted else { return Ok(names) };
        let chosen = choose("variant", wanted, &names)?;
        for primitive in self.meshes.iter_mut().flat_map(|mesh| &mut mesh.primitives) {
            let extensions = Object(primitive.extensions.as_ref().map(|all| &all.others));
            let mappings: Option<Vec<Mapping>> = extensions.child(EXTENSION).get("mappings")?;
            let worn =
                mappings.into_iter().flatten().find(|mapping| mapping.variants.contains(&chosen));
            primitive.material =
                worn.map(|mapping| Index::new(mapping.material)).or(primitive.material);
        }
        Ok(names)
    }
}
