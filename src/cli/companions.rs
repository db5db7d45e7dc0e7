//! The files that can go with a picture: its luminance and its rays' steps in false colours, and a radiosity solution.

use std::path::Path;
use std::sync::atomic::AtomicBool;

use super::mesh_files::{Part, write_ply};
use super::outputs::has_extension;
use crate::error::{Error, Result};
use crate::figure::{Scale, with_legend};
use crate::math::Rgb;
use crate::picture::{Bitmap, replace_file, srgb_to_linear};
use crate::render::{Output, Render};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Companion {
    FalseColor,
    HeatMap,
    Solution,
}

pub(super) fn is_ply(path: &Path) -> bool {
    has_extension(path, "ply")
}

impl Companion {
    /// `is_shared` if another output has the same name.
    pub fn check(self, path: &Path, is_shared: bool) -> Result<()> {
        let option = match self {
            Self::FalseColor => "--false-color",
            Self::HeatMap => "--heat-map",
            Self::Solution => return Ok(()),
        };
        if is_shared || !has_extension(path, "png") {
            return Err(Error::in_file(path, format!("{option} needs a .png file of its own")));
        }
        Ok(())
    }

    /// A merged picture has no render, and so only its luminance. Says whether there was anything to save.
    pub fn save(self, path: &Path, output: &Output<'_>, render: Option<&Render>) -> Result<bool> {
        let width = output.film.width;
        match (self, render) {
            (Self::HeatMap, Some(render)) => {
                let steps = Vec::from_iter(
                    render.features(1, &AtomicBool::new(false)).iter().map(|it| it.cost),
                );
                false_colors(&steps, width, Scale::linear(&steps), "steps per ray")
                    .save_png(path)
                    .map(|()| true)
            }
            (Self::Solution, Some(render)) => save_solution(path, output, render),
            _ => {
                let levels = output.shown(|radiance, _| radiance.luminance());
                let is_photometric =
                    render.is_some_and(|render| render.scene.0.notes.is_photometric);
                let title = if is_photometric { "luminance, cd/m²" } else { "luminance" };
                false_colors(&levels, width, Scale::decades(&levels), title)
                    .save_png(path)
                    .map(|()| true)
            }
        }
    }
}

fn false_colors(values: &[f32], width: usize, scale: Scale, title: &str) -> Bitmap {
    let picture =
        Bitmap::from_fn(width, values.len() / width, |x, y| scale.color(values[y * width + x]));
    with_legend(&picture, &scale, title, &[])
}

/// With the colours that a PNG would show, in the coordinates of the scene's file.
fn save_solution(path: &Path, output: &Output<'_>, render: &Render) -> Result<bool> {
    let Some(mut mesh) = render.solution() else { return Ok(false) };
    for position in &mut mesh.positions {
        *position = render.scene.0.in_file((*position).into()).map(|it| it as f32).into();
    }
    for color in &mut mesh.colors {
        let [_, shown @ ..] = output.tone.encode(Rgb((*color).into())).to_be_bytes();
        *color = shown.map(|level| srgb_to_linear(f32::from(level) / 255.0)).into();
    }
    let parts = [Part { mesh, material: None }];
    replace_file(path, |out| write_ply(&parts, false, out).map(drop)).map(|()| true)
}

pub(super) const NO_SOLUTION: &str =
    "a .ply holds a radiosity solution, and needs --integrator radiosity";
