//! `lucerna irradiance`.

mod grids;
mod reading;
mod units;

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::options::{Source, Transport, numbers};
use super::outputs::{check_output, has_extension};
use super::{Console, Outcome};
use crate::error::{Error, Result};
use crate::import::{LoadOptions, Loader};
use crate::math::Rgb;
use crate::picture::replace_file;
use crate::render::{Station, StopRule};
use crate::sampling::hash;
use crate::scene::{Integrator, Probe, Scene, Settings};
use crate::verify::{Estimate, Finding, Level};

use grids::{GridResult, plans};
use reading::{Reading, write_csv};
use units::Units;

/// Of each probe that has a target error.
const MOST_SAMPLES: u64 = 1 << 26;

const EXAMPLES: &str = "Examples:
  lucerna irradiance room.toml --at 0,0.8,0 --normal 0,1,0
  lucerna irradiance lamp.toml --at 0,0,0 --normal 0,1,0 --expect 397.887
  lucerna irradiance room.toml -o desk.csv -o desk.png      the scene's own probes and grids
  lucerna irradiance room.toml --points desks.pts --target-error 0.01 -o plan.png";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    #[command(flatten)]
    source: Source,
    /// Where to measure [default: at the scene's probes and grids]
    #[arg(long, value_name = "X,Y,Z", requires = "normal", allow_hyphen_values = true, value_parser = numbers::<f64, 3>)]
    at: Option<[f64; 3]>,
    /// Which way the surface there faces
    #[arg(long, value_name = "X,Y,Z", requires = "at", allow_hyphen_values = true, value_parser = numbers::<f32, 3>)]
    normal: Option<[f32; 3]>,
    /// Measure at the points of a Radiance point file, each a line x y z dx dy dz; can be repeated
    #[arg(long, value_name = "FILE", conflicts_with = "at")]
    points: Vec<PathBuf>,
    /// Stop each probe once its standard error is this share of its value, such as 0.01 or 1%
    #[arg(long, value_name = "E", value_parser = share)]
    target_error: Option<f64>,
    /// For each probe [default: 262144, and fewer beyond 64 probes]; with --target-error, the most [default: 2^26]
    #[arg(long, value_name = "N")]
    samples: Option<u64>,
    /// Exit with 1 unless the irradiance is this: one number, or R,G,B
    #[arg(long, value_name = "E", value_parser = color)]
    expect: Option<Rgb>,
    /// A .csv of all probes, or a .png with a plan of each grid; can be repeated
    #[arg(short, long = "output", value_name = "FILE")]
    outputs: Vec<PathBuf>,
    #[command(flatten)]
    transport: Transport,
}

fn color(text: &str) -> Result<Rgb, &'static str> {
    let channels =
        numbers::<f32, 3>(text).or_else(|_| numbers(text).map(|[grey]: [f32; 1]| [grey; 3]));
    let channels = channels
        .ok()
        .filter(|channels| channels.iter().all(|level| (0.0..f32::INFINITY).contains(level)));
    channels.map(Rgb::from).ok_or("give one number or three, none negative")
}

fn share(text: &str) -> Result<f64, &'static str> {
    let (number, whole) = text.strip_suffix('%').map_or((text, 1.0), |number| (number, 100.0));
    let share = number.trim().parse::<f64>().ok().map(|number| number / whole);
    share
        .filter(|share| *share > 0.0 && *share < 1.0)
        .ok_or("give a share between 0 and 1, such as 0.01 or 1%")
}

impl Arguments {
    fn stop_rule(&self, probes: usize) -> Result<StopRule> {
        let default = ((1 << 24) / probes.next_power_of_two() as u64).clamp(1 << 10, 1 << 18);
        match (self.target_error, self.samples) {
            (None, samples) => Ok(StopRule::Samples(samples.unwrap_or(default))),
            (Some(_), Some(..32)) => Err(Error::new("--target-error needs at least 32 samples")),
            (Some(error), most) => {
                Ok(StopRule::Target { error, most: most.unwrap_or(MOST_SAMPLES) })
            }
        }
    }

    fn measure<'a>(
        &self,
        scene: &Scene,
        probes: &'a [Probe],
        console: &Console,
    ) -> Result<Vec<Reading<'a>>> {
        let settings = self.transport.applied_to(scene.settings());
        note_unseen_caustics(scene, &settings, console);
        console.warnings(scene.warnings_under(&settings));
        let upright = self.source.options().up.axes().transpose().as_dmat3();
        let position = |probe: &Probe| match (self.at, probe.written) {
            (Some(at), _) => at.into(),
            (None, Some([written, _])) => upright * written,
            (None, None) => probe.position.as_dvec3(),
        };
        let station = |number: usize| {
            let probe = &probes[number];
            let max_bounces =
                self.transport.max_bounces.or(probe.max_bounces).or(settings.max_bounces);
            let seed = if number == 0 { settings.seed } else { hash(settings.seed, number as u64) };
            Station {
                position: position(probe),
                normal: probe.normal,
                settings: Settings { max_bounces, seed, ..settings.clone() },
            }
        };
        let progress = |number: usize, done: usize| {
            console.progress(done as f64 / probes.len() as f64, &probes[number].name)
        };
        let all = scene.survey(probes.len(), station, self.stop_rule(probes.len())?, progress)?;
        console.warn_of_discarded(all.iter().map(|measured| measured.discarded_samples).sum());
        let target = self.target_error.unwrap_or(f64::INFINITY);
        let short = all.iter().filter(|measured| measured.relative_error() > target).count();
        if short > 0 {
            console.warning(format!(
                "{short} probes ran out of samples before their target error; --samples allows more"
            ));
        }

        let expected = |probe: &Probe| self.expect.or(probe.expected);
        let level = Level::among(probes.iter().filter_map(expected).count());
        let readings = probes.iter().zip(all).map(|(probe, measured)| {
            let judge = |expected: Rgb| {
                Finding::of_light(Estimate::channels(&measured), expected.to_array(), level)
            };
            Reading {
                probe,
                position: position(probe),
                measured,
                finding: expected(probe).map(judge),
            }
        });
        Ok(readings.collect())
    }
}

fn note_unseen_caustics(scene: &Scene, settings: &Settings, console: &Console) {
    if settings.integrator != Integrator::Path || !scene.0.has_delta_caustics() {
        return;
    }
    let photon = Settings { integrator: Integrator::Photon, ..settings.clone() };
    let remedy = match scene.0.check(&photon) {
        Ok(()) => "--integrator photon measures that too",
        Err(_) => "give such a light an area to measure that too",
    };
    console.notice(format!(
        "a probe sees a sun, a point light or a spot through glass, but not in a mirror; {remedy}"
    ));
}

pub(super) fn run(arguments: &Arguments, console: &Console) -> Result<Outcome> {
    arguments.transport.limit_threads()?;
    let options = LoadOptions { points: arguments.points.clone(), ..arguments.source.options() };
    let scene = arguments.source.load_with(&Loader::new(options), console)?;
    let notes = &scene.0.notes;
    let asked = arguments.at.zip(arguments.normal).map(|(at, normal)| {
        [Probe::new("probe", at.map(|coordinate| coordinate as f32).into(), normal.into())]
    });
    let (probes, grids) =
        asked.as_ref().map_or((&notes.probes[..], &notes.grids[..]), |probe| (probe, &[]));
    if probes.is_empty() {
        return Err(Error::in_file(
            &arguments.source.scene,
            "the scene has no probes; give --at and --normal, or --points",
        ));
    }
    for path in &arguments.outputs {
        if !(has_extension(path, "csv") || has_extension(path, "png") && !grids.is_empty()) {
            return Err(Error::in_file(
                path,
                "an output is a .csv or, for grids and point files, a .png",
            ));
        }
        check_output(path, notes.files())?;
    }

    let readings = arguments.measure(&scene, probes, console)?;
    let units = Units::of(&scene);
    let results = Vec::from_iter(grids.iter().map(|grid| GridResult::new(grid, &readings, units)));
    let json = json!({
        "probes": Vec::from_iter(readings.iter().map(|reading| reading.json(units))),
        "grids": Vec::from_iter(results.iter().map(GridResult::json)), "unit": units.symbol(),
    });
    let in_grid = |index: usize| grids.iter().any(|grid| grid.probes.contains(&index));
    let shown = readings
        .iter()
        .enumerate()
        .filter(|(index, reading)| !in_grid(*index) || !reading.agrees());
    let lines = shown.flat_map(|(_, reading)| reading.lines(units));
    console.result(&json, lines.chain(results.iter().flat_map(GridResult::lines)));
    for path in &arguments.outputs {
        match has_extension(path, "csv") {
            true => replace_file(path, |out| write_csv(out, &readings, units))?,
            false => plans(&results).save_png(path)?,
        }
        console.saved(path);
    }
    Ok(Outcome::of_check(readings.iter().all(Reading::agrees)))
}
