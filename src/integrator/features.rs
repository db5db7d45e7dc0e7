//! What the camera sees of the surfaces themselves, without light.

use glam::UVec2;

use super::context::Context;
use super::generate::generate;
use super::interact::interact;
use super::intersect::intersect;
use super::paths::Path;
use super::source::{Jitter, Origin, Source, View};
use super::wavefront::Wavefront;
use crate::lanes::{Color, Float, Isa, Lanes, Table, kernel};
use crate::material::BsdfKind;
use crate::math::Vector;
use crate::scene::Sight;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Features {
    pub albedo: [f32; 3],
    /// The shading normal in the world, on the camera's side; zero for the sky.
    pub normal: [f32; 3],
    /// Along the camera's axis, at the pixel's centre; infinite for the sky.
    pub depth: f32,
    /// Nodes and leaves that the ray through the pixel's centre tests.
    pub cost: f32,
}

/// For each pixel, the mean over its first `samples` camera rays.
pub(crate) fn features<S: Isa>(
    _: S,
    context: Context<'_>,
    view: &View,
    pixels: &[UVec2],
    samples: u32,
) -> Vec<Features> {
    let context = &Context { max_bounces: u32::MAX, ..context };
    let mut source = Source::new(Origin::Camera(view, Jitter::Filter));
    let starts = pixels.iter().map(|&pixel| view.start(0, pixel.as_ivec2()));
    source.starts =
        starts.flat_map(|start| (0..samples).map(move |index| start.at_index(index))).collect();
    let Wavefront { tracer, paths, vertices, .. } = &mut Wavefront::<S>::new(context);

    let mut sums = vec![[Vector::ZERO; 2]; pixels.len()];
    while generate::<S>(context, &source, paths) {
        interact(context, intersect(&source, paths, tracer), paths, vertices);
        kernel!(S, {
            for vertex in vertices.interactions() {
                let bsdf = &vertex.scattering.bsdf;
                let glow = vertex.emitted.only(vertex.is_emissive & bsdf.is(BsdfKind::Diffuse));
                let albedo = (bsdf.albedo() + glow).max(0.0).min(1.0);
                let shown = shown(context, &vertex.path);
                let albedo = Color::white().lerp(albedo, shown);
                for lane in (vertex.active & !bsdf.is(BsdfKind::Null)).lanes() {
                    let [albedos, normals] =
                        &mut sums[(vertex.path.state.sample[lane] / samples) as usize];
                    *albedos += albedo.lane(lane).0;
                    *normals += vertex.scattering.frame.normal.lane(lane) * shown[lane];
                }
                // A pane's tint hides nothing.
                let mut onwards = vertex.crossed(context.world);
                onwards.state.throughput = vertex.path.state.throughput;
                paths.push(vertex.crosses, &onwards);
            }
            for escape in vertices.escapes() {
                let hidden = 1.0 - shown(context, &escape.path);
                for lane in escape.active.lanes() {
                    sums[(escape.path.state.sample[lane] / samples) as usize][0] += hidden[lane];
                }
            }
        });
    }

    // Depths do not mix: a mean of two would lie on neither surface.
    let central =
        Table::from_iter(pixels.iter().map(|pixel| view.lens.chief_ray(pixel.as_vec2() + 0.5)));
    let hits = tracer.closest(&central, 0..pixels.len()).to_vec();
    let of_pixel = |pixel: usize| {
        let [albedo, normal] = sums[pixel].map(|sum| (sum / samples as f32).into());
        let ray = central.get(pixel);
        let hit = context.world.first_in_sight::<S>(Sight::Camera, &ray, hits[pixel]);
        let depth = hit.map_or(f32::INFINITY, |hit| view.lens.depth(ray.at(hit.distance)));
        Features { albedo, normal, depth, cost: tracer.steps()[pixel] as f32 }
    };
    (0..pixels.len()).map(of_pixel).collect()
}

/// How much of what a path has met shows through the media before it. Those count as white, and have no normal.
#[inline(always)]
fn shown<S: Isa>(context: &Context<'_>, path: &Path<S>) -> Float<S> {
    if context.world.media.is_some() { path.state.throughput.mean().min(1.0) } else { 1.0.into() }
}
