//! The surface that each camera ray shows. The same random numbers lead through the same holes as its path's.

use super::context::Context;
use super::generate::generate;
use super::interact::interact;
use super::intersect::intersect;
use super::source::Source;
use super::wavefront::Wavefront;
use crate::lanes::{Isa, Lanes, kernel};
use crate::material::BsdfKind;
use crate::math::Rgb;

#[derive(Clone, Copy)]
pub(crate) struct FirstSurface {
    /// Its place among the scene's.
    pub surface: usize,
    /// Of the panes and the media before it.
    pub transmittance: Rgb,
}

/// For each of the source's starts, and the number of rays that this took.
pub(crate) fn first_surfaces<S: Isa>(
    _: S,
    context: Context<'_>,
    source: &Source<'_>,
) -> (Vec<Option<FirstSurface>>, u64) {
    let context = &Context { max_bounces: u32::MAX, ..context };
    let Wavefront { tracer, paths, vertices, .. } = &mut Wavefront::<S>::new(context);
    let mut found = vec![None; source.starts.len()];
    while generate::<S>(context, source, paths) {
        interact(context, intersect(source, paths, tracer), paths, vertices);
        kernel!(S, {
            for vertex in vertices.interactions() {
                let state = &vertex.path.state;
                for lane in (vertex.active & !vertex.scattering.bsdf.is(BsdfKind::Null)).lanes() {
                    let surface = context.world.surfaces.number_of(&vertex.hits[lane]);
                    let transmittance = state.throughput.lane(lane);
                    found[state.sample[lane] as usize] =
                        Some(FirstSurface { surface, transmittance });
                }
                vertex.cross(context.world, paths);
            }
        });
    }
    (found, tracer.rays)
}
