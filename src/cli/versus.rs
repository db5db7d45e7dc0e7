//! `lucerna versus`: the window's split view, as a PNG.

use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use clap::Args;
use glam::Vec2;
use serde_json::json;

use super::options::{Picture, Source, Transport};
use super::outputs::{check_output, unused_name};
use super::{Console, Outcome};
use crate::error::{Error, Result};
use crate::figure::{Area, BACKDROP, CURVE_COLORS, INK, Pen, Plot};
use crate::picture::{Bitmap, Measured};
use crate::render::{Format, Progress, Reading, Render};
use crate::scene::{Method, Scene, Settings, parse_duration};

const EXAMPLES: &str = "Examples:
  lucerna versus cornell-box
  lucerna versus plates --left light --right brdf --time 5 -o strategies.png
  lucerna versus room.toml --left path,1 --right path
  lucerna versus horizon --left whitted,trilinear --right whitted,ewa --spp 1
  lucerna versus spheres --left raster,gouraud --right radiosity
  lucerna versus gallery --left kd --right bvh";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    #[command(flatten)]
    source: Source,
    /// Any of an integrator, a strategy, a number of bounces, a texture filter, an accelerator and the rasteriser's choices, with commas between them
    #[arg(long, value_name = "METHOD", default_value = "path")]
    left: String,
    /// The same for the right side
    #[arg(long, value_name = "METHOD", default_value = "whitted")]
    right: String,
    /// For each side
    #[arg(long, value_name = "SECONDS", default_value = "3", value_parser = parse_duration)]
    time: Duration,
    /// Samples per pixel at which a side stops sooner
    #[arg(long, value_name = "N")]
    spp: Option<u32>,
    /// Plot the true error, against this image
    #[arg(long, value_name = "FILE.exr")]
    reference: Option<PathBuf>,
    /// The .png to write [default: the scene's name with -versus, numbered]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    picture: Picture,
    #[command(flatten)]
    transport: Transport,
}

struct Side {
    method: Method,
    picture: Bitmap,
    progress: Progress,
    readings: Vec<Reading>,
}

pub(super) fn run(arguments: &Arguments, console: &Console) -> Result<Outcome> {
    arguments.transport.limit_threads()?;
    let default = || unused_name(arguments.source.name(), "-versus", "png");
    let output = arguments.output.clone().unwrap_or_else(default);
    if Format::of(&output)? != Format::Png {
        return Err(Error::in_file(&output, "the comparison is a .png"));
    }
    let scene = arguments.source.load(console)?;
    let reference = arguments.reference.as_deref().map(Measured::open).transpose()?;
    check_output(&output, scene.0.notes.files().chain(&arguments.reference))?;
    let settings = arguments.picture.applied_to(arguments.transport.applied_to(scene.settings()));
    let settings = Settings {
        time: Some(arguments.time),
        spp: arguments.spp,
        target_error: None,
        layers: Vec::new(),
        ..settings
    };
    let method = |words: &str| Method::of(&settings).changed_by(words).map_err(Error::new);
    let [mut left, mut right] = [method(&arguments.left)?, method(&arguments.right)?]
        .map(|method| method.applied_to(settings.clone()));
    let mut metered = Render::new(&scene, left.clone())?;
    metered.expose()?;
    left.exposure = metered.settings.exposure;
    right.exposure = left.exposure;
    let sides = [
        render(&scene, left, reference.as_ref(), console)?,
        render(&scene, right, reference.as_ref(), console)?,
    ];

    console.end_progress();
    draw(&sides, reference.is_some()).save_png(&output)?;
    console.saved(&output);
    let json = sides.each_ref().map(|side| json!({ "method": side.method.to_string(), "spp": side.progress.spp, "relative_error": side.progress.relative_error }));
    console.result(
        &json!({ "sides": json, "outputs": [output.to_string_lossy()] }),
        sides.iter().map(|side| format!("{}: {}", side.method, side.progress)),
    );
    Ok(Outcome::Done)
}

fn render(
    scene: &Scene,
    settings: Settings,
    reference: Option<&Measured>,
    console: &Console,
) -> Result<Side> {
    let method = Method::of(&settings);
    let tone = settings.display();
    let render = Render::new(scene, settings)?;
    let mut readings = Vec::new();
    console.warnings(scene.warnings_under(&render.settings));
    if let Some(reference) = reference {
        render.check_reference(reference)?;
    }
    render.run_until(&AtomicBool::new(false), |render| {
        console.progress(render.progress().share(), format!("{method}: {}", render.progress()));
        readings.extend(render.reading(reference));
    });
    console.warnings(render.shortfall());
    let picture = Bitmap {
        width: render.film.width,
        height: render.film.height,
        pixels: render.film.map(|pixel| tone.encode(pixel.value())),
    };
    Ok(Side { method, picture, progress: render.progress(), readings })
}

/// The pictures side by side under their labels, and both error curves below them.
fn draw(sides: &[Side; 2], has_reference: bool) -> Bitmap {
    const MARGIN: usize = 16;
    let pen = Pen { size: 16, color: INK };
    let Bitmap { width, height, .. } = sides[0].picture;
    let column = width.max(320) + MARGIN;
    let top = MARGIN * 3 / 2 + 2 * pen.line_height();
    let plot =
        Area::new(MARGIN, top + height + MARGIN, 2 * column - MARGIN, 11 * pen.line_height());
    let mut sheet = Bitmap::filled(plot.right() + MARGIN, plot.bottom() + MARGIN / 2, BACKDROP);
    for (number, side) in sides.iter().enumerate() {
        let corner = Vec2::new((MARGIN + number * column) as f32, MARGIN as f32);
        pen.with(CURVE_COLORS[number]).write(&mut sheet, corner, &side.method.to_string());
        pen.write(
            &mut sheet,
            corner + Vec2::Y * pen.line_height() as f32,
            &side.progress.to_string(),
        );
        sheet.paste(&side.picture, corner.x as usize, top);
    }
    let curves = sides
        .iter()
        .map(|side| side.readings.iter().map(|reading| [reading.seconds, reading.error]).collect())
        .collect();
    Plot { title: format!("{}error by seconds", if has_reference { "true " } else { "" }), curves }
        .draw(&mut sheet, plot, pen);
    sheet
}
