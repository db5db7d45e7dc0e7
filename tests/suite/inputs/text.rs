//! Encodings, layouts, paths and options give the same picture however they are spelt.

use encoding_rs::{SHIFT_JIS, WINDOWS_1252};

use super::{SAMPLES, VIEW, assert_same, glance, swatch};
use crate::support::{Folder, Run, gzipped};

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

#[test]
fn text_reads_alike_in_every_encoding_and_layout() {
    type Form = fn(&str) -> Vec<u8>;
    let forms: [(&str, Form); 14] = [
        ("UTF-8", |text| text.replace("NAME", "дуб木").into()),
        ("a mark", |text| format!("\u{feff}{text}").into()),
        ("UTF-16LE", |text| utf16(&format!("\u{feff}{text}"), u16::to_le_bytes)),
        ("UTF-16BE", |text| utf16(&format!("\u{feff}{text}"), u16::to_be_bytes)),
        ("unmarked UTF-16", |text| utf16(text, u16::to_le_bytes)),
        ("Latin-1", |text| WINDOWS_1252.encode(&text.replace("NAME", "chêne_doré")).0.into()),
        // The second byte of 表 is a backslash.
        ("Shift-JIS", |text| SHIFT_JIS.encode(&text.replace("NAME", "木の表")).0.into()),
        ("CRLF", |text| text.replace('\n', "\r\n").into()),
        ("CR", |text| text.replace('\n', "\r").into()),
        ("tabs", |text| text.replace(' ', "\t").into()),
        ("no-break spaces", |text| text.replace(' ', "\u{a0}").into()),
        ("indentation", |text| format!("  {}", text.replace('\n', " \n\t  ")).into()),
        ("blank lines", |text| format!("\n{}", text.replace('\n', "\n\n \n")).into()),
        ("no final newline", |text| text.trim_end().into()),
    ];
    for sample in SAMPLES {
        let (scene, clean) = (sample.scene(), sample.clean());
        for (name, form) in forms {
            assert_same(&glance(&sample.saved(form), scene), &clean, &format!("{scene}, {name}"));
        }
        let folder = sample.saved(|text| text.replace('\n', &format!("{}\n", sample.comment)));
        assert_same(&glance(&folder, scene), &clean, &format!("{scene} with comments"));
        let shouted = scene.to_uppercase();
        std::fs::rename(folder.path(scene), folder.path(&shouted)).unwrap();
        assert_same(&glance(&folder, &shouted), &clean, &shouted);
    }
}

#[test]
fn a_packed_file_may_have_an_upper_case_extension() {
    let folder = Folder::new();
    folder.write("A.PLY.GZ", gzipped(super::PLY));
    assert_same(&glance(&folder, "A.PLY.GZ"), &SAMPLES[2].clean(), "packed");
}

#[test]
fn a_file_is_found_however_its_path_is_written() {
    for sample in SAMPLES.iter().filter(|sample| sample.has_texture()) {
        let (scene, clean) = (sample.scene(), sample.clean());
        for (written, stored) in [
            (r"maps\tiles.png", "maps/tiles.png"),
            (r".\maps\oak.png", "maps/oak.png"),
            ("my maps/old oak.png", "my maps/old oak.png"),
            ("MAPS/Oak.PNG", "maps/oak.png"),
            (r"C:\Users\Ann\Desktop\oak.png", "oak.png"),
            ("/home/ann/project/maps/oak.png", "maps/oak.png"),
            ("карты/木目.png", "Карты/木目.png"),
        ] {
            // JSON has no way to hold a lone backslash.
            let written = written.replace('\\', if scene == "a.gltf" { r"\\" } else { r"\" });
            let folder = sample.saved(|text| text.replace("wood.png", &written));
            folder.write(stored, swatch());
            assert_same(&glance(&folder, scene), &clean, &format!("{scene}, {written}"));
        }
    }
}

/// An archive from Windows, unpacked on Linux, keeps its code page in the files' names.
#[cfg(target_os = "linux")]
#[test]
fn a_file_is_found_whose_own_name_is_in_a_code_page() {
    use std::os::unix::ffi::OsStrExt;
    let sample = &SAMPLES[1];
    for (encoding, name) in [(SHIFT_JIS, "木目.png"), (WINDOWS_1252, "chêne.png")] {
        let folder =
            sample.saved(|text| encoding.encode(&text.replace("wood.png", name)).0.to_vec());
        let stored = folder.path("").join(std::ffi::OsStr::from_bytes(&encoding.encode(name).0));
        std::fs::write(stored, swatch()).unwrap();
        assert_same(&glance(&folder, "a.obj"), &sample.clean(), name);
    }
}

#[test]
fn sizes_times_and_points_are_read_as_people_type_them() {
    let folder = Folder::new();
    folder.write("a.toml", "lights = [{ type = 'point', position = [-1, 2, 2], intensity = 4 }]");
    for size in ["8x6", "8X6", "8×6"] {
        let image = folder.render(&format!("a.toml --spp 1 --size {size}"));
        assert_eq!((image.width, image.height), (8, 6));
    }
    for time in ["90", "90s", "1.5m", "2h"] {
        let report = folder.json(&format!("a.toml --headless --size 4x4 --spp 8 --time {time}"));
        assert_eq!(report["spp"], 8.0, "{time}");
    }
    for point in ["-1,0,2", "-1, 0, 2"] {
        let mut command =
            folder.command("irradiance a.toml --normal 0,1,0 --samples 16 --expect 1");
        Run::of(command.args(["--at", point])).succeeded();
    }
}

#[cfg(unix)]
#[test]
fn names_stay_text_in_the_terminal_and_the_header() {
    let folder = Folder::new();
    let name = "木\"\x1b[2J\x07\u{9b}\u{202e}.obj";
    let model = "usemtl \x1b]0;title\x07\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n\x1b[1m";
    let scene = format!(
        "{VIEW}shapes = [{{ type = 'mesh', file = {name} }}]
        probes = [{{ name = {name}, at = [0, 0, 1], normal = [0, 0, 1] }}]",
        name = serde_json::json!(name)
    );
    folder.write(name, model).write("a.toml", scene);
    assert!(!folder.warnings("a.toml").is_empty());
    let plain = |run: Run| {
        let said = run.stdout + &run.stderr;
        let steers = |letter: char| letter.is_control() && letter != '\n' || letter == '\u{202e}';
        assert!(said.contains('木') && !said.contains(steers), "{said:?}");
    };
    plain(folder.run("info a.toml").succeeded());
    plain(folder.run("irradiance a.toml --samples 16").succeeded());
    plain(folder.run("a.toml --headless --size 2x2 --spp 1 -o a.exr").succeeded());

    // The reader takes each byte of a header for a letter.
    let header = &folder.image("a.exr").header["lucerna.fingerprint"];
    let bytes = Vec::from_iter(header.chars().map(|letter| letter as u8));
    let files: Vec<[String; 2]> = serde_json::from_slice(&bytes).unwrap();
    assert!(files.iter().any(|[file, _]| file == name), "{files:?}");

    plain(folder.write(name, "v \x1b[2J 0 0").run("info a.toml"));
}

#[test]
fn types_and_choices_mean_the_same_in_any_letter_case() {
    let scene = "render.filter = 'Tent'
shapes = [{ type = 'Sphere', material = { type = 'DIFFUSE', color = { type = 'Checker' } } }]
lights = [{ type = 'Sky' }]";
    let folder = Folder::new();
    folder.write("mixed.toml", scene).write("lower.toml", scene.to_lowercase());
    let mixed = glance(&folder, "mixed.toml --sampler INDEPENDENT");
    assert_same(&mixed, &glance(&folder, "lower.toml --sampler independent"), scene);
}
