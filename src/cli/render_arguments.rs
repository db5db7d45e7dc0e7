//! The arguments of `lucerna render`, and the render and outputs that they ask for.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use clap::Args;

use super::Console;
use super::delivery::{Delivery, unused_name};
use super::exposure::expose;
use super::options::{Picture, Source, StopRules, Transport};
use super::render_report::checkpoint_warnings;
use crate::error::{Error, Result};
use crate::import::{Loader, Surroundings};
use crate::picture::Denoiser;
use crate::render::{Record, Render};
use crate::scene::{Scene, Settings, Shard, Technique, parse_duration};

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
    /// Also write the luminance in false colours, with a legend
    #[arg(long, value_name = "FILE.png", alias = "false-colour")]
    false_color: Option<PathBuf>,
    /// Open no window
    #[arg(long)]
    pub headless: bool,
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
    pub transport: Transport,
}

impl Arguments {
    /// `default_sky` is for a model without light. A checkpoint that is resumed has the last word on that.
    pub fn loader(&self, delivery: &Delivery, default_sky: Surroundings) -> Loader {
        let mut options = self.source.options();
        options.allows_ground = !self.picture.transparent;
        if options.sky.is_some() || options.default_sky.is_none() {
            return Loader::new(options);
        }
        options.default_sky = Some(default_sky);
        // A checkpoint that cannot be read is reported when it is resumed.
        let checkpoint = delivery.checkpoint_path().filter(|_| self.resume);
        if let Some(record) = checkpoint.and_then(|path| Record::in_file(path).ok()) {
            options.default_sky.take_if(|_| record.setting("sky").is_none());
            options.sky = match (record.setting("sky"), record.setting("default sky")) {
                (Some("studio"), _) => Some(Surroundings::Studio),
                (Some("uniform"), _) | (_, Some("true")) => Some(Surroundings::Uniform),
                _ => None,
            };
        }
        Loader::new(options)
    }

    pub fn settings(&self, scene: &Scene) -> Settings {
        let mut settings = self
            .stop_rules
            .applied_to(self.picture.applied_to(self.transport.applied_to(scene.settings())));
        // The denoiser takes samples that neighbours share for detail.
        if self.denoise {
            settings.disabled.push(Technique::Sharing);
        }
        Settings { shard: self.shard.unwrap_or(Shard::WHOLE), ..settings }
    }

    pub fn delivery(&self) -> Result<Delivery> {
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
        let delivery = Delivery {
            paths,
            false_color: self.false_color.clone(),
            aov: self.aov,
            half: self.half,
            denoiser,
        };
        delivery.check(&Vec::from_iter(self.reference.iter().chain([&self.source.scene])))?;
        Ok(delivery)
    }

    pub fn check_outputs(&self, scene: &Scene, delivery: &Delivery) -> Result<()> {
        delivery.check(&Vec::from_iter(scene.0.notes.files()))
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
                if self.denoise && render.is_splatted {
                    console.warning("the checkpoint's pixels share samples, which leaves the denoised picture grainy until the new samples outnumber them");
                }
            }
        }
        for warning in checkpoint_warnings(&render, delivery) {
            console.warning(warning);
        }
        expose(&mut render, console)?;
        Ok(render)
    }
}
