//! Media, their volumes and their phase functions.

use std::sync::Arc;

use super::{Plugin, Reader, Value};
use crate::error::Result;
use crate::import::media::{interface_between, onto};
use crate::import::vol;
use crate::math::{Rgb, Transform};
use crate::medium::{Border, Field, Grid, Medium, Phase, measured};
use crate::scene::Interface;

impl<'a> Reader<'a> {
    /// `None` for a shape that names no medium, and leaves a ray in the one that it has.
    pub(super) fn interface(&self, shape: &'a Plugin) -> Result<Option<Arc<Interface>>> {
        let side = |name: &str| {
            let Some(property) = shape.get(name) else { return Ok(None) };
            let plugin = self.plugin_of(property).filter(|plugin| plugin.tag == "medium");
            self.medium(plugin.ok_or_else(|| property.must_be("a medium"))?).map(Some)
        };
        Ok(interface_between(side("interior")?, side("exterior")?))
    }

    pub(super) fn medium(&self, plugin: &'a Plugin) -> Result<Arc<Medium>> {
        self.once(&self.media, plugin, (), || {
            let mut medium = self.coefficients(plugin)?;
            medium.extinction = medium.extinction.times(plugin.number("scale", 1.0)?);
            match plugin.kind.as_str() {
                // It ends with its volume's box, even if that holds a constant.
                "heterogeneous" if medium.extinction.grid.is_none() => {
                    medium.extinction.grid =
                        Some(Grid::dense([1; 3], &[1.0], Border::Itself)?.into());
                }
                "homogeneous" | "heterogeneous" => {}
                _ => self.approximate(plugin, "replaced by a homogeneous one"),
            }
            if let Some(phase) = self.nested(plugin, "phase").last() {
                medium.phase = self.phase(phase)?;
            }
            plugin.excuse(&["sample_emitters", "has_spectral_extinction", "method", "strategy"]);
            medium.check().map(|()| Arc::new(medium))
        })
    }

    /// Older versions also have `material`, `sigma_s` with `sigma_a`, and `density`.
    fn coefficients(&self, plugin: &'a Plugin) -> Result<Medium> {
        if let Some(name) = plugin.text("material")? {
            return measured::named(name, 1.0).map_err(|cause| plugin.place.error(cause));
        }
        let field = |name: &str, default: f32| self.field(plugin, name, default);
        if plugin.get("sigma_s").is_some() {
            let (scattering, absorption) = (field("sigma_s", 0.0)?, field("sigma_a", 0.0)?);
            if scattering.grid.is_some() || absorption.grid.is_some() {
                return Err(plugin
                    .place
                    .error("a grid needs `sigma_t` and `albedo`, not `sigma_s` and `sigma_a`"));
            }
            return Ok(Medium::of_coefficients(scattering.factor, absorption.factor));
        }
        let extinction = if plugin.get("density").is_some() { "density" } else { "sigma_t" };
        Ok(Medium::new(field(extinction, 1.0)?, field("albedo", 0.75)?))
    }

    fn field(&self, plugin: &'a Plugin, name: &str, default: f32) -> Result<Field> {
        let Some(property) = plugin.get(name) else { return Ok(Rgb::grey(default).into()) };
        match (&property.value, self.plugin_of(property)) {
            (Value::Number(level) | Value::Level(level), _) => Ok(Rgb::grey(*level).into()),
            (Value::Color(color), _) => Ok((*color).into()),
            (_, Some(volume)) if volume.tag == "volume" => self.volume(volume),
            _ => Ok(self.texture(plugin, name, default)?.typical().into()),
        }
    }

    fn volume(&self, plugin: &'a Plugin) -> Result<Field> {
        let placement = plugin.transform("to_world")?;
        let field = match plugin.kind.as_str() {
            "gridvolume" => self.grid(plugin, placement)?,
            "constvolume" => {
                Field { placement, ..self.texture(plugin, "value", 1.0)?.typical().into() }
            }
            _ => {
                self.approximate(plugin, "replaced by a constant one");
                Rgb::WHITE.into()
            }
        };
        self.report_unused(plugin);
        Ok(field)
    }

    fn grid(&self, plugin: &Plugin, placement: Transform) -> Result<Field> {
        let path = self.document.file_of(plugin)?;
        let (mut grid, bounds) = vol::read(self.document.loader, &path, &plugin.place)?;
        grid.is_blocky = plugin.text("filter_type")? == Some("nearest");
        if plugin.text("wrap_mode")?.is_some_and(|mode| mode != "clamp") {
            self.warn(plugin, "a gridvolume is clamped, whatever its wrap_mode");
        }
        plugin.excuse(&["raw", "accel", "max_value"]);
        let own =
            if plugin.flag("use_grid_bbox", false)? { onto(bounds) } else { Transform::IDENTITY };
        Ok(Field::of(grid.into(), placement * own))
    }

    fn phase(&self, plugin: &Plugin) -> Result<Phase> {
        let phase = match plugin.kind.as_str() {
            "isotropic" => Phase::default(),
            "rayleigh" => Phase::RAYLEIGH,
            "hg" => match plugin.number("g", 0.8)? {
                g if g.abs() < 1.0 => Phase::henyey_greenstein(g),
                _ => return Err(plugin.place.error("`g` must lie between -1 and 1")),
            },
            _ => {
                self.approximate(plugin, "replaced by an isotropic one");
                Phase::default()
            }
        };
        self.report_unused(plugin);
        Ok(phase)
    }
}
