//! The settings that change a picture, as an EXR's header spells them. That spelling never changes.

use std::collections::BTreeMap;

use crate::error::Named;
use crate::scene::{Classical, Integrator, RadiositySettings, RasterSettings, Settings};

pub(super) fn describe(settings: &Settings) -> BTreeMap<String, String> {
    let entries = [
        ("size", Some(format!("{}x{}", settings.size[0], settings.size[1]))),
        ("crop", settings.crop.map(|crop| format!("{crop:?}"))),
        ("filter", Some(settings.filter.name().into())),
        ("filter radius", settings.filter_radius.map(|radius| radius.to_string())),
        ("filter sigma", settings.filter_sigma.map(|sigma| sigma.to_string())),
        (
            "time of the frame",
            settings.frame.and(settings.moment()).map(|seconds| format!("{seconds} s")),
        ),
        (
            "shutter",
            (settings.shutter > 0.0).then(|| format!("{} s", settings.shutter / settings.fps)),
        ),
        (
            "texture filter",
            settings
                .texture_filter
                .filter(|it| *it != settings.usual_texture_filter())
                .map(|it| it.name().into()),
        ),
        ("integrator", Some(settings.integrator.name().into())),
        ("strategy", Some(settings.strategy.name().into())),
        ("sampler", Some(settings.sampler.name().into())),
        ("guiding", Some(if settings.guiding { "on" } else { "off" }.into())),
        ("max-bounces", settings.max_bounces.map(|most| most.to_string())),
        ("transparent background", settings.transparent.then(|| "on".into())),
        ("clamp", settings.clamp.map(|most| most.to_string())),
        (
            "Whitted model",
            (settings.integrator == Integrator::Whitted || settings.integrator.is_rasterised())
                .then(|| describe_classical(&settings.classical)),
        ),
        (
            "rasteriser",
            settings.integrator.is_rasterised().then(|| describe_raster(&settings.raster)),
        ),
        (
            "radiosity",
            (settings.integrator == Integrator::Radiosity)
                .then(|| describe_radiosity(&settings.radiosity)),
        ),
    ];
    entries.into_iter().filter_map(|(name, value)| Some((name.into(), value?))).collect()
}

fn describe_classical(classical: &Classical) -> String {
    let Classical {
        ambient,
        highlight,
        attenuation,
        spot_exponent,
        depth_cue,
        shading,
        supersampling,
        grid,
        depth,
        least_weight,
    } = classical;
    let cue = depth_cue.map_or("none".into(), |cue| {
        format!("{} {} {:?}", cue.near, cue.far, cue.color.to_array())
    });
    let [highlight, shading, supersampling] =
        [highlight.name(), shading.name(), supersampling.name()];
    format!(
        "ambient {:?} highlight {highlight} attenuation {attenuation:?} spot {spot_exponent} cue {cue} shading {shading} {supersampling} {grid} depth {depth} {least_weight}",
        ambient.to_array()
    )
}

fn describe_raster(raster: &RasterSettings) -> String {
    let RasterSettings {
        visibility,
        antialiasing,
        grid,
        has_shadows,
        shadow_size,
        lights,
        has_reflections,
        culls_backs,
        is_wireframe,
    } = raster;
    let (visibility, antialiasing) = (visibility.name(), antialiasing.name());
    format!(
        "{visibility} antialiasing {antialiasing} {grid} shadows {has_shadows} {shadow_size} lights {lights} reflections {has_reflections} cull {culls_backs} wireframe {is_wireframe}"
    )
}

fn describe_radiosity(
    RadiositySettings { form_factors, patches, elements, rays }: &RadiositySettings,
) -> String {
    format!(
        "form factors {} patches {patches} elements {elements} rays {rays}",
        form_factors.name()
    )
}
