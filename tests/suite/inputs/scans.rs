//! Models as scanning and surveying software writes them.

use super::{VIEW, assert_same, glance};
use crate::support::{Folder, Image, encoded};

const SQUARE: &str = "v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nf 1 2 3 4\n";

/// Lit head-on so that a matte shows its albedo.
fn albedo(folder: &Folder, model: &str) -> Image {
    let sun =
        "lights = [{ type = 'directional', direction = [0, 0, -1], irradiance = 3.14159265 }]";
    folder
        .write("a.toml", format!("{VIEW}{sun}\nshapes = [{{ type = 'mesh', file = '{model}' }}]"));
    folder.render("a.toml --size 4x4 --spp 64")
}

fn rounded(color: [f32; 3]) -> [f32; 3] {
    color.map(|level| (level * 100.0).round() / 100.0)
}

#[test]
fn a_model_is_never_meant_to_be_invisible() {
    let folder = Folder::new();
    let aside = "usemtl other\nv 5 0 0\nv 6 0 0\nv 5 1 0\nf 5 6 7\n";
    for (own, other, expected) in
        [("Tr 1", "", 0.5), ("d 0", "d 0", 0.5), ("Tr 1", "Tr 0", 0.0), ("d 0", "d 1", 0.0)]
    {
        folder.write("a.obj", format!("mtllib a.mtl\nusemtl own\n{SQUARE}{aside}"));
        folder.write("a.mtl", format!("newmtl own\nKd 0.5\n{own}\nnewmtl other\n{other}"));
        assert_eq!(
            rounded(albedo(&folder, "a.obj").at(1, 1)),
            [expected; 3],
            "{own} beside {other}"
        );
    }
}

#[test]
fn a_dissolved_lamp_glows_as_much_as_it_is_there() {
    let folder = Folder::new();
    folder
        .write("a.obj", format!("mtllib a.mtl\nusemtl lamp\n{SQUARE}"))
        .write("a.mtl", "newmtl lamp\nKd 0\nKe 2\nd 0.25");
    albedo(&folder, "a.obj").assert_mean_is([0.5; 3], "a quarter of it");
}

#[test]
fn an_obj_that_was_cut_off_gets_a_warning_where_that_shows() {
    let vertices =
        String::from_iter((0..12).map(|at| format!("v {} {} 0\nvt 0 0\n", at / 2, at % 2)));
    let faces = "f 1/1 2/2 4/4 3/3\nf 5/5 6/6 8/8 7/7\nf 9/9 10/10 12/12 11/11\n";
    let whole = vertices + &"f 1/1 2/2 4/4 3/3\n".repeat(8) + faces;
    let folder = Folder::new();
    for (missing, is_suspect) in
        [(0, false), (1, false), (3, true), (4, true), (7, true), (24, true)]
    {
        let found = folder.write("a.obj", &whole[..whole.len() - missing]).warnings("a.obj");
        assert_eq!(found.concat().contains("truncated"), is_suspect, "without {missing} bytes");
    }
    for ending in ["v 0 0 1\nv 1 0 1\nv 0 1 1\nf -3 -2 -1\n", "v 0 0 1\nl 1 13\n"] {
        assert!(
            !folder
                .write("a.obj", whole.clone() + ending)
                .warnings("a.obj")
                .concat()
                .contains("truncated")
        );
    }
}

/// Two oblongs side by side, each with these further numbers.
fn ply(comments: &str, properties: &str, [left, right]: [&str; 2]) -> String {
    format!(
        "ply\nformat ascii 1.0\n{comments}element vertex 6\nproperty float x\nproperty float y\nproperty float z
element face 2\nproperty list uchar int vertex_indices\n{properties}end_header
-1 -1 0\n0 -1 0\n1 -1 0\n-1 1 0\n0 1 0\n1 1 0\n4 0 1 4 3 {left}\n4 1 2 5 4 {right}\n"
    )
}

#[test]
fn a_plys_faces_may_have_their_own_colours_uvs_and_textures() {
    let folder = Folder::new();
    let colors = "property uchar red\nproperty uchar green\nproperty uchar blue\n";
    let picture = albedo(folder.write("a.ply", ply("", colors, ["255 0 0", "0 188 255"])), "a.ply");
    assert_eq!(
        [picture.at(1, 1), picture.at(2, 1)].map(rounded),
        [[1.0, 0.0, 0.0], [0.0, 0.5, 1.0]]
    );

    for (name, top) in [("one map.png", [255, 0, 0]), ("two.png", [0, 255, 0])] {
        let image =
            image::RgbImage::from_fn(1, 8, |_, y| if y < 4 { top } else { [0, 0, 255] }.into());
        folder.write(name, encoded(image, image::ImageFormat::Png));
    }
    let comments = "comment TextureFile one map.png\ncomment TextureFile two.png\n";
    let properties = "property list uchar float texcoord\nproperty int texnumber\n";
    let faces = ["8 0 0.1 1 0.1 1 0.9 0 0.9 0", "8 0 0.9 1 0.9 1 0.1 0 0.1 1"];
    let picture = albedo(folder.write("a.ply", ply(comments, properties, faces)), "a.ply");
    let corners = [(0, 0), (0, 3), (3, 0), (3, 3)].map(|(x, y)| rounded(picture.at(x, y)));
    assert_eq!(corners, [[1.0, 0.0, 0.0], [0.0, 0.0, 1.0], [0.0, 0.0, 1.0], [0.0, 1.0, 0.0]]);

    folder
        .write("a.ply", ply("", properties, ["2 0 0 0", "0 0"]))
        .run("info a.ply")
        .refused(&["a.ply:", "texcoord"]);
}

/// A small, uneven pyramid in each format that can hold more digits than a float.
fn pyramids([x, y, z]: [f64; 3]) -> [(&'static str, String); 3] {
    let corners = [[0.0, 0.0, 0.0], [0.31, 0.02, 0.0], [0.1, 0.03, 0.27], [0.13, 0.22, 0.09]];
    let points = corners.map(|[a, b, c]| format!("{} {} {}\n", x + a, y + b, z + c));
    let faces = [[0, 1, 2], [0, 3, 1], [1, 3, 2], [2, 3, 0]];
    let obj = points.clone().map(|point| format!("v {point}")).concat()
        + &faces.map(|[a, b, c]| format!("f {} {} {}\n", a + 1, b + 1, c + 1)).concat();
    let ply = format!(
        "ply\nformat ascii 1.0\nelement vertex 4\nproperty double x\nproperty double y\nproperty double z
element face 4\nproperty list uchar int vertex_indices\nend_header\n{}{}",
        points.concat(),
        faces.map(|[a, b, c]| format!("3 {a} {b} {c}\n")).concat()
    );
    let facet = |face: [usize; 3]| {
        format!("facet\n{}endfacet\n", face.map(|at| format!("vertex {}", points[at])).concat())
    };
    [
        ("a.obj", obj),
        ("a.ply", ply),
        ("a.stl", format!("solid\n{}endsolid", faces.map(facet).concat())),
    ]
}

#[test]
fn a_model_on_a_map_looks_as_it_does_at_the_origin() {
    let folder = Folder::new();
    for ((name, near), (_, far)) in
        pyramids([0.0; 3]).into_iter().zip(pyramids([512_345.678, 321.0, -5_432_109.87]))
    {
        let at_origin = glance(folder.write(name, near), name);
        assert_same(&glance(folder.write(name, far), name), &at_origin, name);
        let least = folder.bounds(name)[0][0];
        assert!((least - 512_345.678).abs() < 0.1, "{least}");
    }
}
