//! Layers, alpha, crops, clamps and denoising, and OpenEXR's own reading of our files.

use std::process::Command;

use serde_json::json;

use crate::support::{Folder, Image, Run, has_tools, skip};

/// A card 3 away that covers x from 2 to 5.5 and y from 2 to 6 of 8 × 8 pixels. Under a uniform
/// sky its radiance is its albedo times the sky's.
const CARD: &str = "
camera = { type = 'orthographic', span = 8, position = [0, 0, 3], look_at = [0, 0, 0] }
render = { size = [8, 8], filter = 'box', guiding = false }
shapes = [{ type = 'rectangle', scale = [1.75, 2, 1], translate = [-0.25, 0, 0], material = { type = 'diffuse', color = [0.8, 0.4, 0.2] } }]
lights = [{ type = 'sky', radiance = 2 }]
";

fn card() -> Folder {
    Folder::with("card.toml", CARD)
}

fn has_module(test: &str, module: &str) -> bool {
    let import = Command::new("python3").args(["-c", &format!("import {module}")]).output();
    let found = import.is_ok_and(|output| output.status.success());
    if !found {
        skip(test, module);
    }
    found
}

#[track_caller]
fn assert_pixel(image: &Image, [x, y]: [usize; 2], names: &str, expected: &[f32], tolerance: f32) {
    for (name, expected) in names.split(' ').zip(expected) {
        let value = image.channels[name][y * image.width + x];
        assert!(
            (value - expected).abs() <= tolerance,
            "{name} at {x},{y}: {value}, not {expected}"
        );
    }
}

#[test]
fn the_layers_hold_albedo_normal_and_depth() {
    let image = card().render("card.toml --spp 1 --aov");
    let names = "albedo.R albedo.G albedo.B normal.X normal.Y normal.Z depth.Z";
    assert_pixel(&image, [3, 3], names, &[0.8, 0.4, 0.2, 0.0, 0.0, 1.0, 3.0], 1e-5);
    assert_pixel(&image, [0, 0], names, &[0.0; 6], 0.0);
    assert_eq!(image.channels["depth.Z"][0], f32::INFINITY);
}

#[test]
fn a_transparent_background_has_premultiplied_alpha() {
    let image = card().render("card.toml --spp 4096 --transparent");
    assert_pixel(&image, [0, 0], "R G B A", &[0.0; 4], 0.0);
    for (x, alpha) in [(3, 1.0), (5, 0.5)] {
        assert_pixel(&image, [x, 3], "A", &[alpha], 1e-3);
        for (name, radiance) in [("R", 1.6), ("G", 0.8), ("B", 0.4)] {
            let error = image.channels[&format!("error.{name}")][3 * 8 + x];
            assert!(error < 0.02);
            assert_pixel(&image, [x, 3], name, &[alpha * radiance], 5.0 * error + 1e-5);
        }
    }
}

#[test]
fn a_crop_is_the_data_window_and_holds_the_same_pixels() {
    let folder = Folder::new();
    let options = "--size 40x24 --spp 4 --guiding off --aov";
    let (whole, crop) =
        (folder.render(options), folder.render(&format!("{options} --crop 9,5,20,7")));
    let meta = exr::meta::MetaData::read_from_file(folder.path("out.exr"), true).unwrap();
    let (data, display) =
        (meta.headers[0].data_window(), meta.headers[0].shared_attributes.display_window);
    assert_eq!((data.position, data.size), ((9, 5).into(), (20, 7).into()));
    assert_eq!((display.position, display.size), ((0, 0).into(), (40, 24).into()));
    for (name, values) in &crop.channels {
        for (y, row) in values.chunks(20).enumerate() {
            assert_eq!(row, &whole.channels[name][(y + 5) * 40 + 9..][..20], "{name}");
        }
    }
}

#[test]
fn a_clamp_limits_samples_and_the_header_calls_it_biased() {
    let folder = card();
    let [plain, clamped] =
        ["", "--clamp 0.5"].map(|option| folder.render(&format!("card.toml --spp 8 {option}")));
    assert_eq!((plain.at(0, 0), plain.header["lucerna.bias"].as_str()), ([2.0; 3], "none"));
    assert_eq!(clamped.at(0, 0), [0.5; 3]);
    assert!(clamped.channels["R"].iter().all(|&value| value <= 0.5 + 1e-6));
    assert_eq!(clamped.header["lucerna.bias"], "biased: samples clamped to 0.5");
}

#[test]
fn half_floats_are_the_picture_to_eleven_bits_without_its_state() {
    let folder = card();
    let [float, half] =
        ["", "--half"].map(|option| folder.render(&format!("card.toml --spp 8 {option}")));
    half.assert_equals(&float, &["R", "G", "B", "A", "error.R"], 2f32.powi(-11));
    assert_eq!((half.header["lucerna.precision"].as_str(), half.channels.len()), ("half", 7));
}

/// OpenEXR's reference implementation must find the same channels and values as we do.
fn assert_openexr_reads(folder: &Folder, name: &str) {
    let script = "import json, sys, OpenEXR
channels = OpenEXR.File(sys.argv[1], separate_channels=True).channels()
print(json.dumps({name: channel.pixels.astype('float32').view('uint32').ravel().tolist()
                  for name, channel in channels.items()}))";
    let (image, path) = (folder.image(name), folder.path(name));
    let read = Run::of(Command::new("python3").args(["-c", script]).arg(&path)).succeeded().json();
    let header = Run::of(Command::new("exrheader").arg(&path)).succeeded().stdout;
    assert!(header.contains("zip") && header.contains("lucerna.version"), "{header}");
    let is_half = image.header["lucerna.precision"] == "half";
    assert_eq!(read.as_object().unwrap().len(), image.channels.len());
    for (channel, values) in &image.channels {
        let bits = Vec::from_iter(values.iter().map(|value| value.to_bits()));
        assert_eq!(read[channel], json!(bits), "{channel} of {name}");
        let line = format!(" {channel}, {}-bit floating-point", if is_half { 16 } else { 32 });
        assert!(header.contains(&line), "{line:?} is not in {header}");
    }
}

#[test]
fn openexr_reads_every_kind_of_file() {
    if !has_tools("OpenEXR", &["exrheader"]) || !has_module("OpenEXR", "OpenEXR") {
        return;
    }
    let folder = card();
    let render = "card.toml --headless --size 24x40 --spp";
    for (name, command) in [
        ("one.exr", format!("{render} 1")),
        ("one.exr", format!("{render} 8 --resume")),
        ("shard.exr", format!("{render} 8 --seed 1 --shard 1/2 --aov")),
        ("crop.exr", format!("{render} 8 --crop 3,5,9,20 --transparent --clamp 1")),
        ("half.exr", format!("{render} 8 --half --aov")),
        ("merged.exr", "merge one.exr shard.exr".into()),
        ("merged-half.exr", "merge one.exr shard.exr --half".into()),
    ] {
        folder.run(&format!("{command} -o {name}")).succeeded();
        assert_openexr_reads(&folder, name);
    }
    if has_module("a denoised file", "pyoidn") {
        folder.run("merge one.exr shard.exr --denoise -o denoised.exr").succeeded();
        assert_openexr_reads(&folder, "denoised.exr");
    }
}

#[test]
fn denoising_lowers_the_error_and_keeps_the_raw_image() {
    if !has_module("denoising", "pyoidn") {
        return;
    }
    let folder = Folder::new();
    let options = "--size 64x64 --guiding off";
    let reference = folder.render(&format!("{options} --spp 512 --seed 1"));
    let raw = folder.render(&format!("{options} --spp 4 --disable sharing -o raw.png"));
    let both = folder.render(&format!("{options} --spp 4 --denoise -o denoised.png"));
    both.assert_equals(&raw, &Vec::from_iter(raw.channels.keys().map(String::as_str)), 0.0);
    // Pixels at the lamp's edge would make this a test of antialiasing, so the median is taken.
    let [before, after] = ["G", "denoised.G"].map(|name| {
        let pairs = both.channels[name].iter().zip(&reference.channels["G"]);
        let mut errors = Vec::from_iter(
            pairs.map(|(ours, truth)| (ours - truth).powi(2) / (truth * truth + 0.01)),
        );
        errors.sort_by(f32::total_cmp);
        errors[errors.len() / 2]
    });
    assert!(after < before / 2.0, "{after} against {before}");

    let shown = image::open(folder.path("denoised.png")).unwrap().into_rgb8();
    for (pixel, linear) in shown.pixels().zip(&both.channels["denoised.G"]) {
        let linear = linear.clamp(0.0, 1.0);
        let srgb = if linear < 0.003_130_8 {
            12.92 * linear
        } else {
            1.055 * linear.powf(1.0 / 2.4) - 0.055
        };
        assert!((f32::from(pixel[1]) - 255.0 * srgb).abs() <= 1.0);
    }
}

#[test]
fn denoising_samples_that_pixels_share_gets_a_warning() {
    if !has_module("denoising", "pyoidn") {
        return;
    }
    for (disabled, is_shared) in [("adaptive", true), ("sharing", false)] {
        let folder = Folder::new();
        let render = "--headless --size 16x16 --aov -o a.exr";
        folder.run(&format!("{render} --spp 4 --disable {disabled}")).succeeded();
        let resume = format!("{render} --spp 8 --resume --denoise");
        for command in [&resume, "merge a.exr --denoise -o b.exr"] {
            let run = folder.run(command);
            assert_eq!(
                (run.status, run.stderr.contains("grainy")),
                (Some(0), is_shared),
                "{command}"
            );
        }
    }
}

#[test]
fn without_the_denoiser_one_message_comes_before_rendering() {
    let folder = Folder::new();
    let mut command = folder.command("--headless --size 8x8 --time 30 --denoise -o a.exr");
    let run = Run::of(command.env("LUCERNA_OIDN", "/nonexistent"));
    run.refused(&["Open Image Denoise", "pip install pyoidn"]);
    assert_eq!((run.stderr.lines().count(), folder.path("a.exr").exists()), (1, false));
}

#[test]
fn half_floats_warn_only_where_they_clamp() {
    let folder = Folder::new();
    for (radiance, options, warns) in
        [(7e4, "--half", true), (6e4, "--half", false), (7e4, "", false)]
    {
        folder.write("a.toml", format!("lights = [{{ type = 'sky', radiance = {radiance} }}]"));
        let run = folder.run(&format!("a.toml --headless --size 2x2 --spp 1 -o a.exr {options}"));
        assert_eq!(run.succeeded().stderr.contains("65504, and 4 brighter pixels"), warns);
    }
}
