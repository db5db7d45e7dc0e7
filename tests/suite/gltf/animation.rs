//! glTF's clips, against the formulas of its specification.

use std::f32::consts::FRAC_1_SQRT_2;

use serde_json::{Value, json};

use super::model::{Model, SHOT, assert_near};
use crate::blur::assert_blur_is_the_mean_of_stills;

impl Model {
    /// Adds a clip with one channel, whose keys are at 1 s and 3 s. `width` is that of its values.
    fn with_clip(
        mut self,
        (node, path): (usize, &str),
        interpolation: &str,
        width: usize,
        values: &[f32],
    ) -> Self {
        let input = self.floats("SCALAR", &[1.0, 3.0]);
        let output = self.floats(["SCALAR", "VEC2", "VEC3", "VEC4"][width - 1], values);
        let mut clips = self.json["animations"].as_array().cloned().unwrap_or_default();
        clips.push(json!({
            "name": format!("{path}-{}", clips.len()),
            "samplers": [{ "input": input, "output": output, "interpolation": interpolation }],
            "channels": [{ "sampler": 0, "target": { "node": node, "path": path } }],
        }));
        self.with("animations", Value::Array(clips))
    }

    /// With two frames to a second.
    #[track_caller]
    fn assert_bounds_at(&self, options: &str, expected: [[f32; 3]; 2]) {
        self.assert_bounds_with(&format!("--fps 2 {options}"), expected);
    }
}

fn square_at(z: f32) -> [[f32; 3]; 2] {
    [[-1.0, -1.0, z], [1.0, 1.0, z]]
}

const RISING: [f32; 6] = [0., 0., 1., 0., 0., 5.];

#[test]
fn each_interpolation_follows_its_formula_and_no_frame_means_the_rest_pose() {
    let moving = |interpolation, values: &[f32]| {
        Model::square().with_clip((0, "translation"), interpolation, 3, values)
    };
    let linear = moving("LINEAR", &RISING);
    for (options, z) in [("", 0.0), ("--frame 0", 1.0), ("--frame 3", 2.0), ("--frame 99", 5.0)] {
        linear.assert_bounds_at(options, square_at(z));
    }
    moving("STEP", &RISING).assert_bounds_at("--frame 5", square_at(1.0));
    // Halfway: the mean of the values, and an eighth of the two seconds times the difference of the slopes.
    let cubic = [99., 1., 8., -4., 5., 99.].map(|z| [0., 0., z]);
    moving("CUBICSPLINE", cubic.as_flattened()).assert_bounds_at("--frame 4", square_at(3.0 + 3.0));
}

#[test]
fn a_rotation_takes_the_short_arc_at_an_even_speed() {
    // To 90° about y, by the quaternion that points the long way.
    let quaternions = [0., 0., 0., 1., 0., -FRAC_1_SQRT_2, 0., -FRAC_1_SQRT_2];
    let (sin, cos) = 22.5f32.to_radians().sin_cos();
    let turning = Model::square().with_clip((0, "rotation"), "LINEAR", 4, &quaternions);
    turning.assert_bounds_at("--frame 3", [[-cos, -1.0, -sin], [cos, 1.0, sin]]);
}

#[test]
fn morph_targets_and_a_skin_of_two_sets_follow_their_channels() {
    let mut model = Model::square();
    let targets =
        [2.0, 8.0].map(|z| json!({ "POSITION": model.floats("VEC3", &[0., 0., z].repeat(4)) }));
    let slots = [0, 1].map(|slot| model.accessor("VEC4", 5121, 4, &[slot, 0, 0, 0].repeat(4)));
    let weights = [0.75, 0.25].map(|weight| model.floats("VEC4", &[weight, 0., 0., 0.].repeat(4)));
    let morphing = model.with("primitive/targets", json!(targets)).with_clip(
        (0, "weights"),
        "LINEAR",
        1,
        &[1., 0., 0., 1.],
    );
    morphing.assert_bounds_at("--frame 3", square_at(0.75 * 2.0 + 0.25 * 8.0));

    let mut skinned = morphing
        .with("nodes/0/skin", json!(0))
        .with("nodes/2", json!({}))
        .with("nodes/3", json!({}))
        .with("skins", json!([{ "joints": [2, 3] }]))
        .with_clip((3, "translation"), "LINEAR", 3, &RISING);
    for set in [0, 1] {
        skinned = skinned
            .with(&format!("primitive/attributes/JOINTS_{set}"), json!(slots[set]))
            .with(&format!("primitive/attributes/WEIGHTS_{set}"), json!(weights[set]));
    }
    for skinning in ["linear", "dual_quaternion"] {
        skinned.assert_bounds_at(
            &format!("--frame 3 --skinning {skinning}"),
            square_at(3.5 + 0.25 * 2.0),
        );
    }
}

#[test]
fn of_clips_that_contend_the_first_plays_unless_another_is_chosen() {
    let model = Model::square().with_clip((0, "translation"), "STEP", 3, &RISING).with_clip(
        (0, "translation"),
        "STEP",
        3,
        &[0., 0., 7.].repeat(2),
    );
    model.assert_bounds_at("--frame 0", square_at(1.0));
    model.assert_bounds_at("--frame 0 --clip translation-1", square_at(7.0));
    model.saved().run("info model.glb --clip jump").refused(&["unknown clip", "translation-0"]);
}

#[test]
fn a_camera_and_a_light_ride_on_their_nodes() {
    let sliding =
        Model::square().with_clip((1, "translation"), "LINEAR", 3, &[0., 0., 4., 2., 0., 4.]);
    let picture = sliding.saved().render(&format!("model.glb {SHOT} --frame 48"));
    assert_near(&[picture.at(3, 4)[0], picture.at(4, 4)[0]], &[1.0, 0.0], 1e-3);

    let lit = Model::square()
        .with("materials/0/emissiveFactor", json!([0, 0, 0]))
        .with_light(json!({ "type": "point", "intensity": 18 }), json!({}))
        .with_clip((2, "translation"), "LINEAR", 3, &RISING);
    let (irradiance, _) = lit.saved().probe("model.glb --frame 48 --at 0,0,0 --normal 0,0,1");
    assert_near(&[irradiance as f32], &[2.0], 1e-3);
}

#[test]
fn a_broken_clip_is_refused_at_a_frame_and_leaves_the_rest_pose_alone() {
    let mut model = Model::square().with_clip((0, "translation"), "LINEAR", 3, &RISING);
    let backwards = model.floats("SCALAR", &[2.0, 1.0]);
    let broken = model.with("animations/0/samplers/0/input", json!(backwards));
    broken
        .saved()
        .run("info model.glb --frame 0")
        .refused(&["animation 0", "out of order: 1 s follows 2 s"]);
    broken.assert_bounds_at("", square_at(0.0));
}

#[test]
fn a_capture_drives_the_joints_that_have_its_names() {
    let mut model = Model::square();
    let slots = model.accessor("VEC4", 5121, 4, &[1, 0, 0, 0].repeat(4));
    let weights = model.floats("VEC4", &[1., 0., 0., 0.].repeat(4));
    let skinned = |root: &str| {
        let folder = (model.clone())
            .with("nodes/0/skin", json!(0))
            .with("nodes/2", json!({ "name": root, "children": [3] }))
            .with("nodes/3", json!({ "name": "Left Arm", "translation": [0, 4, 0] }))
            .with("skins", json!([{ "joints": [2, 3] }]))
            .with("primitive/attributes/JOINTS_0", json!(slots))
            .with("primitive/attributes/WEIGHTS_0", json!(weights))
            .saved();
        folder.write("wave.bvh", include_str!("../../seeds/bvh/wave.bvh"));
        folder.run("info model.glb --capture wave.bvh --frame 12 --json")
    };
    // The model is twice the capture's size, whose arm is then at (4, 3, 0).
    let bounds: [[f32; 3]; 2] =
        serde_json::from_value(skinned("Hips").succeeded().json()["bounds"].take()).unwrap();
    assert_near(bounds.as_flattened(), &[7., 5., 0., 9., 7., 0.], 1e-4);
    skinned("Pelvis").refused(&["\"Hips\" is missing from the skin"]);
}

#[test]
fn a_glowing_mesh_that_morphs_and_turns_blurs_as_the_mean_of_its_stills() {
    let mut model = Model::square();
    let shifts = [[0.9, 0.5, 0.], [0., 0., 0.8], [-1.5, -0.7, 0.], [0., 0., 0.]];
    let targets = json!([{ "POSITION": model.floats("VEC3", shifts.as_flattened()) }]);
    let (sin, cos) = 0.6f32.sin_cos();
    let mut model = model
        .with("primitive/targets", targets)
        .with("primitive/material", json!(0))
        .with("materials", json!([{ "emissiveFactor": [1, 0, 0], "doubleSided": true }]))
        .with_clip((0, "weights"), "CUBICSPLINE", 1, &[0., 0., 0., 0., 1., 0.])
        .with_clip((0, "rotation"), "LINEAR", 4, &[0., 0., 0., 1., 0., 0., sin, cos]);
    // Both clips run through the first second.
    let times = model.floats("SCALAR", &[0.0, 1.0]);
    for clip in 0..2 {
        model = model.with(&format!("animations/{clip}/samplers/0/input"), json!(times));
    }
    let folder = model.saved();
    let scene = "camera = { position = [0, 1, 4], look_at = [0, 0, 0], fov = 50 }
        lights = [{ type = 'sky', radiance = [0, 0, 1] }]
        shapes = [{ type = 'mesh', file = 'model.glb' }, { type = 'rectangle', scale = 4, translate = [0, 0, -1], material = { type = 'diffuse' } }]";
    assert_blur_is_the_mean_of_stills(folder.write("a.toml", scene), "a.toml");
}
