//! Shapes beyond triangles, from their files to their pictures, and `lucerna mesh`.

use std::f64::consts::PI;

use crate::blur::assert_blur_is_the_mean_of_stills;
use crate::support::{Folder, seed_file};

const STAGE: &str = "
    camera = { position = [0.3, 1.5, 4], look_at = [0, 0, 0], fov = 35 }
    render = { size = [24, 24], filter = 'box' }
    [[shapes]]
    type = 'rectangle'
    scale = 4
    rotate = [-90, 0, 0]
    translate = [0, -1.2, 0]
    material = { type = 'diffuse', color = { type = 'checker', uv_scale = 3, colors = [0.2, 0.8] } }
    [[shapes]]
    type = 'sphere'
    center = [2, 3, 1]
    emission = 8
    [[lights]]
    type = 'sky'
    radiance = 0.3
";

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected}");
}

fn vertices(obj: &[u8]) -> Vec<[f64; 3]> {
    let numbers = |line: &str| Vec::from_iter(line.split(' ').map(|word| word.parse().unwrap()));
    let lines = str::from_utf8(obj).unwrap().lines().filter_map(|line| line.strip_prefix("v "));
    lines.map(|line| numbers(line).try_into().unwrap()).collect()
}

/// Each is the text of one or more shapes, in which `LOOK` stands for their material.
#[track_caller]
fn assert_look_alike(ours: &str, exact: &str, look: &str) {
    assert_look_alike_with([(ours, ""), (exact, "")], look);
}

/// The same, each with options of its own.
#[track_caller]
fn assert_look_alike_with([ours, exact]: [(&str, &str); 2], look: &str) {
    let folder = Folder::new();
    for (seed, (name, (shapes, options))) in
        [("ours", ours), ("exact", exact)].into_iter().enumerate()
    {
        folder
            .write("scene.toml", format!("{STAGE}\n[[shapes]]\n{}", shapes.replace("LOOK", look)));
        folder
            .run(&format!("scene.toml --headless --spp 512 --seed {seed} -o {name}.exr {options}"))
            .succeeded();
    }
    let verdict = folder.json("compare ours.exr exact.exr");
    assert_eq!(verdict["differs"], false, "{look}: {verdict}");
    for ratio in verdict["mean_ratio"].as_array().unwrap() {
        assert_near(ratio.as_f64().unwrap(), 1.0, 0.01);
    }
}

const LOOKS: [&str; 3] = [
    "material = { type = 'diffuse', color = 0.7 }",
    "material = { type = 'glass', absorption = [0.1, 0.4, 0.8] }",
    "medium = { extinction = 2, albedo = 0.7 }",
];

#[test]
fn a_sphere_as_a_field_looks_like_the_exact_one() {
    for look in LOOKS {
        assert_look_alike(
            "type = 'implicit'\nfield = { type = 'sphere' }\nLOOK",
            "type = 'sphere'\nLOOK",
            look,
        );
    }
}

#[test]
fn a_lens_by_csg_looks_like_its_two_caps() {
    let lens = "type = 'csg'\noperation = 'intersection'\nLOOK
        parts = [{ type = 'sphere', center = [0, 0, -0.5] }, { type = 'sphere', center = [0, 0, 0.5] }]";
    let caps = "type = 'sphere'\ncenter = [0, 0, -0.5]\nheights = [0.5, 1]\nLOOK
        [[shapes]]\ntype = 'sphere'\ncenter = [0, 0, 0.5]\nheights = [-1, -0.5]\nLOOK";
    LOOKS[..2].iter().for_each(|look| assert_look_alike(lens, caps, look));
}

#[test]
fn a_cube_without_its_half_looks_like_the_other_half() {
    let cut = "type = 'csg'\noperation = 'difference'\nLOOK\nparts = [{ type = 'cube' }, { type = 'cube', translate = [1, 0, 0] }]";
    let half = "type = 'cube'\nscale = [0.5, 1, 1]\ntranslate = [-0.5, 0, 0]\nLOOK";
    LOOKS.iter().for_each(|look| assert_look_alike(cut, half, look));
}

#[test]
fn a_straight_curve_looks_like_a_cylinder_with_caps() {
    let curve = "type = 'curves'\nbasis = 'catmull_rom'\nradius = 0.6\nstrands = [[[-1, 0, -1], [0, 0, 0], [1, 0, 1]]]\nLOOK";
    let rod = "type = 'csg'\noperation = 'union'\nLOOK\nparts = [{ type = 'cylinder', start = [-1, 0, -1], end = [1, 0, 1], radius = 0.6 }]";
    LOOKS.iter().for_each(|look| assert_look_alike(curve, rod, look));
}

/// As one shape its rays go in streams, and with learning their light samples play roulette. As many, neither holds.
#[test]
fn a_tuft_looks_like_its_strands_one_by_one() {
    let strands = (0..60).map(|number| {
        let (x, z) = (f64::from(number) / 25.0 - 1.2, f64::from(number * 7 % 11) / 11.0 - 0.5);
        format!("[[{x}, -1.1, {z}], [{}, 0, {z}], [{}, 1.1, {}]]", x + 0.1 * z, x + z, z - 0.3 * x)
    });
    let shape = |strands: String| {
        format!(
            "type = 'curves'\nbasis = 'catmull_rom'\nradius = 0.03\nstrands = [{strands}]\nLOOK"
        )
    };
    let tuft = shape(Vec::from_iter(strands.clone()).join(", "));
    let apart = Vec::from_iter(strands.map(shape)).join("\n[[shapes]]\n");
    for look in ["material = { type = 'hair', eumelanin = 0.2 }", LOOKS[0]] {
        assert_look_alike_with([(&tuft, ""), (&apart, "--guiding off")], look);
    }
}

#[test]
fn free_forms_are_instanced_and_blurred() {
    let folder = Folder::new();
    let scene = "
        [[groups.things.shapes]]
        type = 'implicit'
        field = { type = 'torus', radius = 0.5 }
        [[groups.things.shapes]]
        type = 'curves'
        basis = 'linear'
        strands = [[[0, 0, 0, 0.3], [0, 1, 0, 0.1]]]
        material = { type = 'diffuse', color = [0.9, 0.1, 0.1] }
        [[shapes]]
        type = 'instance'
        group = 'things'
        keys = [{ time = 0, translate = [-1, 0, 0], rotate = [0, 0, 0] }, { time = 1, translate = [1, 0, 0], rotate = [90, 0, 0] }]
    ";
    folder.write("scene.toml", format!("{STAGE}{scene}"));
    assert_blur_is_the_mean_of_stills(&folder, "scene.toml");
}

#[test]
fn a_polygonised_field_can_glow() {
    let folder = Folder::new();
    let ball = "[[shapes]]\ntype = 'implicit'\nfield = { type = 'sphere' }\nemission = 1\n";
    folder
        .write("ball.toml", ball)
        .run("info ball.toml")
        .refused(&["ball.toml:1", "implicit surface cannot emit"]);
    folder.write("ball.toml", format!("{ball}polygonize = 48"));
    let (irradiance, error) = folder.probe("ball.toml --at 0,-2,0 --normal 0,1,0");
    assert_near(irradiance, PI / 4.0, 5.0 * error + 2e-3);
}

#[test]
fn what_cannot_be_made_is_refused_with_its_cause() {
    let many = vec!["{ type = 'sphere' }"; 1025].join(",");
    let folder = Folder::new();
    for (shape, cause) in [
        ("type = 'cube'\nscheme = 'catmull_clark'\nsubdivide = 11", "levels of subdivision"),
        (
            "type = 'cube'\ndisplacement = 0.1\nsubdivide = 10\nscheme = 'loop'\nsimplify = 2",
            "from 0 to 1",
        ),
        ("type = 'sphere'\nsubdivide = 10", "triangles after subdivision"),
        (
            "type = 'mesh'\npositions = [[0,0,0],[1,0,0],[1,1,0],[0,1,0]]\ncreases = [{ vertices = [0, 2] }]",
            "no edge joins",
        ),
        (
            "type = 'mesh'\npositions = [[0,0,0],[1,0,0],[1,1,0]]\ndisplacement = { type = 'checker' }",
            "no UVs",
        ),
        (
            "type = 'patch'\npoints = [[[0,0,0],[1,0,0]],[[0,1,0],[1,1,0]]]\nknots_u = [0, 1]",
            "need 4 knots",
        ),
        ("type = 'curves'\nstrands = [[[0,0,0],[1,0,0]]]", "4 or more points"),
        ("type = 'implicit'\nfield = { type = 'plane' }", "endless"),
        ("type = 'implicit'\nfield = { type = 'sphere' }\ndisplacement = 1", "polygonize"),
        (
            "type = 'implicit'\nfield = { type = 'repeat', of = { type = 'sphere' }, spacing = 0.5, count = 3 }",
            "spacing",
        ),
        ("type = 'csg'\noperation = 'union'\nparts = [{ type = 'rectangle' }]", "no inside"),
        ("type = 'csg'\noperation = 'union'\nparts = [{ type = 'disc' }]", "needs an inside"),
        (
            "type = 'csg'\noperation = 'union'\nparts = [{ type = 'cube', material = 'x' }]",
            "whole CSG shape",
        ),
        (&format!("type = 'csg'\noperation = 'union'\nparts = [{many}]"), "limit is 1024"),
    ] {
        folder
            .write("bad.toml", format!("[[shapes]]\n{shape}"))
            .run("info bad.toml")
            .refused(&["bad.toml:", cause]);
    }
    for (name, text, cause) in [
        ("a.bpt", "1\n1 1\n0 0 0\n1 0 0\n0 1 0\n", "cut off"),
        ("b.bpt", "1\n1 1\n0 0 0\n1 0 0\n0 1 0\n1 1,5 0\n", "decimal comma"),
        ("c.bpt", "1\n99999 1\n", "degrees of a patch"),
        ("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\nt crease 2/1/0 0 3 1\n", "out of range"),
        ("b.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\nt crease 2/1/0 0 1\n", "announces"),
    ] {
        folder.write(name, text).run(&format!("info {name}")).refused(&[name, cause]);
    }
    folder.run("render shapes --integrator photon --headless --spp 1").refused(&["hair"]);
}

const CUBE: &str =
    "v -1 -1 1\nv 1 -1 1\nv 1 -1 -1\nv -1 -1 -1\nv -1 1 1\nv 1 1 1\nv 1 1 -1\nv -1 1 -1
usemtl wall\nf 4 3 2 1\nf 1 2 6 5\nf 2 3 7 6\nf 3 4 8 7\nf 4 1 5 8\nusemtl lid\nf 5 6 7 8\n";

#[test]
fn a_tagged_obj_is_a_cage_that_is_as_fine_as_the_picture_needs() {
    let folder = Folder::new();
    folder.write("cage.obj", format!("{CUBE}t corner 1/1/0 5 10\n"));
    let [_, max] = folder.bounds("cage.obj");
    assert!(max.iter().all(|&side| side >= 1.0));
    let triangles = |distance: u32| {
        let camera = format!("camera = {{ position = [0, 0, {distance}], look_at = [0, 0, 0] }}");
        folder.write(
            "scene.toml",
            format!("{camera}\nshapes = [{{ type = 'mesh', file = 'cage.obj' }}]"),
        );
        folder.json("info scene.toml")["triangles"].as_u64().unwrap()
    };
    // 600 pixels span 0.728 of the distance, so an edge of 2 is 41 and 10 pixels long.
    assert_eq!([triangles(41), triangles(161)], [12 << 10, 12 << 6]);
}

#[test]
fn mesh_writes_catmull_and_clark_s_quads_and_their_limit() {
    let folder = Folder::new();
    folder.write("cube.obj", CUBE);
    for (options, corner) in [("", 5.0 / 9.0), ("--limit", 0.5)] {
        let counts = folder.json(&format!("mesh cube.obj --subdivide 1 {options} -o out.obj"));
        assert_eq!([&counts["vertices"], &counts["faces"]], [26, 24]);
        let is_corner = |vertex: &&[f64; 3]| vertex.iter().all(|x| (x.abs() - corner).abs() < 1e-6);
        assert_eq!(vertices(&folder.read("out.obj")).iter().filter(is_corner).count(), 8);
        assert_eq!(folder.json("info out.obj")["shapes"], 2);
    }
    folder.run("mesh cube.obj --subdivide 4 --simplify 0.25 -o out.ply").succeeded();
    assert_eq!(folder.json("info out.ply")["triangles"], 768);
    folder.run("mesh cube.obj -o cube.obj").refused(&["one of the inputs"]);
    folder.run("mesh cube.obj -o cube.stl").refused(&[".obj or .ply"]);
}

#[test]
fn mesh_polygonises_fields_and_csg() {
    let folder = Folder::new();
    let parts =
        "[{ type = 'implicit', field = { type = 'sphere' } }, { type = 'cube', scale = 2 }]";
    let shape = format!(
        "{{ type = 'csg', operation = 'intersection', parts = {parts}, translate = [5, 0, 0] }}"
    );
    folder
        .write("ball.toml", format!("shapes = [{shape}]"))
        .run("mesh ball.toml --cells 32 -o ball.obj")
        .succeeded();
    let vertices = vertices(&folder.read("ball.obj"));
    assert!(!vertices.is_empty());
    for [x, y, z] in vertices {
        assert_near((x - 5.0).hypot(y).hypot(z), 1.0, 2e-3);
    }
}

#[test]
fn every_format_displaces_by_its_own_convention() {
    let folder = Folder::new();
    let square = "v 0 0 0\nv 3 0 0\nv 3 4 0\nv 0 4 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nusemtl a\nf 1/1 2/2 3/3 4/4\n";
    folder
        .write("white.ppm", "P3 1 1 255 255 255 255\n")
        .write("square.obj", format!("mtllib square.mtl\n{square}"));
    for (options, height) in [("", 0.05), ("-mm 0.25 0.5", 0.75), ("-bm 2", 2.0)] {
        folder.write("square.mtl", format!("newmtl a\ndisp {options} white.ppm\n"));
        assert_near(folder.bounds("square.obj")[0][2], height, 1e-5);
    }
    folder.write("flat.obj", square);
    folder.run("mesh flat.obj --subdivide 1 --scheme linear --displace white.ppm --height -2 -o flat.ply").succeeded();
    assert_near(folder.bounds("flat.ply")[1][2], -2.0, 1e-6);
    folder.write(
        "scene.pbrt",
        r#"WorldBegin Texture "h" "float" "constant" "float value" 0.5 Scale 2 2 2
        Shape "plymesh" "string filename" "flat.ply" "texture displacement" "h" "float edgelength" 3"#,
    );
    assert_near(folder.bounds("scene.pbrt")[1][2], -3.0, 1e-5);
    // Eight triangles have edges of 3, 4 and 5. Two of those are halved, which makes three of each.
    assert_eq!(folder.json("info scene.pbrt")["triangles"], 8 * 3);
}

#[test]
fn patches_are_read_from_bpt_and_pbrt() {
    let folder = Folder::new();
    folder.write("sheet.bpt", seed_file("bpt/sheet.bpt"));
    // The far edge of the second patch is ½ (1 − t)² + 2 t (1 − t), which peaks at ⅔.
    assert_near(folder.bounds("sheet.bpt")[1][2], 2.0 / 3.0, 1e-3);
    folder.write(
        "arc.pbrt",
        r#"WorldBegin Shape "nurbs" "integer nu" 3 "integer nv" 2 "integer uorder" 3 "integer vorder" 2
        "float uknots" [0 0 0 1 1 1] "float vknots" [0 0 1 1] "float v1" 0.5
        "float Pw" [-1 1 0 1  0 1.41421356 0 0.70710678  1 1 0 1  -1 1 2 1  0 1.41421356 1.41421356 0.70710678  1 1 2 1]"#,
    );
    let [_, max] = folder.bounds("arc.pbrt");
    assert_near(max[1], 2f64.sqrt(), 1e-5);
    assert_near(max[2], 1.0, 1e-5);
}

#[test]
fn mitsuba_s_and_pbrt_s_curves_have_their_radii() {
    let folder = Folder::new();
    folder.write("line.txt", "-45 0.5 0 0.25\n-15 0.5 0 0.25\n15 0.5 0 0.25\n45 0.5 0 0.25\n");
    for kind in ["linearcurve", "bsplinecurve"] {
        let shape = format!(
            r#"<shape type="{kind}"><string name="filename" value="line.txt"/>
            <transform name="to_world"><scale value="2"/></transform>
            <bsdf type="diffuse"><rgb name="reflectance" value="0"/></bsdf></shape>"#
        );
        folder.write(
            &format!("{kind}.xml"),
            format!(r#"<scene version="3.0.0">{shape}<emitter type="constant"/></scene>"#),
        );
    }
    folder.write(
        "curves.pbrt",
        r#"WorldBegin LightSource "infinite" Material "diffuse" "rgb reflectance" [0 0 0] Scale 2 2 2
        Shape "curve" "point3 P" [-30 0.5 0  -20 0.5 0  -10 0.5 0  0 0.5 0] "float width" 0.25
        Shape "curve" "point3 P" [0 0.5 0  15 0.5 0  30 0.5 0] "integer degree" 2 "float width" 0.25"#,
    );
    assert_eq!(folder.json("info curves.pbrt")["shapes"], 1);
    for scene in ["linearcurve.xml", "bsplinecurve.xml", "curves.pbrt"] {
        // An endless cylinder hides the share r / h of the sky.
        let (irradiance, error) = folder.probe(&format!("{scene} --at 0,0,0 --normal 0,1,0"));
        assert_near(irradiance, 0.75 * PI, 5.0 * error + 1e-3);
    }
}

#[test]
fn a_cage_follows_its_file_s_normals_and_joins_repeated_vertices() {
    let folder = Folder::new();
    let halves = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nv 1 0 0\nv 2 0 0\nv 2 1 0\nv 1 1 0\nvn 0 0 -1\nf 1//1 2//1 3//1 4//1\nf 5//1 6//1 7//1 8//1\n";
    let counts = folder.write("sheet.obj", halves).json("mesh sheet.obj --subdivide 1 -o out.obj");
    assert_eq!(counts["vertices"], 15);
    let shape = "{ type = 'mesh', file = 'sheet.obj', scheme = 'catmull_clark', subdivide = 1, displacement = 0.5 }";
    folder.write("scene.toml", format!("shapes = [{shape}]"));
    assert_near(folder.bounds("scene.toml")[1][2], -0.5, 1e-6);
}

#[test]
fn defaults_that_are_written_out_change_nothing() {
    let folder = Folder::new();
    let picture = |more: &str| {
        let shapes = format!(
            "[[shapes]]\ntype = 'cube'\nscale = 0.5\n{more}\n[[shapes]]\ntype = 'sphere'\ncenter = [1, 0, 0]\n{more}"
        );
        folder
            .write("scene.toml", format!("{STAGE}{shapes}"))
            .render("scene.toml --guiding off --spp 2")
    };
    picture("smooth = true\nsubdivide = 0").assert_equals(&picture(""), &["G"], 0.0);
}

#[test]
fn a_normal_map_under_the_name_of_a_displacement_moves_nothing() {
    let folder = Folder::new();
    folder
        .write("normals.ppm", "P3 1 1 255 128 128 255\n")
        .write("a.mtl", "newmtl a\ndisp normals.ppm\n");
    folder.write(
        "a.obj",
        "mtllib a.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nusemtl a\nf 1/1 2/1 3/1\n",
    );
    assert_eq!(folder.json("info a.obj")["triangles"], 1);
}
