//! One probe's result, as text, JSON and a row of a table.

use std::fmt::Display;
use std::io::Write;
use std::ops::Add;

use glam::DVec3;
use serde_json::json;

use super::units::Units;
use crate::math::Vector;
use crate::render::Irradiance;
use crate::scene::Probe;
use crate::verify::{Estimate, Finding, figure};

pub(super) struct Reading<'a> {
    pub probe: &'a Probe,
    /// With all its digits.
    pub position: DVec3,
    pub measured: Irradiance,
    pub finding: Option<Finding>,
}

impl Reading<'_> {
    pub fn agrees(&self) -> bool {
        self.finding.is_none_or(|finding| finding.agrees)
    }

    /// Its channels as the eye weighs them.
    pub fn level(&self) -> Estimate {
        Estimate::luminance(&self.measured)
    }

    pub fn json(&self, units: Units) -> serde_json::Value {
        let Self { probe, measured, finding, .. } = self;
        let [at, normal] =
            probe.written.unwrap_or([probe.position, probe.normal].map(|vector| vector.as_dvec3()));
        let lux = units.is_photometric.then(|| self.level());
        json!({
            "name": probe.name, "at": at.to_array(), "normal": normal.to_array(),
            "irradiance": measured.value, "error": measured.error, "low": measured.low, "high": measured.high,
            "samples": measured.samples, "passed": finding.map(|finding| finding.agrees),
            "p_value": finding.map(|finding| finding.p_value),
            "illuminance": lux.map(|lux| lux.value), "illuminance_error": lux.map(|lux| lux.error),
            "daylight_factor": units.daylight_factor.map(|factor| factor * self.level().value),
        })
    }

    pub fn lines(&self, units: Units) -> Vec<String> {
        let line = |name: &str, estimate: Estimate, unit: &str| {
            let [low, high] = estimate.interval().map(figure);
            format!(
                "  {name}  {} ± {:.1e} {unit}   95%: {low} to {high}",
                figure(estimate.value),
                estimate.error
            )
        };
        let mut lines = vec![format!("{}, {} samples", self.probe.name, self.measured.samples)];
        if units.is_photometric {
            lines.push(line("illuminance", self.level(), units.symbol()));
        } else {
            let channels = ["R", "G", "B"].into_iter().zip(Estimate::channels(&self.measured));
            lines.extend(channels.map(|(name, channel)| line(name, channel, units.symbol())));
        }
        lines.extend(
            units
                .daylight_factor
                .map(|factor| line("daylight factor", self.level().times(factor), "%")),
        );
        lines.extend(self.finding.map(|finding| {
            let word = if finding.agrees { "agrees with" } else { "DIFFERS from" };
            let power = finding.sensitivity.map_or(String::new(), |bias| {
                format!("; a bias of {:.2}% would show", 100.0 * bias)
            });
            format!("  {word} {}, p = {:.3}{power}", figure(finding.expected), finding.p_value)
        }));
        lines
    }
}

/// Adding zero takes the sign off a negative zero.
fn write_cells<T: Display + Default + Add<Output = T>>(
    out: &mut impl Write,
    mut numbers: impl Iterator<Item = T>,
) -> std::io::Result<()> {
    numbers.try_for_each(|number| write!(out, ",{}", number + T::default()))
}

pub(super) fn write_csv(
    out: &mut impl Write,
    readings: &[Reading<'_>],
    units: Units,
) -> std::io::Result<()> {
    let columns =
        ["irradiance", "error", "low", "high"].map(|name| format!("{name}_r,{name}_g,{name}_b"));
    let in_lux = if units.is_photometric { ",illuminance,illuminance_error" } else { "" };
    let of_daylight = units.daylight_factor.map_or("", |_| ",daylight_factor");
    writeln!(
        out,
        "name,x,y,z,normal_x,normal_y,normal_z,{},samples{in_lux}{of_daylight}",
        columns.join(",")
    )?;
    for reading @ Reading { probe, measured, .. } in readings {
        // A spreadsheet would run a name that begins like a formula.
        let guard =
            if probe.name.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
        write!(
            out,
            "\"{guard}{}\"",
            probe.name.replace('"', "\"\"").replace(char::is_control, " ")
        )?;
        match probe.written {
            Some(vectors) => write_cells(out, vectors.iter().flat_map(DVec3::to_array))?,
            None => {
                write_cells(out, [probe.position, probe.normal].iter().flat_map(Vector::to_array))?
            }
        }
        write_cells(
            out,
            [measured.value, measured.error, measured.low, measured.high].into_iter().flatten(),
        )?;
        write!(out, ",{}", measured.samples)?;
        let lux = reading.level();
        if units.is_photometric {
            write!(out, ",{},{}", lux.value, lux.error)?;
        }
        if let Some(factor) = units.daylight_factor {
            write!(out, ",{}", factor * lux.value)?;
        }
        writeln!(out)?;
    }
    Ok(())
}
