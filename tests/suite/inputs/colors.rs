//! What an image's file says of its colours, and where it keeps them.

use std::io::Cursor;

use exr::meta::attribute::Chromaticities;
use exr::prelude::*;

use super::{Png, VIEW};
use crate::support::{Folder, encoded};

/// The top left and the bottom right of a card that glows with this image.
fn shown(bytes: &[u8], keys: &str) -> [[f32; 3]; 2] {
    let card = format!(
        "{VIEW}shapes = [{{ type = 'rectangle', emission = {{ file = 'image', filter = 'nearest' {keys} }} }}]"
    );
    let picture = Folder::new()
        .write("image", bytes)
        .write("a.toml", card)
        .render("a.toml --size 2x2 --spp 1");
    [picture.at(0, 0), picture.at(1, 1)]
}

#[track_caller]
fn assert_shows(bytes: &[u8], keys: &str, expected: [f32; 3]) {
    let [found, _] = shown(bytes, keys);
    assert!(
        (0..3).all(|at| (found[at] - expected[at]).abs() < 3e-3),
        "{found:?} is not {expected:?}"
    );
}

/// One pixel, with these chunks after the header.
fn png(color: [u8; 3], chunks: &[(&[u8; 4], Vec<u8>)]) -> Vec<u8> {
    let mut file =
        encoded(image::RgbImage::from_pixel(1, 1, color.into()), image::ImageFormat::Png);
    for (name, content) in chunks {
        file.splice(33..33, Png::chunk(name, content));
    }
    file
}

fn numbers(numbers: &[u32]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_be_bytes()).collect()
}

/// Display P3's (0.8, 0.2, 0.2), by the matrix of SMPTE RP 177.
const P3_IN_REC_709: [f32; 3] = [0.9350, 0.1748, 0.1882];

#[test]
fn a_png_is_decoded_as_its_chunks_say() {
    let linear = || (b"gAMA", numbers(&[100_000]));
    let p3 = (b"cHRM", numbers(&[31_270, 32_900, 68_000, 32_000, 26_500, 69_000, 15_000, 6_000]));
    let as_srgb = [0.6038, 0.0331, 0.0331];
    assert_shows(&png([204, 51, 51], &[]), "", as_srgb);
    assert_shows(&png([204, 51, 51], &[linear()]), "", [0.8, 0.2, 0.2]);
    assert_shows(&png([204, 51, 51], &[linear(), p3]), "", P3_IN_REC_709);
    assert_shows(&png([204, 51, 51], &[(b"cICP", vec![12, 8, 0, 1])]), "", P3_IN_REC_709);
    assert_shows(&png([204, 51, 51], &[linear(), (b"sRGB", vec![0])]), "", as_srgb);
    assert_shows(&png([204, 51, 51], &[linear()]), ", srgb = true", as_srgb);
}

#[test]
fn an_icc_profile_is_followed() {
    use image::ImageEncoder;
    let mut file = Vec::new();
    let mut encoder = image::codecs::png::PngEncoder::new(&mut file);
    encoder.set_icc_profile(moxcms::ColorProfile::new_display_p3().encode().unwrap()).unwrap();
    // The sRGB curve's codes for 0.799 and 0.202.
    encoder.write_image(&[231, 124, 124], 1, 1, image::ExtendedColorType::Rgb8).unwrap();
    assert_shows(&file, "", [0.9335, 0.1764, 0.1898]);
}

/// Parts of one pixel, each with a name and its channels.
fn exr(parts: &[(&str, &[(&str, f32)])], chromaticities: Option<Chromaticities>) -> Vec<u8> {
    let layer = |&(name, channels): &(&str, &[(&str, f32)])| {
        let channel =
            |&(name, value): &(&str, f32)| AnyChannel::new(name, FlatSamples::F32(vec![value]));
        let attributes =
            if name.is_empty() { LayerAttributes::default() } else { LayerAttributes::named(name) };
        Layer::new(
            (1, 1),
            attributes,
            Encoding::UNCOMPRESSED,
            AnyChannels::sort(channels.iter().map(channel).collect()),
        )
    };
    let attributes = ImageAttributes { chromaticities, ..ImageAttributes::with_size((1, 1)) };
    let mut file = Cursor::new(Vec::new());
    Image::from_layers(attributes, Vec::from_iter(parts.iter().map(layer)))
        .write()
        .to_buffered(&mut file)
        .unwrap();
    file.into_inner()
}

#[test]
fn an_exr_keeps_its_primaries_and_its_picture_may_be_in_any_part_or_layer() {
    let rgb = [("R", 0.8), ("G", 0.2), ("B", 0.2)];
    let p3 = Chromaticities {
        red: Vec2(0.68, 0.32),
        green: Vec2(0.265, 0.69),
        blue: Vec2(0.15, 0.06),
        white: Vec2(0.3127, 0.329),
    };
    assert_shows(&exr(&[("", &rgb)], Some(p3)), "", P3_IN_REC_709);
    assert_shows(&exr(&[("depth", &[("Z", 9.0)]), ("picture", &rgb)], None), "", [0.8, 0.2, 0.2]);
    let passes = [
        ("AO.R", 1.0),
        ("AO.G", 1.0),
        ("AO.B", 1.0),
        ("beauty.R", 0.8),
        ("beauty.G", 0.2),
        ("beauty.B", 0.2),
    ];
    assert_shows(&exr(&[("", &passes)], None), "", [0.8, 0.2, 0.2]);
}

/// Two by two pixels: the first is 2, 1, 0.5 and the others a quarter of that.
fn hdr(settings: &str, resolution: &str) -> Vec<u8> {
    let pixels = [[128, 64, 32, 130], [128, 64, 32, 128], [128, 64, 32, 128], [128, 64, 32, 128]];
    [format!("#?RADIANCE\n{settings}\n\n{resolution}\n").as_bytes(), pixels.as_flattened()].concat()
}

#[test]
fn an_hdr_file_has_an_exposure_a_format_and_an_order() {
    let rgbe = "FORMAT=32-bit_rle_rgbe";
    assert_shows(
        &hdr(&format!("EXPOSURE=2\n{rgbe}\nEXPOSURE=4"), "-Y 2 +X 2"),
        "",
        [0.25, 0.125, 0.0625],
    );
    assert_shows(&hdr(&format!("{rgbe}\nEXPOSURE=0"), "-Y 2 +X 2"), "", [2.0, 1.0, 0.5]);
    assert_shows(&hdr(&format!("{rgbe}\n\tEXPOSURE=4"), "-Y 2 +X 2"), "", [2.0, 1.0, 0.5]);
    assert_eq!(shown(&hdr(rgbe, "+Y 2 -X 2"), ""), [[0.5, 0.25, 0.125], [2.0, 1.0, 0.5]]);
    // X, Y, Z = 1, 1, 1 is equal-energy white.
    let xyz =
        [&b"#?RADIANCE\nFORMAT=32-bit_rle_xyze\n\n-Y 1 +X 1\n"[..], &[128, 128, 128, 129]].concat();
    assert_shows(&xyz, "", [1.2048, 0.9483, 0.9089]);
}

/// One uncompressed pixel, and after it any further data, which starts at byte 8 + `pixel.len()`.
fn tiff(pixel: &[u8], further: &[u8], tags: &[(u16, u32, u32)]) -> Vec<u8> {
    let mut tags =
        [&[(256, 1, 1), (257, 1, 1), (273, 1, 8), (279, 1, pixel.len() as u32)], tags].concat();
    tags.sort_unstable();
    let directory = (8 + pixel.len() + further.len()) as u32;
    let mut file = [
        &b"II*\0"[..],
        &directory.to_le_bytes(),
        pixel,
        further,
        &(tags.len() as u16).to_le_bytes(),
    ]
    .concat();
    for (tag, count, value) in tags {
        let kind: u16 = if tag == 34_675 { 7 } else { 3 };
        file.extend(
            [
                &tag.to_le_bytes()[..],
                &kind.to_le_bytes(),
                &count.to_le_bytes(),
                &value.to_le_bytes(),
            ]
            .concat(),
        );
    }
    [file, vec![0; 4]].concat()
}

#[test]
fn a_tiff_may_have_a_palette_grey_with_alpha_floats_or_a_profile() {
    let mut palette = [0u16; 48];
    (palette[3], palette[16 + 3]) = (65_535, 188 * 257);
    let palette = palette.map(u16::to_le_bytes).concat();
    assert_shows(
        &tiff(&[0x30], &palette, &[(258, 1, 4), (262, 1, 3), (320, 48, 9)]),
        "",
        [1.0, 0.5029, 0.0],
    );
    let with_alpha =
        tiff(&[188, 51], &[], &[(258, 2, 0x0008_0008), (262, 1, 1), (277, 1, 2), (338, 1, 2)]);
    assert_shows(&with_alpha, "", [0.5029; 3]);
    assert_shows(&with_alpha, ", channel = 'alpha'", [0.2; 3]);
    assert_shows(
        &tiff(&2.5f32.to_le_bytes(), &[], &[(258, 1, 32), (262, 1, 1), (339, 1, 3)]),
        "",
        [2.5; 3],
    );
    let icc = moxcms::ColorProfile::new_display_p3().encode().unwrap();
    let tags = [(258, 1, 8), (262, 1, 2), (277, 1, 3), (34_675, icc.len() as u32, 11)];
    assert_shows(&tiff(&[231, 124, 124], &icc, &tags), "", [0.9335, 0.1764, 0.1898]);
}
