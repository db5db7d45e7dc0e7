//! A shape with its material, as a description holds it.

use std::sync::Arc;

use glam::{Mat3A, Vec3};

use super::interface::Interface;
use crate::animation::{Deformation, Motion};
use crate::error::Result;
use crate::geometry::{Mesh, Quadric};
use crate::light::Emission;
use crate::limits;
use crate::material::Material;
use crate::math::{Bounds, Rgb, Track, Transform, Vector, handedness, snapped};
use crate::medium::Medium;
use crate::modelling::{Recipe, Refinement};
use crate::sampling::{digest_of, hash};
use crate::shapes::FreeForm;

/// A surface and what it is made of. Clones of a mesh share its memory.
///
/// ```
/// # use lucerna::*;
/// let floor = Shape::rectangle().scale([5.0; 3]).rotate([-90.0, 0.0, 0.0]).material(Material::diffuse(0.5));
/// let lamp = Shape::sphere([0.0, 2.0, 0.0], 0.1).emission(40.0);
/// ```
#[derive(Clone, Debug)]
pub struct Shape {
    pub(crate) form: Form,
    /// What is to take the place of its mesh, and its part of that.
    pub(crate) recipe: Option<(Arc<Recipe>, u32)>,
    /// What is done to its mesh at each frame.
    pub(crate) deformation: Option<(Arc<Deformation>, Refinement)>,
    /// What carries it, before `transform` does.
    pub(crate) motion: Option<Arc<Motion>>,
    pub(crate) transform: Transform,
    /// Takes the place of both in one frame of a timeline.
    pub(crate) movement: Option<Box<Movement>>,
    pub(crate) material: Arc<Material>,
    /// What its model calls its material.
    pub(crate) material_name: Option<Arc<str>>,
    pub(crate) emission: Option<Emission>,
    pub(crate) interface: Option<Arc<Interface>>,
    /// Swaps front and back.
    pub(crate) inside_out: bool,
    /// Whether a mesh's vertex normals shade it.
    pub(crate) smooth: bool,
    /// Shapes of one name are one object.
    pub(crate) name: Option<Arc<str>>,
    pub(crate) role: Role,
    /// Of the arguments of a public constructor.
    pub(crate) digest: u64,
}

/// What the camera makes of a shape. To all other rays each is an ordinary surface.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    Object,
    /// It cuts a hole into the picture.
    Holdout,
    /// A holdout that keeps what the objects do to its light.
    ShadowCatcher,
}

/// Of a shape that differs from frame to frame: where it is while the shutter is open.
#[derive(Clone, Debug)]
pub(crate) struct Movement {
    pub transforms: Track<Transform>,
    /// `None` if its mesh is the same in all frames.
    pub meshes: Option<Track<Arc<Mesh>>>,
}

#[derive(Clone, Debug)]
pub(crate) enum Form {
    Mesh(Arc<Mesh>),
    Quadric(Quadric),
    Free(Arc<dyn FreeForm>),
}

impl Form {
    pub fn free(form: impl FreeForm + 'static) -> Self {
        Self::Free(Arc::new(form))
    }

    pub fn bounds(&self) -> Bounds {
        match self {
            Self::Mesh(mesh) => mesh.bounds(),
            Self::Quadric(_) => Bounds { min: Vector::NEG_ONE, max: Vector::ONE },
            Self::Free(form) => form.bounds(),
        }
    }
}

impl From<Mesh> for Form {
    fn from(mesh: Mesh) -> Self {
        Self::Mesh(Arc::new(mesh))
    }
}

impl Shape {
    pub(crate) fn new(form: impl Into<Form>, material: Arc<Material>) -> Self {
        Self {
            form: form.into(),
            recipe: None,
            deformation: None,
            motion: None,
            movement: None,
            transform: Transform::IDENTITY,
            material,
            material_name: None,
            emission: None,
            interface: None,
            inside_out: false,
            smooth: true,
            name: None,
            role: Role::Object,
            digest: 0,
        }
    }

    /// No surface, but the box of a medium's grid. `None` if it has none.
    pub(crate) fn holding(medium: &Arc<Medium>) -> Option<Self> {
        let (mut mesh, cube) = (Mesh::cube(), medium.extinction.cube()?);
        mesh.positions.iter_mut().for_each(|corner| *corner = cube.transform_point3(*corner));
        if handedness(&cube) < 0.0 {
            mesh.triangles.iter_mut().for_each(|corners| corners.reverse());
        }
        let mesh = Mesh { positions: mesh.positions, triangles: mesh.triangles, ..Mesh::default() };
        let interface = Some(Interface::Fills(medium.clone()).into());
        Some(Self { interface, ..Self::new(mesh, Material::null().into()) })
    }

    /// An exact sphere.
    pub fn sphere(center: [f32; 3], radius: f32) -> Self {
        Self::new(Form::Quadric(Quadric::Sphere), Arc::default())
            .scale([radius; 3])
            .translate(center)
    }

    /// The square from −1 to 1 in x and y, facing +z.
    pub fn rectangle() -> Self {
        Self { digest: 1, ..Self::new(Mesh::rectangle(), Arc::default()) }
    }

    /// The cube from −1 to 1.
    pub fn cube() -> Self {
        Self { digest: 2, ..Self::new(Mesh::cube(), Arc::default()) }
    }

    /// Flat triangles, each three indices into `positions`, counter-clockwise seen from the front.
    pub fn mesh(positions: &[[f32; 3]], triangles: &[[u32; 3]]) -> Self {
        let corners = triangles.as_flattened().iter().copied().map(f32::from_bits);
        let digest = digest_of(positions.as_flattened().iter().copied().chain(corners));
        let positions = positions.iter().copied().map(Vec3::from).collect();
        let mesh = Mesh { positions, triangles: triangles.to_vec(), ..Mesh::default() };
        Self { digest, ..Self::new(mesh, Arc::default()) }
    }

    pub(crate) fn mesh_of(&self) -> Option<&Arc<Mesh>> {
        if let Form::Mesh(mesh) = &self.form { Some(mesh) } else { None }
    }

    /// Tells apart those that the public methods make.
    pub(super) fn whole_digest(&self) -> u64 {
        let glow = self.emission.as_ref().and_then(Emission::constant).unwrap_or(Rgb::BLACK);
        let numbers = digest_of(self.transform.to_cols_array().into_iter().chain(glow.to_array()));
        hash(hash(self.digest, self.material.digest), numbers)
    }

    /// An empty name leaves them theirs.
    pub(crate) fn name_all(shapes: &mut [Self], name: &str) {
        if !name.is_empty() {
            let name = Arc::<str>::from(name);
            shapes.iter_mut().for_each(|shape| shape.name = Some(name.clone()));
        }
    }

    /// Replaces the material, which starts as a light grey matte.
    pub fn material(self, material: Material) -> Self {
        Self { material: Arc::new(material), ..self }
    }

    /// Makes the front glow with this radiance.
    pub fn emission(self, radiance: impl Into<Rgb>) -> Self {
        Self { emission: Emission::front(radiance.into()), ..self }
    }

    /// Scales about the origin.
    pub fn scale(self, factors: [f32; 3]) -> Self {
        self.then(Transform::from_scale(factors.into()))
    }

    /// Rotates about the origin: degrees about x, then y, then z.
    pub fn rotate(self, degrees: [f32; 3]) -> Self {
        self.then(Transform { matrix3: Self::rotation(degrees), translation: Vector::ZERO })
    }

    /// Moves the shape.
    pub fn translate(self, offset: [f32; 3]) -> Self {
        self.then(Transform::from_translation(offset.into()))
    }

    pub(crate) fn then(self, transform: Transform) -> Self {
        Self { transform: transform * self.transform, ..self }
    }

    pub(crate) fn carried(self, outer: &Motion) -> Self {
        let inner = self.motion.as_deref().cloned().unwrap_or_default().then(self.transform);
        Self {
            motion: Some(inner.followed_by(outer).into()),
            transform: Transform::IDENTITY,
            ..self
        }
    }

    /// Adds a copy of `group` to `shapes`, moved by `transform`. The copies share their meshes.
    pub(crate) fn place(
        group: &[Self],
        transform: &Transform,
        shapes: &mut Vec<Self>,
    ) -> Result<()> {
        limits::INSTANCES.check((shapes.len() + group.len()) as u64)?;
        shapes.extend(
            group
                .iter()
                .map(|shape| Self { transform: *transform * shape.transform, ..shape.clone() }),
        );
        Ok(())
    }

    /// The same, for a copy that may move.
    pub(crate) fn hang(group: &[Self], motion: &Motion, shapes: &mut Vec<Self>) -> Result<()> {
        if let Some(transform) = motion.fixed() {
            return Self::place(group, &transform, shapes);
        }
        limits::INSTANCES.check((shapes.len() + group.len()) as u64)?;
        shapes.extend(group.iter().map(|shape| shape.clone().carried(motion)));
        Ok(())
    }

    /// About x, then y, then z.
    pub(crate) fn rotation(degrees: [f32; 3]) -> Mat3A {
        let [x, y, z] = degrees.map(|angle| f64::from(angle).to_radians());
        let matrix = glam::DMat3::from_rotation_z(z)
            * glam::DMat3::from_rotation_y(y)
            * glam::DMat3::from_rotation_x(x);
        snapped(matrix).as_mat3().into()
    }
}
