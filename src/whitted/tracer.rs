//! The loop over the stages.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::local_light::local_light;
use crate::integrator::{
    Context, Paths, Sample, Source, Vertices, Wavefront, emitted_light, generate, interact,
    intersect,
};
use crate::lanes::{Isa, kernel};

/// One sample for each of the source's starts; `None` if it was cancelled.
pub(super) fn trace<'a, 'w, S: Isa>(
    context: &Context<'a>,
    wavefront: &'w mut Wavefront<'a, S>,
    source: &Source<'_>,
    cancelled: &AtomicBool,
) -> Option<&'w mut [Sample]> {
    wavefront.reset(source);
    let Wavefront { tracer, paths, vertices, shadow_rays, samples } = wavefront;
    let depth_cue = if source.is_camera() { context.settings.classical.depth_cue } else { None };
    let mut distances = vec![0.0; if depth_cue.is_some() { source.starts.len() } else { 0 }];

    while generate::<S>(context, source, paths) {
        interact(context, intersect(source, paths, tracer), paths, vertices);
        emitted_light(context, vertices);
        local_light(context, vertices, shadow_rays);
        shadow_rays.trace(tracer);
        shadow_rays.deliver(vertices);
        follow_specular_rays(context, vertices, paths);
        samples.accumulate(vertices);
        if depth_cue.is_some() {
            measure_distances(context, vertices, &mut distances);
        }
        if cancelled.load(Relaxed) {
            return None;
        }
    }

    let samples = samples.finish();
    if let Some(cue) = depth_cue {
        for (sample, distance) in
            samples.iter_mut().zip(distances).filter(|(_, distance)| distance.is_finite())
        {
            let faded = ((distance - cue.near) / (cue.far - cue.near)).clamp(0.0, 1.0);
            sample.radiance = sample.radiance.lerp(cue.color, faded);
        }
    }
    Some(samples)
}

/// Follows every mirrored and refracted ray that is neither too deep nor too faint.
fn follow_specular_rays<S: Isa>(
    context: &Context<'_>,
    vertices: &Vertices<'_, S>,
    paths: &mut Paths,
) {
    let classical = &context.settings.classical;
    kernel!(S, {
        for vertex in vertices.interactions() {
            vertex.cross(context.world, paths);
            let may_go_on = vertex.scatters & vertex.path.state.bounces.lt(classical.depth);
            for (branch, transmitted) in [(1, false), (2, true)] {
                let lobe = vertex.scattering.specular(transmitted);
                let weight = vertex.path.unrefracted_throughput(context.world)
                    * lobe.weight
                    * vertex.scattering.eta_squared(lobe.incoming);
                let goes_on = may_go_on & weight.peak().gt(classical.least_weight);
                if goes_on.any() {
                    paths.push(
                        goes_on,
                        &vertex.bounced(&lobe, 1.0.into(), vertex.path.state.key.branch(branch)),
                    );
                }
            }
        }
    })
}

/// Adds up each camera ray's way to the first surface that it does not cross; infinite for the sky.
fn measure_distances<S: Isa>(
    context: &Context<'_>,
    vertices: &Vertices<'_, S>,
    distances: &mut [f32],
) {
    kernel!(S, {
        for vertex in vertices.interactions() {
            for lane in (vertex.active & vertex.path.is_from_camera(context.world)).lanes() {
                distances[vertex.path.state.sample[lane] as usize] += vertex.step()[lane];
            }
        }
        for escape in vertices.escapes() {
            for lane in (escape.active & escape.path.is_from_camera(context.world)).lanes() {
                distances[escape.path.state.sample[lane] as usize] = f32::INFINITY;
            }
        }
    })
}
