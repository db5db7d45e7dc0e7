//! Files of many chunks, whose meshes are known by construction.

use std::fmt::Write;

use glam::{Vec2, Vec3};
use rand::{RngExt, SeedableRng};

use super::model::{CHUNK_BYTES, Grouping, Model};
use super::{deindex, plain, syntax};
use crate::error::{Place, Result};
use crate::geometry::Mesh;
use crate::import::{LoadOptions, Loader};
use crate::scene::Description;

/// Enough for several chunks.
const CELLS: usize = 20_000;

fn with_file<T: Send>(
    text: &str,
    threads: usize,
    read: impl Fn(&Loader, &std::path::Path) -> T + Sync,
) -> T {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.obj");
    std::fs::write(&path, text).unwrap();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    pool.install(|| read(&Loader::new(LoadOptions::default()), &path))
}

fn mesh(text: &str, threads: usize) -> Result<Mesh> {
    with_file(text, threads, |loader, path| super::mesh(loader, path, &Place::default()))
}

/// The corners of the unit square number `cell` of a strip along x, counter-clockwise.
fn square(cell: usize) -> [Vec3; 4] {
    [[0, 0], [1, 0], [1, 1], [0, 1]].map(|[x, y]| Vec3::new((cell + x) as f32, y as f32, 0.0))
}

/// That strip, with each face after its own vertices and in one of several spellings.
fn strip(cells: usize) -> String {
    let mut text = "v 0 0 0\nv 0 1 0\nvt 0 0\nvt 0 1\n".to_owned();
    for cell in 0..cells {
        let x = cell + 1;
        let [a, b, c, d] = [1, 3, 4, 2].map(|corner| 2 * cell + corner);
        write!(text, "v {x} 0 0\nv {x}e0 \\\n 1 0\nvt {x}.0 0 0\nvt +{x} 1\n").unwrap();
        text += &match cell % 4 {
            0 => format!("f {a}/{a} {b}/{b} {c}/{c} {d}/{d} \r\n"),
            1 => "f -4/-4 -2/-2 -1/-1 -3/-3\n".into(),
            2 => format!("f {a}/-4 \\\r\n-2/{b} \\\n{c}/{c} {d}/{d} # C:\\\n"),
            _ => format!("f {a}/{a} {b}/{b} {c}/{c}\n\tf -4/-4 -1/-1 -3/-3\n"),
        };
    }
    text
}

#[test]
fn a_strip_is_the_same_in_one_chunk_or_many_and_on_any_threads() {
    assert!(strip(CELLS).len() > 5 * CHUNK_BYTES);
    for (cells, threads) in [(40, 1), (CELLS, 1), (CELLS, 5)] {
        let mesh = mesh(&strip(cells), threads).unwrap();
        let expected = (0..cells).map(square).flat_map(|[a, b, c, d]| [a, b, c, a, c, d]);
        let found = mesh.triangles.as_flattened().iter().map(|&at| mesh.positions[at as usize]);
        assert!(found.eq(expected));
        assert_eq!(mesh.positions.len(), 2 * cells + 2);
        assert_eq!(mesh.uvs, Vec::from_iter(mesh.positions.iter().map(|at| at.truncate())));
    }
}

#[test]
fn no_cut_parts_a_statement() {
    let text = "f 1 \\\r\n2 \\ \n3\n# é \\\nv 1\\\n\nv 2 \\\n\\\n3\nv 4";
    let whole = Vec::from_iter(syntax::statements(text).map(|(_, statement)| statement));
    for size in 1..text.len() {
        let statements = syntax::cut(text, size).into_iter().flat_map(syntax::statements);
        assert_eq!(Vec::from_iter(statements.map(|(_, statement)| statement)), whole);
    }
}

#[test]
fn materials_and_smoothing_groups_last_across_chunks() {
    // A zigzag roof with slopes of ±1. Every face has its own vertices, so every fold is a seam.
    let quarter = CELLS / 4;
    let mut text = String::new();
    for cell in 0..CELLS {
        if cell % quarter == 0 {
            text += ["usemtl a\ns 1\n", "usemtl b\n", "s off\n", "usemtl a\ns 2\n"][cell / quarter];
        }
        for Vec3 { x, y, .. } in square(cell) {
            writeln!(text, "v {x:.4} {y:.4} {:.4}", x % 2.0).unwrap();
        }
        text += "f -4 -3 -2 -1\n";
    }
    assert!(text.len() > 4 * CHUNK_BYTES);
    let model = with_file(&text, 3, |loader, path| {
        Model::read(loader, path, &Place::default(), Grouping::ByMaterialAndSmoothing).unwrap()
    });
    let keys = model.runs.iter().map(|run| (run.key.material, run.key.smoothing_group));
    assert_eq!(Vec::from_iter(keys), [(1, 1), (2, 1), (2, 0), (1, 2)]);
    for (run, mut mesh) in deindex::meshes(model.geometry, &model.runs).into_iter().enumerate() {
        assert_eq!(mesh.positions.len(), 4 * quarter);
        mesh.smooth_across_seams();
        for (position, normal) in mesh.positions.iter().zip(&mesh.normals) {
            let expected = match position.x as usize - run * quarter {
                0 => Vec3::new(-1.0, 0.0, 1.0).normalize(),
                fold if fold == quarter => Vec3::new(1.0, 0.0, 1.0).normalize(),
                _ => Vec3::Z,
            };
            assert!(normal.abs_diff_eq(expected, 1e-5), "{normal} at {position}");
        }
    }
}

#[test]
fn faces_reach_vertices_and_colours_in_far_chunks() {
    let filler = "v 9 9 9\n".repeat(CHUNK_BYTES / 4);
    let last = 2 * CHUNK_BYTES / 4 + 3;
    let middle = last / 2 + 1;
    let text = format!(
        "v 0 0 0\nf 1 {middle} {last}\n{filler}v 1 0 0 1 0 0\n{filler}v 0 1 0\nf -{last} -{middle} -1"
    );
    let mesh = mesh(&text, 2).unwrap();
    assert_eq!(mesh.positions, [Vec3::ZERO, Vec3::X, Vec3::Y]);
    assert_eq!(mesh.triangles, [[0, 1, 2]; 2]);
    for (color, expected) in mesh.colors.iter().zip([Vec3::ONE, Vec3::X, Vec3::ONE]) {
        assert!(color.abs_diff_eq(expected, 1e-6));
    }
    assert_eq!(mesh.colors.len(), 3);
}

#[test]
fn a_position_with_many_uvs_has_one_vertex_for_each() {
    let uvs = String::from_iter((0..100).map(|u| format!("vt {u} 0\n")));
    let faces = String::from_iter((1..=100).map(|uv| format!("f 1/{uv} 2/1 3/1\n")));
    let mesh = mesh(&format!("v 0 0 0\nv 1 0 0\nv 0 1 0\n{uvs}{faces}{faces}"), 1).unwrap();
    assert_eq!(mesh.positions.len(), 102);
    for (face, triangle) in mesh.triangles.iter().enumerate() {
        assert_eq!(mesh.uvs[triangle[0] as usize], Vec2::new((face % 100) as f32, 0.0));
    }
}

#[test]
fn the_first_fault_deep_in_a_file_is_named_with_its_line() {
    let half = strip(CELLS / 2);
    let line = half.lines().count() + 1;
    let so_far = CELLS + 2;
    for (fault, later, cause) in [
        ("v 1 2,5 3".into(), "v nan 0 0", "decimal comma".into()),
        ("f 1 2".into(), "f 1 2 0", "three corners".into()),
        ("f 1 2 0".into(), "f 1 2", format!("there are {so_far} so far")),
        (format!("f 1 2 -{}", so_far + 1), "v x", format!("there are {so_far} so far")),
        ("f 1 2 -4294967297".into(), "v x", "index -4294967297".into()),
        ("f 1 2 4294967297".into(), "f 1 2 4294967297", format!("has {} vertices", 2 * so_far)),
    ] {
        for threads in [1, 4] {
            let error = mesh(&format!("{half}{fault}\n{half}{later}\n"), threads).unwrap_err();
            assert_eq!(error.line(), Some(line), "{error}");
            assert!(error.cause().contains(&cause), "{error}");
        }
    }
}

#[test]
fn a_warning_names_the_first_line_that_earns_it() {
    let half = strip(CELLS / 2);
    let text = format!("{half}bevel on\n{half}bevel off\n");
    let warnings = with_file(&text, 4, |loader, path| {
        super::mesh(loader, path, &Place::default()).unwrap();
        loader.finish(Description::new()).notes.warnings
    });
    assert_eq!(warnings.len(), 1);
    assert!(warnings[0].contains(&format!("a.obj:{}:", half.lines().count() + 1)));
}

#[test]
fn a_name_that_fits_two_materials_in_another_case_always_gets_the_same() {
    let text = "mtllib a.mtl\nusemtl lamp\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";
    let library = "newmtl LAMP\nKe 1\nnewmtl Lamp\nKe 0\n";
    for _ in 0..32 {
        let scene = with_file(text, 1, |loader, path| {
            std::fs::write(path.with_extension("mtl"), library).unwrap();
            loader.scene(path).unwrap()
        });
        assert!(scene.shapes[0].emission.is_some());
    }
}

#[test]
fn the_fast_path_rounds_a_decimal_to_the_nearest_float() {
    let mut random = rand_pcg::Pcg32::seed_from_u64(1);
    let mut taken = 0;
    for _ in 0..100_000 {
        // Halfway between two floats is where rounding twice goes wrong.
        let below: f32 = random.random_range(-100.0..100.0);
        let tie = f64::from(below).midpoint(below.next_up().into());
        let word = format!("{tie:.*}", random.random_range(0..19));
        if let Some(([found, ..], _)) = plain::triple(format!(" {word} 0 0\n").as_bytes()) {
            assert_eq!(found.to_bits(), word.parse::<f32>().unwrap().to_bits(), "{word}");
            taken += 1;
        }
    }
    assert!(taken > 50_000);
}
