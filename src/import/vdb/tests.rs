//! `tools/vdb_fixtures.py` writes the files, from the formulas that are restated here.

use std::io::Cursor;

use glam::{DAffine3, DVec3, IVec3, UVec3};
use xxhash_rust::xxh3::xxh3_64;

use super::blosc;
use super::file::{VdbFile, VdbGrid};
use super::lz::{self, Zlib};
use crate::error::Result;
use crate::medium::{Sparse, SparseBuilder};

const BLOSC: &[u8] = include_bytes!("../../../tests/vdb/blosc.vdb");
const DOUBLE: &[u8] = include_bytes!("../../../tests/vdb/double.vdb");
const FIRE: &[u8] = include_bytes!("../../../tests/vdb/fire.vdb");
const HALF: &[u8] = include_bytes!("../../../tests/vdb/half.vdb");
const MIXED: &[u8] = include_bytes!("../../../tests/vdb/mixed.vdb");
const TILES: &[u8] = include_bytes!("../../../tests/vdb/tiles.vdb");
const UNCOMPRESSED: &[u8] = include_bytes!("../../../tests/vdb/uncompressed.vdb");
const ZIP: &[u8] = include_bytes!("../../../tests/vdb/zip.vdb");

fn read(bytes: &[u8], place: usize) -> Result<VdbGrid> {
    VdbFile::open(Cursor::new(bytes))?.read(place)
}

fn refusal(bytes: &[u8]) -> String {
    read(bytes, 0).unwrap_err().to_string()
}

fn names(bytes: &[u8]) -> Vec<String> {
    let file = VdbFile::open(Cursor::new(bytes)).unwrap();
    file.grids().iter().map(|entry| entry.name.clone()).collect()
}

/// `bytes` with `new` written over the start of the first `old`.
fn patched(bytes: &[u8], old: &[u8], new: &[u8]) -> Vec<u8> {
    let start = bytes.windows(old.len()).position(|window| window == old).unwrap();
    [&bytes[..start], new, &bytes[start + new.len()..]].concat()
}

fn is_in_cube(at: IVec3, corner: IVec3, side: i32) -> bool {
    at.cmpge(corner).all() && at.cmplt(corner + side).all()
}

fn ramp(at: IVec3, first: i32) -> f32 {
    let step = (at - first).dot(IVec3::new(1, 2, 3)) % 16;
    if is_in_cube(at, IVec3::splat(first), 12) { step as f32 / 16.0 } else { 0.0 }
}

fn cells(first: UVec3, last: UVec3) -> impl Iterator<Item = UVec3> {
    let row = move |x, y| (first.z..=last.z).map(move |z| UVec3::new(x, y, z));
    (first.x..=last.x).flat_map(move |x| (first.y..=last.y).flat_map(move |y| row(x, y)))
}

/// Checks every voxel, by each way of reaching it.
fn assert_follows(grid: &Sparse, formula: impl Fn(IVec3) -> f32) {
    let expected = |at: UVec3| formula(grid.origin() + at.as_ivec3());
    let mut runs = Vec::new();
    grid.for_each_run(|first, last, greatest| {
        assert!(first.min_element() > 0 && (last + 1).cmplt(grid.size()).all());
        assert_eq!(cells(first, last).map(expected).reduce(f32::max), Some(greatest));
        runs.push((first, last));
    });
    for at in cells(UVec3::ZERO, grid.size() - 1) {
        assert_eq!(grid.voxel(at), expected(at), "at {at}");
        let is_covered = runs.iter().any(|&(first, last)| at.clamp(first, last) == at);
        assert!(is_covered || expected(at) == grid.background());
    }
    for at in cells(UVec3::ZERO, grid.size() - 2) {
        let corner = |place: u32| expected(at + (UVec3::new(place, place / 2, place / 4) & 1));
        assert_eq!(grid.corners(at), [0, 1, 2, 3, 4, 5, 6, 7].map(corner), "at {at}");
    }
}

#[test]
fn every_compression_and_precision_gives_the_same_voxels() {
    for bytes in [BLOSC, ZIP, HALF, DOUBLE] {
        let VdbGrid { voxels, to_world, is_level_set } = read(bytes, 0).unwrap();
        assert_follows(&voxels, |at| ramp(at, -20));
        assert_eq!((voxels.origin(), voxels.size()), (IVec3::splat(-24), UVec3::splat(17)));
        assert_eq!(voxels.range(), [0.0, 15.0 / 16.0]);
        assert_eq!((to_world, is_level_set), (DAffine3::IDENTITY, false));
    }
}

#[test]
fn inactive_values_are_restored() {
    let inactive: [&[i8]; 7] = [&[2], &[-2], &[3], &[2, -2], &[2, 3], &[3, 4], &[3, 4, 5]];
    let grid = read(UNCOMPRESSED, 0).unwrap();
    assert!(grid.is_level_set);
    assert_eq!(grid.voxels.range(), [-2.0, 5.0]);
    assert_follows(&grid.voxels, |at| match at.to_array() {
        [0..56, 0, z @ 0..8] => z as f32 / 8.0,
        [x @ 0..56, 1..8, z @ 0..8] => {
            let values = inactive[x as usize / 8];
            values[(x % 8 + z) as usize % values.len()].into()
        }
        _ => 2.0,
    });
}

#[test]
fn a_tile_of_any_level_is_one_run() {
    let grid = read(TILES, 0).unwrap().voxels;
    let mut runs = Vec::new();
    grid.for_each_run(|first, last, value| {
        assert_eq!(grid.corners(first - 1)[7], value);
        assert_eq!(grid.corners(last), [value, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
        runs.push(((grid.origin() + first.as_ivec3()).to_array(), last.x - first.x + 1, value));
    });
    runs.sort_by_key(|run| run.1);
    assert_eq!(runs[..2], [([1, 2, 3], 1, 1.0), ([8, 16, 24], 8, 0.75)]);
    assert_eq!(runs[2..], [([0, 128, 0], 128, 0.5), ([-4096, 0, 0], 4096, 0.25)]);
}

#[test]
fn grids_are_read_in_any_order() {
    assert_eq!(names(FIRE), ["density", "temperature"]);
    let mut file = VdbFile::open(Cursor::new(FIRE)).unwrap();
    for (place, factor) in [(1, 2000.0), (0, 1.0)] {
        let grid = file.read(place).unwrap();
        assert_follows(&grid.voxels, |at| factor * ramp(at, 0));
        assert_eq!(grid.to_world, DAffine3::from_scale(DVec3::splat(0.125)));
    }
}

#[test]
fn an_instance_in_a_file_without_offsets_has_its_own_transform() {
    assert_eq!(names(MIXED), ["velocity", "density", "density"]);
    for (place, expected) in [(1, [1.5, 7.0, 53.0]), (2, [-11.4, 17.8, 306.0])] {
        let grid = read(MIXED, place).unwrap();
        assert_follows(&grid.voxels, |at| ramp(at, -20));
        let point = grid.to_world.transform_point3(DVec3::new(1.0, 10.0, 100.0));
        assert!(point.abs_diff_eq(expected.into(), 1e-9), "{point}");
    }
}

#[test]
fn what_is_not_read_is_named() {
    assert!(refusal(MIXED).contains("Tree_vec3s_5_4_3"));
    assert!(refusal(b"NanoVDB0 and more").contains("NanoVDB"));
    assert!(refusal(b"solid").contains("not an OpenVDB file"));
    assert!(refusal(&ZIP[..5000]).contains("cut off"));
    assert!(refusal(&patched(ZIP, b"\xe0\0\0\0", b"\xe2")).contains("format 226"));
    let frustum = patched(ZIP, b"\x0f\0\0\0UniformScaleMap", b"\x13\0\0\0NonlinearFrustumMap");
    assert!(refusal(&frustum).contains("frustum"));
    let zstd = [2, 1, 4 << 5, 4, 4, 0, 0, 0, 4, 0, 0, 0, 16, 0, 0, 0];
    let error = blosc::unpack(&zstd, &mut [0; 4], &mut Zlib::new()).unwrap_err();
    assert!(error.to_string().contains("Zstandard"));
}

#[test]
fn every_truncation_is_an_error() {
    for length in 0..HALF.len() {
        assert!(read(&HALF[..length], 0).is_err(), "{length}");
    }
    for length in (0..MIXED.len()).rev().step_by(37) {
        assert!(read(&MIXED[..length], 1).is_err(), "{length}");
    }
}

#[test]
fn no_mutation_panics() {
    let files = [BLOSC, DOUBLE, FIRE, HALF, MIXED, TILES, UNCOMPRESSED, ZIP];
    for seed in 0..2000_usize {
        let mut bytes = files[seed % files.len()].to_vec();
        // Most of a file is the zeros of its masks.
        let places: Vec<usize> = (0..bytes.len()).filter(|&place| bytes[place] != 0).collect();
        let random = xxh3_64(&(seed as u64).to_le_bytes());
        bytes[places[(random >> 32) as usize % places.len()]] = random as u8;
        let Ok(mut file) = VdbFile::open(Cursor::new(bytes)) else { continue };
        for grid in (0..file.grids().len()).filter_map(|place| file.read(place).ok()) {
            grid.voxels.for_each_run(|_, last, _| _ = grid.voxels.corners(last));
        }
    }
}

#[test]
fn matches_may_overlap_their_output_but_not_precede_it() {
    let mut out = [0; 9];
    assert!(lz::lz4(b"\x22ab\x02\0\x10c", &mut out).is_some() && &out == b"ababababc");
    assert!(lz::blosclz(b"\x01xy\x80\x01\0z", &mut out).is_some() && &out == b"xyxyxyxyz");
    assert!(lz::lz4(b"\x22ab\x03\0\x10c", &mut out).is_none());
    assert!(lz::lz4(b"\x22ab\0\0\x10c", &mut out).is_none());
    assert!(lz::blosclz(b"\x01xy\x80\x02\0z", &mut out).is_none());
}

#[test]
fn a_sparse_grid_is_seamless_across_nodes() {
    let mut builder = SparseBuilder::new(0.0);
    for corner in cells(UVec3::ZERO, UVec3::ONE).map(|cell| cell.as_ivec3() * 8 - 8) {
        let leaf = cells(UVec3::ZERO, UVec3::splat(7)).map(|at| ramp(corner + at.as_ivec3(), -6));
        builder.add_leaf(corner, &leaf.collect::<Vec<_>>().try_into().unwrap()).unwrap();
    }
    assert_follows(&builder.finish().unwrap(), |at| ramp(at, -6));
}

#[test]
fn a_sparse_grid_may_be_empty_and_shows_nan_in_its_range() {
    assert_follows(&SparseBuilder::new(3.0).finish().unwrap(), |_| 3.0);
    let mut builder = SparseBuilder::new(0.0);
    builder.add_tile(IVec3::ZERO, 8, f32::NAN).unwrap();
    builder.add_tile(IVec3::splat(8), 8, 1.0).unwrap();
    assert!(builder.finish().unwrap().range().iter().all(|value| value.is_nan()));
}

#[test]
fn a_sparse_grid_refuses_blocks_that_are_far_apart_misplaced_or_overlapping() {
    let with_tile = |corner: i32, side: u32| {
        let mut builder = SparseBuilder::new(0.0);
        builder.add_leaf(IVec3::ZERO, &[1.0; 512])?;
        builder.add_tile(IVec3::X * corner, side, 1.0)?;
        builder.finish()
    };
    assert!(with_tile(16_376, 8).is_ok());
    for (corner, side) in [(16_384, 8), (i32::MIN, 8), (64, 128), (0, 8), (0, 128), (0, 4096)] {
        assert!(with_tile(corner, side).is_err(), "{side} at {corner}");
    }
}
