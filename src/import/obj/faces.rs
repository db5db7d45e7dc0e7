//! The `f` statements, with their indices as written.

use std::ops::Range;

/// The indices of a position, a UV and a normal. They count from 1, or if negative back from the
/// latest of their kind. Zero stands for none.
pub(super) type Corner = [i32; 3];

/// The faces of one chunk.
#[derive(Default)]
pub(super) struct Faces {
    pub corners: Vec<Corner>,
    /// How many corners each face has.
    pub sizes: Vec<u32>,
}

/// The attributes that every corner of a face has.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Form {
    pub has_uvs: bool,
    pub has_normals: bool,
}

impl Form {
    #[inline]
    pub fn of(corners: &[Corner]) -> Self {
        Self {
            has_uvs: corners.iter().all(|corner| corner[1] != 0),
            has_normals: corners.iter().all(|corner| corner[2] != 0),
        }
    }
}

/// Consecutive faces of one form, as ranges of [`Faces`].
pub(super) struct Span {
    pub form: Form,
    pub corners: Range<usize>,
    pub sizes: Range<usize>,
    /// The numbers of positions, UVs and normals from which negative indices count back.
    pub counts: [usize; 3],
}

impl Span {
    /// The indices from 0, and 0 for an attribute that the form lacks. All must be in range.
    #[inline]
    pub fn resolve(&self, corner: Corner) -> [u32; 3] {
        let index = |kind: usize| match corner[kind] {
            written @ 1.. => written as u32 - 1,
            written => self.counts[kind] as u32 - written.unsigned_abs(),
        };
        let uv = if self.form.has_uvs { index(1) } else { 0 };
        let normal = if self.form.has_normals { index(2) } else { 0 };
        [index(0), uv, normal]
    }
}

/// An index of any size that a file may claim.
pub(super) fn whole_number(word: &str) -> Option<i64> {
    let digits = word.strip_prefix(['-', '+']).unwrap_or(word);
    if digits.len() >= 18 {
        return None;
    }
    word.parse().ok()
}
