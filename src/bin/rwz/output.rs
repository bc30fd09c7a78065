//! Writes a result. A file is replaced whole or not at all.

use crate::failure::Failure;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

const BUFFER_SIZE: usize = 1 << 16;

/// How many symbolic links are followed, as in Linux.
const LINK_LIMIT: usize = 40;

/// Lets `fill` write to `path`, or to standard output if there is none or it is `-`.
pub fn write<T>(
    path: Option<&Path>,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<T>,
) -> Result<T, Failure> {
    match path.filter(|&path| path != "-") {
        Some(path) => to_path(path, fill).map_err(|error| Failure::writing(path.display(), &error)),
        None => buffered(io::stdout().lock(), fill)
            .map_err(|error| Failure::writing("standard output", &error)),
    }
}

fn buffered<T>(
    sink: impl Write,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<T>,
) -> io::Result<T> {
    let mut out = BufWriter::with_capacity(BUFFER_SIZE, sink);
    let result = fill(&mut out)?;
    out.flush().map(|()| result)
}

fn to_path<T>(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<T>) -> io::Result<T> {
    let Some(path) = replaceable(path)? else {
        return buffered(File::options().append(true).open(path)?, fill);
    };
    let permissions = fs::metadata(&path).ok().map(|old| old.permissions());
    if permissions.as_ref().is_some_and(fs::Permissions::readonly) {
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
    }
    let folder = path.parent().unwrap_or(Path::new("."));
    let draft =
        tempfile::Builder::new().prefix(".rwz").make_in(folder, |it| File::create_new(it))?;
    if let Some(permissions) = permissions {
        draft.as_file().set_permissions(permissions)?;
    }
    let result = buffered(draft.as_file(), fill)?;
    draft.persist(&path)?;
    Ok(result)
}

/// The file at the end of `path`'s links, which need not exist yet. A device, a pipe or an open
/// descriptor such as `/dev/stdout` has none: it is written in place.
fn replaceable(path: &Path) -> io::Result<Option<PathBuf>> {
    if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
        return Ok(None);
    }
    let mut path = std::path::absolute(path)?;
    for _ in 0..LINK_LIMIT {
        if path.starts_with("/dev/fd") || path.starts_with("/proc") {
            return Ok(None);
        }
        match fs::read_link(&path) {
            Ok(target) => path = path.with_file_name("").join(target),
            Err(_) => return Ok(Some(path)),
        }
    }
    Err(io::Error::other("too many levels of symbolic links"))
}
