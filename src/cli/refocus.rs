//! `lucerna refocus`: a new picture from a light field.

use std::path::{Path, PathBuf};

use clap::Args;
use glam::{UVec2, Vec2, Vec4};
use serde_json::json;

use super::options::{Look, numbers};
use super::outputs::{check_pictures, names, pictures_or_default};
use super::signals::Signals;
use super::{Console, Outcome};
use crate::error::{Error, Result};
use crate::light_field::{Eye, LightField};
use crate::math::{Rgb, Vector};
use crate::picture::{Bitmap, Tone, exr, replace_file};
use crate::render::{Format, Record};
use crate::scene::Settings;

const EXAMPLES: &str = "Examples:
  lucerna refocus field.exr                      in the window; a click focuses
  lucerna refocus field.exr --headless --focus 2.5 --aperture 0.05 -o near.png
  lucerna refocus field.exr --headless --at 0.1,0,0 --aperture 0 -o right.png";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// An .exr from `lucerna light-field`
    field: PathBuf,
    /// An .exr or .png to write; can be repeated [default: the file's name with -refocused.png, numbered]
    #[arg(short, long = "output", value_name = "FILE")]
    outputs: Vec<PathBuf>,
    /// The depth that is sharp [default: the light field's]
    #[arg(long, value_name = "DEPTH")]
    focus: Option<f32>,
    /// Focus on what this pixel shows
    #[arg(long, value_name = "X,Y", value_parser = numbers::<u32, 2>, conflicts_with = "focus")]
    focus_at: Option<[u32; 2]>,
    /// The lens's radius; 0 is a pinhole [default: the widest]
    #[arg(long, value_name = "RADIUS")]
    aperture: Option<f32>,
    /// The eye: right, up and ahead of the array's middle
    #[arg(long, value_name = "X,Y,Z", value_parser = numbers::<f32, 3>, allow_hyphen_values = true)]
    at: Option<[f32; 3]>,
    /// Open no window
    #[arg(long)]
    headless: bool,
    #[command(flatten)]
    look: Look,
}

impl Arguments {
    fn eye(&self, field: &LightField) -> Result<Eye> {
        let widest = Eye::of(&field.array);
        let position = self.at.unwrap_or_default().into();
        let mut eye =
            Eye { position, aperture: self.aperture.unwrap_or(widest.aperture), ..widest };
        eye.focus = self.focus.unwrap_or(widest.focus - position.z);
        eye.check(&field.array)?;
        if let Some(pixel) = self.focus_at.map(UVec2::from) {
            if pixel.cmpge(field.array.size.into()).any() {
                let [width, height] = field.array.size;
                return Err(Error::new(format!(
                    "--focus-at must be a pixel of the {width}x{height} picture"
                )));
            }
            eye.focus = field.focus_at(&eye, pixel.as_vec2() + Vec2::splat(0.5));
        }
        Ok(eye)
    }
}

pub(super) fn run(arguments: &Arguments, console: &Console) -> Result<Outcome> {
    let outputs = &pictures_or_default(&arguments.outputs, &arguments.field, "-refocused");
    check_pictures(outputs, &[&arguments.field])?;
    let field = &LightField::open(&arguments.field)?;
    if !field.is_whole() {
        let (finished, count) = (field.views.len(), field.array.count());
        let cause = format!(
            "it holds only {finished} of its {count} views; finish it with `lucerna light-field --resume`"
        );
        return Err(Error::in_file(&arguments.field, cause));
    }
    let look = arguments.look.applied_to(Settings {
        tone: field.look.0,
        exposure: field.look.1,
        ..Settings::default()
    });
    look.check()?;

    let save = |eye: &Eye, tone: Tone| {
        let picture = field.picture(eye, false);
        outputs
            .iter()
            .try_for_each(|path| save(field, &picture, tone, path).map(|()| console.saved(path)))
    };
    let mut shown = (arguments.eye(field)?, look.display());
    let signals = Signals::catch()?;
    if !arguments.headless {
        #[cfg(feature = "window")]
        let explored =
            crate::preview::explore(field, shown.0, &look, &save, &|| signals.received());
        #[cfg(not(feature = "window"))]
        let explored = None;
        match explored {
            Some(last) => shown = last,
            None => console.notice("No window can be opened, so this is headless."),
        }
    }
    let (eye, tone) = shown;
    let [width, height] = field.array.size;
    save(&eye, tone)?;
    let json = json!({
        "width": width, "height": height, "focus": eye.focus, "aperture": eye.aperture, "at": eye.position.to_array(),
        "outputs": names(outputs),
    });
    console.result(&json, [format!("focus {}, aperture {}", eye.focus, eye.aperture)]);
    Ok(signals.outcome())
}

fn save(field: &LightField, picture: &[Vec4], tone: Tone, path: &Path) -> Result<()> {
    let [width, height] = field.array.size.map(|side| side as usize);
    if Format::of(path)? == Format::Png {
        let pixels = picture
            .iter()
            .map(|&it| tone.encode_with_alpha(Rgb(Vector::from_vec4(it)), it.w))
            .collect();
        return Bitmap { width, height, pixels }.save_png(path);
    }
    let of_views =
        field.bias.strip_prefix("biased: ").map_or(String::new(), |causes| format!("; {causes}"));
    let bias = format!("biased: resampled from a light field{of_views}");
    let layout = exr::Layout::plain([width, height], "RGBA", [(Record::BIAS, bias)]);
    let row = |y: usize, values: &mut Vec<f32>| {
        values.extend(picture[y * width..][..width].iter().flat_map(Vec4::to_array))
    };
    replace_file(path, |out| exr::write(out, &layout, row))
}
