//! Revisions of the light transport, and which of their corrections some samples lack.

use std::collections::BTreeSet;
use std::fmt::Display;

use super::mended::Mended;

/// Which light transport made some samples of a scene.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Revision {
    /// That of the oldest samples.
    pub number: u32,
    /// The revision and name of each correction that is known to affect the scene, whether the
    /// samples have it or not.
    pub corrections: BTreeSet<(u32, String)>,
}

impl Revision {
    /// Of a checkpoint that names none.
    pub const FIRST: u32 = 1;
    pub const CURRENT: u32 = 3;

    /// Of samples that are taken now.
    pub(super) fn of(faults: &BTreeSet<Mended>) -> Self {
        Self {
            number: Self::CURRENT,
            corrections: faults.iter().map(|fault| fault.entry()).collect(),
        }
    }

    /// For a render in which the fault cannot show.
    pub fn dismiss(&mut self, fault: Mended) {
        self.corrections.remove(&fault.entry());
    }

    /// Whether the oldest samples suffer from it.
    pub fn has(&self, fault: Mended) -> bool {
        let entry = fault.entry();
        entry.0 > self.number && self.corrections.contains(&entry)
    }

    /// Takes in other samples of the same scene.
    pub fn merge(&mut self, other: Self) {
        self.number = self.number.min(other.number);
        self.corrections.extend(other.corrections);
    }

    /// One for each correction that affects the scene and that the oldest samples, in `file`, lack.
    pub fn warnings(&self, file: impl Display) -> Vec<String> {
        let lacking = self.corrections.iter().filter(|(revision, _)| *revision > self.number);
        let warning = |(revision, name): &(u32, String)| {
            format!(
                "{file} holds samples from before a correction that changes this scene's picture: \
                 {name} (revision {revision} of the light transport); render afresh to be rid of them"
            )
        };
        lacking.map(warning).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mixed_samples_lack_what_the_oldest_lack() {
        let known = [(2, "second"), (3, "third"), (5, "fifth")];
        let revision = |number: u32| {
            let corrections = known.iter().filter(|(revision, _)| *revision <= number);
            let corrections = corrections.map(|&(revision, name)| (revision, name.into()));
            Revision { number, corrections: corrections.collect() }
        };
        for (first, second) in [(2, 5), (5, 2)] {
            let mut mixed = revision(first);
            assert!(mixed.warnings("a.exr").is_empty());
            mixed.merge(revision(second));
            let warnings = mixed.warnings("a.exr");
            assert_eq!((mixed.number, warnings.len()), (2, 2));
            assert!(warnings[0].contains("third") && warnings[1].contains("fifth"));
        }
    }
}
