//! Motion blur, against the mean of still frames and against closed forms.

use std::f64::consts::PI;

use crate::support::{Folder, Image, repository_file};

const STILLS: u32 = 32;
const SIDE: usize = 24;
const BLOCK: usize = 6;

const STAGE: &str = "
    [camera]
    position = [0, 2, 5]
    look_at = [0, 0.5, 0]
    fov = 40
    CAMERA
    [nodes.arm]
    keys = [{ time = 0, rotate = [0, 0, 0] }, { time = 1, rotate = [0, 200, 0] }]
    [[shapes]]
    type = 'disc'
    normal = [0, 1, 0]
    radius = 4
    material = { type = 'diffuse', color = 0.6 }
";

const SUN: &str = "{ type = 'directional', direction = [1, -2, -1], irradiance = 2 }";

/// The mean and its variance in each block, of red and blue together.
fn blocks(image: &Image) -> Vec<[f64; 2]> {
    let mut sums = vec![[0.0; 2]; (SIDE / BLOCK).pow(2)];
    for pixel in 0..SIDE * SIDE {
        let [value, error] = [["R", "B"], ["error.R", "error.B"]].map(|names| {
            names.map(|name| f64::from(image.channels[name][pixel])).iter().sum::<f64>()
        });
        let sum = &mut sums[pixel / SIDE / BLOCK * (SIDE / BLOCK) + pixel % SIDE / BLOCK];
        *sum = [sum[0] + value, sum[1] + error * error];
    }
    sums
}

/// Over the first second. The stills lie at the middles of equal parts of it.
#[track_caller]
pub fn assert_blur_is_the_mean_of_stills(folder: &Folder, scene: &str) {
    let scene = format!("{scene} --size {SIDE}x{SIDE} --filter box --disable reuse");
    let blurred =
        blocks(&folder.render(&format!("{scene} --frame 0 --fps 1 --shutter 1 --spp 1024")));
    let frames = format!("--fps {0} --frames 0..{1} --frame-share 1/2", 2 * STILLS, 2 * STILLS - 1);
    folder.run(&format!("{scene} {frames} --spp 32 -o still-##.exr")).succeeded();
    let stills = Vec::from_iter(
        (0..STILLS)
            .map(|number| blocks(&folder.image(&format!("still-{:02}.exr", 2 * number + 1)))),
    );

    let (count, mut shows_motion) = (f64::from(STILLS), false);
    for (block, [value, variance]) in blurred.into_iter().enumerate() {
        let [sum, variances] =
            [0, 1].map(|part| stills.iter().map(|it| it[block][part]).sum::<f64>());
        // The midpoint rule has an error of its own.
        let allowed = 5.0 * (variance + variances / (count * count)).sqrt() + 0.01 * value + 0.01;
        assert!(
            (value - sum / count).abs() <= allowed,
            "block {block}: {value} against {}",
            sum / count
        );
        shows_motion |= (value - stills[0][block][0]).abs() > 3.0 * allowed;
    }
    assert!(shows_motion);
}

#[track_caller]
fn assert_blurs(lights: &str, camera: &str, rest: &str) {
    let folder = Folder::new();
    folder.write("lamp.ies", repository_file("scenes/verify/lopsided.ies"));
    folder.write("sky.pfm", repository_file("scenes/verify/sky.pfm"));
    folder.write(
        "a.toml",
        format!("lights = [{lights}]\n{}\n{rest}", STAGE.replace("CAMERA", camera)),
    );
    assert_blur_is_the_mean_of_stills(&folder, "a.toml");
}

const CUBE: &str = "[[shapes]]\ntype = 'cube'\nscale = 0.5\ntranslate = [1, 0.5, 0]\n";

#[test]
fn shapes_blur_along_their_arcs_as_they_grow_from_nothing_or_lie_flat() {
    let grows = "keys = [{ time = 0, scale = 0 }, { time = 1, scale = 0.7 }]";
    assert_blurs(SUN, "", &format!("{CUBE} parent = 'arm'\n[[shapes]]\ntype = 'sphere'\n{grows}"));
    assert_blurs(
        SUN,
        "",
        &format!(
            "{CUBE}{grows}\n[[shapes]]\ntype = 'rectangle'\nscale = [1, 1, 0]\nparent = 'arm'"
        ),
    );
}

#[test]
fn a_camera_blurs_as_it_moves_zooms_and_focuses() {
    let keys = "keys = [{ time = 0, position = [0, 2, 5], fov = 40, aperture = 0 },
        { time = 1, position = [3, 3, 2], fov = 25, aperture = 0.2 }]";
    assert_blurs(SUN, keys, CUBE);
    let folder = Folder::new();
    folder.write(
        "a.toml",
        format!("lights = [{{ type = 'studio' }}]\n{CUBE}scale = [2, 1, 0.2]")
            .replace("scale = 0.5", ""),
    );
    let turned = |options: &str| {
        folder.render(&format!("a.toml --turntable --size 16x16 --spp 64 {options}"))
    };
    // A whole revolution shows the same, wherever it starts.
    turned("--frame 0 --shutter 96").assert_mean_agrees(&turned("--frame 30 --shutter 96"));
}

#[test]
fn lights_blur_with_their_cones_webs_and_maps() {
    for light in [
        "type = 'spot', position = [1, 2, 0], direction = [0.3, -1, 0], intensity = 9, angle = 40",
        "type = 'luminaire', file = 'lamp.ies', position = [1, 2, 0], multiplier = 0.05",
        "type = 'luminaire', file = 'lamp.ies', position = [1, 1.5, 0], multiplier = 0.05, area = true",
        "type = 'sky', file = 'sky.pfm', rotate = [50, 0, 0]",
    ] {
        assert_blurs(&format!("{{ {light}, parent = 'arm' }}"), "", CUBE);
    }
}

#[test]
fn a_textured_lamp_blurs_its_light() {
    let checks = "emission = { type = 'checker', colors = [[4, 0, 0], [0, 0, 1]] }";
    assert_blurs("", "", &format!("{CUBE}{checks}\nparent = 'arm'"));
}

#[test]
fn moving_glass_and_fog_pass_over_the_camera_and_cast_their_caustics() {
    let bulb = "{ type = 'point', position = [1, 3, 0], intensity = 9, parent = 'arm' }";
    let pane =
        "[[shapes]]\ntype = 'cube'\nscale = [1, 0.05, 1]\ntranslate = [0.5, 2.4, 0]\nparent = 'arm'
        material = { type = 'glass', absorption = [0, 2, 6] }";
    assert_blurs(bulb, "", pane);
    let fog =
        "[[shapes]]\ntype = 'sphere'\nradius = 1.5\nmedium = { extinction = 0.6, albedo = 0.5 }
        keys = [{ time = 0, translate = [0, 2, 5] }, { time = 1, translate = [1, 2, 0] }]";
    assert_blurs(SUN, "", fog);
    assert_blurs(
        SUN,
        "keys = [{ time = 0, position = [0, 2, 5] }, { time = 1, position = [0, 1, 1] }]",
        fog,
    );
}

#[test]
fn a_liquid_in_glass_sweeps_over_a_lamp_and_the_camera() {
    let bulb = "[[shapes]]\ntype = 'sphere'\ncenter = [0, 1.5, 2]\nradius = 0.3\nemission = 20\n";
    let drop = "[[shapes]]\ntype = 'sphere'\nradius = 1\nmaterial = { type = 'glass', ior = 1.2 }
        medium = { extinction = 1, albedo = 0.8 }
        keys = [{ time = 0, translate = [0, 1.3, 0] }, { time = 1, translate = [0, 2.1, 5.2] }]";
    assert_blurs("", "", &format!("{bulb}{drop}"));
}

#[test]
fn a_zoom_keeps_to_its_angles() {
    // The square covers (tan 10° / tan θ)² of the picture, and the mean of cot² θ is (cot θ₀ − cot θ₁) / (θ₁ − θ₀) − 1.
    let [narrow, wide] = [10f64, 45.0].map(f64::to_radians);
    let scene = format!(
        "camera = {{ position = [0, 0, 1], look_at = [0, 0, 0], keys = [{{ time = 0, fov = 20 }}, {{ time = 1, fov = 90 }}] }}
        shapes = [{{ type = 'rectangle', scale = {}, emission = 1 }}]",
        narrow.tan()
    );
    let mean = (narrow.tan().recip() - 1.0) / (wide - narrow) - 1.0;
    let image = Folder::new()
        .write("a.toml", scene)
        .render("a.toml --shutter 24 --size 16x16 --filter box --spp 256");
    image.assert_mean_is([mean * narrow.tan().powi(2); 3], "the square");
}

#[test]
fn a_lamp_that_grows_in_a_ceiling_or_lies_far_from_its_pivot_loses_no_light() {
    // A disc of radius r at the height 1 gives π r² / (r² + 1), whose mean from 0 to 1 is π (1 − π/4).
    let in_ceiling = "nodes.tilt = { rotate = [20, 0, 0] }
        shapes = [{ type = 'rectangle', scale = 90, rotate = [90, 0, 0], translate = [0, 1, 0], parent = 'tilt', material = { type = 'diffuse', color = 0 } },
        { type = 'disc', normal = [0, -1, 0], emission = 1, translate = [0, 1, 0], parent = 'tilt', keys = [{ time = 0, scale = 0 }, { time = 1, scale = 1 }] }]";
    // One face of a cube, from the middle.
    let far = "nodes.tilt = { rotate = [20, 0, 0] }
        shapes = [{ type = 'mesh', positions = [[-1, 901, 699], [1, 901, 699], [1, 901, 701], [-1, 901, 701]], emission = 1,
        parent = 'tilt', keys = [{ time = 0, translate = [0, -900, -700] }, { time = 1, translate = [1e-4, -900, -700] }] }]";
    let face = 8f64.sqrt() * 0.5f64.sqrt().atan();
    for (scene, expected) in [(in_ceiling, PI * (1.0 - PI / 4.0)), (far, face)] {
        let options =
            "a.toml --shutter 24 --at 0,0,0 --normal 0,0.9396926,0.3420201 --strategy light";
        let (value, error) = Folder::new().write("a.toml", scene).probe(options);
        assert!((value - expected).abs() < 5.0 * error + 1e-3 * expected, "{value} for {expected}");
    }
}

#[test]
fn what_cannot_be_blurred_is_refused_by_name() {
    let folder = Folder::new();
    folder
        .run("whirl --headless --spp 1 --integrator photon -o a.exr")
        .refused(&["photon", "--shutter 0"]);
    folder.run("whirl --headless --spp 1 --shutter=-1 -o a.exr").refused(&["--shutter"]);
    folder
        .run("whirl --headless --spp 1 --size 8x8 --integrator photon --shutter 0 -o a.exr")
        .succeeded();
    folder.run("whirl --headless --spp 1 --size 8x8 -o b.exr").succeeded();
    folder
        .run("whirl --headless --spp 2 --size 8x8 --shutter 0.5 --resume -o b.exr")
        .refused(&["shutter"]);
}

#[test]
fn pbrts_shapes_instances_and_cameras_move_between_their_transform_times() {
    let square = r#"Material "diffuse" "rgb reflectance" [0 0 0] AreaLightSource "diffuse"
        Shape "trianglemesh" "point3 P" [-1 -1 0  1 -1 0  1 1 0  -1 1 0] "integer indices" [0 1 2  0 2 3]"#;
    let slide = "ActiveTransform EndTime Translate 2 0 0 ActiveTransform All";
    let covered = |before: &str, shutter: &str, world: &str, expected: f64| {
        let text = format!(
            r#"{before} Scale -1 1 1 LookAt 0 0 5  0 0 0  0 1 0 Camera "orthographic" {shutter} PixelFilter "box"
            Film "image" "integer xresolution" 16 "integer yresolution" 16 WorldBegin {world} WorldEnd"#
        );
        Folder::new()
            .write("a.pbrt", &text)
            .render("a.pbrt --spp 256")
            .assert_mean_is([expected; 3], &text);
    };
    covered("", "", &format!("{slide} {square}"), 0.5);
    covered(slide, "", square, 0.5);
    covered("", r#""float shutteropen" 0.5"#, &format!("{slide} {square}"), 0.25);
    let instant = r#""float shutteropen" 0.5 "float shutterclose" 0.5"#;
    covered("", instant, &format!("{slide} {square}"), 0.5);
    covered("TransformTimes 0.5 1.5", "", &format!("{slide} {square}"), 0.875);
    covered("", "", &format!("ActiveTransform EndTime Rotate 90 0 1 0 {square}"), 2.0 / PI);
    let shade = r#"ObjectBegin "a" Translate 0 0 1 Material "diffuse" "rgb reflectance" [0 0 0]
        Shape "trianglemesh" "point3 P" [-1 -1 0  1 -1 0  1 1 0  -1 1 0] "integer indices" [0 1 2  0 2 3] ObjectEnd"#;
    covered(
        "TransformTimes 0 2",
        "",
        &format!(r#"{shade} AttributeBegin {square} AttributeEnd {slide} ObjectInstance "a""#),
        0.25,
    );
}
