//! The first vertices that reuse each other's paths, kept until those have ended.

use std::ops::Range;

use crate::integrator::context::Context;
use crate::integrator::roles::Roles;
use crate::integrator::source::Source;
use crate::integrator::vertex::{Vertex, Vertices};
use crate::lanes::{Color, Float, Float3, Isa, LANES, Lanes, Mask, Uint, kernel};
use crate::material::Scattering;
use crate::math::Vector;
use crate::sampling::{Purpose, Sampler};

/// A narrower lobe sees too little of what its neighbours' rays have found.
const NARROWEST_LOBE: f32 = 0.01;

/// For guessing an audience: the angle over which a lobe stays alike, in its widths; that of a matte surface;
/// and the share of members that nothing hides. Halving any of them changed the error by less than a tenth.
const LOBE_REACH: f32 = 3.0;
const MATTE_REACH: f32 = 1.5;
const UNHIDDEN: f32 = 0.6;

/// Eight of a group's members.
#[derive(Clone, Default)]
pub(super) struct Members<'a, S: Isa> {
    pub active: Mask<S>,
    pub sample: Uint<S>,
    /// h: the mean number of its rays over its albedo, so that F h is about the density of those rays.
    pub preference: Color<S>,
    pub scattering: Scattering<'a, S>,
}

pub(super) struct Group<'g, 'a, S: Isa> {
    pub members: &'g [Members<'a, S>],
    /// Uniform numbers that no path has used.
    pub u: [f32; 2],
}

/// Where a sample's first vertex is.
#[derive(Clone, Copy)]
pub(super) struct Seat {
    pub group: u32,
    /// Its number in the group.
    pub member: u32,
}

#[derive(Default)]
pub(super) struct Groups<'a, S: Isa> {
    /// It keeps its memory, and only so many are in use.
    members: Vec<Members<'a, S>>,
    used: usize,
    /// For each of the source's groups: its members, and its random numbers.
    groups: Vec<(Range<usize>, [f32; 2])>,
    /// For each sample.
    seats: Vec<Option<Seat>>,
}

/// For a batch that has just started.
pub(super) fn mark<S: Isa>(context: &Context<'_>, vertices: &mut Vertices<'_, S>) {
    kernel!(S, {
        for vertex in vertices.interactions_mut() {
            vertex.roles = Roles { is_member: is_member(context, vertex), ..Roles::default() };
        }
    })
}

#[inline(always)]
fn is_member<S: Isa>(context: &Context<'_>, vertex: &Vertex<'_, S>) -> Mask<S> {
    let bsdf = &vertex.scattering.bsdf;
    let is_clear =
        Mask::splat(!context.world.has_glass) | vertex.path.dielectric.absorption.is_black();
    let is_clear = match &context.world.media {
        Some(media) => {
            let around = vertex.immersion_towards(vertex.scattering.point.normal);
            is_clear & media.volumes.is_vacuum(around.volume)
        }
        None => is_clear,
    };
    vertex.scatters & is_clear & !bsdf.transmits() & bsdf.lobe_width().gt(NARROWEST_LOBE)
}

impl<'a, S: Isa> Groups<'a, S> {
    pub fn reset(&mut self, source: &Source<'_>) {
        self.used = 0;
        self.groups.clear();
        self.groups.resize(source.group_ends.len(), (0..0, [0.0; 2]));
        self.seats.clear();
        self.seats.resize(if self.groups.is_empty() { 0 } else { source.starts.len() }, None);
    }

    /// The lanes of a vertex are of one group, and a group's vertices follow each other.
    pub fn add_members(&mut self, source: &Source<'_>, vertices: &Vertices<'a, S>) {
        kernel!(S, {
            for vertex in
                vertices.interactions().iter().filter(|vertex| vertex.roles.is_member.any())
            {
                let (active, state) = (vertex.roles.is_member, &vertex.path.state);
                let group =
                    source.group_ends.partition_point(|&end| end <= state.sample[0] as usize);
                let (places, u) = &mut self.groups[group];
                if Range::is_empty(places) {
                    *places = self.used..self.used;
                    let [.., first, second] =
                        Sampler::Independent.draw(state.key, Purpose::Material);
                    *u = [first[0], second[0]];
                }
                for lane in active.lanes() {
                    let member = (places.len() * LANES + lane) as u32;
                    self.seats[state.sample[lane] as usize] =
                        Some(Seat { group: group as u32, member });
                }
                places.end += 1;

                if self.used == self.members.len() {
                    self.members.push(Members::default());
                }
                let members = &mut self.members[self.used];
                self.used += 1;
                (members.active, members.sample) = (active, state.sample);
                members.preference =
                    Color::from(vertex.splitting.factor) / (vertex.scattering.bsdf.albedo() + 0.02);
                members.scattering.clone_from(&vertex.scattering);
            }
        })
    }

    /// `None` if the sample's first vertex is no member, or if it is no sample but a junction's sum.
    #[inline(always)]
    pub fn seat(&self, sample: u32) -> Option<Seat> {
        *self.seats.get(sample as usize)?
    }

    /// About how many members the light of a junction will be spread over: those that face the same way as
    /// its finder, and lie within the lobes at both ends.
    #[inline(always)]
    pub fn audience(&self, finder: Seat, junction: Vector, lobe_width: f32) -> f32 {
        let group = &self.members[self.groups[finder.group as usize].0.clone()];
        let own = &group[finder.member as usize / LANES].scattering;
        let lane = finder.member as usize % LANES;
        let (position, normal) = (own.point.position.lane(lane), own.point.normal.lane(lane));
        let angle = (LOBE_REACH * lobe_width.min(own.bsdf.lobe_width()[lane])).min(MATTE_REACH);
        let reach_squared = position.distance_squared(junction) * angle * angle + f32::MIN_POSITIVE;
        let mut count = Float::default();
        for members in group {
            let point = &members.scattering.point;
            let apart = (point.position - Float3::splat(position)).length_squared();
            let alike = point.normal.dot(Float3::splat(normal)).mul_add(0.5, 0.5).square();
            count += (alike * reach_squared / (apart + reach_squared)).only(members.active);
        }
        (count.sum() * UNHIDDEN).max(1.0)
    }

    pub fn each(&self) -> impl Iterator<Item = Group<'_, 'a, S>> {
        self.groups
            .iter()
            .map(|(places, u)| Group { members: &self.members[places.clone()], u: *u })
    }
}
