//! Writes files so that a failure, or a kill, leaves the old one whole.

use std::fs::File;
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

/// Writes beside `path`, syncs, and renames over it.
pub(crate) fn replace_file(
    path: &Path,
    write: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>,
) -> Result<()> {
    let attempt = || {
        let (target, draft) = draft_beside(path)?;
        let mut out = BufWriter::with_capacity(1 << 18, draft.as_file());
        write(&mut out)?;
        out.into_inner().map_err(io::IntoInnerError::into_error)?.sync_all()?;
        draft.persist(&target)?;
        // Makes the rename last. Not every system can sync a folder, and the file is whole anyway.
        let _ = File::open(folder_of(&target)).and_then(|folder| folder.sync_all());
        remove_abandoned_drafts(&target);
        Ok(())
    };
    attempt().map_err(|error| cannot_write(path, &error))
}

/// Fails now if [`replace_file`] could not even start later.
pub(crate) fn check_writable(path: &Path) -> Result<()> {
    draft_beside(path).map(drop).map_err(|error| cannot_write(path, &error))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn draft_prefix(target: &Path) -> String {
    format!(
        ".lucerna-{:016x}-",
        xxhash_rust::xxh3::xxh3_64(target.file_name().unwrap_or_default().as_encoded_bytes())
    )
}

/// A kill in the middle of a save leaves its draft behind.
fn remove_abandoned_drafts(target: &Path) {
    let prefix = draft_prefix(target);
    let entries = folder_of(target).read_dir().into_iter().flatten().flatten();
    let drafts = entries.filter(|entry| {
        entry
            .file_name()
            .to_str()
            .is_some_and(|name| name.starts_with(&prefix) && name.ends_with(".part"))
    });
    drafts.for_each(|draft| _ = std::fs::remove_file(draft.path()));
}

/// The file that `path` leads to through any links, and a new empty file in the same folder.
fn draft_beside(path: &Path) -> io::Result<(PathBuf, tempfile::NamedTempFile)> {
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let existing = target.metadata().ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return Err(io::Error::other("it is not an ordinary file"));
    }
    let create = |draft: &Path| File::create_new(draft);
    let draft = tempfile::Builder::new()
        .prefix(&draft_prefix(&target))
        .suffix(".part")
        .make_in(folder_of(&target), create)?;
    if let Some(existing) = existing {
        // Some file systems have no permissions to keep.
        let _ = draft.as_file().set_permissions(existing.permissions());
    }
    Ok((target, draft))
}

fn cannot_write(path: &Path, error: &io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::NotFound => Error::in_file(
            path,
            format!("cannot write it: the folder {} does not exist", folder_of(path).display()),
        ),
        _ => Error::in_file(path, format!("cannot write it: {error}")),
    }
}
