//! The relative error follows the exposure.

use serde_json::Value;

use crate::support::{Folder, Image, RGB};

const RENDER: &str = "--headless --size 16x16 --threads 1";

/// `bright.toml`, and `dim.toml` with 1024 times less light. Both have black pixels.
fn scenes() -> Folder {
    let scene = |emission: f64| {
        format!(
            "camera = {{ position = [0, 1, 4], look_at = [0, 0, 0] }}
            shapes = [
                {{ type = 'disc', normal = [0, 1, 0], radius = 2 }},
                {{ type = 'sphere', center = [0, 0.4, 0], radius = 0.4 }},
                {{ type = 'disc', center = [1, 3, 0], normal = [0, -1, 0], emission = {emission:?} }},
            ]"
        )
    };
    let folder = Folder::new();
    folder.write("bright.toml", scene(8.0)).write("dim.toml", scene(8.0 / 1024.0));
    folder
}

/// The stated error is the root of the mean of error² / (value² + 0.01 / 4^stops).
#[track_caller]
fn assert_judged_at(report: &Value, image: &Image, stops: i32) {
    let floor = 0.01 / 4f64.powi(stops);
    let mut sum = 0.0;
    for name in RGB {
        let errors = &image.channels[&format!("error.{name}")];
        for (&value, &error) in image.channels[name].iter().zip(errors) {
            sum += f64::from(error).powi(2) / (f64::from(value).powi(2) + floor);
        }
    }
    let expected = (sum / (3 * image.width * image.height) as f64).sqrt();
    let stated = report["relative_error"].as_f64().unwrap();
    assert!((stated / expected - 1.0).abs() < 1e-4, "{stops} stops: {stated} against {expected}");
}

#[test]
fn a_dim_scene_shown_brighter_stops_where_the_bright_one_does() {
    let folder = scenes();
    for guiding in ["off", "on"] {
        let options = format!("{RENDER} --guiding {guiding} --target-error 0.01 -o a.exr");
        let bright = folder.json(&format!("bright.toml {options}"));
        let dim = folder.json(&format!("dim.toml {options} --exposure 10"));
        assert!(bright["spp"].as_f64().unwrap() > 32.0, "{bright}");
        for key in ["spp", "rays", "relative_error"] {
            assert_eq!(dim[key], bright[key], "{key} with guiding {guiding}");
        }
    }
}

#[test]
fn a_render_states_its_error_at_any_exposure() {
    let folder = scenes();
    for stops in [-100, -3, 0, 10, 100] {
        let report =
            folder.json(&format!("bright.toml {RENDER} --spp 32 --exposure {stops} -o a.exr"));
        assert_judged_at(&report, &folder.image("a.exr"), stops);
        assert_eq!(report["discarded_samples"], 0);
    }
}

#[test]
fn resuming_and_merging_judge_by_their_own_exposure() {
    let folder = scenes();
    let render = |rest: &str| folder.json(&format!("dim.toml {RENDER} --resume -o a.exr {rest}"));
    render("--spp 16");
    let resumed = render("--spp 16 --exposure 10");
    assert_eq!(resumed["rays"], 0);
    let image = folder.image("a.exr");
    assert_judged_at(&resumed, &image, 10);
    assert_judged_at(&folder.json("merge a.exr -o b.exr"), &image, 10);
    assert_judged_at(&folder.json("merge a.exr -o b.exr --exposure 4"), &image, 4);
}
