//! `lucerna info`.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use clap::Args;
use serde_json::json;

use super::options::Source;
use super::{Console, Outcome};
use crate::error::Result;
use crate::import::{LoadOptions, Loader};
use crate::light::{Peak, Photometry};
use crate::scene::Census;

#[derive(Args)]
#[command(after_help = "Example:\n  lucerna info model.glb --json")]
pub(super) struct Arguments {
    #[command(flatten)]
    source: Source,
}

pub(super) fn run(arguments: &Arguments, console: &Console) -> Result<Outcome> {
    let start = Instant::now();
    let loader = Loader::new(LoadOptions { plays: true, ..arguments.source.options() });
    let scene = arguments.source.load_with(&loader, console)?;
    let length =
        scene.0.timeline.as_ref().map(|timeline| (timeline.seconds, timeline.last_frame()));
    let Census { triangles, shapes, instances, materials, lights, .. } = &scene.0.census;
    let notes = &scene.0.notes;
    let bounds = Some(scene.bounds()?).filter(|bounds| !bounds.is_empty());
    let [min, max] = bounds.map_or([[0.0; 3]; 2], |bounds| [bounds.min.into(), bounds.max.into()]);
    let [width, height] = scene.0.settings.size;
    let seconds = start.elapsed().as_secs_f64();
    let files: Vec<_> = notes.inputs.iter().map(|input| input.path.to_string_lossy()).collect();
    let json = json!({
        "triangles": triangles, "shapes": shapes, "instances": instances, "materials": materials, "lights": lights,
        "bounds": [min, max], "width": width, "height": height, "probes": notes.probes.len(), "files": files,
        "cameras": notes.cameras, "variants": notes.variants, "luminaires": Vec::from_iter(notes.luminaires.iter().map(luminaire_json)),
        "clips": notes.clips, "duration": length.map(|(seconds, _)| seconds), "last_frame": length.map(|(_, frame)| frame),
        "load_seconds": seconds, "warnings": scene.warnings(),
    });
    let rows = [
        ("triangles", triangles.to_string()),
        ("shapes", format!("{shapes}, of which {instances} are instances")),
        ("materials", materials.to_string()),
        ("lights", lights.to_string()),
        ("bounds", format!("{min:?} to {max:?}")),
        ("picture", format!("{width}x{height}")),
        ("probes", notes.probes.len().to_string()),
        ("files", format!("{}, read and built in {seconds:.2} s", files.len())),
    ];
    let fps = scene.0.settings.fps;
    let animation = length
        .map(|(seconds, last)| format!("{seconds:.3} s: frames 0..{last}, at {fps} to a second"));
    let choices = [
        ("cameras", notes.cameras.join(", ")),
        ("variants", notes.variants.join(", ")),
        ("clips", notes.clips.join(", ")),
        ("animation", animation.unwrap_or_default()),
    ];
    let rows = rows.into_iter().chain(choices.into_iter().filter(|(_, names)| !names.is_empty()));
    let rows = rows.chain(notes.luminaires.iter().flat_map(luminaire_rows));
    console.result(&json, rows.map(|(name, value)| format!("{name:11}{value}")));
    Ok(Outcome::Done)
}

type LuminaireFile = (PathBuf, Arc<Photometry>);

fn luminaire_json((path, photometry): &LuminaireFile) -> serde_json::Value {
    let Peak { candela, c, gamma } = photometry.web.peak();
    json!({
        "file": path.to_string_lossy(), "name": photometry.name, "flux": photometry.flux, "peak": candela,
        "peak_at": [c, gamma], "watts": photometry.watts, "symmetry": photometry.web.symmetry.name(),
        "size": photometry.body.map(|body| body.size.to_array()),
    })
}

fn luminaire_rows((path, photometry): &LuminaireFile) -> [(&'static str, String); 5] {
    let Peak { candela, c, gamma } = photometry.web.peak();
    let watts = photometry.watts.map_or(String::new(), |watts| format!(" from {watts} W"));
    let size = photometry.body.map_or("a point".into(), |body| {
        format!("{:.3} m long, {:.3} m wide, {:.3} m high", body.size.x, body.size.z, body.size.y)
    });
    [
        ("luminaire", format!("{} {}", path.display(), photometry.name)),
        ("  flux", format!("{:.1} lm{watts}", photometry.flux)),
        ("  peak", format!("{candela:.1} cd at C {c}°, γ {gamma}°")),
        ("  symmetry", photometry.web.symmetry.name().into()),
        ("  size", size),
    ]
}
