//! The ids and manifests of Cryptomatte, by its specification 1.2.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::sync::Arc;

use crate::scene::{Names, World};

/// The layers' names, for objects and for materials.
pub(super) const TYPES: [&str; 2] = ["CryptoObject", "CryptoMaterial"];

/// The bits of a name's float. The exponent is kept off its ends, where numbers are not normal.
fn id(name: &str) -> u32 {
    let hash = murmur3::murmur3_32_of_slice(name.as_bytes(), 0);
    if matches!(hash >> 23 & 255, 0 | 255) { hash ^ 1 << 23 } else { hash }
}

/// For each surface: its object's, and its material's.
pub(super) fn ids(world: &World) -> Vec<[u32; 2]> {
    let of_surfaces = |names: &Names| {
        let ids = Vec::from_iter(names.all.iter().map(|name| id(name)));
        Vec::from_iter(names.of_surfaces.iter().map(|&name| ids[name as usize]))
    };
    let [objects, materials] = [world.shape_names(), world.material_names()].map(of_surfaces);
    objects.into_iter().zip(materials).map(Into::into).collect()
}

/// An EXR header's entries.
pub(super) fn attributes(world: &World) -> BTreeMap<String, String> {
    let entries = |(kind, names): (&str, &Names)| {
        let key = format!("cryptomatte/{:07x}", id(kind) >> 4);
        let values = [
            ("name", kind.into()),
            ("hash", "MurmurHash3_32".into()),
            ("conversion", "uint32_to_float32".into()),
            ("manifest", manifest(&names.all)),
        ];
        values.map(|(name, value)| (format!("{key}/{name}"), value))
    };
    TYPES.into_iter().zip([world.shape_names(), world.material_names()]).flat_map(entries).collect()
}

/// JSON, with all beyond ASCII escaped, since readers disagree on a header's encoding.
fn manifest(names: &[Arc<str>]) -> String {
    let entries = names.iter().map(|name| (name.to_string(), format!("{:08x}", id(name)).into()));
    let mut escaped = String::new();
    for unit in serde_json::Value::Object(entries.collect()).to_string().encode_utf16() {
        match u8::try_from(unit) {
            Ok(letter @ ..128) => escaped.push(letter.into()),
            _ => _ = write!(escaped, "\\u{unit:04x}"),
        }
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From the unit tests of Psyop's reference implementation.
    #[test]
    fn names_hash_to_the_published_floats() {
        let published = [
            ("hello", 6.070_562_710_24e-17),
            ("cube", -4.084_619_125_19e15),
            ("sphere", 2.790_186_043_83e15),
            ("plane", 3.665_576_175_93e-11),
            ("равнина", -1.319_263_121_24e-25),
            ("mädchen", 6.236_129_821_16e25_f64),
        ];
        for (name, float) in published {
            assert_eq!(f32::from_bits(id(name)), float as f32, "{name}");
        }
    }

    #[test]
    fn a_manifest_is_ascii_and_reads_back_to_its_names() {
        let text = manifest(&["a \"b\"\n".into(), "mädchen 🕯".into()]);
        let read: BTreeMap<String, String> = serde_json::from_str(&text).unwrap();
        assert!(text.is_ascii());
        assert_eq!(Vec::from_iter(read.keys()), ["a \"b\"\n", "mädchen 🕯"]);
    }
}
