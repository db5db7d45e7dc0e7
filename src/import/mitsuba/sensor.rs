//! The sensor with its film, filter and sampler, and the integrator.

use glam::Vec2;

use super::{Plugin, Reader};
use crate::error::Result;
use crate::import::text;
use crate::math::Vector;
use crate::sampling::Filter;
use crate::scene::{Camera, Description, FovAxis, Settings, Span};

impl<'a> Reader<'a> {
    pub(super) fn view(&self, scene: &'a Plugin, description: &mut Description) -> Result<()> {
        let (mut sensors, settings) = (self.nested(scene, "sensor"), &mut description.settings);
        if let Some(sensor) = sensors.next() {
            settings.size = [768, 576];
            self.nested(sensor, "film").try_for_each(|film| self.film(film, settings))?;
            for sampler in self.nested(sensor, "sampler") {
                settings.spp = Some(sampler.number("sample_count", 4.0)? as u32);
                settings.seed = sampler.number("seed", 0.0)? as u64;
            }
            let camera = self.camera(sensor)?;
            camera.check().and(settings.check()).map_err(|error| error.or_at(&sensor.place))?;
            description.camera = Some(camera);
            self.report_unused(sensor);
        }
        sensors.for_each(|sensor| {
            self.document.loader.warn(&sensor.place, "sensors after the first are ignored")
        });
        self.nested(scene, "integrator")
            .try_for_each(|integrator| self.integrator(integrator, settings))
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
        let axis = sensor.option("fov_axis", FovAxis::Horizontal)?;
        let mut camera = match sensor.maybe_number("fov")? {
            Some(fov) => placed(Span::Degrees(fov), axis),
            None => {
                // On a frame of 36 by 24 millimetres.
                let length = text::number(
                    sensor.text("focal_length")?.unwrap_or("50").trim_end_matches("mm"),
                );
                let half_diagonal =
                    18f32.hypot(12.0) / length.map_err(|cause| sensor.place.error(cause))?;
                placed(Span::Degrees(2.0 * half_diagonal.atan().to_degrees()), FovAxis::Diagonal)
            }
        };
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
        film.excuse(&[
            "file_format",
            "pixel_format",
            "component_format",
            "sample_border",
            "compensate",
            "banner",
        ]);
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

    /// Mitsuba's depth counts a path's segments, which are one more than its bounces.
    fn integrator(&self, outer: &'a Plugin, settings: &mut Settings) -> Result<()> {
        let integrator = self
            .nested(outer, "integrator")
            .last()
            .inspect(|_| self.approximate(outer, "replaced by the one within it"));
        let integrator = integrator.unwrap_or(outer);
        let depth =
            if integrator.kind == "direct" { 2.0 } else { integrator.number("max_depth", -1.0)? };
        settings.max_bounces = (depth >= 0.0).then_some((depth - 1.0) as u32);
        integrator.excuse(&[
            "rr_depth",
            "block_size",
            "samples_per_pass",
            "emitter_samples",
            "bsdf_samples",
            "shading_samples",
        ]);
        if integrator.flag("hide_emitters", false)? {
            settings.transparent = true;
            self.document
                .loader
                .warn(&integrator.place, "`hide_emitters` hides the sky, but no lamp");
        }
        if !["path", "direct", "prb"].contains(&integrator.kind.as_str()) {
            self.approximate(integrator, "replaced by the path tracer");
        }
        self.report_unused(integrator);
        Ok(())
    }
}
