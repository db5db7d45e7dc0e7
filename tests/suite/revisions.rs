//! Checkpoints outlive corrections of the light transport.

use serde_json::json;

use crate::support::{Folder, Run};

const CORRECTION: &str = "a see-through ball lamp was too dark";

const LAMP: &str = "render = { size = [4, 4], guiding = false }
shapes = [{ type = 'sphere', emission = 1, two_sided = true, material = { type = 'diffuse', opacity = 0.5 } }]";

fn render(folder: &Folder, options: &str) -> Run {
    folder.run(&format!("a.toml --headless --json {options}")).succeeded()
}

/// Eight samples, in a file whose header says nothing of revisions.
fn render_as_revision_1(folder: &Folder, seed: u32, name: &str) {
    render(folder, &format!("--spp 8 --seed {seed} -o {name}"));
    let mut bytes = folder.read(name);
    for attribute in [&b"lucerna.transport"[..], b"lucerna.corrections"] {
        let start = bytes.windows(attribute.len()).position(|each| each == attribute).unwrap();
        bytes[start] = b'x';
    }
    folder.write(name, bytes);
}

fn revision(folder: &Folder, name: &str) -> u32 {
    folder.image(name).header["lucerna.transport"].parse().unwrap()
}

#[test]
fn resuming_old_samples_keeps_them_and_names_the_correction_every_time() {
    let folder = Folder::new();
    render_as_revision_1(folder.write("a.toml", LAMP), 0, "old.exr");
    let old = folder.image("old.exr");
    assert_eq!(render(&folder, "--spp 8 --resume -o old.exr").json()["rays"], 0);
    folder.image("old.exr").assert_equals(&old, &["R", "state.samples"], 0.0);
    for spp in [16, 32] {
        let run = render(&folder, &format!("--spp {spp} --resume -o old.exr"));
        let report = run.json();
        let warning = report["warnings"][0].as_str().unwrap();
        assert!(warning.contains(CORRECTION) && warning.contains("old.exr"), "{warning}");
        assert_eq!(run.stderr.matches(warning).count(), 1);
        assert_eq!(revision(&folder, "old.exr"), 1);
    }
}

#[test]
fn merging_old_samples_with_new_names_the_correction_and_the_old_file() {
    let folder = Folder::new();
    render_as_revision_1(folder.write("a.toml", LAMP), 1, "old.exr");
    render(&folder, "--spp 8 -o new.exr");
    for (parts, old, output) in [
        ("old.exr new.exr", "old.exr", "both.exr"),
        ("new.exr old.exr", "old.exr", "both.exr"),
        ("both.exr", "both.exr", "again.exr"),
    ] {
        let run = folder.run(&format!("merge {parts} -o {output} --json")).succeeded();
        assert!(run.stderr.contains(CORRECTION) && run.stderr.contains(old), "{}", run.stderr);
        assert_eq!(run.json()["spp"], 16.0);
        assert_eq!(revision(&folder, output), 1);
    }
}

#[test]
fn new_samples_and_unaffected_scenes_get_no_warning() {
    let folder = Folder::new();
    let assert_quiet = |name: &str| {
        let resumed = render(&folder, &format!("--spp 16 --resume -o {name}"));
        assert_eq!(resumed.json()["warnings"], json!([]));
        render(&folder, "--spp 8 --seed 1 -o other.exr");
        let merged = folder.run(&format!("merge {name} other.exr -o both.exr")).succeeded();
        assert!(!merged.stderr.contains("warning"), "{}", merged.stderr);
    };
    render(folder.write("a.toml", LAMP), "--spp 8 -o new.exr");
    assert_quiet("new.exr");
    assert!(revision(&folder, "both.exr") >= 2);

    render_as_revision_1(folder.write("a.toml", LAMP.replace(", opacity = 0.5", "")), 0, "old.exr");
    assert_quiet("old.exr");
    assert_eq!(revision(&folder, "both.exr"), 1);
}
