//! `lucerna irradiance`.

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::json;

use super::delivery::check_output;
use super::options::{Source, Transport, numbers};
use super::{Console, Outcome};
use crate::error::{Error, Result};
use crate::figure::{BACKDROP, Scale, with_legend};
use crate::math::Rgb;
use crate::picture::{Bitmap, replace_file};
use crate::render::Irradiance;
use crate::sampling::hash;
use crate::scene::{Grid, Integrator, Probe, Settings};
use crate::verify::{Estimate, Finding, Level, figure};

const EXAMPLES: &str = "Examples:
  lucerna irradiance room.toml --at 0,0.8,0 --normal 0,1,0
  lucerna irradiance lamp.toml --at 0,0,0 --normal 0,1,0 --expect 397.887
  lucerna irradiance room.toml -o desk.csv -o desk.png      the scene's own probes and grids";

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
    /// For each probe [default: 262144, and fewer beyond 64 probes]
    #[arg(long, value_name = "N")]
    samples: Option<u64>,
    /// Exit with 1 unless the irradiance is this: one number, or R,G,B
    #[arg(long, value_name = "E", value_parser = color)]
    expect: Option<Rgb>,
    /// A .csv of all probes, or a false-colour .png of the grids; can be repeated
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

struct Reading<'a> {
    probe: &'a Probe,
    measured: Irradiance,
    finding: Option<Finding>,
}

fn is_csv(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("csv"))
}

pub(super) fn run(arguments: &Arguments, console: &Console) -> Result<Outcome> {
    arguments.transport.limit_threads()?;
    let scene = arguments.source.load(console)?;
    let (notes, settings) = (&scene.0.notes, arguments.transport.applied_to(scene.settings()));
    let asked = arguments.at.zip(arguments.normal).map(|(at, normal)| {
        [Probe {
            name: "probe".into(),
            position: at.map(|coordinate| coordinate as f32).into(),
            normal: normal.into(),
            max_bounces: None,
            expected: None,
            formula: None,
        }]
    });
    let (probes, grids) =
        asked.as_ref().map_or((&notes.probes[..], &notes.grids[..]), |probe| (probe, &[]));
    if probes.is_empty() {
        return Err(Error::in_file(
            &arguments.source.scene,
            "the scene has no probes; give --at and --normal",
        ));
    }
    for path in &arguments.outputs {
        let is_png =
            path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png"));
        if !(is_csv(path) || is_png && !grids.is_empty()) {
            return Err(Error::in_file(
                path,
                "an output is a .csv or, for a scene's grids, a .png",
            ));
        }
        check_output(path, notes.inputs.iter().map(|input| &input.path))?;
    }

    if settings.integrator == Integrator::Path && scene.0.has_delta_caustics() {
        console.notice(
            "a probe sees a sun, a point light or a spot through glass, but not in a mirror; \
             --integrator photon measures that too",
        );
    }

    let samples = arguments
        .samples
        .unwrap_or(((1 << 24) / probes.len().next_power_of_two() as u64).clamp(1 << 10, 1 << 18));
    let expected = |probe: &Probe| arguments.expect.or(probe.expected);
    let (level, mut readings) =
        (Level::among(probes.iter().filter_map(expected).count()), Vec::new());
    for (number, probe) in (0..).zip(probes) {
        console.progress(number as f64 / probes.len() as f64, &probe.name);
        let max_bounces =
            arguments.transport.max_bounces.or(probe.max_bounces).or(settings.max_bounces);
        let seed = if number == 0 { settings.seed } else { hash(settings.seed, number) };
        let settings = Settings { max_bounces, seed, ..settings.clone() };
        let position = arguments.at.map_or(probe.position.as_dvec3(), Into::into);
        let measured = scene.irradiance_at(position, probe.normal, samples, &settings)?;
        console.warn_of_discarded(measured.discarded_samples);
        let finding = expected(probe).map(|expected| {
            Finding::of_light(Estimate::channels(&measured), expected.to_array(), level)
        });
        readings.push(Reading { probe, measured, finding });
    }

    let json = json!({ "probes": Vec::from_iter(readings.iter().map(Reading::json)) });
    let in_grid = |index: usize| grids.iter().any(|grid| grid.probes().contains(&index));
    let shown = readings
        .iter()
        .enumerate()
        .filter(|(index, reading)| !in_grid(*index) || !reading.agrees());
    let lines = shown.flat_map(|(_, reading)| reading.lines());
    console.result(&json, lines.chain(grids.iter().map(|grid| summary(grid, &readings))));
    for path in &arguments.outputs {
        match is_csv(path) {
            true => replace_file(path, |out| write_csv(out, &readings))?,
            false => draw(grids, &readings).save_png(path)?,
        }
        console.notice(format!("Saved {}", path.display()));
    }
    Ok(Outcome::of_check(readings.iter().all(Reading::agrees)))
}

impl Reading<'_> {
    fn agrees(&self) -> bool {
        self.finding.is_none_or(|finding| finding.agrees)
    }

    fn luminance(&self) -> f32 {
        Rgb::from(self.measured.value.map(|channel| channel as f32)).luminance()
    }

    fn json(&self) -> serde_json::Value {
        let (Self { probe, measured, .. }, finding) = (self, self.finding);
        json!({
            "name": probe.name, "at": probe.position.to_array(), "normal": probe.normal.to_array(),
            "irradiance": measured.value, "error": measured.error, "low": measured.low, "high": measured.high,
            "samples": measured.samples, "passed": finding.map(|finding| finding.agrees),
            "p_value": finding.map(|finding| finding.p_value),
        })
    }

    fn lines(&self) -> impl Iterator<Item = String> {
        let Irradiance { value, error, low, high, samples, .. } = self.measured;
        let channel = move |(i, name): (usize, char)| {
            format!(
                "  {name}  {} ± {:.1e} W/m²   95%: {} to {}",
                figure(value[i]),
                error[i],
                figure(low[i]),
                figure(high[i])
            )
        };
        let verdict = self.finding.map(|finding| {
            let word = if finding.agrees { "agrees with" } else { "DIFFERS from" };
            let power = finding.sensitivity.map_or(String::new(), |bias| {
                format!("; a bias of {:.2}% would show", 100.0 * bias)
            });
            format!("  {word} {}, p = {:.3}{power}", figure(finding.expected), finding.p_value)
        });
        [format!("{}, {samples} samples", self.probe.name)]
            .into_iter()
            .chain("RGB".chars().enumerate().map(channel))
            .chain(verdict)
    }
}

fn summary(grid: &Grid, readings: &[Reading<'_>]) -> String {
    let values = Vec::from_iter(
        readings[grid.probes()].iter().map(|reading| f64::from(reading.luminance())),
    );
    let [least, most] =
        [f64::min, f64::max].map(|pick| figure(values.iter().copied().fold(values[0], pick)));
    let mean = figure(values.iter().sum::<f64>() / values.len() as f64);
    format!(
        "{}, {}x{} probes: least {least}, mean {mean}, most {most} W/m²",
        grid.name, grid.size[0], grid.size[1]
    )
}

fn write_csv(out: &mut impl Write, readings: &[Reading<'_>]) -> std::io::Result<()> {
    let columns =
        ["irradiance", "error", "low", "high"].map(|name| format!("{name}_r,{name}_g,{name}_b"));
    writeln!(out, "name,x,y,z,normal_x,normal_y,normal_z,{},samples", columns.join(","))?;
    for Reading { probe, measured, .. } in readings {
        // A spreadsheet would run a name that begins like a formula.
        let guard =
            if probe.name.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
        write!(
            out,
            "\"{guard}{}\"",
            probe.name.replace('"', "\"\"").replace(char::is_control, " ")
        )?;
        [probe.position, probe.normal]
            .iter()
            .flat_map(|vector| vector.to_array())
            .try_for_each(|number| write!(out, ",{}", number + 0.0))?;
        [measured.value, measured.error, measured.low, measured.high]
            .as_flattened()
            .iter()
            .try_for_each(|number| write!(out, ",{}", number + 0.0))?;
        writeln!(out, ",{}", measured.samples)?;
    }
    Ok(())
}

/// The grids one below the other, each with `u` to the right and `v` upwards.
fn draw(grids: &[Grid], readings: &[Reading<'_>]) -> Bitmap {
    let picture = |grid: &Grid| {
        let values = Vec::from_iter(readings[grid.probes()].iter().map(Reading::luminance));
        let ([columns, rows], scale) = (grid.size, Scale::linear(&values));
        let cell = 512usize.div_ceil(columns.max(rows));
        let cells = Bitmap::from_fn(columns * cell, rows * cell, |x, y| {
            scale.color(values[(rows - 1 - y / cell) * columns + x / cell])
        });
        with_legend(&cells, &scale, &format!("{}: irradiance, W/m²", grid.name))
    };
    let pictures = Vec::from_iter(grids.iter().map(picture));
    let width = pictures.iter().map(|picture| picture.width).max().unwrap_or(1);
    let mut sheet =
        Bitmap::filled(width, pictures.iter().map(|picture| picture.height).sum(), BACKDROP);
    pictures.iter().fold(0, |top, picture| {
        sheet.paste(picture, 0, top);
        top + picture.height
    });
    sheet
}
