//! Warnings and refusals.

use serde_json::{Value, json};

use super::{Model, glowing_quarters};
use crate::support::Folder;

#[test]
fn each_thing_left_out_is_named_once() {
    let lines = json!({ "attributes": { "POSITION": 0 }, "mode": 1 });
    let info = glowing_quarters()
        .with("extensionsUsed", json!(["EXT_materials_glitter"]))
        .with("materials/0/extensions/EXT_materials_glitter", json!({}))
        .with("images", json!([{ "uri": "%FF.png" }]))
        .with("animations", json!([{}]))
        .with("primitive/attributes/_CUSTOM", json!(0))
        .with("meshes/0/primitives/1", lines.clone())
        .with("meshes/0/primitives/2", lines)
        .info();
    for word in ["EXT_materials_glitter", ".png", "animations", "lines"] {
        assert_eq!(info["warnings"].to_string().matches(word).count(), 1, "{word}: {info}");
    }
}

#[test]
fn an_index_may_have_a_decimal_point_and_a_spot_a_scale_of_zero() {
    let floating = glowing_quarters()
        .with("nodes/0/mesh", json!(0.0))
        .with("materials/0/emissiveTexture/index", json!(0.0))
        .with_light(json!({ "type": "spot", "spot": {} }), json!({ "scale": [0, 0, 0] }));
    assert_eq!(floating.quarters(), glowing_quarters().quarters());
    assert!(floating.info()["warnings"].to_string().contains("scale of zero"));
}

#[test]
fn a_broken_model_is_refused_with_its_cause() {
    let unstored = json!({ "type": "VEC3", "componentType": 5126, "count": 4_000_000_000u64 });
    for (path, value, cause) in [
        ("asset/version", json!("1.0"), "version \"1.0\""),
        ("extensionsRequired", json!(["EXT_texture_avif"]), "EXT_texture_avif"),
        ("nodes/0/children", json!([0]), "cycle"),
        ("nodes/0/children", json!([7]), "node 7 is out of range"),
        ("nodes/0/mesh", json!(7), "mesh 7 is out of range"),
        ("nodes/0/scale", json!([1e39, 1, 1]), "not finite"),
        ("primitive/material", json!(7), "material 7 is out of range"),
        ("primitive/attributes/POSITION", json!(7), "accessor 7 is out of range"),
        ("primitive/mode", json!(9), "`mode`"),
        ("accessors/0/count", json!(3), "vertex index 3 is out of range"),
        ("accessors/0/count", json!(u64::MAX), "claims"),
        ("accessors/0", unstored, "more than the file holds"),
        ("accessors/0/type", json!("VEC2"), "components"),
        ("accessors/1/count", json!(3), "3 elements for 4 vertices"),
        ("bufferViews/0/byteOffset", json!(u64::MAX), "claims"),
        ("materials/0/emissiveFactor", json!("bright"), "`emissiveFactor`"),
        ("materials/0/alphaMode", json!("BLENDED"), "did you mean \"BLEND\""),
        ("cameras/0/type", json!("perspective"), "projection"),
    ] {
        Model::square()
            .with(path, value)
            .saved()
            .run("info model.glb")
            .refused(&["model.glb", cause]);
    }
}

#[test]
fn a_damaged_file_is_refused_with_its_name_and_line() {
    let model = Model::square();
    let folder = Folder::new();
    folder
        .write("syntax.gltf", "{\n\"asset\": {\"version\": \"2.0\"},\n\"nodes\": [,]\n}")
        .write("short.glb", &model.glb()[..100])
        .write("lost.gltf", model.text(Some("lost.bin")))
        .write("cut.gltf", model.text(Some("cut.bin")))
        .write("cut.bin", &model.buffer[..20]);
    folder.run("info syntax.gltf").refused(&["syntax.gltf:3:"]);
    folder.run("info short.glb").refused(&["short.glb", "truncated"]);
    folder.run("info lost.gltf").refused(&["lost.gltf", "lost.bin"]);
    folder.run("info cut.gltf").refused(&["cut.bin", "truncated"]);
}

/// The JSON pointer of every value within `value`.
fn pointers(value: &Value, at: &str) -> Vec<String> {
    let parts: Vec<(String, &Value)> = match value {
        Value::Array(list) => (0..).map(|index: usize| index.to_string()).zip(list).collect(),
        Value::Object(map) => map.keys().cloned().zip(map.values()).collect(),
        _ => Vec::new(),
    };
    let below = parts.iter().flat_map(|(key, part)| pointers(part, &format!("{at}/{key}")));
    below.chain((!at.is_empty()).then(|| at.to_owned())).collect()
}

#[test]
fn no_single_wrong_value_or_cut_causes_a_panic() {
    let model = glowing_quarters().with_light(json!({ "type": "spot", "spot": {} }), json!({}));
    let folder = Folder::new();
    let load = |bytes: &[u8]| {
        let path = folder.write("model.glb", bytes).path("model.glb");
        lucerna::Description::load(path).and_then(lucerna::Description::build).is_ok()
    };
    assert!(load(&model.glb()));
    for pointer in pointers(&model.json, "") {
        for value in json!([0, 1, 3, -1, 5125, u32::MAX, u64::MAX, 1e39, "MAT4", [], {}, null])
            .as_array()
            .unwrap()
        {
            let mut broken = model.clone();
            *broken.json.pointer_mut(&pointer).unwrap() = value.clone();
            load(&broken.glb());
        }
    }
    let whole = model.glb();
    assert!((0..whole.len()).step_by(7).all(|length| !load(&whole[..length])));
}
