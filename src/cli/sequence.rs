//! `lucerna render --frames`: one load, and a render for each frame.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serde_json::json;

use super::delivery::Delivery;
use super::exposure::announce;
use super::headless::{converge, with_stop_rule};
use super::outputs::{check_output, has_extension, names};
use super::render_arguments::Arguments;
use super::signals::Signals;
use super::{Console, Outcome};
use crate::error::{Error, Result};
use crate::import::Surroundings;
use crate::limits;
use crate::picture::{Reel, ReelFormat};
use crate::render::{Render, clock};
use crate::scene::{Scene, Settings, Shard};

struct Sequence<'a> {
    arguments: &'a Arguments,
    console: &'a Console,
    signals: Signals,
    /// Its names still have their `#`.
    delivery: Delivery,
    /// As it was last built.
    scene: Scene,
    /// If that was left to the program.
    exposure: Option<f32>,
    /// The frames so far, if an animated picture is wanted.
    reel: Option<Reel>,
    tally: Tally,
}

#[derive(Default)]
struct Tally {
    frames: usize,
    done: usize,
    /// Of those that this run has rendered.
    rendered: usize,
    time: Duration,
    reports: Vec<serde_json::Value>,
}

pub(super) fn run(arguments: &Arguments, console: &Console) -> Result<Outcome> {
    let start = Instant::now();
    let reels = arguments.reels();
    let delivery = arguments.sequence_delivery()?;
    let first = arguments.frames.as_ref().map_or(0, |frames| *frames.start());
    let loader = arguments.loader(&delivery.of_frame(first), Surroundings::Uniform);
    let scene = arguments.source.load_with(&loader, console)?;
    let load_time = start.elapsed();
    let range = frame_range(arguments, &scene)?;
    let Shard { index, count } = arguments.share.unwrap_or(Shard::WHOLE);
    let frames = Vec::from_iter(range.skip(index as usize).step_by(count as usize));

    let settings = arguments.settings(&scene);
    scene.0.check(&settings)?;
    console.warnings(scene.warnings_under(&settings));
    let [_, _, size @ ..] = settings.region();
    for (path, format) in &reels {
        format.check(size, settings.fps).map_err(|error| Error::in_file(path, error))?;
        check_output(path, scene.0.notes.files())?;
    }
    for &frame in &frames {
        arguments.check_outputs(&scene, &delivery.of_frame(frame))?;
    }
    let exposure = settings.auto_exposure.then(|| meter(arguments, &scene, console));
    let mut sequence = Sequence {
        arguments,
        console,
        exposure: exposure.transpose()?,
        signals: Signals::catch()?,
        delivery,
        scene,
        reel: (!reels.is_empty()).then(|| Reel { size, fps: settings.fps, frames: Vec::new() }),
        tally: Tally { frames: frames.len(), ..Tally::default() },
    };
    for frame in frames {
        if !sequence.signals.received() {
            sequence.add_frame(frame)?;
        }
    }
    console.end_progress();
    sequence.finish(&reels, &settings, load_time)
}

fn frame_range(arguments: &Arguments, scene: &Scene) -> Result<RangeInclusive<u32>> {
    if let Some(frames) = &arguments.frames {
        return Ok(frames.clone());
    }
    let timeline = scene.0.timeline.as_ref().ok_or_else(|| {
        Error::new("nothing in the scene moves; --turntable turns it, and --frames repeats it")
    })?;
    limits::FRAMES.check(u64::from(timeline.last_frame()) + 1)?;
    Ok(0..=timeline.last_frame())
}

/// One exposure for all frames and ranges: the median of those for the timeline's first frame, the middle one and the last.
fn meter(arguments: &Arguments, scene: &Scene, console: &Console) -> Result<f32> {
    let mut readings = Vec::new();
    let last = scene.0.timeline.as_ref().map_or(0, |timeline| timeline.last_frame());
    for frame in [0, last / 2, last] {
        let scene = scene.at_frame(frame)?;
        let render =
            Render::new(&scene, Settings { layers: Vec::new(), ..arguments.settings(&scene) })?;
        readings.extend(render.meter()?.map(|metering| metering.exposure()));
    }
    readings.sort_by(f32::total_cmp);
    let stops = readings.get(readings.len() / 2).copied().unwrap_or(0.0);
    announce(stops, console);
    Ok(stops)
}

impl Sequence<'_> {
    fn add_frame(&mut self, frame: u32) -> Result<()> {
        let start = Instant::now();
        let delivery = self.delivery.of_frame(frame);
        // A picture alone is written only when its frame is finished.
        let has_pictures_alone = delivery.checkpoint_path().is_none();
        if self.arguments.resume && has_pictures_alone && delivery.exists() {
            return self.pass_over(frame, &delivery, None);
        }
        let render = self.start(frame, &delivery)?;
        if self.arguments.resume && delivery.holds_all_samples(&render.settings) {
            if !delivery.is_complete(&render.settings) {
                let tone = render.settings.display();
                delivery.save_frame(&render, tone, true, &self.signals, self.console)?;
            }
            return self.pass_over(frame, &delivery, Some(&render));
        }

        let setup_time = start.elapsed();
        let samples = delivery.of_samples();
        converge(
            &render,
            &samples,
            self.arguments.checkpoint,
            &self.signals,
            self.console,
            |progress| {
                self.tally.show(frame, progress.share(), progress, self.console);
            },
        );
        let progress = render.progress();
        let tone = render.settings.display();
        if !progress.finished {
            return samples.save(&render, tone, &self.signals, self.console);
        }
        delivery.save(&render, tone, &self.signals, self.console)?;
        self.add_to_reel(&delivery, Some(&render))?;
        self.console.warn_of_discarded(progress.discarded_samples);
        if let Some(shortfall) = render.shortfall() {
            self.console.warning(format!("frame {frame}: {shortfall}"));
        }
        self.tally.done += 1;
        self.tally.rendered += 1;
        self.tally.time += start.elapsed();
        self.tally.reports.push(json!({
            "frame": frame, "skipped": false, "outputs": names(&delivery.paths), "spp": progress.spp,
            "relative_error": progress.relative_error, "rays": progress.rays,
            "setup_seconds": setup_time.as_secs_f64(), "render_seconds": progress.elapsed.as_secs_f64(),
        }));
        Ok(())
    }

    /// Blank, or resumed.
    fn start(&mut self, frame: u32, delivery: &Delivery) -> Result<Render> {
        self.scene = self.scene.at_frame(frame)?;
        let mut settings = with_stop_rule(self.arguments.settings_at(&self.scene, Some(frame)));
        settings.exposure = self.exposure.unwrap_or(settings.exposure);
        let resumes = self.arguments.resume && delivery.checkpoint_path().is_some();
        self.arguments.open(&self.scene, settings, delivery, resumes, self.console)
    }

    fn pass_over(
        &mut self,
        frame: u32,
        delivery: &Delivery,
        render: Option<&Render>,
    ) -> Result<()> {
        self.add_to_reel(delivery, render)?;
        self.tally.done += 1;
        self.tally.show(frame, 0.0, "finished earlier", self.console);
        self.tally
            .reports
            .push(json!({ "frame": frame, "skipped": true, "outputs": names(&delivery.paths) }));
        Ok(())
    }

    /// The frame's PNG file if it has one, or else what that would hold.
    fn add_to_reel(&mut self, delivery: &Delivery, render: Option<&Render>) -> Result<()> {
        let Some(reel) = &mut self.reel else { return Ok(()) };
        let read = |path: &Path| std::fs::read(path).map_err(|error| Error::in_file(path, error));
        let file =
            delivery.paths.iter().find(|path| has_extension(path, "png")).map(|path| read(path));
        let picture = file.or_else(|| render.map(|render| delivery.picture(render, self.console)));
        reel.frames.extend(picture.transpose()?);
        Ok(())
    }

    fn finish(
        self,
        reels: &[(PathBuf, ReelFormat)],
        settings: &Settings,
        load_time: Duration,
    ) -> Result<Outcome> {
        let Tally { frames, done, rendered, time, reports } = self.tally;
        let mut written = Vec::new();
        if let Some(reel) = &self.reel
            && done == frames
        {
            for (path, format) in reels {
                reel.save(path, *format)?;
                self.console.saved(path);
                written.push(path.clone());
            }
        }
        let [width, height] = settings.size;
        let skipped = done - rendered;
        self.console.notice(format!(
            "{width}x{height}, {done} of {frames} frames: {rendered} rendered in {}, and {skipped} finished earlier",
            clock(time)
        ));
        let json = json!({
            "width": width, "height": height, "fps": settings.fps, "frames": reports, "load_seconds": load_time.as_secs_f64(),
            "exposure": self.exposure.unwrap_or(settings.exposure), "outputs": names(&written), "warnings": self.scene.warnings(),
        });
        self.console.result(&json, []);
        Ok(self.signals.outcome())
    }
}

impl Tally {
    /// One bar for the whole sequence. `share` is how far this frame has come.
    fn show(&self, frame: u32, share: f64, state: impl std::fmt::Display, console: &Console) {
        let done = self.done as f64 + share;
        let left = (self.rendered > 0)
            .then(|| self.time.mul_f64((self.frames as f64 - done) / self.rendered as f64));
        let left = left.map_or(String::new(), |left| format!(", {} left in all", clock(left)));
        let text = format!("{} of {} done{left}; frame {frame}: {state}", self.done, self.frames);
        console.progress(done / self.frames as f64, text);
    }
}
