//! Paths from the lights, light samples through glass, caustic rays and photon mapping.

use crate::support::{Folder, Image, OCTAHEDRON, verify_case};

/// One of each thing that can cast a caustic.
const CASTERS: [&str; 11] = [
    "{ BALL, material = { type = 'glass', absorption = [0, 1, 2], dispersion = 1 } }",
    "{ BALL, material = { type = 'conductor', color = 0.9, roughness = 0.06 } }",
    "{ BALL, material = { type = 'glass', roughness = 0.1 } }",
    "{ BALL, material = { type = 'diffuse', varnish = { ior = 2.5 } } }",
    "{ BALL, material = { type = 'plastic', ior = 2.5 } }",
    "{ BALL, material = { type = 'glass' } },
     { BALL, scale = 0.8, material = { type = 'glass', ior = 1.1, roughness = 0.1, priority = 1 } }",
    "{ type = 'mesh', file = 'gem.obj', smooth = true, scale = 0.6, rotate = [10, 20, 30], translate = [0, -0.35, -0.1], material = { type = 'mirror' } }",
    "{ SHEET, material = { type = 'mirror', opacity = 0.7, bump = { type = 'noise' }, bump_scale = 0.05 } }",
    "{ SHEET, material = { type = 'thin_glass', ior = 2 } }",
    // Open water with the camera in it, and with the lamp in it.
    "{ LEVEL, rotate = [-90, 0, 0], material = { type = 'glass', ior = 1.1, absorption = 0.6 } }",
    "{ LEVEL, rotate = [90, 0, 0], material = { type = 'glass', ior = 1.1, absorption = 0.6 } }",
];

/// A folder whose `a.toml` is a room with a lamp that shines on a caster.
fn room(caster: &str) -> Folder {
    let caster = caster
        .replace("BALL", "type = 'sphere', center = [0, -0.45, -0.1], radius = 0.45")
        .replace("LEVEL", "type = 'rectangle', scale = 1.1, translate = [0, 0.5, 0]")
        .replace("SHEET", "type = 'rectangle', scale = 0.6, rotate = [-70, 0, 0]");
    let scene = format!(
        "camera = {{ position = [0, 0.1, 0.95], look_at = [0, -0.6, 0], fov = 75, aperture = 0.03 }}
        shapes = [
            {{ type = 'cube', flip = true, material = {{ type = 'diffuse', color = 0.4 }} }},
            {{ type = 'rectangle', scale = 0.25, rotate = [90, 0, 0], translate = [0, 0.99, 0], emission = 13 }},
            {caster},
        ]"
    );
    let folder = Folder::new();
    folder.write("a.toml", scene).write("gem.obj", OCTAHEDRON);
    folder
}

/// A folder whose `a.toml` is a case of `scenes/verify`, and the mean that it expects of its picture.
fn case(name: &str) -> (Folder, [f64; 3]) {
    let text = verify_case(name);
    let line = text.lines().find_map(|line| line.strip_prefix("picture = ")).unwrap();
    let expected =
        line.parse().map_or_else(|_| serde_json::from_str(line).unwrap(), |grey| [grey; 3]);
    (Folder::with("a.toml", text), expected)
}

/// The mean square of the pixels' gaps, in their standard errors.
fn mean_square_score(a: &Image, b: &Image) -> f32 {
    let score = |pixel: usize| {
        let error = a.channels["error.G"][pixel].hypot(b.channels["error.G"][pixel]);
        (a.channels["G"][pixel] - b.channels["G"][pixel]) / error.max(1e-6)
    };
    (0..a.width * a.height).map(|pixel| score(pixel).powi(2)).sum::<f32>()
        / (a.width * a.height) as f32
}

/// The sum of the pixels' squared gaps over that of their variances, both relative to the pixels.
///
/// A pixel that has met none of its fireflies states too small an error. Only the sum over many is right.
fn pooled_score(a: &Image, b: &Image) -> f32 {
    let (mut squares, mut variances) = (0.0, 0.0);
    for pixel in 0..a.width * a.height {
        let [first, second] = [a, b].map(|image| image.channels["G"][pixel]);
        let error = a.channels["error.G"][pixel].hypot(b.channels["error.G"][pixel]);
        let scale = first + second + 0.01;
        squares += ((first - second) / scale).powi(2);
        variances += (error / scale).powi(2);
    }
    squares / variances
}

#[test]
fn every_pixel_has_the_value_that_camera_paths_alone_give() {
    for caster in CASTERS {
        let folder = room(caster);
        let shot = "a.toml --size 32x32 --filter box --sampler independent";
        let all = folder.render(&format!("{shot} --spp 1024"));
        let alone = folder.render(&format!("{shot} --spp 4096 --seed 1 --guiding off"));
        let score = pooled_score(&all, &alone);
        assert!(score < 1.5, "{score}: {caster}");
        all.assert_mean_agrees(&alone);
    }
}

#[test]
fn a_lamps_reflection_in_glass_has_no_noise() {
    // Head-on, a thick pane reflects 2 r / (1 + r), of which the first face gives r = 0.04.
    let folder = Folder::new();
    folder.write(
        "a.toml",
        "camera = { position = [0, 0, 2], look_at = [0, 0, 0], fov = 1 }
        shapes = [
            { type = 'cube', material = { type = 'glass' } },
            { type = 'rectangle', translate = [0, 0, 3], flip = true, emission = 1, material = { type = 'diffuse', color = 0 } },
        ]",
    );
    let image = folder.render("a.toml --size 32x32 --spp 1 --filter box");
    let exact = |value: &&f32| (**value - 0.04 * (1.0 + 0.96 * 0.96)).abs() < 1e-4;
    assert!(image.channels["G"].iter().filter(exact).count() > 32 * 32 * 9 / 10);
}

#[test]
fn pixels_state_their_errors_with_light_paths_on() {
    let (folder, _) = case("point-in-mirror");
    for filter in ["box", "gaussian"] {
        let shot = format!("a.toml --size 48x48 --filter {filter} --sampler independent --spp 64");
        let [a, b] = [1, 2].map(|seed| folder.render(&format!("{shot} --seed {seed}")));
        let score = mean_square_score(&a, &b);
        assert!((0.8..1.3).contains(&score), "{filter}: {score}");
    }
}

#[test]
fn crops_shards_and_resuming_give_the_whole_pictures_mean() {
    let (folder, expected) = case("point-in-mirror");
    for options in ["", "--guiding off", "--integrator photon"] {
        let shot = format!("render a.toml --headless {options}");
        folder.run(&format!("{shot} --spp 24 -o resumed.exr")).succeeded();
        folder.run(&format!("{shot} --spp 64 --resume -o resumed.exr")).succeeded();
        folder.image("resumed.exr").assert_mean_is(expected, options);

        for index in 0..2 {
            folder.run(&format!("{shot} --spp 64 --shard {index}/2 -o {index}.exr")).succeeded();
        }
        folder.run("merge 0.exr 1.exr -o merged.exr").succeeded();
        folder.image("merged.exr").assert_mean_is(expected, options);

        // The scene is its own mirror image, so the left half has the mean of the whole.
        folder
            .render(&format!("a.toml {options} --spp 64 --crop 0,0,16,32"))
            .assert_mean_is(expected, options);
    }
}

#[test]
fn without_learning_neither_threads_nor_resuming_change_a_bit() {
    let (folder, _) = case("lens");
    for options in ["--guiding off", "--integrator photon"] {
        let shot = format!("a.toml {options} --filter gaussian");
        let whole = folder.render(&format!("{shot} --spp 8 --threads 1"));
        folder.render(&format!("{shot} --spp 8 --threads 3")).assert_equals(&whole, &["G"], 0.0);
        folder.run(&format!("render {shot} --headless --spp 4 -o begun.exr")).succeeded();
        folder.run(&format!("render {shot} --headless --spp 8 --resume -o begun.exr")).succeeded();
        folder.image("begun.exr").assert_equals(&whole, &["G"], 1e-5);
    }
}

#[test]
fn switching_a_technique_off_loses_no_light() {
    for name in ["point-in-mirror", "lens", "caustic-in-mirror"] {
        let (folder, expected) = case(name);
        for options in ["--disable light-paths", "--disable caustic-rays", "--guiding off"] {
            folder
                .render(&format!("a.toml --size 32x32 --spp 512 {options}"))
                .assert_mean_is(expected, &format!("{name} {options}"));
        }
    }
}

#[test]
fn photon_mapping_finds_a_point_lights_caustic_in_a_mirror_and_says_that_it_is_biased() {
    let (folder, expected) = case("caustic-in-mirror");
    let text = folder.text("a.toml");
    let lamp = text.find("[[shapes]]\ntype = \"sphere\"").unwrap();
    let floor = text.find("[[shapes]]\ntype = \"rectangle\"").unwrap();
    // The intensity of the ball that it replaces: π r² L.
    let point = "[[lights]]\ntype = 'point'\nposition = [1, 1, 0]\nintensity = 3.534292\n";
    folder.write("a.toml", format!("{}{point}{}", &text[..lamp], &text[floor..]));
    let image = folder.render("a.toml --integrator photon --spp 64");
    image.assert_mean_is(expected, "photon");
    assert_eq!(image.header["lucerna.bias"], "biased: progressive photon mapping");
}

#[test]
fn photon_mapping_comes_near_the_path_tracer_in_a_room() {
    let folder = room(CASTERS[0]);
    let (traced, _) = folder.render("a.toml --size 64x64 --spp 128").mean("G");
    let (mapped, _) = folder.render("a.toml --size 64x64 --spp 64 --integrator photon").mean("G");
    assert!((mapped / traced - 1.0).abs() < 0.03, "{mapped} against {traced}");
}

#[test]
fn a_photon_probe_sees_a_point_light_in_a_mirror_and_a_path_traced_one_is_warned() {
    let (folder, _) = case("point-in-mirror");
    let probe = "a.toml --at 0,0,0 --normal 0,1,0";
    let (value, error) = folder.probe(&format!("{probe} --integrator photon"));
    // I / h², and k I h / r³ from the image.
    let expected = 4.0 + 0.6 * 4.0 / 5f64.powf(1.5);
    assert!((value - expected).abs() < 5.0 * error + 1e-3 && error < 0.01, "{value} ± {error}");
    let unsampled = format!("irradiance {probe} --integrator photon --strategy brdf");
    folder.run(&unsampled).refused(&["photon", "--strategy"]);
    assert!(
        folder
            .run(&format!("irradiance {probe}"))
            .succeeded()
            .stderr
            .contains("--integrator photon")
    );
}

#[test]
fn a_probe_gets_the_light_that_a_caustic_sends_on() {
    // In a sphere of albedo ρ, a flux Φ that has landed gives every point ρ Φ / ((1 − ρ) A). The probe turns its back
    // on a tiny mirror, which takes all of a spot's cone.
    let folder = Folder::new();
    folder.write(
        "a.toml",
        "lights = [{ type = 'spot', position = [0, 0.01, 0], direction = [0, -1, 0], angle = 30, inner_angle = 30, intensity = 10 }]
        shapes = [
            { type = 'sphere', flip = true, material = { type = 'diffuse', color = 0.5 } },
            { type = 'disc', radius = 0.01, normal = [0, 1, 0], material = { type = 'mirror' } },
        ]",
    );
    let expected = 10.0 * (1.0 - 30f64.to_radians().cos()) / 2.0;
    for integrator in ["path", "photon"] {
        let (value, error) =
            folder.probe(&format!("a.toml --at 0.5,0,0 --normal 1,1,0 --integrator {integrator}"));
        assert!(
            (value - expected).abs() < 5.0 * error + 1e-3 && error < 0.02,
            "{integrator}: {value} ± {error}"
        );
    }
}

#[test]
fn thin_glass_is_smooth_where_its_roughness_texture_is_zero() {
    let folder = Folder::new();
    folder.write(
        "a.toml",
        "lights = [{ type = 'directional', direction = [0, 0, -1] }]
        shapes = [{ type = 'rectangle', material = { type = 'thin_glass', roughness = { type = 'checker', colors = [0, 0] } } }]",
    );
    let (value, _) = folder.probe("a.toml --at 0.1,0.2,-1 --normal 0,0,1");
    assert!((value - 0.96 / 1.04).abs() < 1e-4, "{value}");
}

#[test]
fn a_scene_that_asks_for_light_paths_stays_on_the_path_tracer_and_is_told_of_photons() {
    let folder = Folder::new();
    folder.write(
        "a.xml",
        "<scene version='3.0.0'><integrator type='ptracer'/><shape type='cube'/></scene>",
    );
    for kind in ["sppm", "bdpt"] {
        folder.write(
            &format!("{kind}.pbrt"),
            format!("Integrator \"{kind}\"\nWorldBegin\nShape \"sphere\""),
        );
    }
    for scene in ["a.xml", "sppm.pbrt", "bdpt.pbrt"] {
        let warnings = folder.json(&format!("info {scene}"))["warnings"].to_string();
        assert!(warnings.contains("--integrator photon"), "{warnings}");
        let image = folder.render(&format!("{scene} --size 4x4 --spp 1"));
        assert_eq!(image.header["lucerna.bias"], "none");
    }
}

#[test]
fn the_sun_passes_a_stack_of_panes_by_stokes_formula() {
    let pane = |number| {
        format!(
            "{{ type = 'cube', scale = [9, 0.1, 9], translate = [0, {number}, 0], material = {{ type = 'glass' }} }}"
        )
    };
    let panes = Vec::from_iter((1..=7).map(pane)).join(", ");
    let folder = Folder::new();
    folder.write(
        "a.toml",
        format!(
            "lights = [{{ type = 'directional', direction = [0, -1, 0] }}]\nshapes = [{panes}]"
        ),
    );
    let (value, error) = folder.probe("a.toml --at 0,0,0 --normal 0,1,0");
    let expected = 0.96 / (1.0 + 13.0 * 0.04);
    assert!((value - expected).abs() < 5.0 * error && error < 0.01, "{value} ± {error}");
}

#[test]
fn the_mirror_lobe_of_a_rough_material_shows_a_point_light() {
    let (folder, _) = case("point-in-mirror");
    let text = folder.text("a.toml");
    let shot = |material: &str| {
        let mirror = "{ type = \"mirror\", color = [0.9, 0.6, 0.3] }";
        folder.write("a.toml", text.replace(mirror, material)).render("a.toml --spp 64")
    };
    let [smooth, rough] = [0.0, 0.3].map(|roughness| {
        shot(&format!("{{ type = 'glossy', color = 0, specular = 0, mirror = 1, ior = 8, roughness = {roughness} }}"))
    });
    rough.assert_mean_agrees(&smooth);
    assert!(smooth.mean("G").0 > 1.03 * shot("{ type = 'diffuse', color = 0 }").mean("G").0);
}

#[test]
fn a_culled_face_takes_no_caustic_from_a_translucent_screen() {
    let scene = "camera = { position = [0, 0, 3], look_at = [0, 0, 0], fov = 1 }
        lights = [{ type = 'spot', position = [0, 0, -1], direction = [0, 0, -1], angle = 3, intensity = 9 }]
        shapes = [
            { type = 'rectangle', material = { type = 'diffuse', color = 0, transmission = 0.8 } },
            { type = 'rectangle', scale = 0.05, translate = [0, 0, -2], material = { type = 'mirror' } },
            { type = 'rectangle', translate = [50, 50, 50], material = { type = 'diffuse', culled = true } },
        ]";
    // The spot's image lies 3 behind the screen, and gives it an irradiance of 1.
    let image = Folder::new()
        .write("a.toml", scene)
        .render("a.toml --size 16x16 --spp 256 --max-bounces 2");
    image.assert_mean_is([0.8 / std::f64::consts::PI; 3], "the screen");
}
