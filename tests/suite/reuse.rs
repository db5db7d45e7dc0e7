//! Path reuse, by which neighbouring pixels join each other's paths.

use crate::support::{Folder, Image, OCTAHEDRON, RGB, verify_case};

/// A room with one of each thing that a junction or a member can be, and some that they cannot.
const CLUTTER: &str = "
camera = { position = [0, 0, 0.95], look_at = [0, -0.3, 0], fov = 70 }
shapes = [
    { type = 'cube', flip = true, material = { type = 'diffuse', color = 0.6 } },
    { type = 'rectangle', scale = 0.3, rotate = [90, 0, 0], translate = [0, 0.9, 0], emission = 8 },
    { type = 'cube', scale = [0.02, 0.5, 0.4], translate = [-0.5, -0.5, -0.3], material = { type = 'diffuse', color = [0.8, 0, 0] } },
    { type = 'cube', scale = [0.3, 0.02, 0.3], translate = [-0.2, -0.4, -0.5], material = { type = 'plastic', color = [0, 0.7, 0.2] } },
    { type = 'sphere', center = [0.5, -0.7, -0.4], radius = 0.3, material = { type = 'conductor', color = 0.8, roughness = 0.4 } },
    { type = 'sphere', center = [0, -0.8, -0.1], radius = 0.2, material = { type = 'glass', roughness = 0.4 } },
    { type = 'mesh', file = 'gem.obj', smooth = true, scale = 0.3, translate = [-0.7, 0.3, -0.4] },
    { type = 'rectangle', scale = 0.3, translate = [0.5, 0.1, -0.7], material = { type = 'diffuse', color = 0.3, transmission = 0.5 } },
    { type = 'rectangle', scale = 0.3, translate = [-0.3, 0.2, -0.7], material = { type = 'diffuse', opacity = 0.5 } },
]";

fn clutter() -> Folder {
    let folder = Folder::new();
    folder.write("a.toml", CLUTTER).write("gem.obj", OCTAHEDRON);
    folder
}

fn mean(values: impl ExactSizeIterator<Item = f32>) -> f32 {
    let count = values.len() as f32;
    values.sum::<f32>() / count
}

fn gaps(a: &Image, b: &Image, channel: &str) -> Vec<f32> {
    a.channels[channel].iter().zip(&b.channels[channel]).map(|(a, b)| a - b).collect()
}

/// A floor whose only light is the highlights of a lamp and a bulb in a glossy plate and a glossy gem.
const HIGHLIGHTS: &str = "
camera = { type = 'orthographic', position = [0, 0.1, 0], look_at = [0, 0, 0], up = [0, 0, -1], span = 2 }
lights = [{ type = 'spot', position = [-0.5, 0.3, 0], direction = [0, 1, 0], angle = 60, power = 10 }]
shapes = [
    { type = 'rectangle', scale = 2, rotate = [-90, 0, 0] },
    { type = 'disc', center = [0.4, 0.3, 0.3], normal = [0, 1, 0], radius = 0.1, emission = 30 },
    { type = 'disc', center = [0, 0.8, 0], normal = [0, -1, 0], material = { type = 'conductor', color = 0.8, roughness = 0.3 } },
    { type = 'mesh', file = 'gem.obj', smooth = true, scale = 0.2, translate = [0.2, 0.55, 0], material = { type = 'conductor', color = 0.8, roughness = 0.4 } },
]";

#[test]
fn every_pixel_has_the_value_that_its_own_paths_give() {
    assert_pixels_keep_their_values(&clutter());
}

#[test]
fn every_pixel_that_is_lit_by_highlights_has_the_value_that_its_own_paths_give() {
    assert_pixels_keep_their_values(clutter().write("a.toml", HIGHLIGHTS));
}

#[test]
fn highlights_are_not_lost_in_very_dim_light() {
    let folder = clutter();
    let dim = HIGHLIGHTS.replace("power = 10", "power = 10e-24").replace("= 30", "= 30e-24");
    folder.write("a.toml", HIGHLIGHTS).write("dim.toml", dim);
    let shot = "--size 32x32 --spp 256";
    let (plain, _) = folder.render(&format!("a.toml {shot} --guiding off")).mean("G");
    let (dim, _) = folder.render(&format!("dim.toml {shot} --exposure 80")).mean("G");
    assert!((dim * 1e24 / plain - 1.0).abs() < 0.05, "{dim} against {plain}");
}

/// Reuse moves light between pixels and keeps its sum, so only single pixels can show a wrong weight.
fn assert_pixels_keep_their_values(folder: &Folder) {
    let shot = "a.toml --size 16x16 --filter box --sampler independent --spp 8192";
    let reused = folder.render(shot);
    let alone = folder.render(&format!("{shot} --seed 1 --guiding off"));
    for channel in RGB {
        let errors = [&reused, &alone].map(|image| &image.channels[&format!("error.{channel}")]);
        let gaps = gaps(&reused, &alone, channel);
        let scores = (0..256).map(|i| gaps[i] / errors[0][i].hypot(errors[1][i]).max(1e-6));
        let mean_square = mean(scores.clone().map(|score| score * score));
        assert!(mean_square < 1.6, "{channel}: {mean_square}");
        assert!(scores.into_iter().all(|score| score.abs() < 6.0), "{channel}");
    }
}

#[test]
fn it_lowers_the_noise_for_its_rays_and_no_pixel_is_negative() {
    let folder = Folder::new();
    let cost = |options: &str| {
        let render = format!("cornell-box --headless --size 96x96 --filter box --spp 24 {options}");
        let rays = folder.json(&format!("{render} -o a.exr"))["rays"].as_f64().unwrap();
        let image = folder.image("a.exr");
        assert!(image.values().all(|value| value >= 0.0));
        let mut errors = image.channels["error.G"].clone();
        errors.sort_by(f32::total_cmp);
        rays as f32 * errors[errors.len() / 2].powi(2)
    };
    let (with, without) = (cost(""), cost("--disable reuse"));
    assert!(with < 0.6 * without, "{with} against {without}");
}

#[test]
fn the_stated_error_of_a_pictures_mean_covers_its_scatter() {
    let folder = Folder::new();
    let shot = "cornell-box --size 64x48 --crop 8,16,48,32 --spp 16 --sampler independent";
    let runs = Vec::from_iter(
        (0..48).map(|seed| folder.render(&format!("{shot} --seed {seed}")).mean("G")),
    );
    let centre = mean(runs.iter().map(|run| run.0 as f32));
    let scatter = mean(runs.iter().map(|run| (run.0 as f32 - centre).powi(2))).sqrt();
    let stated = mean(runs.iter().map(|run| run.1.powi(2) as f32)).sqrt();
    assert!((0.7..2.0).contains(&(stated / scatter)), "{stated} against {scatter}");
}

#[test]
fn the_edges_of_tiles_do_not_show() {
    let folder = clutter();
    // A patch of the back wall, by indirect light alone.
    folder.write(
        "b.toml",
        CLUTTER.replace("fov = 70", "fov = 2").replace("[90, 0, 0]", "[-90, 0, 0]"),
    );
    let [a, b] = [1, 2].map(|seed| {
        folder.render(&format!("b.toml --size 96x96 --filter box --spp 16 --seed {seed}"))
    });
    let noise = gaps(&a, &b, "G");
    let step_after = |column: usize| {
        mean(
            (0..96 * 11)
                .map(|i| i / 11 * 96 + i % 11 * 8 + column)
                .map(|i| (noise[i + 1] - noise[i]).abs()),
        )
    };
    let steps = Vec::from_iter((0..8).map(step_after));
    let typical = mean(steps.iter().copied());
    assert!(steps.iter().all(|step| *step < 1.6 * typical), "{steps:?}");
}

/// The floor passes light, so it has no members, and reuse only puts its samples into groups of uneven size.
#[test]
fn groups_do_not_disturb_what_is_learnt() {
    let scene = verify_case("learnt-directions");
    let folder = Folder::new();
    folder.write(
        "a.toml",
        scene.replacen("type = \"diffuse\"", "type = \"diffuse\", transmission = 0.001", 1),
    );
    let variance = |options: &str| {
        let image = folder.render(&format!("a.toml --size 61x61 --spp 128 {options}"));
        mean(image.channels["error.G"].iter().map(|error| error * error))
    };
    let (grouped, alone) = (variance(""), variance("--disable reuse"));
    assert!(grouped < 1.5 * alone, "{grouped} against {alone}");
}
