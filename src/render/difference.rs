//! Whether two records are of the same image, so that their samples may be added.

use super::record::{CODE, Record};
use crate::scene::{Mended, Revision};

/// A file's name and digest.
type File = (String, String);

impl Record {
    /// The first way in which `other` is not a render of the same image. Settings in `excused`
    /// may differ. Where the files lie does not matter, nor what the scene file is called.
    pub fn difference(&self, other: &Self, excused: &[&str]) -> Option<String> {
        let mut both = self.revision.clone();
        both.merge(other.revision.clone());
        // A camera that frames the scene moves when a file changes, so files come before it.
        self.in_sky(other)
            .or_else(|| self.in_files(other, &both))
            .or_else(|| self.in_settings(other, &both, excused))
            .or_else(|| self.in_layers(other))
            .or_else(|| self.in_windows(other, excused.contains(&"crop")))
    }

    fn is_of_an_earlier_revision(&self) -> bool {
        self.revision.number < Revision::CURRENT
    }

    fn in_sky(&self, other: &Self) -> Option<String> {
        let [ours, theirs] = [self, other].map(|it| it.setting("sky").unwrap_or("not given"));
        (ours != theirs).then(|| format!("--sky differs: {ours} against {theirs}"))
    }

    /// Those that `other` must have too. A corrected reader may open files that an earlier one passed over.
    fn files_required_of(&self, other: &Self, both: &Revision) -> Vec<&File> {
        let readers = [Mended::Gltf, Mended::Scan, Mended::Pbrt, Mended::Shapes];
        let may_have_read_less =
            other.is_of_an_earlier_revision() && readers.into_iter().any(|fault| both.has(fault));
        let is_known = |file: &File| other.files.iter().any(|(name, _)| *name == file.0);
        let required = (self.files.iter().enumerate())
            .filter(|(place, file)| *place == 0 || !may_have_read_less || is_known(file));
        required.map(|(_, file)| file).collect()
    }

    fn in_files(&self, other: &Self, both: &Revision) -> Option<String> {
        let ours = self.files_required_of(other, both);
        let theirs = other.files_required_of(self, both);
        let lacks =
            |files: &[&File], file: &File| files.iter().all(|(_, digest)| *digest != file.1);
        let new = theirs.iter().find(|file| lacks(&ours, file));
        let gone = ours.iter().find(|file| lacks(&theirs, file));
        let swapped = ours.iter().zip(&theirs).skip(1).find(|(ours, theirs)| ours != theirs);
        let (name, _) = new.or(gone).or(swapped.map(|(ours, _)| ours))?;
        Some(format!("the scene differs in its file {name:?}"))
    }

    fn in_settings(&self, other: &Self, both: &Revision, excused: &[&str]) -> Option<String> {
        // Earlier revisions ignore a Mitsuba film's alpha and the shutter, and keep no digest of what is made in code.
        let has_no_digest =
            |it: &Self| it.is_of_an_earlier_revision() && it.setting(CODE).is_none();
        let is_excused = |name: &str| match name {
            _ if excused.contains(&name) => true,
            "transparent background" => both.has(Mended::Mitsuba),
            "shutter" => both.has(Mended::Motion),
            CODE => has_no_digest(self) || has_no_digest(other),
            _ => false,
        };
        let mut names = self.settings.keys().chain(other.settings.keys());
        let name =
            names.find(|name| !is_excused(name) && self.setting(name) != other.setting(name))?;
        let [ours, theirs] = [self, other].map(|it| it.setting(name).unwrap_or("not set"));
        Some(format!("the {name} differs: {ours} against {theirs}"))
    }

    fn in_layers(&self, other: &Self) -> Option<String> {
        let (ours, theirs) = (&self.layers, &other.layers);
        (ours != theirs).then(|| format!("the layers differ: {ours} against {theirs}"))
    }

    fn in_windows(&self, other: &Self, may_be_cropped: bool) -> Option<String> {
        let are_alike = match may_be_cropped {
            true => self.windows.display == other.windows.display,
            false => self.windows == other.windows,
        };
        (!are_alike).then(|| "the size or the crop differs".into())
    }
}
