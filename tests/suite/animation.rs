//! Scenes at a frame: keys, parents and captures, against where geometry puts them.

use std::f64::consts::PI;

use crate::support::{Folder, RGB, seed_file};

const BALL: &str = "type = 'sphere', radius = 0.5";

/// The middle of the bounds at a quarter of a second for each frame.
#[track_caller]
fn assert_middle(scene: &str, options: &str, expected: [f64; 3]) {
    let [min, max] = Folder::with("a.toml", scene).bounds(&format!("a.toml --fps 4 {options}"));
    let middle = [0, 1, 2].map(|axis| 0.5 * (min[axis] + max[axis]));
    assert!(
        (0..3).all(|axis| (middle[axis] - expected[axis]).abs() < 1e-4),
        "{middle:?} with {options}"
    );
}

#[test]
fn a_key_sets_only_what_it_names_and_the_last_one_holds() {
    let scene = format!(
        "shapes = [{{ {BALL}, center = [1, 0, 0], scale = 2, keys = [
            {{ time = 0, translate = [0, 0, 0] }}, {{ time = 1, translate = [0, 8, 0] }}] }}]"
    );
    assert_middle(&scene, "", [2.0, 0.0, 0.0]);
    assert_middle(&scene, "--frame 1", [2.0, 2.0, 0.0]);
    assert_middle(&scene, "--frame 900", [2.0, 8.0, 0.0]);
    assert_middle(&scene, "--frame 1 --up z", [2.0, 0.0, -2.0]);
}

#[test]
fn handles_easing_and_constant_speed_shape_the_path() {
    let scene = |manner: &str, first: &str, last: &str| {
        format!(
            "shapes = [{{ {BALL}, {manner}, keys = [{{ time = 0, translate = {first} }}, {last}] }}]"
        )
    };
    let end = "{ time = 1, translate = [8, 0, 0] }";
    // Halfway, a Bézier curve weighs its points by 1, 3, 3 and 1, and a Hermite curve its first slope by an eighth.
    let handle = "{ value = [0, 0, 0], out = [0, 8, 0] }";
    assert_middle(&scene("interpolation = 'bezier'", handle, end), "--frame 2", [4.0, 3.0, 0.0]);
    assert_middle(&scene("interpolation = 'hermite'", handle, end), "--frame 2", [4.0, 1.0, 0.0]);
    assert_middle(&scene("ease = 'in'", "[0, 0, 0]", end), "--frame 2", [2.0, 0.0, 0.0]);
    let corner = format!("{{ time = 0.9, translate = [2, 0, 0] }}, {end}");
    assert_middle(
        &scene("constant_speed = true", "[0, 0, 0]", &corner),
        "--frame 2",
        [4.0, 0.0, 0.0],
    );
}

#[test]
fn a_turn_of_more_than_half_can_be_stated() {
    let scene = |start: &str, end: &str| {
        format!(
            "shapes = [{{ {BALL}, center = [1, 0, 0], keys = [{{ time = 0, rotate = {start} }}, {{ time = 1, {end} }}] }}]"
        )
    };
    assert_middle(&scene("[0, 0, 0]", "rotate = [0, 360, 0]"), "--frame 1", [0.0, 0.0, -1.0]);
    assert_middle(&scene("[0, 0, 90]", "rotate = [0, -720, 90]"), "--frame 1", [0.0, -1.0, 0.0]);
    // A slope that is a little off the axis loses no turn. Halfway, an eased curve has gone half its way.
    let eased = scene("[0, 0, 0]", "rotate = { value = [0, 360, 0], in = [0.001, 0, 0] }");
    assert_middle(
        &eased.replace("keys", "interpolation = 'hermite', keys"),
        "--frame 2",
        [-1.0, 0.0, 0.0],
    );
    // That is 120° about (1, 1, 1), which takes x to y. Half of 120° − 360° takes it to z.
    let the_long_way = scene("[0, 0, 0]", "rotate = [90, 0, 90], turns = -1");
    assert_middle(&the_long_way, "--frame 2", [0.0, 0.0, 1.0]);
    assert_middle(&the_long_way, "--frame 4", [0.0, 1.0, 0.0]);
}

#[test]
fn groups_and_nodes_carry_what_hangs_from_them() {
    let quarter = "keys = [{ time = 0, rotate = [0, 0, 0] }, { time = 1, rotate = [0, 0, 90] }]";
    let arm = format!(
        "nodes.shoulder = {{ {quarter} }}
        nodes.elbow = {{ parent = 'shoulder', translate = [2, 0, 0] }}
        groups.forearm.shapes = [{{ {BALL}, center = [1, 0, 0], {quarter} }}]
        shapes = [{{ type = 'instance', group = 'forearm', parent = 'elbow', scale = 3 }}]"
    );
    assert_middle(&arm, "--frame 0", [5.0, 0.0, 0.0]);
    assert_middle(&arm, "--frame 4", [-3.0, 2.0, 0.0]);
}

#[test]
fn lights_move_aim_and_dim() {
    let irradiance = |light: &str| {
        let nodes = "nodes.lift.keys = [{ time = 0, translate = [0, 0, 0] }, { time = 1, translate = [0, 2, 0] }]";
        let folder = Folder::new();
        folder.write("a.toml", format!("{nodes}\nlights = [{{ {light} }}]"));
        folder.probe("a.toml --frame 12 --at 0,0,0 --normal 0,1,0").0
    };
    let lights = [
        ("type = 'point', position = [0, 1, 0], intensity = 8, parent = 'lift'", 2.0),
        (
            "type = 'point', position = [0, 2, 0], power = 1, keys = [{ time = 0, power = 0 }, { time = 1, power = 32 }]",
            1.0 / PI,
        ),
        // It keeps looking at the probe, from (3, 4, 0).
        (
            "type = 'spot', position = [0, 4, 0], look_at = [0, 0, 0], angle = 5, intensity = 125,
            keys = [{ time = 0, position = [0, 4, 0] }, { time = 1, position = [6, 4, 0] }]",
            4.0,
        ),
        (
            "type = 'spot', position = [0, 1, 0], direction = [1, 0, 0], angle = 5, intensity = 3,
            keys = [{ time = 0, look_at = [-1, 0, 0] }, { time = 1, look_at = [1, 0, 0] }]",
            3.0,
        ),
        (
            "type = 'directional', direction = [1, 0, 0],
            keys = [{ time = 0, direction = [0, -1, 0] }, { time = 1, direction = [1, 0, 0] }]",
            0.5f64.sqrt(),
        ),
        (
            "type = 'point', position = [0, 1, 0], power = 1, interpolation = 'bezier', keys = [
            { time = 0, power = { value = 100, out = 100 } }, { time = 1, power = { value = 100, in = 100 } }]",
            25.0 / PI,
        ),
        ("type = 'sky', keys = [{ time = 0, radiance = 1 }, { time = 1, radiance = 3 }]", 2.0 * PI),
    ];
    for (light, expected) in lights {
        let found = irradiance(&light.replace('\n', " "));
        assert!((found / expected - 1.0).abs() < 2e-3, "{found} from {light}");
    }
}

#[test]
fn a_keyed_camera_sees_what_a_still_one_sees_from_there() {
    let world = "shapes = [{ type = 'cube', emission = { type = 'checker', colors = [0.2, 1] } }]";
    let moving = "nodes.dolly.translate = [0, 1, 0]
        camera = { position = [9, 9, 9], look_at = [0, -1, 0], parent = 'dolly', keys = [
            { time = 0, position = [0, 1, 6], fov = 20 }, { time = 1, position = [4, 1, 6], fov = 60 }] }";
    let still = "camera = { position = [2, 2, 6], look_at = [0, 0, 0], fov = 40 }";
    let [moving, still] = [moving, still].map(|camera| {
        let options = "a.toml --frame 12 --size 16x16 --spp 4 --guiding off";
        Folder::new().write("a.toml", format!("{camera}\n{world}")).render(options)
    });
    assert!(still.mean("R").0 > 0.05);
    moving.assert_equals(&still, &RGB, 1e-3);
}

#[test]
fn a_capture_is_shown_as_a_figure_with_its_length() {
    let folder = Folder::new();
    folder.write("wave.BVH", seed_file("bvh/wave.bvh"));
    let info = folder.json("info wave.BVH --frame 12");
    assert_eq!((&info["duration"], &info["last_frame"]), (&1.0.into(), &24.into()));
    // The arm points straight up, from the hips at (4, 1, 0) to the hand at (4, 6, 0).
    let bounds: [[f64; 3]; 2] = serde_json::from_value(info["bounds"].clone()).unwrap();
    let joints = [4.0, 1.0, 0.0, 4.0, 6.0, 0.0];
    assert!(
        bounds.as_flattened().iter().zip(joints).all(|(found, joint)| (found - joint).abs() < 0.1),
        "{bounds:?}"
    );
}

#[test]
fn mistakes_in_keys_and_parents_are_refused_with_their_lines() {
    let shape = |keys: &str| format!("[[shapes]]\ntype = 'cube'\n{keys}");
    let faults = [
        (
            shape("keys = [{ time = 1 },\n{ time = 0.5 }]"),
            "a.toml:4: the keys are out of order: 0.5 s follows 1 s",
        ),
        (shape("keys = [{ time = 0, translat = [0, 0, 0] }]"), "did you mean \"translate\""),
        (
            shape("keys = [{ time = 0, scale = { value = 1, out = 2 } }]"),
            "a.toml:3: a value has handles only",
        ),
        (shape("keys = [{ time = 0, rotate = [0, 0, 0], turns = 1 }]"), "`turns` has no axis"),
        (
            "[[lights]]\ntype = 'point'\nposition = [0, 0, 0]\npower = 1\nkeys = [{ time = 0, intensity = 1 }, { time = 1, power = 5 }]".into(),
            "both `intensity` and `power`",
        ),
        (shape("parent = 'arm'"), "a.toml:3: unknown node \"arm\""),
        ("[nodes.a]\nparent = 'b'\n[nodes.b]\nparent = 'a'".into(), "a cycle"),
    ];
    for (scene, message) in faults {
        Folder::new().write("a.toml", scene).run("info a.toml").refused(&[message]);
    }
    Folder::new().run("info cornell-box --clip walk").refused(&["--clip", "glTF"]);
}
