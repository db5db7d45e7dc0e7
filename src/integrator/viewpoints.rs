//! The rough surfaces that camera paths meet, which tell where photons are of use.

use super::context::Context;
use super::generate::generate;
use super::interact::interact;
use super::intersect::intersect;
use super::source::Source;
use super::wavefront::Wavefront;
use crate::lanes::{Float2, Isa, Lanes, Mask, dispatch, kernel};
use crate::learning::Viewpoint;
use crate::material::SHARP;
use crate::sampling::Purpose;

/// A path ends after so many bounces, or at its second rough surface.
const MOST_BOUNCES: u32 = 12;

pub(crate) struct Sighting {
    pub viewpoint: Viewpoint,
    /// Whether its path's first bounce, which may be this one, is rough. Light paths can be connected to that.
    pub is_in_plain_view: bool,
    /// Whether its path has had a rough bounce before.
    pub is_indirect: bool,
}

pub(crate) fn sightings(context: &Context<'_>, source: &Source<'_>) -> Vec<Sighting> {
    dispatch!(isa => walk(isa, context, source))
}

fn walk<S: Isa>(_: S, context: &Context<'_>, source: &Source<'_>) -> Vec<Sighting> {
    let Wavefront { mut tracer, mut paths, mut vertices, .. } = Wavefront::<S>::new(context);
    let mut is_in_plain_view = vec![false; source.starts.len()];
    let mut is_indirect = is_in_plain_view.clone();
    let mut sightings = Vec::new();
    while generate::<S>(context, source, &mut paths) {
        interact(context, intersect(source, &paths, &mut tracer), &mut paths, &mut vertices);
        kernel!(S, {
            for vertex in vertices.interactions() {
                let (state, scattering) = (&vertex.path.state, &vertex.scattering);
                let [x, y, lobe, _] = context.settings.sampler.draw(state.key, Purpose::Scattering);
                let bounce = scattering.sample(Float2::new(x, y), lobe);
                let weight = (state.throughput * scattering.bsdf.albedo()).mean();
                let is_first = vertex.path.is_from_camera(context.world);
                let is_specular = bounce.pdf.is_delta();
                let mut goes_on =
                    vertex.scatters & state.bounces.lt(MOST_BOUNCES) & !bounce.weight.is_black();

                for lane in (vertex.scatters & scattering.bsdf.lobe_width().ge(SHARP)).lanes() {
                    let sample = state.sample[lane] as usize;
                    sightings.push(Sighting {
                        viewpoint: Viewpoint {
                            position: scattering.point.position.lane(lane),
                            weight: weight[lane],
                        },
                        is_in_plain_view: is_in_plain_view[sample] || is_first.has(lane),
                        is_indirect: is_indirect[sample],
                    });
                    if !is_specular.has(lane) {
                        is_in_plain_view[sample] |= is_first.has(lane);
                        if is_indirect[sample] {
                            goes_on &= !Mask::single(lane);
                        }
                        is_indirect[sample] = true;
                    }
                }
                vertex.cross(context.world, &mut paths);
                paths.push(goes_on, &vertex.bounced(&bounce, 1.0.into(), state.key));
            }
        });
    }
    sightings
}
