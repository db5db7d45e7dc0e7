//! OBJ and MTL as exporters write them, against plain files and against their meaning in TOML.

use super::{Png, VIEW, assert_near, assert_same, glance, swatch};
use crate::support::{Folder, Image};

const LIGHTS: &str = "lights = [{ type = 'directional', direction = [-1, -1, -2] }, { type = 'sky', radiance = 0.2 }]\n";

const CORNERS: &str = "v -1 -1 0\nv 1 -1 0\nv 1 0.5 0\nv -1 0.5 0\n";
const FACES: &str = "f 1 2 3\nf 1 3 4\n";

/// The mesh that `keys` describe, among some materials and images.
fn view(folder: &Folder, keys: &str) -> Image {
    folder
        .write("red.mtl", "newmtl red\nKd 0.8 0.1 0.1\nnewmtl deep red\nKd 0.8 0.1 0.1")
        .write("my colours.mtl", "newmtl scarlet\nKd 0.8 0.1 0.1")
        .write("wood.png", swatch())
        .write("heights.png", Png::Grey.file([4, 1], 8, &[0, 255, 128, 64]))
        .write("normals.png", Png::Rgb.file([2, 1], 8, &[170, 128, 240, 90, 150, 240]))
        .write("a.toml", format!("{VIEW}{LIGHTS}shapes = [{{ {keys} }}]"));
    glance(folder, "a.toml")
}

fn model(text: &str) -> Image {
    view(Folder::new().write("a.obj", text), "type = 'mesh', file = 'a.obj'")
}

#[test]
fn every_way_to_write_a_face_gives_the_same_one() {
    let clean = model(&format!("{CORNERS}{FACES}"));
    for faces in [
        "f 1 \\\n 2 \\\r\n3\nf 1 3 4",
        "# C:\\models\\\nf 1 2 3 # so is this \\\nf 1 3 4",
        "f -4 -3 -2\nv 9 9 9\nf -5 -3 -2",
        "vt 0 0\nvn 0 0 1\nf 1/1 2/1 3/1\nf 1//1 3//1 4//1",
        "vt 0 0\nvn 0 0 1\nf 1/1/1 2/1/1 3/-1/-1\nf 1 3 4",
        "vt 0 0\nvn 0 0 1\nf 1 2/1 3//1 4/1/1",
        "f 1 2 3 4",
        "l 1 3\np 2\nf 1 2 3 4\nl 1 2 4",
        "vn 0 0 0\nf 1//1 2//1 3//1 4//1",
        "f 1 1 1\nf 1 2 1\nv 0 -1 0\nf 1 5 2\nf 1 2 3 4",
        "s 1\nf 1 2 3\ns off\nf 1 3 4",
    ] {
        assert_same(&model(&format!("{CORNERS}{faces}")), &clean, faces);
    }
    for corners in [
        "v -1 -1 0 1\nv 1 -1 0 1.0\nv 1 0.5 0 1\nv -1 0.5 0 1\n",
        "v -1. -1e0 -0\nv +1 -0.01e+02 0.\nv 1. .5 0\nv -1 +5E-1 .0\n",
    ] {
        assert_same(&model(&format!("{corners}{FACES}")), &clean, corners);
    }
}

#[test]
fn colours_after_a_vertex_paint_it_and_leave_it_in_place() {
    let painted = model(&(CORNERS.replace('\n', " 0 1 0\n") + FACES));
    let folder = Folder::new();
    folder.write("a.obj", format!("{CORNERS}{FACES}"));
    let green = "type = 'mesh', file = 'a.obj', material = { type = 'diffuse', color = [0, 1, 0] }";
    assert_same(&painted, &view(&folder, green), "green");
}

#[test]
fn a_concave_polygon_keeps_its_notch_from_whichever_corner_it_starts() {
    let corners = "v -1 -1 0\nv 1 -1 0\nv 1 0 0\nv 0 0 0\nv 0 1 0\nv -1 1 0\n";
    let clean = model(&format!("{corners}f 1 2 3\nf 1 3 4\nf 1 4 5\nf 1 5 6"));
    for start in 0..6 {
        let face = String::from_iter((0..6).map(|i| format!(" {}", (start + i) % 6 + 1)));
        assert_same(&model(&format!("{corners}f{face}")), &clean, &face);
    }
}

#[test]
fn a_smoothing_group_shares_normals_and_two_groups_do_not() {
    let roof = "v -1 -1 0\nv 0 -1 0.5\nv 0 1 0.5\nv -1 1 0\nv 1 -1 0\nv 1 1 0\n";
    let grouped = |left, right| model(&format!("{roof}s {left}\nf 1 2 3 4\ns {right}\nf 2 5 6 3"));
    let normals = "vn -1 0 2\nvn 0 0 1\nvn 1 0 2\nf 1//1 2//2 3//2 4//1\nf 2//2 5//3 6//3 3//2";
    assert_same(&grouped("1", "1"), &model(&format!("{roof}{normals}")), "one group");
    let flat = model(&format!("{roof}f 1 2 3 4\nf 2 5 6 3"));
    assert_same(&grouped("1", "2"), &flat, "two groups");
    assert_same(&grouped("off", "0"), &flat, "no group");
}

#[test]
fn a_material_is_found_wherever_its_library_is_named() {
    let clean = model(&format!("mtllib red.mtl\nusemtl red\n{CORNERS}{FACES}"));
    assert!(clean.at(6, 6)[0] > 7.0 * clean.at(6, 6)[1]);
    for (before, after) in [
        ("usemtl red", "mtllib red.mtl"),
        ("mtllib red.mtl\nmtllib red.mtl\nusemtl red", "mtllib my colours.mtl"),
        ("mtllib my colours.mtl\nusemtl scarlet", ""),
        ("mtllib red.mtl my colours.mtl\nusemtl scarlet", ""),
        ("mtllib my colours.mtl red.mtl\nusemtl red", ""),
        ("mtllib red.mtl\nusemtl deep red", ""),
    ] {
        assert_same(&model(&format!("{before}\n{CORNERS}{FACES}{after}")), &clean, before);
    }
}

/// The whole view, filled by a square of the material with these statements.
fn of_mtl(statements: &str) -> Image {
    let square = "mtllib a.mtl\nusemtl a\nv -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0
        vt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4";
    let folder = Folder::new();
    folder.write("a.obj", square).write("a.mtl", format!("newmtl a\n{statements}"));
    view(&folder, "type = 'mesh', file = 'a.obj'")
}

#[test]
fn mtl_statements_mean_what_their_twins_in_toml_do() {
    let heights = "bump = 'heights.png', bump_in_uv = true, bump_scale = 0.2";
    for (statements, keys) in [
        ("Kd 0.5", "color = 0.5"),
        ("KD 0.2 0.4 0.6\nILLUM 1", "color = [0.2, 0.4, 0.6]"),
        ("Kd 0.5\nKd_tint 1 0 0\ndensity 0.1\nKernel 5\nmap_Kd2 wood.png", "color = 0.5"),
        ("d 0.75\nTr 0.75", "opacity = 0.75"),
        ("Tr 1\nd 1", "color = 0.7"),
        ("Tr 0.25", "opacity = 0.75"),
        ("map_Kd wood.png", "color = 'wood.png'"),
        ("Kd 0 0 0\nMAP_KD wood.png", "color = 'wood.png'"),
        (
            "map_Kd -s 2 1 1 -o 0.25 0 wood.png",
            "color = { file = 'wood.png', uv_scale = [2, 1], uv_offset = [0.25, 0] }",
        ),
        ("map_Kd -clamp on -bm 1 wood.png", "color = { file = 'wood.png', wrap = 'clamp' }"),
        ("Kd 0.5\nillum 4\nTf 1 1 1\nd 1", "color = 0.5"),
        ("map_Bump -bm 20 heights.png", heights),
        ("map_Bump normals.png", "normal_map = 'normals.png'"),
        ("norm normals.png", "normal_map = 'normals.png'"),
        ("map_d heights.png", "opacity = 'heights.png'"),
    ] {
        let twin = format!("type = 'rectangle', material = {{ type = 'diffuse', {keys} }}");
        assert_same(&of_mtl(statements), &view(&Folder::new(), &twin), statements);
    }
    let metal = "type = 'rectangle', material = { type = 'pbr', color = 0.5, metallic = 0.75, roughness = 0.6 }";
    assert_same(&of_mtl("Kd 0.5\nPr 0.6\nPm 0.75"), &view(&Folder::new(), metal), "Pr and Pm");
    assert_eq!(of_mtl("Kd 0\nKe 1 2 3").at(6, 6), [1.0, 2.0, 3.0]);
}

#[test]
fn kd_and_ks_above_one_create_no_energy() {
    for model in [2, 3] {
        let folder = Folder::new();
        folder
            .write("a.obj", format!("mtllib a.mtl\nusemtl a\n{CORNERS}{FACES}"))
            .write("a.mtl", format!("newmtl a\nKd 0.9\nKs 0.9\nNs 200\nillum {model}"))
            .write("a.toml", format!("{VIEW}shapes = [{{ type = 'mesh', file = 'a.obj', scale = 2 }}]\nlights = [{{ type = 'sky' }}]"));
        // Seen head-on, each lobe reflects its whole share, and the shares add up to one.
        let (mean, error) = folder.render("a.toml --size 8x8 --spp 256").mean("G");
        assert_near(mean, 1.0, 5.0 * error + 1e-3, &format!("illum {model}"));
    }
}
