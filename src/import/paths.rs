//! The one place where a name in a scene becomes a file on this machine.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::text;

/// Finds `name` from `folder`: as written; with backslashes and any letter case; and failing that
/// by ever shorter tails of it, since the path may be another machine's.
pub(super) fn resolve(folder: &Path, name: &str) -> Option<PathBuf> {
    if folder.join(name).is_file() {
        return Some(folder.join(name));
    }
    // Between double quotes, the backslash of `maps\tiles.png` has been read as an escape.
    let escapes = [
        ("\t", "/t"),
        ("\n", "/n"),
        ("\r", "/r"),
        ("\x08", "/b"),
        ("\x0c", "/f"),
        ("\x1b", "/e"),
        ("\\", "/"),
    ];
    let name =
        escapes.iter().fold(name.trim_matches([' ', '"']).to_owned(), |name, (escape, meant)| {
            name.replace(escape, meant)
        });
    let parts: Vec<&str> = name.split('/').filter(|part| !part.is_empty()).collect();
    let as_absolute = name.starts_with('/').then(|| descend(Path::new("/"), &parts)).flatten();
    let mut tails = (parts.len().saturating_sub(64)..parts.len()).map(|start| &parts[start..]);
    as_absolute
        .or_else(|| tails.find_map(|tail| descend(folder, tail)))
        .or_else(|| descend(folder, &["textures", parts.last()?]))
}

/// The same for every path to one file. One that leads nowhere stays as it is.
pub(super) fn canonical(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}

fn descend(folder: &Path, parts: &[&str]) -> Option<PathBuf> {
    let step = |path: PathBuf, part: &&str| {
        if path.join(part).exists() {
            return Some(path.join(part));
        }
        let names = path.join(".").read_dir().ok()?.flatten().map(|entry| entry.file_name());
        let wanted = folded(part.as_ref())?;
        Some(path.join(names.filter(|name| folded(name).as_ref() == Some(&wanted)).min()?))
    };
    parts.iter().try_fold(folder.to_owned(), step).filter(|path| path.is_file())
}

/// A name in lower case, decoded as a scene is: an archive from Windows keeps its code page.
fn folded(name: &OsStr) -> Option<String> {
    Some(text::decode(name.as_encoded_bytes().into()).ok()?.to_lowercase())
}
