//! The layers for compositing: what each holds, and that they add up, resume and merge.

use std::collections::BTreeMap;
use std::f32::consts::PI;

use crate::support::{Folder, Image};

/// Looks down −Z at the square from −1 to 1.
const FACING: &str =
    "camera = { type = 'orthographic', position = [0, 0, 5], look_at = [0, 0, 0], span = 2 }\n";
const SKY: &str = "lights = [{ type = 'sky' }]\n";

fn is_way_of_light(layer: &str) -> bool {
    layer.ends_with("direct") || ["emission", "background"].contains(&layer)
}

fn is_light_group(layer: &str) -> bool {
    layer.starts_with("light_")
}

fn render(scene: &str, options: &str) -> Image {
    Folder::new().write("scene.toml", scene).render(&format!("scene.toml {options}"))
}

fn mean(image: &Image, channel: &str) -> f32 {
    image.average(channel) as f32
}

#[track_caller]
pub fn assert_layers_sum_to_the_picture(image: &Image, about: &str) {
    for (is_part, color) in
        [is_way_of_light, is_light_group].into_iter().flat_map(|it| [(it, "R"), (it, "B")])
    {
        let is_wanted =
            |name: &str| name.rsplit_once('.').is_some_and(|it| is_part(it.0) && it.1 == color);
        let parts = Vec::from_iter(image.channels.iter().filter(|(name, _)| is_wanted(name)));
        for (pixel, whole) in image.channels[color].iter().enumerate() {
            let sum: f32 = parts.iter().map(|(_, values)| values[pixel]).sum();
            assert!(
                (sum - whole).abs() <= 1e-4 * whole + 1e-6,
                "{about}: {sum} of {whole} at {pixel}"
            );
            assert!(parts.iter().all(|(_, values)| values[pixel] >= -1e-6 * whole), "{about}");
        }
    }
}

/// The means of the chosen kind of layer, within 1% of the picture's. Those that are not named are black.
#[track_caller]
fn assert_means(image: &Image, is_part: fn(&str) -> bool, expected: &[(&str, f32)]) {
    let layers = Vec::from_iter(image.channels.keys().filter_map(|name| name.strip_suffix(".G")));
    assert!(expected.iter().all(|(layer, _)| layers.contains(layer)), "{layers:?}");
    for layer in layers.into_iter().filter(|layer| is_part(layer)) {
        let found = mean(image, &format!("{layer}.G"));
        match expected.iter().find(|(name, _)| *name == layer) {
            Some((_, truth)) => {
                assert!(
                    (found - truth).abs() < 0.01 * mean(image, "G"),
                    "{layer}: {found}, not {truth}"
                )
            }
            None => assert!(found.abs() < 1e-6, "{layer}: {found}"),
        }
    }
}

#[test]
fn the_layers_of_light_sum_to_the_picture_under_every_technique() {
    let folder = Folder::new();
    for scene in [
        "cornell-box",
        "cornell-box --filter box --clamp 1",
        "cornell-box --strategy brdf --guiding off",
        "gallery --transparent",
        "lanterns",
        "pool",
        "pool --filter box",
        "mist",
        "whirl",
        "shapes",
    ] {
        let image =
            folder.render(&format!("{scene} --size 40x32 --spp 48 --layers light,light-groups"));
        assert_layers_sum_to_the_picture(&image, scene);
    }
}

#[test]
fn a_furnace_is_sorted_by_bounces_and_by_groups() {
    // Each bounce keeps ρ = 0.6. The walls glow with 1, and the lamp in the middle lights them to ρ I / π r² = 2.
    let scene = format!(
        "camera = {{ position = [0, 0, 0.5], look_at = [0, 0, 1] }}
        lights = [{{ type = 'point', position = [0, 0, 0], intensity = {}, light_group = 'bulb' }}]
        shapes = [{{ type = 'sphere', flip = true, emission = 1, material = {{ type = 'diffuse', color = 0.6 }} }}]",
        2.0 * PI / 0.6
    );
    for options in ["", "--guiding off"] {
        let image = render(&scene, &format!("--size 32x32 --spp 256 --layers all {options}"));
        let ways =
            [("emission", 1.0), ("diffuse_direct", 2.6), ("diffuse_indirect", 2.6 * 0.6 / 0.4)];
        assert_means(&image, is_way_of_light, &ways);
        assert_means(
            &image,
            is_light_group,
            &[("light_lamps", 1.0 / 0.4), ("light_bulb", 2.0 / 0.4)],
        );
    }
}

#[test]
fn each_lobe_gets_its_albedo_of_a_uniform_sky() {
    // A pane of the index 1.5 reflects 2 R / (1 + R), with R = 0.04. The rest crosses it, which is no bounce.
    let pane = 0.08 / 1.04;
    let cases: [(&str, &[(&str, f32)]); 5] = [
        ("type = 'mirror', color = 0.8", &[("glossy_direct", 0.8)]),
        (
            "type = 'phong', color = 0.5, specular = 0.3",
            &[("diffuse_direct", 0.5), ("glossy_direct", 0.3)],
        ),
        (
            "type = 'diffuse', color = 0.3, transmission = 0.5",
            &[("diffuse_direct", 0.3), ("transmitted_direct", 0.5)],
        ),
        ("type = 'thin_glass'", &[("glossy_direct", pane), ("background", 1.0 - pane)]),
        (
            "type = 'diffuse', color = 0.8, opacity = 0.25",
            &[("diffuse_direct", 0.2), ("background", 0.75)],
        ),
    ];
    for (material, expected) in cases {
        let wall =
            format!("shapes = [{{ type = 'rectangle', scale = 2, material = {{ {material} }} }}]");
        let image =
            render(&format!("{FACING}{SKY}{wall}"), "--size 16x16 --spp 256 --layers light");
        assert_means(&image, is_way_of_light, expected);
    }
}

#[test]
fn a_medium_scatters_what_it_takes_from_the_background() {
    let slab = "shapes = [{ type = 'cube', scale = [50, 50, 0.5], medium = { extinction = 1, albedo = 1 } }]";
    let image = render(&format!("{FACING}{SKY}{slab}"), "--size 16x16 --spp 512 --layers light");
    // Scattered once, from both faces: ∫ e⁻ᵗ (E₂(t) + E₂(1 − t)) / 2 dt over the slab.
    let mids = || (0..400).map(|step| (step as f32 + 0.5) / 400.0);
    let e2 = |depth: f32| mids().map(|cosine| (-depth / cosine).exp()).sum::<f32>() / 400.0;
    let once = mids().map(|t| (-t).exp() * (e2(t) + e2(1.0 - t)) / 2.0).sum::<f32>() / 400.0;
    let passed = (-1.0f32).exp();
    let ways =
        [("background", passed), ("volume_direct", once), ("volume_indirect", 1.0 - passed - once)];
    assert_means(&image, is_way_of_light, &ways);
}

#[test]
fn a_caustic_is_indirect_light_of_its_own_group() {
    // The lamp's image in the mirror is 3 from the floor, the lamp itself 1, and two bounces allow no more.
    let scene = "camera = { type = 'orthographic', position = [0, 0, 0.5], look_at = [0, 0, 0], span = 0.1 }
        lights = [{ type = 'point', position = [0, 0, 1], intensity = 9, light_group = 'key' }]
        shapes = [
            { type = 'rectangle', material = { type = 'diffuse', color = 0.5 } },
            { type = 'rectangle', scale = 0.2, translate = [0, 0, 2], material = { type = 'mirror' } },
        ]";
    let image = render(scene, "--size 16x16 --spp 512 --max-bounces 2 --layers light,light-groups");
    assert_means(
        &image,
        is_way_of_light,
        &[("diffuse_direct", 4.5 / PI), ("diffuse_indirect", 0.5 / PI)],
    );
    assert_means(&image, is_light_group, &[("light_key", 5.0 / PI)]);
}

/// How much of each pixel a name covers.
fn matte(image: &Image, kind: &str, name: &str) -> Vec<f32> {
    let (key, _) =
        image.header.iter().find(|(key, it)| key.ends_with("/name") && *it == kind).unwrap();
    let manifest: BTreeMap<String, String> =
        serde_json::from_str(&image.header[&key.replace("/name", "/manifest")]).unwrap();
    let id = u32::from_str_radix(&manifest[name], 16).unwrap();
    let share = |pixel: usize, rank: usize| {
        let [ids, coverage] = [["R", "G"], ["B", "A"]][rank % 2]
            .map(|channel| &image.channels[&format!("{kind}{:02}.{channel}", rank / 2)]);
        if ids[pixel].to_bits() == id { coverage[pixel] } else { 0.0 }
    };
    (0..image.width * image.height)
        .map(|pixel| (0..6).map(|rank| share(pixel, rank)).sum())
        .collect()
}

#[test]
fn cryptomatte_gives_each_name_its_share_of_a_pixel() {
    // A veil of half opacity over the left three quarters, before a wall of the same material but for that.
    let scene = format!(
        "{FACING}{SKY}materials = {{ gauze = {{ type = 'diffuse', opacity = 0.5 }}, paint = {{ type = 'diffuse' }} }}
        shapes = [
            {{ type = 'rectangle', name = 'veil', translate = [-0.5, 0, 1], material = 'gauze' }},
            {{ type = 'rectangle', name = 'upper', translate = [0, 1, 0], material = 'paint' }},
            {{ type = 'rectangle', name = 'lower', translate = [0, -1.5, 0], material = 'paint' }},
        ]"
    );
    let image = render(&scene, "--size 1x1 --filter box --spp 16384 --layers cryptomatte");
    let (veil, open) = (0.375, 0.625);
    for (kind, name, share) in [
        ("CryptoObject", "veil", veil),
        ("CryptoObject", "upper", 0.5 * open),
        ("CryptoObject", "lower", 0.25 * open),
        ("CryptoMaterial", "paint", 0.75 * open),
    ] {
        assert!((matte(&image, kind, name)[0] - share).abs() < 0.01, "{name}");
    }
    let coverages =
        ["00.G", "00.A", "01.G", "01.A"].map(|it| image.channels[&format!("CryptoObject{it}")][0]);
    assert!(coverages.is_sorted_by(|a, b| a >= b) && coverages[3] == 0.0);
}

#[test]
fn a_holdout_is_a_hole_for_the_camera_and_a_surface_for_light() {
    let held = "{ type = 'rectangle', translate = [-1, 0, 0], holdout = true }";
    let image =
        render(&format!("{FACING}{SKY}shapes = [{held}]"), "--size 2x1 --filter box --spp 16");
    assert_eq!((&image.channels["G"], &image.channels["A"]), (&vec![0.0, 1.0], &vec![0.0, 1.0]));

    // A black ball hides (r / h)² of the sky from the point below it.
    render(&under_a_ball("", "holdout = true"), "--size 16x16 --spp 256")
        .assert_mean_is([0.375; 3], "held");

    let cloud = "shapes = [{ type = 'cube', medium = { extinction = 1 }, holdout = true }]";
    Folder::new().write("cloud.toml", cloud).run("info cloud.toml").refused(&["medium", "holdout"]);
}

/// A close look at a floor of albedo 0.5, from under a black ball that hides a quarter of its light.
fn under_a_ball(floor: &str, ball: &str) -> String {
    format!(
        "camera = {{ type = 'orthographic', position = [0, 0, 0.5], look_at = [0, 0, 0], span = 0.01 }}
        {SKY}
        [[shapes]]
        type = 'rectangle'
        material = {{ type = 'diffuse', color = 0.5 }}
        {floor}
        [[shapes]]
        type = 'sphere'
        center = [0, 0, 2]
        material = {{ type = 'diffuse', color = 0 }}
        {ball}"
    )
}

#[test]
fn a_shadow_catcher_gives_the_share_of_its_light_that_is_left() {
    let options = "--size 8x8 --spp 1024 --transparent";
    let image = render(&under_a_ball("shadow_catcher = true", ""), options);
    assert_eq!(mean(&image, "G"), 0.0);
    assert!(
        (mean(&image, "shadow.G") - 0.75).abs() < 0.005 && (mean(&image, "A") - 0.25).abs() < 0.005
    );

    // A lamp is in the photograph too, unless it is said to be an object.
    for (ball, share) in [("emission = 3", 1.0), ("emission = 3\non_set = false", 1.5)] {
        let image = render(&under_a_ball("shadow_catcher = true", ball), options);
        assert!((mean(&image, "shadow.G") - share).abs() < 0.01, "{ball}");
    }

    // The shadow of another part of the set is in the photograph already.
    let image = render(&under_a_ball("shadow_catcher = true", "shadow_catcher = true"), options);
    assert!(image.channels["shadow.G"].iter().all(|share| (share - 1.0).abs() < 1e-4));
}

#[test]
fn position_and_motion_are_those_of_the_pixels_centre() {
    // By 0.25 to the right and 0.5 up in each frame, at 4 pixels to the unit.
    let keys =
        "keys = [{ time = 0, translate = [-0.5, -1, 1] }, { time = 4, translate = [0.5, 1, 1] }]";
    let scene = format!("{FACING}{SKY}shapes = [{{ type = 'rectangle', scale = 0.5, {keys} }}]");
    let image = render(&scene, "--size 8x8 --spp 1 --fps 1 --frame 2 --layers position,motion");
    let names = [
        "position.X",
        "position.Y",
        "position.Z",
        "forward.u",
        "forward.v",
        "backward.u",
        "backward.v",
    ];
    for (name, expected) in names.into_iter().zip([0.375, 0.125, 1.0, 1.0, 2.0, -1.0, -2.0]) {
        assert!((image.channels[name][3 * 8 + 5] - expected).abs() < 1e-4, "{name}");
        assert_eq!(image.channels[name][0], 0.0);
    }
}

#[test]
fn position_and_depth_are_those_of_what_the_camera_sees() {
    for (screen, z) in [
        ("emission = 1, visible = 'indirectly'", 1.0),
        ("flip = true, material = { type = 'diffuse', culled = true }", 1.0),
        ("material = { type = 'diffuse', culled = true }", 3.0),
        ("material = { type = 'diffuse', opacity = 0.4 }", 1.0),
        ("material = { type = 'diffuse', opacity = 0.6 }", 3.0),
    ] {
        let shapes = format!(
            "shapes = [{{ type = 'rectangle', translate = [0, 0, 1] }}, {{ type = 'rectangle', translate = [0, 0, 3], {screen} }}]"
        );
        let image =
            render(&format!("{FACING}{SKY}{shapes}"), "--size 2x2 --spp 1 --layers position,aov");
        assert!((mean(&image, "position.Z") - z).abs() < 1e-4, "{screen}");
        assert!((mean(&image, "depth.Z") - (5.0 - z)).abs() < 1e-4, "{screen}");
    }
}

/// All but the sums behind the errors, which depend on how the samples were batched.
pub fn layer_channels(image: &Image) -> Vec<&str> {
    let names = image.channels.keys().map(String::as_str);
    names.filter(|name| !name.starts_with("state.") && !name.starts_with("error.")).collect()
}

pub const SET: &str = "camera = { position = [0, 2, 5], look_at = [0, 0.5, 0] }
    render = { size = [24, 16], guiding = false, layers = ['light', 'light-groups', 'cryptomatte', 'position'] }
    lights = [{ type = 'sky', radiance = 0.3 }, { type = 'directional', direction = [1, -2, -1] }]
    shapes = [
        { type = 'disc', normal = [0, 1, 0], radius = 3, shadow_catcher = true },
        { type = 'sphere', center = [0, 1, 0], material = { type = 'plastic', roughness = 0.2 } },
    ]";

#[test]
fn layers_resume_and_merge_to_what_one_render_gives() {
    let folder = Folder::new();
    let straight = folder.write("set.toml", SET).render("set.toml --spp 64 --filter box");
    for spp in [16, 64] {
        folder
            .json(&format!("set.toml --headless --filter box --spp {spp} --resume -o resumed.exr"));
    }
    for shard in 0..2 {
        folder.json(&format!(
            "set.toml --headless --filter box --spp 64 --shard {shard}/2 -o {shard}.exr"
        ));
    }
    folder.json("merge 0.exr 1.exr -o merged.exr");
    // Ranks of equal coverage may swap.
    let channels = Vec::from_iter(
        layer_channels(&straight).into_iter().filter(|it| !it.starts_with("Crypto")),
    );
    for name in ["resumed.exr", "merged.exr"] {
        let image = folder.image(name);
        image.assert_equals(&straight, &channels, 1e-4);
        let [ours, theirs] = [&image, &straight].map(|it| matte(it, "CryptoObject", "shape 1"));
        assert!(ours.iter().zip(theirs).all(|(ours, theirs)| (ours - theirs).abs() < 1e-5));
    }
    let other = "set.toml --headless --filter box --spp 80 --layers light";
    folder.run(&format!("{other} --resume -o resumed.exr")).refused(&["layers"]);
    folder.json(&format!("{other} --seed 1 -o fewer.exr"));
    folder.run("merge merged.exr fewer.exr -o both.exr").refused(&["layers"]);
}

#[test]
fn layers_leave_the_picture_as_it_is() {
    let folder = Folder::new();
    let plain = "gallery --size 32x24 --spp 8 --guiding off";
    let layered = folder.render(&format!("{plain} --layers all"));
    layered.assert_equals(&folder.render(plain), &["R", "G", "B", "A", "error.G"], 1e-5);
}

#[test]
fn an_integrator_without_layers_of_light_says_so() {
    let folder = Folder::new();
    for integrator in ["whitted", "photon"] {
        let command = format!("cornell-box --size 8x8 --spp 1 --integrator {integrator}");
        folder
            .run(&format!("{command} --headless --layers light"))
            .refused(&[integrator, "layers"]);
        assert!(
            mean(&folder.render(&format!("{command} --layers cryptomatte")), "CryptoObject00.G")
                > 0.5
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_render_that_cannot_fit_is_refused_with_the_memory_that_it_needs() {
    use crate::support::{PROGRAM, Run};

    let folder = Folder::new();
    let script = "ulimit -v 4000000; exec \"$0\" cornell-box --headless --size 7680x4320 --layers all --spp 1";
    let mut shell = std::process::Command::new("sh");
    Run::of(shell.args(["-c", script, PROGRAM]).current_dir(folder.path(""))).refused(&[
        "7680x4320",
        "GB of memory",
        "--crop",
    ]);
}
