//! The `[camera]`, `[render]` and `[conventions]` tables.

use std::time::Duration;

use super::methods::methods;
use super::table::{Table, Value};
use crate::error::{Place, Result};
use crate::scene::{
    Camera, Conventions, LONGEST_SHUTTER, Settings, Shard, Span, parse_duration, parse_size,
};
use crate::value;

/// In degrees.
const FOV: f32 = 40.0;

/// The keys that are left out are those of `base`, if there is one.
pub(super) fn camera(table: &Table<'_>, base: Option<&Camera>) -> Result<Camera> {
    let kind =
        table.maybe("type", |_| table.kind("camera type", &["perspective", "orthographic"]))?;
    let was_parallel = base.is_some_and(|base| matches!(base.span, Span::Parallel(_)));
    let needed = |key| if base.is_some() { Ok(table.get(key)) } else { table.need(key).map(Some) };
    let position = needed("position")?.map(Value::vector).transpose()?;
    let look_at = needed("look_at")?.map(Value::vector).transpose()?;
    let base = base.cloned().unwrap_or(Camera::new([0.0; 3], [0.0; 3], FOV));
    let position = position.unwrap_or(base.position);
    // A camera without a target keeps its direction.
    let ahead =
        if base.has_target { base.look_at } else { base.look_at - base.position + position };
    let camera = Camera {
        position,
        look_at: look_at.unwrap_or(ahead),
        has_target: base.has_target || look_at.is_some(),
        up: table.or("up", base.up, Value::direction)?,
        span: match (kind.map_or(was_parallel, |kind| kind == "orthographic"), base.span) {
            (true, Span::Parallel(span)) => {
                Span::Parallel(table.or("span", span, Value::positive)?)
            }
            (true, _) => Span::Parallel(table.need("span")?.positive()?),
            (false, Span::Degrees(fov)) => Span::Degrees(table.or("fov", fov, Value::number)?),
            (false, _) => Span::Degrees(table.or("fov", FOV, Value::number)?),
        },
        fov_axis: table.or("fov_axis", base.fov_axis, Value::option)?,
        aperture: table.or("aperture", base.aperture, Value::not_negative)?,
        focus: table.maybe("focus", Value::positive)?.or(base.focus),
        mirrored: table.or("mirrored", base.mirrored, Value::flag)?,
        stretch: table.or("stretch", base.stretch, Value::positive)?,
        shift: table.or("shift", base.shift.into(), |shift| shift.array(Value::number))?.into(),
        clip: [
            table.or("near", base.clip[0], Value::not_negative)?,
            table.or("far", base.clip[1], Value::positive)?,
        ],
    };
    camera.check().map_err(|error| error.or_at(&table.value.place()))?;
    Ok(camera)
}

pub(super) fn conventions(table: &Table<'_>) -> Result<Conventions> {
    Ok(Conventions {
        shading_normals: table.or("shading_normals", Default::default(), Value::option)?,
        passing_bounces: table.or("passing_bounces", false, Value::flag)?,
        passing_gap: table.or("passing_gap", 0.0, Value::within(0.0, 0.01))?,
        glass_covers: table.or("glass_covers", false, Value::flag)?,
        media_by_sides: false,
    })
}

pub(super) fn settings(root: &Table<'_>) -> Result<Settings> {
    let of_file = |table: &Table<'_>| {
        let settings = render(table, Settings::default())?;
        Ok(Settings { shutter: table.or("shutter", 0.0, shutter)?, ..settings })
    };
    let settings = root.or("render", Settings::default(), |table| table.table(of_file))?;
    methods(root, settings)
}

pub(super) fn has_exposure(root: &Table<'_>) -> bool {
    root.get("render").is_some_and(|render| render.entry("exposure").is_some())
}

pub(super) fn shutter(value: Value<'_>) -> Result<f64> {
    Value::within(0.0, LONGEST_SHUTTER)(value).map(f64::from)
}

/// `base`, with the keys of `[render]`, and the tables of the methods, that a table from code holds.
pub(crate) fn changed_settings(base: Settings, table: &value::Value) -> Result<Settings> {
    Value::root("the settings", table, &Place::default()).table(|table| {
        if table.value.entry("shutter").is_some() {
            return Err(table.value.error("`shutter` is chosen when a scene is loaded or made"));
        }
        let shard =
            |shard: Value<'_>| Shard::parse(shard.text()?).map_err(|cause| shard.error(cause));
        let settings = methods(table, render(table, base)?)?;
        Ok(Settings { shard: table.or("shard", settings.shard, shard)?, ..settings })
    })
}

/// The keys that are left out are those of `base`. Any stop rule replaces all of its own.
fn render(table: &Table<'_>, base: Settings) -> Result<Settings> {
    let size = |value: Value<'_>| {
        value.text().map_or_else(
            |_| value.array(Value::whole),
            |text| parse_size(text).map_err(|cause| value.error(cause)),
        )
    };
    let size = table.or("size", base.size, size)?;
    let filter = table.maybe("filter", Value::option)?;
    let of_filter = |own: Option<f32>| own.filter(|_| filter.is_none());
    let exposure = table.get("exposure");
    let is_auto =
        |value: Value<'_>| value.text().is_ok_and(|word| word.eq_ignore_ascii_case("auto"));
    let (spp, time, target_error) = match (
        table.maybe("spp", Value::whole)?,
        table.maybe("time", duration)?,
        table.maybe("target_error", Value::positive)?.map(f64::from),
    ) {
        (None, None, None) => (base.spp, base.time, base.target_error),
        rules => rules,
    };
    let clamp = table.maybe("clamp", Value::positive)?;
    let clamped = if clamp.is_some() { Settings::default().clamped } else { base.clamped };
    let settings = Settings {
        size,
        filter: filter.unwrap_or(base.filter),
        filter_radius: table
            .maybe("filter_radius", Value::within(0.01, 100.0))?
            .or(of_filter(base.filter_radius)),
        filter_sigma: table
            .maybe("filter_sigma", Value::within(0.01, 25.0))?
            .or(of_filter(base.filter_sigma)),
        texture_filter: table.maybe("texture_filter", Value::option)?.or(base.texture_filter),
        seed: table.or("seed", base.seed, Value::whole)?,
        threads: table.maybe("threads", Value::whole)?.or(base.threads),
        integrator: table.or("integrator", base.integrator, Value::option)?,
        accelerator: table.maybe("accelerator", Value::option)?.or(base.accelerator),
        strategy: table.or("strategy", base.strategy, Value::option)?,
        sampler: table.or("sampler", base.sampler, Value::option)?,
        max_bounces: table.maybe("max_bounces", Value::whole)?.or(base.max_bounces),
        guiding: table.or("guiding", base.guiding, Value::flag)?,
        disabled: table.or("disable", base.disabled.clone(), Value::options)?,
        layers: table.or("layers", base.layers.clone(), Value::options)?,
        spp,
        time,
        target_error,
        exposure: exposure
            .filter(|&value| !is_auto(value))
            .map_or(Ok(base.exposure), Value::number)?,
        auto_exposure: exposure.map_or(base.auto_exposure, is_auto),
        tone: table.or("tone", base.tone, Value::option)?,
        // A crop is in the pixels of its own size.
        crop: table
            .maybe("crop", |crop| crop.array(Value::whole))?
            .or(base.crop.filter(|_| size == base.size)),
        transparent: table.or("transparent", base.transparent, Value::flag)?,
        clamp: clamp.or(base.clamp),
        clamped: (table.or("clamp_measure", clamped.0, Value::option)?, clamped.1),
        ..base
    };
    settings.check().map_err(|error| error.or_at(&table.value.place()))?;
    Ok(settings)
}

fn duration(value: Value<'_>) -> Result<Duration> {
    let text = value
        .as_f64()
        .map_or_else(|| value.text().map(String::from), |seconds| Ok(seconds.to_string()))?;
    parse_duration(&text).map_err(|cause| value.error(cause))
}
