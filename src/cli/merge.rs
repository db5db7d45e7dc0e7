//! `lucerna merge`.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use serde_json::json;

use super::companions::Companion;
use super::delivery::Delivery;
use super::options::Look;
use super::outputs::names;
use super::{Console, Outcome};
use crate::error::{Error, Place, Result};
use crate::picture::{Denoiser, exr};
use crate::render::{Image, Output, Record};

#[derive(Args)]
#[command(after_help = "Example:\n  lucerna merge shards/*.exr -o room.exr -o room.png")]
pub(super) struct Arguments {
    /// Shards, crops, renders with different seeds, or earlier merges, in any order
    #[arg(required = true, value_name = "FILE.exr")]
    parts: Vec<PathBuf>,
    /// An .exr or .png to write; can be repeated
    #[arg(short, long = "output", value_name = "FILE", required = true)]
    outputs: Vec<PathBuf>,
    /// Also write the luminance in false colours, with a legend
    #[arg(long, value_name = "FILE.png", alias = "false-colour")]
    false_color: Option<PathBuf>,
    /// Add a denoised layer; a part must have been rendered with --aov
    #[arg(long)]
    denoise: bool,
    /// Write half floats, which cannot be merged again
    #[arg(long)]
    half: bool,
    #[command(flatten)]
    look: Look,
}

pub(super) fn run(arguments: &Arguments, console: &Console) -> Result<Outcome> {
    let denoiser = arguments.denoise.then(Denoiser::load).transpose()?.map(Arc::new);
    let delivery = Delivery {
        paths: arguments.outputs.clone(),
        companions: Vec::from_iter(
            arguments.false_color.clone().map(|path| (Companion::FalseColor, path)),
        ),
        aov: Some(true),
        half: arguments.half,
        denoiser,
    };
    delivery.check(&arguments.parts)?;
    let whole = merged(&arguments.parts, console)?;
    if whole.lacks_features() {
        console.warning(
            "albedo, normal and depth are left out, since only some of the crops have them",
        );
    }
    let features = whole.features();
    if arguments.denoise && features.is_none() {
        return Err(Error::new("--denoise needs albedo and normals; render a part with --aov"));
    }
    if arguments.denoise && whole.record.is_splatted {
        console.warning("the parts' pixels share samples, which leaves the denoised picture grainy; render them with --disable sharing");
    }
    let look = arguments.look.applied_to(whole.record.look());
    whole.film.set_exposure(look.exposure);
    let (spp, error, missing) = (whole.spp(), whole.relative_error(), whole.missing());
    let Image { record, film, .. } = whole;
    let extras = delivery.extras(&film, features, console);
    let output = Output { film: &film, record, tone: look.display(), extras: &extras };
    delivery.write(&output, console)?;
    delivery.write_companions(&output, None, console)?;
    console.notice(format!("{}x{}, {spp:.0} spp", film.width, film.height));

    let missing_pixels: u64 = missing.iter().map(|it| u64::from(it[2]) * u64::from(it[3])).sum();
    if missing_pixels > 0 {
        console
            .notice(format!("{missing_pixels} pixels are still missing: {}", as_crops(&missing)));
    }
    let outputs = names(&delivery.paths);
    let json = json!({
        "width": film.width, "height": film.height, "spp": spp, "relative_error": error, "outputs": outputs,
        "missing_pixels": missing_pixels, "missing": missing,
    });
    console.result(&json, []);
    Ok(Outcome::Done)
}

/// Parts with the same seeds and shards, which are crops of one render.
fn by_seeds(parts: &[PathBuf]) -> Vec<Vec<&PathBuf>> {
    let mut groups: Vec<(BTreeSet<String>, Vec<&PathBuf>)> = Vec::new();
    for path in parts {
        let seeds =
            exr::attributes(path).unwrap_or_default().remove(Record::SEEDS).unwrap_or_default();
        let seeds = seeds.split(' ').map(String::from).collect();
        match groups.iter_mut().find(|(known, _)| *known == seeds) {
            Some((_, paths)) => paths.push(path),
            None => groups.push((seeds, vec![path])),
        }
    }
    groups.into_iter().map(|(_, paths)| paths).collect()
}

/// The crops of one seed and shard are stitched first, since only then can their overlaps be told from new samples.
fn merged(parts: &[PathBuf], console: &Console) -> Result<Image> {
    let add = |sum: &mut Option<Image>, part: Image, path: &Path| match sum {
        Some(sum) => sum.merge(&part).map_err(|error| error.or_at(&Place::file(path))),
        None => {
            *sum = Some(part);
            Ok(())
        }
    };
    let mut whole = None;
    let mut oldest = (u32::MAX, &parts[0]);
    let mut done = 0.0;
    for paths in by_seeds(parts) {
        let mut stitched = None;
        for &path in &paths {
            console.progress(done / parts.len() as f64, path.display());
            let part = Image::open(path)?;
            oldest = oldest.min((part.record.revision.number, path));
            add(&mut stitched, part, path)?;
            done += 1.0;
        }
        if let Some(stitched) = stitched {
            add(&mut whole, stitched, paths[0])?;
        }
    }
    console.end_progress();
    let whole = whole.ok_or(Error::new("there is nothing to merge"))?;
    console.warnings(whole.record.revision.warnings(oldest.1.display()));
    Ok(whole)
}

/// As the options that would render them.
fn as_crops(rectangles: &[[u32; 4]]) -> String {
    const MOST_LISTED: usize = 8;
    let option = |[x, y, width, height]: &[u32; 4]| format!("--crop {x},{y},{width},{height}");
    let mut listed = Vec::from_iter(rectangles.iter().take(MOST_LISTED).map(option));
    let rest = rectangles.len() - listed.len();
    if rest > 0 {
        listed.push(format!("and {rest} more rectangles, which --json lists"));
    }
    listed.join(", ")
}
