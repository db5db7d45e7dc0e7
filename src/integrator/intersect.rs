//! The stage that traces the batch's rays.
//!
//! Reads the paths' rays. Gives their closest hits; a probe's new paths need none.

use super::paths::Paths;
use super::source::{Origin, Source};
use crate::bvh::Hit;
use crate::geometry::SurfacePoint;
use crate::lanes::Isa;
use crate::scene::Tracer;

pub(crate) enum Hits<'a> {
    /// One for each path of the batch.
    Traced(&'a [Hit]),
    /// A probe's paths start on its surface, without a ray to get there.
    OnProbe(SurfacePoint),
}

pub(crate) fn intersect<'t, S: Isa>(
    source: &Source<'_>,
    paths: &Paths,
    tracer: &'t mut Tracer<'_, S>,
) -> Hits<'t> {
    let batch = paths.batch.clone();
    match source.origin {
        _ if !paths.is_fresh => Hits::Traced(tracer.closest(&paths.rays, batch)),
        Origin::Camera(..) => Hits::Traced(tracer.closest_in_packets(&paths.rays, batch)),
        Origin::Probe(point) => Hits::OnProbe(point),
    }
}
