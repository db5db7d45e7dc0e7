//! The tree of a scene's shapes. What stands still comes from an earlier build, if it can.

use std::sync::Arc;

use super::prototypes::Prototypes;
use super::surface::{Geometry, Surface, Surfaces};
use super::world::{Still, World};
use crate::bvh::{Bvh, Object};
use crate::geometry::Mesh;

/// Meshes of so few triangles are made anew by each build, as a luminaire's body is.
const SMALL_MESH: usize = 12;

/// An earlier build of a scene.
#[derive(Clone, Copy)]
pub(super) struct Earlier<'a> {
    pub world: &'a World,
    /// Whether the scene has been changed since. Otherwise it is another frame.
    pub is_changed: bool,
}

pub(super) fn tree(
    still: &Still,
    surfaces: &Surfaces,
    prototypes: &Prototypes,
    mut objects: Vec<Object>,
    earlier: Option<Earlier<'_>>,
) -> Arc<Bvh> {
    let moving = objects.split_off(still.objects);
    let with_moving = |bvh: &Bvh, moving| bvh.with_moving(&prototypes.changing(), moving);
    let Some(Earlier { world, is_changed }) =
        earlier.filter(|it| !it.is_changed || stand_alike(it.world, still, surfaces))
    else {
        let meshes = Vec::from_iter(prototypes.still().into_iter().map(Arc::as_ref));
        let bvh = Bvh::build(surfaces, &meshes, objects);
        return Arc::new(if moving.is_empty() { bvh } else { with_moving(&bvh, moving) });
    };

    let mut pairs = world.surfaces.all.iter().zip(&surfaces.all[..still.surfaces]);
    // What has turned opaque needs no new marks: shadow rays look at it again, as they did before.
    let is_repainted = is_changed && pairs.any(|(a, b)| a.shader.is_opaque && !b.shader.is_opaque);
    if !is_repainted && moving.is_empty() && world.surfaces.all.len() == world.still.surfaces {
        return world.bvh.clone();
    }
    let mut bvh = with_moving(&world.bvh, moving);
    if is_repainted {
        bvh.repaint(surfaces, &objects);
    }
    Arc::new(bvh)
}

/// Whether rays meet what stands still just as they did in `earlier`.
fn stand_alike(earlier: &World, still: &Still, surfaces: &Surfaces) -> bool {
    let sizes = |still: &Still| [still.surfaces, still.objects, still.prototypes.len()];
    let mut prototypes = earlier.still.prototypes.iter().zip(&still.prototypes);
    let mut pairs = earlier.surfaces.all.iter().zip(&surfaces.all[..still.surfaces]);
    sizes(&earlier.still) == sizes(still)
        && prototypes.all(|(a, b)| are_one_mesh(a, b))
        && pairs.all(|(a, b)| have_one_geometry(a, b))
}

fn are_one_mesh(a: &Arc<Mesh>, b: &Arc<Mesh>) -> bool {
    let is_small = a.triangles.len() <= SMALL_MESH;
    Arc::ptr_eq(a, b) || is_small && a.triangles == b.triangles && a.positions == b.positions
}

fn have_one_geometry(a: &Surface, b: &Surface) -> bool {
    let is_one_form = match (&a.geometry, &b.geometry) {
        (Geometry::Mesh(a), Geometry::Mesh(b))
        | (Geometry::Instance(a, _), Geometry::Instance(b, _)) => {
            are_one_mesh(&a.mesh, &b.mesh) && a.inside_out() == b.inside_out()
        }
        // The tree knows only their boxes.
        (Geometry::Quadric(a), Geometry::Quadric(b)) => a.bounds() == b.bounds(),
        (Geometry::Free(a), Geometry::Free(b)) => a.bounds == b.bounds,
        _ => false,
    };
    is_one_form && a.transform() == b.transform()
}
