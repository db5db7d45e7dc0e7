//! The rasteriser, against formulas and against Whitted's ray tracer.

use std::f32::consts::PI;

use crate::support::{Folder, Image, RGB};

const VISIBILITIES: [&str; 4] = ["z-buffer", "scanline", "painter", "bsp-tree"];

/// Looks down the z axis at a width of two.
const PARALLEL: &str =
    "camera = { type = 'orthographic', position = [0, 0, 5], look_at = [0, 0, 0], span = 2 }";

/// The floor reaches behind the camera, and so is clipped.
const YARD: &str = "camera = { position = [1, 2, 5], look_at = [0, 0.4, 0], fov = 35 }
render = { size = [96, 64] }
shapes = [
    { type = 'rectangle', scale = 30, rotate = [-90, 0, 0], material = { type = 'diffuse', color = { type = 'checker', uv_scale = 40, colors = [0.7, 0.3] } } },
    { type = 'sphere', center = [-0.8, 0.6, 0], radius = 0.6, material = { type = 'phong', color = [0.6, 0.2, 0.1], specular = 0.3, exponent = 20 } },
    { type = 'cube', scale = 0.4, rotate = [0, 30, 0], translate = [0.9, 0.4, 0.3] },
]";

fn drawn(text: &str, options: &str) -> Image {
    Folder::new().write("a.toml", text).render(&format!("a.toml --integrator raster {options}"))
}

fn assert_is_whitteds(text: &str, options: &str, share: f64) {
    let traced = Folder::new()
        .write("a.toml", text)
        .render(&format!("a.toml --integrator whitted {options}"));
    drawn(text, options).assert_blocks_agree(&traced, share, text);
}

#[test]
fn a_wall_under_a_point_light_follows_the_inverse_square_and_the_cosine() {
    let text = format!(
        "{PARALLEL}\nshapes = [{{ type = 'rectangle', scale = 9, material = {{ type = 'diffuse', color = 0.5 }} }}]
        lights = [{{ type = 'point', position = [0, 0, 1], intensity = 4 }}]"
    );
    let image = drawn(&text, "--size 80x80 --spp 1");
    for (x, y) in (0..80).flat_map(|y| (0..80).map(move |x| (x, y))) {
        let [across, down] = [x, y].map(|it| (it as f32 + 0.5) / 40.0 - 1.0);
        let expected = 0.5 / PI * 4.0 * (1.0 + across * across + down * down).powf(-1.5);
        assert!((image.at(x, y)[1] / expected - 1.0).abs() < 1e-3, "at {x}, {y}");
    }
    assert_eq!(image.header["lucerna.bias"], "biased: rasterisation, without indirect light");
}

#[test]
fn shadows_textures_and_highlights_are_whitteds_under_each_sharp_light() {
    let lights = [
        "type = 'point', position = [1, 3, 2], intensity = 30",
        "type = 'point', position = [60, 200, 100], intensity = 1e5",
        "type = 'spot', position = [-2, 4, 1], direction = [2, -4, -1], angle = 30, intensity = 40",
        "type = 'directional', direction = [1, -1, -0.5], irradiance = 3",
    ];
    for light in lights {
        assert_is_whitteds(
            &format!("{YARD}\nlights = [{{ {light} }}]\nwhitted = {{ ambient = 0.1 }}"),
            "--spp 64",
            0.98,
        );
    }
}

#[test]
fn the_sun_casts_a_shadow_on_a_vast_ground_and_a_cut_out_dims_it_evenly() {
    let text = |opacity: f32| {
        format!(
            "{PARALLEL}\nlights = [{{ type = 'directional', direction = [-1, 0, -0.1], irradiance = 10 }}]
            shapes = [
                {{ type = 'rectangle', scale = 10000, material = {{ type = 'diffuse', color = 0.5 }} }},
                {{ type = 'rectangle', scale = [0.5, 2, 1], rotate = [0, 90, 0], translate = [1.5, 0, 0], material = {{ type = 'diffuse', opacity = {opacity} }} }},
            ]"
        )
    };
    for opacity in [1.0, 0.5] {
        let lit = 0.5 / PI * 10.0 * 0.1 / 1.01f32.sqrt();
        let image = drawn(&text(opacity), "--size 16x16 --spp 256 --filter box");
        assert!(
            image.channels["G"].iter().all(|it| (it / lit - (1.0 - opacity)).abs() < 0.07),
            "{opacity}"
        );
    }
}

#[test]
fn flat_gouraud_and_phong_shading_are_whitteds() {
    let folder = Folder::new();
    folder
        .write("ball.toml", "shapes = [{ type = 'cube' }]")
        .run("mesh ball.toml --subdivide 1 -o ball.obj")
        .succeeded();
    let scene = "camera = { position = [0, 1, 4], look_at = [0, 0, 0] }
        shapes = [{ type = 'mesh', file = 'ball.obj' }]
        lights = [{ type = 'point', position = [0, 0.6, 2.4], intensity = 9 }]
        whitted = { ambient = 0.2 }";
    folder.write("a.toml", scene);
    let pictures = ["flat", "gouraud", "phong"].map(|shading| {
        let of = |integrator: &str| {
            folder.render(&format!(
                "a.toml --size 64x64 --spp 256 --integrator {integrator} --shading {shading}"
            ))
        };
        of("raster").assert_blocks_agree(&of("whitted"), 0.9, shading);
        of("raster")
    });
    assert!((0..3).all(|it| pictures[it].block_gaps(&pictures[(it + 1) % 3]).last() > Some(&0.06)));
}

#[test]
fn frames_add_up_to_soft_shadows_depth_of_field_and_motion_blur() {
    let lamp = "{ type = 'rectangle', emission = 20, scale = 0.6, rotate = [90, 0, 0], translate = [0, 3.5, 1] },\n]";
    let lit = YARD.strip_suffix(']').unwrap().to_owned() + lamp;
    assert_is_whitteds(&lit.replace("fov = 35", "fov = 35, aperture = 0.2"), "--spp 256", 0.95);
    assert_is_whitteds(
        &format!("{YARD}\nlights = [{{ type = 'sky', radiance = 1 }}]"),
        "--spp 256",
        0.9,
    );

    // A square of side one that moves by one covers each point for as long as a tent says.
    let moving = format!(
        "{PARALLEL}\nshapes = [{{ type = 'rectangle', emission = 1, scale = 0.5, keys = [{{ time = 0, translate = [-0.5, 0, 0] }}, {{ time = 1, translate = [0.5, 0, 0] }}] }}]"
    );
    let image = drawn(&moving, "--size 8x8 --spp 1024 --fps 1 --frame 0 --shutter 1 --filter box");
    assert!(
        (0..8).all(
            |x| (image.at(x, 4)[0] - (1.0 - ((x as f32 + 0.5) / 4.0 - 1.0).abs())).abs() < 0.02
        )
    );
}

#[test]
fn all_ways_to_visibility_agree_but_the_painters_where_surfaces_cross() {
    let squares = |turn: f32| {
        let square = |emission: &str, turn: f32, z: f32| {
            format!(
                "{{ type = 'rectangle', emission = {emission}, scale = 0.8, rotate = [0, {turn}, 0], translate = [0, 0, {z}] }}"
            )
        };
        format!(
            "{PARALLEL}\nshapes = [{}, {}]",
            square("[1, 0, 0]", turn, 0.01),
            square("[0, 1, 0]", -turn, 0.0)
        )
    };
    for visibility in VISIBILITIES {
        let sides = |turn: f32| {
            let image =
                drawn(&squares(turn), &format!("--size 32x32 --spp 1 --visibility {visibility}"));
            [[10, 8], [10, 24], [22, 8], [22, 24]].map(|[x, y]| image.at(x, y)[0])
        };
        assert_eq!(sides(0.0), [1.0; 4], "{visibility}");
        // The red one turns its left edge to the camera.
        assert_eq!(sides(30.0) == [1.0, 1.0, 0.0, 0.0], visibility != "painter", "{visibility}");
    }
    let folder = Folder::new();
    let gallery = |visibility: &str| {
        folder.render(&format!(
            "gallery --integrator raster --size 96x64 --spp 2 --visibility {visibility}"
        ))
    };
    gallery("scanline").assert_blocks_agree(&gallery("z-buffer"), 1.0, "scanline");
    gallery("bsp-tree").assert_blocks_agree(&gallery("z-buffer"), 1.0, "bsp-tree");
}

#[test]
fn clipped_triangles_leave_no_crack_and_cover_nothing_twice() {
    let inside = |material: &str| {
        format!(
            "camera = {{ position = [0.3, 0.2, 0.9], look_at = [-1, 0.5, 0.6], fov = 140 }}
            shapes = [{{ type = 'sphere', material = {{ type = 'diffuse', color = 0, {material} }} }}]
            lights = [{{ type = 'sky', radiance = 1 }}]"
        )
    };
    for visibility in VISIBILITIES {
        let image = drawn(
            &inside("opacity = 1"),
            &format!("--size 200x150 --spp 4 --shadows off --visibility {visibility}"),
        );
        assert!(image.channels["G"].iter().all(|&it| it == 0.0), "{visibility}");
    }
    let (mean, _) =
        drawn(&inside("opacity = 0.25"), "--size 200x150 --spp 16 --shadows off").mean("G");
    assert!((mean - 0.75).abs() < 0.002, "{mean}");
}

#[test]
fn antialiasing_gives_a_pixel_its_coverage_and_multisampling_shades_it_once() {
    let edge = format!(
        "{PARALLEL}\nshapes = [{{ type = 'rectangle', emission = 1, scale = 2, translate = [-2.5, 0, 0] }}]"
    );
    let checkers = "{ type = 'checker', uv_scale = 2, colors = [1, 0] }";
    let triangle = format!(
        "{PARALLEL}\nshapes = [{{ type = 'mesh', positions = [[-1, -1, 0], [7, -1, 0], [-1, 7, 0]], uvs = [[0.01, 0.01], [4.01, 0.01], [0.01, 4.01]], faces = [[0, 1, 2]], emission = {checkers} }}]"
    );
    let seen = |text: &str, mode: &str| {
        drawn(
            text,
            &format!("--size 1x1 --spp 1 --texture-filter unfiltered --antialiasing {mode}"),
        )
        .at(0, 0)[0]
    };
    assert_eq!(
        ["none", "supersampling", "multisampling"].map(|mode| seen(&edge, mode)),
        [0.0, 0.25, 0.25]
    );
    assert_eq!(seen(&triangle, "supersampling"), 0.5);
    assert!([0.0, 1.0].contains(&seen(&triangle, "multisampling")));
}

#[test]
fn a_texture_filter_takes_a_distant_checkerboard_to_its_mean() {
    let folder = Folder::new();
    let truth = folder.render("horizon --integrator whitted --size 96x64 --spp 256 --filter box");
    let error = |filter: &str| {
        let image = folder.render(&format!(
            "horizon --integrator raster --size 96x64 --spp 1 --texture-filter {filter}"
        ));
        image.channels["G"]
            .iter()
            .zip(&truth.channels["G"])
            .map(|(a, b)| (a - b).powi(2))
            .sum::<f32>()
    };
    let unfiltered = error("unfiltered");
    for filter in ["trilinear", "summed_area", "anisotropic", "ewa"] {
        assert!(error(filter) < 0.5 * unfiltered, "{filter}");
    }
}

#[test]
fn a_mirror_shows_the_room_from_its_environment_map() {
    let text = |raster: &str| {
        format!(
            "camera = {{ position = [0, 0, 2.5], look_at = [0, 0, 0], fov = 22 }}
            render = {{ size = [48, 48] }}
            raster = {{ {raster} }}
            shapes = [
                {{ type = 'sphere', radius = 0.5, material = {{ type = 'conductor', color = 0.8 }} }},
                {{ type = 'cube', scale = 3, flip = true, material = {{ type = 'diffuse', color = 0 }}, emission = {{ type = 'checker', uv_scale = 2, colors = [[1, 0.4, 0.2], [0.3, 0.5, 1]] }} }},
            ]"
        )
    };
    assert_is_whitteds(&text("shadows = false"), "--spp 64", 0.95);
    assert_eq!(
        drawn(&text("reflections = false, shadows = false"), "--spp 1").at(24, 24),
        [0.0; 3]
    );
}

#[test]
fn backs_are_culled_on_request_and_a_wireframe_draws_the_edges() {
    let square = |turn: u32, raster: &str| {
        let text = format!(
            "{PARALLEL}\nraster = {{ {raster} }}\nwhitted = {{ ambient = 1 }}
            shapes = [{{ type = 'rectangle', scale = 0.75, rotate = [0, {turn}, 0], material = {{ type = 'diffuse', color = 0.5 }} }}]"
        );
        drawn(&text, "--size 64x64 --spp 1")
    };
    let seen = [(0, false), (180, false), (0, true), (180, true)]
        .map(|(turn, culls)| square(turn, &format!("cull_backs = {culls}")).at(20, 30)[0]);
    assert_eq!(seen, [0.5, 0.5, 0.5, 0.0]);
    // The diagonal's line is one pixel wide, and half of each side's lies within.
    let lost = (square(0, "").mean("G").0
        - square(0, "wireframe = true, antialiasing = 'supersampling', grid = 8").mean("G").0)
        * 64.0
        * 64.0
        / 0.5;
    assert!((lost / (48.0 * 2f64.sqrt() + 2.0 * 48.0) - 1.0).abs() < 0.05, "{lost}");
}

#[test]
fn every_exact_shape_is_tessellated() {
    let folder = Folder::new();
    let shapes = [
        "type = 'sphere'",
        "type = 'disc'",
        "type = 'cylinder', rotate = [70, 0, 0]",
        "type = 'cone', rotate = [70, 0, 0]",
        "type = 'curves', basis = 'catmull_rom', radius = 0.2, strands = [[[-1, 0, 0], [-0.5, 0.5, 0], [0.5, -0.5, 0], [1, 0, 0]]]",
        "type = 'csg', operation = 'difference', parts = [{ type = 'cube', scale = 0.7 }, { type = 'sphere', center = [0.7, 0.7, 0], radius = 0.9 }]",
    ];
    for shape in shapes {
        folder.write("a.toml", format!("{PARALLEL}\nshapes = [{{ {shape} }}]"));
        let alpha = |integrator: &str| {
            folder.render(&format!("a.toml --size 64x64 --spp 16 --transparent --shadows off --integrator {integrator}")).mean_alpha()
        };
        assert!((alpha("raster") / alpha("whitted") - 1.0).abs() < 0.02, "{shape}");
    }
}

#[test]
fn frames_resume_shard_and_crop_and_no_bit_depends_on_the_threads() {
    let folder = Folder::new();
    let render = "cornell-box --integrator raster --size 80x72";
    let whole = folder.render(&format!("{render} --spp 8 --threads 1"));
    folder.render(&format!("{render} --spp 8 --threads 3")).assert_equals(&whole, &RGB, 0.0);
    folder.render(&format!("{render} --spp 3"));
    folder.render(&format!("{render} --spp 8 --resume")).assert_equals(&whole, &RGB, 1e-5);
    folder
        .run(&format!("{render} --spp 9 --resume --headless --wireframe -o out.exr"))
        .refused(&["rasteriser differs"]);

    for (name, part) in [
        ("a", "--shard 0/2"),
        ("b", "--shard 1/2"),
        ("c", "--crop 0,0,80,30"),
        ("d", "--crop 0,30,80,42"),
    ] {
        folder.run(&format!("{render} --spp 8 --headless {part} -o {name}.exr")).succeeded();
    }
    for parts in ["a.exr b.exr", "c.exr d.exr"] {
        folder.run(&format!("merge {parts} -o merged.exr")).succeeded();
        folder.image("merged.exr").assert_blocks_agree(&whole, 1.0, parts);
    }
}

#[test]
fn what_it_cannot_do_is_refused_or_warned_of_by_name() {
    let folder = Folder::new();
    let run = |words: &str| folder.run(&format!("{words} --integrator raster"));
    run("irradiance cornell-box --at 0,0,0 --normal 0,1,0").refused(&["rasteriser", "probe"]);
    run("--headless --layers cryptomatte").refused(&["raster", "Cryptomatte"]);
    run("--headless --size 9000x8 --antialiasing supersampling").refused(&["samples along a side"]);
    assert!(
        run("mist --headless --size 16x16 --spp 1").succeeded().stderr.contains("leaves out media")
    );
    folder.write("empty.toml", "lights = [{ type = 'sky', radiance = 0.5 }, { type = 'point', position = [0, 0, 0], intensity = 1 }]");
    assert_eq!(
        folder.render("empty.toml --integrator raster --size 4x4 --spp 2").at(1, 1),
        [0.5; 3]
    );
}

#[test]
fn compare_names_a_stated_bias_and_shows_where_it_lies() {
    let folder = Folder::new();
    for integrator in ["raster", "path"] {
        folder
            .run(&format!(
                "--headless --size 64x64 --spp 32 --integrator {integrator} -o {integrator}.exr"
            ))
            .succeeded();
    }
    let run = folder.run("compare raster.exr path.exr --json");
    assert_eq!(
        (run.status, &run.json()["stated_bias"]),
        (Some(1), &"rasterisation, without indirect light".into())
    );
    assert!(!run.json()["regions"].as_array().unwrap().is_empty());
}
