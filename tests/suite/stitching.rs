//! `merge` puts crops of one picture together.

use serde_json::json;

use crate::layers::{SET, assert_layers_sum_to_the_picture, layer_channels};
use crate::support::Folder;

fn with_crops(crops: &[&str], options: &str) -> Folder {
    let folder = Folder::new();
    folder.write("set.toml", SET);
    for (number, crop) in crops.iter().enumerate() {
        folder.json(&format!("set.toml --headless --crop {crop} {options} -o {number}.exr"));
    }
    folder
}

#[test]
fn crops_stitch_to_the_whole_picture_with_its_layers() {
    // The last overlaps both others.
    let folder = with_crops(&["0,0,11,9", "11,0,13,9", "0,5,24,11"], "--spp 16 --aov");
    let result = folder.json("merge 2.exr 0.exr 1.exr -o stitched.exr");
    assert_eq!((&result["missing_pixels"], &result["spp"]), (&json!(0), &json!(16.0)));
    let whole = folder.render("set.toml --spp 16 --aov");
    folder.image("stitched.exr").assert_equals(&whole, &layer_channels(&whole), 1e-4);
}

#[test]
fn merge_says_which_pixels_are_missing_and_a_render_fills_them() {
    let folder = with_crops(&["0,0,12,8", "12,8,12,8"], "--spp 8");
    let run = folder.run("merge 0.exr 1.exr -o half.exr --json").succeeded();
    assert_eq!(run.json()["missing"], json!([[12, 0, 12, 8], [0, 8, 12, 8]]));
    assert!(
        run.stderr.contains("192 pixels") && run.stderr.contains("--crop 12,0,12,8"),
        "{}",
        run.stderr
    );

    folder.json("set.toml --headless --spp 8 --crop 12,0,12,8 -o third.exr");
    assert_eq!(
        folder.json("merge half.exr third.exr -o part.exr")["missing"],
        json!([[0, 8, 12, 8]])
    );
    folder.json("set.toml --headless --spp 8 --resume -o part.exr");
    let whole = folder.render("set.toml --spp 8");
    folder.image("part.exr").assert_equals(&whole, &["R", "G", "B", "A"], 1e-4);
}

#[test]
fn crops_of_different_seeds_add_their_samples_where_they_overlap() {
    let folder = with_crops(&["0,0,16,16"], "--spp 8");
    folder.json("set.toml --headless --spp 8 --seed 1 --crop 8,0,16,16 -o 1.exr");
    folder.json("merge 0.exr 1.exr -o both.exr");
    let both = folder.image("both.exr");
    assert_eq!([0, 8, 16].map(|x| both.channels["state.samples"][x]), [8.0, 16.0, 8.0]);
    assert_layers_sum_to_the_picture(&both, "merged");
}

#[test]
fn crops_of_another_picture_and_the_same_crop_twice_are_refused() {
    let folder = with_crops(&["0,0,8,8"], "--spp 2");
    folder.json("set.toml --headless --spp 2 --size 32x16 --crop 8,0,8,8 -o wider.exr");
    folder.run("merge 0.exr wider.exr -o out.exr").refused(&["wider.exr", "size"]);
    folder.run("merge 0.exr 0.exr -o out.exr").refused(&["same samples"]);
}

#[test]
fn overlapping_crops_of_several_seeds_merge_in_any_order_or_are_refused() {
    let folder = with_crops(&["0,0,24,16"], "--spp 2");
    folder.json("set.toml --headless --spp 16 --seed 1 -o other.exr");
    folder.json("set.toml --headless --spp 8 --crop 0,0,8,8 -o more.exr");
    for parts in
        ["0.exr more.exr other.exr", "0.exr other.exr more.exr", "other.exr more.exr 0.exr"]
    {
        folder.json(&format!("merge {parts} -o all.exr"));
        assert_eq!(
            [0, 8].map(|x| folder.image("all.exr").channels["state.samples"][x]),
            [24.0, 18.0]
        );
    }
    folder.json("merge 0.exr other.exr -o mixed.exr");
    folder.run("merge mixed.exr more.exr -o all.exr").refused(&["more.exr", "seed 0"]);
}
