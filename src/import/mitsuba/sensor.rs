//! The sensor with its film, filter and sampler.

use glam::Vec2;

use super::{Plugin, Reader};
use crate::error::Result;
use crate::import::options::choose;
use crate::import::text;
use crate::light::Light;
use crate::math::Vector;
use crate::sampling::Filter;
use crate::scene::{Camera, Description, FovAxis, Settings, Span};

impl<'a> Reader<'a> {
    pub(super) fn view(&self, scene: &'a Plugin, description: &mut Description) -> Result<()> {
        if let Some(sensor) = self.sensor(scene, &mut description.notes.cameras)? {
            let settings = &mut description.settings;
            settings.size = [768, 576];
            for film in self.nested(sensor, "film") {
                self.film(film, settings)?;
                // A sky covers the film, as a surface does.
                let has_alpha =
                    matches!(film.text("pixel_format")?, Some("rgba" | "xyza" | "luminance_alpha"));
                settings.transparent = has_alpha && !description.lights.iter().any(Light::is_sky);
            }
            for sampler in self.nested(sensor, "sampler") {
                settings.spp = Some(sampler.number("sample_count", 4.0)? as u32);
                settings.seed = sampler.number("seed", 0.0)? as u64;
            }
            let camera = self.camera(sensor)?;
            camera.check().and(settings.check()).map_err(|error| error.or_at(&sensor.place))?;
            description.camera = Some(camera);
            description.medium =
                self.nested(sensor, "medium").last().map(|it| self.medium(it)).transpose()?;
            self.report_unused(sensor);
        }
        self.nested(scene, "integrator")
            .try_for_each(|integrator| self.integrator(integrator, description))?;
        if self.nested(scene, "integrator").next().is_none() && !self.media.borrow().is_empty() {
            description.conventions.passing_bounces = false;
        }
        if description.settings.transparent {
            description.conventions.glass_covers = true;
            self.mended();
        }
        Ok(())
    }

    /// The one that is chosen. It lists them all in `names`.
    fn sensor(&self, scene: &'a Plugin, names: &mut Vec<String>) -> Result<Option<&'a Plugin>> {
        let sensors = Vec::from_iter(self.nested(scene, "sensor"));
        for (number, &sensor) in sensors.iter().enumerate() {
            let ids = self
                .document
                .ids
                .iter()
                .filter(|(_, at)| std::ptr::eq(&self.document.plugins[**at], sensor));
            names.push(ids.map(|(id, _)| id).min().cloned().unwrap_or(number.to_string()));
        }
        let Some(wanted) = &self.document.loader.options.camera else {
            if let Some(second) = sensors.get(1) {
                let cause = "sensors after the first are ignored; --camera chooses one";
                self.warn(second, cause);
            }
            return Ok(sensors.first().copied());
        };
        Ok(Some(
            sensors[choose("camera", wanted, names).map_err(|error| error.or_at(&scene.place))?],
        ))
    }

    fn camera(&self, sensor: &Plugin) -> Result<Camera> {
        let to_world = sensor.transform("to_world")?;
        let clip = [sensor.number("near_clip", 1e-2)?, sensor.number("far_clip", 1e4)?];
        let placed = |span, fov_axis| Camera {
            fov_axis,
            clip,
            ..Camera::placed(&to_world, Vector::Z, Vector::NEG_X, span)
        };
        sensor.excuse(&["focus_distance"]);
        if sensor.kind == "orthographic" {
            let [across, up] = [to_world.x_axis, to_world.y_axis].map(Vector::length);
            return Ok(Camera {
                stretch: up / across,
                ..placed(Span::Parallel(2.0 * across), FovAxis::Horizontal)
            });
        }
        let (degrees, axis) = field_of_view(sensor)?;
        let mut camera = placed(Span::Degrees(degrees), axis);
        camera.shift = Vec2::new(
            sensor.number("principal_point_offset_x", 0.0)?,
            0.0 - sensor.number("principal_point_offset_y", 0.0)?,
        );
        match sensor.kind.as_str() {
            "perspective" => {}
            "thinlens" => {
                camera = camera.lens(
                    sensor.number("aperture_radius", 0.0)?,
                    sensor.number("focus_distance", clip[1])?,
                )
            }
            _ => self.approximate(sensor, "replaced by a perspective camera"),
        }
        Ok(camera)
    }

    fn film(&self, film: &'a Plugin, settings: &mut Settings) -> Result<()> {
        let pixels =
            |name: &str, default: u32| film.number(name, default as f32).map(|count| count as u32);
        let [width, height] = [pixels("width", 768)?, pixels("height", 576)?];
        let crop = [
            pixels("crop_offset_x", 0)?,
            pixels("crop_offset_y", 0)?,
            pixels("crop_width", width)?,
            pixels("crop_height", height)?,
        ];
        (settings.size, settings.crop) =
            ([width, height], Some(crop).filter(|crop| *crop != [0, 0, width, height]));
        film.excuse(&["file_format", "component_format", "sample_border", "compensate", "banner"]);
        for filter in self.nested(film, "rfilter") {
            let width = |name| {
                filter.maybe_number(name).map(|width| width.map(|width| width.clamp(0.01, 25.0)))
            };
            match filter.kind.as_str() {
                "box" => settings.filter = Filter::Box,
                "tent" => {
                    (settings.filter, settings.filter_radius) = (Filter::Tent, width("radius")?)
                }
                "gaussian" => settings.filter_sigma = width("stddev")?,
                _ => self.approximate(filter, "replaced by a Gaussian"),
            }
            self.report_unused(filter);
        }
        self.report_unused(film);
        Ok(())
    }
}

/// In degrees, of a sensor or a projector.
pub(super) fn field_of_view(plugin: &Plugin) -> Result<(f32, FovAxis)> {
    let axis = plugin.option("fov_axis", FovAxis::Horizontal)?;
    if let Some(degrees) = plugin.maybe_number("fov")? {
        return Ok((degrees, axis));
    }
    // On a frame of 36 by 24 millimetres.
    let length = text::number(plugin.text("focal_length")?.unwrap_or("50").trim_end_matches("mm"));
    let half_diagonal = 18f32.hypot(12.0) / length.map_err(|cause| plugin.place.error(cause))?;
    Ok((2.0 * half_diagonal.atan().to_degrees(), FovAxis::Diagonal))
}
