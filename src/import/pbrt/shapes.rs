//! `Shape`.

use std::sync::Arc;

use glam::Vec3;

use super::solid::Solid;
use super::{Parameters, Reader, Statement, Version, tessellation};
use crate::animation::Motion;
use crate::error::Result;
use crate::geometry::{Needs, Quadric};
use crate::light::{Emission, Visible};
use crate::material::Material;
use crate::math::Transform;
use crate::scene::{Form, Mended, Shape};
use crate::texture::Texture;

impl<'a> Reader<'a> {
    pub(super) fn add_shape(&mut self, statement: &'a Statement) -> Result<()> {
        let shape = self.parameters(statement, "shape");
        let mut material = self.shape_material(statement)?;
        let alpha = self.alpha(&shape)?;
        if !alpha.is(1.0) {
            let opacity = &mut Arc::make_mut(&mut material).opacity;
            *opacity = Some(alpha.clone().times(opacity.take().unwrap_or(Texture::WHITE)));
        }
        if shape.kind() == "curve" {
            return self.add_curve(&shape, material);
        }
        let is_textured = material.needs() != Needs::Nothing
            || self.state.lamp.as_ref().is_some_and(|lamp| lamp.is_textured());
        let Some(mut solid) = self.solid(&shape, is_textured)? else { return Ok(()) };
        if shape.kind() == "plymesh" {
            solid = self.displaced(&shape, solid)?;
        }
        let emission = self.emission(&solid).filter(|_| self.may_glow(&shape)).map(|emission| {
            match alpha.is(0.0) {
                true => Emission { visible: Visible::Never, ..emission },
                false => Emission { radiance: emission.radiance.times(alpha), ..emission },
            }
        });
        let interface = self.interface(&shape.place)?;
        if material.is_null() && emission.is_none() && interface.is_none() {
            return Ok(());
        }
        let shape = Shape {
            transform: solid.transform,
            emission,
            interface,
            inside_out: self.state.reversed,
            ..Shape::new(solid.form, material)
        };
        let motion = self.motion(self.state.transforms, self.times())?;
        self.hang(shape, &motion)
    }

    /// Into the object that is being defined, or else into the world.
    pub(super) fn hang(&mut self, shape: Shape, motion: &Motion) -> Result<()> {
        let shapes = self.objects.open.as_mut().unwrap_or(&mut self.description.shapes);
        Shape::hang(&[shape], motion, shapes)
    }

    /// The current material, in pbrt-v3 with the shape's own material parameters.
    fn shape_material(&mut self, statement: &'a Statement) -> Result<Arc<Material>> {
        let current = self.state.material.clone();
        if self.version == Version::V3 && overrides_material(statement) {
            return self.material(&current.parameters.overridden_by(statement)).map(Arc::new);
        }
        Ok(current.material)
    }

    /// In pbrt-v3 it cuts only meshes, and only where it is exactly zero.
    fn alpha(&mut self, shape: &Parameters<'a>) -> Result<Texture> {
        match (self.version, shape.kind()) {
            (Version::V4, _) => self.number(shape, "alpha", 1.0),
            (Version::V3, "trianglemesh" | "plymesh") => {
                Ok(self.number(shape, "alpha", 1.0)?.step(f32::MIN_POSITIVE))
            }
            (Version::V3, _) => Ok(Texture::WHITE),
        }
    }

    /// Warns of the lamps that pbrt has no use for.
    fn may_glow(&self, shape: &Parameters<'a>) -> bool {
        if self.objects.open.is_some() {
            self.warn(shape, "glows within an object, which pbrt does not support");
        }
        let is_interface =
            self.version == Version::V4 && self.state.material.parameters.kind() == "interface";
        if is_interface {
            self.warn(shape, "does not glow with the material \"interface\"");
        }
        !is_interface
    }

    fn solid(&mut self, shape: &Parameters<'a>, is_textured: bool) -> Result<Option<Solid>> {
        if let Some(quadric) = exact_quadric(shape, is_textured)? {
            return Ok(Some(quadric));
        }
        let sector = tessellation::quadric(shape)?;
        if let Some((sector, transform)) = sector.filter(|_| self.state.lamp.is_none()) {
            self.loader.mended(Mended::Shapes);
            return Ok(Some(Solid { form: Form::free(sector), transform, faces: None }));
        }
        self.mesh(shape, sector, is_textured)
    }
}

/// A whole sphere, cylinder or disc. A disc's UVs differ from pbrt's, so it must have no texture.
fn exact_quadric(shape: &Parameters<'_>, is_textured: bool) -> Result<Option<Solid>> {
    if !matches!(shape.kind(), "sphere" | "cylinder" | "disk")
        || shape.number("phimax", 360.0)? < 360.0
    {
        return Ok(None);
    }
    let radius = tessellation::radius(shape)?;
    let (quadric, start, length) = match shape.kind() {
        // Upside down, because pbrt's v rises with z.
        "sphere" => match tessellation::heights(shape, -radius, radius)? {
            [low, high] if low <= -radius && high >= radius => (Quadric::Sphere, 0.0, -radius),
            _ => return Ok(None),
        },
        "cylinder" => {
            let [low, high] = tessellation::heights(shape, -1.0, 1.0)?;
            (Quadric::Cylinder, low, high - low)
        }
        _ if is_textured || shape.number("innerradius", 0.0)? > 0.0 => return Ok(None),
        _ => (Quadric::Disc, shape.number("height", 0.0)?, radius),
    };
    let transform = Transform::from_translation(Vec3::Z * start)
        * Transform::from_scale(Vec3::new(radius, radius, length));
    Ok(Some(Solid { form: Form::Quadric(quadric), transform, faces: None }))
}

fn overrides_material(shape: &Statement) -> bool {
    shape.parameters.iter().any(|parameter| match (parameter.kind, parameter.name.as_str()) {
        (_, "alpha" | "shadowalpha") => false,
        (kind, _) if kind == "texture" || parameter.is_color() => true,
        (_, name) => {
            name.ends_with("roughness") || matches!(name, "eta" | "index" | "metallic" | "sigma")
        }
    })
}
