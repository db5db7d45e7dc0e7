//! Fog, smoke and subsurface scattering, with each of the renderer's other features.

use std::f64::consts::{E, PI};

use crate::support::{Folder, Image, RGB, repository_file};

/// A view along −z, one unit wide.
const VIEW: &str =
    "camera = { type = 'orthographic', position = [0, 0, 3], look_at = [0, 0, 0], span = 1 }
    render = { size = [16, 16], filter = 'box' }";
const SKY: &str = "lights = [{ type = 'sky', radiance = 1 }]";
const SUN: &str = "lights = [{ type = 'directional', direction = [0, -1, 0], irradiance = 1 }]";

fn folder(scene: &str) -> Folder {
    Folder::with("a.toml", scene)
}

fn picture(scene: &str, options: &str) -> Image {
    folder(&format!("{VIEW}\n{scene}")).render(&format!("a.toml {options}"))
}

#[track_caller]
fn assert_probe(scene: &str, place: &str, expected: f64) {
    let (value, error) = folder(scene).probe(&format!("a.toml {place}"));
    assert!(error < 0.02 * expected, "{value} ± {error} is too noisy to tell");
    assert!(
        (value - expected).abs() < 5.0 * error + 1e-3 * expected,
        "{value} ± {error}, not {expected}"
    );
}

#[test]
fn a_sunlit_slab_has_van_de_hulsts_reflectance_and_transmittance() {
    let slab = format!(
        "{SUN}\nshapes = [{{ type = 'cube', scale = [500, 0.5, 500], medium = {{ extinction = 2, albedo = 0.9, g = 0.75 }} }}]"
    );
    assert_probe(&slab, "--at 0,0.6,0 --normal 0,-1,0", 0.09739);
    assert_probe(&slab, "--at 0,-0.6,0 --normal 0,1,0", 0.66096);
}

#[test]
fn an_open_surface_changes_the_medium_by_the_side_that_is_crossed() {
    let sea = format!(
        "{SUN}\nshapes = [
            {{ type = 'rectangle', scale = 100, rotate = [-90, 0, 0], medium = {{ extinction = 0.5, albedo = 0 }} }},
            {{ type = 'rectangle', scale = 100, rotate = [-90, 0, 0], translate = [0, -3, 0], material = {{ type = 'diffuse', color = 0 }} }},
        ]"
    );
    assert_probe(&sea, "--at 0,-2,0 --normal 0,1,0", 1.0 / E);
    assert_probe(&sea, "--at 0,2,0 --normal 0,1,0", 1.0);
}

#[test]
fn boundaries_cost_no_bounce_and_may_touch_each_other() {
    let block = |z: f32, extinction: f32| {
        format!(
            "{{ type = 'cube', scale = [1, 1, 0.25], translate = [0, 0, {z}], medium = {{ extinction = {extinction}, albedo = 0 }} }}"
        )
    };
    let scene =
        format!("{SKY}\nshapes = [{}, {}, {}]", block(0.0, 1.0), block(0.5, 0.4), block(-0.5, 0.6));
    picture(&scene, "--spp 4 --max-bounces 0").assert_mean_is([1.0 / E; 3], "three blocks");
    picture(&scene, "--spp 4 --integrator whitted").assert_mean_is([1.0 / E; 3], "Whitted's");
}

#[test]
fn glass_keeps_out_the_fog_that_it_stands_in() {
    // A lamp 4 from the camera, behind 2 of glass that bends nothing.
    let scene = "medium = { extinction = 0.5, albedo = 0 }
        shapes = [{ type = 'cube', translate = [0, 0, 1], material = { type = 'glass', ior = 1 } },
            { type = 'rectangle', translate = [0, 0, -1], emission = 1 }]";
    picture(scene, "--spp 16 --max-bounces 2").assert_mean_is([1.0 / E; 3], "the lamp");
}

#[test]
fn under_a_sky_the_scenes_medium_fills_the_box_around_everything() {
    let scene = format!(
        "medium = {{ extinction = 0.25, albedo = 0 }}\n{SKY}
        shapes = [{{ type = 'cube', scale = 0.1, translate = [2, 2, -0.9] }}, {{ type = 'cube', scale = 0.1, translate = [-2, -2, 0] }}]"
    );
    picture(&scene, "--spp 4").assert_mean_is([1.0 / E; 3], "the sky");
}

#[test]
fn the_picture_is_the_same_at_any_scale() {
    for scale in [1e-4, 1e4] {
        let scene = format!(
            "camera = {{ position = [0, 0, {}], look_at = [0, 0, 0] }}\n{SKY}
            shapes = [{{ type = 'cube', scale = {scale:e}, material = {{ type = 'subsurface', color = 1, mean_free_path = {:e} }} }}]",
            3.0 * scale,
            0.2 * scale
        );
        folder(&scene).render("a.toml --size 16x16 --spp 64").assert_mean_is([1.0; 3], "a furnace");
    }
}

#[test]
fn smoke_covers_a_transparent_background_by_its_opacity() {
    let scene = format!(
        "{SKY}\nshapes = [{{ type = 'cube', medium = {{ extinction = 0.5, albedo = 0.7 }} }}]"
    );
    let alpha = picture(&scene, "--spp 256 --transparent").mean_alpha();
    assert!((alpha - (1.0 - 1.0 / E)).abs() < 0.005, "{alpha}");
}

#[test]
fn a_dense_medium_that_loses_no_light_still_ends() {
    let endless = "medium = { extinction = 1e6, albedo = 1 }\nlights = [{ type = 'point', position = [0, 0, 0], power = 1 }]";
    let wax = format!(
        "{SKY}\nshapes = [{{ type = 'cube', material = {{ type = 'subsurface', color = 1, mean_free_path = 1e-5 }} }}]"
    );
    for scene in [endless, &wax] {
        let summary =
            folder(&format!("{VIEW}\n{scene}")).json("render a.toml --headless --spp 1 -o a.exr");
        assert_eq!(summary["discarded_samples"], 0);
    }
}

#[test]
fn a_deep_subsurface_material_has_the_colour_that_it_is_given() {
    // Its surface reflects 7.7% of diffuse light at an index of 1.4. The colour follows an approximation.
    for color in [0.2, 0.5, 0.8] {
        let scene = format!(
            "{SKY}\nshapes = [{{ type = 'cube', scale = [20, 1, 20], material = {{ type = 'subsurface', color = {color} }} }}]"
        );
        let (reflected, _) =
            folder(&scene).probe("a.toml --at 0,1.001,0 --normal 0,-1,0 --max-bounces 2");
        let returned = (reflected / PI - 0.077) / (1.0 - 0.077);
        assert!((returned - color).abs() < 0.035, "{returned}, not {color}");
    }
}

#[test]
fn light_through_a_boundary_is_what_scattered_rays_alone_find() {
    let wax = "material = { type = 'subsurface', color = [0.9, 0.7, 0.5], mean_free_path = [0.2, 0.15, 0.1] }";
    for shape in
        ["type = 'sphere', radius = 0.6", "type = 'cube', scale = 0.45, rotate = [30, 40, 0]"]
    {
        let scene = format!(
            "shapes = [{{ {shape}, {wax} }}, {{ type = 'sphere', center = [1.5, 1.5, 1], radius = 0.7, emission = 9 }},
                {{ type = 'rectangle', scale = 0.7, translate = [0, -1, -1.5], emission = 5 }}]"
        );
        picture(&scene, "--spp 256")
            .assert_mean_agrees(&picture(&scene, "--spp 2048 --strategy brdf --guiding off"));
    }
}

#[test]
fn light_paths_bring_a_mirrors_sunbeam_into_fog() {
    // The mirror lights a shaded cube with an optical depth of one from the side.
    let scene = format!(
        "{SUN}\nshapes = [
            {{ type = 'cube', scale = 0.5, medium = {{ extinction = 1, albedo = 0.8 }} }},
            {{ type = 'rectangle', scale = 0.6, rotate = [90, 0, 0], translate = [0, 1, 0], material = {{ type = 'diffuse', color = 0 }} }},
            {{ type = 'rectangle', scale = [0.51, 0.72, 1], rotate = [0, 90, 45], translate = [-2, 0, 0], material = {{ type = 'mirror' }} }},
        ]"
    );
    let once = 10.0 * 0.8 * (1.0 - 1.0 / E).powi(2) / (4.0 * PI);
    picture(&scene.replace("irradiance = 1", "irradiance = 10"), "--spp 1024 --max-bounces 2")
        .assert_mean_is([once; 3], "the beam");
}

#[test]
fn a_lamps_caustic_in_fog_is_what_camera_paths_alone_give() {
    let scene = "medium = { extinction = 0.2, albedo = 0.8, g = 0.3 }
        shapes = [{ type = 'sphere', center = [0, 0.95, 0], radius = 0.4, material = { type = 'glass' } },
            { type = 'disc', center = [0, 2.1, 0], normal = [0, -1, 0], radius = 0.35, emission = 60 }]";
    let options = "--spp 8192 --max-bounces 4";
    picture(scene, options)
        .assert_mean_agrees(&picture(scene, &format!("{options} --disable light-paths")));
}

#[test]
fn pixels_state_their_errors_in_fog_and_resuming_changes_no_bit() {
    let scene = "medium = { extinction = 0.3, g = 0.3 }
        lights = [{ type = 'spot', position = [0, 1.5, 0], direction = [0, -1, 0], intensity = 30 }]
        shapes = [{ type = 'volume', scale = 0.3, medium = { density = { size = [2, 1, 1], values = [1, 4] } } }]";
    let folder = folder(&format!("{VIEW}\n{scene}"));
    let [a, b] = [1, 2].map(|seed| {
        folder.render(&format!("a.toml --size 32x32 --spp 128 --sampler independent --seed {seed}"))
    });
    let variance =
        |image: &Image| image.channels["error.G"].iter().map(|error| error * error).sum::<f32>();
    let squares: f32 =
        a.channels["G"].iter().zip(&b.channels["G"]).map(|(a, b)| (a - b).powi(2)).sum();
    let ratio = squares / (variance(&a) + variance(&b));
    assert!((0.75..1.3).contains(&ratio), "{ratio}");

    let whole = folder.render("a.toml --guiding off --spp 8 --threads 1");
    folder.render("a.toml --guiding off --spp 4");
    folder.render("a.toml --guiding off --spp 8 --resume").assert_equals(&whole, &RGB, 1e-6);
}

#[test]
fn the_depth_and_normal_layers_see_through_a_boundary() {
    let scene = format!(
        "{SKY}\nshapes = [{{ type = 'cube', medium = {{ extinction = 0.5 }} }}, {{ type = 'rectangle', translate = [0, 0, -2] }}]"
    );
    let image = picture(&scene, "--spp 1 --aov");
    assert!((image.channels["depth.Z"][0] - 5.0).abs() < 1e-4);
    assert!((f64::from(image.channels["normal.Z"][0]) - 1.0 / E).abs() < 1e-3);
}

#[test]
fn photon_mapping_refuses_media_by_name() {
    let folder = folder(&format!("{SKY}\nshapes = [{{ type = 'cube', medium = {{}} }}]"));
    folder
        .run("render a.toml --headless --integrator photon --spp 1 -o a.exr")
        .refused(&["photon", "media"]);
}

#[test]
fn an_unsound_medium_is_refused_with_its_cause() {
    let fire = repository_file("tests/vdb/fire.vdb");
    for (medium, cause) in [
        ("extinction = -1", "zero or more"),
        ("extinction = nan", "finite"),
        ("albedo = 1.5", "from 0 to 1"),
        ("g = 1", "from -0.995 to 0.995"),
        ("preset = 'marbel'", "marble"),
        ("density = { size = [2, 1, 1], values = [1, -2] }", "negative"),
        ("density = { size = [2, 2, 2], values = [1, 2] }", "needs 8"),
        ("density = { cloud = 1 }, scale = [1, 0, 1]", "flattens"),
        ("density = { file = 'fire.vdb', grid = 'densty' }", "density"),
        ("density = { file = 'half.vdb' }", "half.vdb"),
    ] {
        let folder = folder(&format!("medium = {{ {medium} }}"));
        folder.write("fire.vdb", &fire).write("half.vdb", &fire[..fire.len() / 4]);
        folder.run("info a.toml").refused(&[cause]);
    }
}

#[test]
fn shapes_that_share_a_face_hand_a_ray_on_and_a_flat_one_holds_nothing() {
    let scene = format!(
        "media.ink = {{ extinction = 0.25, albedo = 0 }}\n{SKY}
        shapes = [{{ type = 'cube', medium = 'ink' }}, {{ type = 'cube', translate = [0, 0, -2], medium = 'ink' }},
            {{ type = 'cube', scale = [1, 1, 0], translate = [0, 0, 2], medium = 'ink' }}]"
    );
    picture(&scene, "--spp 4").assert_mean_is([1.0 / E; 3], "two cubes");
}

#[test]
fn a_bubble_in_a_liquid_is_empty() {
    // They are so wide, and bend so little, that they are as slabs.
    let scene = format!(
        "materials.glass = {{ type = 'glass', ior = 1.001 }}\n{SKY}
        shapes = [{{ type = 'cube', scale = [9, 9, 1], material = 'glass', medium = {{ extinction = 1, albedo = 0 }} }},
            {{ type = 'cube', scale = [8, 8, 0.5], material = 'glass', flip = true }}]"
    );
    picture(&scene, "--spp 16").assert_mean_is([1.0 / E; 3], "the sky");
}

#[test]
fn a_low_sun_lights_a_grid_behind_glass_as_it_does_the_same_medium_without_one() {
    let slab = |density: &str| {
        let scene = format!(
            "lights = [{{ type = 'directional', direction = [-0.9, 0, -0.3], irradiance = 30 }}]
            shapes = [{{ type = 'cube', scale = [20, 20, 1], material = {{ type = 'glass', ior = 1.4 }}, medium = {{ extinction = 3, density = {density} }} }}]"
        );
        picture(&scene, "--spp 512 --max-bounces 3 --guiding off")
    };
    slab("{ size = [1, 1, 1], values = [1] }").assert_mean_agrees(&slab("1"));
}

#[test]
fn a_light_inside_wax_needs_one_bounce() {
    let scene = "lights = [{ type = 'point', position = [0.8, 0, 0], intensity = 10 }]
        shapes = [{ type = 'sphere', material = { type = 'subsurface', color = 0.3, mean_free_path = 0.5 } }]";
    let within =
        |bounces: u32| picture(scene, &format!("--spp 2048 --guiding off --max-bounces {bounces}"));
    within(1).assert_mean_agrees(&within(9));
}

#[test]
fn a_grid_that_is_too_dense_to_track_is_opaque() {
    let scene = format!(
        "{SKY}\nshapes = [{{ type = 'volume', medium = {{ extinction = 1e7, albedo = 0, density = {{ size = [1, 1, 4], values = [1, 1, 0, 0] }} }} }}]"
    );
    assert_eq!(picture(&scene, "--spp 1 --size 2x2").at(0, 0), [0.0; 3]);
}
