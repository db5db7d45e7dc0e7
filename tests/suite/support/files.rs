//! Files to give the program: the repository's own, and small ones made here.

use std::io::{Cursor, Write};
use std::path::Path;

use flate2::write::GzEncoder;
use image::{DynamicImage, ImageFormat};

/// An OBJ.
pub const OCTAHEDRON: &str = "v 1 0 0\nv 0 1 0\nv 0 0 1\nv -1 0 0\nv 0 -1 0\nv 0 0 -1
f 1 2 3\nf 2 4 3\nf 4 5 3\nf 5 1 3\nf 2 1 6\nf 4 2 6\nf 5 4 6\nf 1 5 6";

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

pub fn repository_file(path: &str) -> Vec<u8> {
    std::fs::read(repository().join(path)).unwrap()
}

/// One of the fuzzer's seeds.
pub fn seed_file(name: &str) -> Vec<u8> {
    repository_file(&format!("tests/seeds/{name}"))
}

/// The scene of a case of `lucerna verify`.
pub fn verify_case(name: &str) -> String {
    String::from_utf8(repository_file(&format!("scenes/verify/{name}.toml"))).unwrap()
}

pub fn encoded(image: impl Into<DynamicImage>, format: ImageFormat) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    image.into().write_to(&mut file, format).unwrap();
    file.into_inner()
}

/// A grey PFM of `level(x, y)`, with y from the top.
pub fn pfm([width, height]: [usize; 2], level: impl Fn(usize, usize) -> f32) -> Vec<u8> {
    let mut bytes = format!("Pf\n{width} {height}\n-1\n").into_bytes();
    for y in (0..height).rev() {
        bytes.extend((0..width).flat_map(|x| level(x, y).to_le_bytes()));
    }
    bytes
}

pub fn gzipped(text: &str) -> Vec<u8> {
    let mut packed = GzEncoder::new(Vec::new(), Default::default());
    packed.write_all(text.as_bytes()).unwrap();
    packed.finish().unwrap()
}
