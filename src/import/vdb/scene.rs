//! The grids of an OpenVDB file, and the scene that one makes by itself.

use std::path::Path;
use std::sync::Arc;

use super::file::VdbFile;
use crate::error::{Error, Place, Result, unknown};
use crate::import::Loader;
use crate::import::media::black_body;
use crate::light::Light;
use crate::math::{Rgb, Transform};
use crate::medium::{Field, Grid, Medium, Phase};
use crate::scene::{Description, Shape};

/// What simulations call their temperatures, in the order in which those are looked for.
const HOT: [&str; 4] = ["temperature", "heat", "flame", "flames"];

/// A file by itself has this optical depth across the box of its grid, were all of that of typical density. It,
/// the albedos and the glow were set by eye.
const DEPTH: f32 = 24.0;
const ALBEDO: f32 = 0.9;
const ALBEDO_OF_SOOT: f32 = 0.4;
const GLOW: f32 = 20.0;

/// In kelvin. Temperatures that stay below it are on a scale of their own, which is spread over those of a flame.
const EMBER: f32 = 700.0;
const FLAME: [f32; 2] = [1300.0, 2000.0];

/// Smoke stands out against a dark sky, and shows its shape in a sun from the side.
const DUSK: [f32; 3] = [0.04, 0.06, 0.11];
const SUNLIGHT: [f32; 3] = [6.0, 5.6, 5.0];
const SUNBEAM: [f32; 3] = [0.65, -0.6, -0.45];

impl Loader {
    /// Without a name: `density`, or else the first grid of numbers.
    pub(crate) fn vdb_grid(
        &self,
        path: &Path,
        name: Option<&str>,
        from: &Place,
    ) -> Result<Arc<Grid>> {
        self.shared_grid(path, name.unwrap_or("density"), || {
            let mut file = VdbFile::open(self.stream(path, from)?)?;
            let names = || file.grids().iter().map(|grid| grid.name.as_str());
            let named = names().position(|known| known == name.unwrap_or("density"));
            let place = match name {
                Some(name) => named.ok_or_else(|| from.error(unknown("grid", name, names()))),
                None => named
                    .or_else(|| file.grids().iter().position(|grid| grid.is_scalar))
                    .ok_or_else(|| Error::new("the file has no grid of numbers")),
            }?;
            let grid = file.read(place)?;
            if grid.is_level_set {
                return Err(Error::new(
                    "the grid is a level set, which holds distances; convert it to a fog volume",
                ));
            }
            Ok(Grid::sparse(grid.voxels, grid.to_world))
        })
    }
}

/// The volume in the sun.
pub(crate) fn read(loader: &Loader, path: &Path) -> Result<Description> {
    let place = &Place::file(path);
    let field =
        |name| Ok(Field::of(loader.vdb_grid(path, name, &Place::default())?, Transform::IDENTITY));
    let density: Field = field(None)?;
    let width = density.cube().map_or(1.0, |cube| 2.0 * cube.matrix3.determinant().abs().cbrt());
    let typical = density.grid.as_ref().map_or(1.0, |grid| grid.typical());
    if typical == 0.0 {
        loader.warn(place, "the grid is empty");
    }
    let extinction = if typical > 0.0 { DEPTH / (typical * width) } else { 1.0 };
    let mut medium = Medium::new(density.times(extinction), Rgb::grey(ALBEDO));
    medium.phase = Phase::henyey_greenstein(0.3);
    let mut chosen = format!("extinction = {extinction}");

    let file = VdbFile::open(loader.stream(path, &Place::default())?)?;
    let has = |name: &&str| file.grids().iter().any(|grid| grid.name == *name && grid.is_scalar);
    if let Some(name) = HOT.into_iter().find(has) {
        let temperature = field(Some(name))?;
        let hottest = temperature.grid.as_ref().map_or(0.0, |grid| grid.range[1]);
        let (offset, scale) = match FLAME {
            [least, most] if hottest < EMBER => (least, (most - least) / hottest.max(1e-20)),
            _ => (0.0, 1.0),
        };
        medium = Medium {
            phase: medium.phase,
            emission: Rgb::grey(GLOW).into(),
            temperature: Some(black_body(temperature, |value| scale * value + offset)),
            ..Medium::new(medium.extinction, Rgb::grey(ALBEDO_OF_SOOT))
        };
        chosen += &format!(", and a temperature of {offset} K + {scale:.1} K × {name:?}");
    }
    medium.check().map_err(|error| error.or_at(place))?;
    loader.warn(
        place,
        format!("a volume has no look of its own, so it gets {chosen}; a scene file sets those"),
    );
    Ok(Description {
        shapes: Shape::holding(&medium.into()).into_iter().collect(),
        lights: vec![Light::sky(DUSK), Light::directional(SUNBEAM, SUNLIGHT)],
        ..Description::new()
    })
}
