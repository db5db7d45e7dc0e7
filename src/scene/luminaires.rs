//! Gives luminaires that shine from an area their bodies: black shapes that glow.

use std::sync::Arc;

use glam::Mat3A;

use super::description::Description;
use super::shape::{Form, Movement, Shape};
use crate::geometry::{Mesh, Quadric};
use crate::light::{Body, BodyForm, Drift, Emission, Glow, Light, Luminaire, Source};
use crate::material::Material;
use crate::math::{Track, Transform, Vector};

impl Description {
    /// Gives all luminaires, with a body or without.
    pub(super) fn embody_luminaires(&mut self) -> Vec<Luminaire> {
        let luminaire = |light: &Light| match &light.source {
            Source::Luminaire(luminaire) => Some(luminaire.clone()),
            _ => None,
        };
        let all = self.all_lights().filter_map(luminaire).collect();
        let black = Arc::new(Material::diffuse(0.0));
        let mut is_left = |light: &Light, drift: Option<&Drift>| match &light.source {
            Source::Luminaire(luminaire @ Luminaire { body: Some(body), .. }) => {
                self.shapes.extend(shapes(light, luminaire, *body, drift, &black));
                false
            }
            _ => true,
        };
        self.lights.retain(|light| is_left(light, None));
        self.drifting_lights.retain(|(light, drift)| is_left(light, Some(drift)));
        all
    }
}

fn shapes(
    light: &Light,
    luminaire: &Luminaire,
    body: Body,
    drift: Option<&Drift>,
    material: &Arc<Material>,
) -> Vec<Shape> {
    let is_level = body.size.y == 0.0;
    let two_sided = body.size.min_element() == 0.0 && (!is_level || luminaire.shines_upwards());
    let blur = drift.filter(|drift| drift.0.moves()).cloned();
    let glow = Some(Arc::new(Glow { pattern: luminaire.pattern.clone(), body, drift: blur }));
    let emission = Emission::front(luminaire.tint).map(|front| Emission {
        two_sided,
        glow,
        group: light.group.clone(),
        ..front
    });
    let placed = Transform { matrix3: luminaire.pattern.rotation, translation: luminaire.position };
    let shape = |(form, transform): (Form, Transform)| {
        let movement = drift.map(|drift| {
            let meshes =
                if let Form::Mesh(mesh) = &form { Some(Track::still(mesh.clone())) } else { None };
            Movement { transforms: drift.carrying(placed * transform), meshes }.into()
        });
        let (emission, name) = (emission.clone(), light.name.clone());
        Shape { emission, name, movement, ..Shape::new(form, material.clone()) }
            .then(placed * transform)
    };
    surfaces(body).into_iter().map(shape).collect()
}

/// Each faces outwards, and a flat, level one downwards.
fn surfaces(Body { size, form }: Body) -> Vec<(Form, Transform)> {
    let half = Mat3A::from_diagonal((0.5 * size).into());
    // With its z along an axis, and `depth` long there.
    let along = |axis: usize, depth: f32, offset: f32| Transform {
        matrix3: Mat3A::from_cols(
            half.col((axis + 1) % 3) * depth.signum(),
            half.col((axis + 2) % 3),
            Vector::AXES[axis] * depth,
        ),
        translation: Vector::AXES[axis] * offset,
    };
    let thinnest = size.min_position();
    let whole = Transform { matrix3: half, translation: Vector::ZERO };
    let disc = || Form::Quadric(Quadric::Disc);
    match form {
        BodyForm::Box if size[thinnest] == 0.0 => {
            vec![(Mesh::rectangle().into(), along(thinnest, -1.0, 0.0))]
        }
        BodyForm::Box => vec![(Mesh::cube().into(), whole)],
        BodyForm::Ellipsoid => vec![(Form::Quadric(Quadric::Sphere), whole)],
        BodyForm::Cylinder(axis) if size[axis] == 0.0 => vec![(disc(), along(axis, -1.0, 0.0))],
        BodyForm::Cylinder(axis) => vec![
            (Form::Quadric(Quadric::Cylinder), along(axis, size[axis], -0.5 * size[axis])),
            (disc(), along(axis, -1.0, -0.5 * size[axis])),
            (disc(), along(axis, 1.0, 0.5 * size[axis])),
        ],
    }
}
