//! The surfaces that may cast caustics, gathered into a few boxes at which light can be aimed.

use std::collections::HashMap;

use glam::Vec4;

use super::surface::Surfaces;
use crate::bvh::Hit;
use crate::material::Polish;
use crate::math::{Bounds, Ray};

/// Surfaces are joined until there are no more casters than this.
const MOST_CASTERS: usize = 64;

/// In place of the number of a caster.
pub(crate) const NO_CASTER: u32 = u8::MAX as u32;

pub(crate) struct Casters {
    pub boxes: Vec<Bounds>,
    /// For each surface.
    numbers: Vec<u8>,
}

impl Casters {
    /// Of the surfaces that are at least so polished.
    pub(super) fn among(surfaces: &Surfaces, least: Polish) -> Self {
        let mut of_meshes = HashMap::new();
        let polished = surfaces.all.iter().enumerate().filter(|(_, it)| it.shader.polish >= least);
        let members = polished.map(|(number, surface)| (number, surface.bounds(&mut of_meshes)));
        let mut members = Vec::from_iter(members.filter(|(_, bounds)| bounds.center().is_finite()));

        let mut casters = Self { boxes: Vec::new(), numbers: vec![u8::MAX; surfaces.all.len()] };
        for cluster in clusters(&mut members) {
            cluster
                .iter()
                .for_each(|(surface, _)| casters.numbers[*surface] = casters.boxes.len() as u8);
            let bounds = enclosing(cluster);
            casters.boxes.push(bounds.grown(1e-5 * bounds.magnitude()));
        }
        casters
    }

    /// The number of the caster that a hit lies on, or [`NO_CASTER`].
    #[inline(always)]
    pub fn of(&self, surfaces: &Surfaces, hit: &Hit) -> u32 {
        self.numbers[surfaces.number_of(hit)].into()
    }

    pub fn may_lie_on(&self, ray: &Ray) -> bool {
        self.boxes.iter().any(|bounds| {
            let [entry, exit] = bounds.crossing(ray.origin, ray.direction);
            entry.max(0.0) <= exit.min(ray.reach)
        })
    }
}

/// A surface's number and its box.
type Member = (usize, Bounds);

fn enclosing(members: &[Member]) -> Bounds {
    Bounds::enclosing(members.iter().map(|(_, bounds)| *bounds))
}

/// Halves the cluster whose members differ most, in place or in size, again and again.
fn clusters(members: &mut [Member]) -> Vec<&mut [Member]> {
    let traits = |(_, bounds): &Member| bounds.center().extend(bounds.size().length());
    let range = |members: &[Member]| {
        let widen = |(low, high): (Vec4, Vec4), each| (low.min(each), high.max(each));
        members.iter().map(traits).fold((Vec4::INFINITY, Vec4::NEG_INFINITY), widen)
    };
    let spread = |(low, high): (Vec4, Vec4)| (high - low).max_element();
    let mut clusters = Vec::new();
    if !members.is_empty() {
        clusters.push((range(members), members));
    }
    while clusters.len() < MOST_CASTERS {
        clusters.sort_by(|(a, _), (b, _)| spread(*a).total_cmp(&spread(*b)));
        let Some(((low, high), widest)) = clusters.pop_if(|(range, _)| spread(*range) > 0.0) else {
            break;
        };
        let axis = (high - low).max_position();
        widest.sort_by(|a, b| traits(a)[axis].total_cmp(&traits(b)[axis]));
        let middle = 0.5 * (low[axis] + high[axis]);
        let count = widest.partition_point(|member| traits(member)[axis] <= middle);
        let (first, second) = widest.split_at_mut(count.min(widest.len() - 1));
        clusters.extend([(range(first), first), (range(second), second)]);
    }
    clusters.into_iter().map(|(_, members)| members).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::Vector;

    #[test]
    fn a_small_thing_on_a_vast_floor_keeps_a_box_of_its_own() {
        let ball = |x: usize| Bounds::around([Vector::X * x as f32]).grown(0.1);
        let floor = Bounds::around([Vector::new(-1e4, 0.0, -1e4), Vector::new(1e4, 0.0, 1e4)]);
        let mut members = Vec::from_iter((0..1000).map(ball).chain([floor]).enumerate());
        let clusters = clusters(&mut members);
        assert_eq!(clusters.len(), MOST_CASTERS);
        assert_eq!(clusters.iter().map(|cluster| cluster.len()).sum::<usize>(), 1001);
        let wide = clusters.iter().filter(|cluster| enclosing(cluster).size().x > 100.0);
        assert!(wide.map(|cluster| cluster.len()).eq([1]));
    }
}
