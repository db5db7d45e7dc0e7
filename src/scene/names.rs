//! What a scene's shapes, materials and lights are called. Those without a name are numbered.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::description::Description;
use super::surface::Surface;
use crate::material::Material;

/// Distinct names, and which of them each surface has.
#[derive(Default)]
pub(crate) struct Names {
    pub all: Vec<Arc<str>>,
    pub of_surfaces: Vec<u32>,
}

fn shape_name(number: usize) -> Arc<str> {
    format!("shape {number}").into()
}

/// After the first shape that has it.
fn material_name(shape: usize) -> Arc<str> {
    format!("material {shape}").into()
}

impl Names {
    pub(super) fn of_shapes(surfaces: &[Surface]) -> Self {
        Self::of(surfaces, |it| it.name.clone().unwrap_or_else(|| shape_name(it.number as usize)))
    }

    pub(super) fn of_materials(surfaces: &[Surface]) -> Self {
        let mut numbered = HashMap::new();
        Self::of(surfaces, |surface| {
            let material = &surface.shader.material;
            let unnamed = || {
                let entry = numbered.entry(Arc::as_ptr(material));
                entry.or_insert_with(|| material_name(surface.number as usize)).clone()
            };
            material.name.clone().unwrap_or_else(unnamed)
        })
    }

    /// In the order of the description's shapes.
    fn of(surfaces: &[Surface], mut name_of: impl FnMut(&Surface) -> Arc<str>) -> Self {
        let mut order = Vec::from_iter(0..surfaces.len());
        order.sort_by_key(|&place| surfaces[place].number);
        let mut names = Self { all: Vec::new(), of_surfaces: vec![0; surfaces.len()] };
        let mut known = HashMap::new();
        for place in order {
            let entry = known.entry(name_of(&surfaces[place]));
            names.of_surfaces[place] = *entry.or_insert_with_key(|name| {
                names.all.push(name.clone());
                names.all.len() as u32 - 1
            });
        }
        names
    }
}

/// Gives the names `light 0`, `light 1`, … that are not taken.
pub(crate) fn light_names(taken: HashSet<Arc<str>>) -> impl Iterator<Item = Arc<str>> {
    (0..).map(|number| Arc::from(format!("light {number}"))).filter(move |it| !taken.contains(it))
}

/// Gives, from a number on, the first name that is neither taken nor given yet.
fn unused_names(
    taken: HashSet<Arc<str>>,
    name: fn(usize) -> Arc<str>,
) -> impl FnMut(usize) -> Option<Arc<str>> {
    let mut next = 0;
    move |from| {
        let number = (from.max(next)..).find(|&it| !taken.contains(&name(it)))?;
        next = number + 1;
        Some(name(number))
    }
}

impl Description {
    pub(super) fn name_lights(&mut self) {
        let mut names = light_names(self.all_lights().filter_map(|it| it.name.clone()).collect());
        for light in self.lights_mut().filter(|light| light.name.is_none()) {
            light.name = names.next();
        }
    }

    /// Makes the numbered names their own, so that they last when shapes come and go.
    pub(super) fn fix_names(&mut self) {
        let taken = self.shapes.iter().filter_map(|it| it.name.clone());
        let mut for_shape = unused_names(taken.collect(), shape_name);
        let taken = self.shapes.iter().filter_map(|it| it.material.name.clone());
        let mut for_material = unused_names(taken.collect(), material_name);
        let mut named: HashMap<*const Material, [Arc<Material>; 2]> = HashMap::new();
        for (number, shape) in self.shapes.iter_mut().enumerate() {
            if shape.name.is_none() {
                shape.name = for_shape(number);
            }
            if shape.material.name.is_none() {
                // The old one is kept, so that no other can get its address.
                let [_, renamed] = named.entry(Arc::as_ptr(&shape.material)).or_insert_with(|| {
                    let name = for_material(number);
                    [
                        shape.material.clone(),
                        Material { name, ..Material::clone(&shape.material) }.into(),
                    ]
                });
                shape.material = renamed.clone();
            }
        }
    }
}
