//! Turns shapes into surfaces, objects of the tree, and emitters.

use std::collections::HashMap;
use std::sync::Arc;

use super::interface::Interface;
use super::prototypes::Prototypes;
use super::shape::{Form, Movement, Role, Shape};
use super::surface::{Blur, Geometry, Surface};
use super::world::Still;
use crate::bvh::{Object, ObjectForm};
use crate::error::{Error, Result};
use crate::geometry::{Mesh, MovingMesh, MovingQuadric, PlacedMesh, PlacedQuadric, Quadric};
use crate::light::{Emission, Emitters};
use crate::limits;
use crate::material::Shader;
use crate::math::{Track, Transform, inverse};
use crate::shapes::{FreeForm, PlacedForm};

#[derive(Default)]
pub(super) struct Builder {
    pub prototypes: Prototypes,
    /// By a material's address.
    pub shaders: HashMap<usize, Arc<Shader>>,
    pub surfaces: Vec<Surface>,
    pub objects: Vec<Object>,
    pub emitters: Emitters,
    pub interfaces: Vec<(usize, Arc<Interface>, Transform)>,
}

/// A shape as rays meet it.
struct Placed {
    geometry: Geometry,
    object: Option<ObjectForm>,
    blur: Option<Blur>,
}

impl Builder {
    /// Those that stand still come first.
    pub fn add_all(&mut self, shapes: Vec<Shape>) -> Result<Still> {
        let mut moving = Vec::new();
        for (number, shape) in (0..).zip(shapes) {
            match shape.movement {
                Some(_) => moving.push((number, shape)),
                None => self.add(number, shape)?,
            }
        }
        let still = Still {
            surfaces: self.surfaces.len(),
            objects: self.objects.len(),
            prototypes: self.prototypes.still().into_iter().cloned().collect(),
        };
        moving.into_iter().try_for_each(|(number, shape)| self.add(number, shape))?;
        Ok(still)
    }

    /// An exact shape that its transform flattens to nothing is left out.
    fn add(&mut self, number: u32, shape: Shape) -> Result<()> {
        let Shape {
            form,
            transform,
            movement,
            material,
            emission,
            interface,
            inside_out,
            smooth,
            name,
            role,
            ..
        } = shape;
        let transforms =
            movement.as_ref().map_or(std::slice::from_ref(&transform), |it| it.transforms.keys());
        if !transforms.iter().all(Transform::is_finite) {
            return Err(Error::new("a shape's transform is not finite"));
        }
        let interface =
            material.filling().map(|it| Interface::Fills(it.clone()).into()).or(interface);
        if transforms.len() > 1
            && matches!(interface.as_deref(), Some(Interface::Fills(medium)) if medium.has_grid())
        {
            return Err(Error::new(
                "a medium with a grid cannot move while the shutter is open; use --shutter 0",
            ));
        }
        if interface.is_some() && material.is_null() && role != Role::Object {
            return Err(Error::new(
                "a medium without a surface can be no holdout or shadow catcher",
            ));
        }
        if interface.is_some() && matches!(form, Form::Free(_)) && material.has_hair() {
            return Err(Error::new("hair holds no medium: its own `absorption` stands for one"));
        }
        let shader = self.shaders.entry(Arc::as_ptr(&material).addr());
        let shader = shader.or_insert_with(|| Arc::new(Shader::new(material))).clone();
        let placed = match (form, &movement) {
            (Form::Quadric(kind), _) => place_quadric(kind, transforms, inside_out),
            (Form::Free(form), _) => {
                place_form(form, transforms, inside_out, shader.material.has_hair())
            }
            (Form::Mesh(mesh), None) => {
                Some(self.place_mesh(PlacedMesh::new(mesh, transform, inside_out, smooth)))
            }
            (Form::Mesh(mesh), Some(movement)) => {
                let Movement { transforms, meshes } = Movement::clone(movement);
                let meshes = meshes.unwrap_or_else(|| Track::still(mesh));
                Some(self.place_moving_mesh(MovingMesh {
                    meshes,
                    transforms,
                    inside_out,
                    smooth,
                })?)
            }
        };
        let Some(Placed { geometry, object, blur }) = placed else { return Ok(()) };
        self.objects.extend(object.map(|form| Object { form, is_opaque: shader.is_opaque }));

        let emission = emission.map(Arc::new);
        let emitters = match &emission {
            Some(emission) => {
                self.add_lamp(&geometry, blur.as_ref(), emission, shader.is_opaque)?
            }
            None => Vec::new(),
        };
        if let Some(interface) = interface {
            let transform = sound_key(transforms).unwrap_or(transform);
            self.interfaces.push((self.surfaces.len(), interface, transform));
        }
        self.surfaces.push(Surface {
            geometry,
            blur,
            shader,
            emission,
            emitters: emitters.into(),
            first_triangle: 0,
            solid: None,
            transition: None,
            area: Default::default(),
            number,
            name,
            role,
        });
        Ok(())
    }

    fn place_mesh(&self, mesh: PlacedMesh) -> Placed {
        let (geometry, object) = match self.prototypes.instance(&mesh.mesh, &[mesh.transform]) {
            Some((object, clearance)) => (Geometry::Instance(mesh.into(), clearance), Some(object)),
            None => (Geometry::Mesh(mesh.into()), None),
        };
        Placed { geometry, object, blur: None }
    }

    /// It is always an instance, so that the tree of what stands still knows nothing of it.
    fn place_moving_mesh(&mut self, mut moving: MovingMesh) -> Result<Placed> {
        if sound_key(moving.transforms.keys()).is_none() {
            moving = flattened(&moving)?;
        }
        self.prototypes.add(&moving.meshes);
        let (mesh, transforms) = (moving.meshes.opening(), moving.transforms.keys());
        let (transform, (object, clearance)) = sound_key(transforms)
            .zip(self.prototypes.instance(mesh, transforms))
            .expect("it is a prototype, and has a key that can be undone");
        let placed = PlacedMesh::new(mesh.clone(), transform, moving.inside_out, moving.smooth);
        let blur = matches!(object, ObjectForm::Blurred { .. }).then(|| Blur::Mesh(moving.into()));
        Ok(Placed {
            geometry: Geometry::Instance(placed.into(), clearance),
            object: Some(object),
            blur,
        })
    }

    /// Gives the emitter of each primitive.
    fn add_lamp(
        &mut self,
        geometry: &Geometry,
        blur: Option<&Blur>,
        emission: &Arc<Emission>,
        is_opaque: bool,
    ) -> Result<Vec<u32>> {
        let (placed, clearance) = match geometry {
            Geometry::Quadric(shape) => {
                let moving =
                    if let Some(Blur::Quadric(moving)) = blur { Some(moving) } else { None };
                return Ok(vec![self.emitters.add_quadric(shape, moving, emission, is_opaque)]);
            }
            Geometry::Free(placed) => return Err(cannot_glow(&*placed.form)),
            Geometry::Mesh(placed) => (placed, 0.0),
            Geometry::Instance(placed, clearance) => (placed, *clearance),
        };
        limits::EMITTERS.check((self.emitters.count() + placed.mesh.triangles.len()) as u64)?;
        Ok(match blur {
            Some(Blur::Mesh(moving)) => self.emitters.add_moving_mesh(moving, clearance, emission),
            _ => self.emitters.add_mesh(placed, clearance, emission),
        })
    }
}

/// The first transform or, if that flattens space, the largest that does not.
fn sound_key(transforms: &[Transform]) -> Option<Transform> {
    let mut sound = transforms.iter().copied().filter(|key| inverse(key).is_some());
    let volume = |key: &Transform| key.matrix3.determinant().abs();
    match inverse(&transforms[0]) {
        Some(_) => sound.next(),
        None => sound.max_by(|a, b| volume(a).total_cmp(&volume(b))),
    }
}

fn place_quadric(kind: Quadric, transforms: &[Transform], inside_out: bool) -> Option<Placed> {
    let at = |transform: &Transform| PlacedQuadric::new(kind, *transform, inside_out);
    let largest = || {
        transforms.iter().filter_map(at).max_by(|a, b| a.rough_area().total_cmp(&b.rough_area()))
    };
    let shape = at(&transforms[0]).or_else(largest)?;
    let moving = (transforms.len() > 1)
        .then(|| MovingQuadric::new(kind, transforms.iter().copied().collect(), inside_out));
    Some(Placed {
        object: Some(ObjectForm::Exact(
            moving.as_ref().map_or(shape.bounds(), |moving| moving.bounds),
        )),
        geometry: Geometry::Quadric(shape.into()),
        blur: moving.map(|moving| Blur::Quadric(moving.into())),
    })
}

fn place_form(
    form: Arc<dyn FreeForm>,
    transforms: &[Transform],
    inside_out: bool,
    is_hair: bool,
) -> Option<Placed> {
    let mut placed = PlacedForm::new(form, transforms, inside_out)?;
    placed.is_hair = is_hair;
    Some(Placed {
        object: Some(ObjectForm::Exact(placed.bounds)),
        blur: placed.moves().then_some(Blur::Free),
        geometry: Geometry::Free(placed.into()),
    })
}

/// No light sample can be drawn on a free form.
pub(crate) fn cannot_glow(form: &dyn FreeForm) -> Error {
    Error::new(format!(
        "{} cannot emit light; a mesh can, such as a sweep or a shape with `polygonize`",
        form.name()
    ))
}

/// No ray can be carried into a mesh that is always squashed flat, so its vertices are carried to the world.
fn flattened(moving: &MovingMesh) -> Result<MovingMesh> {
    let MovingMesh { meshes, transforms, inside_out, smooth } = moving;
    let steps = meshes.steps().max(transforms.steps());
    limits::TRIANGLES.check(((steps + 1) * meshes.opening().triangles.len()) as u64)?;
    let key = |step: usize| {
        let time = step as f32 / steps.max(1) as f32;
        let (before, after, blend) = meshes.around(time);
        let mut mesh = Mesh::clone(before);
        mesh.positions
            .iter_mut()
            .zip(&after.positions)
            .for_each(|(from, to)| *from = from.lerp(*to, blend));
        mesh.transform(&transforms.at(time));
        Arc::new(mesh)
    };
    Ok(MovingMesh {
        meshes: (0..=steps).map(key).collect(),
        transforms: Track::still(Transform::IDENTITY),
        inside_out: *inside_out,
        smooth: *smooth,
    })
}
