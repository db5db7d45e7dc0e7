//! The meshes that have trees of their own, and their instances.

use std::collections::HashMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::shape::{Form, Shape};
use crate::bvh::ObjectForm;
use crate::error::Result;
use crate::geometry::Mesh;
use crate::limits;
use crate::math::{ROUNDING, Track, Transform, Vector, inverse};

/// Copies of a mesh are stored whole, which traces faster, while they add no more triangles than
/// this; so are those of a mesh with fewer triangles than an instance would cost.
const COPIED_TRIANGLES: usize = 4096;
const SMALLEST_INSTANCE: usize = 4;

#[derive(Default)]
pub(super) struct Prototypes {
    /// Each with its largest coordinate.
    meshes: Vec<(Track<Arc<Mesh>>, f32)>,
    /// So many of the first are the same in all frames.
    still: usize,
    /// By the address of a mesh's first key.
    numbers: HashMap<usize, usize>,
}

/// How a mesh is used.
struct Uses<'a> {
    mesh: &'a Arc<Mesh>,
    count: usize,
    is_carried: bool,
}

impl Prototypes {
    /// Those that are the same in all frames. Checks every such mesh too, unless an earlier build has.
    pub fn among(shapes: &[Shape], are_checked: bool) -> Result<Self> {
        limits::INSTANCES.check(shapes.len() as u64)?;
        // In the order of the shapes, so that one scene always gives one tree.
        let (mut uses, mut places) = (Vec::new(), HashMap::new());
        for Shape { form, movement, .. } in shapes {
            let Form::Mesh(mesh) = form else { continue };
            let is_deformed = movement.as_ref().is_some_and(|movement| movement.meshes.is_some());
            if is_deformed {
                continue;
            }
            let place = *places.entry(Arc::as_ptr(mesh)).or_insert(uses.len());
            if place == uses.len() {
                uses.push(Uses { mesh, count: 0, is_carried: false });
            }
            uses[place].count += 1;
            uses[place].is_carried |= movement.is_some();
        }
        let is_shared = |&Uses { mesh, count, is_carried }: &Uses<'_>| {
            let size = mesh.triangles.len();
            is_carried || size >= SMALLEST_INSTANCE && (count - 1) * size > COPIED_TRIANGLES
        };
        let stored = uses
            .iter()
            .map(|each| each.mesh.triangles.len() * if is_shared(each) { 1 } else { each.count });
        limits::TRIANGLES.check(stored.sum::<usize>() as u64)?;
        if !are_checked {
            uses.par_iter().try_for_each(|each| each.mesh.check())?;
        }

        let mut prototypes = Self::default();
        for each in uses.into_iter().filter(is_shared) {
            prototypes.add(&Track::still(each.mesh.clone()));
        }
        Ok(Self { still: prototypes.meshes.len(), ..prototypes })
    }

    /// Unless it is known.
    pub fn add(&mut self, keys: &Track<Arc<Mesh>>) {
        self.numbers.entry(Arc::as_ptr(keys.opening()).addr()).or_insert_with(|| {
            let magnitude =
                keys.keys().iter().map(|key| key.bounds().magnitude()).fold(0.0, f32::max);
            self.meshes.push((keys.clone(), magnitude));
            self.meshes.len() - 1
        });
    }

    pub fn still(&self) -> Vec<&Arc<Mesh>> {
        self.meshes[..self.still].iter().map(|(keys, _)| keys.opening()).collect()
    }

    /// Those of one frame.
    pub fn changing(&self) -> Vec<Track<&Mesh>> {
        let changing = self.meshes[self.still..].iter();
        changing.map(|(keys, _)| keys.keys().iter().map(|key| &**key).collect()).collect()
    }

    /// With the clearance that it adds. `None` if the mesh is no prototype, or no transform can be undone.
    pub fn instance(
        &self,
        mesh: &Arc<Mesh>,
        transforms: &[Transform],
    ) -> Option<(ObjectForm, f32)> {
        let prototype = *self.numbers.get(&Arc::as_ptr(mesh).addr())?;
        let (keys, magnitude) = &self.meshes[prototype];
        let reach = |transform: &Transform| {
            let size = transform.matrix3.abs() * Vector::splat(*magnitude);
            (transform.translation.abs() + size).max_element()
        };
        let clearance = 4.0 * ROUNDING * transforms.iter().map(reach).fold(0.0, f32::max);
        let to_local = transforms.iter().find_map(inverse)?.matrix3;
        if let &[transform] = transforms
            && !keys.moves()
        {
            return Some((
                ObjectForm::Instance { prototype, transform, to_local, clearance },
                clearance,
            ));
        }
        // Each ray blends two keys, and inverts their blend in single precision.
        let clearance = 4.0 * clearance;
        let transforms = transforms.iter().copied().collect();
        Some((ObjectForm::Blurred { prototype, transforms, clearance }, clearance))
    }
}
