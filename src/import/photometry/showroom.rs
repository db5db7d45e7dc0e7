//! The scene that a photometric file makes by itself: the luminaire washes a wall.

use std::path::Path;
use std::sync::Arc;

use glam::Mat3A;

use crate::error::{Place, Result};
use crate::import::Loader;
use crate::light::{AimedWeb, Light, Luminaire, Source};
use crate::material::Material;
use crate::math::{Rgb, Vector};
use crate::picture::ToneCurve;
use crate::scene::{Camera, Description, Shape};

/// In metres: how high a downlight and an uplight hang, and the gap between either and the wall.
const HEIGHTS: [f32; 2] = [2.4, 0.8];
const GAP: f32 = 0.6;

/// A beam whose axis leans further than this sine is turned towards the wall.
const LEANING: f32 = 0.05;

pub(crate) fn showroom(loader: &Loader, path: &Path) -> Result<Description> {
    let photometry = Arc::new(loader.photometry(path, &Place::default())?);
    let aim = photometry.aim();
    let turn = if aim.x.hypot(aim.z) > LEANING { aim.x.atan2(-aim.z) } else { 0.0 };
    let body = photometry.body.filter(|body| body.size.max_element() < 3.0);
    let reach = body.map_or(0.0, |body| 0.5 * body.size.x.max(body.size.z));
    let luminaire = Luminaire {
        position: Vector::new(0.0, HEIGHTS[usize::from(aim.y > 0.5)], GAP + reach),
        pattern: AimedWeb {
            photometry: photometry.clone(),
            rotation: Mat3A::from_rotation_y(turn),
        },
        tint: Rgb::WHITE,
        body,
    };
    let wall = Shape::rectangle().scale([8.0; 3]).material(Material::diffuse(0.7));
    let floor = wall.clone().rotate([-90.0, 0.0, 0.0]).material(Material::diffuse(0.3));
    let mut scene = Description::new()
        .camera(Camera::new([0.0, 1.5, 5.5], [0.0, 1.3, 0.0], 40.0))
        .shape(wall)
        .shape(floor)
        .light(Light::from(Source::Luminaire(luminaire)));
    scene.settings.auto_exposure = true;
    scene.settings.tone = ToneCurve::Reinhard;
    scene.notes.luminaires.push((path.into(), photometry));
    scene.notes.is_photometric = true;
    Ok(scene)
}
