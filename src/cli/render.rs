//! `lucerna render`.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use clap::Args;
use serde_json::json;

use super::delivery::{Delivery, unused_name};
use super::options::{Picture, Source, StopRules, Transport};
use super::signals::Signals;
use super::{Console, Outcome};
use crate::error::{Error, Result};
use crate::lanes::InstructionSet;
use crate::picture::Denoiser;
use crate::render::Render;
use crate::scene::{Scene, Settings, Shard, parse_duration};

/// The stop rule of a headless render that has none.
const HEADLESS_SAMPLES: u32 = 256;

const EXAMPLES: &str = "Examples:
  lucerna room.toml                                      watch it converge; Esc saves room.exr
  lucerna room.toml --headless --target-error 0.02 -o room.exr -o room.png
  lucerna room.toml --headless --spp 4096 --resume -o room.exr
  lucerna room.toml --integrator whitted";

#[derive(Args, Clone)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    #[command(flatten)]
    pub source: Source,
    /// An .exr or .png to write; can be repeated [default: the scene's name, numbered]
    #[arg(short, long = "output", value_name = "FILE")]
    outputs: Vec<PathBuf>,
    /// Open no window
    #[arg(long)]
    headless: bool,
    /// Plot the true error in the window, against this image
    #[arg(long, value_name = "FILE.exr", conflicts_with = "headless")]
    pub reference: Option<PathBuf>,
    /// Go on from the samples in the output EXR, if it exists
    #[arg(long, help_heading = "Long renders", conflicts_with = "half")]
    pub resume: bool,
    /// Render share I, from 0, of N; --spp is the total over all shares
    #[arg(long, help_heading = "Long renders", value_name = "I/N", value_parser = Shard::parse)]
    shard: Option<Shard>,
    /// Save this often while rendering
    #[arg(long, help_heading = "Long renders", value_name = "SECONDS", default_value = "60", value_parser = parse_duration)]
    pub checkpoint: Duration,
    /// Add albedo, normal and depth layers
    #[arg(long, help_heading = "Compositing")]
    aov: bool,
    /// Add a layer from Intel Open Image Denoise, and show it in PNG files
    #[arg(long, help_heading = "Compositing")]
    denoise: bool,
    /// Write half floats: smaller, but no checkpoint
    #[arg(long, help_heading = "Compositing")]
    half: bool,
    #[command(flatten)]
    stop_rules: StopRules,
    #[command(flatten)]
    picture: Picture,
    #[command(flatten)]
    transport: Transport,
}

impl Arguments {
    pub fn settings(&self, scene: &Scene) -> Settings {
        let settings = self
            .stop_rules
            .applied_to(self.picture.applied_to(self.transport.applied_to(scene.settings())));
        Settings { shard: self.shard.unwrap_or(Shard::WHOLE), ..settings }
    }

    fn delivery(&self) -> Result<Delivery> {
        let mut name = self.source.name().as_os_str().to_owned();
        name.push(
            self.shard
                .map_or(String::new(), |shard| format!("-{}-of-{}", shard.index, shard.count)),
        );
        let default = if self.resume {
            PathBuf::from(name).with_added_extension("exr")
        } else {
            unused_name(name.as_ref(), "exr")
        };
        let paths = if self.outputs.is_empty() { vec![default] } else { self.outputs.clone() };
        let denoiser = self.denoise.then(Denoiser::load).transpose()?.map(Arc::new);
        let delivery = Delivery { paths, aov: self.aov, half: self.half, denoiser };
        delivery.check(&Vec::from_iter(self.reference.iter().chain([&self.source.scene])))?;
        Ok(delivery)
    }

    pub fn check_outputs(&self, scene: &Scene, delivery: &Delivery) -> Result<()> {
        delivery.check(&Vec::from_iter(scene.0.notes.inputs.iter().map(|input| &input.path)))
    }

    /// The render to begin with: blank, or resumed.
    pub fn start(
        &self,
        scene: &Scene,
        settings: Settings,
        delivery: &Delivery,
        console: &Console,
    ) -> Result<Render> {
        self.check_outputs(scene, delivery)?;
        let mut render = Render::new(scene, settings)?;
        if self.resume {
            let checkpoint = delivery
                .checkpoint_path()
                .ok_or_else(|| Error::new("--resume needs an .exr among the outputs"))?;
            if checkpoint.exists() {
                render.resume(checkpoint)?;
            }
        }
        for warning in checkpoint_warnings(&render, delivery) {
            console.warning(warning);
        }
        Ok(render)
    }
}

/// The corrections that the samples of a resumed render lack.
fn checkpoint_warnings(render: &Render, delivery: &Delivery) -> Vec<String> {
    let path = delivery.checkpoint_path();
    path.map_or(Vec::new(), |path| render.revision.warnings(path.display()))
}

pub(super) fn run(arguments: &Arguments, console: &Console) -> Result<Outcome> {
    arguments.transport.limit_threads()?;
    let delivery = arguments.delivery()?;
    let (start, mut loaded) = (Instant::now(), None);
    #[cfg(feature = "window")]
    if !arguments.headless {
        let signals = Signals::catch()?;
        match super::window::run(arguments, &delivery, console, &signals)? {
            ControlFlow::Break(outcome) => return Ok(outcome),
            ControlFlow::Continue(_) if signals.received() => return Ok(signals.outcome()),
            ControlFlow::Continue(scene) => loaded = Some(scene),
        }
    }
    let scene = loaded.take().map_or_else(|| arguments.source.load(console), Ok)?;
    if !arguments.headless {
        console.notice("No window can be opened, so this render is headless.");
    }
    let mut settings = arguments.settings(&scene);
    if !settings.has_stop_rule() {
        settings.spp = Some(HEADLESS_SAMPLES);
    }
    let render = arguments.start(&scene, settings, &delivery, console)?;
    let load_time = start.elapsed();
    let signals = Signals::catch()?;
    let tone = render.settings.display();

    let mut last_saved = Instant::now();
    render.run(|progress| {
        if signals.received() {
            return ControlFlow::Break(());
        }
        console.progress(progress.share(), progress);
        if last_saved.elapsed() >= arguments.checkpoint && !progress.finished {
            _ = delivery.checkpoint(&render, tone, console);
            last_saved = Instant::now();
        }
        if signals.received() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    console.end_progress();
    delivery.save(&render, tone, &signals, console)?;
    report(&render, load_time, &delivery, console);
    Ok(signals.outcome())
}

pub(super) fn report(render: &Render, load_time: Duration, delivery: &Delivery, console: &Console) {
    let (progress, [width, height]) = (render.progress(), render.settings.size);
    console.warn_of_discarded(progress.discarded_samples);
    console.notice(format!("{width}x{height}, {progress}"));
    let outputs: Vec<_> = delivery.paths.iter().map(|path| path.to_string_lossy()).collect();
    let warnings = [render.scene.warnings(), &checkpoint_warnings(render, delivery)].concat();
    let json = json!({
        "width": width, "height": height, "spp": progress.spp, "triangles": render.scene.0.census.triangles,
        "rays": progress.rays, "load_seconds": load_time.as_secs_f64(), "render_seconds": progress.elapsed.as_secs_f64(),
        "simd": InstructionSet::chosen().name(), "relative_error": progress.relative_error,
        "discarded_samples": progress.discarded_samples, "outputs": outputs, "warnings": warnings,
    });
    console.result(&json, []);
}
