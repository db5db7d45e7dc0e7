//! The light tree: chooses an emitter by what it is likely to bring to a point (Conty Estevez and
//! Kulla 2018).
//!
//! It departs from the paper in two ways. Nodes are wide: the root's children are rated for eight
//! points at once, and below it one point rates eight children at once. And the cosines are bounded
//! linearly, without angles. A rating is zero only if no light at all can arrive.
//!
//! Where there are luminaires, each branch also has a [`Beam`] that multiplies its rating.

use super::beam::{Beam, Beams};
use super::branch::{Branch, Branches, ROOT_BRANCHES, Selection};
use super::cluster::Cluster;
use super::extent::LightBounds;
use super::sample::{Receiver, Receivers};
use crate::lanes::{
    Float, Isa, LANES, Lanes, Mask, PerLane, Uint, Words, each_lane, kernel, transpose,
};
use crate::sampling::pick;

/// An emitter in each lane; the probability is zero where none can bring any light.
#[derive(Clone, Copy)]
pub(crate) struct Choice<S: Isa> {
    pub emitter: Uint<S>,
    pub probability: Float<S>,
}

/// Marks a child that is an emitter.
const EMITTER: u32 = 1 << 31;

/// A node below the root.
#[derive(Clone, Default)]
#[repr(C, align(32))]
struct Node {
    /// For each word of a [`Branch`], a lane for each child.
    branches: [[f32; LANES]; Branch::COUNT],
    children: [u32; LANES],
    slot: Slot,
}

/// Where a node or an emitter hangs.
#[derive(Clone, Copy, Default)]
struct Slot {
    /// `None` for the root.
    parent: Option<u32>,
    lane: u8,
    /// The root's branch that leads to it.
    root_branch: u8,
}

pub(crate) struct Tree {
    root: Vec<Branch>,
    root_children: [u32; ROOT_BRANCHES],
    nodes: Vec<Node>,
    /// For each emitter.
    slots: Vec<Slot>,
    /// For the root's branches, and for each node's as it holds them. Both are empty without luminaires.
    root_beams: Vec<Beam>,
    node_beams: Vec<[[f32; LANES]; Beam::COUNT]>,
}

/// Records that are stored word by word, with a lane for each.
#[inline(always)]
fn in_lanes<S: Isa, Record: Lanes<S>, const COUNT: usize>(words: &[[f32; LANES]; COUNT]) -> Record {
    let mut columns = [Float::default(); COUNT];
    for (column, words) in columns.iter_mut().zip(*words) {
        *column = words.into();
    }
    Record::read(&columns)
}

fn put_in_lane<const COUNT: usize>(
    record: impl Words,
    lane: usize,
    columns: &mut [[f32; LANES]; COUNT],
) {
    let mut words = [0.0; COUNT];
    record.write(&mut words);
    columns.iter_mut().zip(words).for_each(|(column, word)| column[lane] = word);
}

impl Tree {
    /// How many of the root's branches are in use.
    pub fn branch_count(&self) -> usize {
        self.root.len()
    }

    /// The root's branch that leads to an emitter.
    #[inline(always)]
    pub fn root_branch(&self, emitter: u32) -> usize {
        self.slots[emitter as usize].root_branch.into()
    }

    /// A node's children, for one receiver.
    #[inline(always)]
    fn rate_node<S: Isa>(
        &self,
        node: u32,
        receiver: Receiver,
        selection: Selection<'_, S>,
    ) -> Float<S> {
        let receiver = &Receivers::splat(receiver);
        let branches: Branches<S> = in_lanes(&self.nodes[node as usize].branches);
        let ratings = branches.rating(receiver, selection);
        match self.node_beams.get(node as usize) {
            Some(beams) => ratings * branches.gain(in_lanes(beams), receiver, selection),
            None => ratings,
        }
    }

    #[inline(always)]
    fn rate_root<'a, S: Isa>(
        &self,
        receiver: &Receivers<S>,
        selection: Selection<'_, S>,
        ratings: &'a mut [Float<S>; ROOT_BRANCHES],
    ) -> &'a [Float<S>] {
        for (number, (branch, rating)) in self.root.iter().zip(&mut *ratings).enumerate() {
            let branch = Branches::splat(*branch);
            *rating = branch.rating(receiver, selection);
            if let Some(beam) = self.root_beams.get(number) {
                *rating *= branch.gain(Beams::splat(*beam), receiver, selection);
            }
            if let Some(factors) = selection.factors {
                *rating *= factors[number];
            }
        }
        &ratings[..self.root.len()]
    }

    #[inline(always)]
    pub fn choose<S: Isa>(
        &self,
        receiver: &Receivers<S>,
        selection: Selection<'_, S>,
        mut u: Float<S>,
        active: Mask<S>,
    ) -> Choice<S> {
        if self.slots.len() <= 1 {
            return Choice { emitter: 0.into(), probability: (self.slots.len() as f32).into() };
        }
        kernel!(S, {
            let mut ratings = [Float::default(); ROOT_BRANCHES];
            let ratings = self.rate_root(receiver, selection, &mut ratings);
            let (branch, mut probability) = pick(ratings, &mut u);
            let child_of = |branch: u32| self.root_children[branch as usize % ROOT_BRANCHES];
            let mut child = Uint::from(branch.to_array().each(child_of));
            loop {
                let descends = active & probability.gt(0.0) & !child.has_top_bit();
                if !descends.any() {
                    return Choice { emitter: child & !EMITTER, probability };
                }
                let nodes =
                    child.only(descends).to_array().each(|index| &self.nodes[index as usize]);
                let mut ratings = [Float::default(); LANES];
                for lane in descends.lanes() {
                    ratings[lane] = self.rate_node(child[lane], receiver.lane(lane), selection);
                }
                let (branch, of_branch) = pick(&transpose(&ratings), &mut u);
                let below = each_lane(|lane| nodes[lane].children[branch[lane] as usize % LANES]);
                child = descends.select(below.into(), child);
                probability = descends.select(probability * of_branch, probability);
            }
        })
    }

    /// How often [`Tree::choose`] picks these emitters.
    #[inline(always)]
    pub fn probability<S: Isa>(
        &self,
        receiver: &Receivers<S>,
        selection: Selection<'_, S>,
        emitter: Uint<S>,
        active: Mask<S>,
    ) -> Float<S> {
        if self.slots.len() <= 1 {
            return 1.0.into();
        }
        kernel!(S, {
            let mut probability = Float::from(1.0);
            let mut root_branch = Uint::<S>::default();
            for lane in active.lanes() {
                let mut slot = self.slots[emitter[lane] as usize];
                root_branch[lane] = slot.root_branch.into();
                while let Some(parent) = slot.parent {
                    let ratings = self.rate_node(parent, receiver.lane(lane), selection).to_array();
                    let total = ratings.iter().sum::<f32>().max(f32::MIN_POSITIVE);
                    probability[lane] *= ratings[usize::from(slot.lane)] / total;
                    slot = self.nodes[parent as usize].slot;
                }
            }
            let mut ratings = [Float::default(); ROOT_BRANCHES];
            let ratings = self.rate_root(receiver, selection, &mut ratings);
            let (mut own, mut total) = (Float::default(), Float::from(f32::MIN_POSITIVE));
            for (branch, &rating) in (0u32..).zip(ratings) {
                own += rating.only(root_branch.eq(branch));
                total += rating;
            }
            probability * own / total
        })
    }

    /// `beams` holds those of the emitters that have one, by their rising numbers.
    pub(super) fn new(extents: Vec<LightBounds>, beams: &[(u32, Beam)]) -> Self {
        let slots = vec![Slot::default(); extents.len()];
        let mut tree = Self {
            root: Vec::new(),
            root_children: [EMITTER; ROOT_BRANCHES],
            nodes: Vec::new(),
            slots,
            root_beams: Vec::new(),
            node_beams: Vec::new(),
        };
        let mut members = Vec::from_iter((0..).zip(extents));
        let parts = Cluster::new(&mut members).divided(ROOT_BRANCHES);
        for (lane, part) in parts.into_iter().enumerate() {
            tree.root.push(Branch::new(&part.extent));
            if !beams.is_empty() {
                tree.root_beams.push(part.beam(beams));
            }
            let slot = Slot { parent: None, lane: lane as u8, root_branch: lane as u8 };
            tree.root_children[lane] = tree.add(part, slot, beams);
        }
        tree
    }

    /// Gives the child that stands for the cluster.
    fn add(&mut self, cluster: Cluster<'_>, slot: Slot, beams: &[(u32, Beam)]) -> u32 {
        if let Some(emitter) = cluster.only_member() {
            self.slots[emitter as usize] = slot;
            return emitter | EMITTER;
        }
        let index = self.nodes.len();
        self.nodes.push(Node { slot, ..Node::default() });
        if !beams.is_empty() {
            self.node_beams.push([[1.0; LANES]; Beam::COUNT]);
        }
        for (lane, part) in cluster.divided(LANES).into_iter().enumerate() {
            put_in_lane(Branch::new(&part.extent), lane, &mut self.nodes[index].branches);
            if let Some(columns) = self.node_beams.get_mut(index) {
                put_in_lane(part.beam(beams), lane, columns);
            }
            let below = Slot { parent: Some(index as u32), lane: lane as u8, ..slot };
            self.nodes[index].children[lane] = self.add(part, below, beams);
        }
        index as u32
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::{Float3, on_every_isa};
    use crate::math::{Bounds, Vector};

    /// Point lights in a row, two units above the origin.
    fn row(count: u32) -> Tree {
        let light =
            |x: u32| LightBounds::all_round(Bounds::around([Vector::new(x as f32, 2.0, 0.0)]), 1.0);
        Tree::new((0..count).map(light).collect(), &[])
    }

    fn floor<S: Isa>() -> Receivers<S> {
        Receivers::new(0.0.into(), Float3::splat(Vector::Y), Mask::default())
    }

    on_every_isa! {
        fn point_lights_are_chosen_by_their_irradiance<S>() {
            let all = Mask::<S>::splat(true);
            let irradiance = |x: usize| ((x * x + 4) as f32).powf(-1.5);
            let total: f32 = (0..8).map(irradiance).sum();
            let found = row(8).probability(&floor(), Selection { is_by_power: false, factors: None }, Uint::counting_from(0), all);
            assert!((0..8).all(|x| (found[x] - irradiance(x) / total).abs() < 1e-6));
        }

        fn a_choice_states_the_probability_that_it_has_at_any_depth<S>() {
            let all = Mask::<S>::splat(true);
            let factors = std::array::from_fn(|branch| (1.0 + branch as f32).into());
            for (is_by_power, factors) in [(true, None), (false, None), (false, Some(&factors))] {
                let selection = Selection { is_by_power, factors };
                let tree = row(400);
                let of = |emitters| tree.probability(&floor(), selection, emitters, all);
                let total: f32 = (0..50).flat_map(|first| of(Uint::counting_from(8 * first)).to_array()).sum();
                assert!((total - 1.0).abs() < 1e-5);
                for step in 0..100 {
                    let u = Float::from_whole(Uint::counting_from(8 * step)) / 800.0;
                    let choice = tree.choose(&floor(), selection, u, all);
                    assert!((choice.probability / of(choice.emitter) - 1.0).abs().lt(1e-3).all());
                }
            }
        }
    }
}
