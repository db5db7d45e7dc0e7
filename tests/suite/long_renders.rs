//! Checkpoints, resuming, shards and merging.

use std::hash::{BuildHasher, RandomState};
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::support::{Folder, Image, PROGRAM, RGB, Run, Running, has_tools, repository, wait_for};
use crate::transport::ROOM;

const COLOR: &[&str] = &["R", "G", "B", "A"];

/// A few roundings to 32 bits.
const ROUNDING: f32 = 1e-6;

fn samples(image: &Image) -> f64 {
    image.header["lucerna.samples"].parse().unwrap()
}

/// 48 samples of `scene`: straight, resumed from 20, and merged from `0.exr` to `2.exr`.
fn three_ways(folder: &Folder, scene: &str, options: &str) -> [Image; 3] {
    folder.write("scene.toml", scene);
    let render = |rest: &str| folder.run(&format!("scene.toml --headless {options} {rest}"));
    render("--spp 48 -o straight.exr").succeeded();
    for spp in [20, 48] {
        render(&format!("--spp {spp} --resume -o resumed.exr")).succeeded();
    }
    for index in 0..3 {
        render(&format!("--spp 48 --shard {index}/3 -o {index}.exr")).succeeded();
    }
    folder.run("merge 0.exr 1.exr 2.exr -o merged.exr").succeeded();
    let images = ["straight.exr", "resumed.exr", "merged.exr"].map(|name| folder.image(name));
    assert!(images.iter().all(|image| (samples(image) - 48.0).abs() < 1.0));
    images
}

#[test]
fn without_guiding_resumed_and_merged_renders_equal_a_straight_one() {
    let folder = Folder::new();
    let [straight, resumed, merged] = three_ways(&folder, ROOM, "--guiding off");
    resumed.assert_equals(&straight, COLOR, ROUNDING);
    merged.assert_equals(&straight, COLOR, ROUNDING);
    folder.run("merge 2.exr 0.exr -o pair.exr").succeeded();
    for parts in ["2.exr 1.exr 0.exr", "1.exr 2.exr 0.exr", "1.exr pair.exr", "pair.exr 1.exr"] {
        assert_eq!(folder.json(&format!("merge {parts} -o again.exr"))["spp"], 48.0);
        let again = folder.image("again.exr");
        again.assert_equals(&straight, COLOR, ROUNDING);
        again.assert_equals(&merged, &["error.R", "error.G", "error.B"], 1e-4);
    }
}

#[test]
fn with_guiding_they_agree_within_their_errors() {
    let [straight, resumed, merged] = three_ways(&Folder::new(), ROOM, "--guiding on --size 48x48");
    resumed.assert_mean_agrees(&straight);
    merged.assert_mean_agrees(&straight);
}

#[test]
fn error_bars_stay_calibrated_after_resuming_and_merging() {
    // Every pixel is 2 / (1 − 0.5). Over 4096 pixels the ratio below scatters by about 2%.
    let furnace = "camera = { position = [0, 0, 0.3], look_at = [0.2, 0.1, 0] }
        shapes = [{ type = 'cube', flip = true, emission = 2, material = { type = 'diffuse', color = 0.5 } }]";
    // Blocks of one Sobol sequence overstate the error, but must not understate it.
    for (sampler, least) in [("independent", 0.9), ("sobol", 0.5)] {
        for guiding in ["off", "on"] {
            let options = format!("--size 64x64 --sampler {sampler} --guiding {guiding}");
            for (way, image) in three_ways(&Folder::new(), furnace, &options).iter().enumerate() {
                let squares = |name: &str, centre: f32| -> f32 {
                    image.channels[name].iter().map(|value| (value - centre).powi(2)).sum()
                };
                let ratio = (squares("G", 4.0) / squares("error.G", 0.0)).sqrt();
                assert!((least..1.1).contains(&ratio), "{options}, way {way}: {ratio}");
            }
        }
    }
}

#[test]
fn renders_of_different_seeds_are_weighted_by_their_samples() {
    let folder = Folder::new();
    folder
        .run("--headless --size 8x8 --filter box --guiding off --seed 1 --spp 8 -o a.exr")
        .succeeded();
    folder
        .run("--headless --size 8x8 --filter box --guiding off --seed 2 --spp 24 -o b.exr")
        .succeeded();
    folder.run("merge a.exr b.exr -o c.exr").succeeded();
    let [mut expected, other, merged] = ["a.exr", "b.exr", "c.exr"].map(|name| folder.image(name));
    for (ours, theirs) in
        expected.channels.get_mut("G").unwrap().iter_mut().zip(&other.channels["G"])
    {
        *ours = 0.25 * *ours + 0.75 * theirs;
    }
    merged.assert_equals(&expected, &["G"], ROUNDING);
}

/// A copy of the files of format version 1 in `old/`.
fn first_format() -> Folder {
    let folder = Folder::new();
    for entry in std::fs::read_dir(repository().join("tests/format-1")).unwrap().flatten() {
        let name = format!("old/{}", entry.file_name().display());
        folder.write(&name, std::fs::read(entry.path()).unwrap());
    }
    folder
}

#[test]
fn a_scene_and_checkpoint_of_format_1_open_and_resume_in_another_folder() {
    let folder = first_format();
    assert_eq!(folder.json("info old/scene.toml")["warnings"], serde_json::json!([]));
    let old = folder.image("old/checkpoint.exr");
    assert_eq!((old.header["lucerna.version"].as_str(), samples(&old)), ("1", 64.0));
    let resume = "old/scene.toml --headless --resume -o old/checkpoint.exr";
    assert_eq!(folder.json(&format!("{resume} --spp 64"))["rays"], 0);
    let all = Vec::from_iter(old.channels.keys().map(String::as_str));
    folder.image("old/checkpoint.exr").assert_equals(&old, &all, ROUNDING);
    assert_eq!(folder.json(&format!("{resume} --spp 4096"))["spp"], 4096.0);
    let fresh = folder.render("old/scene.toml --spp 4096 --seed 1");
    folder.image("old/checkpoint.exr").assert_mean_agrees(&fresh);
    // The scene still means what it did.
    for channel in RGB {
        let ((then, error), (now, new_error)) = (old.mean(channel), fresh.mean(channel));
        assert!((then - now).abs() < 5.0 * error.hypot(new_error), "{then} against {now}");
    }
}

#[test]
fn resuming_refuses_and_names_any_difference() {
    let folder = first_format();
    let resume = |options: &str| {
        folder.run(&format!(
            "old/scene.toml --headless --resume --spp 65 -o old/checkpoint.exr {options}"
        ))
    };
    let before = folder.read("old/checkpoint.exr");
    for (option, name) in [
        ("--size 9x6", "size"),
        ("--crop 0,0,4,4", "crop"),
        ("--filter box", "filter"),
        ("--seed 8", "seed"),
        ("--shard 0/2", "shard"),
        ("--max-bounces 1", "max-bounces"),
        ("--strategy light", "strategy"),
        ("--sampler independent", "sampler"),
        ("--guiding on", "guiding"),
        ("--clamp 5", "clamp"),
        ("--transparent", "transparent"),
    ] {
        resume(option).refused(&["checkpoint.exr", name, "differs"]);
    }
    for (name, from, to) in [
        ("scene.toml", "power = 60", "power = 61"),
        ("tent.obj", "v 0 1 0", "v 0 2 0"),
        ("tent.mtl", "Kd 0.7", "Kd 0.6"),
    ] {
        let path = format!("old/{name}");
        let text = folder.text(&path);
        folder.write(&path, text.replace(from, to));
        resume("").refused(&[name, "differs"]);
        folder.write(&path, text);
    }
    let scene = folder.text("old/scene.toml");
    folder.write("old/scene.toml", scene.replace("fov = 35", "fov = 36"));
    resume("").refused(&["camera differs", "fov 35", "fov 36"]);
    folder.write("old/scene.toml", scene);
    let texture = folder.read("old/tiles.png");
    image::RgbImage::new(2, 2).save(folder.path("old/tiles.png")).unwrap();
    resume("").refused(&["tiles.png", "differs"]);
    assert_eq!(folder.write("old/tiles.png", texture).read("old/checkpoint.exr"), before);
    resume("--threads 1 --exposure 2 --aov").succeeded();
}

#[test]
fn a_scene_without_a_camera_resumes_with_that_of_the_checkpoint() {
    let ball = "shapes = [{ type = 'sphere' }]\nlights = [{ type = 'sky', radiance = 1 }]";
    // Automatic framing by other rules.
    let camera = "camera = { position = [1.1, 0.7, 5.3], look_at = [0.1, 0, 0], fov = 35 }";
    let folder = Folder::new();
    folder.write("bare.toml", ball).write("framed.toml", format!("{camera}\n{ball}"));
    let options = "--size 8x8 --guiding off";
    let resume = |rest: &str| folder.run(&format!("{options} --headless --resume {rest}"));
    resume("framed.toml --spp 8 -o a.exr").succeeded();
    resume("bare.toml --spp 32 -o a.exr").succeeded();
    let straight = folder.render(&format!("framed.toml {options} --spp 32"));
    let resumed = folder.image("a.exr");
    resumed.assert_equals(&straight, COLOR, ROUNDING);
    assert_eq!(resumed.header["lucerna.settings"], straight.header["lucerna.settings"]);

    resume("bare.toml --spp 8 -o b.exr").succeeded();
    resume("framed.toml --spp 32 -o b.exr").refused(&["camera differs"]);
}

#[test]
fn resuming_refuses_a_definition_that_changes_the_scene() {
    let folder = Folder::new();
    let scene = r#"<scene version="3.0.0"><shape type="sphere"/>
        <emitter type="constant"><rgb name="radiance" value="$sky"/></emitter></scene>"#;
    let render = "a.xml --headless --size 4x4 --spp 2 --resume -o a.exr -D sky=";
    folder.write("a.xml", scene).run(&format!("{render}1")).succeeded();
    folder.run(&format!("{render}2")).refused(&["differs"]);
}

#[test]
fn repeated_samples_other_scenes_and_half_floats_are_refused() {
    let folder = Folder::new();
    folder.write("room.toml", ROOM).write("other.toml", ROOM.replace("0.7, 0.5", "0.6, 0.5"));
    let render = |rest: &str| folder.run(&format!("--headless --size 4x4 --spp 8 {rest}"));
    for rest in [
        "room.toml -o whole.exr",
        "room.toml --shard 0/2 -o 0.exr",
        "room.toml --shard 1/2 -o 1.exr",
        "room.toml --shard 1/3 -o third.exr",
        "room.toml --seed 1 --half -o half.exr",
        "other.toml --seed 1 -o other.exr",
    ] {
        render(rest).succeeded();
    }
    folder.run("merge 0.exr 1.exr -o both.exr").succeeded();
    for (parts, cause) in [
        ("0.exr 0.exr", "same samples"),
        ("whole.exr 1.exr", "same samples"),
        ("both.exr 1.exr", "same samples"),
        ("0.exr third.exr", "same samples"),
        ("whole.exr other.exr", "scene differs"),
        ("whole.exr half.exr", "half-float"),
    ] {
        folder.run(&format!("merge {parts} -o out.exr")).refused(&[cause]);
    }
    assert!(!folder.path("out.exr").exists());
    render("room.toml --seed 1 --resume -o half.exr").refused(&["half-float"]);
    render("room.toml --resume -o both.exr").refused(&["merged"]);
}

#[test]
fn a_kill_at_any_moment_leaves_a_whole_file_that_resumes() {
    let folder = Folder::new();
    let random = RandomState::new();
    let scene = "room.toml --size 16x16 --guiding off";
    let resume = format!("{scene} -q --headless --resume --checkpoint 0.001 -o a.exr");
    folder.write("room.toml", ROOM).run(&format!("{resume} --spp 1")).succeeded();
    let mut reached = 1.0;
    for round in 0..50 {
        let before = folder.read("a.exr");
        let mut running = Running::start(&mut folder.command(&format!("{resume} --time 1h")));
        wait_for("a checkpoint", || {
            assert_eq!(running.0.try_wait().unwrap(), None, "it did not resume");
            (folder.read("a.exr") != before).then_some(())
        });
        std::thread::sleep(Duration::from_micros(random.hash_one(round) % 30_000));
        drop(running);
        let now = samples(&folder.image("a.exr"));
        assert!(now >= reached, "{now} samples after {reached}");
        reached = now;
    }
    let total = 2 * reached as u32;
    folder.run(&format!("{resume} --spp {total}")).succeeded();
    let straight = folder.render(&format!("{scene} --spp {total}"));
    folder.image("a.exr").assert_equals(&straight, COLOR, 50.0 * ROUNDING);
}

const ENDLESS: &str =
    "--headless --size 16x16 --guiding off --resume --checkpoint 0.02 -o out/a.exr";

/// Calls `mend` after two failed checkpoints; the render must then save every sample it took.
#[cfg(target_os = "linux")]
fn outlasts(folder: &Folder, command: &mut Command, harm: impl Fn(), mend: impl Fn(u32)) {
    let mut running = Running::start(command.stderr(Stdio::piped()));
    harm();
    let mut lines = BufReader::new(running.0.stderr.take().unwrap()).lines().map(Result::unwrap);
    let warnings = lines.by_ref().filter(|line| line.contains("the last checkpoint is kept"));
    assert_eq!(warnings.take(2).count(), 2);
    mend(running.0.id());
    running.signal("TERM");
    let rest = Vec::from_iter(lines);
    assert_eq!(running.exit_status(), Some(143), "{rest:?}");
    let saved = folder.image("out/a.exr");
    let total = 2 * saved.channels["state.samples"].iter().fold(0.0, |a: f32, &b| a.max(b)) as u32;
    assert!(samples(&saved) > 2.0);
    folder.run(&format!("{ENDLESS} --spp {total}")).succeeded();
    let straight = folder.render(&format!("--size 16x16 --guiding off --spp {total}"));
    folder.image("out/a.exr").assert_equals(&straight, COLOR, ROUNDING);
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_keeps_the_last_checkpoint_and_the_render() {
    if !has_tools("a full disk", &["prlimit"]) {
        return;
    }
    let folder = Folder::new();
    folder.write("out/mine", "").run(&format!("{ENDLESS} --spp 2")).succeeded();
    let before = folder.read("out/a.exr");
    // With SIGXFSZ ignored, a write past the limit fails as it does on a full disk.
    let mut command = Command::new("sh");
    command.args([
        "-c",
        "trap '' XFSZ; ulimit -S -f 2; exec \"$@\"",
        "sh",
        PROGRAM,
        "--time",
        "60",
    ]);
    command.args(ENDLESS.split(' ')).current_dir(folder.path(""));
    let mend = |id: u32| {
        assert_eq!(folder.read("out/a.exr"), before);
        Run::of(Command::new("prlimit").args([&format!("--pid={id}"), "--fsize=unlimited:"]))
            .succeeded();
    };
    outlasts(&folder, &mut command, || (), mend);
    assert_eq!(std::fs::read_dir(folder.path("out")).unwrap().count(), 2, "a draft is left");
}

#[cfg(target_os = "linux")]
fn take_the_folder_away(folder: &Folder) {
    let saved = || folder.path("out/a.exr").exists() && samples(&folder.image("out/a.exr")) > 2.0;
    wait_for("a checkpoint", || saved().then_some(()));
    std::fs::rename(folder.path("out"), folder.path("gone")).unwrap();
}

#[test]
#[cfg(target_os = "linux")]
fn a_render_outlasts_a_vanished_folder() {
    let folder = Folder::new();
    let mut command = folder.write("out/mine", "").command(&format!("{ENDLESS} --time 60"));
    let mend = |_| std::fs::create_dir(folder.path("out")).unwrap();
    outlasts(&folder, &mut command, || take_the_folder_away(&folder), mend);
    assert!(samples(&folder.image("out/a.exr")) > samples(&folder.image("gone/a.exr")));
}

#[test]
#[cfg(target_os = "linux")]
fn the_samples_are_rescued_if_the_folder_stays_away() {
    let folder = Folder::new();
    let mut command = folder.write("out/mine", "").command(&format!("{ENDLESS} --time 60 -q"));
    let mut running = Running::start(command.stderr(Stdio::null()));
    take_the_folder_away(&folder);
    running.signal("TERM");
    assert_eq!(running.exit_status(), Some(2));
    assert!(samples(&folder.image("lucerna-rescued.exr")) >= samples(&folder.image("gone/a.exr")));
}
