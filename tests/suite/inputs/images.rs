//! Every kind of image gives the values that were put into it.

use std::io::Cursor;

use exr::prelude::{
    AnyChannel, AnyChannels, Encoding, FlatSamples, IntegerBounds, Layer, LayerAttributes, Vec2,
    WritableImage,
};
use image::ImageFormat;

use super::{Png, VIEW, assert_near, assert_same, glance};
use crate::support::{Folder, Image, RGB, encoded};

/// The file as the radiance of a square that fills `size` pixels by `size`.
fn shown(name: &str, file: &[u8], size: u32) -> Image {
    let glow = format!("emission = {{ file = '{name}', filter = 'nearest' }}");
    Folder::new()
        .write(name, file)
        .write("a.toml", format!("{VIEW}shapes = [{{ type = 'rectangle', {glow} }}]"))
        .render(&format!("a.toml --size {size}x{size} --spp 1"))
}

/// sRGB's curve, above its linear toe.
fn linear(share: f64) -> f64 {
    ((share + 0.055) / 1.055).powf(2.4)
}

#[test]
fn colour_is_decoded_from_srgb_at_every_depth_whatever_the_extension() {
    let grey = |format| encoded(image::RgbImage::from_pixel(1, 1, [128; 3].into()), format);
    let (byte, word) = (128.0 / 255.0, f64::from(0x8001) / 65_535.0);
    for (name, file, expected) in [
        ("grey.png", Png::Grey.file([1, 1], 8, &[128]), [byte; 3]),
        ("grey2.png", Png::Grey.file([1, 1], 2, &[0b1000_0000]), [2.0 / 3.0; 3]),
        ("grey16.png", Png::Grey.file([1, 1], 16, &[128, 1]), [word; 3]),
        ("alpha.png", Png::GreyAlpha.file([1, 1], 8, &[128, 7]), [byte; 3]),
        ("palette.png", Png::Palette.file([1, 1], 8, &[127]), [byte; 3]),
        ("rgb.png", Png::Rgb.file([1, 1], 8, &[51, 128, 255]), [0.2, byte, 1.0]),
        ("rgba.png", Png::Rgba.file([1, 1], 8, &[51, 128, 255, 7]), [0.2, byte, 1.0]),
        ("rgb16.png", Png::Rgb.file([1, 1], 16, &[51, 51, 128, 1, 255, 255]), [0.2, word, 1.0]),
        ("png.jpg", grey(ImageFormat::Png), [byte; 3]),
        ("jpeg.png", grey(ImageFormat::Jpeg), [byte; 3]),
        ("bmp.tga", grey(ImageFormat::Bmp), [byte; 3]),
        ("tiff.png", grey(ImageFormat::Tiff), [byte; 3]),
        ("gif.tif", grey(ImageFormat::Gif), [byte; 3]),
        ("webp.gif", grey(ImageFormat::WebP), [byte; 3]),
        ("tga.exr", grey(ImageFormat::Tga), [byte; 3]),
    ] {
        for (found, share) in shown(name, &file, 1).at(0, 0).into_iter().zip(expected) {
            assert_near(found, linear(share), 1e-5, name);
        }
    }
}

#[test]
fn normals_heights_and_roughness_are_not_decoded() {
    let folder = Folder::new();
    // Floats are never decoded, so these two hold the same numbers.
    let codes = [153, 102, 230, 102, 153, 204];
    let floats = codes.iter().flat_map(|&code| (f32::from(code) / 255.0).to_le_bytes());
    folder
        .write("map.png", Png::Rgb.file([2, 1], 8, &codes))
        .write("map.pfm", Vec::from_iter(b"PF 2 1 -1\n".iter().copied().chain(floats)));
    for keys in [
        "roughness = 'MAP'",
        "roughness = 0.5, bump = 'MAP'",
        "roughness = 0.5, normal_map = 'MAP'",
    ] {
        let [bytes, floats] = ["map.png", "map.pfm"].map(|map| {
            let scene = format!(
                "{VIEW}shapes = [{{ type = 'rectangle', material = {{ type = 'mirror', {keys} }} }}]
                lights = [{{ type = 'directional', direction = [-1, 0, -2] }}]"
            );
            glance(folder.write("a.toml", scene.replace("MAP", map)), "a.toml")
        });
        assert_same(&bytes, &floats, keys);
    }
}

/// Channel c of pixel i holds i + 100c. With `inset`, the data lies within a larger display window.
fn exr(names: &[&str], encoding: Encoding, inset: bool) -> Vec<u8> {
    let channel = |(index, name): (usize, &&str)| {
        let values = (0..16).map(|pixel| (pixel + 100 * index) as f32).collect();
        AnyChannel::new(*name, FlatSamples::F32(values))
    };
    let channels = AnyChannels::sort(names.iter().enumerate().map(channel).collect());
    let layer = Layer::new((4, 4), LayerAttributes::default(), encoding, channels);
    let mut image = exr::prelude::Image::from_layer(layer);
    if inset {
        image.layer_data.attributes.layer_position = Vec2(-2, 3);
        image.attributes.display_window = IntegerBounds::new((-5, 1), (20, 10));
    }
    let mut file = Cursor::new(Vec::new());
    image.write().non_parallel().to_buffered(&mut file).unwrap();
    file.into_inner()
}

#[test]
fn an_exr_may_be_tiled_grey_or_inset() {
    let tiled =
        Encoding { blocks: exr::prelude::Blocks::Tiles(Vec2(3, 3)), ..Encoding::FAST_LOSSLESS };
    for (file, step) in [
        (exr(&RGB, Encoding::SMALL_LOSSLESS, false), 100),
        (exr(&["R", "G", "B", "A"], tiled, false), 100),
        (exr(&RGB, Encoding::UNCOMPRESSED, true), 100),
        (exr(&["Y"], tiled, true), 0),
    ] {
        let image = shown("a.exr", &file, 4);
        for pixel in 0..16 {
            let expected = [0, 1, 2].map(|channel| (pixel + step * channel) as f32);
            assert_eq!(image.at(pixel % 4, pixel / 4), expected);
        }
    }
}

/// OpenEXR's own library wrote these four colours, one to a block of the lossy DWAA coding.
#[test]
fn an_exr_may_be_packed_with_dwa() {
    let colors = [[0.25, 0.5, 1.0], [2.0, 1.0, 0.5], [0.5; 3], [4.0, 3.0, 2.0]];
    let image = shown("a.exr", include_bytes!("dwa.exr"), 2);
    for (block, color) in colors.into_iter().enumerate() {
        for (found, expected) in image.at(block % 2, block / 2).into_iter().zip(color) {
            assert_near(found, expected, 0.02 * expected, "DWAA");
        }
    }
}
