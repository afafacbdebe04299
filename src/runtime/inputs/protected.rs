//! Keeps a job from overwriting the files that it reads.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use same_file::Handle;

use super::input::{Content, Input};
use crate::runtime::JobErrorKind;
use crate::runtime::files::is_standard;

/// The files that a run reads.
#[derive(Debug, Default)]
pub struct Protected {
    paths: HashSet<PathBuf>,
    reads_stdin: bool,
}

impl Protected {
    pub fn new<'a>(
        inputs: impl IntoIterator<Item = &'a Input>,
        others: impl IntoIterator<Item = &'a Path>,
    ) -> Self {
        let mut paths: Vec<PathBuf> = others.into_iter().map(Path::to_owned).collect();
        for input in inputs {
            paths.push(input.path.clone());
            if let Content::Disc(disc) = &input.content {
                paths.extend(disc.paths());
            }
        }
        Self::of_paths(paths)
    }

    pub fn of_paths(paths: Vec<PathBuf>) -> Self {
        Self {
            reads_stdin: paths.iter().any(|path| is_standard(path)),
            paths: paths.iter().filter_map(|path| path.canonicalize().ok()).collect(),
        }
    }

    pub fn check(&self, output: &Path) -> Result<()> {
        if is_standard(output) || !output.is_file() {
            return Ok(());
        }
        let is_stdin = || Some(Handle::stdin().ok()? == Handle::from_path(output).ok()?);
        if output.canonicalize().is_ok_and(|path| self.paths.contains(&path))
            || (self.reads_stdin && is_stdin() == Some(true))
        {
            let message = format!("{} is an input, and is never overwritten", output.display());
            bail!(JobErrorKind::Exists.because(message));
        }
        Ok(())
    }
}
