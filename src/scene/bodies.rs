//! Finds out which surfaces of glass are closed.

use std::collections::HashMap;
use std::sync::Arc;

use super::solid::Skin;
use super::surface::{Geometry, Surface};
use crate::geometry::Enclosure;
use crate::material::Substance;
use crate::math::Bounds;

/// A cavity's solid is looked for among so many surfaces on either side of it in the file.
const NEIGHBOURS: usize = 1024;

/// What a surface lies around.
#[derive(Clone, Copy)]
pub(super) struct Body {
    pub skin: Skin,
    /// Infinite if it is open.
    pub volume: f64,
    pub bounds: Bounds,
    pub substance: Substance,
}

impl Body {
    pub fn open(substance: Substance, bounds: Bounds) -> Self {
        Self { skin: Skin::Open, volume: f64::INFINITY, bounds, substance }
    }
}

#[derive(Clone, Copy)]
struct Piece {
    enclosure: Enclosure,
    bounds: Bounds,
    is_two_faced: bool,
}

/// For each surface, the body that it makes: by itself, or with all open ones of its substance.
pub(super) fn bodies(glass: &[(Substance, &mut Surface)]) -> Vec<Body> {
    let own = pieces(glass);
    let is_closed = |piece: &Piece| piece.is_two_faced || piece.enclosure.volume().is_some();
    let mut joined = HashMap::new();
    for ((substance, _), &piece) in glass.iter().zip(&own).filter(|(_, piece)| !is_closed(piece)) {
        let join = |all: &mut Piece| {
            all.enclosure = all.enclosure.joined(piece.enclosure);
            all.bounds = all.bounds.union(piece.bounds);
        };
        joined.entry(substance.bits()).and_modify(join).or_insert(piece);
    }
    let body = |(&(substance, _), own): (&(Substance, _), Piece)| {
        let whole = if is_closed(&own) { own } else { joined[&substance.bits()] };
        if !is_closed(&whole) || !substance.nests {
            return Body::open(substance, own.bounds);
        }
        let (skin, volume) = match (whole.is_two_faced, whole.enclosure.volume()) {
            (false, Some(volume)) if volume > 0.0 => (Skin::Closed, volume),
            (false, Some(volume)) => (Skin::Cavity, -volume),
            _ => (Skin::TwoFaced, 0.5 * whole.bounds.size().as_dvec3().element_product()),
        };
        Body { skin, volume, bounds: whole.bounds, substance }
    };
    let bodies = Vec::from_iter(glass.iter().zip(own).map(body));
    (0..bodies.len()).map(|index| hollowed(&bodies, index)).collect()
}

/// A cavity holds air. One that lies in no glass of its own index is merely inside out, and a ratio.
fn hollowed(bodies: &[Body], index: usize) -> Body {
    let body = bodies[index];
    if body.skin != Skin::Cavity {
        return body;
    }
    let holds_it = |host: &&Body| {
        host.skin == Skin::Closed
            && host.substance.ior == body.substance.ior
            && host.bounds.contains(&body.bounds)
    };
    match bodies.iter().skip(index.saturating_sub(NEIGHBOURS)).take(2 * NEIGHBOURS).find(holds_it) {
        Some(host) => Body {
            substance: Substance { priority: host.substance.priority, ..Substance::AIR },
            ..body
        },
        None => Body::open(Substance { nests: false, ..body.substance }, body.bounds),
    }
}

fn pieces(glass: &[(Substance, &mut Surface)]) -> Vec<Piece> {
    let (mut of_meshes, mut of_forms) = (HashMap::new(), HashMap::new());
    let piece = |(_, surface): &(_, &mut Surface)| match &surface.geometry {
        Geometry::Quadric(shape) => Piece {
            enclosure: Enclosure::of_quadric(shape.kind).placed(&shape.transform, shape.inside_out),
            bounds: shape.bounds(),
            is_two_faced: false,
        },
        Geometry::Free(placed) => {
            let own = of_forms.entry(Arc::as_ptr(&placed.form).addr());
            let own = own.or_insert_with(|| placed.form.enclosure());
            let enclosure = own.placed(&placed.transform, placed.inside_out);
            Piece { enclosure, bounds: placed.bounds, is_two_faced: false }
        }
        Geometry::Mesh(placed) | Geometry::Instance(placed, _) => {
            let own = *of_meshes.entry(Arc::as_ptr(&placed.mesh)).or_insert_with(|| {
                let (enclosure, bounds) = (Enclosure::of_mesh(&placed.mesh), placed.mesh.bounds());
                let is_two_faced = enclosure.cancels(&bounds) && placed.mesh.is_closed_twice();
                Piece { enclosure, bounds, is_two_faced }
            });
            Piece {
                enclosure: own.enclosure.placed(&placed.transform, placed.inside_out()),
                bounds: own.bounds.transformed(&placed.transform),
                ..own
            }
        }
    };
    glass.iter().map(piece).collect()
}
