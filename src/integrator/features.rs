//! What the camera sees of the surfaces themselves, without light.

use glam::UVec2;

use super::context::Context;
use super::generate::generate;
use super::interact::interact;
use super::intersect::intersect;
use super::source::{Jitter, Origin, Source, View};
use super::wavefront::Wavefront;
use crate::lanes::{Isa, Lanes, Table, kernel};
use crate::material::BsdfKind;
use crate::math::Vector;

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
            for vertex in vertices.surfaces() {
                let bsdf = &vertex.scattering.bsdf;
                let glow = vertex.emitted.only(vertex.is_emissive & bsdf.is(BsdfKind::Diffuse));
                let albedo = (bsdf.albedo() + glow).max(0.0).min(1.0);
                for lane in (vertex.active & !bsdf.is(BsdfKind::Null)).lanes() {
                    let [albedos, normals] =
                        &mut sums[(vertex.path.state.sample[lane] / samples) as usize];
                    *albedos += albedo.lane(lane).0;
                    *normals += vertex.scattering.frame.normal.lane(lane);
                }
                paths.push(vertex.crosses, &vertex.crossed(context.world));
            }
        });
    }

    // Depths do not mix: a mean of two would lie on neither surface.
    let central =
        Table::from_iter(pixels.iter().map(|pixel| view.lens.chief_ray(pixel.as_vec2() + 0.5)));
    let hits = tracer.closest(&central, 0..pixels.len()).to_vec();
    let of_pixel = |pixel: usize| {
        let [albedo, normal] = sums[pixel].map(|sum| (sum / samples as f32).into());
        let point = central.get(pixel).at(hits[pixel].distance);
        let depth = if hits[pixel].is_miss() { f32::INFINITY } else { view.lens.depth(point) };
        Features { albedo, normal, depth, cost: tracer.steps()[pixel] as f32 }
    };
    (0..pixels.len()).map(of_pixel).collect()
}
