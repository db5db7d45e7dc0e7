//! `lucerna info`.

use std::time::Instant;

use clap::Args;
use serde_json::json;

use super::options::Source;
use super::{Console, Outcome};
use crate::error::Result;
use crate::scene::Census;

#[derive(Args)]
#[command(after_help = "Example:\n  lucerna info model.glb --json")]
pub(super) struct Arguments {
    #[command(flatten)]
    source: Source,
}

pub(super) fn run(arguments: &Arguments, console: &Console) -> Result<Outcome> {
    let start = Instant::now();
    let scene = arguments.source.load(console)?;
    let (Census { triangles, shapes, instances, materials, lights, bounds }, notes) =
        (&scene.0.census, &scene.0.notes);
    let [min, max] = if bounds.is_empty() {
        [[0.0; 3]; 2]
    } else {
        [bounds.min, bounds.max].map(|corner| (corner + scene.0.origin).to_array())
    };
    let ([width, height], seconds) = (scene.0.settings.size, start.elapsed().as_secs_f64());
    let files: Vec<_> = notes.inputs.iter().map(|input| input.path.to_string_lossy()).collect();
    let json = json!({
        "triangles": triangles, "shapes": shapes, "instances": instances, "materials": materials, "lights": lights,
        "bounds": [min, max], "width": width, "height": height, "probes": notes.probes.len(), "files": files,
        "cameras": notes.cameras, "variants": notes.variants, "load_seconds": seconds, "warnings": scene.warnings(),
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
    let choices = [("cameras", notes.cameras.join(", ")), ("variants", notes.variants.join(", "))];
    let rows = rows.into_iter().chain(choices.into_iter().filter(|(_, names)| !names.is_empty()));
    console.result(&json, rows.map(|(name, value)| format!("{name:11}{value}")));
    Ok(Outcome::Done)
}
