//! `--frames`: numbered files, resuming, shares, the turntable and animated pictures.

use std::io::Cursor;

use image::AnimationDecoder;
use image::codecs::{gif::GifDecoder, png::PngDecoder, webp::WebPDecoder};
use serde_json::Value;

use crate::support::Folder;

/// A glowing square that crosses the view in a second, a pixel to a frame.
pub const SLIDE: &str =
    "camera = { type = 'orthographic', position = [0, 0, 4], look_at = [0, 0, 0], span = 4 }
render = { size = [4, 4], filter = 'box', guiding = false }
[[shapes]]
type = 'rectangle'
scale = [0.5, 2, 1]
emission = 1
keys = [{ time = 0, translate = [-1.5, 0, 0] }, { time = 1, translate = [1.5, 0, 0] }]";

fn slide() -> Folder {
    Folder::with("a.toml", SLIDE)
}

fn rendered(report: &Value) -> Vec<u64> {
    let frames =
        report["frames"].as_array().unwrap().iter().filter(|frame| frame["skipped"] == false);
    frames.map(|frame| frame["frame"].as_u64().unwrap()).collect()
}

#[test]
fn each_frame_has_its_file_and_its_seed_and_equals_that_frame_alone() {
    let folder = slide();
    assert_eq!(
        rendered(&folder.json("a.toml --fps 3 --frames 1..3 --spp 4 -o f#-###.exr")),
        [1, 2, 3]
    );
    let frames = [1, 2, 3].map(|frame| folder.image(&format!("f#-00{frame}.exr")));
    for (frame, image) in (1..).zip(&frames) {
        assert!(
            (0..4).all(|x| (image.at(x, 1)[0] - f32::from(x == frame)).abs() < 1e-4),
            "frame {frame}"
        );
    }
    assert_ne!(frames[0].header["lucerna.seeds"], frames[1].header["lucerna.seeds"]);
    assert_eq!(folder.render("a.toml --fps 3 --frame 2 --spp 4").header, frames[1].header);
    folder.run("merge f#-001.exr f#-002.exr -o both.exr").refused(&["differs"]);
}

#[test]
fn resuming_renders_only_what_is_missing_whatever_the_stop_rule() {
    for (rule, output) in [("--spp 4", "exr"), ("--time 0.02", "exr"), ("--spp 4", "png")] {
        let folder = slide();
        let command = format!("a.toml --frames 0..4 {rule} --resume -o #.{output}");
        assert_eq!(rendered(&folder.json(&format!("{command} --frame-share 1/2"))), [1, 3]);
        let first = folder.read(&format!("1.{output}"));
        assert_eq!(rendered(&folder.json(&command)), [0, 2, 4]);
        assert!(
            rendered(&folder.json(&command)).is_empty()
                && folder.read(&format!("1.{output}")) == first
        );
    }
}

#[test]
fn a_missing_or_stale_picture_is_made_again_from_the_finished_samples() {
    let folder = slide();
    let command = "a.toml --frames 0..1 --time 0.02 --resume -o #.exr";
    folder.json(command);
    assert!(rendered(&folder.json(&format!("{command} -o #.png"))).is_empty());
    let picture = folder.read("1.png");
    let stale = std::fs::File::create(folder.path("1.png")).unwrap();
    stale.set_modified(std::time::UNIX_EPOCH).unwrap();
    assert!(rendered(&folder.json(&format!("{command} -o #.png"))).is_empty());
    assert_eq!(folder.read("1.png"), picture);
    assert!(rendered(&folder.json(&format!("{command} -o #.png --exposure -2"))).is_empty());
    assert_ne!(folder.read("1.png"), picture);
}

#[test]
fn a_finished_frame_takes_more_samples_and_refuses_another_scene() {
    let folder = slide();
    folder.json("a.toml --frames 0..1 --spp 4 -o #.exr");
    assert_eq!(
        folder.json("a.toml --frames 0..1 --spp 8 --resume -o #.exr")["frames"][1]["spp"],
        8.0
    );
    folder.write("a.toml", SLIDE.replace("1.5", "1.25"));
    folder.run("a.toml --frames 0..1 --spp 8 --resume -o #.exr").refused(&["cannot resume"]);
}

#[test]
#[cfg(unix)]
fn a_sequence_that_is_killed_goes_on_with_whole_frames_and_repeats_none() {
    use crate::support::{Running, wait_for};
    for signal in ["KILL", "TERM"] {
        let folder = slide();
        let command = "a.toml --frames 0..29 --time 0.1 -q --resume -o #.exr -o #.png";
        let mut running = Running::start(&mut folder.command(command));
        wait_for("a frame", || folder.path("1.png").exists().then_some(()));
        running.signal(signal);
        running.exit_status();
        let is_finished = |frame: &u64| {
            let name = format!("{frame}.exr");
            folder.path(&name).exists()
                && folder.image(&name).header.contains_key("lucerna.finished")
        };
        let finished = (0..30).filter(is_finished).count() as u64;
        assert_eq!(rendered(&folder.json(command)), Vec::from_iter(finished..30));
        assert!(
            (0..30)
                .all(|frame| is_finished(&frame) && folder.path(&format!("{frame}.png")).exists())
        );
    }
}

#[test]
fn an_animated_picture_holds_every_frame_for_its_time() {
    let folder = slide();
    folder.json("a.toml --fps 3 --frames 0..1 --spp 4 -o #.exr");
    folder.json("a.toml --fps 3 --spp 4 --resume -o #.exr -o a.gif -o a.apng -o a.webp");
    let file = |name| Cursor::new(folder.read(name));
    let reels = [
        GifDecoder::new(file("a.gif")).unwrap().into_frames(),
        PngDecoder::new(file("a.apng")).unwrap().apng().unwrap().into_frames(),
        WebPDecoder::new(file("a.webp")).unwrap().into_frames(),
    ];
    for reel in reels {
        let frames = reel.collect_frames().unwrap();
        let length: std::time::Duration =
            frames.iter().map(|frame| std::time::Duration::from(frame.delay())).sum();
        assert!(
            frames.len() == 4 && (length.as_secs_f64() - 4.0 / 3.0).abs() < 0.005,
            "{length:?}"
        );
        for (number, frame) in (0..).zip(&frames) {
            assert!((0..4).all(|x| (frame.buffer().get_pixel(x, 2)[0] > 200) == (x == number)));
        }
    }
}

#[test]
fn framing_and_exposure_are_the_same_for_every_frame_and_share() {
    let folder = Folder::new();
    let light = "[[lights]]\ntype = 'sky'\nkeys = [{ time = 0, radiance = 1 }, { time = 1, radiance = 99 }]";
    let shape = &SLIDE[SLIDE.find("[[shapes]]").unwrap()..];
    folder.write(
        "a.toml",
        format!("render = {{ size = [4, 4], exposure = 'auto' }}\n{shape}\n{light}"),
    );
    for frames in ["0..0", "1..3 --frame-share 0/2", "1..3 --frame-share 1/2"] {
        folder.json(&format!("a.toml --fps 3 --frames {frames} --spp 1 -o #.exr"));
    }
    let view = |frame: u32| {
        let header = folder.image(&format!("{frame}.exr")).header;
        let settings: Value = serde_json::from_str(&header["lucerna.settings"]).unwrap();
        (settings["camera"].clone(), header["lucerna.look"].clone())
    };
    assert!((1..4).all(|frame| view(frame) == view(0)) && view(0).1.contains('-'), "{:?}", view(0));
}

#[test]
fn a_turntable_shows_each_side_in_turn_counter_clockwise() {
    let folder = Folder::new();
    let side = |degrees: i32, light: u32| {
        format!(
            "{{ type = 'rectangle', translate = [0, 0, 1], emission = {light}, parent = '{degrees}' }}"
        )
    };
    let nodes = [0, 90, 180, 270]
        .map(|degrees| format!("nodes.{degrees}.rotate = [0, {degrees}, 0]\n"))
        .concat();
    let sides = [side(0, 1), side(270, 2), side(180, 3), side(90, 4)].join(", ");
    let camera = "camera = { position = [0, 0, 5], look_at = [0, 0, 0], fov = 5 }";
    folder.write("a.toml", format!("{camera}\n{nodes}shapes = [{sides}]"));
    folder.json("a.toml --turntable --frames 10..13 --size 1x1 --spp 1 -o #.exr");
    assert_eq!(
        [10, 11, 12, 13].map(|frame| folder.image(&format!("{frame}.exr")).at(0, 0)[0].round()),
        [1.0, 2.0, 3.0, 4.0]
    );
}

#[test]
fn a_sequence_that_cannot_be_written_is_refused_before_any_render() {
    let faults = [
        ("--frames 0..3 -o f.exr", "f.exr: a sequence needs a #"),
        ("--frames 0..3 -o #.exr -o f.png", "f.png: a sequence needs a #"),
        ("--frames 0..3", "needs an output with a #"),
        ("--frames 3..0 -o #.exr", "comes before the first"),
        ("--frames 0..3 -o #.exr -o missing/a.gif", "does not exist"),
        ("--frames 0..3 --fps 60 -o #.exr -o a.gif", "a GIF plays at"),
        ("--frames 0..3 --frame-share 0/2 -o a.gif", "all of them"),
        ("--frames 0..3 --fps 0 -o #.exr", "above zero"),
    ];
    for (options, message) in faults {
        let folder = slide();
        folder.run(&format!("a.toml {options}")).refused(&[message]);
        assert_eq!(folder.path("").read_dir().unwrap().count(), 1, "{options}");
    }
}
