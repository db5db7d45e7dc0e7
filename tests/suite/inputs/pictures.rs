//! Scenes that are known to trip renderers up.

use std::f64::consts::{PI, TAU};

use super::{VIEW, assert_near, assert_same, glance};
use crate::support::{Folder, Image, RGB, pfm};

const SKY: &str = "lights = [{ type = 'sky' }]\n";

fn render(folder: &Folder, scene: &str, options: &str) -> Image {
    folder.write("a.toml", scene).render(&format!("a.toml {options}"))
}

fn picture(scene: &str) -> Image {
    render(&Folder::new(), scene, "--size 8x8 --spp 256")
}

#[track_caller]
fn assert_mean(image: &Image, expected: f64, about: &str) {
    let (mean, error) = image.mean("G");
    assert!(error <= 0.01 * expected, "{mean} ± {error} is too noisy to tell: {about}");
    assert_near(mean, expected, 5.0 * error + 1e-4 * expected, about);
}

fn is_black(image: &Image) -> bool {
    image.values().all(|value| value == 0.0)
}

/// A folder with `ball.obj`: a coarse unit sphere with exact normals at its vertices.
fn with_ball() -> Folder {
    let (rings, around, mut text) = (8, 12, String::new());
    for (ring, step) in (0..=rings).flat_map(|ring| (0..around).map(move |step| (ring, step))) {
        let (down, turn) = (PI * f64::from(ring) / 8.0, TAU * f64::from(step) / 12.0);
        let radius = if ring == rings { 0.0 } else { down.sin() };
        let point = format!("{} {} {}", radius * turn.cos(), down.cos(), radius * turn.sin());
        text += &format!("v {point}\nvn {point}\n");
        if ring < rings {
            let [a, b] = [step, (step + 1) % around].map(|step| 1 + ring * around + step);
            let [c, d] = [b + around, a + around];
            text += &format!("f {a}//{a} {b}//{b} {c}//{c} {d}//{d}\n");
        }
    }
    Folder::with("ball.obj", text)
}

/// Scales and offsets. The scenes here are two units across.
const PLACES: [(f64, f64); 4] = [(1.0, 0.0), (1e-4, 0.0), (1e4, 0.0), (1.0, 2000.0)];

/// `shapes` under a sun and a sky, and an eye that looks at their origin, scaled and moved together.
fn placed(shapes: &str, eye: [f64; 3], (scale, offset): (f64, f64)) -> String {
    let [eye, origin] = [eye, [0.0; 3]].map(|point| point.map(|x| x * scale + offset));
    format!(
        "camera = {{ position = {eye:?}, look_at = {origin:?} }}
        groups.all.shapes = [{shapes}]
        shapes = [{{ type = 'instance', group = 'all', scale = {scale:?}, translate = {origin:?} }}]
        lights = [{{ type = 'directional', direction = [-1, -2, -1], irradiance = 3 }}, {{ type = 'sky', radiance = 0.2 }}]"
    )
}

#[test]
fn a_scene_looks_the_same_at_any_scale_and_far_from_the_origin() {
    let shapes = "{ type = 'rectangle', rotate = [-80, 10, 0], translate = [0, -0.3, 0] },
        { type = 'sphere', center = [-0.5, 0, 0], radius = 0.3 },
        { type = 'cube', scale = 0.2, rotate = [0, 30, 0], translate = [0.5, -0.1, 0] },
        { type = 'cylinder', start = [0, -0.3, -0.5], end = [0, 0.5, -0.5], radius = 0.2 },
        { type = 'mesh', file = 'ball.obj', scale = 0.2, translate = [0, -0.1, 0.5] }";
    let (folder, options) = (with_ball(), "--size 12x12 --spp 512 --guiding off");
    let [home, others @ ..] =
        PLACES.map(|place| render(&folder, &placed(shapes, [0.0, 2.0, 2.0], place), options));
    for other in others {
        other.assert_equals(&home, &RGB, 0.05);
        other.assert_mean_agrees(&home);
    }
}

#[test]
fn no_light_enters_a_closed_shape() {
    let folder = with_ball();
    for shape in ["type = 'mesh', file = 'ball.obj'", "type = 'cube'", "type = 'sphere'"] {
        for place in PLACES {
            let scene =
                placed(&format!("{{ {shape}, rotate = [10, 20, 30] }}"), [0.1, 0.2, 0.3], place);
            let image = render(&folder, &scene, "--size 24x24 --spp 32");
            assert!(is_black(&image), "{shape} at {place:?}");
        }
    }
}

#[test]
fn a_lamp_glows_on_its_front_alone_and_a_mirroring_takes_the_front_along() {
    for shape in ["rectangle", "disc"] {
        for (scale, seen) in
            [([2, 2, 1], 1.0), ([-2, 2, 1], 1.0), ([2, 2, -1], 0.0), ([-2, -2, -1], 0.0)]
        {
            let lamp = format!(
                "{{ type = '{shape}', scale = {scale:?}, emission = 1, material = {{ type = 'diffuse', color = 0 }} }}"
            );
            let folder = Folder::new();
            let image = render(&folder, &format!("{VIEW}shapes = [{lamp}]"), "--size 2x2 --spp 4");
            assert_eq!(image.at(0, 0)[1], seen, "{lamp}");
            let probe = folder.json("irradiance a.toml --at 0,0,1 --normal 0,0,-1 --samples 256");
            assert_eq!(probe["probes"][0]["irradiance"][1].as_f64().unwrap() > 0.0, seen > 0.0);
        }
    }
}

#[test]
fn mirrored_glass_keeps_its_inside() {
    for scale in [[2, 2, 1], [-2, 2, 1], [2, 2, -1]] {
        let glass = "{ type = 'glass', ior = 1.5, absorption = 0.5 }";
        let scene = format!(
            "{VIEW}{SKY}shapes = [{{ type = 'cube', scale = {scale:?}, material = {glass} }}]"
        );
        // Each face reflects 4% head-on, and each crossing of the slab leaves 1/e.
        let left = (-1.0f64).exp();
        assert_mean(&picture(&scene), 0.04 + 0.96 * 0.96 * left / (1.0 - 0.04 * left), &scene);
    }
}

#[test]
fn mirrored_tangents_and_normals_follow_the_shape() {
    let tilted =
        "type = 'rectangle', material = { type = 'diffuse', normal_map = [0.8, 0.5, 0.9] }";
    let leaning = "type = 'mesh', positions = [[-9, -9, 0], [9, -9, 0], [0, 9, 0]], normals = [[3, 0, 4], [3, 0, 4], [3, 0, 4]]";
    for (shape, side) in [(tilted, 1), (tilted, -1), (leaning, 1), (leaning, -1)] {
        let scene = format!(
            "{VIEW}conventions.shading_normals = 'raw'
            shapes = [{{ {shape}, scale = [{side}, 1, 1] }}]
            lights = [{{ type = 'directional', direction = [{}, 0, -4] }}]",
            -3 * side
        );
        // The sun stands right over the shading normal.
        assert_mean(&picture(&scene), 0.7 / PI, &scene);
    }
}

#[test]
fn the_shadow_edge_of_a_coarse_smooth_sphere_has_no_steps() {
    let scene = format!(
        "{VIEW}shapes = [{{ type = 'mesh', file = 'ball.obj', rotate = [20, 10, 25] }}]
        lights = [{{ type = 'directional', direction = [-1, 0, 0] }}]"
    );
    let image = render(&with_ball(), &scene, "--size 40x40 --spp 16 --max-bounces 1");
    // On a true sphere the cosine is x. A facet that shadows itself is black well beyond x = 0.1.
    for (column, row) in (12..28).flat_map(|column| (8..32).map(move |row| (column, row))) {
        let x = (column as f64 + 0.5) / 20.0 - 1.0;
        let cosine = f64::from(image.at(column, row)[1]) * PI / 0.7;
        assert_near(cosine, x.max(0.0), 0.06, &format!("pixel {column}, {row}"));
    }
}

#[test]
fn a_normal_mapped_mirror_has_no_black_patches_at_a_grazing_angle() {
    let map = "{ type = 'checker', colors = [[0.5, 0.8, 0.9], [0.5, 0.2, 0.9]], uv_scale = 40 }";
    let image = picture(&format!(
        "{SKY}camera = {{ position = [0, -10, 1], look_at = [0, 0, 0], up = [0, 0, 1], fov = 4 }}
        shapes = [{{ type = 'rectangle', scale = 20, material = {{ type = 'mirror', normal_map = {map} }} }}]"
    ));
    // A perfect mirror vanishes under an even sky.
    image.channels["G"].iter().for_each(|&value| assert_near(value, 1.0, 0.01, "the mirror"));
}

/// A white floor, seen from `height` above or below it, under `sky.pfm`.
fn floor_under_sky(height: i32) -> String {
    format!(
        "camera = {{ position = [0, {height}, 0], look_at = [0, 0, 0], up = [0, 0, 1] }}
        shapes = [{{ type = 'rectangle', scale = 9, rotate = [-90, 0, 0], material = {{ type = 'diffuse', color = 1 }} }}]
        lights = [{{ type = 'sky', file = 'sky.pfm' }}]"
    )
}

#[test]
fn one_bright_texel_or_row_lights_a_floor_without_fireflies() {
    let folder = Folder::new();
    for (row, columns) in [(16, 40..41), (16, 0..1), (0, 0..128)] {
        let level = |x, y| if y == row && columns.contains(&x) { 1e5 } else { 0.0 };
        folder.write("sky.pfm", pfm([128, 64], level));
        let image = render(&folder, &floor_under_sky(1), "--size 16x16 --spp 64");
        let (mean, _) = image.mean("G");
        image.channels["G"]
            .iter()
            .for_each(|&value| assert_near(value, mean, 0.25 * mean, "a pixel"));
        if row > 0 {
            let angle = PI * 16.5 / 64.0;
            let solid_angle = TAU / 128.0 * PI / 64.0 * angle.sin();
            assert_near(mean, 1e5 * solid_angle * angle.cos() / PI, 0.01 * mean, "one texel");
        }
        assert!(
            mean > 0.0 && is_black(&render(&folder, &floor_under_sky(-1), "--size 8x8 --spp 64"))
        );
    }
    let nadir = "camera = { position = [0, 0, 0], look_at = [0, -1, 0], up = [0, 0, 1], fov = 4 }
        lights = [{ type = 'sky', file = 'sky.pfm' }]";
    assert!(is_black(&render(&folder, nadir, "--size 8x8 --spp 4")));
}

#[test]
fn a_sky_has_no_seam() {
    // Half a turn of the image, undone by half a turn of the sky, puts the seam elsewhere.
    let [plain, turned] = [0, 4].map(|shift| {
        let scene = format!(
            "camera = {{ position = [0, 0, 0], look_at = [0, 1, 0], up = [0, 0, 1], fov = 120 }}
            lights = [{{ type = 'sky', file = 'sky.pfm', rotate = [0, {}, 0] }}]",
            45 * shift
        );
        let sky = pfm([8, 4], |x, _| 1.0 + ((x + shift) % 8) as f32);
        glance(Folder::new().write("sky.pfm", sky).write("a.toml", scene), "a.toml")
    });
    assert_same(&turned, &plain, "the seam");
}

#[test]
fn black_negative_and_non_finite_texels_of_a_sky_count_as_zero() {
    let folder = Folder::new();
    folder.write("sky.pfm", pfm([8, 4], |_, _| 0.0));
    assert!(is_black(&render(&folder, &floor_under_sky(1), "--size 4x4 --spp 4")));
    let holed = |hole| pfm([8, 4], |x, y| if (x + y) % 3 == 0 { hole } else { 1.0 });
    let clean = glance(folder.write("sky.pfm", holed(0.0)), "a.toml");
    assert!(folder.warnings("a.toml").is_empty());
    for hole in [-5.0, f32::NAN, f32::INFINITY, f32::NEG_INFINITY] {
        assert_same(&glance(folder.write("sky.pfm", holed(hole)), "a.toml"), &clean, "holes");
        assert!(folder.warnings("a.toml")[0].contains("sky.pfm has negative or non-finite"));
    }
}

/// A white floor at z = 0 that a sun of irradiance π lights through `between`, which lies above
/// the camera.
fn sunlit_through(between: &str) -> String {
    format!(
        "{VIEW}render.max_bounces = 1
        shapes = [{between}{{ type = 'rectangle', material = {{ type = 'diffuse', color = 1 }} }}]
        lights = [{{ type = 'directional', direction = [0, 0, -1], irradiance = {PI} }}]"
    )
}

#[test]
fn thirty_cut_outs_cost_no_bounces() {
    let plane = |z: f64, opacity: f64| {
        format!(
            "{{ type = 'rectangle', scale = 2, translate = [0, 0, {z:?}], material = {{ type = 'diffuse', color = 0, opacity = {opacity:?} }} }},"
        )
    };
    for opacity in [0.0, 0.01] {
        let planes = String::from_iter((1..=30).map(|i| plane(f64::from(i) / 10.0, opacity)));
        // Light passes each plane on its way down and on its way up.
        assert_mean(
            &render(&Folder::new(), &sunlit_through(&planes), "--size 8x8 --spp 512"),
            (1.0 - opacity).powi(60),
            "cut-outs",
        );
    }
}

#[test]
fn light_passes_thin_glass() {
    let pane = "{ type = 'rectangle', scale = 2, translate = [0, 0, 6], material = { type = 'thin_glass' } },";
    assert_mean(&picture(&sunlit_through(pane)), 0.96 / 1.04, "two faces that reflect 4% each");
}

#[test]
fn a_render_of_a_closed_white_room_ends() {
    let room = "camera = { position = [0, 0, 0.5], look_at = [0, 0, 0] }
        shapes = [{ type = 'cube', material = { type = 'diffuse', color = 1 } }]";
    let lit = format!("{room}\nlights = [{{ type = 'point', position = [0, 0.5, 0], power = 1 }}]");
    let image = render(&Folder::new(), &lit, "--size 4x4 --spp 8");
    assert!(image.channels["G"].iter().all(|&value| value.is_finite() && value > 0.0));
    assert!(is_black(&render(&Folder::new(), &format!("{SKY}{room}"), "--size 4x4 --spp 8")));
}

#[test]
fn an_infinite_sample_counts_as_zero_and_is_reported() {
    let folder = Folder::new();
    let sun = "{ type = 'directional', direction = [0, 0, -1], irradiance = 3e38 }";
    let scene =
        "shapes = [{ type = 'rectangle', material = { type = 'mirror', roughness = 0.05 } }]";
    folder.write("a.toml", format!("{VIEW}{scene}\nlights = [{sun}]"));
    let run = folder.run("a.toml --headless --size 2x2 --spp 4 -o a.exr --json").succeeded();
    assert!(run.stderr.contains("16 samples were NaN or infinite"), "{}", run.stderr);
    assert!(run.json()["discarded_samples"] == 16 && is_black(&folder.image("a.exr")));
}

#[test]
fn a_render_ends_even_if_its_rays_overflow() {
    let camera = "camera = { position = [0, 0, 5], look_at = [0, 0, 0], shift = [0, 3e38] }";
    let scene = format!("{camera}\n{SKY}shapes = [{{ type = 'mesh', file = 'ball.obj' }}]");
    let image = render(&with_ball(), &scene, "--size 8x6 --spp 4");
    assert!(image.channels["G"].iter().all(|value| value.is_finite()));
}

#[test]
fn pictures_of_odd_sizes_are_whole() {
    for (width, height) in [(1, 1), (33, 33), (1, 65), (65, 1)] {
        let image = render(&Folder::new(), SKY, &format!("--size {width}x{height} --spp 2"));
        assert_eq!((image.width, image.height), (width, height));
        assert_eq!(image.channels["G"], vec![1.0; width * height]);
    }
}
