//! Shapes, groups and instances.

use std::sync::Arc;

use glam::Mat3A;

use super::{Plugin, Reader};
use crate::error::{Result, unknown};
use crate::geometry::{Basis, Mesh, Quadric};
use crate::import::{strands, vol};
use crate::math::{Frame, Transform, Vector, handedness};
use crate::scene::{Form, Mended, Shape, cannot_glow};
use crate::shapes::{Curves, Dialect, Field, Implicit};

impl<'a> Reader<'a> {
    pub(super) fn add_shape(&self, plugin: &'a Plugin, shapes: &mut Vec<Shape>) -> Result<()> {
        let to_world = plugin.transform("to_world")?;
        let first = shapes.len();
        let groups = match plugin.kind.as_str() {
            "instance" => Vec::from_iter(self.nested(plugin, "shape")),
            "shapegroup" | "merge" => vec![plugin],
            _ => {
                shapes.extend(self.surface(plugin, to_world)?);
                Vec::new()
            }
        };
        for group in groups {
            Shape::place(&self.group(group)?, &to_world, shapes)
                .map_err(|error| error.or_at(&plugin.place))?;
        }
        Shape::name_all(&mut shapes[first..], &plugin.id);
        self.report_unused(plugin);
        Ok(())
    }

    fn group(&self, plugin: &'a Plugin) -> Result<Arc<Vec<Shape>>> {
        if !["shapegroup", "merge"].contains(&plugin.kind.as_str()) {
            return Err(plugin
                .place
                .error("an instance refers to this shape, which is no shapegroup"));
        }
        self.once(&self.groups, plugin, (), || {
            let mut shapes = Vec::new();
            self.nested(plugin, "shape")
                .try_for_each(|shape| self.add_shape(shape, &mut shapes))?;
            Ok(Arc::new(shapes))
        })
    }

    fn curves(&self, plugin: &Plugin, to_world: &Transform) -> Result<Form> {
        let (loader, from) = (self.document.loader, &plugin.place);
        loader.mended(Mended::Shapes);
        let basis = if plugin.kind == "linearcurve" { Basis::Linear } else { Basis::BSpline };
        let path = self.document.file_of(plugin)?;
        let strands = strands::read(loader, &path, from, basis, to_world)?;
        Ok(Form::free(Curves::new(strands, Dialect::Mitsuba)))
    }

    fn distance_grid(&self, plugin: &Plugin) -> Result<Form> {
        let (loader, from) = (self.document.loader, &plugin.place);
        loader.mended(Mended::Shapes);
        let path = self.document.file_of(plugin)?;
        let mut grid = vol::distances(loader, &path, from)?;
        grid.is_smooth = match plugin.text("normals")? {
            None | Some("smooth") => true,
            Some("analytic") => false,
            Some(other) => {
                return Err(from.error(unknown("normals", other, ["smooth", "analytic"])));
            }
        };
        plugin.excuse(&["watertight"]);
        Ok(Form::free(Implicit::new(Field::Grid(grid.into()), Implicit::STEPS)?))
    }

    fn surface(&self, plugin: &'a Plugin, mut to_world: Transform) -> Result<Option<Shape>> {
        let (mut inside_out, smooth) =
            (plugin.flag("flip_normals", false)?, !plugin.flag("face_normals", false)?);
        let (form, own) = match plugin.kind.as_str() {
            "rectangle" => (Mesh::rectangle().into(), Transform::IDENTITY),
            "cube" => (Mesh::cube().into(), Transform::IDENTITY),
            "disk" => (Form::Quadric(Quadric::Disc), Transform::IDENTITY),
            "sphere" => {
                if handedness(&to_world) < 0.0 {
                    inside_out ^= true;
                    self.mended();
                }
                let matrix3 = Mat3A::IDENTITY * plugin.number("radius", 1.0)?;
                (
                    Form::Quadric(Quadric::Sphere),
                    Transform { matrix3, translation: plugin.vector("center", Vector::ZERO)? },
                )
            }
            "cylinder" => {
                let (start, radius) =
                    (plugin.vector("p0", Vector::ZERO)?, plugin.number("radius", 1.0)?);
                let axis = plugin.vector("p1", Vector::Z)? - start;
                let frame = Frame::around(axis.normalize_or(Vector::Z));
                (
                    Form::Quadric(Quadric::Cylinder),
                    Transform::from_cols(
                        frame.tangent * radius,
                        frame.bitangent * radius,
                        axis,
                        start,
                    ),
                )
            }
            "linearcurve" | "bsplinecurve" => {
                (self.curves(plugin, &std::mem::take(&mut to_world))?, Transform::IDENTITY)
            }
            "sdfgrid" => (self.distance_grid(plugin)?, Transform::IDENTITY),
            _ => {
                let Some((mesh, has_own_normals)) = self.meshes.of(self.document, plugin)? else {
                    self.approximate(plugin, "ignored");
                    return Ok(None);
                };
                // Mitsuba finds missing normals after the transform, so a mirror turns them inwards.
                inside_out ^= !has_own_normals && handedness(&to_world) < 0.0;
                (Form::Mesh(mesh), Transform::IDENTITY)
            }
        };
        let emitter = self.nested(plugin, "emitter").last();
        let material = match self.nested(plugin, "bsdf").last() {
            Some(bsdf) => self.material(bsdf, false)?,
            None => self.default_materials[usize::from(emitter.is_some())].clone(),
        };
        let emission = emitter.map_or(Ok(None), |emitter| self.emission(emitter))?;
        if let (Form::Free(form), Some(_)) = (&form, &emission) {
            return Err(cannot_glow(&**form).or_at(&plugin.place));
        }
        plugin.excuse(&["silhouette_sampling_weight"]);
        let (transform, interface) = (to_world * own, self.interface(plugin)?);
        Ok(Some(Shape {
            transform,
            emission,
            interface,
            inside_out,
            smooth,
            ..Shape::new(form, material)
        }))
    }
}
