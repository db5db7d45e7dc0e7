//! What an EXR's header says of the render that it holds.
//!
//! Released files must keep opening: a new setting is recorded only where it differs from what
//! earlier releases did, and the spelling of those here never changes.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use super::Render;
use super::camera_text::{describe_camera, parse_camera};
use super::settings_text::describe;
use crate::error::{Error, Named, Place, Result};
use crate::film::LayerSet;
use crate::geometry::TextureFilter;
use crate::limits;
use crate::math::Vector;
use crate::picture::exr::{self, Windows};
use crate::picture::{SHARING, ToneCurve, sharing};
use crate::scene::{Camera, Integrator, Revision, Settings, Shard, World};

const VERSION: u32 = 1;

/// The setting that holds the digest of what no file holds.
pub(super) const CODE: &str = "part of the scene that is made in code";

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Record {
    pub windows: Windows,
    pub sources: Vec<Source>,
    pub layers: LayerSet,
    /// The entries that Cryptomatte asks for.
    cryptomatte: Arc<BTreeMap<String, String>>,
    pub revision: Revision,
    /// Over how many pixels a sample's noise is spread, at most.
    pub sharing: f32,
    /// Whether any sample went to all pixels under the filter.
    pub is_splatted: bool,
    /// Why the radiosity solution behind some of its samples is not to be trusted.
    pub shortfall: Option<String>,
    /// Everything that changes the image, by name.
    pub(super) settings: BTreeMap<String, String>,
    /// The names and digests of the scene file and, in order of name, the files that it uses.
    pub(super) files: Vec<(String, String)>,
    /// The tone curve and exposure of its PNG files, which change no sample.
    look: (ToneCurve, f32),
}

/// One share of the samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Source {
    pub seed: u64,
    pub shard: Shard,
    /// Left, top, width and height of the pixels that it is for.
    pub region: [u32; 4],
}

impl Source {
    /// Whether the two give the same samples to any pixel that both are for.
    pub fn repeats(&self, other: &Self) -> bool {
        let (ours, theirs) = (self.shard, other.shard);
        self.seed == other.seed && (ours.count != theirs.count || ours.index == theirs.index)
    }
}

/// What shapes a scene beside its files.
fn describe_scene(world: &World) -> BTreeMap<String, String> {
    let notes = &world.notes;
    let mut described = BTreeMap::from([("default sky".into(), notes.default_sky.to_string())]);
    described.extend(notes.choices.iter().map(|(name, value)| ((*name).into(), value.clone())));
    if world.origin != Vector::ZERO {
        described.insert("origin".into(), format!("{:?}", world.origin.to_array()));
    }
    if let Some(digest) = notes.code_digest {
        described.insert(CODE.into(), format!("{digest:016x}"));
    }
    // By custom `$spp` is the number of samples, which may be raised on resuming.
    for (name, value) in notes.definitions.iter().filter(|(name, _)| name != "spp") {
        described.insert(format!("definition of ${name}"), value.clone());
    }
    described
}

impl Record {
    /// The attribute that lists the seed and the shard of each source.
    pub const SEEDS: &str = "lucerna.seeds";

    /// The attribute that says `none`, or `biased:` and why.
    pub const BIAS: &str = "lucerna.bias";

    pub fn of(render: &Render) -> Self {
        let settings = &render.settings;
        let [left, top, width, height] = settings.region();
        let name =
            |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let inputs = render.scene.0.notes.inputs.iter();
        let mut files: Vec<_> =
            inputs.map(|input| (name(&input.path), format!("{:016x}", input.digest))).collect();
        files.get_mut(1..).unwrap_or_default().sort();
        let mut described = describe(settings);
        described.insert("camera".into(), describe_camera(&render.camera));
        described.extend(describe_scene(&render.scene.0));
        Self {
            windows: Windows {
                display: settings.size.map(|side| side as usize),
                offset: [left as i32, top as i32],
                data: [width as usize, height as usize],
            },
            sources: vec![Source {
                seed: settings.seed,
                shard: settings.shard,
                region: settings.region(),
            }],
            layers: render.film.layers.clone(),
            cryptomatte: render.compositing.attributes.clone(),
            revision: render.revision.clone(),
            sharing: render.sharing(),
            is_splatted: render.is_splatted,
            shortfall: render.shortfall().map(String::from).or(render.inherited_shortfall.clone()),
            settings: described,
            look: (settings.tone, render.film.exposure()),
            files,
        }
    }

    /// `None` if its text is damaged.
    pub(super) fn camera(&self) -> Option<Camera> {
        parse_camera(self.settings.get("camera")?)
    }

    pub fn setting(&self, name: &str) -> Option<&str> {
        self.settings.get(name).map(String::as_str)
    }

    /// Of the render in an EXR file, from its header alone.
    pub fn in_file(path: &Path) -> Result<Self> {
        let windows = Windows { display: [0; 2], offset: [0; 2], data: [0; 2] };
        Self::read(windows, &exr::attributes(path)?)
            .map_err(|error| error.or_at(&Place::file(path)))
    }

    /// Becomes that of the whole picture.
    pub(super) fn uncrop(&mut self) {
        self.windows = Windows { offset: [0; 2], data: self.windows.display, ..self.windows };
        self.settings.remove("crop");
    }

    pub fn look(&self) -> Settings {
        Settings { tone: self.look.0, exposure: self.look.1, ..Settings::default() }
    }

    pub fn bias(&self) -> String {
        let method =
            match self.setting("integrator").and_then(|name| Integrator::named("", name).ok()) {
                Some(Integrator::Whitted) => Some("whitted ray tracing, without indirect light"),
                Some(Integrator::Photon) => Some("progressive photon mapping"),
                Some(Integrator::Radiosity) => Some("radiosity, on matte patches"),
                Some(Integrator::Raster) => Some("rasterisation, without indirect light"),
                Some(Integrator::Path) | None => None,
            };
        let causes = [
            method.map(String::from),
            self.shortfall.clone(),
            (self
                .setting("texture filter")
                .filter(|&name| name != TextureFilter::Unfiltered.name()))
            .map(|name| format!("textures filtered by {name}")),
            self.setting("clamp").map(|most| format!("samples clamped to {most}")),
        ];
        let causes = Vec::from_iter(causes.into_iter().flatten());
        if causes.is_empty() { "none".into() } else { format!("biased: {}", causes.join("; ")) }
    }

    /// Its scene and its settings, as one text.
    pub fn request(&self) -> String {
        serde_json::json!([self.files, self.settings]).to_string()
    }

    pub(super) fn attributes(&self, spp: f64, half: bool) -> BTreeMap<String, String> {
        let json = |value: serde_json::Value| value.to_string();
        let sources: Vec<_> = self
            .sources
            .iter()
            .map(|Source { seed, shard, .. }| format!("{seed}:{}/{}", shard.index, shard.count))
            .collect();
        let attributes = [
            ("lucerna.version", VERSION.to_string()),
            ("lucerna.transport", self.revision.number.to_string()),
            ("lucerna.corrections", json(serde_json::json!(self.revision.corrections))),
            ("lucerna.samples", spp.to_string()),
            (SHARING, self.sharing.to_string()),
            ("lucerna.splatted", self.is_splatted.to_string()),
            (Self::SEEDS, sources.join(" ")),
            ("lucerna.settings", json(serde_json::json!(self.settings))),
            ("lucerna.fingerprint", json(serde_json::json!(self.files))),
            (Self::BIAS, self.bias()),
            ("lucerna.look", format!("{} {}", self.look.0.name(), self.look.1)),
            ("lucerna.precision", if half { "half" } else { "float" }.into()),
            ("lucerna.release", env!("CARGO_PKG_VERSION").into()),
        ];
        let regions = Vec::from_iter(self.sources.iter().map(|source| source.region));
        let is_stitched = regions.iter().any(|region| *region != self.windows.region());
        let optional = [
            self.shortfall.clone().map(|shortfall| ("lucerna.shortfall", shortfall)),
            is_stitched.then(|| ("lucerna.crops", json(serde_json::json!(regions)))),
            (!self.layers.is_empty())
                .then(|| ("lucerna.layers", json(serde_json::json!(self.layers)))),
        ];
        let all = attributes.into_iter().chain(optional.into_iter().flatten());
        all.map(|(name, value)| (name.into(), value))
            .chain(BTreeMap::clone(&self.cryptomatte))
            .collect()
    }

    pub(super) fn read(windows: Windows, attributes: &BTreeMap<String, String>) -> Result<Self> {
        let text = |name: &str| attributes.get(&format!("lucerna.{name}")).map(String::as_str);
        match text("version").map(str::parse::<u32>) {
            None => {
                return Err(Error::new(
                    "Lucerna did not write this image, so it holds no samples to go on from",
                ));
            }
            Some(Ok(..=VERSION)) => {}
            Some(_) => {
                return Err(Error::new(format!(
                    "its format is newer than version {VERSION}; upgrade Lucerna"
                )));
            }
        }
        if text("precision") == Some("half") {
            return Err(Error::new(
                "it is a half-float image for delivery, and holds no samples to go on from",
            ));
        }
        let source = |(word, region): (&str, [u32; 4])| {
            let (seed, shard) = word.split_once(':')?;
            Some(Source { seed: seed.parse().ok()?, shard: Shard::parse(shard).ok()?, region })
        };
        let parsed = || {
            let settings = serde_json::from_str(text("settings")?).ok()?;
            let files = serde_json::from_str(text("fingerprint")?).ok()?;
            let (curve, stops) = text("look")?.split_once(' ')?;
            let revision = Revision {
                number: text("transport").map_or(Ok(Revision::FIRST), str::parse).ok()?,
                corrections: serde_json::from_str(text("corrections").unwrap_or("[]")).ok()?,
            };
            let regions: Vec<_> = serde_json::from_str(text("crops").unwrap_or("[]")).ok()?;
            let regions = regions.into_iter().chain(std::iter::repeat(windows.region()));
            let layers: LayerSet =
                text("layers").map_or(Ok(LayerSet::default()), serde_json::from_str).ok()?;
            limits::LIGHT_GROUPS.check(layers.light_groups.len() as u64).ok()?;
            let cryptomatte =
                attributes.iter().filter(|(name, _)| name.starts_with("cryptomatte/"));
            Some(Self {
                layers,
                cryptomatte: Arc::new(
                    cryptomatte.map(|(name, it)| (name.clone(), it.clone())).collect(),
                ),
                revision,
                sharing: sharing(attributes),
                is_splatted: text("splatted") == Some("true"),
                shortfall: text("shortfall").map(String::from),
                look: (ToneCurve::named("curve", curve).ok()?, stops.parse().ok()?),
                windows,
                sources: text("seeds")?
                    .split(' ')
                    .zip(regions)
                    .map(source)
                    .collect::<Option<_>>()?,
                settings,
                files,
            })
        };
        parsed().ok_or_else(|| Error::new("the record of the render in its header is damaged"))
    }
}
