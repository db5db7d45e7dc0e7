//! Draco, meshopt and KTX2.
//!
//! The models in `tests/seeds/gltf` are the glowing square with its four colours, packed by glTF Transform
//! 4.5 and by gltfpack 1.3 with `-cc` and `-cz`. The images in `tests/seeds/image` are from ktx2-encoder 0.6.

use super::model::{SHOT, assert_near};
use super::{BLUE, GREEN, RED, glowing_quarters, glowing_with};
use crate::support::{Folder, RGB, seed_file};

const MODELS: [&str; 3] =
    ["gltf/square-draco.glb", "gltf/square-meshopt.glb", "gltf/square-meshopt-khr.glb"];
const IMAGES: [&str; 3] =
    ["image/quarters-etc1s.ktx2", "image/quarters-uastc.ktx2", "image/quarters-zstd.ktx2"];

fn with_ktx2(image: &[u8]) -> Folder {
    glowing_with("KHR_texture_basisu", "a.ktx2", image)
}

#[test]
fn a_packed_mesh_gives_the_picture_of_its_plain_twin() {
    let plain = glowing_quarters().picture();
    let camera =
        "camera = { type = 'orthographic', position = [0, 0, 4], look_at = [0, 0, 0], span = 2 }";
    for name in MODELS {
        let folder = Folder::new();
        folder
            .write("a.glb", seed_file(name))
            .write("a.toml", format!("{camera}\nshapes = [{{ type = 'mesh', file = 'a.glb' }}]"));
        folder.render(&format!("a.toml {SHOT}")).assert_equals(&plain, &RGB, 1e-3);
    }
}

#[test]
fn a_ktx2_image_is_a_textures_source() {
    for name in IMAGES {
        let picture = with_ktx2(&seed_file(name)).render(&format!("model.glb {SHOT}"));
        let quarters = [(1, 1), (6, 1), (1, 6), (6, 6)].map(|(x, y)| picture.at(x, y));
        // ETC1S is lossy.
        assert_near(quarters.as_flattened(), [RED, GREEN, BLUE, [1.0; 3]].as_flattened(), 0.02);
    }
}

#[test]
fn a_ktx2_header_that_claims_too_much_is_refused() {
    for (name, at, bytes) in
        [(IMAGES[2], 101, &[64][..]), (IMAGES[0], 20, &[0, 64, 0, 0, 0, 64, 0, 0])]
    {
        let mut image = seed_file(name);
        image[at..][..bytes.len()].copy_from_slice(bytes);
        with_ktx2(&image).run("info model.glb").refused(&["a.ktx2", "claims"]);
    }
}

#[test]
fn no_damaged_byte_of_a_packed_model_causes_a_panic() {
    let folder = Folder::new();
    for whole in MODELS.map(seed_file) {
        let binary = whole.windows(4).position(|word| word == b"BIN\0").unwrap();
        let mut refused = 0;
        for at in binary..whole.len() {
            let mut damaged = whole.clone();
            damaged[at] ^= 0xa5;
            let loaded = lucerna::Description::load(folder.write("a.glb", damaged).path("a.glb"));
            refused += usize::from(loaded.and_then(lucerna::Description::build).is_err());
        }
        assert!(refused > 0);
    }
}
