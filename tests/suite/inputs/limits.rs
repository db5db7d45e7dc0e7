//! Whatever is past a limit, or claims more than it holds, is refused within 4 GB of memory.

#![cfg(target_os = "linux")]

use std::process::Command;

use super::{PLY, Png};
use crate::support::{Folder, PROGRAM, Run};

fn capped(folder: &Folder, arguments: &str) -> Run {
    let script = format!("ulimit -v 4194304 && exec \"$0\" {arguments} --headless --threads 2");
    Run::of(Command::new("sh").args(["-c", &script, PROGRAM]).current_dir(folder.path("")))
}

/// `link(level)` for each level, where each names the next.
fn chain(levels: usize, link: impl Fn(usize, usize) -> String) -> String {
    (0..levels).map(|level| link(level, level + 1) + "\n").collect()
}

#[test]
fn a_toml_scene_past_a_limit_is_refused() {
    let groups = |levels, copies, last: &str| {
        chain(levels, |this, next| {
            let instance = format!("{{ type = 'instance', group = 'g{next}' }},");
            format!("groups.g{this}.shapes = [{}]", instance.repeat(copies))
        }) + &format!(
            "groups.g{levels}.shapes = [{last}]\nshapes = [{{ type = 'instance', group = 'g0' }}]"
        )
    };
    let blends = chain(40, |this, next| {
        format!("materials.m{this} = {{ type = 'blend', materials = ['m{next}', 'm{next}'] }}")
    });
    let triangle = "type = 'mesh', positions = [[0, 0, 0], [1, 0, 0], [0, 1, 0]]";
    for (text, cause) in [
        ("render.size = [70000, 1]".into(), "pixels along a side"),
        ("render.size = [60000, 60000]".into(), "pixels in a render"),
        ("render.spp = 2000000000".into(), "samples"),
        (format!("shapes = [{{ {triangle}, subdivide = 11 }}]"), "subdivision"),
        (
            format!(
                "shapes = [{{ {triangle}, faces = [{}], subdivide = 10 }}]",
                "[0, 1, 2],".repeat(20)
            ),
            "triangles after subdivision",
        ),
        (groups(100, 1, "{ type = 'cube' }"), "nesting"),
        (groups(40, 2, "{ type = 'cube' }"), "shapes and instances"),
        (groups(9, 10, "{ type = 'sphere' }"), "shapes and instances"),
        (blends + "materials.m40.type = 'diffuse'", "parts"),
        (
            "grids = [{ corner = [0, 0, 0], u = [1, 0, 0], v = [0, 1, 0], size = 60000 }]".into(),
            "probes",
        ),
        ("shapes = [{ type = 'cube', scale = 1e13 }]".into(), "from the origin"),
        (format!("shapes = {}", "[".repeat(100_000)), "a.toml:1"),
    ] {
        capped(Folder::new().write("a.toml", text), "a.toml").refused(&["a.toml", cause]);
    }
    capped(&Folder::new(), "cornell-box --size 60000x60000").refused(&["pixels in a render"]);
}

#[test]
fn a_foreign_scene_past_a_limit_is_refused() {
    let xml = |body: &str| format!("<scene version='3.0.0'>{body}</scene>");
    let doubling =
        chain(40, |this, next| format!("<default name='n{next}_' value='$n{this}_$n{this}_'/>"));
    let film = "<sensor type='perspective'><film type='hdrfilm'><integer name='width' value='2000000000'/></film></sensor>";
    for (name, text, cause) in [
        ("a.obj", format!("v 0 0 0\nf{}", " 1".repeat(100_001)), "corners"),
        ("a.ply", PLY.replace("vertex 4", "vertex 2000000000"), "claims"),
        ("a.ply", PLY.replace("face 1", "face 2000000000"), "claims"),
        ("a.ply", PLY.replace("4 0 1", "4000000000 0 1"), "claims"),
        ("a.xml", xml(film), "pixels"),
        ("a.xml", xml(&format!("<default name='n0_' value='1'/>{doubling}")), "$name"),
        ("a.gltf", format!("{{\"extras\": {}", "[".repeat(100_000)), "a.gltf:1"),
    ] {
        capped(Folder::new().write(name, text), name).refused(&[name, cause]);
    }
    let folder = Folder::new();
    for level in 0..40 {
        let include = format!("<include filename='{}.xml'/>", level + 1);
        folder.write(&format!("{level}.xml"), xml(&include.repeat(2)));
    }
    capped(folder.write("40.xml", xml("")), "0.xml").refused(&["included files"]);
}

#[test]
fn an_image_that_claims_more_than_it_holds_is_refused() {
    // Enough bytes that no ratio of packing rules the claim out.
    let padding = vec![0; 100_000];
    let exr = |side: i32| {
        let mut file = include_bytes!("dwa.exr").to_vec();
        let name = b"dataWindow\0box2i\0";
        let end = file.windows(name.len()).position(|word| word == name).unwrap() + name.len() + 12;
        file[end..end + 8].copy_from_slice(&(side - 1).to_le_bytes().repeat(2));
        file
    };
    let hdr = b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 23000 +X 23000\n".to_vec();
    let tga = [&[0, 0, 2][..], &[0; 9], &23_000u16.to_le_bytes().repeat(2), &[32, 8]].concat();
    for (image, cause) in [
        (Png::Grey.file([70_000, 1], 8, &[0]), "pixels along a side"),
        (Png::Grey.file([60_000, 60_000], 8, &[0]), "pixels in an image"),
        (Png::Grey.file([20_000, 20_000], 8, &[0]), "claims"),
        (Png::Rgba.file([23_000, 23_000], 16, &padding), "claims"),
        (b"PF\n20000 20000\n-1\n".to_vec(), "claims"),
        ([hdr, padding.clone()].concat(), "claims"),
        ([tga, padding.clone()].concat(), "claims"),
        (exr(20_000), "claims"),
        ([exr(23_000), padding].concat(), "claims"),
    ] {
        let folder = Folder::new();
        folder.write("image", image).write("a.toml", "lights = [{ type = 'sky', file = 'image' }]");
        capped(&folder, "a.toml").refused(&["image: ", cause]);
    }
}
