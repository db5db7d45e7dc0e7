//! An OBJ file has no end mark, so one that was cut off can only be suspected.

use super::syntax::keyword;

/// So many faces show how a file writes them.
const HABIT: usize = 8;

/// Whether the last line has no end, and is unlike a whole one.
pub(super) fn is_cut_inside_a_line(text: &str) -> bool {
    let mut lines = text.rsplit('\n');
    let last = lines.next().unwrap_or_default();
    if last.ends_with('\r') || last.contains('#') {
        return false;
    }
    match keyword(last.trim_ascii()) {
        ("v" | "vt" | "vn", _) => text.starts_with("f ") || text.contains("\nf "),
        ("f", corners) => {
            let earlier =
                lines.take(16).map(|line| keyword(line.trim_ascii())).filter(|line| line.0 == "f");
            is_cut_face(corners, &Vec::from_iter(earlier.map(|(_, corners)| corners)))
        }
        (word, rest) => !word.is_empty() && rest.is_empty() && "usemtl".starts_with(word),
    }
}

/// It has fewer corners than all the `earlier` faces, or its last corner is written shorter than theirs.
fn is_cut_face(corners: &str, earlier: &[&str]) -> bool {
    let words = Vec::from_iter(corners.split_ascii_whitespace());
    let Some((last, others)) = words.split_last() else { return true };
    let lacks_corners = earlier.len() >= HABIT
        && earlier.iter().all(|face| face.split_ascii_whitespace().count() > words.len());
    let parts = |corner: &str| corner.split('/').filter(|index| !index.is_empty()).count();
    let digits = |corner: &str| corner.len() - corner.rfind('/').map_or(0, |slash| slash + 1);
    let mut neighbours =
        others.iter().copied().chain(earlier.iter().flat_map(|face| face.split_ascii_whitespace()));
    lacks_corners
        || others.iter().all(|other| parts(other) > parts(last))
        || earlier.len() >= HABIT && neighbours.all(|other| digits(other) > digits(last))
}
