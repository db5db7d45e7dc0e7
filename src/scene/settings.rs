//! How a scene is to be rendered.

use std::time::Duration;

use super::brightness::Brightness;
use super::classical::{Classical, Supersampling};
use super::exr_layer::Layer;
use super::radiosity_settings::RadiositySettings;
use super::raster_settings::RasterSettings;
use super::shard::Shard;
use super::technique::{Technique, Techniques};
use crate::accelerator::Accelerator;
use crate::error::{Error, Named, Result};
use crate::geometry::TextureFilter;
use crate::limits;
use crate::math::Rgb;
use crate::picture::{Tone, ToneCurve};
use crate::sampling::{Filter, Footprint, Profile, Sampler};

/// How to render or measure. Start from [`Scene::settings`](crate::Scene::settings) and change fields.
///
/// Of the stop rules `spp`, `time` and `target_error`, the first that is met wins. With none, a
/// render goes on until it is cancelled.
///
/// ```
/// let mut settings = lucerna::Settings::default();
/// settings.size = [320, 240];
/// settings.target_error = Some(0.02);
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Width and height in pixels.
    pub size: [u32; 2],
    /// The pixel filter.
    pub filter: Filter,
    /// Renders with different seeds are independent.
    pub seed: u64,
    /// `None` uses every core.
    pub threads: Option<usize>,
    /// The algorithm.
    pub integrator: Integrator,
    /// How direct light is found.
    pub strategy: Strategy,
    /// The source of random numbers.
    pub sampler: Sampler,
    /// 0 shows emitters only and 1 direct light. With `None`, roulette ends the paths.
    pub max_bounces: Option<u32>,
    /// Whether to learn while rendering. Without it, a seed and `spp` fix every bit of the result.
    pub guiding: bool,
    /// Stops at this many samples per pixel, on average.
    pub spp: Option<u32>,
    /// Stops after rendering for this long.
    pub time: Option<Duration>,
    /// Stops when [`Progress::relative_error`](crate::Progress::relative_error) is this low.
    pub target_error: Option<f64>,
    /// In stops, for PNG files and for the relative error, which discounts what is too dark to see.
    pub exposure: f32,
    /// For PNG files.
    pub tone: ToneCurve,

    pub(crate) filter_radius: Option<f32>,
    pub(crate) filter_sigma: Option<f32>,
    /// `None` leaves it to the integrator.
    pub(crate) texture_filter: Option<TextureFilter>,
    pub(crate) disabled: Vec<Technique>,
    pub(crate) layers: Vec<Layer>,
    pub(crate) shard: Shard,
    /// Left, top, width and height of the part to render.
    pub(crate) crop: Option<[u32; 4]>,
    /// The camera does not see the sky, and alpha is zero there.
    pub(crate) transparent: bool,
    /// The most that one sample may carry. This biases the picture.
    pub(crate) clamp: Option<f32>,
    /// What `clamp` limits, and a factor on the limit.
    pub(crate) clamped: (Brightness, f32),
    /// Whether the program is to choose `exposure`.
    pub(crate) auto_exposure: bool,
    pub(crate) classical: Classical,
    pub(crate) raster: RasterSettings,
    pub(crate) radiosity: RadiositySettings,
    /// `None` for the BVH, without a count of its steps.
    pub(crate) accelerator: Option<Accelerator>,
    /// A picture that is only glanced at has no time for paths from the lights.
    pub(crate) is_draft: bool,
    /// `None` for the rest pose.
    pub(crate) frame: Option<u32>,
    pub(crate) fps: f64,
    /// The share of a frame for which the shutter is open.
    pub(crate) shutter: f64,
}

/// In frames.
pub(crate) const LONGEST_SHUTTER: f32 = 1e6;

impl Default for Settings {
    fn default() -> Self {
        Self {
            size: [800, 600],
            filter: Filter::default(),
            seed: 0,
            threads: None,
            integrator: Integrator::default(),
            strategy: Strategy::default(),
            sampler: Sampler::default(),
            max_bounces: None,
            guiding: true,
            spp: None,
            time: None,
            target_error: None,
            exposure: 0.0,
            tone: ToneCurve::default(),
            filter_radius: None,
            filter_sigma: None,
            texture_filter: None,
            disabled: Vec::new(),
            layers: Vec::new(),
            shard: Shard::WHOLE,
            crop: None,
            transparent: false,
            clamp: None,
            clamped: (Brightness::Peak, 1.0),
            auto_exposure: false,
            classical: Classical::default(),
            raster: RasterSettings::default(),
            radiosity: RadiositySettings::default(),
            accelerator: None,
            is_draft: false,
            frame: None,
            fps: 24.0,
            shutter: 0.0,
        }
    }
}

/// The algorithm that finds a ray's light.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Integrator {
    /// Solves the rendering equation without bias.
    #[default]
    Path,
    /// Direct light, mirrors and refraction only.
    Whitted,
    /// Progressive photon mapping. It is biased, by less the longer it runs, and finds all caustics.
    Photon,
    /// The light on matte patches, solved once for all views. Other materials count by their albedo.
    Radiosity,
    /// Rasterisation, with shadow maps and environment maps. It has no probes.
    Raster,
}

impl Integrator {
    /// Whether the rasteriser draws its pictures.
    pub(crate) fn is_rasterised(self) -> bool {
        matches!(self, Self::Radiosity | Self::Raster)
    }
}

impl Named for Integrator {
    const NAMES: &'static [(&'static str, Self)] = &[
        ("path", Self::Path),
        ("whitted", Self::Whitted),
        ("photon", Self::Photon),
        ("radiosity", Self::Radiosity),
        ("raster", Self::Raster),
    ];
}

/// How the path tracer finds direct light.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// Both ways, combined by multiple importance sampling.
    #[default]
    Mis,
    /// By sampling the lights.
    Light,
    /// By scattered rays that happen to hit them.
    Brdf,
}

impl Named for Strategy {
    const NAMES: &'static [(&'static str, Self)] =
        &[("mis", Self::Mis), ("light", Self::Light), ("brdf", Self::Brdf)];
}

impl Settings {
    /// When the shutter opens, in seconds; `None` for the rest pose, which has no blur.
    pub(crate) fn moment(&self) -> Option<f64> {
        let frame = self.frame.or((self.shutter > 0.0).then_some(0))?;
        Some(f64::from(frame) / self.fps)
    }

    /// A draft has none.
    pub(crate) fn has_layer(&self, layer: Layer) -> bool {
        !self.is_draft && self.layers.iter().any(|&it| it == layer || it == Layer::All)
    }

    /// Those that were asked for, and that an integrator can give.
    pub(crate) fn layers_of(&self, integrator: Integrator) -> Vec<Layer> {
        let gives = |layer: &Layer| match layer {
            Layer::Light | Layer::LightGroups => integrator == Integrator::Path,
            Layer::Cryptomatte => !integrator.is_rasterised(),
            Layer::Position | Layer::Motion | Layer::Features => true,
            Layer::All => false,
        };
        Layer::NAMES
            .iter()
            .map(|(_, layer)| *layer)
            .filter(|&it| self.has_layer(it))
            .filter(gives)
            .collect()
    }

    pub(crate) fn has_stop_rule(&self) -> bool {
        self.spp.is_some() || self.time.is_some() || self.target_error.is_some()
    }

    pub(crate) fn techniques(&self) -> Techniques {
        let learns = self.guiding && self.integrator == Integrator::Path;
        let mut techniques = Techniques::default();
        for &(_, technique) in Technique::NAMES {
            let is_possible =
                learns || matches!(technique, Technique::LightTree | Technique::Sharing);
            if is_possible && !self.disabled.contains(&technique) {
                techniques.insert(technique);
            }
        }
        techniques
    }

    /// Where none is asked for. A filter blurs, so the path tracer's picture has none.
    pub(crate) fn usual_texture_filter(&self) -> TextureFilter {
        match self.integrator {
            _ if self.is_draft => TextureFilter::Trilinear,
            Integrator::Whitted | Integrator::Radiosity | Integrator::Raster => TextureFilter::Ewa,
            _ => TextureFilter::Unfiltered,
        }
    }

    pub(crate) fn profile(&self) -> Profile {
        Profile::new(self.filter, self.filter_radius, self.filter_sigma)
    }

    /// `None` if each pixel keeps its samples to itself.
    pub(crate) fn footprint(&self) -> Option<Footprint> {
        let has_own_grid = self.integrator.is_rasterised()
            || self.integrator == Integrator::Whitted
                && self.classical.supersampling != Supersampling::Filter;
        if has_own_grid || !self.techniques().has(Technique::Sharing) {
            return None;
        }
        Footprint::of(&self.profile())
    }

    /// A sample's radiance, within the clamp if there is one.
    pub(crate) fn clamped(&self, radiance: Rgb) -> Rgb {
        radiance * self.clamp_factor(radiance)
    }

    pub(crate) fn clamp_factor(&self, radiance: Rgb) -> f32 {
        let (Some(most), (measure, factor)) = (self.clamp, self.clamped) else { return 1.0 };
        let most = (most * factor).clamp(f32::MIN_POSITIVE, f32::MAX);
        most / measure.of(radiance).max(most)
    }

    pub(crate) fn display(&self) -> Tone {
        Tone::new(self.tone, self.exposure)
    }

    /// Left, top, width and height of the pixels to render.
    pub(crate) fn region(&self) -> [u32; 4] {
        self.crop.unwrap_or([0, 0, self.size[0], self.size[1]])
    }

    pub(crate) fn check(&self) -> Result<()> {
        let [width, height] = self.size.map(u64::from);
        let [left, top, across, down] = self.region().map(u64::from);
        limits::RENDER_PIXELS.check_area(width, height)?;
        limits::SAMPLES.check(self.spp.unwrap_or(1).into())?;
        limits::THREADS.check(self.threads.unwrap_or(1) as u64)?;
        let faults = [
            (self.spp == Some(0), "zero samples make no picture; `spp` must be at least 1"),
            (self.time == Some(Duration::ZERO), "`time` must be above zero"),
            (
                self.target_error.is_some_and(|error| error.is_nan() || error <= 0.0),
                "`target_error` must be above zero",
            ),
            (self.threads == Some(0), "`threads` must be at least 1"),
            (
                self.clamp.is_some_and(|most| most.is_nan() || most <= 0.0),
                "`clamp` must be above zero",
            ),
            (
                self.exposure.is_nan() || self.exposure.abs() > 100.0,
                "`exposure` must be within 100 stops",
            ),
            (
                across == 0 || down == 0 || left + across > width || top + down > height,
                "`crop` must be a rectangle within the picture",
            ),
        ];
        faults
            .iter()
            .find(|(faulty, _)| *faulty)
            .map_or(Ok(()), |(_, cause)| Err(Error::new(cause)))
    }
}
