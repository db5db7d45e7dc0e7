//! No damage to a file and no extreme of a scene causes a panic, or a pixel that is not finite.

use std::ops::ControlFlow;

use lucerna::{Description, Integrator, Light, Material, Render, Shape};
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::support::{Folder, seed_file};

/// The fuzzer's seeds: something of everything in each format.
const SEEDS: [&str; 26] = [
    "bvh/wave.bvh",
    "toml/keys.toml",
    "toml/medley.toml",
    "toml/media.toml",
    "toml/daylight.toml",
    "toml/shapes.toml",
    "obj/cage.obj",
    "bpt/sheet.bpt",
    "ies/tilted.ies",
    "ies/lopsided.ies",
    "ldt/half.ldt",
    "pts/desk.pts",
    "obj/medley.obj",
    "ply/ascii.ply",
    "ply/binary.ply",
    "stl/ascii.stl",
    "stl/binary.stl",
    "xml/medley.xml",
    "xml/media.xml",
    "xml/names.xml",
    "pbrt/media.pbrt",
    "pbrt/v3.pbrt",
    "pbrt/v4.pbrt",
    "gltf/medley.gltf",
    "gltf/medley.glb",
    "image/colour.pfm",
];

const EXTREMES: [&str; 12] = [
    "0",
    "-1",
    "1",
    "0.999999",
    "1e-7",
    "1e-20",
    "1e-44",
    "1e6",
    "1e11",
    "3e38",
    "-3e38",
    "4294967295",
];

/// Loads `bytes` in place of the seed `name`, among the files that seeds refer to.
fn load(name: &str, bytes: &[u8]) -> lucerna::Result<Description> {
    let folder = Folder::new();
    let input = format!("input.{}", name.rsplit('.').next().unwrap());
    // An OBJ's material library follows it, after a `~`.
    let mut parts = bytes.splitn(2, |&byte| byte == b'~' && input == "input.obj");
    folder
        .write(&input, parts.next().unwrap_or_default())
        .write("input.mtl", parts.next().unwrap_or_default())
        .write("sky.pfm", seed_file("image/colour.pfm"))
        .write("sky.toml", "lights = [{ type = 'sky', file = 'input.pfm' }]")
        .write("points.toml", "grids = [{ file = 'input.pts' }]")
        .write("lamp.ies", seed_file("ies/tilted.ies"))
        .write("mesh.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3")
        .write("mesh.ply", seed_file("ply/ascii.ply"));
    Description::load(folder.path(match input.as_str() {
        "input.pfm" => "sky.toml",
        "input.pts" => "points.toml",
        scene => scene,
    }))
}

/// Whether the scene was accepted. If so, its pixels are finite.
fn renders(description: lucerna::Result<Description>, integrator: Integrator) -> bool {
    let Ok(scene) = description.and_then(Description::build) else { return false };
    let mut settings = scene.settings();
    (settings.size, settings.spp, settings.threads) = ([8, 6], Some(4), Some(1));
    settings.integrator = integrator;
    if integrator == Integrator::Radiosity {
        settings.time = Some(std::time::Duration::from_millis(100));
    }
    let Ok(render) = Render::new(&scene, settings) else { return false };
    render.run(|_| ControlFlow::Continue(()));
    assert!(render.pixels().iter().flat_map(|pixel| pixel.to_array()).all(f32::is_finite));
    true
}

/// Where the numbers of a text lie, but for digits within names.
fn numbers(text: &str) -> Vec<std::ops::Range<usize>> {
    let words = text.split(|letter: char| !letter.is_alphanumeric() && !".-+_".contains(letter));
    let start = |word: &str| word.as_ptr().addr() - text.as_ptr().addr();
    let numbers = words.filter(|word| word.parse::<f32>().is_ok());
    numbers.map(|word| start(word)..start(word) + word.len()).collect()
}

fn integrator() -> impl Strategy<Value = Integrator> {
    let classical =
        [Integrator::Whitted, Integrator::Photon, Integrator::Radiosity, Integrator::Raster];
    prop_oneof![3 => Just(Integrator::Path), 1 => select(classical.to_vec())]
}

/// Few values, so that corners often coincide or line up.
fn point() -> impl Strategy<Value = [f32; 3]> {
    let extreme = select(&[1e-44, 1e-20, 1e-7, 1.000_000_1, 1e6, -1e11][..]);
    prop::array::uniform3(prop_oneof![4 => select(&[0.0, 1.0, -1.0][..]), 1 => extreme])
}

#[test]
fn every_undamaged_seed_renders() {
    for name in SEEDS {
        assert!(renders(load(name, &seed_file(name)), Integrator::Path), "{name}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 512,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn damaged_bytes_cause_no_panic(
        name in select(&SEEDS[..]),
        changes in prop::collection::vec(any::<(Index, Index, u8)>(), 1..4),
    ) {
        let mut bytes = seed_file(name);
        for (place, other, byte) in changes {
            let (at, from) = (place.index(bytes.len()), other.index(bytes.len()));
            let piece = Vec::from_iter(bytes[from..].iter().copied().take(byte.into()));
            match byte % 4 {
                0 => bytes.truncate(at + 1),
                1 => _ = bytes.splice(at..at, piece),
                2 => bytes[at] = bytes[from],
                _ => bytes[at] = byte,
            }
        }
        _ = load(name, &bytes).and_then(Description::build);
    }

    #[test]
    fn extreme_parameters_give_finite_pixels(
        name in select(&SEEDS[..]),
        changes in prop::collection::vec((any::<Index>(), select(&EXTREMES[..])), 1..4),
        integrator in integrator(),
    ) {
        // A binary seed gives way to the richest of the texts.
        let name = if str::from_utf8(&seed_file(name)).is_ok() { name } else { "toml/medley.toml" };
        let mut text = String::from_utf8(seed_file(name)).unwrap();
        for (place, extreme) in changes {
            text.replace_range(place.get(&numbers(&text)).clone(), extreme);
        }
        renders(load(name, text.as_bytes()), integrator);
    }

    #[test]
    fn degenerate_geometry_gives_finite_pixels(
        positions in prop::collection::vec(point(), 5),
        triangles in prop::collection::vec(prop::array::uniform3(0..5u32), 0..8),
        [center, scale, lamp] in prop::array::uniform3(point()),
        (glow, roughness) in (select(&[0.0f32, 1.0][..]), select(&[0.0, 1e-20, 1.0][..])),
        integrator in integrator(),
    ) {
        let mesh = || Shape::mesh(&positions, &triangles);
        let description = Description::new()
            .shape(mesh().emission(glow))
            .shape(mesh().scale(scale).material(Material::metal([1.0; 3], roughness)))
            .shape(Shape::sphere(center, 1.0).scale(scale).emission(glow))
            .light(Light::point(lamp, 1.0))
            .light(Light::sky(1.0));
        renders(Ok(description), integrator);
    }
}
