//! The elements that hold one value: numbers, colours, vectors and transforms.

use glam::{DAffine3, DMat3, DVec3};

use super::document::{Document, Element};
use super::plugin::Value;
use crate::error::{Result, unknown};
use crate::import::{spectrum, text};
use crate::math::{Rgb, Transform, Vector, snapped};
use crate::picture::srgb_to_linear;
use crate::scene::Mended;

const TAGS: [&str; 11] = [
    "float",
    "integer",
    "boolean",
    "string",
    "point",
    "vector",
    "rgb",
    "srgb",
    "spectrum",
    "blackbody",
    "transform",
];
const STEPS: [&str; 5] = ["translate", "scale", "rotate", "matrix", "lookat"];

pub(super) fn read(document: &Document<'_>, element: &Element<'_>) -> Result<Value> {
    let place = &element.place;
    Ok(match element.tag.as_str() {
        "float" | "integer" => Value::Number(number(element, element.need("value")?)?),
        "boolean" => {
            let flag = element.need("value")?.trim().to_lowercase().parse();
            Value::Flag(flag.map_err(|_| place.error("a boolean is true or false"))?)
        }
        "string" => Value::Text(element.need("value")?.into()),
        "point" | "vector" => Value::Vector(vector(element, 0.0)?.as_vec3a()),
        "rgb" => Value::Color(Rgb(triple(element, "value")?.as_vec3a())),
        "srgb" => Value::Color(encoded_color(element)?.map(srgb_to_linear)),
        "spectrum" => sampled_spectrum(document, element)?,
        "blackbody" => {
            let scale = element.get("scale").map_or(Ok(1.0), |scale| number(element, scale))?;
            Value::Color(
                spectrum::blackbody(number(
                    element,
                    element.need("temperature")?.trim_end_matches(['K', 'k']),
                )?) * scale,
            )
        }
        "transform" => Value::Transform(transform(document, element)?),
        "animation" => {
            document.loader.warn(place, "an animation stays at its first transform");
            document
                .elements(element)
                .next()
                .map_or(Ok(Value::Transform(Transform::IDENTITY)), |first| {
                    read(document, &first?)
                })?
        }
        tag => {
            return Err(place.error(unknown(
                "element",
                tag,
                TAGS.into_iter().chain(["shape", "bsdf", "emitter", "sensor", "texture"]),
            )));
        }
    })
}

fn number(element: &Element<'_>, word: &str) -> Result<f32> {
    text::number(word.trim()).map_err(|cause| element.place.error(cause))
}

pub(super) fn words(list: &str) -> impl Iterator<Item = &str> {
    list.split(|letter: char| letter.is_whitespace() || letter == ',' || letter == ':')
        .filter(|word| !word.is_empty())
}

fn numbers(element: &Element<'_>, list: &str) -> Result<Vec<f64>> {
    words(list).map(|word| number(element, word).map(f64::from)).collect()
}

fn triple(element: &Element<'_>, attribute: &str) -> Result<DVec3> {
    match numbers(element, element.need(attribute)?)?[..] {
        [all] => Ok(DVec3::splat(all)),
        [x, y, z] => Ok(DVec3::new(x, y, z)),
        _ => Err(element
            .place
            .error(format!("`{attribute}` must be one number or three, with decimal points"))),
    }
}

/// From `value`, or from `x`, `y` and `z`.
fn vector(element: &Element<'_>, default: f32) -> Result<DVec3> {
    let axis = |name| element.get(name).map_or(Ok(default), |word| number(element, word));
    if element.get("value").is_some() {
        triple(element, "value")
    } else {
        Ok(Vector::new(axis("x")?, axis("y")?, axis("z")?).as_dvec3())
    }
}

fn encoded_color(element: &Element<'_>) -> Result<Rgb> {
    match element
        .need("value")?
        .strip_prefix('#')
        .and_then(|digits| u32::from_str_radix(digits, 16).ok())
    {
        Some(code) => Ok(Rgb::from([16, 8, 0].map(|shift| (code >> shift & 255) as f32 / 255.0))),
        None => Ok(Rgb(triple(element, "value")?.as_vec3a())),
    }
}

fn sampled_spectrum(document: &Document<'_>, element: &Element<'_>) -> Result<Value> {
    let list = match element.get("filename") {
        Some(name) => {
            let file =
                document.loader.text(&document.find(name, &element.place)?, &element.place)?;
            Vec::from_iter(file.lines().map(text::before_comment)).join(" ")
        }
        None if !element.need("value")?.contains(':') => {
            return Ok(match numbers(element, element.need("value")?)?[..] {
                [level] => Value::Level(level as f32),
                _ => Value::Color(Rgb(triple(element, "value")?.as_vec3a())),
            });
        }
        None => element.need("value")?.into(),
    };
    match numbers(element, &list)?.as_chunks::<2>() {
        (pairs, []) => {
            Ok(Value::Spectrum(pairs.iter().map(|pair| pair.map(|number| number as f32)).collect()))
        }
        _ => Err(element.place.error("a spectrum is pairs of a wavelength and a value")),
    }
}

/// Each step acts after those above it.
fn transform(document: &Document<'_>, element: &Element<'_>) -> Result<Transform> {
    let whole = document.elements(element).try_fold(DAffine3::IDENTITY, |so_far, next| {
        Result::<_>::Ok(step(document, &next?)? * so_far)
    })?;
    let transform = whole.as_affine3a();
    if !transform.is_finite() {
        return Err(element.place.error("the transform is not finite"));
    }
    Ok(transform)
}

/// From version 2 on, Mitsuba takes the axis at its length, and so distorts what it turns.
fn rotation(document: &Document<'_>, element: &Element<'_>, angle: f64) -> Result<DMat3> {
    let given = vector(element, 0.0)?;
    let unit =
        given.try_normalize().ok_or_else(|| element.place.error("a rotation needs an axis"))?;
    let version = element.node.document().root_element().attribute("version");
    if (given.length() - 1.0).abs() <= 0.01 || version.is_some_and(|it| it.starts_with("0.")) {
        return Ok(DMat3::from_axis_angle(unit, angle));
    }
    let cause = "a rotation's axis is no unit vector, which distorts the shape, as in Mitsuba 3";
    document.loader.warn(&element.place, cause);
    document.loader.mended(Mended::Mitsuba);
    // Rodrigues' formula.
    let (sin, cos) = angle.sin_cos();
    let turned = |along: DVec3| {
        along * cos + given.cross(along) * sin + given * (given.dot(along) * (1.0 - cos))
    };
    Ok(DMat3::from_cols(turned(DVec3::X), turned(DVec3::Y), turned(DVec3::Z)))
}

fn step(document: &Document<'_>, element: &Element<'_>) -> Result<DAffine3> {
    let unit = |vector: DVec3, fault: &str| {
        vector.try_normalize().ok_or_else(|| element.place.error(fault))
    };
    Ok(match element.tag.as_str() {
        "translate" => DAffine3::from_translation(vector(element, 0.0)?),
        "scale" => DAffine3::from_scale(vector(element, 1.0)?),
        "rotate" => {
            let angle = f64::from(number(element, element.need("angle")?)?).to_radians();
            DAffine3::from_mat3(snapped(rotation(document, element, angle)?))
        }
        "matrix" => match &numbers(element, element.need("value")?)?[..] {
            rows if rows.len() == 9 => {
                DAffine3::from_mat3(DMat3::from_cols_slice(rows).transpose())
            }
            rows if rows.len() == 16 => {
                if DVec3::from_slice(&rows[12..]).length() + (rows[15] - 1.0).abs() > 1e-4 {
                    document
                        .loader
                        .warn(&element.place, "a matrix's last row is taken for 0 0 0 1");
                }
                DAffine3::from_mat4(glam::DMat4::from_cols_slice(rows).transpose())
            }
            _ => {
                return Err(element.place.error("a matrix is 9 numbers, or 16"));
            }
        },
        "lookat" => {
            let origin = triple(element, "origin")?;
            let ahead = unit(
                triple(element, "target")? - origin,
                "the lookat looks at itself; move `target` away from `origin`",
            )?;
            let up = element.get("up").map_or(Ok(DVec3::ZERO), |_| triple(element, "up"))?;
            let up = if up == DVec3::ZERO { ahead.any_orthonormal_pair().0 } else { up };
            let left = unit(up.cross(ahead), "the lookat's `up` lies along its view")?;
            DAffine3::from_cols(left, ahead.cross(left), ahead, origin)
        }
        tag => return Err(element.place.error(unknown("step of a transform", tag, STEPS))),
    })
}
