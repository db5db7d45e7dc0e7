//! glTF files, written here, against closed forms and against the same scenes in TOML.

mod animation;
mod extensions;
mod faults;
mod model;
#[cfg(feature = "packed-gltf")]
mod packed;

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2};

use base64::Engine;
use serde_json::{Value, json};

use crate::support::{Folder, RGB};
use model::{Model, SHOT, assert_near};

const RED: [f32; 3] = [1.0, 0.0, 0.0];
const GREEN: [f32; 3] = [0.0, 1.0, 0.0];
const BLUE: [f32; 3] = [0.0, 0.0, 1.0];

fn glowing_quarters() -> Model {
    Model::square().with_quarters().with("materials/0/emissiveTexture", json!({ "index": 0 }))
}

/// That square, saved with an image beside it that is its texture's source by this extension.
fn glowing_with(extension: &str, name: &str, image: &[u8]) -> Folder {
    let texture = json!({ "sampler": 0, "extensions": { extension: { "source": 0 } } });
    let folder = glowing_quarters()
        .with("extensionsRequired", json!([extension]))
        .with("images", json!([{ "uri": name }]))
        .with("textures", json!([texture]))
        .saved();
    folder.write(name, image);
    folder
}

#[test]
fn every_packaging_gives_the_same_picture() {
    let model = glowing_quarters();
    let folder = Folder::new();
    let data = base64::engine::general_purpose::STANDARD.encode(&model.buffer);
    let beside = model.text(Some("my%20data.bin"));
    let wide: Vec<u8> =
        format!("\u{feff}{beside}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    folder
        .write("my data.bin", &model.buffer)
        .write("beside.gltf", &beside)
        .write("marked.GLTF", format!("\u{feff}{beside}"))
        .write("wide.gltf", wide)
        .write(
            "data.gltf",
            model.text(Some(&format!("data:application/gltf-buffer;base64,{data}"))),
        );
    let expected = model.picture();
    for name in ["beside.gltf", "marked.GLTF", "wide.gltf", "data.gltf"] {
        folder.render(&format!("{name} {SHOT}")).assert_equals(&expected, &RGB, 0.0);
    }
}

#[test]
fn strips_fans_and_sparse_or_quantised_positions_make_the_same_square() {
    let unindexed = || Model::square().with("primitive/indices", Value::Null);
    let fan = unindexed().with("primitive/mode", json!(6));
    let mut strip = Model::square().with("primitive/mode", json!(5));
    let order = strip.accessor("SCALAR", 5121, 4, &[0, 1, 3, 2]);
    let sparse = json!({
        "count": 4, "indices": { "bufferView": order, "componentType": 5121 }, "values": { "bufferView": 4 },
    });
    let mut scattered = strip.clone().with("primitive/mode", json!(4));
    scattered.floats("VEC3", &[-1., -1., 0., 1., -1., 0., -1., 1., 0., 1., 1., 0.]);
    let mut quantised = Model::square();
    let bytes = quantised.accessor(
        "VEC3",
        5120,
        4,
        &[128, 129, 0, 9, 127, 129, 0, 9, 127, 127, 0, 9, 129, 127, 0, 9],
    );
    for model in [
        fan,
        strip.with("primitive/indices", json!(order)),
        scattered.with("accessors/0/bufferView", Value::Null).with("accessors/0/sparse", sparse),
        quantised
            .with("primitive/attributes/POSITION", json!(bytes))
            .with("accessors/3/normalized", json!(true))
            .with("bufferViews/3/byteStride", json!(4)),
    ] {
        model.assert_bounds([[-1., -1., 0.], [1., 1., 0.]]);
        model.assert_looks_like("material = { type = 'diffuse', color = 0 }\nemission = 1");
    }
}

#[test]
fn transforms_compose_from_the_leaf_to_the_root_of_the_default_scene() {
    let quarter_turn = json!([0, 0, FRAC_1_SQRT_2, FRAC_1_SQRT_2]);
    let nodes = json!([
        { "mesh": 0, "scale": [2, 1, 1], "rotation": quarter_turn, "translation": [1, 0, 0] },
        { "children": [0], "matrix": [3, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 5, 1] },
        { "mesh": 0 },
    ]);
    Model::square()
        .with("nodes", nodes)
        .with("scenes", json!([{ "nodes": [2] }, { "nodes": [1] }, {}]))
        .with("scene", json!(1))
        .assert_bounds([[0., -2., 5.], [6., 2., 5.]]);
}

#[test]
fn a_long_chain_of_nodes_instances_one_mesh() {
    let link = |node: usize| json!({ "mesh": 0, "children": Vec::from_iter((node < 4999).then_some(node + 1)), "translation": [0, 0, 1] });
    let mut model =
        Model::square().with("nodes", (0..5000).map(link).collect()).with("scenes", Value::Null);
    let twice = model.accessor("SCALAR", 5121, 12, &[0, 1, 2, 0, 2, 3].repeat(2));
    let info = model.with("primitive/indices", json!(twice)).with("materials", json!([{}])).info();
    assert_eq!((&info["instances"], &info["materials"]), (&json!(5000), &json!(1)));
}

#[test]
fn gpu_instances_lie_in_their_nodes_space() {
    let mut model = Model::square().with("nodes/0/scale", json!([2, 2, 2]));
    let offsets = model.floats("VEC3", &[0., 0., 0., 3., 0., 1.]);
    model
        .with("nodes/0/extensions/EXT_mesh_gpu_instancing/attributes/TRANSLATION", json!(offsets))
        .assert_bounds([[-2., -2., 0.], [8., 2., 2.]]);
}

#[test]
fn the_rest_pose_has_default_weights_and_unanimated_joints() {
    let mut model = Model::square();
    let lift = model.floats("VEC3", &[0., 0., 2.].repeat(4));
    let joints = model.accessor("VEC4", 5121, 4, &[0, 1, 0, 0].repeat(4));
    let weights = model.floats("VEC4", &[0.75, 0.25, 0., 0.].repeat(4));
    let morphed = model
        .with("primitive/targets", json!([{ "POSITION": lift }]))
        .with("meshes/0/weights", json!([0.5]));
    morphed.assert_bounds([[-1., -1., 1.], [1., 1., 1.]]);
    morphed
        .with("nodes/0/weights", json!([1]))
        .with("nodes/0/translation", json!([100, 0, 0]))
        .with("nodes/0/skin", json!(0))
        .with("nodes/2", json!({ "translation": [8, 0, 0] }))
        .with("skins", json!([{ "joints": [1, 2] }]))
        .with("primitive/attributes/JOINTS_0", json!(joints))
        .with("primitive/attributes/WEIGHTS_0", json!(weights))
        .assert_bounds([[1., -1., 5.], [3., 1., 5.]]);
}

#[test]
fn a_perspective_camera_spans_its_vertical_angle_and_shapes_the_picture() {
    let view = json!({ "yfov": 2.0 * 0.5f64.atan(), "aspectRatio": 2, "znear": 0.1 });
    let model =
        Model::square().with("cameras", json!([{ "type": "perspective", "perspective": view }]));
    assert_eq!((&model.info()["width"], &model.info()["height"]), (&json!(800), &json!(400)));
    assert_near(&[model.picture().mean("R").0 as f32], &[0.25], 1e-3);
}

#[test]
fn textures_start_at_the_top_left_and_follow_their_transform() {
    assert_eq!(glowing_quarters().quarters(), [RED, GREEN, BLUE, [1.0; 3]]);
    let moved = |transform| {
        glowing_quarters()
            .with("materials/0/emissiveTexture/extensions/KHR_texture_transform", transform)
    };
    assert_eq!(moved(json!({ "scale": [1, 0.5] })).quarters(), [RED, GREEN, RED, GREEN]);
    // (u, v) becomes (v, 1 − u).
    let turned = moved(json!({ "rotation": FRAC_PI_2, "offset": [0, 1] }));
    assert_eq!(turned.quarters(), [BLUE, RED, [1.0; 3], GREEN]);
    let clamped = moved(json!({ "offset": [-1, 0] })).with("samplers/0/wrapS", json!(33071));
    assert_eq!(clamped.quarters(), [RED, RED, BLUE, BLUE]);

    let mut second_set = glowing_quarters().with("materials/0/emissiveTexture/texCoord", json!(1));
    let uvs = second_set.floats("VEC2", &[0.75, 0.25].repeat(4));
    assert_eq!(
        second_set.with("primitive/attributes/TEXCOORD_1", json!(uvs)).quarters(),
        [GREEN; 4]
    );
}

#[test]
fn alpha_modes_let_through_what_they_should() {
    let lamp = json!({ "attributes": { "POSITION": 0 }, "indices": 2, "material": 1 });
    let veil = json!({ "baseColorFactor": [0, 0, 0, 0.75], "baseColorTexture": { "index": 0 } });
    let model = Model::square()
        .with_quarters()
        .with("materials/0", json!({ "pbrMetallicRoughness": veil }))
        .with("meshes/1", json!({ "primitives": [lamp] }))
        .with("nodes/2", json!({ "mesh": 1, "translation": [0, 0, -1] }))
        .with("materials/1/pbrMetallicRoughness/baseColorFactor", json!([0, 0, 0, 1]))
        .with("scenes", Value::Null);
    for (mode, expected) in
        [("OPAQUE", [0.0; 4]), ("MASK", [1.0, 1.0, 1.0, 0.0]), ("BLEND", [1.0, 0.75, 0.5, 0.25])]
    {
        let model = model.clone().with("materials/0/alphaMode", json!(mode));
        let seen = model.with("materials/0/alphaCutoff", json!(0.6)).quarters();
        assert_near(&seen.map(|color| color[0]), &expected, 0.07);
    }
}

#[test]
fn a_mirrored_lamp_keeps_its_front_and_only_a_double_sided_one_glows_behind() {
    let strength = "materials/0/extensions/KHR_materials_emissive_strength/emissiveStrength";
    let lamp = |scale| Model::square().with(strength, json!(3)).with("nodes/0/scale", scale);
    assert_eq!(lamp(json!([-1, 1, 1])).quarters(), [[3.0; 3]; 4]);
    assert_eq!(lamp(json!([1, 1, -1])).quarters(), [[0.0; 3]; 4]);
    let both_sides = lamp(json!([1, 1, -1])).with("materials/0/doubleSided", json!(true));
    assert_eq!(both_sides.quarters(), [[3.0; 3]; 4]);
}

#[test]
fn candela_and_lux_are_taken_one_to_one() {
    let bare = || Model::square().with("materials", json!([{}]));
    let (above, plain) = (
        json!({ "translation": [0, 0, 2] }),
        "material = { type = 'pbr', color = 1, metallic = 1, roughness = 1, multiscatter = true }",
    );
    let cone =
        json!({ "innerConeAngle": 10f64.to_radians(), "outerConeAngle": 40f64.to_radians() });
    for (light, twin) in [
        (
            json!({ "type": "point", "intensity": 5 }),
            "type = 'point'\nposition = [0, 0, 2]\nintensity = 5",
        ),
        (
            json!({ "type": "directional", "intensity": 2, "color": [1, 0.5, 0] }),
            "type = 'directional'\ndirection = [0, 0, -1]\nirradiance = [2, 1, 0]",
        ),
        (
            json!({ "type": "spot", "spot": cone }),
            "type = 'spot'\nposition = [0, 0, 2]\ndirection = [0, 0, -1]\nintensity = 1\n\
             inner_angle = 10\nangle = 40\nfalloff = 'squared'",
        ),
    ] {
        bare()
            .with_light(light, above.clone())
            .assert_looks_like(&format!("{plain}\n[[lights]]\n{twin}"));
    }
}

#[test]
fn materials_equal_their_toml_twins() {
    const SUN: &str = "[[lights]]\ntype = 'directional'\ndirection = [0, -1, -1]";
    let eighth_turn =
        json!({ "rotation": [-(22.5f64.to_radians().sin()), 0, 0, 22.5f64.to_radians().cos()] });
    let mut sunlit = Model::square()
        .with_texels([[51, 204, 230, 255]; 4])
        .with_light(json!({ "type": "directional" }), eighth_turn);
    let colors = sunlit.floats("VEC3", &[1.0, 0.5, 0.25].repeat(4));
    let sunlit = sunlit.with("primitive/attributes/COLOR_0", json!(colors));
    let (map, dull) =
        (json!({ "index": 0 }), json!({ "metallicFactor": 0, "roughnessFactor": 0.5 }));
    for (material, twin) in [
        (
            json!({ "pbrMetallicRoughness": { "metallicRoughnessTexture": map, "roughnessFactor": 0.5 } }),
            "metallic = 0.90196, roughness = 0.4",
        ),
        (
            json!({ "pbrMetallicRoughness": dull, "normalTexture": map }),
            "normal_map = [0.2, 0.8, 0.90196]",
        ),
        (
            json!({ "pbrMetallicRoughness": dull, "extensions": {
                "KHR_materials_clearcoat": { "clearcoatFactor": 0.8, "clearcoatRoughnessFactor": 0.6 },
            } }),
            "varnish = { cover = 0.8, roughness = 0.36, multiscatter = true }",
        ),
        (
            json!({ "pbrMetallicRoughness": dull, "extensions": {
                "KHR_materials_transmission": { "transmissionFactor": 0.5 },
                "KHR_materials_ior": { "ior": 1.8 },
                "KHR_materials_volume": { "thicknessFactor": 1 },
            } }),
            "transmission = 0.5, ior = 1.8, absorption = 0",
        ),
    ] {
        sunlit.clone().with("materials", json!([material])).assert_looks_like(&format!(
            "material = {{ type = 'pbr', color = [1, 0.5, 0.25], multiscatter = true, {twin} }}\n{SUN}"
        ));
    }
}

#[test]
fn a_volume_that_scatters_all_that_it_takes_loses_no_light() {
    let wax = json!({ "pbrMetallicRoughness": { "metallicFactor": 0, "roughnessFactor": 0 }, "extensions": {
        "KHR_materials_transmission": { "transmissionFactor": 1 },
        "KHR_materials_volume": { "thicknessFactor": 1, "attenuationDistance": 1, "attenuationColor": [0.2, 0.3, 0.4] },
        "KHR_materials_volume_scatter": { "multiscatterColor": [1, 1, 1] },
    } });
    let corners = [1.0, 1.0, 1.0, 1.0, -1.0, -1.0, -1.0, 1.0, -1.0, -1.0, -1.0, 1.0];
    let mut model = Model::square().with("materials/0", wax);
    let (positions, indices) = (
        model.floats("VEC3", &corners),
        model.accessor("SCALAR", 5121, 12, &[0, 1, 2, 0, 3, 1, 0, 2, 3, 1, 3, 2]),
    );
    let solid =
        json!({ "attributes": { "POSITION": positions }, "indices": indices, "material": 0 });
    let model = model.with("meshes/0", json!({ "primitives": [solid] }));
    let folder = model.saved();
    folder
        .render("model.glb --sky uniform --size 16x16 --spp 256")
        .assert_mean_is([1.0; 3], "a furnace");
}

#[test]
fn a_volume_leaves_its_attenuation_colour_after_its_attenuation_distance() {
    let glass = json!({ "pbrMetallicRoughness": { "metallicFactor": 0, "roughnessFactor": 0 }, "extensions": {
        "KHR_materials_transmission": { "transmissionFactor": 1 },
        "KHR_materials_ior": { "ior": 1 },
        "KHR_materials_volume": { "thicknessFactor": 1, "attenuationDistance": 1, "attenuationColor": [1, 0.5, 0.8] },
    } });
    let lamp = json!({ "attributes": { "POSITION": 0 }, "indices": 2, "material": 1 });
    let model = Model::square()
        .with("materials/0", glass)
        .with("materials/1/pbrMetallicRoughness/baseColorFactor", json!([0, 0, 0, 1]))
        .with("meshes/1", json!({ "primitives": [lamp] }))
        .with("nodes/2", json!({ "mesh": 1, "translation": [0, 0, -2] }))
        .with("scenes", Value::Null);
    assert_near(&model.quarters()[0], &[1.0, 0.25, 0.64], 1e-3);
}

#[test]
fn the_camera_sees_through_the_back_of_a_single_sided_surface() {
    let grey = json!({ "pbrMetallicRoughness": { "baseColorFactor": [0.5, 0.5, 0.5, 1] } });
    let turned =
        Model::square().with("materials", json!([grey])).with("nodes/0/scale", json!([1, 1, -1]));
    let under_a_sky =
        |model: &Model| model.saved().render("model.glb --size 8x8 --spp 16").at(4, 4)[0];
    assert_eq!(under_a_sky(&turned), 1.0);
    assert!(under_a_sky(&turned.with("materials/0/doubleSided", json!(true))) < 0.9);
}
