//! What `interact.rs` does for a light sample that is aimed through glass.

use super::vertex::Vertex;
use crate::lanes::{Color, Float, Isa, LANES, Lanes};
use crate::material::{Arrival, Polish, Shader};
use crate::math::Rgb;
use crate::scene::{SurfaceHits, World};

/// Leads each ray to the glass in its material, and keeps the share that glass has there. Any other surface becomes
/// a null surface, which takes from the throughput what it would take from a shadow ray.
#[inline(always)]
pub(super) fn meet_glass_alone<'a, S: Isa>(
    world: &World,
    vertex: &mut Vertex<'a, S>,
    found: &SurfaceHits<'a, S>,
    shaders: &mut [&'a Shader; LANES],
    u: &mut Float<S>,
) {
    let arrivals = found.arrivals(world, -vertex.path.ray.direction);
    let (cos, is_from_behind) = (arrivals.cos(), arrivals.is_from_behind());
    let mut kept = Color::black();
    for (lane, shader) in shaders.iter_mut().enumerate() {
        if shader.is_opaque && shader.polish < Polish::Clear {
            *shader = Shader::null();
            continue;
        }
        let point = &found.parameters(lane, shader.needs);
        let arrival = Arrival::new(point, cos[lane], is_from_behind.has(lane));
        if let Some(way) = shader.way_to_glass(arrival) {
            u[lane] = 0.5 * (way.start + way.end);
            kept.set_lane(lane, Rgb::grey(way.end - way.start));
        } else {
            kept.set_lane(lane, shader.transmittance(arrival));
            *shader = Shader::null();
        }
    }
    vertex.path.state.throughput *= kept;
}
