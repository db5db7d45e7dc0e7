//! STL as text and as bytes.

use super::{assert_same, glance};
use crate::support::{Folder, seed_file};

#[test]
fn every_form_of_stl_looks_like_the_same_triangles_in_an_obj() {
    let folder = Folder::new();
    folder.write("a.obj", "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0.5\nf 1 2 3\nf 1 3 4\n");
    let clean = glance(&folder, "a.obj");
    let binary = seed_file("stl/binary.stl");
    for (about, file) in [
        ("text", seed_file("stl/ascii.stl")),
        ("padded", [&binary[..], &[0; 70]].concat()),
        ("uncounted", [&binary[..80], &[0; 4], &binary[84..]].concat()),
        ("binary", binary),
    ] {
        assert_same(&glance(folder.write("a.stl", file), "a.stl"), &clean, about);
    }
}

#[test]
fn a_damaged_stl_is_refused_with_its_cause() {
    let (binary, text) =
        (seed_file("stl/binary.stl"), String::from_utf8(seed_file("stl/ascii.stl")).unwrap());
    for (file, cause) in [
        (binary[..150].to_vec(), "claims 2 triangles, and it holds 1"),
        ([&binary[..100], &f32::NAN.to_le_bytes(), &binary[104..]].concat(), "not a finite"),
        (text.replace("END SOLID", "").into(), "truncated"),
        (text.replace("    vertex 1 0 0\n", "").into(), "a.stl:6: a facet has 2 vertices"),
        (text.replace("vertex 1 0 0", "vertex 1 0").into(), "a.stl:5: a vertex needs three"),
        (b"<html></html>".to_vec(), "not an STL"),
    ] {
        Folder::new().write("a.stl", file).run("info a.stl").refused(&["a.stl", cause]);
    }
}

#[test]
fn a_model_without_faces_says_so() {
    let points = "ply\nformat ascii 1.0\nelement vertex 1\nproperty float x\nproperty float y\n\
                  property float z\nend_header\n1 2 3\n";
    for (name, file) in [("a.stl", "solid\nendsolid"), ("a.obj", "v 1 2 3\n"), ("a.ply", points)] {
        let run = Folder::new().write(name, file).run(&format!("info {name}"));
        assert!(run.stderr.contains("no faces"), "{name}: {}", run.stderr);
    }
}
