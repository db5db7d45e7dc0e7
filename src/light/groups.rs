//! The emitters in the few groups that the light tree's root makes of them, for paths that start at a light.

use super::branch::ROOT_BRANCHES;
use super::emitter::EmitterKind;
use super::lights::Lights;

/// Within a group, an emitter is chosen by its intensity.
pub(crate) struct LampGroups {
    /// For each group: its emitters, each with the sum of the intensities up to and with its own.
    groups: Vec<Vec<(u32, f64)>>,
    /// For each of the root's branches.
    numbers: [Option<usize>; ROOT_BRANCHES],
}

impl LampGroups {
    /// Of the emitters of the wanted kinds.
    pub fn new(lights: &Lights, is_wanted: impl Fn(EmitterKind) -> bool) -> Self {
        let mut all = Self { groups: Vec::new(), numbers: [None; ROOT_BRANCHES] };
        for (emitter, (kind, outline)) in (0..).zip(lights.kinds().iter().zip(&lights.outlines)) {
            if !(is_wanted(*kind) && outline.intensity > 0.0) {
                continue;
            }
            let number = *all.numbers[lights.tree.root_branch(emitter)].get_or_insert_with(|| {
                all.groups.push(Vec::new());
                all.groups.len() - 1
            });
            let before = all.groups[number].last().map_or(0.0, |(_, sum)| *sum);
            all.groups[number].push((emitter, before + f64::from(outline.intensity)));
        }
        all
    }

    pub fn count(&self) -> usize {
        self.groups.len()
    }

    /// The group of a wanted emitter, and the probability with which it is chosen there.
    #[inline(always)]
    pub fn of(&self, lights: &Lights, emitter: u32) -> Option<(usize, f32)> {
        let group = self.numbers[lights.tree.root_branch(emitter)]?;
        let (_, total) = self.groups[group].last()?;
        Some((group, (f64::from(lights.outlines[emitter as usize].intensity) / total) as f32))
    }

    #[inline(always)]
    pub fn choose(&self, group: usize, u: f64) -> u32 {
        let members = &self.groups[group];
        let last = members.len() - 1;
        members[members[..last].partition_point(|(_, sum)| *sum <= u * members[last].1)].0
    }
}
