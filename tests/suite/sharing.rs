//! Wide filters, under which neighbouring pixels share their samples.

use crate::support::{Folder, Image, RGB, pfm};

/// Half of the sky is hidden from a white floor, so each sample is 0 or 1, as by the toss of a coin.
const COIN: &str =
    "camera = { type = 'orthographic', position = [0, 0, 0.1], look_at = [0, 0, 0], span = 0.001 }
shapes = [
    { type = 'rectangle', material = { type = 'diffuse', color = 1 } },
    { type = 'disc', center = [0, 0, 1], material = { type = 'diffuse', color = 0 } },
]
lights = [{ type = 'sky' }]";

fn tossed(folder: &Folder, options: &str) -> Image {
    folder
        .write("a.toml", COIN)
        .render(&format!("a.toml --strategy brdf --sampler independent --guiding off {options}"))
}

fn mean_square(values: &[f32], about: f32) -> f32 {
    values.iter().map(|value| (value - about).powi(2)).sum::<f32>() / values.len() as f32
}

#[test]
fn sharing_divides_the_variance_by_the_filters_area_and_the_errors_know_it() {
    for (options, area) in [
        ("--filter gaussian", std::f32::consts::PI),
        ("--filter tent", 2.25),
        ("--disable sharing", 1.0),
        ("--filter box", 1.0),
    ] {
        let picture = tossed(&Folder::new(), &format!("--size 160x160 --spp 64 {options}"));
        let expected = 0.25 / 64.0 / area;
        for found in [
            mean_square(&picture.channels["G"], 0.5),
            mean_square(&picture.channels["error.G"], 0.0),
        ] {
            assert!((found / expected - 1.0).abs() < 0.07, "{found} against {expected}: {options}");
        }
    }
}

#[test]
fn compare_allows_for_the_noise_that_neighbours_share() {
    let folder = Folder::new();
    folder.write("flat.pfm", pfm([16, 16], |_, _| 0.5));
    let p_value = |seed: u32| {
        tossed(&folder, &format!("--size 16x16 --spp 32 --seed {seed}"));
        folder.run("compare out.exr flat.pfm -o gap.png --json").json()["p_value"].as_f64().unwrap()
    };
    // The stated value is six times that of the one test. If pixels counted as independent, a third
    // of the runs would fall below this. With the allowance, a tenth at most do.
    let unlikely = (0..120).filter(|&seed| p_value(seed) < 0.6).count();
    assert!(unlikely < 22, "{unlikely}");
}

#[test]
fn a_crop_is_that_part_of_the_whole_picture() {
    let folder = Folder::new();
    let shot = "cornell-box --size 30x21 --spp 6 --guiding off";
    let whole = folder.render(shot);
    for [left, top, width, height] in [[0, 0, 9, 7], [11, 5, 19, 16], [29, 20, 1, 1]] {
        let part = folder.render(&format!("{shot} --crop {left},{top},{width},{height}"));
        for (x, y) in (0..width * height).map(|index| (index % width, index / width)) {
            let (found, expected) = (part.at(x, y)[1], whole.at(left + x, top + y)[1]);
            assert!(
                (found - expected).abs() <= 1e-5 * expected,
                "{found} against {expected} at {x}, {y}"
            );
        }
    }
}

#[test]
fn a_merge_of_different_seeds_weighs_each_pixel_by_its_filter_weights() {
    let folder = Folder::new();
    for (seed, spp) in [(1, 8), (2, 24)] {
        folder
            .run(&format!(
                "--headless --size 8x8 --guiding off --seed {seed} --spp {spp} -o {seed}.exr"
            ))
            .succeeded();
    }
    folder.run("merge 1.exr 2.exr -o both.exr").succeeded();
    let [first, second, both] = ["1.exr", "2.exr", "both.exr"].map(|name| folder.image(name));
    for index in 0..64 {
        let [a, b] = [&first, &second].map(|part| part.channels["state.weight"][index]);
        assert!((a / 8.0 - 1.0).abs() < 0.15 && (b / 24.0 - 1.0).abs() < 0.1, "{a} and {b}");
        for name in RGB {
            let expected =
                (a * first.channels[name][index] + b * second.channels[name][index]) / (a + b);
            assert!((both.channels[name][index] - expected).abs() <= 1e-5 * expected);
        }
    }
}

/// A pixel that has met a thin lamp meets it less often with its next Sobol points, so its own samples must have no
/// say in how many follow, not even by way of its neighbours' values.
#[test]
fn thin_lamps_keep_their_brightness_under_adaptive_sampling() {
    let strip = |number: i32| {
        let x = 0.05 * number as f32;
        format!(
            "{{ type = 'rectangle', scale = [0.0015, 2, 1], rotate = [0, 0, 3], translate = [{x}, 0, 0], emission = 50 }}"
        )
    };
    let strips = Vec::from_iter((-16..=16).map(strip)).join(", ");
    let camera = "{ type = 'orthographic', position = [0, 0, 1], look_at = [0, 0, 0], span = 2 }";
    let folder = Folder::new();
    folder.write(
        "a.toml",
        format!(
            "camera = {camera}\nlights = [{{ type = 'sky', radiance = 0.1 }}]\nshapes = [{strips}]"
        ),
    );
    let shot = |seed| format!("a.toml --size 256x256 --spp 12 --max-bounces 0 --seed {seed}");
    let mean = (0..8).map(|seed| folder.render(&shot(seed)).mean("G").0).sum::<f64>() / 8.0;
    let covered = 33.0 * 0.003 / 3f64.to_radians().cos() / 2.0;
    let ratio = mean / (0.1 + 49.9 * covered);
    assert!((ratio - 1.0).abs() < 0.003, "{ratio}");
}
