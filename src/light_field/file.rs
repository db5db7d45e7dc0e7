//! A light field as one EXR: the views side by side, as they stand, and their geometry in the header.

use std::path::Path;

use glam::Vec4;
use serde::{Deserialize, Serialize};

use super::array::Array;
use super::field::LightField;
use crate::error::{Error, Named, Place, Result};
use crate::picture::exr::{self, Layers, Layout};
use crate::picture::{ToneCurve, replace_file};
use crate::render::{Record, check_memory};

const ATTRIBUTE: &str = "lucerna.light_field";
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Header {
    version: u32,
    #[serde(flatten)]
    array: Array,
    /// The views that are rendered. The others are blank.
    finished: usize,
    tone: String,
    exposure: f32,
    request: String,
}

impl LightField {
    pub fn save(&self, path: &Path) -> Result<()> {
        let Self { array, views, look: (tone, exposure), request, bias } = self;
        let header = Header {
            version: VERSION,
            array: *array,
            finished: views.len(),
            tone: tone.name().into(),
            exposure: *exposure,
            request: request.clone(),
        };
        let header = serde_json::to_string(&header).map_err(Error::new)?;
        let ([width, height], side) = (array.size.map(|it| it as usize), array.views as usize);
        let layout = Layout::plain(
            [side * width, side * height],
            "RGBA",
            [(ATTRIBUTE, header), (Record::BIAS, bias.clone())],
        );
        let row = |y: usize, values: &mut Vec<f32>| {
            for view in y / height * side..(y / height + 1) * side {
                match views.get(view) {
                    Some(pixels) => values.extend(
                        pixels[y % height * width..][..width].iter().flat_map(Vec4::to_array),
                    ),
                    None => values.resize(values.len() + 4 * width, 0.0),
                }
            }
        };
        replace_file(path, |out| exr::write(out, &layout, row))
    }

    pub fn open(path: &Path) -> Result<Self> {
        let bytes = exr::unpacked_size(path).unwrap_or(0).saturating_mul(2);
        check_memory(bytes, || ["reading it".into(), String::new()])
            .and_then(|()| Self::read(Layers::open(path)?))
            .map_err(|error| error.or_at(&Place::file(path)))
    }

    fn read(mut layers: Layers) -> Result<Self> {
        let damaged = || Error::new("the light field in it is damaged");
        let Some(text) = layers.attributes.get(ATTRIBUTE) else {
            return Err(Error::new("it holds no light field; `lucerna light-field` renders one"));
        };
        let header: serde_json::Value = serde_json::from_str(text).map_err(|_| damaged())?;
        if header["version"].as_u64().is_some_and(|version| version > VERSION.into()) {
            return Err(Error::new(format!(
                "its format is newer than version {VERSION}; upgrade Lucerna"
            )));
        }
        let Header { array, finished, tone, exposure, request, .. } =
            serde_json::from_value(header).map_err(|_| damaged())?;
        array.check()?;
        let [width, height] = array.size.map(|side| side as usize);
        let whole = [width, height].map(|side| side * array.views as usize);
        let planes = layers.take_all(["R", "G", "B", "A"]).ok_or_else(damaged)?;
        let is_sound =
            layers.windows.data == whole && finished <= array.count() && exposure.abs() <= 100.0;
        if !is_sound || !planes.iter().flatten().all(|value| value.is_finite()) {
            return Err(damaged());
        }
        let view = |number: usize| {
            let cell = array.cell(number);
            let first = cell.y as usize * height * whole[0] + cell.x as usize * width;
            let places =
                (0..height).flat_map(|y| (0..width).map(move |x| first + y * whole[0] + x));
            places.map(|place| Vec4::from(planes.each_ref().map(|plane| plane[place]))).collect()
        };
        Ok(Self {
            array,
            views: (0..finished).map(view).collect(),
            look: (ToneCurve::named("curve", &tone).map_err(|_| damaged())?, exposure),
            request,
            bias: layers.attributes.remove(Record::BIAS).unwrap_or_else(|| "none".into()),
        })
    }
}
