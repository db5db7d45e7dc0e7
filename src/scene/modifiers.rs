//! What a scene asks to have done to a model: subdivision, displacement and simplification.

use std::collections::HashMap;
use std::sync::Arc;

use super::shape::{Form, Shape};
use crate::error::{Error, Result};
use crate::geometry::{Mesh, Needs};
use crate::math::Transform;
use crate::modelling::{Base, Cage, Detail, Displacement, Patch, Recipe, Refinement, Scheme};

#[derive(Clone, Default)]
pub(crate) struct Modifiers {
    pub scheme: Option<Scheme>,
    /// Whether subdivision is asked for, which without a scheme or a cage is Loop's.
    pub subdivides: bool,
    pub detail: Option<Detail>,
    pub displacement: Option<Displacement>,
    pub simplify: Option<f32>,
    /// Normals are computed where there are none.
    pub smoothed: bool,
    /// A cage's vertices stay those of the finer cage.
    pub stops_short_of_limit: bool,
}

impl Shape {
    /// A coarse mesh stands in for them until the recipe is followed.
    pub(crate) fn of_patches(patches: Vec<Arc<dyn Patch>>, transform: Transform) -> Result<Self> {
        let recipe = Recipe::new(Base::Patches(patches, transform));
        let coarse = recipe.meshes(Detail::Levels(1))?.remove(0);
        Ok(Self { recipe: Some((recipe.into(), 0)), ..Self::new(coarse, Arc::default()) })
    }

    /// Makes them the parts of one recipe, in their order.
    pub(crate) fn share_recipe(shapes: &mut [Self], recipe: &Arc<Recipe>) {
        (0..).zip(shapes).for_each(|(part, shape)| shape.recipe = Some((recipe.clone(), part)));
    }
}

/// Whether two shapes in a row are parts of one model.
fn belong_together(a: &Shape, b: &Shape) -> bool {
    let is_plain = |it: &Shape| it.mesh_of().is_some() && it.deformation.is_none();
    let are_one = match (&a.recipe, &b.recipe) {
        (Some((ours, first)), Some((theirs, next))) => Arc::ptr_eq(ours, theirs) && first < next,
        (None, None) => a.transform == b.transform && a.motion.is_none() && b.motion.is_none(),
        _ => false,
    };
    is_plain(a) && is_plain(b) && are_one
}

impl Modifiers {
    /// Whether they ask for nothing, or for nothing but the defaults.
    pub fn is_neutral(&self) -> bool {
        let stays_coarse = self.detail == Some(Detail::Levels(0))
            || self.detail.is_none() && self.scheme.is_none();
        stays_coarse
            && self.displacement.is_none()
            && self.simplify.is_none_or(|share| share == 1.0)
    }

    fn changes_geometry(&self) -> bool {
        self.scheme.is_some()
            || self.detail.is_some()
            || self.displacement.is_some()
            || self.simplify.is_some()
    }

    /// Only meshes change. Those whose detail is in pixels are left with a recipe.
    pub fn apply(&self, shapes: &mut [Shape]) -> Result<()> {
        let smoothing = Refinement { smoothed: self.smoothed, ..Refinement::default() };
        for shape in shapes.iter_mut() {
            match (&mut shape.deformation, &mut shape.form) {
                (Some((_, refinement)), _) => *refinement = self.for_each_frame()?,
                (None, Form::Mesh(mesh)) => *mesh = smoothing.applied_to(std::mem::take(mesh))?,
                _ => {}
            }
        }
        if self.changes_geometry() {
            self.give_recipes(shapes)?;
        }
        Shape::follow_fixed_recipes(shapes)
    }

    /// One to each model. Its copies share it.
    fn give_recipes(&self, shapes: &mut [Shape]) -> Result<()> {
        let mut known: HashMap<Vec<*const Mesh>, Arc<Recipe>> = HashMap::new();
        for model in shapes.chunk_by_mut(belong_together) {
            let meshes = Vec::from_iter(model.iter().filter_map(Shape::mesh_of).cloned());
            if meshes.is_empty() || model[0].deformation.is_some() {
                continue;
            }
            let key = Vec::from_iter(meshes.iter().map(Arc::as_ptr));
            if !known.contains_key(&key) {
                let own = model[0].recipe.as_ref().map(|(recipe, _)| &**recipe);
                known.insert(key.clone(), self.recipe(own, meshes)?.into());
            }
            Shape::share_recipe(model, &known[&key]);
        }
        Ok(())
    }

    /// `own` is what the model's file asks for.
    fn recipe(&self, own: Option<&Recipe>, meshes: Vec<Arc<Mesh>>) -> Result<Recipe> {
        meshes.iter().try_for_each(|mesh| mesh.check())?;
        let needs_uvs =
            self.displacement.as_ref().is_some_and(|it| it.heights.needs() == Needs::Uv);
        if needs_uvs && meshes.iter().all(|mesh| mesh.uvs.is_empty()) {
            return Err(Error::new(
                "the mesh has no UVs for its displacement; give the texture a `projection`",
            ));
        }
        let wants_detail = self.scheme.is_some() || self.displacement.is_some();
        let usual = if wants_detail { Detail::AUTO } else { Detail::Levels(0) };
        let detail = self.detail.or(own.map(|own| own.detail)).unwrap_or(usual);
        let base = match (own.map(|own| &own.base), self.scheme) {
            (Some(patches @ Base::Patches(..)), _) => patches.clone(),
            _ if detail == Detail::Levels(0) => Base::Flat(meshes),
            (Some(cage @ Base::Cage(_)), None | Some(Scheme::CatmullClark)) => cage.clone(),
            (Some(smooth @ Base::Loop(_)), None) => smooth.clone(),
            (_, Some(Scheme::CatmullClark)) => Base::Cage(Cage::of_meshes(&meshes)?.into()),
            (_, Some(Scheme::Loop)) => Base::Loop(meshes),
            (_, None) if self.subdivides => Base::Loop(meshes),
            _ => Base::Flat(meshes),
        };
        let mut recipe = Recipe {
            detail,
            simplify: own
                .and_then(|own| own.simplify)
                .into_iter()
                .chain(self.simplify)
                .reduce(|a, b| a * b),
            to_limit: !self.stops_short_of_limit,
            ..Recipe::new(base)
        };
        match own {
            _ if self.displacement.is_some() => {
                recipe.displacements.fill(self.displacement.clone())
            }
            Some(own) => recipe.displacements.clone_from(&own.displacements),
            None => {}
        }
        Ok(recipe)
    }

    fn for_each_frame(&self) -> Result<Refinement> {
        let subdivisions = match self.detail {
            _ if self.displacement.is_some() || self.simplify.is_some() => None,
            Some(Detail::Levels(levels)) => Some(levels),
            None if self.scheme.is_none() => Some(0),
            _ => None,
        };
        let subdivisions = subdivisions.ok_or(Error::new(
            "a mesh with a skin or morph targets takes a number of levels of subdivision, and no displacement or simplification",
        ))?;
        Ok(Refinement {
            subdivisions,
            scheme: self.scheme.unwrap_or_default(),
            smoothed: self.smoothed,
        })
    }
}
