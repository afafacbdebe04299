//! Questions about paths and folders.

use std::collections::HashMap;
use std::path::{Component, Path, PathBuf};

use walkdir::WalkDir;

use super::names::composed;
use crate::runtime::{JobErrorKind, Result};

/// Links that branch lead to a folder in a number of ways that doubles with each.
const MAX_VISITS: u32 = 256;

pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

/// With forward slashes on every system.
pub fn with_slashes(path: &Path) -> String {
    path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

/// The absolute path with its links followed, as far as it exists.
pub fn resolved(path: &Path) -> Option<PathBuf> {
    let path = std::path::absolute(path).ok()?;
    let (known, real) =
        path.ancestors().find_map(|known| Some((known, known.canonicalize().ok()?)))?;
    Some(path.strip_prefix(known).ok()?.components().fold(real, |mut real, part| {
        if part == Component::ParentDir {
            real.pop();
        } else {
            real.push(part);
        }
        real
    }))
}

/// Whether `path` is `folder` or lies below it, once links are followed. Neither has to exist.
pub fn is_within(path: &Path, folder: &Path) -> bool {
    resolved(path).zip(resolved(folder)).is_some_and(|(path, folder)| path.starts_with(folder))
}

/// The files at any depth, sorted, without hidden ones. A folder that `is_leaf` counts as a file.
pub fn files_under(
    folder: &Path,
    is_leaf: impl Fn(&Path) -> bool,
) -> impl Iterator<Item = Result<PathBuf>> {
    let is_visible =
        |entry: &walkdir::DirEntry| !entry.file_name().as_encoded_bytes().starts_with(b".");
    let mut walk = WalkDir::new(folder)
        .min_depth(1)
        .follow_links(true)
        .sort_by(|a, b| composed(a.file_name().as_ref()).cmp(&composed(b.file_name().as_ref())))
        .into_iter()
        .filter_entry(is_visible);
    let mut visits: HashMap<PathBuf, u32> = HashMap::new();
    let mut is_past_limit = move |link: &walkdir::DirEntry| {
        let visits = visits.entry(link.path().canonicalize().unwrap_or_default()).or_default();
        *visits += 1;
        *visits > MAX_VISITS
    };
    let mut has_given_up = false;
    std::iter::from_fn(move || {
        while !has_given_up {
            match walk.next()? {
                Ok(link)
                    if link.path_is_symlink()
                        && link.file_type().is_dir()
                        && is_past_limit(&link) =>
                {
                    has_given_up = true;
                    return Some(Err(JobErrorKind::Input.because(format!(
                        "{}: links lead to this folder in more than {MAX_VISITS} ways",
                        link.path().display()
                    ))));
                }
                Ok(entry) if entry.file_type().is_file() => return Some(Ok(entry.into_path())),
                Ok(entry) if entry.file_type().is_dir() && is_leaf(entry.path()) => {
                    walk.skip_current_dir();
                    return Some(Ok(entry.into_path()));
                }
                Ok(_) => {}
                // A link back up the tree leads to nothing new.
                Err(error) if error.loop_ancestor().is_some() => {}
                Err(error) => return Some(Err(JobErrorKind::Io.because(error))),
            }
        }
        None
    })
}
