//! The table from code that says how a file is to be loaded. Its keys are the command line's options.

use super::settings::shutter;
use super::table::{Table, Value};
use crate::error::{Place, Result};
use crate::import::{Casting, LoadOptions, Surroundings, Up};
use crate::value;

pub(crate) fn load_options(table: &value::Value) -> Result<LoadOptions> {
    Value::root("the options", table, &Place::default()).table(options)
}

fn options(table: &Table<'_>) -> Result<LoadOptions> {
    let casting = Casting {
        clip: table.maybe("clip", Value::name_or_number)?,
        capture: table.maybe("capture", Value::text)?.map(Into::into),
        skinning: table.or("skinning", Default::default(), Value::option)?,
    };
    if casting.clip.is_some() && casting.capture.is_some() {
        return Err(table.value.error("a model takes `clip` or `capture`, not both"));
    }
    let fps = |fps: Value<'_>| Value::within(1e-6, 1e6)(fps).map(|_| fps.as_f64());
    Ok(LoadOptions {
        sky: table.maybe("sky", Value::text)?.map(|word| Surroundings::named(word.as_ref())),
        default_sky: table.or("default_sky", true, Value::flag)?.then_some(Surroundings::Uniform),
        up: table.or("up", Up::Y, Value::option)?,
        camera: table.maybe("camera", Value::name_or_number)?,
        variant: table.maybe("variant", Value::name_or_number)?,
        frame: table.maybe("frame", Value::whole)?,
        fps: table.maybe("fps", fps)?.flatten(),
        shutter: table.maybe("shutter", shutter)?,
        defines: table.or("define", Vec::new(), |all| all.entries()?.map(definition).collect())?,
        casting,
        plays: true,
        ..LoadOptions::default()
    })
}

fn definition(entry: Value<'_>) -> Result<(String, String)> {
    let text = match (entry.as_f64(), entry.as_bool()) {
        (Some(number), _) => number.to_string(),
        (_, Some(flag)) => flag.to_string(),
        _ => entry.text()?.into(),
    };
    Ok((entry.key.into(), text))
}
