//! Groups emitters for the light tree.

use super::beam::Beam;
use super::extent::LightBounds;
use crate::math::{Bounds, Vector};

pub(super) struct Cluster<'a> {
    /// Each with its number as an emitter.
    members: &'a mut [(u32, LightBounds)],
    pub extent: LightBounds,
    /// Holds both near and distant lights, which no one rating fits.
    is_mixed: bool,
}

impl<'a> Cluster<'a> {
    pub fn new(members: &'a mut [(u32, LightBounds)]) -> Self {
        let extent = LightBounds::enclosing(members.iter().map(|(_, extent)| extent));
        let is_mixed = !extent.is_distant && members.iter().any(|(_, extent)| extent.is_distant);
        Self { members, extent, is_mixed }
    }

    /// That of all its members. `beams` holds those that have one, by their rising numbers.
    pub fn beam(&self, beams: &[(u32, Beam)]) -> Beam {
        Beam::enclosing(self.members.iter().map(|(emitter, extent)| {
            let place = beams.binary_search_by_key(emitter, |(number, _)| *number);
            (place.map_or(Beam::EVEN, |place| beams[place].1), extent.intensity)
        }))
    }

    pub fn only_member(&self) -> Option<u32> {
        if let [(emitter, _)] = *self.members { Some(emitter) } else { None }
    }

    /// The most urgent part is split until there are `most`, or only single emitters.
    pub fn divided(self, most: usize) -> Vec<Self> {
        let mut parts = Vec::from_iter((!self.members.is_empty()).then_some(self));
        while parts.len() < most {
            let splittable = (0..parts.len()).filter(|&index| parts[index].members.len() > 1);
            let Some(worst) =
                splittable.max_by(|&a, &b| parts[a].urgency().total_cmp(&parts[b].urgency()))
            else {
                break;
            };
            // In place, so that neighbours in the list are neighbours in space and stratify well.
            let halves = parts.remove(worst).split();
            parts.splice(worst..worst, halves);
        }
        parts
    }

    fn urgency(&self) -> f64 {
        if self.is_mixed {
            return f64::INFINITY;
        }
        (f64::from(self.extent.cost()) + 1e-60) * self.members.len() as f64
    }

    /// At the middle of the longest side, or of the normals' widest range, whichever costs less.
    fn split(self) -> [Self; 2] {
        let by_place = self.halving(|extent| extent.bounds.center());
        let by_normal = self.halving(|extent| extent.axis);
        let cheaper =
            if self.cost_of(&by_normal) < self.cost_of(&by_place) { by_normal } else { by_place };
        let goes_first =
            |extent: &LightBounds| if self.is_mixed { extent.is_distant } else { cheaper(extent) };
        self.members.sort_unstable_by_key(|(_, extent)| !goes_first(extent));

        let count = self.members.iter().filter(|(_, extent)| goes_first(extent)).count();
        let is_one_sided = count == 0 || count == self.members.len();
        let middle = if is_one_sided { self.members.len() / 2 } else { count };
        let (first, second) = self.members.split_at_mut(middle);
        [Self::new(first), Self::new(second)]
    }

    /// Tells whether a member's `key` lies in the lower half of the widest range of them all.
    fn halving(&self, key: fn(&LightBounds) -> Vector) -> impl Fn(&LightBounds) -> bool + use<> {
        let range = Bounds::around(self.members.iter().map(|(_, extent)| key(extent)));
        let axis = range.size().max_position();
        move |extent| key(extent)[axis] < range.center()[axis]
    }

    fn cost_of(&self, goes_first: &impl Fn(&LightBounds) -> bool) -> f32 {
        let cost = |first: bool| {
            let extents = self.members.iter().map(|(_, extent)| extent);
            let half = extents.filter(|extent| goes_first(extent) == first);
            if half.clone().next().is_some() {
                LightBounds::enclosing(half).cost()
            } else {
                f32::INFINITY
            }
        };
        cost(true) + cost(false)
    }
}
