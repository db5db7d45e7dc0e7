//! Mitsuba's XML and PLY meshes, against the same scene in TOML or against a closed form.

mod conventions;

use std::io::Write;

use crate::support::{Folder, RGB, gzipped};

fn scene(body: &str) -> String {
    format!("<scene version='3.0.0'>\n{body}\n</scene>")
}

const SENSOR: &str = "<sensor type='perspective'><float name='fov' value='40'/>
    <transform name='toWorld'><lookAt origin='1, 2, 5' target='0, 0, 0' up='0, 1, 0'/></transform>
    <film type='hdrfilm'><integer name='width' value='$width'/><integer name='height' value='16'/><rfilter type='tent'/></film></sensor>";

#[test]
fn defaults_includes_references_groups_and_old_names_give_the_plain_scene() {
    let folder = Folder::new();
    folder.write("parts/gold.xml", scene("<bsdf type='roughconductor' id='gold'><string name='material' value='Au'/><float name='alphaU' value='0.3'/></bsdf>"));
    let body = "<shape type='shapegroup' id='ball'><shape type='sphere'><ref id='gold'/></shape></shape>
        <shape type='instance'><ref id='ball'/><transform name='to_world'><scale value='0.5'/><translate x='1'/></transform></shape>
        <emitter type='point'><point name='position' x='2' y='3' z='4'/><rgb name='intensity' value='10, 20, 30'/></emitter>";
    folder.write(
        "a.xml",
        scene(&format!(
            "<default name='width' value='8'/><include filename='parts/gold.xml'/>{SENSOR}{body}"
        )),
    );
    folder.write(
        "a.toml",
        "camera = { position = [1, 2, 5], look_at = [0, 0, 0], fov_axis = 'x' }
        render = { size = [24, 16], filter = 'tent' }
        shapes = [{ type = 'sphere', center = [1, 0, 0], radius = 0.5, material = { type = 'conductor', metal = 'gold', roughness = 0.3, distribution = 'beckmann' } }]
        lights = [{ type = 'point', position = [2, 3, 4], intensity = [10, 20, 30] }]",
    );
    let plain = folder.render("a.toml --spp 16 --guiding off");
    assert!(plain.mean("R").0 > 0.0);
    folder.render("a.xml --spp 16 --guiding off -D width=24").assert_equals(&plain, &RGB, 0.01);
    assert_eq!(folder.json("info a.xml")["warnings"], serde_json::json!([]));
}

#[test]
fn surfaces_are_one_sided_and_depth_counts_segments() {
    let folder = Folder::new();
    let matte = "<bsdf type='diffuse'/>";
    let both = format!("<bsdf type='twosided'>{matte}</bsdf>");
    for (bsdf, angle, depth, expected) in
        [(matte, 0, 2, 0.5), (matte, 0, 1, 0.0), (matte, 180, 2, 0.0), (&both, 180, 2, 0.5)]
    {
        let body = format!(
            "<integrator type='path'><integer name='max_depth' value='{depth}'/></integrator>
            <shape type='rectangle'><transform name='to_world'><rotate y='1' angle='{angle}'/></transform>{bsdf}</shape>
            <emitter type='directional'><vector name='direction' value='0, 0, -1'/><float name='irradiance' value='3.1415927'/></emitter>"
        );
        let seen = folder
            .write("a.xml", scene(&body))
            .render("a.xml --size 9x9 --spp 1 --filter box")
            .at(4, 4)[0];
        assert!((seen - expected).abs() < 1e-5, "{body}: {seen}");
    }
}

#[test]
fn a_rotation_about_a_long_axis_distorts_from_version_2_on() {
    // By Rodrigues' formula, a quarter turn about (0, 0, 2) takes (x, y, z) to (−2 y, 2 x, 4 z).
    let cube = "<shape type='cube'><transform name='to_world'><rotate z='2' angle='90'/></transform></shape>";
    for (version, corner) in [("3.0.0", [2.0, 2.0, 4.0]), ("0.6.0", [1.0; 3])] {
        let text = format!("<scene version='{version}'>{cube}</scene>");
        let info = Folder::new().write("a.xml", text).json("info a.xml");
        for (axis, expected) in corner.into_iter().enumerate() {
            let reach = info["bounds"][1][axis].as_f64().unwrap();
            assert!((reach - expected).abs() < 1e-3, "{version}: {}", info["bounds"]);
        }
        assert_eq!(info["warnings"].to_string().contains("distorts"), version == "3.0.0");
    }
}

#[test]
fn what_is_ignored_is_named_once() {
    let shape = "<shape type='cube'><medium type='homogeneous' name='interior'><phase type='sggx'/></medium><float name='wobble' value='1'/></shape>";
    let info = Folder::new()
        .write(
            "a.xml",
            scene(&format!("{shape}{shape}<shape type='ellipsoids'/><emitter type='constant'/>")),
        )
        .json("info a.xml");
    let warnings = info["warnings"].to_string();
    assert!(
        ["sggx", "wobble", "ellipsoids"].iter().all(|word| warnings.matches(word).count() == 1),
        "{warnings}"
    );
}

#[test]
fn what_mitsuba_forgives_gives_the_plain_scene() {
    let body = |up: &str, extra: &str, bsdf: &str| {
        scene(&format!(
            "<sensor type='perspective'><float name='fov' value='40'/><transform name='to_world'>
            <lookat origin='1, 1, 4' target='0, 0, 0' {up}/></transform></sensor>
            <emitter type='directional'><vector name='direction' value='-1, -1, -2'/></emitter>
            <shape type='rectangle' {extra}>{bsdf}</shape>"
        ))
    };
    let matte = "<bsdf type='diffuse'/>";
    let flat = format!(
        "<!-- a -- b --><bsdf type='normalmap'><rgb name='normalmap' value='.5 .5 1'/>{matte}</bsdf>"
    );
    let odd = format!("<!DOCTYPE scene>{}", body("up='0, 0, 0'", r"id='R&D \$5'", &flat));
    let folder = Folder::new();
    folder.write("odd.xml", odd).write("plain.xml", body("", "", matte));
    let plain = folder.render("plain.xml --size 8x8 --spp 4 --guiding off");
    assert!(plain.mean("R").0 > 0.0);
    folder.render("odd.xml --size 8x8 --spp 4 --guiding off").assert_equals(&plain, &RGB, 1e-3);
}

#[test]
fn broken_scenes_are_refused_with_their_line() {
    let folder = Folder::new();
    let deep = "<bsdf type='twosided'>".repeat(100_000);
    for (body, words) in [
        ("<include filename='a.xml'/>", ["a.xml:2", "cycle"]),
        (
            "<bsdf type='twosided' id='b'><ref id='b'/></bsdf><shape type='cube'><ref id='b'/></shape>",
            ["a.xml:2", "cycle"],
        ),
        ("<shape type='cube'><ref id='gone'/></shape>", ["a.xml:2", "gone"]),
        ("<shape type='sphere'><float name='radius' value='1,5'/></shape>", ["a.xml:2", "comma"]),
        ("<shape type='$kind'/>", ["a.xml:2", "$kind"]),
        ("<shape type='cube'>", ["a.xml:3", "XML"]),
        (&deep, ["a.xml", "nesting"]),
    ] {
        folder.write("a.xml", scene(body)).run("info a.xml").refused(&words);
    }
}

/// A concave L, and a property that means nothing.
const CORNERS: [[f64; 4]; 6] = [
    [2.0, 1.0, 0.0, 9.0],
    [1.0, 1.0, 0.0, 9.0],
    [1.0, 2.0, 0.0, 9.0],
    [0.0, 2.0, 0.0, 9.0],
    [0.0, 0.0, 0.0, 9.0],
    [2.0, 0.0, 0.0, 9.0],
];

fn header(format: &str, vertices: u64) -> String {
    let properties = String::from_iter(
        ["x", "y", "z", "quality"].map(|name| format!("property double {name}\n")),
    );
    format!(
        "ply\nformat {format} 1.0\ncomment café\nelement vertex {vertices}\n{properties}element face 1\nproperty list uchar ushort vertex_indices\nend_header\n"
    )
}

#[test]
fn a_ply_reads_alike_in_every_encoding() {
    let folder = Folder::new();
    let rows = |prefix: &str, count: usize| {
        String::from_iter(
            CORNERS
                .map(|row| format!("{prefix}{}\n", row.map(|x| x.to_string())[..count].join(" "))),
        )
    };
    let binary = |format, float: fn(f64) -> [u8; 8], index: fn(u16) -> [u8; 2]| {
        let body = CORNERS
            .as_flattened()
            .iter()
            .flat_map(|&x| float(x))
            .chain([6])
            .chain((0..6).flat_map(index));
        Vec::from_iter(header(format, 6).bytes().chain(body))
    };
    let ascii = header("ascii", 6) + &rows("", 4) + "6 0 1 2 3 4 5";
    let plain =
        folder.write("a.obj", rows("v ", 3) + "f 1 2 3 4 5 6").render("a.obj --size 16x16 --spp 4");
    for bytes in [
        ascii.clone().into_bytes(),
        format!("\u{feff}{}", ascii.replace('\n', " \r\n\r\n")).into_bytes(),
        binary("binary_little_endian", f64::to_le_bytes, u16::to_le_bytes),
        binary("binary_big_endian", f64::to_be_bytes, u16::to_be_bytes),
        gzipped(&ascii),
    ] {
        folder
            .write("a.PLY", bytes)
            .render("a.PLY --size 16x16 --spp 4")
            .assert_equals(&plain, &RGB, 1e-4);
    }
    folder
        .write("a.ply", ascii.replace("4 5", "4 6"))
        .run("info a.ply")
        .refused(&["a.ply:18", "out of range"]);
    folder
        .write("a.ply", header("binary_big_endian", 4_000_000_000))
        .run("info a.ply")
        .refused(&["a.ply", "claims"]);
}

#[test]
fn a_serialized_mesh_is_found_by_its_index() {
    let mesh = |size: f32| {
        let mut data = flate2::write::ZlibEncoder::new(vec![0x1c, 4, 4, 0], Default::default());
        let positions = [0.0, 0.0, 0.0, size, 0.0, 0.0, 0.0, size, 0.0].map(f32::to_le_bytes);
        let (counts, corners) =
            ([3u64, 1].map(u64::to_le_bytes), [0u32, 1, 2].map(u32::to_le_bytes));
        data.write_all(
            &[
                b"\0\x10\0\0name\0",
                counts.as_flattened(),
                positions.as_flattened(),
                corners.as_flattened(),
            ]
            .concat(),
        )
        .unwrap();
        data.finish().unwrap()
    };
    let table = [0, mesh(1.0).len() as u64].map(u64::to_le_bytes);
    let folder = Folder::new();
    folder.write(
        "a.serialized",
        [&mesh(1.0)[..], &mesh(2.0), table.as_flattened(), &[2, 0, 0, 0]].concat(),
    );
    folder.write("a.xml", scene("<shape type='serialized'><string name='filename' value='a.serialized'/><integer name='shapeIndex' value='1'/></shape>"));
    assert_eq!(folder.json("info a.xml")["bounds"][1], serde_json::json!([2.0, 2.0, 0.0]));
}
