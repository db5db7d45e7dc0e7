//! The options that several commands share.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use clap::builder::{OsStringValueParser, PossibleValuesParser, TypedValueParser};

use super::{Console, frames, scenes};
use crate::accelerator::Accelerator;
use crate::animation::Skinning;
use crate::error::{Error, Named, Result};
use crate::geometry::TextureFilter;
use crate::import::{Casting, LoadOptions, Loader, Surroundings, Up};
use crate::limits;
use crate::picture::ToneCurve;
use crate::sampling::{Filter, Sampler};
use crate::scene::{
    Antialiasing, FormFactors, Integrator, RadiositySettings, RasterSettings, Scene, Settings,
    Shading, Strategy, Technique, Visibility, parse_duration, parse_size,
};

pub(super) fn one_of<T: Named + Send + Sync>() -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(T::NAMES.iter().map(|(name, _)| *name))
        .try_map(|word| T::named("value", &word))
}

/// Numbers with commas or spaces between them.
pub(super) fn numbers<T: std::str::FromStr, const COUNT: usize>(
    text: &str,
) -> Result<[T; COUNT], String> {
    let words = text.split([',', ' ']).filter(|word| !word.is_empty());
    let numbers: Option<Vec<T>> = words.map(|word| word.parse().ok()).collect();
    numbers
        .and_then(|numbers| numbers.try_into().ok())
        .ok_or_else(|| format!("give {COUNT} numbers with commas between them"))
}

fn definition(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=')
        .map(|(name, value)| (name.into(), value.into()))
        .ok_or("a definition is NAME=VALUE")
}

/// Which scene, and how it is read.
#[derive(Args, Clone)]
pub(super) struct Source {
    /// A .toml, .obj, .ply, .stl, .bpt, .gltf, .glb, .bvh, .vdb, .ies, .ldt, .xml (Mitsuba) or .pbrt file, or a built-in scene's name
    #[arg(default_value = scenes::DEFAULT)]
    pub scene: PathBuf,
    /// Set $NAME in a Mitsuba scene
    #[arg(short = 'D', long = "define", value_name = "NAME=VALUE", value_parser = definition)]
    defines: Vec<(String, String)>,
    /// Replace the scene's sky: studio, uniform, or a latitude-longitude image
    #[arg(long, value_name = "studio|uniform|FILE", value_parser = OsStringValueParser::new().map(|word| Surroundings::named(&word)))]
    sky: Option<Surroundings>,
    /// Leave a model that has no light in the dark
    #[arg(long)]
    no_default_sky: bool,
    /// The model's up axis
    #[arg(long, default_value = "y", value_parser = one_of::<Up>(), ignore_case = true)]
    up: Up,
    /// One of a glTF or Mitsuba scene's cameras, by name or by number from 0; `info` lists them
    #[arg(long, value_name = "NAME")]
    camera: Option<String>,
    /// One of a glTF model's material variants, likewise
    #[arg(long, value_name = "NAME")]
    variant: Option<String>,
    /// The scene at N / F seconds [default: its rest pose]
    #[arg(long, help_heading = "Animation", value_name = "N")]
    pub frame: Option<u32>,
    /// Frames per second [default: 24]
    #[arg(long, help_heading = "Animation", value_name = "F", value_parser = frames::rate)]
    fps: Option<f64>,
    /// The share of a frame for which the shutter stays open, such as 0.5 [default: the scene's, or 0]
    #[arg(long, help_heading = "Animation", value_name = "S", value_parser = frames::shutter)]
    shutter: Option<f64>,
    /// One of a glTF model's animations, by name or by number from 0; `info` lists them
    #[arg(long, help_heading = "Animation", value_name = "NAME")]
    clip: Option<String>,
    /// Drive a glTF model's skin by a motion capture whose joints have the same names
    #[arg(long, help_heading = "Animation", value_name = "FILE.bvh", conflicts_with = "clip")]
    capture: Option<PathBuf>,
    /// How a skin blends its joints
    #[arg(long, help_heading = "Animation", default_value = "linear", value_parser = one_of::<Skinning>(), ignore_case = true)]
    skinning: Skinning,
}

impl Source {
    pub fn options(&self) -> LoadOptions {
        LoadOptions {
            sky: self.sky.clone(),
            default_sky: (!self.no_default_sky).then_some(Surroundings::Uniform),
            up: self.up,
            camera: self.camera.clone(),
            variant: self.variant.clone(),
            frame: self.frame,
            fps: self.fps,
            shutter: self.shutter,
            casting: Casting {
                clip: self.clip.clone(),
                capture: self.capture.clone(),
                skinning: self.skinning,
            },
            defines: self.defines.clone(),
            ..LoadOptions::default()
        }
    }

    /// Loads the scene and prints its warnings.
    pub fn load_with(&self, loader: &Loader, console: &Console) -> Result<Scene> {
        let scene = loader.scene(&self.scene)?.build_for_good()?;
        console.warnings(scene.warnings());
        Ok(scene)
    }

    pub fn load(&self, console: &Console) -> Result<Scene> {
        self.load_with(&Loader::new(self.options()), console)
    }

    pub fn name(&self) -> &Path {
        Path::new(self.scene.file_stem().unwrap_or("scene".as_ref()))
    }
}

/// How light is estimated.
#[derive(Args, Clone)]
#[command(next_help_heading = "Light transport")]
pub(super) struct Transport {
    /// The algorithm [default: path]
    #[arg(long, value_parser = one_of::<Integrator>(), ignore_case = true)]
    integrator: Option<Integrator>,
    /// What finds a ray's hits; given, it also counts the steps per ray [default: bvh]
    #[arg(long, value_parser = one_of::<Accelerator>(), ignore_case = true)]
    accelerator: Option<Accelerator>,
    /// How a radiosity patch finds those that it shines on [default: rays]
    #[arg(long, value_parser = one_of::<FormFactors>(), ignore_case = true)]
    form_factors: Option<FormFactors>,
    /// How direct light is found [default: mis]
    #[arg(long, value_parser = one_of::<Strategy>(), ignore_case = true)]
    strategy: Option<Strategy>,
    /// Owen-scrambled Sobol points, or independent PCG numbers [default: sobol]
    #[arg(long, value_parser = one_of::<Sampler>(), ignore_case = true)]
    sampler: Option<Sampler>,
    /// 0 shows emitters only, 1 direct light [default: no limit]
    #[arg(long, value_name = "N")]
    pub max_bounces: Option<u32>,
    /// Learn while rendering; with off, a seed and --spp fix every bit [default: on]
    #[arg(long, value_parser = ["on", "off"], ignore_case = true)]
    guiding: Option<String>,
    /// Switch techniques off, to see what they are worth
    #[arg(long, value_name = "TECHNIQUES", value_delimiter = ',', value_parser = one_of::<Technique>(), ignore_case = true)]
    disable: Vec<Technique>,
    /// Runs with different seeds are independent [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// How many threads work [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=limits::THREADS.most))]
    threads: Option<u64>,
}

impl Transport {
    /// Makes loading and saving keep to `--threads` too.
    pub fn limit_threads(&self) -> Result<()> {
        let Some(count) = self.threads else { return Ok(()) };
        rayon::ThreadPoolBuilder::new()
            .num_threads(count as usize)
            .build_global()
            .map_err(|error| Error::new(format!("cannot start the threads: {error}")))
    }

    pub fn applied_to(&self, scene: Settings) -> Settings {
        Settings {
            integrator: self.integrator.unwrap_or(scene.integrator),
            accelerator: self.accelerator.or(scene.accelerator),
            radiosity: RadiositySettings {
                form_factors: self.form_factors.unwrap_or(scene.radiosity.form_factors),
                ..scene.radiosity
            },
            strategy: self.strategy.unwrap_or(scene.strategy),
            sampler: self.sampler.unwrap_or(scene.sampler),
            max_bounces: self.max_bounces.or(scene.max_bounces),
            guiding: is_on(&self.guiding).unwrap_or(scene.guiding),
            disabled: [&scene.disabled[..], &self.disable].concat(),
            seed: self.seed.unwrap_or(scene.seed),
            threads: self.threads.map(|count| count as usize).or(scene.threads),
            ..scene
        }
    }
}

/// When a render ends.
#[derive(Args, Clone)]
#[command(next_help_heading = "Stop rules (the first that is met wins)")]
pub(super) struct StopRules {
    /// Samples per pixel [default: 256 headless, no limit in the window]
    #[arg(long, value_name = "N")]
    spp: Option<u32>,
    /// Time spent rendering, such as 90, 90s, 1.5m or 2h
    #[arg(long, value_name = "SECONDS", value_parser = parse_duration)]
    time: Option<Duration>,
    /// Relative error, such as 0.02
    #[arg(long, value_name = "E")]
    target_error: Option<f64>,
}

impl StopRules {
    /// Any of them replaces all of the scene's own.
    pub fn applied_to(&self, scene: Settings) -> Settings {
        let own = Settings {
            spp: self.spp,
            time: self.time,
            target_error: self.target_error,
            ..scene.clone()
        };
        if own.has_stop_rule() { own } else { scene }
    }
}

/// What the picture is like.
#[derive(Args, Clone)]
#[command(next_help_heading = "Picture")]
pub(super) struct Picture {
    /// Width and height in pixels
    #[arg(long, value_name = "WxH", value_parser = parse_size)]
    size: Option<[u32; 2]>,
    /// The pixel filter [default: gaussian]
    #[arg(long, value_parser = one_of::<Filter>(), ignore_case = true)]
    filter: Option<Filter>,
    /// How textures are averaged over a ray's footprint [default: unfiltered, and ewa for whitted, radiosity and raster]
    #[arg(long, value_name = "FILTER", value_parser = one_of::<TextureFilter>(), ignore_case = true)]
    texture_filter: Option<TextureFilter>,
    /// Render only this rectangle, which becomes the EXR's data window
    #[arg(long, value_name = "X,Y,W,H", value_parser = numbers::<u32, 4>)]
    crop: Option<[u32; 4]>,
    /// Hide the sky from the camera, with premultiplied alpha
    #[arg(long)]
    pub transparent: bool,
    /// Limit each sample's radiance. This biases the picture, and the header says so
    #[arg(long, value_name = "RADIANCE")]
    clamp: Option<f32>,
    #[command(flatten)]
    look: Look,
    #[command(flatten)]
    raster: Raster,
}

impl Picture {
    pub fn applied_to(&self, scene: Settings) -> Settings {
        let scene = self.raster.applied_to(scene);
        self.look.applied_to(Settings {
            size: self.size.unwrap_or(scene.size),
            filter: self.filter.unwrap_or(scene.filter),
            filter_radius: scene.filter_radius.filter(|_| self.filter.is_none()),
            filter_sigma: scene.filter_sigma.filter(|_| self.filter.is_none()),
            texture_filter: self.texture_filter.or(scene.texture_filter),
            // The scene's crop is in the pixels of the scene's size.
            crop: self
                .crop
                .or(scene.crop.filter(|_| self.size.is_none_or(|size| size == scene.size))),
            transparent: self.transparent || scene.transparent,
            clamp: self.clamp.or(scene.clamp),
            clamped: if self.clamp.is_some() { Settings::default().clamped } else { scene.clamped },
            ..scene
        })
    }
}

/// How radiance becomes the colours of a screen.
#[derive(Args, Clone)]
pub(super) struct Look {
    /// Brighten the window and PNG files by this many stops, and judge the relative error so
    /// [default: 0, or metered where the lights are in physical units]
    #[arg(long, value_name = "STOPS", allow_negative_numbers = true)]
    exposure: Option<f32>,
    /// The tone curve of the window and PNG files [default: srgb]
    #[arg(long, value_parser = one_of::<ToneCurve>(), ignore_case = true)]
    tone: Option<ToneCurve>,
}

impl Look {
    pub fn applied_to(&self, scene: Settings) -> Settings {
        Settings {
            exposure: self.exposure.unwrap_or(scene.exposure),
            auto_exposure: scene.auto_exposure && self.exposure.is_none(),
            tone: self.tone.unwrap_or(scene.tone),
            ..scene
        }
    }
}

/// How the rasteriser draws.
#[derive(Args, Clone)]
#[command(next_help_heading = "Rasteriser")]
struct Raster {
    /// How the nearest surface is found [default: z-buffer]
    #[arg(long, value_parser = one_of::<Visibility>(), ignore_case = true)]
    visibility: Option<Visibility>,
    /// Where a triangle is lit; for whitted too [default: phong]
    #[arg(long, value_parser = one_of::<Shading>(), ignore_case = true)]
    shading: Option<Shading>,
    /// Within one frame [default: none]
    #[arg(long, value_parser = one_of::<Antialiasing>(), ignore_case = true)]
    antialiasing: Option<Antialiasing>,
    /// Shadow maps [default: on]
    #[arg(long, value_parser = ["on", "off"], ignore_case = true)]
    shadows: Option<String>,
    /// Draw the triangles' edges
    #[arg(long)]
    wireframe: bool,
}

impl Raster {
    fn applied_to(&self, mut scene: Settings) -> Settings {
        scene.classical.shading = self.shading.unwrap_or(scene.classical.shading);
        scene.raster = RasterSettings {
            visibility: self.visibility.unwrap_or(scene.raster.visibility),
            antialiasing: self.antialiasing.unwrap_or(scene.raster.antialiasing),
            has_shadows: is_on(&self.shadows).unwrap_or(scene.raster.has_shadows),
            is_wireframe: self.wireframe || scene.raster.is_wireframe,
            ..scene.raster
        };
        scene
    }
}

fn is_on(switch: &Option<String>) -> Option<bool> {
    switch.as_ref().map(|word| word.eq_ignore_ascii_case("on"))
}
