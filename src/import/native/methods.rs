//! The `[whitted]`, `[raster]` and `[radiosity]` tables.

use super::table::{Table, Value};
use crate::error::Result;
use crate::scene::{Classical, DepthCue, RadiositySettings, RasterSettings, Settings};

/// `base`, with the keys that those among `root` hold.
pub(super) fn methods(root: &Table<'_>, base: Settings) -> Result<Settings> {
    let old = &base.classical;
    Ok(Settings {
        classical: root.or("whitted", old.clone(), |table| table.table(|it| classical(it, old)))?,
        raster: root
            .or("raster", base.raster, |table| table.table(|it| raster(it, base.raster)))?,
        radiosity: root.or("radiosity", base.radiosity, |table| {
            table.table(|it| radiosity(it, base.radiosity))
        })?,
        ..base
    })
}

fn raster(table: &Table<'_>, base: RasterSettings) -> Result<RasterSettings> {
    let grid =
        |value: Value<'_>| value.require(value.whole()?, |it| [2, 4, 8].contains(it), "2, 4 or 8");
    Ok(RasterSettings {
        visibility: table.or("visibility", base.visibility, Value::option)?,
        antialiasing: table.or("antialiasing", base.antialiasing, Value::option)?,
        grid: table.or("grid", base.grid, grid)?,
        has_shadows: table.or("shadows", base.has_shadows, Value::flag)?,
        shadow_size: table.or("shadow_size", base.shadow_size, Value::whole_within(32, 4096))?,
        lights: table.or("lights", base.lights, Value::whole_within(1, 64))?,
        has_reflections: table.or("reflections", base.has_reflections, Value::flag)?,
        culls_backs: table.or("cull_backs", base.culls_backs, Value::flag)?,
        is_wireframe: table.or("wireframe", base.is_wireframe, Value::flag)?,
    })
}

fn radiosity(table: &Table<'_>, base: RadiositySettings) -> Result<RadiositySettings> {
    Ok(RadiositySettings {
        form_factors: table.or("form_factors", base.form_factors, Value::option)?,
        patches: table.or("patches", base.patches, Value::whole_within(0, 1 << 22))?,
        elements: table.or("elements", base.elements, Value::whole_within(0, 1 << 22))?,
        rays: table.or("rays", base.rays, Value::whole)?,
    })
}

fn classical(table: &Table<'_>, base: &Classical) -> Result<Classical> {
    let attenuation = |value: Value<'_>| {
        let terms = value.array(Value::not_negative)?;
        value.require(terms, |terms| *terms != [0.0; 3], "not all zero")
    };
    let depth_cue = |cue: &Table<'_>| {
        let near = cue.or("near", 0.0, Value::not_negative)?;
        Ok(DepthCue {
            near,
            far: Value::within(near.next_up(), 1e12)(cue.need("far")?)?,
            color: cue.or("color", 0.0.into(), Value::color)?,
        })
    };
    Ok(Classical {
        ambient: table.or("ambient", base.ambient, Value::color)?,
        highlight: table.or("highlight", base.highlight, Value::option)?,
        attenuation: table.or("attenuation", base.attenuation, attenuation)?,
        spot_exponent: table.or("spot_exponent", base.spot_exponent, Value::not_negative)?,
        depth_cue: table.maybe("depth_cue", |cue| cue.table(depth_cue))?.or(base.depth_cue),
        shading: table.or("shading", base.shading, Value::option)?,
        supersampling: table.or("supersampling", base.supersampling, Value::option)?,
        grid: table.or("grid", base.grid, Value::whole_within(1, 256))?,
        depth: table.or("depth", base.depth, Value::whole_within(0, 256))?,
        least_weight: table.or("least_weight", base.least_weight, Value::within(1e-6, 1.0))?,
    })
}
