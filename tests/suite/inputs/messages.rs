//! What is missing gets a warning and a picture; what is broken, a refusal that spares the output.

use super::{SAMPLES, VIEW, glance, swatch};
use crate::support::{Folder, pfm};

#[track_caller]
fn assert_warns_once(folder: &Folder, scene: &str, cause: &str) {
    let all = folder.warnings(scene);
    assert_eq!(all.iter().filter(|each| each.contains(cause)).count(), 1, "{cause} in {all:?}");
    glance(folder, scene);
}

#[track_caller]
fn assert_refused(folder: &Folder, arguments: &str, words: &[&str]) {
    let run =
        folder.write("old.exr", "mine").run(&format!("render {arguments} --headless -o old.exr"));
    run.refused(words);
    assert_eq!(folder.read("old.exr"), b"mine");
}

#[test]
fn a_missing_texture_or_light_gets_a_warning_and_a_picture() {
    for sample in SAMPLES {
        let folder = sample.saved(|text| {
            text.replace("wood.png", "lost.png").replace("[[lights]]\ntype = 'sky'", "")
        });
        assert_warns_once(&folder, sample.scene(), "no light");
        if sample.has_texture() {
            assert_warns_once(&folder, sample.scene(), "lost.png");
        }
    }
}

#[test]
fn what_an_obj_lacks_or_has_in_vain_is_named_once() {
    for (from, to, cause) in [
        ("mtllib a.mtl", "mtllib lost.mtl\nmtllib lost.mtl", "lost.mtl"),
        ("usemtl NAME", "usemtl NAMES", r#"unknown material "NAMES"; did you mean "NAME""#),
        ("vt 0 0", "vt 0 0\ncurv 0 1 1 2\ncurv 0 1 2 3", "free-form"),
        ("Kd 1 1 1", "Ps 0.5", "\"ps\" is ignored"),
    ] {
        assert_warns_once(&SAMPLES[1].saved(|text| text.replace(from, to)), "a.obj", cause);
    }
}

const POINTER: &str = "version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\nsize 12345\n";

#[test]
fn a_scene_that_is_missing_empty_or_something_else_is_refused() {
    for scene in ["a.toml", "a.obj", "a.ply", "a.xml", "a.pbrt", "a.gltf", "a.glb"] {
        let folder = Folder::new();
        assert_refused(&folder, scene, &[scene]);
        assert_refused(folder.write(scene, ""), scene, &[scene, "empty"]);
        assert_refused(folder.write(scene, " \r\n"), scene, &[scene]);
        assert_refused(folder.write(scene, POINTER), scene, &[scene, "Git LFS"]);
        assert_refused(folder.write(scene, swatch()), scene, &[scene]);
        assert_refused(
            folder.write(scene, "<!DOCTYPE html>\n<html>Not found</html>"),
            scene,
            &[scene],
        );
    }
}

#[test]
fn a_truncated_scene_is_refused() {
    for (sample, last) in
        SAMPLES.iter().zip(["0.75", "2/2", "0.75", "0.75", "0.75", "0.75", "0.75"])
    {
        let folder = sample.saved(|text| text[..text.find(last).unwrap_or(text.len())].to_owned());
        assert_refused(&folder, sample.scene(), &[&format!("{}:", sample.scene())]);
    }
}

#[test]
fn a_broken_image_is_refused() {
    let (folder, png, pfm) = (SAMPLES[0].saved(str::to_owned), swatch(), pfm([4, 4], |_, _| 1.0));
    let exr = include_bytes!("dwa.exr");
    for (bytes, cause) in [
        (&b""[..], "empty"),
        (POINTER.as_bytes(), "Git LFS"),
        (b"<html>Not found, and sorry for it</html>", "not a PNG"),
        (&png[..png.len() - 24], "truncated"),
        (&pfm[..pfm.len() - 1], "truncated"),
        (&exr[..exr.len() - 9], "not a whole EXR"),
    ] {
        assert_refused(folder.write("wood.png", bytes), "a.toml", &["wood.png", cause]);
    }
}

#[test]
fn a_coordinate_that_is_no_number_is_refused_with_its_line() {
    for sample in SAMPLES {
        let (scene, text) = sample.files[0];
        let line = 1 + text.lines().position(|line| line.contains("0.75")).unwrap();
        for word in ["nan", "inf", "1e999", "0,75"] {
            // In a list with commas it is one number too many, which JSON's syntax allows.
            let has_line = !(scene == "a.gltf" && word == "0,75");
            let place = if has_line { format!("{scene}:{line}:") } else { scene.into() };
            assert_refused(&sample.saved(|text| text.replace("0.75", word)), scene, &[&place]);
        }
    }
}

#[test]
fn an_index_out_of_range_is_refused_with_its_line() {
    for corner in ["5/1", "0/1", "-5/1", "4/3", "4/1/1", "4294967297/1"] {
        let folder = SAMPLES[1].saved(|text| text.replace("4/1", corner));
        assert_refused(&folder, "a.obj", &["a.obj:10:", "out of range"]);
    }
}

#[test]
fn a_mistake_in_toml_is_refused_with_its_line_and_cause() {
    for (text, cause) in [
        ("shapes = [{ type = 'sphere', raduis = 1 }]", "did you mean \"radius\""),
        ("shapes = [{ type = 'shpere' }]", "did you mean \"sphere\""),
        ("ligths = []", "did you mean \"lights\""),
        ("camera = { position = [1, 2, 3], look_at = [1, 2, 3] }", "looks at itself"),
        ("render.spp = 0", "sample"),
        (
            "shapes = [{ type = 'mesh', positions = [[0, 0, 0]], faces = [[0, 0, 1]] }]",
            "out of range",
        ),
        ("shapes = [{ type = 'mesh', file = 'lost.obj' }]", "lost.obj"),
        (
            "groups.a.shapes = [{ type = 'instance', group = 'a' }]\nshapes = [{ type = 'instance', group = 'a' }]",
            "itself",
        ),
        ("materials.a = { type = 'blend', materials = ['a', 'a'] }", "itself"),
        ("textures.a = { type = 'checker', colors = ['a', 1] }", "itself"),
    ] {
        assert_refused(
            Folder::new().write("a.toml", format!("\n{text}")),
            "a.toml",
            &["a.toml:2:", cause],
        );
    }
}

#[test]
fn no_view_and_no_samples_are_refused_in_mitsuba_and_on_the_command_line() {
    let folder = Folder::new();
    for (inside, cause) in [
        (
            "<transform name='to_world'><lookat origin='1,2,3' target='1,2,3' up='0,1,0'/></transform>",
            "a.xml:2:",
        ),
        (
            "<sampler type='independent'><integer name='sample_count' value='0'/></sampler>",
            "a.xml:2:",
        ),
    ] {
        let scene = format!(
            "<scene version='3.0.0'>\n<sensor type='perspective'>{inside}</sensor></scene>"
        );
        assert_refused(folder.write("a.xml", scene), "a.xml", &[cause]);
    }
    assert_refused(&folder, "cornell-box --spp 0", &["sample"]);
}

#[test]
fn an_output_that_cannot_or_must_not_be_written_is_refused_before_rendering() {
    let folder = SAMPLES[0].saved(|text| format!("{VIEW}{text}"));
    folder.write("taken.exr/file", "");
    for output in ["lost/a.exr", "a.toml/a.exr", "taken.exr", "wood.png", "taken.exr/../wood.png"] {
        // Were it found afterwards, this would take days.
        let run = folder.run(&format!("a.toml --headless --spp 1000000000 -o {output}"));
        run.refused(&[output]);
    }
    assert_eq!(folder.read("wood.png"), swatch());
}
