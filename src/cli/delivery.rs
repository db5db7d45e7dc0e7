//! The files that a render is saved to, and what goes into them.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use serde_json::{Value, json};

use super::Console;
use super::companions::Companion;
use super::frames::numbered;
use super::outputs::{check_output, check_pictures, has_extension, unused_name};
use super::signals::Signals;
use crate::error::{Error, Named, Result};
use crate::film::Film;
use crate::integrator::Features;
use crate::picture::exr::{self, LARGEST_HALF};
use crate::picture::{Denoiser, Tone};
use crate::render::{Extras, FEATURE_SAMPLES, Output, Render, denoised};
use crate::scene::{Layer, Settings};

fn is_exr(path: &Path) -> bool {
    has_extension(path, "exr")
}

/// As text, since a number need not come back from JSON to its last bit.
fn stop_rule(Settings { spp, time, target_error, .. }: &Settings) -> Value {
    let rules = [
        spp.map(|spp| format!("{spp} samples")),
        time.map(|time| format!("{} s", time.as_secs_f64())),
        target_error.map(|error| format!("an error of {error}")),
    ];
    Vec::from_iter(rules.into_iter().flatten()).join(" or ").into()
}

fn finishing_mark(path: &Path) -> Option<Value> {
    serde_json::from_str(exr::attributes(path).ok()?.get(Extras::FINISHED)?).ok()
}

/// Where a render is saved, and with what.
#[derive(Clone)]
pub(super) struct Delivery {
    pub paths: Vec<PathBuf>,
    pub companions: Vec<(Companion, PathBuf)>,
    /// Whether it has albedo, normal and depth; `None` leaves that to the render's settings.
    pub aov: Option<bool>,
    pub half: bool,
    pub denoiser: Option<Arc<Denoiser>>,
}

impl Delivery {
    /// Full floats, with nothing added.
    pub fn plain(paths: Vec<PathBuf>) -> Self {
        Self { paths, companions: Vec::new(), aov: Some(false), half: false, denoiser: None }
    }

    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.paths.iter().chain(self.companions.iter().map(|(_, path)| path))
    }

    pub fn check(&self, inputs: &[impl AsRef<Path>]) -> Result<()> {
        for (companion, path) in &self.companions {
            companion.check(path, self.files().filter(|other| *other == path).count() > 1)?;
            check_output(path, inputs)?;
        }
        check_pictures(&self.paths, inputs)
    }

    /// With the frame's number in place of each name's `#`.
    pub fn of_frame(&self, frame: u32) -> Self {
        let name = |path: &PathBuf| numbered(path, frame).unwrap_or_else(|| path.clone());
        let companions = self.companions.iter().map(|(kind, path)| (*kind, name(path))).collect();
        Self { paths: self.paths.iter().map(name).collect(), companions, ..self.clone() }
    }

    /// Only what an unfinished frame can go on from.
    pub fn of_samples(&self) -> Self {
        let checkpoint = if self.half { None } else { self.checkpoint_path() };
        Self::plain(Vec::from_iter(checkpoint.cloned()))
    }

    pub fn exists(&self) -> bool {
        self.files().all(|path| path.exists())
    }

    /// All that the files of a frame can differ in, and still be resumed.
    fn request(&self, settings: &Settings, stop_rule: &Value) -> Value {
        let Settings { exposure, tone, .. } = settings;
        let aov = self.has_features(settings);
        json!({ "stop": stop_rule, "aov": aov, "denoise": self.denoiser.is_some(), "exposure": exposure.to_string(), "tone": tone.name() })
    }

    fn has_features(&self, settings: &Settings) -> bool {
        self.aov.unwrap_or(settings.has_layer(Layer::Features))
    }

    /// Whether its checkpoint holds this frame, rendered to its end.
    pub fn holds_all_samples(&self, settings: &Settings) -> bool {
        let mark = self.checkpoint_path().and_then(|path| finishing_mark(path));
        mark.is_some_and(|mark| mark["stop"] == stop_rule(settings))
    }

    /// Whether all its files show that. A picture that is older than the samples does not.
    pub fn is_complete(&self, settings: &Settings) -> bool {
        let written = |path: &PathBuf| path.metadata().and_then(|file| file.modified()).ok();
        let request = self.request(settings, &stop_rule(settings));
        let samples = self.checkpoint_path().and_then(written);
        self.files().all(|path| match is_exr(path) {
            true => finishing_mark(path).is_some_and(|mark| mark == request),
            false => written(path) >= samples,
        })
    }

    /// The render as a PNG file would show it.
    pub fn picture(&self, render: &Render, console: &Console) -> Result<Vec<u8>> {
        let features = self
            .denoiser
            .as_ref()
            .map(|_| render.features(FEATURE_SAMPLES, &AtomicBool::new(false)).into());
        let extras = self.extras(&render.film, features, console);
        let mut file = Vec::new();
        render.output(&extras).bitmap().write_png(&mut file).map_err(Error::new)?;
        Ok(file)
    }

    /// The file that `--resume` goes on from.
    pub fn checkpoint_path(&self) -> Option<&PathBuf> {
        self.paths.iter().find(|path| is_exr(path))
    }

    /// The files that hold samples come first, in case the process is killed between two.
    fn by_urgency(&self) -> impl Iterator<Item = &PathBuf> {
        let samples = self.paths.iter().filter(|path| is_exr(path));
        let pictures = self.paths.iter().filter(|path| !is_exr(path));
        samples.chain(pictures)
    }

    /// Saves a render that goes on. A failure harms neither it nor the last checkpoint.
    pub fn checkpoint(&self, render: &Render, tone: Tone, console: &Console) -> Result<()> {
        let extras = Extras { half: self.half, ..Extras::default() };
        let output = Output { tone, ..render.output(&extras) };
        let warn = |error: &Error| {
            console.warning(format!("{error}; the last checkpoint is kept, and the render goes on"))
        };
        self.by_urgency().map(|path| output.save(path).inspect_err(warn)).fold(Ok(()), Result::and)
    }

    /// Saves a render with all that was asked for.
    pub fn save(
        &self,
        render: &Render,
        tone: Tone,
        signals: &Signals,
        console: &Console,
    ) -> Result<()> {
        let is_finished = render.settings.frame.is_some() && render.progress().finished;
        self.save_frame(render, tone, is_finished, signals, console)
    }

    /// The same, with a mark in the EXR files if it `is_finished`.
    pub fn save_frame(
        &self,
        render: &Render,
        tone: Tone,
        is_finished: bool,
        signals: &Signals,
        console: &Console,
    ) -> Result<()> {
        let stop_rule = is_finished.then(|| stop_rule(&render.settings));
        let has_features = self.has_features(&render.settings);
        let needs_features = has_features || self.denoiser.is_some();
        // Features and denoising may outlast the grace after a signal, which can also come amid them.
        if needs_features && (signals.received() || render.is_precious()) {
            self.save_samples(render, stop_rule.as_ref(), console);
        }
        let features = needs_features
            .then(|| render.features(FEATURE_SAMPLES, &AtomicBool::new(false)).into());
        let finished = stop_rule.map(|rule| self.request(&render.settings, &rule).to_string());
        let extras = self.extras(&render.film, features, console);
        let extras =
            Extras { finished, features: extras.features.filter(|_| has_features), ..extras };
        let output = Output { tone, ..render.output(&extras) };
        self.write(&output, console)?;
        self.write_companions(&output, Some(render), console)
    }

    pub fn write_companions(
        &self,
        output: &Output<'_>,
        render: Option<&Render>,
        console: &Console,
    ) -> Result<()> {
        for (companion, path) in &self.companions {
            match companion.save(path, output, render)? {
                true => console.saved(path),
                false => console.warning(format!(
                    "{} is not written, since there is no finished solution",
                    path.display()
                )),
            }
        }
        Ok(())
    }

    /// Writes the checkpoint alone. A failure is left to the full delivery, which tries again.
    fn save_samples(&self, render: &Render, met: Option<&Value>, console: &Console) {
        let finished = met.map(|rule| json!({ "stop": rule }).to_string());
        let extras = Extras { half: self.half, finished, ..Extras::default() };
        if let Some(path) = self.checkpoint_path()
            && render.output(&extras).save(path).is_ok()
        {
            console.notice(format!("The samples are safe in {}; the rest follows", path.display()));
        }
    }

    /// The render is saved even if denoising fails.
    pub fn extras(
        &self,
        film: &Film,
        features: Option<Arc<Vec<Features>>>,
        console: &Console,
    ) -> Extras {
        let denoised = match (&self.denoiser, &features) {
            (Some(denoiser), Some(features)) => {
                denoised(denoiser, film, features).inspect_err(|error| console.warning(error)).ok()
            }
            _ => None,
        };
        Extras { features, denoised, half: self.half, finished: None }
    }

    /// Writes every file that it can. If one fails, the samples go to a file elsewhere.
    pub fn write(&self, output: &Output<'_>, console: &Console) -> Result<()> {
        let save = |path: &PathBuf| output.save(path).map(|()| console.saved(path));
        let failures: Vec<Error> = self.by_urgency().filter_map(|path| save(path).err()).collect();
        let clamped = output.clamped_pixels();
        if clamped > 0 && self.checkpoint_path().is_some() {
            console.warning(format!(
                "half floats end at {LARGEST_HALF}, and {clamped} brighter pixels were clamped to that; without --half they are kept"
            ));
        }
        let Some(failure) = failures.first() else { return Ok(()) };
        let refuges = [PathBuf::new(), std::env::temp_dir()]
            .map(|folder| unused_name(folder.join("lucerna"), "-rescued", "exr"));
        Err(match refuges.iter().find(|refuge| output.save(refuge).is_ok()) {
            Some(refuge) => Error::new(format!(
                "{failure}; the render is saved as {} instead",
                refuge.display()
            )),
            None => failure.clone(),
        })
    }
}
