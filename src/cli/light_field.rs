//! `lucerna light-field`: renders an array of views into one file.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::Args;
use glam::UVec2;
use serde_json::json;

use super::exposure::expose;
use super::options::{Picture, Source, StopRules, Transport};
use super::outputs::{check_output, unused_name};
use super::signals::Signals;
use super::{Console, Outcome};
use crate::error::{Error, Result};
use crate::light_field::{Array, LightField};
use crate::render::{Format, Record, Render, check_memory};
use crate::sampling::hash;
use crate::scene::{Lens, Scene, Settings};

const EXAMPLES: &str = "Examples:
  lucerna light-field spheres --views 9 --size 400x300 -o spheres-field.exr
  lucerna refocus spheres-field.exr";

/// Of each view, where no stop rule is given. A wide lens averages all views.
const SAMPLES: u32 = 16;
const CHECKPOINT: Duration = Duration::from_secs(60);

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    #[command(flatten)]
    source: Source,
    /// The .exr to write [default: the scene's name with -field, numbered]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Along each side of the array
    #[arg(long, value_name = "N", default_value_t = 9, value_parser = clap::value_parser!(u32).range(2..=64))]
    views: u32,
    /// Half the array's side: the radius of its widest lens [default: the camera's lens, or 3% of the focus]
    #[arg(long, value_name = "RADIUS")]
    aperture: Option<f32>,
    /// The depth at which the views agree [default: the camera's]
    #[arg(long, value_name = "DEPTH")]
    focus: Option<f32>,
    /// Go on after the views that the output holds, if it exists
    #[arg(long, requires = "output")]
    resume: bool,
    #[command(flatten)]
    stop_rules: StopRules,
    #[command(flatten)]
    picture: Picture,
    #[command(flatten)]
    transport: Transport,
}

impl Arguments {
    /// Of each view.
    fn settings(&self, scene: &Scene) -> Result<Settings> {
        let of_scene = Settings {
            spp: Some(SAMPLES),
            time: None,
            target_error: None,
            crop: None,
            layers: Vec::new(),
            ..scene.settings()
        };
        let settings = self
            .stop_rules
            .applied_to(self.picture.applied_to(self.transport.applied_to(of_scene)));
        match settings.crop {
            Some(_) => Err(Error::new("a light field takes whole views; leave out --crop")),
            None if scene.0.is_camera_blurred() => {
                Err(Error::new("a light field's camera must stand still; use --shutter 0"))
            }
            None => Ok(settings),
        }
    }

    /// A camera that has only a direction is focused on what it sees in the middle.
    fn focus(&self, scene: &Scene, size: [u32; 2]) -> f32 {
        let camera = &scene.0.camera;
        let in_middle = || {
            let lens = Lens::new(camera, size);
            let (_, met) = scene.0.first_hit(lens.chief_ray(UVec2::from(size).as_vec2() / 2.0))?;
            Some(lens.depth(met.position))
        };
        let is_open = self.focus.is_none() && camera.focus.is_none() && !camera.has_target;
        let focus = if is_open { in_middle() } else { self.focus };
        focus.unwrap_or(camera.focus_distance())
    }
}

pub(super) fn run(arguments: &Arguments, console: &Console) -> Result<Outcome> {
    arguments.transport.limit_threads()?;
    let default = || unused_name(arguments.source.name(), "-field", "exr");
    let output = &arguments.output.clone().unwrap_or_else(default);
    if Format::of(output)? != Format::Exr {
        return Err(Error::in_file(output, "a light field is an .exr"));
    }
    let scene = &arguments.source.load(console)?;
    check_output(output, scene.0.notes.files())?;

    let mut middle = Render::new(scene, arguments.settings(scene)?)?;
    let size = middle.settings.size;
    let record = Record::of(&middle);
    let array = Array::new(
        &middle.camera,
        size,
        arguments.views,
        arguments.aperture,
        arguments.focus(scene, size),
    )?;
    let bytes = size_of::<glam::Vec4>() as u64
        * array.count() as u64
        * u64::from(size[0])
        * u64::from(size[1]);
    check_memory(bytes, || {
        ["this light field".into(), "; take fewer --views, or a smaller --size".into()]
    })?;
    console.warnings(scene.warnings_under(&middle.settings));
    expose(&mut middle, console)?;
    let Render { camera, settings, .. } = middle;
    let mut field = LightField {
        array,
        views: Vec::new(),
        look: (settings.tone, settings.exposure),
        request: record.request(),
        bias: record.bias(),
    };
    if arguments.resume && output.exists() {
        resume(&mut field, output)?;
    }

    let signals = Signals::catch()?;
    let start = Instant::now();
    let mut last_saved = start;
    for view in field.views.len()..array.count() {
        let settings = Settings { seed: hash(settings.seed, view as u64), ..settings.clone() };
        let render = Render::with_camera(scene, array.camera(&camera, view), settings)?;
        let progress = render.run(|progress| {
            let share = (view as f64 + progress.share()) / array.count() as f64;
            console.progress(share, format!("view {} of {}: {progress}", view + 1, array.count()));
            if signals.received() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        if !progress.finished {
            break;
        }
        if view + 1 == array.count() {
            console.warnings(render.shortfall());
        }
        console.warn_of_discarded(progress.discarded_samples);
        field.views.push(render.film.map(|pixel| pixel.value().0.extend(pixel.alpha)));
        if last_saved.elapsed() > CHECKPOINT {
            _ = field.save(output).inspect_err(|error| console.warning(error));
            last_saved = Instant::now();
        }
    }
    console.end_progress();
    field.save(output)?;
    let Array { views, radius, focus, .. } = array;
    console.notice(format!(
        "Saved {}: {} of {views}x{views} views, with an aperture of {radius} and the focus at {focus}",
        output.display(),
        field.views.len()
    ));
    let json = json!({
        "width": size[0], "height": size[1], "views": views, "finished": field.views.len(), "aperture": radius, "focus": focus,
        "render_seconds": start.elapsed().as_secs_f64(), "outputs": [output.to_string_lossy()],
    });
    console.result(&json, []);
    Ok(signals.outcome())
}

/// Takes over the views that an earlier run has saved.
fn resume(field: &mut LightField, path: &Path) -> Result<()> {
    let saved = LightField::open(path)?;
    if saved.array != field.array || saved.request != field.request {
        let cause = "cannot resume it: its scene, its settings or its array differ";
        return Err(Error::in_file(path, cause));
    }
    field.views = saved.views;
    Ok(())
}
