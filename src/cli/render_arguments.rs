//! The arguments of `lucerna render`, and the render and outputs that they ask for.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use clap::Args;

use super::Console;
use super::companions::{Companion, NO_SOLUTION, is_ply};
use super::delivery::Delivery;
use super::exposure::expose;
use super::frames::{self, numbered};
use super::options::{Picture, Source, StopRules, Transport, one_of};
use super::outputs::unused_name;
use super::render_report::checkpoint_warnings;
use crate::error::{Error, Result};
use crate::import::{Loader, Surroundings};
use crate::picture::{Denoiser, ReelFormat};
use crate::render::{Record, Render};
use crate::sampling::hash;
use crate::scene::{
    Integrator, Layer, Scene, Settings, Shard, Technique, Turntable, parse_duration,
};

const EXAMPLES: &str = "Examples:
  lucerna room.toml                                      watch it converge; Esc saves room.exr
  lucerna room.toml --headless --target-error 0.02 -o room.exr -o room.png
  lucerna room.toml --headless --spp 4096 --resume -o room.exr
  lucerna room.toml --integrator whitted
  lucerna model.glb --turntable --spp 32 -o model.webp";

/// Of a turntable's revolution, where --frames does not say.
const TURNTABLE_FRAMES: u32 = 96;

#[derive(Args, Clone)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    #[command(flatten)]
    pub source: Source,
    /// An .exr or .png to write, an animated .gif, .apng or .webp, or radiosity's .ply; can be repeated [default: the scene's name, numbered]
    #[arg(short, long = "output", value_name = "FILE")]
    outputs: Vec<PathBuf>,
    /// Also write the luminance in false colours, with a legend
    #[arg(long, value_name = "FILE.png", alias = "false-colour")]
    false_color: Option<PathBuf>,
    /// Also write the accelerator's steps for each camera ray, with a legend
    #[arg(long, value_name = "FILE.png")]
    heat_map: Option<PathBuf>,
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
    /// Render these frames, both ends included, with no window; #### in an output becomes the number
    #[arg(long, help_heading = "Animation", value_name = "A..B", value_parser = frames::range, conflicts_with_all = ["frame", "reference"])]
    pub frames: Option<RangeInclusive<u32>>,
    /// Render only every Nth of those frames, from the Ith, so that N machines share them
    #[arg(long = "frame-share", help_heading = "Animation", value_name = "I/N", value_parser = Shard::parse, requires = "frames")]
    pub share: Option<Shard>,
    /// Go once round the scene over the frames [default: 0..95]
    #[arg(long, help_heading = "Animation")]
    turntable: bool,
    /// Add albedo, normal and depth layers
    #[arg(long, help_heading = "Compositing")]
    aov: bool,
    /// Add these layers to the EXR
    #[arg(long, help_heading = "Compositing", value_delimiter = ',', value_parser = one_of::<Layer>(), ignore_case = true)]
    layers: Vec<Layer>,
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
    /// Without `--frames`, an animated output or a turntable that nobody watches takes the whole timeline.
    pub fn is_sequence(&self) -> bool {
        let is_numbered = self.outputs.iter().any(|path| numbered(path, 0).is_some());
        let turns = self.turntable && self.source.frame.is_none() && (self.headless || is_numbered);
        self.frames.is_some() || turns || !self.reels().is_empty()
    }

    /// The animated pictures among the outputs.
    pub fn reels(&self) -> Vec<(PathBuf, ReelFormat)> {
        self.outputs.iter().filter_map(|path| Some((path.clone(), ReelFormat::of(path)?))).collect()
    }

    /// `default_sky` is for a model without light. A checkpoint that is resumed has the last word on that.
    pub fn loader(&self, delivery: &Delivery, default_sky: Surroundings) -> Loader {
        let mut options = self.source.options();
        options.allows_ground = !self.picture.transparent;
        options.plays = !self.headless;
        let frames = self.frames.clone().unwrap_or(0..=TURNTABLE_FRAMES - 1);
        let (first, last) = frames.into_inner();
        options.turntable = self.turntable.then_some(Turntable { first, frames: last - first + 1 });
        if self.is_sequence() || self.turntable {
            options.frame = options.frame.or(Some(first));
        }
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
        self.settings_at(scene, scene.0.settings.frame)
    }

    /// Each frame has a seed of its own, so that the noise does not stick to the screen.
    pub fn settings_at(&self, scene: &Scene, frame: Option<u32>) -> Settings {
        let mut settings = self
            .stop_rules
            .applied_to(self.picture.applied_to(self.transport.applied_to(scene.settings())));
        // The denoiser takes samples that neighbours share for detail.
        if self.denoise {
            settings.disabled.push(Technique::Sharing);
        }
        if !self.layers.is_empty() {
            settings.layers = self.layers.clone();
        }
        settings.layers.extend(self.aov.then_some(Layer::Features));
        let seed = frame.map_or(settings.seed, |frame| hash(settings.seed, frame.into()));
        Settings { shard: self.shard.unwrap_or(Shard::WHOLE), frame, seed, ..settings }
    }

    pub fn delivery(&self) -> Result<Delivery> {
        let stem = self.source.name();
        let suffix = self
            .shard
            .map_or(String::new(), |shard| format!("-{}-of-{}", shard.index, shard.count));
        let default = if self.resume {
            let mut name = stem.as_os_str().to_owned();
            name.push(suffix);
            PathBuf::from(name).with_added_extension("exr")
        } else {
            unused_name(stem, &suffix, "exr")
        };
        let paths = if self.outputs.is_empty() { vec![default] } else { self.outputs.clone() };
        let delivery = self.delivery_to(paths)?;
        let delivery = self.source.frame.map(|frame| delivery.of_frame(frame)).unwrap_or(delivery);
        delivery.check(&Vec::from_iter(self.reference.iter().chain([&self.source.scene])))?;
        Ok(delivery)
    }

    /// The same for the frame that a window has gone on to.
    #[cfg(feature = "window")]
    pub fn delivery_at(&self, first: &Delivery, frame: Option<u32>) -> Delivery {
        let Some(frame) = frame.filter(|_| self.source.frame.is_some() && !self.outputs.is_empty())
        else {
            return first.clone();
        };
        Delivery { paths: pictures(&self.outputs), companions: self.companions(), ..first.clone() }
            .of_frame(frame)
    }

    /// The files of each frame, with `#` in their names.
    pub fn sequence_delivery(&self) -> Result<Delivery> {
        let stills = self.outputs.iter().filter(|path| ReelFormat::of(path).is_none());
        let paths = Vec::from_iter(stills.cloned());
        let has_reel = !self.reels().is_empty();
        if let Some(path) = paths
            .iter()
            .chain(&self.false_color)
            .chain(&self.heat_map)
            .find(|path| numbered(path, 0).is_none())
        {
            let cause = "a sequence needs a # in this name for each frame's number, as in frame-####.exr; an animated picture is a .gif, .apng or .webp";
            return Err(Error::in_file(path, cause));
        }
        let faults = [
            (
                self.outputs.is_empty(),
                "a sequence needs an output with a # in its name, such as -o frame-####.exr",
            ),
            (self.source.frame.is_some(), "an animated picture takes --frames, and not --frame"),
            (self.reference.is_some(), "--reference is for the window, and a sequence has none"),
            (
                self.resume && paths.is_empty(),
                "--resume needs the frames' own files; add -o frame-####.exr",
            ),
            (
                has_reel && (self.share.is_some() || self.shard.is_some()),
                "an animated picture needs whole frames, and all of them; make it afterwards, with --resume",
            ),
        ];
        if let Some((_, cause)) = faults.iter().find(|(is_faulty, _)| *is_faulty) {
            return Err(Error::new(cause));
        }
        self.delivery_to(paths)
    }

    fn companions(&self) -> Vec<(Companion, PathBuf)> {
        let solutions = self
            .outputs
            .iter()
            .filter(|path| is_ply(path))
            .map(|path| (Companion::Solution, Some(path)));
        let maps = [
            (Companion::FalseColor, self.false_color.as_ref()),
            (Companion::HeatMap, self.heat_map.as_ref()),
        ];
        solutions.chain(maps).filter_map(|(kind, path)| Some((kind, path?.clone()))).collect()
    }

    fn delivery_to(&self, paths: Vec<PathBuf>) -> Result<Delivery> {
        Ok(Delivery {
            paths: pictures(&paths),
            companions: self.companions(),
            aov: None,
            half: self.half,
            denoiser: self.denoise.then(Denoiser::load).transpose()?.map(Arc::new),
        })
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
        let mut render = self.open(scene, settings, delivery, self.resume, console)?;
        for warning in scene.warnings_under(&render.settings) {
            console.warning(&warning);
            render.warnings.push(warning);
        }
        expose(&mut render, console)?;
        Ok(render)
    }

    /// The same, with the exposure of `settings`.
    pub fn open(
        &self,
        scene: &Scene,
        settings: Settings,
        delivery: &Delivery,
        resumes: bool,
        console: &Console,
    ) -> Result<Render> {
        if let Some(path) = self.outputs.iter().find(|path| is_ply(path))
            && settings.integrator != Integrator::Radiosity
        {
            return Err(Error::in_file(path, NO_SOLUTION));
        }
        let mut render = Render::new(scene, settings)?;
        if resumes {
            let checkpoint = delivery
                .checkpoint_path()
                .ok_or_else(|| Error::new("--resume needs an .exr among the outputs"))?;
            if checkpoint.exists() {
                render.resume_file(checkpoint)?;
                if self.denoise && render.is_splatted {
                    console.warning("the checkpoint's pixels share samples, which leaves the denoised picture grainy until the new samples outnumber them");
                }
            }
        }
        console.warnings(checkpoint_warnings(&render, delivery));
        Ok(render)
    }
}

fn pictures(outputs: &[PathBuf]) -> Vec<PathBuf> {
    outputs.iter().filter(|path| !is_ply(path)).cloned().collect()
}
