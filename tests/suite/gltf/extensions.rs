//! The materials' extensions, a mesh's further attributes, and the choices that a file offers.

use serde_json::{Value, json};

use super::model::{Model, SHOT, assert_near};
use super::{BLUE, GREEN, RED, glowing_quarters, glowing_with};
use crate::support::{RGB, encoded};

const LAMP: &str = "\n[[lights]]\ntype = 'point'\nposition = [0.3, 0.5, 1]\nintensity = 2";

fn lit(material: Value) -> Model {
    let lamp = json!({ "type": "point", "intensity": 2 });
    Model::square()
        .with("materials", json!([material]))
        .with_light(lamp, json!({ "translation": [0.3, 0.5, 1] }))
}

/// A grey plastic with this extension.
fn extended(name: &str, keys: Value) -> Model {
    let plastic = json!({ "baseColorFactor": [0.5, 0.5, 0.5, 1], "metallicFactor": 0, "roughnessFactor": 0.6 });
    lit(
        json!({ "pbrMetallicRoughness": plastic, "extensions": { format!("KHR_materials_{name}"): keys } }),
    )
}

#[test]
fn each_extension_is_a_key_of_the_pbr_material() {
    for (name, keys, same) in [
        (
            "sheen",
            json!({ "sheenColorFactor": [1, 0.5, 0], "sheenRoughnessFactor": 0.7 }),
            "sheen = { color = [1, 0.5, 0], roughness = 0.7 }",
        ),
        (
            "iridescence",
            json!({ "iridescenceFactor": 0.8 }),
            "iridescence = { cover = 0.8, ior = 1.3, thickness = 400 }",
        ),
        (
            "anisotropy",
            json!({ "anisotropyStrength": 0.9, "anisotropyRotation": 0.5 }),
            "brushing = { strength = 0.9, rotation = 28.64789 }",
        ),
        (
            "specular",
            json!({ "specularFactor": 0.5, "specularColorFactor": [9, 1, 0] }),
            "specular = 0.5, specular_color = [9, 1, 0]",
        ),
        (
            "diffuse_transmission",
            json!({ "diffuseTransmissionFactor": 0.3 }),
            "diffuse_transmission = 0.3",
        ),
    ] {
        let model = extended(name, keys);
        assert_eq!(model.info()["warnings"], json!([]));
        model.assert_looks_like(&format!("material = {{ type = 'pbr', color = 0.5, roughness = 0.6, multiscatter = true, {same} }}{LAMP}"));
    }
}

/// Seen and lit head-on, with an irradiance of one.
fn head_on(material: Value) -> [f32; 3] {
    let sun = json!({ "type": "directional" });
    Model::square().with("materials", json!([material])).with_light(sun, json!({})).quarters()[0]
}

#[test]
fn a_black_dielectric_reflects_head_on_what_the_specification_says() {
    let black =
        json!({ "baseColorFactor": [0, 0, 0, 1], "metallicFactor": 0, "roughnessFactor": 0.5 });
    // F D / 4, with D = 1 / (π αₜ α_b).
    let highlight = |reflectance: f32, alpha_t: f32| {
        reflectance / (4.0 * std::f32::consts::PI * alpha_t * 0.25)
    };
    // A film of n = 2 and a quarter of a wave of green reflects ((n² − 1.5) / (n² + 1.5))².
    let quarter_wave =
        json!({ "iridescenceFactor": 1, "iridescenceIor": 2, "iridescenceThicknessMaximum": 68 });
    for (name, keys, expected) in [
        (
            "specular",
            json!({ "specularFactor": 0.5, "specularColorFactor": [1, 3, 1] }),
            highlight(0.06, 0.25),
        ),
        ("anisotropy", json!({ "anisotropyStrength": 0.5 }), highlight(0.04, 0.4375)),
        (
            "pbrSpecularGlossiness",
            json!({ "diffuseFactor": [0, 0, 0, 1], "specularFactor": [0, 0.3, 0], "glossinessFactor": 0.5 }),
            highlight(0.3, 0.25),
        ),
        ("iridescence", quarter_wave, highlight(0.2066, 0.25)),
    ] {
        let found = head_on(
            json!({ "pbrMetallicRoughness": black, "extensions": { format!("KHR_materials_{name}"): keys } }),
        );
        assert_near(&[found[1]], &[expected], 0.03 * expected);
    }
}

#[test]
fn a_white_metal_of_roughness_one_returns_the_whole_sky() {
    let picture = Model::square()
        .with("materials", json!([{}]))
        .saved()
        .render("model.glb --size 8x8 --spp 1024 --filter box");
    assert!((picture.mean("G").0 - 1.0).abs() < 0.02, "{:?}", picture.mean("G"));
}

#[test]
fn a_lights_range_fades_it_out() {
    let matte = json!({ "pbrMetallicRoughness": { "metallicFactor": 0 } });
    let seen = |range: Value| {
        let lamp = json!({ "type": "point", "intensity": 1e4, "range": range });
        Model::square()
            .with("materials", json!([matte]))
            .with_light(lamp, json!({ "translation": [0, 0, 100] }))
            .quarters()[0][1]
    };
    assert_near(
        &[seen(json!(200)) / seen(Value::Null), seen(json!(99))],
        &[1.0 - 0.5f32.powi(4), 0.0],
        1e-3,
    );
}

#[test]
fn lights_in_physical_units_are_metered() {
    let exposure = |model: Model| {
        model.saved().json(&format!("model.glb --headless {SHOT} -o a.png"))["exposure"]
            .as_f64()
            .unwrap()
    };
    let sun = json!({ "type": "directional", "intensity": 100_000 });
    assert!(exposure(Model::square().with_light(sun, json!({}))) < -13.0);
    assert_eq!(exposure(Model::square()), 0.0);
}

#[test]
fn emission_is_dimmed_by_alpha_and_by_a_clear_coat() {
    let half = Model::square()
        .with("materials/0/alphaMode", json!("BLEND"))
        .with("materials/0/pbrMetallicRoughness/baseColorFactor", json!([1, 1, 1, 0.25]));
    assert_near(&half.quarters()[0], &[0.25; 3], 1e-4);
    let coated = Model::square()
        .with("materials/0/extensions/KHR_materials_clearcoat/clearcoatFactor", json!(0.5));
    assert_near(&coated.quarters()[0], &[0.98; 3], 1e-4);
}

#[test]
fn the_alpha_of_vertex_colours_is_interpolated() {
    let mut model = Model::square()
        .with("materials/0/alphaMode", json!("MASK"))
        .with("materials/0/alphaCutoff", json!(0.75));
    let colors =
        model.floats("VEC4", &[1., 1., 1., 0., 1., 1., 1., 1., 1., 1., 1., 1., 1., 1., 1., 0.]);
    let picture = model.with("primitive/attributes/COLOR_0", json!(colors)).picture();
    assert_eq!([picture.at(5, 3)[0], picture.at(6, 3)[0]], [0.0, 1.0]);
}

#[test]
fn each_texture_has_its_own_uv_set() {
    let mut model = glowing_quarters().with("materials/0/alphaMode", json!("BLEND"));
    let mirrored = model.floats("VEC2", &[1., 1., 0., 1., 0., 0., 1., 0.]);
    let model = model.with("primitive/attributes/TEXCOORD_1", json!(mirrored)).with(
        "materials/0/pbrMetallicRoughness/baseColorTexture",
        json!({ "index": 0, "texCoord": 1 }),
    );
    let expected = [[1.0 / 3.0, 0.0, 0.0], [0.0; 3], BLUE, [2.0 / 3.0; 3]];
    assert_near(model.quarters().as_flattened(), expected.as_flattened(), 1e-3);
}

/// A matte square whose normal map leans 30° along its tangent, under a sun 45° towards +x.
fn leaning(tangent: Option<[f32; 4]>, transform: Value) -> f32 {
    let material = json!({
        "pbrMetallicRoughness": { "metallicFactor": 0 },
        "extensions": { "KHR_materials_specular": { "specularFactor": 0 } },
        "normalTexture": { "index": 0, "extensions": { "KHR_texture_transform": transform } },
    });
    let (sin, cos) = std::f32::consts::FRAC_PI_8.sin_cos();
    let mut model = Model::square()
        .with_texels([[191, 128, 238, 255]; 4])
        .with("materials", json!([material]))
        .with_light(
            json!({ "type": "directional", "intensity": std::f32::consts::PI }),
            json!({ "rotation": [0, sin, 0, cos] }),
        );
    let normals = model.floats("VEC3", &[0., 0., 1.].repeat(4));
    let tangents = tangent.map(|tangent| model.floats("VEC4", &tangent.repeat(4)));
    let model = model
        .with("primitive/attributes/NORMAL", json!(normals))
        .with("primitive/attributes/TANGENT", json!(tangents));
    model.saved().render(&format!("model.glb {SHOT} --max-bounces 1")).at(1, 1)[1]
}

#[test]
fn a_normal_map_follows_the_given_tangents_or_else_its_own_image() {
    let found = [
        leaning(None, json!({})),
        leaning(Some([1., 0., 0., 1.]), json!({})),
        leaning(Some([0., 1., 0., 1.]), json!({})),
        leaning(Some([-1., 0., 0., 1.]), json!({})),
        leaning(None, json!({ "scale": [-1, 1] })),
        leaning(None, json!({ "rotation": std::f32::consts::FRAC_PI_2 })),
    ];
    // cos 15°, cos 30° cos 45° and cos 75°.
    assert_near(&found, &[0.966, 0.966, 0.612, 0.259, 0.259, 0.612], 0.01);
}

#[test]
fn the_winding_decides_which_side_is_culled() {
    let mut model = Model::square();
    let normals = model.floats("VEC3", &[0., 0., -1.].repeat(4));
    assert_eq!(model.with("primitive/attributes/NORMAL", json!(normals)).quarters()[0], [1.0; 3]);
}

#[test]
fn a_back_face_is_culled_behind_glass_too() {
    let glass = json!({
        "pbrMetallicRoughness": { "metallicFactor": 0, "roughnessFactor": 0 },
        "extensions": { "KHR_materials_transmission": { "transmissionFactor": 1 } },
    });
    let black = json!({ "pbrMetallicRoughness": { "baseColorFactor": [0, 0, 0, 1] } });
    let model = Model::square()
        .with("materials", json!([glass, black]))
        .with("meshes/1", json!({ "primitives": [{ "attributes": { "POSITION": 0 }, "indices": 2, "material": 1 }] }))
        .with("nodes/2", json!({ "mesh": 1, "translation": [0, 0, -1], "rotation": [0, 1, 0, 0] }))
        .with("scenes/0/nodes/2", json!(2));
    model
        .saved()
        .render("model.glb --size 8x8 --spp 64 --filter box")
        .assert_mean_is([1.0; 3], "the sky");
}

#[test]
fn a_hidden_node_hides_its_children() {
    let hidden =
        json!({ "children": [0], "extensions": { "KHR_node_visibility": { "visible": false } } });
    let model =
        Model::square().with("nodes/2", hidden).with("scenes", json!([{ "nodes": [1, 2] }]));
    assert_eq!(model.info()["triangles"], json!(0));
}

#[test]
fn a_variant_and_a_camera_are_chosen_by_name_or_number() {
    let model = Model::square()
        .with("materials", json!([{ "emissiveFactor": RED }, { "emissiveFactor": GREEN }, { "emissiveFactor": BLUE }]))
        .with("extensions/KHR_materials_variants/variants", json!([{ "name": "Moss" }, { "name": "Sea" }, { "name": "Plain" }]))
        .with("primitive/extensions/KHR_materials_variants/mappings", json!([{ "material": 2, "variants": [1] }, { "material": 1, "variants": [0] }]))
        .with("nodes/2", json!({ "name": "Aside", "camera": 0, "translation": [9, 0, 4] }))
        .with("scenes/0/nodes/2", json!(2));
    let info = model.info();
    assert_eq!(
        (&info["variants"], &info["cameras"]),
        (&json!(["Moss", "Sea", "Plain"]), &json!(["0", "Aside"]))
    );
    let folder = model.saved();
    for (options, expected) in [
        ("", RED),
        ("--variant Plain", RED),
        ("--variant 1", BLUE),
        ("--camera Aside", [0.0; 3]),
        ("--variant moss", GREEN),
    ] {
        assert_eq!(
            folder.render(&format!("model.glb {SHOT} {options}")).at(3, 3),
            expected,
            "{options}"
        );
    }
    folder
        .run(&format!("model.glb {SHOT} --headless --resume --variant Sea -o out.exr"))
        .refused(&["variant", "Moss"]);
    folder.run("info model.glb --variant Mos").refused(&["model.glb", "Moss"]);
}

#[test]
fn a_webp_image_is_a_textures_source() {
    let texels = [[255, 0, 0], [0, 255, 0], [0, 0, 255], [255; 3]].concat();
    let webp = encoded(image::RgbImage::from_raw(2, 2, texels).unwrap(), image::ImageFormat::WebP);
    let picture =
        glowing_with("EXT_texture_webp", "a.webp", &webp).render(&format!("model.glb {SHOT}"));
    picture.assert_equals(&glowing_quarters().picture(), &RGB, 1e-6);
}
